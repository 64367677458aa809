"""One pass over every channel: its edges counted, its pulses summed up, and its beginning kept for a closer look."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .analog import as_logic, comparators
from .memory import MemoryTrace
from .model import HIGH, LOW, NOTHING, Block, Channel, Series, Signal, Times, Trace, joined, split, without_repeats
from .profile import Profile
from .shared_read import SharedRead

# These numbers are judgements. They bound the time and the memory that a simulator's dump of a large design takes.
_WIDEST_VECTOR = 32  # a port of pins is no wider
_MOST_VECTOR_BITS = 1024
_MOST_ANALOG = 64  # the census of each takes a megabyte
_KEPT_EACH = 4000  # changes, on which the guess tries its emulators
_KEPT_IN_ALL = 1 << 20
_LEAST_CHANNELS_KEPT = 8  # in full, where a caller asks for so much of each that they would not fit in that
# Once those are used up, a channel that starts late still keeps a few commands, until four times as many are.
_KEPT_LATE = 600
_KEPT_LATE_IN_ALL = 4 * _KEPT_IN_ALL
_KEPT_AT_LEAST = 16
_MOST_READ_AHEAD = 1 << 17  # values; the blocks of the beginning stay in memory for the readers that join
_VALUES_FOR_A_SERIES = 32  # the memory that an empty one takes

_NO_LEVEL = -1  # before a channel's first


class Survey(NamedTuple):
    trace: Trace
    edges: dict[Channel, int]  # for single bits and analog channels; aliases appear once
    start_ps: int
    end_ps: int
    open_ended: bool
    beginnings: dict[Channel, tuple[Series, int]]  # the first changes, and the time up to which they are all
    assumptions: list[str]
    is_whole: bool  # or else it is of the capture's beginning
    with_more: set[Channel]  # changes than are kept
    profiles: dict[Channel, Profile]  # of the channels with more, except those that the surveyor was spared
    checksums: dict[Channel, int]  # of each channel's edges, in a simulator's dump

    def excerpt(self, channels: list[Channel]) -> MemoryTrace:
        """These channels, for as long as all of their changes were kept."""
        end = min(self.beginnings[channel][1] for channel in channels)
        excerpt = MemoryTrace(self.trace.name, self.start_ps, end, open_ended=self.open_ended and end == self.end_ps)
        excerpt.sample_rate = self.trace.sample_rate
        excerpt.rounding_ps = self.trace.rounding_ps
        excerpt.rate_is_a_bound = self.trace.rate_is_a_bound
        for channel in channels:
            changes, _ = self.beginnings[channel]
            up_to_the_end, _ = split(changes, end + 1)
            excerpt.add(channel.name, up_to_the_end)
        return excerpt

    def edge_counts(self) -> list[int | None]:
        """For each of the trace's channels; None for one too large to count."""
        totals: Counter[Signal] = Counter()
        for channel, count in self.edges.items():
            totals[channel.signal._replace(bit=0)] += count
        return [totals.get(channel.signal) for channel in self.trace.channels]


def edges_of(series: Series, level_before: int = _NO_LEVEL) -> Times:
    """The times at which it changes between high and low, whatever it was in between."""
    times, states = series
    if len(states) and states.max() > HIGH:
        has_level = states <= HIGH
        times = times[has_level]
        states = states[has_level]
    if not len(states):
        return times
    changes = without_repeats(Series(times, states)).times
    begins_with_an_edge = level_before not in (_NO_LEVEL, int(states[0]))
    return changes if begins_with_an_edge else changes[1:]


def first_level_of(series: Series) -> int:
    """Low, if it never has one."""
    levels = series.values[series.values <= HIGH]
    return int(levels[0]) if len(levels) else LOW


def profile_of(series: Series, resolution_ps: int) -> Profile:
    profile = Profile(first_level_of(series), resolution_ps)
    profile.add(edges_of(series))
    profile.settle()
    return profile


class _ChannelTally:
    """For each block that `is_news`, call `count`, and then `keep` unless it `has_more`."""

    def __init__(self) -> None:
        self.edges = 0
        self.level = _NO_LEVEL
        self.checksum = 0
        self.kept = NOTHING
        self.has_more = False  # changes than are kept
        self.profile: Profile | None = None  # until it has more, `kept` can give one
        self.is_spared = False  # so it needs none

    def spare(self) -> None:
        self.is_spared = True
        self.profile = None

    def count(self, series: Series, with_checksum: bool) -> None:
        edges = edges_of(series, self.level)
        self.edges += len(edges)
        if self.level == _NO_LEVEL:
            levels = series.values[series.values <= HIGH]
            self.level = int(levels[-1]) if len(levels) else _NO_LEVEL
        else:
            self.level ^= len(edges) % 2
        if with_checksum:
            self.checksum = zlib.crc32(edges.tobytes(), self.checksum)
        if self.profile:
            self.profile.add(edges)

    def keep(self, series: Series, room: int, resolution_ps: int) -> None:
        so_far = without_repeats(joined(self.kept, series))
        self.kept = Series(so_far.times[:room].copy(), so_far.values[:room].copy())
        if len(so_far.times) > room:
            self.has_more = True
        if self.has_more and self.edges and not self.is_spared:
            self.profile = profile_of(so_far, resolution_ps)

    def is_news(self, series: Series) -> bool:
        """Most blocks of most channels are empty, or only restate the level."""
        if not len(series.times):
            return False
        if len(series.times) > 1 or self.has_more or not len(self.kept.times):
            return True
        return bool(series.values[0] != self.kept.values[-1])

    def beginning(self, read_until_ps: int) -> tuple[Series, int]:
        """The changes that are kept, and the time up to which they are all."""
        return self.kept, int(self.kept.times[-1]) if self.has_more else read_until_ps


class Surveyor:
    """It can stop after the `beginning`, and other readers can then join its `read`, before the `whole` is asked."""

    def __init__(
        self,
        trace: Trace,
        threshold_v: float | None,
        channels: Sequence[Channel] | None = None,
        *,
        also_read: Sequence[Channel] = (),
        kept_each: int = _KEPT_EACH,
    ) -> None:
        self.trace = trace
        self.channels = list(countable(trace) if channels is None else channels)
        self.comparators = comparators(trace, self.channels, threshold_v)
        self.tallies = {channel: _ChannelTally() for channel in self.channels}
        self.kept_each = kept_each
        self.kept_in_all = 0
        self.latest: Block | None = None
        self.read = SharedRead(trace, [*self.channels, *also_read], self._count)

    def beginning(self) -> Survey:
        """Up to where two channels, as of a bus, have shown enough."""
        values = 0
        while block := self.read.read_block():
            values += sum(len(series.times) + _VALUES_FOR_A_SERIES for series in block.series)
            if values > _MOST_READ_AHEAD or len(self._channels_with_more()) >= 2:
                return self._so_far(is_whole=False)
        return self._so_far(is_whole=True)

    def every_beginning(self) -> Survey:
        """Up to where every channel has shown enough."""
        self.read.close_to_newcomers()
        while self.read.read_block():
            if all(tally.has_more for tally in self.tallies.values()):
                return self._so_far(is_whole=False)
        return self._so_far(is_whole=True)

    def spare(self, channels: Iterable[Channel]) -> None:
        """These channels need no profile, since an emulator follows them."""
        signals = {channel.signal for channel in channels}
        for channel, tally in self.tallies.items():
            if channel.signal in signals:
                tally.spare()

    def whole(self, progress: Callable[[float], None] | None = None) -> Survey:
        self.read.finish(progress)
        return self._so_far(is_whole=True)

    def _count(self, block: Block) -> None:
        own = block._replace(series=block.series[: len(self.channels)])
        logic = as_logic(own, self.channels, self.comparators, is_first=self.latest is None)
        for tally, series in zip(self.tallies.values(), logic.series):
            if tally.is_news(series):
                tally.count(series, with_checksum=self.trace.is_a_dump)
                self._keep(tally, series)
        self.latest = block._replace(series=[])

    def _keep(self, tally: _ChannelTally, series: Series) -> None:
        if tally.has_more:
            return
        before = len(tally.kept.times)
        tally.keep(series, self._room(before), self.trace.resolution_ps)
        self.kept_in_all += len(tally.kept.times) - before

    def _room(self, kept: int) -> int:
        """How many changes a channel may keep, if it has so many already."""
        unused = max(_KEPT_IN_ALL, _LEAST_CHANNELS_KEPT * self.kept_each) - self.kept_in_all
        affordable = min(self.kept_each, kept + unused)
        guaranteed = _KEPT_LATE if self.kept_in_all < _KEPT_LATE_IN_ALL else _KEPT_AT_LEAST
        return max(affordable, guaranteed, kept)

    def _channels_with_more(self) -> set[Channel]:
        return {channel for channel, tally in self.tallies.items() if tally.has_more}

    def _so_far(self, is_whole: bool) -> Survey:
        latest = self.latest
        tallies = self.tallies
        assert latest is not None, "a trace gives at least one block"
        profiles = {channel: tally.profile for channel, tally in tallies.items() if tally.profile}
        for profile in profiles.values():
            profile.settle()
        return Survey(
            trace=self.trace,
            edges={channel: tally.edges for channel, tally in tallies.items()},
            start_ps=latest.start_ps,
            end_ps=latest.end_ps,
            open_ended=latest.open_ended,
            beginnings={channel: tally.beginning(latest.end_ps) for channel, tally in tallies.items()},
            assumptions=[comparator.assumption for comparator in self.comparators.values()],
            is_whole=is_whole,
            with_more=self._channels_with_more(),
            profiles=profiles,
            checksums={channel: tally.checksum for channel, tally in tallies.items()},
        )


def survey(trace: Trace, threshold_v: float | None, progress: Callable[[float], None] | None = None) -> Survey:
    return Surveyor(trace, threshold_v).whole(progress)


def countable(trace: Trace) -> list[Channel]:
    """Each signal once, under the name that is highest in the hierarchy, and vectors as their bits."""
    distinct: dict[Signal, Channel] = {}
    for channel in trace.channels:
        known = distinct.setdefault(channel.signal, channel)
        if trace.depth_of(channel) < trace.depth_of(known):
            distinct[channel.signal] = channel
    channels: list[Channel] = []
    vector_bits = 0
    analog = 0
    for channel in distinct.values():
        if channel.analog:
            analog += 1
            if analog <= _MOST_ANALOG:
                channels.append(channel)
        elif channel.width == 1:
            channels.append(channel)
        elif channel.width <= _WIDEST_VECTOR:
            vector_bits += channel.width
            if vector_bits <= _MOST_VECTOR_BITS:
                channels += channel.bits()
    return channels
