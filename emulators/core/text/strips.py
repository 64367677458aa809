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
    for at in range(0, min(len(words), _MOST_COLOURS), _COLOURS_A_LINE):
        own = words[at : at + _COLOURS_A_LINE]
        lines.append(f"from pixel {first}:".ljust(len(f"from pixel {len(pixels)}: ")) + " ".join(own))
        first += sum([int(word.partition("*")[2] or 1) for word in own])
    if first < len(pixels):
        lines.append(f"and {len(pixels) - first:,} more; --format json has them all")
    return lines or ["pixels unknown"]


def matrix_lines(rows: list[list[str | None]]) -> list[str]:
    """A narrow one has its columns in line; a wider one would wrap, so its runs are gathered."""
    lines = []
    for number, row in enumerate(rows[:_MOST_ROWS]):
        is_narrow = len(row) <= _MOST_COLUMNS_IN_LINE
        text = " ".join([(colour or "?").ljust(7) for colour in row]) if is_narrow else colours_text(row)
        lines.append(f"row {number}:".ljust(len(f"row {len(rows) - 1}: ")) + text.rstrip())
    if len(rows) > _MOST_ROWS:
        lines.append(f"and {len(rows) - _MOST_ROWS:,} more rows; --format json has them all")
    return lines
