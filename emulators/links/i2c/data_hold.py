"""t_HD;DAT. Its maximum is UM10204's data valid time, which a stretched clock does not owe."""

from typing import Final

from ...core.facts import UNDECIDED, WARNING
from ...core.judging.judge import Judge
from ...core.judging.sampling import one_sample_limit
from .undersampling import may_hide_a_stop

_MAY_MISREAD: Final = "Too little of the low is left for a slow edge to settle, so the bit may be misread."


class DataHold:
    def __init__(self, judge: Judge) -> None:
        self.stats = judge.by_symbol["t_HD;DAT"]
        self.resolution = judge.resolution
        self.slack = judge.slack
        self.settling = 0  # what data needs of a low: the set-up time and the mode's longest rise
        self.usual_low = 0
        self.late: list[tuple[int, int, int]] = []  # SCL's fall, SDA's last change and SCL's rise, until the byte ends

    def see_early(self, change: int, fell: int, effect: str) -> None:
        if fell - change < one_sample_limit(self.resolution):
            cause = "SDA changed one sample before SCL fell"
            self.stats.fail(change, fell, cause, "That is taken as data.", UNDECIDED)
        else:
            self.stats.check(fell, change, effect)

    def see(self, fell: int, change: int, rose: int) -> None:
        if change == rose and may_hide_a_stop(self.resolution):
            self.stats.measured += 1
        elif change - fell + self.resolution <= self.stats.maximum:
            self.stats.check(fell, max(change, fell))
        else:
            self.late.append((fell, change, rose))

    def judge_late(self, shortest_period: int) -> None:
        """Until a byte has shown the usual low, a low is taken as stretched if it outlasts the mode's period."""
        longest_low = self.usual_low * 11 // 10 if self.usual_low else shortest_period
        for fell, change, rose in self.late:
            low, hold, left = rose - fell, change - fell, rose - change
            if low > longest_low + self.resolution:
                continue
            self.stats.measure(fell, change, hold, 0)
            if hold + self.resolution <= self.stats.maximum or left - self.resolution >= self.settling:
                continue
            is_late = hold - self.slack >= self.stats.maximum and left + self.slack <= self.settling
            if is_late and low <= longest_low:
                self.stats.miss(fell, change, hold, WARNING, _MAY_MISREAD)
            else:
                self.stats.miss(fell, change, hold, UNDECIDED)
        self.late = []
