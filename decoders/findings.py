"""Findings, each at the place where it happened, in a row where nothing covers it."""

from collections.abc import Callable
from typing import Final

from ..emulators.core.events import Finding
from ..emulators.core.facts import SEVERITIES
from ..emulators.core.units import MS, NEVER
from .annotations import FINDING_LANES, texts

_WIDTH_OF_AN_INSTANT: Final = 1 * MS  # a host draws no text for a span of no length
_MOST_KEPT_TEXTS: Final = 1000


class Lane:
    def __init__(self, suffix: str) -> None:
        self.suffix = suffix
        self.taken_until = -NEVER
        self.severity = SEVERITIES[-1]  # of what takes it until then


class Place:
    """Where a finding's first occurrence goes. Its effect may become known only later."""

    def __init__(self, start: int, end: int, name: str) -> None:
        self.start = start
        self.end = end
        self.name = name
        self.drawn: list[str] = []


class FindingRows:
    def __init__(self, draw: Callable[[int, int, str, list[str]], None], on_screen: bool) -> None:
        self.draw = draw
        self.lanes = [Lane(suffix) for suffix in (FINDING_LANES if on_screen else FINDING_LANES[:1])]
        self.firsts: dict[tuple[str, str, str, int], Place] = {}
        self.last_ends: dict[tuple[str, str, str], int] = {}
        self.repeat_texts: dict[tuple[object, ...], list[str]] = {}  # a fault in every clock has few distinct ones

    def occur(self, finding: Finding) -> None:
        start, end = finding.start_ps, finding.end_ps
        kind = (finding.rule, finding.severity, finding.cause)
        if finding.count > 1 and start < self.last_ends.get(kind, start) < end:  # it has only gone on for longer
            start = self.last_ends[kind]
        if len(self.last_ends) > _MOST_KEPT_TEXTS:
            self.last_ends.clear()
        self.last_ends[kind] = end
        if start == end and finding.measurement is None:
            end += _WIDTH_OF_AN_INSTANT
        name = finding.severity + self._take_lane(start, end, finding.severity).suffix
        if finding.count == 1:
            self.firsts[_key(finding)] = Place(start, end, name)
        else:
            self.draw(start, end, name, self._texts_of_repeat(finding))

    def explain(self, finding: Finding, is_final: bool) -> None:
        """Draw the first occurrence with what is known of its effect. A later drawing covers an earlier one."""
        place = self.firsts.pop(_key(finding), None) if is_final else self.firsts.get(_key(finding))
        if place is not None:
            shown = texts(finding._replace(count=1, worst=None))
            if shown != place.drawn:
                place.drawn = shown
                self.draw(place.start, place.end, place.name, shown)

    def _take_lane(self, start: int, end: int, severity: str) -> Lane:
        """The first that is free, or else the one where the least is lost."""
        free = [lane for lane in self.lanes if lane.taken_until <= start]
        lane = free[0] if free else max(self.lanes, key=lambda lane: SEVERITIES.index(lane.severity))
        lane.severity = severity if free else min(severity, lane.severity, key=SEVERITIES.index)
        lane.taken_until = max(lane.taken_until, end)
        return lane

    def _texts_of_repeat(self, finding: Finding) -> list[str]:
        key = (finding.rule, finding.severity, finding.cause, finding.measurement)
        if key not in self.repeat_texts:
            if len(self.repeat_texts) > _MOST_KEPT_TEXTS:
                self.repeat_texts.clear()
            self.repeat_texts[key] = texts(finding._replace(count=1))
        return self.repeat_texts[key]


def _key(finding: Finding) -> tuple[str, str, str, int]:
    return finding.rule, finding.severity, finding.cause, finding.start_ps
