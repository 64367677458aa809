"""Steady currents or duties, and whether a sequence of them is like a recorded one."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from ...emulators.core.outputs import CURRENT_TOLERANCE
from ...emulators.core.units import MS, NEVER
from ...emulators.links.pwm.detector import LEAST_PERIODS, LONGEST_PERIOD
from .current_lines import alike, level_line
from .readings import Reading

STEADY_PS = 1 * MS  # a current that holds this long is recorded
JITTER = 0.12  # PWM periods whose currents are this close are averaged
_BORDERLINE = 2  # within this factor of a least length, a current may be in the record or not
_MOST_PLACES = 32
_MOST_LINES_WITHIN = 8


class Span(NamedTuple):
    """One reading."""

    reading: Reading
    end: int  # NEVER for the last
    held: int  # as far as it was captured
    doubt: float  # from the sampling

    @property
    def total(self) -> float | None:
        known = [ma for ma in self.reading.values if ma is not None]
        return sum(known) if known else None

    @property
    def highest(self) -> float:
        """Of the LEDs that are dimmed."""
        return max((ma or 0.0 for ma, dimmed in zip(self.reading.values, self.reading.dimmed) if dimmed), default=0)

    @property
    def noise(self) -> float:
        return JITTER * self.highest + self.doubt

    @property
    def is_passing(self) -> bool:
        return _is_passing(self.reading)

    def distance_to(self, other: Span) -> float:
        return max(abs((own or 0.0) - (their or 0.0)) for own, their in zip(self.reading.values, other.reading.values))


def spans_of(readings: list[Reading], capture_end: int, allows_for_sampling: bool) -> list[Span]:
    ends = [reading.start_ps for reading in readings[1:]] + [NEVER]
    return [
        Span(one, end, min(end, capture_end) - one.start_ps, one.doubt * allows_for_sampling)
        for one, end in zip(readings, ends)
    ]


class Level:
    """One level, or the mean of PWM periods that differ only by jitter."""

    def __init__(self, span: Span) -> None:
        first = self.first = span.reading
        self.start = first.start_ps
        self.held = self.last_held = span.end - first.start_ps
        self.captured = span.held
        self.mean = first.values
        self.doubt = span.doubt
        self.is_passing = _is_passing(first)  # no period of it repeats, as in a fade or at a change of duty
        self.is_even = first.mean is None or first.mean.is_even
        self.averaged = not self.is_even
        self.tolerance = CURRENT_TOLERANCE
        self.is_kept = True  # in a record, if it is steady
        self.may_be_missing = False  # from a record

    def must_last(self, least_ps: int) -> None:
        """A level that the capture cuts lasts on, unless it is PWM, which may have been about to change."""
        held = self.captured if self.first.pwm else self.held
        self.is_kept = self.is_kept and held >= least_ps
        self.may_be_missing = self.may_be_missing or held < _BORDERLINE * least_ps

    def must_repeat(self) -> None:
        """With another phase of the timer, a duty lasts one period more or less."""
        if self.first.mean is not None:
            periods = round(self.captured / max(self.first.mean.period_ps, 1))
            self.is_kept = self.is_kept and periods > LEAST_PERIODS
            self.may_be_missing = self.may_be_missing or periods <= LEAST_PERIODS + 1

    def absorbs(self, span: Span, capture_end: int) -> bool:
        reading, end = span.reading, span.end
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
        self.held, self.last_held, self.averaged = min(self.held + held, NEVER), held, True
        self.captured += span.held
        self.is_passing = self.is_passing and _is_passing(reading)
        self.is_even = self.is_even and (reading.mean is None or reading.mean.is_even)
        return True

    def text(self) -> str:
        return level_line(self.first._replace(values=self.mean), self.averaged, self.doubt)

    def has_long_periods(self) -> bool:
        """Whether one pulse, such as the last, lasts long enough to be recorded by itself."""
        return self.first.mean is not None and self.first.mean.period_ps > STEADY_PS * _BORDERLINE

    def may_show_as(self, recorded: str) -> bool:
        """Whether a part of this mean, taken alone, gives the recorded line: its highs, its lows or one period."""
        mean = self.first.mean
        if mean is None:
            return False
        for share in (mean.lowest, mean.highest):
            pairs = zip(self.first.values, self.first.dimmed)
            part = tuple(ma * share if ma and dimmed else ma for ma, dimmed in pairs)
            if alike(recorded, level_line(self.first._replace(values=part), False)):
                return True
        return alike(recorded, self.text(), 2 * JITTER)


def _is_passing(reading: Reading) -> bool:
    return reading.mean is not None and reading.mean.periods < LEAST_PERIODS


def levels_of(spans: list[Span], capture_end: int) -> list[Level]:
    levels: list[Level] = []
    for span in spans:
        if not (levels and levels[-1].absorbs(span, capture_end)):
            levels.append(Level(span))
    return levels


def steady(levels: list[Level], least_ps: int = STEADY_PS) -> list[Level]:
    lasting = [level for level in levels if level.held >= least_ps]
    return [max(same, key=lambda level: level.held) for _, same in groupby(lasting, key=Level.text)]


def match(recorded: list[str], levels: list[Level]) -> bool:
    """Whether the two sequences are alike, apart from how brief currents and odd periods are grouped."""
    places = {0}  # how many recorded lines can have been matched so far
    for level in steady(levels, STEADY_PS // _BORDERLINE):
        following = {after for place in places for after in _places_after(recorded, place, level)}
        places = set(sorted(following)[-_MOST_PLACES:])
    return len(recorded) in places


def _places_after(recorded: list[str], place: int, level: Level) -> list[int]:
    text, places = level.text(), []
    is_optional = level.held < STEADY_PS * _BORDERLINE or level.is_passing or level.may_be_missing
    if is_optional or (place and alike(recorded[place - 1], text)):
        places.append(place)
    for index in range(place, min(place + _MOST_LINES_WITHIN, len(recorded))):
        is_itself = alike(recorded[index], text, level.tolerance)
        # A stall inside a lasting level comes after a line for that level, and before another.
        may_be_a_part = level.is_passing or (places and not level.is_even)
        if not (is_itself or (may_be_a_part and level.may_show_as(recorded[index]))):
            break
        if is_itself or level.is_passing or level.has_long_periods():
            places.append(index + 1)
    return places
