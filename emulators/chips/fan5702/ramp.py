"""The ramp of the FAN5702's group A: while it is lit, a new CHA is reached one code at a time (Table 2)."""

from ...core.clock import Timer
from ...devices.driver import LedDriver
from . import facts as sheet


class Ramp:
    """The code that group A shows lies between `lowest` and `highest`. They differ while it is unknown.

    Both step towards the target, so they meet by the time that the ramp must be over.
    """

    def __init__(self, driver: LedDriver) -> None:
        self.driver = driver
        self.registers = driver.registers
        self.timer = Timer(driver.clock, self._step)
        self.planned = (0, 0)  # the target and the step time that the timer runs for
        self.lowest = 0
        self.highest = sheet.HIGHEST_CODE

    def code(self) -> int | None:
        return self.lowest if self.lowest == self.highest else None

    def skip(self) -> None:
        """Go to CHA at once."""
        self.timer.cancel()
        target = self.registers.field(sheet.CODE_A)
        if target is None:
            self.lowest = 0
            self.highest = sheet.HIGHEST_CODE
        else:
            self.lowest = target
            self.highest = target

    def review(self, time: int, ena_before: int | None) -> None:
        """A register has changed."""
        ena = self.registers.field(sheet.ENA)
        target = self.registers.field(sheet.CODE_A)
        is_or_was_dark = ena == 0 or ena_before == 0 or not self.driver.started  # enabling does not ramp
        if target is None or is_or_was_dark:
            self.skip()
            return
        if ena is None:  # if the group is dark, it is at the target already
            self._widen_to(target)
        # Writing the same code and rate again does not hold the ramp back.
        if self.planned != (target, self._step_ps()) or not self.timer.is_running():
            self._plan(time, target)

    def _widen_to(self, target: int) -> None:
        self.lowest = min(self.lowest, target)
        self.highest = max(self.highest, target)

    def _step_ps(self) -> int:
        """At an unknown rate, the slowest."""
        rate = self.registers.field(sheet.RS)
        return max(sheet.RAMP_STEPS) if rate is None else sheet.RAMP_STEPS[rate]

    def _plan(self, time: int, target: int) -> None:
        self.planned = (target, self._step_ps())
        self.timer.cancel()
        if self.registers.field(sheet.RS) is None:  # at an unknown rate it may be anywhere on its way
            self._widen_to(target)
        if self.code() != target:
            self.timer.set(time + self._step_ps())

    def _step(self, time: int) -> None:
        target = self.registers.field(sheet.CODE_A)
        if target is not None:
            self.lowest = _one_step(self.lowest, target)
            self.highest = _one_step(self.highest, target)
            self._plan(time, target)
            self.driver.refresh(time, "the ramp")


def _one_step(code: int, target: int) -> int:
    if code < target:
        return code + 1
    if code > target:
        return code - 1
    return code
