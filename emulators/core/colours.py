"""Pixels' colours as text: #rrggbb, or #rrggbbww with white. None is unknown."""

import re
from collections.abc import Sequence
from typing import Final

from .errors import UsageError

_LEAST_RUN: Final = 3


def parse_colour(text: str) -> str:
    if not re.fullmatch(r"#?(?:[0-9a-f]{6}|[0-9a-f]{8})", text.strip().lower()):
        raise UsageError(f"cannot read the colour '{text}'. Write it like #ff8000, or #ff800040 with white.")
    return "#" + text.strip().lower().lstrip("#")


def colours_text(pixels: Sequence[str | None]) -> str:
    """A run of one colour reads #000000*20."""
    words, first = [], 0
    for index in range(1, len(pixels) + 1):
        if index == len(pixels) or pixels[index] != pixels[first]:
            word, count = pixels[first] or "?", index - first
            words += [f"{word}*{count}"] if count >= _LEAST_RUN else [word] * count
            first = index
    return " ".join(words)


def on_a_screen(colour: str) -> tuple[int, int, int]:
    """An LED's light is linear in its value and a screen's is not, so a dim colour must be raised to look the same."""
    values = bytes.fromhex(colour[1:]) + b"\0"
    red, green, blue = [round(255 * (min(value + values[3], 255) / 255) ** (1 / 2.2)) for value in values[:3]]
    return red, green, blue
