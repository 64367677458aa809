"""A stretch of a pin's latest periods, in which each can be held against those around it."""

from typing import Final, NamedTuple

from .detector import LONGEST_GAP

NEIGHBOURS: Final = 3  # on each side
BEFORE: Final = -1
AFTER: Final = 1

_JITTER_REACH: Final = 14  # periods on each side


class Period(NamedTuple):
    rise: int
    fall: int
    end: int


class Side(NamedTuple):
    """The PWM on one side of a period, as the medians of its neighbours there."""

    period: int
    high: int
    period_spread: int
    high_spread: int

    def time_at(self, is_high: bool) -> int:
        return self.high if is_high else self.period - self.high


class Periods:
    """Each runs from a rising edge to the next."""

    def __init__(self, resolution: int) -> None:
        self.slack = 2 * resolution  # between two lengths
        self.rises: list[int] = []
        self.highs: list[int] = []
        self.lengths: list[int] = []

    def keep_the_last(self, count: int) -> None:
        first = len(self.rises) - count
        self.rises = self.rises[first:]
        self.highs = self.highs[first:]
        self.lengths = self.lengths[first:]

    def low(self, at: int) -> int:
        return self.lengths[at] - self.highs[at]

    def time_at(self, at: int, is_high: bool) -> int:
        return self.highs[at] if is_high else self.low(at)

    def differs(self, length: int, usual: int) -> bool:
        """By over a quarter, and by more than the sampling."""
        return abs(length - usual) > usual // 4 + self.slack

    def neighbours(self, at: int, direction: int) -> list[int]:
        """Their places, the nearest first. Empty unless all of them are there."""
        furthest = at + direction * NEIGHBOURS
        if not 0 <= furthest < len(self.rises):
            return []
        return list(range(at + direction, furthest + direction, direction))

    def jitter_around(self, at: int) -> int:
        """The furthest that a high nearby goes one way and comes straight back, which no step or fade does."""
        highs = self.highs
        earlier = range(max(at - _JITTER_REACH, 2), at - 1)
        later = range(at + 3, min(at + _JITTER_REACH, len(highs) - 2))
        jitter = 0
        for place in [*earlier, *later]:
            there = highs[place] - highs[place - 1]
            back = highs[place] - highs[place + 1]
            if there * back > 0 and not self.differs(highs[place], highs[place - 1]):
                jitter = max(jitter, min(abs(there), abs(back)))
        return jitter

    def side(self, at: int, direction: int) -> Side | None:
        """None unless there is PWM. One neighbour may be odd, as the first period after a restart is."""
        places = self.neighbours(at, direction)
        if not places:
            return None
        shortest, period, longest = sorted([self.lengths[place] for place in places])
        if period > LONGEST_GAP or (self.differs(shortest, period) and self.differs(longest, period)):
            return None
        lowest, high, highest = sorted([self.highs[place] for place in places])
        period_spread = min(period - shortest, longest - period)
        high_spread = min(high - lowest, highest - high)
        return Side(period, min(high, period), period_spread, high_spread)
