"""Analog channels turned into logic, with a threshold and hysteresis."""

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

_OUT_OF_RANGE_V = 60_000  # scopes mark a clipped sample with a huge number
_LEAST_SWING_V = 0.4  # less is usually noise on a steady level
_STEADY_THRESHOLD_V = 0.9  # between every chip's highest low and lowest high
_HYSTERESIS = 0.1  # of the swing
_SETTLED_SHARE = 0.8  # of the highs lie under their resting level, with slow edges
_RUN_SAMPLES = 64
_BUSY_RUNS = 16  # a stretch of so many is busy if it holds a swing
_MISLED_SHARE = 0.8  # of the busy stretches' swing; less in the whole capture means a ramp among its levels
_REPEATS = (4, 3, 2)
_IN_STEP_SHARE = 0.98
_LEAST_STEPS = 16
_STEP_SAMPLES = 1 << 14  # of each block
_CENSUSES: WeakKeyDictionary[Trace, dict[Signal, Census]] = WeakKeyDictionary()

Tap = Callable[[Channel, Series, Series], None]  # is shown each block of each channel, as read and as logic
Inputs = dict[Channel, tuple[float, ...]]  # V_IL and V_IH of the input that a channel drives


class Comparator(NamedTuple):
    threshold_v: float
    hysteresis_v: float
    name: str
    why: str  # it has that threshold
    top_v: float  # where its highs come to rest
    repeats: int  # how often the scope has written each sample

    @property
    def assumption(self) -> str:
        said = f"{self.name} is analog: its threshold is {self.threshold_v:.3g} V, {self.why}"
        repeats = f" Each of its samples is written {self.repeats} times, and counts once." if self.repeats > 1 else ""
        return f"{said}, with {self.hysteresis_v:.2g} V of hysteresis.{repeats}"

    def logic(self, series: Series, first: bool) -> Series:
        """Samples inside the hysteresis band are left out, so the level before them holds. NaN is a gap."""
        times, volts = series
        half = self.hysteresis_v / 2
        states = (volts >= self.threshold_v + half).view(np.uint8)  # LOW or HIGH
        states[(volts >= self.threshold_v - half) & (states == LOW)] = UNKNOWN
        if first and len(states):
            states[0] = HIGH if volts[0] >= self.threshold_v else LOW
        states[np.isnan(volts)] = NOT_RECORDED
        times, states = without_repeats(Series(times, states))
        return without_repeats(Series(times[states != UNKNOWN], states[states != UNKNOWN]))


def comparators(
    trace: Trace, channels: Sequence[Channel], threshold_v: float | None, inputs: Inputs | None = None
) -> dict[Channel, Comparator]:
    """One for each analog channel. Finding their levels takes one pass over the file."""
    analog = list(dict.fromkeys(channel for channel in channels if channel.analog))
    known = _CENSUSES.setdefault(trace, {})
    if new := [channel for channel in analog if channel.signal not in known]:
        censuses = [Census() for _ in new]
        for block in trace.blocks(new):
            for census, series in zip(censuses, block.series):
                census.add(series.values)
        known.update(zip((channel.signal for channel in new), censuses))
    chosen = {channel: _comparator(channel.name, known[channel.signal], threshold_v) for channel in analog}
    for channel, input_v in (inputs or {}).items() if threshold_v is None else ():
        if channel in chosen:
            chosen[channel] = _as_the_input_sees_it(trace, channel, chosen[channel], input_v)
    return chosen


def _as_the_input_sees_it(trace: Trace, channel: Channel, own: Comparator, input_v: tuple[float, ...]) -> Comparator:
    """Unless that would lose a pulse that does not get as far, which must be judged. Counting them takes a pass."""
    threshold, hysteresis = sum(input_v) / 2, min(own.hysteresis_v, input_v[1] - input_v[0])
    why = "midway between the chip's V_IL and V_IH (set --threshold)"
    other = own._replace(threshold_v=threshold, hysteresis_v=hysteresis, why=why)
    census = _CENSUSES[trace][channel.signal]
    if input_v not in census.crosses:
        lasts, counts = [NOTHING, NOTHING], [0, 0]
        for number, block in enumerate(trace.blocks([channel])):
            for index, comparator in enumerate((own, other)):
                changes = without_repeats(joined(lasts[index], comparator.logic(block.series[0], number == 0)))
                counts[index] += max(len(changes.times) - 1, 0)
                lasts[index] = Series(changes.times[-1:], changes.values[-1:])
        census.crosses[input_v] = counts[1] >= max(counts[0], 1)
    return other if census.crosses[input_v] else own


class Census:
    """How often a channel has each voltage: a bin for each half-precision number, 0.1% wide at any probe scale."""

    def __init__(self) -> None:
        self.everywhere = np.zeros(1 << 16, np.int64)
        self.near_edges = np.zeros(1 << 16, np.int64)
        self.highest_rest_v = -np.inf  # held for three runs, so it is no overshoot
        self.crosses: dict[tuple[float, ...], bool] = {}  # whether every pulse gets past an input's threshold
        self.steps = 0  # changes of value
        self.in_step = dict.fromkeys(_REPEATS, 0)  # those on every so many samples
        self.back_to_back = dict.fromkeys(_REPEATS, 0)  # those that far after the one before

    def add(self, values: NDArray[np.float32]) -> None:
        self._count_steps(values[:_STEP_SAMPLES])
        volts = values[np.abs(values) < _OUT_OF_RANGE_V]
        bins = volts.astype(np.float16).view(np.uint16)
        _count(self.everywhere, bins)
        means = _in_rows(volts, _RUN_SAMPLES).mean(axis=1)
        if len(means) > 2:
            held = np.minimum(np.minimum(means[:-2], means[1:-1]), means[2:])
            self.highest_rest_v = max(self.highest_rest_v, float(held.max()))
        is_busy = np.ptp(_in_rows(volts, _BUSY_RUNS * _RUN_SAMPLES), axis=1) > _LEAST_SWING_V
        _count(self.near_edges, _in_rows(bins, _BUSY_RUNS * _RUN_SAMPLES)[is_busy].ravel())

    def _count_steps(self, values: NDArray[np.float32]) -> None:
        steps = _steps(values)
        self.steps += len(steps)
        for repeats in _REPEATS:
            self.in_step[repeats] += int(np.bincount(steps % repeats, minlength=1).max())
            self.back_to_back[repeats] += int(np.count_nonzero(np.diff(steps) == repeats))

    def repeats(self) -> int:
        """A clean square wave may be in step by chance, but has only two values."""
        if np.count_nonzero(self.everywhere) > 4:
            for repeats in _REPEATS:
                if self.in_step[repeats] >= _IN_STEP_SHARE * self.steps and self.back_to_back[repeats] >= _LEAST_STEPS:
                    return repeats
        return 1

    def levels(self) -> tuple[float, float]:
        """A supply that comes up or decays beside the traffic must not move them."""
        low, high = _two_levels(*_sorted_bins(self.everywhere))
        busy_low, busy_high = _two_levels(*_sorted_bins(self.near_edges))
        return (busy_low, busy_high) if 0 < high - low < _MISLED_SHARE * (busy_high - busy_low) else (low, high)

    def top(self, middle_v: float) -> float:
        volts, counts = _sorted_bins(self.everywhere)
        highs = np.cumsum(counts * (volts >= middle_v))
        usual = float(volts[np.searchsorted(highs, _SETTLED_SHARE * highs[-1])]) if len(highs) else 0.0
        return max(usual, self.highest_rest_v)


def without_repeated_samples(series: Series, repeats: int) -> Series:
    first = int(np.bincount(_steps(series.values) % repeats, minlength=1).argmax()) if repeats > 1 else 0
    return Series(series.times[first::repeats], series.values[first::repeats])


def _steps(values: NDArray[Any]) -> Times:
    return np.flatnonzero(values[1:] != values[:-1]) + 1


def _in_rows(values: NDArray[Any], length: int) -> NDArray[Any]:
    return values[: len(values) // length * length].reshape(-1, length)


def _count(histogram: Times, bins: NDArray[np.uint16]) -> None:
    counts = np.bincount(bins)
    histogram[: len(counts)] += counts


def _sorted_bins(histogram: Times) -> tuple[NDArray[np.float64], Times]:
    bins = np.flatnonzero(histogram)
    volts = bins.astype(np.uint16).view(np.float16).astype(float)
    order = np.argsort(volts)
    return volts[order], histogram[bins][order]


def _comparator(name: str, census: Census, given_v: float | None) -> Comparator:
    low, high = census.levels()
    hysteresis = (high - low or _LEAST_SWING_V) * _HYSTERESIS
    if given_v is not None:
        room = min(high - given_v, given_v - low)  # the band must leave both levels outside it
        hysteresis = min(hysteresis, room) if room > 0 else hysteresis
        threshold, why = given_v, "as given"
    elif low == high:
        threshold, why = _STEADY_THRESHOLD_V, f"since it stays near {low:.2f} V (set --threshold)"
    else:
        threshold, why = (low + high) / 2, f"midway between {low:.2f} V and {high:.2f} V (set --threshold)"
    return Comparator(threshold, hysteresis, name, why, census.top((low + high) / 2), census.repeats())


def _two_levels(volts: NDArray[np.float64], weights: Times) -> tuple[float, float]:
    """The medians on both sides of the best split. For a steady signal, its median twice."""
    if len(volts) < 2:
        return float(volts.sum()), float(volts.sum())

    def median(part: slice) -> float:
        cumulative = np.cumsum(weights[part])
        return float(volts[part][np.searchsorted(cumulative, cumulative[-1] / 2)])

    below, moment = np.cumsum(weights)[:-1].astype(float), np.cumsum(weights * volts)[:-1]
    total, mean = weights.sum(), (weights * volts).sum() / weights.sum()
    by_variance = int(np.argmax((moment - below * mean) ** 2 / (below * (total - below)))) + 1  # Otsu's split
    by_range = max(int(np.searchsorted(volts, (volts[0] + volts[-1]) / 2)), 1)  # for pulses too rare to weigh
    for cut in (by_variance, by_range):
        low, high = median(slice(cut)), median(slice(cut, None))
        between = weights[np.abs(volts - (low + high) / 2) < (high - low) / 4].sum()
        # A small swing counts only with a clear valley, and more values than an ADC's last bits make.
        distinct = len(volts) > 16 and between * 10 < min(below[cut - 1], total - below[cut - 1]) > 10
        if high - low >= _LEAST_SWING_V or (distinct and high - low > abs(high + low) / 4 and cut == by_variance):
            return low, high
    return median(slice(None)), median(slice(None))


def logic_blocks(
    blocks: Iterator[Block], channels: Sequence[Channel], chosen: dict[Channel, Comparator], tap: Tap | None = None
) -> Iterator[Block]:
    for count, block in enumerate(blocks):
        logic = as_logic(block, channels, chosen, is_first=count == 0)
        for channel, volts, states in zip(channels, block.series, logic.series):
            if tap and chosen and len(volts.times):
                tap(channel, volts, states)
        yield logic


def as_logic(block: Block, channels: Sequence[Channel], chosen: dict[Channel, Comparator], is_first: bool) -> Block:
    if not chosen:
        return block
    series = [chosen[c].logic(one, is_first) if c.analog else one for c, one in zip(channels, block.series)]
    return block._replace(series=series)


def steps(trace: Trace, channel: Channel, step_v: float) -> Iterator[tuple[int, float]]:
    """An analog channel as the times at which it moves to another multiple of `step_v`."""
    last = None
    for block in trace.blocks([channel]):
        times, volts = block.series[0]
        known = np.isfinite(volts)
        times, multiples = without_repeats(Series(times[known], np.rint(volts[known].astype(float) / step_v)))
        for time, multiple in zip(times.tolist(), multiples.tolist()):
            if multiple != last:
                yield time, round(multiple * step_v, 6)
            last = multiple
