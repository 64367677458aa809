"""A chain of pixels over time, within a fixed size: a column for each change, or for every so many of them."""

from base64 import b64encode
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

from ....harness.frontend import on_a_screen
from .lanes import Focus

_MOST_CELLS = 60_000  # and half as many again around findings
_MOST_ROWS = 128
_MOST_COLUMNS = 2_000
_UNKNOWN = bytes(4)


class PictureLane:
    def __init__(self, focus: Focus, changes: int, pixels: int, names: tuple[str, ...] = ()) -> None:
        """LEDs that have `names` are all kept."""
        self.focus = focus
        self.names = names
        self.pixel_step = 1 if names else max(-(-pixels // _MOST_ROWS), 1)
        self.rows = max(-(-pixels // self.pixel_step), 1)
        columns = min(_MOST_CELLS // self.rows, _MOST_COLUMNS)
        self.change_step = max(-(-changes // columns), 1)
        self.is_condensed = self.pixel_step > 1 or self.change_step > 1
        self.spare = columns // 2
        self.to_come = changes
        self.latest = 0
        self.times: list[int] = []
        self.cells = bytearray()

    def add(self, time: int, pixels: Iterable[str | None]) -> None:
        self.to_come -= 1
        is_due = not self.times or self.to_come % self.change_step == 0  # so the last one is
        is_near_a_finding = self.spare > 0 and self.focus.covers(self.latest, time)
        self.latest = time
        if is_due or is_near_a_finding:
            self.spare -= not is_due
            self.times.append(time - self.focus.start)
            self.cells += b"".join(map(_cell, islice(pixels, 0, None, self.pixel_step))).ljust(4 * self.rows, b"\0")

    def data(self) -> dict[str, Any]:
        steps = {"pixel_step": self.pixel_step, "change_step": self.change_step, "names": self.names}
        return {"times": self.times, "rows": self.rows, "cells": b64encode(self.cells).decode()} | steps


@lru_cache(maxsize=4096)
def _cell(colour: str | None) -> bytes:
    """Red, green, blue and opacity."""
    return _UNKNOWN if colour is None else bytes([*on_a_screen(colour), 255])
