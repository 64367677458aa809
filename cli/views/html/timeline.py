"""The timeline's data, kept within a fixed size.

A first pass counts. Where a lane is too long, the second pass keeps full detail around findings, and elsewhere
sums up each slice of time: its first and last edge, their number, and its shortest pulse.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from itertools import islice, pairwise
from typing import Any

import numpy as np

from ....emulators.core.events import Current, Event, Finding, Power, Pump, Registers
from ....emulators.core.facts import SEVERITIES, UNDECIDED
from ....harness.replay.observer import Observer
from ....harness.replay.replay import Replay
from ....harness.result.result import Result
from ....traces.edges import GAP, Edges
from ....traces.model import Times

_MOST_EDGES = 150_000  # kept exactly, of all pins together; as many again around findings
_MOST_EVENTS = 4_000  # in one lane
_FIRST_EDGES = 30_000  # of each pin
_SLICES = 4_000
_FIRST_EVENTS = 1_000
_EVENT_SLICES = 1_000
_FEW_EDGES = 4  # a slice with no more keeps them all
_CONTEXT_EDGES = 400  # on each side of a finding
_MOST_FAULTS = 100
_MOST_HISTORY = 500
_LONGEST_TEXT = 90
_LANES = {"write": "commands", "read": "commands", "transfer": "bus", "pwm": "pwm", "mode": "modes"}
_LANES |= {"soft-start": "modes", "ack": "modes", "flicker": "flicker"}


class Census(Observer):
    def begin(self, replay: Replay) -> None:
        self.hindsight = replay.setup.hindsight
        self.edge_count = 0
        self.kinds: Counter[str] = Counter()
        self.faults: list[Finding] = []  # a result lists only the first of its repeats

    def edges(self, edges: Edges) -> None:
        self.edge_count += len(edges.times)

    def events(self, events: list[Event]) -> None:
        self.kinds.update(_LANES.get(event.kind, event.kind) for event in events)
        faults = (event for event in events if isinstance(event, Finding) and event.severity != UNDECIDED)
        self.faults += islice(faults, _MOST_FAULTS - len(self.faults))


class Focus:
    """The stretches of time that keep every edge and event."""

    def __init__(self, result: Result, faults: list[Finding]) -> None:
        start, end = result.span_ps
        spans = [(finding.start_ps, finding.end_ps) for finding in result.findings + faults]
        spans += [rule.margin_span_ps for rule in result.rules if rule.margin_span_ps]
        self.instants = np.array(sorted({time for span in spans for time in span}), np.int64)
        self.context = min(_CONTEXT_EDGES, _MOST_EDGES // (6 * max(len(self.instants), 1)))
        self.start = start
        self.slice_ps = max((end - start) // _SLICES, 1)
        self.event_slice_ps = max((end - start) // _EVENT_SLICES, 1)
        self._instants = self.instants.tolist()

    def covers(self, start: int, end: int) -> bool:
        reach = 3 * (end - start)
        at = bisect_right(self._instants, end + reach)
        return at > 0 and self._instants[at - 1] >= start - reach


class PinLane:
    def __init__(self, level: int, focus: Focus, thinned: bool) -> None:
        self.initial = level
        self.focus = focus
        self.thinned = thinned
        self.exact: list[Times] = []
        self.bursts: list[list[int]] = []  # first, last, edges, start of the shortest pulse, its length
        self.held = np.empty(0, np.int64)
        self.owed = _FIRST_EDGES  # edges that are still to be kept, at the start or after a finding
        self.done_ps = -(2**62)  # findings up to here have had their edges marked

    def add(self, times: Times, last: bool = False) -> None:
        if not self.thinned:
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
        group = (times[:ready] - self.focus.start) // self.focus.slice_ps * 2 + wanted[:ready]
        for first, stop in pairwise([0, *(np.flatnonzero(np.diff(group)) + 1).tolist(), ready]):
            if wanted[first] or stop - first <= _FEW_EDGES:
                self.exact.append(times[first:stop].copy())
            else:
                shortest = first + int(np.argmin(lengths[first:stop]))
                edges = (times[first], times[stop - 1], stop - first, times[shortest], lengths[shortest])
                self._add_burst([int(value) for value in edges])

    def _add_burst(self, burst: list[int]) -> None:
        previous = self.bursts[-1] if self.bursts else None
        exact_between = previous and self.exact and self.exact[-1][-1] > previous[1]
        if previous and not exact_between and burst[1] - previous[0] <= self.focus.slice_ps:
            previous[1:] = [burst[1], previous[2] + burst[2], *min(previous[3:], burst[3:], key=lambda pulse: pulse[1])]
        else:
            self.bursts.append(burst)

    def data(self, name: str) -> dict[str, Any]:
        start = self.focus.start
        steps = np.diff(np.concatenate([np.array([start], np.int64), *self.exact]))
        unit = max(int(np.gcd.reduce(steps)), 1) if len(steps) else 1
        bursts = [[first - start, last - first, n, at - first, length] for first, last, n, at, length in self.bursts]
        return {
            "name": name,
            "initial": self.initial,
            "unit": unit,
            "steps": (steps // unit).tolist(),
            "bursts": bursts,
        }


class EventLane:
    """Spans of [start, end, text, style], or steps of [time, values…]. Thinned, a slice's events become one."""

    def __init__(self, focus: Focus, count: int) -> None:
        self.focus = focus
        self.thinned = count > _MOST_EVENTS
        self.items: list[list[Any]] = []
        self.spare = _MOST_EVENTS // 2
        self.open_slice: int | None = None
        self.merged = 0

    def joins_last(self, start: int, end: int) -> bool:
        if not self.thinned or len(self.items) < _FIRST_EVENTS:
            return False
        if self.spare and self.focus.covers(start, end):
            self.spare, self.open_slice = self.spare - 1, None
            return False
        piece = (start - self.focus.start) // self.focus.event_slice_ps
        joins = self.open_slice is not None and piece <= self.open_slice
        self.open_slice = max(piece, self.open_slice or 0)
        self.merged = self.merged + 1 if joins else 1
        return joins

    def add_span(self, start: int, end: int, text: str, style: str = "") -> None:
        origin = self.focus.start
        if self.joins_last(start, end):
            last = self.items[-1]
            style = min(style, last[3], key=(*SEVERITIES, "").index)
            last[:] = [
                min(last[0], start - origin),
                max(last[1], end - origin),
                f"{self.merged} events, not kept",
                style,
            ]
        else:
            text = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
            self.items.append([start - origin, end - origin, text, style])

    def add_step(self, time: int, values: list[Any]) -> None:
        """Each step holds [time, values, None], and one that stands for several [time, values, extremes]."""
        if not self.joins_last(time, time):
            self.items.append([time - self.focus.start, values, None])
            return
        if self.merged == 2:  # keep the slice's last value as a step of its own
            self.items[-1][2] = [[value, value] for value in self.items[-1][1]]
            self.items.append([])
        for extremes, value in zip(self.items[-2][2], values):
            known = None not in (value, *extremes)
            extremes[:] = [min(extremes[0], value), max(extremes[1], value)] if known else [None, None]
        self.items[-1] = [time - self.focus.start, values, None]


class Timeline(Observer):
    def __init__(self, result: Result, census: Census) -> None:
        self.result = result
        self.census = census
        self.focus = Focus(result, census.faults)
        names = ("bus", "commands", "modes", "pwm", "flicker", "finding", "current", "power", "pump")
        self.lanes = {name: EventLane(self.focus, census.kinds[name]) for name in names}
        self.history: list[Registers] = []

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.levels = replay.stream.initial
        thinned = self.census.edge_count > _MOST_EDGES
        self.pins = [
            PinLane(self.levels >> bit & 1, self.focus, thinned) for bit in range(len(replay.wiring.chip.pins))
        ]

    def edges(self, edges: Edges) -> None:
        times, levels = edges.times[edges.levels < GAP], edges.levels[edges.levels < GAP]
        if len(times):
            changes = levels ^ np.append(np.uint8(self.levels), levels[:-1])
            self.levels = int(levels[-1])
            for bit, lane in enumerate(self.pins):
                lane.add(times[changes >> bit & 1 == 1])

    def events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Finding):
                self.lanes["finding"].add_span(event.start_ps, event.last_ps, event.rule, event.severity)
            elif isinstance(event, Current):
                self.lanes["current"].add_step(event.start_ps, [ma and float(f"{ma:.4g}") for ma in event.milliamps])
            elif isinstance(event, Power | Pump):
                self.lanes[event.kind].add_step(
                    event.start_ps, [event.power if isinstance(event, Power) else event.pump]
                )
            elif isinstance(event, Registers):
                self.history += [event] * (len(self.history) < _MOST_HISTORY)
            elif event.kind in _LANES:
                self.lanes[_LANES[event.kind]].add_span(event.start_ps, event.end_ps, event.text)

    def dropped(self) -> list[str]:
        """What is not all there."""
        pins = [pin.name for pin, lane in zip(self.replay.wiring.chip.pins, self.pins) if lane.bursts]
        return pins + [f"the {name} lane" for name, lane in self.lanes.items() if lane.thinned]

    def data(self) -> dict[str, Any]:
        chip, (start, end) = self.replay.wiring.chip, self.result.span_ps
        for lane in self.pins:
            lane.add(np.empty(0, np.int64), last=True)
        lanes = {name: sorted(lane.items, key=lambda item: item[0]) for name, lane in self.lanes.items()}
        last = max([end - start, *(items[-1][0] for items in lanes.values() if items)])
        return {
            "origin": start,
            "length": max(last + (last // 12 if self.replay.stream.open_ended else 0), 1000),
            "pins": [lane.data(pin.name) for pin, lane in zip(chip.pins, self.pins)],
            "gaps": [[first - start, last - start] for first, last in self.replay.gaps[:1000]],
            "leds": chip.leds,
            "lanes": lanes,
        }
