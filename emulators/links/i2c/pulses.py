"""The clock pulses of one frame: how many, how even, and how fast in each byte."""

from typing import Final

from ...core.units import NEVER

CLOCKS_IN_A_BYTE: Final = 9
PERIODS_IN_A_BYTE: Final = 7  # between its data bits; a device often stretches the one before the ACK
_KEPT_RISES: Final = 256


class ByteClock:
    """The clock of one byte, as means that leave out a stretch."""

    def __init__(self, start: int, end: int, period: int, low: int, is_steady: bool) -> None:
        self.start = start  # the first rise, and that of the ACK
        self.end = end
        self.period = period
        self.low = low
        self.is_steady = is_steady  # no period is stretched or stands out as short


class Pulses:
    def __init__(self) -> None:
        self.count = 0
        self.rises: list[int] = []  # the latest
        self.rose = NEVER
        self.fell = NEVER
        self.longest_low = 0
        self.shortest_period = NEVER  # between data bits
        self.longest_period = 0
        self.byte_lows = 0  # their sum, and the longest
        self.longest_byte_low = 0

    def rise(self, time: int, bit: int) -> None:
        """`bit` counts the pulses of a byte from 0."""
        low, period = time - self.fell, time - self.rose
        self.count += 1
        self.rose = time
        self.rises.append(time)
        if low > self.longest_low:
            self.longest_low = low
        if bit == 0:
            self.byte_lows = self.longest_byte_low = 0
        elif bit <= PERIODS_IN_A_BYTE:
            self.byte_lows += low
            if low > self.longest_byte_low:
                self.longest_byte_low = low
            if period < self.shortest_period:
                self.shortest_period = period
            if period > self.longest_period:
                self.longest_period = period

    def end_byte(self, resolution: int) -> ByteClock:
        """After the rise of its ACK."""
        rises = self.rises
        if len(rises) > 2 * _KEPT_RISES:
            del rises[:_KEPT_RISES]
        start = rises[-CLOCKS_IN_A_BYTE]
        period, is_steady = (rises[-2] - start) // PERIODS_IN_A_BYTE, True
        if self.longest_period - self.shortest_period > period // 10 + resolution:
            bits = rises[-CLOCKS_IN_A_BYTE:-1]
            periods = sorted([later - earlier for earlier, later in zip(bits, bits[1:])])
            median = periods[PERIODS_IN_A_BYTE // 2]
            usual = [one for one in periods if one <= 2 * median]
            period = sum(usual) // len(usual)
            is_steady = len(usual) == PERIODS_IN_A_BYTE and periods[0] + resolution >= median * 9 // 10
        low = (self.byte_lows - self.longest_byte_low) // (PERIODS_IN_A_BYTE - 1)
        return ByteClock(start, self.rose, period, low, is_steady)

    def are_even(self) -> bool:
        """A missed pulse would double a period."""
        return self.longest_period < 2 * self.shortest_period

    def longest_stretch(self) -> int:
        """The longest low, if it outlasts two periods."""
        return self.longest_low if self.longest_low > 2 * self.shortest_period else 0
