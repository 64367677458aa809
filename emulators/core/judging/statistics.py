"""One rule's statistics: its limits, what was measured against them, and its open findings."""

from collections.abc import Callable
from typing import Final

from ..capture import TimeRange
from ..events import FINDING, Event, Finding, Measurement
from ..facts import ERROR, FREQUENCY, UNDECIDED, WARNING, Rule, Severity
from ..units import NEVER, format_time
from .repeats import Place, Repeats
from .sampling import clock_error

_MOST_OPEN: Final = 32


class RuleStatistics:
    def __init__(self, rule: Rule, resolution: int, judged: TimeRange, advice: str, events: list[Event]) -> None:
        self.rule = rule
        self.advice = advice
        self.resolution = resolution
        self.events = events
        self.judged = judged
        self.judges_all = judged.is_whole  # spares the usual run a call for each interval
        self.open: list[Repeats] = []
        self.locate: Callable[[str, int], Place | None] | None = None
        self.on_each_miss: Callable[[Finding], None] | None = None  # repeats too, of which the events give only a count
        self.measured = 0
        self.errors = 0
        self.warnings = 0
        self.undecided = 0
        self.misses_outside = 0  # of the judged range, and for certain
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
        self.is_period = self.is_periodic = rule.about == FREQUENCY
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
            if self.judges_all or self.judged.touches(start, end):
                self.measured += 1
            return True
        doubt = self.resolution + clock_error(length, self.resolution)
        if length - doubt < self.applies_above or length == self.applies_above:
            return self._at_border(start, end, self.applies_above, length + doubt > self.applies_above)
        if length + doubt > self.applies_below or length == self.applies_below:
            return self._at_border(start, end, self.applies_below, length - doubt < self.applies_below)
        legal = self.check_above(start, end, self.minimum, effect)
        is_clear = self.minimum + self.resolution <= length <= self.maximum - self.resolution
        if is_clear and self.judged.touches(start, end):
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
        doubt = q + clock_error(minimum if side < 0 else self.maximum, q, self.is_periodic)
        if margin > -doubt and not (minimum == 0 and side < 0):
            self._miss(start, end, length, UNDECIDED, side, minimum, margin, "")
            return True
        tolerated = side < 0 and length + max(doubt, 1) > self.error_below
        self._miss(start, end, length, WARNING if tolerated else self.severity, side, minimum, margin, effect)
        return False

    def measure(self, start: int, end: int, length: int, minimum: int) -> None:
        """Enter a length, taken between these times, in the margin table."""
        if not (self.judges_all or self.judged.touches(start, end)):
            return
        self.measured += 1
        if length < self.shortest:
            self.shortest = length
        if length > self.longest:
            self.longest = length
        margin = min(length - minimum, self.maximum - length)
        if margin < self.margin:
            self.margin, self.margin_start, self.margin_end, self.margin_minimum = margin, start, end, minimum

    def miss(self, start: int, end: int, length: int, severity: Severity, effect: str = "", remedy: str = "") -> None:
        """Report a measured length, for a rule that takes more than its limits to judge."""
        low = length - self.minimum
        high = self.maximum - length
        were_open = len(self.open)
        self._miss(start, end, length, severity, -1 if low < high else 1, self.minimum, min(low, high), effect)
        if len(self.open) > were_open:
            self._prescribe(remedy)

    def fail(
        self, start: int, end: int, cause: str, effect: str = "", severity: Severity | None = None, remedy: str = ""
    ) -> None:
        """Report a finding that is not a plain interval. Give a `remedy` where the capture shows a better one."""
        severity = severity or self.severity
        if not self._counts(start, end, severity):
            return
        if self.on_each_miss is not None:
            self.on_each_miss(self._finding(start, end, severity, cause, effect, None))
        for repeats in self.open:
            if repeats.side == 0 and repeats.severity == severity and repeats.cause == cause:
                repeats.count_one(end)
                return
        if len(self.open) >= _MOST_OPEN:
            self.flush()
        self._begin(self._finding(start, end, severity, cause, effect, None), 0)
        self._prescribe(remedy)

    def tally(self, severity: Severity, count: int) -> None:
        if severity == ERROR:
            self.errors += count
        elif severity == WARNING:
            self.warnings += count
        else:
            self.undecided += count

    def open_findings(self) -> list[Finding]:
        return [repeats.finding() for repeats in self.open]

    def flush(self) -> None:
        if self.open:
            self.events.extend(self.open_findings())
            self.open = []

    def _prescribe(self, remedy: str) -> None:
        if remedy:
            latest = self.open[-1]
            latest.first = latest.first._replace(remedy_form=remedy)

    def _at_border(self, start: int, end: int, border: int, may_be_inside: bool) -> bool:
        """The interval is at or beyond a border past which it has another, legal meaning."""
        if may_be_inside:
            cause = self.phrase.format(f"about {format_time(border)}") + ", where its meaning changes"
            self.measured += 1
            self.fail(start, end, cause, "", UNDECIDED)
        return True

    def _miss(
        self, start: int, end: int, length: int, severity: Severity, side: int, minimum: int, margin: int, effect: str
    ) -> None:
        if not self._counts(start, end, severity):
            return
        if self.on_each_miss is not None:
            own = self._measurement(length, minimum, margin, side)
            self.on_each_miss(self._finding(start, end, severity, self.phrase, effect, own))
        for repeats in self.open:
            if repeats.side == side and repeats.severity == severity:
                if margin < repeats.worst_margin:
                    worse = self._measurement(length, minimum, margin, side)
                    repeats.add(self._finding(start, end, severity, self.phrase, effect, worse))
                else:
                    repeats.count_one(end)
                return
        measurement = self._measurement(length, minimum, margin, side)
        self._begin(self._finding(start, end, severity, self.phrase, effect, measurement), side)

    def _finding(
        self, start: int, end: int, severity: Severity, cause: str, effect: str, measurement: Measurement | None
    ) -> Finding:
        rule, start, end = self.rule, min(start, end), max(start, end)
        is_long = measurement is not None and not measurement.near_minimum
        remedy = (rule.remedy_if_long if is_long else "") or rule.remedy
        advice = self.advice if severity == UNDECIDED else ""
        return Finding(
            start, end, rule.symbol, severity, cause, effect, 1, end, measurement, measurement, FINDING, advice, remedy
        )

    def _begin(self, first: Finding, side: int) -> None:
        place = None
        if self.locate is not None and first.severity != UNDECIDED:
            place = self.locate(first.rule, first.end_ps)
        self.open.append(Repeats(first, side, place))

    def _measurement(self, length: int, minimum: int, margin: int, side: int) -> Measurement:
        min_ps = None if minimum == -NEVER else minimum
        return Measurement(length, min_ps, self.rule.max_ps, self.resolution, self.is_period, margin, side < 0)

    def _counts(self, start: int, end: int, severity: Severity) -> bool:
        """False for a miss outside the judged range."""
        if self.judges_all or self.judged.touches(start, end):
            self.tally(severity, 1)
            return True
        self.flush()  # or an effect that becomes known later would go to another finding
        if severity != UNDECIDED:
            self.misses_outside += 1
        return False
