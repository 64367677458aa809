"""Runs: periods in a row that are alike to within the sampling. A train is kept as runs, and not period by period."""

from __future__ import annotations

from typing import Final

JITTER_PARTS: Final = 400  # one part in this, plus a sample, is no new duty; it is finer than an 8-bit timer's step
ROUNDING: Final = 2  # ps, since each of a length's two edges is rounded to a whole one
LONGEST_BLIP: Final = 2  # periods; a run no longer than this may be jitter or a stall

_SHORTEST_LEVEL: Final = 4  # periods; a run this long is a duty that was set
_PERIOD_PARTS: Final = 20  # levels whose periods differ by over 5% have no common mean


class PeriodRun:
    """Periods in a row that differ by no more than jitter, or one idle time at 0% or 100%."""

    def __init__(self, start: int, high: int, period: int, resolution: int) -> None:
        self.start = start
        self.periods = 1
        self.high = high  # of all of its periods together
        self.length = period
        self.least_high = self.most_high = high
        self.least_period = self.most_period = period
        self.longest_low = period - high
        self.high_jitter = resolution + ROUNDING + high // JITTER_PARTS
        self.period_jitter = resolution + ROUNDING + period // JITTER_PARTS

    def try_to_add(self, high: int, period: int) -> bool:
        """False, with no change, if the run's highs or periods would then spread by more than their jitter."""
        is_inside = self.least_high <= high <= self.most_high and self.least_period <= period <= self.most_period
        if not is_inside:
            if not self.most_period - self.period_jitter <= period <= self.least_period + self.period_jitter:
                return False
            if not self.most_high - self.high_jitter <= high <= self.least_high + self.high_jitter:
                return False
            self.least_high = min(self.least_high, high)
            self.most_high = max(self.most_high, high)
            self.least_period = min(self.least_period, period)
            self.most_period = max(self.most_period, period)
        if period - high > self.longest_low:
            self.longest_low = period - high
        self.periods += 1
        self.high += high
        self.length += period
        return True

    def duty(self) -> float:
        return self.high / max(self.length, 1)

    def period(self) -> int:
        return self.length // self.periods

    def is_idle(self) -> bool:
        return self.high == 0 or self.high == self.length

    def is_level(self) -> bool:
        return self.periods >= _SHORTEST_LEVEL

    def is_brief(self) -> bool:
        return self.periods <= LONGEST_BLIP

    def has_another_duty(self, other: PeriodRun) -> bool:
        """By twice what the jitter of both can explain."""
        jitter = self.high_jitter / self.period() + other.high_jitter / other.period()
        return abs(self.duty() - other.duty()) > 2 * jitter

    def has_another_period(self, other: PeriodRun) -> bool:
        return abs(self.period() - other.period()) > self.period() // _PERIOD_PARTS + 2 * self.period_jitter

    def admits_low(self, low: int) -> bool:
        """Whether a low is at most a quarter longer than this run's."""
        return 4 * low <= 5 * (self.most_period - self.least_high) + 4 * self.high_jitter

    def admits_period(self, period: int) -> bool:
        """Whether a period is at most a third longer than this run's."""
        return 3 * period <= 4 * self.most_period
