"""Checking a capture against its record."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic

from ...emulators.core.events import Finding
from ...emulators.core.facts import ERROR
from ...traces.files import is_pipe
from ..common.choices import ChipNames, Choice
from ..common.options import Options, blaming, fail_on, has_range, only, range_of
from ..replay.observer import Observer, Progress, Together
from ..result.data import details
from ..result.result import Result, board_result, with_findings
from ..run.board import Board, Watcher
from ..run.checking import Checked, check_each
from ..run.selection import IsGone, asked_for, is_placed, opened, selected
from ..run.session import Session
from .file import ONE_CHIP_VERSION, Record, read_record
from .places import find_records, for_chips, is_record

if TYPE_CHECKING:
    from ..behaviour.behaviour import Behaviour

RULE = "behaviour"


class Job:
    """A capture's board, with the options of its record, where it has one, under those given now."""

    def __init__(
        self,
        path: Path,
        chips: ChipNames,
        options: Options,
        use_record: bool = True,
        *,
        every_record: bool = False,
        is_gone: Callable[["Job", Choice], bool] | None = None,
    ) -> None:
        """Of several records, it takes only the first, unless it is asked for `every_record` or for certain chips.

        `record` gives `is_gone`, which says whether a recorded chip has left its place.
        """
        asked, in_board_file = asked_for(chips, options)
        kinds = asked or in_board_file
        records = [read_record(path)] if is_record(path) else []
        self.capture = records[0].capture if records else path
        if use_record and not is_pipe(path) and not for_chips(records, kinds):
            records = find_records(self.capture) or records
        self.options = options
        self.is_recording = is_gone is not None
        self.records = for_chips(records, kinds)
        if not (every_record or is_placed(kinds, options)):
            del self.records[1:]
        self.notes = _notes_on_unused(records, self.records, bool(kinds))
        recorded = [self._adopt(choice) for record in self.records for choice in record.chips]
        with self.blaming_the_record():
            self.trace = opened(self.capture, [*kinds, *recorded], options)
            if in_board_file:
                asked = selected(self.trace, in_board_file, asked, options)
            has_gone: IsGone | None = None if is_gone is None else partial(is_gone, self)
            self.board = Board(self.trace, selected(self.trace, recorded, asked, options, has_gone), options)

    def check(self, progress: Progress | None = None) -> Result:
        return self.result_of(self.check_each(lambda _: Observer(), progress))

    def check_each(
        self, observer_for: Callable[[Session], Watcher], progress: Progress | None = None
    ) -> list[Checked[Watcher]]:
        """By the rules, the expectations and the recorded behaviour."""
        with self.blaming_the_record():
            checked = check_each(self.board, lambda session: _RecordWatcher(session, observer_for(session)), progress)
            return [Checked(session, watcher.compared(result), watcher.guest) for session, result, watcher in checked]

    def result_of(self, checked: list[Checked[Watcher]]) -> Result:
        first, *others = [one.result for one in checked]
        first = replace(first, assumptions=first.assumptions + self.notes)
        return board_result([first, *others], self.board.unchecked())

    def blaming_the_record(self) -> AbstractContextManager[None]:
        return blaming(self.records[0].path) if self.records else nullcontext()

    def add_note(self, note: str) -> None:
        self.notes.append(note)

    def _adopt(self, choice: Choice) -> Choice:
        """A recorded chip, as this job checks it. Its behaviour and expectations say nothing of another range."""
        stored = choice.stored
        is_of_another_range = self._asks_for_another_range(choice)
        if stored is not None and stored.behaviour is not None:
            choice = choice._replace(from_power_on=_begins_with_power_off(stored.behaviour), has_every_pin=True)
            extent = "another range" if has_range(choice.options) else "the whole capture"
            note = f"{stored.path} is of {extent}, so only its options are used."
            if is_of_another_range and note not in self.notes:
                self.add_note(note)
        if is_of_another_range:
            return choice._replace(options=choice.options | {"expect": []}).without_behaviour()
        return choice

    def _asks_for_another_range(self, recorded: Choice) -> bool:
        if self.is_recording or not has_range(self.options):
            return False
        asked = recorded.options | only(self.options, ("from_time", "to_time"))
        return range_of(recorded.options) != range_of(asked)


class _RecordWatcher(Together, Generic[Watcher]):
    """Follows one chip, to compare it with its recorded behaviour. The `guest` is the caller's own observer."""

    def __init__(self, session: Session, guest: Watcher) -> None:
        self.guest = guest
        self.stored = session.stored
        self.behaviour = _prepare_for_its_record(session)
        if self.behaviour is None:
            super().__init__(guest)
        else:
            super().__init__(guest, self.behaviour)

    def compared(self, result: Result) -> Result:
        """With the differences from the record, and a finding if there are any."""
        if self.stored is None or self.behaviour is None:
            return result
        path = self.stored.path
        recorded = self.behaviour.adopt_record(self.stored.behaviour or [])
        found = self.behaviour.differences(recorded)
        if shortfall := self.behaviour.shortfall():
            _, end_ps = result.span_ps
            found.add(end_ps, shortfall)
        result = replace(result, record=str(path), diff=found.as_a_diff(), differences=found.sentences())
        if self.stored.is_of_0_2 and details(result).chip.model == "ws2812":
            note = f"{path} is from ledwire 0.2, so the strip is read as 0.2 read it, until you record it again."
            result = replace(result, assumptions=[*result.assumptions, note])
        if not result.diff:
            return result
        at = found.first[0].time_ps
        remedy = "If the change is meant, run `ledwire record` on the capture again."
        if excuse := self.behaviour.excuse(recorded):
            remedy = f"{excuse} {remedy}"
        return with_findings(result, [Finding(at, at, RULE, ERROR, f"it differs from {path}", remedy, 1, at)])


def _prepare_for_its_record(session: Session) -> "Behaviour | None":
    """Sets the session to judge as the record's release did. Returns what is to follow its behaviour, if it has one."""
    stored = session.stored
    if stored is None:
        return None
    judge_as_version(session, stored.version)
    if stored.behaviour is None:
        return None
    from ..behaviour.behaviour import behaviour_of, lists_changes

    if stored.is_of_0_2:
        _judge_as_in_release_0_2(session)
    return behaviour_of(session, stored.version, keeps_levels=not lists_changes(stored.behaviour))


def judge_as_version(session: Session, version: int) -> None:
    """As the release that wrote such a record did."""
    if version < ONE_CHIP_VERSION:
        from ..behaviour.older import unjudged_rules

        is_of_a_scope = any(channel.analog for channel in session.trace.channels)
        session.excuse(unjudged_rules(session.chip, version, is_of_a_scope))
        session.time_edges_midway()


def _judge_as_in_release_0_2(session: Session) -> None:
    from ..behaviour.older import new_since_0_2

    session.read_as_in_release_0_2()
    if fail_on(session.options) != ERROR:  # where a warning fails, so would one that the record cannot know of
        session.excuse(new_since_0_2(session.chip))


def _notes_on_unused(records: list[Record], used: list[Record], is_a_chip_named: bool) -> list[str]:
    used_paths = [record.path for record in used]
    unused = [record for record in records if record.path not in used_paths]
    if not used:
        return [f"{record.path} is for the {_kinds_in(record)}, so it is not used." for record in unused]
    if is_a_chip_named:
        return []
    return [f"There is also a record for the {_kinds_in(record)} (--chip)." for record in unused]


def _kinds_in(record: Record) -> str:
    return " and the ".join(dict.fromkeys(choice.chip.file or choice.chip.id for choice in record.chips))


def _begins_with_power_off(behaviour: list[str]) -> bool:
    """The line of a bus's clock may stand before it."""
    for line in behaviour[:2]:
        if not line.startswith("clock "):
            return line == "power off"
    return False
