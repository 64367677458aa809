"""Findings, each drawn once, in a row where nothing covers it.

On a screen, the first of a kind is drawn at once. Repeats that follow closely are gathered into one span with a count,
since a comb of single marks shows no text.
"""

from collections.abc import Callable
from typing import Final

from ..emulators.core.events import Finding, repeat_key
from ..emulators.core.facts import SEVERITIES, UNDECIDED, WARNING, Severity
from ..emulators.core.judging.repeats import Repeats
from ..emulators.core.units import LONG_AGO, MS, NEVER
from .annotations import FINDING_ROW_SUFFIXES, counted, texts

_WIDTH_OF_AN_INSTANT: Final = 1 * MS  # a host draws no text for a span of no length
_LONGEST_PAUSE: Final = 250 * MS  # inside a run of repeats; firmware often polls ten times a second
_MOST_STRETCHES: Final = 256  # that are remembered, so that time and memory do not grow with the capture

# A run that has not ended is drawn in pieces. Each is one part in this of the run so far, so that they stay few, and is
# no shorter than this, which is a judgement: wide enough for its text, and short beside the end of a capture.
_SPAN_PARTS: Final = 8
_LEAST_SPAN: Final = 10 * MS


class _RowUse:
    """Until when a row of findings is taken, and by what."""

    def __init__(self, suffix: str) -> None:
        self.suffix = suffix
        self.taken_until = LONG_AGO
        self.severity: Severity = WARNING

    def is_free_at(self, time: int) -> bool:
        return self.taken_until <= time

    def take(self, start: int, end: int, severity: Severity) -> None:
        if self.is_free_at(start) or _mildness(severity) < _mildness(self.severity):
            self.severity = severity
        self.taken_until = max(self.taken_until, end)


class _FindingRun:
    """Findings of one kind, or any undecided ones, that follow each other closely."""

    def __init__(self, began: int) -> None:
        self.began = began
        self.last = began
        self.undrawn: list[Repeats] = []  # one for each rule
        self.is_new = True  # none of it has been drawn

    def add(self, finding: Finding) -> None:
        self.last = max(self.last, finding.last_ps)
        for repeats in self.undrawn:
            if repeats.first.rule == finding.rule:
                repeats.add(finding)
                return
        self.undrawn.append(Repeats(finding))

    def is_over_at(self, time: int) -> bool:
        return time - self.last > _LONGEST_PAUSE

    def has_a_piece_at(self, time: int) -> bool:
        undrawn_from = min([repeats.first.start_ps for repeats in self.undrawn], default=NEVER)
        return time - undrawn_from > max(_LEAST_SPAN, (self.last - self.began) // _SPAN_PARTS)

    def take_undrawn(self) -> list[Finding]:
        findings = [repeats.finding() for repeats in self.undrawn]
        self.undrawn = []
        self.is_new = False
        return findings


class FindingRows:
    def __init__(self, draw: Callable[[int, int, str, list[str]], None], on_screen: bool) -> None:
        self.draw = draw
        self.on_screen = on_screen
        suffixes = FINDING_ROW_SUFFIXES if on_screen else FINDING_ROW_SUFFIXES[:1]
        self.rows = [_RowUse(suffix) for suffix in suffixes]
        self.runs: dict[tuple[str, ...], _FindingRun] = {}  # by kind of finding
        self.stretches: list[tuple[int, int]] = []  # the latest times for which SCL was held low

    def leave_clear(self, start: int, end: int) -> None:
        """Nothing happens in a stretch, so a finding that has repeats on both sides of it is not drawn across it."""
        self.stretches = [*self.stretches[-_MOST_STRETCHES:], (start, end)]

    def add(self, findings: list[Finding]) -> None:
        """Those of one command. A list has a line for each, and one for all that are undecided."""
        for finding in findings:
            kind = (UNDECIDED,) if finding.severity == UNDECIDED else repeat_key(finding)
            self._run_at(finding.start_ps, kind).add(finding)
            if not self.on_screen and finding.severity != UNDECIDED:
                self._close_run(kind)
        for kind in sorted(self.runs):
            run = self.runs[kind]
            if not self.on_screen or run.is_over_at(findings[-1].start_ps):
                self._close_run(kind)
            elif run.is_new:
                self._draw_run(run)

    def has_open_runs(self) -> bool:
        return bool(self.runs)

    def grow(self, time: int) -> None:
        """For a host that shows nothing once the data has ended: draw what has waited for long enough."""
        for kind in sorted(self.runs):
            run = self.runs[kind]
            if run.has_a_piece_at(time):
                self._draw_run(run)
            elif run.is_over_at(time):
                self._close_run(kind)

    def close(self) -> None:
        for kind in sorted(self.runs):
            self._close_run(kind)

    def _run_at(self, time: int, kind: tuple[str, ...]) -> _FindingRun:
        if kind in self.runs and self.runs[kind].is_over_at(time):
            self._close_run(kind)
        if kind not in self.runs:
            self.runs[kind] = _FindingRun(time)
        return self.runs[kind]

    def _close_run(self, kind: tuple[str, ...]) -> None:
        self._draw_run(self.runs.pop(kind))

    def _draw_run(self, run: _FindingRun) -> None:
        findings = run.take_undrawn()
        if not findings:
            return
        first = findings[0]
        start = min([finding.start_ps for finding in findings])
        end = max([finding.last_ps for finding in findings])
        if start == end and first.measurement is None:
            end += _WIDTH_OF_AN_INSTANT
        class_name: str = first.severity
        if first.severity != UNDECIDED:
            row = self._row_for(start)
            row.take(start, end, first.severity)
            class_name += row.suffix
        shown = texts(first) if len(findings) == 1 else _texts_of_several(findings)
        self._draw_around_stretches(start, end, class_name, shown)

    def _row_for(self, start: int) -> _RowUse:
        """The first that is free, or else the one where the least is lost."""
        for row in self.rows:
            if row.is_free_at(start):
                return row
        return max(self.rows, key=lambda row: _mildness(row.severity))

    def _draw_around_stretches(self, start: int, end: int, class_name: str, shown: list[str]) -> None:
        for stretch_start, stretch_end in self.stretches:
            if start < stretch_start and stretch_end < end:
                self.draw(start, stretch_start, class_name, shown)
                start = stretch_end
        self.draw(start, end, class_name, shown)


def _mildness(severity: Severity) -> int:
    return SEVERITIES.index(severity)


def _texts_of_several(undecided: list[Finding]) -> list[str]:
    counts = ", ".join([counted(finding) for finding in undecided])
    whole = f"{UNDECIDED} {counts}. For example, {undecided[0].message}"
    return [whole, f"{UNDECIDED} {counts}", f"{UNDECIDED} {undecided[0].rule}…", UNDECIDED]
