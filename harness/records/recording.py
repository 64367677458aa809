"""Keeping a capture's behaviour as a regression test. A chip that a record has is never dropped from it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack

from ...emulators.core.errors import UsageError
from ...traces.files import is_pipe
from ..behaviour.behaviour import Behaviour, behaviour_of
from ..behaviour.light import FADES_SINCE
from ..common.board_file import TABLES_SINCE
from ..common.choices import ChipNames, Choice, Stored, unused_name
from ..common.options import Options
from ..replay.observer import Observer
from ..result.result import Result
from ..run.board import Board
from ..run.checking import Checked, check_each
from ..run.session import Session
from .file import ONE_CHIP_VERSION, Entry, Record, least_version, read_record, version_for, write_record
from .job import Job, judge_as_version
from .places import BOARD, find_records, free_place, is_record

MOVED = "The record of the"


class _Update(NamedTuple):
    """Of one file."""

    path: Path
    old: Record | None
    chips: list[Checked[Behaviour]]


def record(capture: str | os.PathLike[str], chip: ChipNames = None, **options: Unpack[Options]) -> Result:
    """Write or update NAME.ledwire.toml beside the capture. Returns the check that it was made from."""
    if not isinstance(capture, str | os.PathLike) or is_pipe(Path(capture)):
        raise UsageError("a record lies beside its capture's file. Save the capture, and give the path.")
    if options.get("instant"):
        raise UsageError("a record holds mean currents. Leave out instant.")
    job = Job(Path(capture), chip, options, is_gone=_is_gone)
    checked = _checked(job, lowest_version=1)
    if any(one.observer.version < FADES_SINCE and one.observer.light().has_a_fade() for one in checked):
        job = Job(Path(capture), chip, options, is_gone=_is_gone)
        checked = _checked(job, FADES_SINCE)
    for one in checked:
        if one.result.verdict == "empty":
            subject = one.session.name if len(checked) > 1 else "the chip"
            raise UsageError(
                f"{job.capture}: nothing in it reaches {subject}, so there is nothing to record. Check --pin."
            )
        if shortfall := one.observer.shortfall():
            raise UsageError(f"{job.capture}: {shortfall}. Give an earlier --to.")
    job.notes += _moves(job, checked)
    known = [read_record(Path(capture))] if is_record(Path(capture)) else []
    paths = {}
    for update in _updates(job.capture, checked, known + find_records(job.capture)):
        _write(job.capture, update)
        paths.update({one.session: str(update.path) for one in update.chips})
    return job.result_of([one._replace(result=replace(one.result, record=paths[one.session])) for one in checked])


def _moves(job: Job, checked: list[Checked[Behaviour]]) -> list[str]:
    """A note for each chip that is now recorded at another place."""
    before = {id(choice.stored): choice for record in job.records for choice in record.chips}
    notes = []
    for session, _, _ in checked:
        old = before.get(id(session.stored))
        if old and _place(old) != _place(Choice(session.chip, _kept_options(session))) and old.options.get("pins"):
            notes.append(f"{MOVED} {session.chip.name} at {_place(old)} now stands for the one that you named.")
    return notes


def _is_gone(job: Job, stored: Choice) -> bool:
    """If nothing reaches a recorded chip any more, then the one of its kind that is named now is that chip, moved."""
    try:
        (checked,) = check_each(Board(job.trace, [stored._replace(options=stored.options | {"expect": []})], {}), _idle)
    except UsageError:
        return True
    return checked.result.verdict == "empty"


def _idle(session: Session) -> Observer:
    return Observer()


def _checked(job: Job, lowest_version: int) -> list[Checked[Behaviour]]:
    is_a_board = len(job.board.choices) > 1

    def follow(session: Session) -> Behaviour:
        stored = _as_recorded(session)
        version = ONE_CHIP_VERSION
        if stored and not is_a_board and not _given_name(session):
            version = max(version_for(_kept_options(session), stored.version, session.chip.speaks_i2c), lowest_version)
        judge_as_version(session, version)
        session.as_in_0_2 = version < ONE_CHIP_VERSION
        return behaviour_of(session, version)

    with job.blaming_the_record():
        return check_each(job.board, follow)


def _as_recorded(session: Session) -> Stored | None:
    """A board file is only read."""
    return session.stored if session.stored and is_record(session.stored.path) else None


def _given_name(session: Session) -> str:
    return session.placed.choice.given_name if session.placed.choice else ""


def _kept_options(session: Session) -> Options:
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
    if len(new) == 1 and not renewed and is_bare and session.chip.id not in kinds:
        return None  # version 3 holds it, in a file of its own
    joinable = [record for record in records if record.version == ONE_CHIP_VERSION or record.path in renewed]
    kin = [record for record in joinable if record.path in renewed or record.chips[0].chip.id == session.chip.id]
    return next(iter(kin or joinable), None)


def _write(capture: Path, update: _Update) -> None:
    old = update.old
    renewed = [one for one in update.chips if (stored := _as_recorded(one.session)) and stored.path == update.path]
    tables = [_as_recorded(one.session).table for one in renewed]  # type: ignore[union-attr]
    untouched = [choice for choice in (old.chips if old else []) if choice.stored and choice.stored.table not in tables]
    has_names = any(_given_name(one.session) for one in update.chips)
    if len(update.chips) + len(untouched) == 1 and not has_names and not _needs_a_table(update.chips[0]):
        (only_one,) = update.chips
        write_record(update.path, capture, only_one.observer.version, [_entry(only_one, "")])
        return
    _require_own_places(update, untouched)
    taken = [_table_name(choice) for choice in untouched]
    old_table = taken[0] if untouched and old and old.version < TABLES_SINCE else ""
    entries = []
    for one in update.chips:
        name = _free_name(update.path, one, taken)
        taken.append(name)
        entries.append(_entry(one, name))
        if one in renewed and old and old.version < TABLES_SINCE:
            old_table = name
    write_record(update.path, capture, TABLES_SINCE, entries, old_table)


def _needs_a_table(one: Checked[Behaviour]) -> bool:
    """Only version 4 can hold it, and that has tables."""
    return one.observer.needs_version_4() or least_version(_kept_options(one.session)) >= TABLES_SINCE


def _require_own_places(update: _Update, untouched: list[Choice]) -> None:
    for session, _, _ in update.chips:
        now = Choice(session.chip, _kept_options(session))
        for other in untouched:
            if (other.chip.id, other.address, other.options.get("pins")) == (
                now.chip.id,
                now.address,
                now.options["pins"],
            ):
                raise UsageError(
                    f"{update.path}: {other.name} is recorded at that place already. Delete its table first."
                )


def _table_name(choice: Choice) -> str:
    """A chip from before version 4 has no name, and gets the one that a guess would give it."""
    return choice.given_name or _place(choice)


def _place(choice: Choice) -> str:
    if choice.address is not None:
        return f"0x{choice.address:02X}"
    channel = choice.options.get("pins", {}).get(choice.chip.pins[0].name, "")
    is_a_channel = channel not in ("", "high", "low") and not choice.chip.speaks_i2c
    return channel.rpartition(".")[2].replace("=", "_") if is_a_channel else choice.chip.id


def _free_name(path: Path, one: Checked[Behaviour], taken: list[str]) -> str:
    session = one.session
    wanted = session.name
    if not _given_name(session) and wanted == session.chip.id:
        wanted = _table_name(Choice(session.chip, _kept_options(session)))
    if _given_name(session) and wanted.lower() in map(str.lower, taken):
        raise UsageError(f"{path}: it has another chip called {wanted}. Choose another name, or delete that table.")
    return unused_name(wanted, taken)


def _entry(one: Checked[Behaviour], name: str) -> Entry:
    session = one.session
    stored = _as_recorded(one.session)
    lines = one.observer.lines((stored and stored.behaviour) or [])
    is_only_measured = bool(name) and session.placed.is_only_measured  # only a table can say so
    choice = Choice(session.chip, _kept_options(session), name, stored=stored, is_only_measured=is_only_measured)
    return Entry(choice, [line.text for line in lines])
