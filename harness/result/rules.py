"""What was measured of each rule, and how close it came to its limits."""

from __future__ import annotations

from typing import NamedTuple

from ...emulators.core.facts import ERROR, UNDECIDED, WARNING, Rule
from ...emulators.core.judge import Meter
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
    def worst(self) -> str | None:
        """The gravest severity among its findings."""
        counts = {ERROR: self.errors, WARNING: self.warnings, UNDECIDED: self.undecided}
        return next((severity for severity, count in counts.items() if count), None)


def summarise(meter: Meter) -> RuleSummary:
    timed = meter.shortest != NEVER
    return RuleSummary(
        facts=meter.rule,
        min_ps=meter.margin_minimum if timed and meter.margin_minimum != -NEVER else meter.rule.min_ps,
        max_ps=meter.rule.max_ps,
        measured=meter.measured,
        shortest_ps=meter.shortest if timed else None,
        longest_ps=meter.longest if timed else None,
        margin_ps=meter.margin if timed else None,
        margin_span_ps=(meter.margin_start, meter.margin_end) if timed else None,
        errors=meter.errors,
        warnings=meter.warnings,
        undecided=meter.undecided,
    )
