"""FAN5702: six LEDs on a charge pump, programmed over I2C. EN resets the chip, or dims group A.

OFF --EN rises--> ON --EN low with the PWM bit clear--> OFF, with every register reset
ON --EN low with the PWM bit unknown--> unknown --EN high, or an ACK--> ON
"""

from typing import Final

from ..core.clock import Timer
from ..core.context import OFF, ON
from ..core.facts import Accuracy, Register, within
from ..core.link import Start
from ..core.settings import Setup
from ..core.units import NEVER, US, format_current, format_time
from ..devices.driver import LedDriver
from ..devices.register_map import MappedChip, RegisterMap, State
from ..links.i2c.bus import Bus
from ..links.i2c.rules import SCL, SDA
from ..links.pwm.detector import LONGEST_PERIOD, PwmDetector
from ..links.pwm.rules import PwmRules
from . import fan5702_facts as sheet
from .fan5702_ramp import Ramp

_RESET_DELAY: Final = 1 * US  # not in the datasheet: an ACK any sooner after EN falls proves nothing
_EVERY_GROUPING: Final = tuple(tie | group for tie in (0x00, 0xC0) for group in (0x00, 0x14, 0x28, 0x3C))


class Fan5702(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        self.pwm = self.light.dim_by(self, "EN", PwmRules(self.judge, sheet.F_PWM, sheet.T_ON))
        self.stray_pwm = PwmDetector(sheet.STRAY_PWM, self.judge)
        self.map = RegisterMap(sheet.REGISTER_MAP, self.registers, Mapped(self))
        self.bus = Bus(self, self.map)
        self.ramp = Ramp(self)
        self.pwm_bit_is_proven = False  # by an ACK, while the rest of GENERAL is unknown
        self.en_fell = NEVER
        self.en_stayed_high = Timer(self.clock, self.shown_to_be_on)

    def i2c_bus(self) -> Bus | None:
        return self.bus

    def currents(self) -> tuple[float | None, ...]:
        group_a = self._led(self.registers.field(sheet.ENA), self.ramp.code())
        return (group_a, group_a, *[self._channel_ma(channel, group_a) for channel in sheet.CHANNELS])

    def dimmed(self) -> tuple[bool, ...]:
        if self.power != ON or self.registers.get(sheet.GENERAL) is None:
            return (False,) * len(sheet.LEDS)
        return (True, True, *[self.registers.field(channel.joins) == 1 for channel in sheet.CHANNELS])

    def accuracy(self) -> tuple[Accuracy, ...]:
        full_scale = self._full_scale()
        return (within(sheet.FULL_SCALE_ACCURACY, full_scale, full_scale),)

    def _channel_ma(self, channel: sheet.Channel, group_a: float | None) -> float | None:
        """With CONFIG unknown, it is known only if every grouping gives the same."""
        config, outcomes = self.registers.get(sheet.CONFIG), set()
        for grouping in _EVERY_GROUPING if config is None else (config,):
            if channel.joins.of(grouping):
                outcomes.add(None if config is None and group_a and self.pwm_bit() else group_a)
            else:
                is_tied = channel.tie.of(grouping) and not channel.partner_joins.of(grouping)
                value = self.registers.get(channel.shared if is_tied else channel.own)
                code = None if value is None else sheet.CODE_A.of(value)
                outcomes.add(self._led(self.registers.field(channel.enable), code))
        return outcomes.pop() if len(outcomes) == 1 else None

    def _led(self, enable: int | None, code: int | None) -> float | None:
        if enable == 0:
            return 0.0
        return None if enable is None or code is None else self._full_scale() * sheet.PERCENT[code] / 100

    def _full_scale(self) -> float:
        return sheet.FULL_SCALE_MA[self.registers.field(sheet.FS) or 0] or 1000 * self.settings.number("iset")

    def meaning(self, register: Register, value: int) -> str:
        if register == sheet.GENERAL:
            lit = ["group A"] * sheet.ENA.of(value) + [one.name for one in sheet.CHANNELS if one.enable.of(value)]
            pin = ", EN is PWM" if sheet.PWM_BIT.of(value) else ""
            return f"full scale {format_current(self._full_scale())}, {' '.join(lit) or 'nothing'} on{pin}"
        if register == sheet.CONFIG:
            parts = [f"{one.name} in group A" for one in sheet.CHANNELS if one.joins.of(value)]
            parts += ["D3+D4 tied"] * sheet.T34.of(value) + ["D5+D6 tied"] * sheet.T56.of(value)
            return ", ".join([*parts, f"ramp {format_time(sheet.RAMP_STEPS[sheet.RS.of(value)])} a step"])
        code = sheet.CODE_A.of(value)
        return f"code {code}, {sheet.PERCENT[code]:g}% of full scale"

    def on_begin(self, start: Start) -> None:
        self.map.reset()
        self.pwm_bit_is_proven = self.awaits_enable = False
        self.en_fell = NEVER if start.levels & sheet.EN else start.time
        if not start.is_reset and not start.levels & sheet.EN:
            dims = self.pwm_bit()
            self.started, self.power = dims is not False, {True: ON, False: OFF, None: None}[dims]
            if dims is False:
                self._reset_registers()
        self.ramp.skip()

    def on_shutdown(self, time: int) -> None:
        self.map.on_shutdown(time)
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
            if self.map.state is State.IDLE:  # an open transfer's next ACK will show whether the chip was reset
                self.map.pointer = None
            self.map.chip.lose(time, None, cause)

    def shown_to_be_on(self, time: int) -> None:
        if self.power is None:
            self.set_power(time, ON, "EN is high" if self.levels & sheet.EN else "the chip ACKed")
            self.refresh(time, "EN rose")


class Mapped(MappedChip):
    """What the registers and the ACKs mean for this chip."""

    def __init__(self, chip: Fan5702) -> None:
        self.chip = chip
        self.registers = chip.registers

    def write(self, start: int, end: int, register: Register, value: int) -> None:
        chip = self.chip
        chip.stray_pwm.command()
        self._set(end, register, value)
        chip.write(start, end, register, value, chip.meaning(register, value))
        if register == sheet.GENERAL and not chip.levels & sheet.EN:
            chip.obey_low_en(end, "the PWM bit was cleared while EN is low")

    def learn(self, time: int, register: Register, value: int) -> None:
        self._set(time, register, value)
        if register == sheet.CHA:
            self.chip.ramp.skip()
        self.chip.refresh(time, register.name + " was read")

    def _set(self, time: int, register: Register, value: int | None) -> None:
        ena_before = self.registers.field(sheet.ENA)
        self.registers.set(register, value)
        self.chip.ramp.review(time, ena_before)

    def lose(self, time: int, register: Register | None, cause: str) -> None:
        if register is None:
            self.registers.forget()
            self.chip.pwm_bit_is_proven = False
            self.chip.ramp.skip()
        else:
            self._set(time, register, None)
        self.chip.refresh(time, cause)

    def why_off(self) -> str:
        return "in under-voltage lockout" if self.chip.guard.locked_out else "off, with EN low"

    def is_on_after_all(self, time: int) -> bool:
        chip = self.chip
        if sheet.GENERAL.name not in self.registers.assumed or chip.guard.locked_out or chip.capture.host_only:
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
