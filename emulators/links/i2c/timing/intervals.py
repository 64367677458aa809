"""The intervals between a transfer's edges, each checked against its rule."""

from typing import Final, TypeAlias

from ....core.facts import UNDECIDED, WARNING
from ....core.judging.judge import Judge
from ....core.judging.sampling import one_sample_limit
from ....core.units import NOT_YET
from ..pulses import ByteClock
from ..rules import SCL, SDA, bus_rules
from ..undersampling import may_hide_a_stop
from .clock_rate import RateRule

# The kinds of moment. They are plain numbers, since an enum's members are slow to look up.
START: Final = 0
STOP: Final = 1
SCL_RISE: Final = 2  # from here to DATA_CHANGE: the edges of a bit
SCL_FALL: Final = 3
DATA_CHANGE: Final = 4
BREAK: Final = 5  # what follows is not measured from what came before
MASTER_CODE: Final = 6
BYTE: Final = 7

_MAY_MISREAD: Final = "Too little of the low is left for a slow edge to settle, so the bit may be misread."

# By an edge's pin and time: when it leaves its old level, and when it arrives at the new one.
EdgeSpans: TypeAlias = dict[tuple[int, int], tuple[int, int]]


class Moment:
    """Something that happened on the bus, kept until it can be timed."""

    def __init__(self, kind: int, time: int, clock: ByteClock | None = None) -> None:
        self.kind = kind
        self.time = time
        self.clock = clock  # of a BYTE


class Intervals:
    """Each runs from where one edge arrives at its level to where the next one leaves its own.

    `adopt` comes first, and again whenever the mode changes. The rest come in the order of the wire.
    """

    def __init__(self, judge: Judge, is_lenient: bool) -> None:
        self.judge = judge
        self.is_lenient = is_lenient
        statistics = judge.by_symbol
        self.rate = RateRule(statistics["f_SCL"], judge.resolution, is_lenient)
        self.data_hold = DataHold(judge)
        self.low = statistics["t_LOW"]
        self.high = statistics["t_HIGH"]
        self.start_hold = statistics["t_HD;STA"]
        self.start_setup = statistics["t_SU;STA"]
        self.stop_setup = statistics["t_SU;STO"]
        self.bus_free = statistics["t_BUF"]
        self.data_setup = statistics["t_SU;DAT"]
        self.effect = ""  # of a miss in this mode

        self.spans: EdgeSpans = {}  # only of edges that take time: on a scope, or after a bounce
        # Where the latest edges arrived:
        self.started_at = NOT_YET  # a START whose hold time is still running
        self.stopped_at = NOT_YET
        self.rose_at = NOT_YET
        self.fell_at = NOT_YET
        self.last_change_at = NOT_YET  # of SDA in this low
        # Whether SDA changed before SCL fell goes by the threshold, since a device must bridge SCL's fall by itself:
        self.fall_crossed_at = NOT_YET
        self.first_change_crossed_at = NOT_YET

    def adopt(self, mode: str) -> None:
        self.judge.flush()  # the open findings belong to the old limits
        self.effect = f"A {mode}-mode device may misread the transfer."
        for rule in bus_rules(mode, self.is_lenient):
            self.judge.stats(rule).adopt(rule)
        self.rate.adopt_limit()

    def see(self, kind: int, time: int) -> None:
        if kind == SCL_FALL:
            self.clock_fall(time)
        elif kind == SCL_RISE:
            self.clock_rise(time)
        elif kind == DATA_CHANGE:
            self.data_change(time)
        else:
            self._end_frame(kind, time)

    def see_byte(self, clock: ByteClock) -> None:
        self.rate.see(clock, self.effect)
        self.data_hold.end_byte(clock.low)

    def see_bounces(self, first: int, edge: int) -> None:
        """SCL's next edge has bounced. The interval before it ends at the last bounce; the next begins at the first."""
        self.spans[SCL, edge] = (edge, min(first, edge))

    def clock_fall(self, time: int) -> None:
        leaves = arrives = time
        self.fall_crossed_at = time
        if self.spans:
            leaves, arrives = self.spans.pop((SCL, time), (time, time))
            self.fall_crossed_at = min(time, arrives)
        if self.started_at != NOT_YET:
            self.start_hold.check(self.started_at, leaves, self.effect)
            self.started_at = NOT_YET
        elif self.rose_at != NOT_YET:
            self.high.check(self.rose_at, leaves, self.effect)
        self.fell_at = arrives
        self.first_change_crossed_at = NOT_YET

    def clock_rise(self, time: int) -> None:
        leaves = arrives = time
        if self.spans:
            leaves, arrives = self.spans.pop((SCL, time), (time, time))
        self.rose_at = arrives
        self.low.check(self.fell_at, leaves, self.effect)
        if self.first_change_crossed_at != NOT_YET:
            self._judge_data(leaves)

    def data_change(self, time: int) -> None:
        arrives = time
        if self.spans:
            _, arrives = self.spans.pop((SDA, time), (time, time))
        self.last_change_at = arrives
        if self.first_change_crossed_at == NOT_YET:
            self.first_change_crossed_at = time

    def _judge_data(self, rise: int) -> None:
        self.data_setup.check(self.last_change_at, rise, self.effect)
        if self.first_change_crossed_at < self.fall_crossed_at:
            self.data_hold.see_early_change(self.first_change_crossed_at, self.fall_crossed_at, self.effect)
        if self.last_change_at >= self.fall_crossed_at:
            self.data_hold.see_last_change(self.fell_at, self.last_change_at, rise)

    def _end_frame(self, kind: int, time: int) -> None:
        """At a START, a STOP or a BREAK."""
        leaves = arrives = time
        if self.spans:
            leaves, arrives = self.spans.pop((SDA, time), (time, time))
        self.rate.end_run(self.effect)
        self.data_hold.end_frame()

        if kind == START and self.stopped_at != NOT_YET:
            self.bus_free.check(self.stopped_at, leaves, self.effect)
        elif kind == START and self.rose_at != NOT_YET:
            self.start_setup.check(self.rose_at, leaves, self.effect)
        elif kind == STOP and self.rose_at != NOT_YET:
            self.stop_setup.check(self.rose_at, leaves, self.effect)

        self.started_at = arrives if kind == START else NOT_YET
        self.stopped_at = arrives if kind == STOP else NOT_YET
        self.rose_at = NOT_YET


class DataHold:
    """t_HD;DAT. Its maximum is UM10204's data valid time, which does not apply in a low that is stretched.

    So a change of SDA that may be late waits for the end of its byte, which shows how long a usual low is.
    """

    def __init__(self, judge: Judge) -> None:
        self.stats = judge.by_symbol["t_HD;DAT"]
        self.clock_period = judge.by_symbol["f_SCL"]
        self.data_setup = judge.by_symbol["t_SU;DAT"]
        self.rise_time = judge.by_symbol["t_r"]
        self.resolution = judge.resolution
        self.slack = judge.slack
        self.usual_low = 0  # until a byte has shown it
        self.late_changes: list[tuple[int, int, int]] = []  # SCL's fall, SDA's last change and SCL's rise

    def see_early_change(self, change: int, fell: int, effect: str) -> None:
        """SDA changed before SCL fell."""
        if fell - change < one_sample_limit(self.resolution):  # the two may have been only a moment apart
            cause = "SDA changed one sample before SCL fell"
            self.stats.fail(change, fell, cause, "That is taken as data.", UNDECIDED)
        else:
            self.stats.check(fell, change, effect)

    def see_last_change(self, fell: int, change: int, rose: int) -> None:
        if change == rose and may_hide_a_stop(self.resolution):  # so it may be no data at all
            self.stats.count(1)
        elif change - fell + self.resolution <= self.stats.maximum:
            self.stats.check(fell, max(change, fell))  # on a scope, SDA may be there before SCL is all the way down
        else:
            self.late_changes.append((fell, change, rose))

    def end_byte(self, usual_low: int) -> None:
        self.usual_low = usual_low
        if self.late_changes:
            self._judge_late_changes()

    def end_frame(self) -> None:
        if self.late_changes:
            self._judge_late_changes()

    def _judge_late_changes(self) -> None:
        longest_low = self._longest_unstretched_low()
        settling_time = self.data_setup.minimum + self.rise_time.maximum
        for fell, change, rose in self.late_changes:
            low = rose - fell
            if low > longest_low + self.resolution:  # it is certainly stretched
                continue
            hold = change - fell
            time_left = rose - change
            self.stats.measure(fell, change, hold, 0)
            is_in_time = hold + self.resolution <= self.stats.maximum  # the mode may have changed since
            can_settle = time_left - self.resolution >= settling_time
            if is_in_time or can_settle:
                continue
            is_certainly_late = hold - self.slack >= self.stats.maximum
            cannot_settle = time_left + self.slack <= settling_time
            if is_certainly_late and cannot_settle and low <= longest_low:
                self.stats.miss(fell, change, hold, WARNING, _MAY_MISREAD)
            else:
                self.stats.miss(fell, change, hold, UNDECIDED)
        self.late_changes = []

    def _longest_unstretched_low(self) -> int:
        """10% over the usual low. Until a byte has shown that, a whole period at the mode's top rate."""
        if self.usual_low:
            return self.usual_low * 11 // 10
        return self.clock_period.minimum
