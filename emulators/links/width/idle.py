"""A high that is far too long for a bit, and what the bits around it say about its cause."""

from typing import Final

from ...core.facts import Rule
from ...core.judging.judge import Judge
from .frame import BitPlace, StripFrame
from .pace import may_be_meant_for_a_strip

_BITS_LOOKED_AT: Final = 400  # of a frame, so that a long one takes no longer
_LEAST_BITS: Final = 16  # fewer may favour the falling edges by chance

_EFFECT: Final = "The LEDs cannot latch while it lasts, and lose the bit that it runs into."
_IF_CODED_IN_LOWS: Final = "The line idles high, and its lows carry the bits. A WS2812 cannot read that."
_INVERTED_OR_TM1814: Final = (
    "If the probe sits before an inverting level shifter, give --invert DIN. "
    "Otherwise this is for a TM1814 or a part like it, which ledwire does not emulate."
)


class IdleJudge:
    def __init__(self, judge: Judge, rule: Rule, unit: int) -> None:
        self.judge = judge
        self.rule = rule
        self.unit = unit

    def report(self, frame: StripFrame, rise: int, until: int) -> None:
        stats = self.judge.stats(self.rule)
        stats.place_with(BitPlace(frame, len(frame.highs)).locate)
        stats.check(rise, until, _EFFECT)

    def name_the_cause(self, frame: StripFrame) -> None:
        """Once the frame is over, since an idle high may come before any of its bits."""
        if self._is_coded_in_its_lows(frame):
            self.judge.explain(self.rule, _IF_CODED_IN_LOWS, _INVERTED_OR_TM1814)

    def _is_coded_in_its_lows(self, frame: StripFrame) -> bool:
        """Bits begin at a steady pace. If they begin with a low, the falling edges are the steady ones."""
        rises = frame.rises[:_BITS_LOOKED_AT]
        falls = [rise + high * self.unit for rise, high in zip(rises, frame.highs)]
        rise_wander = 0
        fall_wander = 0
        bits = 0
        for index in range(2, len(rises)):
            rough_period = (falls[index] - rises[index - 2]) // 2
            if may_be_meant_for_a_strip(rough_period):  # so none of the three highs is the idle one
                rise_wander += _change_of_period(rises, index)
                fall_wander += _change_of_period(falls, index)
                bits += 1
        # Jitter and the sampling move both edges alike, so the rises must wander half as much again.
        return bits >= _LEAST_BITS and 2 * rise_wander > 3 * fall_wander


def _change_of_period(edges: list[int], index: int) -> int:
    period = edges[index] - edges[index - 1]
    period_before = edges[index - 1] - edges[index - 2]
    return abs(period - period_before)
