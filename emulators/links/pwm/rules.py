"""A chip's limits on the frequency and the on-time of PWM. `period_judge` decides which periods are measured."""

from typing import Final

from ...core.facts import ERROR, Rule, Severity
from ...core.judging.judge import Judge
from ...core.judging.sampling import SAMPLING
from ...core.judging.statistics import RuleStatistics
from ...core.units import LONG_AGO
from ..ringing import GLITCH
from .detector import LONGEST_PERIOD

# How a period stands against the limits. It is in range unless it is certainly outside.
TOO_SHORT: Final = -1
IN_RANGE: Final = 0
TOO_LONG: Final = 1

_ANY_FREQUENCY: Final = Rule("", meaning="where no limit is known", source="")


class PwmRules:
    """Shared by a chip's dimming pins."""

    def __init__(
        self,
        judge: Judge,
        frequency: Rule | None,
        on_time: Rule | None = None,
        least_per_mille: int = 0,
        longest_period: int = LONGEST_PERIOD,
    ) -> None:
        """A high must also last `least_per_mille` of its period. PWM slower than `longest_period` has no mean."""
        self.judge = judge
        if frequency is None:
            self.frequency = RuleStatistics(_ANY_FREQUENCY, 0, judge.judged, "", [])
        else:
            self.frequency = judge.stats(frequency)
        self.too_short_up_to = judge.under(max(self.frequency.minimum, 0), is_period=True)
        self.too_long_from = judge.over(self.frequency.maximum, is_period=True)
        self.on_time: RuleStatistics | None = None
        if on_time is not None:
            self.on_time = judge.stats(on_time)
            self.on_time.measure_in_every_period()
        self.least_per_mille = least_per_mille
        self.longest_period = longest_period
        self.set_proviso("")
        self.last_end = LONG_AGO  # of the latest period that was measured
        self.last_length = 0

    def set_proviso(self, proviso: str, severity: Severity = ERROR) -> None:
        """Where it is unknown whether the pin dims at all, a miss says so."""
        self.frequency_effect = proviso or "The mean current may not follow the duty."
        self.on_time_effect = proviso or "The LEDs may be dimmer than the duty says, or dark."
        self.frequency.grade_misses_as(severity)
        if self.on_time is not None:
            self.on_time.grade_misses_as(severity)

    def standing_of(self, period: int) -> int:
        if period <= self.too_short_up_to:
            return TOO_SHORT
        if period >= self.too_long_from:
            return TOO_LONG
        return IN_RANGE

    def may_be_too_long(self, period: int) -> bool:
        return period > self.frequency.maximum

    def has_measured_a_period(self) -> bool:
        return self.frequency.measured > 0

    def measure_period(self, rise: int, end: int) -> None:
        length = end - rise
        # Two pins on one wire are one signal: the second's period ends no later, and is alike to within a quarter.
        if end <= self.last_end and 3 * length <= 4 * self.last_length <= 5 * length:
            return
        self.last_end = end
        self.last_length = length
        self.frequency.check(rise, end, self.frequency_effect)

    def measure_high(self, rise: int, fall: int, period: int) -> None:
        on_time = self.on_time
        if on_time is None:
            return
        least = on_time.minimum
        if self.least_per_mille:
            least = max(least, period // 1000 * self.least_per_mille)
        on_time.check_above(rise, fall, least, self.on_time_effect)

    def flush(self) -> None:
        self.frequency.flush()
        if self.on_time is not None:
            self.on_time.flush()
        self.judge.stats(GLITCH).flush()
        self.judge.stats(SAMPLING).flush()
