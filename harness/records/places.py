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
    unzipped = re.sub(r"(?i)\.gz$", "", capture.name)
    return Path(unzipped).stem, capture.name


def is_named_after(record: Path, capture: Path) -> bool:
    return any(_is_named(record, key) for key in usual_names(capture))


def find_records(capture: Path) -> list[Record]:
    """The one with a usual name comes first."""
    named = _named(capture)
    stem, name = usual_names(named)
    namesakes = _files_with_stem(named.parent, stem)
    paths = [path for path in namesakes if is_record(path) and path.is_file()]
    other_captures = [path for path in namesakes if not is_record(path) and path.name != name]
    usual = [path for key in (name, stem) for path in paths if _is_named(path, key)]
    records = []
    for record in map(read_record, usual):
        if _is_for(record, capture):
            records.append(record)
            break
    for path in paths:
        if path not in usual and not _is_anothers(path, other_captures):
            record = read_record(path)
            if is_same_file(record.capture, capture):
                records.append(record)
    return [record._replace(capture=capture) for record in records]


def _files_with_stem(folder: Path, stem: str) -> list[Path]:
    start = folded(stem) + "."
    try:
        entries = os.listdir(folder)
    except OSError:
        return []
    paths = sorted(folder / entry for entry in entries if folded(entry).startswith(start))
    return [path for path in paths if _begins_with(path, stem)]


def for_chips(records: list[Record], chips: list[Choice]) -> list[Record]:
    """Those with a chip of one of these kinds; all, if there is none."""
    if not chips:
        return list(records)
    kinds = {choice.chip.id for choice in chips}
    return [record for record in records if any(one.chip.id in kinds for one in record.chips)]


def free_place(capture: Path, chip_id: str) -> Path:
    named = _named(capture)
    stem, name = usual_names(named)
    keys = [f"{stem}.{chip_id}", f"{name}.{chip_id}"] if find_records(capture) else [stem, name]
    for key in keys:
        path = named.with_name(key + SUFFIX)
        if not path.exists():
            return path
    raise UsageError(f"{path}: it is another capture's record. Rename it, or the capture.")


def _named(capture: Path) -> Path:
    """With a last name that a record can be called after. A Saleae capture is a folder, which may be given as "."."""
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
