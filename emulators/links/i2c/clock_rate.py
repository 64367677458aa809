"""The clock's rate, taken over whole bytes: the bus's usual one, and each transfer's against the limit."""

from typing import Final

from ...core.facts import UNDECIDED, WARNING
from ...core.judging.sampling import clock_error
from ...core.judging.statistics import RuleStatistics
from ...core.units import SECOND
from .pulses import PERIODS_IN_A_BYTE, ByteClock
from .rules import MODES, TOP_RATES_HZ

_STANDARD_ABOVE: Final = SECOND * 10 // (TOP_RATES_HZ[0] * 11)
_FAST_ABOVE: Final = SECOND * 10 // (TOP_RATES_HZ[1] * 11)
_PERIOD_BITS: Final = 9  # periods that agree in so many are counted as one
_LONGEST_RUN: Final = 32  # bytes


def mode_of(period: int) -> str:
    """The slowest mode whose top rate, plus 10%, covers this clock."""
    if period > _STANDARD_ABOVE:
        return MODES[0]
    return MODES[1] if period > _FAST_ABOVE else MODES[2]


def tolerated_period(shortest_legal: int) -> int:
    """Under `auto` a clock may be 2% fast, as an MCU's own oscillator is."""
    return shortest_legal * 100 // 102


class Bin:
    """Periods that agree in their leading bits."""

    def __init__(self, lowest: int, highest: int) -> None:
        self.lowest = lowest
        self.highest = highest
        self.count = 0
        self.sum = 0

    def mean(self) -> int:
        return self.sum // self.count


class Periods:
    """The clock periods of a bus's bytes."""

    def __init__(self) -> None:
        self.count = 0
        self.bins: dict[int, Bin] = {}
        self.latest = Bin(0, -1)  # most bytes are like the one before

    def add(self, period: int) -> None:
        if not self.latest.lowest <= period <= self.latest.highest:
            width = 1 << max(period.bit_length() - _PERIOD_BITS, 0)
            lowest = period - period % width
            if lowest not in self.bins:
                self.bins[lowest] = Bin(lowest, lowest + width - 1)
            self.latest = self.bins[lowest]
        self.count += 1
        self.latest.count += 1
        self.latest.sum += period

    def median(self, resolution: int) -> int:
        """Bytes that differ from the middle one only by their sampling are averaged. 0 with no byte."""
        bins, left = [self.bins[lowest] for lowest in sorted(self.bins)], self.count
        for middle in bins:
            left -= 2 * middle.count
            if left <= 0:
                near = [one for one in bins if abs(one.mean() - middle.mean()) <= resolution // (PERIODS_IN_A_BYTE - 2)]
                return sum([one.sum for one in near]) // sum([one.count for one in near])
        return 0


class RateRule:
    """f_SCL. Bytes of one rate that follow each other in a transfer are one measurement."""

    def __init__(self, stats: RuleStatistics, resolution: int, is_lenient: bool) -> None:
        self.stats = stats
        self.resolution = resolution
        self.is_lenient = is_lenient
        self.start = 0
        self.end = 0
        self.bytes = 0
        self.sum = 0

    def adopt_limit(self) -> None:
        if self.resolution:
            doubt = self.resolution // PERIODS_IN_A_BYTE + clock_error(self.stats.minimum, self.resolution, True)
            self.stats.resolution = doubt + 1

    def see(self, clock: ByteClock, effect: str) -> None:
        if not clock.is_steady:
            return
        alike = self.bytes * (self.stats.resolution + clock.period // 100)
        if self.bytes >= _LONGEST_RUN or abs(clock.period * self.bytes - self.sum) > alike:
            self.judge(effect)
        if not self.bytes:
            self.start = clock.start
        self.end, self.bytes, self.sum = clock.end, self.bytes + 1, self.sum + clock.period

    def judge(self, effect: str) -> None:
        if not self.bytes:
            return
        stats, period = self.stats, self.sum // self.bytes
        self.bytes = self.sum = 0
        stats.measure(self.start, self.end, period, stats.minimum)
        margin = period - (tolerated_period(stats.minimum) if self.is_lenient else stats.minimum)
        if margin >= stats.resolution:
            return
        if margin > -stats.resolution:
            stats.miss(self.start, self.end, period, UNDECIDED)
        elif self.is_lenient and period + max(stats.resolution, 1) > tolerated_period(stats.error_below):
            stats.miss(self.start, self.end, period, WARNING, effect)
        else:
            stats.miss(self.start, self.end, period, stats.severity, effect)
