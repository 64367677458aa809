"""Checking many captures, where one that cannot be read does not stop the rest."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Unpack

from ...emulators.core.errors import UsageError
from ...traces.files import is_pipe
from ...traces.formats.detect import CAPTURE_SUFFIXES, saleae_files
from ...traces.model import CaptureError
from ..common.choices import ChipNames, Choice
from ..common.options import Options, validated
from ..common.paths import identity
from ..replay.observer import Progress
from ..result.result import Result
from ..run.selection import asked_for, is_placed
from .file import read_record
from .job import Job
from .places import find_records, for_chips, is_named_after, is_record

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Unusable(NamedTuple):
    """Stands in for the result of a capture that could not be checked."""

    capture: str
    message: str
    verdict: Literal["error"] = "error"
    passed: bool = False


def check_all(
    paths: Iterable[str | os.PathLike[str]],
    chip: ChipNames = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> list[Result | Unusable]:
    """Check captures, records and folders of them, as `ledwire check` does, and return the outcomes in order."""
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    chosen = validated(options)
    found, _ = expand([Path(path) for path in paths], chip, chosen, every_capture=names_chips(chip, chosen))
    if executor is None or any(map(is_pipe, found)):  # another process cannot read our pipe
        return [check_one(path, chip, chosen) for path in found]
    futures = [executor.submit(check_one, path, chip, chosen) for path in found]
    return [future.result() for future in futures]


def check_one(
    path: Path, chip: ChipNames, options: Options, use_record: bool = True, progress: Progress | None = None
) -> Result | Unusable:
    try:
        return Job(path, chip, options, use_record).check(progress)
    except (UsageError, CaptureError) as error:
        return Unusable(str(path), str(error))
    except OSError as error:
        return Unusable(str(path), f"{path}: {error.strerror or error}. Check the file, and try again.")


def names_chips(chip: ChipNames, options: Options) -> bool:
    return bool(chip or options.get("board"))


def expand(
    paths: list[Path], chip: ChipNames, options: Options, every_capture: bool, use_records: bool = True
) -> tuple[list[Path], list[Path]]:
    """What to check, and the captures passed over because they lie among records but have none."""
    wanted = _wanted(chip, options)
    found: list[Path] = []
    passed_over: list[Path] = []
    for path in paths:
        is_a_folder = path.is_dir() and not saleae_files(path)
        if is_a_folder:
            records, unrecorded = _search(path, use_records)
            if records and not every_capture:
                found += records
                passed_over += unrecorded
            else:
                # An empty folder stays in the list, so that checking it says what is wrong.
                found += sorted(_once_for(wanted, records) + unrecorded) or [path]
        elif use_records and not wanted.is_one_check:
            found += _each_record(path, wanted.kinds)
        else:
            found.append(path)
    return found, passed_over


class _Wanted(NamedTuple):
    kinds: list[Choice]
    is_one_check: bool  # the chips are placed, so a capture is checked once, with all of its records


def _wanted(chip: ChipNames, options: Options) -> _Wanted:
    try:
        asked, in_board_file = asked_for(chip, options)
        kinds = asked or in_board_file
        return _Wanted(kinds, is_placed(kinds, options))
    except UsageError:  # checking will say why
        return _Wanted([], is_one_check=True)


def _search(folder: Path, use_records: bool) -> tuple[dict[Path, list[Path]], list[Path]]:
    """Each record in it with its captures, and the captures that have none."""
    entries = sorted(entry for entry in folder.rglob("*") if not _is_hidden(entry.relative_to(folder)))
    records = {entry: _captures_of(entry, entries) for entry in entries if use_records and is_record(entry)}
    recorded = {identity(capture) for captures in records.values() for capture in captures}
    return records, [entry for entry in entries if _is_capture(entry) and identity(entry) not in recorded]


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") for part in path.parts)


def _each_record(capture: Path, kinds: list[Choice]) -> list[Path]:
    """A capture with several records stands for them all."""
    try:
        if is_record(capture) or is_pipe(capture):
            return [capture]
        records = for_chips(find_records(capture), kinds)
    except UsageError:  # checking it will say why
        return [capture]
    return [record.path for record in records] if len(records) > 1 else [capture]


def _once_for(wanted: _Wanted, records: dict[Path, list[Path]]) -> list[Path]:
    """With a chip named, a capture's records for other chips would all lead to the same check."""
    if not wanted.kinds:
        return list(records)
    by_capture: dict[object, list[Path]] = {}
    for record, captures in records.items():
        by_capture.setdefault(identity(captures[0] if captures else record), []).append(record)
    found = []
    for paths in by_capture.values():
        fitting = [path for path in paths if _is_for(path, wanted.kinds)] or paths[:1]
        if wanted.is_one_check and len(fitting) > 1:
            found += records[fitting[0]]  # the capture itself, which takes them all
        else:
            found += fitting
    return found


def _is_for(record: Path, kinds: list[Choice]) -> bool:
    try:
        return bool(for_chips([read_record(record)], kinds))
    except UsageError:  # checking it will say why
        return True


def _captures_of(record: Path, entries: list[Path]) -> list[Path]:
    """The one that it names; or if it cannot be read, those that it is named after."""
    try:
        return [read_record(record).capture]
    except UsageError:
        return [entry for entry in entries if entry.parent == record.parent and is_named_after(record, entry)]


def _is_capture(path: Path) -> bool:
    return bool(saleae_files(path)) if path.is_dir() else path.name.lower().endswith(CAPTURE_SUFFIXES)
