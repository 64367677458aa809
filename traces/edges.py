"""Channels merged into the one stream that an emulator takes: times, and every pin's level as a bit mask."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .analog import Comparator, Tap, comparators, logic_blocks
from .model import (
    FLOATING,
    NOT_RECORDED,
    NOTHING,
    UNKNOWN,
    Block,
    Channel,
    Series,
    Times,
    Trace,
    joined,
    split,
    without_repeats,
)
from .shared_read import SharedRead

MOST_PINS = 32  # each takes two bits of a 64-bit word
_MOST_PINS_IN_A_BYTE = 4

Levels = NDArray[np.unsignedinteger[Any]]  # a bit for each pin, and above those a bit for each that was not recorded
_Word = type[np.unsignedinteger[Any]]


class PinSource(NamedTuple):
    channel: Channel | None  # None for a pin that is tied
    level: int  # what it is tied to, or pulled to when it floats
    is_inverted: bool = False
    input_v: tuple[float, ...] = ()  # the pin's V_IL and V_IH, between which an analog channel's edges are timed


class UndefinedChange(NamedTuple):
    """A pin becomes x, or has a level again. The stream's edges go on as if it had kept its last one."""

    time: int
    pin: int  # as a mask
    begins: bool


class Edges(NamedTuple):
    times: Times
    levels: Levels
    until_ps: int
    progress: float
    undefined: Sequence[UndefinedChange] = ()  # they may reach beyond these edges


class _CapturedPin:
    """A pin that a channel drives, and its place in the mask."""

    def __init__(self, bit: int, channel: Channel, wire: PinSource) -> None:
        self.bit = bit
        self.channel = channel
        self.pull = wire.level
        self.is_inverted = wire.is_inverted
        self._state = 0  # the last that `toggles` has seen
        self._is_undefined = False

    def start_at(self, level: int) -> None:
        self._state = level

    def toggles(self, changes: Series, word: _Word, gap: int) -> Series:
        """The bits of the mask that flip at each change."""
        if not len(changes.times):
            return changes
        states = np.concatenate([np.array([self._state], word), changes.values])
        self._state = int(states[-1])
        if states.max() == NOT_RECORDED:
            states[states == NOT_RECORDED] = gap
        toggles = (states[1:] ^ states[:-1]) << word(self.bit)
        first = 1 if toggles[0] == 0 else 0  # only the first can repeat the level before it
        return Series(changes.times[first:], toggles[first:])

    def follow_undefined(self, series: Series, had_level: bool) -> list[UndefinedChange]:
        """Takes each block's states as they are read. An x before the first level does not count."""
        times, states = series
        if not len(states):
            return []
        if not self._is_undefined and states.max() < UNKNOWN:
            return []
        is_undefined = (states == UNKNOWN) & _has_begun(states, had_level)
        was_undefined = np.append(self._is_undefined, is_undefined[:-1])
        self._is_undefined = bool(is_undefined[-1])
        changes = np.flatnonzero(is_undefined != was_undefined)
        return [UndefinedChange(int(times[at]), 1 << self.bit, bool(is_undefined[at])) for at in changes]


class _Cleaner:
    """One pass over a pin's states, which become changes between LOW, HIGH and NOT_RECORDED with no glitches.

    Call `add` for each block, and `rest` after the last.
    """

    def __init__(
        self, pin: _CapturedPin, trims_gaps: bool, shortest_ps: int, on_lost: Callable[[str, int], object]
    ) -> None:
        """`on_lost` gets the channel's name, and the time of each block's first x after a level."""
        self.pin = pin
        self.trims_gaps = trims_gaps or pin.channel.analog
        self.shortest_ps = shortest_ps
        self.on_lost = on_lost
        self.has_level = False
        self.pending = NOTHING  # changes so recent that they may yet prove to be glitches

    def add(self, series: Series, until_ps: int) -> Series:
        """Returns the changes before `until_ps`."""
        changes = without_repeats(joined(self.pending, self._resolved(series)))
        if len(changes.times):
            self.has_level = True
        ready, self.pending = split(self._without_glitches(changes), until_ps)
        return without_repeats(ready)

    def rest(self) -> Series:
        return without_repeats(self.pending)

    def _resolved(self, series: Series) -> Series:
        """Inverted if need be, with the pull for each z, and without each x."""
        times, states = series
        if self.pin.is_inverted:
            is_a_level = states < FLOATING
            states = states ^ is_a_level  # swaps LOW and HIGH, and leaves the rest
        if not len(states) or states.max() < FLOATING:
            return Series(times, states)
        has_begun = _has_begun(states, self.has_level)
        is_unknown = states == UNKNOWN
        if self.trims_gaps:
            is_unknown |= (states == NOT_RECORDED) & ~has_begun
        is_lost = is_unknown & has_begun
        if is_lost.any():
            self.on_lost(self.pin.channel.name, int(times[is_lost][0]))
        pulled = np.where(states == FLOATING, np.uint8(self.pin.pull), states)
        is_kept = ~is_unknown
        return Series(times[is_kept], pulled[is_kept])

    def _without_glitches(self, changes: Series) -> Series:
        is_long_enough = changes.times[1:] - changes.times[:-1] >= self.shortest_ps
        if is_long_enough.all():
            return changes
        is_kept = np.append(is_long_enough, True)  # the last has not ended
        return Series(changes.times[is_kept], changes.values[is_kept])


class EdgeStream:
    """Iterate once. `start_ps` and `initial` are known at once, `end_ps` and `open_ended` afterwards."""

    def __init__(
        self,
        trace: Trace,
        wires: Sequence[PinSource],
        threshold_v: float | None = None,
        deglitch_ps: int = 0,
        tap: Callable[[dict[Channel, Comparator]], Tap] | None = None,
        shared: SharedRead | None = None,
    ) -> None:
        if len(wires) > MOST_PINS:
            raise ValueError(f"a chip can have {MOST_PINS} pins, not {len(wires)}")
        self.word: _Word = np.uint8 if len(wires) <= _MOST_PINS_IN_A_BYTE else np.uint64
        bits_in_word = 8 * self.word().itemsize
        self.gap = 1 << (bits_in_word // 2)  # levels from here up mean that nothing was recorded
        self.trace = trace
        self._pins = [_CapturedPin(bit, wire.channel, wire) for bit, wire in enumerate(wires) if wire.channel]
        self.channels = [pin.channel for pin in self._pins]
        inputs = {wire.channel: wire.input_v for wire in wires if wire.channel and wire.input_v}
        self.comparators = comparators(trace, self.channels, threshold_v, inputs)
        self.assumptions = [comparator.assumption for comparator in self.comparators.values()]
        self.shortest_ps = max(deglitch_ps, 1)  # of several values at one time, the last one counts
        self.first_unknown: dict[str, int] = {}  # by channel: when it first lost its level
        self._undefined: list[UndefinedChange] = []  # read, and not yet handed over

        as_stored = (shared or trace).blocks(self.channels)
        as_logic = logic_blocks(as_stored, self.channels, self.comparators, tap(self.comparators) if tap else None)
        blocks = self._clean_blocks(as_logic, notes_undefined=True)
        first = next(blocks)
        self._blocks = chain([first], blocks)
        self.start_ps = first.start_ps
        self.end_ps = first.start_ps
        self.open_ended = False
        self.progress = 0.0

        self.initial = sum(wire.level << bit for bit, wire in enumerate(wires) if wire.channel is None)
        for pin, level in zip(self._pins, self._first_levels(first)):
            pin.start_at(level)
            self.initial += level << pin.bit

    def end_at(self, time_ps: int) -> None:
        """Afterwards: take the capture to end there, before its file does."""
        self.end_ps = time_ps
        self.open_ended = False

    def __iter__(self) -> Iterator[Edges]:
        last_levels = self.initial
        for block in self._blocks:
            by_pin = [pin.toggles(changes, self.word, self.gap) for pin, changes in zip(self._pins, block.series)]
            times, toggles = _merged([series for series in by_pin if len(series.times)])
            levels = np.bitwise_xor.accumulate(toggles) ^ self.word(last_levels)
            if len(times):
                last_levels = int(levels[-1])
                is_last_at_its_time = np.append(times[1:] != times[:-1], True)  # pins that change together are one edge
                if not is_last_at_its_time.all():
                    times = times[is_last_at_its_time]
                    levels = levels[is_last_at_its_time]
            self.end_ps = block.end_ps
            self.open_ended = block.open_ended
            self.progress = block.progress
            undefined = self._undefined
            self._undefined = []
            yield Edges(times, levels, block.end_ps, block.progress, undefined)

    def _first_levels(self, first: Block) -> list[int]:
        """The first known level is no edge, however late it comes."""
        found: dict[int, int] = {}
        for block in chain([first], self._read_again()):
            for index, series in enumerate(block.series):
                if index in found:
                    continue
                levels = series.values[series.values != NOT_RECORDED]
                if len(levels):
                    found[index] = int(levels[0])
            if len(found) == len(self.channels):
                return [found[index] for index in range(len(found))]
        blank = next(channel for index, channel in enumerate(self.channels) if index not in found)
        raise self.trace.error(f"{blank.name} never has a level. Choose another channel, or tie the pin with --pin.")

    def _read_again(self) -> Iterator[Block]:
        """A generator, so that it reads nothing if the first block has every level."""
        yield from self._clean_blocks(logic_blocks(self.trace.blocks(self.channels), self.channels, self.comparators))

    def _clean_blocks(self, blocks: Iterator[Block], notes_undefined: bool = False) -> Iterator[Block]:
        """Each channel as changes between known levels, with too short pulses dropped."""
        note_first_loss = self.first_unknown.setdefault
        cleaners = [_Cleaner(pin, self.trace.trims_gaps, self.shortest_ps, note_first_loss) for pin in self._pins]
        for block in blocks:
            # The next block cannot turn a change before this time into a glitch.
            certain_until = max(block.end_ps - self.shortest_ps + 1, block.start_ps)
            ready = []
            for pin, cleaner, series in zip(self._pins, cleaners, block.series):
                if notes_undefined:
                    self._undefined += pin.follow_undefined(series, cleaner.has_level)
                ready.append(cleaner.add(series, certain_until))
            yield block._replace(series=ready, end_ps=min(certain_until, block.end_ps))
        yield block._replace(series=[cleaner.rest() for cleaner in cleaners])


def _has_begun(states: NDArray[np.uint8], had_level: bool) -> NDArray[np.bool_]:
    """For each state: whether the pin has had a level by then."""
    return had_level | np.logical_or.accumulate(states < UNKNOWN)


def _merged(toggles: list[Series]) -> Series:
    """Those of several pins, in the order of time."""
    if not toggles:
        return NOTHING
    if len(toggles) == 1:
        return toggles[0]
    if len(toggles) == 2 and np.array_equal(toggles[0].times, toggles[1].times):  # two pins on one wire
        return Series(toggles[0].times, toggles[0].values | toggles[1].values)
    times = np.concatenate([series.times for series in toggles])
    values = np.concatenate([series.values for series in toggles])
    order = np.argsort(times, kind="stable")
    return Series(times.take(order), values.take(order))
