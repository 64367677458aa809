"""The shape of an analog channel, block by block: how long each edge takes, and how far each low and high gets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import HIGH, NOTHING, Series, joined, without_repeats

Rows = NDArray[Any]
SLOPE = np.dtype([("start", "i8"), ("end", "i8"), ("rises", "?"), ("doubt", "i8"), ("is_resolved", "?")])
PULSE = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("level", "u1"),
        ("reach", "f4"),
        ("spread", "f4"),
        ("noise", "f4"),
        ("samples", "i8"),
    ]
)
_MOST_CARRIED = 1 << 16  # samples of an edge that has not ended
_RESOLVED_DOUBT = 0.25  # of a sample, with two or more inside the edge
_PICKS = 16  # evenly through a pulse
_KEPT_OF_A_PULSE = 1 << 11  # samples, while it has not ended


class SlopeFinder:
    """An edge runs from its last crossing of one level to its first of the other. Crossings are interpolated."""

    def __init__(self, low_v: float, high_v: float) -> None:
        self.low_v, self.high_v = low_v, high_v
        self.carried = NOTHING

    def add(self, series: Series) -> Rows:
        times, volts = joined(self.carried, series)
        zones = (volts > self.low_v).view(np.int8) + (volts >= self.high_v).view(np.int8)
        zones[~np.isfinite(volts)] = -1
        firsts = np.concatenate([[0], np.flatnonzero(zones[1:] != zones[:-1]) + 1])  # of each stay in a zone
        lasts = np.append(firsts[1:], len(zones)) - 1
        outside = zones[firsts] != 1
        firsts, lasts = firsts[outside], lasts[outside]
        keep = max(int(lasts[-1]) if len(lasts) else 0, len(times) - _MOST_CARRIED)
        self.carried = Series(times[keep:], volts[keep:])
        crosses = zones[firsts[1:]] + zones[lasts[:-1]] == 2
        left, reached = lasts[:-1][crosses], firsts[1:][crosses]
        slopes = np.empty(len(left), SLOPE)
        slopes["rises"] = rises = zones[left] == 0
        slopes["start"] = _crossing(times, volts, left, np.where(rises, self.low_v, self.high_v))
        slopes["end"] = _crossing(times, volts, reached - 1, np.where(rises, self.high_v, self.low_v))
        step = np.maximum(times[left + 1] - times[left], times[reached] - times[reached - 1])
        slopes["is_resolved"] = reached - left > 2
        slopes["doubt"] = step * np.where(slopes["is_resolved"], _RESOLVED_DOUBT, 1)
        return slopes


class PulseFinder:
    """`reach` is the voltage that a quarter of the pulse gets to, so that no overshoot or noise stands in for it.

    `spread` is the standard deviation of its later half, and `noise` that of its middle around a straight line.
    """

    def __init__(self) -> None:
        self.carried = NOTHING
        self.open: Rows = np.empty(0, PULSE)

    def add(self, series: Series, logic: Series) -> Rows:
        """Those that have ended."""
        starts, levels = without_repeats(joined(Series(self.open["start"], self.open["level"]), logic))
        if not len(starts):
            return self.open
        times, volts = joined(self.carried, series)
        pulses = np.empty(len(starts), PULSE)
        pulses["start"], pulses["level"], pulses["end"] = starts, levels, np.append(starts[1:], times[-1])
        pulses["samples"] = np.diff(np.searchsorted(series.times, starts), append=len(series.times))
        pulses["samples"][: len(self.open)] += self.open["samples"]
        shares = (np.arange(_PICKS) + 0.5) / _PICKS
        moments = starts[:, None] + ((pulses["end"] - starts)[:, None] * shares).astype(np.int64)
        picks = volts[np.maximum(np.searchsorted(times, moments, "right") - 1, 0)]
        with np.errstate(invalid="ignore", over="ignore"):
            pulses["spread"] = picks[:, _PICKS // 2 :].std(axis=1, ddof=1)
            bends = np.diff(picks[:, _PICKS // 4 : -_PICKS // 4], 2, axis=1)
            pulses["noise"] = np.sqrt((bends**2).mean(axis=1) / 6)  # a second difference has six times the variance
        picks.sort(axis=1)
        pulses["reach"] = np.where(levels == HIGH, picks[:, -_PICKS // 4], picks[:, _PICKS // 4 - 1])
        self.open = pulses[-1:]
        first = max(int(np.searchsorted(times, starts[-1], "right")) - 1, 0)
        self.carried = _thinned(Series(times[first:], volts[first:]))
        return pulses[:-1]


def _thinned(series: Series) -> Series:
    times, volts = series
    if len(times) <= 2 * _KEPT_OF_A_PULSE:
        return series
    moments = times[0] + np.arange(_KEPT_OF_A_PULSE) * ((times[-1] - times[0]) // _KEPT_OF_A_PULSE)
    kept = np.append(np.searchsorted(times, moments), len(times) - 1)
    return Series(times[kept], volts[kept])


def _crossing(times: Rows, volts: Rows, before: Rows, level: Rows) -> Rows:
    share = (level - volts[before]) / (volts[before + 1].astype(float) - volts[before])
    offsets = np.rint(np.clip(share, 0, 1) * (times[before + 1] - times[before]))
    return np.asarray(times[before] + offsets.astype(np.int64))
