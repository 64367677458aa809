"""A data byte, taken to the register that the pointer names. The pointer then steps on."""

from ....core.facts import WARNING
from ..rows import READ_ONLY, WRITE_ONLY
from ..rules import INCREMENT, REGISTER
from ..table import Entry
from .addresses import Addresses
from .pages import PageSelect
from .pointer import RegisterPointer
from .readback import Readback


class DataBytes:
    def __init__(self, addresses: Addresses, pointer: RegisterPointer) -> None:
        device = pointer.device
        pages = device.table.pages
        self.addresses = addresses
        self.pointer = pointer
        self.device = device
        self.owner = device.owner
        self.rules = device.judge.by_symbol
        self.readback = Readback(device)
        self.page_select = None if pages is None else PageSelect(device, pages)

    def place(self, address: int) -> str:
        page = self.pointer.page_number()
        return f"0x{address:02X}" + ("" if page is None else f" on page {page}")

    def answer(self) -> int | None:
        """To a read. None if it is unknown."""
        entry = self._stepped_from() or self.pointer.entry()
        if entry is None or entry.traits.access == WRITE_ONLY:
            return None
        value = self.device.answer(entry)
        if value is None or entry.name != self.pointer.facts.shown_in:
            return value
        return value & ~self.device.table.option_bits | self.pointer.options

    def write(self, start: int, end: int, address: int, byte: int, is_first: bool) -> None:
        entry = self.pointer.entry()
        did_step = self.pointer.steps()
        if entry is None:
            self._miss(start, end, is_read=False)
        elif entry.traits.access == READ_ONLY:
            self._write_read_only(start, end, entry, is_first)
        elif self.page_select is not None and entry is self.page_select.entry:
            self.page_select.write(start, end, byte)
        else:
            self.addresses.write(start, end, address, entry, entry.fitted(byte))
        self.pointer.stepped_from = entry if not did_step and self.pointer.steps() else None
        self.pointer.step()

    def may_write(self, time: int) -> None:
        """It is unknown whether the chip has taken the byte."""
        for entry in self._candidates():
            self.device.lose(time, entry, "a write may have reached the chip")
        self.pointer.stepped_from = None
        self.pointer.step()

    def read(self, start: int, end: int, byte: int | None, is_judged: bool) -> None:
        """Through a group address, several chips may answer at once."""
        earlier = self._stepped_from()
        if earlier is not None and byte == self.device.answer(earlier):
            self.pointer.address = earlier.address
        self.pointer.stepped_from = None
        entry = self.pointer.entry()
        is_absent = self.owner.power is None and byte == 0xFF  # as a chip that is off reads
        if entry is None:
            self._miss(start, end, is_read=True)
        elif is_judged and not is_absent:
            self.readback.read(start, end, entry, byte)
        if entry is not None and entry.traits.access == READ_ONLY and entry.traits.resets is not None:
            self.device.reset(start, end)
        self.pointer.step()

    def cut(self, time: int) -> None:
        """The capture ends where a byte may follow."""
        for entry in self._candidates():
            self.owner.assume_cut(time, entry.name)
            self.device.lose(time, entry, "the recording stopped")

    def judge_burst(self, start: int, end: int, is_read: bool) -> None:
        """A byte follows another in one transfer."""
        field = self.pointer.steps_if
        entry = self.pointer.entry()
        if field is None or entry is None:
            return
        steps = self.pointer.steps()
        if steps is None:
            self.device.has_assumed_increment = not self.owner.capture.as_in_0_2
            mode = self.device.table.entries[field.cell].name
            self.owner.assume(
                f"{mode} is not in the capture, and the chip gets bursts, so auto-increment is taken as on."
            )
            return
        stats = self.rules[INCREMENT]
        stats.measured += 1
        cause = "a transfer of several bytes found auto-increment off"
        if not steps and is_read:
            stats.fail(start, end, cause, f"Each byte came from {entry.name}.", WARNING)
        elif not steps:
            stats.fail(start, end, cause, f"Each byte went to {entry.name}.")

    def _stepped_from(self) -> Entry | None:
        """NXP's figures differ on whether the pointer steps after that write, so a read may begin at either."""
        entry = self.pointer.stepped_from
        return entry if entry is not None and self.pointer.address == entry.address + 1 else None

    def _candidates(self) -> list[Entry]:
        return [] if self.pointer.address is None else self.pointer.entries_at(self.pointer.address)

    def _miss(self, start: int, end: int, is_read: bool) -> None:
        """The page is unknown, or a burst has run past the last register."""
        candidates = self._candidates()
        if not candidates:
            effect = f"The bytes from {self.place(self.pointer.address or 0)} on belong to no register."
            self.rules[REGISTER].fail(start, end, "the pointer ran past the last register", effect)
            return
        select = "" if self.page_select is None else self.page_select.entry.name
        self.owner.assume(
            f"{select} is unknown for a while, and so is what is written meanwhile (--preset {select}=…)."
        )
        for entry in candidates:
            is_read_only = entry.traits.access == READ_ONLY
            may_reset = entry.traits.resets is not None and is_read == is_read_only
            is_known = self.device.registers.values[entry.cell] is not None
            if may_reset or (is_known and not is_read):
                self.device.lose(end, entry, "the page is unknown")

    def _write_read_only(self, start: int, end: int, entry: Entry, is_first: bool) -> None:
        """A burst that clears a whole page passes over such registers, and does no harm."""
        if is_first:
            effect = f"The write to {entry.name} does nothing."
            remedy = "Read it instead, or check the register's number and page."
            cause = "the host wrote a register that is read-only"
            self.rules[REGISTER].fail(start, end, cause, effect, WARNING, remedy)
