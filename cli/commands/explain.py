"""ledwire explain"""

from collections.abc import Sequence
from itertools import groupby

import click

from ...emulators.core.facts import Chip
from ...harness.frontend import Explanation, Statement, explanations, explanations_of, find_chip, printable
from .. import paths
from ..completion import complete_chip, complete_rule
from ..views import terminal

_TITLE_COLUMNS = len("Severity  ")
_HOW_TO_ASK = "`ledwire explain RULE` explains a rule."


@click.command("explain")
@click.argument("rule", required=False, shell_complete=complete_rule)
@click.option(
    "--chip", metavar="CHIP", type=paths.in_full, shell_complete=complete_chip, help="Only this chip, or chip file."
)
def command(rule: str | None, chip: str | None) -> None:
    """Explain a rule: its limits, what happens when it is broken, and the usual causes.

    RULE is the name that a finding has, in any letter case. With no RULE, the rules are listed.

    \b
    Examples:
      ledwire explain T_DATADELAY
      ledwire explain t_LOW --chip i2c
    """
    chosen = None if chip is None else find_chip(chip)
    if rule is not None:
        lines = _all_meanings(explanations_of(rule, chosen))
    elif chosen is not None:
        lines = _rules_of(chosen)
    else:
        lines = _all_rules()
    terminal.write_lines(lines)


def _all_rules() -> list[str]:
    lines = []
    for title, group in groupby(explanations(), key=lambda one: one.text.group):
        lines += [_bold(title), *_paragraph(", ".join(one.symbol for one in group))]
    return [*lines, "", _HOW_TO_ASK, "`ledwire explain --chip CHIP` lists the rules of one chip."]


def _rules_of(chip: Chip) -> list[str]:
    known = explanations(chip)
    columns = max(len(one.symbol) for one in known) + 2
    lines = []
    for is_the_chips, group in groupby(known, key=lambda one: bool(one.chips)):
        lines.append(_bold(f"Rules of --chip {chip.id}" if is_the_chips else "Other findings"))
        for one in group:
            lines += _paragraph(one.meaning, lead=one.symbol.ljust(columns))
    return [*lines, "", _HOW_TO_ASK]


def _all_meanings(found: list[Explanation]) -> list[str]:
    lines = []
    if len(found) > 1:
        lines += [f"{found[0].symbol} has {len(found)} meanings. Give --chip to see only your chip's.", ""]
    for one in found:
        lines += [*_explained(one), ""]
    return lines[:-1]


def _explained(one: Explanation) -> list[str]:
    text = one.text
    lines = [_bold(f"{one.symbol}: {one.meaning}"), *_paragraph(text.what), ""]
    lines += _paragraph(", ".join(one.chips), lead=_title("Chips" if len(one.chips) > 1 else "Chip"))
    lines += _facts("Limit", one.limits)
    lines += _facts("Severity", one.severities)
    lines += _facts("Source", one.sources)
    lines += _section("When it is broken", _paragraph(text.effect))
    lines += _section("Usual causes", _bullets(text.causes))
    lines += _section("What to do", _bullets([_said(remedy) for remedy in one.remedies]))
    return lines


def _facts(title: str, statements: list[Statement]) -> list[str]:
    lines = []
    for place, statement in enumerate(statements):
        lines += _paragraph(_said(statement), lead=_title("" if place else title))
    return lines


def _said(statement: Statement) -> str:
    if not statement.holds_for:
        return statement.text
    return f"{', '.join(statement.holds_for)}: {statement.text}"


def _title(title: str) -> str:
    return title.ljust(_TITLE_COLUMNS)


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", _bold(title), *lines] if lines else []


def _bullets(texts: Sequence[str]) -> list[str]:
    return [line for text in texts for line in _paragraph(text, lead="- ")]


def _paragraph(text: str, lead: str = "") -> list[str]:
    if not text:
        return []
    return terminal.wrapped("  " + lead, printable(text), indent=2 + len(lead))


def _bold(text: str) -> str:
    return terminal.styled(printable(text), bold=True)
