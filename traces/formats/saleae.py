"""Saleae Logic 2 binary exports: one file a channel, alone or as a folder."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..files import ByteReader, File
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
from .grid import adopt_grid

MAGIC = b"<SALEAE>"
_VERSIONS = (0, 1)  # version 0 has one chunk, and no sample rate for a digital channel
_DIGITAL = 0
_ANALOG = 1
_BLOCK_VALUES = 1 << 16
_ROUNDING_PS = 2  # times are stored as seconds, and both ends of an interval are rounded to picoseconds
_BEFORE_ANY_TIME = -(2**62)


class _ExportChunk(NamedTuple):
    """A stretch of recording. The time between two of them was not recorded."""

    begin: float  # seconds
    end: float
    rate: float  # 0 where it is not stored
    level: int  # at its beginning
    values: int  # how many: the times of its edges, or its samples


class _ExportFile:
    """One read of a channel's file. Each chunk's values must be read before the next chunk is asked for."""

    def __init__(self, file: File) -> None:
        self.file = file
        self.content = TextFile(file)
        self.reader = ByteReader(
            self.content.unzipped(1 << 18),
            lambda at: CaptureError(f"{file}: it is cut off at byte {at}. Export it again."),
        )
        magic, self.version, kind = self.reader.unpack("<8sii")
        if magic != MAGIC or self.version not in _VERSIONS or kind not in (_DIGITAL, _ANALOG):
            raise CaptureError(
                f"{file}: it is part of a Saleae session, or a newer export (version {self.version}, type {kind}). "
                "Name the .sal itself, or in Logic 2 export the raw data as CSV or binary."
            )
        self.is_analog: bool = kind == _ANALOG

    @property
    def progress(self) -> float:
        return self.content.progress

    def chunks(self) -> Iterator[_ExportChunk]:
        count = 1 if self.version == 0 else self.reader.unpack("<Q")[0]
        for _ in range(count):
            yield self._analog_chunk() if self.is_analog else self._digital_chunk()

    def values(self, count: int) -> NDArray[Any]:
        """Volts, or the times of edges in seconds."""
        kind = np.dtype("<f4" if self.is_analog else "<f8")
        return np.frombuffer(self.reader.read(count * kind.itemsize), kind)

    def _analog_chunk(self) -> _ExportChunk:
        if self.version == 0:
            begin, rate, downsample, count = self.reader.unpack("<dQQQ")
        else:
            begin, _trigger, rate, downsample, count = self.reader.unpack("<dddqQ")
        if not (1e-3 < rate <= PS_PER_SECOND and downsample > 0):
            raise CaptureError(f"{self.file}: its sample rate is impossible. Export it again.")
        end = begin + count * downsample / rate
        return _ExportChunk(begin, end, rate / downsample, level=0, values=count)

    def _digital_chunk(self) -> _ExportChunk:
        rate = 0
        if self.version == 0:
            level, begin, end, count = self.reader.unpack("<IddQ")
        else:
            level, rate, begin, end, count = self.reader.unpack("<IdddQ")
        is_possible = 0 < rate <= PS_PER_SECOND
        return _ExportChunk(begin, end, rate if is_possible else 0, level=level & 1, values=count)


class SaleaeTrace(Trace):
    format = "saleae-bin"
    stores_channels_apart = True

    def __init__(self, path: File, files: Sequence[File], overrides: Overrides) -> None:
        super().__init__(str(path))
        if len(files) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Export fewer.")
        self.files = files
        digital_rates: list[float] = []
        analog_rates: list[float] = []
        for key, file in enumerate(files):
            export = _ExportFile(file)
            chunk = next(export.chunks(), None)
            name = Path(str(file).removesuffix(".gz")).stem
            if chunk is None:
                self.warn(f"{name} holds no data, and is passed over.")
                continue
            self.channels.append(Channel(name, key, export.is_analog))
            rates = analog_rates if export.is_analog else digital_rates
            rates.append(chunk.rate)
        if not self.channels:
            raise self.error("it is empty. Export it again.")
        stated = min(digital_rates or analog_rates)
        if overrides.sample_rate or stated:
            self.use_sample_rate(Fraction(stated), overrides)
        else:
            edges = [self._first_edges(channel) for channel in self.channels if not channel.analog]
            adopt_grid(self, np.concatenate(edges))
        self.rounding_ps = max(self.rounding_ps, _ROUNDING_PS)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        read = channels or self.channels[:1]  # only a channel can give the capture's start and end
        blocks = side_by_side([self._stream(channel) for channel in read])
        return (block._replace(series=block.series[: len(channels)]) for block in blocks)

    def _first_edges(self, channel: Channel) -> Times:
        """Those of its second block. The first has only the level at the start, which may lie off the grid."""
        _, second = islice(self._stream(channel), 2)
        return second.series[0].times

    def _stream(self, channel: Channel) -> Iterator[Block]:
        export = _ExportFile(self.files[channel.key])
        start = None  # of the capture
        now = _BEFORE_ANY_TIME  # how far the blocks have come
        for chunk in export.chunks():
            begin, end = self._times(np.array([chunk.begin, chunk.end])).tolist()
            one_sample = PS_PER_SECOND / max(chunk.rate, 1)  # chunks that abut may differ by their rounding
            if start is None:
                start = begin
            elif begin - now > one_sample:
                yield Block([_gap_from(now, export.is_analog)], start, now, export.progress)
            now = max(begin, now)
            if not export.is_analog:
                first_level = Series(np.array([now], np.int64), np.array([chunk.level], np.uint8))
                yield Block([first_level], start, now, export.progress)
            for done in range(0, max(chunk.values, 1), _BLOCK_VALUES):  # a chunk with no edge still has an end
                series = self._series(export, chunk, done)
                if np.any(np.diff(series.times, prepend=now) < 0):
                    raise CaptureError(f"{export.file}: its times go backwards. Export it again.")
                if len(series.times):
                    now = int(series.times[-1])
                if done + _BLOCK_VALUES >= chunk.values:
                    now = max(now, end)
                yield Block([series], start, now, export.progress)

    def _series(self, export: _ExportFile, chunk: _ExportChunk, done: int) -> Series:
        """The next block of a chunk, of which `done` values have been read."""
        count = min(_BLOCK_VALUES, chunk.values - done)
        values = export.values(count)
        index = np.arange(done, done + count)
        if export.is_analog:
            return Series(self._times(chunk.begin + index / chunk.rate), values)
        levels = (index + chunk.level + 1) & 1  # each edge flips it
        return Series(self._times(values), levels.astype(np.uint8))

    def _times(self, seconds: NDArray[Any]) -> Times:
        self.check_span(float(np.abs(seconds).max(initial=0)) * PS_PER_SECOND)
        times: Times = np.rint(seconds * PS_PER_SECOND).astype(np.int64)
        return times


def _gap_from(time: int, is_analog: bool) -> Series:
    missing = np.array([np.nan], np.float32) if is_analog else np.array([NOT_RECORDED], np.uint8)
    return Series(np.array([time], np.int64), missing)
