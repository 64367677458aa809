"""The one model behind every format: named channels, read as a stream of blocks."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]

# The states of a logic channel. The code relies on their order: up to HIGH is a level, and under UNKNOWN gives one.
LOW = 0
HIGH = 1
FLOATING = 2  # a simulator's z; the pin's pull gives the level
UNKNOWN = 3  # a simulator's x; the pin keeps its last level
NOT_RECORDED = 4  # a gap in the capture

PS_PER_SECOND = 10**12
LATEST_PS = 2**61 - 1  # 26 days, so that the sum of two times still fits 64 bits
NOMINAL_TICK_PS = Fraction(10**6)  # lets `info` count edges in a file with no time base
POWER_ON_REMARK = "At time 0, every chip has just been powered on."  # in a VCD that a virtual board saves
# No example value: one that is copied gives a verdict on the wrong time base.
ASK_FOR_TICK = "Give what one unit of its times is, as its writer had it, with --timescale."

_SLOWEST_RATE = Fraction(1, 1000)  # Hz; a judgement, far under any analyzer's
_LARGEST_DENOMINATOR = 2**31  # the product of two numbers under it fits 64 bits


class CaptureError(ValueError):
    """A capture cannot be read. The message gives the file, the place, the cause and the remedy."""


class Overrides(NamedTuple):
    """What the user supplies in place of the file."""

    sample_rate: Fraction | None = None  # Hz
    tick_ps: Fraction | None = None
    raw_bytes: int = 0  # the file is bare samples of this size


class Signal(NamedTuple):
    """What every name of one signal has in common. A whole vector has that of its rightmost bit."""

    key: int
    bit: int
    analog: bool


class Channel(NamedTuple):
    name: str
    key: int  # the reader's own handle; aliases share one
    analog: bool = False
    numbering: tuple[int, int] = (0, 0)  # of a vector's leftmost and rightmost bit
    bit: int = 0  # counted from the right

    @property
    def signal(self) -> Signal:
        return Signal(self.key, self.bit, self.analog)

    @property
    def width(self) -> int:
        return abs(self.numbering[0] - self.numbering[1]) + 1

    def select(self, number: int) -> Channel | None:
        """One bit of a vector, by the number that the file gives it."""
        if not min(self.numbering) <= number <= max(self.numbering):
            return None
        return self._bit(number)

    def bits(self) -> list[Channel]:
        return [self._bit(number) for number in range(min(self.numbering), max(self.numbering) + 1)]

    def _bit(self, number: int) -> Channel:
        return Channel(f"{self.name}[{number}]", self.key, bit=abs(number - self.numbering[1]))


class Series(NamedTuple):
    """A channel's values from the given times on: states, or volts. A value may repeat."""

    times: Times
    values: NDArray[Any]


NOTHING = Series(np.empty(0, np.int64), np.empty(0, np.uint8))


class Block(NamedTuple):
    series: list[Series]  # one for each channel asked for
    start_ps: int  # of the whole capture
    end_ps: int  # nothing earlier is still to come; in the last block, the end of the capture
    progress: float  # the share of the file that has been read
    open_ended: bool = False  # the writer stopped at the last change, not at the end of its recording


class Trace:
    """What is known of a capture. Its samples stay in the file, and `blocks` reads them anew on each call.

    Each format has a subclass, which is used in this order:

    1. Its `__init__` reads enough of the file to set `channels` and the time base. It raises `error` to refuse it.
    2. `open_trace` calls `give_distinct_names`, unless the format `has_scopes`.
    3. `blocks` is called any number of times. Several of its iterators may be open at once, and some never finish.
       They too may refuse the file or `warn`, so `warnings` is complete only after a whole pass.
    """

    format = ""
    has_scopes = False  # a simulator's formats do; elsewhere a dot is part of the name, as in P1.3
    trims_gaps = True  # a gap at either end only says that a channel began late or stopped early
    stores_channels_apart = False  # so reading one of them costs nothing of the others

    def __init__(self, name: str) -> None:
        self.name = name
        self.channels: list[Channel] = []
        self.sample_rate: Fraction | None = None
        self.rate_is_a_bound = False  # it is read off a few round times, so the real one may be far higher
        self.rounding_ps = 0  # how far writing the times down can have changed an interval
        self.missing_time_base = ""  # the remedy, if the times mean nothing
        self.counts_samples = False  # so its rate is its time base
        self.starts_at_power_on = False  # the file says so
        self.roles: dict[str, str] = {}  # pin names that the file itself gives to channels
        self.assumptions: list[str] = []
        self.warnings: list[str] = []
        self.cuts: list[str] = []  # the warnings that say that the file is truncated

    def give_distinct_names(self) -> None:
        """Every channel of a repeated name gets a number, so that none of them is taken for the pin."""
        counts = Counter(channel.name for channel in self.channels)
        for index, channel in enumerate(self.channels):
            if not channel.name or counts[channel.name] > 1:
                numbered = (f"{channel.name}#{number}" for number in itertools.count(1))
                free_name = next(name for name in numbered if name not in counts)
                self.channels[index] = channel._replace(name=free_name)
                counts[free_name] = 1

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        """At least one block, for single bits and analog channels."""
        raise NotImplementedError

    def scope_and_leaf(self, channel: Channel) -> tuple[str, str]:
        if not self.has_scopes:
            return "", channel.name
        scope, _, leaf = channel.name.rpartition(".")
        return scope, leaf

    def depth_of(self, channel: Channel) -> int:
        return channel.name.count(".") if self.has_scopes else 0

    @cached_property
    def is_a_dump(self) -> bool:
        """A simulator's dump of a design, with the insides of its modules. A list of pins has one scope."""
        scopes = {self.scope_and_leaf(channel)[0] for channel in self.channels}
        return self.sample_rate is None and len(scopes) > 1

    @property
    def resolution_ps(self) -> int:
        """The least distance from a limit at which a measurement is certainly on one side of it."""
        if self.sample_rate is None:
            return 0
        return max(int(PS_PER_SECOND / self.sample_rate) - self.rounding_ps, 1)

    def error(self, cause: str, line: int | None = None) -> CaptureError:
        return CaptureError(f"{self.name}: {cause}" if line is None else f"{self.name}, line {line}: {cause}")

    def assume(self, assumption: str) -> None:
        self.assumptions.append(assumption)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def warn_of_cut(self, warning: str) -> None:
        if warning not in self.cuts:
            self.cuts.append(warning)
        self.warn(warning)

    def use_nominal_tick(self, remedy: str) -> Fraction:
        """For a file with no time base: note what the user must give, and return a tick to go on with."""
        self.missing_time_base = remedy
        return NOMINAL_TICK_PS

    def use_sample_rate(self, stated: Fraction | None, overrides: Overrides) -> Fraction:
        """For a file of samples: adopt the rate, and return the sample period in picoseconds."""
        self.sample_rate = overrides.sample_rate or stated
        self.counts_samples = True
        if self.sample_rate is None:
            return self.use_nominal_tick(
                "it states no sample rate. Give the one that it was captured at, with --sample-rate."
            )
        if not _SLOWEST_RATE <= self.sample_rate <= PS_PER_SECOND:
            raise self.error("its sample rate is impossible. Give the real one with --sample-rate.")
        return PS_PER_SECOND / self.sample_rate

    def allow_for_rounding(self, rounding_ps: int) -> None:
        self.rounding_ps = rounding_ps

    def to_picoseconds(self, ticks: Times, tick_ps: Fraction) -> Times:
        """Round each time exactly, without the overflow of `ticks * 10**12`."""
        if len(ticks):
            farthest = max(abs(int(ticks.min())), abs(int(ticks.max())))
            self.check_span(farthest * tick_ps)
        # A tick is whole + numerator / denominator picoseconds.
        denominator = tick_ps.denominator
        whole, numerator = divmod(tick_ps.numerator, denominator)
        if denominator > _LARGEST_DENOMINATOR or whole > LATEST_PS:
            return np.array([_nearest(int(tick) * tick_ps) for tick in ticks], np.int64)
        if not numerator:
            return ticks * whole
        # The fractions of each `denominator` ticks add up to whole picoseconds, so only the rest needs rounding.
        groups, rest = np.divmod(ticks, denominator)
        rounded: Times = ticks * whole + groups * numerator + (rest * numerator + denominator // 2) // denominator
        return rounded

    def picosecond(self, tick: int, tick_ps: Fraction) -> int:
        self.check_span(abs(tick) * tick_ps)
        return _nearest(tick * tick_ps)

    def check_span(self, ps: Fraction | float) -> None:
        if not ps < LATEST_PS:  # NaN too
            raise self.error(f"it has a time beyond 26 days. {self.time_base_remedy()}")

    def time_base_remedy(self) -> str:
        if not self.counts_samples or self.sample_rate is None:
            return "Check its time unit, or give one with --timescale."
        return f"Its sample rate is taken as {float(self.sample_rate):,.10g} Hz; give the real one with --sample-rate."


def _nearest(ps: Fraction) -> int:
    """A half goes up, where `round` would go to the even number."""
    return (2 * ps + 1) // 2


def without_repeats(series: Series) -> Series:
    """Keep the first value and every change."""
    times, values = series
    if len(values) < 2:
        return series
    keep = np.empty(len(values), bool)
    keep[0] = True
    np.not_equal(values[1:], values[:-1], out=keep[1:])
    if keep.all():
        return series
    index = np.flatnonzero(keep)
    return Series(times[index], values[index])


def joined(first: Series, second: Series) -> Series:
    if not len(first.times):
        return second
    if not len(second.times):
        return first
    return Series(np.concatenate([first.times, second.times]), np.concatenate([first.values, second.values]))


def split(series: Series, time: int) -> tuple[Series, Series]:
    """What comes before `time`, and the rest."""
    if not len(series.times):
        return series, series
    cut = int(series.times.searchsorted(time))
    return Series(series.times[:cut], series.values[:cut]), Series(series.times[cut:], series.values[cut:])


def split_each(series: list[Series], time: int) -> tuple[list[Series], list[Series]]:
    halves = [split(one, time) for one in series]
    return [before for before, _ in halves], [rest for _, rest in halves]


def side_by_side(streams: Sequence[Iterator[Block]]) -> Iterator[Block]:
    """Join streams that are stored apart into blocks that cover the same time.

    Each round hands over all that comes before the end of the stream that is furthest behind, and reads on in that one.
    """
    if len(streams) == 1:
        yield from streams[0]
        return
    pending = [next(stream) for stream in streams]  # of each stream, what is read and not yet handed over
    start = min(block.start_ps for block in pending)
    running = set(range(len(streams)))
    while running:
        slowest = min(running, key=lambda index: pending[index].end_ps)
        until = pending[slowest].end_ps
        ready: list[Series] = []
        for index, block in enumerate(pending):
            before, rest = split_each(block.series, until)
            ready += before
            pending[index] = block._replace(series=rest)
        if any(len(series.times) for series in ready):
            yield Block(ready, start, until, pending[slowest].progress)
        following = next(streams[slowest], None)
        if following is None:
            running.remove(slowest)
        else:
            longer = [joined(old, new) for old, new in zip(pending[slowest].series, following.series)]
            pending[slowest] = following._replace(series=longer)
    left_over = [series for block in pending for series in block.series]
    yield Block(left_over, start, max(block.end_ps for block in pending), 1.0)


def reordered(blocks: Iterator[Block], given: Sequence[Channel], wanted: Sequence[Channel]) -> Iterator[Block]:
    order = [given.index(channel) for channel in wanted]
    for block in blocks:
        yield block._replace(series=[block.series[index] for index in order])
