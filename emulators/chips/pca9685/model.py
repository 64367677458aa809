"""PCA9685: 16 PWM outputs, programmed over I2C. This is what its table cannot say: the clock, and RESTART.

running --SLEEP is set while an output is lit--> HALTED, which waking alone does not end
HALTED --RESTART is written, or an output is loaded--> running
"""

from collections.abc import Callable
from typing import Any, Final

from ...core.emulator import Emulator, Summary
from ...core.settings import Setup
from ...core.units import NEVER, SECOND, format_frequency
from ...devices.outputs.duties import DutyDrive, PinDrive
from ...devices.outputs.output_watch import OutputWatch
from ...devices.outputs.timebase import Timebase
from ...devices.register_chip.duty_chip import DutyChip
from ...devices.register_chip.state.device import RegisterDevice
from ...devices.register_chip.state.formulas import Formula
from ...devices.register_chip.table import Entry, Table
from ...devices.registers import RegisterFile
from . import facts as sheet
from .updates import UpdateWatch

_SLEEP: Final = sheet.TABLE.slot("SLEEP")
_INVRT: Final = sheet.TABLE.slot("INVRT")
_HALTED: Final = sheet.TABLE.slot("HALTED")  # unknown if the sleep may have ended before the PWM period did


class Pca9685(DutyChip):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.PCA9685, sheet.OUTPUTS, setup)
        self.watch = OutputWatch(self, self.interface.bus, sheet.COUNTS, self._show_frequency)

    def make_device(self, table: Table, duty: Callable[[Any, int], Any]) -> RegisterDevice:
        self.counters = Counters(self, self.registers, self.refresh)
        return self.counters

    def on_begin(self) -> None:
        if not self.counters.has_lost_a_write:
            self.counters.is_clock_known = self.registers.get(sheet.MODE1) is not None
        self.watch.begin()

    def on_edge(self, time: int, changed: int) -> None:
        super().on_edge(time, changed)
        if changed & sheet.OE and self.watch.pins:
            self.on_drive(time, self.drive())
        self.watch.edge(time, changed)

    def on_finish(self, time: int) -> None:
        self.watch.finish()
        self.counters.updates.finish(time)
        super().on_finish(time)

    def is_at_rest(self) -> bool:
        return not self.counters.updates.overridden and not self.watch.pins and super().is_at_rest()

    def summary(self) -> Summary:
        return self.watch.summary(self.counters.clock_setting())

    def drive(self) -> DutyDrive:
        duties = self.device.outputs
        has_a_clock = self.counters.clock_hz() is not None
        pins = [self._counted(duty, cause, has_a_clock) for duty, cause in zip(duties.values, duties.causes)]
        is_mode2_assumed = self.registers.get(sheet.MODE2) is None and not self.device.has_lost_a_write
        return DutyDrive(
            while_low=tuple([self._inverted(pin) for pin in pins]),
            while_high=self.disabled_drive(),
            frequency_hz=self.counters.frequency_hz() or self.watch.measured_hz(),
            remark="{} if MODE2 inverts it" if is_mode2_assumed else "",
        )

    def on_drive(self, time: int, drive: DutyDrive) -> None:
        pins = (drive.while_high,) * len(sheet.LEDS) if self.levels & sheet.OE else drive.while_low
        self.watch.expect(time, pins, self.counters.timebase(), self.counters.take_loaded())

    def _show_frequency(self, time: int) -> None:
        self.refresh(time, "")

    def _counted(self, duty: float | None, cause: str, has_a_clock: bool) -> PinDrive:
        asleep = self.device.sheet.get(_SLEEP)
        if not has_a_clock and not asleep:
            return PinDrive(None, "it waits for an external clock")
        if duty is None and asleep == 0 and self.counters.halted() is None:
            return PinDrive(None, "it may need a RESTART after the sleep")
        return PinDrive(duty, "full on" if duty == 1 else cause)

    def _inverted(self, drive: PinDrive) -> PinDrive:
        inverts = self.device.sheet.get(_INVRT)
        if drive.duty is None or inverts == 0:
            return drive
        if inverts is None:
            return PinDrive(None)
        return PinDrive(1 - drive.duty, drive.cause and drive.cause + ", inverted")


class Counters(RegisterDevice):
    def __init__(self, owner: Emulator, registers: RegisterFile, on_change: Callable[[int, str], None]) -> None:
        super().__init__(owner, sheet.TABLE, registers, sheet.high_time, on_change)
        self.if_running = Formula(self.sheet, sheet.high_time, len(sheet.LEDS), {_SLEEP: 0, _HALTED: 0})
        self.updates = UpdateWatch(self)
        self.is_clock_known = False  # the sticky EXTCLK bit
        self.slept_at = NEVER
        self.loaded: set[int] = set()  # the outputs, since `take_loaded`
        self._halt(0)

    def halted(self) -> int | None:
        return self.sheet.get(_HALTED)

    def take_loaded(self) -> set[int]:
        loaded = self.loaded
        self.loaded = set()
        return loaded

    # The clock.

    def clock_setting(self) -> str:
        is_assumed = "extclk" in self.owner.settings.values and not self.is_clock_known
        return "extclk" if is_assumed or self.registers.field(sheet.EXTCLK_BIT) == 1 else "osc"

    def clock_hz(self) -> float | None:
        name = self.clock_setting()
        return self.owner.settings.number(name) if name in self.owner.settings.values else None

    def frequency_hz(self) -> float | None:
        clocks, clock_hz, _ = self.timebase()
        return clock_hz / clocks if clock_hz and clocks else None

    def timebase(self) -> Timebase:
        pre_scale = self.registers.get(sheet.PRE_SCALE)
        clock_hz = self.clock_hz()
        most_clocks = sheet.COUNTS * (256 if pre_scale is None else max(pre_scale, sheet.LEAST_PRE_SCALE) + 1)
        longest_period = int(SECOND * most_clocks / (clock_hz or 25e6))
        return Timebase(None if pre_scale is None else most_clocks, clock_hz, longest_period)

    # The registers.

    def write(self, start: int, end: int, entry: Entry, value: int) -> None:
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

    def load(self, time: int, entries: list[Entry]) -> None:
        if entries[0].latch is not None:
            self.updates.see_load(time, entries)
            self.loaded.update([entry.number for entry in entries if self._changes(entry)])
            self._halt(0)
            mode1 = self.registers.get(sheet.MODE1)
            if mode1 is not None:
                self.registers.set(sheet.MODE1, mode1 & ~sheet.RESTART_BIT.mask)
        super().load(time, entries)

    def learn(self, time: int, entry: Entry, value: int) -> None:
        if entry.name == sheet.MODE1.name:
            self.is_clock_known = True
            if sheet.RESTART_BIT.of(value):
                self._halt(1)
        super().learn(time, entry, value)

    def lose(self, time: int, entry: Entry | None, cause: str) -> None:
        if self.halted():
            self._halt(None)
        super().lose(time, entry, cause)

    def reset(self, start: int, end: int) -> None:
        self._halt(0)
        self.is_clock_known = True
        super().reset(start, end)

    def unjudged_bits(self, entry: Entry) -> int:
        if entry.name != sheet.MODE1.name:
            return super().unjudged_bits(entry)
        return sheet.RESTART_BIT.mask | (0 if self.is_clock_known else sheet.EXTCLK_BIT.mask)

    def _changes(self, entry: Entry) -> bool:
        return self.registers.values[entry.cell] != self.sheet.cells[entry.cell]

    def _halt(self, is_halted: int | None) -> None:
        self.sheet.set(_HALTED.cell, is_halted)

    def _write_mode1(self, start: int, end: int, entry: Entry, written: int) -> None:
        was_asleep = self.registers.field(sheet.SLEEP)
        sleeps = sheet.SLEEP.of(written) == 1
        if sheet.EXTCLK_BIT.of(written) and self.registers.field(sheet.EXTCLK_BIT) != 1:
            self._switch_clock(start, end, is_in_sleep=sleeps and was_asleep != 0)
        if sleeps and not was_asleep:
            self._fall_asleep(end)
        elif was_asleep and not sleeps:
            self._wake(end)
        # With no output halted, RESTART starts nothing, so it need not wait for the oscillator.
        restarts = not sleeps and sheet.RESTART_BIT.of(written) == 1 and self.halted() != 0
        if restarts:
            self._halt(0)
        value = written & ~sheet.RESTART_BIT.mask
        value |= (self.registers.get(sheet.MODE1) or 0) & sheet.EXTCLK_BIT.mask
        if self.halted():
            value |= sheet.RESTART_BIT.mask
        self.registers.announce(start, end, sheet.MODE1, written, self.meaning(entry, written))
        self.store(end, entry, value)
        if sheet.EXTCLK_BIT.of(value):
            self.sleep.woke_at = NEVER  # an external clock needs no time to start
        if restarts:
            self._judge_restart(start, end)

    def _fall_asleep(self, time: int) -> None:
        self.if_running.update()
        if not self.halted() and any(self.if_running.values):
            self._halt(1)
            self.slept_at = time

    def _wake(self, time: int) -> None:
        if self.halted() and 0 <= time - self.slept_at < self.timebase().longest_period:
            self._halt(None)

    def _judge_restart(self, start: int, end: int) -> None:
        if self.sleep.woke_at != end:
            self.sleep.judge_wait(end)
            return
        self.sleep.woke_at = NEVER
        self.judge.stats(sheet.RESTART).measured += 1
        cause = "one write woke the chip and set RESTART"
        self.judge.fail(sheet.RESTART, start, end, cause, "The outputs' timing is not guaranteed.")

    def _switch_clock(self, start: int, end: int, is_in_sleep: bool) -> None:
        is_given = "extclk" in self.owner.settings.values
        self.is_clock_known = True
        if not self.judge.holds(sheet.EXTCLK, is_given and is_in_sleep):
            cause = "the EXTCLK bit was set" + (" outside sleep" if is_given else ", and no external clock is given")
            effect = "Only a reset or a power cycle clears it, and with no clock on that pin the outputs stop."
            self.judge.fail(sheet.EXTCLK, start, end, cause, effect)

    def _write_pre_scale(self, start: int, end: int, entry: Entry, value: int) -> None:
        asleep = self.registers.field(sheet.SLEEP)
        if asleep is None:
            self.registers.announce(start, end, sheet.PRE_SCALE, value, "lost unless the chip is asleep")
            if self.registers.get(sheet.PRE_SCALE) != value:
                self.registers.set(sheet.PRE_SCALE, None)
                self.refresh(end, "", [])
        elif self.judge.holds(sheet.PRESCALE, asleep == 1):
            clock = self.clock_hz()
            meaning = format_frequency(clock / sheet.COUNTS / (value + 1), 4) if clock else "of the external clock"
            self.registers.announce(start, end, sheet.PRE_SCALE, value, meaning)
            self.store(end, entry, value)
        else:
            hz = self.frequency_hz()
            effect = "The write was lost" + (f", and the frequency stays at {format_frequency(hz, 4)}." if hz else ".")
            self.judge.fail(sheet.PRESCALE, start, end, "PRE_SCALE was written while the chip was awake", effect)
