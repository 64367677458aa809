"""Two captures' difference as text: where they part, the steps from there, and the margins."""

from ...harness.frontend import (
    BoardComparison,
    Comparison,
    Move,
    Side,
    Weight,
    board,
    details,
    format_instant,
    is_finding,
    printable,
    summary,
)
from .check_text import diff_lines, finding_lines, section
from .terminal import aligned, styled, table


def in_full(comparison: BoardComparison) -> list[str]:
    chips = comparison.chips
    if len(chips) == 1 and not comparison.new_chips:
        opening, *rest = _of_one_chip(
            chips[0], f"behaviour as {summary.chip_title(details(chips[0].good.result).chip)}"
        )
        return [opening, *_unchecked(comparison), *rest]
    differing = [chip for chip in chips if chip.diff]
    total = len(chips) + len(comparison.new_chips)
    count = f"{len(differing) + len(comparison.new_chips)} of {total}" if comparison.differs else f"all {total}"
    rows = [(board.title_of(chip.good.result), "different" if chip.diff else "same") for chip in chips]
    rows += [(printable(channel), "active only in the bad one") for channel in comparison.new_chips]
    lines = [f"{_word(comparison.differs)}  behaviour of {count} chips", *aligned(rows), *_unchecked(comparison)]
    for chip in chips:
        if chip.diff or chip.moves:
            lines += ["", *_of_one_chip(chip, board.title_of(chip.good.result))]
    return lines


def _word(differs: bool) -> str:
    return styled("DIFFERENT", "red", bold=True) if differs else styled("SAME", "green", bold=True)


def _unchecked(comparison: BoardComparison) -> list[str]:
    in_good, in_bad = map(board.unchecked_lines, comparison.unchecked)
    return [f"  {line}" for line in board.by_chip({"good": in_good, "bad": in_bad})]


def _of_one_chip(comparison: Comparison, title: str) -> list[str]:
    good, bad = comparison.good.result, comparison.bad.result
    sides = {"good": comparison.good, "bad": comparison.bad}
    lines = [f"{_word(bool(comparison.diff))}  {title}"]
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
