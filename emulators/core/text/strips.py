"""A strip's pixels in a summary, as a row or as a matrix."""

from collections.abc import Sequence
from typing import Final

from .colours import colours_text

_COLOURS_A_LINE: Final = 8
_MOST_COLOURS: Final = 64  # in a summary
_MOST_ROWS: Final = 32
_MOST_COLUMNS_IN_LINE: Final = 16


def strip_lines(pixels: Sequence[str | None]) -> list[str]:
    words = colours_text(pixels).split()
    lines = []
    first = 0
    label_width = len(f"from pixel {len(pixels)}: ")
    for at in range(0, min(len(words), _MOST_COLOURS), _COLOURS_A_LINE):
        own = words[at : at + _COLOURS_A_LINE]
        lines.append(f"from pixel {first}:".ljust(label_width) + " ".join(own))
        first += sum([_pixels_in(word) for word in own])
    if first < len(pixels):
        lines.append(f"and {len(pixels) - first:,} more; --format json has them all")
    return lines or ["pixels unknown"]


def _pixels_in(word: str) -> int:
    _, _, count = word.partition("*")
    return int(count or 1)


def matrix_lines(rows: list[list[str | None]]) -> list[str]:
    """A narrow one has its columns in line; a wider one would wrap, so its runs are gathered."""
    lines = []
    label_width = len(f"row {len(rows) - 1}: ")
    for number, row in enumerate(rows[:_MOST_ROWS]):
        if len(row) <= _MOST_COLUMNS_IN_LINE:
            text = " ".join([(colour or "?").ljust(len("#rrggbb")) for colour in row])
        else:
            text = colours_text(row)
        lines.append(f"row {number}:".ljust(label_width) + text.rstrip())
    if len(rows) > _MOST_ROWS:
        lines.append(f"and {len(rows) - _MOST_ROWS:,} more rows; --format json has them all")
    return lines
