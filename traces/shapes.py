"""The shape of an analog channel, block by block: how long each edge takes, and how far each low and high gets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import HIGH, NOTHING, Series, Times, joined, without_repeats

Rows = NDArray[Any]
SLOPE = np.dtype(
    [
        ("start", "i8"),  # where it leaves one level
        ("end", "i8"),  # where it reaches the other
        ("rises", "?"),
        ("uncertainty", "i8"),  # how far its length may be wrong, in picoseconds
        ("is_resolved", "?"),  # two or more samples lie inside it
    ]
)
PULSE = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("level", "u1"),
        ("reach", "f4"),  # the voltage that a quarter of it gets to, so that no overshoot or noise stands in for it
        ("spread", "f4"),  # the standard deviation of its later half
        ("noise", "f4"),  # that of its middle half, around a straight line
        ("samples", "i8"),
    ]
)
# Where a sample lies, against the two levels of a slope.
_MISSING, _BELOW, _BETWEEN, _ABOVE = range(-1, 3)

_MOST_CARRIED = 1 << 16  # samples of an edge that has not ended; it bounds the memory
_RESOLVED_DOUBT = 0.25  # of a sample; a judgement of how far interpolation is wrong, where the samples follow the edge
_PICKS = 16  # samples, evenly through a pulse; a judgement, which leaves four for each quarter
_QUARTER = _PICKS // 4
_KEPT_OF_A_PULSE = 1 << 11  # samples, while it has not ended; far more than the picks, so that these hardly move


class SlopeFinder:
    """An edge runs from its last crossing of one level to its first of the other. Crossings are interpolated."""

    def __init__(self, low_v: float, high_v: float) -> None:
        self.low_v = low_v
        self.high_v = high_v
        self.carried = NOTHING  # from the last sample that is not between the levels

    def add(self, series: Series) -> Rows:
        times, volts = joined(self.carried, series)
        zones = self._zones(volts)
        # The first and the last sample of each stay in a zone, other than between the levels.
        firsts = np.concatenate([[0], np.flatnonzero(zones[1:] != zones[:-1]) + 1])
        lasts = np.append(firsts[1:], len(zones)) - 1
        is_outside = zones[firsts] != _BETWEEN
        firsts = firsts[is_outside]
        lasts = lasts[is_outside]

        last_outside = int(lasts[-1]) if len(lasts) else 0
        keep_from = max(last_outside, len(times) - _MOST_CARRIED)
        self.carried = Series(times[keep_from:], volts[keep_from:])

        is_an_edge = zones[lasts[:-1]] + zones[firsts[1:]] == _BELOW + _ABOVE  # no other two zones have that sum
        before = lasts[:-1][is_an_edge]  # for each edge, the last sample at the old level
        after = firsts[1:][is_an_edge]  # and the first at the new one
        rises = zones[before] == _BELOW
        slopes = np.empty(len(before), SLOPE)
        slopes["rises"] = rises
        slopes["start"] = _crossing(times, volts, before, np.where(rises, self.low_v, self.high_v))
        slopes["end"] = _crossing(times, volts, after - 1, np.where(rises, self.high_v, self.low_v))
        slopes["is_resolved"] = after - before > 2
        one_sample = np.maximum(times[before + 1] - times[before], times[after] - times[after - 1])
        slopes["uncertainty"] = one_sample * np.where(slopes["is_resolved"], _RESOLVED_DOUBT, 1)
        return slopes

    def _zones(self, volts: NDArray[Any]) -> NDArray[np.int8]:
        """A sample's zone is the number of levels that it has passed."""
        zones: NDArray[np.int8] = (volts > self.low_v).view(np.int8) + (volts >= self.high_v).view(np.int8)
        zones[~np.isfinite(volts)] = _MISSING
        return zones


class PulseFinder:
    """Measures each low and each high on a few of its samples, so that a long one costs no more than a short one."""

    def __init__(self) -> None:
        self.open: Rows = np.empty(0, PULSE)  # the pulse that has not ended, once there is one
        self.carried = NOTHING  # its samples

    def add(self, series: Series, logic: Series) -> Rows:
        """Returns those that have ended."""
        starts, levels = without_repeats(joined(Series(self.open["start"], self.open["level"]), logic))
        if not len(starts):
            return self.open
        samples = joined(self.carried, series)
        pulses = np.empty(len(starts), PULSE)
        pulses["start"] = starts
        pulses["end"] = np.append(starts[1:], samples.times[-1])
        pulses["level"] = levels
        first_new_samples = np.searchsorted(series.times, starts)
        pulses["samples"] = np.diff(first_new_samples, append=len(series.times))
        pulses["samples"][: len(self.open)] += self.open["samples"]
        _measure(pulses, _picks(samples, starts, pulses["end"]))

        self.open = pulses[-1:]
        keep_from = max(int(np.searchsorted(samples.times, starts[-1], "right")) - 1, 0)
        self.carried = _thinned(Series(samples.times[keep_from:], samples.values[keep_from:]))
        return pulses[:-1]


def _picks(samples: Series, starts: Times, ends: Times) -> NDArray[Any]:
    """A row for each pulse: its voltage in the middle of each of `_PICKS` equal slices."""
    shares = (np.arange(_PICKS) + 0.5) / _PICKS
    lengths = ends - starts
    moments = starts[:, None] + (lengths[:, None] * shares).astype(np.int64)
    latest_samples = np.maximum(np.searchsorted(samples.times, moments, "right") - 1, 0)
    picks: NDArray[Any] = samples.values[latest_samples]
    return picks


def _measure(pulses: Rows, picks: NDArray[Any]) -> None:
    """Fills in `spread`, `noise` and `reach`, and leaves the picks sorted."""
    with np.errstate(invalid="ignore", over="ignore"):
        pulses["spread"] = picks[:, _PICKS // 2 :].std(axis=1, ddof=1)
        bends = np.diff(picks[:, _QUARTER:-_QUARTER], 2, axis=1)
        pulses["noise"] = np.sqrt((bends**2).mean(axis=1) / 6)  # a second difference has six times the variance
    picks.sort(axis=1)
    pulses["reach"] = np.where(pulses["level"] == HIGH, picks[:, -_QUARTER], picks[:, _QUARTER - 1])


def _thinned(series: Series) -> Series:
    times, volts = series
    if len(times) <= 2 * _KEPT_OF_A_PULSE:
        return series
    step = (times[-1] - times[0]) // _KEPT_OF_A_PULSE
    moments = times[0] + np.arange(_KEPT_OF_A_PULSE) * step
    kept = np.append(np.searchsorted(times, moments), len(times) - 1)
    return Series(times[kept], volts[kept])


def _crossing(times: Times, volts: NDArray[Any], before: Times, level: NDArray[Any]) -> Times:
    """When the straight line from each sample in `before` to the next one passes its level."""
    share = (level - volts[before]) / (volts[before + 1].astype(float) - volts[before])
    offsets = np.rint(np.clip(share, 0, 1) * (times[before + 1] - times[before]))
    return np.asarray(times[before] + offsets.astype(np.int64))
