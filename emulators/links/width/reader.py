"""A frame's highs turned into bits, as far as the samples allow, and judged for the part that they are meant for."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.context import Context
from ...core.events import HighTimes
from ...core.facts import SPIKE
from ...core.judging.sampling import SAMPLING
from ...core.link import Trust
from ...core.units import NS, format_time
from .facts import COARSEST_SAMPLES, WidthFacts
from .frame import UNKNOWN_BIT, StripFrame
from .groups import SortedHighs
from .highs import HighJudge, OddHighJudge
from .lows import LowJudge
from .pace import (
    LEAST_BITS_WITH_A_PACE,
    Pace,
    bits_split_by_spi,
    is_half_rate,
    may_be_meant_for_a_strip,
    periods_between,
    room_for_missed_bits,
    usual_period,
)
from .recognition import recognise
from .widths import WidthSorter

_LONGEST_COUNTED: Final = 3000 * NS  # over a whole bit at 400 kHz; longer highs share one entry in the spread
_SHORTEST_ZERO: Final = 150 * NS  # that any datasheet allows, which is the SK6812RGBW's


class FrameReader:
    """The link calls it in this order for each frame:

    1. `judge_gap` for the reset before it. For a long low inside it, `follow_the_bit_rate` and then `judge_gap`.
    2. `read`, when it is over.
    3. `judge_bits`, if it could be read, after the device has judged its length.
    """

    def __init__(self, owner: Context, facts: WidthFacts, half_rate: WidthFacts | None) -> None:
        """`half_rate` is the part that bits at 400 kHz are meant for, if it is not the same."""
        self.owner = owner
        self.judge = owner.judge
        self.resolution = self.judge.resolution
        self.is_as_in_release_0_2 = owner.capture.as_in_release_0_2
        self.unit = max(self.resolution, NS)  # of a frame's highs
        self.is_undersampled = self.resolution > COARSEST_SAMPLES
        self.chosen = facts
        self.half_rate = half_rate
        self.sorter = WidthSorter(self.unit, owner.capture)
        self.missed_zeros = _MissedZeros(owner.capture, self.sorter)
        self.odd_highs = OddHighJudge(self.judge, facts.outlier, self.unit)
        self.spread: dict[int, int] = {}  # how often each high occurs, by its length in ps
        self.has_seen_a_strips_pace = False
        self._judge_for(facts)

    def sees_every_bit(self) -> bool:
        return not (self.is_undersampled or self.missed_zeros.may_be_under_a_sample)

    def is_at_half_rate(self) -> bool:
        """Whether the latest frame was judged for the 400 kHz part, in place of the chosen one."""
        return self.facts is not self.chosen

    def spread_of_highs(self) -> HighTimes:
        kind = self.facts.kind
        return HighTimes(self.spread, (kind.zero_up_to, kind.one_from))

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.sorter.learned(known)

    # Which part the bits are meant for.

    def follow_the_bit_rate(self, frame: StripFrame) -> None:
        half_rate = self.half_rate
        if half_rate is None or len(frame.highs) < LEAST_BITS_WITH_A_PACE:
            return
        facts = self.chosen
        if is_half_rate(usual_period(frame.rises)) and not self._has_only_longer_lows(frame, half_rate):
            facts = half_rate
        if facts is not self.facts:
            self._judge_for(facts)

    def _has_only_longer_lows(self, frame: StripFrame, half_rate: WidthFacts) -> bool:
        """The highs of an 800 kHz strip suit it at any bit rate, and their 1s are too short for the slower part."""
        usual = self.sorter.usual
        shortest = min(frame.highs)
        if usual.shortest:
            shortest = min(shortest, usual.shortest)
        longest = max(max(frame.highs), usual.longest)
        return shortest * self.unit <= self.chosen.kind.zero_up_to and longest * self.unit < half_rate.kind.one_from

    def _judge_for(self, facts: WidthFacts) -> None:
        self.facts = facts
        self.highs = HighJudge(self.judge, facts, self.unit)
        self.lows = LowJudge(self.judge, facts)
        for rule in (facts.zero, facts.one, facts.period, facts.reset, facts.pause):
            self.judge.stats(rule).adopt(rule)

    # Reading.

    def read(self, frame: StripFrame, is_first_high_cut: bool) -> SortedHighs | None:
        """Fill in the frame's bits. None if the samples may have missed some."""
        frame.pace = Pace(frame.rises, first=0 if frame.has_its_start else 1)
        if len(frame.highs) >= LEAST_BITS_WITH_A_PACE and may_be_meant_for_a_strip(frame.pace.usual):
            self.has_seen_a_strips_pace = True
        if self.is_undersampled:
            self._give_up(frame)
            return None
        found = self._read_highs(frame, is_first_high_cut)
        self.missed_zeros.learn_from(found)
        if self.missed_zeros.may_be_in(frame, found):
            if found.has_two_widths():  # its code shows, even if a bit is missing
                self._recognise(frame, found)
            self._give_up(frame)
            return None
        if frame.has_an_x:
            frame.forget_undefined_bits()
        elif not self.is_as_in_release_0_2:
            frame.split_bits = bits_split_by_spi(frame.rises, frame.bits, frame.pace, self.resolution)
        return found

    def _read_highs(self, frame: StripFrame, is_first_high_cut: bool) -> SortedHighs:
        self.follow_the_bit_rate(frame)
        kind = self.facts.kind
        first = 1 if is_first_high_cut and len(frame.highs) > 1 else 0
        found = self.sorter.sort(frame, first, kind)
        found.admit(frame.highs[0])
        if self.is_as_in_release_0_2 or frame.pace.drifts_through_the_samples(self.resolution):
            found.narrow_by_means(frame.highs, kind)
        frame.bits = found.bits_of(frame.highs, kind)
        frame.spike = self._place_of_a_spike(frame, found)
        if self.judge.is_in_range(frame.start, frame.end):
            self._add_to_the_spread(found)
        return found

    def _place_of_a_spike(self, frame: StripFrame, found: SortedHighs) -> int | None:
        shortest_usual = self.sorter.usual.shortest
        for length in found.outliers:
            if length < shortest_usual or length * self.unit < SPIKE:
                return frame.highs.index(length)
        return None

    def _add_to_the_spread(self, found: SortedHighs) -> None:
        for length, count in found.counts.items():
            length_ps = min(length * self.unit, _LONGEST_COUNTED)
            self.spread[length_ps] = self.spread.get(length_ps, 0) + count

    def _give_up(self, frame: StripFrame) -> None:
        frame.bits = UNKNOWN_BIT * len(frame.highs)
        frame.trust = Trust.UNDERSAMPLED
        cause = f"samples {format_time(self.resolution, 3)} apart can miss a bit"
        self.judge.fail(SAMPLING, frame.start, frame.end, cause, "The colours are unknown.")

    def _recognise(self, frame: StripFrame, found: SortedHighs) -> None:
        if self.owner.setup.recognising:
            recognise(self.owner, frame, found)

    # Judging.

    def judge_gap(self, frame: StripFrame, fall: int, rise: int) -> None:
        self.lows.judge_gap(frame, fall, rise)

    def judge_bits(self, frame: StripFrame, found: SortedHighs) -> None:
        self._recognise(frame, found)
        if frame.has_idle_high or frame.has_an_x:  # the probe may see it inverted, or its highs are not all known
            return
        is_cut = not frame.has_its_start or frame.trust is Trust.CUT
        if is_cut and len(frame.highs) < LEAST_BITS_WITH_A_PACE:  # too few to show which part they are meant for
            return
        self.highs.judge_frame(frame, found)
        self._judge_sampling(frame, found)
        if frame.has_wrong_length:  # whose cause is named, and explains odd highs and periods too
            return
        self.odd_highs.judge_frame(frame, found, self.sorter.usual.shortest)
        if not found.outliers:
            self.lows.judge_period(frame)

    def _judge_sampling(self, frame: StripFrame, found: SortedHighs) -> None:
        self.judge.count(SAMPLING)
        if UNKNOWN_BIT in frame.bits:
            cause = "some highs may be a 0 or a 1, as far as the samples show"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "Those pixels are unknown.")
        elif found.may_hide_long_zeros:
            cause = "the highs all read as 1, but may be of two lengths"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "If so, the shorter ones were meant as 0.")


class _MissedZeros:
    """A high that is shorter than a sample can fall between two, which leaves a gap or an odd length."""

    def __init__(self, capture: CaptureFacts, sorter: WidthSorter) -> None:
        self.resolution = capture.resolution_ps
        self.is_as_in_release_0_2 = capture.as_in_release_0_2
        self.sorter = sorter
        self.are_ruled_out = self.resolution <= _SHORTEST_ZERO
        self.may_be_under_a_sample = not self.are_ruled_out  # until this sender's are seen to be longer

    def learn_from(self, found: SortedHighs) -> None:
        if self.are_ruled_out or not found.has_two_widths():
            return
        if found.zeros is not None and found.zeros.longest > 1:
            self.may_be_under_a_sample = not self.sorter.decide_if_zeros_outlast_a_sample()

    def may_be_in(self, frame: StripFrame, found: SortedHighs) -> bool:
        if self.are_ruled_out:
            return False
        if not self.may_be_under_a_sample:
            return self._has_holes(frame, found)
        may_lack_them_all = min(found.counts) > 2  # no high is as short as a 0 would be
        return may_lack_them_all or _has_a_gap(frame) or self._has_an_odd_length(frame)

    def _has_an_odd_length(self, frame: StripFrame) -> bool:
        """A missed first bit leaves no gap, and only the length shows it."""
        if self.is_as_in_release_0_2 and frame.trust is Trust.CUT:
            return False
        return frame.has_its_start and not frame.is_whole_pixels()

    def _has_holes(self, frame: StripFrame, found: SortedHighs) -> bool:
        """Jitter can hide even a high that is usually longer than a sample. The frame then lacks just those bits."""
        if frame.is_whole_pixels() or 1 not in found.counts or self.is_as_in_release_0_2:
            return False
        missed = room_for_missed_bits(frame.rises, frame.pace.usual, self.resolution)
        return missed > 0 and (len(frame.highs) + missed) % 8 == 0


def _has_a_gap(frame: StripFrame) -> bool:
    """A missed bit doubles a period, and a sample adds far less, so the line is drawn at 1.6 times."""
    periods = sorted(periods_between(frame.rises))
    if not periods:
        return True
    single = periods[len(periods) // 8]  # not the median, since most periods may lack a bit
    return 5 * periods[-1] > 8 * single
