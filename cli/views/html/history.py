"""The table of the first changes to a chip's registers."""

from typing import NamedTuple

from ....emulators.core.facts import Chip
from ....harness import Registers

_MOST_ROWS = 500


class Row(NamedTuple):
    time_ps: int
    values: tuple[int | None, ...]
    bulk_changes: str  # of the registers that are too many for a column each


class History:
    def __init__(self, chip: Chip) -> None:
        self.registers = chip.registers
        self.rows: list[Row] = []
        self.count = 0

    def see(self, event: Registers) -> None:
        self.count += 1
        if self.count > _MOST_ROWS:
            return
        before = self.rows[-1].values if self.rows else event.values
        changed = [(one, new) for one, old, new in zip(self.registers, before, event.values) if old != new]
        bulk = [f"{register.name}={register.show(value)}" for register, value in changed if register.is_bulk]
        self.rows.append(Row(event.start_ps, event.values, " ".join(bulk)))
