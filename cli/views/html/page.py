"""The report's page: a result and its timeline, filled into the template."""

from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ....emulators.core.facts import ANALOG, ERROR, SEVERITIES, WARNING
from ....emulators.core.units import SECOND, format_instant, format_resistance, format_time
from ....harness import Finding, Result, RuleSummary
from ....harness.frontend import Weight, board, details, printable, summary
from . import rulers
from .edge import plot_edge
from .high_times import plot_spread
from .margins import plot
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
    packed = pack(timelines)
    return environment.get_template("report.html").render(
        result=result,
        file_name=Path(result.capture).name,
        first_chip=details(result).chip,
        chips=[chip.result for chip in timelines],
        scope_notes=_scope_notes(timelines),
        first=_first_to_fix(timelines),
        left_out=list(dict.fromkeys(said for timeline in timelines for said in timeline.left_out())),
        articles=[_article(environment, timeline, number) for number, timeline in enumerate(timelines)],
        command=command,
        version=version("ledwire"),
        style=Markup(files(__package__).joinpath("report.css").read_text("utf-8")),
        modules=modules(),
        packed=packed,
    )


class First(NamedTuple):
    chip: Result
    finding: Finding
    target: str


def _first_to_fix(timelines: list[Timeline]) -> First | None:
    candidates = [
        First(timeline.result, finding, f"finding-{number}-{row}")
        for number, timeline in enumerate(timelines)
        for row, finding in enumerate(timeline.result.findings)
        if finding in timeline.result.failing or summary.finding_style(timeline.result, finding) in (ERROR, WARNING)
    ]
    return min(candidates, key=lambda one: SEVERITIES.index(one.finding.severity), default=None)


def _scope_notes(timelines: list[Timeline]) -> list[str]:
    """What the terminal says right under the verdict."""
    notes = {one.result.name: summary.assumptions(one.result, Weight.SCOPE) for one in timelines}
    return board.by_chip(notes) if len(notes) > 1 else next(iter(notes.values()))


def _article(environment: Environment, timeline: Timeline, number: int) -> Markup:
    result = timeline.result
    rate = result.sample_rate_hz
    edge = details(result).worst_edge
    highs = details(result).summary.high_times
    sample_ps = SECOND / rate if rate else 0
    rules = [(place, one, summary.rule_cells(one), plot(one, sample_ps)) for place, one in enumerate(result.rules)]
    html = environment.get_template("chip.html").render(
        result=result,
        number=number,
        chip=details(result).chip,
        rules=[row for row in rules if _has_applied(row[1])],
        idle_rules=[row for row in rules if not _has_applied(row[1])],
        edge=edge and plot_edge(edge),
        worst_edge=edge,
        spread=plot_spread(highs) if highs and highs.counts else None,
        history=timeline.history,
        settings=_settings(timeline),
    )
    return Markup(html)


def _has_applied(rule: RuleSummary) -> bool:
    return rule.facts.about != ANALOG and bool(rule.measured or rule.worst)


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
