"""The range of a capture that is judged and shown. What comes before it is still emulated."""

from typing import Any

import numpy as np

from ...emulators.core.capture import TimeRange
from ...emulators.core.events import Event
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Outputs
from ...traces.edges import Edges

# An emulator hands over a change of state late. This number of events is a judgement: more than can come between.
_PATIENCE = 10_000


class Window:
    """Lets through what touches the range, after the state and the levels that hold at its start."""

    def __init__(self, chip: Chip, shown: TimeRange, initial: int) -> None:
        self.chip = chip
        self.outputs = Outputs(chip)
        self.shown = shown
        self.initial = initial
        self.levels_before: int | None = None  # after the last edge before the range, until they are let through
        self.state_before: dict[str, Any] = {}  # the last event of each kind before the range, likewise
        self.events_let_through = 0

    def events(self, events: list[Event], is_last: bool) -> list[Event]:
        """The state at the start of the range is kept back for as long as a later change may still replace it."""
        if self.shown.is_whole:
            return events
        inside: list[Event] = []
        for event in events:
            if self.outputs.of(event.kind) and event.start_ps <= self.shown.from_ps:
                self.state_before[event.kind] = event
            elif self.shown.touches(event.start_ps, getattr(event, "last_ps", event.end_ps)):
                inside += [*self._take_first_state([event.kind]), event]
        self.events_let_through += len(inside)
        if is_last or self.events_let_through > _PATIENCE:
            inside += self._take_first_state(list(self.state_before))
        return inside

    def edges(self, edges: Edges) -> Edges:
        """The levels at the start of the range come as an edge at that time."""
        if self.shown.is_whole:
            return edges
        from_ps = self.shown.from_ps
        to_ps = self.shown.to_ps
        first, stop = np.searchsorted(edges.times, [from_ps, to_ps], "right").tolist()
        times = edges.times[first:stop]
        levels = edges.levels[first:stop]
        if first:
            self.levels_before = int(edges.levels[first - 1])
        has_begun = edges.until_ps >= from_ps
        if has_begun and self.levels_before is not None and self.levels_before != self.initial:
            times = np.append(from_ps, times)
            levels = np.insert(levels, 0, self.levels_before)
            self.levels_before = None
        return edges._replace(times=times, levels=levels, until_ps=min(edges.until_ps, to_ps))

    def _take_first_state(self, kinds: list[str]) -> list[Event]:
        return [self._at_the_start(self.state_before.pop(kind)) for kind in kinds if kind in self.state_before]

    def _at_the_start(self, event: Any) -> Event:
        if "text" in event._fields:  # it names only what changed, but here it must give the whole state
            output = self.outputs.by_kind[event.kind]
            event = event._replace(text=output.describe(self.chip, event))
        moved: Event = event._replace(start_ps=self.shown.from_ps, end_ps=self.shown.from_ps)
        return moved
