"""Zip members as streams of bytes, and the key files that describe them."""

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
        for raw in self.small_member(name).removeprefix(b"\xef\xbb\xbf").splitlines():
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
        count = sum(tail.isdecimal() for tail in tails)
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
                        whole, size = b"".join(parts), size % unit
                        parts = [whole[-size:]] if size else []
                        yield whole[:-size] if size else whole
        if size >= unit:
            yield b"".join(parts)[: size - size % unit]

    def _member(self, file: BinaryIO, member: zipfile.ZipInfo) -> Iterator[bytes]:
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._damaged(f"{member.filename} is encrypted or packed in an unusual way")
        size = checksum = 0
        try:
            file.seek(member.header_offset + 26)
            file.seek(sum(struct.unpack("<HH", file.read(4))), 1)  # past the name and the extra field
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
            file.seek(max(0, self.path.stat().st_size - (1 << 16) - 100))
            tail = file.read()
        at, at64 = tail.rfind(b"PK\x05\x06"), tail.rfind(b"PK\x06\x06")
        size = b""
        if at64 >= 0:
            size = tail[at64 + 40 : at64 + 48]
        elif at >= 0:
            size = tail[at + 12 : at + 16]
        if int.from_bytes(size, "little") > limits.ARCHIVE_INDEX_BYTES:
            raise CaptureError(f"{self.path}: its zip index is over the limit of 16 MB. Save a shorter capture.")

    def _damaged(self, cause: str) -> CaptureError:
        return CaptureError(f"{self.path}: the zip archive is damaged or cut off ({cause}). Save or copy it again.")


def _unpacked(file: BinaryIO, member: zipfile.ZipInfo) -> Iterator[bytes]:
    stream = inflater.decompressobj(-15)
    left = member.compress_size
    while left and (data := file.read(min(left, _READ_BYTES))):
        left -= len(data)
        if member.compress_type == zipfile.ZIP_STORED:
            yield data
            continue
        while not stream.eof and ((piece := stream.decompress(data, _PIECE_BYTES)) or stream.unconsumed_tail):
            data = stream.unconsumed_tail
            yield piece
