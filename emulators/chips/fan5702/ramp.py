"""The ramp of the FAN5702's group A: while it is lit, a new CHA is reached one code at a time (Table 2)."""

from ...core.clock import Timer
from ...devices.driver import LedDriver
from . import facts as sheet


def _one_step(code: int, target: int) -> int:
    return min(code + 1, target) if code < target else max(code - 1, target)


class Ramp:
    def __init__(self, driver: LedDriver) -> None:
        self.driver = driver
        self.registers = driver.registers
        self.timer = Timer(driver.clock, self._step)
        self.planned = (0, 0)  # writing the same code and step time again does not hold the ramp back
        # The code that group A shows lies between these two; they differ while that is unknown.
        self.lowest = 0
        self.highest = sheet.HIGHEST_CODE

    def code(self) -> int | None:
        return self.lowest if self.lowest == self.highest else None

    def skip(self) -> None:
        target = self.registers.field(sheet.CODE_A)
        self.lowest = 0 if target is None else target
        self.highest = sheet.HIGHEST_CODE if target is None else target
        self.timer.cancel()

    def review(self, time: int, ena_before: int | None) -> None:
        """A register has changed."""
        ena, target = self.registers.field(sheet.ENA), self.registers.field(sheet.CODE_A)
        if target is None or ena == 0 or ena_before == 0 or not self.driver.started:
            self.skip()
            return
        if ena is None:  # if the group is dark, it is at the target already
            self._reach(target)
        if self.planned != (target, self._step_ps()) or not self.timer.running():
            self._plan(time, target)

    def _reach(self, target: int) -> None:
        self.lowest, self.highest = min(self.lowest, target), max(self.highest, target)

    def _step_ps(self) -> int:
        rate = self.registers.field(sheet.RS)
        return sheet.RAMP_STEPS[-1 if rate is None else rate]

    def _plan(self, time: int, target: int) -> None:
        self.planned = (target, self._step_ps())
        self.timer.cancel()
        if self.registers.field(sheet.RS) is None:  # at an unknown rate it may be anywhere on its way
            self._reach(target)
        if self.code() != target:
            self.timer.set(time + self._step_ps())

    def _step(self, time: int) -> None:
        target = self.registers.field(sheet.CODE_A)
        if target is not None:
            self.lowest, self.highest = _one_step(self.lowest, target), _one_step(self.highest, target)
            self._plan(time, target)
            self.driver.refresh(time, "the ramp")
