"""Firmware for I2C: a bare bus with a device that ACKs everything, and the FAN5702."""

import re
from collections.abc import Callable

from ...emulators.chips.fan5702 import facts as fan5702_facts
from ...emulators.core.errors import UsageError, pick
from ...emulators.core.facts import Field, Register
from ...emulators.core.units import MS, parse_integer
from ...emulators.links.i2c.rules import AUTO, bus_rules
from . import i2c_waveform
from .firmware import Firmware, PwmSymbols, Writes
from .i2c_waveform import Hold

_BUS_RULES = ("f_SCL", "t_LOW", "t_HIGH", "t_HD;STA", "t_SU;STA", "t_SU;STO", "t_BUF", "t_SU;DAT", "t_HD;DAT")
_ROOM = 1.25  # times a minimum, which outlasts the most jitter


class I2cFirmware(Firmware):
    idle = {"SCL": 1, "SDA": 1}
    also_overridable = _BUS_RULES
    sda = 1
    may_stretch = False  # once in each byte

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"write": lambda text: self._transfer_step(text, 0), "read": lambda text: self._transfer_step(text, 1)}

    def power_up(self) -> None:
        mode = self.settings.word("i2c_mode")
        rules = bus_rules("fast" if mode == AUTO else mode)
        self.least = {rule.symbol: rule.min_ps or 0 for rule in rules}
        self.longest_hold = next(rule.max_ps or 0 for rule in rules if rule.symbol == "t_HD;DAT")

    def _transfer_step(self, text: str, read: int) -> None:
        address, *data = [parse_integer(part) for part in re.split(r"[:,]", text)]
        if not 0 <= address < 0x78 or not all(0 <= byte <= 0xFF for byte in data):
            raise UsageError(f"cannot send '{text}'. Give a 7-bit address and bytes, like write=0x50:0x10,0xFF.")
        self.start()
        self.byte(address << 1 | read, 0)
        for number, byte in enumerate(data, 1):
            self.byte(byte, int(read and number == len(data)))
        self.stop()

    def start(self) -> None:
        self._play(i2c_waveform.start(self))
        self.sda = 0

    def restart(self) -> None:
        self._play(i2c_waveform.restart(self))
        self.sda = 0

    def stop(self) -> None:
        self._play(i2c_waveform.stop(self))

    def byte(self, value: int, ninth: int) -> None:
        self.may_stretch = True
        self._play(i2c_waveform.byte(self, value, ninth))

    def _play(self, holds: list[Hold]) -> None:
        for hold in holds:
            self.hold(*hold)

    # The waveform's timing.

    def interval(self, rule: str) -> int:
        times_the_least = 20 if rule == "t_BUF" else 2
        return self.span(rule, times_the_least * self.least[rule])

    def clock_high(self) -> int:
        return self._low_and_high()[1]

    def _low_and_high(self) -> tuple[int, int]:
        """An overridden one takes the other along, so that the clock rate holds."""
        least_low, least_high, period = self.least["t_LOW"], self.least["t_HIGH"], int(self.least["f_SCL"] * _ROOM)
        if "f_SCL" in self.overrides:
            period = self.span("f_SCL")
            low = period * least_low // (least_low + least_high)
            return low, period - low
        usual_low = self.overrides.get("t_LOW") or max(
            int(least_low * _ROOM), period - self.overrides.get("t_HIGH", period // 2)
        )
        low = self.span("t_LOW", usual_low)
        if self.overrides.get("t_HD;DAT", 0) > self.longest_hold:  # it matters only where little of the low is left
            low = usual_low = self.overrides.get("t_LOW") or least_low
        return low, self.span("t_HIGH", max(int(least_high * _ROOM), period - usual_low))

    def clock_low(self, sda: int) -> tuple[int, int]:
        low = self._low_and_high()[0]
        if "t_SU;DAT" in self.overrides and sda != self.sda and self.may_stretch:
            # Late data breaks t_HD;DAT too, unless that low is stretched.
            low, self.may_stretch = 2 * max(low, self.overrides["t_SU;DAT"]), False
            hold = low - self.span("t_SU;DAT")
        else:
            hold = self.span("t_HD;DAT", min(self.longest_hold, low) // 2)
            low = max(low, hold + 2 * self.least["t_SU;DAT"]) if "t_HD;DAT" in self.overrides else low
        self.sda = sda
        return max(hold, 0), low - max(hold, 0)


class RegisterFirmware(I2cFirmware):
    """For an emulated chip, which gives the ACKs and the data that is read."""

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"read": self._read_step}

    def address(self) -> int:
        return self.chip.i2c_address or 0

    def write(self, register: Register, value: int) -> None:
        self.write_from(register, [value])

    def write_from(self, register: Register, values: list[int]) -> None:
        self.point(register)
        for value in values:
            self.byte(value, 1)
        self.stop()

    def _read_step(self, name: str) -> None:
        registers = {register.name: register for register in self.chip.registers}
        self.read(registers[pick("register", name, registers, self.chip.name)])

    def read(self, register: Register) -> None:
        self.point(register)
        self.restart()
        self.byte(self.address() << 1 | 1, 1)
        self.byte(0xFF, 1)  # released: the chip drives it
        self.stop()

    def point(self, register: Register) -> None:
        self.start()
        self.byte(self.address() << 1, 1)
        self.byte(register.address or 0, 1)


class Fan5702Firmware(RegisterFirmware):
    idle = {"SCL": 1, "SDA": 1, "EN": 0}
    timing = {"f_PWM": 1 * MS}
    pwm_pins = ("EN",)
    pwm_rules = PwmSymbols(frequency="f_PWM", high="t_ON")
    general = 0

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        """At the full scale and with the grouping that the steps so far have set."""
        sheet, config = fan5702_facts, self.written.get(fan5702_facts.CONFIG, 0)
        enable, brightness = _controls_of(sheet.LEDS.index(led), config)
        full_scale = sheet.full_scale_ma(sheet.FS.of(self.general), self.settings.number("iset"))
        last = [] if enable.of(self.general) else [(sheet.GENERAL, self.general | enable.mask)]
        ways = {full_scale * percent / 100: [(brightness, code), *last] for code, percent in enumerate(sheet.PERCENT)}
        return ways | {0.0: [(sheet.GENERAL, self.general & ~enable.mask)]}

    def register_value(self, register: Register, text: str) -> int:
        return super().register_value(register._replace(lowest=0), text)

    def power_up(self) -> None:
        super().power_up()
        self.hold("EN", 1, MS)
        self.general = 0

    def power_down(self) -> None:
        if self.general & fan5702_facts.PWM_BIT.mask:
            self.write(fan5702_facts.GENERAL, self.general & ~fan5702_facts.PWM_BIT.mask)
        self.hold("EN", 0, MS)

    def before_pwm(self) -> None:
        if not self.general & fan5702_facts.PWM_BIT.mask:
            self.write(fan5702_facts.GENERAL, self.general | fan5702_facts.PWM_BIT.mask)

    def write(self, register: Register, value: int) -> None:
        if register == fan5702_facts.GENERAL:
            self.general = value
            if not value & fan5702_facts.PWM_BIT.mask:  # EN is the enable again
                self.stop_pwm()
                self.set("EN", 1)
        super().write(register, value)


def _controls_of(led: int, config: int) -> tuple[Field, Register]:
    """The FAN5702's enable bit and brightness register for one LED."""
    table = fan5702_facts.TABLE
    channel = led - 2
    if channel < 0 or table.field("IN_A", channel).of(config):
        return fan5702_facts.ENA, fan5702_facts.CHA
    pair = channel // 2
    is_tied = table.field("TIE", pair).of(config) and not table.field("IN_A", channel ^ 1).of(config)
    return table.field("EN", channel), table.field("CODE", 2 * pair if is_tied else channel).register
