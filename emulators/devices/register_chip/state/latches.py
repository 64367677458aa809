"""The writes that a chip has taken, and that have not yet reached its outputs."""

from ....core.units import NEVER
from ..table import Entry, Table
from .formulas import Worksheet


class Latches:
    def __init__(self, table: Table, sheet: Worksheet) -> None:
        self.table = table
        self.sheet = sheet
        self.waiting: list[Entry] = []
        self.is_waiting = [False] * len(table.entries)
        self.released: list[int] = []  # cells, until `take_released`
        self.unupdated_since = NEVER  # the first write that waits for an update register
        self.scan_began = NEVER  # at the first write that waits for a scan

    def hold(self, entry: Entry) -> None:
        if not self.is_waiting[entry.cell]:
            self.is_waiting[entry.cell] = True
            self.waiting.append(entry)

    def after_write(self, time: int, entry: Entry, value: int) -> list[Entry]:
        """The registers that take effect with this byte."""
        latch = entry.latch
        if latch is None:
            return [entry]
        self.hold(entry)
        if latch.by and self.sheet.cells[entry.cell] != value:
            self.unupdated_since = min(self.unupdated_since, time)
        if latch.within_ps:
            self.scan_began = min(self.scan_began, time)
            return self._scanned() if time - self.scan_began >= latch.within_ps else []
        # Where that field is unknown, the write is shown from the STOP, by when it has taken effect either way.
        return entry.mates if self._field(latch.unless) and self._is_complete(entry) else []

    def triggered_by(self, written: Entry) -> list[Entry]:
        if written.name not in self.table.updates:
            return []
        return [entry for entry in self.waiting if entry.latch is not None and entry.latch.by == written.name]

    def at_transfer_end(self, is_stop: bool) -> list[Entry]:
        due = self._scanned()
        if is_stop:
            due += [entry for entry in self.waiting if self._is_due_at_a_stop(entry)]
        return due

    def release(self, entries: list[Entry]) -> None:
        for entry in entries:
            self.is_waiting[entry.cell] = False
            self.released.append(entry.cell)
        self.waiting = [entry for entry in self.waiting if self.is_waiting[entry.cell]]
        if not self.waiting:
            self.unupdated_since = NEVER
        if not self._scanned():
            self.scan_began = NEVER

    def take_released(self) -> list[int]:
        cells = self.released
        self.released = []
        return cells

    def release_all(self) -> None:
        self.release(self.waiting)

    def doubt(self) -> None:
        """The capture does not show whether what waits has taken effect."""
        self.unupdated_since = NEVER
        for entry in self.waiting:
            for mate in entry.mates:
                self.hold(mate)
                self.sheet.set(mate.cell, None)

    def _scanned(self) -> list[Entry]:
        return [entry for entry in self.waiting if entry.latch is not None and entry.latch.within_ps]

    def _is_due_at_a_stop(self, entry: Entry) -> bool:
        latch = entry.latch
        if latch is None or latch.by or latch.within_ps:
            return False
        at_the_ack = self._field(latch.unless)
        if at_the_ack == 1:  # a register that is its output's only one was written before that field was set
            return len(entry.mates) == 1
        return at_the_ack == 0 or self._is_complete(entry)

    def _is_complete(self, entry: Entry) -> bool:
        return all(self.is_waiting[mate.cell] for mate in entry.mates)

    def _field(self, name: str) -> int | None:
        return self.sheet.get(self.table.slot(name)) if name else 0
