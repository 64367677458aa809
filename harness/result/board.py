"""A board in a few words: a line for each chip, and the channels that were not checked."""

from collections import Counter
from typing import NamedTuple

from ...emulators.core.events import format_address
from ...emulators.core.facts import ERROR, UNDECIDED, WARNING
from ...emulators.core.judging.sampling import SAMPLING
from ...emulators.core.units import format_frequency, plural
from ..common.text import listing, printable
from . import summary
from .data import CheckData, Unchecked, details

MEASURED = "measured"
_MOST_DESCRIBED = 6  # unchecked channels; the others are only named
_MOST_IN_A_GIST = 2  # groups of LEDs


class Row(NamedTuple):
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
    styles = Counter(summary.finding_style(chip, finding) for chip in chips for finding in chip.findings)
    affected = [chip for chip in chips if chip.findings]
    parts = [f"{summary.counted(styles)}, in {len(affected)} of {len(chips)} chips"] if affected else []
    if empty := [chip.name for chip in chips if chip.verdict == "empty"]:
        parts.append(f"nothing reaches {listing(empty, 4)}")
    return "; ".join(parts) or f"no findings, in {len(chips)} chips"


def rows(result: CheckData) -> list[Row]:
    chips = list(result.chips.values())
    return [Row(printable(chip.name), _kind(chip), _gist(chip, chips), *_outcome(chip)) for chip in chips]


def unchecked_lines(unchecked: list[Unchecked]) -> list[str]:
    described = unchecked if len(unchecked) <= _MOST_DESCRIBED else unchecked[: _MOST_DESCRIBED // 2]
    lines = [f"Not checked: {listing([one.channel])}, which carries {printable(one.carries)}" for one in described]
    if others := [one.channel for one in unchecked[len(described) :]]:
        lines.append(
            f"Not checked: {plural(len(others), 'more channel')} ({listing(others, 4)}); `ledwire info` has them all"
        )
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
        findings = [
            line for chip in result.chips.values() for line in _under_its_name(chip, summary.finding_lines(chip))
        ]
    else:
        lines = summary.state_lines(result, result.final) + summary.traffic_lines(result)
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


def _outcome(chip: CheckData) -> tuple[str, str]:
    if chip.verdict == "empty":
        return "nothing reaches it", "empty"
    counted = [finding for finding in chip.findings if not chip.accepts(finding)]
    for severity in (ERROR, WARNING, UNDECIDED):
        rules = list(dict.fromkeys(finding.rule for finding in counted if finding.severity == severity))
        if rules and (severity != UNDECIDED or not chip.passed):
            return f"{severity}: {listing(rules, 3)}", severity
    return MEASURED if details(chip).is_only_measured else "ok", "pass"


def _gist(chip: CheckData, board: list[CheckData]) -> str:
    """What it does at the end."""
    if chip.verdict == "empty":
        return ""
    if any(finding.rule == SAMPLING.symbol for finding in chip.findings):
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
    answering = [device for device in chip.bus.devices if device.nacks < device.transfers and device.address]
    others = [format_address(one.address, one.ten_bit) for one in answering if one.address not in emulated]
    clock = format_frequency(chip.bus.clock_hz, 3)
    if not others:
        return clock
    return f"{clock}; {listing(others, 3)} {'is' if len(others) == 1 else 'are'} not emulated"


def _strip_gist(pixels: int | None, frames: int, rate_hz: float | None) -> str:
    if not pixels:
        return "no whole frame"
    pace = f"{rate_hz:,.3g} frames a second" if rate_hz and rate_hz < 1000 else plural(frames, "frame")
    return f"{plural(pixels, 'pixel')}, {pace}"


def _light_gist(chip: CheckData) -> str:
    """The lit LEDs first, without the figures that follow from them."""
    groups = [line.split(", ")[0].split(" (")[0] for line in summary.light_lines(chip, chip.final)]
    lit = [group for group in groups if not group.endswith((": 0%", ": 0 mA", " unknown", " dark"))]
    shown = lit or groups
    if chip.chip == "pwm":
        return shown[0].partition(": ")[2]
    more = ", and more" if len(shown) > _MOST_IN_A_GIST else ""
    return ", ".join(group.replace(": ", " ") for group in shown[:_MOST_IN_A_GIST]) + more
