"""A part's current for each code or step."""

from ..core.facts import Accuracy, within
from ..core.units import format_current
from ..devices.driver import LedDriver
from ..devices.power.ratings import RATINGS
from .board import Board


class CurrentTable:
    def __init__(self, driver: LedDriver, board: Board) -> None:
        self.driver = driver
        self.table_ma = [board.milliamps(entry, driver.settings) for entry in board.table]
        self.most_ma = board.most_ma
        full_scale = round(self.full_scale() or 0.0, 6)
        self.accuracy: tuple[Accuracy, ...] = (
            () if board.accuracy is None else (within(board.accuracy, full_scale, full_scale),)
        )
        self.is_judged = False

    def milliamps(self, entry: int | None) -> float | None:
        return None if entry is None or not self.table_ma else self.table_ma[entry]

    def full_scale(self) -> float | None:
        return max(self.table_ma) if self.table_ma else None

    def meaning(self, entry: int | None) -> str:
        ma = self.milliamps(entry)
        return "the current is not known" if ma is None else format_current(ma)

    def each_led(self, ma: float | None) -> tuple[float | None, ...]:
        is_over = self.most_ma is not None and ma is not None and ma > self.most_ma
        return (None if is_over else ma,) * len(self.driver.chip.leds)

    def judge_full_scale(self, time: int) -> None:
        most, judge = self.most_ma, self.driver.judge
        if most is not None and not self.is_judged:
            self.is_judged, full_scale = True, max(self.table_ma)
            if not judge.holds(RATINGS, full_scale <= most):
                cause = f"the full scale is {format_current(full_scale)}; allowed at most {format_current(most)}"
                judge.report(RATINGS, time, cause, "Any current above that is unknown.")
