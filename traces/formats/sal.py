"""Saleae Logic 2 sessions (.sal): a zip of `meta.json` and, for each channel, chunks of run lengths.

The vendor does not document the format, so all that can be checked is checked.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..files import ByteReader
from ..model import (
    NOTHING,
    PS_PER_SECOND,
    Block,
    CaptureError,
    Channel,
    Overrides,
    Series,
    Times,
    Trace,
    side_by_side,
    without_repeats,
)
from .archive import Archive
from .run_lengths import decode_runs

EXPORT = "In Logic 2, choose File > Export Raw Data, and export as CSV or binary."
_VERSIONS = (1, 2, 3)
_DIGITAL = 100
_SMALLEST_CHUNK_BYTES = 27
_INDEX_ENTRY_BYTES = 20


class Header(NamedTuple):
    version: int
    rate: float
    first_kept: int  # by a trim
    last_kept: int
    chunks: int


class Chunk(NamedTuple):
    first: int  # sample
    end: int
    level: int
    payload: bytes


class SalTrace(Trace):
    format = "sal"

    def __init__(self, archive: Archive, overrides: Overrides) -> None:
        super().__init__(str(archive.path))
        self.archive = archive
        found = (re.fullmatch(r"digital-(0|[1-9]\d{0,3})\.bin", name) for name in archive.members)
        numbers = sorted(int(match[1]) for match in found if match)
        if len(numbers) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Save fewer.")
        if not numbers:
            raise self.error(f"it has no digital channel, and a session's analog ones cannot be read. {EXPORT}")
        rates = {self._header(self._reader(number), number).rate for number in numbers}
        if len(rates) > 1:
            raise self._fails("its channels differ in their sample rates")
        self.period_ps = self.use_sample_rate(Fraction(min(rates)), overrides)
        session = self._session()
        names = _names(session)
        self.channels = [Channel(names.get(number) or f"Channel {number}", number) for number in numbers]
        if any(name.startswith("analog-") for name in archive.members):
            self.warn(f"The session's analog channels are not read. {EXPORT}")
        if _has_glitch_filter(session):
            self.warn("The session has a glitch filter, which is not applied here. --deglitch does the like.")

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        blocks = side_by_side([self._stream(channel.key) for channel in channels or self.channels[:1]])
        return (block._replace(series=block.series[: len(channels)]) for block in blocks)

    def _session(self) -> Any:
        try:
            meta = json.loads(self.archive.small_member("meta.json"))
        except CaptureError:
            raise
        except (ValueError, RecursionError):
            raise self._fails("its meta.json is not JSON") from None
        return _dig(meta, "data") or _dig(meta, "session") or _dig(meta, "data", "session")

    def _fails(self, check: str) -> CaptureError:
        return self.error(f"it is damaged, or a kind of Saleae session that is not known here: {check}. {EXPORT}")

    def _reader(self, number: int) -> ByteReader:
        name = f"digital-{number}.bin"
        return ByteReader(self.archive.pieces([name]), lambda at: self._fails(f"{name} ends early, at byte {at}"))

    def _size(self, number: int) -> int:
        return self.archive.size([f"digital-{number}.bin"])

    def _header(self, reader: ByteReader, number: int) -> Header:
        magic, version, kind = reader.unpack("<8sii")
        if magic != b"<SALEAE>" or version not in _VERSIONS or kind != _DIGITAL:
            raise self._fails(f"digital-{number}.bin is version {version}, type {kind}")
        _, rate, _, _ = reader.unpack("<BdQd")
        first, last = [reader.unpack("<Q")[0] if reader.read(1) == b"\1" else untrimmed for untrimmed in (0, 2**62)]
        (chunks,) = reader.unpack("<Q")
        if not (
            1 <= rate <= PS_PER_SECOND and first <= last and 0 < chunks <= self._size(number) // _SMALLEST_CHUNK_BYTES
        ):
            raise self._fails(f"the header of digital-{number}.bin is impossible")
        return Header(version, rate, first, last, chunks)

    def _chunk(self, reader: ByteReader, version: int, number: int) -> Chunk:
        level = 0
        if version == 1:
            first, end, length, _, _, size = reader.unpack("<6Q")
        else:
            first, end, level, size = reader.unpack("<QQHQ")
            length = end - first
        if size > limits.SAL_CHUNK_BYTES:
            raise self._fails(f"a chunk of digital-{number}.bin is over the limit of 16 MB")
        payload = reader.read(size)
        if version == 1:
            (entries,) = reader.unpack("<Q")
            if not 0 < entries * _INDEX_ENTRY_BYTES <= limits.SAL_CHUNK_BYTES:
                raise self._fails(f"a chunk's index in digital-{number}.bin is empty, or over the limit of 16 MB")
            level = int.from_bytes(reader.read(entries * _INDEX_ENTRY_BYTES)[16:20], "little")
        if not (0 < length == end - first and end < 2**62 and level in (0, 1)):
            raise self._fails(f"the chunk of digital-{number}.bin before byte {reader.position} is impossible")
        return Chunk(first, end, level, payload)

    def _stream(self, number: int) -> Iterator[Block]:
        reader, size = self._reader(number), self._size(number)
        header = self._header(reader, number)
        start = end = None
        for _ in range(header.chunks):
            chunk = self._chunk(reader, header.version, number)
            if end not in (None, chunk.first):
                raise self._fails(f"the chunks of digital-{number}.bin do not abut at sample {chunk.first}")
            start, end = max(chunk.first, header.first_kept) if start is None else start, chunk.end
            for starts, ends, levels in self._runs(chunk, number):
                kept = (ends > header.first_kept) & (starts <= header.last_kept)
                if kept.any():
                    times = self.to_picoseconds(np.maximum(starts[kept], header.first_kept), self.period_ps)
                    until = self.picosecond(min(int(ends[-1]), header.last_kept), self.period_ps)
                    series = without_repeats(Series(times, levels[kept].astype(np.uint8)))
                    yield Block([series], self.picosecond(start, self.period_ps), until, reader.position / size)
        if not reader.is_at_end() or start is None or end is None or start >= end:
            raise self._fails(f"digital-{number}.bin does not end with its last chunk, or is trimmed to nothing")
        first_ps, last_ps = (self.picosecond(sample, self.period_ps) for sample in (start, min(end, header.last_kept)))
        yield Block([NOTHING], first_ps, last_ps, 1.0)

    def _runs(self, chunk: Chunk, number: int) -> Iterator[tuple[Times, Times, Times]]:
        """Where each starts and ends, and its level."""
        reached, count = chunk.first, 0
        for lengths in decode_runs(chunk.payload):
            if lengths is None or lengths.sum(dtype=float) > (chunk.end - reached) * 1.01:
                reached = -1
                break
            ends = reached + np.cumsum(lengths)
            yield ends - lengths, ends, (chunk.level + count + np.arange(len(ends))) & 1
            reached, count = int(ends[-1]), count + len(ends)
        if reached != chunk.end:
            raise self._fails(f"the runs of digital-{number}.bin do not add up to the chunk at sample {chunk.first}")


def _dig(value: Any, *keys: str) -> Any:
    """None wherever the JSON has another shape."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _names(session: Any) -> dict[int, str]:
    names = {}
    for row in _listed(_dig(session, "rowsSettings")) + _listed(_dig(session, "channelSettings")):
        channel = _dig(row, "channel") or row
        numbers = [_dig(channel, key) for key in ("deviceChannel", "index")]
        number, name = next((number for number in numbers if type(number) is int), None), _dig(row, "name")
        if number is not None and isinstance(name, str) and str(_dig(channel, "type")).lower() != "analog":
            names[number] = name.strip()[:200].encode(errors="replace").decode()
    return names


def _has_glitch_filter(session: Any) -> bool:
    filters = [_dig(session, place, "glitchFilter") for place in ("captureSettings", "legacySettings")]
    channels = [channel for one in filters if _dig(one, "enabled") for channel in _listed(_dig(one, "channels"))]
    return any(_dig(channel, "filter", "enabled") for channel in channels)
