"""FST dumps, through pywellen. It loads each signal that is asked for whole."""

import os
import platform
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from .. import limits
from ..files import File
from ..memory import in_blocks
from ..model import (
    ASK_FOR_TICK,
    NOMINAL_TICK_PS,
    NOT_RECORDED,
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
    trims_gaps = False

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        try:
            import pywellen

            from .fst_blocks import plain_name, read_extras
        except ImportError:
            raise self.error(_without_pywellen()) from None
        self.variables: list[Any] = []
        with self._library_errors():
            self.waveform = pywellen.Waveform(os.fspath(path))
            self.extras = read_extras(path)
            keys: dict[str, int] = {}
            for variable in self.waveform.all_vars():
                if variable.is_string:
                    continue
                key = keys.setdefault(str(variable.signal_ref), len(self.variables))
                self.variables.append(variable)
                self.channels.append(_channel(variable, key, self.extras.ranges.get(plain_name(variable.full_name))))
            scale = self.waveform.timescale
            exponent = "afpnum".find(str(scale.unit)[0]) if scale else -1
            stated = scale.factor * Fraction(1000) ** ((6 if exponent < 0 else exponent) - 2) if scale else None
        if not self.channels:
            raise self.error("it holds no wires, registers or reals, only strings or nothing. Dump the pins too.")
        if len(self.channels) > limits.VCD_CHANNELS:
            raise self.error(f"it has more signals than the limit of {limits.VCD_CHANNELS:,}. Dump fewer.")
        tick = overrides.tick_ps or stated
        if not tick:
            self.missing_time_base = f"it has no time scale. {ASK_FOR_TICK}"
        self.tick_ps = Fraction(tick or NOMINAL_TICK_PS)
        self.sample_rate = overrides.sample_rate

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        loaded: dict[Channel, Series] = {}
        with self._library_errors():
            for key, bits in groupby(sorted(channels, key=attrgetter("key")), attrgetter("key")):
                changes = list(self.variables[key].signal)
                loaded |= {channel: self._series(channel, changes) for channel in bits}
        series = [loaded[channel] for channel in channels]
        start, end = (self.picosecond(tick, self.tick_ps) for tick in (self.extras.start_tick, self.extras.end_tick))
        last_change = max((int(one.times[-1]) for one in series if len(one.times)), default=start)
        return in_blocks(series, start, max(end, last_change), open_ended=last_change >= end)

    def _series(self, channel: Channel, changes: list[tuple[int, Any]]) -> Series:
        if not changes:
            return NOTHING
        ticks = np.array([tick for tick, _ in changes], np.int64)
        if channel.analog:
            return Series(self.to_picoseconds(ticks, self.tick_ps), np.array([value for _, value in changes], float))
        states = np.array([_state(value, channel.bit) for _, value in changes], np.uint8)
        ticks, states = _with_pauses(Series(ticks, states), self.extras.pauses)
        return Series(self.to_picoseconds(ticks, self.tick_ps), states)

    @contextmanager
    def _library_errors(self) -> Iterator[None]:
        try:
            yield
        except (CaptureError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in its Rust code is no Exception
            raise self.error(f"the FST file is damaged ({str(error)[:100]}). Dump it again, or as VCD.") from None


def _without_pywellen() -> str:
    convert = "convert it with GTKWave's fst2vcd, like: fst2vcd -f dump.fst -o dump.vcd"
    if sys.platform in ("linux", "darwin") and platform.machine() in ("x86_64", "aarch64", "arm64"):  # as in the extra
        return f"FST needs ledwire's fst extra. In ledwire's checkout, run: pip install \".[fst]\". Or {convert}"
    return f"FST needs pywellen, which has no build for this platform. Dump it as VCD, or {convert}"


def _channel(variable: Any, key: int, numbering: tuple[int, int] | None) -> Channel:
    if variable.is_real:
        return Channel(variable.full_name, key, analog=True)
    channel = vector_channel(variable.full_name, key, variable.bitwidth or 1)
    numbered = channel._replace(numbering=numbering or channel.numbering)
    return numbered if numbered.width == channel.width else channel


def _with_pauses(series: Series, pauses: list[tuple[int, int | None]]) -> Series:
    """A writer need not restate a value that is the same after a pause."""
    if not pauses:
        return series
    starts = np.array([start for start, _ in pauses], np.int64)
    ends = np.array([end for _, end in pauses if end is not None], np.int64)
    is_recorded = np.searchsorted(starts, series.times, "right") == np.searchsorted(ends, series.times, "right")
    resumed = np.append(np.uint8(UNKNOWN), series.values)[np.searchsorted(series.times, ends, "right")]
    ticks = np.concatenate([series.times[is_recorded], starts, ends])
    states = np.concatenate([series.values[is_recorded], np.full(len(starts), NOT_RECORDED, np.uint8), resumed])
    order = np.argsort(ticks, kind="stable")
    return Series(ticks[order], states[order])


def _state(value: int | str, bit: int) -> int:
    if isinstance(value, int):
        return value >> bit & 1
    return int(STATES[ord(value[-1 - bit]) & 0xFF]) if bit < len(value) else UNKNOWN
