"""A result in a few words: the pieces that the terminal, pytest, JUnit, Jupyter and the report share."""

from collections import Counter
from typing import NamedTuple

from ...emulators.core.events import Finding
from ...emulators.core.facts import ANALOG, FREQUENCY, LOGIC, SEVERITIES, UNDECIDED, WARNING, Chip
from ...emulators.core.outputs import Outputs
from ...emulators.core.units import SECOND, format_frequency, format_instant, format_time, plural
from ..common.text import printable
from ..replay.assumptions import Weight
from ..replay.state import State
from .bus import bus_lines, mode_verdict
from .data import CheckData, details
from .rules import RuleSummary

ACCEPTED = "accepted"
_TELLING_RULES = ("sampling", "expect")  # of the undecided findings, these say why a value is unknown or unsure


def tally(result: CheckData) -> str:
    """Like "1 error, 2 warnings"."""
    if result.verdict == "empty":
        return "nothing reaches the chip: " + _why_empty(result)
    counts = Counter(finding_style(result, finding) for finding in result.findings)
    broken = mode_verdict(result.bus) if result.bus and details(result).is_first_on_its_bus else ""
    return counted(counts) + (f"; the bus {broken}" if broken else "")


def counted(styles: Counter[str]) -> str:
    parts = [
        f"{styles[kind]} {kind}" if kind in (UNDECIDED, ACCEPTED) else plural(styles[kind], kind)
        for kind in (*SEVERITIES, ACCEPTED)
        if styles[kind]
    ]
    return ", ".join(parts) or "no findings"


def traffic_lines(result: CheckData) -> list[str]:
    """What went over the wire, in sum."""
    if result.bus is None:
        return reasons(result) + details(result).summary.lines
    if not details(result).is_first_on_its_bus:
        return details(result).summary.lines
    lines = bus_lines(result.bus)
    if lines and any(finding.rule == "sampling" for finding in result.findings):
        lines.insert(0, "Sampled too slowly: the clock, addresses and counts below may be wrong.")
    has_warnings = any(finding_style(result, finding) == WARNING for finding in result.findings)
    if result.passed and has_warnings and result.bus.is_auto and mode_verdict(result.bus):
        lines.append(f"To fail on that, give --set i2c_mode={result.bus.mode}, or --fail-on warning.")
    return reasons(result) + lines + details(result).summary.lines


def reasons(result: CheckData) -> list[str]:
    return details(result).reasons


def _why_empty(result: CheckData) -> str:
    chip = details(result).chip
    if not chip.speaks_i2c:
        return "no frame decodes" if reasons(result) else "none of its pins ever changes"
    holder = "that part" if details(result).is_part else "it"
    return f"{holder} holds no I2C transfer" if chip.i2c_address is None else "no I2C transfer addresses it"


def wiring(result: CheckData) -> str:
    return " ".join(f"{pin}={printable(name)}" for pin, name in result.pins.items())


def sampling(result: CheckData) -> str:
    return f"sampled at {format_frequency(result.sample_rate_hz)}" if result.sample_rate_hz else "exact times"


def chip_title(chip: Chip) -> str:
    return chip.name if chip.evidence in ("datasheet", "measured") else f"{chip.name} ({chip.evidence} evidence)"


def headline(result: CheckData) -> str:
    return f"{printable(result.capture)} as {chip_title(details(result).chip)}: {outcome(result)}"


def outcome(result: CheckData) -> str:
    ends_dark = result.verdict != "empty" and _ends_dark(result.final)
    return tally(result) + ("; every LED ends dark" if ends_dark else "")


def _ends_dark(state: State) -> bool:
    """A duty of 0 is left out, since a pin that is low may light its LED."""
    is_dark = [ma == 0 for ma in state.led_ma.values()]
    is_dark += [colour is not None and not colour.strip("#0") for colour in state.pixels]
    return bool(is_dark) and all(is_dark)


def assumptions(result: CheckData, *weights: Weight) -> list[str]:
    """Without the reasons, which come first in any text."""
    first, known = [text.strip() for text in reasons(result)], details(result).weights
    return [text for text in result.assumptions if known.get(text, Weight.DECISIVE) in weights and text not in first]


def finding_style(result: CheckData, finding: Finding) -> str:
    return ACCEPTED if result.accepts(finding) else finding.severity


def rule_style(result: CheckData, rule: RuleSummary) -> str:
    """That of its gravest finding that counts; nothing if it has no findings."""
    return next((finding_style(result, f) for f in result.findings if f.rule == rule.rule), "")


def finding_label(result: CheckData, finding: Finding) -> str:
    return f"accepted {finding.severity}" if result.accepts(finding) else finding.severity


def finding_place(finding: Finding) -> str:
    return "at " + format_instant(finding.start_ps)


def finding_repeats(finding: Finding) -> str:
    return (
        f" {finding.count:,} times, the last ending at {format_instant(finding.last_ps)}." if finding.count > 1 else ""
    )


def finding_line(result: CheckData, finding: Finding) -> str:
    message = printable(finding.message) + finding_repeats(finding)
    remedy = f" Remedy: {finding.remedy}" if finding.remedy and finding.severity != UNDECIDED else ""
    return f"{finding_label(result, finding)}  {finding.rule}  {finding_place(finding)}  {message}{remedy}"


def decided_findings(result: CheckData) -> list[Finding]:
    return [finding for finding in result.findings if finding.severity != UNDECIDED]


def undecided_paragraph(result: CheckData) -> str:
    """Every undecided finding in a few sentences, with the sample rate said once."""
    undecided = [finding for finding in result.findings if finding.severity == UNDECIDED]
    if not undecided:
        return ""
    names = ", ".join(dict.fromkeys(f"{f.rule} (accepted)" if result.accepts(f) else f.rule for f in undecided))
    first = min(undecided, key=lambda finding: (finding.rule not in _TELLING_RULES, finding.start_ps))
    times = sum(finding.count for finding in undecided)
    lead = f"{names}, {times:,} times in all. For example, at" if times > 1 else f"{names}, at"
    return printable(f"{lead} {format_instant(first.start_ps)}: {first.observation} {first.advice}")


def diff_lines(result: CheckData) -> list[str]:
    return [printable(line) for line in result.differences]


def failure_lines(result: CheckData) -> list[str]:
    """Only what makes the verdict."""
    return [finding_line(result, finding) for finding in result.failing] + diff_lines(result) or [tally(result)]


class RuleCells(NamedTuple):
    """A row of the margin table. For a frequency, `least` and `most` are rates."""

    least: str
    most: str
    margin: str
    outcome: str


def rule_cells(summary: RuleSummary) -> RuleCells:
    about, outcome = summary.facts.about, _outcome(summary)
    if about == LOGIC or summary.shortest_ps is None or summary.longest_ps is None:
        return RuleCells("", "", "", outcome)
    margin = margin_text(summary)
    if (summary.margin_ps or 0) < 0 and not summary.worst:  # as a long data hold in a low that is long too
        margin, outcome = "", "ok where it applies"
    if about == FREQUENCY:
        low, high = (format_frequency(SECOND / max(ps, 1), 4) for ps in (summary.longest_ps, summary.shortest_ps))
        return RuleCells(low, high, margin, outcome)
    return RuleCells(format_time(summary.shortest_ps, 4), format_time(summary.longest_ps, 4), margin, outcome)


def margin_text(summary: RuleSummary, earlier: RuleSummary | None = None) -> str:
    """In the rule's own unit. With `earlier`, how far the margin has moved since."""
    if summary.margin_ps is None:
        return ""
    margin = _margin(summary) - (_margin(earlier) if earlier else 0)
    size = format_frequency(abs(margin), 3) if summary.facts.about == FREQUENCY else format_time(abs(margin), 3)
    return ("+" if margin > 0 else "-" if margin < 0 else "") + size


def _margin(summary: RuleSummary) -> float:
    if summary.facts.about != FREQUENCY:
        return summary.margin_ps or 0
    below_the_top = [SECOND / summary.min_ps - SECOND / (summary.shortest_ps or 1)] if summary.min_ps else []
    above_the_bottom = [SECOND / (summary.longest_ps or 1) - SECOND / summary.max_ps] if summary.max_ps else []
    return min(below_the_top + above_the_bottom)


def _outcome(summary: RuleSummary) -> str:
    if summary.facts.about == ANALOG:
        return "needs a scope"
    counts = zip(SEVERITIES, (summary.errors, summary.warnings, summary.undecided))
    parts = [severity + (f" ×{count:,}" if count > 1 else "") for severity, count in counts if count]
    return ", ".join(parts) or ("ok" if summary.measured else "did not apply")


def light_lines(result: CheckData, state: State) -> list[str]:
    chip = details(result).chip
    lights = [output for output in Outputs(chip).declared if output.is_light]
    return [line for output in lights for line in output.lines(chip, state)]


def state_lines(result: CheckData, state: State) -> list[str]:
    chip = details(result).chip
    declared = Outputs(chip).declared
    rest = [line for output in declared if not output.is_light for line in output.lines(chip, state)]
    return light_lines(result, state) + [", ".join(rest)] * bool(rest)


def finding_lines(result: CheckData) -> list[str]:
    """Each finding on one line, and then the difference from the record."""
    lines = [finding_line(result, finding) for finding in decided_findings(result)]
    if paragraph := undecided_paragraph(result):
        lines.append(f"{UNDECIDED}  {paragraph}")
    return lines + diff_lines(result)
