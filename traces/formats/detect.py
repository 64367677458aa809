"""Recognising a capture by its content."""

from __future__ import annotations

import re
from pathlib import Path

from ..model import CaptureError, Overrides, Trace
from ..text import TextFile

_SALEAE_EXPORT = "In Logic, choose File > Export Raw Data and export as CSV or binary."
_KNOWN = "ledwire reads .sr, VCD, FST, CSV, .dsl and Saleae binary exports."
_VCD = re.compile(rb"(?:^|[\r\n])\s*\$(?:timescale|var|scope|date|version|comment|enddefinitions)\s")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def open_trace(path: Path, overrides: Overrides) -> Trace:
    """Readers are imported as they are needed: start-up is most of a short run."""
    try:
        return _open_folder(path, overrides) if path.is_dir() else _open_file(path, overrides)
    except OSError as error:
        raise CaptureError(f"{path}: {(error.strerror or 'cannot read it').lower()}. Check the path.") from None


def saleae_files(folder: Path) -> list[Path]:
    files = [file for file in folder.glob("*.bin") if re.fullmatch(r"(digital|analog)_\d+", file.stem)]
    return sorted(files, key=lambda file: (file.stem[0] == "a", len(file.stem), file.stem))


def _open_folder(path: Path, overrides: Overrides) -> Trace:
    from .saleae import SaleaeTrace

    if files := saleae_files(path):
        return SaleaeTrace(path, files, overrides)
    hint = f", like {path / 'digital.csv'}" if (path / "digital.csv").exists() else ""
    raise CaptureError(f"{path}: it is a folder, and no capture was found in it. Name a capture file{hint}.")


def _open_file(path: Path, overrides: Overrides) -> Trace:
    if path.exists() and not path.is_file():
        raise CaptureError(f"{path}: it is a pipe or a device, and a capture is read more than once. Save it first.")
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(b"PK") and start[2:3] < b" ":
        return _open_archive(path, overrides)
    if start.startswith(b"<SALEAE>"):
        from .saleae import SaleaeTrace

        return SaleaeTrace(path, [path], overrides)
    if start.startswith(b"\0" + (329).to_bytes(8, "big")) or (start.startswith(b"\xfe\0") and b"\x1f\x8b" in start):
        from .fst import FstTrace

        return FstTrace(path, overrides)
    if b"Data save2" in start:
        raise CaptureError(f"{path}: it is a Logic 1.x project, whose format is private. Export its data as CSV.")
    return _open_text(path, overrides)


def _open_archive(path: Path, overrides: Overrides) -> Trace:
    from .archive import Archive

    archive = Archive(path)
    if "metadata" in archive.members:
        from .sigrok import SigrokTrace

        return SigrokTrace(archive, overrides)
    if "header" in archive.members:
        from .dsview import DsviewTrace

        return DsviewTrace(archive, overrides)
    if "meta.json" in archive.members:
        raise CaptureError(f"{path}: it is a Saleae project (.sal), whose format is private. {_SALEAE_EXPORT}")
    raise CaptureError(f"{path}: it is a zip archive, but no sigrok or DSView session. Unpack it, or export as CSV.")


def _open_text(path: Path, overrides: Overrides) -> Trace:
    head = TextFile(path).head(1 << 16)
    if not head.strip():
        raise CaptureError(f"{path}: the file is empty. Save the capture again.")
    if _VCD.search(re.sub(rb"\s+", lambda blank: b"\n" if blank[0].strip(b" \t") else b" ", head)):
        from .vcd.reader import VcdTrace

        return VcdTrace(path, overrides)
    if _CONTROL.search(head[:1024]):
        raise CaptureError(f"{path}: it is not a capture in a known format. {_KNOWN} Export it as one of those.")
    from .csv.reader import CsvTrace

    return CsvTrace(path, overrides)
