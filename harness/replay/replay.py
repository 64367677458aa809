"""One pass of a capture through an emulator."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...emulators.core.capture import TimeRange
from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event
from ...emulators.core.settings import Setup
from ...emulators.core.units import NEVER, format_instant
from ...emulators.devices.driver import LedDriver
from ...emulators.registry import build
from ...traces.analog import comparators, steps
from ...traces.edges import Edges, EdgeStream, Levels
from ...traces.model import Times, Trace
from ...traces.shared_read import SharedRead
from .connections import Wiring
from .instant import Instants
from .supply import Steps
from .window import Window

if TYPE_CHECKING:
    from .scope import Scope

_FEED_EDGES = 1 << 13  # bounds the events held at once
_SUPPLY_STEP_V = 0.01


class Replay:
    def __init__(
        self,
        trace: Trace,
        wiring: Wiring,
        setup: Setup,
        threshold_v: float | None,
        deglitch_ps: int,
        times_at_levels: bool = True,
        shared: SharedRead | None = None,
    ) -> None:
        """`times_at_levels`: a scope's edges are timed at the pins' logic levels."""
        self.trace = trace
        self.wiring = wiring
        self.deglitch_ps = deglitch_ps
        if wiring.address is not None:
            setup = setup._replace(given=(*setup.given, ("address", wiring.address)))
        self.supply: Steps = iter(())
        self.next_supply = (NEVER, 0.0)
        if "vin" in wiring.supplies:
            setup = self._follow_supply(setup)
        analog = [wire.channel for wire in wiring.wires.values() if wire.channel and wire.channel.analog]
        repeats = max((one.repeats for one in comparators(trace, analog, threshold_v).values()), default=1)
        self.setup = setup.knowing(resolution_ps=trace.resolution_ps * repeats, rate_is_a_bound=trace.rate_is_a_bound)
        self.emulator = build(wiring.chip, self.setup)
        self.bus = self.emulator.i2c_bus()
        self.scope: Scope | None = None
        if analog:
            from . import scope

            has_samples = trace.sample_rate is not None and trace.format not in ("vcd", "fst")
            spans = self.bus.timing.intervals.spans if self.bus and times_at_levels else None
            self.scope = scope.Scope(wiring, self.emulator, has_samples, spans)
            if self._is_supply_given():
                self.scope.know_supply(self._supply_steps)
        tap = self.scope.connect if self.scope else None
        wires = wiring.with_input_levels() if times_at_levels else wiring.in_pin_order()
        self.stream = EdgeStream(trace, wires, threshold_v, deglitch_ps, tap, shared)
        self.changed_pins = 0
        self.judged = judged = setup.capture.judged
        self.start_ps = max(self.stream.start_ps, judged.from_ps)
        shown = judged if judged.from_ps > self.stream.start_ps else TimeRange(to_ps=judged.to_ps)
        self.window = Window(wiring.chip, shown, self.stream.initial)
        self.before_feeding: Callable[[int, int], None] | None = None  # is told a batch's first time and its last
        self.is_instant = False
        self.instants: Instants | None = None
        self.gap_start = NEVER
        self.trimmed_ps = 0
        self.gaps: list[tuple[int, int]] = []

    @property
    def end_ps(self) -> int:
        """After the pass."""
        return max(min(self.stream.end_ps, self.judged.to_ps), self.start_ps)

    @property
    def is_open_ended(self) -> bool:
        """After the pass: the file stops at its last change, and the range reaches that far."""
        return self.stream.open_ended and self.end_ps == self.stream.end_ps

    def follow_the_instant(self) -> None:
        """Before the pass."""
        self.is_instant = True
        chip = self.wiring.chip
        if chip.switches_with_pwm and isinstance(self.emulator, LedDriver):
            self.instants = Instants(self.emulator, Window(chip, self.window.shown, self.stream.initial))

    def as_shown(self, events: list[Event]) -> list[Event]:
        """The latest batch as the user has asked to see it."""
        return events if self.instants is None else self.instants.in_place_of_means(events)

    def batches(self, on_edges: Callable[[Edges], None] | None = None) -> Iterator[list[Event]]:
        """At least one for each block of the file, so that replays that share a read can take turns."""
        emulator, stream = self.emulator, self.stream
        emulator.start(stream.start_ps, stream.initial)
        for edges in self._edges():
            self.changed_pins |= int(np.bitwise_or.reduce(edges.levels ^ stream.initial))
            for undefined in edges.undefined:
                emulator.change_undefined(*undefined)
            for at in range(0, len(edges.times), _FEED_EDGES):
                times, levels = edges.times[at : at + _FEED_EDGES], edges.levels[at : at + _FEED_EDGES]
                if self.before_feeding is not None:
                    self.before_feeding(int(times[0]), int(times[-1]))
                if self.gap_start == NEVER and self.next_supply[0] > times[-1] and levels.max() < stream.gap:
                    self._feed(times, levels)
                else:
                    self._feed_with_care(times.tolist(), levels.tolist())
                yield self._take(int(times[-1]))
            if on_edges:
                on_edges(self.window.edges(edges))
            if not len(edges.times):
                yield self._take(edges.until_ps)
        self._change_supply(stream.end_ps)
        if self.gap_start != NEVER and self.trace.trims_gaps:
            self.trimmed_ps, stream.end_ps, stream.open_ended = stream.end_ps - self.gap_start, self.gap_start, False
        elif self.gap_start != NEVER:
            self._end_gap(stream.end_ps, emulator.wire)
        emulator.finish(stream.end_ps, stream.open_ended)
        for change in self.setup.changes:
            self.require_inside(change.time_ps, f"the change of {change.name}")
        self.require_inside(self.start_ps, "--from")
        self.require_inside(min(self.judged.to_ps, stream.start_ps), "--to")
        yield self._take(NEVER)

    def _edges(self) -> Iterable[Edges]:
        """On a scope, the edges stay a block behind the samples, since an edge is timed by where it ends."""
        if self.scope is None:
            return self.stream
        return (edges for edges, _ in pairwise(chain(self.stream, [None])) if edges)

    def _take(self, now: int) -> list[Event]:
        """`now` is NEVER for the last batch."""
        is_last = now == NEVER
        if self.instants is not None:
            self.instants.catch_up(now)
        events = self.emulator.take()
        if self.scope:
            self.scope.events(events, self.bus is None or self.bus.timing.backlog is None)
            events += self.scope.finish(self.bus.timing.mode if self.bus else "") if is_last else []
        return self.window.events(events, is_last)

    def require_inside(self, time: int, what: str) -> None:
        """After the pass. Where the file stops at its last change, any later time is in the idle time that follows."""
        start, end = self.stream.start_ps, self.stream.end_ps
        if time < start or (time > end and not self.stream.open_ended):
            span = f"{format_instant(start)} to {format_instant(end)}"
            raise UsageError(f"{self.trace.name}: {what} at {format_instant(time)} is outside the capture. Use {span}.")

    def _follow_supply(self, setup: Setup) -> Setup:
        if any(name == "vin" for name, _ in setup.given) or any(change.name == "vin" for change in setup.changes):
            raise UsageError("vin is given both as a setting and as a pin. Leave one out.")
        channel = self.wiring.supplies["vin"]
        self.supply = steps(self.trace, channel, _SUPPLY_STEP_V)
        first = next(self.supply, None)
        if first is None:
            raise self.trace.error(f"{channel.name} has no samples. Choose another channel for VIN.")
        self.next_supply = next(self.supply, (NEVER, 0.0))
        return setup._replace(given=(*setup.given, ("vin", first[1])))

    def _is_supply_given(self) -> bool:
        """A change in time alone says nothing of the supply before it."""
        return any(name == "vin" for name, _ in self.setup.given)

    def _supply_steps(self) -> Steps:
        """From the start, each time that it is called."""
        if "vin" in self.wiring.supplies:
            return steps(self.trace, self.wiring.supplies["vin"], _SUPPLY_STEP_V)
        given = [(-NEVER, float(value)) for name, value in self.setup.given if name == "vin"]
        changes = [(one.time_ps, float(one.value)) for one in self.setup.changes if one.name == "vin"]
        return iter(given + changes)

    def _change_supply(self, until: int) -> None:
        while self.next_supply[0] <= until and isinstance(self.emulator, LedDriver):
            if self.gap_start == NEVER:
                self.emulator.change(self.next_supply[0], "vin", self.next_supply[1])
            self.next_supply = next(self.supply, (NEVER, 0.0))

    def _feed(self, times: Times, levels: Levels) -> None:
        if levels.itemsize > 1:
            self.emulator.feed(times.tolist(), levels.tolist())
            return
        unit = self.trace.resolution_ps or 1
        gaps = np.ediff1d(times, to_begin=0)
        counts = gaps // unit
        if counts.sum() * unit != times[-1] - times[0]:  # some lie off the grid
            counts, unit = gaps, 1
        self.emulator.feed_steps(int(times[0]), unit, counts.tolist(), levels.tobytes())

    def _feed_with_care(self, times: list[int], levels: list[int]) -> None:
        for time, level in zip(times, levels):
            self._change_supply(time)
            if level >= self.stream.gap:
                self.gap_start = min(self.gap_start, time)
            elif self.gap_start != NEVER:
                self._end_gap(time, level)
            else:
                self.emulator.edge(time, level)

    def _end_gap(self, time: int, levels: int) -> None:
        self.emulator.skip(self.gap_start, time, levels)
        self.gaps.append((self.gap_start, time))
        self.gap_start = NEVER
