"""The rules as text: a table of the margins that were measured, or of every rule."""

from ...emulators.core.facts import ANALOG
from ...harness import Result, RuleSummary
from ...harness.frontend import summary
from .terminal import COLOURS, aligned, styled, width, wrapped

_REPORTED_AS = {"VIN": "UVLO", "ratings": "TSD"}
_MOST_NAMED = 12  # in a line that stands for several rules


def margins(result: Result) -> list[str]:
    """One line each stands for the other rules that held, and for those that did not apply."""
    measured = [one for one in result.rules if one.shortest_ps is not None and one.facts.about != ANALOG]
    others = [one for one in _listed(result) if one not in measured and not one.worst]
    lines = _table(result, measured) if measured else []
    for label, rules in (
        ("Also held" if measured else "Held", [one for one in others if one.measured]),
        ("Did not apply, or needs a scope", [one for one in others if not one.measured]),
    ):
        names = [one.rule for one in rules]
        more = f", and {len(names) - _MOST_NAMED} more (--verbose)" if len(names) > _MOST_NAMED else ""
        said = wrapped("  ", f"{label}: {', '.join(names[:_MOST_NAMED])}{more}", 4) if names else []
        lines += [styled(line, dim=True) for line in said]
    return lines


def every_rule(result: Result) -> list[str]:
    lines = _table(result, [one for one in _listed(result) if one.facts.about != ANALOG])
    if unseen := [one.rule for one in result.rules if one.facts.about == ANALOG]:
        lines += wrapped("  ", f"{', '.join(unseen)}: not checked; that takes a scope's capture", 2)
    return lines


def _listed(result: Result) -> list[RuleSummary]:
    """A rule did not hold just because a protection's finding stands for it."""
    broken = {one.rule for one in result.rules if one.worst}
    return [one for one in result.rules if one.worst or _REPORTED_AS.get(one.rule) not in broken]


def _table(result: Result, rules: list[RuleSummary]) -> list[str]:
    heading, rows = _wide_rules(rules)
    if any(len(line) > width() for row in rows for line in row):
        heading, rows = _narrow_rules(rules)
    lines = [styled(heading, dim=True)]
    for one, row in zip(rules, rows):
        lines += [styled(line, COLOURS.get(summary.rule_style(result, one)), dim=not one.measured) for line in row]
    return lines


def _wide_rules(rules: list[RuleSummary]) -> tuple[str, list[list[str]]]:
    rows = [("rule", "limit", "least", "most", "margin", "result")]
    rows += [(one.rule, one.facts.limits, *summary.rule_cells(one)) for one in rules]
    heading, *lines = aligned(rows, right=[2, 3, 4])
    first, last = heading.index("limit"), heading.index("result")
    for index, one in enumerate(rules):
        if not one.facts.limits:  # its meaning takes the place of the numbers
            lines[index] = lines[index][:first] + one.facts.meaning.ljust(last - first - 2) + "  " + rows[index + 1][-1]
    return heading, [[line] for line in lines]


def _narrow_rules(rules: list[RuleSummary]) -> tuple[str, list[list[str]]]:
    """A measured rule has its limit and its result on a second line."""
    cells = [summary.rule_cells(one) for one in rules]
    rows = [(one.rule, own.least, own.most, own.margin) for one, own in zip(rules, cells)]
    heading, *lines = aligned([("rule", "least", "most", "margin"), *rows], right=[1, 2, 3])
    name_width = max(len(one.rule) for one in rules)
    return heading, [
        [line, f"    {one.facts.limits}: {own.outcome}"]
        if own.margin
        else [f"  {one.rule:{name_width}}  {own.outcome}"]
        for one, own, line in zip(rules, cells, lines)
    ]
