"""The gaps between a wire's bits: resets that may not latch, pauses that may, and bits that come too fast."""

from typing import Final

from ...core.facts import ERROR, UNDECIDED, WARNING, Severity
from ...core.judging.judge import Judge
from ...core.judging.statistics import RuleStatistics
from .facts import MEANT_TO_LATCH, WidthFacts, parts_at_risk
from .frame import BitPlace, StripFrame, are_whole_pixels

_DOES_NOT_LATCH: Final = (
    "The LEDs do not latch, so they are not updated, and pass the next frame on to pixels further along."
)
_LATCHES: Final = "The LEDs latch there, and the rest of the frame starts again at pixel 0."
_IF_ONLY_SOME_ARE_EARLY: Final = (
    "The usual bit rate is right, and only some bits come early. "
    "Pad the shortest path through the loop; over SPI, give each bit the same number of clocks."
)
_IF_BETWEEN_PIXELS: Final = (
    "The pause comes between two pixels. Work out the colours before the frame starts; "
    "if they are ready, an interrupt got in, so mask interrupts or send by DMA, RMT or PIO."
)


def is_meant_to_latch(low: int, judge: Judge) -> bool:
    return low > judge.under(MEANT_TO_LATCH)


class LowJudge:
    def __init__(self, judge: Judge, facts: WidthFacts) -> None:
        self.judge = judge
        self.resolution = judge.resolution
        self.facts = facts
        self.kind = facts.kind
        self.resets = judge.stats(facts.reset)
        self.pauses = judge.stats(facts.pause)
        self.periods = judge.stats(facts.period)

    def judge_gap(self, frame: StripFrame, fall: int, rise: int) -> None:
        """A low after this frame's latest bit."""
        if is_meant_to_latch(rise - fall, self.judge):
            self._judge_reset(frame, fall, rise)
        else:
            self._judge_pause(frame, fall, rise)

    def _judge_reset(self, frame: StripFrame, fall: int, rise: int) -> None:
        kind = self.kind
        stats = self.resets
        low = rise - fall
        stats.measure(fall, rise, low, stats.minimum)
        if low < self.judge.over(kind.never_latches_up_to):
            is_certain = low + self.resolution <= kind.never_latches_up_to
            _report_gap(stats, frame, fall, rise, ERROR if is_certain else WARNING, _DOES_NOT_LATCH)
        elif low <= self.judge.under(kind.latches_from):
            parts = parts_at_risk(self.facts, [part for part in self.facts.parts if part.latches_from > low])
            _report_gap(stats, frame, fall, rise, WARNING, f"{parts} may not latch, and then ignore the next frame.")
        elif low - self.resolution < kind.latches_from:
            _report_gap(stats, frame, fall, rise, UNDECIDED)

    def _judge_pause(self, frame: StripFrame, fall: int, rise: int) -> None:
        kind = self.kind
        stats = self.pauses
        low = rise - fall
        stats.measure(fall, rise, low, stats.minimum)
        if low - self.resolution >= kind.latches_from:
            _report_gap(stats, frame, fall, rise, ERROR, _LATCHES, _remedy_of_a_pause(frame))
        elif low >= self.judge.over(kind.never_latches_up_to):
            parts = parts_at_risk(self.facts, [part for part in self.facts.parts if part.never_latches_up_to < low])
            effect = f"{parts} may latch there, and flicker: the rest of the frame then starts again at pixel 0."
            _report_gap(stats, frame, fall, rise, WARNING, effect, _remedy_of_a_pause(frame))
        elif low + self.resolution > kind.never_latches_up_to:
            _report_gap(stats, frame, fall, rise, UNDECIDED)

    def judge_period(self, frame: StripFrame) -> None:
        """The shortest, if the samples resolve it; otherwise the mean of the frame."""
        pace = frame.pace
        stats = self.periods
        if not pace.periods:
            return
        if pace.mean - pace.shortest <= self.resolution:
            period = pace.mean
            error = self.resolution // pace.periods
        else:
            period = pace.shortest
            error = self.resolution
            if period < stats.minimum <= period + error:  # the margin table would show a miss that is not certain
                return
        start = frame.rises[pace.shortest_ends_at - 1]
        end = frame.rises[pace.shortest_ends_at]
        stats.measure(start, end, period, stats.minimum)
        if period + error >= stats.minimum:
            return
        parts = parts_at_risk(self.facts, [part for part in self.facts.parts if (part.shortest_period or 0) > period])
        remedy = _IF_ONLY_SOME_ARE_EARLY if pace.usual >= stats.minimum + error else ""
        stats.place_with(BitPlace(frame, pace.shortest_ends_at).locate)
        stats.miss(start, end, period, WARNING, f"{parts} may drop bits, which shifts the colours.", remedy)


def _bits_so_far(frame: StripFrame) -> int:
    return len(frame.highs) + frame.dropped_bits


def _remedy_of_a_pause(frame: StripFrame) -> str:
    """Empty where the rule's own fits."""
    is_between_pixels = frame.has_its_start and are_whole_pixels(_bits_so_far(frame))
    return _IF_BETWEEN_PIXELS if is_between_pixels else ""


def _report_gap(
    stats: RuleStatistics,
    frame: StripFrame,
    fall: int,
    rise: int,
    severity: Severity,
    effect: str = "",
    remedy: str = "",
) -> None:
    stats.place_with(BitPlace(frame, _bits_so_far(frame) - 1, is_after=True).locate)
    stats.miss(fall, rise, rise - fall, severity, effect, remedy)
