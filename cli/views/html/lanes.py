"""The timeline's lanes, kept within a fixed size.

Where a lane is too long it keeps full detail around findings, and elsewhere sums up each slice of time. report.js reads
the tuples here by position.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ....harness import Finding, Result
from ....harness.frontend import ACCEPTED, SEVERITIES, Times

MOST_EDGES = 150_000  # kept exactly, of all pins together; as many again around findings
_MOST_EVENTS = 4_000  # in one lane
_FIRST_EDGES = 30_000  # of each pin
_SLICES = 4_000
_FIRST_EVENTS = 1_000
_EVENT_SLICES = 1_000
_FEW_EDGES = 4  # a slice with no more keeps them all
_CONTEXT_EDGES = 400  # on each side of a finding
_LONGEST_TEXT = 90


class Focus:
    """The stretches of time that keep every edge and event."""

    def __init__(self, result: Result, faults: list[Finding]) -> None:
        start, end = result.span_ps
        spans = [(finding.start_ps, finding.end_ps) for finding in result.findings + faults]
        spans += [rule.margin_span_ps for rule in result.rules if rule.margin_span_ps]
        self.instants = np.array(sorted({time for span in spans for time in span}), np.int64)
        self.context = min(_CONTEXT_EDGES, MOST_EDGES // (6 * max(len(self.instants), 1)))
        self.start = start
        self.slice_ps = max((end - start) // _SLICES, 1)
        self.event_slice_ps = max((end - start) // _EVENT_SLICES, 1)
        self.instant_list = self.instants.tolist()

    def covers(self, start: int, end: int) -> bool:
        reach = 3 * (end - start)
        at = bisect_right(self.instant_list, end + reach)
        return at > 0 and self.instant_list[at - 1] >= start - reach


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
    def __init__(self, level: int, focus: Focus, is_condensed: bool) -> None:
        self.initial = level
        self.focus = focus
        self.is_condensed = is_condensed
        self.exact: list[Times] = []
        self.bursts: list[Burst] = []
        self.held = np.empty(0, np.int64)
        self.owed = _FIRST_EDGES  # edges that are still to be kept, at the start or after a finding
        self.done_ps = -(2**62)  # findings up to here have had their edges marked

    def add(self, times: Times, last: bool = False) -> None:
        if not self.is_condensed:
            self.exact.append(times)
            return
        # The newest edges wait, since a finding just ahead may want them.
        times = np.concatenate([self.held, times])
        ready = len(times) if last else max(len(times) - self.focus.context - 1, 0)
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
            wanted[max(at - self.focus.context, 0) : at + self.focus.context] = True
            self.owed = max(self.owed, at + self.focus.context - ready)
        self.done_ps = int(times[-1])
        lengths = np.append(np.diff(times), 2**62)  # of the pulse that each edge begins
        slices = (times[:ready] - self.focus.start) // self.focus.slice_ps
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
        if previous and not exact_between and burst.last - previous.first <= self.focus.slice_ps:
            self.bursts[-1] = previous.followed_by(burst)
        else:
            self.bursts.append(burst)

    def data(self, name: str) -> dict[str, Any]:
        start = self.focus.start
        steps = np.diff(np.concatenate([np.array([start], np.int64), *self.exact]))
        unit = max(int(np.gcd.reduce(steps)), 1) if len(steps) else 1
        bursts = [
            [b.first - start, b.last - b.first, b.edges, b.shortest_at - b.first, b.shortest] for b in self.bursts
        ]
        return {
            "name": name,
            "initial": self.initial,
            "unit": unit,
            "steps": (steps // unit).tolist(),
            "bursts": bursts,
        }


class Span(NamedTuple):
    start: int
    end: int
    text: str
    style: str


class Change(NamedTuple):
    start: int
    values: list[Any]
    extremes: list[tuple[Any, Any]] | None  # of each value, where this stands for several steps


class EventLane:
    """Spans or steps. Condensed, a slice's events become one."""

    def __init__(self, focus: Focus, count: int) -> None:
        self.focus = focus
        self.is_condensed = count > _MOST_EVENTS
        self.spans: list[Span] = []
        self.steps: list[Change] = []
        self.spare = _MOST_EVENTS // 2
        self.open_slice: int | None = None
        self.merged = 0

    def add_span(self, start: int, end: int, text: str, style: str = "") -> None:
        if len(text) > _LONGEST_TEXT:
            text = text[: _LONGEST_TEXT - 1] + "…"
        span = Span(start - self.focus.start, end - self.focus.start, text, style)
        if self._joins_last(start, end):
            last = self.spans.pop()
            gravest = min(style, last.style, key=(*SEVERITIES, ACCEPTED, "").index)
            span = Span(
                min(last.start, span.start), max(last.end, span.end), f"{self.merged} events, not kept", gravest
            )
        self.spans.append(span)

    def add_step(self, time: int, values: list[Any]) -> None:
        if self._joins_last(time, time):
            if self.merged > 2:  # a slice keeps its first step and its last
                self.steps.pop()
            first = self.steps[-1]
            extremes = first.extremes or [(value, value) for value in first.values]
            self.steps[-1] = first._replace(extremes=[_widened(*pair) for pair in zip(extremes, values)])
        self.steps.append(Change(time - self.focus.start, values, None))

    def data(self) -> list[Span | Change]:
        items: list[Span | Change] = [*self.spans, *self.steps]
        return sorted(items, key=lambda item: item.start)

    def _joins_last(self, start: int, end: int) -> bool:
        if not self.is_condensed or len(self.spans) + len(self.steps) < _FIRST_EVENTS:
            return False
        if self.spare and self.focus.covers(start, end):
            self.spare, self.open_slice = self.spare - 1, None
            return False
        piece = (start - self.focus.start) // self.focus.event_slice_ps
        joins = self.open_slice is not None and piece <= self.open_slice
        self.open_slice = max(piece, self.open_slice or 0)
        self.merged = self.merged + 1 if joins else 1
        return joins


def _widened(extremes: tuple[Any, Any], value: Any) -> tuple[Any, Any]:
    if None in (value, *extremes):
        return None, None
    return min(*extremes, value), max(*extremes, value)
