"""Whether a chain's pixels have white. The wire cannot prove it, so this also words the other reading."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.units import plural
from ...links.width.frame import RGB_BITS, RGBW_BITS, UNKNOWN_BIT

_AUTO: Final = "auto"
_WHOLE_BOTH_WAYS: Final = 96  # bits
_MOST_WEIGHED: Final = 100  # frames; an animation shows its nature in far fewer
_MOST_BITS_WEIGHED: Final = 20 * _WHOLE_BOTH_WAYS  # of a frame, from its first lit pixel on
_LEAST_LIT_BYTES: Final = 4  # green, red, blue and black in RGB is three green RGBW pixels, byte for byte
_CLEARLY: Final = 2  # times as unlike as RGB, which is the usual one; random colours are as unlike either way


class PixelOrder:
    """For each frame, call `weigh` if it is all there, and then `choose_letters`.

    `frame_bits` is always the usual length of a frame, or 0 if none has been all there.
    """

    def __init__(self, setting: str, pixels: int | None, capture: CaptureFacts) -> None:
        self.setting = setting
        self.is_auto = setting == _AUTO
        self.pixels = pixels
        self.is_as_in_release_0_2 = capture.as_in_release_0_2
        self.known_size = RGB_BITS if capture.as_in_release_0_2 else capture.pixel_bits  # from an earlier pass
        # How far the colours of neighbouring pixels differ, in sum, in either reading.
        self.unlike_as_rgb = 0
        self.unlike_as_rgbw = 0
        self.weighed = 0
        self.last_weighed = ""
        self.sizes_taken: set[int] = set()  # where the colours decided

    def weigh(self, bits: str) -> None:
        if not self.is_auto or self.known_size or len(bits) % _WHOLE_BOTH_WAYS:
            return
        if self.weighed == _MOST_WEIGHED or bits == self.last_weighed:
            return
        self.last_weighed = bits
        values = _bytes_from_the_first_lit(bits)
        lit_bytes = len(values) - values.count(0)
        if lit_bytes >= _LEAST_LIT_BYTES:
            self.weighed += 1
            self.unlike_as_rgb += _unlikeness(values, RGB_BITS // 8)
            self.unlike_as_rgbw += _unlikeness(values, RGBW_BITS // 8)

    def choose_letters(self, frame_bits: int) -> str:
        """As `letters`, for a frame that is then read so."""
        if self.is_auto and self._is_left_to_the_colours(frame_bits):
            self.sizes_taken.add(self._size_by_the_colours())
        return self.letters(frame_bits)

    def letters(self, frame_bits: int) -> str:
        if not self.is_auto:
            return self.setting
        return "GRBW" if self._has_white(frame_bits) else "GRB"

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        """If the colours have changed the reading on the way, the first frames must be read again."""
        if len(self.sizes_taken) > 1:
            return known._replace(pixel_bits=self._size_by_the_colours())
        return known

    def assumption(self, frame_bits: int) -> str:
        """What `auto` has taken the order to be."""
        other = self.other_reading(frame_bits)
        left_open = f"a frame may also be {other}" if other else "the wire does not show it"
        taken = f"The colours' order is taken as {self.letters(frame_bits)}, since {self._reason(frame_bits)}"
        return f"{taken}; {left_open} (--set order)."

    def other_reading(self, frame_bits: int) -> str:
        """Like "80 RGB pixels". Empty if there is none, or if the user has ruled it out."""
        if not self.is_auto or not frame_bits:
            return ""
        if not self._has_white(frame_bits):
            is_open = frame_bits % _WHOLE_BOTH_WAYS == 0 and self.pixels != frame_bits // RGB_BITS
            return plural(frame_bits // RGBW_BITS, "RGBW pixel") if is_open else ""
        if self.pixels == frame_bits // RGBW_BITS:
            return ""
        pixels, spare_bits = divmod(frame_bits, RGB_BITS)
        if spare_bits == 16:
            return plural(pixels + 1, "RGB pixel") + ", one byte short"
        if spare_bits == 8:
            return plural(pixels, "RGB pixel") + " and one byte more"
        return plural(pixels, "RGB pixel")

    def _reason(self, frame_bits: int) -> str:
        if not frame_bits:
            return "no whole frame shows whether the pixels have white"
        if not self._has_white(frame_bits):
            return "that is the usual one"
        if frame_bits % RGB_BITS:
            return "the frames are whole only in pixels of 32 bits"
        if self.pixels:
            return "that gives as many pixels as the strip has"
        return "neighbouring pixels are more alike that way"

    def _is_left_to_the_colours(self, frame_bits: int) -> bool:
        return frame_bits > 0 and frame_bits % _WHOLE_BOTH_WAYS == 0 and not self.pixels

    def _has_white(self, frame_bits: int) -> bool:
        if not frame_bits or frame_bits % RGBW_BITS:
            return False
        if self._is_left_to_the_colours(frame_bits):
            return self._size_by_the_colours() == RGBW_BITS
        if not self.pixels or frame_bits == RGBW_BITS * self.pixels:
            return True
        if frame_bits % RGB_BITS == 0:
            return False
        # With the strip's length given, RGB that is a byte off is likelier than RGBW of another length.
        is_a_byte_off = abs(frame_bits - RGB_BITS * self.pixels) == 8
        return self.is_as_in_release_0_2 or not is_a_byte_off

    def _size_by_the_colours(self) -> int:
        if self.known_size:
            return self.known_size
        return RGBW_BITS if self.unlike_as_rgb > _CLEARLY * self.unlike_as_rgbw else RGB_BITS


def _bytes_from_the_first_lit(bits: str) -> bytes:
    first_one = max(bits.find("1"), 0)
    first = first_one - first_one % 8
    looked_at = bits[first : first + _MOST_BITS_WEIGHED].replace(UNKNOWN_BIT, "0")
    return int(looked_at, 2).to_bytes(len(looked_at) // 8, "big")


def _unlikeness(values: bytes, stride: int) -> int:
    """With darkness before and after, so that a lone lit byte weighs the same in both readings."""
    dark = bytes(stride)
    padded = dark + values + dark
    total = 0
    for index in range(stride, len(padded)):
        total += abs(padded[index] - padded[index - stride])
    return total
