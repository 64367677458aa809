"""A few lines of waveform under a finding."""

from ...emulators.core.units import format_time
from ...harness import Finding, Result
from ...harness.frontend import Sketch, details, summary
from .terminal import COLOURS, styled, width

_MOST_COLUMNS = 64
_INDENT = 12
# By the level before a column and its number of edges (none, one, more): the upper and the lower character.
_GLYPHS = {(0, 0): " ─", (1, 0): "─ ", (0, 1): "┌┘", (1, 1): "┐└", (0, 2): "╥╨", (1, 2): "╥╨"}


def draw(sketch: Sketch, finding: Finding, result: Result) -> list[str]:
    chip, pins, columns = details(result).chip, result.pins, min(_MOST_COLUMNS, width() - _INDENT)

    def column(time: int) -> int:
        return min((time - sketch.start_ps) * columns // (sketch.end_ps - sketch.start_ps), columns - 1)

    lines = []
    for bit, pin in enumerate(chip.pins):
        counts = [0] * columns
        for time, before, after in zip(sketch.times, [sketch.initial, *sketch.levels], sketch.levels):
            counts[column(time)] += (before ^ after) >> bit & 1
        is_on_the_bus = pin.pull and pins[pin.name] not in ("high", "low")
        is_the_output = pin in chip.output_pins and pin.name in finding.cause.split()
        if not (any(counts) or is_on_the_bus or is_the_output):
            continue
        level, glyphs = sketch.initial >> bit & 1, []
        for count in counts:
            glyphs.append(_GLYPHS[level, min(count, 2)])
            level ^= count & 1
        upper, lower = ("".join(row) for row in zip(*glyphs))
        lines += [f"{pin.name} ".rjust(_INDENT) + upper, " " * _INDENT + lower]
    first, last = column(finding.start_ps), column(finding.end_ps)
    length = format_time(finding.end_ps - finding.start_ps)
    bracket = "├" + f" {length} ".center(last - first - 1, "─") + "┤"
    return [
        *lines,
        " " * min(_INDENT + first, width() - len(bracket))
        + styled(bracket, COLOURS.get(summary.finding_style(result, finding))),
    ]
