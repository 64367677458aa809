"""What happens inside a register chip: writes, reads and resets become the values that its formulas are given."""

from collections.abc import Callable
from typing import Any, Final

from ....core.context import OFF
from ....core.emulator import Emulator
from ....core.units import NEVER
from ...registers import RegisterFile
from ..rows import ANY_VALUE
from ..rules import UPDATE
from ..table import Entry, Slot, Table
from .formulas import OutputFormula, Worksheet
from .latches import Latches
from .sleep import SleepWatch, has_gone_unanswered

IN_LOCKOUT: Final = "in under-voltage lockout"


class RegisterDevice:
    """A table needs nothing more. A chip that does things in time overrides some of the first methods.

    For each byte that the chip takes, `write` is called, and `load` once it reaches the outputs: at once, or as its
    latch says. `learn`, `lose` and `reset` may come at any time. Each of them ends in `refresh`.
    """

    def __init__(
        self,
        owner: Emulator,
        table: Table,
        registers: RegisterFile,
        output: Callable[[Any, int], Any],
        on_change: Callable[[int, str], None],
    ) -> None:
        """`on_change` is told the time and the cause, and takes the new outputs from `update`."""
        self.owner = owner
        self.judge = owner.judge
        self.table = table
        self.registers = registers
        self.on_change = on_change
        names = owner.chip.leds or owner.chip.duty_pins
        self.sheet = Worksheet(table, owner.settings, names)
        self.outputs = OutputFormula(self.sheet, output, len(names))
        self.latches = Latches(table, self.sheet)
        self.sleep = SleepWatch(owner, table, self.sheet, output, len(names))
        self.usual = [entry for entry in table.entries if entry.traits.usual is not None]
        self.has_lost_a_write = False  # so an unknown register may hold anything, and not only what is usual
        self.written: set[int] = set()  # the cells, since the last reset
        self.has_assumed_increment = False  # so bytes may be in other registers than the model has them in
        self.held_in_reset_since = NEVER

    # What a chip may override.

    def write(self, start: int, end: int, entry: Entry, value: int) -> None:
        self.registers.announce(start, end, entry.register, value, self.meaning(entry, value))
        if entry.traits.resets in (value, ANY_VALUE):
            self.reset(start, end)
        else:
            self.store(end, entry, value)

    def load(self, time: int, entries: list[Entry]) -> None:
        self.latches.release(entries)
        self.refresh(time, entries[0].name + " was written", entries)

    def learn(self, time: int, entry: Entry, value: int) -> None:
        """A read has shown a value other than the model's."""
        self.registers.set(entry.register, value)
        self.refresh(time, entry.name + " was read", [])

    def lose(self, time: int, entry: Entry | None, cause: str) -> None:
        """The capture does not show what was written to this register, or to any."""
        if entry is None or entry.traits.resets is not None:
            self.registers.forget()
            self.latches.release_all()
            self.has_assumed_increment = False
        else:
            self._lose_write(entry)
        if entry in self.usual or (entry is None and self.owner.reached):
            self.has_lost_a_write = True
            self.sleep.forget()
        self.refresh(time, cause, [])

    def reset(self, start: int, end: int) -> None:
        self.owner.note("ack", start, end, "software reset", "reset")
        self.clear()
        self.refresh(end, "a reset", [])

    def meaning(self, entry: Entry, value: int) -> str:
        """Of a value that is written."""
        traits = entry.traits
        if traits.explain is not None:
            return traits.explain(value)
        if traits.is_bulk or entry.slots[0].width == 8:
            return ""
        return ", ".join([self._setting_of(slot, value) for slot in reversed(entry.slots) if slot.of(value)])

    def unjudged_bits(self, entry: Entry) -> int:
        if not entry.keeps_a_value:
            return 0xFF
        # Nobody has measured whether those bits follow the pointer at once, so any value passes.
        return self.table.option_bits if entry.name == self.table.pointer.shown_in else 0x00

    def why_deaf(self) -> str:
        """Why the chip ignores the bus. Nothing if it listens."""
        if self.held_in_reset_since != NEVER:
            return f"in reset, with {self.table.reset_pin} low"
        return IN_LOCKOUT if self.owner.power == OFF else ""

    def is_on_after_all(self, time: int) -> bool:
        """It has ACKed while the model is deaf. Whether that was only assumed."""
        return False

    def takes_ack(self, time: int, listening_since: int) -> bool:
        """The wire shows its ACK. False if that says nothing."""
        return True

    # What the bus and the emulator call.

    def store(self, time: int, entry: Entry, value: int) -> None:
        """Set the registers that a write goes to, and load those that are due."""
        due = self.latches.triggered_by(entry)
        for target in entry.targets:
            self.registers.set_at(target.cell, value)
            self.registers.assumed.discard(target.name)
            self.written.add(target.cell)
            due += self.latches.after_write(time, target, value)
        if entry.targets and entry.targets[0].latch is not None:
            self.sleep.judge_wait(time)
            self._say_what_is_usual()
        if due:
            self.load(time, due)

    def end_transfer(self, time: int, is_stop: bool) -> None:
        """To any device."""
        if not self.latches.waiting:
            return
        due = self.latches.at_transfer_end(is_stop)
        if due:
            self.load(time, due)
        elif is_stop:
            self.registers.publish(time)

    def finish(self, time: int) -> None:
        self.registers.publish(time)
        self.sleep.finish(time)
        if not self.table.updates or not self.owner.reached:
            return
        since = self.latches.unupdated_since
        stats = self.judge.by_symbol[UPDATE]
        stats.measured += 1
        if has_gone_unanswered(self.owner, since, time):
            cause = f"outputs were set, and {' or '.join(self.table.updates)} was not written after that"
            stats.fail(since, since, cause, "They keep their old values.")

    def clear(self) -> None:
        """As after power-on."""
        self.registers.reset()
        self.registers.assumed.clear()
        self.written.clear()
        self.has_assumed_increment = False
        self.latches.release_all()
        self.sleep.forget()

    def held(self, slot: Slot) -> int | None:
        """A field as its register holds it."""
        value = self.registers.values[slot.cell]
        return None if value is None else slot.of(value)

    def answer(self, entry: Entry) -> int | None:
        """To a read."""
        formula = entry.traits.reads
        if formula is None or self.owner.capture.as_in_0_2:
            return self.registers.values[entry.cell]
        self._follow_registers()
        self.sheet.seen.clear()
        value: int | None = self.sheet.work_out(formula, entry.number, {})
        return value

    def refresh(self, time: int, cause: str, written: list[Entry]) -> None:
        self.review(time, written)
        self.on_change(time, cause)

    def review(self, time: int, written: list[Entry]) -> None:
        self._follow_registers()
        self.sleep.review(time, written)

    def update(self) -> None:
        """Bring `outputs` up to date."""
        self._follow_registers()
        self.outputs.update()

    def _follow_registers(self) -> None:
        """Ask the registers what has changed, since the start, a gap and the supply set them from outside."""
        values = self.registers.values
        for cell in self.registers.take_changes() + self.latches.take_released():
            if not self.latches.is_waiting[cell]:
                self.sheet.set(cell, values[cell])
        for entry in self.usual:
            usual = entry.traits.usual
            if usual is not None and values[entry.cell] is None:
                self.sheet.set(entry.cell, None if self.has_lost_a_write else usual.value)

    def _lose_write(self, entry: Entry) -> None:
        for target in entry.targets:
            self.registers.set(target.register, None)
            self.registers.assumed.discard(target.name)
            if target.latch is not None:
                self.latches.hold(target)
        if entry.name in self.table.updates or any(target.latch is not None for target in entry.targets):
            self.latches.doubt()

    def _say_what_is_usual(self) -> None:
        for entry in self.usual:
            usual = entry.traits.usual
            if usual is None or self.registers.values[entry.cell] is not None:
                continue
            name = entry.name
            if self.has_lost_a_write:
                self.owner.assume(f"A write that the capture does not show may have set {name}, so it is unknown.")
            else:
                self.owner.assume(f"{name} is not in the capture, so {usual.taken} (--preset {name}=…).")

    def _setting_of(self, slot: Slot, value: int) -> str:
        name = slot.name + (str(self.table.slots[slot.name].index(slot)) if slot.is_element else "")
        return name if slot.width == 1 else f"{name}={slot.of(value)}"
