"""What an FST file holds and pywellen does not pass on: its span, its vectors' ranges and its pauses."""

import gzip
import os
import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

import lz4.block

from ... import limits
from ...files import File
from ...text import GZIP_WINDOW

# A block is a byte for its type, a big-endian length that counts its own 8 bytes, and its content.
_BLOCK_HEAD = struct.Struct(">BQ")
_LENGTH_BYTES = 8
_HEADER = 0
_PAUSES = 2
_GZIP_NAMES = 4
_LZ4_NAMES = 6
_DOUBLE_LZ4_NAMES = 7
_NAMES = (_GZIP_NAMES, _LZ4_NAMES, _DOUBLE_LZ4_NAMES)
_WRAPPER = 0xFE  # the whole file as one gzip stream
_WRAPPER_HEAD_BYTES = _BLOCK_HEAD.size + 8  # with the unpacked size

# The tags in the list of names. Any other is the type of a variable.
_ATTRIBUTE = 252
_END_OF_ATTRIBUTE = 253
_SCOPE = 254
_END_OF_SCOPE = 255

_INDEXED = re.compile(r"(.*?)\s*\[(-?\d{1,9})(?::(-?\d{1,9}))?\]", re.DOTALL)  # name[3], or name [7:0]


class FstExtras(NamedTuple):
    start_tick: int
    end_tick: int
    ranges: dict[str, tuple[int, int]]  # the leftmost and the rightmost bit, by `plain_name`
    pauses: list[tuple[int, int | None]]  # from `$dumpoff` to `$dumpon`, in ticks


class _FstFields:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def byte(self) -> int:
        self.position += 1
        return self.data[self.position - 1]

    def number(self) -> int:
        """Seven bits a byte, the least first."""
        value = 0
        for shift in range(0, 70, 7):
            byte = self.byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    def text(self) -> str:
        """It ends in a zero."""
        start = self.position
        end = self.data.index(0, start)
        self.position = end + 1
        return self.data[start:end].decode(errors="replace")


def plain_name(name: str) -> str:
    """Without blanks, and without the dot that pywellen puts before an array's index."""
    return re.sub(r"\s|\.(?=\[)", "", name)


def read_extras(path: File) -> FstExtras:
    with path.open("rb") as file:
        is_wrapped = file.read(_WRAPPER_HEAD_BYTES)[0] == _WRAPPER
        if not is_wrapped:
            file.seek(0)
        blocks = dict(_small_blocks(gzip.GzipFile(fileobj=file) if is_wrapped else file))
    start, end = struct.unpack_from(">QQ", blocks[_HEADER])
    ranges = _ranges(_hierarchy(blocks))
    pauses = _pauses(blocks[_PAUSES]) if _PAUSES in blocks else []
    return FstExtras(start, end, ranges, pauses)


def _small_blocks(file: IO[bytes] | gzip.GzipFile) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each that is needed here."""
    while len(head := file.read(_BLOCK_HEAD.size)) == _BLOCK_HEAD.size:
        kind, length = _BLOCK_HEAD.unpack(head)
        size = length - _LENGTH_BYTES
        if size < 0:  # its writer never finished it
            return
        if kind in (_HEADER, _PAUSES, *_NAMES):
            yield kind, file.read(_within_limit(size))
        else:
            file.seek(size, os.SEEK_CUR)


def _within_limit(size: int) -> int:
    if size > limits.HEADER_BYTES:
        raise ValueError("its list of signals is over the limit of 32 MB")
    return size


def _hierarchy(blocks: dict[int, bytes]) -> bytes:
    kind = next((kind for kind in _NAMES if kind in blocks), None)
    if kind is None:
        return b""
    size = _within_limit(int.from_bytes(blocks[kind][:8], "big"))  # when unpacked
    packed = blocks[kind][8:]
    if kind == _GZIP_NAMES:
        return zlib.decompressobj(GZIP_WINDOW).decompress(packed, size + 1)
    if kind == _DOUBLE_LZ4_NAMES:
        fields = _FstFields(packed)
        size_between = _within_limit(fields.number())
        packed = lz4.block.decompress(packed[fields.position :], size_between)
    return bytes(lz4.block.decompress(packed, size))


def _names(hierarchy: bytes) -> Iterator[str]:
    """Of every variable, with its scopes."""
    fields = _FstFields(hierarchy)
    scopes: list[str] = []
    while fields.position < len(hierarchy):
        tag = fields.byte()
        if tag == _SCOPE:
            fields.byte()  # its kind
            scopes.append(fields.text())
            fields.text()  # its component
        elif tag == _END_OF_SCOPE:
            del scopes[-1:]
        elif tag == _ATTRIBUTE:
            fields.byte()  # its kind
            fields.byte()  # its subkind
            fields.text()  # its name
            fields.number()  # its argument
        elif tag != _END_OF_ATTRIBUTE:
            fields.byte()  # its direction
            name = fields.text()
            fields.number()  # its width
            fields.number()  # what it is an alias of
            yield ".".join([*scopes, name])


def _ranges(hierarchy: bytes) -> dict[str, tuple[int, int]]:
    """pywellen joins a vector that was dumped bit by bit, with its highest bit on the left."""
    ranges: dict[str, tuple[int, int]] = {}
    for name in _names(hierarchy):
        match = _INDEXED.fullmatch(name) if name.endswith("]") else None
        if match is None:
            continue
        key = plain_name(match[1])
        leftmost = int(match[2])
        rightmost = int(match[3]) if match[3] else leftmost
        if key in ranges and ranges[key] != (leftmost, rightmost):
            bits = [leftmost, rightmost, *ranges[key]]
            ranges[key] = (max(bits), min(bits))
        else:
            ranges[key] = (leftmost, rightmost)
    return ranges


def _pauses(block: bytes) -> list[tuple[int, int | None]]:
    """The block is a count, and for each switch whether dumping goes on, and the ticks since the one before."""
    fields = _FstFields(block)
    pauses: list[tuple[int, int | None]] = []
    paused_at = None
    tick = 0
    for _ in range(fields.number()):
        is_on = fields.byte()
        tick += fields.number()
        if is_on and paused_at is not None:
            pauses.append((paused_at, tick))
            paused_at = None
        elif not is_on and paused_at is None:
            paused_at = tick
    if paused_at is not None:
        pauses.append((paused_at, None))
    return pauses
