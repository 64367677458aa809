"""The bits between two latches, and the place of one among them."""

from typing import Final

from ...core.judging.repeats import Place
from ...core.link import Trust
from ...core.units import NOT_YET
from .facts import MOST_BITS
from .pace import Pace

UNKNOWN_BIT: Final = "?"
RGB_BITS: Final = 24
RGBW_BITS: Final = 32

_NO_PACE: Final = Pace([], 0)


def are_whole_pixels(bits: int) -> bool:
    """With white or without."""
    return bits % RGB_BITS == 0 or bits % RGBW_BITS == 0


class StripFrame:
    """A record that the link, its reader and the device fill in, in that order."""

    def __init__(self, number: int, start: int, has_its_start: bool) -> None:
        # The link, while the bits come:
        self.number = number  # from 1
        self.start = start
        self.has_its_start = has_its_start
        self.trust = Trust.WHOLE
        self.rises: list[int] = []
        self.highs: list[int] = []  # in the link's units, such as samples
        self.dropped_bits = 0  # past the most that are kept
        self.is_disturbed = False  # by a fault that also explains an odd length
        self.has_idle_high = False
        self.has_an_x = False
        self.undefined_bits: list[int] = []  # their places
        self.known_bits = MOST_BITS  # before an x that may hide any number of them
        self.may_lack_its_end = False  # the file stops at its last edge
        # The link, once it is over:
        self.end = start  # its last falling edge
        self.latched_at = NOT_YET
        # The reader:
        self.pace = _NO_PACE
        self.bits = ""  # "0", "1" or unknown, as the part reads them
        self.split_bits: list[int] = []  # the places of those that a gap between SPI bytes has made two of
        self.spike: int | None = None  # the place of a high far shorter than the rest
        # The device:
        self.letters = "GRB"  # the meanings of a pixel's bytes
        self.has_wrong_length = False
        self.may_be_a_piece = False  # of a frame that the gap after it has split

    def is_whole_pixels(self) -> bool:
        return are_whole_pixels(len(self.highs))

    def is_latched(self) -> bool:
        return self.latched_at != NOT_YET

    def bits_per_pixel(self) -> int:
        return 8 * len(self.letters)

    def take_as_cut(self) -> None:
        """The low after it is only the end of the file."""
        self.trust = Trust.CUT
        self.latched_at = NOT_YET

    def lose_the_next_bit(self) -> None:
        """An x hides the end of the high that has begun."""
        self.undefined_bits.append(len(self.highs))
        self.has_an_x = True

    def lose_the_rest(self) -> None:
        """An x may hide any number of bits here."""
        self.known_bits = min(self.known_bits, len(self.highs))
        self.has_an_x = True
        self.is_disturbed = True
        self.trust = Trust.DAMAGED

    def forget_undefined_bits(self) -> None:
        bits = list(self.bits[: self.known_bits].ljust(len(self.bits), UNKNOWN_BIT))
        for place in self.undefined_bits:
            if place < len(bits):
                bits[place] = UNKNOWN_BIT
        self.bits = "".join(bits)


class BitPlace(Place):
    def __init__(self, frame: StripFrame, index: int, is_after: bool = False) -> None:
        self.frame = frame
        self.index = index
        self.is_after = is_after

    def locate(self, rule: str, time: int) -> Place | None:
        """To be a rule's `locate`, which puts its next finding here."""
        return self

    def describe(self) -> str:
        frame = self.frame
        if not frame.has_its_start:
            return "In the frame that began before the capture."
        pixel, bit = divmod(self.index, frame.bits_per_pixel())
        after = "after " if self.is_after else ""
        colour = frame.letters[bit // 8]
        return f"Frame {frame.number}, {after}pixel {pixel}, bit {colour}{7 - bit % 8}."
