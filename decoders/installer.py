"""Installing the decoders as self-contained folders.

sigrok loads every folder of its directory as a decoder and sees no pip packages, so each folder gets its own
copy of the core. Only the first of the copies that are alike is loaded.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ..emulators.core.errors import UsageError
from ..emulators.core.facts import Chip
from .catalog import Entry, entries_of
from .lowering import lower

_MARKER = "LEDWIRE"
_MARKER_TEXT = "Written by `ledwire install-decoders`, which replaces or removes this whole folder. MIT licence.\n"
_DECODER = """\
import sys

if {shared_name!a} not in sys.modules:
    from .core.decoders import host

    sys.modules[{shared_name!a}] = host

Decoder = sys.modules[{shared_name!a}].decoder_class({id!a}, {description!a})
"""
_HOST_MODULES = ("annotations", "catalog", "display", "findings", "host", "hosts", "options")


def install(directory: Path, chips: Iterable[Chip]) -> list[str]:
    entries = list({entry.id: entry for chip in chips for entry in entries_of(chip)}.values())  # the last of an id
    for entry in entries:
        if entry.id in (*sys.stdlib_module_names, "common", "sigrokdecode"):
            raise UsageError(
                f"{entry.chip.file}: `id`: a decoder called {entry.id} would break others. Choose another."
            )
        target = directory / entry.id
        if os.path.lexists(target) and not _is_ours(target):
            raise UsageError(f"{target} was not installed by ledwire, so nothing was changed. Move it away first.")
    core = _lowered_core()
    shared_name = "ledwire_" + hashlib.sha256(repr(core).encode()).hexdigest()[:16]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".ledwire", dir=directory) as scratch:
            for entry in entries:
                for name, text in (core | _own_files(entry, shared_name)).items():
                    path = Path(scratch, entry.id, name)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(text, "utf-8")
            for entry in entries:  # only complete folders move into place
                target = directory / entry.id
                if target.exists():
                    target.rename(Path(scratch, entry.id + ".old"))
                Path(scratch, entry.id).rename(target)
    except OSError as error:
        remedy = "Name a folder that you can write, or run this as its owner."
        raise UsageError(f"{directory}: cannot install there ({error.strerror}). {remedy}") from None
    return [entry.id for entry in entries]


def remove(directory: Path) -> list[str]:
    ours = sorted(folder.name for folder in directory.glob("*") if _is_ours(folder))
    for name in ours:
        shutil.rmtree(directory / name)
    return ours


def _is_ours(folder: Path) -> bool:
    return not folder.is_symlink() and (folder / _MARKER).is_file()


def _lowered_core() -> dict[str, str]:
    here = Path(__file__).parent
    sources = [*sorted((here.parent / "emulators").rglob("*.py")), *(here / f"{name}.py" for name in _HOST_MODULES)]
    core = {
        f"core/{path.relative_to(here.parent).as_posix()}": lower(path.read_text("utf-8"), path.name)
        for path in sources
    }
    return core | {"core/__init__.py": "", "core/decoders/__init__.py": ""}


def _own_files(entry: Entry, shared_name: str) -> dict[str, str]:
    about = f"{entry.name}: {entry.desc}\n\nRuns ledwire's model"
    about += "." if entry.chip.evidence == "measured" else ", which is untried against silicon."
    about += f" Evidence: {entry.chip.evidence}."
    if entry.stacked:
        about += (
            " It sees neither timing nor an enable pin; set 'initial' to 'reset' if the chip has just been powered on."
        )
    return {
        _MARKER: _MARKER_TEXT,
        # As literals, so that a description's text cannot become code.
        "__init__.py": f"{about!a}\n\nfrom .pd import Decoder\n",
        "pd.py": _DECODER.format(shared_name=shared_name, id=entry.id, description=entry.chip.description),
    }
