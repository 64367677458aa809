"""Judging a chip's rules.

A measurement is good to one sample, and an analyzer's clock to 0.02%. A miss inside that is undecided, and the emulator
goes on as if it were legal. Repeats of a finding stay open, and are gathered, until `flush` at a command's end.
"""

from ..capture import CaptureFacts
from ..events import Event, Finding
from ..facts import Chip, Rule, Severity
from .sampling import advice, clock_error
from .statistics import RuleStatistics


class Judge:
    def __init__(self, chip: Chip, capture: CaptureFacts, events: list[Event]) -> None:
        self.resolution = capture.resolution_ps
        self.judged = capture.judged
        self.slack = max(self.resolution, 1)  # the least miss that is certain; 1 ps with exact times
        self.advice = advice(chip, self.resolution)
        self.statistics = [
            RuleStatistics(rule, self.resolution, self.judged, self.advice, events) for rule in chip.rules
        ]
        self.by_symbol = {stats.rule.symbol: stats for stats in self.statistics}

    def over(self, limit: int, is_period: bool = False) -> int:
        """The shortest measured length that is certainly over the limit."""
        return limit + self.slack + clock_error(limit, self.resolution, is_period)

    def under(self, limit: int, is_period: bool = False) -> int:
        """The longest measured length that is certainly under the limit."""
        return limit - self.slack - clock_error(limit, self.resolution, is_period)

    def is_in_range(self, start: int, end: int) -> bool:
        """Whether this time is judged, by `--from` and `--to`."""
        return self.judged.touches(start, end)

    def has(self, symbol: str) -> bool:
        return symbol in self.by_symbol

    def stats(self, rule: Rule) -> RuleStatistics:
        return self.by_symbol[rule.symbol]

    def check(self, rule: Rule | None, start: int, end: int, effect: str = "") -> bool:
        """False if the interval certainly misses a limit. With no rule, no limit is known."""
        return rule is None or self.stats(rule).check(start, end, effect)

    def count(self, rule: Rule) -> None:
        """The capture has put this rule to the test once more. The caller reports a miss."""
        self.stats(rule).count(1)

    def fail(
        self,
        rule: Rule,
        start: int,
        end: int,
        cause: str,
        effect: str = "",
        severity: Severity | None = None,
        remedy: str = "",
    ) -> None:
        self.stats(rule).fail(start, end, cause, effect, severity, remedy)

    def report(self, rule: Rule, time: int, cause: str, effect: str, severity: Severity | None = None) -> None:
        """A finding about a condition, which has no span and does not repeat."""
        self.fail(rule, time, time, cause, effect, severity)
        self.stats(rule).flush()

    def explain(self, rule: Rule, effect: str, remedy: str = "") -> None:
        """Give the rule's latest finding an effect, and perhaps a remedy, that became known after it."""
        self.stats(rule).explain_latest(effect, remedy)

    def open_findings(self) -> list[Finding]:
        return [finding for stats in self.statistics if stats.open for finding in stats.open_findings()]

    def flush(self) -> None:
        for stats in self.statistics:
            stats.flush()
