"""Saleae Logic 2 sessions (.sal): a zip of `meta.json` and, for each channel, chunks of run lengths.

The vendor does not document the format, so all that can be checked is checked.
"""

import json
import re
import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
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
_CHUNK_HEAD = struct.Struct("<QQHQ")  # from version 2 on
_BATCH_BYTES = 1 << 16


class Header(NamedTuple):
    version: int
    rate: float
    first_kept: int  # by a trim
    last_kept: int
    chunks: int


Chunk = tuple[int, int, int, int]  # its first sample, its end, its first level, and the size of its runs


class Batch(NamedTuple):
    """Chunks that are decoded together, since an idle channel has thousands that hold one run each."""

    firsts: Times
    ends: Times
    levels: Times
    sizes: Times
    payload: bytes


class SalTrace(Trace):
    format = "sal"
    stores_channels_apart = True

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

    def _chunk(self, reader: ByteReader, version: int, number: int) -> tuple[Chunk, bytes]:
        level = 0
        if version == 1:
            first, end, length, _, _, size = reader.unpack("<6Q")
        else:
            first, end, level, size = reader.unpack(_CHUNK_HEAD.format)
            length = end - first
        if size > limits.SAL_CHUNK_BYTES:
            raise self._fails(f"a chunk of digital-{number}.bin is over the limit of 16 MB")
        payload = reader.read(size)
        if version == 1:
            (entries,) = reader.unpack("<Q")
            if not 0 < entries * _INDEX_ENTRY_BYTES <= limits.SAL_CHUNK_BYTES:
                raise self._fails(f"a chunk's index in digital-{number}.bin is empty, or over the limit of 16 MB")
            level = int.from_bytes(reader.read(entries * _INDEX_ENTRY_BYTES)[16:20], "little")
        if length != end - first:
            raise self._fails(f"the chunk of digital-{number}.bin before byte {reader.position} is impossible")
        return (first, end, level, size), payload

    def _batches(self, reader: ByteReader, header: Header, number: int) -> Iterator[Batch]:
        left = header.chunks
        while left:
            chunks, payloads = _buffered_chunks(reader, left) if header.version > 1 else ([], [])
            until = reader.position + (_BATCH_BYTES if header.version == 1 else 0)
            while len(chunks) < left and (reader.position < until or not chunks):
                chunk, payload = self._chunk(reader, header.version, number)
                chunks.append(chunk)
                payloads.append(payload)
            left -= len(chunks)
            table = np.fromiter(chain.from_iterable(chunks), np.uint64, 4 * len(chunks)).reshape(-1, 4)
            firsts, ends, levels, sizes = table.T.astype(np.int64)
            if table.max() >= 2**62 or np.any(ends <= firsts) or levels.max() > 1:
                raise self._fails(f"a chunk of digital-{number}.bin before byte {reader.position} is impossible")
            yield Batch(firsts, ends, levels, sizes, b"".join(payloads))

    def _stream(self, number: int) -> Iterator[Block]:
        reader, size = self._reader(number), self._size(number)
        header = self._header(reader, number)
        start = end = None
        for batch in self._batches(reader, header, number):
            if start is None:
                start, end = max(int(batch.firsts[0]), header.first_kept), int(batch.firsts[0])
            if len(apart := batch.firsts[batch.firsts != np.append(end or 0, batch.ends[:-1])]):
                raise self._fails(f"the chunks of digital-{number}.bin do not abut at sample {apart[0]}")
            end = int(batch.ends[-1])
            for starts, ends, levels in self._runs(batch, number):
                kept = (ends > header.first_kept) & (starts <= header.last_kept)
                if kept.any():
                    ticks, states = without_repeats(Series(starts[kept], levels[kept].astype(np.uint8)))
                    series = Series(self.to_picoseconds(np.maximum(ticks, header.first_kept), self.period_ps), states)
                    until = self.picosecond(min(int(ends[-1]), header.last_kept), self.period_ps)
                    yield Block([series], self.picosecond(start, self.period_ps), until, reader.position / size)
        if not reader.is_at_end() or start is None or end is None or start >= end:
            raise self._fails(f"digital-{number}.bin does not end with its last chunk, or is trimmed to nothing")
        first_ps, last_ps = (self.picosecond(sample, self.period_ps) for sample in (start, min(end, header.last_kept)))
        yield Block([NOTHING], first_ps, last_ps, 1.0)

    def _runs(self, batch: Batch, number: int) -> Iterator[tuple[Times, Times, Times]]:
        """Where each starts and ends, and its level."""
        chunk_offsets = np.cumsum(batch.sizes)
        reached, chunks_done, runs_into_chunk = int(batch.firsts[0]), 0, 0
        for runs in decode_runs(batch.payload):
            if runs is None or runs.lengths.sum(dtype=float) > (int(batch.ends[-1]) - reached) * 1.01:
                break
            ends, chunks = reached + np.cumsum(runs.lengths), np.searchsorted(chunk_offsets, runs.offsets)
            is_last = runs.offsets == chunk_offsets[chunks]
            if np.any(ends[is_last] != batch.ends[chunks[is_last]]):
                break
            places = np.arange(len(ends)) - np.searchsorted(chunks, chunks)  # in their chunks
            places[chunks == chunks_done] += runs_into_chunk
            yield ends - runs.lengths, ends, (batch.levels[chunks] + places) & 1
            reached, chunks_done = int(ends[-1]), chunks_done + int(is_last.sum())
            runs_into_chunk = 0 if is_last[-1] else int(places[-1]) + 1
        if chunks_done < len(batch.ends):
            at = batch.firsts[chunks_done]
            raise self._fails(f"the runs of digital-{number}.bin do not add up to their chunks, from sample {at} on")


def _buffered_chunks(reader: ByteReader, most: int) -> tuple[list[Chunk], list[bytes]]:
    """Those that lie whole in what has been inflated."""
    data, position = reader.peek(_BATCH_BYTES), 0
    chunks, payloads = [], []
    unpack, head_size, size = _CHUNK_HEAD.unpack_from, _CHUNK_HEAD.size, len(data)
    for _ in range(most):
        runs_at = position + head_size
        if runs_at > size or runs_at + (chunk := unpack(data, position))[3] > size:
            break
        position = runs_at + chunk[3]
        chunks.append(chunk)
        payloads.append(data[runs_at:position])
    reader.read(position)
    return chunks, payloads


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
