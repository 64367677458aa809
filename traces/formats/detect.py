"""Recognising a capture by its content."""

import re
from pathlib import Path

from ..files import STANDARD_INPUT, File, rereadable, why_unreadable
from ..model import CaptureError, Overrides, Trace
from ..text import GZIP_MAGIC, TextFile

_KNOWN = "ledwire reads .sr, VCD, FST, CSV, .dsl, .sal and Saleae binary exports, and bare samples with --raw."
_VCD = re.compile(rb"(?:^|[\r\n])\s*\$(?:timescale|var|scope|date|version|comment|enddefinitions)\s")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")

CAPTURE_SUFFIXES = (".sr", ".vcd", ".fst", ".csv", ".dsl", ".sal", ".vcd.gz", ".csv.gz")


def open_trace(path: Path, overrides: Overrides) -> Trace:
    """Readers are imported as they are needed: start-up is most of a short run."""
    try:
        is_folder = path != STANDARD_INPUT and path.is_dir()
        trace = _open_folder(path, overrides) if is_folder else _open_file(rereadable(path), overrides)
    except OSError as error:
        raise CaptureError(why_unreadable(path, error)) from None
    if trace.format not in ("vcd", "fst"):  # there a name that repeats is an alias
        trace.give_distinct_names()
    return trace


def saleae_files(folder: Path) -> list[Path]:
    names = {file.name.partition(".")[0]: file for file in [*folder.glob("*.bin.gz"), *folder.glob("*.bin")]}
    exported = [name for name in names if re.fullmatch(r"(digital|analog)_\d+", name)]
    return [names[name] for name in sorted(exported, key=lambda name: (name[0] == "a", len(name), name))]


def _open_folder(path: Path, overrides: Overrides) -> Trace:
    from .saleae import SaleaeTrace

    if files := saleae_files(path):
        return SaleaeTrace(path, files, overrides)
    names = [entry for entry in sorted(path.iterdir()) if entry.name.lower().endswith(CAPTURE_SUFFIXES)]
    if names:
        raise CaptureError(f"{path}: it is a folder, and one capture is needed here. Name a file, like {names[0]}.")
    raise CaptureError(f"{path}: it is a folder, and no capture was found in it. Name a capture file.")


def _open_file(path: File, overrides: Overrides) -> Trace:
    if overrides.raw_bytes:
        from .samples import RawTrace

        return RawTrace(path, overrides)
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(b"PK") and start[2:3] < b" ":
        return _open_archive(path, overrides)
    if start.startswith(b"<SALEAE>") or (start.startswith(GZIP_MAGIC) and TextFile(path).head(8) == b"<SALEAE>"):
        from .saleae import SaleaeTrace

        return SaleaeTrace(path, [path], overrides)
    if start.startswith(b"\0" + (329).to_bytes(8, "big")) or (start.startswith(b"\xfe\0") and b"\x1f\x8b" in start):
        from .fst import FstTrace

        return FstTrace(path, overrides)
    if b"Data save2" in start:
        raise CaptureError(f"{path}: it is a Logic 1.x project, whose format is private. Export its data as CSV.")
    return _open_text(path, overrides)


def _open_archive(path: File, overrides: Overrides) -> Trace:
    from .archive import Archive

    archive = Archive(path)
    if "metadata" in archive.members:
        from .sigrok import SigrokTrace

        return SigrokTrace(archive, overrides)
    if "header" in archive.members:
        from .dsview import DsviewTrace

        return DsviewTrace(archive, overrides)
    if "meta.json" in archive.members:
        from .sal import SalTrace

        return SalTrace(archive, overrides)
    if "channel.ini" in archive.members and "set.ini" in archive.members:
        raise CaptureError(
            f"{path}: it is a session of Alientek's ATK-Logic (.atkdl), which ledwire cannot read. "
            "Open it there, and export the channels' data as CSV."
        )
    raise CaptureError(
        f"{path}: it is a zip archive, but no sigrok, DSView or Saleae session. Unpack it, or export as CSV."
    )


def _foreign_format(name: str, head: bytes) -> str:
    if head.startswith(b"<?xml") and (name.endswith(".kvdat") or b"<settings" in head[:200]):
        return "a Kingst VIS session (.kvdat)"
    if re.match(rb'\{\s*"', head):
        is_lac = name.endswith(".lac") or b'"CaptureChannels"' in head or b'"PreTriggerSamples"' in head
        return "a LogicAnalyzer session (.lac)" if is_lac else "JSON"
    if head.lower().startswith((b"<?xml", b"<!doctype", b"<html")):
        return "XML or a web page"
    return "a logic analyzer's own session (.lac)" if name.endswith(".lac") and _CONTROL.search(head) else ""


def _open_text(path: File, overrides: Overrides) -> Trace:
    head = TextFile(path).head(1 << 16)
    if not head.strip():
        raise CaptureError(f"{path}: the file is empty. Save the capture again, or look at what was to write it.")
    if foreign := _foreign_format(str(path).lower(), head.lstrip()):
        raise CaptureError(f"{path}: it is {foreign}, which ledwire cannot read. Export the data as CSV or VCD.")
    if _VCD.search(re.sub(rb"\s+", lambda blank: b"\n" if blank[0].strip(b" \t") else b" ", head)):
        from .vcd.reader import VcdTrace

        return VcdTrace(path, overrides)
    if _CONTROL.search(head[:1024]):
        raise CaptureError(f"{path}: it is not a capture in a known format. {_KNOWN} Export it as one of those.")
    from .csv.reader import CsvTrace

    return CsvTrace(path, overrides)
