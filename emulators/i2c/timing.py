"""I2C bus timing, judged from bus conditions between a START and its STOP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.facts import UNDECIDED
from ..core.sampling import one_sample_limit
from ..core.units import NEVER, NS, SECOND
from .rules import AUTO, MODES, TOP_RATES_HZ, bus_rules

if TYPE_CHECKING:
    from ..core.judge import Judge

# Bus conditions.
START: Final = 0
STOP: Final = 1
SCL_RISE: Final = 2
SCL_FALL: Final = 3
DATA_CHANGE: Final = 4
_UNJUDGED_STOP: Final = 5

_LONGEST_HIDDEN_STOP: Final = 600 * NS  # fast mode's t_SU;STO
_PERIODS_TO_CHOOSE: Final = 32  # under `auto`, judging waits for this many clocks or the first STOP


class ClockMedian:
    """The slowest mode whose top rate, plus 10%, covers the median clock so far."""

    def __init__(self) -> None:
        self.standard_from = SECOND * 10 // (TOP_RATES_HZ[0] * 11)
        self.fast_from = SECOND * 10 // (TOP_RATES_HZ[1] * 11)
        self.periods = 0
        self.standard = 0
        self.fast = 0

    def add(self, period: int) -> None:
        self.periods += 1
        if period > self.standard_from:
            self.standard += 1
        elif period > self.fast_from:
            self.fast += 1

    def mode(self) -> str:
        if 2 * self.standard >= self.periods:
            return MODES[0]
        return MODES[1] if 2 * (self.standard + self.fast) >= self.periods else MODES[2]


class BusTiming:
    def __init__(self, judge: Judge, setting: str, hindsight: str) -> None:
        self.judge = judge
        self.one_sample = one_sample_limit(judge.resolution)
        self.may_hide_stop = judge.resolution > _LONGEST_HIDDEN_STOP  # SDA may change with SCL's rise, and be no data
        meters = judge.by_symbol
        self.period = meters["f_SCL"]
        self.low = meters["t_LOW"]
        self.high = meters["t_HIGH"]
        self.start_hold = meters["t_HD;STA"]
        self.start_setup = meters["t_SU;STA"]
        self.stop_setup = meters["t_SU;STO"]
        self.free = meters["t_BUF"]
        self.data_setup = meters["t_SU;DAT"]
        self.data_hold = meters["t_HD;DAT"]
        self.lenient = setting == AUTO
        self.follows_clock = self.lenient and hindsight not in MODES
        self.median = ClockMedian()
        self.median_rose = NEVER
        self.is_in_range = self.period.covers_all  # this transfer touches what is judged, so its clock counts
        self.period_before_range = 0
        self.followed_until = -NEVER
        self.first_bounces: dict[int, int] = {}  # by the clock edge that they led up to; what follows counts from there
        self.backlog: list[tuple[int, int]] = []
        self.waiting = self.follows_clock
        self.mode = ""
        self.mode_changed = False
        self.effect = ""
        self.forget()
        if not self.waiting:
            self._adopt(hindsight if self.lenient else setting)

    def forget(self) -> None:
        self.in_transfer = False
        self.is_high_speed = False  # from a master code to the STOP
        self.unclocked: list[tuple[int, int]] = []  # from a START up to its first whole clock pulse
        self.clock_has_risen = False
        self.started = NEVER  # a START whose hold time is still running
        self.stopped = NEVER
        self.rose = NEVER
        self.fell = NEVER
        self.first_change = NEVER  # of SDA in this low
        self.last_change = NEVER

    def finish(self) -> None:
        if self.follows_clock:
            self._choose_mode()

    def observe(self, condition: int, time: int) -> None:
        """A START and a STOP with no whole clock pulse between them, as when pull-ups are switched, are not judged."""
        if self.in_transfer:
            self.in_transfer = condition != STOP
            if not self.is_high_speed:
                self._follow(condition, time)
            elif condition == STOP:
                self.is_high_speed, self.median_rose = False, NEVER
                self._follow(_UNJUDGED_STOP, time)
        elif condition == START:
            self.unclocked, self.clock_has_risen = [(condition, time)], False
        elif condition == SCL_FALL and self.clock_has_risen:
            self.in_transfer = True
            for earlier, earlier_time in self.unclocked:
                self._follow(earlier, earlier_time)
            self._follow(condition, time)
        else:
            self.clock_has_risen = condition == SCL_RISE
            if condition == DATA_CHANGE and len(self.unclocked) > 3:  # only the first and the last are measured
                self.unclocked.pop()
            self.unclocked.append((condition, time))

    def _follow(self, condition: int, time: int) -> None:
        if not self.follows_clock:
            self._judge(condition, time)
            return
        if not self.period.covers_all:
            self._enter_range(condition, time)
        if condition == SCL_RISE:
            if self.median_rose != NEVER and self.is_in_range:
                self.median.add(time - self.median_rose)
            elif self.median_rose != NEVER:
                self.period_before_range = time - self.median_rose
            self.median_rose = time
        elif condition <= STOP:
            self.median_rose = NEVER
        if not self.waiting:
            self._judge(condition, time)
            if condition == STOP:
                self._choose_mode()
            return
        self.backlog.append((condition, time))
        enough = self.median.periods >= (8 if condition == STOP else _PERIODS_TO_CHOOSE)
        if enough or len(self.backlog) > 16 * _PERIODS_TO_CHOOSE:
            self._choose_mode()

    def _enter_range(self, condition: int, time: int) -> None:
        if not self.is_in_range or condition == START:
            self.is_in_range = self.judge.covers(self.followed_until, time)
            if self.is_in_range and self.period_before_range and condition != START:
                self.median.add(self.period_before_range)
                self.period_before_range = 0
        self.followed_until = time

    def _choose_mode(self) -> None:
        mode = self.median.mode()
        if mode != self.mode:
            self.mode_changed = bool(self.mode)
            self._adopt(mode)
        if self.waiting:
            self.waiting = False
            for condition, time in self.backlog:
                self._judge(condition, time)
            self.backlog = []

    def _adopt(self, mode: str) -> None:
        self.judge.flush()
        self.mode = mode
        self.effect = f"A {mode}-mode device may misread the transfer."
        for rule in bus_rules(mode, self.lenient):
            self.judge.meter(rule).adopt(rule)

    def _earliest(self, time: int) -> int:
        return self.first_bounces.pop(time, time) if len(self.first_bounces) else time

    def _judge(self, condition: int, time: int) -> None:
        effect = self.effect
        if condition == SCL_FALL:
            if self.started != NEVER:
                self.start_hold.check(self.started, time, effect)
                self.started = NEVER
            elif self.rose != NEVER:
                self.high.check(self.rose, time, effect)
            self.fell, self.first_change = self._earliest(time), NEVER
        elif condition == SCL_RISE:
            self.low.check(self.fell, time, effect)
            if self.rose != NEVER:
                self.period.check(self.rose, time, effect)
            if self.first_change != NEVER:
                self.data_setup.check(self.last_change, time, effect)
                # A stretched clock owes only the set-up time.
                if 0 < self.fell - self.first_change < self.one_sample:
                    cause = "SDA changed one sample before SCL fell"
                    self.data_hold.fail(self.first_change, self.fell, cause, "That is taken as data.", UNDECIDED)
                elif self.first_change == time and self.may_hide_stop:
                    self.data_hold.measured += 1
                elif time - self.fell < self.period.minimum or self.first_change < self.fell:
                    self.data_hold.check(self.fell, self.first_change, effect)
            self.rose = self._earliest(time)
        elif condition == DATA_CHANGE:
            self.last_change = time
            if self.first_change == NEVER:
                self.first_change = time
        elif condition == START:
            if self.stopped != NEVER:
                self.free.check(self.stopped, time, effect)
            elif self.rose != NEVER:
                self.start_setup.check(self.rose, time, effect)
            self.started, self.stopped, self.rose = time, NEVER, NEVER
        else:
            if self.rose != NEVER and condition == STOP:
                self.stop_setup.check(self.rose, time, effect)
            self.started, self.stopped, self.rose = NEVER, time, NEVER
