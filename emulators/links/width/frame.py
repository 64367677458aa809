"""The bits between two latches, and the place of one among them."""

from typing import Final

from ...core.link import Trust
from ...core.repeats import Place
from ...core.units import NEVER

UNKNOWN_BIT: Final = "?"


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
        # Once it is over:
        self.end = start  # its last falling edge
        self.latched_at = NEVER
        self.spike: int | None = None  # the place of a high far shorter than the rest
        self.has_wrong_length = False
        self.may_be_a_piece = False  # of a frame that the gap after it has split
        self.bits = ""  # "0", "1" or unknown, as the part reads them
        self.trust = Trust.WHOLE
        self.letters = "GRB"  # its bytes' meanings, which the device sets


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
