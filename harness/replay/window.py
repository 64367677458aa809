"""The part of a capture that is judged and shown. What comes before it is still emulated."""

from typing import Any

import numpy as np

from ...emulators.core.capture import TimeRange
from ...emulators.core.events import Event
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Outputs
from ...traces.edges import Edges

_PATIENCE = 10_000  # events; an emulator hands over a change of state late, but not this late


class Window:
    """Lets through what touches the range, after the state and the levels that hold at its start."""

    def __init__(self, chip: Chip, shown: TimeRange, initial: int) -> None:
        self.outputs = Outputs(chip)
        self.shown = shown
        self.initial = initial
        self.levels_before: int | None = None
        self.state_before: dict[str, Any] = {}
        self.passed = 0

    def events(self, events: list[Event], is_last: bool) -> list[Event]:
        if self.shown.is_whole:
            return events
        inside: list[Event] = []
        for event in events:
            if self.outputs.of(event.kind) and event.start_ps <= self.shown.from_ps:
                self.state_before[event.kind] = event
            elif self.shown.touches(event.start_ps, getattr(event, "last_ps", event.end_ps)):
                inside += [*self._first_state([event.kind]), event]
        self.passed += len(inside)
        if is_last or self.passed > _PATIENCE:
            inside += self._first_state(list(self.state_before))
        return inside

    def edges(self, edges: Edges) -> Edges:
        """The levels at the start of the range come as an edge at that time."""
        if self.shown.is_whole:
            return edges
        from_ps, to_ps = self.shown.from_ps, self.shown.to_ps
        first, stop = np.searchsorted(edges.times, [from_ps, to_ps], "right").tolist()
        times, levels = edges.times[first:stop], edges.levels[first:stop]
        if first:
            self.levels_before = int(edges.levels[first - 1])
        if self.levels_before not in (None, self.initial) and edges.until_ps >= from_ps:
            times, levels = np.append(from_ps, times), np.insert(levels, 0, self.levels_before or 0)
            self.levels_before = None
        return edges._replace(times=times, levels=levels, until_ps=min(edges.until_ps, to_ps))

    def _first_state(self, kinds: list[str]) -> list[Event]:
        first: list[Event] = []
        for event in [self.state_before.pop(kind) for kind in kinds if kind in self.state_before]:
            if "text" in event._fields:  # it names only what changed
                event = event._replace(text=self.outputs.by_kind[event.kind].describe(self.outputs.chip, event))
            first.append(event._replace(start_ps=self.shown.from_ps, end_ps=self.shown.from_ps))
        return first
