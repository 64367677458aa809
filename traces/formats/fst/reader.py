"""FST dumps, through pywellen, in a process of its own. It loads each signal that is asked for whole."""

import os
import pickle
import platform
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from importlib.util import find_spec
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...files import File
from ...memory import in_blocks
from ...model import (
    ASK_FOR_TICK,
    NOT_RECORDED,
    NOTHING,
    PS_PER_SECOND,
    UNKNOWN,
    Block,
    CaptureError,
    Channel,
    Overrides,
    Series,
    Trace,
)
from ..vcd.header import vector_channel
from ..vcd.tokens import STATES

# By the first letter of pywellen's name for a unit. Any other is taken for seconds.
_UNITS_PS: dict[str, Fraction | int] = {
    "a": Fraction(1, 10**6),
    "f": Fraction(1, 1000),
    "p": 1,
    "n": 10**3,
    "u": 10**6,
    "m": 10**9,
}


class _Variable(NamedTuple):
    name: str
    signal: str  # the same for its aliases
    is_real: bool
    width: int


class FstTrace(Trace):
    format = "fst"
    has_scopes = True
    trims_gaps = False

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        self.path = path
        if not find_spec("pywellen") or not find_spec("lz4"):
            raise self.error(_without_pywellen())
        from .blocks import plain_name, read_extras

        with self._library_errors(), _asking_pywellen(path, None) as next_answer:
            variables = [_Variable(*fields) for fields in next_answer()]
            stated = _tick_ps(next_answer())
            self.extras = read_extras(path)
            keys: dict[str, int] = {}  # for each signal, the place of its first variable
            for place, variable in enumerate(variables):
                key = keys.setdefault(variable.signal, place)
                numbering = self.extras.ranges.get(plain_name(variable.name))
                self.channels.append(_channel(variable, key, numbering))
        if not self.channels:
            raise self.error("it holds no wires, registers or reals, only strings or nothing. Dump the pins too.")
        if len(self.channels) > limits.VCD_CHANNELS:
            raise self.error(f"it has more signals than the limit of {limits.VCD_CHANNELS:,}. Dump fewer.")
        self.tick_ps = overrides.tick_ps or stated or self.use_nominal_tick(f"it has no time scale. {ASK_FOR_TICK}")
        self.sample_rate = overrides.sample_rate

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        loaded: dict[Channel, Series] = {}
        keys = sorted({channel.key for channel in channels})
        with self._library_errors(), _asking_pywellen(self.path, keys) as next_answer:
            by_key = attrgetter("key")
            for _, bits in groupby(sorted(channels, key=by_key), by_key):
                changes = next_answer()
                loaded |= {channel: self._series(channel, changes) for channel in bits}
        series = [loaded[channel] for channel in channels]
        start = self.picosecond(self.extras.start_tick, self.tick_ps)
        end = self.picosecond(self.extras.end_tick, self.tick_ps)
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
        except CaptureError:
            raise
        except Exception as error:
            raise self.error(f"the FST file is damaged ({str(error)[:100]}). Dump it again, or as VCD.") from None


@contextmanager
def _asking_pywellen(path: File, keys: list[int] | None) -> Iterator[Callable[[], Any]]:
    """Gives a function that returns each of the answers of `child.py` in turn."""
    script = Path(__file__).with_name("child.py")
    place = os.fspath(path).replace("/proc/self/", f"/proc/{os.getpid()}/", 1)  # the copy of a pipe has no other name
    with Popen([sys.executable, "-P", script], stdin=PIPE, stdout=PIPE, stderr=DEVNULL) as child:
        assert child.stdin and child.stdout
        answers = child.stdout

        def next_answer() -> Any:
            try:
                answer = pickle.load(answers)
            except (EOFError, pickle.UnpicklingError):
                raise ValueError("the library that reads it has crashed") from None
            if isinstance(answer, ValueError):
                raise answer
            return answer

        try:
            with child.stdin:
                pickle.dump((place, keys, sys.path), child.stdin)
            yield next_answer
        finally:
            child.kill()


def _tick_ps(scale: tuple[int, str] | None) -> Fraction | None:
    if scale is None:
        return None
    factor, unit = scale
    return Fraction(factor) * _UNITS_PS.get(unit[0], PS_PER_SECOND)


def _without_pywellen() -> str:
    convert = "convert it with GTKWave's fst2vcd, like: fst2vcd -f dump.fst -o dump.vcd"
    if sys.platform in ("linux", "darwin") and platform.machine() in ("x86_64", "aarch64", "arm64"):  # as in the extra
        return f"FST needs ledwire's fst extra. In ledwire's checkout, run: pip install \".[fst]\". Or {convert}"
    return f"FST needs pywellen, which has no build for this platform. Dump it as VCD, or {convert}"


def _channel(variable: _Variable, key: int, numbering: tuple[int, int] | None) -> Channel:
    if variable.is_real:
        return Channel(variable.name, key, analog=True)
    channel = vector_channel(variable.name, key, variable.width)
    if numbering is None:
        return channel
    numbered = channel._replace(numbering=numbering)
    return numbered if numbered.width == channel.width else channel


def _with_pauses(series: Series, pauses: list[tuple[int, int | None]]) -> Series:
    """A writer need not restate a value that is the same after a pause."""
    if not pauses:
        return series
    starts = np.array([start for start, _ in pauses], np.int64)
    ends = np.array([end for _, end in pauses if end is not None], np.int64)
    pauses_begun = np.searchsorted(starts, series.times, "right")  # by the time of each change
    pauses_ended = np.searchsorted(ends, series.times, "right")
    is_recorded = pauses_begun == pauses_ended
    changes_by_each_end = np.searchsorted(series.times, ends, "right")
    at_ends = np.append(np.uint8(UNKNOWN), series.values)[changes_by_each_end]
    at_starts = np.full(len(starts), NOT_RECORDED, np.uint8)
    ticks = np.concatenate([series.times[is_recorded], starts, ends])
    states = np.concatenate([series.values[is_recorded], at_starts, at_ends])
    order = np.argsort(ticks, kind="stable")
    return Series(ticks[order], states[order])


def _state(value: int | str, bit: int) -> int:
    """pywellen gives a number if every bit is 0 or 1, and otherwise the digits."""
    if isinstance(value, int):
        return (value >> bit) & 1
    if bit >= len(value):
        return UNKNOWN
    digit = value[-1 - bit]
    return int(STATES[ord(digit) & 0xFF])
