"""FAN5702: six LEDs on a charge pump, programmed over I2C. EN resets the chip, or dims group A.

OFF --EN rises--> ON
OFF --an ACK, where it was only assumed that the PWM bit is clear--> ON
ON or unknown --EN is low with the PWM bit clear--> OFF, with every register reset
ON --EN falls with the PWM bit unknown--> unknown, and so is every register
unknown --an ACK, or EN rises; under PWM, EN stays high--> ON
"""

from typing import Final

from ...core.clock import Timer
from ...core.context import OFF, ON
from ...core.facts import Accuracy, within
from ...core.link import Start
from ...core.settings import Setup
from ...core.units import NOT_YET, US, format_current, format_time
from ...devices.driver import LedDriver
from ...devices.register_chip.bus.target import RegisterTarget
from ...devices.register_chip.state.device import IN_LOCKOUT, RegisterDevice
from ...devices.register_chip.state.formulas import Formula
from ...devices.register_chip.table import TableEntry
from ...links.i2c.bus import Bus
from ...links.i2c.rules import SCL, SDA
from ...links.pwm.detector import LONGEST_PERIOD, PwmDetector
from ...links.pwm.rules import PwmRules
from . import facts as sheet
from .ramp import Ramp

# An ACK any sooner after EN falls proves nothing, since a reset may take that long. The datasheet has no figure, so
# this is a judgement: longer than a logic delay, and shorter than a bit on a fast-mode bus.
_RESET_DELAY: Final = 1 * US
_RAMP: Final = sheet.TABLE.slot("RAMP")


class Fan5702(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        self.pwm = self.light.dim_by(self, "EN", PwmRules(self.judge, sheet.F_PWM, sheet.T_ON))
        self.stray_pwm = PwmDetector(sheet.STRAY_PWM, self.judge)
        self.device = Fan5702Device(self)
        self.milliamps = self.device.outputs
        self.pulsed = Formula(self.device.worksheet, sheet.is_pulsed, len(sheet.LEDS))
        self.target = RegisterTarget(self.device)
        self.bus = Bus(self, self.target)
        self.ramp = Ramp(self)
        self.pwm_bit_is_proven = False  # by an ACK, while the rest of GENERAL is unknown
        self.en_fell = NOT_YET
        self.en_stayed_high = Timer(self.clock, self._take_as_on)

    def i2c_bus(self) -> Bus | None:
        return self.bus

    # The driver's hooks.

    def on_begin(self, start: Start) -> None:
        self.target.begin(start.is_reset)
        self.pwm_bit_is_proven = False
        self.awaits_enable = False  # the PWM bit says what a low on EN means
        is_low = not start.levels & sheet.EN
        self.en_fell = start.time if is_low else NOT_YET
        if is_low and not start.is_reset:
            self._begin_in_a_low()
        self.ramp.skip()

    def on_shutdown(self, time: int) -> None:
        self.target.on_shutdown(time)
        self._reset_registers()
        self.en_stayed_high.cancel()
        self.ramp.skip()

    def on_edge(self, time: int, changed: int) -> None:
        if changed & sheet.EN:
            self._on_en_edge(time)
        if changed & (SCL | SDA):
            self.bus.edge(time, changed & (SCL | SDA))

    def currents(self) -> tuple[float | None, ...]:
        """A mean is unknown where it is unknown whether PWM dims that LED."""
        self.device.set_state(_RAMP, self.ramp.code())
        self.device.update()
        self.pulsed.update()
        pairs = zip(self.milliamps.values, self.pulsed.values)
        return tuple([None if is_pulsed is None else ma for ma, is_pulsed in pairs])

    def dimmed(self) -> tuple[bool, ...]:
        if self.power != ON or self.registers.get(sheet.GENERAL) is None:
            return (False,) * len(sheet.LEDS)
        channels_in_a = [self.device.stored(slot) == 1 for slot in sheet.TABLE.slots["IN_A"]]
        return (True,) * sheet.ALWAYS_IN_A + tuple(channels_in_a)

    def accuracy(self) -> tuple[Accuracy, ...]:
        full_scale = sheet.full_scale_ma(self.registers.field(sheet.FS) or 0, self.settings.number("iset"))
        return (within(sheet.FULL_SCALE_ACCURACY, least_ma=full_scale, most_ma=full_scale),)

    # What the bus does to the registers. `Fan5702Device` calls these.

    def before_write(self, time: int, entry: TableEntry, value: int) -> None:
        self.stray_pwm.see_command()
        self._set_and_plan_ramp(time, entry, value)

    def after_write(self, time: int, entry: TableEntry) -> None:
        if entry.name == sheet.GENERAL.name and not self._is_en_high():
            self._obey_low_en(time, "the PWM bit was cleared while EN is low")

    def before_learning(self, time: int, entry: TableEntry, value: int) -> None:
        self._set_and_plan_ramp(time, entry, value)
        if entry.name == sheet.CHA.name:  # a read starts no ramp
            self.ramp.skip()

    def before_losing(self, time: int, entry: TableEntry | None) -> None:
        if entry is None:
            self.registers.forget()
            self.pwm_bit_is_proven = False
            self.ramp.skip()
        else:
            self._set_and_plan_ramp(time, entry, None)

    def _set_and_plan_ramp(self, time: int, entry: TableEntry, value: int | None) -> None:
        """Ahead of the table, so that the ramp is planned before the LEDs are worked out."""
        ena_before = self.registers.field(sheet.ENA)
        self.registers.set(entry.register, value)
        self.ramp.review(time, ena_before)

    def _reset_registers(self) -> None:
        """The defaults are only as certain as the PWM bit that let EN reset the chip."""
        self.registers.reset()
        if self.registers.is_assumed(sheet.GENERAL.name):
            self.registers.assume_all()
        else:
            self.registers.drop_assumptions()

    # What an ACK shows. `Fan5702Device` calls these too.

    def why_off(self) -> str:
        if self.power != OFF:
            return ""
        return IN_LOCKOUT if self.guard.is_locked_out() else "off, with EN low"

    def take_ack_while_off(self, time: int) -> bool:
        """Returns whether the ACK shows that the chip is on, with its PWM bit set."""
        is_only_assumed = self.registers.is_assumed(sheet.GENERAL.name) and not self.guard.is_locked_out()
        if not is_only_assumed or self.capture.host_only:
            return False
        self.registers.disprove_start("The chip ACKed although EN was low")
        self.started = True
        self.pwm_bit_is_proven = True
        self.set_power(time, ON, "the chip ACKed")
        self.ramp.skip()
        self.refresh(time, "the chip ACKed")
        return True

    def take_ack(self, time: int, addressed_at: int) -> bool:
        """As `RegisterDevice.takes_ack`. If the chip has followed a transfer through a low on EN, EN is no enable."""
        is_low = not self._is_en_high()
        if self.capture.host_only:  # an emulated ACK is no evidence
            if is_low and self.power is None:
                return False
            addressed_at = NOT_YET
        has_outlasted_a_low = is_low or self.en_fell > addressed_at
        would_be_reset_by_now = time - self.en_fell >= self.judge.over(_RESET_DELAY)
        if self._pwm_bit() is None and has_outlasted_a_low and would_be_reset_by_now:
            self.pwm_bit_is_proven = True
            self.assume("The chip ACKed although EN was low, so its PWM bit is set.")
        self._take_as_on(time)
        return True

    # EN.

    def _is_en_high(self) -> bool:
        return (self.levels & sheet.EN) != 0

    def _pwm_bit(self) -> bool | None:
        bit = self.registers.field(sheet.PWM_BIT)
        if bit is not None:
            return bit == 1
        return True if self.pwm_bit_is_proven else None

    def _begin_in_a_low(self) -> None:
        """On a chip that has run before."""
        dims = self._pwm_bit()
        self.started = dims is not False
        if dims is None:
            self.power = None
        elif dims:
            self.power = ON
        else:
            self.power = OFF
            self._reset_registers()

    def _on_en_edge(self, time: int) -> None:
        is_high = self._is_en_high()
        if not is_high:
            self.en_fell = time
        if not self._pwm_bit():  # this edge may reset the chip, so the bytes before it must have had their effect
            self.bus.catch_up(time)
        self.pwm.set_role(self._pwm_bit(), self.stray_pwm)
        self.pwm.edge(time)
        if is_high:
            self._on_en_rise(time)
        else:
            self.en_stayed_high.cancel()
            self._obey_low_en(time, "EN fell")

    def _on_en_rise(self, time: int) -> None:
        if self.power == OFF:
            self.power_up(time, "EN rose")
        elif self.power is None:
            if not self.pwm.is_in_a_train():
                self._take_as_on(time)
            else:  # under PWM, do not flip between on and unknown in every cycle
                self.en_stayed_high.set(time + LONGEST_PERIOD)

    def _obey_low_en(self, time: int, cause: str) -> None:
        dims = self._pwm_bit()
        if dims is False:
            self.shut_down(time, cause)
        elif dims is None and self.power is not None:
            self.set_power(time, None, "EN fell while the PWM bit is unknown")
            self.target.may_have_been_reset()
            self.device.lose(time, None, cause)

    def _take_as_on(self, time: int) -> None:
        """If its power is unknown."""
        if self.power is None:
            self.set_power(time, ON, "EN is high" if self._is_en_high() else "the chip ACKed")
            self.refresh(time, "EN rose")


class Fan5702Device(RegisterDevice):
    """It passes on to the chip all that concerns EN and the ramp."""

    def __init__(self, chip: Fan5702) -> None:
        super().__init__(chip, sheet.TABLE, chip.registers, sheet.milliamps, chip.refresh)
        self.chip = chip
        self.settings = chip.settings

    def why_not_listening(self) -> str:
        return self.chip.why_off()

    def is_on_after_all(self, time: int) -> bool:
        return self.chip.take_ack_while_off(time)

    def takes_ack(self, time: int, addressed_at: int) -> bool:
        return self.chip.take_ack(time, addressed_at)

    def write(self, start: int, end: int, entry: TableEntry, value: int) -> None:
        self.chip.before_write(end, entry, value)
        super().write(start, end, entry, value)
        self.chip.after_write(end, entry)

    def learn(self, time: int, entry: TableEntry, value: int) -> None:
        self.chip.before_learning(time, entry, value)
        super().learn(time, entry, value)

    def lose(self, time: int, entry: TableEntry | None, cause: str) -> None:
        self.chip.before_losing(time, entry)
        super().lose(time, entry, cause)

    def meaning(self, entry: TableEntry, value: int) -> str:
        if entry.name == sheet.GENERAL.name:
            return _general_meaning(value, self.settings.number("iset"))
        if entry.name == sheet.CONFIG.name:
            return _config_meaning(value)
        code = sheet.CODE_A.of(value)  # every brightness register has its code in these bits
        return f"code {code}, {sheet.PERCENT[code]:g}% of full scale"


def _general_meaning(value: int, iset_a: float) -> str:
    full_scale = format_current(sheet.full_scale_ma(sheet.FS.of(value), iset_a))
    enabled = ["group A"] if sheet.ENA.of(value) else []
    enabled += _names_of_set_bits(value, "EN", sheet.CHANNELS)
    text = f"full scale {full_scale}, {' '.join(enabled) or 'nothing'} on"
    if sheet.PWM_BIT.of(value):
        text += ", EN is PWM"
    return text


def _config_meaning(value: int) -> str:
    grouped = [f"{led} in group A" for led in _names_of_set_bits(value, "IN_A", sheet.CHANNELS)]
    tied = _names_of_set_bits(value, "TIE", ("D3+D4 tied", "D5+D6 tied"))
    step = format_time(sheet.RAMP_STEPS[sheet.RS.of(value)])
    return ", ".join([*grouped, *tied, f"ramp {step} a step"])


def _names_of_set_bits(value: int, field: str, names: tuple[str, ...]) -> list[str]:
    return [name for name, slot in zip(names, sheet.TABLE.slots[field]) if slot.of(value)]
