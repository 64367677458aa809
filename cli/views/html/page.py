"""The report's page: a result and its timeline, filled into the template."""

from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ....harness import Result, RuleSummary
from ....harness.frontend import (
    SECOND,
    TIME,
    UNDECIDED,
    board,
    details,
    format_frequency,
    format_instant,
    format_resistance,
    format_time,
    printable,
    summary,
)
from .edge import plot_edge
from .high_times import plot_spread
from .margins import plot
from .matrix import matrix_rows
from .timeline import Timeline

_MARKS = {"error": "✖", "fail": "✖", "warning": "▲", "empty": "▲", "undecided": "?", "pass": "✔", "accepted": "✔"}


def render(result: Result, timelines: list[Timeline], command: str) -> str:
    """With a timeline for each of its chips."""
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(instant=format_instant, duration=format_time, printable=printable)
    environment.globals.update(
        summary=summary, board=board, marks=_MARKS, matrix_rows=matrix_rows, file_name=Path(result.capture).name
    )
    environment.globals["is_alone"] = not result.others
    suffixes = ["", *(f"-{number}" for number in range(2, len(timelines) + 1))]  # of each chip's ids
    return environment.get_template("report.html").render(
        result=result,
        first_chip=details(result).chip,
        suffixes=suffixes,
        articles=[_article(environment, timeline, suffix) for timeline, suffix in zip(timelines, suffixes)],
        command=command,
        version=version("ledwire"),
        style=_own_file("report.css"),
        script=_own_file("report.js"),
    )


def _article(environment: Environment, timeline: Timeline, suffix: str) -> Markup:
    result = timeline.result
    rate = result.sample_rate_hz
    edge = details(result).worst_edge
    highs = details(result).summary.high_times
    counted = [finding for finding in result.findings if not result.accepts(finding)]
    decided = [finding for finding in counted if finding.severity != UNDECIDED]
    data = timeline.data()
    data["targets"] = _targets(result, result.span_ps[0])
    data["first"] = f"finding-{result.findings.index(decided[0])}" if decided else None
    first = result.findings.index(counted[0]) if counted else None
    sample_ps = SECOND / rate if rate else 0
    rules = [(one, summary.rule_cells(one), plot(one, sample_ps)) for one in result.rules]
    spread = plot_spread(highs) if highs and highs.counts else None
    html = environment.get_template("chip.html").render(
        result=result,
        suffix=suffix,
        chip=details(result).chip,
        first=first,
        rules=rules,
        edge=edge and plot_edge(edge),
        worst_edge=edge,
        spread=spread,
        history=timeline.history,
        history_count=timeline.history_count,
        settings=_settings(timeline),
        dropped=timeline.dropped(),
        data=data,
    )
    return Markup(html)


def _own_file(name: str) -> Markup:
    return Markup(files(__package__).joinpath(name).read_text("utf-8"))


def _targets(result: Result, origin: int) -> dict[str, dict[str, Any]]:
    """What a click zooms to: a span, and the limits of its length if it is a measured one."""
    targets = {}
    for index, finding in enumerate(result.findings):
        measured = finding.measurement
        targets[f"finding-{index}"] = {
            "span": [finding.start_ps - origin, finding.end_ps - origin],
            "limits": measured and measured.length_ps > 0 and [measured.min_ps, measured.max_ps],
            "label": finding.rule + (f": {measured.value}" if measured else ""),
            "allowed": measured and measured.allowed,
            "style": summary.finding_style(result, finding),
        }
    for index, rule in enumerate(result.rules):
        if rule.margin_span_ps:
            targets[f"rule-{index}"] = _worst_case(rule, *rule.margin_span_ps, origin)
            targets[f"rule-{index}"]["style"] = summary.rule_style(result, rule) or "pass"
    return targets


def _worst_case(rule: RuleSummary, start: int, end: int, origin: int) -> dict[str, Any]:
    value = format_time(end - start) if rule.facts.about == TIME else format_frequency(SECOND / max(end - start, 1))
    return {
        "span": sorted([start - origin, end - origin]),
        "limits": end > start and [rule.min_ps, rule.max_ps],
        "label": f"{rule.rule}: {value}",
        "allowed": rule.facts.limits,
    }


def _settings(timeline: Timeline) -> list[tuple[str, str, str]]:
    """Name, value and meaning. LEDs that stay in order are left out."""
    replay, rows = timeline.replay, []
    given = dict(replay.setup.given)
    for setting in replay.wiring.chip.settings:
        changes = [
            f"{_shown(change.value, setting.unit)} from {format_instant(change.time_ps)}"
            for change in replay.setup.changes
            if change.name == setting.name
        ]
        if setting.name in replay.wiring.supplies:
            first = f"follows {printable(replay.wiring.supplies[setting.name].name)}"
        elif setting.name in given:
            first = _shown(given[setting.name], setting.unit)
        elif changes or (setting.default != "ok" and setting.name in replay.emulator.settings.values):
            first = f"{setting.default} (default)"
        else:
            continue
        rows.append((setting.name, ", then ".join([first, *changes]), setting.meaning))
    return rows


def _shown(value: float | str, unit: str) -> str:
    if isinstance(value, str):
        return value
    if unit == "address":
        return f"0x{int(value):02X}"
    if unit == "Ω":
        return format_resistance(value)
    return f"{value * 1000:g} mA" if unit == "A" else f"{value:g} {unit}"
