"""What a pass assumed, in sentences, and how much each of them matters to a reader."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from ...emulators.core.facts import Setting
from ...emulators.core.units import format_instant, format_time
from ...emulators.devices.power.protection import CONDITIONS
from ..common.chips import evidence_sentence
from .instant import why_the_mean_stays

if TYPE_CHECKING:
    from .replay import Replay

_SCALING_UNITS = ("Ω", "A", "Hz")  # of the settings that set a current or a frequency


class Weight(Enum):
    SCOPE = auto()  # which part of the capture is judged, and as what chip it could be
    WIRING = auto()  # a guess at the chip or a pin
    DECISIVE = auto()  # it could change the answer
    ROUTINE = auto()


class Assumption(NamedTuple):
    text: str
    weight: Weight


def assumptions_of(replay: Replay, notes: Sequence[str] = ()) -> list[Assumption]:
    """After the pass. The `notes` say what the board has, or may have, that is not checked."""
    wiring, trace, emulator = replay.wiring, replay.trace, replay.emulator
    asked = [f"{pin} is inverted, as asked." for pin, wire in wiring.wires.items() if wire.is_inverted]
    if replay.deglitch_ps:
        asked.append(f"Pulses shorter than {format_time(replay.deglitch_ps)} are dropped, as asked.")
    evidence = [evidence_sentence(wiring.chip)] if wiring.chip.family else []
    defaults = _defaults(replay)
    groups = [
        (Weight.WIRING, wiring.reasons),
        (Weight.DECISIVE, [*trace.warnings, *trace.assumptions, *replay.stream.assumptions]),
        (Weight.SCOPE, [*_range(replay), *notes]),
        (Weight.DECISIVE, replay.scope.assumptions if replay.scope else []),
        (Weight.ROUTINE if wiring.chip.evidence == "datasheet" else Weight.DECISIVE, evidence),
        (Weight.ROUTINE, asked),
        (Weight.DECISIVE, _instant(replay)),
        (Weight.DECISIVE, _missing_parts(replay)),
        (Weight.ROUTINE, _ends_and_sides(replay)),
        *[
            (Weight.ROUTINE if one in emulator.routine_assumptions else Weight.DECISIVE, [one])
            for one in emulator.assumptions
        ],
        (Weight.DECISIVE if any(one.unit in _SCALING_UNITS for one in defaults) else Weight.ROUTINE, _listed(defaults)),
    ]
    return [Assumption(text, weight) for weight, texts in groups for text in texts]


def _range(replay: Replay) -> list[str]:
    if replay.window.shown.is_whole:
        return []
    said = f"Only {format_instant(replay.start_ps)} to {format_instant(replay.end_ps)} is judged and shown."
    rules = [stats.rule for stats in replay.emulator.judge.statistics if stats.misses_outside]
    follows_clock = replay.bus is not None and replay.bus.timing.lenient  # so other limits may apply out there
    outside = [rule.symbol for rule in rules if not (follows_clock and rule.limits)]
    return [said + (f" Outside that, {', '.join(outside)} did not hold." if outside else "")]


def _instant(replay: Replay) -> list[str]:
    if replay.instants is not None:
        return ["Currents are those of the instant, as asked. The final state is still the mean."]
    why = why_the_mean_stays(replay.wiring.chip) if replay.is_instant else ""
    return [why] if why else []


def _missing_parts(replay: Replay) -> list[str]:
    said = []
    for name, time in replay.stream.first_unknown.items():
        said.append(f"{name} has no level for a while from {format_instant(time)}; it keeps its last one.")
    for start, end in replay.gaps[:3]:
        said.append(f"Nothing was recorded from {format_instant(start)} to {format_instant(end)}; state is lost.")
    if replay.trimmed_ps:
        said.append(f"A channel has no data for the last {format_time(replay.trimmed_ps, 3)}, which is left out.")
    return said


def _ends_and_sides(replay: Replay) -> list[str]:
    said = []
    if replay.stream.open_ended:
        said.append("The file stops at its last change: the pins then keep their levels, and no shutdown is inferred.")
    if replay.setup.capture.host_only:
        said.append("The capture holds only the host's side; ACKs and read data are emulated.")
    return said


def _defaults(replay: Replay) -> list[Setting]:
    chip, settings = replay.wiring.chip, replay.emulator.settings
    if not (chip.leds or chip.duty_pins):
        return []
    defaults = [one for one in chip.settings if one.name in settings.values and one.name not in settings.given]
    board = [one for one in defaults if one.default != "ok" and one.name not in CONDITIONS]
    return board + [one for one in defaults if one.name in CONDITIONS]


def _listed(defaults: list[Setting]) -> list[str]:
    shown = ", ".join(f"{one.name}={one.default}" for one in defaults)
    return [f"Default settings: {shown} (--set)."] if defaults else []
