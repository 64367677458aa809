"""What was measured of each rule, and how close it came to its limits."""

from typing import NamedTuple

from ...emulators.core.facts import ERROR, UNDECIDED, WARNING, Rule, Severity
from ...emulators.core.judging.statistics import RuleStatistics
from ...emulators.core.units import NO_LIMIT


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
    summary = RuleSummary(
        facts=stats.rule,
        min_ps=stats.rule.min_ps,
        max_ps=stats.rule.max_ps,
        measured=stats.measured,
        shortest_ps=None,
        longest_ps=None,
        margin_ps=None,
        margin_span_ps=None,
        errors=stats.errors,
        warnings=stats.warnings,
        undecided=stats.undecided,
    )
    if stats.shortest == NO_LIMIT:  # no length was measured
        return summary
    summary = summary._replace(min_ps=_minimum_of(stats), shortest_ps=stats.shortest, longest_ps=stats.longest)
    if stats.margin >= NO_LIMIT // 2:  # with no limits, it is NO_LIMIT give or take a length
        return summary
    return summary._replace(margin_ps=stats.margin, margin_span_ps=(stats.margin_start, stats.margin_end))


def _minimum_of(stats: RuleStatistics) -> int | None:
    """A minimum may depend on another interval. This is the one that applied where the margin was least."""
    return stats.rule.min_ps if stats.margin_minimum == -NO_LIMIT else stats.margin_minimum
