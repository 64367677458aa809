"""Currents or duties over time: each reading, how long it holds, and the steady levels that they make up."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from ....emulators.core.events import Current, Duty, Mean
from ....emulators.core.outputs import CURRENT_TOLERANCE
from ....emulators.core.units import MS, NEVER, NO_LIMIT
from ....emulators.links.pwm.detector import LEAST_PERIODS, LONGEST_PERIOD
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
    uncertainty: float  # how far the sampling can have put it off
    mean: Mean | None  # under PWM

    @property
    def pwm(self) -> bool:
        return self.mean is not None

    def shown(self) -> str:
        return shown(self.form, self.names, self.values)

    def line(self, is_averaged: bool = False, uncertainty: float = 0.0) -> str:
        """The uncertainty is written only where it matters."""
        line = self.form.prefix + shown(self.form, self.names, self.values, is_averaged)
        if any(value and uncertainty > value * CURRENT_TOLERANCE / 2 for value in self.values):
            return f"{line} +-{uncertainty:.3g}{self.form.unit}"
        return line

    def times(self, share: float) -> Reading:
        pairs = zip(self.values, self.dimmed)
        return self._replace(values=tuple(value * share if value and dimmed else value for value, dimmed in pairs))

    def while_low(self) -> Reading:
        return self if self.mean is None else self.times(self.mean.lowest)


def reading_of(event: Current | Duty) -> Reading:
    if isinstance(event, Current):
        uncertainty = max(event.doubt_ma, default=0.0)
        return Reading(event.start_ps, CURRENT, event.leds, event.milliamps, event.dimmed, uncertainty, event.mean)
    percents = tuple([None if duty is None else 100 * duty for duty in event.duties])
    dimmed = (True,) * len(percents)
    return Reading(event.start_ps, DUTY, event.pins, percents, dimmed, 100 * max(event.doubts), event.mean)


class Span:
    """One reading. A fade has very many, so what is asked of each again and again is worked out once."""

    __slots__ = ("end", "highest", "is_passing", "length", "noise", "reading", "start", "total", "uncertainty")

    def __init__(self, reading: Reading, end: int, length: int, uncertainty: float) -> None:
        self.reading = reading
        self.start = reading.start_ps
        self.end = end  # NEVER for the last
        self.length = length  # as far as it was captured
        self.uncertainty = uncertainty
        self.is_passing = _is_passing(reading, length)
        self.total: float | None = None  # of the outputs that are known
        self.highest = 0.0  # of those that are dimmed
        for value, is_dimmed in zip(reading.values, reading.dimmed):
            if value is not None:
                self.total = value + (self.total or 0.0)
                if is_dimmed and value > self.highest:
                    self.highest = value
        self.noise = JITTER * self.highest + uncertainty

    def distance_to(self, other: Span) -> float:
        furthest = 0.0
        for own, theirs in zip(self.reading.values, other.reading.values):
            apart = abs((own or 0.0) - (theirs or 0.0))
            if apart > furthest:
                furthest = apart
        return furthest


def spans_of(readings: list[Reading], capture_end: int, allows_for_sampling: bool) -> list[Span]:
    ends = [reading.start_ps for reading in readings[1:]] + [NEVER]
    spans = []
    for reading, end in zip(readings, ends):
        uncertainty = reading.uncertainty if allows_for_sampling else 0.0
        spans.append(Span(reading, end, min(end, capture_end) - reading.start_ps, uncertainty))
    return spans


def without_cut_periods(spans: list[Span]) -> list[Span]:
    """At a capture's end, a period whose duty has just changed shows as a high and a low. So it does at its start."""
    means = [(place, span.reading.mean) for place, span in enumerate(spans) if span.reading.mean is not None]
    if not means:
        return spans
    first, opening = means[0]
    last, closing = means[-1]
    if sum(span.length for span in spans[:first]) > _CUT_PERIODS * opening.period_ps:
        first = 0
    if sum(span.length for span in spans[last + 1 :]) > _CUT_PERIODS * closing.period_ps:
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
    if mean is None or not 0 < opening.highest <= 2 * opening.uncertainty:
        return first + 1
    end = first + 1
    turns = 0
    while end < len(spans) and _is_within_a_sample(spans[end], opening, mean.period_ps):
        if end > first + 1:
            before, middle, after = [span.total or 0.0 for span in spans[end - 2 : end + 1]]
            if (middle - before) * (after - middle) < 0:
                turns += 1
        end += 1
    return end if turns > 1 and opening.length <= _LONGEST_WOBBLE * mean.period_ps else first + 1


def _is_within_a_sample(span: Span, opening: Span, period_ps: int) -> bool:
    is_brief = span.end != NEVER and span.length <= _LONGEST_WOBBLE * period_ps
    return is_brief and span.total is not None and span.highest <= _SAMPLE_SLACK * opening.uncertainty


def _mean_of(spans: list[Span]) -> Span:
    first = spans[0].reading
    length = max(sum(span.length for span in spans), 1)
    values = []
    for place, value in enumerate(first.values):
        charge = sum((span.reading.values[place] or 0.0) * span.length for span in spans)
        values.append(None if value is None else charge / length)
    period = min(span.reading.mean.period_ps for span in spans if span.reading.mean)
    mean = first.mean
    if mean is not None:
        mean = mean._replace(periods=length // period, period_ps=period, is_even=False)
    return Span(first._replace(values=tuple(values), mean=mean), spans[-1].end, length, spans[0].uncertainty)


class OutputLevel:
    """One level, or the mean of PWM periods that differ only by jitter."""

    def __init__(self, span: Span) -> None:
        first = span.reading
        self.first = first
        self.start = first.start_ps
        self.length = span.end - first.start_ps  # beyond any limit for the last level
        self.last_length = self.length  # of its latest span
        self.captured = span.length
        self.mean = first.values
        self.uncertainty = span.uncertainty
        self.is_passing = span.is_passing  # no period of it repeats, as in a fade or at a change of duty
        self.is_even = first.mean is None or first.mean.is_even
        self.averaged = not self.is_even
        self.tolerance = CURRENT_TOLERANCE
        self.is_kept = True  # in a record, if it is steady
        self.may_be_missing = False  # from a record
        self.is_between_commands = False

    def is_optional(self) -> bool:
        """Whether a record of the same firmware may lack it."""
        is_brief = self.length < STEADY_PS * BORDERLINE or self.is_passing
        return is_brief or self.may_be_missing or self.is_between_commands

    def open_the_capture(self, span: Span, following: Span | None) -> None:
        """How long the first level shows depends only on when the recording began. Before PWM, it may be a pulse."""
        self.length = NO_LIMIT
        mean = None if following is None else following.reading.mean
        if mean is not None and not self.first.pwm:
            is_like_a_pulse = span.length <= 2 * mean.period_ps
            is_dark = not span.highest
            self.may_be_missing = is_like_a_pulse or is_dark
            self.is_kept = is_dark or not is_like_a_pulse

    def must_last(self, least_ps: int) -> None:
        """A level that the capture cuts lasts on, unless it is PWM, which may have been about to change."""
        length = self.captured if self.first.pwm else self.length
        self.is_kept = self.is_kept and length >= least_ps
        self.may_be_missing = self.may_be_missing or length < BORDERLINE * least_ps

    def must_repeat(self) -> None:
        """With another phase of the timer, a duty lasts one period more or less."""
        if self.first.mean is not None:
            periods = round(self.captured / max(self.first.mean.period_ps, 1))
            self.is_kept = self.is_kept and periods > LEAST_PERIODS
            self.may_be_missing = self.may_be_missing or periods <= LEAST_PERIODS + 1

    def may_absorb(self, span: Span) -> bool:
        """Two duties that both last are two levels, however close they are."""
        reading = span.reading
        if not (self.first.pwm and reading.pwm) or min(span.end - span.start, self.last_length) > LONGEST_PERIOD:
            return False
        return all(map(_differ_by_jitter, self.mean, reading.values))

    def absorb(self, span: Span, capture_end: int) -> None:
        reading = span.reading
        length = span.end - span.start
        weight = length
        if span.end == NEVER:
            weight = self.last_length if self.is_even else max(capture_end - reading.start_ps, 0)
            self.tolerance = CURRENT_TOLERANCE if self.is_even else JITTER / 2  # it depends on where the capture stops
        total = max(self.length + weight, 1)
        self.mean = tuple(_moved(old, new, weight, total) for old, new in zip(self.mean, reading.values))
        self.length = min(self.length + length, NO_LIMIT)
        self.last_length = length
        self.averaged = True
        self.captured += span.length
        self.is_passing = self.is_passing and span.is_passing
        self.is_even = self.is_even and (reading.mean is None or reading.mean.is_even)

    def text(self) -> str:
        return self.first._replace(values=self.mean).line(self.averaged, self.uncertainty)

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


def _differ_by_jitter(old: float | None, new: float | None) -> bool:
    if not old or not new:
        return old == new
    return old == new or abs(new - old) <= JITTER * old


def _moved(mean: float | None, new: float | None, weight: int, total: int) -> float | None:
    """A dark or unknown output is so in every period of a level."""
    if not mean or not new:
        return mean
    return mean + (new - mean) * weight / total


def _is_passing(reading: Reading, length: int) -> bool:
    """A reading of one period also holds for the periods after it, if they give the same value."""
    mean = reading.mean
    return mean is not None and mean.periods < LEAST_PERIODS and length < BORDERLINE * LEAST_PERIODS * mean.period_ps


def levels_of(spans: list[Span], capture_end: int) -> list[OutputLevel]:
    levels: list[OutputLevel] = []
    for span in spans:
        if levels and levels[-1].may_absorb(span):
            levels[-1].absorb(span, capture_end)
        else:
            levels.append(OutputLevel(span))
    return levels


def steady(levels: list[OutputLevel], least_ps: int = STEADY_PS) -> list[OutputLevel]:
    """Those that last, or that commands settle. Of several alike in a row, the longest stands for all."""
    lasting = [level for level in levels if level.length >= least_ps or level.is_between_commands]
    merged = []
    for _, group in groupby(lasting, key=OutputLevel.text):
        same = list(group)
        longest = max(same, key=lambda level: (not level.is_between_commands, level.length))
        longest.start = same[0].start
        merged.append(longest)
    return merged
