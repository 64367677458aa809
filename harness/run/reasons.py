"""What to say first about a pass that shows nothing, or nothing that can be right."""

from typing import NamedTuple

from ...emulators.core.units import SECOND, format_frequency
from ..common.options import Options, threshold_of
from ..common.text import printable
from ..replay.connections import BUS_LINES
from ..replay.replay import Replay

_ABSURD_PERIOD = SECOND // 500  # a bus runs at tens of kHz and more; times read in too large a unit give under 500 Hz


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
    if bus.is_garbled() and (lines := _miswiring(replay, options)):
        return Reasons(lines, is_miswired=True)
    if (period := bus.clock_period()) > _ABSURD_PERIOD:
        clock = format_frequency(SECOND / period, 3)
        return Reasons([f"A clock of {clock} suggests a wrong time base. {replay.trace.time_base_remedy()}"])
    return Reasons([])


def _why_nothing_decodes(replay: Replay) -> Reasons:
    if replay.is_addressed:
        return Reasons([])
    silence = replay.emulator.silence()
    if silence is None:
        return Reasons(["Its pins change, but too seldom to hold a command."] if replay.changed_pins else [])
    text = silence.reason
    if silence.suspects_the_time_base:
        text += f" That suggests a wrong time base. {replay.trace.time_base_remedy()}"
    return Reasons([text], silence.is_foreign)


def _idle_lines(replay: Replay) -> list[str]:
    texts = []
    for bit, pin in enumerate(BUS_LINES):
        mask = 1 << bit
        channel = replay.wiring.channel_of(pin)
        if channel and not replay.changed_pins & mask:
            name = pin if channel.name == pin else f"{pin} ({printable(channel.name)})"
            level = "high" if replay.initial_levels & mask else "low"
            texts.append(f"{name} never changes: it is {level}.")
    return texts


def _miswiring(replay: Replay, options: Options) -> list[str]:
    from ...traces.survey import Surveyor
    from ..wiring.asking.miswiring import miswiring
    from ..wiring.trials import Trials

    channels = [channel for channel in map(replay.wiring.channel_of, BUS_LINES) if channel]
    beginning = Surveyor(replay.trace, threshold_of(options), channels).beginning()
    hint = miswiring(Trials(beginning, options), replay.wiring)
    return hint.lines() if hint else []
