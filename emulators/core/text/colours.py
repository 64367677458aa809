"""Pixels' colours as text: #rrggbb, or #rrggbbww with white. None is unknown."""

import re
from collections.abc import Sequence
from typing import Final, NamedTuple

from ..errors import UsageError

_LEAST_RUN: Final = 3  # two equal colours read as well written out
_SCREEN_GAMMA: Final = 2.2


class Grid(NamedTuple):
    """A strip that is laid out as a matrix, with pixel 0 in row 0 and column 0."""

    width: int
    is_serpentine: bool  # every second row runs backwards

    def place_of(self, pixel: int) -> tuple[int, int]:
        row, along = divmod(pixel, self.width)
        if self.is_serpentine and row % 2:
            return row, self.width - 1 - along
        return row, along

    def rows(self, pixels: Sequence[str | None]) -> list[list[str | None]]:
        """As they are seen. Where the last row is not full, the rest is unknown."""
        rows: list[list[str | None]] = [[None] * self.width for _ in range(0, len(pixels), self.width)]
        for pixel, colour in enumerate(pixels):
            row, column = self.place_of(pixel)
            rows[row][column] = colour
        return rows


def pixel_name(pixel: int, grid: Grid | None) -> str:
    if grid is None:
        return f"pixel {pixel}"
    row, column = grid.place_of(pixel)
    return f"pixel {pixel} (row {row}, column {column})"


def parse_colour(text: str) -> str:
    if not re.fullmatch(r"#?(?:[0-9a-f]{6}|[0-9a-f]{8})", text.strip().lower()):
        raise UsageError(f"cannot read the colour '{text}'. Write it like #ff8000, or #ff800040 with white.")
    return "#" + text.strip().lower().lstrip("#")


def colours_text(pixels: Sequence[str | None]) -> str:
    """A run of one colour reads #000000*20."""
    words = []
    first = 0
    for index in range(1, len(pixels) + 1):
        if index == len(pixels) or pixels[index] != pixels[first]:
            word = pixels[first] or "?"
            count = index - first
            if count >= _LEAST_RUN:
                words.append(f"{word}*{count}")
            else:
                words += [word] * count
            first = index
    return " ".join(words)


def on_a_screen(colour: str) -> tuple[int, int, int]:
    """An LED's light is linear in its value and a screen's is not, so a dim colour must be raised to look the same."""
    values = bytes.fromhex(colour[1:])
    white = values[3] if len(values) > 3 else 0
    shares = [min(value + white, 255) / 255 for value in values[:3]]
    red, green, blue = [round(255 * share ** (1 / _SCREEN_GAMMA)) for share in shares]
    return red, green, blue
