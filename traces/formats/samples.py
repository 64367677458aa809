"""Samples of a fixed size with a bit for each channel: inside a sigrok session, or bare."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..files import File
from ..model import NOMINAL_TICK_PS, NOTHING, Block, Channel, Overrides, Series, Times, Trace, without_repeats
from ..read_ahead import read_ahead
from ..text import parse_rate

_BLOCK_CHANGES = 1 << 15
_BLOCK_BYTES = 1 << 25
_PIECE_BYTES = 1 << 19
_HEAP_BYTES = 1 << 22
_STATED_RATE = re.compile(rb"META samplerate: (\d{1,15})\r?\n")


class SampledTrace(Trace):
    sample_bytes = 1
    period_ps = NOMINAL_TICK_PS
    ever_high = 0  # the bits that have been seen set

    def sample_blocks(self, channels: Sequence[Channel], pieces: Iterator[bytes], total: int) -> Iterator[Block]:
        """Each piece holds whole samples."""
        size = self.sample_bytes
        mask = np.zeros(size, np.uint8)
        for channel in channels:
            mask[channel.key // 8] |= 1 << channel.key % 8
        places: list[Times] = []
        rows: list[NDArray[np.uint8]] = []
        done = changes = block_start = 0
        np.empty(_HEAP_BYTES, np.uint8)  # once it has freed so much, glibc stops handing each piece back to the system
        for piece in read_ahead(pieces) if total > _BLOCK_BYTES else pieces:
            samples = np.frombuffer(piece, np.uint8).reshape(-1, size)
            index = _changed_rows(samples, mask)
            places.append(index + done)
            rows.append(samples.take(index, axis=0))
            done, changes = done + len(samples), changes + len(index)
            if changes >= _BLOCK_CHANGES or (done - block_start) * size >= _BLOCK_BYTES:
                yield from self._split_rows(channels, places, rows, done, done * size / total)
                places, rows, changes, block_start = [], [], 0, done
        yield from self._split_rows(channels, places, rows, done, 1.0)

    def _split_rows(
        self,
        channels: Sequence[Channel],
        places: list[Times],
        rows: list[NDArray[np.uint8]],
        done: int,
        progress: float,
    ) -> Iterator[Block]:
        end = self.picosecond(done, self.period_ps)
        if not places:
            yield Block([NOTHING] * len(channels), 0, end, progress)
            return
        all_times, all_words = self.to_picoseconds(np.concatenate(places), self.period_ps), np.concatenate(rows)
        step = 2 * _BLOCK_CHANGES
        for at in range(0, len(all_times), step):
            times, words = all_times[at : at + step], all_words[at : at + step]
            ever_high = int.from_bytes(np.bitwise_or.reduce(words).tobytes(), "little")
            moving = ever_high & ~int.from_bytes(np.bitwise_and.reduce(words).tobytes(), "little")
            self.ever_high |= ever_high
            series = [_bit(times, words, channel.key, bool(moving >> channel.key & 1)) for channel in channels]
            yield Block(series, 0, int(all_times[at + step]) if at + step < len(all_times) else end, progress)


class RawTrace(SampledTrace):
    """As `sigrok-cli -O binary` writes them."""

    format = "raw"

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        if not 0 < 8 * overrides.raw_bytes <= limits.CHANNELS:
            raise self.error(f"--raw is the bytes in one sample. Give 1 to the limit of {limits.CHANNELS // 8}.")
        with path.open("rb") as file:
            stated = _STATED_RATE.match(file.read(40))  # sigrok-cli puts this first when it converts a file
        self.path, self.sample_bytes, self.offset = path, overrides.raw_bytes, stated.end() if stated else 0
        self.period_ps = self.use_sample_rate(parse_rate(stated[1].decode()) if stated else None, overrides)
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


def _bit(times: Times, words: NDArray[np.uint8], bit: int, moves: bool) -> Series:
    rows = slice(None if moves else 1)
    return without_repeats(Series(times[rows], words[rows, bit // 8] >> bit % 8 & 1))


def _changed_rows(samples: NDArray[np.uint8], mask: NDArray[np.uint8]) -> Times:
    """Row 0, and at least every row where a masked bit differs from the row before."""
    size = samples.shape[1]
    stride = 1 if size in (1, 2, 4, 8) else size  # whole samples where numpy has a type for them
    kind = f"<u{size // stride}"
    words = samples.reshape(-1).view(kind)
    differs = np.empty(len(words), bool)
    differs[:stride] = True
    np.not_equal(words[stride:], words[:-stride], out=differs[stride:])
    if stride == 1 and np.count_nonzero(differs[:4096]) > 256:  # a busy channel that was not asked for, perhaps
        words = words & mask.view(kind)[0]
        np.not_equal(words[1:], words[:-1], out=differs[1:])
    index = np.flatnonzero(differs)
    return index if stride == 1 else index // size
