"""A result as text: the verdict first, with what the LEDs do, then findings, margins and assumptions."""

from collections import Counter

from ...emulators.core.facts import UNDECIDED
from ...emulators.core.units import format_instant, format_time, plural
from ...harness import Finding, Result, State, Unusable
from ...harness.frontend import Weight, board, printable, summary
from . import rule_table
from .terminal import COLOURS, aligned, styled, width, with_swatches, wrapped
from .waveform import draw

_MOST_FLICKERS = 5
_LEAST_TEXT_COLUMNS = 56  # beside a finding's label; with less room the text goes below it


def in_full(result: Result, is_verbose: bool = False) -> list[str]:
    if result.others:
        return _of_a_board(result, is_verbose)
    lines = [headline(result), *_doings(result), *_unchecked(result)]
    lines += _prominent(summary.assumptions(result, Weight.SCOPE))
    lines += _faint([", ".join([summary.wiring(result), *_capture_facts(result)]), *_guesses(result)])
    lines += _particulars(result)
    if result.verdict != "empty" or is_verbose:
        lines += ["", *(rule_table.every_rule(result) if is_verbose else rule_table.margins(result))]
    return lines + _assumptions(_assumed(result, is_verbose))


def _of_a_board(result: Result, is_verbose: bool) -> list[str]:
    """A line for each chip, and then each chip in turn. The margins are left to --verbose."""
    chips = result.chips
    lines = [headline(result), *_rows(result), *_unchecked(result)]
    lines += _prominent(board.by_chip({name: summary.assumptions(chip, Weight.SCOPE) for name, chip in chips.items()}))
    lines += _faint([", ".join(_capture_facts(result))])
    for chip in chips.values():
        lines += ["", f"{styled(board.title_of(chip), bold=True)}: {summary.tally(chip)}", *_doings(chip)]
        lines += _faint([summary.wiring(chip), *_guesses(chip)])
        lines += _particulars(chip)
        if is_verbose:
            lines += ["", *rule_table.every_rule(chip)]
    lines += _assumptions(board.by_chip({name: _assumed(chip, is_verbose) for name, chip in chips.items()}))
    return lines if is_verbose else [*lines, "", styled("--verbose adds each chip's margins.", dim=True)]


def _rows(result: Result) -> list[str]:
    rows = board.rows(result)
    cells = aligned([(row.name, row.kind, row.gist, "|") for row in rows])
    return [text[:-1] + styled(row.outcome, COLOURS.get(row.style)) for text, row in zip(cells, rows)]


def _unchecked(result: Result) -> list[str]:
    return [line for said in board.unchecked_lines(result.unchecked) for line in wrapped("  ", said, 4)]


def _doings(result: Result) -> list[str]:
    """What the LEDs do at the end, and the traffic."""
    lines = _state(result, result.final) if result.verdict != "empty" else []
    for said in summary.traffic_lines(result):
        lines += ["  " + said] if said.startswith(" ") else wrapped("  ", said, 4)  # a command must stay one line
    return lines


def _prominent(texts: list[str]) -> list[str]:
    return [styled(line, bold=True) for text in texts for line in wrapped("  ", text, 4)]


def _faint(texts: list[str]) -> list[str]:
    """The first stays on one line."""
    lines = ["  " + texts[0], *(line for text in texts[1:] for line in wrapped("  ", text, 4))]
    return [styled(line, dim=True) for line in lines]


def _capture_facts(result: Result) -> list[str]:
    start, end = result.span_ps
    facts = [format_time(end - start, 4), summary.sampling(result)]
    chips = result.chips.values()
    if all(chip.record and not chip.diff for chip in chips):
        facts.append("as recorded in " + " and ".join(dict.fromkeys(printable(str(chip.record)) for chip in chips)))
    return facts


def _guesses(result: Result) -> list[str]:
    return [printable(said) for said in summary.assumptions(result, Weight.WIRING)]


def _particulars(result: Result) -> list[str]:
    lines = []
    drawn = set()
    for finding in summary.decided_findings(result):
        lines += ["", *finding_lines(result, finding)]
        sketch = result.edges_around(finding)
        if sketch and finding.rule not in drawn:
            drawn.add(finding.rule)
            lines += draw(sketch, finding, result)
    if undecided := _undecided(result):
        lines += ["", *undecided]
    lines += section("Against the record", difference_lines(result.differences))
    lines += section("Flicker", _flicker(result))
    lines += section("Corners", _corners(result))
    for time, state in result.probes:
        lines += section(f"State at {format_instant(time)}", _state(result, state))
    return lines


def _assumed(result: Result, is_verbose: bool) -> list[str]:
    weights = [Weight.DECISIVE, Weight.ROUTINE] if is_verbose else [Weight.DECISIVE]
    return summary.assumptions(result, *weights)


def _assumptions(texts: list[str]) -> list[str]:
    return section("Assumptions", [line for said in texts for line in _bullet(printable(said))])


def in_brief(verdict: str, found: list[Result | Unusable]) -> list[str]:
    counts: Counter[str] = Counter(outcome.verdict for outcome in found)
    names = {"pass": "passed", "fail": "failed", "empty": "empty", "error": "unusable"}
    tally = ", ".join(f"{counts[kind]} {name}" for kind, name in names.items() if counts[kind])
    lines = [f"{_verdict(verdict)}  {plural(len(found), 'capture')}: {tally}", ""]
    for outcome in found:
        if isinstance(outcome, Unusable):
            lines.append(f"{_verdict('error')}  {printable(outcome.capture)} could not be checked")
            continue
        lines += [headline(outcome), *(_rows(outcome) if outcome.others else []), *_unchecked(outcome)]
        for chip in outcome.chips.values():
            if (own := _briefly(chip)) and outcome.others:
                lines.append(f"  {styled(board.title_of(chip), bold=True)}")
            lines += own
    return [*lines, "", styled("Check one capture alone for its margins, state and assumptions.", dim=True)]


def _briefly(result: Result) -> list[str]:
    lines = [line for one in summary.decided_findings(result) for line in finding_lines(result, one, "  ")]
    lines += _undecided(result, "  ")
    lines += difference_lines(result.differences)
    for time, state in result.probes:
        lines.append(f"  at {format_instant(time)}: " + "; ".join(summary.state_lines(result, state)))
    return lines


def _state(result: Result, state: State) -> list[str]:
    return ["  " + with_swatches(line) for line in summary.state_lines(result, state)]


def _verdict(verdict: str) -> str:
    return styled(verdict.upper(), COLOURS[verdict], bold=True)


def headline(result: Result) -> str:
    return f"{_verdict(result.verdict)}  {board.headline(result)}"


def section(title: str, lines: list[str]) -> list[str]:
    return ["", styled(title, bold=True), *lines] if lines else []


def _bullet(text: str) -> list[str]:
    return wrapped("  - ", text, 4)


def finding_lines(result: Result, finding: Finding, margin: str = "") -> list[str]:
    label, place = summary.finding_label(result, finding), summary.finding_place(finding)
    lead = f"{margin}{styled(label, COLOURS.get(label), bold=True)}  {styled(finding.rule, bold=True)}  {place}  "
    indent = len(f"{margin}{label}  {finding.rule}  {place}  ")
    seen = printable(finding.observation)
    cause = seen.removesuffix(printable(finding.effect))
    parts = [cause, seen[len(cause) :], finding.place, summary.finding_repeats(finding)]
    parts.append(finding.remedy and f"Remedy: {finding.remedy}")
    paragraphs = [part.strip() for part in parts if part.strip()]
    if width() - indent < _LEAST_TEXT_COLUMNS:
        return [lead, *(line for text in paragraphs for line in wrapped(margin + "  ", text, len(margin) + 2))]
    return [line for n, text in enumerate(paragraphs) for line in wrapped(" " * indent if n else lead, text, indent)]


def _undecided(result: Result, margin: str = "") -> list[str]:
    paragraph = summary.undecided_paragraph(result)
    if not paragraph:
        return []
    return wrapped(
        f"{margin}{styled(UNDECIDED, COLOURS[UNDECIDED], bold=True)}  ", paragraph, len(margin + UNDECIDED) + 2
    )


def difference_lines(sentences: list[str]) -> list[str]:
    return [line for sentence in sentences for line in wrapped("  ", printable(sentence), 4)]


def _flicker(result: Result) -> list[str]:
    shown = result.flicker[:_MOST_FLICKERS]
    lines = [line for gap in shown for line in _bullet(f"at {format_instant(gap.start_ps)}, {gap.text}")]
    if result.flicker_count > len(shown):
        lines += _bullet(f"and {result.flicker_count - len(shown):,} more; `ledwire decode` lists them")
    return lines


def _corners(result: Result) -> list[str]:
    if result.corners is None:
        return []
    lines = []
    for one in result.corners:
        kind = " (the same happens, only at another time)" if one.only_timing else ""
        length = format_time(one.end_ps - one.start_ps, 4)
        lines += _bullet(f"from {format_instant(one.start_ps)} for {length}, {one.text}{kind}")
    return lines or ["  The min, typ and max parts behave alike."]
