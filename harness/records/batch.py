"""Checking many captures, where one that cannot be read does not stop the rest."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Unpack

from ...emulators.core.errors import UsageError
from ...traces.files import is_pipe
from ...traces.formats.detect import CAPTURE_SUFFIXES, saleae_files
from ...traces.model import CaptureError
from ..common.options import Options, validated
from ..common.paths import identity
from ..replay.observer import Observer
from ..result.result import Result
from .file import read_record
from .job import Job
from .places import find_records, for_chip, is_named_after, is_record

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Unusable(NamedTuple):
    """Stands in for the result of a capture that could not be checked."""

    capture: str
    message: str
    verdict: str = "error"
    passed: bool = False


def check_all(
    paths: Iterable[str | os.PathLike[str]],
    chip: str | None = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> list[Result | Unusable]:
    """Check captures, records and folders of them, as `ledwire check` does, and return the outcomes in order."""
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    found, _ = expand([Path(path) for path in paths], chip, every_capture=chip is not None)
    chosen = validated(options)
    if executor is None or any(map(is_pipe, found)):  # another process cannot read our pipe
        return [check_one(path, chip, chosen) for path in found]
    futures = [executor.submit(check_one, path, chip, chosen) for path in found]
    return [future.result() for future in futures]


def check_one(
    path: Path, chip: str | None, options: Options, use_record: bool = True, *observers: Observer
) -> Result | Unusable:
    try:
        return Job(path, chip, options, use_record).check(*observers)
    except (UsageError, CaptureError) as error:
        return Unusable(str(path), str(error))
    except OSError as error:
        return Unusable(str(path), f"{path}: {error.strerror or error}. Check the file, and try again.")


def expand(
    paths: list[Path], chip: str | None, every_capture: bool, use_records: bool = True
) -> tuple[list[Path], list[Path]]:
    """What to check, and the captures passed over because they lie among records but have none."""
    found: list[Path] = []
    passed_over: list[Path] = []
    for path in paths:
        if not path.is_dir() or saleae_files(path):
            found += _each_chip(path, chip) if use_records else [path]
            continue
        entries = sorted(e for e in path.rglob("*") if not any(part[0] == "." for part in e.relative_to(path).parts))
        records = {entry: _captures_of(entry, entries) for entry in entries if is_record(entry) and use_records}
        recorded = {identity(capture) for captures in records.values() for capture in captures}
        others = [entry for entry in entries if _is_capture(entry) and identity(entry) not in recorded]
        if records and not every_capture:
            found += records
            passed_over += others
        else:
            found += sorted(_once_for(chip, records) + others) or [path]
    return found, passed_over


def _each_chip(capture: Path, chip: str | None) -> list[Path]:
    """A capture with several records stands for them all."""
    try:
        records = [] if is_record(capture) or is_pipe(capture) else for_chip(find_records(capture), chip)
    except UsageError:  # checking it will say why
        records = []
    return [record.path for record in records] if len(records) > 1 else [capture]


def _once_for(chip: str | None, records: dict[Path, list[Path]]) -> list[Path]:
    """With a chip named, a capture's records for other chips would all lead to the same check."""
    if chip is None:
        return list(records)
    by_capture: dict[object, list[Path]] = {}
    for record, captures in records.items():
        by_capture.setdefault(identity(captures[0] if captures else record), []).append(record)
    return [path for paths in by_capture.values() for path in [p for p in paths if _is_for(p, chip)] or paths[:1]]


def _is_for(record: Path, chip: str) -> bool:
    try:
        return bool(for_chip([read_record(record)], chip))
    except UsageError:
        return True


def _captures_of(record: Path, entries: list[Path]) -> list[Path]:
    try:
        return [read_record(record).capture]
    except UsageError:
        return [entry for entry in entries if entry.parent == record.parent and is_named_after(record, entry)]


def _is_capture(path: Path) -> bool:
    return bool(saleae_files(path)) if path.is_dir() else path.name.lower().endswith(CAPTURE_SUFFIXES)
