"""The part of a capture that is judged and shown. What comes before it is still emulated."""

from __future__ import annotations

import numpy as np

from ...emulators.core.events import Current, Event, Power, Pump, Registers
from ...emulators.core.facts import Chip
from ...emulators.core.units import NEVER
from ...traces.edges import Edges

_PATIENCE = 10_000  # events; an emulator hands over a change of state late, but not this late


class Window:
    """Lets through what touches the range, after the state and the levels that hold at its start."""

    def __init__(self, chip: Chip, from_ps: int, to_ps: int, initial: int) -> None:
        self.chip = chip
        self.from_ps, self.to_ps = from_ps, to_ps
        self.is_whole = (from_ps, to_ps) == (-NEVER, NEVER)
        self.initial = initial
        self.levels_before: int | None = None
        self.state_before: dict[str, Power | Registers | Current | Pump] = {}
        self.passed = 0

    def events(self, events: list[Event], is_last: bool) -> list[Event]:
        if self.is_whole:
            return events
        inside: list[Event] = []
        for event in events:
            if isinstance(event, Power | Registers | Current | Pump) and event.start_ps <= self.from_ps:
                self.state_before[event.kind] = event
            elif event.start_ps <= self.to_ps and getattr(event, "last_ps", event.end_ps) >= self.from_ps:
                inside += [*self._opening_state([event.kind]), event]
        self.passed += len(inside)
        if is_last or self.passed > _PATIENCE:
            inside += self._opening_state(list(self.state_before))
        return inside

    def edges(self, edges: Edges) -> Edges:
        """The levels at the start of the range come as an edge at that time."""
        if self.is_whole:
            return edges
        first, stop = np.searchsorted(edges.times, [self.from_ps, self.to_ps], "right").tolist()
        times, levels = edges.times[first:stop], edges.levels[first:stop]
        if first:
            self.levels_before = int(edges.levels[first - 1])
        if self.levels_before not in (None, self.initial) and edges.until_ps >= self.from_ps:
            times, levels = np.append(self.from_ps, times), np.append(np.uint8(self.levels_before or 0), levels)
            self.levels_before = None
        return edges._replace(times=times, levels=levels, until_ps=min(edges.until_ps, self.to_ps))

    def _opening_state(self, kinds: list[str]) -> list[Event]:
        opening: list[Event] = []
        for event in [self.state_before.pop(kind) for kind in kinds if kind in self.state_before]:
            if isinstance(event, Registers):
                shown = [f"{one.name}={one.show(event.registers[one.name])}" for one in self.chip.registers]
                event = event._replace(text=" ".join(shown))
            opening.append(event._replace(start_ps=self.from_ps, end_ps=self.from_ps))
        return opening
