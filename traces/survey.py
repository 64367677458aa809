"""One pass over every channel: its edges counted, and its beginning kept for a closer look."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .analog import comparators, logic_blocks
from .memory import MemoryTrace
from .model import HIGH, NOTHING, Block, Channel, Series, Signal, Trace, joined, reordered, split, without_repeats

_WIDEST_VECTOR = 32
_MOST_VECTOR_BITS = 1024
_MOST_ANALOG = 64
_KEPT_EACH = 4000
_KEPT_AT_LEAST = 16
_KEPT_IN_ALL = 1 << 20
_MOST_READ_AHEAD = 1 << 17  # values
_VALUES_FOR_A_SERIES = 32  # the memory that an empty one takes


class Survey(NamedTuple):
    trace: Trace
    edges: dict[Channel, int]  # for single bits and analog channels; aliases appear once
    start_ps: int
    end_ps: int
    open_ended: bool
    beginnings: dict[Channel, tuple[Series, int]]  # the first changes, and the time up to which they are all
    assumptions: list[str]

    def excerpt(self, channels: list[Channel]) -> MemoryTrace:
        """These channels, for as long as all of their changes were kept."""
        end = min(self.beginnings[channel][1] for channel in channels)
        excerpt = MemoryTrace(self.trace.name, self.start_ps, end, self.open_ended and end == self.end_ps)
        excerpt.sample_rate, excerpt.rounding_ps = self.trace.sample_rate, self.trace.rounding_ps
        excerpt.rate_is_a_bound = self.trace.rate_is_a_bound
        for channel in channels:
            excerpt.add(channel.name, split(self.beginnings[channel][0], end + 1)[0])
        return excerpt

    def edge_counts(self) -> list[int | None]:
        """For each of the trace's channels; None for one too large to count."""
        totals: Counter[Signal] = Counter()
        for channel, count in self.edges.items():
            totals[channel.signal._replace(bit=0)] += count
        return [totals.get(channel.signal) for channel in self.trace.channels]


class _Tally:
    """Of one channel."""

    def __init__(self) -> None:
        self.edges = 0
        self.level = -1
        self.kept = NOTHING
        self.is_cut = False  # it has more changes than are kept

    def add(self, series: Series, spare: int) -> int:
        """Returns how many more changes are kept."""
        before, states = len(self.kept.times), series.values
        if len(states) == 1 and before and not self.is_cut and states[0] == self.kept.values[-1]:
            return 0
        if not self.is_cut:
            more = without_repeats(joined(self.kept, series))
            room = max(min(_KEPT_EACH, before + spare), _KEPT_AT_LEAST)
            self.kept = Series(more.times[:room].copy(), more.values[:room].copy())
            self.is_cut = len(more.times) > room
        if len(levels := states if states.max() <= HIGH else states[states <= HIGH]):
            self.edges += int(np.count_nonzero(levels[1:] != levels[:-1])) + (self.level == 1 - int(levels[0]))
            self.level = int(levels[-1])
        return len(self.kept.times) - before


class Surveyor:
    """It can stop after the beginning, and share the rest of its pass with another reader."""

    def __init__(self, trace: Trace, threshold_v: float | None, channels: Sequence[Channel] | None = None) -> None:
        self.trace = trace
        self.channels = list(_countable(trace) if channels is None else channels)
        self.comparators = comparators(trace, self.channels, threshold_v)
        self.tallies = [_Tally() for _ in self.channels]
        self.spare = _KEPT_IN_ALL
        self.read_ahead: deque[Block] = deque()
        self.blocks = map(self._count, logic_blocks(trace, self.channels, self.comparators))

    def beginning(self) -> Survey:
        """Up to where two channels have shown enough."""
        values = 0
        for block in self.blocks:
            self.read_ahead.append(block)
            values += sum(len(series.times) + _VALUES_FOR_A_SERIES for series in block.series)
            if values > _MOST_READ_AHEAD or sum(tally.is_cut for tally in self.tallies) > 1:
                break
        return self._so_far()

    def share(self, channels: Sequence[Channel]) -> Iterator[Block] | None:
        """Once, after `beginning`: the blocks of some of its logic channels, from the start."""
        surveyed = {channel.signal: channel for channel in self.channels if not channel.analog}
        if not self.read_ahead or any(channel.signal not in surveyed for channel in channels):
            return None
        return reordered(self._from_the_start(), self.channels, [surveyed[channel.signal] for channel in channels])

    def whole(self, progress: Callable[[float], None] | None = None) -> Survey:
        self.read_ahead.clear()
        for block in self.blocks:
            if progress:
                progress(block.progress)
        return self._so_far()

    def _from_the_start(self) -> Iterator[Block]:
        while self.read_ahead:
            yield self.read_ahead.popleft()
        yield from self.blocks

    def _count(self, block: Block) -> Block:
        for tally, series in zip(self.tallies, block.series):
            if len(series.times):
                self.spare -= tally.add(series, self.spare)
        self.latest = block._replace(series=[])
        return block

    def _so_far(self) -> Survey:
        latest, tallies = self.latest, dict(zip(self.channels, self.tallies))
        edges = {channel: tally.edges for channel, tally in tallies.items()}
        beginnings = {
            channel: (tally.kept, int(tally.kept.times[-1]) if tally.is_cut else latest.end_ps)
            for channel, tally in tallies.items()
        }
        assumptions = [comparator.assumption for comparator in self.comparators.values()]
        return Survey(self.trace, edges, latest.start_ps, latest.end_ps, latest.open_ended, beginnings, assumptions)


def survey(trace: Trace, threshold_v: float | None, progress: Callable[[float], None] | None = None) -> Survey:
    return Surveyor(trace, threshold_v).whole(progress)


def _countable(trace: Trace) -> list[Channel]:
    distinct: dict[Signal, Channel] = {}
    for channel in trace.channels:
        distinct.setdefault(channel.signal, channel)
    channels: list[Channel] = []
    bits = analog = 0
    for channel in distinct.values():
        if channel.analog:
            analog += 1
            if analog <= _MOST_ANALOG:
                channels.append(channel)
        elif channel.width == 1:
            channels.append(channel)
        elif channel.width <= _WIDEST_VECTOR and (bits := bits + channel.width) <= _MOST_VECTOR_BITS:
            channels += channel.bits()
    return channels
