"""A chain of addressable LEDs. Each keeps the first 24 or 32 bits that reach it, and all show them at the latch."""

from typing import Final

from ...core.context import Context
from ...core.events import Pixels, Strip
from ...core.text.colours import Grid
from ...core.units import NOT_YET, SECOND
from ...links.width.frame import UNKNOWN_BIT, StripFrame

_COLOUR_ORDER: Final = "RGBW"  # of a colour's text


def colours_of(bits: str, letters: str) -> list[str | None]:
    """Of the whole pixels. `letters` say what each byte of a pixel is, in the order on the wire."""
    pixel_bits = 8 * len(letters)
    pixel_digits = 2 * len(letters)
    count = len(bits) // pixel_bits
    if not count:
        return []
    # One number for the whole frame is far faster than one for each byte.
    number = int(bits[: count * pixel_bits].replace(UNKNOWN_BIT, "0"), 2)
    digits = format(number, f"0{count * pixel_digits}x")
    offsets = [2 * letters.index(letter) for letter in _COLOUR_ORDER if letter in letters]
    colours: list[str | None] = []
    for pixel in range(count):
        if bits.find(UNKNOWN_BIT, pixel * pixel_bits, (pixel + 1) * pixel_bits) >= 0:
            colours.append(None)
        else:
            first = pixel * pixel_digits
            colours.append("#" + "".join([digits[first + offset : first + offset + 2] for offset in offsets]))
    return colours


class ShownFrames:
    """Figures for the summary, of the frames that were latched in the judged range."""

    def __init__(self) -> None:
        self.count = 0
        self.first_start = NOT_YET
        self.last_start = NOT_YET
        self.most_light = 0  # the sum of every colour's value
        self.brightest = 0  # the number of the frame that gave it

    def add(self, frame: StripFrame, pixels: tuple[str | None, ...]) -> None:
        self.count += 1
        self.first_start = min(self.first_start, frame.start)
        self.last_start = frame.start
        digits = "".join([colour or "" for colour in pixels]).replace("#", "")
        light = sum(bytes.fromhex(digits))
        if light > self.most_light:
            self.most_light = light
            self.brightest = frame.number

    def rate_hz(self) -> float | None:
        if self.count < 2:
            return None
        return (self.count - 1) * SECOND / (self.last_start - self.first_start)

    def highest_ma(self, full_ma: float) -> float:
        """If each colour of a pixel draws `full_ma` at its full value."""
        return round(full_ma * self.most_light / 255, 1)


class PixelChain:
    """For each frame, call `read_as` and then `take`."""

    def __init__(self, owner: Context, length: int | None, grid: Grid | None, figures: ShownFrames) -> None:
        """`length` is None if the user has not said, and the chain is then as long as its longest frame."""
        self.events = owner.events
        self.judged = owner.capture.judged
        self.length = length
        self.grid = grid
        self.figures = figures
        self.shown: tuple[str | None, ...] | None = None
        self.letters = ""  # of the frames that are shown

    def forget(self, time: int) -> None:
        length = self.length or len(self._shown_pixels())
        self._show(time, (None,) * length)

    def read_as(self, letters: str) -> None:
        """Pixels that were read in another order say nothing about these."""
        if self.shown and self.letters not in ("", letters):
            self.shown = None
        self.letters = letters

    def take(self, frame: StripFrame, colours: list[str | None]) -> None:
        """A shorter frame leaves the later pixels as they were."""
        sent = tuple(colours)
        self.events.append(Pixels(frame.start, frame.end, sent, frame.is_latched(), frame.number))
        if not frame.is_latched():
            return
        not_reached = self._shown_pixels()[len(sent) :]
        pixels = (sent + not_reached)[: self.length]
        if self.judged.touches(frame.start, frame.end):
            self.figures.add(frame, pixels)
        self._show(frame.latched_at, pixels)

    def _shown_pixels(self) -> tuple[str | None, ...]:
        return self.shown or ()

    def _show(self, time: int, pixels: tuple[str | None, ...]) -> None:
        if pixels != self.shown:
            self.shown = pixels
            self.events.append(Strip(time, time, pixels, grid=self.grid))
