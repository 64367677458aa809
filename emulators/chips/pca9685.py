"""PCA9685: 16 PWM outputs, programmed over I2C.

RUNNING --SLEEP is set while an output is lit--> HALTED, which waking alone does not end
HALTED --RESTART is written, or a channel is loaded--> RUNNING
"""

from enum import Enum
from typing import Final

from ..core.emulator import Summary
from ..core.events import Event
from ..core.facts import WARNING, Field, Register
from ..core.settings import Settings, Setup
from ..core.units import MS, NEVER, SECOND, format_frequency
from ..devices.duties import Duties, DutyDrive, PinDrive
from ..devices.mixer import Mixer
from ..devices.model import Model
from ..devices.output_watch import OutputWatch
from ..devices.register_map import Hearing, MappedChip, RegisterMap
from ..devices.registers import RegisterFile
from ..devices.start import assume_start
from ..links.i2c.bus import Bus
from ..links.i2c.rules import SCL, SDA
from ..links.pwm.rules import PwmRules
from ..links.start import FirstLow
from . import pca9685_facts as sheet
from .pca9685_channels import Channels

_TIME_TO_WAKE: Final = 20 * MS  # a capture that ends sooner after a write may have cut the waking off


class Counters(Enum):
    RUNNING = 1
    HALTED = 2
    UNKNOWN = 3  # the sleep may have ended before the PWM period did


class Pca9685(Model):
    def __init__(self, setup: Setup) -> None:
        address = int(Settings(sheet.CHIP, setup).number("address"))
        super().__init__(sheet.CHIP._replace(i2c_address=address), setup)
        self.registers = RegisterFile(self)
        self.channels = Channels(self.registers)
        self.light = Duties(sheet.LEDS, self.clock, self.events)
        self.oe = self.light.dim_by(self, "OE", PwmRules(self.judge, None))
        self.map = RegisterMap(sheet.REGISTER_MAP, self.registers, Mapped(self))
        self.bus = Bus(self, self.map)
        self.watch = OutputWatch(self, self.bus, sheet.COUNTS)
        self.counters = Counters.RUNNING
        self.has_lost_a_write = False  # so an unknown mode may be anything
        self.is_clock_known = False  # the sticky EXTCLK bit
        self.slept_at = self.woke_at = self.set_asleep_at = NEVER

    def i2c_bus(self) -> Bus | None:
        return self.bus

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        super().start(time, levels)
        if not self.has_lost_a_write:
            assume_start(self.registers, 0, FirstLow.LONG if self.setup.live else None)
            self.is_clock_known = self.registers.get(sheet.MODE1) is not None
        self.channels.load_all()
        self.refresh(time)

    def on_edge(self, time: int, changed: int) -> None:
        if changed & sheet.OE:
            self.oe.edge(time)
            self._watch(time, self.drive())
        if changed & (SCL | SDA):
            self.bus.edge(time, changed & (SCL | SDA))
        self.watch.edge(time, changed)

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.light.interrupt(start)
        self.map.on_missed_bits(start, "nothing was recorded")
        self.has_lost_a_write = True
        self.light.forget(start)
        self.start(end, levels)

    def on_finish(self, time: int) -> None:
        self.registers.publish(time)
        self.light.finish()
        at = self.set_asleep_at
        has_ended = not self.is_at_a_gap and (self.is_open_ended or time - at >= _TIME_TO_WAKE)
        if self.reached and not self.judge.holds(sheet.ASLEEP, at == NEVER or not has_ended):
            self.judge.fail(sheet.ASLEEP, at, at, "outputs were set, and the chip was never woken", "They stay dark.")

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def summary(self) -> Summary:
        return self.watch.summary("extclk" if self.is_clock_external() else "osc")

    def mode(self, field: Field) -> int | None:
        """With what is assumed of a mode register that the capture has not shown."""
        bits = self.registers.field(field)
        if bits is not None or self.has_lost_a_write:
            return bits
        awake_and_incrementing = sheet.AI.mask
        return field.of(awake_and_incrementing if field.register == sheet.MODE1 else field.register.default or 0)

    def is_clock_external(self) -> bool:
        is_given = "extclk" in self.settings.values
        return self.registers.field(sheet.EXTCLK_BIT) == 1 or (is_given and not self.is_clock_known)

    def clock_hz(self) -> float | None:
        name = "extclk" if self.is_clock_external() else "osc"
        return self.settings.number(name) if name in self.settings.values else None

    def clocks_in_a_period(self) -> int | None:
        pre_scale = self.registers.get(sheet.PRE_SCALE)
        return None if pre_scale is None else sheet.COUNTS * (max(pre_scale, sheet.LEAST_PRE_SCALE) + 1)

    def longest_period(self) -> int:
        return int(SECOND * (self.clocks_in_a_period() or sheet.COUNTS * 256) / (self.clock_hz() or 25e6))

    def drive(self) -> DutyDrive:
        clock, clocks = self.clock_hz(), self.clocks_in_a_period()
        pins = tuple([self._inverted(self._counted(drive)) for drive in self.channels.drives])
        return DutyDrive(pins, self._disabled(), clock / clocks if clock and clocks else None)

    def refresh(self, time: int) -> None:
        drive = self.drive()
        self.registers.publish(time)
        self.light.drive(time, drive)
        self._watch(time, drive)

    def _watch(self, time: int, drive: DutyDrive) -> None:
        pins = (drive.while_high,) * len(sheet.LEDS) if self.levels & sheet.OE else drive.while_low
        self.watch.expect(time, pins, self.clocks_in_a_period(), self.clock_hz(), self.longest_period())

    def _counted(self, loaded: PinDrive) -> PinDrive:
        asleep = self.mode(sheet.SLEEP)
        if asleep:
            return PinDrive(0.0, "asleep")
        if self.clock_hz() is None:
            return PinDrive(None, "it waits for an external clock")
        if loaded.duty == 0 or (asleep == 0 and self.counters is Counters.RUNNING):
            return loaded
        if asleep == 0 and self.counters is Counters.HALTED:
            return PinDrive(0.0, "not restarted since the sleep")
        return PinDrive(None, "" if asleep is None else "it may need a RESTART after the sleep")

    def _inverted(self, drive: PinDrive) -> PinDrive:
        inverts = self.mode(sheet.INVRT)
        if drive.duty is None or inverts == 0:
            return drive
        return PinDrive(1 - drive.duty, drive.cause and drive.cause + ", inverted") if inverts else PinDrive(None)

    def _disabled(self) -> PinDrive:
        """Table 11."""
        level = self.mode(sheet.OUTNE)
        if level == 0 or (level == 1 and self.mode(sheet.OUTDRV)):
            return PinDrive(float(level), "OE is high")
        return PinDrive(None, "" if level is None else "high impedance, as OE is high")


class Mapped(MappedChip):
    """What the registers and the addresses mean for this chip."""

    def __init__(self, chip: Pca9685) -> None:
        self.chip = chip
        self.registers = chip.registers
        self.channels = chip.channels
        self.judge = chip.judge

    def write(self, start: int, end: int, register: Register, value: int) -> None:
        if _is_a_channels(register):
            self._write_channel(start, end, register, value)
            return
        if register == sheet.MODE1:
            self._write_mode1(start, end, value)
        elif register == sheet.PRE_SCALE:
            self._write_pre_scale(start, end, max(value, sheet.LEAST_PRE_SCALE))
        elif register == sheet.TEST_MODE:
            effect = "The datasheet calls the result unpredictable, so every register is unknown."
            self.judge.fail(sheet.REGISTER, start, end, "the reserved test register 0xFF was written", effect)
            self.lose(end, None, "")
        else:
            meaning = _mode2_meaning(value) if register == sheet.MODE2 else f"address 0x{value >> 1:02X}"
            self.registers.write(start, end, register, value, meaning)
        self.chip.refresh(end)

    def _write_channel(self, start: int, end: int, register: Register, value: int) -> None:
        chip = self.chip
        self._judge_waking(end)
        self.registers.announce(start, end, register, value, "")
        complete = self.channels.write(register.address or 0, value)
        if not chip.has_lost_a_write and self.registers.get(sheet.MODE1) is None:
            chip.assume("MODE1 is not in the capture, so the chip is taken to be awake (--preset MODE1=…).")
        if not chip.has_lost_a_write and self.registers.get(sheet.MODE2) is None:
            chip.assume("MODE2 is not in the capture, so the outputs are taken as not inverted (--preset MODE2=…).")
        if chip.has_lost_a_write and self.registers.get(sheet.MODE2) is None:
            chip.assume("A write that the capture does not show may have set MODE2, so from there duties are unknown.")
        if complete and chip.mode(sheet.OCH):
            self._load(end, complete)

    def _load(self, time: int, numbers: list[int]) -> None:
        chip, mode1 = self.chip, self.registers.get(sheet.MODE1)
        self.channels.load(numbers)
        chip.counters = Counters.RUNNING
        if mode1 is not None:
            self.registers.set(sheet.MODE1, mode1 & ~sheet.RESTART_BIT.mask)
        if chip.mode(sheet.SLEEP) and any(self.channels.drives[number].duty for number in numbers):
            chip.set_asleep_at = min(chip.set_asleep_at, time)
        chip.refresh(time)

    def _write_mode1(self, start: int, end: int, written: int) -> None:
        chip, was_asleep = self.chip, self.registers.field(sheet.SLEEP)
        value = written & ~sheet.RESTART_BIT.mask | (self.registers.get(sheet.MODE1) or 0) & sheet.EXTCLK_BIT.mask
        if sheet.EXTCLK_BIT.of(written) and self.registers.field(sheet.EXTCLK_BIT) != 1:
            self._switch_clock(start, end, was_asleep != 0 and sheet.SLEEP.of(written) == 1)
        if sheet.SLEEP.of(written):
            if not was_asleep and chip.counters is not Counters.HALTED and self.channels.any_is_lit():
                chip.counters, chip.slept_at = Counters.HALTED, end
        else:
            if was_asleep:
                self._wake(end, value)
            # With no output halted, RESTART starts nothing, so it need not wait for the oscillator.
            if sheet.RESTART_BIT.of(written) and chip.counters is not Counters.RUNNING:
                self._judge_waking(end)
                chip.counters = Counters.RUNNING
        self.registers.announce(start, end, sheet.MODE1, written, _mode1_meaning(written))
        self.registers.set(sheet.MODE1, value | sheet.RESTART_BIT.mask * (chip.counters is Counters.HALTED))

    def _wake(self, time: int, mode1: int) -> None:
        chip = self.chip
        chip.woke_at, chip.set_asleep_at = NEVER if sheet.EXTCLK_BIT.of(mode1) else time, NEVER
        if chip.counters is Counters.HALTED and 0 <= time - chip.slept_at < chip.longest_period():
            chip.counters = Counters.UNKNOWN

    def _judge_waking(self, time: int) -> None:
        woke_at = self.chip.woke_at
        self.chip.woke_at = NEVER
        effect = "The outputs' timing is not guaranteed."
        if woke_at == time and not self.judge.holds(sheet.RESTART, False):
            self.judge.fail(sheet.RESTART, self.chip.map.began, time, "one write woke the chip and set RESTART", effect)
        elif woke_at != NEVER:
            self.judge.check(sheet.RESTART, woke_at, time, effect)

    def _switch_clock(self, start: int, end: int, is_in_sleep: bool) -> None:
        is_given, self.chip.is_clock_known = "extclk" in self.chip.settings.values, True
        if not self.judge.holds(sheet.EXTCLK, is_given and is_in_sleep):
            cause = "the EXTCLK bit was set" + (" outside sleep" if is_given else ", and no external clock is given")
            effect = "Only a reset or a power cycle clears it, and with no clock on that pin the outputs stop."
            self.judge.fail(sheet.EXTCLK, start, end, cause, effect)

    def _write_pre_scale(self, start: int, end: int, value: int) -> None:
        chip, asleep, held = self.chip, self.registers.field(sheet.SLEEP), self.registers.get(sheet.PRE_SCALE)
        if asleep is None:
            self.registers.announce(start, end, sheet.PRE_SCALE, value, "lost unless the chip is asleep")
            self.registers.set(sheet.PRE_SCALE, held if held == value else None)
        elif self.judge.holds(sheet.PRESCALE, asleep == 1):
            clock = chip.clock_hz()
            meaning = format_frequency(clock / sheet.COUNTS / (value + 1), 4) if clock else "of the external clock"
            self.registers.write(start, end, sheet.PRE_SCALE, value, meaning)
        else:
            hz = chip.drive().frequency_hz
            effect = "The write was lost" + (f", and the frequency stays at {format_frequency(hz, 4)}." if hz else ".")
            self.judge.fail(sheet.PRESCALE, start, end, "PRE_SCALE was written while the chip was awake", effect)

    def stop(self, time: int) -> None:
        waiting, changes_on_ack = self.channels.waiting(), self.chip.mode(sheet.OCH)
        if waiting and changes_on_ack == 0:
            self._load(time, waiting)
        elif waiting:
            self.registers.publish(time)

    def software_reset(self, start: int, end: int) -> None:
        chip = self.chip
        chip.note("ack", start, end, "software reset", "reset")
        self.registers.reset()
        self.registers.assumed.clear()
        self.channels.load_all()
        chip.counters, chip.is_clock_known, chip.woke_at, chip.set_asleep_at = Counters.RUNNING, True, NEVER, NEVER
        chip.refresh(end)

    def learn(self, time: int, register: Register, value: int) -> None:
        if register.default is not None:
            self.registers.set(register, value)
        if register == sheet.MODE1:
            self.chip.is_clock_known = True
            if sheet.RESTART_BIT.of(value):
                self.chip.counters = Counters.HALTED
            if not sheet.SLEEP.of(value):
                self.chip.set_asleep_at = NEVER
        self.channels.load_settled()
        self.chip.refresh(time)

    def lose(self, time: int, register: Register | None, cause: str) -> None:
        chip = self.chip
        if register is None:
            self.registers.forget()
            self.channels.load_all()
        elif _is_a_channels(register):
            self.channels.write(register.address or 0, None)
            self.channels.forget(self.channels.waiting())
        else:
            self.registers.set(register, None)
        if register in (sheet.MODE1, sheet.MODE2) or (register is None and chip.reached):
            chip.has_lost_a_write, chip.woke_at, chip.set_asleep_at = True, NEVER, NEVER
        if chip.counters is Counters.HALTED:
            chip.counters = Counters.UNKNOWN
        chip.refresh(time)

    def unjudged_bits(self, register: Register) -> int:
        if register == sheet.MODE1:
            return sheet.RESTART_BIT.mask | (0 if self.chip.is_clock_known else sheet.EXTCLK_BIT.mask)
        return 0xFF if register.default is None else 0

    def register_after(self, register: Register) -> Register | None:
        if self.registers.field(sheet.AI) == 0:
            return register
        is_last = register in (sheet.REGISTERS[-1], sheet.PRE_SCALE, sheet.TEST_MODE)
        return sheet.MODE1 if is_last else self.chip.map.by_address[(register.address or 0) + 1]

    def is_pointer_known(self) -> bool:
        return self.registers.get(sheet.MODE1) is not None

    def continues_burst(self, start: int, end: int, register: Register, is_read: bool) -> None:
        increments = self.registers.field(sheet.AI)
        if increments is None:
            self.chip.assume("MODE1 is not in the capture, and the chip gets bursts, so auto-increment is taken as on.")
        elif not self.judge.holds(sheet.INCREMENT, increments == 1):
            verb, severity = ("came from", WARNING) if is_read else ("went to", "")
            cause = "a transfer of several bytes found auto-increment off"
            self.judge.fail(sheet.INCREMENT, start, end, cause, f"Each byte {verb} {register.name}.", severity)

    def hearing(self, address: int) -> Hearing:
        for enable, register in sheet.GROUPS:
            is_enabled, value = self.registers.field(enable), self.registers.get(register)
            if address == ((register.default or 0) if value is None else value) >> 1:
                if is_enabled:
                    return Hearing.SHARED
                if is_enabled is None and register == sheet.ALLCALLADR:
                    return Hearing.UNKNOWN
        return Hearing.NO

    def hears_shared(self, address: int, hearing: Hearing) -> None:
        if hearing is Hearing.UNKNOWN:
            said = (
                "may reach the chip as its All Call, so what they set is unknown (--initial reset, --preset MODE1=…)."
            )
        else:
            said = "reach this chip too. If they are meant for another device, clear ALLCALL or SUBx in MODE1."
        self.chip.assume(f"Writes to 0x{address:02X} {said}")


def _is_a_channels(register: Register) -> bool:
    return sheet.FIRST_CHANNEL <= (register.address or 0) < (sheet.PRE_SCALE.address or 0)


def _mode1_meaning(value: int) -> str:
    parts = [
        "asleep" if sheet.SLEEP.of(value) else "awake",
        "auto-increment " + ("on" if sheet.AI.of(value) else "off"),
    ]
    flags = [sheet.RESTART_BIT, sheet.EXTCLK_BIT, *[enable for enable, _ in sheet.GROUPS]]
    return ", ".join(parts + [flag.name for flag in flags if flag.of(value)])


def _mode2_meaning(value: int) -> str:
    stage = "totem pole" if sheet.OUTDRV.of(value) else "open drain"
    update = "outputs change on " + ("ACK" if sheet.OCH.of(value) else "STOP")
    return ", ".join(["inverted"] * sheet.INVRT.of(value) + [stage, update])
