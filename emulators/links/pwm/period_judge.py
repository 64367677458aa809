"""One pin's periods against the limits. A shutdown in each low makes no difference here.

    NO PWM --three periods, with rises at most 50 ms apart--> PWM --`restart`--> NO PWM

The first three periods wait, and are judged together. A lone runt is no period: it is passed over, and `runts` judges
it once the period after it is known.
"""

from typing import Final

from ...core.judging.sampling import SAMPLING, one_sample_limit
from ...core.units import NO_LIMIT, NOT_YET
from ..ringing import spike_limit
from .detector import LEAST_PERIODS
from .faults.periods import BEAT_PARTS, Period, Side, steady_side
from .faults.runts import PwmRunt, RuntJudge, long_pulse_limit
from .rules import IN_RANGE, TOO_LONG, TOO_SHORT, PwmRules

_FAULTS_TO_BREAK: Final = 3  # periods; fewer are a change of duty, an idle time or a blink


class PeriodJudge:
    def __init__(self, pin: str, rules: PwmRules) -> None:
        self.pin = pin
        self.rules = rules
        self.judge = rules.judge
        self.resolution = self.judge.resolution
        self.one_sample = one_sample_limit(self.resolution)
        self.spike_limit = spike_limit(self.resolution)
        self.long_pulse = long_pulse_limit(self.resolution)
        self.frequency = _FrequencyFilter(rules)
        self.runts = RuntJudge(pin, self.judge)
        self.runt: PwmRunt | None = None  # until the next period shows whether it was a new duty
        self.spike_start = NOT_YET  # of the only spike before any PWM
        self.spike_end = NOT_YET
        self.restart()

    def restart(self) -> None:
        """The PWM is over."""
        self._judge_runt(following=None)
        if self.spike_start != NOT_YET:
            self.runts.report_spike(self.spike_start, self.spike_end)
        self.frequency.restart()
        self.is_pwm = False
        # Before there is PWM:
        self.first_periods: list[Period] = []
        self.has_seen_a_spike = False
        self.spike_start = NOT_YET
        # In PWM:
        self.previous_high = 0
        self.previous_length = NO_LIMIT
        self.earlier_length = NO_LIMIT  # of the period before that
        self.is_settled = False  # the last period was in range, and left nothing open

    def see_spike(self, start: int, end: int) -> None:
        """Before there are periods to compare it with, it is a spike only if it is the only one."""
        if self.is_pwm:
            return
        self.spike_start = NOT_YET if self.has_seen_a_spike else start
        self.spike_end = end
        self.has_seen_a_spike = True

    def see_period(self, rise: int, fall: int, end: int) -> None:
        if self.is_pwm:
            self._judge(rise, fall, end)
            return
        self.first_periods.append(Period(rise, fall, end))
        if len(self.first_periods) < LEAST_PERIODS:
            return
        has_long_pulses = min(fall - rise, end - fall) > self.long_pulse
        if self.spike_start != NOT_YET and has_long_pulses and not self._is_first_pulse_on_the_beat():
            self.restart()  # one of the rises was the spike's, so the count begins again
        else:
            self._begin_pwm()

    def _is_first_pulse_on_the_beat(self) -> bool:
        """The first pulse of a fast fade is as short as a spike, but a whole period follows it."""
        first, second = self.first_periods[:2]
        period = second.end - second.rise
        return BEAT_PARTS * abs(first.end - first.rise - period) <= period

    def _begin_pwm(self) -> None:
        periods = self.first_periods
        self.is_pwm = True
        self.spike_start = NOT_YET
        # The first has none before it, so it is compared with the one least likely to be an idle time or a runt.
        self.previous_length = min([period.end - period.rise for period in periods])
        self.earlier_length = self.previous_length
        self.previous_high = max([period.fall - period.rise for period in periods])
        for period in periods:
            self._judge(period.rise, period.fall, period.end)

    def _judge(self, rise: int, fall: int, end: int) -> None:
        length = end - rise
        high = fall - rise
        if self.is_settled and length == self.previous_length and high == self.previous_high:  # nearly every period
            self.rules.measure_high(rise, fall, length)
            self.rules.measure_period(rise, end)
            self.frequency.see_fall(fall)
            self.earlier_length = length
            return
        self.is_settled = False
        if self.runt is not None and self._settle_runt(self.runt, rise, fall, end):
            return
        if min(high, length - high) < self.spike_limit and self._try_to_take_as_a_runt(rise, fall, end):
            return
        self._measure(rise, fall, end)

    def _measure(self, rise: int, fall: int, end: int) -> None:
        length = end - rise
        high = fall - rise
        # An idle time after a pulse is no low duty, so the shorter of two periods counts.
        self.rules.measure_high(rise, fall, min(length, self.previous_length))
        standing = self.rules.standing_of(length)
        if min(high, length - high) < self.one_sample and self._may_lack_a_pulse(length, standing):
            cause = f"the PWM on {self.pin} has highs or lows only one sample long"
            self.judge.fail(SAMPLING, rise, end, cause, "Pulses may be missing, so a long period proves nothing.")
        else:
            self.frequency.see_period(rise, fall, end, standing)
            self.is_settled = standing == IN_RANGE
        self.frequency.see_fall(fall)
        self.earlier_length = self.previous_length
        self.previous_length = length
        self.previous_high = high

    def _may_lack_a_pulse(self, length: int, standing: int) -> bool:
        """A missed pulse doubles a period, so the line is drawn at one and a half."""
        return standing == TOO_LONG or 2 * length > 3 * self.previous_length

    # Runts.

    def _try_to_take_as_a_runt(self, rise: int, fall: int, end: int) -> bool:
        """Of a period whose high or low is as short as a spike. It is a runt only after a far longer one."""
        high = fall - rise
        if high < self.spike_limit and self.previous_high > self.long_pulse:
            # It has cut the period before it short, so the one before that shows the PWM.
            runt = PwmRunt(rise, fall, rise - self.previous_length, self._pwm_of(self.earlier_length), is_high=True)
            self.frequency.excuse_the_last_period()
        elif self._is_a_brief_low_inside_a_pulse(high, end - fall):
            runt = PwmRunt(fall, end, rise, self._pwm_of(self.previous_length), is_high=False)
        else:
            return False
        self.runt = runt
        self.previous_high = min(self.previous_high, runt.end - runt.start)  # so that a second one is measured
        return True

    def _pwm_of(self, period: int) -> Side:
        return steady_side(period, self.previous_high)

    def _is_a_brief_low_inside_a_pulse(self, high: int, low: int) -> bool:
        previous_low = self.previous_length - self.previous_high
        is_brief = low < self.spike_limit and previous_low > self.long_pulse
        return is_brief and high + self.resolution < self.previous_high

    def _settle_runt(self, runt: PwmRunt, rise: int, fall: int, end: int) -> bool:
        """Deal with a runt by the period after it, and return whether that is only the rest of the runt's period."""
        if runt.is_high and fall - rise < self.spike_limit:  # highs that are all this short are the signal
            self.runt = None
            return False
        self._judge_runt(Period(rise, fall, end))
        if runt.is_high:
            return False
        self.frequency.see_fall(fall)
        return True

    def _judge_runt(self, following: Period | None) -> None:
        runt = self.runt
        self.runt = None
        if runt is not None:
            self.runts.judge(runt, following)


class _FrequencyFilter:
    """Passes a period that is out of range on to the rule only where it shows a wrong frequency.

    A change of duty can move a rising edge, so the falling edges before or after the period must be out of range too.
    It then takes three such periods, and long ones must come in a row.
    """

    def __init__(self, rules: PwmRules) -> None:
        self.rules = rules
        self.restart()

    def restart(self) -> None:
        self.last_fall = NOT_YET
        self.suspect: Period | None = None  # out of range, if the next falling edge agrees
        self.too_short: list[Period] = []  # the first few
        self.too_long: list[Period] = []

    def see_period(self, rise: int, fall: int, end: int, standing: int) -> None:
        """Before `see_fall` is told of its falling edge."""
        rules = self.rules
        standing_of_falls = IN_RANGE if self.last_fall == NOT_YET else rules.standing_of(fall - self.last_fall)
        suspect = self.suspect
        self.suspect = None
        if suspect is not None and standing_of_falls == rules.standing_of(suspect.end - suspect.rise):
            self._count_fault(suspect, standing_of_falls)
        if standing == IN_RANGE:
            rules.measure_period(rise, end)
        elif standing == standing_of_falls:
            self._count_fault(Period(rise, fall, end), standing)
        else:
            self.suspect = Period(rise, fall, end)
        if not rules.may_be_too_long(end - rise):
            self.too_long.clear()

    def see_fall(self, fall: int) -> None:
        self.last_fall = fall

    def excuse_the_last_period(self) -> None:
        self.suspect = None

    def _count_fault(self, period: Period, standing: int) -> None:
        faults = self.too_short if standing == TOO_SHORT else self.too_long
        if len(faults) == _FAULTS_TO_BREAK:
            self.rules.measure_period(period.rise, period.end)
            return
        faults.append(period)
        if len(faults) == _FAULTS_TO_BREAK:
            for fault in faults:
                self.rules.measure_period(fault.rise, fault.end)
