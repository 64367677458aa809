"""Samples of a fixed size with a bit for each channel: inside a sigrok session, or bare."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..files import File
from ..model import NOMINAL_TICK_PS, NOTHING, Block, Channel, Overrides, Series, Times, Trace, without_repeats
from ..text import parse_rate
from .read_ahead import read_ahead

# A block ends after so many changes or so many bytes. Judgements, between numpy's cost for each call and memory.
_BLOCK_CHANGES = 1 << 15
_BLOCK_BYTES = 1 << 25
_MOST_BLOCK_CHANGES = 2 * _BLOCK_CHANGES  # the piece that ends a block may add far more, and is then divided
_PIECE_BYTES = 1 << 19
_HEAP_BYTES = 1 << 22
# Masking costs a pass, which pays if many samples change. One in 16 at the start of a piece is a judgement.
_GLANCE_SAMPLES = 4096
_MANY_CHANGES = _GLANCE_SAMPLES // 16
_STATED_RATE = re.compile(rb"META samplerate: (\d{1,15})\r?\n")


class _ChangedSamples:
    """Those samples of a block's pieces that may differ from the one before."""

    def __init__(self, first_sample: int) -> None:
        self.first_sample = first_sample
        self.end_sample = first_sample
        self.count = 0
        self.numbers: list[Times] = []  # for each piece, their sample numbers
        self.rows: list[NDArray[np.uint8]] = []  # and their bytes, a row each

    def add(self, samples: NDArray[np.uint8], mask: NDArray[np.uint8]) -> None:
        changed = _changed_rows(samples, mask)
        self.numbers.append(changed + self.end_sample)
        self.rows.append(samples.take(changed, axis=0))
        self.count += len(changed)
        self.end_sample += len(samples)

    def fills_a_block(self, sample_bytes: int) -> bool:
        return self.count >= _BLOCK_CHANGES or (self.end_sample - self.first_sample) * sample_bytes >= _BLOCK_BYTES


class SampledTrace(Trace):
    """A subclass sets `sample_bytes` and `period_ps`, and its `blocks` calls `sample_blocks`. Keys are bits."""

    sample_bytes = 1
    period_ps = NOMINAL_TICK_PS
    ever_high = 0  # the bits that have been seen set

    def sample_blocks(self, channels: Sequence[Channel], pieces: Iterator[bytes], total_bytes: int) -> Iterator[Block]:
        """Each piece holds whole samples."""
        size = self.sample_bytes
        mask = np.zeros(size, np.uint8)
        for channel in channels:
            byte, bit = divmod(channel.key, 8)
            mask[byte] |= 1 << bit
        np.empty(_HEAP_BYTES, np.uint8)  # once it has freed so much, glibc stops handing each piece back to the system
        if total_bytes > _BLOCK_BYTES:  # a short file is not worth a thread
            pieces = read_ahead(pieces)
        changed = _ChangedSamples(0)
        for piece in pieces:
            changed.add(np.frombuffer(piece, np.uint8).reshape(-1, size), mask)
            if changed.fills_a_block(size):
                yield from self._blocks_of(channels, changed, changed.end_sample * size / total_bytes)
                changed = _ChangedSamples(changed.end_sample)
        yield from self._blocks_of(channels, changed, 1.0)

    def _blocks_of(self, channels: Sequence[Channel], changed: _ChangedSamples, progress: float) -> Iterator[Block]:
        end = self.picosecond(changed.end_sample, self.period_ps)
        if not changed.numbers:
            yield Block([NOTHING] * len(channels), 0, end, progress)
            return
        times = self.to_picoseconds(np.concatenate(changed.numbers), self.period_ps)
        rows = np.concatenate(changed.rows)
        for first in range(0, len(times), _MOST_BLOCK_CHANGES):
            following = first + _MOST_BLOCK_CHANGES
            series = self._series_of(channels, times[first:following], rows[first:following])
            yield Block(series, 0, int(times[following]) if following < len(times) else end, progress)

    def _series_of(self, channels: Sequence[Channel], times: Times, rows: NDArray[np.uint8]) -> list[Series]:
        ever_high = int.from_bytes(np.bitwise_or.reduce(rows).tobytes(), "little")
        always_high = int.from_bytes(np.bitwise_and.reduce(rows).tobytes(), "little")
        moving = ever_high & ~always_high
        self.ever_high |= ever_high
        series = []
        for channel in channels:
            byte, bit = divmod(channel.key, 8)
            count = len(times) if moving & (1 << channel.key) else 1  # an idle channel needs only its first sample
            levels = (rows[:count, byte] >> bit) & 1
            series.append(without_repeats(Series(times[:count], levels)))
        return series


class RawTrace(SampledTrace):
    """As `sigrok-cli -O binary` writes them."""

    format = "raw"

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        if not 0 < 8 * overrides.raw_bytes <= limits.CHANNELS:
            raise self.error(f"--raw is the bytes in one sample. Give 1 to the limit of {limits.CHANNELS // 8}.")
        with path.open("rb") as file:
            stated = _STATED_RATE.match(file.read(40))  # sigrok-cli puts this first when it converts a file
        self.path = path
        self.sample_bytes = overrides.raw_bytes
        self.offset = stated.end() if stated else 0
        stated_rate = parse_rate(stated[1].decode()) if stated else None
        self.period_ps = self.use_sample_rate(stated_rate, overrides)
        self.channels = [Channel(f"D{bit}", bit) for bit in range(8 * self.sample_bytes)]
        self.size = path.stat().st_size - self.offset
        if self.size < self.sample_bytes:
            raise self.error("it is empty: it has no samples. Capture it again.")
        if self.size % self.sample_bytes:
            self.warn_of_cut("The last sample is cut off; what came before it is used. Is --raw right?")

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        return self.sample_blocks(channels, self._pieces(), self.size)

    def _pieces(self) -> Iterator[bytes]:
        size = self.sample_bytes
        with self.path.open("rb") as file:
            file.seek(self.offset)
            while len(piece := file.read(_PIECE_BYTES // size * size)) >= size:
                yield piece[: len(piece) // size * size]


def _changed_rows(samples: NDArray[np.uint8], mask: NDArray[np.uint8]) -> Times:
    """Row 0, and at least every row where a masked bit differs from the row before. A row may come several times."""
    size = samples.shape[1]
    if size not in (1, 2, 4, 8):  # numpy has no type for such a sample, so each of its bytes is compared
        changed_bytes = np.flatnonzero(_differs(samples.reshape(-1), size))
        rows: Times = changed_bytes // size
        return rows
    kind = f"<u{size}"
    words = samples.reshape(-1).view(kind)
    differs = _differs(words, 1)
    if np.count_nonzero(differs[:_GLANCE_SAMPLES]) > _MANY_CHANGES:  # a busy channel that was not asked for, perhaps
        masked = words & mask.view(kind)[0]
        np.not_equal(masked[1:], masked[:-1], out=differs[1:])
    return np.flatnonzero(differs)


def _differs(values: NDArray[Any], distance: int) -> NDArray[np.bool_]:
    """For each value: whether it differs from the one that far before it, or has none."""
    differs = np.empty(len(values), bool)
    differs[:distance] = True
    np.not_equal(values[distance:], values[:-distance], out=differs[distance:])
    return differs
