"""A board in a few words: a line for each chip, and the channels that were not checked."""

from typing import NamedTuple

from ...emulators.core.events import format_address
from ...emulators.core.facts import ERROR, UNDECIDED, WARNING
from ...emulators.core.units import format_frequency, plural
from ..common.text import listing, printable
from . import summary
from .data import CheckData, Unchecked, details

MEASURED = "measured"

# These keep a line within a terminal's width, and the summary within a screen.
_MOST_DESCRIBED = 6  # unchecked channels; of more, half as many are described and the others only named
_MOST_NAMES = 4  # of chips or channels, in a line
_MOST_IN_A_CELL = 3  # rules or addresses
_MOST_IN_A_GIST = 2  # groups of LEDs
_FASTEST_FRAME_RATE_HZ = 1000  # from here on, three digits take an exponent

_NOT_LIT = (": 0%", ": 0 mA", " unknown", " dark")  # how the line of such LEDs ends


class BoardRow(NamedTuple):
    name: str
    kind: str
    gist: str
    outcome: str
    style: str  # a verdict or a severity


def headline(result: CheckData) -> str:
    if not result.others:
        return summary.headline(result)
    return f"{printable(result.capture)}: {tally(result)}"


def tally(result: CheckData) -> str:
    """Like "1 error, in 1 of 5 chips"."""
    chips = list(result.chips.values())
    if len(chips) == 1:
        return summary.tally(result)
    affected = [chip for chip in chips if summary.headline_findings(chip)]
    empty = [chip.name for chip in chips if chip.verdict == "empty"]
    clauses = []
    if affected:
        clauses.append(f"{summary.counted(chips)}, in {len(affected)} of {len(chips)} chips")
    if empty:
        clauses.append(f"nothing reaches {listing(empty, _MOST_NAMES)}")
    if not clauses:
        clauses.append(f"{summary.counted(chips)}, in {len(chips)} chips")
    return "; ".join(clauses) + summary.caveat(chips)


def closing_words(result: CheckData) -> str:
    """Fewer than the headline's."""
    chips = list(result.chips.values())
    if result.verdict == "empty":
        empty = [chip.name for chip in chips if chip.verdict == "empty"]
        return "nothing reaches " + (listing(empty, _MOST_NAMES) if result.others else "the chip")
    if any(chip.diff for chip in chips) and not result.failing:
        return "it differs from its record"
    return summary.counted(chips) + summary.caveat(chips)


def rows(result: CheckData) -> list[BoardRow]:
    chips = list(result.chips.values())
    return [_row(chip, chips) for chip in chips]


def unchecked_lines(unchecked: list[Unchecked]) -> list[str]:
    described = unchecked if len(unchecked) <= _MOST_DESCRIBED else unchecked[: _MOST_DESCRIBED // 2]
    lines = [f"Not checked: {listing([one.channel])}, which carries {printable(one.carries)}" for one in described]
    if others := [one.channel for one in unchecked[len(described) :]]:
        count = plural(len(others), "more channel")
        lines.append(f"Not checked: {count} ({listing(others, _MOST_NAMES)}); `ledwire info` has them all")
    return lines


def by_chip(texts: dict[str, list[str]]) -> list[str]:
    """Each text once, after the names of the chips that it is about, unless it is about them all."""
    names_by_text: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in dict.fromkeys(own):
            names_by_text.setdefault(text, []).append(name)
    return [text if len(names) == len(texts) else f"{listing(names)}: {text}" for text, names in names_by_text.items()]


def failure_lines(result: CheckData) -> list[str]:
    """Only what makes the verdict."""
    if not result.others:
        return summary.failure_lines(result)
    failed = [chip for chip in result.chips.values() if not chip.passed]
    return [line for chip in failed for line in _under_its_name(chip, summary.failure_lines(chip))]


def title_of(chip: CheckData) -> str:
    return f"{printable(chip.name)} ({_kind(chip)})"


def summary_text(result: CheckData) -> str:
    if result.others:
        lines = [f"{row.name}  {row.kind}  {row.gist}  {row.outcome}" for row in rows(result)]
        findings = []
        for chip in result.chips.values():
            findings += _under_its_name(chip, summary.finding_lines(chip))
    else:
        lines = summary.final_lines(result) + summary.traffic_lines(result)
        findings = summary.finding_lines(result)
    lines += unchecked_lines(result.unchecked) + findings
    return "\n  ".join([f"{result.verdict.upper()}  {headline(result)}", *lines])


def summary_html(result: CheckData) -> str:
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True)
    environment.filters["printable"] = printable
    return environment.get_template("summary.html").render(
        result=result,
        summary=summary,
        headline=headline(result),
        title_of=title_of,
        unchecked=unchecked_lines(result.unchecked),
    )


def _under_its_name(chip: CheckData, lines: list[str]) -> list[str]:
    return [f"{title_of(chip)}:", *(f"  {line}" for line in lines)] if lines else []


def _kind(chip: CheckData) -> str:
    return "I2C bus" if chip.chip == "i2c" else details(chip).chip.name


def _row(chip: CheckData, board: list[CheckData]) -> BoardRow:
    outcome, style = _outcome_and_style(chip)
    return BoardRow(printable(chip.name), _kind(chip), _gist(chip, board), outcome, style)


def _outcome_and_style(chip: CheckData) -> tuple[str, str]:
    if chip.verdict == "empty":
        return "nothing reaches it", "empty"
    counted = [finding for finding in chip.findings if not chip.accepts(finding)]
    # An undecided finding is worth naming here only if it has failed the chip.
    severities = (ERROR, WARNING) if chip.passed else (ERROR, WARNING, UNDECIDED)
    for severity in severities:
        rules = list(dict.fromkeys(finding.rule for finding in counted if finding.severity == severity))
        if rules:
            return f"{severity}: {listing(rules, _MOST_IN_A_CELL)}", severity
    if details(chip).is_only_measured:
        return MEASURED, "pass"
    return "ok", "pass"


def _gist(chip: CheckData, board: list[CheckData]) -> str:
    """What it does at the end."""
    if chip.verdict == "empty":
        return ""
    if summary.is_undersampled(chip):
        return "sampled too slowly to be sure"
    if chip.chip == "i2c":
        return _bus_gist(chip, board)
    if strip := details(chip).summary.figures.get("strip"):
        return _strip_gist(strip["pixels"], strip["frames"], strip["frame_rate_hz"])
    return _light_gist(chip)


def _bus_gist(chip: CheckData, board: list[CheckData]) -> str:
    if chip.bus is None or chip.bus.clock_hz is None:
        return ""
    emulated = [details(other).address for other in board if details(other).bus_lines == details(chip).bus_lines]
    # Address 0 is the general call, and no device.
    answering = [device for device in chip.bus.devices if device.answers and device.address != 0]
    others = [format_address(one.address, one.ten_bit) for one in answering if one.address not in emulated]
    clock = format_frequency(chip.bus.clock_hz, 3)
    if not others:
        return clock
    verb = "is" if len(others) == 1 else "are"
    return f"{clock}; {listing(others, _MOST_IN_A_CELL)} {verb} not emulated"


def _strip_gist(pixels: int | None, frames: int, rate_hz: float | None) -> str:
    if not pixels:
        return "no whole frame"
    if rate_hz and rate_hz < _FASTEST_FRAME_RATE_HZ:
        return f"{plural(pixels, 'pixel')}, {rate_hz:,.3g} frames a second"
    return f"{plural(pixels, 'pixel')}, {plural(frames, 'frame')}"


def _light_gist(chip: CheckData) -> str:
    """The LEDs that end lit, or else those that were."""
    groups = [_first_figure(line) for line in summary.light_lines(chip, chip.final)]
    lit = [group for group in groups if not group.endswith(_NOT_LIT)]
    earlier = details(chip).earlier.gist
    if earlier and not lit:
        return f"{earlier}, then {_unlit_ending(groups)}"
    shown = lit or groups
    if chip.chip == "pwm":  # its one pin needs no name
        _, _, duty = shown[0].partition(": ")
        return duty
    gist = ", ".join(group.replace(": ", " ") for group in shown[:_MOST_IN_A_GIST])
    return f"{gist}, and more" if len(shown) > _MOST_IN_A_GIST else gist


def _unlit_ending(groups: list[str]) -> str:
    if any(group.endswith(" unknown") for group in groups):
        return "dark or unknown" if len(groups) > 1 else "unknown"
    return "0%" if groups[0].endswith("%") else "dark"  # a pin that is low may light its LED


def _first_figure(line: str) -> str:
    """The LEDs and their value, without what follows it after a comma or in brackets."""
    before_a_comma, _, _ = line.partition(", ")
    before_a_bracket, _, _ = before_a_comma.partition(" (")
    return before_a_bracket
