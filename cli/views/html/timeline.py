"""One chip's part of the timeline. A first pass counts, so that the second knows what it can keep."""

from itertools import islice

import numpy as np

from ....emulators.core.facts import UNDECIDED
from ....emulators.core.outputs import Outputs
from ....emulators.core.units import format_instant
from ....harness import Current, Event, Finding, Result
from ....harness.frontend import Observer, Replay, details
from ....traces.edges import Edges
from .history import RegisterHistory
from .lanes.findings import FindingLanes
from .lanes.outputs import LevelLanes, lanes_for
from .lanes.pins import MOST_EDGES, PinLane
from .lanes.tracks import Budget, Focus, Lane
from .lanes.traffic import BUS_KINDS, DetailSwitch, TrafficLanes

_MOST_FAULTS = 100  # errors and warnings around which detail is kept, besides those that the result lists
_MOST_GAPS = 1000  # that are drawn


class FirstPass(Observer):
    """How long the capture is, and where its faults are."""

    def begin(self, replay: Replay) -> None:
        self.edge_count = 0
        self.faults: list[Finding] = []  # a result lists only the first of its repeats

    def edges(self, edges: Edges) -> None:
        self.edge_count += len(edges.times)

    def events(self, events: list[Event]) -> None:
        faults = (event for event in events if isinstance(event, Finding) and event.severity != UNDECIDED)
        self.faults += islice(faults, _MOST_FAULTS - len(self.faults))


class Timeline(Observer):
    """It watches the second pass. After that, `close` it once, and then ask what it has `left_out`."""

    def __init__(self, result: Result, first_pass: FirstPass) -> None:
        self.result = result
        self.chip = details(result).chip
        self.is_long = first_pass.edge_count > MOST_EDGES
        self.focus = Focus(result, first_pass.faults)
        self.budget = Budget(self.focus)
        # What is on a bus is drawn once, with its first chip.
        self.is_on_anothers_bus = self.chip.speaks_i2c and not details(result).is_first_on_its_bus
        hidden_kinds = self.chip.implied_kinds
        if self.is_on_anothers_bus:
            hidden_kinds += BUS_KINDS
        self.traffic = TrafficLanes(self.budget, hidden_kinds)
        self.history = RegisterHistory(self.chip)
        shown = [output for output in Outputs(self.chip).declared if output.kind not in hidden_kinds]
        self.outputs = {output.kind: lanes_for(self.chip, output, self.budget) for output in shown}
        self.switching: LevelLanes | None = None

    @property
    def is_open_ended(self) -> bool:
        return self.replay.is_open_ended

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.levels = replay.stream.initial
        is_a_range = replay.start_ps > replay.stream.start_ps
        self.pins = {
            bit: PinLane(pin.name, self.levels >> bit & 1, self.focus, self.is_long, is_a_range)
            for bit, pin in enumerate(self.chip.pins)
            if not (self.is_on_anothers_bus and pin.name in ("SCL", "SDA"))
        }
        self.findings = FindingLanes(self.result, self.focus, replay)
        self.detail = DetailSwitch(replay, self.focus, self.traffic)
        if not self.is_on_anothers_bus:
            replay.before_feeding = self.detail.before_feeding
        self.is_instant = replay.is_instant  # as the user asked, which the next step would hide
        self._follow_the_switching(replay)

    def _follow_the_switching(self, replay: Replay) -> None:
        """Zoomed in, a mean gives way to the current of each instant. A long capture has that only with --instant."""
        if not (self.is_instant or self.is_long):
            replay.follow_the_instant()
        currents = self.outputs.get("current")
        if replay.instants is not None and isinstance(currents, LevelLanes):
            self.switching = currents.add_switching()

    def edges(self, edges: Edges) -> None:
        is_recorded = edges.levels < self.replay.stream.gap
        times = edges.times[is_recorded]
        levels = edges.levels[is_recorded]
        if len(times):
            changes = levels ^ np.insert(levels[:-1], 0, self.levels)
            self.levels = int(levels[-1])
            for bit, lane in self.pins.items():
                lane.add(times[changes >> bit & 1 == 1])

    def events(self, events: list[Event]) -> None:
        strip = self.outputs.get("strip")
        for event in events:
            kind = event.kind
            if kind in self.traffic.by_kind:
                self.traffic.see(event)
            elif kind in self.outputs:
                self.outputs[kind].see(event)
            if event.kind == "registers":  # not `kind`, so that mypy narrows the event
                self.history.see(event)
            elif kind == "pixels" and strip is not None:
                strip.see(event)
        if self.switching is not None:
            for event in self.replay.as_shown([]):  # with no events to stand among, these are the instants alone
                if isinstance(event, Current):
                    self.switching.see(event)

    def close(self) -> list[Lane]:
        """Its lanes, from top to bottom."""
        origin = self.focus.start
        gaps = [[start - origin, end - origin] for start, end in self.replay.gaps[:_MOST_GAPS]]
        pins = [pin.close() | {"gaps": gaps} for pin in self.pins.values()]
        lights_first = sorted(self.outputs.values(), key=lambda one: not one.output.is_light)
        outputs = [lane | {"isInstant": self.is_instant} for one in lights_first for lane in one.close()]
        return [*pins, *self.traffic.lanes(), *outputs, *self.findings.lanes()]

    def left_out(self) -> list[str]:
        """A sentence for each thing that is not all there."""
        sentences = []
        if names := [pin.name for pin in self.pins.values() if pin.blocks]:
            sentences.append(
                f"Edges of {' and '.join(names)} are kept at the start and around findings. Elsewhere a grey block "
                "stands for them, and keeps its shortest pulse; ▼ marks one that is far shorter than the rest."
            )
        if self.detail.has_left_out:
            sentences.append("Bits and fields are kept at the start and around findings.")
        if self.chip.switches_with_pwm and self.switching is None:
            sentences.append("Currents are means; --instant adds how they switch.")
        if self.budget.spent_at is not None:
            sentences.append(f"From {format_instant(self.budget.spent_at)} on, values are kept only around findings.")
        return sentences
