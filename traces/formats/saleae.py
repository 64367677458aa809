"""Saleae Logic 2 binary exports: one file a channel, alone or as a folder."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..files import ByteReader, File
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
from ..text import TextFile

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
    stores_channels_apart = True

    def __init__(self, path: File, files: Sequence[File], overrides: Overrides) -> None:
        super().__init__(str(path))
        if len(files) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Export fewer.")
        self.files = files
        rates: dict[bool, list[float]] = {False: [], True: []}
        for key, file in enumerate(files):
            stream = _reader(TextFile(file))
            version, analog = _read_start(stream, file)
            chunk = next(_chunks(stream, file, version, analog), None)
            name = Path(str(file).removesuffix(".gz")).stem
            if chunk is None:
                self.warn(f"{name} holds no data, and is passed over.")
                continue
            self.channels.append(Channel(name, key, analog))
            rates[analog].append(chunk.rate)
        if not self.channels:
            raise self.error("it is empty. Export it again.")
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
        content, start, last = TextFile(file), None, -(2**62)
        stream = _reader(content)
        version, analog = _read_start(stream, file)
        for chunk in _chunks(stream, file, version, analog):
            begin, end = self._times(np.array([chunk.begin, chunk.end])).tolist()
            if start is not None and begin - last > PS_PER_SECOND / max(chunk.rate, 1):
                gap = np.array([np.nan], np.float32) if analog else np.array([NOT_RECORDED], np.uint8)
                yield Block([Series(np.array([last], np.int64), gap)], start, last, content.progress)
            start, last = begin if start is None else start, max(begin, last)
            if not analog:
                first = Series(np.array([last], np.int64), np.array([chunk.level], np.uint8))
                yield Block([first], start, last, content.progress)
            for done in range(0, max(chunk.values, 1), _BLOCK_VALUES):
                series = self._values(stream, chunk, analog, done)
                if np.any(np.diff(series.times, prepend=last) < 0):
                    raise CaptureError(f"{file}: its times go backwards. Export it again.")
                last = int(series.times[-1]) if len(series.times) else last
                if done + _BLOCK_VALUES >= chunk.values:
                    last = max(last, end)
                yield Block([series], start, last, content.progress)

    def _values(self, stream: ByteReader, chunk: Chunk, analog: bool, done: int) -> Series:
        count, kind = min(_BLOCK_VALUES, chunk.values - done), np.dtype("<f4" if analog else "<f8")
        values = np.frombuffer(stream.read(count * kind.itemsize), kind)
        index = np.arange(done, done + count)
        if analog:
            return Series(self._times(chunk.begin + index / chunk.rate), values)
        return Series(self._times(values), ((index + chunk.level + 1) & 1).astype(np.uint8))

    def _times(self, seconds: NDArray[Any]) -> Times:
        self.check_span(float(np.abs(seconds).max(initial=0)) * PS_PER_SECOND)
        times: Times = np.rint(seconds * PS_PER_SECOND).astype(np.int64)
        return times


def _reader(content: TextFile) -> ByteReader:
    return ByteReader(
        content.unzipped(1 << 18),
        lambda at: CaptureError(f"{content.path}: it is cut off at byte {at}. Export it again."),
    )


def _read_start(stream: ByteReader, file: File) -> tuple[int, bool]:
    magic, version, kind = stream.unpack("<8sii")
    if magic != MAGIC or version not in (0, 1) or kind not in (0, 1):
        raise CaptureError(
            f"{file}: it is part of a Saleae session, or a newer export (version {version}, type {kind}). "
            "Name the .sal itself, or in Logic 2 export the raw data as CSV or binary."
        )
    return version, kind == 1


def _chunks(stream: ByteReader, file: File, version: int, analog: bool) -> Iterator[Chunk]:
    for _ in range(stream.unpack("<Q")[0] if version else 1):
        if analog:
            begin, *_, rate, downsample, count = stream.unpack("<dddqQ" if version else "<dQQQ")
            if not (1e-3 < rate <= PS_PER_SECOND and downsample > 0):
                raise CaptureError(f"{file}: its sample rate is impossible. Export it again.")
            yield Chunk(begin, begin + count * downsample / rate, rate / downsample, 0, count)
        else:
            level, *stored, begin, end, count = stream.unpack("<IdddQ" if version else "<IddQ")
            rate = stored[0] if stored and 0 < stored[0] <= PS_PER_SECOND else 0
            yield Chunk(begin, end, rate, level & 1, count)
