"""Two captures' difference as text: where they part, the steps from there, and the margins."""

from ...emulators.core.units import format_instant
from ...harness import Result
from ...harness.frontend import (
    BoardComparison,
    Comparison,
    Line,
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
    if len(comparison.chips) > 1 or comparison.new_chips:
        return _of_a_board(comparison)
    (chip,) = comparison.chips
    title = summary.chip_title(details(chip.good).chip)
    return [f"{_word(bool(chip.differences))}  behaviour as {title}", *_unchecked(comparison), *_of_one_chip(chip)]


def _of_a_board(comparison: BoardComparison) -> list[str]:
    chips = comparison.chips
    total = len(chips) + len(comparison.new_chips)
    differing = len([chip for chip in chips if chip.differences]) + len(comparison.new_chips)
    count = f"{differing} of {total}" if differing else f"all {total}"
    rows = [(board.title_of(chip.good), "different" if chip.differences else "same") for chip in chips]
    rows += [(printable(channel), "active only in the bad one") for channel in comparison.new_chips]
    lines = [f"{_word(comparison.differs)}  behaviour of {count} chips", *aligned(rows), *_unchecked(comparison)]
    for chip in chips:
        if chip.differences or chip.moves:
            lines += ["", f"{_word(bool(chip.differences))}  {board.title_of(chip.good)}", *_of_one_chip(chip)]
    return lines


def _word(differs: bool) -> str:
    return styled("DIFFERENT", "red", bold=True) if differs else styled("SAME", "green", bold=True)


def _unchecked(comparison: BoardComparison) -> list[str]:
    in_good, in_bad = map(board.unchecked_lines, comparison.unchecked)
    return [f"  {line}" for line in board.by_chip({"good": in_good, "bad": in_bad})]


def _of_one_chip(comparison: Comparison) -> list[str]:
    sentences = comparison.differences.sentences()
    if comparison.excuse:
        sentences = [*sentences, comparison.excuse]
    new_findings = [line for one in comparison.new_findings for line in finding_lines(comparison.bad, one, "  ")]
    return [
        *_side("good", comparison.good),
        *_side("bad", comparison.bad),
        *section("First difference", _first_difference(comparison)),
        *section("In the bad one", difference_lines(sentences)),
        *section("Found only in the bad one", new_findings),
        *section("Margins that moved most", _moved_margins(comparison)),
    ]


def _side(name: str, result: Result) -> list[str]:
    heading = f"  {name:4}  {printable(result.capture)} ({summary.wiring(result)}): {summary.tally(result)}"
    return [heading, *(f"        {text}" for text in summary.assumptions(result, Weight.SCOPE))]


def _first_difference(comparison: Comparison) -> list[str]:
    if not comparison.differences.first:
        return []
    first = comparison.differences.first[0]
    return [f"  good  {_step(first.was, first.now)}", f"  bad   {_step(first.now, first.was)}"]


def _step(own: Line | None, other: Line | None) -> str:
    if own is not None:
        return f"at {format_instant(own.time_ps)}: {printable(own.text)}"
    return "no such finding there" if other and is_finding(other.text) else "no such step there"


def _moved_margins(comparison: Comparison) -> list[str]:
    if not comparison.moves:
        return []
    rows = [("rule", "good", "bad", "change")]
    for move in comparison.moves:
        change = summary.margin_text(move.bad, move.good)
        rows.append((move.good.rule, summary.margin_text(move.good), summary.margin_text(move.bad), change))
    return table(rows, right=[1, 2, 3])
