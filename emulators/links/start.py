"""A capture's first edges, held back until it is clear what the lows that it starts in were.

An analyzer is usually triggered on an edge, so a low enable pin at its start need not be a chip that is off.
"""

from enum import Enum
from typing import Final, NamedTuple

from ..core.units import US
from .pwm.detector import LEAST_PERIODS, LONGEST_PERIOD
from .ringing import bounce_limit

# That an interrupt adds to a high of software PWM. A judgement, which must stay under the millisecond or more that a
# host waits for a chip to start.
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
    """One low that the capture starts in, and the edges that follow it."""

    def __init__(self, facts: LowFacts, start: int, resolution: int) -> None:
        self.facts = facts
        self.start = start
        self.slack = max(resolution, 1)
        self.bounce = bounce_limit(resolution)
        self.edges: list[int] = []  # a rise, then a fall, and so on

    def see(self, time: int, levels: int) -> None:
        is_edge = bool(levels & self.facts.pins) != self._is_high()
        if not is_edge or time >= self.deadline():
            return
        ends_a_bounce = len(self.edges) > 1 and time - self.edges[-2] < 2 * self.bounce
        if ends_a_bounce:
            self.edges.pop()
        else:
            self.edges.append(time)

    def deadline(self) -> int:
        """From this time on, no edge can change the answer."""
        facts = self.facts
        edges = self.edges
        if not edges:
            return self.start + max(facts.longest_pulse_ps, facts.longest_pwm_low_ps) + self.slack
        has_enough_periods = len(edges) > 2 * LEAST_PERIODS
        if has_enough_periods or not facts.longest_pwm_low_ps:
            return edges[-1]
        if self._is_high():
            return edges[-1] + LONGEST_PERIOD + self.slack
        longest_period_ends = edges[-2] + LONGEST_PERIOD
        longest_low_ends = edges[-1] + facts.longest_pwm_low_ps
        return min(longest_period_ends, longest_low_ends) + self.slack

    def first_low(self, now: int) -> int:
        """How long it lasted, as far as it was seen."""
        end = self.edges[0] if self.edges else now
        return end - self.start

    def verdict(self, now: int) -> FirstLow:
        low = self.first_low(now)
        if self.facts.longest_pulse_ps and low < self.facts.longest_pulse_ps + self.slack:
            return FirstLow.UNCLEAR
        rises = self.edges[::2]
        periods = [later - earlier for earlier, later in zip(rises, rises[1:])]
        if len(periods) > 1:
            return FirstLow.PWM if self._leads_pwm(low, periods) else FirstLow.LONG
        if self.facts.least_pwm_periods <= 1 and self._may_lead_brief_pwm(low, now):
            return FirstLow.UNCLEAR
        return FirstLow.LONG

    def _is_high(self) -> bool:
        return len(self.edges) % 2 == 1

    def _may_lead_brief_pwm(self, low: int, now: int) -> bool:
        """With less than two periods after it."""
        edges = self.edges
        if len(edges) < 2:
            return False
        if len(edges) == 2:  # the capture may end inside the first period
            return now < self.deadline()
        next_low = edges[2] - edges[1]
        return low <= 5 * next_low // 4 + self.slack  # a cut low is the shorter one, but for a quarter of jitter

    def _leads_pwm(self, low: int, periods: list[int]) -> bool:
        """Tells a low of running PWM from the idle time before the host starts the chip, and then its PWM.

        The factors are judgements: wide enough for software PWM that an interrupt stalls, and no wider.
        """
        first = periods[0]
        usual = max(periods[1:])
        fits_a_period = low <= 3 * max(periods) // 2 + self.slack
        is_train = len(periods) >= LEAST_PERIODS or usual <= 3 * first // 2  # if there are only two, they must be alike
        starts_at_once = first <= 3 * usual + self.slack and not self._has_long_first_high(usual)
        return fits_a_period and is_train and starts_at_once

    def _has_long_first_high(self, period: int) -> bool:
        """A stall can lengthen any high, but a chip that is being started is given a far longer first one."""
        highs = [fall - rise for rise, fall in zip(self.edges[::2], self.edges[1::2])]
        excess = highs[0] - max(highs[1:])
        return excess > max(period // 8, _LONGEST_STALL)


class FirstEdges:
    """Its owner calls `see` for each edge until `deadline`, which each may move, or until the capture ends.

    Then it asks for the `verdicts`, starts the chip by them, and feeds it `times` and `levels`.
    """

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
        return self.watches[0].first_low(now)

    def verdicts(self, now: int) -> dict[int, FirstLow]:
        """By pins."""
        return {watch.facts.pins: watch.verdict(now) for watch in self.watches}
