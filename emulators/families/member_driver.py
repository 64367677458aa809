"""What both families' engines share: a current from a table, and a soft start."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.units import SECOND, format_current, format_time
from ..led.driver import LedDriver
from ..led.ratings import RATINGS

if TYPE_CHECKING:
    from ..core.facts import Chip
    from ..core.settings import Setup
    from ..led.opening import LowFacts
    from .board import Board

EN: Final = 1


class MemberDriver(LedDriver):
    def __init__(self, chip: Chip, board: Board, setup: Setup, first_low: LowFacts) -> None:
        super().__init__(chip, setup, board.protection, (first_low,))
        self.table_ma = [board.milliamps(entry, self.settings) for entry in board.table]
        self.most_ma = board.most_ma
        self.accuracy = board.accuracy or 0.0
        self.soft_start = round(board.soft_start_s * SECOND)
        self.has_judged_full_scale = False

    def tolerance(self) -> tuple[float, float]:
        return 1 - self.accuracy, 1 + self.accuracy

    def startup_ps(self) -> int:
        return self.soft_start

    def wake(self, time: int) -> None:
        self.tripped = False
        self.power_up(time, "EN rose", self.soft_start)
        if self.soft_start:
            self.note("soft-start", time, time + self.soft_start, f"soft start: {format_time(self.soft_start)}", "soft")

    def milliamps(self, entry: int | None) -> float | None:
        return None if entry is None or not self.table_ma else self.table_ma[entry]

    def meaning(self, entry: int | None) -> str:
        ma = self.milliamps(entry)
        return "the current is not known" if ma is None else format_current(ma)

    def each_led(self, time: int, ma: float | None) -> tuple[float | None, ...]:
        most = self.most_ma
        if most is not None and not self.has_judged_full_scale:
            self.has_judged_full_scale, full_scale = True, max(self.table_ma)
            if not self.judge.holds(RATINGS, full_scale <= most):
                cause = f"the full scale is {format_current(full_scale)}; allowed at most {format_current(most)}"
                self.judge.report(RATINGS, time, cause, "Any current above that is unknown.")
        is_over = most is not None and ma is not None and ma > most
        return (None if is_over else ma,) * len(self.chip.leds)
