"""What an FST file holds and pywellen does not pass on: its span, its vectors' ranges and its pauses."""

import gzip
import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

import lz4.block

from .. import limits
from ..files import File

_PAUSES, _GZIP_NAMES, _LZ4_NAMES, _DOUBLE_LZ4_NAMES, _WRAPPER = 2, 4, 6, 7, 0xFE
_ATTRIBUTE, _END_OF_ATTRIBUTE, _SCOPE, _END_OF_SCOPE = range(252, 256)
_INDEXED = re.compile(r"(.*?)\s*\[(-?\d{1,9})(?::(-?\d{1,9}))?\]", re.DOTALL)


class Extras(NamedTuple):
    start_tick: int
    end_tick: int
    ranges: dict[str, tuple[int, int]]  # the leftmost and the rightmost bit, by `plain_name`
    pauses: list[tuple[int, int | None]]  # from `$dumpoff` to `$dumpon`, in ticks


class _Fields:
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
        start, self.position = self.position, self.data.index(0, self.position) + 1
        return self.data[start : self.position - 1].decode(errors="replace")


def plain_name(name: str) -> str:
    """Without blanks, and without the dot that pywellen puts before an array's index."""
    return re.sub(r"\s|\.(?=\[)", "", name)


def read_extras(path: File) -> Extras:
    with path.open("rb") as file:
        is_wrapped = file.read(17)[0] == _WRAPPER
        if not is_wrapped:
            file.seek(0)
        blocks = dict(_small_blocks(gzip.GzipFile(fileobj=file) if is_wrapped else file))
    start, end = struct.unpack_from(">QQ", blocks[0])
    return Extras(start, end, _ranges(_hierarchy(blocks)), _pauses(blocks.get(_PAUSES, b"\0")))


def _small_blocks(file: IO[bytes] | gzip.GzipFile) -> Iterator[tuple[int, bytes]]:
    while len(head := file.read(9)) == 9:
        kind, length = struct.unpack(">BQ", head)
        if length < 8:  # its writer never finished it
            return
        if kind in (0, _PAUSES, _GZIP_NAMES, _LZ4_NAMES, _DOUBLE_LZ4_NAMES):
            yield kind, file.read(_within_limit(length - 8))
        else:
            file.seek(length - 8, 1)


def _within_limit(size: int) -> int:
    if size > limits.HEADER_BYTES:
        raise ValueError("its list of signals is over the limit of 32 MB")
    return size


def _hierarchy(blocks: dict[int, bytes]) -> bytes:
    kind = next((kind for kind in (_GZIP_NAMES, _LZ4_NAMES, _DOUBLE_LZ4_NAMES) if kind in blocks), None)
    if kind is None:
        return b""
    size, packed = _within_limit(int.from_bytes(blocks[kind][:8], "big")), blocks[kind][8:]
    if kind == _GZIP_NAMES:
        return zlib.decompressobj(31).decompress(packed, size + 1)
    if kind == _DOUBLE_LZ4_NAMES:
        fields = _Fields(packed)
        size_between = _within_limit(fields.number())
        packed = lz4.block.decompress(packed[fields.position :], size_between)
    return bytes(lz4.block.decompress(packed, size))


def _names(hierarchy: bytes) -> Iterator[str]:
    fields, scopes = _Fields(hierarchy), []
    while fields.position < len(hierarchy):
        tag = fields.byte()
        if tag == _SCOPE:
            _kind, name, _component = fields.byte(), fields.text(), fields.text()
            scopes.append(name)
        elif tag == _END_OF_SCOPE:
            del scopes[-1:]
        elif tag == _ATTRIBUTE:
            _kind, _subkind, _name, _argument = fields.byte(), fields.byte(), fields.text(), fields.number()
        elif tag != _END_OF_ATTRIBUTE:
            _direction, name, _width, _alias = fields.byte(), fields.text(), fields.number(), fields.number()
            yield ".".join([*scopes, name])


def _ranges(hierarchy: bytes) -> dict[str, tuple[int, int]]:
    """pywellen joins a vector that was dumped bit by bit, with its highest bit on the left."""
    ranges: dict[str, tuple[int, int]] = {}
    for name in _names(hierarchy):
        if name.endswith("]") and (match := _INDEXED.fullmatch(name)):
            key, numbers = plain_name(match[1]), (int(match[2]), int(match[3] or match[2]))
            if key in ranges and ranges[key] != numbers:
                numbers = max(*numbers, *ranges[key]), min(*numbers, *ranges[key])
            ranges[key] = numbers
    return ranges


def _pauses(block: bytes) -> list[tuple[int, int | None]]:
    fields, tick = _Fields(block), 0
    pauses: list[tuple[int, int | None]] = []
    for _ in range(fields.number()):
        is_on, step = fields.byte(), fields.number()
        tick += step
        is_paused = bool(pauses) and pauses[-1][1] is None
        if is_on and is_paused:
            pauses[-1] = (pauses[-1][0], tick)
        elif not (is_on or is_paused):
            pauses.append((tick, None))
    return pauses
