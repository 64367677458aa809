"""Odd pulses in PWM. A step, a fade and sigma-delta are not odd, whether the pulses sit left, right or centre."""

from typing import Final

from ....core.facts import WARNING
from ....core.judging.rules import logic_rule
from ....core.judging.statistics import RuleStatistics
from ....core.units import format_time
from .causes import IF_CUT_SHORT, REMEDIES, Occasion, occasion_between
from .periods import AFTER, BEFORE, PeriodWindow, Side
from .sigma_delta import is_sigma_delta

OUTLIER: Final = logic_rule(
    "outlier", "no pulse or period stands out", "Flicker", WARNING, remedy=REMEDIES[Occasion.UNCLEAR]
)

_STEADY_PARTS: Final = 50  # lengths that are alike to 2% of a period are steady PWM, and no fade


class Outliers:
    def __init__(self, pin: str, stats: RuleStatistics, periods: PeriodWindow, spike_limit: int) -> None:
        self.pin = pin
        self.stats = stats
        self.periods = periods
        self.spike_limit = spike_limit

    def judge(self, at: int, before: Side, after: Side) -> int:
        """Report any fault that begins with this period, and return how many periods it takes."""
        periods = self.periods
        if self._stands_out(periods.highs, at) and not self._is_the_high_explained(at, before):
            self._report_pulse(at, before, after)
            return 1
        if self._is_beside_a_spike(at):
            return 0
        if self._stands_out(periods.lengths, at) and not self._is_the_period_explained(at, before, after):
            self._report_period(at, before, after)
            return 1
        after_the_next = periods.side(at + 1, AFTER)
        if after_the_next is not None and self._is_split_in_two(at, before, after_the_next):
            self._report_extra_pulse(at, before, after_the_next)
            return 2
        return 0

    def _stands_out(self, lengths: list[int], at: int) -> bool:
        """Whether it differs from both neighbours, and they show one steady level, or one on each side."""
        periods = self.periods
        length = lengths[at]
        previous = lengths[at - 1]
        following = lengths[at + 1]
        if not (periods.differs(length, previous) and periods.differs(length, following)):
            return False
        if min(previous, following) < length < max(previous, following):  # it is on the way from one to the other
            return False
        earlier = [lengths[place] for place in periods.neighbours(at, BEFORE)]
        later = [lengths[place] for place in periods.neighbours(at, AFTER)]
        usual = sorted(earlier + later)[len(earlier)]
        is_at_a_step = periods.differs(previous, usual) or periods.differs(following, usual)
        if not is_at_a_step:
            return periods.differs(length, usual)
        tolerance = self._steady_within(min(periods.lengths[at - 1], periods.lengths[at + 1]))
        return max(earlier) - min(earlier) <= tolerance and max(later) - min(later) <= tolerance

    def _steady_within(self, period: int) -> int:
        return period // _STEADY_PARTS + self.periods.slack

    def _is_beside_a_spike(self, at: int) -> bool:
        """Or beside pulses so short that the samples may miss some. Both are reported elsewhere."""
        periods = self.periods
        return any(min(periods.highs[near], periods.low(near)) < self.spike_limit for near in (at - 1, at, at + 1))

    # An odd high.

    def _is_the_high_explained(self, at: int, before: Side) -> bool:
        if self._is_beside_a_spike(at) and not self._is_a_runt_in_place(at, before):
            return True
        if self._is_where_a_fade_turns(at, BEFORE) or self._is_where_a_fade_turns(at, AFTER):
            return True
        return is_sigma_delta(self.periods, at, before.high, is_the_high_odd=True)

    def _is_a_runt_in_place(self, at: int, before: Side) -> bool:
        """It stands in for a pulse, so the periods on both sides of its rise are whole. A spike would split one."""
        periods = self.periods
        shortest_other = min(periods.highs[at - 1], periods.low(at - 1), periods.low(at), periods.highs[at + 1])
        if shortest_other < self.spike_limit:
            return False
        mean_period = (periods.lengths[at - 1] + periods.lengths[at]) // 2
        return not periods.differs(mean_period, before.period)

    def _is_where_a_fade_turns(self, at: int, direction: int) -> bool:
        """The neighbours on that side lead towards it, and it is at most two of their steps further."""
        periods = self.periods
        high = periods.highs[at]
        nearest, middle, furthest = [periods.highs[place] for place in periods.neighbours(at, direction)]
        towards = 1 if high > nearest else -1
        near_step = towards * (nearest - middle)
        far_step = towards * (middle - furthest)
        if min(near_step, far_step) < -periods.slack:  # one leads away
            return False
        step = max(near_step, far_step)
        if step <= periods.slack // 2:  # one sample is no step
            return False
        return abs(high - nearest) <= 2 * step + periods.slack

    # An odd period.

    def _is_the_period_explained(self, at: int, before: Side, after: Side) -> bool:
        periods = self.periods
        is_fading = max(before.high_spread, after.high_spread) > self._steady_within(before.period)
        if is_fading and periods.differs(after.high, before.high):
            return True  # a sawtooth that passes through 0% or 100% on its way back
        # A new duty moves a rising edge, unless the pulses sit left. Their centres or their ends then keep the beat.
        growth = periods.highs[at + 1] - periods.highs[at]
        between_centres = periods.lengths[at] + growth // 2
        between_ends = periods.lengths[at] + growth
        if self._keeps_the_beat(between_centres, before, after) or self._keeps_the_beat(between_ends, before, after):
            return True
        return is_sigma_delta(periods, at, before.period, is_the_high_odd=False)

    def _keeps_the_beat(self, length: int, before: Side, after: Side) -> bool:
        """At a change of frequency, anything between the two periods does."""
        shortest = min(before.period, after.period)
        longest = max(before.period, after.period)
        nearest = min(max(length, shortest), longest)
        return not self.periods.differs(length, nearest)

    # An extra pulse.

    def _is_split_in_two(self, at: int, before: Side, after: Side) -> bool:
        """A compare value that is raised after its match turns the pin on a second time in the same period."""
        periods = self.periods
        if periods.differs(periods.lengths[at - 1], before.period):
            return False
        tolerance = self._steady_within(before.period)
        both = periods.lengths[at] + periods.lengths[at + 1]
        if max(abs(both - before.period), abs(both - after.period)) > tolerance:
            return False
        between_falls = periods.low(at) + periods.highs[at + 1]
        if abs(between_falls - before.period) <= tolerance:
            return False  # pulses that sit right, at a step from nearly 0% to nearly 100%
        if self._is_beside_a_spike(at + 1):
            return False
        return not is_sigma_delta(periods, at, before.period, is_the_high_odd=False)

    # Findings.

    def _report_pulse(self, at: int, before: Side, after: Side) -> None:
        periods = self.periods
        high = periods.highs[at]
        occasion = self._occasion(at, before, after)
        effect = _among_others(high, before.high)
        # An interrupt can shorten a pulse too, but only by starting it late.
        missing = before.high - high
        starts_on_time = abs(periods.lengths[at - 1] - before.period) <= missing // 4
        if missing > 0 and starts_on_time and occasion is Occasion.STEADY:
            self._report(at, high, "a pulse cut short", effect, occasion, IF_CUT_SHORT)
        else:
            self._report(at, high, "an odd pulse", effect, occasion)

    def _report_period(self, at: int, before: Side, after: Side) -> None:
        length = self.periods.lengths[at]
        effect = _among_others(length, before.period)
        self._report(at, length, "an odd period", effect, self._occasion(at, before, after))

    def _report_extra_pulse(self, at: int, before: Side, after: Side) -> None:
        high = self.periods.highs[at + 1]
        effect = f"It lasted {format_time(high, 3)}, and was the second in its period."
        self._report(at + 1, high, "an extra pulse", effect, self._occasion(at, before, after))

    def _occasion(self, at: int, before: Side, after: Side) -> Occasion:
        return occasion_between(before, after, self.stats.resolution, self.periods.jitter_around(at))

    def _report(self, at: int, length: int, what: str, effect: str, occasion: Occasion, remedy: str = "") -> None:
        rise = self.periods.rises[at]
        cause = f"{self.pin} had {what} {occasion.value}"
        self.stats.fail(rise, rise + length, cause, effect, remedy=remedy or REMEDIES[occasion])


def _among_others(length: int, usual: int) -> str:
    return f"It lasted {format_time(length, 3)}, among others of {format_time(usual, 3)}. The LEDs may flicker."
