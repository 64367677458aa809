"""PCA9685: 16 PWM outputs, programmed over I2C. This is what its table cannot say: the clock, and RESTART.

A sleep halts the outputs that are lit, and waking alone does not start them again (7.3.1.1). The state HALTED of the
table is 0, 1 or unknown:

0 or unknown --SLEEP is set while an output is lit--> 1
any state --RESTART reads as 1--> 1
1 --it is woken within a PWM period, or a write is lost--> unknown
any state --RESTART is written with SLEEP clear, an output is loaded, or a reset--> 0
"""

from collections.abc import Callable
from typing import Any, Final

from ...core.emulator import Emulator, Summary
from ...core.settings import Settings, Setup
from ...core.units import LONG_AGO, SECOND, format_frequency
from ...devices.outputs.duties import DutyDrive, PinDrive
from ...devices.outputs.output_watch import OutputWatch
from ...devices.outputs.timebase import Timebase
from ...devices.register_chip.duty_chip import DutyChip
from ...devices.register_chip.state.device import RegisterDevice
from ...devices.register_chip.state.formulas import Formula
from ...devices.register_chip.table import Table, TableEntry
from ...devices.registers import RegisterFile
from . import facts as sheet
from .updates import UpdateWatch

_SLEEP: Final = sheet.TABLE.slot("SLEEP")
_INVRT: Final = sheet.TABLE.slot("INVRT")
_HALTED: Final = sheet.TABLE.slot("HALTED")


class Pca9685(DutyChip):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.PCA9685, sheet.OUTPUTS, setup)
        self.worksheet = self.device.worksheet
        self.watch = OutputWatch(self, self.interface.bus, sheet.COUNTS, self._show_frequency)

    def make_device(self, table: Table, duty: Callable[[Any, int], Any]) -> RegisterDevice:
        self.pwm_clock = PwmClock(self.settings, self.registers)
        self.own_device = Pca9685Device(self, self.registers, self.pwm_clock, self.refresh)  # `device`, by its own type
        return self.own_device

    def on_begin(self, after_gap: bool) -> None:
        if not after_gap and self.registers.get(sheet.MODE1) is not None:
            self.pwm_clock.confirm_source()
        self.watch.begin()

    def on_edge(self, time: int, changed: int) -> None:
        super().on_edge(time, changed)
        if changed & sheet.OE and self.watch.has_pins():
            self.on_drive(time, self.drive())
        self.watch.edge(time, changed)

    def on_finish(self, time: int) -> None:
        self.watch.finish()
        super().on_finish(time)

    def is_at_rest(self) -> bool:
        return not self.watch.has_pins() and super().is_at_rest()

    def summary(self) -> Summary:
        return self.watch.summary(self.pwm_clock.setting())

    def drive(self) -> DutyDrive:
        has_a_clock = self.pwm_clock.clock_hz() is not None
        pairs = zip(self.duties.values, self.duties.causes)
        pins = [self._before_inversion(duty, cause, has_a_clock) for duty, cause in pairs]
        return DutyDrive(
            while_low=tuple([self._after_inversion(pin) for pin in pins]),
            while_high=self.disabled_drive(),
            frequency_hz=self.pwm_clock.pwm_hz() or self.watch.measured_hz(),
            remark="{} if MODE2 inverts it" if self.device.is_taken_as_usual(sheet.MODE2) else "",
        )

    def on_drive(self, time: int, drive: DutyDrive) -> None:
        pins = (drive.while_high,) * len(sheet.LEDS) if self.levels & sheet.OE else drive.while_low
        self.watch.expect(time, pins, self.pwm_clock.timebase(), self.own_device.take_loaded())

    def _show_frequency(self, time: int) -> None:
        self.refresh(time, "")

    def _before_inversion(self, duty: float | None, cause: str, has_a_clock: bool) -> PinDrive:
        asleep = self.worksheet.get(_SLEEP)
        if not has_a_clock and not asleep:
            return PinDrive(None, "it waits for an external clock")
        if duty is None and asleep == 0 and self.worksheet.get(_HALTED) is None:
            return PinDrive(None, "it may need a RESTART after the sleep")
        return PinDrive(duty, "full on" if duty == 1 else cause)

    def _after_inversion(self, drive: PinDrive) -> PinDrive:
        inverts = self.worksheet.get(_INVRT)
        if drive.duty is None or inverts == 0:
            return drive
        if inverts is None:
            return PinDrive(None)
        return PinDrive(1 - drive.duty, drive.cause + ", inverted" if drive.cause else "")


class PwmClock:
    """The oscillator or the EXTCLK pin, and the prescaler (7.3.5)."""

    def __init__(self, settings: Settings, registers: RegisterFile) -> None:
        self.settings = settings
        self.registers = registers
        # The EXTCLK bit is sticky, so writing it as 0 does not show that it is clear.
        self.is_source_known = False

    def confirm_source(self) -> None:
        """The EXTCLK bit of MODE1 is as the model has it."""
        self.is_source_known = True

    def is_external_one_given(self) -> bool:
        return "extclk" in self.settings.values

    def setting(self) -> str:
        """The one that gives the clock. Until the capture shows the source, an external clock that is given is used."""
        if self.is_external_one_given() and not self.is_source_known:
            return "extclk"
        return "extclk" if self.registers.field(sheet.EXTCLK_BIT) == 1 else "osc"

    def clock_hz(self) -> float | None:
        """None for an external clock that is not given."""
        name = self.setting()
        return self.settings.number(name) if name in self.settings.values else None

    def pwm_hz(self) -> float | None:
        timebase = self.timebase()
        if not timebase.clock_hz or not timebase.clocks:
            return None
        return timebase.clock_hz / timebase.clocks

    def timebase(self) -> Timebase:
        pre_scale = self.registers.get(sheet.PRE_SCALE)
        clock_hz = self.clock_hz()
        most_pre_scale = sheet.MOST_PRE_SCALE if pre_scale is None else max(pre_scale, sheet.LEAST_PRE_SCALE)
        most_clocks = sheet.COUNTS * (most_pre_scale + 1)
        longest_period = int(SECOND * most_clocks / (clock_hz or sheet.OSCILLATOR_HZ))
        return Timebase(None if pre_scale is None else most_clocks, clock_hz, longest_period)


class Pca9685Device(RegisterDevice):
    def __init__(
        self, owner: Emulator, registers: RegisterFile, pwm_clock: PwmClock, on_change: Callable[[int, str], None]
    ) -> None:
        super().__init__(owner, sheet.TABLE, registers, sheet.high_time, on_change)
        self.pwm_clock = pwm_clock
        self.if_running = Formula(self.worksheet, sheet.high_time, len(sheet.LEDS), forced={_SLEEP: 0, _HALTED: 0})
        self.update_watch = UpdateWatch(self)
        self.slept_at = LONG_AGO  # when a sleep last halted the outputs
        self.loaded: set[int] = set()  # the outputs that got new counts, since `take_loaded`
        self._set_halted(0)

    def take_loaded(self) -> set[int]:
        loaded = self.loaded
        self.loaded = set()
        return loaded

    # The device's hooks.

    def write(self, start: int, end: int, entry: TableEntry, value: int) -> None:
        if entry.name == sheet.MODE1.name:
            self._write_mode1(start, end, entry, value)
        elif entry.name == sheet.PRE_SCALE.name:
            self._write_pre_scale(start, end, entry, max(value, sheet.LEAST_PRE_SCALE))
        elif entry.name == sheet.TEST_MODE.name:
            effect = "The datasheet calls the result unpredictable, so every register is unknown."
            self.judge.fail(sheet.REGISTER, start, end, "the reserved test register 0xFF was written", effect)
            self.lose(end, None, "")
        else:
            super().write(start, end, entry, value)

    def load(self, time: int, entries: list[TableEntry]) -> None:
        if entries[0].sets_an_output():
            self.update_watch.see_load(time, entries)
            self.loaded.update([entry.number for entry in entries if self._has_a_new_value(entry)])
            self._set_halted(0)
            mode1 = self.registers.get(sheet.MODE1)
            if mode1 is not None:
                self.registers.set(sheet.MODE1, mode1 & ~sheet.RESTART_BIT.mask)
        super().load(time, entries)

    def unjudged_bits(self, entry: TableEntry) -> int:
        """RESTART is set only at the end of a PWM period, whose phase is unknown."""
        if entry.name != sheet.MODE1.name:
            return super().unjudged_bits(entry)
        if self.pwm_clock.is_source_known:
            return sheet.RESTART_BIT.mask
        return sheet.RESTART_BIT.mask | sheet.EXTCLK_BIT.mask

    def learn(self, time: int, entry: TableEntry, value: int) -> None:
        if entry.name == sheet.MODE1.name:
            self.pwm_clock.confirm_source()
            if sheet.RESTART_BIT.of(value):
                self._set_halted(1)
        super().learn(time, entry, value)

    def lose(self, time: int, entry: TableEntry | None, cause: str) -> None:
        if self._halted() == 1:
            self._set_halted(None)
        super().lose(time, entry, cause)

    def reset(self, start: int, end: int) -> None:
        self._set_halted(0)
        self.pwm_clock.confirm_source()
        super().reset(start, end)

    def finish(self, time: int) -> None:
        self.update_watch.finish(time)
        super().finish(time)

    def is_at_rest(self) -> bool:
        return self.update_watch.is_at_rest() and super().is_at_rest()

    def _has_a_new_value(self, entry: TableEntry) -> bool:
        return self.registers.values[entry.cell] != self.worksheet.cells[entry.cell]

    # MODE1: the sleep, RESTART and EXTCLK.

    def _halted(self) -> int | None:
        return self.worksheet.get(_HALTED)

    def _set_halted(self, halted: int | None) -> None:
        self.set_state(_HALTED, halted)

    def _write_mode1(self, start: int, end: int, entry: TableEntry, written: int) -> None:
        was_asleep = self.registers.field(sheet.SLEEP)
        sleeps = sheet.SLEEP.of(written) == 1
        if sheet.EXTCLK_BIT.of(written) and self.registers.field(sheet.EXTCLK_BIT) != 1:
            # Table 5 asks for two writes: SLEEP, and then both bits. An unknown MODE1 may have had the first.
            self._switch_clock(start, end, is_in_sleep=sleeps and was_asleep != 0)
        if sleeps and was_asleep != 1:
            self._fall_asleep(end)
        elif was_asleep == 1 and not sleeps:
            self._wake(end)
        # With no output halted, RESTART starts nothing, so it need not wait for the oscillator.
        restarts = not sleeps and sheet.RESTART_BIT.of(written) == 1 and self._halted() != 0
        if restarts:
            self._set_halted(0)

        value = self._mode1_after(written)
        self.registers.announce(start, end, sheet.MODE1, written, self.meaning(entry, written))
        self.store(end, entry, value)
        if sheet.EXTCLK_BIT.of(value):
            self.sleep.waive_wait()  # an external clock needs no time to start
        if restarts:
            self._judge_restart(start, end)

    def _mode1_after(self, written: int) -> int:
        """EXTCLK is sticky, and RESTART shows whether the outputs are halted."""
        value = written & ~sheet.RESTART_BIT.mask
        if self.registers.field(sheet.EXTCLK_BIT) == 1:
            value |= sheet.EXTCLK_BIT.mask
        if self._halted() == 1:
            value |= sheet.RESTART_BIT.mask
        return value

    def _fall_asleep(self, time: int) -> None:
        self.if_running.update()
        if self._halted() != 1 and any(self.if_running.values):
            self._set_halted(1)
            self.slept_at = time

    def _wake(self, time: int) -> None:
        """The chip halts at the end of its PWM period, so a shorter sleep may have halted nothing."""
        if self._halted() == 1 and time - self.slept_at < self.pwm_clock.timebase().longest_period:
            self._set_halted(None)

    def _judge_restart(self, start: int, end: int) -> None:
        if not self.sleep.has_woken_at(end):
            self.sleep.judge_wait(end)
            return
        self.sleep.waive_wait()  # there was none to measure
        self.judge.count(sheet.RESTART)
        cause = "one write woke the chip and set RESTART"
        self.judge.fail(sheet.RESTART, start, end, cause, "The outputs' timing is not guaranteed.")

    def _switch_clock(self, start: int, end: int, is_in_sleep: bool) -> None:
        self.pwm_clock.confirm_source()
        self.judge.count(sheet.EXTCLK)
        if not self.pwm_clock.is_external_one_given():
            cause = "the EXTCLK bit was set, and no external clock is given"
        elif not is_in_sleep:
            cause = "the EXTCLK bit was set outside sleep"
        else:
            return
        effect = "Only a reset or a power cycle clears it, and with no clock on that pin the outputs stop."
        self.judge.fail(sheet.EXTCLK, start, end, cause, effect)

    # PRE_SCALE, which only a sleeping chip takes.

    def _write_pre_scale(self, start: int, end: int, entry: TableEntry, value: int) -> None:
        asleep = self.registers.field(sheet.SLEEP)
        if asleep is None:
            self.registers.announce(start, end, sheet.PRE_SCALE, value, "lost unless the chip is asleep")
            if self.registers.get(sheet.PRE_SCALE) != value:
                self.registers.set(sheet.PRE_SCALE, None)
                self.refresh(end, "", [])
            return
        self.judge.count(sheet.PRESCALE)
        if asleep:
            self.registers.announce(start, end, sheet.PRE_SCALE, value, self._pre_scale_meaning(value))
            self.store(end, entry, value)
        else:
            self._report_lost_pre_scale(start, end)

    def _pre_scale_meaning(self, value: int) -> str:
        clock_hz = self.pwm_clock.clock_hz()
        if not clock_hz:
            return "of the external clock"
        return format_frequency(clock_hz / sheet.COUNTS / (value + 1), 4)

    def _report_lost_pre_scale(self, start: int, end: int) -> None:
        hz = self.pwm_clock.pwm_hz()
        effect = "The write was lost."
        if hz:
            effect = f"The write was lost, and the frequency stays at {format_frequency(hz, 4)}."
        self.judge.fail(sheet.PRESCALE, start, end, "PRE_SCALE was written while the chip was awake", effect)
