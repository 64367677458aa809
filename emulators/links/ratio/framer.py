"""Groups the edges of EN, once spikes are filtered out, into frames.

A bit is a low and then a high. A group is the bits that are sent in one go, with their closing low; a frame has one
group or several. A detection is the low that selects digital mode.

    IDLE --EN falls, where a frame must begin--> COUNTING
    IDLE --EN falls, perhaps inside a frame--> SEARCHING

    COUNTING --a frame's last fall, unless it may be PWM or misaligned--> LAST_LOW
    COUNTING --too many lows, a count that proves nothing, or a possible detection--> SEARCHING
    COUNTING --the address comes again--> COUNTING, without the first
    SEARCHING --the latest bits are a frame, by their address--> LAST_LOW
    SEARCHING --far more pulses than a frame has, and no PWM--> SEARCHING, with only the latest
    LAST_LOW --EN rises--> IDLE

    COUNTING, SEARCHING --a long high after an address, or after a group that is surely bits--> PAUSED
    PAUSED --EN falls, after any time--> COUNTING
    COUNTING, SEARCHING --any other long high--> IDLE; `_judge_pulses` says what they were, perhaps a frame
    COUNTING, SEARCHING --their first low was a shutdown--> IDLE, and the edges after it are read again

    SEARCHING --far more pulses than a frame has, where EN may dim--> PWM --a long high--> IDLE
    any state --PWM, where EN cannot dim--> PWM
    any state --a shutdown, a detection, a lockout or a gap in the capture--> IDLE
    PWM --the chip wakes--> IDLE

Where the pin may dim, its edges wait here until it is clear that they are no frame, and then go on to the PWM input.
"""

from enum import Enum
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import WARNING
from ...core.link import Trust
from ...core.units import LONG_AGO, NEVER, format_time
from .causes import SHUTDOWN
from .dimming import EnDimming
from .frame import Alignment, RatioFrame
from .handlers import RatioHandlers
from .mode import DimmingMode
from .receiver import Receiver
from .shapes import Shapes
from .spikes import Glitches, spike_window
from .unfinished import LONGEST_STALL, USUAL_LONGEST_PULSE, Unfinished

# A search keeps the lows of two frames plus _SPARE_LOWS, and at least _LEAST_KEPT_LOWS. Both numbers are a judgement.
# A broken frame and the good one after it must fit, but the more are kept, the longer the edges of PWM wait here.
_SPARE_LOWS: Final = 4
_LEAST_KEPT_LOWS: Final = 40
_MOST_CHANGES_OF_PWM: Final = 2  # of the value from bit to bit, as when the duty goes through 50% and back
_SEND_DATA: Final = "Send a data byte after each address byte."


class FramingState(Enum):
    IDLE = 1
    COUNTING = 2
    SEARCHING = 3
    PAUSED = 4
    LAST_LOW = 5
    PWM = 6


class RatioFramer:
    def __init__(
        self,
        owner: Context,
        receiver: Receiver,
        shapes: Shapes,
        glitches: Glitches,
        dimming: EnDimming,
        handlers: RatioHandlers,
    ) -> None:
        facts = receiver.facts
        self.judge = owner.judge
        self.facts = facts
        self.layout = facts.layout
        self.receiver = receiver
        self.selection = receiver.selection
        self.shapes = shapes
        self.glitches = glitches
        self.dimming = dimming
        self.pwm_detector = dimming.detector
        self.handlers = handlers
        self.unfinished = Unfinished(owner, receiver, shapes, glitches)
        self.spike_window = spike_window(owner, facts)
        self.most_kept_lows = max(2 * facts.layout.lows + _SPARE_LOWS, _LEAST_KEPT_LOWS)
        # With no known limit for a bit's high, pulses that are surely bits get the benefit of a far longer one.
        self.longest_high = facts.longest_high_ps or USUAL_LONGEST_PULSE
        self.longest_high_of_a_sure_bit = facts.longest_high_ps or facts.off_ps
        self.long_high = Timer(owner.clock, self._on_long_high)
        self.state = FramingState.IDLE
        self.frame: RatioFrame | None = None  # None in IDLE and PWM
        self.rose = LONG_AGO  # the last rise, if the high after it is to be judged
        self.high_since = 0  # as far as it was captured
        self.next_alignment = Alignment.KNOWN  # of a frame that follows with no long high before it

    # Questions.

    def is_in_pwm(self) -> bool:
        return self.state is FramingState.PWM

    def next_time_out(self) -> int:
        return self.long_high.at

    def command_began(self) -> int:
        if self.frame is None or self.state is FramingState.PAUSED:
            return NEVER
        return self.frame.start

    def may_be_pwm(self) -> bool:
        """Whether a lone pulse of under 200 ns may be PWM of an extreme duty. Among longer pulses it is a spike."""
        if not self.selection.may_dim():
            return False
        frame = self.frame
        return frame is None or frame.lows() <= 1 or frame.shortest_pulse() < self.spike_window

    # Edges.

    def fall(self, time: int) -> None:
        frame = self.frame
        self.long_high.cancel()
        if self.state is FramingState.PWM:
            if self.selection.may_dim():
                self.dimming.pass_edge(time, False)
        elif frame is None:
            self._begin_frame(time)
        elif self.state is FramingState.SEARCHING:
            frame.edges.append(time)
            self._search(frame)
        else:
            self.state = FramingState.COUNTING  # which ends a pause
            frame.edges.append(time)
            self._count(frame)

    def rise(self, time: int) -> None:
        frame = self.frame
        self.rose = time
        self.high_since = time
        if frame is None:
            self.dimming.pass_edge(time, True)
        elif self.state is FramingState.LAST_LOW:
            self._end_frame(frame, time)
        else:
            frame.edges.append(time)
            if frame.lows() == 1 and self.selection.may_be_detection(frame.start, time):
                self.selection.see_possible_detection(frame.start, time)
                self._stop_counting(frame, Alignment.CUT)
                self.handlers.on_possible_start(time)
            elif frame.lows() > self.most_kept_lows:
                self._overflow(frame)
        self._await_long_high(time)

    # What else the link calls.

    def restart(self, time: int, alignment: Alignment) -> None:
        """Drop the pulses so far. `alignment` is that of any that follow at once."""
        self._enter(FramingState.IDLE, None)
        self.unfinished.expect_no_rest()
        self.rose = LONG_AGO
        self.high_since = time
        self.next_alignment = alignment

    def exempt_high(self) -> None:
        """The present high is not judged as the start of a frame."""
        self.rose = LONG_AGO

    def see_glitch_in_high(self, time: int) -> None:
        """It has no edge that stands, yet a long high must come to report it."""
        if not self.long_high.is_running():
            self._await_long_high(time)

    def drop_as_stray_pwm(self) -> None:
        frame = self.frame
        self._enter(FramingState.PWM, None)
        if frame is not None:
            self.receiver.lose(frame, Trust.DAMAGED, frame.start)

    def end_by_shutdown(self, fall: int, time: int) -> None:
        frame = self.frame
        if frame is not None and self.state is FramingState.LAST_LOW:
            self.receiver.end_by_shutdown(frame, time)
        elif frame is not None and frame.lows() > 1:
            frame.edges.pop()  # the shutdown's own fall
            self._end_pulses(SHUTDOWN)
        self.glitches.report()
        self.unfinished.report_lone_low(time)
        self.restart(time, Alignment.KNOWN)
        self.dimming.pass_edge(fall, False)

    def finish(self, time: int) -> None:
        # With two lows or fewer, no bits are seen that could make a long first low a stretched one.
        if self.frame is not None and self.frame.lows() <= 2:
            self._split_off_shutdown(self.frame)
        has_glitches = self.glitches.report()
        self.unfinished.report_lone_low(time)
        frame = self.frame
        if frame is None:
            return
        if self.state is FramingState.LAST_LOW:
            self.receiver.cut_last_low(frame, time)
        elif self.state is FramingState.PAUSED and time - self.rose > LONGEST_STALL:
            cause = "no data followed an address"
            self.judge.fail(self.facts.frame, frame.start, self.rose, cause, "", WARNING, _SEND_DATA)
        elif self.selection.surely_dims() or self._is_long_dimming(frame):
            self.dimming.pass_pulses(frame)
        elif len(frame.edges) > 1:  # a fall alone may begin anything
            self.unfinished.judge_cut(frame, time, has_glitches)

    def _enter(self, state: FramingState, frame: RatioFrame | None) -> None:
        self.state = state
        self.frame = frame

    # IDLE.

    def _begin_frame(self, fall: int) -> None:
        if self.unfinished.is_rest_of_broken_frame(fall):
            alignment = Alignment.LOST
        elif fall - self.high_since >= self.judge.over(self.longest_high):
            alignment = Alignment.KNOWN
        else:
            alignment = self.next_alignment
        state = FramingState.COUNTING if alignment is Alignment.KNOWN else FramingState.SEARCHING
        self._enter(state, RatioFrame(self.layout, fall, self.rose, alignment))

    # COUNTING.

    def _count(self, frame: RatioFrame) -> None:
        if frame.lows() < self.layout.lows:
            return
        if self._split_off_shutdown(frame):
            return
        if frame.lows() == self.layout.lows:
            self._take_by_count(frame)
        else:
            self.state = FramingState.SEARCHING
            self._search(frame)

    def _take_by_count(self, frame: RatioFrame) -> None:
        """It has a frame's lows. If it is left in COUNTING, the next fall or a long high decides."""
        has_address = self.shapes.has_address(frame)
        end_proves_count = has_address and self.layout.ends_in_address
        if self.shapes.has_one_sample_pulse(frame) and not end_proves_count:  # the samples may have missed a pulse
            self._stop_counting(frame, Alignment.LOST)
        elif self.shapes.is_address_again(frame, self.longest_high):
            self._drop_first_address(frame)
        elif self.layout.address is None:
            self._take_by_count_alone(frame)
        elif has_address or (frame.changes_of_value(resolution=0) > 0 and not self.selection.may_dim()):
            self._complete(frame)

    def _take_by_count_alone(self, frame: RatioFrame) -> None:
        """No address confirms the count."""
        if any(bit.high() > self.longest_high for bit in frame.bits()):  # parts of two frames may meet there
            self._stop_counting(frame, Alignment.LOST)
        elif frame.first_low() > self.facts.longest_low_ps:  # it was a shutdown if more pulses follow
            return
        elif self._cannot_be_pwm(frame):
            self._complete(frame)

    def _cannot_be_pwm(self, frame: RatioFrame) -> bool:
        if not self.selection.may_dim():
            return True
        return (
            self.selection.mode is DimmingMode.UNKNOWN and frame.changes_of_value(resolution=0) > _MOST_CHANGES_OF_PWM
        )

    def _drop_first_address(self, frame: RatioFrame) -> None:
        group = self.layout.lows_a_group
        end_of_first = frame.edges[2 * group - 1]
        cause = "an address was followed by another, and not by its data"
        self.judge.fail(self.facts.frame, frame.start, end_of_first, cause, "The first was ignored.", remedy=_SEND_DATA)
        self._enter(FramingState.COUNTING, frame.tail(group))

    def _stop_counting(self, frame: RatioFrame, alignment: Alignment) -> None:
        frame.alignment = alignment
        self._enter(FramingState.SEARCHING, frame)

    # SEARCHING.

    def _search(self, frame: RatioFrame) -> None:
        tail = self.shapes.frame_ending_now(frame)
        if tail is not None:
            self._complete_tail(frame, tail)

    def _complete_tail(self, frame: RatioFrame, tail: RatioFrame) -> None:
        """One low before the frame may be a detection or a closing low. More are a frame that was not read."""
        lows_before = frame.lows() - tail.lows()
        if lows_before > 1 and not self.unfinished.is_rest_of_broken_frame(frame.start, lows_before):
            self.unfinished.report_undecoded(frame)
        self._complete(tail)

    def _overflow(self, frame: RatioFrame) -> None:
        if self.selection.surely_dims() or self._may_be_dimming(frame):
            self._enter(FramingState.PWM, None)
            self.dimming.pass_pulses(frame)
            return
        # It is a fault only if the search would have found any frame among them, and the chip would have taken it.
        would_be_found = self.layout.is_self_aligning and not self.shapes.is_undersampled(frame)
        if would_be_found and self.selection.mode is not DimmingMode.AMBIGUOUS:
            self.unfinished.judge_broken(frame, "")
        else:
            self.unfinished.report_undecoded(frame)
        self._stop_counting(frame.tail(self.layout.lows), Alignment.LOST)  # a frame may have begun in these

    def _may_be_dimming(self, frame: RatioFrame) -> bool:
        return self.selection.may_dim() and not self.shapes.is_like_bits(frame)

    def _is_long_dimming(self, frame: RatioFrame) -> bool:
        """It has more lows than a detection and a frame."""
        return frame.lows() > self.layout.lows + 1 and self._may_be_dimming(frame)

    # LAST_LOW.

    def _complete(self, frame: RatioFrame) -> None:
        self._enter(FramingState.LAST_LOW, frame)
        self.unfinished.expect_no_rest()
        self.unfinished.report_lone_low(frame.start)
        has_glitches = self.glitches.report()
        self.receiver.receive(frame, has_glitches)
        is_whole = frame.trust is Trust.WHOLE
        has_address = self.shapes.has_address(frame)
        ends_here = is_whole or (has_address and self.layout.ends_in_address)
        self.next_alignment = Alignment.KNOWN if ends_here else Alignment.LOST
        self.dimming.see_frame()
        if has_address or (is_whole and not frame.has_one_value()):
            self.pwm_detector.see_command()

    def _end_frame(self, frame: RatioFrame, rise: int) -> None:
        self._enter(FramingState.IDLE, None)
        self.receiver.end_last_low(frame, rise)
        # A frame of all 0s or all 1s may be PWM. Its findings stay open, to be merged with those of the next.
        if not frame.has_one_value():
            self.judge.flush()
        elif frame.trust is Trust.WHOLE and not self.shapes.continues_evenly(frame, rise, self.longest_high):
            self.pwm_detector.see_command()

    # A long high.

    def _await_long_high(self, time: int) -> None:
        longest = self.longest_high
        if self.frame is not None and self._is_surely_bits(self.frame):
            longest = self.longest_high_of_a_sure_bit
        self.long_high.set(time + self.judge.over(longest))

    def _is_surely_bits(self, frame: RatioFrame) -> bool:
        return frame.alignment is Alignment.KNOWN and not self.selection.may_dim()

    def _on_long_high(self, time: int) -> None:
        frame = self.frame
        if frame is not None and self.shapes.ends_in_a_lone_address(frame):
            self.unfinished.report_undecoded(frame)
            frame = frame.tail(self.layout.lows_a_group)
            self._enter(FramingState.COUNTING, frame)
        if frame is not None and self._awaits_next_group(frame):
            frame.alignment = Alignment.KNOWN
            self._enter(FramingState.PAUSED, frame)
            return
        limit = self.facts.off_ps if time - self.rose >= self.facts.off_ps else self.longest_high
        self._end_pulses(f"a high of over {format_time(limit)}")
        self.glitches.report()
        if not (self.selection.surely_dims() or self.pwm_detector.is_train()):  # the periods of PWM are one fault
            self.judge.flush()

    def _awaits_next_group(self, frame: RatioFrame) -> bool:
        if frame.lows() % self.layout.lows_a_group != 0 or frame.lows() >= self.layout.lows:
            return False
        if self.layout.address is None:
            return self._is_surely_bits(frame)
        return self.shapes.has_address(frame)

    # Pulses that are over, and gave no frame as they came.

    def _end_pulses(self, ended_by: str) -> None:
        while self.frame is not None and self._split_off_shutdown(self.frame):
            pass  # what is left may begin with another
        frame = self.frame
        self._enter(FramingState.IDLE, None)
        if frame is None:
            return
        may_be_a_frame_in_pwm = self.selection.may_dim() and 1 < frame.lows() <= self.layout.lows
        self._judge_pulses(frame, ended_by)
        if may_be_a_frame_in_pwm:  # so its pulses do not count towards a train
            self.pwm_detector.see_command()

    def _judge_pulses(self, frame: RatioFrame, ended_by: str) -> None:
        """The first reading that fits counts."""
        shapes = self.shapes
        count = frame.lows()
        may_dim = self.selection.may_dim()
        surely_dims = self.selection.surely_dims()
        is_mode_unknown = self.selection.mode is DimmingMode.UNKNOWN
        if not surely_dims and shapes.is_undersampled(frame):
            # The samples may have missed pulses, so their count shows nothing.
            self.unfinished.report_undecoded(frame)
        elif shapes.ends_in_a_frame(frame, may_dim, surely_dims):
            # While they came they might have been PWM, or the start of more. Their end shows the frame.
            tail = frame.tail(self.layout.lows)
            self._complete_tail(frame, tail)
            self._end_frame(tail, frame.last_edge())
        elif self.unfinished.is_rest_of_broken_frame(frame.start, count):
            # The host has come back from the stall that broke the last frame, which is one fault.
            self.unfinished.take_rest(frame)
        elif not may_dim and count == 1:
            # A stray pulse, or the first bit of a frame that has stalled. What follows will tell.
            self.unfinished.see_lone_low(frame)
        elif not may_dim or (is_mode_unknown and shapes.is_like_bits(frame)):
            # They cannot be legal PWM, or do not look like it, so they are a frame that went wrong.
            self.unfinished.judge_broken(frame, ended_by)
        elif is_mode_unknown and 1 < count <= self.layout.lows:
            # Too few to tell PWM from the end of a frame whose bits are all alike.
            self.unfinished.report_undecoded(frame)
        elif count > self.layout.lows or not shapes.is_like_bits(frame):
            # EN may dim, and they are too many or too even for a frame.
            self.dimming.pass_pulses(frame)
        # What is left is a part of a frame outside digital mode. Like a whole one, it dims nothing.

    def _split_off_shutdown(self, frame: RatioFrame) -> bool:
        """If its first low was a shutdown that is too short for some chips, read the rest again, and return True."""
        if self.selection.may_dim() or not self.shapes.begins_with_a_shutdown(frame):
            return False
        rise = frame.first_rise()
        if self.unfinished.is_awake_during(frame):
            self.judge.check(self.facts.off, frame.start, rise, "Some parts may have shut down, and lost their mode.")
            self.selection.see_possible_restart(rise)
            self.handlers.on_possible_restart(rise)
        self.restart(rise, Alignment.KNOWN)
        for index, time in enumerate(frame.edges[2:]):
            if index % 2 == 0:
                self.fall(time)
            else:
                self.rise(time)
        return True
