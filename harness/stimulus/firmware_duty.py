"""Firmware for the chips whose output is a duty: the PCA9685, and a plain PWM pin."""

from collections.abc import Callable
from functools import partial

from ...emulators.chips import pca9685_facts as sheet
from ...emulators.core.errors import UsageError
from ...emulators.core.outputs import DutyOutput
from ...emulators.core.units import MS, format_frequency
from ..common.options import quantity
from .firmware import Firmware, PwmSymbols, level_of
from .firmware_i2c import RegisterFirmware

_AWAKE = sheet.AI.mask | sheet.GROUPS[0][0].mask


class PwmFirmware(Firmware):
    idle = {"PWM": 0}
    timing = {"f_PWM": 1 * MS}
    pwm_pins = ("PWM",)
    pwm_rules = PwmSymbols(frequency="f_PWM", high="t_ON")

    def power_up(self) -> None:
        """The pin has no enable."""

    def power_down(self) -> None:
        self.hold("PWM", 0, MS)


class Pca9685Firmware(RegisterFirmware):
    idle = {"SCL": 1, "SDA": 1, "OE": 0}
    timing = {"restart": 1 * MS}

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        duties = {led: partial(self._duty_step, led) for led in sheet.LEDS}
        return super().own_steps() | {"frequency": self._frequency_step, "OE": self._oe_step} | duties

    def address(self) -> int:
        return int(self.settings.number("address"))

    def power_up(self) -> None:
        super().power_up()
        self.start()
        self.byte(0x00, 1)
        self.byte(sheet.REGISTER_MAP.reset_byte or 0, 1)
        self.stop()
        self._wake()

    def power_down(self) -> None:
        self.write(sheet.MODE1, _AWAKE | sheet.SLEEP.mask)

    def _wake(self) -> None:
        self.write(sheet.MODE1, _AWAKE)
        self.wait(self.span("restart"))

    def _duty_step(self, led: str, text: str) -> None:
        counts = round(DutyOutput().parse(self.chip, led, text) / 100 * sheet.COUNTS)
        full = sheet.FULL << 8
        on, off = (full, 0) if counts == sheet.COUNTS else (0, counts or full)
        first = sheet.CHANNELS[sheet.LEDS.index(led)][0]
        self.write_from(first, [on & 0xFF, on >> 8, off & 0xFF, off >> 8])

    def _frequency_step(self, text: str) -> None:
        hz, top = float(quantity(text, "Hz", "frequency")), self.settings.number("osc") / sheet.COUNTS
        if hz <= 0 or not sheet.LEAST_PRE_SCALE <= (pre_scale := round(top / hz) - 1) <= 0xFF:
            span = f"{format_frequency(top / 256, 2)} to {format_frequency(top / 4, 4)}"
            raise UsageError(f"frequency: the PCA9685 cannot give {text}. Give {span}.")
        self.power_down()
        self.write(sheet.PRE_SCALE, pre_scale)
        self._wake()
        self.write(sheet.MODE1, _AWAKE | sheet.RESTART_BIT.mask)

    def _oe_step(self, text: str) -> None:
        self.hold("OE", level_of("OE", text), MS)
