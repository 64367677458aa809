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

# The states of a logic channel.
LOW, HIGH, FLOATING, UNKNOWN, NOT_RECORDED = range(5)

PS_PER_SECOND = 10**12
LATEST_PS = 2**61 - 1
NOMINAL_TICK_PS = Fraction(10**6)  # lets `info` count edges in a file with no time base
# No example value: one that is copied gives a verdict on the wrong time base.
POWER_ON_REMARK = "At time 0, every chip has just been powered on."  # in a VCD that a virtual board saves
ASK_FOR_TICK = "Give what one unit of its times is, as its writer had it, with --timescale."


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
        return Channel(f"{self.name}[{number}]", self.key, bit=abs(number - self.numbering[1]))

    def bits(self) -> list[Channel]:
        return [bit for n in range(min(self.numbering), max(self.numbering) + 1) if (bit := self.select(n))]


class Series(NamedTuple):
    """A channel's values from the given times on: states, or volts. A value may repeat."""

    times: Times
    values: NDArray[Any]


NOTHING = Series(np.empty(0, np.int64), np.empty(0, np.uint8))


class Block(NamedTuple):
    series: list[Series]  # one for each channel asked for
    start_ps: int  # of the whole capture
    end_ps: int  # nothing earlier is still to come; in the last block, the end of the capture
    progress: float
    open_ended: bool = False  # the writer stopped at the last change, not at the end of its recording


class Trace:
    """A capture's description. Its samples stay in the file, and `blocks` reads them anew on each call."""

    format = ""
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
                names = (f"{channel.name}#{number}" for number in itertools.count(1))
                name = next(name for name in names if name not in counts)
                self.channels[index], counts[name] = channel._replace(name=name), 1

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        """At least one block, for single bits and analog channels."""
        raise NotImplementedError

    def scope_and_leaf(self, channel: Channel) -> tuple[str, str]:
        """Only a simulator's formats have scopes. Elsewhere a dot is part of the name, as in P1.3."""
        if self.format not in ("vcd", "fst"):
            return "", channel.name
        scope, _, leaf = channel.name.rpartition(".")
        return scope, leaf

    def depth_of(self, channel: Channel) -> int:
        return channel.name.count(".") if self.format in ("vcd", "fst") else 0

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

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def warn_of_cut(self, warning: str) -> None:
        if warning not in self.cuts:
            self.cuts.append(warning)
        self.warn(warning)

    def use_sample_rate(self, stated: Fraction | None, overrides: Overrides) -> Fraction:
        """For a file of samples: adopt the rate, and return the sample period in picoseconds."""
        self.sample_rate, self.counts_samples = overrides.sample_rate or stated, True
        if self.sample_rate is None:
            self.missing_time_base = (
                "it states no sample rate. Give the one that it was captured at, with --sample-rate."
            )
            return NOMINAL_TICK_PS
        if not Fraction(1, 1000) <= self.sample_rate <= PS_PER_SECOND:
            raise self.error("its sample rate is impossible. Give the real one with --sample-rate.")
        return PS_PER_SECOND / self.sample_rate

    def to_picoseconds(self, ticks: Times, tick_ps: Fraction) -> Times:
        """Round each time exactly, without the overflow of `ticks * 10**12`."""
        if len(ticks):
            self.check_span(max(abs(int(ticks.min())), abs(int(ticks.max()))) * tick_ps)
        whole, part = divmod(tick_ps.numerator, tick_ps.denominator)
        over = tick_ps.denominator
        if over > 2**31 or whole > LATEST_PS:
            return np.array([(2 * int(t) * tick_ps + 1) // 2 for t in ticks], np.int64)
        if not part:
            return ticks * whole
        quotient, remainder = np.divmod(ticks, over)
        rounded: Times = ticks * whole + quotient * part + (remainder * part + over // 2) // over
        return rounded

    def picosecond(self, tick: int, tick_ps: Fraction) -> int:
        self.check_span(abs(tick) * tick_ps)
        return int((2 * tick * tick_ps + 1) // 2)

    def check_span(self, ps: Fraction | float) -> None:
        if not ps < LATEST_PS:
            raise self.error(f"it has a time beyond 26 days. {self.time_base_remedy()}")

    def time_base_remedy(self) -> str:
        if not self.counts_samples or self.sample_rate is None:
            return "Check its time unit, or give one with --timescale."
        return f"Its sample rate is taken as {float(self.sample_rate):g} Hz; give the real one with --sample-rate."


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
    if not len(first.times) or not len(second.times):
        return first if len(first.times) else second
    return Series(np.concatenate([first.times, second.times]), np.concatenate([first.values, second.values]))


def split(series: Series, time: int) -> tuple[Series, Series]:
    """What comes before `time`, and the rest."""
    if not len(series.times):
        return series, series
    cut = int(series.times.searchsorted(time))
    return Series(series.times[:cut], series.values[:cut]), Series(series.times[cut:], series.values[cut:])


def side_by_side(streams: Sequence[Iterator[Block]]) -> Iterator[Block]:
    """Join streams that are stored apart into blocks that cover the same time."""
    if len(streams) == 1:
        yield from streams[0]
        return
    held = [next(stream) for stream in streams]
    start = min(block.start_ps for block in held)
    running = set(range(len(streams)))
    while running:
        slowest = min(running, key=lambda index: held[index].end_ps)
        until = held[slowest].end_ps
        parts = [[split(series, until) for series in block.series] for block in held]
        if any(len(done.times) for part in parts for done, _ in part):
            yield Block([done for part in parts for done, _ in part], start, until, held[slowest].progress)
        held = [block._replace(series=[rest for _, rest in part]) for block, part in zip(held, parts)]
        following = next(streams[slowest], None)
        if following is None:
            running.remove(slowest)
        else:
            series = [joined(old, new) for old, new in zip(held[slowest].series, following.series)]
            held[slowest] = following._replace(series=series)
    yield Block([series for block in held for series in block.series], start, max(b.end_ps for b in held), 1.0)


def reordered(blocks: Iterator[Block], given: Sequence[Channel], wanted: Sequence[Channel]) -> Iterator[Block]:
    order = [given.index(channel) for channel in wanted]
    for block in blocks:
        yield block._replace(series=[block.series[index] for index in order])
