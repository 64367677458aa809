"""A pin's edges. Of a long capture it keeps the first ones and those around findings, and sums up the rest."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....traces.model import Times
from .tracks import Focus, Lane

MOST_EDGES = 300_000  # kept exactly, of all pins together; as many again around findings
_FIRST_EDGES = 60_000  # of each pin
_SLICES = 4_000
_FEW_EDGES = 4  # a slice with no more keeps them all
_CONTEXT_EDGES = 400  # on each side of a finding


class Burst(NamedTuple):
    """Edges that are not kept one by one."""

    first: int
    last: int
    edges: int
    shortest_at: int
    shortest: int

    def followed_by(self, later: Burst) -> Burst:
        shorter = later if later.shortest < self.shortest else self
        return shorter._replace(first=self.first, last=later.last, edges=self.edges + later.edges)


class PinLane:
    def __init__(self, level: int, focus: Focus, is_condensed: bool, is_a_range: bool) -> None:
        self.is_a_range = is_a_range
        self.initial = level
        self.focus = focus
        self.is_condensed = is_condensed
        self.context = min(_CONTEXT_EDGES, MOST_EDGES // (6 * max(len(focus.instants), 1)))
        self.slice_ps = max((focus.end - focus.start) // _SLICES, 1)
        self.exact: list[Times] = []
        self.bursts: list[Burst] = []
        self.held = np.empty(0, np.int64)
        self.owed = _FIRST_EDGES  # edges that are still to be kept, at the start or after a finding
        self.done_ps = -(2**62)  # findings up to here have had their edges marked

    def add(self, times: Times, last: bool = False) -> None:
        if len(times) and times[0] == self.focus.start and self.is_a_range:  # no edge, but the level that it opens with
            self.initial ^= 1
            times = times[1:]
        if not self.is_condensed:
            self.exact.append(times)
            return
        # The newest edges wait, since a finding just ahead may want them.
        times = np.concatenate([self.held, times])
        ready = len(times) if last else max(len(times) - self.context - 1, 0)
        self.held = times[ready:]
        if not ready:
            return
        wanted = np.zeros(len(times), bool)
        wanted[: self.owed] = True
        self.owed = max(self.owed - ready, 0)
        instants = self.focus.instants
        for at in np.searchsorted(
            times, instants[(instants > self.done_ps) & (last | (instants <= times[-1]))]
        ).tolist():
            wanted[max(at - self.context, 0) : at + self.context] = True
            self.owed = max(self.owed, at + self.context - ready)
        self.done_ps = int(times[-1])
        lengths = np.append(np.diff(times), 2**62)  # of the pulse that each edge begins
        slices = (times[:ready] - self.focus.start) // self.slice_ps
        borders = np.flatnonzero((np.diff(slices) != 0) | np.diff(wanted[:ready])) + 1
        for first, stop in pairwise([0, *borders.tolist(), ready]):
            if wanted[first] or stop - first <= _FEW_EDGES:
                self.exact.append(times[first:stop].copy())
            else:
                shortest = first + int(np.argmin(lengths[first:stop]))
                edges = (times[first], times[stop - 1], stop - first, times[shortest], lengths[shortest])
                self._add_burst(Burst(*map(int, edges)))

    def _add_burst(self, burst: Burst) -> None:
        previous = self.bursts[-1] if self.bursts else None
        exact_between = previous and self.exact and self.exact[-1][-1] > previous.last
        if previous and not exact_between and burst.last - previous.first <= self.slice_ps:
            self.bursts[-1] = previous.followed_by(burst)
        else:
            self.bursts.append(burst)

    def data(self, name: str) -> Lane:
        self.add(np.empty(0, np.int64), last=True)
        start = self.focus.start
        steps = np.diff(np.concatenate([np.array([start], np.int64), *self.exact]))
        unit = max(int(np.gcd.reduce(steps)), 1) if len(steps) else 1
        bursts = [
            [b.first - start, b.last - b.first, b.edges, b.shortest_at - b.first, b.shortest] for b in self.bursts
        ]
        return {
            "type": "pin",
            "name": name,
            "initial": self.initial,
            "unit": unit,
            "steps": (steps // unit).tolist(),
            "bursts": bursts,
        }
