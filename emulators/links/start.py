"""A capture's first edges, held back until it is clear what the lows that it starts in were.

An analyzer is usually triggered on an edge, so a low enable pin at its start need not be a chip that is off.
"""

from enum import Enum
from typing import Final, NamedTuple

from ..core.units import US
from .pwm.detector import LEAST_PERIODS, LONGEST_PERIOD
from .ringing import bounce_limit

_LONGEST_STALL: Final = 500 * US


class LowFacts(NamedTuple):
    """What a low on these pins, all at once, can be."""

    pins: int
    longest_pulse_ps: int = 0  # inside a command
    longest_pwm_low_ps: int = 0  # 0: they take no PWM
    least_pwm_periods: int = 1  # fewer are a restart
    enables: bool = True  # the chip may be off during it


class FirstLow(Enum):
    LONG = 1  # no traffic: the pin was idle
    UNCLEAR = 2  # it may be traffic, or the end of an idle time
    PWM = 3


class LowWatch:
    def __init__(self, facts: LowFacts, start: int, resolution: int) -> None:
        self.facts = facts
        self.start = start
        self.slack = max(resolution, 1)
        self.bounce = bounce_limit(resolution)
        self.edges: list[int] = []  # a rise, then a fall, and so on

    def see(self, time: int, levels: int) -> None:
        is_high = len(self.edges) % 2 == 1
        if bool(levels & self.facts.pins) == is_high or time >= self.deadline():
            return
        if len(self.edges) > 1 and time - self.edges[-2] < 2 * self.bounce:
            self.edges.pop()
        else:
            self.edges.append(time)

    def deadline(self) -> int:
        """From this time on, no edge can change the answer."""
        facts, edges = self.facts, self.edges
        if not edges:
            return self.start + max(facts.longest_pulse_ps, facts.longest_pwm_low_ps) + self.slack
        if not facts.longest_pwm_low_ps or len(edges) > 2 * LEAST_PERIODS:
            return edges[-1]
        if len(edges) % 2 == 1:
            return edges[-1] + LONGEST_PERIOD + self.slack
        return min(edges[-2] + LONGEST_PERIOD, edges[-1] + facts.longest_pwm_low_ps) + self.slack

    def verdict(self, now: int) -> FirstLow:
        facts, edges = self.facts, self.edges
        low = (edges[0] if edges else now) - self.start
        if facts.longest_pulse_ps and low < facts.longest_pulse_ps + self.slack:
            return FirstLow.UNCLEAR
        rises = edges[::2]
        periods = [later - earlier for earlier, later in zip(rises, rises[1:])]
        if len(periods) > 1:
            return FirstLow.PWM if self._leads_pwm(low, periods) else FirstLow.LONG
        if facts.least_pwm_periods > 1 or len(edges) < 2:
            return FirstLow.LONG
        if not periods:  # the capture may end inside the first period
            return FirstLow.UNCLEAR if now < self.deadline() else FirstLow.LONG
        next_low = edges[2] - edges[1]
        return FirstLow.UNCLEAR if low <= 5 * next_low // 4 + self.slack else FirstLow.LONG

    def _leads_pwm(self, low: int, periods: list[int]) -> bool:
        """A stall can lengthen any period, but a chip that is being started is given a far longer first high."""
        first, usual = periods[0], max(periods[1:])
        highs = [fall - rise for rise, fall in zip(self.edges[::2], self.edges[1::2])]
        longer_high = highs[0] - max(highs[1:])
        at_once = first <= 3 * usual + self.slack and longer_high <= max(usual // 8, _LONGEST_STALL)
        is_train = len(periods) >= LEAST_PERIODS or usual <= 3 * first // 2
        return at_once and is_train and low <= 3 * max(periods) // 2 + self.slack


class FirstEdges:
    def __init__(self, start: int, levels: int, lows: list[LowFacts], resolution: int, after_gap: bool) -> None:
        self.start = start
        self.first_levels = levels
        self.after_gap = after_gap
        self.watches = [LowWatch(facts, start, resolution) for facts in lows]
        self.times: list[int] = []
        self.levels: list[int] = []

    def see(self, time: int, levels: int) -> None:
        self.times.append(time)
        self.levels.append(levels)
        for watch in self.watches:
            watch.see(time, levels)

    def deadline(self) -> int:
        return max([watch.deadline() for watch in self.watches])

    def first_low(self, now: int) -> int:
        """How long the first of the watched lows lasted, as far as it was seen."""
        edges = self.watches[0].edges
        return (edges[0] if edges else now) - self.start

    def verdicts(self, now: int) -> dict[int, FirstLow]:
        """By pins."""
        return {watch.facts.pins: watch.verdict(now) for watch in self.watches}
