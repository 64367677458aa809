"""Clean edges to frames.

    no frame --EN falls--> BITS --the last bit's end--> LAST_LOW --EN rises--> no frame
                           BITS --a long high after a whole byte--> PAUSED, for any time --EN falls--> BITS
                           BITS --any other long high, or a shutdown--> no frame
                           BITS --far more pulses than a frame has--> PWM --a long high--> no frame

Where the pin may dim, its edges wait here until it is clear that they are no frame, and then go on to the PWM input.
"""

from collections.abc import Callable
from enum import Enum
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import WARNING
from ...core.link import Trust
from ...core.units import NEVER, format_time
from ..pwm.detector import PulseCounts, PwmDetector, StrayFacts
from ..pwm.input import PwmInput
from .causes import SHUTDOWN
from .frame import Alignment, Frame
from .mode import Mode
from .receiver import Receiver
from .shapes import Shapes
from .spikes import Glitches, spike_window
from .unfinished import LONGEST_STALL, USUAL_LONGEST_PULSE, Unfinished

_LEAST_HELD_LOWS: Final = 40
_SEND_DATA: Final = "Send a data byte after each address byte."


class State(Enum):
    BITS = 1  # or no frame
    PAUSED = 2
    LAST_LOW = 3
    PWM = 4


class Framer:
    def __init__(
        self, owner: Context, receiver: Receiver, pwm: PwmInput | None, on_doubt: Callable[[int, bool], None]
    ) -> None:
        """`on_doubt`: the chip may have started at this time, and may have been shut down before."""
        facts = self.facts = receiver.facts
        self.owner = owner
        self.judge = owner.judge
        self.layout = facts.layout
        self.receiver = receiver
        self.selection = receiver.selection
        self.pwm = pwm
        self.on_doubt = on_doubt
        self.shapes = Shapes(owner, facts)
        self.glitches = Glitches(owner, facts)
        self.spike_window = spike_window(owner, facts)
        self.unfinished = Unfinished(receiver, self.shapes, self.glitches)
        self.longest_high = facts.longest_high_ps or USUAL_LONGEST_PULSE
        self.longest_high_of_a_sure_bit = facts.longest_high_ps or facts.off_ps
        effect = "In digital mode the chip takes short lows on EN as bits, and it shuts down in a long one."
        counts, longest = PulseCounts(2 * facts.layout.lows, facts.layout.lows), self.longest_high
        stray = StrayFacts(facts.stray_pwm, "EN carries PWM", effect, longest, longest, counts, slow_ps=facts.off_ps)
        self.detector = PwmDetector(stray, self.judge)
        self.idle = Timer(owner.clock, self._on_idle)
        self.state = State.BITS
        self.frame: Frame | None = None
        self.rose = -NEVER
        self.high_since = 0  # as far as it was captured
        self.next_alignment = Alignment.KNOWN  # of a frame that follows with no long high before it

    def restart(self, time: int, alignment: Alignment) -> None:
        self.state, self.frame, self.unfinished.missing_lows = State.BITS, None, 0
        self.rose, self.high_since, self.next_alignment = -NEVER, time, alignment

    def may_be_pwm(self) -> bool:
        """Whether a lone pulse of under 200 ns may be a very low or very high duty."""
        frame = self.frame
        is_in_bits = frame is not None and frame.lows() > 1 and frame.shortest_pulse() >= self.spike_window
        return self.selection.may_dim() and not is_in_bits

    # Edges.

    def fall(self, time: int) -> None:
        frame = self.frame
        self.idle.cancel()
        if self.state is State.PWM:
            if self.selection.may_dim():
                self.dim(time, False)
        elif frame is None:
            self.frame = Frame(self.layout, time, self.rose, self._alignment(time))
        else:
            self.state = State.BITS
            frame.edges.append(time)
            self._look_for_frame(frame)

    def rise(self, time: int) -> None:
        frame = self.frame
        self.rose = self.high_since = time
        if frame is None:
            self.dim(time, True)
        elif self.state is State.LAST_LOW:
            self._end_frame(frame, time)
        else:
            frame.edges.append(time)
            if frame.lows() == 1 and self.selection.may_be_detection(frame.start, time):
                frame.alignment = Alignment.CUT
                self.on_doubt(time, False)
            elif frame.lows() > max(2 * self.layout.lows + 4, _LEAST_HELD_LOWS):
                self._overflow(frame)
        self.await_idle(time)

    def await_idle(self, time: int) -> None:
        """With no known limit, only a high that no bit is likely to have ends a frame."""
        frame, longest = self.frame, self.longest_high
        if frame is not None and frame.alignment is Alignment.KNOWN and not self.selection.may_dim():
            longest = self.longest_high_of_a_sure_bit
        self.idle.set(time + self.judge.over(longest))

    def dim(self, time: int, is_high: bool) -> None:
        pwm = self.pwm
        if pwm is not None and is_high != pwm.is_high_on_the_wire():
            pwm.edge(time)

    def drop_as_stray_pwm(self) -> None:
        frame, self.frame, self.state = self.frame, None, State.PWM
        if frame is not None:
            self.receiver.lose(frame, Trust.DAMAGED, frame.start)

    def end_by_shutdown(self, fall: int, time: int) -> None:
        frame = self.frame
        if frame is not None and self.state is State.LAST_LOW:
            self.receiver.end_last_low(frame, time, "EN stayed low, and the chip shut down.")
        elif frame is not None and frame.lows() > 1:
            frame.edges.pop()
            self._end_pulses(SHUTDOWN)
        self.glitches.report()
        self.unfinished.report_lone_low(time)
        self.restart(time, Alignment.KNOWN)
        self.dim(fall, False)

    def finish(self, time: int) -> None:
        frame = self.frame
        if frame is not None and self.state is State.BITS and frame.lows() <= 2 and self._split_off_shutdown(frame):
            frame = self.frame
        is_damaged = self.glitches.report()
        self.unfinished.report_lone_low(time)
        if frame is None:
            return
        if self.state is State.LAST_LOW:
            self.receiver.cut_last_low(frame, time)
        elif self.state is State.PAUSED and time - self.rose > LONGEST_STALL:
            self.judge.fail(
                self.facts.frame, frame.start, self.rose, "no data followed an address", "", WARNING, _SEND_DATA
            )
        elif self.selection.surely_dims() or (frame.lows() > self.layout.lows + 1 and self._may_be_dimming(frame)):
            self._take_as_pwm(frame)
        elif len(frame.edges) > 1:
            self.unfinished.judge_cut(frame, time, is_damaged)

    # Frames.

    def _alignment(self, fall: int) -> Alignment:
        if self.unfinished.is_rest_of_broken_frame(fall):
            return Alignment.LOST
        return Alignment.KNOWN if fall - self.high_since >= self.judge.over(self.longest_high) else self.next_alignment

    def _look_for_frame(self, frame: Frame) -> None:
        if frame.alignment is Alignment.KNOWN and frame.lows() <= self.layout.lows:
            if frame.lows() == self.layout.lows and not self._split_off_shutdown(frame):
                self._take_by_count(frame)
            return
        is_one_too_many = frame.alignment is Alignment.KNOWN and frame.lows() == self.layout.lows + 1
        if is_one_too_many and self._split_off_shutdown(frame):
            return
        tail = self.shapes.frame_ending_now(frame)
        if tail is not None:
            self._complete_tail(frame, tail)

    def _take_by_count(self, frame: Frame) -> None:
        layout, shapes, selection = self.layout, self.shapes, self.selection
        has_address, changes = shapes.has_address(frame), frame.changes_of_value(0)
        if shapes.has_one_sample_pulse(frame) and not (has_address and layout.ends_in_address):
            frame.alignment = Alignment.LOST
        elif shapes.is_address_again(frame, self.longest_high):
            cause = "an address was followed by another, and not by its data"
            end = frame.edges[2 * layout.lows_a_group - 1]
            self.judge.fail(self.facts.frame, frame.start, end, cause, "The first was ignored.", remedy=_SEND_DATA)
            self.frame = frame.tail(layout.lows_a_group)
        elif layout.address is not None:
            if has_address or (changes and not selection.may_dim()):  # otherwise it may be PWM, which goes on
                self._complete(frame)
        elif any(bit.end - bit.rise > self.longest_high for bit in frame.bits()):  # two frames may meet there
            frame.alignment = Alignment.LOST
        elif frame.edges[1] - frame.start > self.facts.longest_low_ps:
            return  # it was a shutdown if more pulses follow
        elif not selection.may_dim() or (selection.mode is Mode.UNKNOWN and changes > 2):
            self._complete(frame)

    def _complete_tail(self, frame: Frame, tail: Frame) -> None:
        lows_before = frame.lows() - tail.lows()
        if lows_before > 1 and not self.unfinished.is_rest_of_broken_frame(frame.start, lows_before):
            self.unfinished.pass_over(frame)
        self._complete(tail)

    def _complete(self, frame: Frame) -> None:
        self.frame, self.state, self.unfinished.missing_lows = frame, State.LAST_LOW, 0
        self.unfinished.report_lone_low(frame.start)
        self.receiver.receive(frame, self.glitches.report())
        is_sure = frame.trust is Trust.WHOLE or (self.layout.ends_in_address and self.shapes.has_address(frame))
        self.next_alignment = Alignment.KNOWN if is_sure else Alignment.LOST
        if self.pwm is not None:
            self.pwm.limits.restart()
        if self.shapes.has_address(frame) or (frame.trust is Trust.WHOLE and not self._is_one_level(frame)):
            self.detector.command()

    def _is_one_level(self, frame: Frame) -> bool:
        """All its bits are alike, as those of PWM are."""
        return frame.word in (0, (1 << self.layout.bits) - 1)

    def _end_frame(self, frame: Frame, rise: int) -> None:
        self.frame, self.state = None, State.BITS
        self.receiver.end_last_low(frame, rise)
        if not self._is_one_level(frame):  # those of PWM are one fault
            self.judge.flush()
        elif frame.trust is Trust.WHOLE and not self.shapes.continues_evenly(frame, rise, self.longest_high):
            self.detector.command()

    def _on_idle(self, time: int) -> None:
        frame, group = self.frame, self.layout.lows_a_group
        self.state = State.BITS
        if frame is not None and self.shapes.ends_in_a_lone_address(frame):
            self.unfinished.pass_over(frame)
            frame = self.frame = frame.tail(group)
        if frame is not None and frame.lows() % group == 0 and frame.lows() < self.layout.lows:
            is_surely_bits = frame.alignment is Alignment.KNOWN and not self.selection.may_dim()
            if (self.layout.address is None and is_surely_bits) or self.shapes.has_address(frame):
                frame.alignment, self.state = Alignment.KNOWN, State.PAUSED
                return
        self._end_pulses(f"a high of over {format_time(self._idle_limit(time))}")
        self.glitches.report()
        if not (self.selection.surely_dims() or self.detector.is_train()):  # the periods of PWM are one fault
            self.judge.flush()

    def _idle_limit(self, time: int) -> int:
        return self.facts.off_ps if time - self.rose >= self.facts.off_ps else self.longest_high

    # Pulses that give no frame as they come.

    def _end_pulses(self, ended_by: str) -> None:
        frame = self.frame
        while frame is not None and self._split_off_shutdown(frame):
            frame = self.frame
        self.frame = None
        if frame is None:
            return
        shapes, selection, count = self.shapes, self.selection, frame.lows()
        may_dim, is_unknown = selection.may_dim(), selection.mode is Mode.UNKNOWN
        if not selection.surely_dims() and shapes.is_undersampled(frame):
            self.unfinished.pass_over(frame)
        elif shapes.ends_in_a_frame(frame, may_dim, selection.surely_dims()):
            tail = frame.tail(self.layout.lows)
            self._complete_tail(frame, tail)
            self._end_frame(tail, frame.edges[-1])
        elif self.unfinished.is_rest_of_broken_frame(frame.start, count):
            self.unfinished.take_rest(frame)
        elif count == 1 and not may_dim:
            self.unfinished.see_lone_low(frame)
        elif not may_dim or (is_unknown and shapes.is_like_bits(frame)):
            self.unfinished.judge_broken(frame, ended_by)
        elif is_unknown and 1 < count <= self.layout.lows:
            self.unfinished.pass_over(frame)
        elif count > self.layout.lows or not shapes.is_like_bits(frame):
            self._take_as_pwm(frame)
        if may_dim and 1 < count <= self.layout.lows:
            self.detector.command()

    def _split_off_shutdown(self, frame: Frame) -> bool:
        """A shutdown that was too short for some parts. The edges after it are read anew."""
        if self.selection.may_dim() or not self.shapes.begins_with_a_shutdown(frame):
            return False
        fall, rise = frame.edges[0], frame.edges[1]
        if self.unfinished.is_awake_during(frame):
            self.judge.check(self.facts.off, fall, rise, "Some parts may have shut down, and lost their mode.")
            self.selection.may_have_restarted(rise)
            self.on_doubt(rise, True)
        self.restart(rise, Alignment.KNOWN)
        for index, time in enumerate(frame.edges[2:]):
            if index % 2:
                self.rise(time)
            else:
                self.fall(time)
        return True

    def _overflow(self, frame: Frame) -> None:
        selection, shapes = self.selection, self.shapes
        if selection.surely_dims() or self._may_be_dimming(frame):
            self.frame, self.state = None, State.PWM
            self._take_as_pwm(frame)
            return
        if self.layout.is_self_aligning and not shapes.is_undersampled(frame) and selection.mode is not Mode.DOUBTFUL:
            self.unfinished.judge_broken(frame, "")
        else:
            self.unfinished.pass_over(frame)
        tail = self.frame = frame.tail(self.layout.lows)
        tail.alignment = Alignment.LOST

    def _may_be_dimming(self, frame: Frame) -> bool:
        return self.selection.may_dim() and not self.shapes.is_like_bits(frame)

    def _take_as_pwm(self, frame: Frame) -> None:
        is_pwm = frame.lows() > self.layout.lows + 1 or (frame.lows() == 1 and self.detector.is_train())
        if self.selection.mode is Mode.UNKNOWN and is_pwm:
            self.selection.assume(Mode.PWM, frame.start, frame.edges[-1])
            self.selection.on_change(frame.start)
        self._dim_by(frame)

    def _dim_by(self, frame: Frame) -> None:
        for index, time in enumerate(frame.edges):
            self.dim(time, index % 2 == 1)
