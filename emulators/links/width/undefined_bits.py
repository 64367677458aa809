"""What a simulator's x does to a strip's frames."""

from typing import Final

from ...core.facts import Rule
from ...core.judging.judge import Judge
from ...core.units import LONG_AGO, US
from .facts import MEANT_TO_LATCH
from .frame import BitPlace, StripFrame

_LONGEST_BIT: Final = 3 * US  # a little over one at 400 kHz

_IF_DATA: Final = "Initialise the pixel memory, or fill it before the first frame."
_IF_THE_PIN: Final = "Reset the register that drives the pin, and look for a second driver or a read past the memory."


class UndefinedBits:
    """At the end of each x, call `see_in_a_frame` or `see_outside_a_frame`. Call `begin_frame` for each frame."""

    def __init__(self, judge: Judge, rule: Rule) -> None:
        self.judge = judge
        self.rule = rule
        self.last_end = LONG_AGO  # of an x outside a frame
        self.last_reported_end = LONG_AGO  # of one that may belong to the next frame

    def see_in_a_frame(self, frame: StripFrame, start: int, end: int, rose: int) -> None:
        """`rose` is NOT_YET while the pin is taken to be low."""
        if rose <= start and end - rose < _LONGEST_BIT:  # the pulse is there, and only its end is open
            place = BitPlace(frame, len(frame.highs))
            frame.lose_the_next_bit()
            self._report(place, start, end, "a bit's value was x", "Its pixel is unknown.", _IF_DATA)
            return
        frame.lose_the_rest()
        effect = "It may hide any number of bits, so the pixels from there on are unknown."
        self._report(BitPlace(frame, frame.known_bits), start, end, "DIN was x inside a frame", effect, _IF_THE_PIN)

    def see_outside_a_frame(self, start: int, end: int, is_after_a_pulse: bool) -> bool:
        """Returns whether it may have changed the pixels."""
        # One x before the first pulse is a design that waits for its reset. Several in quick succession are bits.
        is_alone = start - self.last_end >= MEANT_TO_LATCH
        self.last_end = end
        if is_alone and not is_after_a_pulse:
            return False
        self.last_reported_end = end
        effect = "It may hide a frame, so the pixels are unknown until the next one."
        self._report(None, start, end, "DIN was x between frames", effect, _IF_DATA + " " + _IF_THE_PIN)
        return True

    def begin_frame(self, frame: StripFrame) -> None:
        if frame.start - self.last_reported_end < MEANT_TO_LATCH:  # the frame may have begun inside that x
            frame.lose_the_rest()

    def _report(self, place: BitPlace | None, start: int, end: int, cause: str, effect: str, remedy: str) -> None:
        self.judge.count(self.rule)
        stats = self.judge.stats(self.rule)
        stats.place_with(None if place is None else place.locate)
        stats.fail(start, end, cause, effect, remedy=remedy)
