"""Which register the next byte is for: the pointer, its auto-increment, and the page."""

from ..state.device import RegisterDevice
from ..table import STAYS, Entry


class RegisterPointer:
    def __init__(self, device: RegisterDevice) -> None:
        table = device.table
        self.device = device
        self.table = table
        self.facts = table.pointer
        self.mask = table.pointer.mask
        self.windows = table.windows
        self.steps_if = table.slot(table.pointer.steps_if) if table.pointer.steps_if else None
        self.page = None if table.pages is None else table.slot(table.pages.select)
        self.address: int | None = None
        self.options = 0  # the other bits of its byte
        self.stepped_from: Entry | None = None  # by the very write that turned auto-increment on

    def reset(self) -> None:
        byte = self.facts.reset
        if byte is None or self.device.owner.capture.as_in_0_2:
            self.address = None
        else:
            self.set(byte)

    def set(self, byte: int) -> None:
        self.address = byte & self.mask
        self.options = byte & ~self.mask
        self.stepped_from = None

    def is_reserved(self, byte: int) -> bool:
        return byte & ~self.mask not in self.windows

    def names_a_register(self, byte: int) -> bool:
        return len(self.entries_at(byte & self.mask)) > 0

    def entries_at(self, address: int) -> list[Entry]:
        """Those that it may be: one for each page, where the page is unknown."""
        entries = self.table.by_address.get(address, [])
        page = self.page_number()
        if page is None:
            return entries
        return [entry for entry in entries if entry.register.page in (None, page)]

    def page_number(self) -> int | None:
        return None if self.page is None else self.device.held(self.page)

    def is_certain(self, entry: Entry) -> bool:
        return entry.register.page is None or self.page_number() is not None

    def entry(self) -> Entry | None:
        """None unless it is certain."""
        entries = [] if self.address is None else self.entries_at(self.address)
        return entries[0] if entries and self.is_certain(entries[0]) else None

    def steps(self) -> int | None:
        """Whether auto-increment is on, on a chip that has a field for it."""
        return 1 if self.steps_if is None else self.device.held(self.steps_if)

    def step(self) -> None:
        address = self.address
        first, last = self.windows[self.options]
        if address is None or not self.facts.takes_bursts or self.steps() == 0 or (first, last) == STAYS:
            return
        if address == last:
            self.address = first
        elif address in self.facts.rolls_over:
            self.address = 0
        else:
            self.address = (address + 1) & self.mask
