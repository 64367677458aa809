"""Analog channels turned into logic, with a threshold and hysteresis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .model import HIGH, LOW, Block, Channel, Series, Trace, without_repeats

_BINS_PER_VOLT = 100
_RANGE_V = 100
_LEAST_SWING_V = 0.4  # less is noise on a steady level
_STEADY_THRESHOLD_V = 0.9  # between every chip's highest low and lowest high
_HYSTERESIS = 0.1  # of the swing


class Comparator(NamedTuple):
    threshold_v: float
    hysteresis_v: float
    assumption: str

    def logic(self, series: Series, first: bool) -> Series:
        """Samples inside the hysteresis band are left out, so the level before them holds."""
        times, volts = series
        half = self.hysteresis_v / 2
        clear = (volts >= self.threshold_v + half) | (volts < self.threshold_v - half)
        clear[:1] |= first & np.isfinite(volts[:1])
        states = np.where(volts[clear] >= self.threshold_v, HIGH, LOW).astype(np.uint8)
        return without_repeats(Series(times[clear], states))


def comparators(trace: Trace, channels: Sequence[Channel], threshold_v: float | None) -> dict[Channel, Comparator]:
    """One for each analog channel. Finding their levels takes a pass over the file."""
    analog = list(dict.fromkeys(channel for channel in channels if channel.analog))
    if not analog:
        return {}
    size = 2 * _RANGE_V * _BINS_PER_VOLT + 1
    counts: list[dict[int, int]] = [{} for _ in analog]
    for block in trace.blocks(analog):
        for tally, series in zip(counts, block.series):
            volts = series.values[np.isfinite(series.values)].astype(float).clip(-_RANGE_V, _RANGE_V)
            histogram = np.bincount(np.rint(volts * _BINS_PER_VOLT).astype(np.int64) + size // 2)
            for place in np.flatnonzero(histogram).tolist():
                tally[place - size // 2] = tally.get(place - size // 2, 0) + int(histogram[place])
    return {channel: _comparator(channel.name, tally, threshold_v) for channel, tally in zip(analog, counts)}


def _comparator(name: str, tally: dict[int, int], given_v: float | None) -> Comparator:
    low, high = _two_levels(tally)
    hysteresis = max(high - low, _LEAST_SWING_V) * _HYSTERESIS
    if given_v is not None:
        room = min(high - given_v, given_v - low)  # the band must leave both levels outside it
        hysteresis = min(hysteresis, room) if room > 0 else hysteresis
        threshold, why = given_v, "as given"
    elif high - low < _LEAST_SWING_V:
        threshold, why = _STEADY_THRESHOLD_V, f"since it stays near {(low + high) / 2:.2f} V (set --threshold)"
    else:
        threshold, why = (low + high) / 2, f"midway between {low:.2f} V and {high:.2f} V (set --threshold)"
    assumption = f"{name} is analog: high from {threshold:.2f} V, {why}, with {hysteresis:.2f} V of hysteresis."
    return Comparator(threshold, hysteresis, assumption)


def _two_levels(tally: dict[int, int]) -> tuple[float, float]:
    """The medians on both sides of a split that lies midway between them."""
    if len(tally) < 2:
        steady = next(iter(tally), 0) / _BINS_PER_VOLT
        return steady, steady
    volts = np.array(sorted(tally)) / _BINS_PER_VOLT
    weights = np.array([tally[place] for place in sorted(tally)])

    def median(part: slice) -> float:
        cumulative = np.cumsum(weights[part])
        return float(volts[part][np.searchsorted(cumulative, cumulative[-1] / 2)])

    # The best split by Otsu's measure, which a lone spike cannot pull aside.
    below, moment = np.cumsum(weights)[:-1], np.cumsum(weights * volts)[:-1]
    total, mean = weights.sum(), (weights * volts).sum() / weights.sum()
    cut = int(np.argmax((moment - below * mean) ** 2 / (below * (total - below).astype(float)))) + 1
    low, high = median(slice(cut)), median(slice(cut, None))
    if high - low < _LEAST_SWING_V:  # rare pulses weigh less than the noise on the resting level
        cut = int(np.searchsorted(volts, (volts[0] + volts[-1]) / 2))
        low, high = median(slice(cut)), median(slice(cut, None))
    return low, high


def logic_blocks(trace: Trace, channels: Sequence[Channel], chosen: dict[Channel, Comparator]) -> Iterator[Block]:
    for count, block in enumerate(trace.blocks(channels)):
        if chosen:
            series = [chosen[c].logic(one, count == 0) if c.analog else one for c, one in zip(channels, block.series)]
            block = block._replace(series=series)
        yield block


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
