"""A window of a pin's latest periods, in which each can be compared with those around it."""

from typing import Final, NamedTuple

from ..detector import LONGEST_GAP

NEIGHBOURS: Final = 3  # on each side: the fewest whose median is not moved by one odd period
BEFORE: Final = -1
AFTER: Final = 1
BEAT_PARTS: Final = 8  # an edge within an eighth of a period of where it was due is on the beat

_JITTER_REACH: Final = 14  # periods on each side; with their own neighbours, as many as `watch` keeps


class Period(NamedTuple):
    rise: int
    fall: int
    end: int


class Side(NamedTuple):
    """The PWM on one side of a period, as the medians of its neighbours there."""

    period: int
    high: int
    period_spread: int  # from the median to the nearer of the other two
    high_spread: int

    def time_at(self, is_high: bool) -> int:
        return self.high if is_high else self.period - self.high


def steady_side(period: int, high: int) -> Side:
    """Where only one period is known."""
    return Side(period, high, 0, 0)


class PeriodWindow:
    """Each period runs from a rising edge to the next. `at` is a period's index."""

    def __init__(self, resolution: int) -> None:
        self.slack = 2 * resolution  # between two lengths, each of which is good to a sample
        self.rises: list[int] = []
        self.highs: list[int] = []
        self.lengths: list[int] = []

    def count(self) -> int:
        return len(self.rises)

    def add(self, rise: int, fall: int, end: int) -> None:
        self.rises.append(rise)
        self.highs.append(fall - rise)
        self.lengths.append(end - rise)

    def drop_the_first(self, count: int) -> None:
        self.rises = self.rises[count:]
        self.highs = self.highs[count:]
        self.lengths = self.lengths[count:]

    def low(self, at: int) -> int:
        return self.lengths[at] - self.highs[at]

    def time_at(self, at: int, is_high: bool) -> int:
        return self.highs[at] if is_high else self.low(at)

    def differs(self, length: int, usual: int) -> bool:
        """By over a quarter, and by more than the sampling."""
        return abs(length - usual) > usual // 4 + self.slack

    def is_like_the_last(self, at: int) -> bool:
        if at == 0 or self.differs(self.highs[at], self.highs[at - 1]):
            return False
        return not self.differs(self.lengths[at], self.lengths[at - 1])

    def neighbours(self, at: int, direction: int) -> list[int]:
        """Their indices, the nearest first. Empty unless all of them are there."""
        furthest = at + direction * NEIGHBOURS
        if not 0 <= furthest < len(self.rises):
            return []
        return list(range(at + direction, furthest + direction, direction))

    def side(self, at: int, direction: int) -> Side | None:
        """None unless there is PWM. One neighbour may be odd, as the first period after a restart is."""
        places = self.neighbours(at, direction)
        if not places:
            return None
        shortest, period, longest = sorted([self.lengths[place] for place in places])
        if period > LONGEST_GAP:
            return None
        if self.differs(shortest, period) and self.differs(longest, period):
            return None
        lowest, high, highest = sorted([self.highs[place] for place in places])
        period_spread = min(period - shortest, longest - period)
        high_spread = min(high - lowest, highest - high)
        return Side(period, min(high, period), period_spread, high_spread)

    def jitter_around(self, at: int) -> int:
        """The furthest that a high nearby goes one way and comes straight back, which no step or fade does."""
        highs = self.highs
        # Left out are the periods beside the fault, which may take two, and beside the window's ends, which may be cut.
        earlier = range(max(at - _JITTER_REACH, 2), at - 1)
        later = range(at + 3, min(at + _JITTER_REACH, len(highs) - 2))
        jitter = 0
        for place in [*earlier, *later]:
            there = highs[place] - highs[place - 1]
            back = highs[place] - highs[place + 1]
            comes_back = there * back > 0
            if comes_back and not self.differs(highs[place], highs[place - 1]):  # more would be another fault
                jitter = max(jitter, min(abs(there), abs(back)))
        return jitter
