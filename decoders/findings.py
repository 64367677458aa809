"""Findings, each drawn once, in a row where nothing covers it.

On a screen, the first of a kind is drawn at once. Repeats that follow closely are gathered into one span with a count,
since a comb of single marks shows no text.
"""

from collections.abc import Callable
from typing import Final

from ..emulators.core.events import Finding, repeat_key
from ..emulators.core.facts import SEVERITIES, UNDECIDED, WARNING
from ..emulators.core.judging.repeats import Repeats
from ..emulators.core.units import MS, NEVER
from .annotations import FINDING_LANES, texts

_WIDTH_OF_AN_INSTANT: Final = 1 * MS  # a host draws no text for a span of no length
_LONGEST_PAUSE: Final = 250 * MS  # inside a run of repeats; firmware often polls ten times a second
_LEAST_SPAN: Final = 10 * MS  # of a run that is drawn before it ends
_MOST_PAUSES: Final = 256
_SPAN_PARTS: Final = 8  # such a span is one part in this of the run so far


class Lane:
    def __init__(self, suffix: str) -> None:
        self.suffix = suffix
        self.taken_until = -NEVER
        self.severity = WARNING  # of what takes it until then


class Run:
    """Findings of one kind, or any undecided ones, that follow each other closely."""

    def __init__(self, began: int) -> None:
        self.began = self.last = began
        self.undrawn: list[Repeats] = []  # one for each rule
        self.is_new = True

    def add(self, finding: Finding) -> None:
        self.last = max(self.last, finding.last_ps)
        for repeats in self.undrawn:
            if repeats.first.rule == finding.rule:
                repeats.add(finding)
                return
        self.undrawn.append(Repeats(finding))

    def undrawn_from(self) -> int:
        return min([repeats.first.start_ps for repeats in self.undrawn] or [NEVER])


class FindingRows:
    def __init__(self, draw: Callable[[int, int, str, list[str]], None], on_screen: bool) -> None:
        self.draw = draw
        self.on_screen = on_screen
        self.lanes = [Lane(suffix) for suffix in (FINDING_LANES if on_screen else FINDING_LANES[:1])]
        self.runs: dict[tuple[str, ...], Run] = {}
        self.pauses: list[tuple[int, int]] = []  # the latest

    def leave_clear(self, start: int, end: int) -> None:
        """Nothing happens in this pause, so a finding that has repeats on both sides of it is not drawn across it."""
        self.pauses = [*self.pauses[-_MOST_PAUSES:], (start, end)]

    def add(self, findings: list[Finding]) -> None:
        """Those of one command."""
        for finding in findings:
            kind = (UNDECIDED,) if finding.severity == UNDECIDED else repeat_key(finding)
            if kind in self.runs and finding.start_ps - self.runs[kind].last > _LONGEST_PAUSE:
                self._draw_run(self.runs.pop(kind))
            if kind not in self.runs:
                self.runs[kind] = Run(finding.start_ps)
            self.runs[kind].add(finding)
            if not self.on_screen and finding.severity != UNDECIDED:
                self.close_run(kind)
        for kind in sorted(self.runs):
            run = self.runs[kind]
            if not self.on_screen or findings[-1].start_ps - run.last > _LONGEST_PAUSE:
                self.close_run(kind)
            elif run.is_new:
                self._draw_run(run)

    def grow(self, time: int) -> None:
        """For a host that shows nothing once the data has ended: draw what has waited for long enough."""
        for kind in sorted(self.runs):
            run = self.runs[kind]
            if time - run.undrawn_from() > max(_LEAST_SPAN, (run.last - run.began) // _SPAN_PARTS):
                self._draw_run(run)
            elif time - run.last > _LONGEST_PAUSE:
                self.close_run(kind)

    def close(self) -> None:
        for kind in sorted(self.runs):
            self.close_run(kind)

    def close_run(self, kind: tuple[str, ...]) -> None:
        self._draw_run(self.runs.pop(kind))

    def _draw_run(self, run: Run) -> None:
        if not run.undrawn:
            return
        start, findings = run.undrawn_from(), [repeats.finding() for repeats in run.undrawn]
        run.undrawn, run.is_new = [], False
        first, end = findings[0], max([finding.last_ps for finding in findings])
        if start == end and first.measurement is None:
            end += _WIDTH_OF_AN_INSTANT
        if first.severity == UNDECIDED:
            name: str = UNDECIDED
        else:
            name = first.severity + self._take_lane(start, end, first.severity).suffix
        shown = texts(first) if len(findings) == 1 else _texts_of_several(findings)
        for pause_start, pause_end in self.pauses:
            if start < pause_start and pause_end < end:
                self.draw(start, pause_start, name, shown)
                start = pause_end
        self.draw(start, end, name, shown)

    def _take_lane(self, start: int, end: int, severity: str) -> Lane:
        """The first that is free, or else the one where the least is lost."""
        free = [lane for lane in self.lanes if lane.taken_until <= start]
        lane = free[0] if free else max(self.lanes, key=lambda lane: SEVERITIES.index(lane.severity))
        lane.severity = severity if free else min(severity, lane.severity, key=SEVERITIES.index)
        lane.taken_until = max(lane.taken_until, end)
        return lane


def _texts_of_several(undecided: list[Finding]) -> list[str]:
    counts = ", ".join([one.rule + (f" ×{one.count}" if one.count > 1 else "") for one in undecided])
    whole = f"{UNDECIDED} {counts}. For example, {undecided[0].message}"
    return [whole, f"{UNDECIDED} {counts}", f"{UNDECIDED} {undecided[0].rule}…", UNDECIDED]
