"""A capture at a glance: what each channel carries, and the chips that it seems to show."""

from typing import NamedTuple

from ...emulators.core.errors import UsageError
from ...traces.survey import Survey, survey
from ..common.capture import Source, trace_of
from ..common.options import Options, threshold_of
from ..replay.connections import Wiring
from ..replay.observer import Progress
from ..wiring.asking.questions import Unclear
from ..wiring.placing import place
from ..wiring.trials import Trials
from ..wiring.unchecked import carried_on


class Overview(NamedTuple):
    survey: Survey
    chips: dict[str, Wiring]  # by name
    notes: list[str]
    carried: dict[str, str]  # by channel


def overview(source: Source, options: Options, progress: Progress) -> Overview:
    trace = trace_of(source, options)
    found = survey(trace, threshold_of(options), progress)
    notes = [*trace.warnings, *trace.assumptions, *found.assumptions]
    if trace.missing_time_base:
        notes.append(_capitalised(trace.missing_time_base))
        return Overview(found, chips={}, notes=notes, carried={})
    trials = Trials(found, options)
    carried = {channel.name: text for channel, text in carried_on(trials).items()}
    return Overview(found, _chips(trials, options), notes, carried)


def _chips(trials: Trials, options: Options) -> dict[str, Wiring]:
    try:
        return {placed.name: placed.wiring for placed in place(trials, [], options)}
    except Unclear as question:  # the chip is known, but not all of its pins
        return {question.wiring.chip.id: question.wiring} if question.wiring else {}
    except UsageError:
        return {}


def _capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[0].upper() + text[1:]
