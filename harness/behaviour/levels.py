"""Currents or duties over time: each reading, how long it holds, and the steady levels that they make up."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from ...emulators.core.events import Current, Duty, Mean
from ...emulators.core.outputs import CURRENT_TOLERANCE
from ...emulators.core.units import MS, NEVER
from ...emulators.links.pwm.detector import LEAST_PERIODS, LONGEST_PERIOD
from .level_lines import CURRENT, DUTY, Form, alike, shown

STEADY_PS = 1 * MS  # a level that holds this long is recorded
JITTER = 0.12  # PWM periods whose currents are this close are averaged
BORDERLINE = 2  # within this factor of a least length, a level may be in the record or not
_LONGEST_WOBBLE = 64  # periods; one that lasts longer shows a duty of its own
_CUT_PERIODS = 2  # the one that is cut, and the one before it, which has no like neighbour to be PWM with
_SAMPLE_SLACK = 1.05  # the periods differ by a sample too


class Reading(NamedTuple):
    """It holds from its start until the next one."""

    start_ps: int
    form: Form
    names: tuple[str, ...]
    values: tuple[float | None, ...]
    dimmed: tuple[bool, ...]
    doubt: float  # how far the sampling can have put it off
    mean: Mean | None  # under PWM

    @property
    def pwm(self) -> bool:
        return self.mean is not None

    def shown(self) -> str:
        return shown(self.form, self.names, self.values)

    def line(self, is_averaged: bool = False, doubt: float = 0.0) -> str:
        """The doubt is written only where it matters."""
        line = self.form.prefix + shown(self.form, self.names, self.values, is_averaged)
        if any(value and doubt > value * CURRENT_TOLERANCE / 2 for value in self.values):
            return f"{line} +-{doubt:.3g}{self.form.unit}"
        return line

    def times(self, share: float) -> Reading:
        pairs = zip(self.values, self.dimmed)
        return self._replace(values=tuple(value * share if value and dimmed else value for value, dimmed in pairs))

    def while_low(self) -> Reading:
        return self if self.mean is None else self.times(self.mean.lowest)


def reading_of(event: Current | Duty) -> Reading:
    if isinstance(event, Current):
        doubt = max(event.doubt_ma, default=0.0)
        return Reading(event.start_ps, CURRENT, event.leds, event.milliamps, event.dimmed, doubt, event.mean)
    percents = tuple([duty and 100 * duty for duty in event.duties])
    return Reading(
        event.start_ps, DUTY, event.pins, percents, (True,) * len(percents), 100 * max(event.doubts), event.mean
    )


class Span:
    """One reading. A fade has very many, so what is asked of each again and again is worked out once."""

    __slots__ = ("doubt", "end", "held", "highest", "is_passing", "noise", "reading", "start", "total")

    def __init__(self, reading: Reading, end: int, held: int, doubt: float) -> None:
        self.reading = reading
        self.start = reading.start_ps
        self.end = end  # NEVER for the last
        self.held = held  # as far as it was captured
        self.doubt = doubt
        self.is_passing = _is_passing(reading, held)
        self.total: float | None = None  # of the outputs that are known
        self.highest = 0.0  # of those that are dimmed
        for value, is_dimmed in zip(reading.values, reading.dimmed):
            if value is not None:
                self.total = value + (self.total or 0.0)
                if is_dimmed and value > self.highest:
                    self.highest = value
        self.noise = JITTER * self.highest + doubt

    def distance_to(self, other: Span) -> float:
        furthest = 0.0
        for own, theirs in zip(self.reading.values, other.reading.values):
            apart = abs((own or 0.0) - (theirs or 0.0))
            if apart > furthest:
                furthest = apart
        return furthest


def spans_of(readings: list[Reading], capture_end: int, allows_for_sampling: bool) -> list[Span]:
    ends = [reading.start_ps for reading in readings[1:]] + [NEVER]
    return [
        Span(one, end, min(end, capture_end) - one.start_ps, one.doubt * allows_for_sampling)
        for one, end in zip(readings, ends)
    ]


def without_cut_periods(spans: list[Span]) -> list[Span]:
    """At a capture's end, a period whose duty has just changed shows as a high and a low. So it does at its start."""
    means = [(place, span.reading.mean) for place, span in enumerate(spans) if span.reading.mean is not None]
    if not means:
        return spans
    first, opening = means[0]
    last, closing = means[-1]
    if sum(span.held for span in spans[:first]) > _CUT_PERIODS * opening.period_ps:
        first = 0
    if sum(span.held for span in spans[last + 1 :]) > _CUT_PERIODS * closing.period_ps:
        last = len(spans)
    return spans[first : last + 1]


def without_wobble(spans: list[Span]) -> list[Span]:
    """A pulse of about one sample is seen, missed, and seen again. Such readings in turn are one, with their mean."""
    kept: list[Span] = []
    first = 0
    while first < len(spans):
        end = _end_of_wobble(spans, first)
        kept.append(spans[first] if end == first + 1 else _mean_of(spans[first:end]))
        first = end
    return kept


def _end_of_wobble(spans: list[Span], first: int) -> int:
    """After `first`, if none begins there. A fade has small steps too, but does not go back and forth."""
    opening = spans[first]
    mean = opening.reading.mean
    if mean is None or not 0 < opening.highest <= 2 * opening.doubt:
        return first + 1
    end = first + 1
    turns = 0
    while end < len(spans) and _is_within_a_sample(spans[end], opening, mean.period_ps):
        if end > first + 1:
            totals = [span.total or 0.0 for span in spans[end - 2 : end + 1]]
            turns += (totals[1] - totals[0]) * (totals[2] - totals[1]) < 0
        end += 1
    return end if turns > 1 and opening.held <= _LONGEST_WOBBLE * mean.period_ps else first + 1


def _is_within_a_sample(span: Span, opening: Span, period_ps: int) -> bool:
    is_brief = span.end != NEVER and span.held <= _LONGEST_WOBBLE * period_ps
    return is_brief and span.total is not None and span.highest <= _SAMPLE_SLACK * opening.doubt


def _mean_of(spans: list[Span]) -> Span:
    first = spans[0].reading
    held = max(sum(span.held for span in spans), 1)
    values = []
    for place, value in enumerate(first.values):
        charge = sum((span.reading.values[place] or 0.0) * span.held for span in spans)
        values.append(None if value is None else charge / held)
    period = min(span.reading.mean.period_ps for span in spans if span.reading.mean)
    mean = first.mean and first.mean._replace(periods=held // period, period_ps=period, is_even=False)
    return Span(first._replace(values=tuple(values), mean=mean), spans[-1].end, held, spans[0].doubt)


class Level:
    """One level, or the mean of PWM periods that differ only by jitter."""

    def __init__(self, span: Span) -> None:
        first = self.first = span.reading
        self.start = first.start_ps
        self.held = self.last_held = span.end - first.start_ps
        self.captured = span.held
        self.mean = first.values
        self.doubt = span.doubt
        self.is_passing = span.is_passing  # no period of it repeats, as in a fade or at a change of duty
        self.is_even = first.mean is None or first.mean.is_even
        self.averaged = not self.is_even
        self.tolerance = CURRENT_TOLERANCE
        self.is_kept = True  # in a record, if it is steady
        self.may_be_missing = False  # from a record
        self.is_between_commands = False

    def is_optional(self) -> bool:
        """Whether a record of the same firmware may lack it."""
        is_brief = self.held < STEADY_PS * BORDERLINE or self.is_passing
        return is_brief or self.may_be_missing or self.is_between_commands

    def must_last(self, least_ps: int) -> None:
        """A level that the capture cuts lasts on, unless it is PWM, which may have been about to change."""
        held = self.captured if self.first.pwm else self.held
        self.is_kept = self.is_kept and held >= least_ps
        self.may_be_missing = self.may_be_missing or held < BORDERLINE * least_ps

    def must_repeat(self) -> None:
        """With another phase of the timer, a duty lasts one period more or less."""
        if self.first.mean is not None:
            periods = round(self.captured / max(self.first.mean.period_ps, 1))
            self.is_kept = self.is_kept and periods > LEAST_PERIODS
            self.may_be_missing = self.may_be_missing or periods <= LEAST_PERIODS + 1

    def absorbs(self, span: Span, capture_end: int) -> bool:
        reading = span.reading
        end = span.end
        held = end - reading.start_ps
        pairs = list(zip(self.mean, reading.values))
        close = all(old == new or (old and new and abs(new - old) <= JITTER * old) for old, new in pairs)
        if not (self.first.pwm and reading.pwm and close and min(held, self.last_held) <= LONGEST_PERIOD):
            return False
        weight = held
        if end == NEVER:
            weight = self.last_held if self.is_even else max(capture_end - reading.start_ps, 0)
            self.tolerance = CURRENT_TOLERANCE if self.is_even else JITTER / 2  # it depends on where the capture stops
        total = max(self.held + weight, 1)
        self.mean = tuple(old and new and old + (new - old) * weight / total for old, new in pairs)
        self.held = min(self.held + held, NEVER)
        self.last_held = held
        self.averaged = True
        self.captured += span.held
        self.is_passing = self.is_passing and span.is_passing
        self.is_even = self.is_even and (reading.mean is None or reading.mean.is_even)
        return True

    def text(self) -> str:
        return self.first._replace(values=self.mean).line(self.averaged, self.doubt)

    def has_long_periods(self) -> bool:
        """Whether one pulse, such as the last, lasts long enough to be recorded by itself."""
        return self.first.mean is not None and self.first.mean.period_ps > STEADY_PS * BORDERLINE

    def may_show_as(self, recorded: str) -> bool:
        """Whether a part of this mean, taken alone, gives the recorded line: its highs, its lows or one period."""
        mean = self.first.mean
        if mean is None:
            return False
        if any(alike(recorded, self.first.times(share).line()) for share in (mean.lowest, mean.highest)):
            return True
        return alike(recorded, self.text(), 2 * JITTER)


def _is_passing(reading: Reading, held: int) -> bool:
    """A reading of one period also holds for the periods after it, if they give the same value."""
    mean = reading.mean
    return mean is not None and mean.periods < LEAST_PERIODS and held < BORDERLINE * LEAST_PERIODS * mean.period_ps


def levels_of(spans: list[Span], capture_end: int) -> list[Level]:
    levels: list[Level] = []
    for span in spans:
        if not (levels and levels[-1].absorbs(span, capture_end)):
            levels.append(Level(span))
    return levels


def steady(levels: list[Level], least_ps: int = STEADY_PS) -> list[Level]:
    """Those that last, or that commands settle. Of several alike in a row, the longest stands for all."""
    lasting = [level for level in levels if level.held >= least_ps or level.is_between_commands]
    merged = []
    for _, group in groupby(lasting, key=Level.text):
        same = list(group)
        longest = max(same, key=lambda level: (not level.is_between_commands, level.held))
        longest.start = same[0].start
        merged.append(longest)
    return merged
