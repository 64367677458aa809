"""A pin's edges. Of a long capture it keeps the first ones and those around findings, and sums up the rest."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....emulators.core.units import LONG_AGO, NO_LIMIT
from .....traces.model import Times
from .tracks import Focus, Lane

MOST_EDGES = 300_000  # kept exactly, of all pins together; as many again around findings
_FIRST_EDGES = 60_000  # of each pin
_SLICES = 4_000  # of the capture's length; a block of edges is no longer than one
_FEW_EDGES = 4  # a slice with no more keeps them all, since a block takes five numbers
_MOST_CONTEXT_EDGES = 400  # on each side of a finding
_SIDES_OF_ALL_PINS = 2 * 3  # a finding has two sides, on up to three pins


class EdgeBlock(NamedTuple):
    """Edges that are not kept one by one. Their shortest pulse is, since that is where a glitch would be."""

    first_ps: int
    last_ps: int
    edges: int
    shortest_at_ps: int
    shortest_ps: int

    def followed_by(self, later: EdgeBlock) -> EdgeBlock:
        shorter = later if later.shortest_ps < self.shortest_ps else self
        return shorter._replace(first_ps=self.first_ps, last_ps=later.last_ps, edges=self.edges + later.edges)

    def data(self, origin_ps: int) -> list[int]:
        length = self.last_ps - self.first_ps
        return [self.first_ps - origin_ps, length, self.edges, self.shortest_at_ps - self.first_ps, self.shortest_ps]


class PinLane:
    """`add` its edges in order, and then `close` it."""

    def __init__(self, name: str, level: int, focus: Focus, is_condensed: bool, is_a_range: bool) -> None:
        self.name = name
        self.initial = level
        self.focus = focus
        self.is_condensed = is_condensed
        self.is_a_range = is_a_range
        edges_per_side = MOST_EDGES // (_SIDES_OF_ALL_PINS * max(len(focus.instants), 1))
        self.context_edges = min(_MOST_CONTEXT_EDGES, edges_per_side)
        self.slice_ps = max((focus.end - focus.start) // _SLICES, 1)
        self.exact: list[Times] = []
        self.blocks: list[EdgeBlock] = []
        self.waiting = np.empty(0, np.int64)  # the newest edges, which a finding just ahead may want
        self.owed = _FIRST_EDGES  # edges that are still to be kept, at the start or after a finding
        self.marked_until_ps = LONG_AGO  # findings up to here have had their edges marked

    def add(self, times: Times) -> None:
        opens_the_range = self.is_a_range and len(times) > 0 and times[0] == self.focus.start
        if opens_the_range:  # that is no edge, but the level at the range's start
            self.initial ^= 1
            times = times[1:]
        if self.is_condensed:
            self._condense(np.concatenate([self.waiting, times]), is_last=False)
        else:
            self.exact.append(times)

    def close(self) -> Lane:
        """As in a track, the times count from the one before, in their greatest common unit."""
        self._condense(self.waiting, is_last=True)
        origin_ps = self.focus.start
        steps = np.diff(np.concatenate([np.array([origin_ps], np.int64), *self.exact]))
        unit = max(int(np.gcd.reduce(steps)), 1) if len(steps) else 1
        return {
            "type": "pin",
            "name": self.name,
            "initial": self.initial,
            "unit": unit,
            "steps": (steps // unit).tolist(),
            "bursts": [block.data(origin_ps) for block in self.blocks],
        }

    def _condense(self, times: Times, is_last: bool) -> None:
        ready = len(times) if is_last else max(len(times) - self.context_edges - 1, 0)
        self.waiting = times[ready:]
        if not ready:
            return
        is_wanted = self._mark(times, ready, is_last)
        pulse_lengths = np.append(np.diff(times), NO_LIMIT)  # of the pulse that each edge begins
        # A group of edges ends with its slice, and where wanted edges begin or end.
        slices = (times[:ready] - self.focus.start) // self.slice_ps
        borders = np.flatnonzero((np.diff(slices) != 0) | np.diff(is_wanted[:ready])) + 1
        for first, stop in pairwise([0, *borders.tolist(), ready]):
            if is_wanted[first] or stop - first <= _FEW_EDGES:
                self.exact.append(times[first:stop].copy())  # a view would keep all of `times` alive
            else:
                self._add_block(_block_of(times[first:stop], pulse_lengths[first:stop]))

    def _mark(self, times: Times, ready: int, is_last: bool) -> NDArray[np.bool_]:
        """Which edges are to be kept exactly. What is wanted beyond the `ready` ones is owed to the next call."""
        is_wanted = np.zeros(len(times), bool)
        is_wanted[: self.owed] = True
        self.owed = max(self.owed - ready, 0)
        instants = self.focus.instants[self.focus.instants > self.marked_until_ps]
        if not is_last:
            instants = instants[instants <= times[-1]]
        for at in np.searchsorted(times, instants).tolist():
            is_wanted[max(at - self.context_edges, 0) : at + self.context_edges] = True
            self.owed = max(self.owed, at + self.context_edges - ready)
        self.marked_until_ps = int(times[-1])
        return is_wanted

    def _add_block(self, block: EdgeBlock) -> None:
        if self.blocks and self._can_join(self.blocks[-1], block):
            self.blocks[-1] = self.blocks[-1].followed_by(block)
        else:
            self.blocks.append(block)

    def _can_join(self, earlier: EdgeBlock, later: EdgeBlock) -> bool:
        """A slice's edges can come in several batches."""
        has_exact_edges_between = bool(self.exact) and self.exact[-1][-1] > earlier.last_ps
        return not has_exact_edges_between and later.last_ps - earlier.first_ps <= self.slice_ps


def _block_of(times: Times, pulse_lengths: Times) -> EdgeBlock:
    shortest = np.argmin(pulse_lengths)
    return EdgeBlock(int(times[0]), int(times[-1]), len(times), int(times[shortest]), int(pulse_lengths[shortest]))
