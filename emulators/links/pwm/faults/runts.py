"""A very short pulse among long ones: a spike on the wire, or the work of the timer that makes the PWM."""

from typing import Final, NamedTuple

from ....core.judging.judge import Judge
from ....core.units import format_time
from ...ringing import GLITCH, if_only_the_probe, spike_limit
from .causes import IF_CUT_SHORT, REMEDIES, Occasion, occasion_between
from .outliers import OUTLIER
from .periods import BEAT_PARTS, Period, Side, steady_side

_SPIKE_RATIO: Final = 4  # pulses within this many times a spike's length may just be a low duty
_PERIODS_TO_AN_IDLE_TIME: Final = 3  # a runt in place of a pulse leaves two between the pulses beside it


def long_pulse_limit(resolution: int) -> int:
    """Among pulses that are longer than this, a spike stands out."""
    return _SPIKE_RATIO * spike_limit(resolution)


class PwmRunt(NamedTuple):
    start: int
    end: int
    last_rise: int  # before it
    before: Side
    is_high: bool


class RuntJudge:
    def __init__(self, pin: str, judge: Judge) -> None:
        self.pin = pin
        self.stats = judge.stats(GLITCH)
        self.resolution = judge.resolution
        self.long_pulse = long_pulse_limit(judge.resolution)
        self.has_outlier_rule = judge.has(OUTLIER.symbol)

    def judge(self, runt: PwmRunt, following: Period | None) -> None:
        """`following` is the period after a brief high, or the rest of the one that a brief low has split."""
        if following is None:  # nothing shows what the timer was doing
            self.report_spike(runt.start, runt.end)
        elif runt.is_high:
            self._judge_brief_high(runt, following)
        else:
            self._judge_brief_low(runt, following)

    def report_spike(self, start: int, end: int) -> None:
        effect = "It is not taken as a period. " + if_only_the_probe([start, end])
        self.stats.fail(start, end, f"{self.pin} had a spike", effect)

    def _judge_brief_high(self, runt: PwmRunt, following: Period) -> None:
        after = steady_side(following.end - following.rise, following.fall - following.rise)
        if after.high <= self.long_pulse:  # the duty has stepped to nearly 0%
            return
        if not _stands_in_for_a_pulse(runt, following):
            self._judge_extra_pulse(runt, after)
            return
        if following.rise - runt.last_rise > _PERIODS_TO_AN_IDLE_TIME * runt.before.period:  # the last pulse before 0%
            return
        if self.has_outlier_rule:  # which reports it as an odd pulse
            return
        occasion = occasion_between(runt.before, after, self.resolution)
        remedy = IF_CUT_SHORT if occasion is Occasion.STEADY else REMEDIES[occasion]
        self._report_runt(runt, occasion, remedy)

    def _judge_brief_low(self, runt: PwmRunt, rest: Period) -> None:
        period = rest.end - runt.last_rise
        # If the two pieces are longer than one period, each is one, and the duty has stepped to nearly 100%.
        if BEAT_PARTS * (period - runt.before.period) <= runt.before.period:
            self._judge_extra_pulse(runt, steady_side(period, rest.fall - runt.last_rise))

    def _judge_extra_pulse(self, runt: PwmRunt, after: Side) -> None:
        """A timer makes one only when it is given new values. Anywhere else, it comes from the wire or the probe."""
        occasion = occasion_between(runt.before, after, self.resolution)
        if occasion in (Occasion.NEW_DUTY, Occasion.NEW_FREQUENCY):
            self._report_runt(runt, occasion, REMEDIES[occasion])
        else:
            self.report_spike(runt.start, runt.end)

    def _report_runt(self, runt: PwmRunt, occasion: Occasion, remedy: str) -> None:
        effect = f"It lasted {format_time(runt.end - runt.start, 3)}, and is not taken as a period."
        self.stats.fail(runt.start, runt.end, f"{self.pin} had a runt pulse {occasion.value}", effect, remedy=remedy)


def _stands_in_for_a_pulse(runt: PwmRunt, following: Period) -> bool:
    """It comes where a pulse was due, wherever in their periods the pulses sit, and no other pulse does."""
    period = runt.before.period
    lateness = runt.start - runt.last_rise - period
    is_due = -period // BEAT_PARTS <= lateness <= runt.before.high + period // BEAT_PARTS
    next_lateness = following.rise - runt.last_rise - period
    return is_due and 2 * next_lateness >= period // BEAT_PARTS
