"""A result in a few words: the pieces that the terminal, pytest, JUnit, Jupyter and the report share."""

from collections import Counter

from ...emulators.core.events import Finding
from ...emulators.core.facts import SEVERITIES, UNDECIDED, WARNING, Chip
from ...emulators.core.judging.sampling import SAMPLING
from ...emulators.core.outputs import Outputs
from ...emulators.core.units import format_frequency, format_instant, plural
from ..common.text import printable
from ..replay.assumptions import Weight
from ..replay.state import State
from .bus import BusSummary, bus_lines, mode_verdict
from .data import CheckData, details
from .margins import RuleCells as RuleCells
from .margins import margin_text as margin_text
from .margins import rule_cells as rule_cells
from .rules import RuleSummary
from .undecided import fails_on_undecided as fails_on_undecided
from .undecided import footnote as footnote
from .undecided import is_a_footnote

ACCEPTED = "accepted"
_TELLING_RULES = ("sampling", "expect")  # of the undecided findings, these say why a value is unknown or unsure


def tally(result: CheckData) -> str:
    """Like "1 error, 2 warnings"."""
    if result.verdict == "empty":
        return "nothing reaches the chip: " + _why_empty(result)
    counts = counted([result])
    bus = _own_bus(result)
    broken = mode_verdict(bus) if bus and not result.passed else ""
    if broken:
        counts += f"; the bus {broken}"
    return counts + caveat([result])


def counted(chips: list[CheckData]) -> str:
    styles = Counter(finding_style(chip, finding) for chip in chips for finding in headline_findings(chip))
    counts = [_count_of(style, styles[style]) for style in (*SEVERITIES, ACCEPTED) if styles[style]]
    if counts:
        return ", ".join(counts)
    has_a_footnote = any(chip.findings for chip in chips)
    return "no errors or warnings" if has_a_footnote else "no findings"


def caveat(chips: list[CheckData]) -> str:
    """To follow a count of findings. Unlike a close limit, lost pulses make that count mean little."""
    return "; pulses may have been missed" if any(map(is_undersampled, chips)) else ""


def headline_findings(result: CheckData) -> list[Finding]:
    return [finding for finding in result.findings if not is_a_footnote(result, finding)]


def verdict_style(result: CheckData) -> str:
    """The verdict, except that a pass with warnings does not get a clean pass's colour."""
    styles = {finding_style(chip, finding) for chip in result.chips.values() for finding in chip.findings}
    return WARNING if result.passed and WARNING in styles else result.verdict


def _count_of(style: str, count: int) -> str:
    is_an_adjective = style in (UNDECIDED, ACCEPTED)
    return f"{count} {style}" if is_an_adjective else plural(count, style)


def _own_bus(result: CheckData) -> BusSummary | None:
    """Of the chips on one bus, only the first speaks of it."""
    return result.bus if details(result).is_first_on_its_bus else None


def is_undersampled(result: CheckData) -> bool:
    return any(finding.rule == SAMPLING.symbol for finding in result.findings)


def traffic_lines(result: CheckData) -> list[str]:
    """What went over the wire, in sum."""
    of_the_chip = details(result).summary.lines
    if result.bus is None:
        return reasons(result) + of_the_chip
    if not details(result).is_first_on_its_bus:
        return of_the_chip
    lines = bus_lines(result.bus)
    if lines and is_undersampled(result):
        lines.insert(0, "Sampled too slowly: the clock, addresses and counts below may be wrong.")
    if result.passed and mode_verdict(result.bus):
        lines.append(_why_it_passes(result, result.bus))
    return reasons(result) + lines + of_the_chip


def _why_it_passes(result: CheckData, bus: BusSummary) -> str:
    """Of a bus that misses its mode's limits. That is only a warning while the user has named no mode."""
    if bus.meets is None:
        text = f"The timing is outside {bus.mode} mode."
    else:
        text = f"The timing suits {bus.meets} mode, but not {bus.mode} mode."
    has_warnings = any(finding_style(result, finding) == WARNING for finding in result.findings)
    if bus.is_auto and has_warnings:
        text += f" To fail on that, give --set i2c_mode={bus.mode}, or --fail-on warning."
    return text


def reasons(result: CheckData) -> list[str]:
    return details(result).reasons


def _why_empty(result: CheckData) -> str:
    chip = details(result).chip
    if not chip.speaks_i2c:
        return "no frame decodes" if reasons(result) else "none of its pins ever changes"
    if chip.i2c_address is not None:
        return "no I2C transfer addresses it"
    return "that range holds no I2C transfer" if details(result).is_a_range else "it holds no I2C transfer"


def wiring(result: CheckData) -> str:
    return " ".join(f"{pin}={printable(name)}" for pin, name in result.pins.items())


def sampling(result: CheckData) -> str:
    return f"sampled at {format_frequency(result.sample_rate_hz)}" if result.sample_rate_hz else "exact times"


def chip_title(chip: Chip) -> str:
    return chip.name if chip.evidence in ("datasheet", "measured") else f"{chip.name} ({chip.evidence} evidence)"


def headline(result: CheckData) -> str:
    return f"{printable(result.capture)} as {chip_title(details(result).chip)}: {outcome(result)}"


def outcome(result: CheckData) -> str:
    if result.verdict != "empty" and _ends_dark(result.final):
        return f"{tally(result)}; every LED ends dark"
    return tally(result)


def _ends_dark(state: State) -> bool:
    """A duty of 0 is left out, since a pin that is low may light its LED."""
    is_dark = [ma == 0 for ma in state.led_ma.values()]
    is_dark += [_is_black(colour) for colour in state.pixels]
    return bool(is_dark) and all(is_dark)


def _is_black(colour: str | None) -> bool:
    return colour is not None and not colour.strip("#0")


def assumptions(result: CheckData, *weights: Weight) -> list[str]:
    """Without the reasons, which come first in any text."""
    said_first = [text.strip() for text in reasons(result)]
    rest = [text for text in result.assumptions if text not in said_first]
    weight_of = details(result).weights
    return [text for text in rest if weight_of.get(text, Weight.DECISIVE) in weights]


def finding_style(result: CheckData, finding: Finding) -> str:
    return ACCEPTED if result.accepts(finding) else finding.severity


def rule_style(result: CheckData, rule: RuleSummary) -> str:
    """That of its gravest finding that counts; nothing if it has no findings."""
    return next((finding_style(result, finding) for finding in result.findings if finding.rule == rule.rule), "")


def finding_label(result: CheckData, finding: Finding) -> str:
    return f"accepted {finding.severity}" if result.accepts(finding) else finding.severity


def finding_place(finding: Finding) -> str:
    return "at " + format_instant(finding.start_ps)


def finding_repeats(finding: Finding) -> str:
    if finding.count > 1:
        return f" {finding.count:,} times, the last ending at {format_instant(finding.last_ps)}."
    return ""


def finding_line(result: CheckData, finding: Finding) -> str:
    message = printable(finding.message) + finding_repeats(finding)
    remedy = f" Remedy: {finding.remedy}" if finding.remedy and finding.severity != UNDECIDED else ""
    return f"{finding_label(result, finding)}  {finding.rule}  {finding_place(finding)}  {message}{remedy}"


def decided_findings(result: CheckData) -> list[Finding]:
    return [finding for finding in result.findings if finding.severity != UNDECIDED]


def undecided_paragraph(result: CheckData) -> str:
    """The undecided findings that fail the check, in a few sentences, with the sample rate said once."""
    undecided = [finding for finding in headline_findings(result) if finding.severity == UNDECIDED]
    if not undecided:
        return ""
    rules = ", ".join(dict.fromkeys(finding.rule for finding in undecided))
    telling = [finding for finding in undecided if finding.rule in _TELLING_RULES]
    example = min(telling or undecided, key=lambda finding: finding.start_ps)
    times = sum(finding.count for finding in undecided)
    lead = f"{rules}, {times:,} times in all. For example, at" if times > 1 else f"{rules}, at"
    return printable(f"{lead} {format_instant(example.start_ps)}: {example.observation} {example.advice}")


def diff_lines(result: CheckData) -> list[str]:
    return [printable(line) for line in result.differences]


def failure_lines(result: CheckData) -> list[str]:
    """Only what makes the verdict."""
    lines = [finding_line(result, finding) for finding in result.failing] + diff_lines(result)
    return lines or [tally(result)]  # an empty result has neither


def light_lines(result: CheckData, state: State) -> list[str]:
    chip = details(result).chip
    lights = [output for output in Outputs(chip).declared if output.is_light]
    return [line for output in lights for line in output.lines(chip, state)]


def final_lines(result: CheckData) -> list[str]:
    """The state at the end. What the LEDs did earlier follows their own lines, unless those say it all."""
    lines = state_lines(result, result.final)
    earlier = details(result).earlier.lines
    if earlier:
        lines.insert(len(light_lines(result, result.final)), "Before that: " + "; ".join(earlier))
    return lines


def state_lines(result: CheckData, state: State) -> list[str]:
    chip = details(result).chip
    declared = Outputs(chip).declared
    rest = [line for output in declared if not output.is_light for line in output.lines(chip, state)]
    lines = light_lines(result, state)
    if rest:
        lines.append(", ".join(rest))
    return lines


def finding_lines(result: CheckData) -> list[str]:
    """Each finding on one line, and then the difference from the record."""
    lines = [finding_line(result, finding) for finding in decided_findings(result)]
    lines += [f"{UNDECIDED}  {text}" for text in (undecided_paragraph(result), footnote(result)) if text]
    return lines + diff_lines(result)
