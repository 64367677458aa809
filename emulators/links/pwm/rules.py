"""The limits on PWM, judged over a stretch in which a pin rises four times or more, at most 50 ms apart."""

from typing import Final

from ...core.facts import ERROR, Rule, Severity
from ...core.judging.judge import Judge
from ...core.judging.sampling import SAMPLING, one_sample_limit
from ...core.judging.statistics import RuleStatistics
from ...core.units import NEVER
from ..ringing import GLITCH, spike_limit
from .detector import LEAST_PERIODS, LONGEST_PERIOD
from .periods import Period, Side
from .runts import SPIKE_RATIO, Runt, RuntJudge

_ANY_FREQUENCY: Final = Rule("", meaning="where no limit is known", source="")
_FAULTS_TO_BREAK: Final = 3  # periods; fewer are a change of duty, an idle time or a blink

# Where a period certainly lies.
_TOO_SHORT: Final = -1
_IN_RANGE: Final = 0
_TOO_LONG: Final = 1


class PwmRules:
    """Frequency and on-time limits, shared by a chip's dimming pins."""

    def __init__(
        self, judge: Judge, frequency: Rule | None, on_time: Rule | None = None, least_per_mille: int = 0
    ) -> None:
        self.judge = judge
        self.frequency = RuleStatistics(_ANY_FREQUENCY, 0, judge.judged, "", [])
        if frequency is not None:
            self.frequency = judge.stats(frequency)
        self.too_short = judge.under(max(self.frequency.minimum, 0), is_period=True)
        self.too_long = judge.over(self.frequency.maximum, is_period=True)
        self.on_time: RuleStatistics | None = None if on_time is None else judge.stats(on_time)
        if self.on_time is not None:
            self.on_time.is_periodic = True
        self.least_per_mille = least_per_mille
        self.longest_period = LONGEST_PERIOD  # of a train
        self.set_proviso("")
        self.measured_until = -NEVER
        self.measured_length = 0

    def set_proviso(self, proviso: str, severity: Severity = ERROR) -> None:
        """Where it is unknown whether the pin dims at all, a miss says so."""
        self.frequency_effect = proviso or "The mean current may not follow the duty."
        self.on_time_effect = proviso or "The LEDs may be dimmer than the duty says, or dark."
        self.frequency.severity = severity
        if self.on_time is not None:
            self.on_time.severity = severity

    def side(self, period: int) -> int:
        if period <= self.too_short:
            return _TOO_SHORT
        return _TOO_LONG if period >= self.too_long else _IN_RANGE

    def measure_period(self, rise: int, end: int) -> None:
        length = end - rise
        if end <= self.measured_until and 3 * length <= 4 * self.measured_length <= 5 * length:
            return  # two pins on one wire are one signal
        self.measured_until, self.measured_length = end, length
        self.frequency.check(rise, end, self.frequency_effect)

    def measure_high(self, rise: int, fall: int, period: int) -> None:
        on_time = self.on_time
        if on_time is not None:
            least = on_time.minimum
            if self.least_per_mille:
                least = max(least, period // 1000 * self.least_per_mille)
            on_time.check_above(rise, fall, least, self.on_time_effect)

    def flush(self) -> None:
        for stats in (self.frequency, self.on_time, self.judge.stats(GLITCH), self.judge.stats(SAMPLING)):
            if stats is not None:
                stats.flush()


class PwmJudge:
    """One pin's periods against the rules. A shutdown in each low makes no difference here."""

    def __init__(self, pin: str, rules: PwmRules) -> None:
        self.pin = pin
        self.rules = rules
        self.one_sample = one_sample_limit(rules.judge.resolution)
        self.spike_limit = spike_limit(rules.judge.resolution)
        self.runts = RuntJudge(pin, rules.judge)
        self.spike: list[int] = []  # the two edges of one that came before any PWM
        self.runt: Runt | None = None  # until the next period shows whether it was a new duty
        self.restart()

    def restart(self) -> None:
        """The stretch is over."""
        self._report_spike()
        self.is_pwm = False
        self.first_periods: list[Period] = []
        self.first_spikes = 0
        self.previous_length = NEVER
        self.earlier_length = NEVER  # of the period before that
        self.previous_high = 0
        self.previous_fall = NEVER
        self.spike_split_it = False  # the coming period is the rest of one
        self.suspect: Period | None = None  # out of range, if the next falling edge agrees
        self.too_short: list[Period] = []  # the first few
        self.too_long: list[Period] = []
        self.is_settled = False  # the last period was in range, and left nothing open

    def see_spike(self, edges: list[int]) -> None:
        """Before there are periods to compare it with, it is a spike only if it is the only one."""
        if not self.is_pwm:
            self.spike, self.first_spikes = [] if self.first_spikes else edges, self.first_spikes + 1

    def period(self, rise: int, fall: int, end: int) -> None:
        if self.is_pwm:
            self._judge(rise, fall, end)
            return
        self.first_periods.append(Period(rise, fall, end))
        if len(self.first_periods) < LEAST_PERIODS:
            return
        if self.spike and min(fall - rise, end - fall) > SPIKE_RATIO * self.spike_limit and not self._begins_a_fade():
            self.restart()
            return
        self.is_pwm, self.spike = True, []
        self.previous_length = min([period.end - period.rise for period in self.first_periods])
        self.earlier_length = self.previous_length
        self.previous_high = max([period.fall - period.rise for period in self.first_periods])
        for period in self.first_periods:
            self._judge(period.rise, period.fall, period.end)

    def _begins_a_fade(self) -> bool:
        """The first pulse of a fast fade is a runt too, but it comes on the beat."""
        first, second = self.first_periods[:2]
        period = second.end - second.rise
        return 8 * abs(first.end - first.rise - period) <= period

    def _judge(self, rise: int, fall: int, end: int) -> None:
        rules, length, high = self.rules, end - rise, fall - rise
        if self.is_settled and length == self.previous_length and high == self.previous_high:  # nearly every period
            rules.measure_high(rise, fall, length)
            rules.measure_period(rise, end)
            self.previous_fall = fall
            self.earlier_length = length
            return
        self.is_settled = False
        if high < self.spike_limit and not self.spike_split_it:  # the only high of every period is the signal
            self.runt = None
        if self.runt is not None:
            self._report_spike(Period(rise, fall, end))
        shortest = min(high, length - high)
        if (self.spike_split_it or shortest < self.spike_limit) and self._passes_spike(rise, fall, end):
            return
        rules.measure_high(rise, fall, min(length, self.previous_length))  # an idle time after a pulse is no low duty
        side = rules.side(length)
        if shortest < self.one_sample and (side == _TOO_LONG or 2 * length > 3 * self.previous_length):
            cause = f"the PWM on {self.pin} has highs or lows only one sample long"
            rules.judge.fail(SAMPLING, rise, end, cause, "Pulses may be missing, so a long period proves nothing.")
        else:
            self._judge_length(rise, fall, end, side)
            self.is_settled = side == _IN_RANGE
        self.earlier_length = self.previous_length
        self.previous_length = length
        self.previous_high = high
        self.previous_fall = fall

    def _passes_spike(self, rise: int, fall: int, end: int) -> bool:
        """A lone runt among far longer pulses is no period of the PWM. One that repeats is judged."""
        if self.spike_split_it:
            self.spike_split_it = False
            self.previous_fall = fall
            return True
        high = fall - rise
        long_enough = SPIKE_RATIO * self.spike_limit
        before = Side(self.earlier_length, self.previous_high, 0, 0)
        if high < self.spike_limit and self.previous_high > long_enough:
            self.runt = Runt(rise, fall, rise - self.previous_length, before)
            self.suspect = None  # the period before it was cut short by it
        elif self._has_a_brief_low_inside_a_pulse(high, end - fall):
            self.runt = Runt(fall, end, rise, before._replace(period=self.previous_length), is_high=False)
            self.spike_split_it = True
        else:
            return False
        self.previous_high = min(self.previous_high, self.runt.end - self.runt.start)
        return True

    def _has_a_brief_low_inside_a_pulse(self, high: int, low: int) -> bool:
        previous_low = self.previous_length - self.previous_high
        is_brief = low < self.spike_limit and previous_low > SPIKE_RATIO * self.spike_limit
        return is_brief and high + self.rules.judge.resolution < self.previous_high

    def _report_spike(self, following: Period | None = None) -> None:
        spike = self.spike
        runt = self.runt
        self.spike = []
        self.runt = None
        if runt is not None:
            self.runts.judge(runt, following)
        if spike:
            self.runts.report_spike(spike[0], spike[1])

    def _judge_length(self, rise: int, fall: int, end: int, side: int) -> None:
        """A change of duty can move a rising edge, so a period is out of range only if the falling edges agree."""
        rules, suspect = self.rules, self.suspect
        falls_side = _IN_RANGE if self.previous_fall == NEVER else rules.side(fall - self.previous_fall)
        if suspect is not None and falls_side == rules.side(suspect.end - suspect.rise):
            self._count(suspect, falls_side)
        self.suspect = None
        if side == _IN_RANGE:
            rules.measure_period(rise, end)
        elif side == falls_side:
            self._count(Period(rise, fall, end), side)
        else:
            self.suspect = Period(rise, fall, end)
        if end - rise <= rules.frequency.maximum:  # long periods count only in a row
            self.too_long.clear()

    def _count(self, period: Period, side: int) -> None:
        faults = self.too_short if side == _TOO_SHORT else self.too_long
        if len(faults) == _FAULTS_TO_BREAK:
            self.rules.measure_period(period.rise, period.end)
            return
        faults.append(period)
        if len(faults) == _FAULTS_TO_BREAK:
            for fault in faults:
                self.rules.measure_period(fault.rise, fault.end)
