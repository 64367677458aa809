"""Outputs that are set on a chip that is never woken, or too soon after it is."""

from collections.abc import Callable
from typing import Any, Final

from ....core.emulator import Emulator
from ....core.units import MS, NEVER
from ..rules import ASLEEP, wake_remedy
from ..table import Entry, Sleep, Table
from .formulas import Formula, Worksheet

TIME_TO_GO_ON: Final = 20 * MS  # a capture that ends sooner after a write may have cut the next write off


def has_gone_unanswered(owner: Emulator, since: int, end: int) -> bool:
    """Whether a write that needs another after it has waited for long enough by the capture's end."""
    return since != NEVER and not owner.is_at_a_gap and (owner.is_open_ended or end - since >= TIME_TO_GO_ON)


class SleepWatch:
    def __init__(
        self, owner: Emulator, table: Table, sheet: Worksheet, output: Callable[[Any, int], Any], count: int
    ) -> None:
        self.owner = owner
        self.table = table
        self.sheet = sheet
        self.facts = table.sleep or Sleep({})
        self.awake = {table.slot(name): value for name, value in self.facts.awake.items()}
        self.own_cells = {slot.cell for slot in self.awake}
        self.output = output
        self.if_awake = Formula(sheet, self._is_lit, count, self.awake)
        self.was_asleep: bool | None = None
        self.set_at = NEVER  # the first output that waits for the waking
        self.woke_at = NEVER

    def is_asleep(self) -> bool | None:
        is_unknown = False
        for slot, awake in self.awake.items():
            value = self.sheet.get(slot)
            if value is None:
                is_unknown = True
            elif value != awake:
                return True
        return None if is_unknown else False

    def review(self, time: int, written: list[Entry]) -> None:
        """The worksheet has changed, in these registers by a write."""
        is_asleep = self.is_asleep()
        if not is_asleep:
            self.set_at = NEVER
        elif self.was_asleep and self.set_at == NEVER and self._would_light(written):
            self.set_at = time
        if self.was_asleep and is_asleep is False and written:
            self.woke_at = time
        self.was_asleep = is_asleep

    def forget(self) -> None:
        self.set_at = NEVER
        self.woke_at = NEVER

    def judge_wait(self, time: int) -> None:
        """Something needs the oscillator now."""
        woke_at = self.woke_at
        self.woke_at = NEVER
        if woke_at != NEVER:
            self.owner.judge.check(self.facts.wait, woke_at, time, "The outputs' timing is not guaranteed.")

    def finish(self, time: int) -> None:
        owner = self.owner
        if not self.awake or not owner.reached:
            return
        stats = owner.judge.by_symbol[ASLEEP]
        stats.measured += 1
        if has_gone_unanswered(owner, self.set_at, time):
            cause = "outputs were set, and the chip was never woken"
            stats.fail(self.set_at, self.set_at, cause, "They stay dark.", remedy=self._remedy())

    def _is_lit(self, fields: Any, number: int) -> bool:
        """That can be known where the brightness is not."""
        return bool(self.output(fields, number) != 0)

    def _would_light(self, written: list[Entry]) -> bool:
        formula = self.if_awake
        cells = [entry.cell for entry in written if entry.cell not in self.own_cells]
        if not cells:
            return False
        formula.update()
        return any(formula.values[number] for cell in cells for number in formula.readers.get(cell, set()))

    def _remedy(self) -> str:
        wrong = {slot.name: awake for slot, awake in self.awake.items() if self.sheet.get(slot) not in (None, awake)}
        return wake_remedy(self.table, wrong)
