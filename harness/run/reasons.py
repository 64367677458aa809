"""What to say first about a pass that shows nothing, or nothing that can be right."""

from typing import NamedTuple

from ...emulators.core.units import SECOND, format_frequency
from ...emulators.links.i2c.bus import Bus
from ..common.options import Options, threshold_of
from ..common.text import printable
from ..replay.replay import Replay

_ABSURD_PERIOD = SECOND // 500


class Reasons(NamedTuple):
    texts: list[str]
    is_miswired: bool = False  # so what was decoded and timed means nothing


def reasons_for(replay: Replay, options: Options) -> Reasons:
    """After the pass."""
    bus = replay.bus
    if bus is None:
        return _why_nothing_decodes(replay)
    if idle := _idle_lines(replay):
        return Reasons(idle)
    if _is_garbled(bus) and (lines := _miswiring(replay, options)):
        return Reasons(lines, is_miswired=True)
    if (period := bus.timing.period()) > _ABSURD_PERIOD:
        clock = format_frequency(SECOND / period, 3)
        return Reasons([f"A clock of {clock} suggests a wrong time base. {replay.trace.time_base_remedy()}"])
    return Reasons([])


def _why_nothing_decodes(replay: Replay) -> Reasons:
    silence = None if replay.emulator.reached else replay.emulator.silence()
    if silence is None:
        has_stray_edges = replay.changed_pins and not replay.emulator.reached
        return Reasons(["Its pins change, but too seldom to hold a command."] if has_stray_edges else [])
    text = silence.reason
    if silence.suspects_the_time_base:
        text += f" That suggests a wrong time base. {replay.trace.time_base_remedy()}"
    return Reasons([text], silence.is_foreign)


def _idle_lines(replay: Replay) -> list[str]:
    texts = []
    for bit, pin in enumerate(("SCL", "SDA")):
        channel = replay.wiring.wires[pin].channel
        if channel and not replay.changed_pins >> bit & 1:
            name = pin if channel.name == pin else f"{pin} ({printable(channel.name)})"
            texts.append(f"{name} never changes: it is {'high' if replay.stream.initial >> bit & 1 else 'low'}.")
    return texts


def _is_garbled(bus: Bus) -> bool:
    return 2 * bus.transfers.well_formed <= bus.transfers.count


def _miswiring(replay: Replay, options: Options) -> list[str]:
    from ...traces.survey import Surveyor
    from ..wiring.miswiring import miswiring
    from ..wiring.trials import Trials

    channels = [wire.channel for wire in replay.wiring.in_pin_order()[:2] if wire.channel]
    beginning = Surveyor(replay.trace, threshold_of(options), channels).beginning()
    hint = miswiring(Trials(beginning, options), replay.wiring)
    return hint.lines() if hint else []
