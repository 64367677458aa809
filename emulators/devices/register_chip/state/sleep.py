"""Outputs that are set on a chip that is never woken, or too soon after it is."""

from collections.abc import Callable
from typing import Any, Final

from ....core.emulator import Emulator
from ....core.units import MS, NOT_YET
from ..rules import ASLEEP, wake_remedy
from ..table import Sleep, Table, TableEntry
from ..table_judge import TableJudge
from .formulas import Formula, Worksheet

# A capture that ends sooner after a write may have cut the next write off. The figure is a judgement: it has to be
# longer than a driver's pause between two writes of its set-up, and shorter than the quiet end of a usual capture.
TIME_TO_GO_ON: Final = 20 * MS


def is_overdue(owner: Emulator, since: int, end: int) -> bool:
    """Whether a write that needs another after it has waited for long enough by the capture's end."""
    if since == NOT_YET or owner.is_at_a_gap:
        return False
    return owner.is_open_ended or end - since >= TIME_TO_GO_ON


class SleepWatch:
    def __init__(
        self, owner: Emulator, table: Table, worksheet: Worksheet, output: Callable[[Any, int], Any], count: int
    ) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.rules = TableJudge(owner.judge)
        self.table = table
        self.worksheet = worksheet
        self.facts = table.sleep or Sleep({})
        self.awake = {table.slot(name): value for name, value in self.facts.awake.items()}
        self.mode_cells = {slot.cell for slot in self.awake}  # a write to these sets no output
        self.output = output
        self.lit_if_awake = Formula(worksheet, self._is_lit, count, forced=self.awake)
        self.was_asleep: bool | None = None
        self.waits_since = NOT_YET  # when the first output was set in this sleep
        self.woke_at = NOT_YET  # until the wait after it has been judged

    def review(self, time: int, written: list[TableEntry]) -> None:
        """The worksheet has changed, in these registers by a write."""
        is_asleep = self._is_asleep()
        if not is_asleep:
            self.waits_since = NOT_YET
        elif self.was_asleep and self.waits_since == NOT_YET and self._would_light(written):
            self.waits_since = time
        if self.was_asleep and is_asleep is False and written:
            self.woke_at = time
        self.was_asleep = is_asleep

    def forget(self) -> None:
        self.waits_since = NOT_YET
        self.woke_at = NOT_YET

    def judge_wait(self, time: int) -> None:
        """Something needs the oscillator now. Only the first such time after a waking is judged."""
        if self.woke_at != NOT_YET:
            self.judge.check(self.facts.wait, self.woke_at, time, "The outputs' timing is not guaranteed.")
        self.waive_wait()

    def waive_wait(self) -> None:
        self.woke_at = NOT_YET

    def has_woken_at(self, time: int) -> bool:
        return self.woke_at == time

    def is_at_rest(self) -> bool:
        return self.waits_since == NOT_YET

    def finish(self, time: int) -> None:
        if not self.awake or not self.owner.is_addressed:
            return
        self.rules.count(ASLEEP)
        since = self.waits_since
        if is_overdue(self.owner, since, time):
            cause = "outputs were set, and the chip was never woken"
            self.rules.fail(ASLEEP, since, since, cause, "They stay dark.", remedy=self._remedy())

    def _is_asleep(self) -> bool | None:
        """One field that says so is enough, even if another is unknown."""
        is_unknown = False
        for slot, awake in self.awake.items():
            value = self.worksheet.get(slot)
            if value is None:
                is_unknown = True
            elif value != awake:
                return True
        return None if is_unknown else False

    def _is_lit(self, fields: Any, number: int) -> bool:
        """That can be known where the brightness is not."""
        return bool(self.output(fields, number) != 0)

    def _would_light(self, written: list[TableEntry]) -> bool:
        """Whether any of these registers belongs to an output that only the sleep keeps dark."""
        cells = [entry.cell for entry in written if entry.cell not in self.mode_cells]
        if not cells:
            return False
        self.lit_if_awake.update()
        return any(self.lit_if_awake.is_true_for_a_reader_of(cell) for cell in cells)

    def _remedy(self) -> str:
        """It names only the fields that are known to be wrong."""
        to_set = {}
        for slot, awake in self.awake.items():
            if self.worksheet.get(slot) not in (None, awake):
                to_set[slot.name] = awake
        return wake_remedy(self.table, to_set)
