"""What the timeline's ruler shows of a finding, or of a rule's worst case: a figure against its limits."""

from typing import Any

from ....emulators.core.facts import FREQUENCY, UNDECIDED
from ....emulators.core.units import SECOND, format_frequency, format_time
from ....harness import Finding, Result, RuleSummary
from ....harness.frontend import details, printable, summary

Ruler = dict[str, Any]

_CANNOT_DECIDE = "The capture cannot decide this."


def is_of_a_mean(result: Result, finding: Finding) -> bool:
    measured = finding.measurement
    if measured is None:
        return False
    return _is_a_mean(result, finding.end_ps - finding.start_ps, measured.length_ps, measured.as_frequency)


def has_means(result: Result, rule: RuleSummary) -> bool:
    if rule.margin_span_ps is None:
        return False
    start, end = rule.margin_span_ps
    return _is_a_mean(result, end - start, _worst_length(rule), rule.facts.about == FREQUENCY)


def _is_a_mean(result: Result, span_ps: int, figure_ps: int, is_a_period: bool) -> bool:
    """A clock is timed over whole bytes, and a strip's bits over a frame where one sample is too coarse."""
    can_be_a_mean = is_a_period or "strip" in details(result).chip.outputs
    return can_be_a_mean and abs(figure_ps) != abs(span_ps)


def of_a_finding(result: Result, finding: Finding) -> Ruler:
    ruler: Ruler = {"label": finding.rule, "style": summary.finding_style(result, finding)}
    if (measured := finding.measurement) is not None:
        ruler["label"] += f": {measured.value}"
        ruler["figure"] = measured.length_ps
        ruler["limits"] = [measured.min_ps, measured.max_ps]
        ruler["allowed"] = measured.allowed
        ruler["isPeriod"] = measured.as_frequency
        ruler["isMean"] = is_of_a_mean(result, finding)
    else:
        ruler["label"] += f": {printable(finding.cause)}"
    if finding.severity == UNDECIDED:
        ruler["note"] = _CANNOT_DECIDE
    return ruler


def of_a_rule(result: Result, rule: RuleSummary) -> Ruler:
    length = _worst_length(rule)
    is_a_period = rule.facts.about == FREQUENCY
    value = format_frequency(SECOND / max(length, 1)) if is_a_period else format_time(length)
    ruler = {
        "label": f"{rule.rule}: {value}",
        "figure": length,
        "limits": [rule.min_ps, rule.max_ps],
        "allowed": rule.facts.limits,
        "isPeriod": is_a_period,
        "isMean": has_means(result, rule),
    }
    style = summary.rule_style(result, rule)
    is_within_its_limits = (rule.margin_ps or 0) >= 0
    if is_within_its_limits and style != UNDECIDED:
        style = "pass"  # the rule's findings are then of something that has no length
    if style == UNDECIDED:
        ruler["note"] = _CANNOT_DECIDE
    elif not style:
        style = summary.ACCEPTED
        ruler["note"] = "That is no finding: the limit does not apply here, or the miss is within a tolerance."
    return ruler | {"style": style}


def _worst_length(rule: RuleSummary) -> int:
    """The margin is to the nearer limit, and the span tells which, unless the figure is a mean."""
    margin = rule.margin_ps or 0
    start, end = rule.margin_span_ps or (0, 0)
    lengths = []  # that would have this margin
    if rule.min_ps is not None:
        lengths.append(rule.min_ps + margin)
    if rule.max_ps is not None:
        lengths.append(rule.max_ps - margin)
    for known in (end - start, rule.shortest_ps, rule.longest_ps):
        if known is not None and known in lengths:
            return known
    return end - start
