"""A capture at a glance: its channels, and the chip that it seems to be for."""

from collections.abc import Callable
from typing import NamedTuple

from ...emulators.core.errors import UsageError
from ...traces.survey import Survey, survey
from ..common.capture import Source, trace_of
from ..common.options import Options, threshold_of
from ..replay.connections import Wiring
from ..wiring.guess_chip import Guesser
from ..wiring.questions import Unclear
from ..wiring.trials import Trials


class Overview(NamedTuple):
    survey: Survey
    guess: Wiring | None
    notes: list[str]
    pwm: dict[str, str]  # by channel


def overview(source: Source, options: Options, on_progress: Callable[[float], None]) -> Overview:
    trace = trace_of(source, options)
    found = survey(trace, threshold_of(options), on_progress)
    trials = Trials(trace, options, found)
    try:
        guess = None if trace.missing_time_base else Guesser(trials).wiring(None)
    except UsageError as error:
        guess = error.wiring if isinstance(error, Unclear) else None
    notes = [*trace.warnings, *trace.assumptions, *found.assumptions]
    notes += [trace.missing_time_base[0].upper() + trace.missing_time_base[1:]] if trace.missing_time_base else []
    return Overview(found, guess, notes, {} if trace.missing_time_base else _pwm(trials, guess))


def _pwm(trials: Trials, guess: Wiring | None) -> dict[str, str]:
    """A bus's clock and a strip's data would pass for PWM."""
    wires = (
        [guess.wires.get(pin.name) for pin in guess.chip.pins if pin.takes_commands and not pin.dims] if guess else []
    )
    taken = [wire.channel for wire in wires if wire]
    activities = {channel.name: trials.activity(channel) for channel in trials.active if channel not in taken}
    return {name: activity.describe() for name, activity in activities.items() if activity.is_pwm}
