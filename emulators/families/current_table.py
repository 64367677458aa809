"""A part's current for each code or step."""

from ..core.facts import Accuracy, within
from ..core.units import format_current
from ..devices.driver import LedDriver
from ..devices.power.ratings import RATINGS
from .led_circuit import LedCircuit


class CurrentTable:
    def __init__(self, driver: LedDriver, led_circuit: LedCircuit) -> None:
        self.judge = driver.judge
        self.led_count = len(driver.chip.leds)
        self.table_ma = [led_circuit.milliamps(entry, driver.settings) for entry in led_circuit.table]
        self.most_ma = led_circuit.most_ma
        self.accuracy: tuple[Accuracy, ...] = ()
        if led_circuit.accuracy is not None:  # a chip file gives it for the full scale only
            full_scale = round(self.full_scale() or 0.0, 6)
            self.accuracy = (within(led_circuit.accuracy, full_scale, full_scale),)
        self.is_judged = False

    def milliamps(self, entry: int | None) -> float | None:
        if entry is None or not self.table_ma:
            return None
        return self.table_ma[entry]

    def full_scale(self) -> float | None:
        return max(self.table_ma) if self.table_ma else None

    def meaning(self, entry: int | None) -> str:
        ma = self.milliamps(entry)
        return "the current is not known" if ma is None else format_current(ma)

    def each_led(self, ma: float | None) -> tuple[float | None, ...]:
        """A current above the chip's rating is unknown."""
        if ma is not None and self.most_ma is not None and ma > self.most_ma:
            ma = None
        return (ma,) * self.led_count

    def judge_full_scale(self, time: int) -> None:
        """Only the first call counts, since the table never changes."""
        most = self.most_ma
        if most is None or self.is_judged:
            return
        self.is_judged = True
        self.judge.count(RATINGS)
        full_scale = max(self.table_ma)
        if full_scale > most:
            cause = f"the full scale is {format_current(full_scale)}; allowed at most {format_current(most)}"
            self.judge.report(RATINGS, time, cause, "Any current above that is unknown.")
