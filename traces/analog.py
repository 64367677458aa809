"""Analog channels turned into logic, with a threshold and hysteresis.

A first pass takes a census of a channel's voltages. That gives its low and its high, and so its comparator. Where a
comment gives no source for a number, it is a judgement, and the comment says what it tells apart.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from .model import (
    HIGH,
    LOW,
    NOT_RECORDED,
    NOTHING,
    UNKNOWN,
    Block,
    Channel,
    Series,
    Signal,
    Times,
    Trace,
    joined,
    without_repeats,
)

_OUT_OF_RANGE_V = 60_000  # scopes mark a clipped sample with a huge number; half precision ends at 65,504
_LEAST_SWING_V = 0.4  # less is usually noise on a steady level
_STEADY_THRESHOLD_V = 0.9  # between every chip's highest low and lowest high
_HYSTERESIS = 0.1  # of the swing: more than a scope's noise, and little enough that a weak pulse still counts

# The levels.
_SETTLED_SHARE = 0.8  # of the highs lie under their resting level, with slow edges
_RUN_SAMPLES = 64  # their mean is nearly free of noise, and a level that lasts for three runs is no overshoot
_STRETCH_SAMPLES = 16 * _RUN_SAMPLES  # it is busy if it holds a swing; a supply's ramp moves less in so few
_MISLED_SHARE = 0.8  # of the busy stretches' swing; less in the whole capture means a ramp among its levels
_MOST_VALUES_OF_NOISE = 16  # the last bits of an ADC make no more, and may have a valley between them by themselves
_VALLEY_RATIO = 10  # each of two clear levels has so many times the samples that lie between them
_LEAST_LEVEL_SAMPLES = 10  # so few or fewer are outliers, and no level

# Some scopes write each sample two to four times. The value can then change only at every so many samples.
_REPEATS = (4, 3, 2)  # 4 comes before 2, since what repeats four times also repeats twice
_IN_STEP_SHARE = 0.98  # of the changes; by chance about half are, or fewer
_LEAST_BACK_TO_BACK = 16  # changes at the very next chance, as noise makes them and a clean signal's edges do not
_MOST_VALUES_OF_A_CLEAN_WAVE = 4  # a clean square wave may be in step by chance, but has hardly more than two values
_STEP_SAMPLES = 1 << 14  # of each block are enough to tell

_CENSUSES: WeakKeyDictionary[Trace, dict[Signal, _VoltageCensus]] = WeakKeyDictionary()

Tap = Callable[[Channel, Series, Series], None]  # is shown each block of each channel, as read and as logic
Inputs = dict[Channel, tuple[float, ...]]  # V_IL and V_IH of the input that a channel drives


class Comparator(NamedTuple):
    threshold_v: float
    hysteresis_v: float
    name: str
    why: str  # it has that threshold, as words for `assumption`
    top_v: float  # where its highs come to rest
    repeats: int  # how often the scope has written each sample

    @property
    def assumption(self) -> str:
        said = f"{self.name} is analog: its threshold is {self.threshold_v:.3g} V, {self.why}"
        repeats = f" Each of its samples is written {self.repeats} times, and counts once." if self.repeats > 1 else ""
        return f"{said}, with {self.hysteresis_v:.2g} V of hysteresis.{repeats}"

    def logic(self, series: Series, is_first: bool) -> Series:
        """Samples inside the hysteresis band are left out, so the level before them holds. NaN is a gap."""
        times, volts = series
        half = self.hysteresis_v / 2
        states = (volts >= self.threshold_v + half).view(np.uint8)  # LOW or HIGH
        is_in_band = (volts >= self.threshold_v - half) & (states == LOW)
        states[is_in_band] = UNKNOWN
        if is_first and len(states):  # the capture's first sample has no level before it
            states[0] = HIGH if volts[0] >= self.threshold_v else LOW
        states[np.isnan(volts)] = NOT_RECORDED
        times, states = without_repeats(Series(times, states))
        is_known = states != UNKNOWN
        return without_repeats(Series(times[is_known], states[is_known]))


def logic_blocks(
    blocks: Iterator[Block], channels: Sequence[Channel], chosen: dict[Channel, Comparator], tap: Tap | None = None
) -> Iterator[Block]:
    for count, block in enumerate(blocks):
        logic = as_logic(block, channels, chosen, is_first=count == 0)
        if tap and chosen:
            for channel, as_read, states in zip(channels, block.series, logic.series):
                if len(as_read.times):
                    tap(channel, as_read, states)
        yield logic


def as_logic(block: Block, channels: Sequence[Channel], chosen: dict[Channel, Comparator], is_first: bool) -> Block:
    if not chosen:
        return block
    series = [
        chosen[channel].logic(as_read, is_first) if channel.analog else as_read
        for channel, as_read in zip(channels, block.series)
    ]
    return block._replace(series=series)


def steps(trace: Trace, channel: Channel, step_v: float) -> Iterator[tuple[int, float]]:
    """An analog channel as the times at which it moves to another multiple of `step_v`."""
    last = None
    for block in trace.blocks([channel]):
        times, volts = block.series[0]
        is_known = np.isfinite(volts)
        multiples = np.rint(volts[is_known].astype(float) / step_v)
        changes = without_repeats(Series(times[is_known], multiples))
        for time, multiple in zip(changes.times.tolist(), changes.values.tolist()):
            if multiple != last:
                yield time, round(multiple * step_v, 6)
            last = multiple


def without_repeated_samples(series: Series, repeats: int) -> Series:
    first = 0
    if repeats > 1:
        first = int(_count_by_phase(_changes(series.values), repeats).argmax())
    return Series(series.times[first::repeats], series.values[first::repeats])


# Choosing a comparator.


def comparators(
    trace: Trace, channels: Sequence[Channel], threshold_v: float | None, inputs: Inputs | None = None
) -> dict[Channel, Comparator]:
    """One for each analog channel. Finding their levels takes one pass over the file."""
    analog = list(dict.fromkeys(channel for channel in channels if channel.analog))
    censuses = _censuses(trace, analog)
    chosen = {channel: _comparator(channel.name, censuses[channel.signal], threshold_v) for channel in analog}
    if inputs and threshold_v is None:
        for channel, input_v in inputs.items():
            if channel in chosen:
                chosen[channel] = _as_the_input_sees_it(trace, channel, chosen[channel], input_v)
    return chosen


def _censuses(trace: Trace, channels: list[Channel]) -> dict[Signal, _VoltageCensus]:
    """Each is taken once, and kept for as long as the trace."""
    known = _CENSUSES.setdefault(trace, {})
    new = [channel for channel in channels if channel.signal not in known]
    if new:
        censuses = [_VoltageCensus() for _ in new]
        for block in trace.blocks(new):
            for census, series in zip(censuses, block.series):
                census.add(series.values)
        for channel, census in zip(new, censuses):
            known[channel.signal] = census
    return known


def _comparator(name: str, census: _VoltageCensus, given_v: float | None) -> Comparator:
    low, high = census.levels()
    middle = (low + high) / 2
    swing = _LEAST_SWING_V if low == high else high - low
    hysteresis = swing * _HYSTERESIS
    if given_v is not None:
        threshold = given_v
        why = "as given"
        room = min(high - given_v, given_v - low)
        if room > 0:  # the band must leave both levels outside it
            hysteresis = min(hysteresis, room)
    elif low == high:
        threshold = _STEADY_THRESHOLD_V
        why = f"since it stays near {low:.2f} V (set --threshold)"
    else:
        threshold = middle
        why = f"midway between {low:.2f} V and {high:.2f} V (set --threshold)"
    return Comparator(threshold, hysteresis, name, why, top_v=census.top(middle), repeats=census.repeats())


def _as_the_input_sees_it(trace: Trace, channel: Channel, own: Comparator, input_v: tuple[float, ...]) -> Comparator:
    """Unless that would lose a pulse that does not get as far, which must be judged. Counting them takes a pass."""
    v_il, v_ih = input_v
    at_input = own._replace(
        threshold_v=(v_il + v_ih) / 2,
        hysteresis_v=min(own.hysteresis_v, v_ih - v_il),
        why="midway between the chip's V_IL and V_IH (set --threshold)",
    )
    sees_every_pulse = _CENSUSES[trace][channel.signal].sees_every_pulse
    if input_v not in sees_every_pulse:
        own_edges, edges_at_input = _count_edges(trace, channel, [own, at_input])
        sees_every_pulse[input_v] = edges_at_input >= max(own_edges, 1)
    return at_input if sees_every_pulse[input_v] else own


def _count_edges(trace: Trace, channel: Channel, candidates: list[Comparator]) -> list[int]:
    """What each of these comparators makes of the channel, from one pass."""
    counts = [0] * len(candidates)
    last_changes = [NOTHING] * len(candidates)
    for number, block in enumerate(trace.blocks([channel])):
        for index, comparator in enumerate(candidates):
            logic = comparator.logic(block.series[0], is_first=number == 0)
            changes = without_repeats(joined(last_changes[index], logic))
            counts[index] += max(len(changes.times) - 1, 0)
            last_changes[index] = Series(changes.times[-1:], changes.values[-1:])
    return counts


# The census.


class _VoltageCensus:
    """How often a channel has each voltage: a bin for each half-precision number, 0.1% wide at any probe scale."""

    def __init__(self) -> None:
        self.everywhere = np.zeros(1 << 16, np.int64)
        self.in_busy_stretches = np.zeros(1 << 16, np.int64)
        self.highest_rest_v = -np.inf
        self.sees_every_pulse: dict[tuple[float, ...], bool] = {}  # whether an input with this V_IL and V_IH does
        self.changes = 0  # of value, from one sample to the next
        self.in_step = dict.fromkeys(_REPEATS, 0)  # those that fall on every so many samples
        self.back_to_back = dict.fromkeys(_REPEATS, 0)  # those that come so many samples after the one before

    def add(self, values: NDArray[np.float32]) -> None:
        self._count_changes(values[:_STEP_SAMPLES])
        volts = values[np.abs(values) < _OUT_OF_RANGE_V]  # and without NaN
        bins = volts.astype(np.float16).view(np.uint16)
        _count(self.everywhere, bins)
        run_means = _in_rows(volts, _RUN_SAMPLES).mean(axis=1)
        if len(run_means) > 2:
            least_of_three = np.minimum(np.minimum(run_means[:-2], run_means[1:-1]), run_means[2:])
            self.highest_rest_v = max(self.highest_rest_v, float(least_of_three.max()))
        is_busy = np.ptp(_in_rows(volts, _STRETCH_SAMPLES), axis=1) > _LEAST_SWING_V  # for each stretch
        _count(self.in_busy_stretches, _in_rows(bins, _STRETCH_SAMPLES)[is_busy].ravel())

    def _count_changes(self, values: NDArray[np.float32]) -> None:
        changes = _changes(values)
        self.changes += len(changes)
        for repeats in _REPEATS:
            self.in_step[repeats] += int(_count_by_phase(changes, repeats).max())
            self.back_to_back[repeats] += int(np.count_nonzero(np.diff(changes) == repeats))

    def repeats(self) -> int:
        if np.count_nonzero(self.everywhere) <= _MOST_VALUES_OF_A_CLEAN_WAVE:
            return 1
        for repeats in _REPEATS:
            is_in_step = self.in_step[repeats] >= _IN_STEP_SHARE * self.changes
            if is_in_step and self.back_to_back[repeats] >= _LEAST_BACK_TO_BACK:
                return repeats
        return 1

    def levels(self) -> tuple[float, float]:
        """A supply that comes up or decays beside the traffic must not move them."""
        low, high = _Histogram(self.everywhere).two_levels()
        busy_low, busy_high = _Histogram(self.in_busy_stretches).two_levels()
        if 0 < high - low < _MISLED_SHARE * (busy_high - busy_low):
            return busy_low, busy_high
        return low, high

    def top(self, middle_v: float) -> float:
        return max(_Histogram(self.everywhere).settled_high(middle_v), self.highest_rest_v)


class _Histogram:
    """The voltages that occur, from the lowest up, and how often. A `cut` is the index of the lowest that is high."""

    def __init__(self, count_by_bin: Times) -> None:
        bins = np.flatnonzero(count_by_bin)
        volts = bins.astype(np.uint16).view(np.float16).astype(float)
        order = np.argsort(volts)
        self.volts = volts[order]
        self.counts = count_by_bin[bins][order]

    def settled_high(self, middle_v: float) -> float:
        if not len(self.volts):
            return 0.0
        highs_up_to = np.cumsum(np.where(self.volts >= middle_v, self.counts, 0))
        return float(self.volts[np.searchsorted(highs_up_to, _SETTLED_SHARE * highs_up_to[-1])])

    def two_levels(self) -> tuple[float, float]:
        """The medians on both sides of the best cut. For a steady signal, its median twice."""
        if len(self.volts) < 2:
            only = float(self.volts.sum())  # 0 if there is none
            return only, only
        cut = self._cut_by_variance()
        low, high = self._medians(cut)
        if high - low >= _LEAST_SWING_V or self._is_a_clear_small_swing(cut, low, high):
            return low, high
        low, high = self._medians(self._cut_by_range())
        if high - low >= _LEAST_SWING_V:
            return low, high
        steady = self._median(slice(None))
        return steady, steady

    def _cut_by_variance(self) -> int:
        """Otsu's method: the cut with the greatest variance between its two sides."""
        weighted = self.counts * self.volts
        total = self.counts.sum()
        mean = weighted.sum() / total
        # For each cut: how many samples lie below it, and the sum of their voltages.
        count_below = np.cumsum(self.counts)[:-1].astype(float)
        sum_below = np.cumsum(weighted)[:-1]
        variances = (sum_below - count_below * mean) ** 2 / (count_below * (total - count_below))
        return int(np.argmax(variances)) + 1

    def _cut_by_range(self) -> int:
        """For pulses that are too rare to weigh against the noise of the other level."""
        middle = (self.volts[0] + self.volts[-1]) / 2
        return max(int(np.searchsorted(self.volts, middle)), 1)

    def _is_a_clear_small_swing(self, cut: int, low: float, high: float) -> bool:
        """Logic at the wrong probe scale, as against noise or ripple on a steady level."""
        middle = (low + high) / 2
        swing = high - low
        in_valley = self.counts[np.abs(self.volts - middle) < swing / 4].sum()  # the middle half of the swing
        in_rarer_level = min(self.counts[:cut].sum(), self.counts[cut:].sum())
        has_a_valley = in_rarer_level > max(_VALLEY_RATIO * in_valley, _LEAST_LEVEL_SAMPLES)
        is_more_than_ripple = swing > abs(middle) / 2  # logic has one level near 0 V, so its swing is twice its middle
        return bool(len(self.volts) > _MOST_VALUES_OF_NOISE and has_a_valley and is_more_than_ripple)

    def _medians(self, cut: int) -> tuple[float, float]:
        return self._median(slice(cut)), self._median(slice(cut, None))

    def _median(self, bins: slice) -> float:
        samples_up_to = np.cumsum(self.counts[bins])
        return float(self.volts[bins][np.searchsorted(samples_up_to, samples_up_to[-1] / 2)])


def _changes(values: NDArray[Any]) -> Times:
    """The index of each sample that differs from the one before."""
    return np.flatnonzero(values[1:] != values[:-1]) + 1


def _count_by_phase(changes: Times, repeats: int) -> Times:
    """How many fall on the first of every `repeats` samples, how many on the second, and so on."""
    return np.bincount(changes % repeats, minlength=1)


def _in_rows(values: NDArray[Any], length: int) -> NDArray[Any]:
    """Those that fill no whole row are left out."""
    return values[: len(values) // length * length].reshape(-1, length)


def _count(count_by_bin: Times, bins: NDArray[np.uint16]) -> None:
    counts = np.bincount(bins)
    count_by_bin[: len(counts)] += counts
