"""Where a capture's records lie: NAME.ledwire.toml beside it, and NAME.CHIP.ledwire.toml for each further chip."""

import os
from pathlib import Path

from ...emulators.core.errors import UsageError
from ..common.chips import find_chip
from .file import Record, read_record

SUFFIX = ".ledwire.toml"


def is_record(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIX)


def usual_names(capture: Path) -> tuple[str, str]:
    """Of a first record, without the suffix: the stem, or the whole name where another capture has taken that."""
    name = _named(capture).name
    return Path(name.removesuffix(".gz")).stem, name


def find_records(capture: Path) -> list[Record]:
    """The one with a usual name comes first."""
    folder, (stem, name) = _named(capture).parent, usual_names(capture)
    try:
        beside = sorted(folder / entry for entry in os.listdir(folder) if entry.lower().startswith(stem.lower() + "."))
    except OSError:
        return []
    paths = {path.name[: -len(SUFFIX)]: path for path in beside if is_record(path) and path.is_file()}
    usual = [paths.pop(key) for key in (name, stem) if key in paths]
    first = next((record for record in map(read_record, usual) if _is_for(record, capture)), None)
    taken = {key for path in beside if not is_record(path) and path.name != name for key in usual_names(path)}
    further = [read_record(path) for key, path in paths.items() if key not in taken and key.startswith(stem + ".")]
    further = [record for record in further if os.path.realpath(record.capture) == os.path.realpath(capture)]
    return [record._replace(capture=capture) for record in (first, *further) if record]


def for_chip(records: list[Record], chip: str | None) -> list[Record]:
    return [record for record in records if chip is None or find_chip(record.chip).id == find_chip(chip).id]


def free_place(capture: Path, chip_id: str) -> Path:
    stem, name = usual_names(capture)
    keys = [f"{stem}.{chip_id}", f"{name}.{chip_id}"] if find_records(capture) else [stem, name]
    for path in (_named(capture).with_name(key + SUFFIX) for key in keys):
        if not path.exists():
            return path
    raise UsageError(f"{path}: it is another capture's record. Rename it, or the capture.")


def _named(capture: Path) -> Path:
    return capture if capture.name not in ("", "..") else capture.resolve()


def _is_for(record: Record, capture: Path) -> bool:
    """A capture and its record may have been renamed together."""
    return not record.capture.exists() or os.path.realpath(record.capture) == os.path.realpath(capture)
