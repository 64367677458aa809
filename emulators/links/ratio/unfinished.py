"""Pulses that give no whole frame: whether they are a fault, or only more than the capture can show."""

from typing import Final

from ...core.clock import Timer
from ...core.context import OFF, Context
from ...core.facts import WARNING
from ...core.judging.sampling import SAMPLING
from ...core.link import Trust
from ...core.units import LONG_AGO, MS, US, format_time, plural
from . import causes
from .bits import BitJudge, show_bits
from .frame import Alignment, RatioFrame
from .layout import BYTE, GAP
from .mode import DimmingMode
from .receiver import Receiver
from .shapes import Shapes
from .spikes import Glitches

USUAL_LONGEST_PULSE: Final = 360 * US  # EasyScale's longest high or low in a bit, for a chip whose own is not known
# Pulses within this of a broken frame are the rest of it. A judgement: longer than an interrupt or a switch of tasks,
# and shorter than most hosts leave between two updates.
LONGEST_STALL: Final = 20 * MS

_TAKEN_AS_IGNORED: Final = "It is taken to be ignored."


class Unfinished:
    """A stall breaks a frame into two runs of pulses. This keeps what the first lacks, so that both are one finding."""

    def __init__(self, owner: Context, receiver: Receiver, shapes: Shapes, glitches: Glitches) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.receiver = receiver
        self.facts = receiver.facts
        self.layout = receiver.layout
        self.selection = receiver.selection
        self.bits: BitJudge = receiver.bits
        self.shapes = shapes
        self.glitches = glitches
        self.missing_lows = 0  # of a frame that broke off
        self.broke_off_at = LONG_AGO
        self.lone_low: RatioFrame | None = None  # not yet reported, since it may be that frame's first bit
        self.stall = Timer(owner.clock, self.report_lone_low)

    def is_awake_during(self, frame: RatioFrame) -> bool:
        woke_inside = frame.start < self.selection.woke_at() <= frame.last_edge()
        return self.owner.power != OFF and not woke_inside

    # The rest of a frame that broke off.

    def is_rest_of_broken_frame(self, start: int, lows: int = 1) -> bool:
        return lows <= self.missing_lows and start - self.broke_off_at < LONGEST_STALL

    def expect_no_rest(self) -> None:
        self.missing_lows = 0

    def take_rest(self, frame: RatioFrame) -> None:
        """It has no finding of its own, but it shows what a lone low before it was."""
        self.missing_lows -= frame.lows()
        low = self.lone_low
        if low is None:
            return
        if frame.lows() == 1:  # two lone lows are no frame either
            self._hold_lone_low(frame, Alignment.KNOWN)
        else:
            self.lone_low = None
            cause = f"a high of {format_time(frame.start - low.first_rise(), 3)} ended the frame in its first bit"
            self.judge.fail(self.facts.frame, low.start, frame.start, cause, _TAKEN_AS_IGNORED)

    def _expect_rest(self, frame: RatioFrame) -> None:
        self.missing_lows = max(self.layout.lows - frame.lows(), 0)
        self.broke_off_at = frame.last_edge()

    # A lone low.

    def see_lone_low(self, frame: RatioFrame) -> None:
        self._hold_lone_low(frame, frame.alignment)

    def report_lone_low(self, time: int) -> None:
        """No rest has followed it."""
        low = self.lone_low
        if low is None:
            return
        self.lone_low = None
        cause = "EN had a lone low pulse, which is no frame"
        remedy = causes.if_lone(low, self.facts)
        self.judge.fail(self.facts.frame, low.start, low.first_rise(), cause, _TAKEN_AS_IGNORED, WARNING, remedy)

    def _hold_lone_low(self, frame: RatioFrame, alignment: Alignment) -> None:
        self.report_lone_low(frame.start)
        if alignment is not Alignment.KNOWN or not self.is_awake_during(frame):  # it may be the end of something
            return
        rise = frame.first_rise()
        self.judge.check(self.facts.off, frame.start, rise)
        self._distrust_frame_before(frame)
        self.lone_low = frame
        self._expect_rest(frame)
        self.stall.set(rise + LONGEST_STALL)

    # Several pulses.

    def judge_broken(self, frame: RatioFrame, ended_by: str) -> None:
        """They were meant as a frame, and are none."""
        if self.glitches.report():  # that finding explains it
            self.receiver.lose(frame, Trust.DAMAGED, frame.last_edge())
        elif self._may_lack_its_start(frame):
            self._judge_bits_of_tail(frame)
            self.report_undecoded(frame)
        elif frame.alignment is Alignment.KNOWN and frame.lows() < self.layout.lows:
            self._report_broken_off(frame, ended_by)
        else:
            self._report_wrong_end(frame)

    def judge_cut(self, frame: RatioFrame, time: int, has_glitches: bool) -> None:
        """The capture ends inside it. What it does show is judged."""
        if not has_glitches and self._is_start_of_a_frame(frame):
            self._judge_bits(frame)
            if frame.ends_low():
                is_closing_low = self.layout.weights[frame.lows() - 1] == GAP
                rule = self.facts.end if is_closing_low else self.facts.bits.low_of_0
                self.bits.check_cut_low(rule, frame.last_edge(), time)
        if self.receiver.is_code_at_risk():
            self.owner.assume_cut(time, "CODE")
            self.receiver.lose(frame, Trust.CUT, time)

    def report_undecoded(self, frame: RatioFrame) -> None:
        """The capture does not show these frames whole, which is no fault of the host's."""
        if self.shapes.is_undersampled(frame):
            cause = "EN has pulses too short for the samples to count"
            effect = "Some may be missing, so CODE is unknown." if self.receiver.is_code_at_risk() else ""
            self.judge.fail(SAMPLING, frame.start, frame.last_edge(), cause, effect)
            self._expect_rest(frame)
            self.receiver.lose(frame, Trust.UNDERSAMPLED, frame.start)
        else:
            self.owner.assume("Some pulses seem to be part of a frame whose start is not seen, and are not decoded.")
            self.receiver.lose(frame, Trust.CUT, frame.start)

    def _may_lack_its_start(self, frame: RatioFrame) -> bool:
        # Data may follow its address after any time, so the address may have come before the capture.
        may_be_data = self.selection.mode is DimmingMode.UNKNOWN and frame.lows() % self.layout.lows_a_group == 0
        if frame.alignment is Alignment.KNOWN and not may_be_data:
            return False
        return self.shapes.may_be_a_tail(frame)

    def _is_start_of_a_frame(self, frame: RatioFrame) -> bool:
        if frame.alignment is not Alignment.KNOWN or frame.lows() >= self.layout.lows:
            return False
        if self.selection.may_dim() and not self.shapes.has_address(frame):
            return False
        return not self.shapes.has_one_sample_pulse(frame)

    def _report_broken_off(self, frame: RatioFrame, ended_by: str) -> None:
        self._judge_bits(frame)
        self._distrust_frame_before(frame)
        self._expect_rest(frame)
        bits = plural(len([bit for bit in frame.bits() if bit.weight != GAP]), "bit")
        cause = f"{ended_by} ended the frame after {bits} of {self.layout.bits}"
        self._report(frame, cause, _TAKEN_AS_IGNORED, causes.if_broken_off(frame, self.layout, ended_by))

    def _report_wrong_end(self, frame: RatioFrame) -> None:
        self.receiver.lose(frame, Trust.DAMAGED, frame.last_edge())
        cause = "the pulses on EN do not end as a frame does"
        self._report(frame, cause, "CODE is unknown.", causes.if_too_many(frame, self.layout))

    def _report(self, frame: RatioFrame, cause: str, effect: str, remedy: str) -> None:
        self.judge.count(self.facts.frame)
        self.judge.fail(self.facts.frame, frame.start, frame.last_edge(), cause, effect, remedy=remedy)

    def _distrust_frame_before(self, frame: RatioFrame) -> None:
        """With no address, pulses that are left over show that the count went wrong."""
        if self.layout.address is None and frame.start - frame.rose < USUAL_LONGEST_PULSE:
            self.receiver.lose(frame, Trust.DAMAGED, frame.last_edge())

    def _judge_bits_of_tail(self, frame: RatioFrame) -> None:
        """Its first low may be no bit's and its last ends the frame, so two lows hold no bit."""
        count = frame.lows()
        if frame.alignment is Alignment.LOST or count <= 2:
            return
        if count > BYTE or not self.selection.may_dim():  # less than a byte may be PWM
            self._judge_bits(frame.tail(count - 1).tail(self.layout.lows))

    def _judge_bits(self, frame: RatioFrame) -> None:
        self.bits.judge_bits(frame)
        show_bits(self.owner, frame)
