"""The intervals between a transfer's edges, each held against its rule."""

from typing import Final

from ...core.judging.judge import Judge
from ...core.units import NEVER
from .clock_rate import RateRule
from .data_hold import DataHold
from .pulses import ByteClock
from .rules import SCL, SDA, bus_rules

START: Final = 0
STOP: Final = 1
SCL_RISE: Final = 2
SCL_FALL: Final = 3
DATA_CHANGE: Final = 4
BREAK: Final = 5  # what follows is not measured from what came before


class Intervals:
    """Each runs from where one edge arrives at its level to where the next one leaves its own."""

    def __init__(self, judge: Judge, is_lenient: bool) -> None:
        self.judge = judge
        self.is_lenient = is_lenient
        statistics = judge.by_symbol
        self.rate = RateRule(statistics["f_SCL"], judge.resolution, is_lenient)
        self.hold = DataHold(judge)
        self.low = statistics["t_LOW"]
        self.high = statistics["t_HIGH"]
        self.start_hold = statistics["t_HD;STA"]
        self.start_setup = statistics["t_SU;STA"]
        self.stop_setup = statistics["t_SU;STO"]
        self.free = statistics["t_BUF"]
        self.data_setup = statistics["t_SU;DAT"]
        self.effect = ""
        # Where an edge leaves and arrives, if not at its time: on a scope, or after a bounce. By pin and time.
        self.spans: dict[tuple[int, int], tuple[int, int]] = {}
        self.started = NEVER  # a START whose hold time is still running
        self.stopped = NEVER
        self.rose = NEVER
        self.fell = NEVER
        self.fall_time = NEVER  # as the comparator saw it
        self.first_change = NEVER  # of SDA in this low
        self.last_change = NEVER

    def adopt(self, mode: str) -> None:
        self.judge.flush()
        self.effect = f"A {mode}-mode device may misread the transfer."
        for rule in bus_rules(mode, self.is_lenient):
            self.judge.stats(rule).adopt(rule)
        self.rate.adopt_limit()
        self.hold.settling = self.data_setup.minimum + self.judge.by_symbol["t_r"].maximum

    def see_byte(self, clock: ByteClock) -> None:
        self.rate.see(clock, self.effect)
        self.hold.usual_low = clock.low
        if self.hold.late:
            self.hold.judge_late(self.rate.stats.minimum)

    def see(self, condition: int, time: int) -> None:
        if condition == SCL_FALL:
            self.clock_fall(time)
        elif condition == SCL_RISE:
            self.clock_rise(time)
        elif condition == DATA_CHANGE:
            self.data_change(time)
        else:
            leaves, arrives = self.spans.pop((SDA, time), (time, time))
            self._end_frame(condition, leaves, arrives)

    def clock_fall(self, time: int) -> None:
        leaves = arrives = self.fall_time = time
        if self.spans:
            leaves, arrives = self.spans.pop((SCL, time), (time, time))
            self.fall_time = min(time, arrives)
        if self.started != NEVER:
            self.start_hold.check(self.started, leaves, self.effect)
            self.started = NEVER
        elif self.rose != NEVER:
            self.high.check(self.rose, leaves, self.effect)
        self.fell, self.first_change = arrives, NEVER

    def clock_rise(self, time: int) -> None:
        leaves = self.rose = time
        if self.spans:
            leaves, self.rose = self.spans.pop((SCL, time), (time, time))
        self.low.check(self.fell, leaves, self.effect)
        if self.first_change != NEVER:
            self._judge_data(leaves)

    def data_change(self, time: int) -> None:
        self.last_change = self.spans.pop((SDA, time), (time, time))[1] if self.spans else time
        if self.first_change == NEVER:
            self.first_change = time

    def _judge_data(self, rise: int) -> None:
        self.data_setup.check(self.last_change, rise, self.effect)
        if self.first_change < self.fall_time:
            self.hold.see_early(self.first_change, self.fall_time, self.effect)
        if self.last_change >= self.fall_time:
            self.hold.see(self.fell, self.last_change, rise)

    def _end_frame(self, condition: int, leaves: int, arrives: int) -> None:
        self.rate.judge(self.effect)
        if self.hold.late:
            self.hold.judge_late(self.rate.stats.minimum)
        if condition == START and self.stopped != NEVER:
            self.free.check(self.stopped, leaves, self.effect)
        elif condition == START and self.rose != NEVER:
            self.start_setup.check(self.rose, leaves, self.effect)
        elif condition == STOP and self.rose != NEVER:
            self.stop_setup.check(self.rose, leaves, self.effect)
        self.started = arrives if condition == START else NEVER
        self.stopped = arrives if condition == STOP else NEVER
        self.rose = NEVER
