"""The shape of an analog channel, block by block: how long each edge takes, and how far each low and high gets."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import HIGH, NOTHING, Series, joined

Rows = NDArray[Any]
SLOPE = np.dtype([("start", "i8"), ("end", "i8"), ("rises", "?"), ("doubt", "i8")])
PHASE = np.dtype([("start", "i8"), ("end", "i8"), ("level", "u1"), ("reach", "f4"), ("samples", "i8")])
_MOST_CARRIED = 1 << 16  # samples of an edge that has not ended
_RESOLVED_DOUBT = 0.25  # of a sample, with two or more inside the edge


class Slopes:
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
        slopes["doubt"] = step * np.where(reached - left > 2, _RESOLVED_DOUBT, 1)
        return slopes


class Phases:
    """`reach` is a low's lowest voltage, and a high's highest."""

    def __init__(self) -> None:
        self.open: Rows = np.empty(0, PHASE)

    def add(self, series: Series, logic: Series) -> Rows:
        """Those that have ended."""
        times, volts = series
        starts, levels = np.searchsorted(times, logic.times), logic.values
        if len(self.open) and (not len(starts) or starts[0] > 0 or levels[0] != self.open["level"][0]):
            starts, levels = np.append(0, starts), np.append(self.open["level"], levels)
        if not len(starts):
            return self.open
        phases = np.empty(len(starts), PHASE)
        phases["start"], phases["level"] = times[starts], levels
        phases["samples"] = np.diff(starts, append=len(times))
        phases["reach"] = np.where(levels == HIGH, np.fmax.reduceat(volts, starts), np.fmin.reduceat(volts, starts))
        if len(self.open):
            before, first = self.open[0], phases[0]
            further = np.fmax if before["level"] == HIGH else np.fmin
            first["reach"] = further(before["reach"], first["reach"]) if first["samples"] else before["reach"]
            first["start"], first["samples"] = before["start"], before["samples"] + first["samples"]
        phases["end"] = np.append(phases["start"][1:], times[-1])
        self.open = phases[-1:]
        return phases[:-1]


def _crossing(times: Rows, volts: Rows, before: Rows, level: Rows) -> Rows:
    share = (level - volts[before]) / (volts[before + 1].astype(float) - volts[before])
    offsets = np.rint(np.clip(share, 0, 1) * (times[before + 1] - times[before]))
    return np.asarray(times[before] + offsets.astype(np.int64))
