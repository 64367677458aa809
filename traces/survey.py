"""One pass over every channel: its edges counted, and its beginning kept for a closer look."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .analog import comparators, logic_blocks
from .memory import MemoryTrace
from .model import HIGH, NOTHING, Channel, Series, Signal, Trace, joined, split, without_repeats

_WIDEST_VECTOR = 32
_MOST_VECTOR_BITS = 1024
_MOST_ANALOG = 64
_KEPT_EACH = 4000
_KEPT_AT_LEAST = 16
_KEPT_IN_ALL = 1 << 20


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


def survey(trace: Trace, threshold_v: float | None, progress: Callable[[float], None] | None = None) -> Survey:
    channels = _countable(trace)
    counts, last, kept = [0] * len(channels), [-1] * len(channels), [NOTHING] * len(channels)
    is_cut, spare = [False] * len(channels), _KEPT_IN_ALL
    chosen = comparators(trace, channels, threshold_v)
    for block in logic_blocks(trace, channels, chosen):
        for index, (times, states) in enumerate(block.series):
            if not len(states):
                continue
            if not is_cut[index]:  # idle channels take no room, however many there are
                before, more = len(kept[index].times), without_repeats(joined(kept[index], Series(times, states)))
                room = max(min(_KEPT_EACH, before + spare), _KEPT_AT_LEAST)
                kept[index] = Series(more.times[:room].copy(), more.values[:room].copy())
                is_cut[index] = len(more.times) > room
                spare -= len(kept[index].times) - before
            if len(levels := states if states.max() <= HIGH else states[states <= HIGH]):
                counts[index] += int(np.count_nonzero(levels[1:] != levels[:-1]))
                if last[index] == 1 - int(levels[0]):
                    counts[index] += 1
                last[index] = int(levels[-1])
        if progress:
            progress(block.progress)
    known_until = [int(series.times[-1]) if cut else block.end_ps for series, cut in zip(kept, is_cut)]
    beginnings = dict(zip(channels, zip(kept, known_until)))
    edges, assumptions = dict(zip(channels, counts)), [comparator.assumption for comparator in chosen.values()]
    return Survey(trace, edges, block.start_ps, block.end_ps, block.open_ended, beginnings, assumptions)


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
