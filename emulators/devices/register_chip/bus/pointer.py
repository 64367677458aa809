"""Which register the next byte is for: the pointer, its auto-increment, and the page."""

from ..state.device import RegisterDevice
from ..table import STAYS, TableEntry


class RegisterPointer:
    def __init__(self, device: RegisterDevice) -> None:
        table = device.table
        owner = device.owner
        self.device = device
        self.table = table
        self.facts = table.pointer
        self.mask = table.pointer.mask
        self.byte_after_reset = None if owner.capture.as_in_release_0_2 else table.pointer.reset
        self.increment_slot = table.slot(table.pointer.steps_if) if table.pointer.steps_if else None
        self.page_slot = None if table.pages is None else table.slot(table.pages.select)
        self.address: int | None = None
        self.options = 0  # the other bits of its byte
        self.stepped_from: TableEntry | None = None  # by the very write that turned auto-increment on

    # Moving it.

    def set(self, byte: int) -> None:
        self.address = byte & self.mask
        self.options = byte & ~self.mask
        self.stepped_from = None

    def forget(self) -> None:
        self.address = None

    def reset(self) -> None:
        if self.byte_after_reset is None:
            self.forget()
        else:
            self.set(self.byte_after_reset)

    def step(self) -> None:
        """After a data byte. If auto-increment may be on, it is taken to be."""
        self.stepped_from = None
        address = self.address
        window = self.table.windows[self.options]
        if address is None or not self.facts.takes_bursts or self.increments() is False or window == STAYS:
            return
        first, last = window
        if address == last:
            self.address = first
        elif address in self.facts.rolls_over:
            self.address = 0
        else:
            self.address = (address + 1) & self.mask

    def step_after_write(self, entry: TableEntry | None, did_increment: bool | None) -> None:
        """`did_increment` is what `increments` said before the write."""
        self.step()
        if not did_increment and self.increments():
            self.stepped_from = entry

    def step_back_to(self, entry: TableEntry) -> None:
        self.address = entry.address

    # What a pointer byte means.

    def has_reserved_options(self, byte: int) -> bool:
        return (byte & ~self.mask) not in self.table.windows

    def names_a_register(self, byte: int) -> bool:
        return len(self._entries_at(byte & self.mask)) > 0

    def place_text(self, byte: int) -> str:
        text = f"0x{byte & self.mask:02X}"
        page = self._page()
        return text if page is None else f"{text} on page {page}"

    # Where it is.

    def increments(self) -> bool | None:
        """Whether auto-increment is on, on a chip that has a field for it. True on any other."""
        if self.increment_slot is None:
            return True
        value = self.device.stored(self.increment_slot)
        return None if value is None else value != 0

    def candidates(self) -> list[TableEntry]:
        """The registers that it may name: one for each page, where the page is unknown."""
        return [] if self.address is None else self._entries_at(self.address)

    def entry(self) -> TableEntry | None:
        """The register that it names. None unless that is certain."""
        candidates = self.candidates()
        if not candidates:
            return None
        entry = candidates[0]
        return entry if entry.page is None or self._page() is not None else None

    def entry_if_not_stepped(self) -> TableEntry | None:
        """Where else a read may begin, right after the write that turned auto-increment on.

        The PCA9685's Figure 21 steps the pointer after that write, and its Figure 22 does not.
        """
        entry = self.stepped_from
        return entry if entry is not None and self.address == entry.address + 1 else None

    def _entries_at(self, address: int) -> list[TableEntry]:
        entries = self.table.by_address.get(address, [])
        page = self._page()
        if page is None:
            return entries
        return [entry for entry in entries if entry.page in (None, page)]

    def _page(self) -> int | None:
        return None if self.page_slot is None else self.device.stored(self.page_slot)
