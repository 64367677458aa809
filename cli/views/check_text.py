"""A result as text: the verdict first, with what the LEDs do, then findings, margins and assumptions."""

from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath

from ...emulators.core.facts import UNDECIDED, WARNING
from ...emulators.core.units import format_instant, format_time, plural
from ...harness import Finding, Result, Unusable
from ...harness.frontend import Weight, board, printable, summary
from . import rule_table
from .terminal import COLOURS, aligned, rows_of, styled, width, with_swatches, wrapped
from .waveform import draw

_MOST_FLICKERS = 5  # `ledwire decode` lists the rest
_MOST_ROWS_IN_VIEW = 20  # on a terminal of 24, between the command and the next prompt
_LEAST_TEXT_COLUMNS = 56  # beside a finding's label; with less room the text goes below it
_COUNTED_AS = {"pass": "passed", "fail": "failed", "empty": "empty", "error": "unusable"}  # by verdict


def in_full(result: Result, is_verbose: bool = False) -> list[str]:
    lines = _of_a_board(result, is_verbose) if result.others else _of_one_chip(result, is_verbose)
    return _ending_in(_closing_line(result), lines)


def in_brief(verdict: str, outcomes: list[Result | Unusable]) -> list[str]:
    """Of several captures: only their verdicts and findings."""
    counts: Counter[str] = Counter(outcome.verdict for outcome in outcomes)
    tally = ", ".join(f"{counts[kind]} {word}" for kind, word in _COUNTED_AS.items() if counts[kind])
    styles = {summary.verdict_style(outcome) for outcome in outcomes if isinstance(outcome, Result)}
    style = WARNING if verdict == "pass" and WARNING in styles else verdict
    overall = f"{_verdict(verdict, style)}  {plural(len(outcomes), 'capture')}: {tally}"
    lines = [overall, ""]
    for outcome in outcomes:
        if isinstance(outcome, Unusable):
            lines.append(in_one_line(outcome))
        else:
            lines += _capture_in_brief(outcome)
    lines += ["", styled("Check one capture alone for its margins, state and assumptions.", dim=True)]
    return _ending_in(overall, lines)


def in_one_line(outcome: Result | Unusable) -> str:
    """For `--quiet`. It is never wrapped, so that a script can count on one line for each capture."""
    if isinstance(outcome, Unusable):
        return f"{_verdict('error', 'error')}  {printable(outcome.capture)} could not be checked"
    return headline(outcome)


def headline(result: Result) -> str:
    return f"{_verdict_of(result)}  {board.headline(result)}"


def section(title: str, lines: list[str]) -> list[str]:
    """Nothing if it has no lines."""
    return ["", styled(title, bold=True), *lines] if lines else []


def finding_lines(result: Result, finding: Finding, margin: str = "") -> list[str]:
    label = summary.finding_label(result, finding)
    place = summary.finding_place(finding)
    lead = f"{margin}{styled(label, COLOURS.get(label), bold=True)}  {styled(finding.rule, bold=True)}  {place}  "
    indent = len(f"{margin}{label}  {finding.rule}  {place}  ")
    lines = []
    if width() - indent < _LEAST_TEXT_COLUMNS:
        lines.append(lead)
        lead = margin + "  "
        indent = len(lead)
    for paragraph in _paragraphs_of(finding):
        lines += wrapped(lead, paragraph, indent)
        lead = " " * indent
    return lines


def difference_lines(sentences: list[str]) -> list[str]:
    return _indented(map(printable, sentences))


def _ending_in(verdict_line: str, lines: list[str]) -> list[str]:
    """The verdict comes again where the first line would scroll away."""
    return [*lines, "", verdict_line] if rows_of(lines) > _MOST_ROWS_IN_VIEW else lines


def _closing_line(result: Result) -> str:
    """It stays on one row, so it names the file without its folder, or not at all."""
    counts = board.closing_words(result)
    named = f"{printable(PurePath(result.capture).name)}: {counts}"
    fits = len(f"{result.verdict}  {named}") <= width()
    return f"{_verdict_of(result)}  {named if fits else counts}"


def _of_one_chip(result: Result, is_verbose: bool) -> list[str]:
    lines = [headline(result), *_leds_and_traffic(result), *_unchecked(result)]
    lines += _prominent(summary.assumptions(result, Weight.SCOPE))
    lines += _faint(", ".join([summary.wiring(result), *_capture_facts(result)]), _guesses(result))
    lines += _findings_and_sections(result)
    if is_verbose:
        lines += ["", *rule_table.every_rule(result)]
    elif result.verdict != "empty":
        lines += _paragraph(rule_table.margins(result))
    lines += _paragraph(_undecided(summary.footnote(result)))
    return lines + _assumptions_section(_assumed(result, is_verbose))


def _of_a_board(result: Result, is_verbose: bool) -> list[str]:
    """A line for each chip, and then each chip in turn. The margins are left to --verbose."""
    chips = result.chips
    lines = [headline(result), *_chip_rows(result), *_unchecked(result)]
    lines += _prominent(board.by_chip({name: summary.assumptions(chip, Weight.SCOPE) for name, chip in chips.items()}))
    lines += _faint(", ".join(_capture_facts(result)), [])
    for chip in chips.values():
        lines += ["", f"{styled(board.title_of(chip), bold=True)}: {summary.tally(chip)}", *_leds_and_traffic(chip)]
        lines += _faint(summary.wiring(chip), _guesses(chip))
        lines += _findings_and_sections(chip)
        if is_verbose:
            lines += ["", *rule_table.every_rule(chip)]
        lines += _paragraph(_undecided(summary.footnote(chip)))
    lines += _assumptions_section(board.by_chip({name: _assumed(chip, is_verbose) for name, chip in chips.items()}))
    if not is_verbose:
        lines += ["", styled("--verbose adds each chip's margins.", dim=True)]
    return lines


def _capture_in_brief(result: Result) -> list[str]:
    lines = [headline(result)]
    if result.others:
        lines += _chip_rows(result)
    lines += _unchecked(result)
    for chip in result.chips.values():
        own = _chip_in_brief(chip)
        if own and result.others:
            lines.append(f"  {styled(board.title_of(chip), bold=True)}")
        lines += own
    return lines


def _chip_in_brief(result: Result) -> list[str]:
    lines = [line for one in summary.decided_findings(result) for line in finding_lines(result, one, "  ")]
    lines += _undecided(summary.undecided_paragraph(result), "  ")
    lines += _undecided(summary.footnote(result), "  ")
    lines += difference_lines(result.differences)
    for time, state in result.probes:
        lines.append(f"  at {format_instant(time)}: " + "; ".join(summary.state_lines(result, state)))
    return lines


def _chip_rows(result: Result) -> list[str]:
    """Colour codes would count as width, so a placeholder takes the outcome's column until the rest is aligned."""
    placeholder = "|"
    rows = board.rows(result)
    lines = aligned([(row.name, row.kind, row.gist, placeholder) for row in rows])
    outcomes = [styled(row.outcome, COLOURS.get(row.style)) for row in rows]
    return [line.removesuffix(placeholder) + outcome for line, outcome in zip(lines, outcomes)]


def _unchecked(result: Result) -> list[str]:
    return _indented(board.unchecked_lines(result.unchecked))


def _leds_and_traffic(result: Result) -> list[str]:
    lines = _state(summary.final_lines(result)) if result.verdict != "empty" else []
    for text in summary.traffic_lines(result):
        if text.startswith(" "):  # a command to paste, which must stay one line
            lines.append("  " + text)
        else:
            lines += _indented([text])
    return lines


def _capture_facts(result: Result) -> list[str]:
    start, end = result.span_ps
    facts = [format_time(end - start, digits=4), summary.sampling(result)]
    chips = result.chips.values()
    if all(chip.record and not chip.diff for chip in chips):
        records = dict.fromkeys(printable(str(chip.record)) for chip in chips)
        facts.append("as recorded in " + " and ".join(records))
    return facts


def _guesses(result: Result) -> list[str]:
    return [printable(text) for text in summary.assumptions(result, Weight.WIRING)]


def _findings_and_sections(result: Result) -> list[str]:
    lines = []
    drawn_rules = set()  # one waveform for each
    for finding in summary.decided_findings(result):
        lines += ["", *finding_lines(result, finding)]
        sketch = result.edges_around(finding)
        if sketch and finding.rule not in drawn_rules:
            drawn_rules.add(finding.rule)
            lines += draw(sketch, finding, result)
    lines += _paragraph(_undecided(summary.undecided_paragraph(result)))
    lines += section("Against the record", difference_lines(result.differences))
    lines += section("Flicker", _flicker(result))
    lines += section("Corners", _corners(result))
    for time, state in result.probes:
        lines += section(f"State at {format_instant(time)}", _state(summary.state_lines(result, state)))
    return lines


def _paragraphs_of(finding: Finding) -> list[str]:
    observation = printable(finding.observation)
    cause = observation.removesuffix(printable(finding.effect))
    effect = observation.removeprefix(cause)
    texts = [cause, effect, finding.place, summary.finding_repeats(finding)]
    if finding.remedy:
        texts.append(f"Remedy: {finding.remedy}")
    return [text.strip() for text in texts if text.strip()]


def _undecided(paragraph: str, margin: str = "") -> list[str]:
    if not paragraph:
        return []
    lead = f"{margin}{styled(UNDECIDED, COLOURS[UNDECIDED], bold=True)}  "
    return wrapped(lead, paragraph, indent=len(f"{margin}{UNDECIDED}  "))


def _flicker(result: Result) -> list[str]:
    shown = result.flicker[:_MOST_FLICKERS]
    texts = [f"at {format_instant(gap.start_ps)}, {gap.text}" for gap in shown]
    if result.flicker_count > len(shown):
        texts.append(f"and {result.flicker_count - len(shown):,} more; `ledwire decode` lists them")
    return _bullets(texts)


def _corners(result: Result) -> list[str]:
    if result.corners is None:  # they were not asked for
        return []
    if not result.corners:
        return ["  The min, typ and max parts behave alike."]
    texts = []
    for difference in result.corners:
        remark = " (the same happens, only at another time)" if difference.only_timing else ""
        length = format_time(difference.end_ps - difference.start_ps, digits=4)
        texts.append(f"from {format_instant(difference.start_ps)} for {length}, {difference.text}{remark}")
    return _bullets(texts)


def _state(lines: list[str]) -> list[str]:
    return ["  " + with_swatches(line) for line in lines]


def _assumed(result: Result, is_verbose: bool) -> list[str]:
    weights = [Weight.DECISIVE, Weight.ROUTINE] if is_verbose else [Weight.DECISIVE]
    return summary.assumptions(result, *weights)


def _assumptions_section(texts: list[str]) -> list[str]:
    return section("Assumptions", _bullets(map(printable, texts)))


def _verdict_of(result: Result) -> str:
    return _verdict(result.verdict, summary.verdict_style(result))


def _verdict(verdict: str, style: str) -> str:
    return styled(verdict.upper(), COLOURS[style], bold=True)


def _paragraph(lines: list[str]) -> list[str]:
    """After an empty line; nothing if it has no lines."""
    return ["", *lines] if lines else []


def _prominent(paragraphs: list[str]) -> list[str]:
    return [styled(line, bold=True) for line in _indented(paragraphs)]


def _faint(first_line: str, paragraphs: list[str]) -> list[str]:
    return [styled(line, dim=True) for line in ["  " + first_line, *_indented(paragraphs)]]


def _indented(paragraphs: Iterable[str]) -> list[str]:
    return [line for text in paragraphs for line in wrapped("  ", text, indent=4)]


def _bullets(paragraphs: Iterable[str]) -> list[str]:
    return [line for text in paragraphs for line in wrapped("  - ", text, indent=4)]
