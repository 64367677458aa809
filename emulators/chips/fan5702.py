"""FAN5702: six LEDs on a charge pump, programmed over I2C. EN resets the chip, or dims group A.

    Power:     OFF --EN rises--> ON --EN low with the PWM bit clear--> OFF, with every register reset
               ON --EN low with the PWM bit unknown--> UNKNOWN --EN high, or an ACK--> ON

    Transfer:  IDLE --address, write--> POINTER --a register--> VALUE --a byte--> SURPLUS
               IDLE --address, read--> READ --a byte--> SURPLUS
               any step --START, STOP, a reset, or no ACK from the chip--> IDLE

`Fan5702` holds the power, the registers and the ramp of group A; `Port` follows the transfer.
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.clock import Timer
from ..core.events import Read
from ..core.facts import (
    ERROR,
    WARNING,
    Chip,
    Pin,
    Register,
    Rule,
    Setting,
    Spread,
    exactly,
    frequency_rule,
    logic_rule,
    pin_level_rules,
)
from ..core.units import MS, NEVER, US, format_current, format_time
from ..i2c.bus import Bus
from ..i2c.frame import NO_VALUE
from ..i2c.port import Target
from ..i2c.rules import SCL, SDA, bus_rules
from ..led.driver import OFF, ON, LedDriver
from ..led.opening import LowFacts
from ..led.protection import PROTECTION_RULES, Protection, protection_settings
from ..led.pump import PumpFacts, Stage
from ..led.ratings import Range
from ..pwm.gate import LONGEST_PERIOD
from ..pwm.ringing import GLITCH
from ..pwm.rules import PwmRules
from ..pwm.stray import StrayFacts, StrayPwm
from .i2c import BUS_PINS, BUS_SETTINGS

if TYPE_CHECKING:
    from ..core.settings import Setup

EN: Final = 4

DEVICE_ADDRESS: Final = 0x36  # Table 3; the text's 6CH is its 8-bit form
STARTUP: Final = 250 * US  # t_START

_TABLE: Final = "Electrical Specifications"
F_PWM: Final = frequency_rule("f_PWM", "PWM frequency", _TABLE, max_hz=20_000)
T_ON: Final = Rule(
    "t_ON",
    meaning="a PWM high",
    source=_TABLE,
    phrase="a PWM high lasted {}",
    min_ps=15 * US,
    remedy="Raise the lowest duty or lower the frequency, so that a high lasts {by} longer.",
)
ADDRESS: Final = logic_rule(
    "address",
    "the 8-bit form 0x6C is not used as a 7-bit address",
    "Table 3",
    WARNING,
    remedy="Give the driver the 7-bit address 0x36.",
)
DISABLED: Final = logic_rule(
    "disabled", "the chip is on when it is addressed", "IC Enable", remedy="Raise EN before the transfer."
)
ACK: Final = logic_rule(
    "ack",
    "the wire shows the ACKs that the chip must give",
    "Figure 23",
    remedy="Look at the chip's supply, EN and SDA; if the capture holds only the host's side, give --host-only.",
)
REGISTER: Final = logic_rule(
    "register",
    "a transfer is one byte of a register that exists",
    "Table 4",
    remedy="Write one register in each transfer: 0x10, 0x20, 0x30, 0x40, 0x50, 0x60 or 0xA0.",
)
READBACK: Final = logic_rule(
    "readback",
    "a read gives what the register holds",
    "Figure 24",
    remedy="Look for a dip of EN or the supply, or a write that the capture lacks.",
)
PWM: Final = logic_rule(
    "pwm",
    "EN carries PWM only with the PWM bit set",
    "PWM Dimming",
    WARNING,
    remedy="Set the PWM bit of GENERAL before the PWM starts.",
)
STRAY_PWM: Final = StrayFacts(
    PWM,
    cause="EN carries PWM while the PWM bit of GENERAL is clear",
    effect="Every low resets the chip, so the LEDs stay dark.",
)
_UNLESS_RESET: Final = (
    "The PWM bit is unknown: if it is set that breaks the limit, and if not every low resets the chip."
)
_RESET_DELAY: Final = 1 * US  # not in the datasheet: an ACK any sooner after EN falls proves nothing


# Table 4 and Register Descriptions.
def _control(name: str, meaning: str, address: int) -> Register:
    return Register(name, meaning, default=0x00, lowest=0x00, highest=0xFF, address=address, hexadecimal=True)


def _brightness(name: str, of: str, address: int) -> Register:
    """Bits 7:6 always read 11."""
    return _control(name, "brightness of " + of, address)._replace(default=0xFF, lowest=0xC0)


GENERAL: Final = _control("GENERAL", "PWM, full scale and enables", address=0x10)
CONFIG: Final = _control("CONFIG", "grouping and ramp rate", address=0x20)
CHA: Final = _brightness("CHA", of="group A", address=0xA0)
CH3: Final = _brightness("CH3", of="D3", address=0x30)
CH4: Final = _brightness("CH4", of="D4", address=0x40)
CH5: Final = _brightness("CH5", of="D5", address=0x50)
CH6: Final = _brightness("CH6", of="D6", address=0x60)
REGISTERS: Final = (GENERAL, CONFIG, CHA, CH3, CH4, CH5, CH6)
BY_ADDRESS: Final = {register.address: register for register in REGISTERS}
CODE_BITS: Final = 0x3F
PWM_BIT: Final = 0x80  # GENERAL
ENA: Final = 0x01
# By GENERAL bits 6:5; None is the ordered I_SET.
FULL_SCALE_MA: Final[tuple[float | None, ...]] = (None, 30.0, 15.0, 8.0)
LEDS: Final = ("D1A", "D2A", "D3", "D4", "D5", "D6")


class Channel(NamedTuple):
    """One of D3 to D6."""

    enable: int  # in GENERAL
    joins: int  # its SxA, in CONFIG
    pair_joins: int  # the SxA of both in its pair
    tie: int  # T34 or T56
    own: Register
    shared: Register  # when the pair is tied


CHANNELS: Final = (
    Channel(enable=0x02, joins=0x04, pair_joins=0x0C, tie=0x40, own=CH3, shared=CH3),
    Channel(enable=0x04, joins=0x08, pair_joins=0x0C, tie=0x40, own=CH4, shared=CH3),
    Channel(enable=0x08, joins=0x10, pair_joins=0x30, tie=0x80, own=CH5, shared=CH5),
    Channel(enable=0x10, joins=0x20, pair_joins=0x30, tie=0x80, own=CH6, shared=CH5),
)
_EVERY_GROUPING: Final = tuple(tie | group for tie in (0x00, 0xC0) for group in (0x00, 0x14, 0x28, 0x3C))

# Table 1: per cent of full scale, by code.
PERCENT: Final[tuple[float, ...]] = (
    0.125, 0.188, 0.249, 0.312, 0.374, 0.438, 0.499, 0.560, 0.622, 0.692, 0.750, 0.810, 0.875, 0.938, 1.004, 1.124,
    1.250, 1.375, 1.499, 1.625, 1.750, 1.881, 2.063, 2.249, 2.438, 2.687, 2.939, 3.186, 3.562, 3.936, 4.310, 4.813,
    5.314, 5.936, 6.565, 7.313, 8.059, 8.938, 9.876, 10.874, 12.005, 13.253, 14.618, 16.124, 17.881, 19.875, 22.121,
    24.621, 27.376, 30.373, 33.623, 37.124, 40.873, 44.875, 49.124, 53.624, 58.375, 63.378, 68.625, 74.122, 79.874,
    85.873, 92.373, 100.0,
)  # fmt: skip
RAMP_STEPS: Final = (100 * US, 25 * MS, 50 * MS, 100 * MS)  # Table 2, by CONFIG bits 1:0

# Electrical Specifications; Charge Pump; the two V_OUT protection sections.
PROTECTION: Final = Protection(
    vin_range_v=(2.7, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-40, highest=150, absolute=True),
        Range("vf", lowest=2.0, highest=4.0),
    ),
    uvlo_rising_v=Spread(2.55, 2.55, 2.70),
    uvlo_falling_v=Spread(2.20, 2.40, 2.40),
    tsd_c=150,
    tsd_hysteresis_c=20,
    restart_ps=STARTUP,
    pump=PumpFacts(
        (Stage("1x", gain=1.0, ohms=0.9), Stage("1.5x", gain=1.5, ohms=2.4)), exactly(0.1), to_1x_above_cathode_v=1.8
    ),
    open_effect="It is dark, and the pump stays at 1.5x.",
    short_effect="It is dark; its current sink takes the current instead.",
    output_short_effect="With the output under 2 V the LEDs are off; the chip restarts once that has passed.",
    pauses_above_v=6.0,
)

LOGIC_LEVELS_V: Final[tuple[float, ...]] = (0.4, 1.2)  # V_IL and V_IH

CHIP: Final = Chip(
    id="fan5702",
    name="FAN5702",
    summary="6-LED charge pump with I2C and PWM dimming",
    pins=(*BUS_PINS, Pin("EN", "enable, or PWM for group A", tied=1, aliases=("EN/PWM", "PWM"), dims=True)),
    rules=(
        *bus_rules("fast"),
        F_PWM,
        T_ON,
        ADDRESS,
        DISABLED,
        ACK,
        REGISTER,
        READBACK,
        PWM,
        GLITCH,
        *pin_level_rules(LOGIC_LEVELS_V, "Electrical specifications"),
        *PROTECTION_RULES,
    ),
    settings=(
        Setting("iset", "full scale as ordered", default="20mA", unit="A", choices=("20mA", "30mA", "15mA", "8mA")),
        Setting("i2c_mode", "whose bus limits apply", default="fast", choices=("fast", "standard")),
        *BUS_SETTINGS,
        *protection_settings(LEDS, PROTECTION),
    ),
    registers=REGISTERS,
    leds=LEDS,
    advised_rate_hz=20_000_000,
    speaks_i2c=True,
    i2c_address=DEVICE_ADDRESS,
    address_bits=7,
    answers=True,
    logic_levels_v=LOGIC_LEVELS_V,
    accuracy="I_LED: ±10%, specified at full scale",
)


def _one_step(code: int, target: int) -> int:
    return min(code + 1, target) if code < target else max(code - 1, target)


class Fan5702(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(
            CHIP, setup, PROTECTION, (LowFacts(EN, longest_pwm_low_ps=LONGEST_PERIOD, least_pwm_periods=2),)
        )
        self.port = Port(self)
        self.bus = Bus(self, self.port)
        self.pwm_rules = PwmRules(self.judge, F_PWM, T_ON)
        self.gate = self.light.gate("EN", self.pwm_rules)
        self.stray_pwm = StrayPwm(STRAY_PWM, self.judge)
        self.pwm_bit_is_proven = False  # by an ACK, while the rest of GENERAL is unknown
        self.en_fell = NEVER
        self.ramp = Timer(self.clock, self._ramp_step)
        self.ramp_target = 0  # writing the same CHA and step time again does not hold the ramp back
        self.ramp_step_ps = 0
        self.en_stayed_high = Timer(self.clock, self._shown_to_be_on)
        # The code that group A shows lies between these two; they differ while that is unknown.
        self.lowest_code = 0
        self.highest_code = CODE_BITS
        self.in_group_a = (True,) * len(LEDS)

    def currents(self, time: int) -> tuple[float | None, ...]:
        general, config = self.registers.get(GENERAL), self.registers.get(CONFIG)
        if general is None:
            self.in_group_a = (False,) * len(LEDS)
            return (None,) * len(LEDS)
        group_a = self._led(general, ENA, self.lowest_code if self.lowest_code == self.highest_code else None)
        leds = [(group_a, True)] * 2
        for channel in CHANNELS:
            outcomes = set()
            for grouping in _EVERY_GROUPING if config is None else (config,):
                if grouping & channel.joins:
                    outcomes.add((group_a, bool(general & PWM_BIT and group_a)))
                else:
                    is_tied = grouping & channel.tie and not grouping & channel.pair_joins
                    code = self.registers.get(channel.shared if is_tied else channel.own)
                    outcomes.add((self._led(general, channel.enable, code), False))
            if config is not None and config & channel.joins:
                leds.append((group_a, True))
            else:
                leds.append(outcomes.pop() if len(outcomes) == 1 else (None, False))
        self.in_group_a = tuple(member for _, member in leds)
        return tuple(ma for ma, _ in leds)

    def dimmed(self) -> tuple[bool, ...]:
        return self.in_group_a if self.power == ON else (False,) * len(LEDS)

    def tolerance(self) -> tuple[float, float]:
        return 0.9, 1.1

    def may_use_hindsight(self) -> bool:
        return self.may_be_wrongly_fresh()

    def command_began(self) -> int:
        return self.bus.transfer_began()

    def on_begin(self, time: int, fresh: bool) -> None:
        self.bus.begin(time, self.levels)
        self.port.reset()
        self.stray_pwm.restart()
        self.gate.begin(time, bool(self.levels & EN))
        self.pwm_bit_is_proven = self.awaits_enable = False
        self.en_fell = NEVER if self.levels & EN else time
        self._skip_ramp()
        if not fresh and not self.levels & EN:
            dims = self._pwm_bit()
            self.started = dims is not False
            if dims is None:
                self.power = None
            elif dims:
                self.power = ON
            else:
                self.power = OFF
                self._reset_registers()

    def on_shutdown(self, time: int) -> None:
        if self.port.step in (Step.POINTER, Step.VALUE, Step.READ):
            self.judge.fail(DISABLED, self.port.began, time, "the chip was reset inside a transfer", "It was lost.")
        self._reset_registers()
        self.port.reset()
        self.en_stayed_high.cancel()
        self._skip_ramp()

    def on_edge(self, time: int, changed: int) -> None:
        if changed & EN:
            self._en_edge(time)
        if changed & (SCL | SDA):
            self.bus.edge(time, changed & (SCL | SDA))

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if pin != EN:
            self.bus.lines.change_undefined(pin, time, is_undefined)

    def on_finish(self, time: int, rests: bool) -> None:
        self.bus.filter.catch_up(NEVER - 1)
        cut_write = self.port.pointer if self.port.step == Step.VALUE and not rests else None
        self.bus.finish(time)
        if cut_write is not None:
            self.cut_short(time, cut_write)

    # EN.

    def _pwm_bit(self) -> bool | None:
        general = self.registers.get(GENERAL)
        if general is not None:
            return bool(general & PWM_BIT)
        return True if self.pwm_bit_is_proven else None

    def _en_edge(self, time: int) -> None:
        if not self.levels & EN:
            self.en_fell = time
        if not self._pwm_bit():  # this edge may reset the chip, so the bytes before it must have had their effect
            self.bus.catch_up(time)
        dims = self._pwm_bit()
        self.pwm_rules.apply = dims is not False
        self.pwm_rules.set_proviso("" if dims else _UNLESS_RESET, ERROR if dims else WARNING)
        self.gate.edge(time)
        if not self.levels & EN:
            self.stray_pwm.fall(time)
            self.en_stayed_high.cancel()
            self._obey_low_en(time, "EN fell")
            return
        if dims is False and self.gate.ringing.first_edge == time:
            self.stray_pwm.rise(time)
        if self.power == OFF:
            self.power_up(time, "EN rose", STARTUP)
        elif self.power is None and self.gate.train is None:
            self._shown_to_be_on(time)
        elif self.power is None:  # under PWM, do not flip between on and unknown in every cycle
            self.en_stayed_high.set(time + LONGEST_PERIOD)

    def _shown_to_be_on(self, time: int) -> None:
        if self.power is None:
            self.set_power(time, ON, "EN is high" if self.levels & EN else "the chip answered")
            self.refresh(time, "EN rose")

    def answered(self, time: int, listening_since: int) -> None:
        """An ACK on the wire. If EN has been low while the chip followed the transfer, EN is no enable."""
        fell_in_time = self.en_fell + _RESET_DELAY + self.judge.slack <= time
        if self._pwm_bit() is None and fell_in_time and (not self.levels & EN or self.en_fell > listening_since):
            self.pwm_bit_is_proven = True
            self.assume("The chip answered although EN was low, so its PWM bit is set.")
        self._shown_to_be_on(time)

    def answered_while_off(self, time: int) -> bool:
        """Whether the chip was only assumed to be off."""
        if GENERAL.name not in self.assumed or self.guard.locked_out or self.setup.host_only:
            return False
        self.disprove_start("The chip answered although EN was low")
        self.started = self.pwm_bit_is_proven = True
        self.set_power(time, ON, "the chip answered")
        self._skip_ramp()
        self.refresh(time, "the chip answered")
        return True

    def _obey_low_en(self, time: int, cause: str) -> None:
        dims = self._pwm_bit()
        if dims is False:
            self.shut_down(time, cause)
        elif dims is None and self.power is not None:
            self.set_power(time, None, "EN fell while the PWM bit is unknown")
            if self.port.step == Step.IDLE:  # an open transfer's next ACK will show whether the chip was reset
                self.port.pointer = None
            self.forget_registers(time, cause)

    # Registers.

    def forget_registers(self, time: int, cause: str) -> None:
        self.registers.forget()
        self.assumed.clear()
        self.pwm_bit_is_proven = False
        self._skip_ramp()
        self.refresh(time, cause)

    def _reset_registers(self) -> None:
        """The defaults are only as certain as the PWM bit that let EN reset the chip."""
        self.registers.reset()
        self.assumed = set(self.registers.names) if GENERAL.name in self.assumed else set()

    def write(self, start: int, end: int, register: Register, byte: int) -> None:
        before = self.registers.get(GENERAL)
        value = byte | register.lowest
        self.registers.set(register, value)
        self.assumed.discard(register.name)
        self.stray_pwm.command()
        self._review_ramp(end, before)
        self.announce_write(start, end, register, self._meaning(register, value))
        if register == GENERAL and not self.levels & EN:
            self._obey_low_en(end, "the PWM bit was cleared while EN is low")

    def read(self, start: int, end: int, register: Register, byte: int | None) -> None:
        held = self.registers.get(register)
        text = f"read {register.name} = {register.show(byte)}"
        self.events.append(Read(start, end, register.name, byte, text))
        if byte is None:
            return
        value = byte | register.lowest
        if value != held and register.name in self.assumed:
            self._doubt_assumed(start, end, register, value)
            held = None
        self.assumed.discard(register.name)
        if not self.judge.holds(READBACK, byte == (value if held is None else held)):
            expected = "its top two bits always read 1" if held is None else f"it should hold {register.show(held)}"
            cause = f"{register.name} read as {register.show(byte)}, but {expected}"
            self.judge.fail(READBACK, start, end, cause, "The value on the wire is adopted.")
        if value != held:
            before = self.registers.get(GENERAL)
            self.registers.set(register, value)
            if register == CHA:
                self._skip_ramp()
            self._review_ramp(end, before)
            self.refresh(end, register.name + " was read")

    def _doubt_assumed(self, start: int, end: int, register: Register, value: int) -> None:
        evidence = f"{register.name} read as {register.show(value)}"
        if self.setup.initial != "auto" or self.setup.presets:
            cause = f"{evidence}, which is not the state that was given for the start"
            self.judge.fail(READBACK, start, end, cause, "The value on the wire is adopted.", WARNING)
        self.disprove_start(evidence)
        if self.registers.get(CHA) is None:
            self._skip_ramp()

    def _full_scale(self, general: int) -> float:
        return FULL_SCALE_MA[general >> 5 & 3] or 1000 * self.settings.number("iset")

    def _led(self, general: int, enable: int, code: int | None) -> float | None:
        if not general & enable:
            return 0.0
        return None if code is None else self._full_scale(general) * PERCENT[code & CODE_BITS] / 100

    def _meaning(self, register: Register, value: int) -> str:
        if register == GENERAL:
            names = ("group A", "D3", "D4", "D5", "D6")
            enabled = " ".join(name for bit, name in enumerate(names) if value >> bit & 1) or "nothing"
            pin = ", EN is PWM" if value & PWM_BIT else ""
            return f"full scale {format_current(self._full_scale(value))}, {enabled} on{pin}"
        if register == CONFIG:
            flags = ("D3 in group A", "D4 in group A", "D5 in group A", "D6 in group A", "D3+D4 tied", "D5+D6 tied")
            parts = [name for bit, name in enumerate(flags) if value >> (bit + 2) & 1]
            return ", ".join([*parts, f"ramp {format_time(RAMP_STEPS[value & 3])} a step"])
        return f"code {value & CODE_BITS}, {PERCENT[value & CODE_BITS]:g}% of full scale"

    # The ramp of group A.

    def _skip_ramp(self) -> None:
        target = self.registers.get(CHA)
        self.lowest_code = 0 if target is None else target & CODE_BITS
        self.highest_code = CODE_BITS if target is None else target & CODE_BITS
        self.ramp.cancel()

    def _review_ramp(self, time: int, general_before: int | None) -> None:
        general, target = self.registers.get(GENERAL), self.registers.get(CHA)
        dark = any(value is not None and not value & ENA for value in (general_before, general))
        if target is None or dark or not self.started:
            self._skip_ramp()
            return
        if general is None:  # if the group is dark, it is at the target already
            self.lowest_code = min(self.lowest_code, target & CODE_BITS)
            self.highest_code = max(self.highest_code, target & CODE_BITS)
        is_planned = self.ramp_target == target and self.ramp_step_ps == self._ramp_step_length()
        if not (is_planned and self.ramp.running()):
            self._schedule_ramp(time, target)

    def _ramp_step_length(self) -> int:
        config = self.registers.get(CONFIG)
        return RAMP_STEPS[-1 if config is None else config & 3]

    def _schedule_ramp(self, time: int, value: int) -> None:
        target = value & CODE_BITS
        self.ramp_target, self.ramp_step_ps = value, self._ramp_step_length()
        self.ramp.cancel()
        if self.registers.get(CONFIG) is None:  # at an unknown rate it may be anywhere on its way
            self.lowest_code, self.highest_code = min(self.lowest_code, target), max(self.highest_code, target)
        if not self.lowest_code == self.highest_code == target:
            self.ramp.set(time + self._ramp_step_length())

    def _ramp_step(self, time: int) -> None:
        value = self.registers.get(CHA)
        if value is not None:
            target = value & CODE_BITS
            self.lowest_code = _one_step(self.lowest_code, target)
            self.highest_code = _one_step(self.highest_code, target)
            self._schedule_ramp(time, value)
            self.refresh(time, "the ramp")


class Step(Enum):
    IDLE = 1
    POINTER = 2
    VALUE = 3
    READ = 4
    SURPLUS = 5


class Port(Target):
    """The chip's side of a transfer: a pointer byte, then one byte written or read (Figures 23 and 24)."""

    def __init__(self, chip: Fan5702) -> None:
        self.chip = chip
        self.step = Step.IDLE
        self.pointer: Register | None = None
        self.began = 0
        self.answering = False  # it ACKed this transfer's address, which `step` may not yet have been told
        self.addressed_at = NEVER
        self.last_address = 0  # of any device

    def reset(self) -> None:
        self.step, self.pointer, self.answering = Step.IDLE, None, False
        self.pull_sda(False)

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        if is_address:
            self.answering = byte >> 1 == DEVICE_ADDRESS and self.chip.power != OFF
        return self.answering

    def sends(self) -> int | None:
        if self.step != Step.READ:
            return NO_VALUE if self.answering and self.step == Step.IDLE else None
        value = None if self.pointer is None else self.chip.registers.get(self.pointer)
        return NO_VALUE if value is None else value

    def pull_sda(self, low: bool) -> None:
        self.chip.pulls_low = SDA if low else 0

    def on_missed_bits(self, time: int, cause: str) -> None:
        self.pointer = None
        if self.chip.power != OFF:
            self.chip.forget_registers(time, cause)

    def on_transfer_end(self) -> None:
        self.step, self.answering = Step.IDLE, False

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        chip, judge = self.chip, self.chip.judge
        self.began = start
        in_scan, self.last_address = 0 < abs(address - self.last_address) <= 2, address
        if not judge.holds(ADDRESS, ack or in_scan or address != DEVICE_ADDRESS << 1):
            effect = "The datasheet's 6CH is the 8-bit form; the 7-bit address is 0x36."
            judge.fail(ADDRESS, start, end, "nothing answered the 7-bit address 0x6C", effect)
        if address != DEVICE_ADDRESS:
            return
        chip.reached = True
        self.addressed_at = NEVER
        if not judge.holds(DISABLED, chip.power != OFF or (ack and chip.answered_while_off(end))):
            why = "in under-voltage lockout" if chip.guard.locked_out else "off, with EN low"
            judge.fail(DISABLED, start, end, f"the chip was addressed while {why}", "The transfer was lost.")
        elif self._acknowledged(start, end, ack, "its address"):
            self.step, self.addressed_at = Step.READ if read else Step.POINTER, end

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        judge, step, pointer = self.chip.judge, self.step, self.pointer
        if step == Step.IDLE:
            return
        self.step = Step.IDLE if pointer is None else Step.SURPLUS
        self.answering = self.answering and (pointer is not None or step == Step.POINTER)
        if step == Step.SURPLUS:
            effect = "The chip is taken to have no auto-increment, and to ignore the further bytes."
            judge.fail(REGISTER, start, end, "the transfer goes on after one data byte", effect, WARNING)
        elif step == Step.READ:
            if pointer is not None and (self.chip.power is not None or byte != 0xFF):  # an absent chip reads 0xFF
                self.chip.read(self.began, end, pointer, byte)
        elif byte is not None and step == Step.POINTER:
            self._point(start, end, byte, ack)
        elif byte is not None and pointer is not None and self._acknowledged(start, end, ack, "a data byte"):
            self.chip.write(self.began, end, pointer, byte)

    def _point(self, start: int, end: int, byte: int, ack: bool) -> None:
        judge = self.chip.judge
        self.step = Step.IDLE
        if not judge.holds(REGISTER, byte in BY_ADDRESS):
            self.pointer, self.answering = None, False
            judge.fail(REGISTER, start, end, f"there is no register 0x{byte:02X}", "The command was lost.")
        elif self._acknowledged(start, end, ack, "a register address"):
            self.pointer, self.step = BY_ADDRESS[byte], Step.VALUE

    def _acknowledged(self, start: int, end: int, ack: bool, what: str) -> bool:
        chip = self.chip
        if chip.power is None:  # it may be off, and an emulated ACK is no evidence
            ack = ack and not (chip.setup.host_only and not chip.levels & EN)
        elif not chip.judge.holds(ACK, ack):
            effect = "The command was lost. If the capture holds only the host's side, use --host-only."
            chip.judge.fail(ACK, start, end, f"the chip must ACK {what}, but the wire shows a NACK", effect)
        if ack:
            chip.answered(end, NEVER if chip.setup.host_only else self.addressed_at)
        else:
            self.step, self.answering = Step.IDLE, False
        return ack
