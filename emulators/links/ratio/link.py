"""Edges in; frames that the chip takes, its mode and its shutdowns out.

    edges --> spikes --+--> mode --> framer --+--> receiver --> the chip
                       |                      +--> unfinished: pulses that give no frame
                       |                      +--> dimming --> the PWM input, where EN has one
                       +--> long low --> the chip
                       +--> the detector of stray PWM

The states are in mode.py and framer.py.
"""

from ...core.context import OFF, Context
from ...core.facts import exactly
from ...core.link import Link, Start
from ...core.units import NOT_YET, format_instant
from ..long_low import LongLow, LongLowFacts
from ..pwm.input import PwmInput
from .dimming import EnDimming, stray_pwm_detector
from .facts import RatioFacts
from .frame import Alignment
from .framer import RatioFramer
from .handlers import RatioHandlers
from .mode import DimmingMode, ModeSelection, Waking
from .receiver import EN, Receiver
from .shapes import Shapes
from .spikes import FrameSpikeFilter, Glitches


class RatioLink(Link):
    def __init__(self, owner: Context, facts: RatioFacts, handlers: RatioHandlers, pwm: PwmInput | None = None) -> None:
        """`pwm`: outside digital mode, the same pin dims."""
        self.owner = owner
        self.judge = owner.judge
        self.handlers = handlers
        self.shapes = Shapes(owner, facts)
        self.glitches = Glitches(owner, facts)
        self.detector = stray_pwm_detector(facts, owner.judge)
        # Of timers that are due at once, the first that was made fires first. So the order of these matters.
        self.selection = ModeSelection(owner, facts, pwm is not None, handlers.on_mode)
        self.dimming = EnDimming(pwm, self.selection, self.detector)
        self.receiver = Receiver(owner, facts, self.selection, handlers.on_frame)
        self.framer = RatioFramer(owner, self.receiver, self.shapes, self.glitches, self.dimming, handlers)
        self.long_low = LongLow(owner, LongLowFacts(EN, facts.off, exactly(facts.off_ps)), self._on_long_low)
        self.spikes = FrameSpikeFilter(owner, facts, self.glitches, self._catch_up)
        self.capture_began = 0
        owner.links.append(self)

    # What the chip calls.

    def mode(self) -> DimmingMode:
        return self.selection.mode

    def is_en_high(self) -> bool:
        """After the spike filter, so it may lag the wire."""
        return self.selection.is_en_high

    def edge(self, time: int) -> None:
        if self.framer.is_in_pwm():  # the PWM input minds its own ringing
            self._take(time)
            return
        next_time_out = min(self.long_low.next_time_out(), self.framer.next_time_out())
        self.spikes.edge(time, min(next_time_out, self.selection.next_time_out()))

    def wake(self, time: int, after_a_trip: bool, why_late: str = "") -> None:
        """`why_late`: the host cannot have meant the chip to wake only now."""
        remedy = ""
        if self.framer.frame is None:
            self.framer.restart(time, Alignment.KNOWN)
        elif after_a_trip:  # the host was sending a frame, unaware that the chip was off
            why_late = f"the over-voltage protection had shut it down until EN rose at {format_instant(time)}"
            remedy = "Mend the cause of the over-voltage. Then shut down, and send the detection again."
        self.selection.wake(Waking(time, why_late=why_late, remedy=remedy))

    def see_possible_waking(self, time: int) -> None:
        self.selection.see_possible_waking(time)

    def see_pwm_pin_fall(self, time: int) -> None:
        self.selection.see_pwm_pin_fall(time)

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.capture_began = start.time
        self.selection.see_level(bool(start.levels & EN))
        self.on_shutdown(start.time)
        self.detector.restart()
        if start.is_reset:
            self.framer.restart(start.time, Alignment.KNOWN)
            if self.owner.power != OFF:
                self.selection.wake(Waking(start.time, is_captured=False))
        else:
            self.framer.restart(start.time, Alignment.CUT)
            self.selection.see_possible_waking(start.time)

    def on_shutdown(self, time: int) -> None:
        self.selection.forget()
        self.receiver.cancel_ack()

    def on_lockout(self) -> None:
        self._catch_up(0)
        self.long_low.cancel()
        self.framer.restart(0, Alignment.KNOWN)

    def on_last_change(self, time: int) -> None:
        self._catch_up(time)

    def finish(self, time: int) -> None:
        self._catch_up(time)
        self.framer.finish(time)

    def command_began(self) -> int:
        return min(self.framer.command_began(), self.spikes.first_held())

    # Clean edges.

    def _catch_up(self, time: int) -> None:
        """Hold no edge back any longer."""
        selection = self.selection
        may_be_pwm = self.spikes.holds_a_lone_pulse() and self.framer.may_be_pwm()
        for edge in self.spikes.release(selection.is_en_high, may_be_pwm, selection.mode is DimmingMode.PWM):
            self._take(edge)
        if self.glitches.are_pending() and selection.is_en_high:
            self.framer.see_glitch_in_high(time)

    def _take(self, time: int) -> None:
        is_rise = not self.selection.is_en_high
        self.selection.see_level(is_rise)
        if is_rise:
            self._rise(time)
        else:
            self.long_low.fall(time)
            self.detector.fall(time)
            self.framer.fall(time)

    def _rise(self, time: int) -> None:
        selection = self.selection
        fall = self.long_low.fell
        self.long_low.rise(time)
        is_stray_pwm = self.detector.rise(time, not selection.may_dim())
        if self.owner.power == OFF:
            self.handlers.on_rise(time)
        elif fall == NOT_YET:  # the capture began inside this low, which may have been a shutdown
            selection.see_possible_waking(time)
        elif selection.absorb_low(fall, time, self.shapes.is_one_sample(time - fall)):
            self._end_detection(time)
        elif is_stray_pwm:
            self.framer.drop_as_stray_pwm()
        self.framer.rise(time)
        if selection.woke_at() == time:  # the high after waking is the detection's
            self.framer.exempt_high()

    def _end_detection(self, time: int) -> None:
        self.glitches.report()
        self.framer.restart(time, Alignment.KNOWN)
        self.detector.see_command()
        self.dimming.see_detection(time)
        self.handlers.on_mode(time)
        self.judge.flush()

    def _on_long_low(self, time: int) -> None:
        fall = self.long_low.fell
        if fall == NOT_YET:
            fall = self.capture_began
        self.framer.end_by_shutdown(fall, time)
        self.handlers.on_long_low(time)
