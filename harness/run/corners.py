"""Where a fast or slow part behaves differently from the typical one."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from ...emulators.core.events import Event, Finding, Power
from ...emulators.core.facts import WARNING, Chip
from ...emulators.core.outputs import TABLE, Output, Outputs
from ...emulators.core.units import format_instant
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..result.data import Difference

RULE = "corner"
_MOST_LISTED = 50


class Reason(NamedTuple):
    time_ps: int
    text: str


class History(Observer):
    """What one corner did, and the events that can explain it."""

    def begin(self, replay: Replay) -> None:
        self.chip = replay.wiring.chip
        self.outputs = [output for output in Outputs(self.chip).declared if output.differs_by_corner]
        self.changes: dict[str, list[Any]] = {output.kind: [] for output in self.outputs}
        self.reasons: list[Reason] = []

    def events(self, events: list[Event]) -> None:
        for event in events:
            if event.kind in self.changes:
                self.changes[event.kind].append(event)
            if isinstance(event, Finding):
                self.reasons.append(Reason(event.start_ps, event.message.rstrip(".")))
            elif isinstance(event, Power):
                self.reasons.append(Reason(event.start_ps, "power " + event.text))
            elif event.kind in ("mode", "soft-start"):
                self.reasons.append(Reason(event.start_ps, event.text))


def compare(corner: str, typical: History, other: History, end_ps: int) -> tuple[list[Difference], list[Finding]]:
    differences = sorted(
        (found for output in typical.outputs for found in _differences(corner, output, typical, other, end_ps)),
        key=lambda difference: difference.start_ps,
    )
    lasting = [difference for difference in differences if not difference.only_timing]
    listed = sorted((lasting + [d for d in differences if d.only_timing])[:_MOST_LISTED], key=lambda d: d.start_ps)
    if not lasting:
        return listed, []
    first = lasting[0]
    why = _why(corner, typical, other, first)
    finding = Finding(first.start_ps, first.end_ps, RULE, WARNING, first.text, why, len(lasting), lasting[-1].end_ps)
    return listed, [finding]


def _differences(corner: str, output: Output, typical: History, other: History, end_ps: int) -> Iterator[Difference]:
    changes = [
        (event.start_ps, side, event) for side, run in enumerate((typical, other)) for event in run.changes[output.kind]
    ]
    changes.sort(key=lambda change: change[:2])
    latest: list[Any] = [None, None]
    start, text, leaders = None, "", set[int]()
    for time, group in groupby(changes, key=lambda change: change[0]):
        movers = set()
        for _, side, event in group:
            latest[side] = event
            movers.add(side)
        typical_value, other_value = (event and output.values(event) for event in latest)
        if typical_value != other_value:
            if start is None:
                start, text, leaders = time, _describe(corner, typical.chip, output, *latest), set()
            leaders |= movers
        elif start is not None:
            yield Difference(corner, start, time, text, only_timing=len(leaders) == 1 and movers != leaders)
            start = None
    if start is not None:
        yield Difference(corner, start, max(start, end_ps), text, only_timing=False)


def _describe(corner: str, chip: Chip, output: Output, typical: Any, other: Any) -> str:
    verb = "is" if output.choices else "has"
    theirs, ours = output.describe(chip, other), output.describe(chip, typical)
    if output.in_report == TABLE:  # only the entries that differ
        pairs = [pair for pair in zip(theirs.split(), ours.split()) if pair[0] != pair[1]]
        theirs, ours = (" ".join(side) for side in zip(*pairs))
    return f"a {corner} part {verb} {theirs} where a typical one {verb} {ours}"


def _why(corner: str, typical: History, other: History, difference: Difference) -> str:
    """The last thing that happened to only one of the two parts before they differ."""
    ours, theirs = set(typical.reasons), set(other.reasons)
    earlier = [reason for reason in ours ^ theirs if reason.time_ps <= difference.start_ps]
    if not earlier:
        return "Their thresholds differ."
    last = max(earlier)
    return f"Only on the {'typical' if last in ours else corner} part, at {format_instant(last.time_ps)}: {last.text}."
