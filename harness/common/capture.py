"""A capture: loaded from a file, or built from edges."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ...emulators.core.errors import UsageError
from ...emulators.core.units import NO_LIMIT
from ...traces.formats.detect import open_trace
from ...traces.memory import MemoryTrace
from ...traces.model import Overrides, Series, Trace, without_repeats
from .options import FILE_OPTIONS, Options, Time, picoseconds, sample_rate_of, tick_of


class Capture:
    """Made by `load`, `Capture.from_edges` or `generate`."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace

    @classmethod
    def from_edges(
        cls,
        edges: Mapping[str, Iterable[tuple[Time, int]]],
        *,
        end: Time | None = None,
        sample_rate: str | float | None = None,
        name: str = "edges",
    ) -> Capture:
        """Each channel as (time, level) pairs, from its level at the start. With no `end`, the lines then idle."""
        channels = {channel: _series(channel, changes) for channel, changes in edges.items()}
        if not channels:
            raise UsageError("a capture needs a channel. Give one, like {'EN': [(0, 0), ('2ms', 1)]}.")
        start = min(int(series.times[0]) for series in channels.values())
        last = max(int(series.times[-1]) for series in channels.values())
        end_ps = last if end is None else picoseconds(end, "end")
        if end_ps < last:
            raise UsageError("the capture's end comes before its last edge. Give a later end, or none.")
        trace = MemoryTrace(name, start, end_ps, open_ended=end is None)
        trace.sample_rate = sample_rate_of(sample_rate)
        for channel, series in channels.items():
            trace.add(channel, series)
        return cls(trace)

    @property
    def name(self) -> str:
        return self._trace.name

    @property
    def channels(self) -> list[str]:
        return [channel.name for channel in self._trace.channels]

    @property
    def sample_rate_hz(self) -> float | None:
        return None if self._trace.sample_rate is None else float(self._trace.sample_rate)

    def save(self, path: str | os.PathLike[str], *, sample_rate: str | float | None = None) -> None:
        """Write a capture that was built or generated, as `.vcd`, or as `.sr` at a sample rate."""
        from ...traces.writers import write_sr, write_vcd
        from .files import replacing

        path = Path(path)
        suffix = path.suffix.lower()
        trace = self._trace
        rate = sample_rate_of(sample_rate) or trace.sample_rate
        if not isinstance(trace, MemoryTrace):
            raise UsageError(f"{trace.name} is a file already. Only a built or generated capture can be saved.")
        if suffix not in (".vcd", ".sr"):
            raise UsageError(f"{path}: cannot tell the format from this name. End it in .vcd or .sr.")
        if suffix == ".sr" and rate is None:
            raise UsageError(f"{path}: a .sr holds samples. Give a rate, like --sample-rate 24MHz.")
        if suffix == ".vcd" and sample_rate is not None:
            raise UsageError(f"{path}: a VCD holds exact times. Leave out the sample rate, or write a .sr.")
        with replacing(path) as file:
            if suffix == ".sr" and rate is not None:
                write_sr(trace, file, rate)
            else:
                write_vcd(trace, file, "Simulated, not measured")

    def __repr__(self) -> str:
        return f"<Capture {self.name!r}, {len(self._trace.channels)} channels>"


Source = Capture | str | os.PathLike[str]


def load(
    path: str | os.PathLike[str],
    *,
    sample_rate: str | float | None = None,
    timescale: str | None = None,
    raw: int | None = None,
) -> Capture:
    """Open a capture of any supported format. Its samples are read as they are needed. "-" is standard input."""
    if raw is not None and (type(raw) is not int or raw < 1):
        raise UsageError(f"--raw: {raw!r} is impossible. Give the bytes in one sample.")
    return Capture(open_trace(Path(path), Overrides(sample_rate_of(sample_rate), tick_of(timescale), raw or 0)))


def trace_of(source: Source, options: Options) -> Trace:
    if not isinstance(source, Capture):
        source = load(
            source, sample_rate=options.get("sample_rate"), timescale=options.get("timescale"), raw=options.get("raw")
        )
    elif options.keys() & set(FILE_OPTIONS):
        raise UsageError("this capture is open already. Give sample_rate, timescale and raw when you load it.")
    return source._trace  # noqa: SLF001 - the one door from the public class to the model behind it


def _series(channel: str, changes: Iterable[tuple[Time, int]]) -> Series:
    times = []
    levels = []
    for time, level in changes:
        times.append(picoseconds(time, channel))
        levels.append(level)
    are_logic_levels = all(level in (0, 1) for level in levels)
    if not times or not are_logic_levels or times != sorted(times):
        raise UsageError(f"{channel}: give at least one (time, level) pair, in time order, with levels 0 and 1.")
    if max(map(abs, times)) >= NO_LIMIT:
        raise UsageError(f"{channel}: a time is beyond the 26 days that ledwire can count. Times are picoseconds.")
    return without_repeats(Series(np.array(times, np.int64), np.array(levels, np.uint8)))
