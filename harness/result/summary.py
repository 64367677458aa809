"""A result in a few words: the pieces that the terminal, pytest, JUnit, Jupyter and the report share."""

from __future__ import annotations

from collections import Counter

from ...emulators.core.events import Finding
from ...emulators.core.facts import ANALOG, FREQUENCY, LOGIC, UNDECIDED
from ...emulators.core.units import SECOND, format_current, format_frequency, format_instant, format_time, plural
from ...emulators.registry import find_chip
from ..common.text import printable
from ..replay.state import State
from .result import SEVERITIES, Result, RuleSummary, failing

_MOST_DIFF_LINES = 24
_TELLING_RULES = ("sampling", "expect")  # of the undecided findings, these say why a value is unknown or unsure


def tally(result: Result) -> str:
    """Like "1 error, 2 warnings"."""
    if result.verdict == "empty":
        addressed = "no I2C transfer addresses it" if result.chip != "i2c" else "it holds no I2C transfer"
        return "nothing reaches the chip: " + (addressed if "SCL" in result.pins else "none of its pins ever changes")
    counts = Counter("accepted" if f.rule in result.allowed else f.severity for f in result.findings)
    parts = [
        f"{counts[kind]} {kind}" if kind in (UNDECIDED, "accepted") else plural(counts[kind], kind)
        for kind in (*SEVERITIES, "accepted")
        if counts[kind]
    ]
    return ", ".join(parts) or "no findings"


def headline(result: Result) -> str:
    return f"{printable(result.capture)} as {find_chip(result.chip).name}: {tally(result)}"


def finding_label(result: Result, finding: Finding) -> str:
    return f"accepted {finding.severity}" if finding.rule in result.allowed else finding.severity


def finding_place(finding: Finding) -> str:
    return "at " + format_instant(finding.end_ps)


def finding_repeats(finding: Finding) -> str:
    return f" {finding.count:,} times, the last at {format_instant(finding.last_ps)}." if finding.count > 1 else ""


def finding_line(result: Result, finding: Finding) -> str:
    message = printable(finding.message) + finding_repeats(finding)
    return f"{finding_label(result, finding)}  {finding.rule}  {finding_place(finding)}  {message}"


def decided_findings(result: Result) -> list[Finding]:
    return [finding for finding in result.findings if finding.severity != UNDECIDED]


def undecided_paragraph(result: Result) -> str:
    """Every undecided finding in a few sentences, with the sample rate said once."""
    undecided = [finding for finding in result.findings if finding.severity == UNDECIDED]
    if not undecided:
        return ""
    rules = dict.fromkeys(finding.rule for finding in undecided)
    names = ", ".join(f"{rule} (accepted)" if rule in result.allowed else rule for rule in rules)
    first = min(undecided, key=lambda finding: (finding.rule not in _TELLING_RULES, finding.start_ps))
    times = sum(finding.count for finding in undecided)
    lead = f"{names}, {times:,} times in all. For example, at" if times > 1 else f"{names}, at"
    return printable(f"{lead} {format_instant(first.end_ps)}: {first.observation} {first.advice}")


def diff_lines(result: Result) -> list[str]:
    more = len(result._diff) - _MOST_DIFF_LINES
    return [printable(line) for line in result._diff[:_MOST_DIFF_LINES]] + [f"… {more} more lines"] * (more > 0)


def failure_lines(result: Result) -> list[str]:
    """Only what makes the verdict."""
    blamed = failing(result.findings, result.allowed, result._strict)
    return [finding_line(result, finding) for finding in blamed] + diff_lines(result) or [tally(result)]


def rule_cells(summary: RuleSummary) -> tuple[str, str, str, str]:
    """Shortest, longest, margin and outcome. For a frequency, the lowest and the highest."""
    rule = summary.rule
    counts = [(summary.errors, "error"), (summary.warnings, "warning")]
    outcome = ", ".join(
        [plural(n, noun) for n, noun in counts if n] + [f"{summary.undecided:,} undecided"] * bool(summary.undecided)
    )
    if rule.about == ANALOG:
        return "", "", "", "cannot be checked in a logic capture"
    outcome = outcome or ("ok" if summary.measured else "not exercised")
    if rule.about == LOGIC or summary.shortest_ps is None or summary.longest_ps is None or summary.margin_ps is None:
        return "", "", "", outcome
    margin = "+" * (summary.margin_ps > 0) + format_time(summary.margin_ps, 3)
    if rule.about == FREQUENCY:
        low, high = (format_frequency(SECOND / max(ps, 1), 4) for ps in (summary.longest_ps, summary.shortest_ps))
        return low, high, margin, outcome
    return format_time(summary.shortest_ps, 4), format_time(summary.longest_ps, 4), margin, outcome


def state_lines(result: Result, state: State) -> list[str]:
    chip = find_chip(result.chip)
    if not chip.leds:
        return []
    lines = [f"power {state.power or 'unknown'}, converter {state.pump or 'unknown'}"]
    if chip.registers:
        lines.append(" ".join(f"{r.name}={r.show(state.registers[r.name])}" for r in chip.registers))
    for ma in dict.fromkeys(state.led_ma.values()):
        leds = [led for led, own in state.led_ma.items() if own == ma]
        span = state.led_range_ma[leds[0]]
        spread = f" ({span[0]:.4g} to {span[1]:.4g} mA)" if ma and span else ""
        lines.append(f"{' '.join(leds)}: {format_current(ma)}{spread}")
    return lines


def summary_text(result: Result) -> str:
    lines = [finding_line(result, finding) for finding in decided_findings(result)]
    if paragraph := undecided_paragraph(result):
        lines.append(f"{UNDECIDED}  {paragraph}")
    lines += diff_lines(result) + state_lines(result, result.final)
    return "\n  ".join([f"{result.verdict.upper()}  {headline(result)}", *lines])


def summary_html(result: Result) -> str:
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True)
    rows = [
        (finding_label(result, f), f.rule, finding_place(f), printable(f.message) + finding_repeats(f))
        for f in decided_findings(result)
    ]
    if paragraph := undecided_paragraph(result):
        rows.append((UNDECIDED, "", "", paragraph))
    return environment.get_template("summary.html").render(
        verdict=result.verdict,
        headline=headline(result),
        findings=rows,
        diff=diff_lines(result),
        state=state_lines(result, result.final),
        assumptions=[printable(line) for line in result.assumptions],
    )
