"""FAN5702: six LEDs on a charge pump, programmed over I2C. EN resets the chip, or dims group A.

OFF --EN rises--> ON --EN low with the PWM bit clear--> OFF, with every register reset
ON --EN low with the PWM bit unknown--> unknown --EN high, or an ACK--> ON
"""

from typing import Final

from ...core.clock import Timer
from ...core.context import OFF, ON
from ...core.facts import Accuracy, within
from ...core.link import Start
from ...core.settings import Setup
from ...core.units import NEVER, US, format_current, format_time
from ...devices.driver import LedDriver
from ...devices.register_chip.bus.target import RegisterTarget
from ...devices.register_chip.state.device import IN_LOCKOUT, RegisterDevice
from ...devices.register_chip.state.formulas import Formula
from ...devices.register_chip.table import Entry
from ...links.i2c.bus import Bus
from ...links.i2c.rules import SCL, SDA
from ...links.pwm.detector import LONGEST_PERIOD, PwmDetector
from ...links.pwm.rules import PwmRules
from . import facts as sheet
from .ramp import Ramp

_RESET_DELAY: Final = 1 * US  # not in the datasheet: an ACK any sooner after EN falls proves nothing
_RAMP: Final = sheet.TABLE.slot("RAMP")


class Fan5702(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        self.pwm = self.light.dim_by(self, "EN", PwmRules(self.judge, sheet.F_PWM, sheet.T_ON))
        self.stray_pwm = PwmDetector(sheet.STRAY_PWM, self.judge)
        self.device = Device(self)
        self.pulsed = Formula(self.device.sheet, sheet.is_pulsed, len(sheet.LEDS))
        self.target = RegisterTarget(self.device)
        self.bus = Bus(self, self.target)
        self.ramp = Ramp(self)
        self.pwm_bit_is_proven = False  # by an ACK, while the rest of GENERAL is unknown
        self.en_fell = NEVER
        self.en_stayed_high = Timer(self.clock, self.shown_to_be_on)

    def i2c_bus(self) -> Bus | None:
        return self.bus

    def currents(self) -> tuple[float | None, ...]:
        """A mean is unknown where it is unknown whether PWM dims that LED."""
        self.device.sheet.set(_RAMP.cell, self.ramp.code())
        self.device.update()
        self.pulsed.update()
        pairs = zip(self.device.outputs.values, self.pulsed.values)
        return tuple([None if is_pulsed is None else ma for ma, is_pulsed in pairs])

    def dimmed(self) -> tuple[bool, ...]:
        if self.power != ON or self.registers.get(sheet.GENERAL) is None:
            return (False,) * len(sheet.LEDS)
        return (True, True, *[self.device.held(slot) == 1 for slot in sheet.TABLE.slots["IN_A"]])

    def accuracy(self) -> tuple[Accuracy, ...]:
        full_scale = sheet.full_scale_ma(self.registers.field(sheet.FS) or 0, self.settings.number("iset"))
        return (within(sheet.FULL_SCALE_ACCURACY, full_scale, full_scale),)

    def on_begin(self, start: Start) -> None:
        self.target.reset()
        self.pwm_bit_is_proven = self.awaits_enable = False
        self.en_fell = NEVER if start.levels & sheet.EN else start.time
        if not start.is_reset and not start.levels & sheet.EN:
            dims = self.pwm_bit()
            self.started, self.power = dims is not False, {True: ON, False: OFF, None: None}[dims]
            if dims is False:
                self._reset_registers()
        self.ramp.skip()

    def on_shutdown(self, time: int) -> None:
        self.target.on_shutdown(time)
        self._reset_registers()
        self.en_stayed_high.cancel()
        self.ramp.skip()

    def _reset_registers(self) -> None:
        """The defaults are only as certain as the PWM bit that let EN reset the chip."""
        registers = self.registers
        registers.reset()
        registers.assumed = set(registers.names) if sheet.GENERAL.name in registers.assumed else set()

    def on_edge(self, time: int, changed: int) -> None:
        if changed & sheet.EN:
            self._en_edge(time, bool(self.levels & sheet.EN))
        if changed & (SCL | SDA):
            self.bus.edge(time, changed & (SCL | SDA))

    # EN.

    def pwm_bit(self) -> bool | None:
        bit = self.registers.field(sheet.PWM_BIT)
        if bit is not None:
            return bit == 1
        return True if self.pwm_bit_is_proven else None

    def _en_edge(self, time: int, is_high: bool) -> None:
        if not is_high:
            self.en_fell = time
        if not self.pwm_bit():  # this edge may reset the chip, so the bytes before it must have had their effect
            self.bus.catch_up(time)
        self.pwm.set_role(self.pwm_bit(), self.stray_pwm)
        self.pwm.edge(time)
        if not is_high:
            self.en_stayed_high.cancel()
            self.obey_low_en(time, "EN fell")
        elif self.power == OFF:
            self.power_up(time, "EN rose")
        elif self.power is None and self.pwm.train is None:
            self.shown_to_be_on(time)
        elif self.power is None:  # under PWM, do not flip between on and unknown in every cycle
            self.en_stayed_high.set(time + LONGEST_PERIOD)

    def obey_low_en(self, time: int, cause: str) -> None:
        dims = self.pwm_bit()
        if dims is False:
            self.shut_down(time, cause)
        elif dims is None and self.power is not None:
            self.set_power(time, None, "EN fell while the PWM bit is unknown")
            if not self.target.is_in_a_transfer():  # there, the next ACK will show whether the chip was reset
                self.target.pointer.address = None
            self.device.lose(time, None, cause)

    def shown_to_be_on(self, time: int) -> None:
        if self.power is None:
            self.set_power(time, ON, "EN is high" if self.levels & sheet.EN else "the chip ACKed")
            self.refresh(time, "EN rose")


class Device(RegisterDevice):
    """What the ramp and EN add to the table."""

    def __init__(self, chip: Fan5702) -> None:
        super().__init__(chip, sheet.TABLE, chip.registers, sheet.milliamps, chip.refresh)
        self.chip = chip

    def write(self, start: int, end: int, entry: Entry, value: int) -> None:
        chip = self.chip
        chip.stray_pwm.command()
        self._set(end, entry, value)
        super().write(start, end, entry, value)
        if entry.name == sheet.GENERAL.name and not chip.levels & sheet.EN:
            chip.obey_low_en(end, "the PWM bit was cleared while EN is low")

    def learn(self, time: int, entry: Entry, value: int) -> None:
        self._set(time, entry, value)
        if entry.name == sheet.CHA.name:
            self.chip.ramp.skip()
        super().learn(time, entry, value)

    def lose(self, time: int, entry: Entry | None, cause: str) -> None:
        if entry is None:
            self.registers.forget()
            self.chip.pwm_bit_is_proven = False
            self.chip.ramp.skip()
        else:
            self._set(time, entry, None)
        super().lose(time, entry, cause)

    def _set(self, time: int, entry: Entry, value: int | None) -> None:
        """Ahead of the table, so that the ramp is planned before the LEDs are worked out."""
        ena_before = self.registers.field(sheet.ENA)
        self.registers.set(entry.register, value)
        self.chip.ramp.review(time, ena_before)

    def meaning(self, entry: Entry, value: int) -> str:
        if entry.name == sheet.GENERAL.name:
            full_scale = sheet.full_scale_ma(sheet.FS.of(value), self.chip.settings.number("iset"))
            lit = ["group A"] if sheet.ENA.of(value) else []
            lit += _set_in(value, "EN", sheet.CHANNELS)
            pin = ", EN is PWM" if sheet.PWM_BIT.of(value) else ""
            return f"full scale {format_current(full_scale)}, {' '.join(lit) or 'nothing'} on{pin}"
        if entry.name == sheet.CONFIG.name:
            parts = [f"{led} in group A" for led in _set_in(value, "IN_A", sheet.CHANNELS)]
            parts += _set_in(value, "TIE", ("D3+D4 tied", "D5+D6 tied"))
            return ", ".join([*parts, f"ramp {format_time(sheet.RAMP_STEPS[sheet.RS.of(value)])} a step"])
        code = sheet.CODE_A.of(value)
        return f"code {code}, {sheet.PERCENT[code]:g}% of full scale"

    def why_deaf(self) -> str:
        if self.chip.power != OFF:
            return ""
        return IN_LOCKOUT if self.chip.guard.is_locked_out() else "off, with EN low"

    def is_on_after_all(self, time: int) -> bool:
        chip = self.chip
        if sheet.GENERAL.name not in self.registers.assumed or chip.guard.is_locked_out() or chip.capture.host_only:
            return False
        self.registers.disprove_start("The chip ACKed although EN was low")
        chip.started = chip.pwm_bit_is_proven = True
        chip.set_power(time, ON, "the chip ACKed")
        chip.ramp.skip()
        chip.refresh(time, "the chip ACKed")
        return True

    def takes_ack(self, time: int, listening_since: int) -> bool:
        """If EN has been low while the chip followed the transfer, EN is no enable."""
        chip, is_low = self.chip, not self.chip.levels & sheet.EN
        if chip.capture.host_only:  # an emulated ACK is no evidence
            if is_low and chip.power is None:
                return False
            listening_since = NEVER
        fell_in_time = time - chip.en_fell >= chip.judge.over(_RESET_DELAY)
        if chip.pwm_bit() is None and fell_in_time and (is_low or chip.en_fell > listening_since):
            chip.pwm_bit_is_proven = True
            chip.assume("The chip ACKed although EN was low, so its PWM bit is set.")
        chip.shown_to_be_on(time)
        return True


def _set_in(value: int, field: str, names: tuple[str, ...]) -> list[str]:
    return [name for name, slot in zip(names, sheet.TABLE.slots[field]) if slot.of(value)]
