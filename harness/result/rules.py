"""What was measured of each rule, and how close it came to its limits."""

from typing import NamedTuple

from ...emulators.core.facts import ERROR, UNDECIDED, WARNING, Rule, Severity
from ...emulators.core.judging.statistics import RuleStatistics
from ...emulators.core.units import NEVER


class RuleSummary(NamedTuple):
    facts: Rule
    min_ps: int | None
    max_ps: int | None
    measured: int
    shortest_ps: int | None
    longest_ps: int | None
    margin_ps: int | None  # negative outside the limits
    margin_span_ps: tuple[int, int] | None
    errors: int
    warnings: int
    undecided: int

    @property
    def rule(self) -> str:
        return self.facts.symbol

    @property
    def worst(self) -> Severity | None:
        """The gravest severity among its findings."""
        counts: dict[Severity, int] = {ERROR: self.errors, WARNING: self.warnings, UNDECIDED: self.undecided}
        return next((severity for severity, count in counts.items() if count), None)


def summarise(stats: RuleStatistics) -> RuleSummary:
    timed = stats.shortest != NEVER
    has_margin = timed and stats.margin < NEVER // 2
    return RuleSummary(
        facts=stats.rule,
        min_ps=stats.margin_minimum if timed and stats.margin_minimum != -NEVER else stats.rule.min_ps,
        max_ps=stats.rule.max_ps,
        measured=stats.measured,
        shortest_ps=stats.shortest if timed else None,
        longest_ps=stats.longest if timed else None,
        margin_ps=stats.margin if has_margin else None,
        margin_span_ps=(stats.margin_start, stats.margin_end) if has_margin else None,
        errors=stats.errors,
        warnings=stats.warnings,
        undecided=stats.undecided,
    )
