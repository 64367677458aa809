"""The pulses of one channel over a whole capture, in a few figures."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import HIGH, LATEST_PS, Times

_BRIEF_PS = 20 * 10**9  # a finger on a button makes longer pulses, and a protocol shorter ones
_JUMP = 0.2  # of duty; a fade moves less in one period, and a code of two pulse widths more
_ALIKE_PARTS = 4  # a judgement: jitter changes a period by less than one part in this, and a pause by more
_EXACT_PARTS = 50  # a timer's periods agree to one part in this, even with an interrupt's jitter
_BIN_SHIFT = 20  # keeps the exponent and three bits of a float32, for eight bins in each octave
_BATCH_EDGES = 4096  # numpy's cost for each call is small beside so many
_ENDING_EDGES = 512  # a judgement: some dozens of a serial line's bytes, by which the guess can tell one


class Extent:
    """The least, the most and the sum of some values."""

    def __init__(self) -> None:
        self.count = 0
        self.least: float = LATEST_PS
        self.most: float = 0
        self.total: float = 0

    def add(self, values: NDArray[Any]) -> None:
        if not len(values):
            return
        self.count += len(values)
        self.least = min(self.least, values.min().item())
        self.most = max(self.most, values.max().item())
        self.total += values.sum().item()

    @property
    def mean(self) -> float:
        return self.total / max(self.count, 1)


class Profile:
    """Call `add` with the edges in order, then `settle`, and then read it.

    A period runs from one rising edge to the next. It is steady if both of its neighbours are within a quarter of it.
    """

    def __init__(self, first_level: int, resolution_ps: int) -> None:
        self.first_level = first_level
        self.resolution_ps = resolution_ps
        self.edges = 0
        self.first_edge_ps = 0
        self.ending: Times = np.empty(0, np.int64)  # the last edges
        self.highs = Extent()
        self.lows = Extent()
        self.brief_levels = 0  # highs and lows that are shorter than a finger makes them
        self.breaks = 0  # periods that are unlike the one before
        self.exact = 0  # periods that equal the one before
        self.jumps = 0  # steady periods whose duty is far from the one before
        self.steady = Extent()
        self.duties = Extent()  # of the steady periods
        self._count_by_bin: Counter[int] = Counter()
        self._time_by_bin: Counter[int] = Counter()
        self._waiting: list[Times] = []
        self._waiting_edges = 0

    @property
    def last_edge_ps(self) -> int:
        return int(self.ending[-1])

    @property
    def last_level(self) -> int:
        return self.first_level ^ (self.edges % 2)

    @property
    def periods(self) -> int:
        rises = self.edges // 2 if self.first_level == HIGH else (self.edges + 1) // 2
        return max(rises - 1, 0)

    @property
    def runs(self) -> int:
        """Of steady periods. A pause between two runs is unlike the period before it, and so is the next one."""
        return 1 + self.breaks // 2

    def usual_periods(self) -> list[tuple[float, int]]:
        """The steady periods in groups, each as its mean and its count, with the largest group first."""
        counts = Counter(self._count_by_bin)
        groups = []
        while counts:
            fullest = max(counts, key=counts.__getitem__)
            bins = [key for key in (fullest - 1, fullest, fullest + 1) if key in counts]  # one period may straddle two
            count = sum(counts[key] for key in bins)
            time = sum(self._time_by_bin[key] for key in bins)
            groups.append((time / count, count))
            for key in bins:
                del counts[key]
        return sorted(groups, key=lambda group: -group[1])

    def add(self, edges: Times) -> None:
        self._waiting.append(edges)
        self._waiting_edges += len(edges)
        if self._waiting_edges >= _BATCH_EDGES:
            self.settle()

    def settle(self) -> None:
        """Count the edges that wait."""
        if not self._waiting_edges:
            return
        times = np.concatenate([self.ending, *self._waiting])
        known = len(self.ending)  # so many of these edges have been counted
        level_before = self.last_level ^ (known % 2)
        first_rise = 1 if level_before == HIGH else 0  # as an index
        if not known:
            self.first_edge_ps = int(times[0])
        self._add_levels(times, known, first_rise)
        self._add_periods(times[first_rise:], max(known - first_rise, 0))
        self.edges += self._waiting_edges
        self.ending = times[-_ENDING_EDGES:].copy()
        self._waiting = []
        self._waiting_edges = 0

    def _add_levels(self, times: Times, known: int, first_rise: int) -> None:
        first = max(known - 1, 0)  # the edge that begins the first level which has not been counted
        widths = np.diff(times[first:])
        first_high = (first + first_rise) % 2
        self.highs.add(widths[first_high::2])
        self.lows.add(widths[1 - first_high :: 2])
        self.brief_levels += int(np.count_nonzero(widths < _BRIEF_PS))

    def _add_periods(self, times: Times, known: int) -> None:
        """`times` begins with a rising edge, and its first `known` edges have been counted."""
        known_periods = max((known + 1) // 2 - 1, 0)
        overlap = min(known_periods, 2)  # the last period that was counted had no later neighbour yet
        times = times[2 * (known_periods - overlap) :]
        periods = np.diff(times[::2])
        if len(periods) < 2:
            return
        # For each period and the next.
        change = np.abs(np.diff(periods))
        shorter = np.minimum(periods[1:], periods[:-1])
        is_alike = change <= shorter // _ALIKE_PARTS + self.resolution_ps
        is_exact = change <= shorter // _EXACT_PARTS + self.resolution_ps
        first_new = max(overlap - 1, 0)
        self.breaks += int(np.count_nonzero(~is_alike[first_new:]))
        self.exact += int(np.count_nonzero(is_exact[first_new:]))

        rises = times[::2][:-1]
        falls = times[1::2][: len(periods)]
        duties = (falls - rises) / np.maximum(periods, 1)
        is_steady = is_alike[1:] & is_alike[:-1]  # for each period but the first and the last
        self._add_steady(periods[1:-1][is_steady], duties[1:-1][is_steady], duties[:-2][is_steady])

    def _add_steady(self, periods: Times, duties: NDArray[np.float64], duties_before: NDArray[np.float64]) -> None:
        if not len(periods):
            return
        self.steady.add(periods)
        one_sample = self.resolution_ps / np.maximum(periods, 1)
        is_a_jump = np.abs(duties - duties_before) > _JUMP + one_sample
        self.jumps += int(np.count_nonzero(is_a_jump))
        self.duties.add(duties[~is_a_jump])
        bins = periods.astype(np.float32).view(np.int32) >> _BIN_SHIFT
        counts = np.bincount(bins)
        totals = np.bincount(bins, periods)
        for key in np.flatnonzero(counts).tolist():
            self._count_by_bin[key] += int(counts[key])
            self._time_by_bin[key] += int(totals[key])
