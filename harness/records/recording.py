"""Keeping a capture's behaviour as a regression test. A chip that a record has is never dropped from it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from ...emulators.core.errors import UsageError
from ...traces.files import is_pipe
from ..behaviour.behaviour import Behaviour, behaviour_of
from ..behaviour.tracks.light import FADES_SINCE
from ..common.board_file import TABLES_SINCE
from ..common.choices import ChipNames, Choice, StoredChip, unused_name
from ..common.options import Options
from ..replay.observer import Observer
from ..result.result import Result
from ..run.board import Board
from ..run.checking import Checked, check_each
from ..run.session import Session
from .file import ONE_CHIP_VERSION, Record, read_record, stored_lines
from .job import Job, judge_as_version
from .places import BOARD, find_records, free_place, is_record
from .versions import least_version, version_for
from .writing import RecordedChip, write_record

MOVED = "The record of the"


class _Update(NamedTuple):
    """Of one file."""

    path: Path
    old: Record | None
    chips: list[Checked[Behaviour]]

    @property
    def has_a_chip_at_its_top(self) -> bool:
        return self.old is not None and self.old.version < TABLES_SINCE

    def table_of(self, session: Session) -> str | None:
        """The name that the chip has in this file so far. None if it is new here."""
        stored = _as_recorded(session)
        return stored.table if stored and stored.path == self.path else None

    def untouched(self) -> list[Choice]:
        """The file's chips that are not renewed."""
        if self.old is None:
            return []
        renewed = [self.table_of(one.session) for one in self.chips]
        return [choice for choice in self.old.chips if choice.stored and choice.stored.table not in renewed]


def record(capture: str | os.PathLike[str], chip: ChipNames = None, **options: Unpack[Options]) -> Result:
    """Write or update NAME.ledwire.toml beside the capture. Returns the check that it was made from."""
    if not isinstance(capture, str | os.PathLike) or is_pipe(Path(capture)):
        raise UsageError("a record lies beside its capture's file. Save the capture, and give the path.")
    if options.get("instant"):
        raise UsageError("a record holds mean currents. Leave out instant.")
    path = Path(capture)
    job = Job(path, chip, options, is_gone=_is_gone)
    checked = _checked(job, lowest_version=1)
    if any(one.observer.has_a_fade_beyond_its_version() for one in checked):
        job = Job(path, chip, options, is_gone=_is_gone)
        checked = _checked(job, lowest_version=FADES_SINCE)
    _require_something_to_record(job.capture, checked)
    _note_moves(job, checked)
    known = [read_record(path)] if is_record(path) else []
    paths = {}
    for update in _updates(job.capture, checked, known + find_records(job.capture)):
        _write(job.capture, update)
        paths.update({one.session: str(update.path) for one in update.chips})
    return job.result_of([one._replace(result=replace(one.result, record=paths[one.session])) for one in checked])


def _require_something_to_record(capture: Path, checked: list[Checked[Behaviour]]) -> None:
    for one in checked:
        if one.result.verdict == "empty":
            subject = one.session.name if len(checked) > 1 else "the chip"
            raise UsageError(f"{capture}: nothing in it reaches {subject}, so there is nothing to record. Check --pin.")
        if shortfall := one.observer.shortfall():
            raise UsageError(f"{capture}: {shortfall}. Give an earlier --to.")


def _note_moves(job: Job, checked: list[Checked[Behaviour]]) -> None:
    """For each chip that is now recorded at another place."""
    before = {id(choice.stored): choice for record in job.records for choice in record.chips}
    for session, _, _ in checked:
        old = before.get(id(session.stored))
        if old is None:
            continue
        if _place(old) != _place(_as_it_is_now(session)) and old.options.get("pins"):
            job.add_note(f"{MOVED} {session.chip.name} at {_place(old)} now stands for the one that you named.")


def _is_gone(job: Job, stored: Choice) -> bool:
    """If a recorded chip is no longer addressed, then the one of its kind that is named now is that chip, moved."""
    rules_only = stored._replace(options=stored.options | {"expect": []})
    try:
        (checked,) = check_each(Board(job.trace, [rules_only], {}), lambda _: Observer())
    except UsageError:
        return True
    return checked.result.verdict == "empty"


def _checked(job: Job, lowest_version: int) -> list[Checked[Behaviour]]:
    is_a_board = len(job.board.choices) > 1

    def follow(session: Session) -> Behaviour:
        stored = _as_recorded(session)
        version = ONE_CHIP_VERSION
        needs_a_table = is_a_board or bool(_given_name(session))  # whose lines are always of the latest kind
        if stored and not needs_a_table:
            version = version_for(_kept_options(session), stored.version, session.chip.speaks_i2c)
            version = max(version, lowest_version)
        judge_as_version(session, version)
        if version < ONE_CHIP_VERSION:
            session.read_as_in_release_0_2()
        return behaviour_of(session, version)

    with job.blaming_the_record():
        return check_each(job.board, follow)


def _as_recorded(session: Session) -> StoredChip | None:
    """A board file is only read."""
    return session.stored if session.stored and is_record(session.stored.path) else None


def _given_name(session: Session) -> str:
    return session.placed.choice.given_name if session.placed.choice else ""


def _as_it_is_now(session: Session) -> Choice:
    return Choice(session.chip, _kept_options(session))


def _kept_options(session: Session) -> Options:
    """With all that was detected, so that a later check needs no guess; and with times as text, as in a file."""
    wiring = session.placed.wiring
    kept = session.options | {"pins": wiring.names()}
    if wiring.inverted:
        kept["invert"] = sorted(wiring.inverted)
    if wiring.address is not None and "address" not in map(str.lower, kept.get("settings", {})):
        kept["settings"] = {"address": f"0x{wiring.address:02X}", **kept.get("settings", {})}
    for key in ("deglitch", "from_time", "to_time"):
        if isinstance(kept.get(key), int):
            kept[key] = f"{kept[key]}ps"
    return kept


def _updates(capture: Path, checked: list[Checked[Behaviour]], records: list[Record]) -> list[_Update]:
    """A chip goes back to the file that it came from."""
    by_path = {record.path: record for record in reversed(records)}
    updates: dict[Path, _Update] = {}
    new = []
    for one in checked:
        stored = _as_recorded(one.session)
        if stored and stored.path in by_path:
            updates.setdefault(stored.path, _Update(stored.path, by_path[stored.path], [])).chips.append(one)
        else:
            new.append(one)
    if new:
        old = _record_to_join(new, records, list(updates))
        key = new[0].session.chip.id if len(new) == 1 else BOARD
        path = old.path if old else free_place(capture, key)
        updates.setdefault(path, _Update(path, old, [])).chips.extend(new)
    return list(updates.values())


def _record_to_join(new: list[Checked[Behaviour]], records: list[Record], renewed: list[Path]) -> Record | None:
    """The lines of versions 1 and 2 mean something else in a table, so those join only while they are renewed."""
    if boards := [record for record in records if record.version >= TABLES_SINCE]:
        return boards[0]
    kinds = {choice.chip.id for record in records for choice in record.chips}
    session = new[0].session
    is_bare = session.placed.choice is None or session.placed.choice.is_bare
    is_of_a_new_kind = is_bare and session.chip.id not in kinds
    if len(new) == 1 and not renewed and is_of_a_new_kind:
        return None  # version 3 holds it, in a file of its own
    joinable = [record for record in records if record.version == ONE_CHIP_VERSION or record.path in renewed]
    for record in joinable:
        if record.path in renewed or record.chips[0].chip.id == session.chip.id:
            return record
    return joinable[0] if joinable else None


def _write(capture: Path, update: _Update) -> None:
    untouched = update.untouched()
    first, *others = update.chips
    if others or untouched or _needs_a_table(first):
        _write_tables(capture, update, untouched)
    else:
        write_record(update.path, capture, first.observer.version, [_entry(first, "")])


def _write_tables(capture: Path, update: _Update, untouched: list[Choice]) -> None:
    _require_own_places(update, untouched)
    taken = [_table_name(choice) for choice in untouched]
    name_of_old_chip = taken[0] if untouched else ""
    entries = []
    for one in update.chips:
        name = _free_name(update.path, one.session, taken)
        taken.append(name)
        entries.append(_entry(one, name))
        if update.table_of(one.session) is not None:
            name_of_old_chip = name
    old_table = name_of_old_chip if update.has_a_chip_at_its_top else ""
    write_record(update.path, capture, TABLES_SINCE, entries, old_table)


def _needs_a_table(one: Checked[Behaviour]) -> bool:
    """Only version 4 can hold its name, its lines or its options, and that has tables."""
    if _given_name(one.session) or one.observer.needs_version_4():
        return True
    return least_version(_kept_options(one.session)) >= TABLES_SINCE


def _require_own_places(update: _Update, untouched: list[Choice]) -> None:
    for session, _, _ in update.chips:
        now = _as_it_is_now(session)
        for other in untouched:
            if _are_one_chip(other, now):
                raise UsageError(
                    f"{update.path}: {other.name} is recorded at that place already. Delete its table first."
                )


def _are_one_chip(one: Choice, other: Choice) -> bool:
    has_same_pins = one.options.get("pins") == other.options.get("pins")
    return one.address == other.address and one.chip.id == other.chip.id and has_same_pins


def _table_name(choice: Choice) -> str:
    """A chip from before version 4 has no name, and gets the one that a guess would give it."""
    return choice.given_name or _place(choice)


def _place(choice: Choice) -> str:
    """Its address, or else its channel, or else its kind, in a form that can be a chip's name."""
    if choice.address is not None:
        return f"0x{choice.address:02X}"
    channel = choice.options.get("pins", {}).get(choice.chip.pins[0].name, "")
    if channel in ("", "high", "low") or choice.chip.speaks_i2c:
        return choice.chip.id
    _, _, leaf = channel.rpartition(".")
    return leaf.replace("=", "_")


def _free_name(path: Path, session: Session, taken: list[str]) -> str:
    wanted = session.name
    if _given_name(session):
        if wanted.lower() in map(str.lower, taken):
            raise UsageError(f"{path}: it has another chip called {wanted}. Choose another name, or delete that table.")
    elif wanted == session.chip.id:
        wanted = _place(_as_it_is_now(session))
    return unused_name(wanted, taken)


def _entry(one: Checked[Behaviour], name: str) -> RecordedChip:
    session = one.session
    stored = _as_recorded(session)
    lines = one.observer.lines(stored_lines(stored))
    is_only_measured = bool(name) and session.placed.is_only_measured  # only a table can say so
    choice = Choice(session.chip, _kept_options(session), name, stored=stored, is_only_measured=is_only_measured)
    return RecordedChip(choice, [line.text for line in lines])
