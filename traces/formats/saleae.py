"""Saleae Logic 2 binary exports: one file a channel, alone or as a folder."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..grid import adopt_grid
from ..model import (
    NOT_RECORDED,
    PS_PER_SECOND,
    Block,
    CaptureError,
    Channel,
    Overrides,
    Series,
    Times,
    Trace,
    side_by_side,
)

MAGIC = b"<SALEAE>"
_BLOCK_VALUES = 1 << 16


class Chunk(NamedTuple):
    """A stretch of recording, whose values follow at the file's position."""

    begin: float
    end: float
    rate: float  # 0 where it is not stored
    level: int
    values: int


class SaleaeTrace(Trace):
    format = "saleae-bin"

    def __init__(self, path: Path, files: list[Path], overrides: Overrides) -> None:
        super().__init__(str(path))
        if len(files) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Export fewer.")
        self.files = files
        rates: dict[bool, list[float]] = {False: [], True: []}
        for key, file in enumerate(files):
            with file.open("rb") as stream:
                version, analog = _read_start(stream, file)
                chunk = next(_chunks(stream, file, version, analog), None)
            if chunk is None:
                raise CaptureError(f"{file}: it is empty. Export it again.")
            self.channels.append(Channel(file.stem, key, analog))
            rates[analog].append(chunk.rate)
        stated = min(rates[False] or rates[True])
        if overrides.sample_rate or stated:
            self.use_sample_rate(Fraction(stated), overrides)
        else:
            # The first entry of a stream is the level at the start, which may lie off the grid.
            blocks = [self._stream(channel) for channel in self.channels if not channel.analog]
            firsts = [next(block for count, block in enumerate(stream) if count == 1) for stream in blocks]
            adopt_grid(self, np.concatenate([block.series[0].times for block in firsts]))
        self.rounding_ps = max(self.rounding_ps, 2)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        blocks = side_by_side([self._stream(channel) for channel in channels or self.channels[:1]])
        return (block._replace(series=block.series[: len(channels)]) for block in blocks)

    def _stream(self, channel: Channel) -> Iterator[Block]:
        file = self.files[channel.key]
        size, start, last = file.stat().st_size, None, -(2**62)
        with file.open("rb") as stream:
            version, analog = _read_start(stream, file)
            for chunk in _chunks(stream, file, version, analog):
                begin, end = self._times(np.array([chunk.begin, chunk.end])).tolist()
                if not analog:
                    entries = [(max(begin, last), chunk.level)]
                    if start is not None and begin - last > PS_PER_SECOND / max(chunk.rate, 1):
                        entries.insert(0, (last, NOT_RECORDED))
                    times, states = zip(*entries)
                    first = Series(np.array(times, np.int64), np.array(states, np.uint8))
                    yield Block([first], begin if start is None else start, times[-1], 0.0)
                start, last = begin if start is None else start, max(begin, last)
                for done in range(0, max(chunk.values, 1), _BLOCK_VALUES):
                    series = self._values(stream, file, chunk, analog, done)
                    if np.any(np.diff(series.times, prepend=last) < 0):
                        raise CaptureError(f"{file}: its times go backwards. Export it again.")
                    last = int(series.times[-1]) if len(series.times) else last
                    if done + _BLOCK_VALUES >= chunk.values:
                        last = max(last, end)
                    yield Block([series], start, last, stream.tell() / size)

    def _values(self, stream: BinaryIO, file: Path, chunk: Chunk, analog: bool, done: int) -> Series:
        count, kind = min(_BLOCK_VALUES, chunk.values - done), np.dtype("<f4" if analog else "<f8")
        values = np.frombuffer(_read(stream, file, count * kind.itemsize), kind)
        index = np.arange(done, done + count)
        if analog:
            return Series(self._times(chunk.begin + index / chunk.rate), values)
        return Series(self._times(values), ((index + chunk.level + 1) & 1).astype(np.uint8))

    def _times(self, seconds: NDArray[Any]) -> Times:
        self.check_span(float(np.abs(seconds).max(initial=0)) * PS_PER_SECOND)
        times: Times = np.rint(seconds * PS_PER_SECOND).astype(np.int64)
        return times


def _read(stream: BinaryIO, file: Path, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise CaptureError(f"{file}: it is cut off at byte {stream.tell()}. Export it again.")
    return data


def _unpack(stream: BinaryIO, file: Path, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, _read(stream, file, struct.calcsize(layout)))


def _read_start(stream: BinaryIO, file: Path) -> tuple[int, bool]:
    magic, version, kind = _unpack(stream, file, "<8sii")
    if magic != MAGIC or version not in (0, 1) or kind not in (0, 1):
        raise CaptureError(
            f"{file}: it is part of a Saleae project, or a newer export (version {version}, type {kind}). "
            "In Logic 2, export the raw data as CSV or binary."
        )
    return version, kind == 1


def _chunks(stream: BinaryIO, file: Path, version: int, analog: bool) -> Iterator[Chunk]:
    for _ in range(_unpack(stream, file, "<Q")[0] if version else 1):
        if analog:
            begin, *_, rate, downsample, count = _unpack(stream, file, "<dddqQ" if version else "<dQQQ")
            if not (1e-3 < rate <= PS_PER_SECOND and downsample > 0):
                raise CaptureError(f"{file}: its sample rate is impossible. Export it again.")
            yield Chunk(begin, begin + count * downsample / rate, rate / downsample, 0, count)
        else:
            level, *stored, begin, end, count = _unpack(stream, file, "<IdddQ" if version else "<IddQ")
            rate = stored[0] if stored and 0 < stored[0] <= PS_PER_SECOND else 0
            yield Chunk(begin, end, rate, level & 1, count)
