"""One channel of a session: its `digital-N.bin`, which is a header and then chunks. All is little-endian and unpadded.

    header               <SALEAE>, version, type, a byte, sample rate, start time, trim, count of chunks
    chunk, version 1     first sample, end, length, rate, 1, payload size; the payload; an index, with the first level
    chunk, later         first sample, end, first level, payload size; the payload

The payload is run lengths. The level flips after each run, but a new chunk starts at its own level.
"""

import struct
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ... import limits
from ...files import ByteReader
from ...model import PS_PER_SECOND, CaptureError, Times
from ..archive import Archive
from .run_lengths import decode_runs

_VERSIONS = (1, 2, 3)
_DIGITAL = 100  # the header's type
_CHUNK_HEAD = struct.Struct("<QQHQ")  # from version 2 on
_SMALLEST_CHUNK_BYTES = _CHUNK_HEAD.size + 1
_INDEX_ENTRY_BYTES = 20
_LEVEL_IN_INDEX = slice(16, 20)  # of its first entry
_BEYOND_ANY_SAMPLE = 2**62  # so the sum of two sample numbers fits 64 bits
_FLOAT_MARGIN = 1.01  # far more than a sum of floats can be wrong
_BATCH_BYTES = 1 << 16

# The fields of `_CHUNK_HEAD`. It stays the plain tuple that struct gives, since a channel has thousands.
_ChunkHead = tuple[int, int, int, int]
_PAYLOAD_SIZE = 3


class SalHeader(NamedTuple):
    version: int
    rate: float
    first_kept: int  # by a trim; samples outside it are stored, but are not in the capture
    last_kept: int
    chunks: int


class ChunkBatch(NamedTuple):
    """Chunks that are decoded together, since an idle channel has thousands that hold one run each."""

    firsts: Times  # samples
    ends: Times
    levels: Times  # of each one's first run
    sizes: Times  # of their payloads
    payload: bytes  # all of them, joined


class LevelRuns(NamedTuple):
    starts: Times  # samples
    ends: Times
    levels: Times


class DigitalMember:
    """One read of it. The `header` is read at once, then come the `runs`, and then `end_sample` is known."""

    def __init__(self, archive: Archive, number: int, fails: Callable[[str], CaptureError]) -> None:
        """`fails` makes the error for a check that has failed."""
        name = f"digital-{number}.bin"
        self.name = name
        self.fails = fails
        self.size = archive.size([name])
        self.reader = ByteReader(archive.pieces([name]), lambda at: fails(f"{name} ends early, at byte {at}"))
        self.header = self._read_header()
        self.first_sample = 0  # within the trim; it is known from the first runs on
        self.end_sample = 0

    @property
    def progress(self) -> float:
        return self.reader.position / self.size

    def runs(self) -> Iterator[LevelRuns]:
        """Those outside the trim too."""
        end = 0  # of the chunks so far
        for count, batch in enumerate(self._batches()):
            if count == 0:
                end = int(batch.firsts[0])
                self.first_sample = max(end, self.header.first_kept)
            ends_before = np.append(end, batch.ends[:-1])
            misplaced = batch.firsts[batch.firsts != ends_before]
            if len(misplaced):
                raise self.fails(f"the chunks of {self.name} do not abut at sample {misplaced[0]}")
            end = int(batch.ends[-1])
            yield from self._runs_of(batch)
        if not self.reader.is_at_end() or self.first_sample >= end:
            raise self.fails(f"{self.name} does not end with its last chunk, or is trimmed to nothing")
        self.end_sample = min(end, self.header.last_kept)

    # The header.

    def _read_header(self) -> SalHeader:
        magic, version, kind = self.reader.unpack("<8sii")
        if magic != b"<SALEAE>" or version not in _VERSIONS or kind != _DIGITAL:
            raise self.fails(f"{self.name} is version {version}, type {kind}")
        _always_1, rate, *_start_time = self.reader.unpack("<BdQd")
        first_kept = self._read_optional(default=0)
        last_kept = self._read_optional(default=_BEYOND_ANY_SAMPLE)
        (chunks,) = self.reader.unpack("<Q")
        has_room = chunks <= self.size // _SMALLEST_CHUNK_BYTES
        if not (1 <= rate <= PS_PER_SECOND and first_kept <= last_kept and chunks > 0 and has_room):
            raise self.fails(f"the header of {self.name} is impossible")
        return SalHeader(version, rate, first_kept, last_kept, chunks)

    def _read_optional(self, default: int) -> int:
        """A byte says whether the number follows."""
        if self.reader.read(1) != b"\1":
            return default
        return int.from_bytes(self.reader.read(8), "little")

    # Chunks.

    def _batches(self) -> Iterator[ChunkBatch]:
        left = self.header.chunks
        while left:
            heads, payloads = self._some_version_1_chunks(left) if self.header.version == 1 else self._some_chunks(left)
            left -= len(heads)
            table = np.fromiter(chain.from_iterable(heads), np.uint64, 4 * len(heads)).reshape(-1, 4)
            firsts, ends, levels, sizes = table.T.astype(np.int64)
            if table.max() >= _BEYOND_ANY_SAMPLE or np.any(ends <= firsts) or levels.max() > 1:
                raise self.fails(f"a chunk of {self.name} before byte {self.reader.position} is impossible")
            yield ChunkBatch(firsts, ends, levels, sizes, b"".join(payloads))

    def _some_chunks(self, most: int) -> tuple[list[_ChunkHead], list[bytes]]:
        """Those that lie whole in what has been inflated, or else the next one alone."""
        data = self.reader.peek(_BATCH_BYTES)
        heads = []
        payloads = []
        unpack = _CHUNK_HEAD.unpack_from
        head_size = _CHUNK_HEAD.size
        size = len(data)
        position = 0
        for _ in range(most):
            payload_at = position + head_size
            if payload_at > size:
                break
            head = unpack(data, position)
            following = payload_at + head[_PAYLOAD_SIZE]
            if following > size:
                break
            heads.append(head)
            payloads.append(data[payload_at:following])
            position = following
        self.reader.read(position)
        if not heads:
            head = self.reader.unpack(_CHUNK_HEAD.format)
            return [head], [self._read_payload(head[_PAYLOAD_SIZE])]
        return heads, payloads

    def _some_version_1_chunks(self, most: int) -> tuple[list[_ChunkHead], list[bytes]]:
        heads: list[_ChunkHead] = []
        payloads = []
        until = self.reader.position + _BATCH_BYTES
        while len(heads) < most and self.reader.position < until:
            first, end, length, _rate, _always_1, size = self.reader.unpack("<6Q")
            payloads.append(self._read_payload(size))
            level = self._read_level_from_index()
            if length != end - first:
                raise self.fails(f"the chunk of {self.name} before byte {self.reader.position} is impossible")
            heads.append((first, end, level, size))
        return heads, payloads

    def _read_payload(self, size: int) -> bytes:
        if size > limits.SAL_CHUNK_BYTES:
            raise self.fails(f"a chunk of {self.name} is over the limit of 16 MB")
        return self.reader.read(size)

    def _read_level_from_index(self) -> int:
        (entries,) = self.reader.unpack("<Q")
        size = entries * _INDEX_ENTRY_BYTES
        if not 0 < size <= limits.SAL_CHUNK_BYTES:
            raise self.fails(f"a chunk's index in {self.name} is empty, or over the limit of 16 MB")
        return int.from_bytes(self.reader.read(size)[_LEVEL_IN_INDEX], "little")

    # Runs.

    def _runs_of(self, batch: ChunkBatch) -> Iterator[LevelRuns]:
        """In slices, which may begin and end inside a chunk. Each chunk's runs must add up to its length."""
        payload_ends = np.cumsum(batch.sizes)  # for each chunk, in the joined payload
        sample = int(batch.firsts[0])  # where the next run starts
        chunks_done = 0
        runs_into_chunk = 0  # of the chunk that the slice before has left unfinished
        for runs in decode_runs(batch.payload):
            samples_left = int(batch.ends[-1]) - sample
            if runs is None or runs.lengths.sum(dtype=float) > samples_left * _FLOAT_MARGIN:  # it might overflow
                break
            # For each run: its end, the index of its chunk, and whether it is the last one there.
            ends = sample + np.cumsum(runs.lengths)
            chunks = np.searchsorted(payload_ends, runs.offsets)
            is_last = runs.offsets == payload_ends[chunks]
            if np.any(ends[is_last] != batch.ends[chunks[is_last]]):
                break
            first_of_its_chunk = np.searchsorted(chunks, chunks)
            flips = np.arange(len(ends)) - first_of_its_chunk  # since its chunk began
            flips[chunks == chunks_done] += runs_into_chunk
            yield LevelRuns(ends - runs.lengths, ends, (batch.levels[chunks] + flips) & 1)
            sample = int(ends[-1])
            chunks_done += int(np.count_nonzero(is_last))
            runs_into_chunk = 0 if is_last[-1] else int(flips[-1]) + 1
        if chunks_done < len(batch.ends):
            at = batch.firsts[chunks_done]
            raise self.fails(f"the runs of {self.name} do not add up to their chunks, from sample {at} on")
