"""FST dumps, through pywellen. It loads each signal that is asked for whole."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from .. import limits
from ..files import File
from ..memory import in_blocks
from ..model import (
    ASK_FOR_TICK,
    NOMINAL_TICK_PS,
    NOTHING,
    UNKNOWN,
    Block,
    CaptureError,
    Channel,
    Overrides,
    Series,
    Trace,
)
from .vcd.header import vector_channel
from .vcd.tokens import STATES


class FstTrace(Trace):
    format = "fst"

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        try:
            import pywellen
        except ImportError:
            raise self.error('FST needs ledwire\'s fst extra. Run: pip install ".[fst]", or use fst2vcd.') from None
        self.variables: list[Any] = []
        with self._library_errors():
            self.waveform = pywellen.Waveform(os.fspath(path))
            keys: dict[str, int] = {}
            for variable in self.waveform.all_vars():
                if variable.is_string:
                    continue
                key = keys.setdefault(str(variable.signal_ref), len(self.variables))
                self.variables.append(variable)
                name = variable.full_name
                real = Channel(name, key, analog=True)
                self.channels.append(real if variable.is_real else vector_channel(name, key, variable.bitwidth or 1))
            scale = self.waveform.timescale
            exponent = "afpnum".find(str(scale.unit)[0]) if scale else -1
            stated = scale.factor * Fraction(1000) ** ((6 if exponent < 0 else exponent) - 2) if scale else None
        if not 0 < len(self.channels) <= limits.VCD_CHANNELS:
            raise self.error(f"it must hold 1 to the limit of {limits.VCD_CHANNELS:,} signals. Dump it again.")
        tick = overrides.tick_ps or stated
        if not tick:
            self.missing_time_base = f"it has no time scale. {ASK_FOR_TICK}"
        self.tick_ps = Fraction(tick or NOMINAL_TICK_PS)
        self.sample_rate = overrides.sample_rate
        self.start_tick, self.end_tick = _recorded_span(path)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        with self._library_errors():
            series = [self._series(channel) for channel in channels]
        start, end = (self.picosecond(tick, self.tick_ps) for tick in (self.start_tick, self.end_tick))
        last_change = max((int(one.times[-1]) for one in series if len(one.times)), default=start)
        return in_blocks(series, start, max(end, last_change), open_ended=last_change >= end)

    def _series(self, channel: Channel) -> Series:
        changes = list(self.variables[channel.key].signal)
        if not changes:
            return NOTHING
        times = self.to_picoseconds(np.array([time for time, _ in changes], np.int64), self.tick_ps)
        if channel.analog:
            return Series(times, np.array([value for _, value in changes], float))
        return Series(times, np.array([_state(value, channel.bit) for _, value in changes], np.uint8))

    @contextmanager
    def _library_errors(self) -> Iterator[None]:
        try:
            yield
        except (CaptureError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in its Rust code is no Exception
            raise self.error(f"the FST file is damaged ({str(error)[:100]}). Dump it again, or as VCD.") from None


def _state(value: int | str, bit: int) -> int:
    if isinstance(value, int):
        return value >> bit & 1
    return int(STATES[ord(value[-1 - bit]) & 0xFF]) if bit < len(value) else UNKNOWN


def _recorded_span(path: File) -> tuple[int, int]:
    """The first and last tick, which pywellen does not pass on."""
    with path.open("rb") as file:
        header = file.read(4096)
    if header[0] == 0xFE:  # the whole file is gzipped, after a block header of 17 bytes
        header = zlib.decompressobj(31).decompress(header[17:], 64)
    return int.from_bytes(header[9:17], "big"), int.from_bytes(header[17:25], "big")
