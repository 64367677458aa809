"""The clock pulses of one frame: how many, how even, and how fast in each byte."""

from typing import Final

from ...core.units import NO_LIMIT, NOT_YET

BITS_IN_A_BYTE: Final = 8
CLOCKS_IN_A_BYTE: Final = 9  # with that of the ACK
PERIODS_IN_A_BYTE: Final = 7  # between its data bits; a device often stretches the one before the ACK
_KEPT_RISES: Final = 256  # 28 bytes, in which a late finding can still be placed; a frame may be of any length


class ByteClock:
    """The clock of one byte, as means that leave out a stretch."""

    def __init__(self, start: int, end: int, period: int, low: int, is_steady: bool) -> None:
        self.start = start  # the rise of the first bit
        self.end = end  # the rise of the ACK
        self.period = period
        self.low = low
        self.is_steady = is_steady  # no period is stretched or stands out as short


class ClockPulses:
    def __init__(self) -> None:
        self.count = 0
        self.rises: list[int] = []  # the latest ones
        self.rose_at = NOT_YET
        self.longest_low = 0
        # Between data bits, in the whole frame:
        self.shortest_period = NO_LIMIT
        self.longest_period = 0
        # Between data bits, in this byte:
        self.sum_of_byte_lows = 0
        self.longest_byte_low = 0

    def rise(self, time: int, low: int, bit: int) -> None:
        """`low` is the length of the low that ends here, and `bit` counts the pulses of a byte from 0."""
        period = time - self.rose_at
        self.count += 1
        self.rose_at = time
        self.rises.append(time)
        if low > self.longest_low:
            self.longest_low = low
        if bit == 0:
            self.sum_of_byte_lows = 0
            self.longest_byte_low = 0
        elif bit < BITS_IN_A_BYTE:
            self.sum_of_byte_lows += low
            if low > self.longest_byte_low:
                self.longest_byte_low = low
            if period < self.shortest_period:
                self.shortest_period = period
            if period > self.longest_period:
                self.longest_period = period

    def end_byte(self, resolution: int) -> ByteClock:
        """Call it after the rise of the ACK."""
        rises = self.rises
        if len(rises) > 2 * _KEPT_RISES:
            del rises[:_KEPT_RISES]
        first_rise = rises[-CLOCKS_IN_A_BYTE]
        last_data_rise = rises[-2]
        period = (last_data_rise - first_rise) // PERIODS_IN_A_BYTE
        # The longest low is left out, since it may be a stretch.
        low = (self.sum_of_byte_lows - self.longest_byte_low) // (PERIODS_IN_A_BYTE - 1)
        # Nearly always the frame's periods agree to 10% and a sample, so none needs a look of its own.
        if self.longest_period - self.shortest_period <= period // 10 + resolution:
            return ByteClock(first_rise, self.rose_at, period, low, True)
        return self._clock_of_an_uneven_byte(low, resolution)

    def _clock_of_an_uneven_byte(self, low: int, resolution: int) -> ByteClock:
        """A period of over twice the median is stretched, and one that is 10% under it stands out as short."""
        rises = self.rises[-CLOCKS_IN_A_BYTE:-1]
        periods = sorted([later - earlier for earlier, later in zip(rises, rises[1:])])
        shortest = periods[0]
        median = periods[PERIODS_IN_A_BYTE // 2]
        unstretched = [period for period in periods if period <= 2 * median]
        is_steady = len(unstretched) == PERIODS_IN_A_BYTE and shortest + resolution >= median * 9 // 10
        return ByteClock(rises[0], self.rose_at, sum(unstretched) // len(unstretched), low, is_steady)

    def are_even(self) -> bool:
        """A missed pulse would double a period."""
        return self.longest_period < 2 * self.shortest_period

    def longest_stretch(self) -> int:
        """The longest low if it outlasts two periods, which no low of the clock's own does. Otherwise 0."""
        return self.longest_low if self.longest_low > 2 * self.shortest_period else 0
