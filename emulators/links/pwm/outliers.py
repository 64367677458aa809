"""Odd pulses in PWM. A step, a fade and sigma-delta are not odd, whether the pulses sit left, right or centre."""

from typing import Final

from ...core.facts import WARNING
from ...core.judging.rules import logic_rule
from ...core.judging.statistics import RuleStatistics
from ...core.units import format_time
from .causes import IF_CUT_SHORT, REMEDIES, Occasion, occasion_between
from .periods import AFTER, BEFORE, Periods, Side
from .sigma_delta import is_sigma_delta

OUTLIER: Final = logic_rule(
    "outlier", "no pulse or period stands out", "Flicker", WARNING, remedy=REMEDIES[Occasion.UNCLEAR]
)

_LEVEL_PARTS: Final = 50  # neighbours that are alike to one part in this of a period show a level


class Outliers:
    def __init__(self, pin: str, stats: RuleStatistics, periods: Periods, spike_limit: int) -> None:
        self.pin = pin
        self.stats = stats
        self.periods = periods
        self.spike_limit = spike_limit

    def judge(self, at: int, before: Side, after: Side) -> int:
        """How many periods, from this one on, are a fault that has been reported."""
        periods = self.periods
        if self._is_odd(periods.highs, at) and not self._has_a_harmless_high(at, before):
            self._report_pulse(at, before, after)
            return 1
        if self._has_a_spike(at):
            return 0
        if self._is_odd(periods.lengths, at) and not self._has_a_harmless_period(at, before, after):
            effect = _among_others(periods.lengths[at], before.period)
            self._report(at, periods.lengths[at], "an odd period", effect, self._occasion(at, before, after))
            return 1
        return 2 if self._judge_split(at, before) else 0

    def _is_odd(self, lengths: list[int], at: int) -> bool:
        """Whether it stands out from both neighbours, and they show one steady level, or one on each side."""
        periods = self.periods
        length = lengths[at]
        earlier = [lengths[place] for place in periods.neighbours(at, BEFORE)]
        later = [lengths[place] for place in periods.neighbours(at, AFTER)]
        if not (periods.differs(length, earlier[0]) and periods.differs(length, later[0])):
            return False
        if min(earlier[0], later[0]) < length < max(earlier[0], later[0]):
            return False
        usual = sorted(earlier + later)[len(earlier)]
        if not (periods.differs(earlier[0], usual) or periods.differs(later[0], usual)):
            return periods.differs(length, usual)
        tolerance = min(periods.lengths[at - 1], periods.lengths[at + 1]) // _LEVEL_PARTS + periods.slack
        return max(earlier) - min(earlier) <= tolerance and max(later) - min(later) <= tolerance

    def _has_a_harmless_high(self, at: int, before: Side) -> bool:
        periods = self.periods
        if self._has_a_spike(at) and not self._is_a_runt_in_place(at, before):
            return True
        if self._is_where_a_fade_turns(at, BEFORE) or self._is_where_a_fade_turns(at, AFTER):
            return True
        return is_sigma_delta(periods, at, before.high, True)

    def _has_a_harmless_period(self, at: int, before: Side, after: Side) -> bool:
        """A new duty moves a rising edge, unless the pulses sit left. Their centres or ends then keep the beat."""
        periods = self.periods
        is_fading = max(before.high_spread, after.high_spread) > before.period // _LEVEL_PARTS + periods.slack
        if is_fading and periods.differs(after.high, before.high):
            return True  # a sawtooth that passes through 0% or 100% on its way back
        growth = periods.highs[at + 1] - periods.highs[at]
        shortest = min(before.period, after.period)
        longest = max(before.period, after.period)
        for beat in (periods.lengths[at] + growth // 2, periods.lengths[at] + growth):
            if not periods.differs(beat, min(max(beat, shortest), longest)):
                return True
        return is_sigma_delta(periods, at, before.period, False)

    def _has_a_spike(self, at: int) -> bool:
        """Or pulses so short that the samples may miss some. Both are reported elsewhere."""
        periods = self.periods
        return any(min(periods.highs[near], periods.low(near)) < self.spike_limit for near in (at - 1, at, at + 1))

    def _is_a_runt_in_place(self, at: int, before: Side) -> bool:
        """It stands in for a pulse, where a spike comes between two."""
        periods = self.periods
        if min(periods.low(at - 1), periods.low(at), periods.highs[at - 1], periods.highs[at + 1]) < self.spike_limit:
            return False
        return not periods.differs((periods.lengths[at - 1] + periods.lengths[at]) // 2, before.period)

    def _is_where_a_fade_turns(self, at: int, direction: int) -> bool:
        """The neighbours on that side lead towards it, and it is about one of their steps further."""
        periods = self.periods
        nearest, middle, furthest = [periods.highs[place] for place in periods.neighbours(at, direction)]
        sign = 1 if periods.highs[at] > nearest else -1
        steps = (sign * (nearest - middle), sign * (middle - furthest))
        if min(steps) < -periods.slack or max(steps) <= periods.slack // 2:
            return False
        return abs(periods.highs[at] - nearest) <= 2 * max(steps) + periods.slack

    def _judge_split(self, at: int, before: Side) -> bool:
        """A compare value that is raised after its match turns the pin on a second time in the same period."""
        periods = self.periods
        after = periods.side(at + 1, AFTER)
        if after is None or periods.differs(periods.lengths[at - 1], before.period):
            return False
        both = periods.lengths[at] + periods.lengths[at + 1]
        tolerance = before.period // _LEVEL_PARTS + periods.slack
        if max(abs(both - before.period), abs(both - after.period)) > tolerance:
            return False
        between_falls = periods.low(at) + periods.highs[at + 1]
        if abs(between_falls - before.period) <= tolerance:
            return False  # pulses that sit right, at a step from nearly 0% to nearly 100%
        if self._has_a_spike(at + 1) or is_sigma_delta(periods, at, before.period, False):
            return False
        effect = f"It lasted {format_time(periods.highs[at + 1], 3)}, and was the second in its period."
        self._report(at + 1, periods.highs[at + 1], "an extra pulse", effect, self._occasion(at, before, after))
        return True

    def _report_pulse(self, at: int, before: Side, after: Side) -> None:
        periods = self.periods
        high = periods.highs[at]
        occasion = self._occasion(at, before, after)
        effect = _among_others(high, before.high)
        starts_on_time = abs(periods.lengths[at - 1] - before.period) <= (before.high - high) // 4
        if high < before.high and starts_on_time and occasion is Occasion.STEADY:
            self._report(at, high, "a pulse cut short", effect, occasion, IF_CUT_SHORT)
        else:
            self._report(at, high, "an odd pulse", effect, occasion)

    def _occasion(self, at: int, before: Side, after: Side) -> Occasion:
        return occasion_between(before, after, self.stats.resolution, self.periods.jitter_around(at))

    def _report(self, at: int, length: int, what: str, effect: str, occasion: Occasion, remedy: str = "") -> None:
        rise = self.periods.rises[at]
        cause = f"{self.pin} had {what} {occasion.value}"
        self.stats.fail(rise, rise + length, cause, effect, remedy=remedy or REMEDIES[occasion])


def _among_others(length: int, usual: int) -> str:
    return f"It lasted {format_time(length, 3)}, among others of {format_time(usual, 3)}. The LEDs may flicker."
