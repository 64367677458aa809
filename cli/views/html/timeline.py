"""The timeline's data. A first pass counts, so that the second knows which lanes to condense."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np

from ....harness import Current, Event, Finding, Result
from ....harness.frontend import (
    PICTURE,
    PLOT,
    TABLE,
    UNDECIDED,
    Edges,
    Observer,
    Outputs,
    Replay,
    details,
    finding_style,
)
from .lanes import MOST_EDGES, EventLane, Focus, PinLane
from .matrix import shade
from .picture import PictureLane

_MOST_FAULTS = 100
_MOST_HISTORY = 500
_LANES = {"write": "commands", "read": "commands", "transfer": "bus", "pwm": "pwm", "mode": "modes"}
_LANES |= {"soft-start": "modes", "ack": "modes", "flicker": "flicker", "pixels": "frames"}


def _lane_of(event: Event) -> str:
    if isinstance(event, Finding) and event.severity == UNDECIDED:
        return UNDECIDED
    return _LANES.get(event.kind, event.kind)


class Census(Observer):
    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.edge_count = 0
        self.is_a_matrix = replay.wiring.chip.columns > 0
        self.brightest_ma = 0.0  # of a matrix
        self.kinds: Counter[str] = Counter()
        self.faults: list[Finding] = []  # a result lists only the first of its repeats

    def edges(self, edges: Edges) -> None:
        self.edge_count += len(edges.times)

    def events(self, events: list[Event]) -> None:
        self.kinds.update(_lane_of(event) for event in self.replay.as_shown(events))
        faults = (event for event in events if isinstance(event, Finding) and event.severity != UNDECIDED)
        self.faults += islice(faults, _MOST_FAULTS - len(self.faults))
        for event in events if self.is_a_matrix else ():
            if isinstance(event, Current):
                self.brightest_ma = max([self.brightest_ma, *filter(None, event.milliamps)])


class Timeline(Observer):
    def __init__(self, result: Result, census: Census) -> None:
        self.result = result
        self.census = census
        self.focus = Focus(result, census.faults)
        self.outputs = Outputs(details(result).chip)
        self.pictures = {
            one.kind: PictureLane(self.focus, census.kinds[one.kind], len(getattr(result.final, one.key) or ()))
            for one in self.outputs.declared
            if one.in_report == PICTURE
        }
        if census.is_a_matrix:
            leds = self.outputs.chip.leds
            self.pictures["current"] = PictureLane(self.focus, census.kinds["current"], len(leds), leds)
        names = ("bus", "frames", "commands", "modes", "pwm", "flicker", "finding", UNDECIDED, *self.outputs.by_kind)
        self.lanes = {name: EventLane(self.focus, census.kinds[name]) for name in names}
        self.history: list[Event] = []
        self.history_count = 0
        self.last_listed = ""

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.levels = replay.stream.initial
        is_condensed = self.census.edge_count > MOST_EDGES
        self.pins = [
            PinLane(self.levels >> bit & 1, self.focus, is_condensed) for bit in range(len(replay.wiring.chip.pins))
        ]

    def edges(self, edges: Edges) -> None:
        is_recorded = edges.levels < self.replay.stream.gap
        times, levels = edges.times[is_recorded], edges.levels[is_recorded]
        if len(times):
            changes = levels ^ np.insert(levels[:-1], 0, self.levels)
            self.levels = int(levels[-1])
            for bit, lane in enumerate(self.pins):
                lane.add(times[changes >> bit & 1 == 1])

    def events(self, events: list[Event]) -> None:
        for event in self.replay.as_shown(events):
            if isinstance(event, Finding):
                style = finding_style(self.result, event)
                self.lanes[_lane_of(event)].add_span(event.start_ps, event.last_ps, event.rule, style)
            elif isinstance(event, Current) and self.census.is_a_matrix:
                shades = (shade(ma, self.census.brightest_ma) for ma in event.milliamps)
                self.pictures[event.kind].add(event.start_ps, shades)
            elif output := self.outputs.of(event.kind):
                values = list(output.values(event))
                if output.in_report == PLOT:
                    values = [value and float(f"{value:.4g}") for value in values]
                if output.in_report == PICTURE:
                    self.pictures[event.kind].add(event.start_ps, values)
                elif output.in_report != TABLE:
                    self.lanes[event.kind].add_step(event.start_ps, values)
                else:
                    self._add_to_history(event, output.describe(self.outputs.chip, event))
            elif event.kind in _LANES and event.kind not in self.outputs.chip.implied_kinds:
                self.lanes[_LANES[event.kind]].add_span(event.start_ps, event.end_ps, event.text)

    def _add_to_history(self, event: Event, listed: str) -> None:
        if listed != self.last_listed:
            self.last_listed = listed
            self.history_count += 1
            if self.history_count <= _MOST_HISTORY:
                self.history.append(event)

    def dropped(self) -> list[str]:
        """What is not all there."""
        pins = [pin.name for pin, lane in zip(self.replay.wiring.chip.pins, self.pins) if lane.bursts]
        lanes = [name for name, lane in self.lanes.items() if lane.is_condensed and lane.data()]
        lanes += [name for name, picture in self.pictures.items() if picture.is_condensed]
        return pins + [f"the {name} lane" for name in lanes]

    def data(self) -> dict[str, Any]:
        chip, (start, end) = self.replay.wiring.chip, self.result.span_ps
        for lane in self.pins:
            lane.add(np.empty(0, np.int64), last=True)
        lanes = {name: lane.data() for name, lane in self.lanes.items()}
        last = max([end - start, *(items[-1].start for items in lanes.values() if items)])
        last = max([last, *(picture.times[-1] for picture in self.pictures.values() if picture.times)])
        return {
            "origin": start,
            "length": max(last + (last // 12 if self.replay.is_open_ended else 0), 1000),
            "pins": [lane.data(pin.name) for pin, lane in zip(chip.pins, self.pins)],
            "gaps": [[first - start, last - start] for first, last in self.replay.gaps[:1000]],
            "outputs": [
                {"kind": o.kind, "title": o.title, "form": o.in_report, "names": o.names(chip), "unit": o.unit}
                for o in self.outputs.declared
            ],
            "lanes": lanes,
            "pictures": {name: picture.data() for name, picture in self.pictures.items()},
        }
