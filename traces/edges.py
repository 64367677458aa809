"""Channels merged into the one stream that an emulator takes: times, and every pin's level as a bit mask."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .analog import Comparator, Tap, comparators, logic_blocks
from .model import FLOATING, NOT_RECORDED, NOTHING, UNKNOWN, Block, Channel, Series, Times, Trace, joined, split
from .model import without_repeats as changes_of
from .shared_read import SharedRead

MOST_PINS = 32

Levels = NDArray[np.unsignedinteger[Any]]  # a bit for each pin, and above those a bit for each that was not recorded


class Wire(NamedTuple):
    channel: Channel | None  # None for a pin that is tied
    level: int  # what it is tied to, or pulled to when it floats
    is_inverted: bool = False
    input_v: tuple[float, ...] = ()  # the pin's V_IL and V_IH, between which an analog channel's edges are timed


class Undefined(NamedTuple):
    """A pin becomes x, or has a level again. The stream's edges go on as if it had kept its last one."""

    time: int
    pin: int  # as a mask
    begins: bool


class Edges(NamedTuple):
    times: Times
    levels: Levels
    until_ps: int
    progress: float
    undefined: Sequence[Undefined] = ()  # they may reach beyond these edges


class EdgeStream:
    """Iterate once. `start_ps` and `initial` are known at once, `end_ps` and `open_ended` afterwards."""

    def __init__(
        self,
        trace: Trace,
        wires: Sequence[Wire],
        threshold_v: float | None = None,
        deglitch_ps: int = 0,
        tap: Callable[[dict[Channel, Comparator]], Tap] | None = None,
        shared: SharedRead | None = None,
    ) -> None:
        if len(wires) > MOST_PINS:
            raise ValueError(f"a chip can have {MOST_PINS} pins, not {len(wires)}")
        self.word: type[np.unsignedinteger[Any]] = np.uint8 if len(wires) <= 4 else np.uint64
        self.gap = 1 << 4 * self.word().itemsize  # levels from here up mean that nothing was recorded
        self.trace = trace
        self.captured = [(bit, wire.channel, wire.level) for bit, wire in enumerate(wires) if wire.channel]
        self.inverted = [wire.is_inverted for wire in wires if wire.channel]
        self.channels = [channel for _, channel, _ in self.captured]
        inputs = {wire.channel: wire.input_v for wire in wires if wire.channel and wire.input_v}
        self.comparators = comparators(trace, self.channels, threshold_v, inputs)
        self.assumptions = [comparator.assumption for comparator in self.comparators.values()]
        self.shortest_ps = max(deglitch_ps, 1)  # of several values at one time, the last one counts
        self.first_unknown: dict[str, int] = {}
        self._undefined: list[Undefined] = []  # read, and not yet handed over
        self._is_undefined = [False] * len(self.channels)
        as_stored = (shared or trace).blocks(self.channels)
        read = logic_blocks(as_stored, self.channels, self.comparators, tap(self.comparators) if tap else None)
        blocks = self._clean_blocks(read, notes_undefined=True)
        first = next(blocks)
        self._blocks = chain([first], blocks)
        self.start_ps = self.end_ps = first.start_ps
        self.open_ended = False
        self.progress = 0.0
        self._states = self._first_levels(first)
        self.initial = sum(wire.level << bit for bit, wire in enumerate(wires) if wire.channel is None)
        self.initial += sum(state << bit for (bit, _, _), state in zip(self.captured, self._states))

    def __iter__(self) -> Iterator[Edges]:
        levels = self.initial
        for block in self._blocks:
            parts = [self._toggles(index, series) for index, series in enumerate(block.series)]
            times, toggles = _merged([part for part in parts if len(part.times)])
            words = np.bitwise_xor.accumulate(toggles) ^ self.word(levels)
            if len(times):
                levels = int(words[-1])
                last_at_its_time = np.append(times[1:] != times[:-1], True)
                if not last_at_its_time.all():
                    times, words = times[last_at_its_time], words[last_at_its_time]
            self.end_ps, self.open_ended = block.end_ps, block.open_ended
            self.progress = block.progress
            undefined, self._undefined = self._undefined, []
            yield Edges(times, words, block.end_ps, block.progress, undefined)

    def _toggles(self, index: int, series: Series) -> Series:
        """The bits of the mask that change with each value of one channel."""
        if not len(series.times):
            return series
        states = np.concatenate([np.array([self._states[index]], self.word), series.values])
        self._states[index] = int(states[-1])
        if states.max() == NOT_RECORDED:
            states[states == NOT_RECORDED] = self.gap
        toggles = (states[1:] ^ states[:-1]) << self.word(self.captured[index][0])
        first = int(toggles[0] == 0)  # only the first can repeat the level before it
        return Series(series.times[first:], toggles[first:])

    def _first_levels(self, first: Block) -> list[int]:
        """The first known level is no edge, however late it comes."""
        found: dict[int, int] = {}
        for block in chain([first], self._read_again()):
            for index, series in enumerate(block.series):
                if index not in found and len(known := series.values[series.values != NOT_RECORDED]):
                    found[index] = int(known[0])
            if len(found) == len(self.channels):
                return [found[index] for index in range(len(found))]
        blank = next(channel for index, channel in enumerate(self.channels) if index not in found)
        raise self.trace.error(f"{blank.name} never has a level. Choose another channel, or tie the pin with --pin.")

    def _read_again(self) -> Iterator[Block]:
        yield from self._clean_blocks(logic_blocks(self.trace.blocks(self.channels), self.channels, self.comparators))

    def _clean_blocks(self, blocks: Iterator[Block], notes_undefined: bool = False) -> Iterator[Block]:
        """Each channel as changes between known levels, with too short pulses dropped."""
        held = [NOTHING] * len(self.channels)
        known = [False] * len(self.channels)
        for block in blocks:
            cut = max(block.end_ps - self.shortest_ps + 1, block.start_ps)
            ready = []
            for index, series in enumerate(block.series):
                if notes_undefined:
                    self._note_undefined(index, series, known[index])
                series = changes_of(joined(held[index], self._resolved(index, series, known[index])))
                known[index] |= len(series.times) > 0
                done, held[index] = split(self._without_glitches(series), cut)
                ready.append(changes_of(done))
            yield block._replace(series=ready, end_ps=min(cut, block.end_ps))
        yield block._replace(series=[changes_of(series) for series in held])

    def _note_undefined(self, index: int, series: Series, had_level: bool) -> None:
        times, states = series
        if not len(states) or not (self._is_undefined[index] or states.max() >= UNKNOWN):
            return
        is_undefined = (states == UNKNOWN) & (had_level | np.logical_or.accumulate(states < UNKNOWN))
        changes = np.flatnonzero(is_undefined != np.append(self._is_undefined[index], is_undefined[:-1]))
        pin, self._is_undefined[index] = 1 << self.captured[index][0], bool(is_undefined[-1])
        self._undefined += [Undefined(int(times[at]), pin, bool(is_undefined[at])) for at in changes]

    def _resolved(self, index: int, series: Series, had_level: bool) -> Series:
        times, states = series
        if self.inverted[index]:
            states = states ^ (states < FLOATING)
        if not len(states) or states.max() < FLOATING:
            return Series(times, states)
        _, channel, pull = self.captured[index]
        unknown = states == UNKNOWN
        has_begun = had_level | np.logical_or.accumulate(states < UNKNOWN)
        if self.trace.trims_gaps or channel.analog:
            unknown |= (states == NOT_RECORDED) & ~has_begun
        lost = unknown & has_begun
        if lost.any():
            self.first_unknown.setdefault(channel.name, int(times[lost][0]))
        return Series(times[~unknown], np.where(states == FLOATING, np.uint8(pull), states)[~unknown])

    def _without_glitches(self, series: Series) -> Series:
        lasts = series.times[1:] - series.times[:-1] >= self.shortest_ps
        if lasts.all():
            return series
        lasts = np.append(lasts, True)
        return Series(series.times[lasts], series.values[lasts])


def _merged(parts: list[Series]) -> Series:
    if len(parts) < 2:
        return parts[0] if parts else NOTHING
    if len(parts) == 2 and np.array_equal(parts[0].times, parts[1].times):  # two pins on one wire
        return Series(parts[0].times, parts[0].values | parts[1].values)
    times = np.concatenate([part.times for part in parts])
    order = np.argsort(times, kind="stable")
    return Series(times.take(order), np.concatenate([part.values for part in parts]).take(order))
