"""Edges in, frames out. A bit is a high and then a low, and only the high counts.

    no frame --the pin rises--> BITS --a low that latches--> no frame

A frame's highs are read when it is over, since only all of them together show what each one means.
"""

from collections.abc import Callable
from typing import Final

from ...core.capture import CaptureFacts
from ...core.clock import Timer
from ...core.context import Context
from ...core.link import Link, Start, Trust
from ...core.units import NEVER, US
from ..undefined import UndefinedPin
from .facts import MEANT_TO_LATCH, MOST_BITS, NO_LATCH, WidthFacts, latching_low
from .frame import Frame
from .idle import IdleJudge
from .reader import FrameReader
from .undefined_bits import UndefinedBits

_SIMULATED_LEAD_IN: Final = 6 * US  # no part latches sooner, so no sender pauses for longer inside a frame
_FIRST_PULSES: Final = 25


class WidthLink(Link):
    def __init__(
        self,
        owner: Context,
        facts: WidthFacts,
        half_rate: WidthFacts | None,
        on_frame: Callable[[Frame], None],
        on_loss: Callable[[int], None],
    ) -> None:
        """`half_rate` is the part that bits at 400 kHz are meant for, if it is not the same.

        `on_frame` judges the length, and marks a frame that is not whole pixels. `on_loss` is told when the LEDs may
        have got a frame that the capture does not show.
        """
        judge = self.judge = owner.judge
        self.owner = owner
        self.facts = facts
        self.on_frame = on_frame
        self.on_loss = on_loss
        self.reader = FrameReader(owner, facts, half_rate)
        self.unit = self.reader.unit
        self.idle = IdleJudge(owner, facts.idle, self.unit)
        self.undefined = UndefinedPin(owner.clock, self._on_x_begin, self._on_x_end)
        self.undefined_bits = UndefinedBits(owner, facts.undefined)
        self.latch_ps = latching_low(facts.kind)
        self.latch_wait = max(self.latch_ps, MEANT_TO_LATCH)  # only then is it known whether the latch was meant
        self.short_low = min(facts.kind.never_latches_up_to - judge.resolution, MEANT_TO_LATCH // 8)  # needs no look
        self.long_high = judge.over(facts.idle.max_ps or NEVER)
        self.latch = Timer(owner.clock, self._on_latch)
        self.frame: Frame | None = None
        self.latched: Frame | None = None  # the frame before, until the next one begins
        self.frames = 0
        self.start: Start | None = None  # of the capture, or the end of its latest gap
        self.lead_in = NEVER  # the shortest first low after which a frame of whole pixels is taken to be whole
        self.rose = NEVER  # while the pin is high
        self.fell = NEVER
        self.first_rises: list[int] = []  # to say what the pin carries if it is no strip's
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
        frame = self.frame
        if frame is None:
            return
        high = time - self.rose
        if high >= self.long_high:
            self._report_idle(frame, time)
        if len(frame.highs) < MOST_BITS:
            frame.rises.append(self.rose)
            frame.highs.append((high + self.unit // 2) // self.unit)
        else:
            self._drop_bit(frame, time)
        self.fell = time
        self.rose = NEVER
        self.latch.set(time + self.latch_wait)

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        capture = self.owner.capture
        is_a_simulated_boot = self.start is None and not capture.resolution_ps and not capture.as_in_0_2
        self.lead_in = _SIMULATED_LEAD_IN if is_a_simulated_boot else NEVER
        self.start = start
        self.frame = None
        self.latched = None
        self.rose = NEVER
        self.undefined.resume()
        if start.levels:
            self.rise(start.time)

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if not self.owner.capture.as_in_0_2:
            self.undefined.change(time, is_undefined)

    def on_last_change(self, time: int) -> None:
        if self.frame is not None and not self.owner.capture.as_in_0_2:
            self.frame.may_lack_its_end = True

    def finish(self, time: int) -> None:
        self.undefined.finish(time)
        frame = self.frame
        if frame is None:
            return
        if self.rose != NEVER and time - self.rose >= self.long_high:
            self._report_idle(frame, time)
        if self.rose == NEVER and time - self.fell >= self.latch_ps:
            frame.latched_at = self.fell + self.latch_ps
        frame.trust = Trust.CUT
        self._end_frame(frame)

    def command_began(self) -> int:
        return NEVER if self.frame is None else self.frame.start

    def is_at_rest(self) -> bool:
        return self.frame is None and self.undefined.since == NEVER

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.reader.widths.learned(known)

    # Frames.

    def _begin_frame(self, time: int) -> None:
        before = self.latched
        self.latched = None
        has_its_start = before is not None or self._is_first_frame_whole(time)
        if has_its_start:
            self.frames += 1
        frame = self.frame = Frame(self.frames, time, has_its_start)
        self.undefined_bits.begin_frame(frame)
        if before is not None and before.trust is Trust.WHOLE and not before.may_be_a_piece:
            self.reader.lows.judge_gap(before, self.fell, time, True)
            self.judge.flush()

    def _is_first_frame_whole(self, time: int) -> bool:
        is_reset = self.start is not None and self.start.is_reset
        return is_reset or time - self._began() >= min(self.latch_ps, MEANT_TO_LATCH)

    def _began(self) -> int:
        return 0 if self.start is None else self.start.time

    def _end_gap(self, frame: Frame, time: int) -> None:
        """One that is shorter than is meant to latch, or than this part needs."""
        has_latched = time - self.fell >= self.latch_ps
        if self.reader.sees_every_bit() and frame.trust is not Trust.DAMAGED:
            self.reader.follow_the_bit_rate(frame)
            if self.reader.lows.judge_gap(frame, self.fell, time, has_latched):
                frame.is_disturbed = True
        if has_latched:
            frame.latched_at = self.fell + self.latch_ps
            self._end_frame(frame)
            self.frames += 1
            rest = self.frame = Frame(self.frames, time, True)
            rest.is_disturbed = True
            if frame.trust is Trust.DAMAGED:
                self.undefined_bits.lose_the_rest(rest)

    def _on_latch(self, time: int) -> None:
        frame = self.frame
        if frame is None:
            return
        if self.undefined.since != NEVER:  # the low that seems to latch is not known to be one
            self.undefined_bits.lose_the_rest(frame)
        frame.latched_at = self.fell + self.latch_ps
        self.latched = frame
        self._end_frame(frame)

    def _end_frame(self, frame: Frame) -> None:
        self.frame = None
        if not frame.highs:
            return
        frame.end = self.fell
        self.first_rises += frame.rises[: _FIRST_PULSES - len(self.first_rises)]
        if not frame.has_its_start and frame.start - self._began() > self.lead_in and frame.is_whole_pixels():
            self.frames += 1
            frame.number = self.frames
            frame.has_its_start = True
        if frame.has_idle_high:
            self.idle.name_the_cause(frame)
        found = self.reader.read(frame, is_first_high_cut=frame.rises[0] == self._began())
        self.on_frame(frame)
        if found is None:
            return
        self.reader.judge_bits(frame, found)
        if self.owner.detail:
            self._show_bits(frame)
        self.judge.flush()

    def _show_bits(self, frame: Frame) -> None:
        ends = [*frame.rises[1:], frame.end]
        for start, end, bit in zip(frame.rises, ends, frame.bits):
            self.owner.note("bit", start, end, bit, bit)

    def _report_idle(self, frame: Frame, time: int) -> None:
        if frame.trust is Trust.DAMAGED:  # the high is only the level that the pin had before its x
            return
        frame.is_disturbed = True
        frame.has_idle_high = True
        self.idle.report(frame, self.rose, time)

    def _drop_bit(self, frame: Frame, time: int) -> None:
        if not frame.dropped_bits and not frame.has_idle_high:  # which is reported, and explains it
            cause = f"over {MOST_BITS:,} bits came with no low that latches"
            stats = self.judge.stats(self.facts.length)
            stats.locate = None
            stats.fail(frame.start, time, cause, "The LEDs show nothing new until one comes.", remedy=NO_LATCH)
            self.judge.flush()
        frame.dropped_bits += 1
        frame.is_disturbed = True

    # A simulator's x.

    def _on_x_begin(self, time: int) -> None:
        if self.frame is None and self.first_rises:
            self.on_loss(time)

    def _on_x_end(self, start: int, end: int) -> None:
        if self.frame is not None:
            self.undefined_bits.in_a_frame(self.frame, start, end, self.rose)
        elif self.undefined_bits.outside_a_frame(start, end, is_after_a_pulse=bool(self.first_rises)):
            self.on_loss(end)
            if self.latched is not None:
                self.latched.trust = Trust.DAMAGED  # so the low after it is not judged
