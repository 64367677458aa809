"""One rule's statistics: its limits, what was measured against them, and its open findings."""

from collections.abc import Callable
from typing import Final

from ..capture import TimeRange
from ..events import FINDING, Event, Finding, Measurement
from ..facts import ERROR, FREQUENCY, UNDECIDED, WARNING, Rule, Severity
from ..units import NO_LIMIT, format_time
from .repeats import AT_MAXIMUM, AT_MINIMUM, UNMEASURED, Place, Repeats
from .sampling import clock_error

# Findings with different causes. More are handed over, so that the search among them stays short.
_MOST_OPEN: Final = 32


class RuleStatistics:
    """An interval is legal, undecided or a miss. Against a minimum, with a sample period of q:

             miss      |     undecided     |      legal
        ---------------+---------+---------+---------------> length
                   min - q      min     min + q

    On the left, q grows by the error of the analyzer's clock. A maximum is the mirror image.
    """

    def __init__(self, rule: Rule, resolution: int, judged: TimeRange, advice: str, events: list[Event]) -> None:
        self.rule = rule
        self.advice = advice
        self.resolution = resolution
        self.events = events
        self.judged = judged
        self.judges_all = judged.is_whole  # spares the usual run a call for each interval
        self.open: list[Repeats] = []
        self.locate: Callable[[str, int], Place | None] | None = None
        self.on_each_miss: Callable[[Finding], None] | None = None
        self.measured = 0
        self.errors = 0
        self.warnings = 0
        self.undecided = 0
        self.misses_outside = 0  # certain misses, outside the judged range
        self.shortest = NO_LIMIT
        self.longest = -NO_LIMIT
        self.margin = NO_LIMIT  # the least distance to a limit, and the interval that had it
        self.margin_start = 0
        self.margin_end = 0
        self.margin_minimum = -NO_LIMIT
        self.adopt(rule)

    def adopt(self, rule: Rule) -> None:
        """Judge by these limits from now on."""
        self.rule = rule
        self.phrase = rule.phrase
        self.is_period = rule.about == FREQUENCY  # so it is shown as a frequency
        self.is_periodic = self.is_period
        self.severity = rule.severity
        self.minimum = -NO_LIMIT if rule.min_ps is None else rule.min_ps
        self.maximum = NO_LIMIT if rule.max_ps is None else rule.max_ps
        self.error_below = NO_LIMIT if rule.error_below_ps is None else rule.error_below_ps
        self.applies_above = -NO_LIMIT if rule.applies_above_ps is None else rule.applies_above_ps
        self.applies_below = NO_LIMIT if rule.applies_below_ps is None else rule.applies_below_ps
        self.safe_from = NO_LIMIT  # lengths between two that were clearly legal need only be counted
        self.safe_to = -NO_LIMIT

    def measure_in_every_period(self) -> None:
        """As the highs of PWM are, so that the error of the analyzer's clock always applies."""
        self.is_periodic = True

    def grade_misses_as(self, severity: Severity) -> None:
        self.severity = severity

    def place_with(self, locate: Callable[[str, int], Place | None] | None) -> None:
        """From now on, this says where in a command a finding is, from the rule's symbol and a time."""
        self.locate = locate

    def tell_each_miss_to(self, listener: Callable[[Finding], None] | None) -> None:
        """Repeats too, of which the events give only a count."""
        self.on_each_miss = listener

    def count(self, times: int) -> None:
        """The capture has put the rule to the test so many times more. The caller reports any miss."""
        self.measured += times

    def count_as(self, about: str, times: int) -> None:
        """A rule is listed as needing a scope until this says what it is `about`: a level or a time."""
        self.rule = self.rule._replace(about=about)
        self.measured += times

    def check_worded(self, start: int, end: int, effect: str, phrase: str) -> bool:
        """As `check`, with another phrase than the rule's."""
        self.phrase = phrase
        is_legal = self.check(start, end, effect)
        self.phrase = self.rule.phrase
        return is_legal

    def check(self, start: int, end: int, effect: str = "") -> bool:
        """False if the interval certainly misses a limit."""
        length = end - start
        if self.safe_from <= length <= self.safe_to:
            if self.judges_all or self.judged.touches(start, end):
                self.measured += 1
            return True
        error = self.resolution + clock_error(length, self.resolution)
        least = length - error
        most = length + error
        # Past these borders an interval has another, legal meaning, such as a shutdown in place of a pulse.
        if least < self.applies_above or length == self.applies_above:
            if most > self.applies_above:
                self._report_border(start, end, self.applies_above)
            return True
        if most > self.applies_below or length == self.applies_below:
            if least < self.applies_below:
                self._report_border(start, end, self.applies_below)
            return True
        is_legal = self.check_above(start, end, self.minimum, effect)
        is_clear = self.minimum + self.resolution <= length <= self.maximum - self.resolution
        if is_clear and self.judged.touches(start, end):
            self.safe_from = min(self.safe_from, length)
            self.safe_to = max(self.safe_to, length)
        return is_legal

    def check_above(self, start: int, end: int, minimum: int, effect: str = "") -> bool:
        """As `check`, for a minimum that depends on another interval."""
        length = end - start
        self.measure(start, end, length, minimum)
        over_minimum = length - minimum
        under_maximum = self.maximum - length
        # A minimum of 0 only asks for an order of two edges, which samples keep. So it is never undecided.
        if minimum == 0 and over_minimum >= 0:
            over_minimum = NO_LIMIT
        margin = min(over_minimum, under_maximum)
        if margin >= self.resolution:
            return True

        is_short = over_minimum < under_maximum
        side = AT_MINIMUM if is_short else AT_MAXIMUM
        limit = minimum if is_short else self.maximum
        error = self.resolution + clock_error(limit, self.resolution, self.is_periodic)
        is_out_of_order = is_short and minimum == 0
        if margin > -error and not is_out_of_order:
            self._miss(start, end, length, UNDECIDED, side, minimum, margin, "")
            return True

        severity = self.severity
        if is_short and length + max(error, 1) > self.error_below:
            severity = WARNING
        self._miss(start, end, length, severity, side, minimum, margin, effect)
        return False

    def measure(self, start: int, end: int, length: int, minimum: int) -> None:
        """Enter a length, taken between these times, in the margin table."""
        if not self._is_judged(start, end):
            return
        self.measured += 1
        if length < self.shortest:
            self.shortest = length
        if length > self.longest:
            self.longest = length
        margin = min(length - minimum, self.maximum - length)
        if margin < self.margin:
            self.margin = margin
            self.margin_start = start
            self.margin_end = end
            self.margin_minimum = minimum

    def measure_extremes(self, shortest: int, longest: int, longest_start: int, longest_end: int) -> None:
        """Enter many lengths at once, for a rule that has only a maximum. The caller counts them."""
        self.shortest = min(self.shortest, shortest)
        if longest > self.longest:
            self.longest = longest
            self.margin = self.maximum - longest
            self.margin_start = longest_start
            self.margin_end = longest_end

    def miss(self, start: int, end: int, length: int, severity: Severity, effect: str = "", remedy: str = "") -> None:
        """Report a measured length, for a rule that takes more than its limits to judge."""
        over_minimum = length - self.minimum
        under_maximum = self.maximum - length
        side = AT_MINIMUM if over_minimum < under_maximum else AT_MAXIMUM
        were_open = len(self.open)
        self._miss(start, end, length, severity, side, self.minimum, min(over_minimum, under_maximum), effect)
        if len(self.open) > were_open:  # it is no repeat
            self._prescribe(remedy)

    def fail(
        self, start: int, end: int, cause: str, effect: str = "", severity: Severity | None = None, remedy: str = ""
    ) -> None:
        """Report a finding that is not a plain interval. Give a `remedy` where the capture shows a better one."""
        severity = severity or self.severity
        if not self._is_judged(start, end):
            self._pass_over(severity)
            return
        self.tally(severity, 1)
        if self.on_each_miss is not None:
            self.on_each_miss(self._finding(start, end, severity, cause, effect, None))
        for repeats in self.open:
            if repeats.side == UNMEASURED and repeats.severity == severity and repeats.cause == cause:
                repeats.count_one(end)
                return
        if len(self.open) >= _MOST_OPEN:
            self.flush()
        self._begin(self._finding(start, end, severity, cause, effect, None), UNMEASURED)
        self._prescribe(remedy)

    def tally(self, severity: Severity, count: int) -> None:
        if severity == ERROR:
            self.errors += count
        elif severity == WARNING:
            self.warnings += count
        else:
            self.undecided += count

    def explain_latest(self, effect: str, remedy: str) -> None:
        if self.open:
            self.open[-1].reword(effect, remedy)

    def open_findings(self) -> list[Finding]:
        return [repeats.finding() for repeats in self.open]

    def flush(self) -> None:
        if self.open:
            self.events.extend(self.open_findings())
            self.open = []

    def _prescribe(self, remedy: str) -> None:
        if remedy:
            latest = self.open[-1]
            latest.reword(latest.first.effect, remedy)

    def _report_border(self, start: int, end: int, border: int) -> None:
        """The samples cannot tell on which side of the border the interval lies."""
        cause = self.phrase.format(f"about {format_time(border)}") + ", where its meaning changes"
        self.measured += 1
        self.fail(start, end, cause, "", UNDECIDED)

    def _miss(
        self, start: int, end: int, length: int, severity: Severity, side: int, minimum: int, margin: int, effect: str
    ) -> None:
        if not self._is_judged(start, end):
            self._pass_over(severity)
            return
        self.tally(severity, 1)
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
        rule = self.rule
        if end < start:  # a set-up or hold time can be negative
            start, end = end, start
        remedy = rule.remedy
        if measurement is not None and not measurement.near_minimum and rule.remedy_if_long:
            remedy = rule.remedy_if_long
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
        min_ps = None if minimum == -NO_LIMIT else minimum
        is_short = side == AT_MINIMUM
        return Measurement(length, min_ps, self.rule.max_ps, self.resolution, self.is_period, margin, is_short)

    def _is_judged(self, start: int, end: int) -> bool:
        return self.judges_all or self.judged.touches(start, end)

    def _pass_over(self, severity: Severity) -> None:
        """A miss outside the judged range."""
        self.flush()  # or an effect that becomes known later would go to another finding
        if severity != UNDECIDED:
            self.misses_outside += 1
