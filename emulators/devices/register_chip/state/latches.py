"""The writes that a chip has taken, and that have not yet reached its outputs.

A register's `Latch` says when its write is due:

none            at its ACK
at_stop         at the next STOP; or, while the field `unless` is set, at the ACK that completes its output's registers
at_write_to     at the next write to the update register
with_the_scan   at the end of the transfer, or once the first such write has waited for a whole scan

The methods that find what is due only list it. The device then has it released.
"""

from ....core.units import NOT_YET
from ..rows import Latch
from ..table import Table, TableEntry
from .formulas import Worksheet


class Latches:
    def __init__(self, table: Table, worksheet: Worksheet) -> None:
        self.table = table
        self.worksheet = worksheet
        self.waiting: list[TableEntry] = []
        self.is_waiting = [False] * len(table.entries)  # by cell
        self.released: list[int] = []  # cells, until `take_released`
        self.needs_update_since = NOT_YET  # the first new value that waits for an update register
        self.scan_began = NOT_YET  # at the first write that waits for a scan

    def hold(self, entry: TableEntry) -> None:
        if not self.is_waiting[entry.cell]:
            self.is_waiting[entry.cell] = True
            self.waiting.append(entry)

    def take_write(self, time: int, entry: TableEntry, value: int) -> list[TableEntry]:
        """Hold it, if it has a latch. Returns the registers that are due with this byte."""
        latch = entry.latch
        if latch is None:
            return [entry]
        self.hold(entry)
        if latch.by and self.worksheet.cells[entry.cell] != value:
            self.needs_update_since = min(self.needs_update_since, time)
        if latch.within_ps:
            self.scan_began = min(self.scan_began, time)
            return self._waiting_for_the_scan() if time - self.scan_began >= latch.within_ps else []
        # Where that field is unknown, the write is shown from the STOP, by when it has taken effect either way.
        return entry.mates if self._changes_at_the_ack(latch) and self._is_complete(entry) else []

    def due_at_a_write_to(self, written: TableEntry) -> list[TableEntry]:
        if written.name not in self.table.updates:
            return []
        return [entry for entry in self.waiting if entry.latch is not None and entry.latch.by == written.name]

    def due_at_transfer_end(self, is_stop: bool) -> list[TableEntry]:
        due = self._waiting_for_the_scan()
        if is_stop:
            due += [entry for entry in self.waiting if self._is_due_at_a_stop(entry)]
        return due

    def release(self, entries: list[TableEntry]) -> None:
        for entry in entries:
            self.is_waiting[entry.cell] = False
            self.released.append(entry.cell)
        self.waiting = [entry for entry in self.waiting if self.is_waiting[entry.cell]]
        if not self.waiting:
            self.needs_update_since = NOT_YET
        if not self._waiting_for_the_scan():
            self.scan_began = NOT_YET

    def release_all(self) -> None:
        self.release(self.waiting)

    def take_released(self) -> list[int]:
        cells = self.released
        self.released = []
        return cells

    def lose_track(self) -> None:
        """The capture does not show whether what waits has taken effect, so those outputs are unknown."""
        self.needs_update_since = NOT_YET
        for entry in self.waiting:
            for mate in entry.mates:
                self.hold(mate)
                self.worksheet.set(mate.cell, None)

    def _waiting_for_the_scan(self) -> list[TableEntry]:
        return [entry for entry in self.waiting if entry.latch is not None and entry.latch.within_ps]

    def _is_due_at_a_stop(self, entry: TableEntry) -> bool:
        latch = entry.latch
        if latch is None or latch.by or latch.within_ps:
            return False
        changes_at_the_ack = self._changes_at_the_ack(latch)
        if changes_at_the_ack is None:  # with all its registers written, the output has changed by now either way
            return self._is_complete(entry)
        if changes_at_the_ack:  # an output's only register can be waiting only if it was written before that field
            return len(entry.mates) == 1
        return True

    def _is_complete(self, entry: TableEntry) -> bool:
        """Whether every register of its output has been written."""
        return all(self.is_waiting[mate.cell] for mate in entry.mates)

    def _changes_at_the_ack(self, latch: Latch) -> bool | None:
        if not latch.unless:
            return False
        value = self.worksheet.get(self.table.slot(latch.unless))
        return None if value is None else value != 0
