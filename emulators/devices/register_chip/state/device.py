"""What happens inside a register chip: writes, reads and resets become the values that its formulas are given."""

from collections.abc import Callable
from typing import Any, Final

from ....core.context import OFF
from ....core.emulator import Emulator
from ....core.facts import Register
from ....core.units import NOT_YET
from ...registers import RegisterFile
from ..rows import ANY_VALUE
from ..rules import UPDATE
from ..table import Slot, Table, TableEntry
from ..table_judge import TableJudge
from .formulas import OutputFormula, Worksheet
from .latches import Latches
from .sleep import SleepWatch, is_overdue

IN_LOCKOUT: Final = "in under-voltage lockout"


class UsualValues:
    """Some mode registers are taken to hold their `Usual` value while they are unknown, until a write is missed."""

    def __init__(self, owner: Emulator, table: Table, registers: RegisterFile) -> None:
        self.owner = owner
        self.registers = registers
        self.entries = [entry for entry in table.entries if entry.traits.usual is not None]
        self.are_assumed = True

    def stop_assuming(self) -> None:
        self.are_assumed = False

    def fill_in(self, worksheet: Worksheet) -> None:
        for entry in self.entries:
            usual = entry.traits.usual
            if usual is not None and self.registers.values[entry.cell] is None:
                worksheet.set(entry.cell, usual.value if self.are_assumed else None)

    def state_assumptions(self) -> None:
        for entry in self.entries:
            usual = entry.traits.usual
            if usual is None or self.registers.values[entry.cell] is not None:
                continue
            name = entry.name
            if self.are_assumed:
                self.owner.assume(f"{name} is not in the capture, so {usual.taken} (--preset {name}=…).")
            else:
                self.owner.assume(f"A write that the capture does not show may have set {name}, so it is unknown.")


class RegisterDevice:
    """A table needs nothing more. A chip that does things in time overrides some of the first methods.

    In a transfer they are called in this order:

    1. At the address, `why_not_listening`. If it gives a reason and the wire shows an ACK, `is_on_after_all`.
    2. `takes_ack`, at the ACK of the chip's own address, of the pointer, and of each byte that is written.
    3. For a byte that is written: `write`, which asks for its `meaning`, and goes on to `store` or `reset`.
       For a byte that is read: `unjudged_bits`, and then `learn` if the wire differs from the model.
    4. `load`, once a write reaches the outputs: from `store`, or at the transfer's end, as its latch says.

    `lose` and `reset` may come at any time. Those two, `load` and `learn` each end in `refresh`, so an override
    changes its own state first, and calls the base last. `meaning`, `unjudged_bits` and `why_not_listening` must
    change nothing. `finish` comes at the end of the capture and before each gap. An override of it that can find
    something must add to `is_at_rest`.
    """

    def __init__(
        self,
        owner: Emulator,
        table: Table,
        registers: RegisterFile,
        output: Callable[[Any, int], Any],
        on_change: Callable[[int, str], None],
    ) -> None:
        """`on_change` is told the time and the cause. It calls `update`, and then takes the new `outputs`."""
        self.owner = owner
        self.judge = owner.judge
        self.rules = TableJudge(owner.judge)
        self.table = table
        self.registers = registers
        self.on_change = on_change
        names = owner.chip.leds or owner.chip.duty_pins
        self.worksheet = Worksheet(table, owner.settings, names)
        self.outputs = OutputFormula(self.worksheet, output, len(names))
        self.latches = Latches(table, self.worksheet)
        self.sleep = SleepWatch(owner, table, self.worksheet, output, len(names))
        self.usual = UsualValues(owner, table, registers)
        self.written: set[int] = set()  # the cells, since the last reset
        self.has_assumed_increment = False  # so bytes may be in other registers than the model has them in
        self.is_reset_pin_low = False

    # What a chip may override.

    def why_not_listening(self) -> str:
        """Why the chip ignores the bus. Empty if it listens."""
        if self.is_reset_pin_low:
            return f"in reset, with {self.table.reset_pin} low"
        return IN_LOCKOUT if self.owner.power == OFF else ""

    def is_on_after_all(self, time: int) -> bool:
        """It has ACKed while the model was not listening. If that was only assumed, turn it on and return True."""
        return False

    def takes_ack(self, time: int, addressed_at: int) -> bool:
        """The wire shows its ACK. Learn from that, or return False if it does not show that the byte was taken.

        `addressed_at` is when it ACKed its own address, and NOT_YET at that very ACK.
        """
        return True

    def write(self, start: int, end: int, entry: TableEntry, value: int) -> None:
        self.registers.announce(start, end, entry.register, value, self.meaning(entry, value))
        if entry.traits.resets in (value, ANY_VALUE):
            self.reset(start, end)
        else:
            self.store(end, entry, value)

    def meaning(self, entry: TableEntry, value: int) -> str:
        """A written value in words. By default, the fields that are not 0, from the highest bit down."""
        traits = entry.traits
        if traits.explain is not None:
            return traits.explain(value)
        is_a_plain_number = entry.slots[0].width == 8
        if traits.is_bulk or is_a_plain_number:
            return ""
        return ", ".join([self._field_text(slot, value) for slot in reversed(entry.slots) if slot.of(value)])

    def load(self, time: int, entries: list[TableEntry]) -> None:
        """These registers reach the outputs. Until the base has run, the worksheet has their old values."""
        self.latches.release(entries)
        self.refresh(time, entries[0].name + " was written", entries)

    def unjudged_bits(self, entry: TableEntry) -> int:
        """Those that may read as anything."""
        if not entry.keeps_a_value:
            return 0xFF
        # Nobody has measured whether those bits follow the pointer at once, so any value passes.
        return self.table.option_bits if self.table.shows_the_pointer(entry) else 0x00

    def learn(self, time: int, entry: TableEntry, value: int) -> None:
        """A read has shown a value other than the model's."""
        self.registers.set(entry.register, value)
        self.refresh(time, entry.name + " was read", [])

    def lose(self, time: int, entry: TableEntry | None, cause: str) -> None:
        """The capture does not show what was written to this register. With None, it may have been to any."""
        if entry is None or entry.traits.resets is not None:
            self._lose_every_register()
        else:
            self._lose_write(entry)
        if self._may_have_set_a_mode(entry):
            self.usual.stop_assuming()
            self.sleep.forget()
        self.refresh(time, cause, [])

    def reset(self, start: int, end: int) -> None:
        """A software reset."""
        self.owner.note("ack", start, end, "software reset", "reset")
        self.clear()
        self.refresh(end, "a reset", [])

    # What the bus and a chip ask.

    def stored(self, slot: Slot) -> int | None:
        """A field as its register holds it, whether or not that has reached the outputs."""
        value = self.registers.values[slot.cell]
        return None if value is None else slot.of(value)

    def is_taken_as_usual(self, register: Register) -> bool:
        return self.usual.are_assumed and self.registers.get(register) is None

    def is_as_after_a_reset(self, entry: TableEntry) -> bool:
        return self.registers.get(entry.register) == entry.register.default and entry.cell not in self.written

    def answer(self, entry: TableEntry) -> int | None:
        """What a read of this register gives. None if that is unknown."""
        formula = entry.traits.reads
        if formula is None or self.owner.capture.as_in_release_0_2:
            return self.registers.values[entry.cell]
        self._follow_registers()
        self.worksheet.forget_reads()
        value: int | None = self.worksheet.work_out(formula, entry.number, {})
        return value

    def is_at_rest(self) -> bool:
        """Whether nothing waits for a waking or an update."""
        return self.sleep.is_at_rest() and self.latches.needs_update_since == NOT_YET

    # What the bus and a chip tell it.

    def begin(self) -> None:
        """At the start of the capture, and after a gap."""
        self.latches.release_all()
        self.is_reset_pin_low = False

    def follow_reset_pin(self, is_low: bool) -> None:
        self.is_reset_pin_low = is_low

    def set_state(self, slot: Slot, value: int | None) -> None:
        """Set one of the table's `inputs`, or of its `state`."""
        self.worksheet.set(slot.cell, value)

    def assume_increment(self) -> None:
        self.has_assumed_increment = True

    def confirm_increment(self) -> None:
        self.has_assumed_increment = False

    def store(self, time: int, entry: TableEntry, value: int) -> None:
        """Set the registers that a write goes to, and load those that are due."""
        due = self.latches.due_at_a_write_to(entry)
        for target in entry.targets:
            self.registers.set_at(target.cell, value)
            self.registers.drop_assumption(target.name)
            self.written.add(target.cell)
            due += self.latches.take_write(time, target, value)
        if entry.sets_an_output():
            self.sleep.judge_wait(time)
            self.usual.state_assumptions()
        if due:
            self.load(time, due)

    def end_transfer(self, time: int, is_stop: bool) -> None:
        """A transfer to any device has ended."""
        if not self.latches.waiting:
            return
        due = self.latches.due_at_transfer_end(is_stop)
        if due:
            self.load(time, due)
        elif is_stop:
            self.registers.publish(time)

    def lose_to_a_gap(self, time: int) -> None:
        self.usual.stop_assuming()
        self.lose(time, None, "nothing was recorded")

    def clear(self) -> None:
        """As after power-on."""
        self.registers.reset()
        self.registers.drop_assumptions()
        self.written.clear()
        self.has_assumed_increment = False
        self.latches.release_all()
        self.sleep.forget()

    def finish(self, time: int) -> None:
        self.registers.publish(time)
        self.sleep.finish(time)
        if self.table.updates and self.owner.is_addressed:
            self._judge_last_update(time)

    # From the registers to the outputs.

    def refresh(self, time: int, cause: str, written: list[TableEntry]) -> None:
        """`written` are the registers that a write has just loaded."""
        self.review(time, written)
        self.on_change(time, cause)

    def review(self, time: int, written: list[TableEntry]) -> None:
        """As `refresh`, for an emulator that is about to refresh itself."""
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
                self.worksheet.set(cell, values[cell])
        self.usual.fill_in(self.worksheet)

    def _lose_every_register(self) -> None:
        self.registers.forget()
        self.latches.release_all()
        self.has_assumed_increment = False

    def _lose_write(self, entry: TableEntry) -> None:
        may_have_loaded_others = entry.name in self.table.updates
        for target in entry.targets:
            self.registers.set(target.register, None)
            self.registers.drop_assumption(target.name)
            if target.latch is not None:
                self.latches.hold(target)
                may_have_loaded_others = True
        if may_have_loaded_others:
            self.latches.lose_track()

    def _may_have_set_a_mode(self, lost: TableEntry | None) -> bool:
        if lost is None:  # what is missed before the chip is first addressed is like what came before the capture
            return self.owner.is_addressed
        return lost.traits.usual is not None

    def _judge_last_update(self, time: int) -> None:
        self.rules.count(UPDATE)
        since = self.latches.needs_update_since
        if is_overdue(self.owner, since, time):
            cause = f"outputs were set, and {' or '.join(self.table.updates)} was not written after that"
            self.rules.fail(UPDATE, since, since, cause, "They keep their old values.")

    def _field_text(self, slot: Slot, value: int) -> str:
        name = slot.name
        if slot.is_element:
            name += str(self.table.number_of(slot))
        return name if slot.width == 1 else f"{name}={slot.of(value)}"
