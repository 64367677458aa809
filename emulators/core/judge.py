"""Judging intervals against limits, with the sample period q allowed for.

A measurement less than q from a limit is undecided, and counts as legal. Repeats of a finding are
folded until the chip says that the command is over.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .events import OCCURRENCE, Finding, Measurement
from .facts import ERROR, FREQUENCY, UNDECIDED, WARNING, Chip, Rule
from .sampling import advice
from .units import NEVER, format_time

if TYPE_CHECKING:
    from collections.abc import Callable

    from .events import Event

_MAX_OPEN_FOLDS: Final = 32


class Place:
    """Where in its protocol a finding began. It is put into words late, when more of the command is known."""

    def describe(self) -> str:
        raise NotImplementedError


class Fold:
    """A finding that may still repeat."""

    def __init__(self, start: int, end: int, severity: str, cause: str, effect: str) -> None:
        self.start = start
        self.end = end
        self.severity = severity
        self.cause = cause
        self.effect = effect
        self.count = 1
        self.last = end
        self.first: Measurement | None = None
        self.worst: Measurement | None = None
        self.worst_margin = 0
        self.place: Place | None = None
        self.side = 0  # -1 at the minimum, 1 at the maximum, 0 with no measurement


class Meter:
    """One rule: its limits, what was measured, and its open findings."""

    def __init__(self, rule: Rule, resolution: int, advice: str, events: list[Event], detail: bool) -> None:
        self.rule = rule
        self.detail = detail
        self.advice = advice
        self.resolution = resolution
        self.events = events
        self.folds: list[Fold] = []
        self.locate: Callable[[str, int], Place | None] | None = None
        self.measured = 0
        self.errors = 0
        self.warnings = 0
        self.undecided = 0
        self.from_ps = -NEVER
        self.to_ps = NEVER
        self.covers_all = True  # spares the usual run a call for each interval
        self.misses_outside = 0  # of that range, and for certain
        self.shortest = NEVER
        self.longest = -NEVER
        self.margin = NEVER  # the least distance to a limit, and the interval that had it
        self.margin_start = 0
        self.margin_end = 0
        self.margin_minimum = -NEVER
        self.adopt(rule)

    def adopt(self, rule: Rule) -> None:
        """Judge by these limits from now on."""
        self.rule = rule
        self.phrase = rule.phrase
        self.severity = rule.severity
        self.minimum = -NEVER if rule.min_ps is None else rule.min_ps
        self.maximum = NEVER if rule.max_ps is None else rule.max_ps
        self.error_below = NEVER if rule.error_below_ps is None else rule.error_below_ps
        self.applies_above = -NEVER if rule.applies_above_ps is None else rule.applies_above_ps
        self.applies_below = NEVER if rule.applies_below_ps is None else rule.applies_below_ps
        self.safe_from = NEVER  # lengths between two that were clearly legal need only be counted
        self.safe_to = -NEVER

    def check(self, start: int, end: int, effect: str = "") -> bool:
        """False if the interval certainly misses a limit."""
        length = end - start
        if self.safe_from <= length <= self.safe_to:
            if end >= self.from_ps and start <= self.to_ps:
                self.measured += 1
            return True
        if length - self.resolution < self.applies_above or length == self.applies_above:
            return self._at_border(start, end, self.applies_above, length - self.applies_above)
        if length + self.resolution > self.applies_below or length == self.applies_below:
            return self._at_border(start, end, self.applies_below, self.applies_below - length)
        legal = self.check_above(start, end, self.minimum, effect)
        if self.minimum + self.resolution <= length <= self.maximum - self.resolution and self._covers(start, end):
            self.safe_from = min(self.safe_from, length)
            self.safe_to = max(self.safe_to, length)
        return legal

    def check_above(self, start: int, end: int, minimum: int, effect: str = "") -> bool:
        """As `check`, for a minimum that depends on another interval."""
        length = end - start
        q = self.resolution
        low = length - minimum
        high = self.maximum - length
        margin = min(low, high)
        self.measure(start, end, length, minimum)
        if minimum == 0 and low >= 0:  # no sample rate can put this in doubt
            low = NEVER
            margin = high
        if margin >= q:
            return True
        side = -1 if low < high else 1
        if margin > -q and not (minimum == 0 and side < 0):
            self._miss(start, end, length, UNDECIDED, side, minimum, margin, "")
            return True
        tolerated = side < 0 and length + max(q, 1) > self.error_below
        self._miss(start, end, length, WARNING if tolerated else self.severity, side, minimum, margin, effect)
        return False

    def measure(self, start: int, end: int, length: int, minimum: int) -> None:
        """Enter a length, taken between these times, in the margin table."""
        if not (self.covers_all or self._covers(start, end)):
            return
        self.measured += 1
        if length < self.shortest:
            self.shortest = length
        if length > self.longest:
            self.longest = length
        margin = min(length - minimum, self.maximum - length)
        if margin < self.margin:
            self.margin, self.margin_start, self.margin_end, self.margin_minimum = margin, start, end, minimum

    def miss(self, start: int, end: int, length: int, severity: str, effect: str = "") -> None:
        """Report a measured length, for a rule that takes more than its limits to judge."""
        low, high = length - self.minimum, self.maximum - length
        self._miss(start, end, length, severity, -1 if low < high else 1, self.minimum, min(low, high), effect)

    def fail(self, start: int, end: int, cause: str, effect: str = "", severity: str = "") -> None:
        """Report a finding that is not a plain interval."""
        severity = severity or self.severity
        if not self._tally(start, end, severity):
            return
        for fold in self.folds:
            if fold.side == 0 and fold.severity == severity and fold.cause == cause:
                fold.count += 1
                fold.last = end
                self._occur(fold, start, end, None)
                return
        if len(self.folds) >= _MAX_OPEN_FOLDS:
            self.flush()
        self._open(Fold(start, end, severity, cause, effect))
        self._occur(self.folds[-1], start, end, None)

    def open_findings(self) -> list[Finding]:
        return [self._finding(fold) for fold in self.folds]

    def flush(self) -> None:
        if self.folds:
            self.events.extend(self.open_findings())
            self.folds = []

    def _open(self, fold: Fold) -> None:
        if self.locate is not None and fold.severity != UNDECIDED:
            fold.place = self.locate(self.rule.symbol, fold.end)
        self.folds.append(fold)

    def _finding(self, fold: Fold) -> Finding:
        rule, place = self.rule, fold.place
        return Finding(
            start_ps=fold.start,
            end_ps=fold.end,
            rule=self.rule.symbol,
            severity=fold.severity,
            cause=fold.cause,
            effect=fold.effect,
            count=fold.count,
            last_ps=fold.last,
            measurement=fold.first,
            worst=fold.worst,
            advice=self.advice if fold.severity == UNDECIDED else "",
            remedy_form=(rule.remedy_if_long if fold.side > 0 else "") or rule.remedy,
            place="" if place is None else place.describe(),
        )

    def _at_border(self, start: int, end: int, border: int, inside: int) -> bool:
        """The interval is at or beyond a border past which it has another, legal meaning."""
        if inside > -self.resolution:
            cause = self.phrase.format(f"about {format_time(border)}") + ", where its meaning changes"
            self.measured += 1
            self.fail(start, end, cause, "", UNDECIDED)
        return True

    def _miss(
        self, start: int, end: int, length: int, severity: str, side: int, minimum: int, margin: int, effect: str
    ) -> None:
        if not self._tally(start, end, severity):
            return
        for fold in self.folds:
            if fold.side == side and fold.severity == severity:
                fold.count += 1
                fold.last = end
                if margin < fold.worst_margin:
                    fold.worst, fold.worst_margin = self._measurement(length, minimum, margin, side), margin
                if self.detail:
                    self._occur(fold, start, end, self._measurement(length, minimum, margin, side))
                return
        fold = Fold(min(start, end), max(start, end), severity, self.phrase, effect)
        fold.side, fold.worst_margin = side, margin
        fold.first = fold.worst = self._measurement(length, minimum, margin, side)
        self._open(fold)
        self._occur(fold, start, end, fold.first)

    def _occur(self, fold: Fold, start: int, end: int, measurement: Measurement | None) -> None:
        """A decoder shows each repeat where it happens. `count` says which one it is."""
        if self.detail:
            start, end = min(start, end), max(start, end)
            rule, severity = self.rule.symbol, fold.severity
            self.events.append(
                Finding(start, end, rule, severity, fold.cause, "", fold.count, end, measurement, kind=OCCURRENCE)
            )

    def _measurement(self, length: int, minimum: int, margin: int, side: int) -> Measurement:
        min_ps = None if minimum == -NEVER else minimum
        return Measurement(
            length, min_ps, self.rule.max_ps, self.resolution, self.rule.about == FREQUENCY, margin, side < 0
        )

    def _covers(self, start: int, end: int) -> bool:
        return max(start, end) >= self.from_ps and min(start, end) <= self.to_ps

    def _tally(self, start: int, end: int, severity: str) -> bool:
        """False for a miss outside the judged range."""
        if not (self.covers_all or self._covers(start, end)):
            self.flush()  # or an effect that becomes known later would go to another finding
            if severity != UNDECIDED:
                self.misses_outside += 1
            return False
        if severity == ERROR:
            self.errors += 1
        elif severity == WARNING:
            self.warnings += 1
        else:
            self.undecided += 1
        return True


class Judge:
    """A meter for each of a chip's rules."""

    def __init__(self, chip: Chip, resolution: int, events: list[Event], detail: bool) -> None:
        self.resolution = resolution
        self.slack = max(resolution, 1)  # an interval this much over a maximum is certainly over it
        self.advice = advice(chip, resolution)
        self.meters = [Meter(rule, resolution, self.advice, events, detail) for rule in chip.rules]
        self.from_ps = -NEVER
        self.to_ps = NEVER
        self.by_symbol = {meter.rule.symbol: meter for meter in self.meters}

    def confine(self, from_ps: int, to_ps: int) -> None:
        """Count only what touches this range. The answers of `check` stay the same, and so does the emulation."""
        self.from_ps, self.to_ps = from_ps, to_ps
        for meter in self.meters:
            meter.from_ps, meter.to_ps = from_ps, to_ps
            meter.covers_all = from_ps == -NEVER and to_ps == NEVER

    def covers(self, start: int, end: int) -> bool:
        return end >= self.from_ps and start <= self.to_ps

    def meter(self, rule: Rule) -> Meter:
        return self.by_symbol[rule.symbol]

    def check(self, rule: Rule, start: int, end: int, effect: str = "") -> bool:
        return self.meter(rule).check(start, end, effect)

    def holds(self, rule: Rule, condition: bool) -> bool:
        """Count the rule as exercised; the caller reports it if the condition is false."""
        self.meter(rule).measured += 1
        return condition

    def fail(self, rule: Rule, start: int, end: int, cause: str, effect: str = "", severity: str = "") -> None:
        self.meter(rule).fail(start, end, cause, effect, severity)

    def report(self, rule: Rule, time: int, cause: str, effect: str, severity: str = "") -> None:
        """A finding about a condition, which has no span and does not repeat."""
        self.fail(rule, time, time, cause, effect, severity)
        self.meter(rule).flush()

    def explain(self, rule: Rule, effect: str) -> None:
        """Give the rule's latest finding an effect that became known after it."""
        folds = self.meter(rule).folds
        if folds:
            folds[-1].effect = effect

    def open_findings(self) -> list[Finding]:
        return [finding for meter in self.meters if meter.folds for finding in meter.open_findings()]

    def flush(self) -> None:
        for meter in self.meters:
            meter.flush()
