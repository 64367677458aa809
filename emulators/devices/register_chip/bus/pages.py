"""The write that selects a page. A chip may lock it: the key must be written first, and opens the lock only once."""

from ..rules import LOCKED, REGISTER
from ..state.device import RegisterDevice
from ..table import Pages, TableEntry


class PageSelect:
    def __init__(self, device: RegisterDevice, facts: Pages) -> None:
        table = device.table
        self.device = device
        self.registers = device.registers
        self.rules = device.rules
        self.facts = facts
        self.entry = table.by_name[facts.select]
        self.lock: TableEntry | None = table.by_name[facts.lock] if facts.lock else None

    def write(self, start: int, end: int, page: int) -> None:
        is_open = self._is_open()
        if self.lock is not None:
            self.rules.count(LOCKED)
            if is_open is not False:
                self.registers.set(self.lock.register, self.lock.register.default)
        old_page = self.registers.get(self.entry.register)
        if is_open is False:
            cause = f"{self.entry.name} was written without the key"
            self.rules.fail(LOCKED, start, end, cause, self._where_data_lands(old_page, page))
            self.device.refresh(end, "", [])
        elif page >= len(self.facts.names):
            effect = "The datasheet reserves it, so the page is unknown."
            self.rules.fail(REGISTER, start, end, f"there is no page {page}", effect)
            self._select(start, end, page, None, "reserved")
        elif is_open:
            self._select(start, end, page, page, self.facts.names[page])
        else:
            either_way = page if page == old_page else None
            self._select(start, end, page, either_way, "lost unless the key was written")

    def _is_open(self) -> bool | None:
        if self.lock is None:
            return True
        key = self.registers.get(self.lock.register)
        return None if key is None else key == self.facts.key

    def _select(self, start: int, end: int, written: int, page: int | None, meaning: str) -> None:
        self.registers.announce(start, end, self.entry.register, written, meaning)
        self.registers.set(self.entry.register, page)
        self.device.refresh(end, "", [])

    def _where_data_lands(self, old_page: int | None, wanted: int) -> str:
        if old_page is None or old_page >= len(self.facts.names):
            return "The write was lost, so the data that follows lands on the page from before, which is unknown."
        page = f"page {old_page} ({self.facts.names[old_page]})"
        if old_page == wanted:
            return f"The write was lost. The data that follows lands on {page}, only because that was selected before."
        return f"The write was lost, so the data that follows lands on {page}, and not on page {wanted}."
