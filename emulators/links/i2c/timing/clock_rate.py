"""The clock's rate, taken over whole bytes: the bus's usual one, and each transfer's against the limit."""

from typing import Final

from ....core.facts import UNDECIDED, WARNING
from ....core.judging.sampling import clock_error
from ....core.judging.statistics import RuleStatistics
from ....core.units import SECOND
from ..pulses import PERIODS_IN_A_BYTE, ByteClock
from ..rules import FAST, FAST_PLUS, MODES, STANDARD, TOP_RATES_HZ

_PERIOD_BITS: Final = 9  # periods that agree in so many leading bits, or to 0.4%, share a bin
_LONGEST_RUN: Final = 32  # bytes in one measurement, so that a long transfer is judged as it goes


def _period_at_110_percent(mode: str) -> int:
    """Of the mode's top rate."""
    return SECOND * 10 // (TOP_RATES_HZ[MODES.index(mode)] * 11)


_STANDARD_ABOVE: Final = _period_at_110_percent(STANDARD)
_FAST_ABOVE: Final = _period_at_110_percent(FAST)


def mode_of(period: int) -> str:
    """The slowest mode whose top rate, plus 10%, covers this clock. So a clock that is a little fast keeps its mode."""
    if period > _STANDARD_ABOVE:
        return STANDARD
    if period > _FAST_ABOVE:
        return FAST
    return FAST_PLUS


def tolerated_period(shortest_legal: int) -> int:
    """Under `auto` a clock may be 2% fast, as an MCU's own oscillator is."""
    return shortest_legal * 100 // 102


class PeriodBin:
    """Periods that agree in their leading bits."""

    def __init__(self, lowest: int, highest: int) -> None:
        self.lowest = lowest
        self.highest = highest
        self.count = 0
        self.sum = 0

    def mean(self) -> int:
        return self.sum // self.count


class BytePeriods:
    """A histogram of the clock periods of a bus's bytes, which does not grow with their number."""

    def __init__(self) -> None:
        self.count = 0
        self.bins: dict[int, PeriodBin] = {}  # by their lowest period
        self.latest = PeriodBin(0, -1)  # most bytes are like the one before; this first one takes no period

    def add(self, period: int) -> None:
        if not self.latest.lowest <= period <= self.latest.highest:
            self._select_bin(period)
        self.count += 1
        self.latest.count += 1
        self.latest.sum += period

    def median(self, resolution: int) -> int:
        """Bytes that differ from the middle one only by their sampling are averaged. 0 with no byte."""
        if not self.count:
            return 0
        middle = self._middle_bin().mean()
        # One sample moves a byte's period by a seventh of itself. A fifth takes in one such step, and not two.
        reach = resolution // (PERIODS_IN_A_BYTE - 2)
        near = [one for one in self.bins.values() if abs(one.mean() - middle) <= reach]
        return sum([one.sum for one in near]) // sum([one.count for one in near])

    def _select_bin(self, period: int) -> None:
        width = 1 << max(period.bit_length() - _PERIOD_BITS, 0)
        lowest = period - period % width
        if lowest not in self.bins:
            self.bins[lowest] = PeriodBin(lowest, lowest + width - 1)
        self.latest = self.bins[lowest]

    def _middle_bin(self) -> PeriodBin:
        so_far = 0
        for lowest in sorted(self.bins):
            so_far += self.bins[lowest].count
            if 2 * so_far >= self.count:
                break
        return self.bins[lowest]


class RateRule:
    """f_SCL. A run of bytes at one rate, in one transfer, is one measurement."""

    def __init__(self, stats: RuleStatistics, resolution: int, is_lenient: bool) -> None:
        self.stats = stats
        self.resolution = resolution
        self.is_lenient = is_lenient
        # The run so far:
        self.start = 0
        self.end = 0
        self.bytes = 0
        self.sum_of_periods = 0

    def adopt_limit(self) -> None:
        """A mean of seven periods is good to a seventh of a sample, and to the analyzer's clock."""
        if self.resolution:
            sampling_error = self.resolution // PERIODS_IN_A_BYTE + 1  # rounded up
            self.stats.resolution = sampling_error + clock_error(self.stats.minimum, self.resolution, is_period=True)

    def see(self, clock: ByteClock, effect: str) -> None:
        if not clock.is_steady:  # a single short clock is a matter for t_LOW and t_HIGH
            return
        # A byte has the run's rate if it is within 1% of the mean, beyond the error of measuring it.
        tolerance = self.stats.resolution + clock.period // 100
        has_other_rate = abs(clock.period * self.bytes - self.sum_of_periods) > tolerance * self.bytes
        if has_other_rate or self.bytes >= _LONGEST_RUN:
            self.end_run(effect)
        if not self.bytes:
            self.start = clock.start
        self.end = clock.end
        self.bytes += 1
        self.sum_of_periods += clock.period

    def end_run(self, effect: str) -> None:
        if not self.bytes:
            return
        period = self.sum_of_periods // self.bytes
        self.bytes = 0
        self.sum_of_periods = 0

        stats = self.stats
        stats.measure(self.start, self.end, period, stats.minimum)
        shortest = tolerated_period(stats.minimum) if self.is_lenient else stats.minimum
        margin = period - shortest
        if margin >= stats.resolution:
            return
        if margin > -stats.resolution:
            stats.miss(self.start, self.end, period, UNDECIDED)
        elif self.is_lenient and self._may_suit_the_fastest_mode(period):
            stats.miss(self.start, self.end, period, WARNING, effect)
        else:
            stats.miss(self.start, self.end, period, stats.severity, effect)

    def _may_suit_the_fastest_mode(self, period: int) -> bool:
        return period + max(self.stats.resolution, 1) > tolerated_period(self.stats.error_below)
