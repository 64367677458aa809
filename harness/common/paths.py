"""Telling which file a path means. Windows and macOS ignore the case of a name, and macOS how an accent is encoded."""

import os
import unicodedata
from pathlib import Path


def identity(path: Path) -> tuple[str, int | None]:
    """The same for every spelling of one file's path.

    The file's number is not enough, since some network drives give every file the same one.
    """
    place = os.path.realpath(path)
    try:
        return folded(place), os.stat(place).st_ino
    except OSError:
        return place, None


def is_same_file(one: Path, other: Path) -> bool:
    return identity(one) == identity(other)


def as_on_disk(path: Path) -> Path:
    """With its last name spelt as its folder lists it."""
    if path.name == "..":
        return path
    try:
        names = os.listdir(path.parent)
    except OSError:
        return path
    if path.name in names or not path.exists():
        return path
    # Only the real path tells what a short name like CAPTUR~1.VCD stands for.
    spellings = (folded(path.name), folded(os.path.basename(os.path.realpath(path))))
    for spelling in spellings:
        for name in names:
            if folded(name) == spelling and is_same_file(path.with_name(name), path):
                return path.with_name(name)
    return path


def folded(name: str) -> str:
    """The same in any letter case, and however an accent is encoded."""
    return unicodedata.normalize("NFC", name).casefold()
