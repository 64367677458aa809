"""The write that selects a page, which a chip may lock."""

from ..rules import LOCKED, REGISTER
from ..state.device import RegisterDevice
from ..table import Entry, Pages


class PageSelect:
    def __init__(self, device: RegisterDevice, facts: Pages) -> None:
        self.device = device
        self.registers = device.registers
        self.judge = device.judge
        self.facts = facts
        self.entry = device.table.by_name[facts.select]
        self.lock: Entry | None = device.table.by_name[facts.lock] if facts.lock else None

    def write(self, start: int, end: int, page: int) -> None:
        is_open = self._use_key()
        held = self.registers.get(self.entry.register)
        if is_open is False:
            cause = f"{self.entry.name} was written without the key"
            self.judge.by_symbol[LOCKED].fail(start, end, cause, self._where_data_lands(held, page))
            self.device.refresh(end, "", [])
        elif page >= len(self.facts.names):
            effect = "The datasheet reserves it, so the page is unknown."
            self.judge.by_symbol[REGISTER].fail(start, end, f"there is no page {page}", effect)
            self._select(start, end, page, None, "reserved")
        elif is_open:
            self._select(start, end, page, page, self.facts.names[page])
        else:
            self._select(start, end, page, held if held == page else None, "lost unless the key was written")

    def _use_key(self) -> bool | None:
        """Whether the lock was open. It is shut from now on."""
        if self.lock is None:
            return True
        self.judge.by_symbol[LOCKED].measured += 1
        key = self.registers.get(self.lock.register)
        if key in (None, self.facts.key):
            self.registers.set(self.lock.register, self.lock.register.default)
        return None if key is None else key == self.facts.key

    def _select(self, start: int, end: int, written: int, page: int | None, meaning: str) -> None:
        self.registers.announce(start, end, self.entry.register, written, meaning)
        self.registers.set(self.entry.register, page)
        self.device.refresh(end, "", [])

    def _where_data_lands(self, held: int | None, wanted: int) -> str:
        if held is None or held >= len(self.facts.names):
            return "The write was lost, so the data that follows lands on the page from before, which is unknown."
        page = f"page {held} ({self.facts.names[held]})"
        if held == wanted:
            return f"The write was lost. The data that follows lands on {page}, only because that was selected before."
        return f"The write was lost, so the data that follows lands on {page}, and not on page {wanted}."
