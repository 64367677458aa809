"""A chain of addressable LEDs. Each keeps the first 24 or 32 bits that reach it, and all show them at the latch."""

from typing import Final

from ...core.context import Context
from ...core.events import Pixels, Strip
from ...core.text.colours import Grid
from ...core.units import NEVER

_COLOUR_ORDER: Final = "RGBW"  # of a colour's text


def colours_of(bits: str, letters: str) -> list[str | None]:
    """Of the whole pixels. `letters` say what each byte of a pixel is, in the order on the wire."""
    size = 8 * len(letters)
    count = len(bits) // size
    if not count:
        return []
    digits = format(int(bits[: count * size].replace("?", "0"), 2), f"0{count * size // 4}x")
    places = [2 * letters.index(letter) for letter in _COLOUR_ORDER if letter in letters]
    colours: list[str | None] = []
    for pixel in range(count):
        first = pixel * size // 4
        is_known = bits.find("?", pixel * size, (pixel + 1) * size) < 0
        colours.append("#" + "".join([digits[first + at : first + at + 2] for at in places]) if is_known else None)
    return colours


class PixelChain:
    def __init__(self, owner: Context, length: int | None, grid: Grid | None) -> None:
        """`length` is None if the user has not said, and the chain is then as long as its longest frame."""
        self.owner = owner
        self.length = length
        self.grid = grid
        self.shown: tuple[str | None, ...] | None = None
        self.letters = ""  # of the frames that are shown
        self.frames = 0  # from here on, only of the judged range
        self.first_start = NEVER
        self.last_start = NEVER
        self.brightest = 0  # the sum of every colour's value
        self.brightest_frame = 0

    def forget(self, time: int) -> None:
        self._show(time, (None,) * (self.length or len(self.shown or ())))

    def read_as(self, letters: str) -> None:
        """Pixels that were read in another order say nothing about these."""
        if self.shown and self.letters not in ("", letters):
            self.shown = None
        self.letters = letters

    def take(self, number: int, start: int, end: int, latched_at: int, colours: list[str | None]) -> None:
        """A shorter frame leaves the later pixels as they were."""
        is_judged = self.owner.judge.judged.touches(start, end)
        self.owner.events.append(Pixels(start, end, tuple(colours), latched_at != NEVER, number))
        if latched_at == NEVER:
            return
        pixels = (tuple(colours) + (self.shown or ())[len(colours) :])[: self.length]
        if is_judged:
            self.frames, self.first_start, self.last_start = self.frames + 1, min(self.first_start, start), start
            total = sum(bytes.fromhex("".join([colour or "" for colour in pixels]).replace("#", "")))
            if total > self.brightest:
                self.brightest, self.brightest_frame = total, number
        self._show(latched_at, pixels)

    def _show(self, time: int, pixels: tuple[str | None, ...]) -> None:
        if pixels != self.shown:
            self.shown = pixels
            self.owner.events.append(Strip(time, time, pixels, grid=self.grid))
