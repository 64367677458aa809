"""A byte that the host reads, compared with the model. The wire's value wins.

A difference is first put down to what was only assumed: the reset value, auto-increment, or the state at the start.
Only where none of those explains it is it a `readback` error.
"""

from typing import Final

from ....core.events import Read
from ....core.facts import WARNING
from ..rows import WRITE_ONLY
from ..rules import READBACK, REGISTER
from ..state.device import RegisterDevice
from ..table import TableEntry

_ADOPTED: Final = "The value on the wire is adopted."


class Readback:
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.owner = device.owner
        self.table = device.table
        self.registers = device.registers
        self.rules = device.rules

    def read(self, start: int, end: int, entry: TableEntry, byte: int | None) -> None:
        register = entry.register
        self.owner.events.append(Read(start, end, entry.name, byte, f"read {entry.name} = {register.show(byte)}"))
        if entry.traits.access == WRITE_ONLY:
            cause = "the host read a register that is write-only"
            effect = f"The datasheet does not say what {entry.name} reads as."
            remedy = "Keep a copy of that register in the driver, and read the copy."
            self.rules.fail(REGISTER, start, end, cause, effect, WARNING, remedy)
        elif byte is not None:
            self._take(start, end, entry, byte)

    def _take(self, start: int, end: int, entry: TableEntry, byte: int) -> None:
        device = self.device
        judged_bits = ~device.unjudged_bits(entry)
        if byte == entry.traits.or_reset and device.is_as_after_a_reset(entry):
            device.learn(end, entry, byte)

        if device.has_assumed_increment:
            if self._rules_out_increment(entry, byte, judged_bits):
                self._drop_increment(end, entry, byte)
                return
            if self._shows_the_increment_bit(entry):
                device.confirm_increment()

        if self._rules_out_the_start(entry, byte, judged_bits):
            self._drop_the_start(start, end, entry, byte)
        self.registers.drop_assumption(entry.name)

        self.rules.count(READBACK)
        if self._contradicts_the_model(entry, byte, judged_bits):
            cause = f"{_evidence(entry, byte)}, but {self._expected_text(entry, byte)}"
            self.rules.fail(READBACK, start, end, cause, _ADOPTED)
        self._adopt(end, entry, entry.fitted(byte))

    def _contradicts_the_model(self, entry: TableEntry, byte: int, judged_bits: int) -> bool:
        """Of an unknown register, only the fixed bits can be wrong."""
        stored = self.registers.get(entry.register)
        expected = entry.fitted(byte) if stored is None else stored
        return ((byte ^ expected) & judged_bits) != 0

    def _expected_text(self, entry: TableEntry, byte: int) -> str:
        register = entry.register
        stored = self.registers.get(register)
        if stored is not None:
            return f"it should hold {register.show(stored)}"
        if byte & ~entry.mask:
            return f"its bits {register.show(0xFF & ~entry.mask)} always read 0"
        return f"its bits {register.show(entry.ones)} always read 1"

    def _adopt(self, time: int, entry: TableEntry, value: int) -> None:
        if entry.keeps_a_value:
            if value != self.registers.get(entry.register):
                self.device.learn(time, entry, value)
        elif self.owner.capture.as_in_release_0_2:
            self.device.refresh(time, entry.name + " was read", [])

    # Auto-increment that was taken as on.

    def _shows_the_increment_bit(self, entry: TableEntry) -> bool:
        """As it was during the bursts. If its register is known, it has been written since."""
        slot = self.table.slot(self.table.pointer.steps_if)
        return entry.cell == slot.cell and self.registers.get(entry.register) is None

    def _rules_out_increment(self, entry: TableEntry, byte: int, judged_bits: int) -> bool:
        if self._shows_the_increment_bit(entry):
            return self.table.slot(self.table.pointer.steps_if).of(byte) == 0
        return self._contradicts_the_model(entry, byte, judged_bits)

    def _drop_increment(self, time: int, entry: TableEntry, byte: int) -> None:
        self.owner.assume(f"{_evidence(entry, byte)}, so auto-increment may have been off: every register is unknown.")
        self.device.lose(time, None, "auto-increment may have been off")

    # The state that was assumed at the start.

    def _rules_out_the_start(self, entry: TableEntry, byte: int, judged_bits: int) -> bool:
        if not self.registers.is_assumed(entry.name):
            return False
        if not entry.keeps_a_value and not self.owner.capture.as_in_release_0_2:
            return False
        stored = self.registers.get(entry.register)
        return stored is None or ((entry.fitted(byte) ^ stored) & judged_bits) != 0

    def _drop_the_start(self, start: int, end: int, entry: TableEntry, byte: int) -> None:
        was_given = self.owner.capture.initial != "auto" or len(self.owner.setup.presets) > 0
        if was_given:
            cause = f"{_evidence(entry, byte)}, which is not the state that was given for the start"
            self.rules.fail(READBACK, start, end, cause, _ADOPTED, WARNING)
        self.registers.disprove_start(_evidence(entry, byte))


def _evidence(entry: TableEntry, byte: int) -> str:
    return f"{entry.name} read as {entry.register.show(byte)}"
