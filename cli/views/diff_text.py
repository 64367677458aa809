"""Two captures' difference as text: where they part, the steps from there, and the margins."""

from ...emulators.core.units import format_instant
from ...harness.frontend import (
    BoardComparison,
    Comparison,
    Line,
    Move,
    Weight,
    board,
    details,
    is_finding,
    printable,
    summary,
)
from .check_text import difference_lines, finding_lines, section
from .terminal import aligned, styled, table


def in_full(comparison: BoardComparison) -> list[str]:
    chips = comparison.chips
    if len(chips) == 1 and not comparison.new_chips:
        opening, *rest = _of_one_chip(chips[0], f"behaviour as {summary.chip_title(details(chips[0].good).chip)}")
        return [opening, *_unchecked(comparison), *rest]
    differing = [chip for chip in chips if chip.differences]
    total = len(chips) + len(comparison.new_chips)
    count = f"{len(differing) + len(comparison.new_chips)} of {total}" if comparison.differs else f"all {total}"
    rows = [(board.title_of(chip.good), "different" if chip.differences else "same") for chip in chips]
    rows += [(printable(channel), "active only in the bad one") for channel in comparison.new_chips]
    lines = [f"{_word(comparison.differs)}  behaviour of {count} chips", *aligned(rows), *_unchecked(comparison)]
    for chip in chips:
        if chip.differences or chip.moves:
            lines += ["", *_of_one_chip(chip, board.title_of(chip.good))]
    return lines


def _word(differs: bool) -> str:
    return styled("DIFFERENT", "red", bold=True) if differs else styled("SAME", "green", bold=True)


def _unchecked(comparison: BoardComparison) -> list[str]:
    in_good, in_bad = map(board.unchecked_lines, comparison.unchecked)
    return [f"  {line}" for line in board.by_chip({"good": in_good, "bad": in_bad})]


def _of_one_chip(comparison: Comparison, title: str) -> list[str]:
    good = comparison.good
    bad = comparison.bad
    lines = [f"{_word(bool(comparison.differences))}  {title}"]
    for name, result in (("good", good), ("bad", bad)):
        lines.append(f"  {name:4}  {printable(result.capture)} ({summary.wiring(result)}): {summary.tally(result)}")
        lines += [f"        {said}" for said in summary.assumptions(result, Weight.SCOPE)]
    for first in comparison.differences.first[:1]:
        in_good = _step(first.was, first.now)
        in_bad = _step(first.now, first.was)
        lines += section("First difference", [f"  good  {in_good}", f"  bad   {in_bad}"])
    sentences = comparison.differences.sentences() + ([comparison.excuse] if comparison.excuse else [])
    lines += section("In the bad one", difference_lines(sentences))
    new = [line for one in comparison.new_findings for line in finding_lines(bad, one, "  ")]
    lines += section("Found only in the bad one", new)
    if not comparison.moves:
        return lines
    rows = [("rule", "good", "bad", "change"), *map(_row, comparison.moves)]
    return lines + section("Margins that moved most", table(rows, right=[1, 2, 3]))


def _step(own: Line | None, other: Line | None) -> str:
    if own is not None:
        return f"at {format_instant(own.time_ps)}: {printable(own.text)}"
    return "no such finding there" if other and is_finding(other.text) else "no such step there"


def _row(move: Move) -> tuple[str, ...]:
    good, bad = move.good, move.bad
    return good.rule, summary.margin_text(good), summary.margin_text(bad), summary.margin_text(bad, good)
