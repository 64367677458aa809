"""Where a capture's records lie: NAME.ledwire.toml beside it, and NAME.CHIP.ledwire.toml for each further chip."""

import os
import re
from pathlib import Path

from ...emulators.core.errors import UsageError
from ..common.choices import Choice
from ..common.paths import as_on_disk, folded, is_same_file
from .file import Record, read_record

SUFFIX = ".ledwire.toml"
BOARD = "board"  # in place of CHIP, for a further record of several chips


def is_record(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIX)


def usual_names(capture: Path) -> tuple[str, str]:
    """Of a first record, without the suffix: the stem, or the whole name where another capture has taken that."""
    return Path(re.sub(r"(?i)\.gz$", "", capture.name)).stem, capture.name


def is_named_after(record: Path, capture: Path) -> bool:
    return any(_is_named(record, key) for key in usual_names(capture))


def find_records(capture: Path) -> list[Record]:
    """The one with a usual name comes first."""
    named = _named(capture)
    folder, (stem, name) = named.parent, usual_names(named)
    try:
        start = folded(stem) + "."
        beside = sorted(folder / entry for entry in os.listdir(folder) if folded(entry).startswith(start))
    except OSError:
        return []
    records = [path for path in beside if is_record(path) and path.is_file() and _begins_with(path, stem)]
    usual = [path for key in (name, stem) for path in records if _is_named(path, key)]
    first = next((record for record in map(read_record, usual) if _is_for(record, capture)), None)
    others = [path for path in beside if not is_record(path) and path.name != name and _begins_with(path, stem)]
    further = [read_record(path) for path in records if path not in usual and not _is_anothers(path, others)]
    further = [record for record in further if is_same_file(record.capture, capture)]
    return [record._replace(capture=capture) for record in (first, *further) if record]


def for_chips(records: list[Record], chips: list[Choice]) -> list[Record]:
    """Those with a chip of one of these kinds; all, if there is none."""
    kinds = {choice.chip.id for choice in chips}
    return [record for record in records if not kinds or any(one.chip.id in kinds for one in record.chips)]


def free_place(capture: Path, chip_id: str) -> Path:
    named = _named(capture)
    stem, name = usual_names(named)
    keys = [f"{stem}.{chip_id}", f"{name}.{chip_id}"] if find_records(capture) else [stem, name]
    for path in (named.with_name(key + SUFFIX) for key in keys):
        if not path.exists():
            return path
    raise UsageError(f"{path}: it is another capture's record. Rename it, or the capture.")


def _named(capture: Path) -> Path:
    return as_on_disk(capture) if capture.name not in ("", "..") else capture.resolve()


def _begins_with(path: Path, start: str) -> bool:
    """By the disk's own rules for names."""
    rest = folded(path.name).removeprefix(folded(start))
    return path.name.startswith(start) or is_same_file(path, path.with_name(start + rest))


def _is_named(record: Path, key: str) -> bool:
    return folded(record.name) == folded(key + SUFFIX) and _begins_with(record, key)


def _is_anothers(record: Path, others: list[Path]) -> bool:
    """bus.i2c.ledwire.toml is named after bus.i2c.csv, unless it is the i2c record of another capture, like bus.vcd."""
    if not any(is_named_after(record, other) for other in others):
        return False
    try:
        keys = [choice.chip.id for choice in read_record(record).chips] + [BOARD]
        return not folded(record.name).endswith(tuple(f".{key}{SUFFIX}" for key in keys))
    except UsageError:
        return True


def _is_for(record: Record, capture: Path) -> bool:
    """A capture and its record may have been renamed together."""
    return not record.capture.exists() or is_same_file(record.capture, capture)
