"""Firmware for I2C: a bare bus with a device that ACKs everything, and the FAN5702."""

import re
from collections.abc import Callable
from functools import partial

from ...emulators.chips.fan5702 import facts as fan5702_facts
from ...emulators.core.errors import UsageError, pick
from ...emulators.core.facts import Field, Register
from ...emulators.core.units import MS, parse_integer
from ...emulators.links.i2c.rules import AUTO, bus_rules
from . import i2c_waveform
from .firmware import Firmware, FirmwarePlan, PwmSymbols, Writes
from .i2c_waveform import ACK, NACK, RELEASED_BIT, RELEASED_BYTE, Hold, address_byte
from .lengths import Lengths

_BUS_RULES = ("f_SCL", "t_LOW", "t_HIGH", "t_HD;STA", "t_SU;STA", "t_SU;STO", "t_BUF", "t_SU;DAT", "t_HD;DAT")
_ROOM = 1.25  # times a minimum, which outlasts the most jitter
_FIRST_RESERVED_ADDRESS = 0x78  # there the 10-bit addresses begin


class _DrawnTiming:
    """The `I2cTiming` of a generated bus. An override breaks its own rule, and as far as possible no other."""

    def __init__(self, lengths: Lengths, mode: str) -> None:
        rules = {rule.symbol: rule for rule in bus_rules("fast" if mode == AUTO else mode)}
        self.lengths = lengths
        self.least = {symbol: rule.min_ps or 0 for symbol, rule in rules.items()}
        self.longest_hold = rules["t_HD;DAT"].max_ps or 0
        self.sda = 1  # as the host has left it
        self.may_stretch = False  # once in each byte

    def see_start(self) -> None:
        self.sda = 0

    def begin_byte(self) -> None:
        self.may_stretch = True

    def interval(self, rule: str) -> int:
        times_the_least = 20 if rule == "t_BUF" else 2  # judgements; firmware rests between its transfers
        return self.lengths.draw(rule, times_the_least * self.least[rule])

    def clock_high(self) -> int:
        _, high = self._low_and_high()
        return high

    def clock_low(self, sda: int) -> tuple[int, int]:
        lengths = self.lengths
        low, _ = self._low_and_high()
        if lengths.is_overridden("t_SU;DAT") and sda != self.sda and self.may_stretch:
            # Late data breaks t_HD;DAT too, unless that low is stretched.
            setup = lengths.draw("t_SU;DAT")
            low = 2 * max(low, setup)
            hold = low - setup
            self.may_stretch = False
        else:
            hold = lengths.draw("t_HD;DAT", min(self.longest_hold, low) // 2)
            if lengths.is_overridden("t_HD;DAT"):  # the set-up time stays legal
                low = max(low, hold + 2 * self.least["t_SU;DAT"])
        self.sda = sda
        return hold, low - hold

    def _low_and_high(self) -> tuple[int, int]:
        """An overridden one takes the other along, so that the clock rate holds."""
        lengths = self.lengths
        least_low = self.least["t_LOW"]
        least_high = self.least["t_HIGH"]
        if lengths.is_overridden("f_SCL"):
            period = lengths.draw("f_SCL")
            low = period * least_low // (least_low + least_high)
            return low, period - low
        period = int(self.least["f_SCL"] * _ROOM)
        rest_of_period = period - lengths.override_or("t_HIGH", period // 2)
        planned_low = lengths.override_or("t_LOW", max(int(least_low * _ROOM), rest_of_period))  # without jitter
        low = lengths.draw("t_LOW", planned_low)
        if lengths.override_or("t_HD;DAT", 0) > self.longest_hold:  # it matters only where little of the low is left
            planned_low = lengths.override_or("t_LOW", least_low)
            low = planned_low
        return low, lengths.draw("t_HIGH", max(int(least_high * _ROOM), period - planned_low))


class I2cFirmware(Firmware):
    idle = {"SCL": 1, "SDA": 1}
    also_overridable = _BUS_RULES

    def __init__(self, plan: FirmwarePlan) -> None:
        super().__init__(plan)
        self.bus_timing = _DrawnTiming(self.lengths, self.settings.word("i2c_mode"))

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {
            "write": partial(self._transfer_step, is_read=False),
            "read": partial(self._transfer_step, is_read=True),
        }

    def power_up(self) -> None:
        """The bus has no enable."""

    def _transfer_step(self, text: str, is_read: bool) -> None:
        """No chip answers on a bare bus, so the device's ACKs and data are made here too."""
        address, *data = [parse_integer(part) for part in re.split(r"[:,]", text)]
        if not 0 <= address < _FIRST_RESERVED_ADDRESS or not all(0 <= byte <= 0xFF for byte in data):
            raise UsageError(f"cannot send '{text}'. Give a 7-bit address and bytes, like write=0x50:0x10,0xFF.")
        self.start()
        self.byte(address_byte(address, is_read), ACK)
        for number, byte in enumerate(data, 1):
            ends_a_read = is_read and number == len(data)
            self.byte(byte, NACK if ends_a_read else ACK)
        self.stop()

    def start(self) -> None:
        self._play(i2c_waveform.start(self.bus_timing))
        self.bus_timing.see_start()

    def restart(self) -> None:
        self._play(i2c_waveform.restart(self.bus_timing))
        self.bus_timing.see_start()

    def stop(self) -> None:
        self._play(i2c_waveform.stop(self.bus_timing))

    def byte(self, value: int, ninth: int = RELEASED_BIT) -> None:
        self.bus_timing.begin_byte()
        self._play(i2c_waveform.byte(self.bus_timing, value, ninth))

    def _play(self, holds: list[Hold]) -> None:
        for pin, level, length in holds:
            self.hold(pin, level, length)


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
            self.byte(value)
        self.stop()

    def _read_step(self, name: str) -> None:
        registers = {register.name: register for register in self.chip.registers}
        self.read(registers[pick("register", name, registers, self.chip.name)])

    def read(self, register: Register) -> None:
        self.point(register)
        self.restart()
        self.byte(address_byte(self.address(), is_read=True))
        self.byte(RELEASED_BYTE, NACK)
        self.stop()

    def point(self, register: Register) -> None:
        """Begin a transfer, and set the chip's pointer."""
        self.start()
        self.byte(address_byte(self.address(), is_read=False))
        self.byte(register.address or 0)


class Fan5702Firmware(RegisterFirmware):
    idle = {"SCL": 1, "SDA": 1, "EN": 0}
    timing = {"f_PWM": 1 * MS}
    pwm_pins = ("EN",)
    pwm_rules = PwmSymbols(frequency="f_PWM", high="t_ON")
    general = 0  # as last written, by a step or for PWM

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        """At the full scale and with the grouping that the steps so far have set."""
        sheet = fan5702_facts
        config = self.written.get(sheet.CONFIG, 0)
        enable, brightness = _controls_of(sheet.LEDS.index(led), config)
        full_scale = sheet.full_scale_ma(sheet.FS.of(self.general), self.settings.number("iset"))
        enabling = [] if enable.of(self.general) else [(sheet.GENERAL, self.general | enable.mask)]
        ways: dict[float, Writes] = {}
        for code, percent in enumerate(sheet.PERCENT):
            ways[full_scale * percent / 100] = [(brightness, code), *enabling]
        ways[0.0] = [(sheet.GENERAL, self.general & ~enable.mask)]
        return ways

    def register_value(self, register: Register, text: str) -> int:
        return super().register_value(register._replace(lowest=0), text)

    def power_up(self) -> None:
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
    channel = led - fan5702_facts.ALWAYS_IN_A
    if channel < 0 or table.field("IN_A", channel).of(config):
        return fan5702_facts.ENA, fan5702_facts.CHA
    pair = channel // 2
    partner = channel ^ 1
    is_tied = table.field("TIE", pair).of(config) and not table.field("IN_A", partner).of(config)
    leader = 2 * pair if is_tied else channel  # the first channel of a tied pair sets both
    return table.field("EN", channel), table.field("CODE", leader).register
