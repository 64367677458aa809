"""The gaps between a wire's bits: resets that may not latch, pauses that may, and bits that come too fast."""

from typing import Final

from ...core.context import Context
from ...core.facts import ERROR, UNDECIDED, WARNING, Severity
from .facts import MEANT_TO_LATCH, WidthFacts, named
from .frame import RGB_BITS, RGBW_BITS, BitPlace, Frame

_IF_ONLY_SOME_ARE_EARLY: Final = (
    "The usual bit rate is right, and only some bits come early. "
    "Pad the shortest path through the loop; over SPI, give each bit the same number of clocks."
)
_IF_BETWEEN_PIXELS: Final = (
    "The pause comes between two pixels. Work out the colours before the frame starts; "
    "if they are ready, an interrupt got in, so mask interrupts or send by DMA, RMT or PIO."
)


class LowJudge:
    def __init__(self, owner: Context, facts: WidthFacts) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.kind = facts.kind

    def judge_gap(self, frame: Frame, fall: int, rise: int, has_latched: bool) -> bool:
        """A low after this frame's latest bit. Whether the part does other than was meant."""
        is_reset = rise - fall > self.judge.under(MEANT_TO_LATCH)
        stats = self.judge.stats(self.facts.reset if is_reset else self.facts.pause)
        stats.measure(fall, rise, rise - fall, stats.minimum)
        severity, effect = self._reset(rise - fall) if is_reset else self._pause(rise - fall)
        if severity:
            bits = len(frame.highs) + frame.dropped_bits
            is_between_pixels = frame.has_its_start and (bits % RGB_BITS == 0 or bits % RGBW_BITS == 0)
            remedy = _IF_BETWEEN_PIXELS if is_between_pixels and not is_reset and severity != UNDECIDED else ""
            stats.locate = BitPlace(frame, bits - 1, is_after=True).locate
            stats.miss(fall, rise, rise - fall, severity, effect, remedy)
        return is_reset != has_latched

    def _reset(self, low: int) -> tuple[Severity | None, str]:
        kind, judge = self.kind, self.judge
        if low < judge.over(kind.never_latches_up_to):
            is_certain = low + judge.resolution <= kind.never_latches_up_to
            effect = (
                "The LEDs do not latch, so they are not updated, and pass the next frame on to pixels further along."
            )
            return ERROR if is_certain else WARNING, effect
        if low <= judge.under(kind.latches_from):
            parts = named(self.facts, [part for part in self.facts.parts if part.latches_from > low])
            return WARNING, f"{parts} may not latch, and then ignore the next frame."
        return UNDECIDED if low < kind.latches_from + judge.resolution else None, ""

    def _pause(self, low: int) -> tuple[Severity | None, str]:
        kind, judge = self.kind, self.judge
        if low - judge.resolution >= kind.latches_from:
            return ERROR, "The LEDs latch there, and the rest of the frame starts again at pixel 0."
        if low >= judge.over(kind.never_latches_up_to):
            parts = named(self.facts, [part for part in self.facts.parts if part.never_latches_up_to < low])
            return WARNING, f"{parts} may latch there, and flicker: the rest of the frame then starts again at pixel 0."
        return UNDECIDED if low + judge.resolution > kind.never_latches_up_to else None, ""

    def judge_period(self, frame: Frame) -> None:
        """The shortest, if the samples resolve it; otherwise the mean of the frame."""
        pace = frame.pace
        if not pace.periods:
            return
        stats = self.judge.stats(self.facts.period)
        period = pace.shortest
        doubt = self.judge.resolution
        if pace.mean - pace.shortest <= doubt:
            period = pace.mean
            doubt //= pace.periods
        elif period < stats.minimum <= period + doubt:
            return
        start = frame.rises[pace.shortest_ends_at - 1]
        end = frame.rises[pace.shortest_ends_at]
        stats.measure(start, end, period, stats.minimum)
        if period + doubt < stats.minimum:
            parts = named(self.facts, [part for part in self.facts.parts if (part.shortest_period or 0) > period])
            remedy = _IF_ONLY_SOME_ARE_EARLY if pace.usual >= stats.minimum + doubt else ""
            stats.locate = BitPlace(frame, pace.shortest_ends_at).locate
            stats.miss(start, end, period, WARNING, f"{parts} may drop bits, which shifts the colours.", remedy)
