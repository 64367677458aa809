"""Whether a chain's pixels have white. The wire cannot prove it, so this also words the other reading."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.units import plural
from ...links.width.frame import RGB_BITS, RGBW_BITS, UNKNOWN_BIT

AUTO: Final = "auto"

_WHOLE_BOTH_WAYS: Final = 96  # bits
_MOST_WEIGHED: Final = 100  # frames; an animation shows its nature in far fewer
_MOST_BITS_WEIGHED: Final = 20 * _WHOLE_BOTH_WAYS  # of a frame, from its first lit pixel on
_LEAST_LIT_BYTES: Final = 4  # green, red, blue and black in RGB is three green RGBW pixels, byte for byte
_CLEARLY: Final = 2  # times as unlike


class PixelOrder:
    def __init__(self, setting: str, pixels: int | None, capture: CaptureFacts) -> None:
        self.setting = setting
        self.pixels = pixels
        self.is_as_in_0_2 = capture.as_in_0_2
        self.known_size = RGB_BITS if capture.as_in_0_2 else capture.pixel_bits
        # How far the colours of neighbouring pixels differ, in sum, in either reading.
        self.unlike_as_rgb = 0
        self.unlike_as_rgbw = 0
        self.weighed = 0
        self.last_weighed = ""
        self.sizes_taken: set[int] = set()  # where the colours decided

    def weigh(self, bits: str) -> None:
        """Of a frame that is all there."""
        if self.setting != AUTO or self.known_size or len(bits) % _WHOLE_BOTH_WAYS:
            return
        if self.weighed == _MOST_WEIGHED or bits == self.last_weighed:
            return
        self.last_weighed = bits
        first = max(bits.find("1"), 0) // 8 * 8
        looked_at = bits[first : first + _MOST_BITS_WEIGHED].replace(UNKNOWN_BIT, "0")
        values = int(looked_at, 2).to_bytes(len(looked_at) // 8, "big")
        if len(values) - values.count(0) >= _LEAST_LIT_BYTES:
            self.weighed += 1
            self.unlike_as_rgb += _unlikeness(values, 3)
            self.unlike_as_rgbw += _unlikeness(values, 4)

    def letters(self, frame_bits: int) -> str:
        """`frame_bits` is the usual length, or 0 if no frame has been all there."""
        if self.setting != AUTO:
            return self.setting
        return "GRBW" if self._has_white(frame_bits) else "GRB"

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        if len(self.sizes_taken) > 1:
            return known._replace(pixel_bits=self._size_by_the_colours())
        return known

    def reason(self, frame_bits: int) -> str:
        """For the letters that `auto` gives."""
        if not frame_bits:
            return "no whole frame shows whether the pixels have white"
        if not self._has_white(frame_bits):
            return "that is the usual one"
        if frame_bits % RGB_BITS:
            return "the frames are whole only in pixels of 32 bits"
        if self.pixels:
            return "that gives as many pixels as the strip has"
        return "neighbouring pixels are more alike that way"

    def other_reading(self, frame_bits: int) -> str:
        """Like "80 RGB pixels". Empty if there is none, or if the user has ruled it out."""
        if self.setting != AUTO or not frame_bits:
            return ""
        if not self._has_white(frame_bits):
            is_open = frame_bits % _WHOLE_BOTH_WAYS == 0 and self.pixels != frame_bits // RGB_BITS
            return plural(frame_bits // RGBW_BITS, "RGBW pixel") if is_open else ""
        if self.pixels == frame_bits // RGBW_BITS:
            return ""
        pixels, spare_bits = divmod(frame_bits, RGB_BITS)
        if spare_bits == 16:
            return plural(pixels + 1, "RGB pixel") + ", one byte short"
        return plural(pixels, "RGB pixel") + (" and one byte more" if spare_bits else "")

    def _has_white(self, frame_bits: int) -> bool:
        if not frame_bits or frame_bits % RGBW_BITS:
            return False
        if frame_bits % RGB_BITS:
            # With the strip's length given, RGB that is a byte off is likelier than RGBW of another length.
            return self.is_as_in_0_2 or not self.pixels or self._is_rgbw_nearer(frame_bits, self.pixels)
        if self.pixels:
            return frame_bits == RGBW_BITS * self.pixels
        size = self._size_by_the_colours()
        self.sizes_taken.add(size)
        return size == RGBW_BITS

    def _is_rgbw_nearer(self, frame_bits: int, pixels: int) -> bool:
        return abs(frame_bits - RGB_BITS * pixels) != 8 or frame_bits == RGBW_BITS * pixels

    def _size_by_the_colours(self) -> int:
        if self.known_size:
            return self.known_size
        return RGBW_BITS if self.unlike_as_rgb > _CLEARLY * self.unlike_as_rgbw else RGB_BITS


def _unlikeness(values: bytes, stride: int) -> int:
    """With darkness before and after, so that a lone lit byte weighs the same in both readings."""
    dark = bytes(stride)
    padded = dark + values + dark
    total = 0
    for index in range(stride, len(padded)):
        total += abs(padded[index] - padded[index - stride])
    return total
