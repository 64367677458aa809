"""Where a fast or slow chip behaves differently from the typical one."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from ...emulators.core.events import Event, Finding, Power
from ...emulators.core.facts import WARNING, Chip
from ...emulators.core.outputs import TABLE, Output, Outputs
from ...emulators.core.units import format_instant
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..result.data import CornerDifference

RULE = "corner"
_MOST_LISTED = 50  # differences of one corner; the finding counts them all
_TYPICAL = "typical"
_START = attrgetter("start_ps")


class _Incident(NamedTuple):
    """Something that happened to a chip, and may be why it differs from another."""

    time_ps: int
    text: str


class CornerHistory(Observer):
    """What one corner did, and the events that can explain it."""

    def begin(self, replay: Replay) -> None:
        self.chip = replay.chip
        self.outputs = [output for output in Outputs(self.chip).declared if output.differs_by_corner]
        self.changes: dict[str, list[Any]] = {output.kind: [] for output in self.outputs}
        self.incidents: list[_Incident] = []

    def events(self, events: list[Event]) -> None:
        for event in events:
            if event.kind in self.changes:
                self.changes[event.kind].append(event)
            if isinstance(event, Finding):
                self.incidents.append(_Incident(event.start_ps, event.message.rstrip(".")))
            elif isinstance(event, Power):
                self.incidents.append(_Incident(event.start_ps, "power " + event.text))
            elif event.kind in ("mode", "soft-start"):
                self.incidents.append(_Incident(event.start_ps, event.text))


def compare(
    corner: str, typical: CornerHistory, other: CornerHistory, end_ps: int
) -> tuple[list[CornerDifference], list[Finding]]:
    """The differences to list, and a warning if any of them is more than a matter of timing."""
    differences: list[CornerDifference] = []
    for output in typical.outputs:
        differences += _differences(corner, output, typical, other, end_ps)
    differences.sort(key=_START)
    lasting = [difference for difference in differences if not difference.only_timing]
    of_timing = [difference for difference in differences if difference.only_timing]
    listed = sorted((lasting + of_timing)[:_MOST_LISTED], key=_START)
    if not lasting:
        return listed, []
    first = lasting[0]
    why = _why(corner, typical, other, first.start_ps)
    finding = Finding(first.start_ps, first.end_ps, RULE, WARNING, first.text, why, len(lasting), lasting[-1].end_ps)
    return listed, [finding]


class _Divergence(NamedTuple):
    """A difference that has not ended."""

    start_ps: int
    text: str
    leaders: set[str]  # the corners that have changed since it began, that change included


def _differences(
    corner: str, output: Output, typical: CornerHistory, other: CornerHistory, end_ps: int
) -> Iterator[CornerDifference]:
    latest: dict[str, Any] = {_TYPICAL: None, corner: None}
    divergence: _Divergence | None = None
    for time, changes in _by_time({_TYPICAL: typical.changes[output.kind], corner: other.changes[output.kind]}):
        latest |= changes
        movers = set(changes)
        if _values_of(output, latest[_TYPICAL]) != _values_of(output, latest[corner]):
            if divergence is None:
                text = _describe(corner, typical.chip, output, latest[_TYPICAL], latest[corner])
                divergence = _Divergence(time, text, set())
            divergence.leaders.update(movers)
        elif divergence is not None:
            # One corner went ahead alone, and the other has followed. If the first came back, the other never did it.
            has_caught_up = len(divergence.leaders) == 1 and movers != divergence.leaders
            yield CornerDifference(corner, divergence.start_ps, time, divergence.text, only_timing=has_caught_up)
            divergence = None
    if divergence is not None:
        end = max(divergence.start_ps, end_ps)
        yield CornerDifference(corner, divergence.start_ps, end, divergence.text, only_timing=False)


def _by_time(events_by_corner: dict[str, list[Event]]) -> Iterator[tuple[int, dict[str, Event]]]:
    """Each time at which something changes, with the last event there of each corner that has one."""
    changes = [(event.start_ps, corner, event) for corner, events in events_by_corner.items() for event in events]
    time_of = itemgetter(0)
    changes.sort(key=time_of)
    for time, group in groupby(changes, key=time_of):
        yield time, {corner: event for _, corner, event in group}


def _values_of(output: Output, event: Event | None) -> object:
    return None if event is None else output.values(event)


def _describe(corner: str, chip: Chip, output: Output, typical: Any, other: Any) -> str:
    verb = "is" if output.choices else "has"
    of_the_corner = output.describe(chip, other)
    of_the_typical = output.describe(chip, typical)
    if output.in_report == TABLE:
        of_the_corner, of_the_typical = _entries_that_differ(of_the_corner, of_the_typical)
    return f"a {corner} part {verb} {of_the_corner} where a typical one {verb} {of_the_typical}"


def _entries_that_differ(one: str, other: str) -> tuple[str, str]:
    pairs = [(left, right) for left, right in zip(one.split(), other.split()) if left != right]
    of_one, of_the_other = zip(*pairs)
    return " ".join(of_one), " ".join(of_the_other)


def _why(corner: str, typical: CornerHistory, other: CornerHistory, differs_from: int) -> str:
    """The last thing that happened to only one of the two chips before they differ."""
    of_the_typical = set(typical.incidents)
    of_only_one = of_the_typical.symmetric_difference(other.incidents)
    earlier = [incident for incident in of_only_one if incident.time_ps <= differs_from]
    if not earlier:
        return "Their thresholds differ."
    last = max(earlier)
    whose = _TYPICAL if last in of_the_typical else corner
    return f"Only on the {whose} part, at {format_instant(last.time_ps)}: {last.text}."
