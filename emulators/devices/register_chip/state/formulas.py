"""Formulas on plain integers, worked out where some of the integers are unknown.

Each value of an unknown field is tried, and a result is known only if all agree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from ....core.settings import Settings
from ..fields import Fields
from ..table import Slot, Table

_MOST_TRIALS: Final = 4096  # about 10 ms; a result that needs more is left unknown


class Worksheet:
    """The values that the outputs follow. They lag behind the registers while a write is latched."""

    def __init__(self, table: Table, settings: Settings, leds: tuple[str, ...]) -> None:
        self.cells: list[int | None] = [None for _ in range(table.cells)]
        self.formulas: list[Formula] = []
        self.fields = Fields(table, settings, leds, self.read)
        self.forced: dict[Slot, int] = {}
        self.guesses: dict[Slot, int] = {}
        self.guessed: list[Slot] = []  # in the order in which they were read
        self.was_guessed = False  # for the last result
        self.seen: list[Slot] = []  # the fields that were read

    def set(self, cell: int, value: int | None) -> None:
        if value != self.cells[cell]:
            self.cells[cell] = value
            for formula in self.formulas:
                formula.outdate(cell)

    def get(self, slot: Slot) -> int | None:
        value = self.cells[slot.cell]
        return None if value is None else slot.of(value)

    def read(self, slot: Slot) -> int:
        if self.forced and slot in self.forced:
            return self.forced[slot]
        self.seen.append(slot)
        value = self.cells[slot.cell]
        if value is not None:
            return slot.of(value)
        if slot not in self.guesses:
            self.guesses[slot] = 0
            self.guessed.append(slot)
        return self.guesses[slot]

    def work_out(self, function: Callable[[Any, int], Any], number: int, forced: dict[Slot, int]) -> Any:
        """None if it is unknown. It adds to `seen`, which the caller clears."""
        self.forced = forced
        self.guesses.clear()
        self.guessed.clear()
        result = function(self.fields, number)
        self.was_guessed = len(self.guessed) > 0
        trials = 1
        while result is not None and self._next_guess():
            trials += 1
            if trials > _MOST_TRIALS or function(self.fields, number) != result:
                return None
        return result

    def _next_guess(self) -> bool:
        """Count up like an odometer. A field that was read later may not be read again, so it starts afresh."""
        while self.guessed:
            slot = self.guessed[-1]
            if self.guesses[slot] < slot.most:
                self.guesses[slot] += 1
                return True
            del self.guesses[self.guessed.pop()]
        return False


class Formula:
    """One result for each output. `update` works out again only those whose fields have changed."""

    def __init__(
        self, sheet: Worksheet, function: Callable[[Any, int], Any], count: int, forced: dict[Slot, int] | None = None
    ) -> None:
        self.sheet = sheet
        self.function = function
        self.forced = forced or {}
        self.values: list[Any] = [None for _ in range(count)]
        self.outdated = set(range(count))
        self.readers: dict[int, set[int]] = {}  # by cell
        sheet.formulas.append(self)

    def outdate(self, cell: int) -> None:
        if cell in self.readers:
            self.outdated.update(self.readers.pop(cell))

    def update(self) -> None:
        sheet = self.sheet
        while self.outdated:
            number = self.outdated.pop()
            sheet.seen.clear()
            self.work_out(number)
            for slot in sheet.seen:
                if slot.cell not in self.readers:
                    self.readers[slot.cell] = set()
                self.readers[slot.cell].add(number)

    def work_out(self, number: int) -> None:
        self.values[number] = self.sheet.work_out(self.function, number, self.forced)


class OutputFormula(Formula):
    """It also says why an output is dark, and why it is unknown where the formula itself says that it is."""

    def __init__(self, sheet: Worksheet, function: Callable[[Any, int], Any], count: int) -> None:
        super().__init__(sheet, function, count)
        self.causes = [""] * count

    def work_out(self, number: int) -> None:
        sheet = self.sheet
        value = sheet.work_out(self.function, number, self.forced)
        self.values[number] = None if value is None else float(value)
        has_a_cause = value == 0 or (value is None and not sheet.was_guessed)
        self.causes[number] = self._cause(number, value) if has_a_cause else ""

    def _cause(self, number: int, value: float | None) -> str:
        """The last field that would change the result by itself; where it would take several, the last one read."""
        sheet = self.sheet
        known = [slot for slot in sheet.seen if sheet.cells[slot.cell] is not None]
        for slot in reversed(known):
            changed = {slot: (sheet.get(slot) or 0) ^ 1}
            if value == 0 and sheet.work_out(self.function, number, changed) != 0:
                return self._words(slot)
        return self._words(known[-1]) if known else ""

    def _words(self, slot: Slot) -> str:
        return slot.because or f"{slot.name} is {self.sheet.get(slot)}"
