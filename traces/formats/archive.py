"""Zip members as streams of bytes, and the key files that describe them."""

import codecs
import os
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from .. import limits
from ..files import File
from ..model import CaptureError
from ..text import decode_name

try:
    from isal import isal_zlib as inflater
except ImportError:
    import zlib as inflater  # type: ignore[no-redef]

_PIECE_BYTES = 1 << 19  # fits the cache, so finding the edges does not go back to memory
_LEAST_PIECE_BYTES = 1 << 17  # smaller ones are joined, since each costs its reader several numpy calls
_READ_BYTES = 1 << 14

# Of the zip format.
_ENCRYPTED = 1  # among a member's flags
_NAME_LENGTH_AT = 26  # in a member's local header; the length of its extra field follows
_BARE_DEFLATE = -15  # zlib's `wbits` for a stream with no header
_END_RECORDS_BYTES = (1 << 16) + 100  # they end the file, but for a comment of up to 64 kB
_END_RECORD = b"PK\x05\x06"
_END_RECORD_64 = b"PK\x06\x06"

_UNPACK_ERRORS: tuple[Any, ...] = (inflater.error, zlib.error, struct.error, OSError, ValueError, OverflowError)


class Archive:
    def __init__(self, path: File) -> None:
        self.path = path
        try:
            self._check_index_size()
            with zipfile.ZipFile(path) as archive:
                self.members = {member.filename: member for member in archive.infolist()}
        except (zipfile.BadZipFile, NotImplementedError, UnicodeError, struct.error, OverflowError) as error:
            raise self._damaged(str(error)) from None

    def small_member(self, name: str) -> bytes:
        if self.members[name].file_size > limits.METADATA_BYTES:
            raise CaptureError(f"{self.path}: its {name} is over the limit of 1 MB. Save it again, or export it.")
        return b"".join(self.pieces([name]))

    def key_file(self, name: str) -> dict[str, dict[str, str]]:
        """Sections of key=value lines. configparser would fold indented lines and expand % signs."""
        sections: dict[str, dict[str, str]] = {}
        section: dict[str, str] = {}
        for raw in self.small_member(name).removeprefix(codecs.BOM_UTF8).splitlines():
            line = decode_name(raw).strip()
            if line.startswith("["):
                section = sections.setdefault(line.strip("[]").lower(), {})
            elif "=" in line and not line.startswith("#"):
                key, _, value = line.partition("=")
                section[key.strip().lower()] = value.strip()
        return sections

    def numbered(self, prefix: str, first: int) -> list[str]:
        """The members `prefix` + number, in order. A missing one would shift every later time."""
        tails = (name.removeprefix(prefix) for name in self.members if name.startswith(prefix))
        count = len([tail for tail in tails if tail.isdecimal()])
        names = [f"{prefix}{number}" for number in range(first, first + count)]
        for name in names:
            if name not in self.members:
                raise self._damaged(f"{name} is missing")
        return names

    def size(self, names: Iterable[str]) -> int:
        return sum(self.members[name].file_size for name in names)

    def pieces(self, names: Iterable[str], unit: int = 1) -> Iterator[bytes]:
        """The members' bytes, one after another, in pieces that hold whole units."""
        parts: list[bytes] = []
        size = 0
        with self.path.open("rb") as file:
            for name in names:
                for piece in self._member(file, self.members[name]):
                    parts.append(piece)
                    size += len(piece)
                    if size >= _LEAST_PIECE_BYTES:
                        units, rest = _whole_units(b"".join(parts), unit)
                        parts = [rest] if rest else []  # joining a single part copies nothing
                        size = len(rest)
                        yield units
        if size >= unit:
            units, _ = _whole_units(b"".join(parts), unit)
            yield units

    def _member(self, file: BinaryIO, member: zipfile.ZipInfo) -> Iterator[bytes]:
        if member.flag_bits & _ENCRYPTED or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._damaged(f"{member.filename} is encrypted or packed in an unusual way")
        size = 0
        checksum = 0
        try:
            file.seek(member.header_offset + _NAME_LENGTH_AT)
            name_length, extra_length = struct.unpack("<HH", file.read(4))
            file.seek(name_length + extra_length, os.SEEK_CUR)
            for piece in _unpacked(file, member):
                size += len(piece)
                if size > member.file_size:
                    break
                checksum = inflater.crc32(piece, checksum)
                yield piece
        except _UNPACK_ERRORS as error:
            raise self._damaged(f"{member.filename}: {error}") from None
        if (size, checksum) != (member.file_size, member.CRC):
            raise self._damaged(f"{member.filename} fails its checksum")

    def _check_index_size(self) -> None:
        """zipfile reads the whole index into memory, so look at its size first."""
        with self.path.open("rb") as file:
            file.seek(max(0, self.path.stat().st_size - _END_RECORDS_BYTES))
            tail = file.read()
        if _index_size(tail) > limits.ARCHIVE_INDEX_BYTES:
            raise CaptureError(f"{self.path}: its zip index is over the limit of 16 MB. Save a shorter capture.")

    def _damaged(self, cause: str) -> CaptureError:
        return CaptureError(f"{self.path}: the zip archive is damaged or cut off ({cause}). Save or copy it again.")


def _index_size(tail: bytes) -> int:
    """As the end record states it, or 0 if there is none."""
    if (at := tail.rfind(_END_RECORD_64)) >= 0:
        return int.from_bytes(tail[at + 40 : at + 48], "little")
    if (at := tail.rfind(_END_RECORD)) >= 0:
        return int.from_bytes(tail[at + 12 : at + 16], "little")
    return 0


def _whole_units(data: bytes, unit: int) -> tuple[bytes, bytes]:
    """And the bytes that are left over. With none, nothing is copied."""
    size = len(data) - len(data) % unit
    return data[:size], data[size:]


def _unpacked(file: BinaryIO, member: zipfile.ZipInfo) -> Iterator[bytes]:
    stream = inflater.decompressobj(_BARE_DEFLATE)
    left = member.compress_size
    while left and (data := file.read(min(left, _READ_BYTES))):
        left -= len(data)
        if member.compress_type == zipfile.ZIP_STORED:
            yield data
            continue
        while not stream.eof:
            piece = stream.decompress(data, _PIECE_BYTES)
            data = stream.unconsumed_tail
            if not piece and not data:
                break
            yield piece
