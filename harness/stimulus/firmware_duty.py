"""Firmware for the chips whose output is a duty: the PCA9685, and a plain PWM pin."""

from collections.abc import Callable

from ...emulators.chips.pca9685 import facts as sheet
from ...emulators.core.errors import UsageError
from ...emulators.core.outputs import DutyOutput
from ...emulators.core.units import MS, format_frequency
from ..common.options import quantity
from .firmware import Firmware, PwmSymbols
from .firmware_table import TableFirmware

_AWAKE = sheet.AI.mask | sheet.TABLE.field("ALLCALL").mask  # MODE1 with SLEEP clear
_FULL = sheet.FULL << 8  # in an on or off count: always on, or always off
_MOST_PRE_SCALE = 0xFF


class PwmFirmware(Firmware):
    idle = {"PWM": 0}
    timing = {"f_PWM": 1 * MS}
    pwm_pins = ("PWM",)
    pwm_rules = PwmSymbols(frequency="f_PWM", high="t_ON")

    def power_up(self) -> None:
        """The pin has no enable."""

    def power_down(self) -> None:
        self.hold("PWM", 0, MS)


class Pca9685Firmware(TableFirmware):
    """As its usual drivers: with auto-increment, and an output's four registers in one transfer."""

    timing = {"restart": 1 * MS}

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return super().own_steps() | {"frequency": self._frequency_step}

    def power_down(self) -> None:
        self.write(sheet.MODE1, _AWAKE | sheet.SLEEP.mask)

    def wake(self) -> None:
        self.write(sheet.MODE1, _AWAKE)
        self.wait(self.lengths.draw("restart"))

    def duty_step(self, led: str, text: str) -> None:
        counts = round(DutyOutput().parse(self.chip, led, text) / 100 * sheet.COUNTS)
        if counts == sheet.COUNTS:
            on = _FULL
            off = 0
        else:
            on = 0
            off = _FULL if counts == 0 else counts
        first = sheet.TABLE.register(f"{led}_ON_L")
        self.write_from(first, [on & 0xFF, on >> 8, off & 0xFF, off >> 8])

    def _frequency_step(self, text: str) -> None:
        """PRE_SCALE can be written only while the chip sleeps."""
        hz = float(quantity(text, "Hz", "frequency"))
        undivided_hz = self.settings.number("osc") / sheet.COUNTS
        pre_scale = round(undivided_hz / hz) - 1 if hz > 0 else None
        if pre_scale is None or not sheet.LEAST_PRE_SCALE <= pre_scale <= _MOST_PRE_SCALE:
            lowest_hz = undivided_hz / (_MOST_PRE_SCALE + 1)
            highest_hz = undivided_hz / (sheet.LEAST_PRE_SCALE + 1)
            span = f"{format_frequency(lowest_hz, 2)} to {format_frequency(highest_hz, 4)}"
            raise UsageError(f"frequency: the PCA9685 cannot give {text}. Give {span}.")
        self.power_down()
        self.write(sheet.PRE_SCALE, pre_scale)
        self.wake()
        self.write(sheet.MODE1, _AWAKE | sheet.RESTART_BIT.mask)
