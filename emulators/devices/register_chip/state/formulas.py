"""Formulas on plain integers, worked out where some of the integers are unknown.

Each value of an unknown field is tried, and a result is known only if all agree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from ....core.events import Blink, Event
from ....core.settings import Settings
from ..fields import Fields
from ..table import Slot, Table

# Every value of twelve unknown bits, which takes about 10 ms. A result that needs more is left unknown.
_MOST_TRIALS: Final = 4096


class Worksheet:
    """The values that the outputs follow. They lag behind the registers while a write is latched."""

    def __init__(self, table: Table, settings: Settings, leds: tuple[str, ...]) -> None:
        self.cells: list[int | None] = [None for _ in range(table.cells)]
        self.formulas: list[Formula] = []
        self.fields = Fields(table, settings, leds, self._read)
        self.slots_read: list[Slot] = []  # in order, since `forget_reads`
        # While a formula is worked out:
        self.forced: dict[Slot, int] = {}  # it sees these values in place of the cells'
        self.guesses: dict[Slot, int] = {}  # the value that is being tried for each unknown field
        self.guessed: list[Slot] = []  # those fields, in the order in which they were read
        self.was_guessed = False  # whether the last result read an unknown field

    def add(self, formula: Formula) -> None:
        self.formulas.append(formula)

    def set(self, cell: int, value: int | None) -> None:
        if value != self.cells[cell]:
            self.cells[cell] = value
            for formula in self.formulas:
                formula.outdate(cell)

    def get(self, slot: Slot) -> int | None:
        value = self.cells[slot.cell]
        return None if value is None else slot.of(value)

    def forget_reads(self) -> None:
        self.slots_read.clear()

    def work_out(self, function: Callable[[Any, int], Any], number: int, forced: dict[Slot, int]) -> Any:
        """The result for one output, or None if it is unknown. It adds to `slots_read`."""
        self.forced = forced
        self.guesses.clear()
        self.guessed.clear()
        result = function(self.fields, number)
        self.was_guessed = len(self.guessed) > 0
        trials = 1
        while result is not None and self._advance_guesses():
            trials += 1
            if trials > _MOST_TRIALS or function(self.fields, number) != result:
                return None
        return result

    def _read(self, slot: Slot) -> int:
        if self.forced and slot in self.forced:
            return self.forced[slot]
        self.slots_read.append(slot)
        value = self.cells[slot.cell]
        if value is not None:
            return slot.of(value)
        if slot not in self.guesses:
            self.guesses[slot] = 0
            self.guessed.append(slot)
        return self.guesses[slot]

    def _advance_guesses(self) -> bool:
        """Count up like an odometer. False once all have been tried."""
        while self.guessed:
            slot = self.guessed[-1]
            if self.guesses[slot] < slot.most:
                self.guesses[slot] += 1
                return True
            # With the next guess for an earlier field this one may not be read at all, so it is dropped.
            self.guessed.pop()
            del self.guesses[slot]
        return False


class Formula:
    """One result for each output. `update` works out again only those whose fields have changed."""

    def __init__(
        self,
        worksheet: Worksheet,
        function: Callable[[Any, int], Any],
        count: int,
        forced: dict[Slot, int] | None = None,
    ) -> None:
        """With `forced`, it gives what the outputs would do if those fields had those values."""
        self.worksheet = worksheet
        self.function = function
        self.forced = forced or {}
        self.values: list[Any] = [None for _ in range(count)]
        self.outdated = set(range(count))
        self.readers: dict[int, set[int]] = {}  # by cell: the outputs whose results have read it
        worksheet.add(self)

    def outdate(self, cell: int) -> None:
        if cell in self.readers:
            self.outdated.update(self.readers.pop(cell))

    def update(self) -> None:
        worksheet = self.worksheet
        while self.outdated:
            number = self.outdated.pop()
            worksheet.forget_reads()
            self.work_out(number)
            for slot in worksheet.slots_read:
                if slot.cell not in self.readers:
                    self.readers[slot.cell] = set()
                self.readers[slot.cell].add(number)

    def work_out(self, number: int) -> None:
        self.values[number] = self.worksheet.work_out(self.function, number, self.forced)

    def is_true_for_a_reader_of(self, cell: int) -> bool:
        """Ask after `update`."""
        return cell in self.readers and any(self.values[number] for number in self.readers[cell])


class OutputFormula(Formula):
    """It also says why an output is dark, and why it is unknown where the formula itself says that it is."""

    def __init__(self, worksheet: Worksheet, function: Callable[[Any, int], Any], count: int) -> None:
        super().__init__(worksheet, function, count)
        self.causes = [""] * count

    def work_out(self, number: int) -> None:
        worksheet = self.worksheet
        value = worksheet.work_out(self.function, number, self.forced)
        self.values[number] = None if value is None else float(value)
        is_undefined = value is None and not worksheet.was_guessed
        self.causes[number] = self._find_cause(number, value) if value == 0 or is_undefined else ""

    def _find_cause(self, number: int, value: float | None) -> str:
        """The last field that would light a dark output by itself. Failing that, the last field that was read."""
        worksheet = self.worksheet
        known = [slot for slot in worksheet.slots_read if worksheet.cells[slot.cell] is not None]
        if value == 0:
            for slot in reversed(known):
                another_value = (worksheet.get(slot) or 0) ^ 1
                if worksheet.work_out(self.function, number, {slot: another_value}) != 0:
                    return self._in_words(slot)
        return self._in_words(known[-1]) if known else ""

    def _in_words(self, slot: Slot) -> str:
        return slot.because or f"{slot.name} is {self.worksheet.get(slot)}"


class Blinker:
    """Outputs that a chip blinks by itself. Their phase is unknown, so the blink is an output of its own."""

    def __init__(
        self, worksheet: Worksheet, function: Callable[[Any, int], Any], names: tuple[str, ...], events: list[Event]
    ) -> None:
        self.formula = Formula(worksheet, function, len(names))
        self.names = names
        self.events = events
        self.shown: list[Any] | None = None

    def publish(self, time: int) -> None:
        self.formula.update()
        patterns = self.formula.values  # False for a steady output, and None for one that may blink
        if patterns == self.shown:
            return
        self.shown = list(patterns)
        blinking = [number for number in range(len(patterns)) if patterns[number] is not False]
        names = tuple([self.names[number] for number in blinking])
        self.events.append(Blink(time, time, names, tuple([patterns[number] for number in blinking])))
