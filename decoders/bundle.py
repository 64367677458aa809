"""The files of each decoder's folder.

sigrok loads every folder of its directory as a decoder and sees no pip packages, so each folder gets its own
copy of the core. Only the first of the copies that are alike is loaded.
"""

import hashlib
import sys
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path
from typing import TypeAlias

from ..emulators.core.errors import UsageError
from ..emulators.core.facts import Chip
from .catalog import DecoderEntry, entries_of
from .lowering import lower

Bundle: TypeAlias = dict[str, dict[str, str]]  # by decoder id, the text of each file by its path

MARKER = "LEDWIRE"
_MARKER_TEXT = "ledwire {version}\n\n`ledwire install-decoders` replaces or removes any folder that holds this file.\n"
_DECODER = """\
import sys

if {shared_name!a} not in sys.modules:
    from .core.decoders import decoder

    sys.modules[{shared_name!a}] = decoder

Decoder = sys.modules[{shared_name!a}].decoder_class({id!a}, {chip_file!a})
"""
_RUN_IN_SIGROK = ("annotations", "catalog", "decoder", "display", "findings", "growth", "hosts", "options")
_TAKEN_IDS = (*sys.stdlib_module_names, "common", "sigrokdecode")  # a decoder is imported by its id


def bundle_of(chips: Iterable[Chip]) -> Bundle:
    entries = {entry.id: entry for chip in chips for entry in entries_of(chip)}.values()  # the last of an id
    for entry in entries:
        if entry.id in _TAKEN_IDS:
            raise UsageError(
                f"{entry.chip.file}: `id`: a decoder called {entry.id} would break others. Choose another."
            )
    core = _lowered_core()
    shared_name = "ledwire_" + hashlib.sha256(repr(core).encode()).hexdigest()[:16]
    version, licence = _version_and_licence()
    notices = {MARKER: _MARKER_TEXT.format(version=version), "LICENSE": licence}
    return {entry.id: notices | _own_files(entry, shared_name, version) | core for entry in entries}


def _version_and_licence() -> tuple[str, str]:
    for package in distributions(name="ledwire"):  # a checkout's egg-info may come first, and has no licence
        if licence := package.read_text("licenses/LICENSE"):
            return package.version, licence
    raise UsageError("this install of ledwire lacks its licence, which the decoders must carry. Install it again.")


def _lowered_core() -> dict[str, str]:
    package = Path(__file__).parent.parent
    sources = sorted((package / "emulators").rglob("*.py"))
    sources.remove(package / "emulators" / "circuit.py")  # a decoder drives no wires
    sources += [package / "decoders" / f"{name}.py" for name in _RUN_IN_SIGROK]
    core = {}
    for path in sources:
        place = path.relative_to(package).as_posix()
        core[f"core/{place}"] = lower(path.read_text("utf-8"), path.name)
    return core | {"core/__init__.py": "", "core/decoders/__init__.py": ""}


def _own_files(entry: DecoderEntry, shared_name: str, version: str) -> dict[str, str]:
    about = f"{entry.name}: {entry.desc}\n\nRuns the model of ledwire {version}"
    about += "." if entry.chip.evidence == "measured" else ", which is untried against silicon."
    about += f" Evidence: {entry.chip.evidence}."
    if entry.is_stacked:
        about += (
            " It sees neither timing nor an enable pin; set 'initial' to 'reset' if the chip has just been powered on."
        )
    return {
        # As literals, so that a chip file's text cannot become code.
        "__init__.py": f"{about!a}\n\nfrom .pd import Decoder\n",
        "pd.py": _DECODER.format(shared_name=shared_name, id=entry.id, chip_file=entry.chip.file_content),
    }
