"""A few lines of waveform under a finding."""

from ...emulators.core.units import format_time
from ...harness import Finding, Result
from ...harness.frontend import Sketch, details, summary
from .terminal import COLOURS, styled, width

_MOST_COLUMNS = 64
_INDENT = 12  # room for a pin's name

# A column's upper and lower character. Those in pairs are by the level before the column.
_STEADY = (" ─", "─ ")
_ONE_EDGE = ("┌┘", "┐└")
_SEVERAL_EDGES = "╥╨"


def draw(sketch: Sketch, finding: Finding, result: Result) -> list[str]:
    chip = details(result).chip
    lines = []
    for bit, pin in enumerate(chip.pins):
        edge_counts = _edges_by_column(sketch, bit)
        # A pin that stands still is drawn only where its level is part of the story.
        is_on_the_bus = pin.pull and result.pins[pin.name] not in ("high", "low")
        is_the_blamed_output = pin in chip.output_pins and pin.name in finding.cause.split()
        if any(edge_counts) or is_on_the_bus or is_the_blamed_output:
            lines += _pin_lines(pin.name, sketch.initial >> bit & 1, edge_counts)
    return [*lines, _bracket_line(sketch, finding, COLOURS.get(summary.finding_style(result, finding)))]


def _columns() -> int:
    return min(_MOST_COLUMNS, width() - _INDENT)


def _column_of(time: int, sketch: Sketch, columns: int) -> int:
    return min((time - sketch.start_ps) * columns // (sketch.end_ps - sketch.start_ps), columns - 1)


def _edges_by_column(sketch: Sketch, bit: int) -> list[int]:
    columns = _columns()
    counts = [0] * columns
    for time, before, after in zip(sketch.times, [sketch.initial, *sketch.levels], sketch.levels):
        if (before ^ after) >> bit & 1:
            counts[_column_of(time, sketch, columns)] += 1
    return counts


def _pin_lines(name: str, level: int, edge_counts: list[int]) -> list[str]:
    upper = f"{name} ".rjust(_INDENT)
    lower = " " * _INDENT
    for count in edge_counts:
        glyph = _glyph(level, count)
        upper += glyph[0]
        lower += glyph[1]
        level = (level + count) % 2
    return [upper, lower]


def _glyph(level: int, edge_count: int) -> str:
    if edge_count == 0:
        return _STEADY[level]
    if edge_count == 1:
        return _ONE_EDGE[level]
    return _SEVERAL_EDGES


def _bracket_line(sketch: Sketch, finding: Finding, colour: str | None) -> str:
    """It marks the finding's interval, and gives its length."""
    first = _column_of(finding.start_ps, sketch, _columns())
    last = _column_of(finding.end_ps, sketch, _columns())
    length = format_time(finding.end_ps - finding.start_ps)
    bracket = "├" + f" {length} ".center(last - first - 1, "─") + "┤"
    indent = min(_INDENT + first, width() - len(bracket))
    return " " * indent + styled(bracket, colour)
