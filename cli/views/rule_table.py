"""The rules as text: a table of the margins that were measured, or of every rule."""

from ...emulators.core.facts import ANALOG, UNDECIDED
from ...harness import Result, RuleSummary
from ...harness.frontend import summary
from .terminal import COLOURS, aligned, styled, width, wrapped

_REPORTED_AS = {"VIN": "UVLO", "ratings": "TSD"}  # the protection whose finding stands for a rule's own


def margins(result: Result) -> list[str]:
    """Of the rules that have a time or a frequency to measure. The others are left to `every_rule`."""
    timed = [rule for rule in result.rules if rule.shortest_ps is not None and not _needs_a_scope(rule)]
    if not summary.fails_on_undecided(result):
        timed = [_with_undecided_as_a_footnote(rule) for rule in timed]
    return _table(result, timed) if timed else []


def _with_undecided_as_a_footnote(rule: RuleSummary) -> RuleSummary:
    """They get no count. Where they are the worst, the margin goes too: it is smaller than its own error."""
    if rule.worst == UNDECIDED:
        return rule._replace(undecided=1, margin_ps=None)
    return rule._replace(undecided=0)


def every_rule(result: Result) -> list[str]:
    lines = _table(result, [rule for rule in _listed(result) if not _needs_a_scope(rule)])
    if unchecked := [rule.rule for rule in result.rules if _needs_a_scope(rule)]:
        lines += wrapped("  ", f"{', '.join(unchecked)}: not checked; that takes a scope's capture", indent=2)
    return lines


def _needs_a_scope(rule: RuleSummary) -> bool:
    return rule.facts.about == ANALOG


def _listed(result: Result) -> list[RuleSummary]:
    """Without a rule that only seems to pass, because its miss is reported under a protection's name."""
    broken = {rule.rule for rule in result.rules if rule.worst}
    return [rule for rule in result.rules if rule.worst or _REPORTED_AS.get(rule.rule) not in broken]


def _table(result: Result, rules: list[RuleSummary]) -> list[str]:
    heading, rows = _wide_layout(rules)
    if any(len(line) > width() for row in rows for line in row):
        heading, rows = _narrow_layout(rules)
    lines = [styled(heading, dim=True)]
    for rule, row in zip(rules, rows):
        colour = COLOURS.get(summary.rule_style(result, rule))
        lines += [styled(line, colour, dim=not rule.measured) for line in row]
    return lines


def _wide_layout(rules: list[RuleSummary]) -> tuple[str, list[list[str]]]:
    """The heading, and each rule's lines."""
    all_cells = [summary.rule_cells(rule) for rule in rules]
    body = [(rule.rule, rule.facts.limits, *cells) for rule, cells in zip(rules, all_cells)]
    heading, *lines = aligned([("rule", "limit", "least", "most", "margin", "result"), *body], right=[2, 3, 4])
    limit_column = heading.index("limit")
    result_column = heading.index("result")
    rows = []
    for rule, cells, line in zip(rules, all_cells, lines):
        if rule.facts.limits:
            rows.append([line])
        else:  # its meaning takes the place of the numbers
            meaning = f"{rule.facts.meaning}  ".ljust(result_column - limit_column)
            rows.append([line[:limit_column] + meaning + cells.outcome])
    return heading, rows


def _narrow_layout(rules: list[RuleSummary]) -> tuple[str, list[list[str]]]:
    """As `_wide_layout`, but a measured rule has its limit and its result on a second line."""
    all_cells = [summary.rule_cells(rule) for rule in rules]
    body = [(rule.rule, cells.least, cells.most, cells.margin) for rule, cells in zip(rules, all_cells)]
    heading, *lines = aligned([("rule", "least", "most", "margin"), *body], right=[1, 2, 3])
    name_width = max(len(rule.rule) for rule in rules)
    rows = []
    for rule, cells, line in zip(rules, all_cells, lines):
        if cells.least:
            rows.append([line, f"    {rule.facts.limits}: {cells.outcome}"])
        else:
            rows.append([f"  {rule.rule:{name_width}}  {cells.outcome}"])
    return heading, rows
