"""A result as text: the verdict first, with what the LEDs do, then findings, margins and assumptions."""

from collections import Counter

from ...harness import Finding, Result, State, Unusable
from ...harness.frontend import UNDECIDED, Weight, format_instant, format_time, plural, printable, summary
from . import rule_table
from .terminal import COLOURS, styled, width, with_swatches, wrapped
from .waveform import draw

_MOST_FLICKERS = 5
_LEAST_TEXT_COLUMNS = 56  # beside a finding's label; with less room the text goes below it


def in_full(result: Result, is_verbose: bool = False) -> list[str]:
    lines = _opening(result)
    drawn = set()
    for finding in summary.decided_findings(result):
        lines += ["", *finding_lines(result, finding)]
        sketch = result.edges_around(finding)
        if sketch and finding.rule not in drawn:
            drawn.add(finding.rule)
            lines += draw(sketch, finding, result)
    if undecided := _undecided(result):
        lines += ["", *undecided]
    lines += section("Against the record", diff_lines(result.diff))
    lines += section("Flicker", _flicker(result))
    lines += section("Corners", _corners(result))
    for time, state in result.probes:
        lines += section(f"State at {format_instant(time)}", _state(result, state))
    if result.verdict != "empty" or is_verbose:
        lines += ["", *(rule_table.every_rule(result) if is_verbose else rule_table.margins(result))]
    assumptions = summary.assumptions(result, Weight.DECISIVE, *[Weight.ROUTINE] * is_verbose)
    return lines + section("Assumptions", [line for said in assumptions for line in _bullet(printable(said))])


def _opening(result: Result) -> list[str]:
    """The verdict, what the LEDs do at the end, the traffic, and what the capture was taken for."""
    lines = [headline(result), *(_state(result, result.final) if result.verdict != "empty" else [])]
    for said in summary.traffic_lines(result):
        lines += ["  " + said] if said.startswith(" ") else wrapped("  ", said, 4)  # a command must stay one line
    for said in summary.assumptions(result, Weight.SCOPE):
        lines += [styled(line, bold=True) for line in wrapped("  ", said, 4)]
    start, end = result.span_ps
    facts = [summary.wiring(result), format_time(end - start, 4), summary.sampling(result)]
    if result.record and not result.diff:
        facts.append(f"as recorded in {printable(result.record)}")
    guesses = [
        line for said in summary.assumptions(result, Weight.WIRING) for line in wrapped("  ", printable(said), 4)
    ]
    return lines + [styled(line, dim=True) for line in ["  " + ", ".join(facts), *guesses]]


def in_brief(verdict: str, found: list[Result | Unusable]) -> list[str]:
    counts = Counter(outcome.verdict for outcome in found)
    names = {"pass": "passed", "fail": "failed", "empty": "empty", "error": "unusable"}
    tally = ", ".join(f"{counts[kind]} {name}" for kind, name in names.items() if counts[kind])
    lines = [f"{_verdict(verdict)}  {plural(len(found), 'capture')}: {tally}", ""]
    for outcome in found:
        if isinstance(outcome, Unusable):
            lines.append(f"{_verdict('error')}  {printable(outcome.capture)} could not be checked")
            continue
        lines.append(headline(outcome))
        lines += [line for one in summary.decided_findings(outcome) for line in finding_lines(outcome, one, "  ")]
        lines += _undecided(outcome, "  ")
        lines += diff_lines(outcome.diff)
        for time, state in outcome.probes:
            lines.append(f"  at {format_instant(time)}: " + "; ".join(summary.state_lines(outcome, state)))
    return [*lines, "", styled("Check one capture alone for its margins, state and assumptions.", dim=True)]


def _state(result: Result, state: State) -> list[str]:
    return ["  " + with_swatches(line) for line in summary.state_lines(result, state)]


def _verdict(verdict: str) -> str:
    return styled(verdict.upper(), COLOURS[verdict], bold=True)


def headline(result: Result) -> str:
    return f"{_verdict(result.verdict)}  {summary.headline(result)}"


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


def diff_lines(diff: list[str]) -> list[str]:
    return ["  " + styled(line, {"-": "red", "+": "green"}.get(line[0])) for line in summary.diff_lines(diff)]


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
