"""Putting the decoders' folders into a host's directory, or into an archive."""

import os
import shutil
import stat
import time
import zipfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from ..emulators.core.errors import UsageError
from ..emulators.core.facts import Chip
from .bundle import MARKER, Bundle, bundle_of

_SCRATCH = ".ledwire-"  # and eight hex digits
_PLAIN_FILE = (stat.S_IFREG | 0o644) << 16  # a zip keeps the Unix mode in the upper half of its attributes


def install(directory: Path, chips: Iterable[Chip]) -> list[str]:
    bundle = bundle_of(chips)
    for target in (directory / name for name in bundle):
        if os.path.lexists(target) and not _is_ours(target):
            raise UsageError(f"{target} was not installed by ledwire, so nothing was changed. Move it away first.")
    # Not `tempfile`: on Windows it retries a refused folder without end, and lets only the owner read what it makes.
    scratch = directory / f"{_SCRATCH}{os.urandom(4).hex()}"
    try:
        scratch.mkdir(parents=True)
        _write_folders(scratch, bundle)
        _move_into_place(scratch, directory, list(bundle))
    except OSError as error:
        remedy = "Name a folder that you can write, or run this as its owner or an administrator."
        raise UsageError(f"{directory}: cannot install there ({error.strerror}). {remedy}") from None
    finally:
        _remove_scratch(directory)
    return list(bundle)


def pack(file: BinaryIO, chips: Iterable[Chip]) -> list[str]:
    """The archive holds nothing but the folders, since sigrok complains of any other entry in its directory."""
    bundle = bundle_of(chips)
    # Files get the present time: with a fixed one, Python could keep its cache of an older version that they replace.
    now = time.localtime()[:6]
    with zipfile.ZipFile(file, "w") as archive:
        for folder, files in bundle.items():
            for name, text in files.items():
                member = zipfile.ZipInfo(f"{folder}/{name}", now)
                member.external_attr = _PLAIN_FILE
                archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return list(bundle)


def remove(directory: Path) -> list[str]:
    ours = sorted(folder.name for folder in directory.glob("*") if _is_ours(folder))
    for name in ours:
        shutil.rmtree(directory / name)
    _remove_scratch(directory)
    return ours


def _remove_scratch(directory: Path) -> None:
    """Also what a killed install has left, which sigrok would try to load."""
    with suppress(OSError):
        for scratch in directory.glob(_SCRATCH + "?" * 8):
            shutil.rmtree(scratch, ignore_errors=True)


def _is_ours(folder: Path) -> bool:
    return not folder.is_symlink() and (folder / MARKER).is_file()


def _write_folders(place: Path, bundle: Bundle) -> None:
    for folder, files in bundle.items():
        for name, text in files.items():
            path = place / folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")


def _move_into_place(scratch: Path, directory: Path, names: list[str]) -> None:
    """All or none: Windows refuses to move a folder that a program has open."""
    with ExitStack() as undo:
        for name in names:
            new = scratch / name
            old = scratch / f"{name}.old"
            target = directory / name
            if target.exists():
                target.rename(old)
                undo.callback(old.rename, target)
            new.rename(target)
            undo.callback(target.rename, new)
        undo.pop_all()
