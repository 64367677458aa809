"""What a pass assumed, in sentences, and how much each of them matters to a reader."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from ...emulators.core.context import Context
from ...emulators.core.facts import Chip
from ...emulators.core.settings import Settings
from ...emulators.core.units import format_instant, format_time
from ...emulators.devices.power.protection import CONDITIONS
from ..common.chips import evidence_sentence
from .instant import why_the_mean_stays

if TYPE_CHECKING:
    from .replay import Replay

_SCALING_UNITS = ("Ω", "A", "Hz")  # of the settings that set a current or a frequency
_MOST_GAPS_NAMED = 3  # each takes a line, and a dump may have any number


class Weight(Enum):
    SCOPE = auto()  # which range of the capture is judged, and as what chip it could be
    WIRING = auto()  # a guess at the chip or a pin
    DECISIVE = auto()  # it could change the answer
    ROUTINE = auto()  # it is unlikely to


class Assumption(NamedTuple):
    text: str
    weight: Weight


def assumptions_of(replay: Replay, notes: Sequence[str] = ()) -> list[Assumption]:
    """After the pass. The `notes` say what the board has, or may have, that is not checked."""
    trace = replay.trace
    return [
        *_weighed(Weight.WIRING, replay.wiring.reasons),
        *_weighed(Weight.DECISIVE, [*trace.warnings, *trace.assumptions, *replay.stream.assumptions]),
        *_weighed(Weight.SCOPE, [*_range(replay), *notes]),
        *_weighed(Weight.DECISIVE, replay.scope.assumptions if replay.scope else []),
        *_evidence(replay.chip),
        *_weighed(Weight.ROUTINE, _asked_for(replay)),
        *_weighed(Weight.DECISIVE, _instant(replay)),
        *_weighed(Weight.DECISIVE, _missing_data(replay)),
        *_weighed(Weight.ROUTINE, _ends_and_sides(replay)),
        *_of_the_emulator(replay.emulator),
        *_default_settings(replay.chip, replay.emulator.settings),
    ]


def _weighed(weight: Weight, texts: Sequence[str]) -> list[Assumption]:
    return [Assumption(text, weight) for text in texts]


def _range(replay: Replay) -> list[str]:
    if not replay.is_a_range:
        return []
    text = f"Only {format_instant(replay.start_ps)} to {format_instant(replay.end_ps)} is judged and shown."
    broken = [stats.rule for stats in replay.judge.statistics if stats.misses_outside]
    if replay.has_automatic_mode:  # the bus may have another mode outside the range, and so other limits
        broken = [rule for rule in broken if not rule.limits]
    if broken:
        text += f" Outside that, {', '.join(rule.symbol for rule in broken)} did not hold."
    return [text]


def _evidence(chip: Chip) -> list[Assumption]:
    """What a chip file is based on."""
    if not chip.family:
        return []
    weight = Weight.ROUTINE if chip.evidence == "datasheet" else Weight.DECISIVE
    return [Assumption(evidence_sentence(chip), weight)]


def _asked_for(replay: Replay) -> list[str]:
    wires = replay.wiring.wires
    texts = [f"{pin} is inverted, as asked." for pin, wire in wires.items() if wire.is_inverted]
    if replay.deglitch_ps:
        texts.append(f"Pulses shorter than {format_time(replay.deglitch_ps)} are dropped, as asked.")
    return texts


def _instant(replay: Replay) -> list[str]:
    if not replay.is_instant:
        return []
    if replay.instants is not None:
        return ["Currents are those of the instant, as asked. The final state is still the mean."]
    why = why_the_mean_stays(replay.chip)
    return [why] if why else []


def _missing_data(replay: Replay) -> list[str]:
    texts = []
    for name, time in replay.stream.first_unknown.items():
        texts.append(f"{name} has no level for a while from {format_instant(time)}; it keeps its last one.")
    for start, end in replay.gaps[:_MOST_GAPS_NAMED]:
        texts.append(f"Nothing was recorded from {format_instant(start)} to {format_instant(end)}; state is lost.")
    if replay.trimmed_ps:
        texts.append(f"A channel has no data for the last {format_time(replay.trimmed_ps, 3)}, which is left out.")
    return texts


def _ends_and_sides(replay: Replay) -> list[str]:
    texts = []
    if replay.stream.open_ended:
        texts.append("The file stops at its last change: the pins then keep their levels, and no shutdown is inferred.")
    if replay.setup.capture.host_only:
        texts.append("The capture holds only the host's side; ACKs and read data are emulated.")
    return texts


def _of_the_emulator(emulator: Context) -> list[Assumption]:
    routine = emulator.routine_assumptions
    return [Assumption(text, Weight.ROUTINE if text in routine else Weight.DECISIVE) for text in emulator.assumptions]


def _default_settings(chip: Chip, settings: Settings) -> list[Assumption]:
    """The board's components come first, and then the conditions that it runs in."""
    if not (chip.leds or chip.duty_pins):
        return []
    defaults = [one for one in chip.settings if one.name in settings.values and one.name not in settings.given]
    # That no LED has a fault goes without saying.
    components = [one for one in defaults if one.name not in CONDITIONS and one.default != "ok"]
    conditions = [one for one in defaults if one.name in CONDITIONS]
    listed = components + conditions
    if not listed:
        return []
    scales_the_light = any(one.unit in _SCALING_UNITS for one in listed)
    values = ", ".join(f"{one.name}={one.default}" for one in listed)
    return [Assumption(f"Default settings: {values} (--set).", Weight.DECISIVE if scales_the_light else Weight.ROUTINE)]
