"""The gaps between a wire's bits: resets that may not latch, pauses that may, and bits that come too fast."""

from ...core.emulator import Emulator
from ...core.facts import ERROR, UNDECIDED, WARNING
from ...core.units import NEVER
from .facts import MEANT_TO_LATCH, WidthFacts, named
from .frame import BitPlace, Frame


class LowJudge:
    def __init__(self, owner: Emulator, facts: WidthFacts) -> None:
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
            stats.locate = BitPlace(frame, len(frame.highs) + frame.dropped_bits - 1, is_after=True).locate
            stats.miss(fall, rise, rise - fall, severity, effect)
        return is_reset != has_latched

    def _reset(self, low: int) -> tuple[str, str]:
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
        return UNDECIDED if low < kind.latches_from + judge.resolution else "", ""

    def _pause(self, low: int) -> tuple[str, str]:
        kind, judge = self.kind, self.judge
        if low - judge.resolution >= kind.latches_from:
            return ERROR, "The LEDs latch there, and the rest of the frame starts again at pixel 0."
        if low >= judge.over(kind.never_latches_up_to):
            parts = named(self.facts, [part for part in self.facts.parts if part.never_latches_up_to < low])
            return WARNING, f"{parts} may latch there, and flicker: the rest of the frame then starts again at pixel 0."
        return UNDECIDED if low + judge.resolution > kind.never_latches_up_to else "", ""

    def judge_period(self, frame: Frame) -> None:
        """The shortest, if the samples resolve it; otherwise the mean of the frame."""
        rises, resolution, stats = frame.rises, self.judge.resolution, self.judge.stats(self.facts.period)
        first = int(not frame.has_its_start)  # the capture may have begun inside that bit
        periods = len(rises) - first - 1
        if periods < 1:
            return
        index, shortest, before = 0, NEVER, rises[first]
        for place in range(first + 1, len(rises)):
            rise = rises[place]
            if rise - before < shortest:
                index, shortest = place, rise - before
            before = rise
        mean = (rises[-1] - rises[first]) // periods
        is_steady = mean - shortest <= resolution
        period, doubt = (mean, resolution // periods) if is_steady else (shortest, resolution)
        if not is_steady and period < stats.minimum <= period + doubt:
            return
        stats.measure(rises[index - 1], rises[index], period, stats.minimum)
        if period + doubt < stats.minimum:
            parts = named(self.facts, [part for part in self.facts.parts if (part.shortest_period or 0) > period])
            stats.locate = BitPlace(frame, index).locate
            stats.miss(
                rises[index - 1], rises[index], period, WARNING, f"{parts} may drop bits, which shifts the colours."
            )
