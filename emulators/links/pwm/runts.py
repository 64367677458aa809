"""A very short pulse among long ones: a spike on the wire, or the work of the timer that makes the PWM."""

from typing import Final, NamedTuple

from ...core.judging.judge import Judge
from ...core.units import format_time
from ..ringing import GLITCH, if_only_the_probe, spike_limit
from .causes import IF_CUT_SHORT, REMEDIES, Occasion, occasion_between
from .outliers import OUTLIER
from .periods import Period, Side

SPIKE_RATIO: Final = 4  # of the pulses around it


class Runt(NamedTuple):
    start: int
    end: int
    last_rise: int  # before it
    before: Side
    is_high: bool = True


class RuntJudge:
    def __init__(self, pin: str, judge: Judge) -> None:
        self.pin = pin
        self.stats = judge.stats(GLITCH)
        self.resolution = judge.resolution
        self.long_pulse = SPIKE_RATIO * spike_limit(judge.resolution)
        self.leaves_pulses_to_others = OUTLIER.symbol in judge.by_symbol

    def judge(self, runt: Runt, following: Period | None) -> None:
        """`following` is the period after a brief high, or the rest of the one that a brief low has split."""
        if following is None:
            self.report_spike(runt.start, runt.end)
        elif not runt.is_high:
            self._judge_brief_low(runt, following)
        elif following.fall - following.rise <= self.long_pulse:
            return  # the duty has stepped to nearly 0%
        elif self._stands_in_for_a_pulse(runt, following):
            self._judge_pulse(runt, following)
        else:
            self._judge_extra(runt, following.end - following.rise, following.fall - following.rise)

    def report_spike(self, start: int, end: int) -> None:
        effect = "It is not taken as a period. " + if_only_the_probe([start, end])
        self.stats.fail(start, end, f"{self.pin} had a spike", effect)

    def _stands_in_for_a_pulse(self, runt: Runt, following: Period) -> bool:
        """It comes where a pulse was due, wherever in their periods the pulses sit, and no other pulse does."""
        period = runt.before.period
        lateness = runt.start - runt.last_rise - period
        is_due = -period // 8 <= lateness <= runt.before.high + period // 8
        return is_due and 2 * (following.rise - runt.last_rise) >= 2 * period + period // 8

    def _judge_pulse(self, runt: Runt, following: Period) -> None:
        high = following.fall - following.rise
        begins_a_rest = following.rise - runt.last_rise > 3 * runt.before.period
        if not begins_a_rest and not self.leaves_pulses_to_others:
            occasion = self._occasion(runt, following.end - following.rise, high)
            self._report_runt(runt, occasion, IF_CUT_SHORT if occasion is Occasion.STEADY else REMEDIES[occasion])

    def _judge_brief_low(self, runt: Runt, rest: Period) -> None:
        period = rest.end - runt.last_rise
        if 8 * period <= 9 * runt.before.period:  # otherwise the duty has stepped to nearly 100%
            self._judge_extra(runt, period, rest.fall - runt.last_rise)

    def _judge_extra(self, runt: Runt, period: int, high: int) -> None:
        occasion = self._occasion(runt, period, high)
        if occasion in (Occasion.NEW_DUTY, Occasion.NEW_FREQUENCY):
            self._report_runt(runt, occasion, REMEDIES[occasion])
        else:
            self.report_spike(runt.start, runt.end)

    def _occasion(self, runt: Runt, period: int, high: int) -> Occasion:
        return occasion_between(runt.before, Side(period, high, 0, 0), self.resolution)

    def _report_runt(self, runt: Runt, occasion: Occasion, remedy: str) -> None:
        effect = f"It lasted {format_time(runt.end - runt.start, 3)}, and is not taken as a period."
        self.stats.fail(runt.start, runt.end, f"{self.pin} had a runt pulse {occasion.value}", effect, remedy=remedy)
