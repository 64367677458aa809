"""A data byte, taken to the register that the pointer names. The pointer then steps on."""

from typing import Final

from ....core.facts import WARNING
from ..rows import READ_ONLY, WRITE_ONLY
from ..rules import INCREMENT, REGISTER
from ..table import TableEntry
from .addresses import Addresses
from .pages import PageSelect
from .pointer import RegisterPointer
from .readback import Readback

_NOBODY_DRIVES: Final = 0xFF  # what the host reads from a chip that is off


class DataBytes:
    def __init__(self, addresses: Addresses, pointer: RegisterPointer) -> None:
        device = pointer.device
        table = device.table
        self.addresses = addresses
        self.pointer = pointer
        self.device = device
        self.owner = device.owner
        self.table = table
        self.registers = device.registers
        self.rules = device.rules
        self.readback = Readback(device)
        self.page_select = None if table.pages is None else PageSelect(device, table.pages)

    def answer(self) -> int | None:
        """The byte that the chip sends next in a read. None if it is unknown."""
        entry = self.pointer.entry_if_not_stepped() or self.pointer.entry()
        if entry is None or entry.traits.access == WRITE_ONLY:
            return None
        value = self.device.answer(entry)
        if value is None or not self.table.shows_the_pointer(entry):
            return value
        return (value & ~self.table.option_bits) | self.pointer.options

    def write(self, start: int, end: int, address: int, byte: int, is_first: bool) -> None:
        """`address` is the transfer's, on the bus."""
        entry = self.pointer.entry()
        did_increment = self.pointer.increments()
        if entry is None:
            self._miss(start, end, is_read=False)
        elif entry.traits.access == READ_ONLY:
            if is_first:  # a burst that clears a whole page passes over such registers, and does no harm
                self._report_read_only(start, end, entry)
        elif self.page_select is not None and entry is self.page_select.entry:
            self.page_select.write(start, end, byte)
        else:
            self.addresses.write(start, end, address, entry, entry.fitted(byte))
        self.pointer.step_after_write(entry, did_increment)

    def may_write(self, time: int) -> None:
        """It is unknown whether the chip has taken the byte."""
        for entry in self.pointer.candidates():
            self.device.lose(time, entry, "a write may have reached the chip")
        self.pointer.step()

    def read(self, start: int, end: int, byte: int | None, is_judged: bool) -> None:
        """A read through a group address is not judged, since several chips may answer at once."""
        earlier = self.pointer.entry_if_not_stepped()
        if earlier is not None and byte == self.device.answer(earlier):
            self.pointer.step_back_to(earlier)
        entry = self.pointer.entry()
        if entry is None:
            self._miss(start, end, is_read=True)
        else:
            may_be_off = self.owner.power is None and byte == _NOBODY_DRIVES
            if is_judged and not may_be_off:
                self.readback.read(start, end, entry, byte)
            if entry.can_reset(is_read=True):
                self.device.reset(start, end)
        self.pointer.step()

    def cut(self, time: int) -> None:
        """The capture ends where a byte may follow."""
        for entry in self.pointer.candidates():
            self.owner.assume_cut(time, entry.name)
            self.device.lose(time, entry, "the recording stopped")

    def judge_burst(self, start: int, end: int, is_read: bool) -> None:
        """A byte follows another in one transfer."""
        slot = self.pointer.increment_slot
        entry = self.pointer.entry()
        if slot is None or entry is None:
            return
        increments = self.pointer.increments()
        if increments is None:
            self._assume_increment(self.table.entries[slot.cell])
            return
        self.rules.count(INCREMENT)
        if increments:
            return
        cause = "a transfer of several bytes found auto-increment off"
        if is_read:
            self.rules.fail(INCREMENT, start, end, cause, f"Each byte came from {entry.name}.", WARNING)
        else:
            self.rules.fail(INCREMENT, start, end, cause, f"Each byte went to {entry.name}.")

    def _assume_increment(self, mode: TableEntry) -> None:
        if not self.owner.capture.as_in_release_0_2:  # that release let no read take the assumption back
            self.device.assume_increment()
        self.owner.assume(
            f"{mode.name} is not in the capture, and the chip gets bursts, so auto-increment is taken as on."
        )

    def _miss(self, start: int, end: int, is_read: bool) -> None:
        """The page is unknown, or a burst has run past the last register."""
        candidates = self.pointer.candidates()
        if not candidates:
            effect = f"The bytes from {self.pointer.place_text(self.pointer.address or 0)} on belong to no register."
            self.rules.fail(REGISTER, start, end, "the pointer ran past the last register", effect)
            return
        select = "" if self.page_select is None else self.page_select.entry.name
        self.owner.assume(
            f"{select} is unknown for a while, and so is what is written meanwhile (--preset {select}=…)."
        )
        for entry in candidates:
            may_be_overwritten = not is_read and self.registers.values[entry.cell] is not None
            if may_be_overwritten or entry.can_reset(is_read):
                self.device.lose(end, entry, "the page is unknown")

    def _report_read_only(self, start: int, end: int, entry: TableEntry) -> None:
        cause = "the host wrote a register that is read-only"
        effect = f"The write to {entry.name} does nothing."
        remedy = "Read it instead, or check the register's number and page."
        self.rules.fail(REGISTER, start, end, cause, effect, WARNING, remedy)
