"""A result as text: the verdict first, then findings, margins, state and assumptions."""

from __future__ import annotations

from collections import Counter

from ...emulators.core.events import Finding
from ...emulators.core.facts import ANALOG, UNDECIDED
from ...emulators.core.units import format_instant, format_time, plural
from ...harness.common.text import printable
from ...harness.records.batch import Unusable
from ...harness.result import summary
from ...harness.result.result import Result
from .terminal import COLOURS, styled, table, wrapped
from .waveform import draw

_MOST_FLICKERS = 5


def in_full(result: Result) -> list[str]:
    pins = " ".join(f"{pin}={printable(name)}" for pin, name in result.pins.items())
    start, end = result.span_ps
    facts = [pins, format_time(end - start, 4), summary.sampling(result)]
    if result.record and not result.diff:
        facts.append(f"as recorded in {printable(result.record)}")
    lines = [headline(result), styled("  " + ", ".join(facts), dim=True)]
    lines += [line for said in summary.bus_summary(result) for line in wrapped("  ", said, 4)]
    drawn = set()
    for finding in summary.decided_findings(result):
        lines += ["", *_finding(result, finding)]
        sketch = result.edges_around(finding)
        if sketch and finding.rule not in drawn:
            drawn.add(finding.rule)
            lines += draw(sketch, finding, result.facts, result.pins)
    if undecided := _undecided(result):
        lines += ["", *undecided]
    lines += _section("Against the record", _diff(result))
    lines += _section("Flicker", _flicker(result))
    lines += _section("Corners", _corners(result))
    lines += _section("Rules", _rules(result))
    for time, state in result.probes:
        lines += _section(
            f"State at {format_instant(time)}", ["  " + line for line in summary.state_lines(result, state)]
        )
    lines += _section("Final state", ["  " + line for line in summary.state_lines(result, result.final)])
    return lines + _section("Assumptions", [line for said in result.assumptions for line in _bullet(printable(said))])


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
        lines += ["  " + line for finding in summary.decided_findings(outcome) for line in _finding(outcome, finding)]
        lines += ["  " + line for line in _undecided(outcome)]
        lines += _diff(outcome)
        for time, state in outcome.probes:
            lines.append(f"  at {format_instant(time)}: " + "; ".join(summary.state_lines(outcome, state)))
    return [*lines, "", styled("Check one capture alone for its margins, state and assumptions.", dim=True)]


def _verdict(verdict: str) -> str:
    return styled(verdict.upper(), COLOURS[verdict], bold=True)


def headline(result: Result) -> str:
    return f"{_verdict(result.verdict)}  {summary.headline(result)}"


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", styled(title, bold=True), *lines] if lines else []


def _bullet(text: str) -> list[str]:
    return wrapped("  - ", text, 4)


def _finding(result: Result, finding: Finding) -> list[str]:
    label, place = summary.finding_label(result, finding), summary.finding_place(finding)
    lead = f"{styled(label, COLOURS.get(label), bold=True)}  {styled(finding.rule, bold=True)}  {place}  "
    indent = len(f"{label}  {finding.rule}  {place}  ")
    seen = printable(finding.observation)
    cause = seen.removesuffix(printable(finding.effect))
    parts = [cause, seen[len(cause) :], finding.place, summary.finding_repeats(finding)]
    parts.append(finding.remedy and f"Remedy: {finding.remedy}")
    paragraphs = [part.strip() for part in parts if part.strip()]
    return [line for n, text in enumerate(paragraphs) for line in wrapped(" " * indent if n else lead, text, indent)]


def _undecided(result: Result) -> list[str]:
    paragraph = summary.undecided_paragraph(result)
    if not paragraph:
        return []
    return wrapped(styled(UNDECIDED, COLOURS[UNDECIDED], bold=True) + "  ", paragraph, len(UNDECIDED) + 2)


def _diff(result: Result) -> list[str]:
    return ["  " + styled(line, {"-": "red", "+": "green"}.get(line[0])) for line in summary.diff_lines(result)]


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


def _rules(result: Result) -> list[str]:
    rules = [one for one in result.rules if one.facts.about != ANALOG]
    rows = [("rule", "limit", "shortest", "longest", "margin", "result")]
    rows += [(one.rule, one.facts.limits, *summary.rule_cells(one)) for one in rules]
    heading, *lines = table(rows, right=[2, 3, 4])
    first, last = (heading.index(title) - heading.index("rule") + 2 for title in ("limit", "result"))
    for index, one in enumerate(rules):
        if not one.facts.limits:  # its meaning takes the place of the numbers
            lines[index] = lines[index][:first] + one.facts.meaning.ljust(last - first - 2) + "  " + rows[index + 1][-1]
        if one.worst or not one.measured:
            lines[index] = styled(lines[index], COLOURS.get(one.worst or ""), dim=not one.measured)
    if unseen := [one.rule for one in result.rules if one.facts.about == ANALOG]:
        lines += wrapped("  ", f"{', '.join(unseen)}: not checked; that takes a scope's capture", 2)
    return [heading, *lines]
