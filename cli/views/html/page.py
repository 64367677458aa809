"""The report's page: a result and its timeline, filled into the template."""

from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ....emulators.core.facts import ANALOG, ERROR, SEVERITIES, WARNING, Setting
from ....emulators.core.units import SECOND, format_instant, format_resistance, format_time
from ....harness import Finding, Result, RuleSummary
from ....harness.frontend import Replay, Weight, board, details, printable, summary
from . import rulers
from .edge import plot_edge
from .high_times import plot_high_times
from .margins import MarginPlot, plot_margin
from .matrix import matrix_rows
from .packing import modules, pack
from .timeline import Timeline

_MARKS = {"error": "✖", "fail": "✖", "warning": "▲", "empty": "▲", "undecided": "?", "pass": "✔", "accepted": "✔"}


def render(result: Result, timelines: list[Timeline], command: str) -> str:
    """The timelines are those of its chips."""
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(instant=format_instant, duration=format_time, printable=printable)
    environment.globals.update(summary=summary, board=board, marks=_MARKS, matrix_rows=matrix_rows, rulers=rulers)
    environment.globals["is_alone"] = not result.others
    packed = pack(timelines)  # first, since only a closed timeline knows what it has left out
    return environment.get_template("report.html").render(
        result=result,
        file_name=Path(result.capture).name,
        first_chip=details(result).chip,
        chips=[timeline.result for timeline in timelines],
        scope_notes=_scope_notes(timelines),
        first=_first_to_fix(timelines),
        left_out=list(dict.fromkeys(text for timeline in timelines for text in timeline.left_out())),
        articles=[_article(environment, timeline, number) for number, timeline in enumerate(timelines)],
        command=command,
        version=version("ledwire"),
        style=Markup(files(__package__).joinpath("report.css").read_text("utf-8")),
        modules=modules(),
        packed=packed,
    )


class FirstToFix(NamedTuple):
    chip: Result
    finding: Finding
    target: str  # its row's name in the page


def _first_to_fix(timelines: list[Timeline]) -> FirstToFix | None:
    candidates = [
        FirstToFix(timeline.result, finding, f"finding-{number}-{row}")
        for number, timeline in enumerate(timelines)
        for row, finding in enumerate(timeline.result.findings)
        if _needs_attention(timeline.result, finding)
    ]
    return min(candidates, key=lambda one: SEVERITIES.index(one.finding.severity), default=None)


def _needs_attention(result: Result, finding: Finding) -> bool:
    return finding in result.failing or summary.finding_style(result, finding) in (ERROR, WARNING)


def _scope_notes(timelines: list[Timeline]) -> list[str]:
    """What the terminal says right under the verdict."""
    notes = {one.result.name: summary.assumptions(one.result, Weight.SCOPE) for one in timelines}
    if len(notes) > 1:
        return board.by_chip(notes)
    (only_chips_notes,) = notes.values()
    return only_chips_notes


class _RuleRow(NamedTuple):
    place: int  # among the result's rules
    rule: RuleSummary
    cells: summary.RuleCells
    plot: MarginPlot | None


def _article(environment: Environment, timeline: Timeline, number: int) -> Markup:
    """The part of the page that is about one chip."""
    result = timeline.result
    edge = details(result).worst_edge
    highs = details(result).summary.high_times
    histogram = plot_high_times(highs) if highs and highs.counts else None
    rows = _rule_rows(result)
    html = environment.get_template("chip.html").render(
        result=result,
        number=number,
        chip=timeline.chip,
        rules=[row for row in rows if _has_applied(row.rule)],
        idle_rules=[row for row in rows if not _has_applied(row.rule)],
        edge=plot_edge(edge) if edge else None,
        worst_edge=edge,
        spread=histogram,
        history=timeline.history,
        settings=_setting_rows(timeline.replay),
    )
    return Markup(html)


def _rule_rows(result: Result) -> list[_RuleRow]:
    sample_ps = SECOND / result.sample_rate_hz if result.sample_rate_hz else 0
    return [
        _RuleRow(place, rule, summary.rule_cells(rule), plot_margin(rule, sample_ps))
        for place, rule in enumerate(result.rules)
    ]


def _has_applied(rule: RuleSummary) -> bool:
    return rule.facts.about != ANALOG and bool(rule.measured or rule.worst)


def _setting_rows(replay: Replay) -> list[tuple[str, str, str]]:
    """Name, value and meaning."""
    rows = []
    for setting in replay.wiring.chip.settings:
        if values := _values_of(setting, replay):
            rows.append((setting.name, ", then ".join(values), setting.meaning))
    return rows


def _values_of(setting: Setting, replay: Replay) -> list[str]:
    """In the order of time. Empty for a setting that has no value, and for an LED that stays "ok"."""
    changes = [
        f"{_shown(change.value, setting.unit)} from {format_instant(change.time_ps)}"
        for change in replay.setup.changes
        if change.name == setting.name
    ]
    supplies = replay.wiring.supplies
    if setting.name in supplies:
        return [f"follows {printable(supplies[setting.name].name)}", *changes]
    given = dict(replay.setup.given)
    if setting.name in given:
        return [_shown(given[setting.name], setting.unit), *changes]
    has_a_telling_default = setting.default != "ok" and setting.name in replay.emulator.settings.values
    if changes or has_a_telling_default:
        return [f"{setting.default} (default)", *changes]
    return []


def _shown(value: float | str, unit: str) -> str:
    if isinstance(value, str):
        return value
    if unit == "address":
        return f"0x{int(value):02X}"
    if unit == "Ω":
        return format_resistance(value)
    return f"{value * 1000:g} mA" if unit == "A" else f"{value:g} {unit}"
