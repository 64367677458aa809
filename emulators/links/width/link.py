"""Edges in, frames out. A bit is a high and then a low, and only the high counts.

    NO FRAME --the pin rises--> BITS
    BITS --a low of 40 µs or more that latches, or the end of the capture--> NO FRAME
    BITS --a rise after a shorter low that latches this part--> BITS, of a new frame

A frame's highs are read when it is over, since only all of them together show what each one means.
"""

from collections.abc import Callable
from typing import Final

from ...core.capture import CaptureFacts
from ...core.clock import Timer
from ...core.context import Context
from ...core.link import Link, Start, Trust
from ...core.units import NEVER, NO_LIMIT, NOT_YET, US
from ..undefined import UndefinedPin
from .facts import MEANT_TO_LATCH, MOST_BITS, NO_LATCH, WidthFacts, latching_low
from .frame import StripFrame
from .idle import IdleJudge
from .lows import is_meant_to_latch
from .pace import RISES_FOR_A_MEDIAN
from .reader import FrameReader
from .undefined_bits import UndefinedBits

_SIMULATED_LEAD_IN: Final = 6 * US  # no part latches sooner, so no sender pauses for longer inside a frame
_LONGEST_PLAIN_LOW: Final = 5 * US  # longer than a bit's own low, and under every part's band; longer ones are measured


class WidthLink(Link):
    """The chip calls `rise` and `fall` for the edges, and is called back:

    - `on_frame` when a frame is over and has been read, before its bits are judged. It judges the length, and fills in
      the frame's last fields.
    - `on_loss` at any time, when the LEDs may have got a frame that the capture does not show.
    """

    def __init__(
        self,
        owner: Context,
        facts: WidthFacts,
        reader: FrameReader,
        on_frame: Callable[[StripFrame], None],
        on_loss: Callable[[int], None],
    ) -> None:
        judge = owner.judge
        self.owner = owner
        self.judge = judge
        self.facts = facts
        self.reader = reader
        self.on_frame = on_frame
        self.on_loss = on_loss
        self.unit = reader.unit
        self.idle = IdleJudge(judge, facts.idle, self.unit)
        self.undefined = UndefinedPin(owner.clock, self._on_x_begin, self._on_x_end)
        self.undefined_bits = UndefinedBits(judge, facts.undefined)

        self.latch_ps = latching_low(facts.kind)
        self.latch_wait = max(self.latch_ps, MEANT_TO_LATCH)  # only then is it known whether the latch was meant
        self.plain_low = min(facts.kind.never_latches_up_to - judge.resolution, _LONGEST_PLAIN_LOW)
        self.long_high = judge.over(facts.idle.max_ps or NO_LIMIT)
        self.latch = Timer(owner.clock, self._on_latch)

        self.began = NOT_YET  # the capture, or what follows its latest gap
        self.began_with_a_reset = False
        self.lead_in = NO_LIMIT  # after a longer first low, a frame of whole pixels is taken to have its start
        self.rose = NOT_YET  # the pin is low while this is NOT_YET
        self.fell = NOT_YET
        self.frame: StripFrame | None = None
        self.latched: StripFrame | None = None  # the frame before, until the next one begins
        self.frames = 0  # that have their start
        self.first_rises: list[int] = []  # to say what the pin carries if it is no strip's
        owner.links.append(self)

    def rise(self, time: int) -> None:
        frame = self.frame
        self.latch.cancel()
        if frame is None:
            self._begin_frame(time)
        elif time - self.fell > self.plain_low:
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
        self.rose = NOT_YET
        self.latch.set(time + self.latch_wait)

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        capture = self.owner.capture
        is_a_simulated_boot = self.began == NOT_YET and not capture.resolution_ps and not capture.as_in_release_0_2
        self.lead_in = _SIMULATED_LEAD_IN if is_a_simulated_boot else NO_LIMIT
        self.began = start.time
        self.began_with_a_reset = start.is_reset
        self.frame = None
        self.latched = None
        self.rose = NOT_YET
        self.undefined.resume()
        if start.levels:
            self.rise(start.time)

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if not self.owner.capture.as_in_release_0_2:
            self.undefined.change(time, is_undefined)

    def on_last_change(self, time: int) -> None:
        if self.frame is not None and not self.owner.capture.as_in_release_0_2:
            self.frame.may_lack_its_end = True

    def finish(self, time: int) -> None:
        self.undefined.finish(time)
        frame = self.frame
        if frame is None:
            return
        is_high = self.rose != NOT_YET
        if is_high and time - self.rose >= self.long_high:
            self._report_idle(frame, time)
        if not is_high and time - self.fell >= self.latch_ps:
            frame.latched_at = self.fell + self.latch_ps
        frame.trust = Trust.CUT
        self._end_frame(frame)

    def command_began(self) -> int:
        return NEVER if self.frame is None else self.frame.start

    def is_at_rest(self) -> bool:
        return self.frame is None and not self._is_x()

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.reader.learned(known)

    # Frames.

    def _begin_frame(self, time: int) -> None:
        before = self.latched
        self.latched = None
        frame = self._open_frame(time, has_its_start=before is not None or self._is_first_frame_whole(time))
        self.undefined_bits.begin_frame(frame)
        if before is not None and before.trust is Trust.WHOLE and not before.may_be_a_piece:
            self.reader.judge_gap(before, self.fell, time)
            self.judge.flush()

    def _open_frame(self, time: int, has_its_start: bool) -> StripFrame:
        if has_its_start:
            self.frames += 1
        frame = StripFrame(self.frames, time, has_its_start)
        self.frame = frame
        return frame

    def _is_first_frame_whole(self, time: int) -> bool:
        return self.began_with_a_reset or time - self.began >= min(self.latch_ps, MEANT_TO_LATCH)

    def _end_gap(self, frame: StripFrame, time: int) -> None:
        """One that is shorter than is meant to latch, or than this part needs."""
        low = time - self.fell
        has_latched = low >= self.latch_ps
        if self.reader.sees_every_bit() and frame.trust is not Trust.DAMAGED:
            self.reader.follow_the_bit_rate(frame)
            self.reader.judge_gap(frame, self.fell, time)
            if has_latched != is_meant_to_latch(low, self.judge):
                frame.is_disturbed = True
        if has_latched:
            frame.latched_at = self.fell + self.latch_ps
            self._end_frame(frame)
            rest = self._open_frame(time, has_its_start=True)
            rest.is_disturbed = True
            if frame.trust is Trust.DAMAGED:
                rest.lose_the_rest()

    def _on_latch(self, time: int) -> None:
        frame = self.frame
        if frame is None:
            return
        if self._is_x():  # the low that seems to latch is not known to be one
            frame.lose_the_rest()
        frame.latched_at = self.fell + self.latch_ps
        self.latched = frame
        self._end_frame(frame)

    def _end_frame(self, frame: StripFrame) -> None:
        self.frame = None
        if not frame.highs:
            return
        frame.end = self.fell
        self.first_rises += frame.rises[: RISES_FOR_A_MEDIAN - len(self.first_rises)]
        if not frame.has_its_start and frame.start - self.began > self.lead_in and frame.is_whole_pixels():
            self.frames += 1
            frame.number = self.frames
            frame.has_its_start = True
        if frame.has_idle_high:
            self.idle.name_the_cause(frame)
        found = self.reader.read(frame, is_first_high_cut=frame.rises[0] == self.began)
        self.on_frame(frame)
        if found is None:
            return
        self.reader.judge_bits(frame, found)
        if self.owner.detail:
            self._show_bits(frame)
        self.judge.flush()

    def _show_bits(self, frame: StripFrame) -> None:
        ends = [*frame.rises[1:], frame.end]
        for start, end, bit in zip(frame.rises, ends, frame.bits):
            self.owner.note("bit", start, end, bit, bit)

    def _report_idle(self, frame: StripFrame, time: int) -> None:
        if frame.trust is Trust.DAMAGED:  # the high is only the level that the pin had before its x
            return
        frame.is_disturbed = True
        frame.has_idle_high = True
        self.idle.report(frame, self.rose, time)

    def _drop_bit(self, frame: StripFrame, time: int) -> None:
        if not frame.dropped_bits and not frame.has_idle_high:  # which is reported, and explains it
            cause = f"over {MOST_BITS:,} bits came with no low that latches"
            stats = self.judge.stats(self.facts.length)
            stats.place_with(None)
            stats.fail(frame.start, time, cause, "The LEDs show nothing new until one comes.", remedy=NO_LATCH)
            self.judge.flush()
        frame.dropped_bits += 1
        frame.is_disturbed = True

    # A simulator's x.

    def _is_x(self) -> bool:
        return self.undefined.is_undefined()

    def _on_x_begin(self, time: int) -> None:
        if self.frame is None and self.first_rises:
            self.on_loss(time)

    def _on_x_end(self, start: int, end: int) -> None:
        if self.frame is not None:
            self.undefined_bits.see_in_a_frame(self.frame, start, end, self.rose)
        elif self.undefined_bits.see_outside_a_frame(start, end, is_after_a_pulse=bool(self.first_rises)):
            self.on_loss(end)
            if self.latched is not None:
                self.latched.trust = Trust.DAMAGED  # so the low after it is not judged
