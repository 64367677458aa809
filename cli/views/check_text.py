"""A result as text: the verdict first, then findings, margins, state and assumptions."""

from collections import Counter

from ...harness import Finding, Result, RuleSummary, State, Unusable
from ...harness.frontend import ANALOG, UNDECIDED, format_instant, format_time, plural, printable, summary
from .terminal import COLOURS, aligned, styled, width, with_swatches, wrapped
from .waveform import draw

_MOST_FLICKERS = 5
_LEAST_TEXT_COLUMNS = 56  # beside a finding's label; with less room the text goes below it


def in_full(result: Result) -> list[str]:
    start, end = result.span_ps
    facts = [summary.wiring(result), format_time(end - start, 4), summary.sampling(result)]
    if result.record and not result.diff:
        facts.append(f"as recorded in {printable(result.record)}")
    lines = [headline(result), styled("  " + ", ".join(facts), dim=True)]
    for said in summary.traffic_lines(result):
        lines += ["  " + said] if said.startswith(" ") else wrapped("  ", said, 4)  # a command must stay one line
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
    lines += section("Rules", _rules(result))
    for time, state in result.probes:
        lines += section(f"State at {format_instant(time)}", _state(result, state))
    lines += section("Final state", _state(result, result.final))
    assumptions = [said for said in result.assumptions if said not in map(str.strip, summary.reasons(result))]
    return lines + section("Assumptions", [line for said in assumptions for line in _bullet(printable(said))])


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


def _rules(result: Result) -> list[str]:
    rules = [one for one in result.rules if one.facts.about != ANALOG]
    heading, rows = _wide_rules(rules)
    if any(len(line) > width() for row in rows for line in row):
        heading, rows = _narrow_rules(rules)
    lines = [styled(heading, dim=True)]
    for one, row in zip(rules, rows):
        lines += [styled(line, COLOURS.get(summary.rule_style(result, one)), dim=not one.measured) for line in row]
    if unseen := [one.rule for one in result.rules if one.facts.about == ANALOG]:
        lines += wrapped("  ", f"{', '.join(unseen)}: not checked; that takes a scope's capture", 2)
    return lines


def _wide_rules(rules: list[RuleSummary]) -> tuple[str, list[list[str]]]:
    rows = [("rule", "limit", "shortest", "longest", "margin", "result")]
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
    heading, *lines = aligned([("rule", "shortest", "longest", "margin"), *rows], right=[1, 2, 3])
    name_width = max(len(one.rule) for one in rules)
    return heading, [
        [line, f"    {one.facts.limits}: {own.outcome}"]
        if own.margin
        else [f"  {one.rule:{name_width}}  {own.outcome}"]
        for one, own, line in zip(rules, cells, lines)
    ]
