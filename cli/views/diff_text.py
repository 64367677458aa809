"""Two captures' difference as text: where they part, the steps from there, and the margins."""

from ...harness.frontend import Comparison, Move, Side, Weight, details, format_instant, is_finding, printable, summary
from .check_text import diff_lines, finding_lines, section
from .terminal import styled, table


def in_full(comparison: Comparison) -> list[str]:
    good, bad = comparison.good.result, comparison.bad.result
    sides = {"good": comparison.good, "bad": comparison.bad}
    word = styled("DIFFERENT", "red", bold=True) if comparison.diff else styled("SAME", "green", bold=True)
    lines = [f"{word}  behaviour as {summary.chip_title(details(good).chip)}"]
    for name, (result, _) in sides.items():
        lines.append(f"  {name:4}  {printable(result.capture)} ({summary.wiring(result)}): {summary.tally(result)}")
        lines += [f"        {said}" for said in summary.assumptions(result, Weight.SCOPE)]
    if comparison.good.first or comparison.bad.first:
        in_good, in_bad = _first(comparison.good, comparison.bad), _first(comparison.bad, comparison.good)
        lines += section("First difference", [f"  good  {in_good}", f"  bad   {in_bad}"])
    lines += section("Steps", diff_lines(comparison.diff))
    known = {(finding.rule, finding.severity) for finding in good.findings}
    new = [finding for finding in summary.decided_findings(bad) if (finding.rule, finding.severity) not in known]
    lines += section("Found only in the bad one", [line for one in new for line in finding_lines(bad, one, "  ")])
    if not comparison.moves:
        return lines
    rows = [("rule", "good", "bad", "change"), *map(_row, comparison.moves)]
    return lines + section("Margins that moved most", table(rows, right=[1, 2, 3]))


def _first(side: Side, other: Side) -> str:
    if other.first and is_finding(other.first.text) and not (side.first and is_finding(side.first.text)):
        return "no such finding there"
    if side.first is None:
        return f"nothing more, up to its end at {format_instant(side.result.span_ps[1])}"
    return f"at {format_instant(side.first.time_ps)}: {printable(side.first.text)}"


def _row(move: Move) -> tuple[str, ...]:
    good, bad = move.good, move.bad
    return good.rule, summary.margin_text(good), summary.margin_text(bad), summary.margin_text(bad, good)
