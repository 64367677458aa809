"""The bits between two latches, and the place of one among them."""

from typing import Final

from ...core.judging.repeats import Place
from ...core.link import Trust
from ...core.units import NEVER
from .facts import MOST_BITS
from .pace import Pace

UNKNOWN_BIT: Final = "?"
RGB_BITS: Final = 24
RGBW_BITS: Final = 32

_NO_PACE: Final = Pace([], 0)


class Frame:
    def __init__(self, number: int, start: int, has_its_start: bool) -> None:
        self.number = number  # from 1
        self.start = start
        self.has_its_start = has_its_start
        self.rises: list[int] = []
        self.highs: list[int] = []  # in the link's units, such as samples
        self.dropped_bits = 0  # past the most that are kept
        self.is_disturbed = False  # by a fault that also explains an odd length
        self.has_idle_high = False
        self.has_an_x = False
        self.undefined_bits: list[int] = []  # their places
        self.known_bits = MOST_BITS  # before an x that may hide any number of them
        self.may_lack_its_end = False  # the file stops at its last edge
        # Once it is over:
        self.end = start  # its last falling edge
        self.latched_at = NEVER
        self.pace = _NO_PACE
        self.split_bits: list[int] = []  # the places of those that a gap between SPI bytes has made two of
        self.spike: int | None = None  # the place of a high far shorter than the rest
        self.has_wrong_length = False
        self.may_be_a_piece = False  # of a frame that the gap after it has split
        self.bits = ""  # "0", "1" or unknown, as the part reads them
        self.trust = Trust.WHOLE
        self.letters = "GRB"  # its bytes' meanings, which the device sets

    def is_whole_pixels(self) -> bool:
        """Of either kind."""
        return len(self.highs) % RGB_BITS == 0 or len(self.highs) % RGBW_BITS == 0

    def forget_undefined_bits(self) -> None:
        bits = list(self.bits[: self.known_bits].ljust(len(self.bits), UNKNOWN_BIT))
        for place in self.undefined_bits:
            if place < len(bits):
                bits[place] = UNKNOWN_BIT
        self.bits = "".join(bits)


class BitPlace(Place):
    def __init__(self, frame: Frame, index: int, is_after: bool = False) -> None:
        self.frame = frame
        self.is_after = is_after
        self.index = index

    def locate(self, rule: str, time: int) -> Place | None:
        return self

    def describe(self) -> str:
        frame, letters = self.frame, self.frame.letters
        if not frame.has_its_start:
            return "In the frame that began before the capture."
        pixel, bit = divmod(self.index, 8 * len(letters))
        return f"Frame {frame.number}, {'after ' * self.is_after}pixel {pixel}, bit {letters[bit // 8]}{7 - bit % 8}."
