"""The cells of the margin table: what was measured of each rule, in words."""

from typing import NamedTuple

from ...emulators.core.facts import ANALOG, FREQUENCY, LOGIC, SEVERITIES
from ...emulators.core.units import SECOND, format_frequency, format_time
from .rules import RuleSummary


class RuleCells(NamedTuple):
    """A row of the margin table. For a frequency, `least` and `most` are rates."""

    least: str
    most: str
    margin: str
    outcome: str


def rule_cells(summary: RuleSummary) -> RuleCells:
    outcome = _rule_outcome(summary)
    if summary.facts.about == LOGIC or summary.shortest_ps is None or summary.longest_ps is None:
        return RuleCells("", "", "", outcome)
    if summary.facts.about == FREQUENCY:
        least = format_frequency(_rate_of(summary.longest_ps), 4)
        most = format_frequency(_rate_of(summary.shortest_ps), 4)
    else:
        least = format_time(summary.shortest_ps, 4)
        most = format_time(summary.longest_ps, 4)
    is_beyond_a_limit = summary.margin_ps is not None and summary.margin_ps < 0
    if is_beyond_a_limit and not summary.worst:  # as a long data hold in a low that is long too
        return RuleCells(least, most, "", "ok where it applies")
    return RuleCells(least, most, margin_text(summary), outcome)


def margin_text(summary: RuleSummary, earlier: RuleSummary | None = None) -> str:
    """In the rule's own unit. With `earlier`, how far the margin has moved since."""
    if summary.margin_ps is None:
        return ""
    margin = _margin(summary)
    if earlier:
        margin -= _margin(earlier)
    size = format_frequency(abs(margin), 3) if summary.facts.about == FREQUENCY else format_time(abs(margin), 3)
    if margin > 0:
        return f"+{size}"
    if margin < 0:
        return f"-{size}"
    return size


def _rate_of(period_ps: int) -> float:
    return SECOND / max(period_ps, 1)


def _margin(summary: RuleSummary) -> float:
    """In picoseconds, or for a frequency in hertz."""
    if summary.facts.about != FREQUENCY:
        return summary.margin_ps or 0
    margins = []
    if summary.min_ps:  # the shortest period is the highest frequency
        margins.append(SECOND / summary.min_ps - SECOND / (summary.shortest_ps or 1))
    if summary.max_ps:
        margins.append(SECOND / (summary.longest_ps or 1) - SECOND / summary.max_ps)
    return min(margins)


def _rule_outcome(summary: RuleSummary) -> str:
    if summary.facts.about == ANALOG:
        return "needs a scope"
    counts = zip(SEVERITIES, (summary.errors, summary.warnings, summary.undecided))
    misses = [f"{severity} ×{count:,}" if count > 1 else severity for severity, count in counts if count]
    if misses:
        return ", ".join(misses)
    return "ok" if summary.measured else "did not apply"
