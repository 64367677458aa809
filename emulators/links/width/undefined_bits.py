"""What a simulator's x does to a strip's frames."""

from typing import Final

from ...core.context import Context
from ...core.facts import Rule
from ...core.link import Trust
from ...core.units import NEVER, US
from .facts import MEANT_TO_LATCH
from .frame import BitPlace, Frame

_LONGEST_BIT: Final = 3 * US

_IF_DATA: Final = "Initialise the pixel memory, or fill it before the first frame."
_IF_THE_PIN: Final = "Reset the register that drives the pin, and look for a second driver or a read past the memory."


class UndefinedBits:
    def __init__(self, owner: Context, rule: Rule) -> None:
        self.judge = owner.judge
        self.rule = rule
        self.ended = -NEVER  # the latest x that may belong to the next frame
        self.ended_before_a_reset = -NEVER  # the latest x before the first pulse

    def in_a_frame(self, frame: Frame, start: int, end: int, rose: int) -> None:
        """`rose` is NEVER while the pin is taken to be low."""
        place = len(frame.highs)
        frame.has_an_x = True
        if rose <= start and end - rose < _LONGEST_BIT:  # the pulse is there, and only its end is open
            frame.undefined_bits.append(place)
            self._report(BitPlace(frame, place), start, end, "a bit's value was x", "Its pixel is unknown.", _IF_DATA)
            return
        self.lose_the_rest(frame)
        effect = "It may hide any number of bits, so the pixels from there on are unknown."
        self._report(BitPlace(frame, frame.known_bits), start, end, "DIN was x inside a frame", effect, _IF_THE_PIN)

    def outside_a_frame(self, start: int, end: int, is_after_a_pulse: bool) -> bool:
        """Whether it may have changed the pixels."""
        # One x before the first pulse is a design that waits for its reset. Several in quick succession are bits.
        if not is_after_a_pulse and start - self.ended_before_a_reset >= MEANT_TO_LATCH:
            self.ended_before_a_reset = end
            return False
        self.ended_before_a_reset = end
        self.ended = end
        effect = "It may hide a frame, so the pixels are unknown until the next one."
        self._report(None, start, end, "DIN was x between frames", effect, _IF_DATA + " " + _IF_THE_PIN)
        return True

    def begin_frame(self, frame: Frame) -> None:
        if frame.start - self.ended < MEANT_TO_LATCH:
            self.lose_the_rest(frame)

    def lose_the_rest(self, frame: Frame) -> None:
        frame.known_bits = min(frame.known_bits, len(frame.highs))
        frame.has_an_x = True
        frame.is_disturbed = True
        frame.trust = Trust.DAMAGED

    def _report(self, place: BitPlace | None, start: int, end: int, cause: str, effect: str, remedy: str) -> None:
        stats = self.judge.stats(self.rule)
        stats.locate = None if place is None else place.locate
        stats.measured += 1
        stats.fail(start, end, cause, effect, remedy=remedy)
