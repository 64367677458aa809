"""A frame's highs turned into bits, as far as the samples allow, and judged for the part that they are meant for."""

from typing import Final

from ...core.context import Context
from ...core.events import HighTimes
from ...core.facts import SPIKE
from ...core.judging.sampling import SAMPLING
from ...core.link import Trust
from ...core.units import NS, format_time
from .facts import COARSEST_SAMPLES, WidthFacts
from .frame import UNKNOWN_BIT, Frame
from .highs import HighJudge
from .lows import LowJudge
from .pace import (
    LEAST_BITS_WITH_A_PACE,
    Pace,
    bits_split_by_spi,
    is_half_rate,
    may_be_meant_for_a_strip,
    room_for_missed_bits,
    usual_period,
)
from .recognition import Likeness, likeness_to_pixels
from .widths import Sorted, Widths

_LONGEST_COUNTED: Final = 3000 * NS
_SHORTEST_ZERO: Final = 150 * NS


class FrameReader:
    def __init__(self, owner: Context, facts: WidthFacts, half_rate: WidthFacts | None) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.resolution = owner.judge.resolution
        self.unit = max(self.resolution, NS)
        self.chosen = facts
        self.half_rate = half_rate
        self.is_undersampled = self.resolution > COARSEST_SAMPLES
        self.may_miss_zeros = self.resolution > _SHORTEST_ZERO  # until they are seen to be longer than a sample
        self.widths = Widths(self.unit, owner.capture)
        self.spread: dict[int, int] = {}  # how often each high occurs, by its length in ps
        self.frames_at_a_strips_pace = 0
        self._judge_for(facts)

    def sees_every_bit(self) -> bool:
        return not (self.is_undersampled or self.may_miss_zeros)

    def spread_of_highs(self) -> HighTimes:
        return HighTimes(self.spread, (self.facts.kind.zero_up_to, self.facts.kind.one_from))

    def follow_the_bit_rate(self, frame: Frame) -> None:
        half_rate = self.half_rate
        if half_rate is None or len(frame.highs) < LEAST_BITS_WITH_A_PACE:
            return
        facts = self.chosen
        if is_half_rate(usual_period(frame.rises)) and not self._has_only_longer_lows(frame, half_rate):
            facts = half_rate
        if facts is not self.facts:
            self._judge_for(facts)

    def read(self, frame: Frame, is_first_high_cut: bool) -> Sorted | None:
        """Fill in the frame's bits. None if the samples may have missed some."""
        frame.pace = Pace(frame.rises, 0 if frame.has_its_start else 1)
        if len(frame.highs) >= LEAST_BITS_WITH_A_PACE and may_be_meant_for_a_strip(frame.pace.usual):
            self.frames_at_a_strips_pace += 1
        found = None if self.is_undersampled else self._read_highs(frame, is_first_high_cut)
        if found is None or self._may_lack_zeros(frame, found):
            if found is not None and found.are_distinct and self.owner.setup.recognising:
                self._recognise(frame, found)  # its code shows, even if a bit is missing
            frame.bits = UNKNOWN_BIT * len(frame.highs)
            frame.trust = Trust.UNDERSAMPLED
            cause = f"samples {format_time(self.resolution, 3)} apart can miss a bit"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "The colours are unknown.")
            return None
        if frame.has_an_x:
            frame.forget_undefined_bits()
        elif not self.owner.capture.as_in_0_2:
            frame.split_bits = bits_split_by_spi(frame.rises, frame.bits, frame.pace, self.resolution)
        return found

    def judge_bits(self, frame: Frame, found: Sorted) -> None:
        """After the device has judged the frame's length."""
        if self.owner.setup.recognising:
            self._recognise(frame, found)
        if frame.has_idle_high or frame.has_an_x:  # the probe may see it inverted, or its highs are not all known
            return
        is_cut = not frame.has_its_start or frame.trust is Trust.CUT
        if is_cut and len(frame.highs) < LEAST_BITS_WITH_A_PACE:  # too few to show which part they are meant for
            return
        self.highs.judge_zeros(frame, found)
        self.highs.judge_ones(frame, found)
        self._judge_sampling(frame, found)
        if not frame.has_wrong_length:  # whose cause is named, and explains these too
            self.highs.judge_outliers(frame, found, self.widths.usual)
            if not found.outliers:
                self.highs.judge_first_bit(frame, found)
                self.lows.judge_period(frame)

    def _judge_for(self, facts: WidthFacts) -> None:
        self.facts = facts
        self.highs = HighJudge(self.owner, facts, self.unit)
        self.lows = LowJudge(self.owner, facts)
        for rule in (facts.zero, facts.one, facts.period, facts.reset, facts.pause):
            self.judge.stats(rule).adopt(rule)

    def _has_only_longer_lows(self, frame: Frame, half_rate: WidthFacts) -> bool:
        """The highs of an 800 kHz strip suit it at any bit rate, and their 1s are too short for the slower part."""
        usual_shortest, usual_longest = self.widths.usual
        shortest = min(min(frame.highs), usual_shortest or frame.highs[0])
        longest = max(max(frame.highs), usual_longest)
        return shortest * self.unit <= self.chosen.kind.zero_up_to and longest * self.unit < half_rate.kind.one_from

    def _read_highs(self, frame: Frame, is_first_high_cut: bool) -> Sorted:
        self.follow_the_bit_rate(frame)
        first = 1 if is_first_high_cut and len(frame.highs) > 1 else 0
        found = self.widths.sort(frame, first, self.facts.kind)
        found.counts.setdefault(frame.highs[0], 0)
        frame.bits = self.highs.read(frame, found)
        spikes = [length for length in found.outliers if length < self.widths.usual[0] or length * self.unit < SPIKE]
        frame.spike = frame.highs.index(spikes[0]) if spikes else None
        if self.judge.judged.touches(frame.start, frame.end):
            for length, count in found.counts.items():
                counted = min(length * self.unit, _LONGEST_COUNTED)
                self.spread[counted] = self.spread.get(counted, 0) + count
        return found

    def _may_lack_zeros(self, frame: Frame, found: Sorted) -> bool:
        """A high that is shorter than a sample can fall between two, which leaves a gap or an odd length."""
        if self.resolution <= _SHORTEST_ZERO:
            return False
        if found.zeros is not None and found.zeros.longest > 1 and found.are_distinct:
            self.may_miss_zeros = not self.widths.are_zeros_longer_than_a_sample()
        if not self.may_miss_zeros:
            return self._has_holes(frame, found)
        periods = sorted([later - earlier for earlier, later in zip(frame.rises, frame.rises[1:])])
        has_a_gap = not periods or 5 * periods[-1] > 8 * periods[len(periods) // 8]
        # A missed first bit leaves no gap, and only the length shows it.
        is_odd = frame.has_its_start and not frame.is_whole_pixels()
        if self.owner.capture.as_in_0_2 and frame.trust is Trust.CUT:
            is_odd = False
        return has_a_gap or is_odd or min(found.counts) > 2

    def _has_holes(self, frame: Frame, found: Sorted) -> bool:
        """Jitter can hide even a high that is usually longer than a sample. The frame then lacks just those bits."""
        if frame.is_whole_pixels() or 1 not in found.counts or self.owner.capture.as_in_0_2:
            return False
        missed = room_for_missed_bits(frame.rises, frame.pace.usual, self.resolution)
        return missed > 0 and (len(frame.highs) + missed) % 8 == 0

    def _judge_sampling(self, frame: Frame, found: Sorted) -> None:
        if not self.judge.holds(SAMPLING, UNKNOWN_BIT not in frame.bits):
            cause = "some highs may be a 0 or a 1, as far as the samples show"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "Those pixels are unknown.")
        elif found.may_hide_long_zeros:
            cause = "the highs all read as 1, but may be of two lengths"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "If so, the shorter ones were meant as 0.")

    def _recognise(self, frame: Frame, found: Sorted) -> None:
        likeness = likeness_to_pixels(frame, found, self.resolution)
        if likeness is not Likeness.NONE:
            is_coded = likeness in (Likeness.CODED, Likeness.CLEAR)
            content = "" if likeness is Likeness.PIECE else frame.bits[:96]
            self.owner.recognise(frame.start, frame.end, content, is_coded, likeness is not Likeness.CLEAR)
