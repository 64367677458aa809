"""The table of the first changes to a chip's registers."""

from typing import NamedTuple

from ....emulators.core.facts import Chip
from ....harness import Registers

_MOST_ROWS = 500  # the timeline has every write


class HistoryRow(NamedTuple):
    time_ps: int
    values: tuple[int | None, ...]
    bulk_changes: str  # of the registers that are too many for a column each


class RegisterHistory:
    def __init__(self, chip: Chip) -> None:
        self.registers = chip.registers
        self.rows: list[HistoryRow] = []
        self.count = 0  # of all changes, with or without a row

    def see(self, event: Registers) -> None:
        self.count += 1
        if self.count > _MOST_ROWS:
            return
        before = self.rows[-1].values if self.rows else event.values
        bulk = [
            f"{register.name}={register.show(new)}"
            for register, old, new in zip(self.registers, before, event.values)
            if old != new and register.is_bulk
        ]
        self.rows.append(HistoryRow(event.start_ps, event.values, " ".join(bulk)))
