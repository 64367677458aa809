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


def overview(source: Source, options: Options, on_progress: Callable[[float], None]) -> Overview:
    trace = trace_of(source, options)
    found = survey(trace, threshold_of(options), on_progress)
    try:
        guess = None if trace.missing_time_base else Guesser(Trials(trace, options, found)).wiring(None)
    except UsageError as error:
        guess = error.wiring if isinstance(error, Unclear) else None
    notes = [*trace.warnings, *trace.assumptions, *found.assumptions]
    notes += [trace.missing_time_base[0].upper() + trace.missing_time_base[1:]] if trace.missing_time_base else []
    return Overview(found, guess, notes)
