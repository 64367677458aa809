"""t_HD;DAT. Its maximum is UM10204's data valid time, which does not apply in a low that is stretched."""

from typing import Final

from ....core.facts import UNDECIDED, WARNING
from ....core.judging.judge import Judge
from ....core.judging.sampling import one_sample_limit
from ..undersampling import may_hide_a_stop

_MAY_MISREAD: Final = "Too little of the low is left for a slow edge to settle, so the bit may be misread."


class DataHold:
    """A change of SDA that may be late waits for the end of its byte, which shows how long a usual low is."""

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
            self.stats.measured += 1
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
