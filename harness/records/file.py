"""Reading NAME.ledwire.toml."""

from pathlib import Path
from typing import NamedTuple

from ..common.board_file import beside, chips_in, read_toml
from ..common.choices import Choice, StoredChip

ONE_CHIP_VERSION = 3  # a later one is written only where this cannot hold the content
_IF_UNREADABLE = "Mend it, or delete it and record again."
_IF_NO_CAPTURE = "Add that line. If it is a board file, give it with --board, and do not call it NAME.ledwire.toml."


class Record(NamedTuple):
    path: Path
    capture: Path
    version: int
    chips: list[Choice]


def read_record(path: Path) -> Record:
    top = read_toml(path, _IF_UNREADABLE)
    chips = chips_in(top)
    capture = top.file_name("capture", _IF_NO_CAPTURE)
    return Record(path, beside(path, capture), top.values["version"], chips)


def stored_lines(stored: StoredChip | None) -> list[str]:
    """A chip's recorded behaviour; empty if it has none."""
    if stored is None or stored.behaviour is None:
        return []
    return stored.behaviour
