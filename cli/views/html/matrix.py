"""A matrix of LEDs in the report: each one's current as a shade, with the brightest at full."""

from typing import NamedTuple

from ....emulators.core.facts import Chip
from ....emulators.core.units import format_current
from ....harness import State

_AMBER = (255, 200, 80)
_GAMMA = 2.2  # so that a dim LED looks as it does to the eye
_BRIGHT_FROM = 1 / 4  # of the brightest current; with the gamma, that is about half of full shade


class MatrixCell(NamedTuple):
    title: str
    text: str
    colour: str | None  # None if it is unknown
    is_bright: bool  # so its text is dark


def _shade(ma: float | None, brightest_ma: float) -> str | None:
    if ma is None:
        return None
    level = min(ma / brightest_ma, 1.0) ** (1 / _GAMMA) if ma else 0.0
    return "#" + bytes(round(part * level) for part in _AMBER).hex()


def matrix_rows(chip: Chip, state: State) -> list[list[MatrixCell]]:
    brightest = max(ma or 0.0 for ma in state.led_ma.values())
    cells = []
    for led, ma in state.led_ma.items():
        title = f"{led}: {format_current(ma)}"
        if cause := state.led_cause.get(led):
            title += f" ({cause})"
        is_bright = (ma or 0.0) > brightest * _BRIGHT_FROM
        cells.append(MatrixCell(title, _number(ma), _shade(ma, brightest), is_bright))
    return [cells[first : first + chip.columns] for first in range(0, len(cells), chip.columns)]


def _number(ma: float | None) -> str:
    if ma is None:
        return "?"
    return f"{ma:.2f}" if ma else "0"
