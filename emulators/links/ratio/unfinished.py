"""Pulses that give no whole frame: whether they are a fault, or only more than the capture can show."""

from typing import Final

from ...core.clock import Timer
from ...core.context import OFF
from ...core.facts import WARNING
from ...core.judging.sampling import SAMPLING
from ...core.link import Trust
from ...core.units import MS, NEVER, US, format_time, plural
from . import causes
from .frame import Alignment, Frame
from .mode import Mode
from .receiver import Receiver
from .shapes import Shapes
from .spikes import Glitches

USUAL_LONGEST_PULSE: Final = 360 * US  # where a part's is not known
LONGEST_STALL: Final = 20 * MS  # pulses within this of a broken frame are the rest of it


class Unfinished:
    def __init__(self, receiver: Receiver, shapes: Shapes, glitches: Glitches) -> None:
        self.receiver = receiver
        self.shapes = shapes
        self.glitches = glitches
        self.owner = receiver.owner
        self.judge = receiver.judge
        self.facts = receiver.facts
        self.layout = receiver.layout
        self.selection = receiver.selection
        self.missing_lows = 0  # of a frame that broke off
        self.broke_off_at = -NEVER
        self.lone_low: Frame | None = None
        self.stall = Timer(self.owner.clock, self.report_lone_low)

    def is_rest_of_broken_frame(self, start: int, lows: int = 1) -> bool:
        return lows <= self.missing_lows and start - self.broke_off_at < LONGEST_STALL

    def see_lone_low(self, frame: Frame) -> None:
        """It is the first bit of a broken frame if the rest follows."""
        self.report_lone_low(frame.start)
        if frame.alignment is Alignment.KNOWN and self.is_awake_during(frame):
            self.judge.check(self.facts.off, frame.start, frame.edges[1])
            self._doubt_frame_before(frame)
            self.lone_low, self.missing_lows, self.broke_off_at = frame, self.layout.lows - 1, frame.edges[1]
            self.stall.set(frame.edges[1] + LONGEST_STALL)

    def report_lone_low(self, time: int) -> None:
        low, self.lone_low = self.lone_low, None
        if low is not None:
            cause = "EN had a lone low pulse, which is no frame"
            remedy = causes.if_lone(low, self.facts)
            self.judge.fail(
                self.facts.frame, low.start, low.edges[1], cause, "It is taken to be ignored.", WARNING, remedy
            )

    def take_rest(self, frame: Frame) -> None:
        low, self.missing_lows = self.lone_low, self.missing_lows - frame.lows()
        if low is not None and frame.lows() == 1:
            frame.alignment = Alignment.KNOWN
            self.see_lone_low(frame)
        elif low is not None:
            cause = f"a high of {format_time(frame.start - low.edges[1], 3)} ended the frame in its first bit"
            self.lone_low = None
            self.judge.fail(self.facts.frame, low.start, frame.start, cause, "It is taken to be ignored.")

    def _doubt_frame_before(self, frame: Frame) -> None:
        """With no address, pulses that are left over show that the count went wrong."""
        if self.layout.address is None and frame.start - frame.rose < USUAL_LONGEST_PULSE:
            self.receiver.lose(frame, Trust.DAMAGED, frame.edges[-1])

    def is_awake_during(self, frame: Frame) -> bool:
        return self.owner.power != OFF and not frame.start < self.selection.waking.time <= frame.edges[-1]

    def judge_broken(self, frame: Frame, ended_by: str) -> None:
        layout, count, end = self.layout, frame.lows(), frame.edges[-1]
        may_be_data = self.selection.mode is Mode.UNKNOWN and count % layout.lows_a_group == 0
        if self.glitches.report():
            self.receiver.lose(frame, Trust.DAMAGED, end)
            return
        if (frame.alignment is not Alignment.KNOWN or may_be_data) and self.shapes.may_be_a_tail(frame):
            if frame.alignment is not Alignment.LOST and count > 2 and (count > 8 or not self.selection.may_dim()):
                self._judge_bits(frame.tail(count - 1).tail(layout.lows))  # the first low may be no bit's
            self.pass_over(frame)
            return
        cause, effect = "the pulses on EN do not end as a frame does", "CODE is unknown."
        if frame.alignment is Alignment.KNOWN and count < layout.lows:
            self._judge_bits(frame)
            self._doubt_frame_before(frame)
            self.missing_lows, self.broke_off_at = layout.lows - count, end
            bits = plural(len([bit for bit in frame.bits() if bit.weight]), "bit")
            cause, effect = f"{ended_by} ended the frame after {bits} of {layout.bits}", "It is taken to be ignored."
            remedy = causes.if_broken_off(frame, layout, ended_by)
        else:
            self.receiver.lose(frame, Trust.DAMAGED, end)
            remedy = causes.if_too_many(frame, layout)
        self.judge.holds(self.facts.frame, False)
        self.judge.fail(self.facts.frame, frame.start, end, cause, effect, remedy=remedy)

    def judge_cut(self, frame: Frame, time: int, is_damaged: bool) -> None:
        """The capture ends inside it. What it does show is judged."""
        is_a_frame = not self.selection.may_dim() or self.shapes.has_address(frame)
        is_readable = not is_damaged and not self.shapes.has_one_sample_pulse(frame)
        if is_a_frame and is_readable and frame.alignment is Alignment.KNOWN and frame.lows() < self.layout.lows:
            self._judge_bits(frame)
            rule = self.facts.bits.low_of_0 if self.layout.weights[frame.lows() - 1] else self.facts.end
            if len(frame.edges) % 2:
                self.receiver.bits.judge_cut_low(rule, frame.edges[-1], time)
        if self.receiver.is_at_risk():
            self.owner.assume_cut(time, "CODE")
            self.receiver.lose(frame, Trust.CUT, time)

    def pass_over(self, frame: Frame) -> None:
        """The capture does not show these frames whole."""
        end = frame.edges[-1]
        if self.shapes.is_undersampled(frame):
            cause = "EN has pulses too short for the samples to count"
            effect = "Some may be missing, so CODE is unknown." if self.receiver.is_at_risk() else ""
            self.judge.fail(SAMPLING, frame.start, end, cause, effect)
            self.missing_lows, self.broke_off_at = max(self.layout.lows - frame.lows(), 0), end
            self.receiver.lose(frame, Trust.UNDERSAMPLED, frame.start)
        else:
            self.owner.assume("Some pulses seem to be part of a frame whose start is not seen, and are not decoded.")
            self.receiver.lose(frame, Trust.CUT, frame.start)

    def _judge_bits(self, frame: Frame) -> None:
        self.receiver.bits.doubtful_bits(frame)
        self.receiver.bits.show_bits(frame)
