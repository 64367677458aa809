"""Edges in, frames out. A bit is a high and then a low, and only the high counts.

    no frame --the pin rises--> BITS --a low that latches--> no frame

A frame's highs are read when it is over, since only all of them together show what each one means.
"""

from collections.abc import Callable
from typing import Final

from ...core.capture import CaptureFacts
from ...core.clock import Timer
from ...core.emulator import Emulator, HighTimes
from ...core.facts import SPIKE
from ...core.link import Link, Start, Trust
from ...core.sampling import SAMPLING
from ...core.units import NEVER, NS, format_time
from .facts import COARSEST_SAMPLES, MEANT_TO_LATCH, MOST_BITS, NO_LATCH, WidthFacts, latching_low
from .frame import UNKNOWN_BIT, BitPlace, Frame
from .highs import HighJudge
from .lows import LowJudge
from .recognition import Likeness, likeness_to_pixels
from .widths import Sorted, Widths

_LONGEST_COUNTED: Final = 3000 * NS
_SHORTEST_ZERO: Final = 150 * NS


class WidthLink(Link):
    def __init__(self, owner: Emulator, facts: WidthFacts, on_frame: Callable[[Frame], None]) -> None:
        """`on_frame` judges the length, and marks a frame that is not whole pixels."""
        judge = self.judge = owner.judge
        self.owner = owner
        self.facts = facts
        self.on_frame = on_frame
        for rule in (facts.zero, facts.one, facts.period, facts.reset, facts.pause):
            judge.stats(rule).adopt(rule)
        self.unit = max(judge.resolution, NS)
        self.is_undersampled = judge.resolution > COARSEST_SAMPLES
        self.may_miss_zeros = judge.resolution > _SHORTEST_ZERO  # until one has been two samples long
        self.widths = Widths(self.unit, judge.resolution, owner.capture.usual_highs)
        self.highs = HighJudge(owner, facts, self.unit)
        self.lows = LowJudge(owner, facts)
        self.latch_ps = latching_low(facts.kind)
        self.latch_wait = max(self.latch_ps, MEANT_TO_LATCH)  # only then is it known whether the latch was meant
        self.short_low = min(facts.kind.never_latches_up_to - judge.resolution, MEANT_TO_LATCH // 8)  # needs no look
        self.long_high = judge.over(facts.idle.max_ps or NEVER)
        self.latch = Timer(owner.clock, self._on_latch)
        self.frame: Frame | None = None
        self.latched: Frame | None = None  # the frame before, until the next one begins
        self.frames = 0
        self.began = 0
        self.rose = NEVER  # while the pin is high
        self.fell = NEVER
        self.spread: dict[int, int] = {}  # how often each high occurs, by its length in ps
        self.usual_when_in_doubt: tuple[int, int] | None = None
        self.is_first_frame_whole = False
        owner.links.append(self)

    def rise(self, time: int) -> None:
        frame = self.frame
        self.latch.cancel()
        if frame is None:
            self._begin_frame(time)
        elif time - self.fell > self.short_low:
            self._end_gap(frame, time)
        self.rose = time

    def fall(self, time: int) -> None:
        frame, high = self.frame, time - self.rose
        if frame is None:
            return
        if high >= self.long_high:
            self._report_idle(frame, time)
        if len(frame.highs) < MOST_BITS:
            frame.rises.append(self.rose)
            frame.highs.append((high + self.unit // 2) // self.unit)
        else:
            self._drop_bit(frame, time)
        self.fell, self.rose = time, NEVER
        self.latch.set(time + self.latch_wait)

    def spread_of_highs(self) -> HighTimes:
        return HighTimes(self.spread, (self.facts.kind.zero_up_to, self.facts.kind.one_from))

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.frame = self.latched = None
        self.began, self.rose, self.is_first_frame_whole = start.time, NEVER, start.is_reset
        if start.levels:
            self.rise(start.time)

    def finish(self, time: int) -> None:
        frame = self.frame
        if frame is not None:
            if self.rose != NEVER and time - self.rose >= self.long_high:
                self._report_idle(frame, time)
            if self.rose == NEVER and time - self.fell >= self.latch_ps:
                frame.latched_at = self.fell + self.latch_ps
            frame.trust = Trust.CUT
            self._end_frame(frame)

    def command_began(self) -> int:
        return NEVER if self.frame is None else self.frame.start

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        is_settled_now = self.usual_when_in_doubt not in (None, self.widths.usual) and not known.usual_highs[1]
        return known._replace(usual_highs=self.widths.usual) if is_settled_now else known

    # Frames.

    def _begin_frame(self, time: int) -> None:
        before, self.latched = self.latched, None
        is_after_a_latch = before is not None or time - self.began >= min(self.latch_ps, MEANT_TO_LATCH)
        has_its_start = is_after_a_latch or self.is_first_frame_whole
        self.frames += int(has_its_start)
        self.frame = Frame(self.frames, time, has_its_start)
        if before is not None and before.trust is Trust.WHOLE and not before.may_be_a_piece:
            self.lows.judge_gap(before, self.fell, time, True)
            self.judge.flush()

    def _end_gap(self, frame: Frame, time: int) -> None:
        """One that is shorter than is meant to latch, or than this part needs."""
        has_latched = time - self.fell >= self.latch_ps
        is_certain = not (self.is_undersampled or self.may_miss_zeros)
        if is_certain and self.lows.judge_gap(frame, self.fell, time, has_latched):
            frame.is_disturbed = True
        if has_latched:
            frame.latched_at = self.fell + self.latch_ps
            self._end_frame(frame)
            self.frames += 1
            rest = self.frame = Frame(self.frames, time, True)
            rest.is_disturbed = True

    def _on_latch(self, time: int) -> None:
        frame = self.frame
        if frame is not None:
            frame.latched_at, self.latched = self.fell + self.latch_ps, frame
            self._end_frame(frame)

    def _end_frame(self, frame: Frame) -> None:
        self.frame = None
        if not frame.highs:
            return
        frame.end = self.fell
        found = None if self.is_undersampled else self._read(frame)
        if found is None or self._may_lack_zeros(frame, found):
            frame.bits, frame.trust = UNKNOWN_BIT * len(frame.highs), Trust.UNDERSAMPLED
            cause = f"samples {format_time(self.judge.resolution, 3)} apart can miss a bit"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "The colours are unknown.")
            self.on_frame(frame)
            return
        self.on_frame(frame)
        self._judge_highs(frame, found)
        if self.owner.setup.recognising:
            self._recognise(frame, found)
        if self.owner.detail:
            self._show_bits(frame)
        self.judge.flush()

    def _recognise(self, frame: Frame, found: Sorted) -> None:
        likeness = likeness_to_pixels(frame, found, self.judge.resolution)
        if likeness is not Likeness.NONE:
            is_coded = likeness in (Likeness.CODED, Likeness.CLEAR)
            content = "" if likeness is Likeness.PIECE else frame.bits[:96]
            self.owner.recognise(frame.start, frame.end, content, is_coded, likeness is not Likeness.CLEAR)

    def _read(self, frame: Frame) -> Sorted:
        is_first_cut = frame.rises[0] == self.began and len(frame.highs) > 1
        found = self.widths.sort(frame.highs[int(is_first_cut) :], self.highs.threshold)
        found.counts.setdefault(frame.highs[0], 0)
        frame.bits = self.highs.read(frame, found)
        spikes = [length for length in found.outliers if length < self.widths.usual[0] or length * self.unit < SPIKE]
        frame.spike = frame.highs.index(spikes[0]) if spikes else None
        if found.either and self.usual_when_in_doubt is None:
            self.usual_when_in_doubt = self.widths.usual
        if self.judge.judged.touches(frame.start, frame.end):
            for length, count in found.counts.items():
                counted = min(length * self.unit, _LONGEST_COUNTED)
                self.spread[counted] = self.spread.get(counted, 0) + count
        return found

    def _may_lack_zeros(self, frame: Frame, found: Sorted) -> bool:
        """A high that is shorter than a sample can fall between two, which leaves a gap or an odd length."""
        if found.zeros is not None and found.zeros.longest > 1 and found.are_distinct:
            self.may_miss_zeros = False
        if not self.may_miss_zeros:
            return False
        bits, periods = len(frame.rises), sorted([b - a for a, b in zip(frame.rises, frame.rises[1:])])
        is_odd = bits % 24 != 0 and bits % 32 != 0 and frame.has_its_start and frame.trust is Trust.WHOLE
        has_a_gap = bits < 2 or 5 * periods[-1] > 8 * periods[len(periods) // 8]
        return is_odd or has_a_gap or min(found.counts) > 2

    def _judge_highs(self, frame: Frame, found: Sorted) -> None:
        if frame.has_idle_high:  # the probe may see it inverted
            return
        self.highs.judge_zeros(frame, found)
        self.highs.judge_ones(frame, found)
        if not self.judge.holds(SAMPLING, UNKNOWN_BIT not in frame.bits):
            cause = "some highs may be a 0 or a 1, as far as the samples show"
            self.judge.fail(SAMPLING, frame.start, frame.end, cause, "Those pixels are unknown.")
        if not frame.has_wrong_length:  # a spike is then named as its cause
            self.highs.judge_outliers(frame, found, self.widths.usual)
            if not found.outliers:
                self.lows.judge_period(frame)

    def _show_bits(self, frame: Frame) -> None:
        ends = [*frame.rises[1:], frame.end]
        for start, end, bit in zip(frame.rises, ends, frame.bits):
            self.owner.note("bit", start, end, bit, bit)

    def _report_idle(self, frame: Frame, time: int) -> None:
        stats = self.judge.stats(self.facts.idle)
        frame.is_disturbed = frame.has_idle_high = True
        stats.locate = BitPlace(frame, len(frame.highs)).locate
        stats.check(self.rose, time, "The LEDs cannot latch while it lasts, and lose the bit that it runs into.")

    def _drop_bit(self, frame: Frame, time: int) -> None:
        if not frame.dropped_bits:
            cause = f"over {MOST_BITS:,} bits came with no low that latches"
            self.judge.stats(self.facts.length).locate = None
            self.judge.fail(self.facts.length, frame.start, time, cause)
            self.judge.explain(self.facts.length, "The LEDs show nothing new until one comes.", NO_LATCH)
            self.judge.flush()
        frame.dropped_bits += 1
        frame.is_disturbed = True
