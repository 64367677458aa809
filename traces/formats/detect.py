"""Recognising a capture by its content."""

import re
from pathlib import Path

from ..files import STANDARD_INPUT, File, rereadable, why_unreadable
from ..model import CaptureError, Overrides, Trace
from ..text import GZIP_MAGIC, TextFile

_KNOWN = "ledwire reads .sr, VCD, FST, CSV, .dsl, .sal and Saleae binary exports, and bare samples with --raw."
_SALEAE_MAGIC = b"<SALEAE>"
_FST_MAGIC = b"\0" + (329).to_bytes(8, "big")  # the type and the length of its first block
_WRAPPED_FST_MAGIC = b"\xfe\0"  # two lengths and a gzip stream follow
_LOGIC_1_MARK = b"Data save2"
_VCD_KEYWORD = re.compile(rb"(?:^|[\r\n])\s*\$(?:timescale|var|scope|date|version|comment|enddefinitions)\s")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")  # characters that no text holds; DOS ends a text with 0x1A

CAPTURE_SUFFIXES = (".sr", ".vcd", ".fst", ".csv", ".dsl", ".sal", ".vcd.gz", ".csv.gz")


def open_trace(path: Path, overrides: Overrides) -> Trace:
    """Readers are imported as they are needed: start-up is most of a short run."""
    try:
        is_folder = path != STANDARD_INPUT and path.is_dir()
        trace = _open_folder(path, overrides) if is_folder else _open_file(rereadable(path), overrides)
    except OSError as error:
        raise CaptureError(why_unreadable(path, error)) from None
    if not trace.has_scopes:  # where it has, a name that repeats is an alias
        trace.give_distinct_names()
    return trace


def saleae_files(folder: Path) -> list[Path]:
    """Those of a binary export: the digital ones first, by their numbers. A plain file wins over its gzipped copy."""
    files = {file.name.partition(".")[0]: file for file in [*folder.glob("*.bin.gz"), *folder.glob("*.bin")]}
    exported = [name for name in files if re.fullmatch(r"(digital|analog)_\d+", name)]
    exported.sort(key=lambda name: (name.startswith("analog"), len(name), name))
    return [files[name] for name in exported]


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
    if start.startswith(b"PK") and start[2:3] < b" ":  # a text may begin with these letters too
        return _open_archive(path, overrides)
    if _is_a_saleae_export(path, start):
        from .saleae import SaleaeTrace

        return SaleaeTrace(path, [path], overrides)
    if start.startswith(_FST_MAGIC) or (start.startswith(_WRAPPED_FST_MAGIC) and GZIP_MAGIC in start):
        from .fst.reader import FstTrace

        return FstTrace(path, overrides)
    if _LOGIC_1_MARK in start:
        raise CaptureError(f"{path}: it is a Logic 1.x project, whose format is private. Export its data as CSV.")
    return _open_text(path, overrides)


def _is_a_saleae_export(path: File, start: bytes) -> bool:
    if start.startswith(GZIP_MAGIC):  # they are often kept so
        start = TextFile(path).head(len(_SALEAE_MAGIC))
    return start.startswith(_SALEAE_MAGIC)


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
        from .sal.reader import SalTrace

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
    """What to call a file that is certainly no VCD and no table, or else nothing."""
    if head.startswith(b"<?xml") and (name.endswith(".kvdat") or b"<settings" in head[:200]):
        return "a Kingst VIS session (.kvdat)"
    if re.match(rb'\{\s*"', head):
        is_lac = name.endswith(".lac") or b'"CaptureChannels"' in head or b'"PreTriggerSamples"' in head
        return "a LogicAnalyzer session (.lac)" if is_lac else "JSON"
    if head.lower().startswith((b"<?xml", b"<!doctype", b"<html")):
        return "XML or a web page"
    if name.endswith(".lac") and _CONTROL.search(head):
        return "a logic analyzer's own session (.lac)"
    return ""


def _is_a_vcd(head: bytes) -> bool:
    """One of its lines begins with a keyword of the header. Other text may come before that."""

    def shortened(blanks: re.Match[bytes]) -> bytes:
        return b"\n" if blanks[0].strip(b" \t") else b" "

    # In a long run of empty lines, the search would take quadratic time.
    return _VCD_KEYWORD.search(re.sub(rb"\s+", shortened, head)) is not None


def _open_text(path: File, overrides: Overrides) -> Trace:
    head = TextFile(path).head(1 << 16)
    if not head.strip():
        raise CaptureError(f"{path}: the file is empty. Save the capture again, or look at what was to write it.")
    if foreign := _foreign_format(str(path).lower(), head.lstrip()):
        raise CaptureError(f"{path}: it is {foreign}, which ledwire cannot read. Export the data as CSV or VCD.")
    if _is_a_vcd(head):
        from .vcd.reader import VcdTrace

        return VcdTrace(path, overrides)
    if _CONTROL.search(head[:1024]):  # a judgement: binary data shows one early, and a table may hold zeros later
        raise CaptureError(f"{path}: it is not a capture in a known format. {_KNOWN} Export it as one of those.")
    from .csv.reader import CsvTrace

    return CsvTrace(path, overrides)
