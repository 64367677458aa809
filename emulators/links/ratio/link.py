"""Edges in; frames that the chip takes, its mode and its shutdowns out.

edges --> spikes --> mode selection --> framer --> receiver --> the chip
                 +--> long low                +--> PWM input
"""

from collections.abc import Callable
from typing import NamedTuple

from ...core.context import OFF, Context
from ...core.facts import exactly
from ...core.link import Link, Start
from ...core.units import NEVER, format_instant
from ..long_low import LongLow, LongLowFacts
from ..pwm.input import PwmInput
from .facts import RatioFacts
from .frame import Alignment, Frame
from .framer import Framer, State
from .mode import Mode, ModeSelection, Waking
from .receiver import EN, Receiver
from .spikes import FrameSpikeFilter


class Handlers(NamedTuple):
    on_frame: Callable[[Frame], None]  # one that the chip takes, or may have taken
    on_mode: Callable[[int], None]
    on_long_low: Callable[[int], None]
    on_rise: Callable[[int], None]  # while the chip is off
    on_doubt: Callable[[int, bool], None]  # the chip may have started then, and may have been shut down before


class RatioLink(Link):
    def __init__(self, owner: Context, facts: RatioFacts, handlers: Handlers, pwm: PwmInput | None = None) -> None:
        """`pwm`: outside digital mode, the same pin dims."""
        self.owner = owner
        self.facts = facts
        self.handlers = handlers
        self.selection = ModeSelection(owner, facts, pwm is not None, handlers.on_mode)
        self.receiver = Receiver(owner, facts, self.selection, handlers.on_frame)
        self.framer = Framer(owner, self.receiver, pwm, handlers.on_doubt)
        self.long_low = LongLow(owner, LongLowFacts(EN, facts.off, exactly(facts.off_ps)), self._on_long_low)
        self.spikes = FrameSpikeFilter(owner, facts, self.framer.glitches, self.catch_up)
        self.began = 0
        owner.links.append(self)

    # What the chip calls.

    def edge(self, time: int) -> None:
        if self.framer.state is State.PWM:  # the PWM input minds its own ringing
            self._take(time)
            return
        next_time_out = min(self.long_low.timer.at, self.framer.idle.at, self.selection.window_ends.at)
        self.spikes.edge(time, next_time_out)

    def catch_up(self, time: int) -> None:
        """Hold no edge back any longer."""
        spikes, framer = self.spikes, self.framer
        may_be_pwm = spikes.holds_a_lone_pulse() and framer.may_be_pwm()
        for edge in spikes.release(self.selection.is_high, may_be_pwm, self.selection.mode is Mode.PWM):
            self._take(edge)
        if framer.glitches.are_pending() and self.selection.is_high and not framer.idle.running():
            framer.await_idle(time)

    def wake(self, time: int, after_a_trip: bool, why_late: str = "") -> None:
        """`why_late`: the host cannot have meant the chip to wake only now."""
        waking = Waking(time, why_late=why_late)
        if self.framer.frame is None:
            self.framer.restart(time, Alignment.KNOWN)
        elif after_a_trip:
            waking.why_late = f"the over-voltage protection had shut it down until EN rose at {format_instant(time)}"
            waking.remedy = "Mend the cause of the over-voltage. Then shut down, and send the detection again."
        self.selection.wake(waking)

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.began, self.selection.is_high = start.time, bool(start.levels & EN)
        self.on_shutdown(start.time)
        self.framer.restart(start.time, Alignment.KNOWN if start.is_reset else Alignment.CUT)
        self.framer.detector.restart()
        if not start.is_reset:
            self.selection.may_have_woken_at = start.time
        elif self.owner.power != OFF:
            self.selection.wake(Waking(start.time, is_captured=False))

    def on_shutdown(self, time: int) -> None:
        self.selection.forget()
        self.receiver.cancel_ack()

    def on_lockout(self) -> None:
        self.catch_up(0)
        self.long_low.cancel()
        self.framer.restart(0, Alignment.KNOWN)

    def on_last_change(self, time: int) -> None:
        self.catch_up(time)

    def finish(self, time: int) -> None:
        self.catch_up(time)
        self.framer.finish(time)

    def command_began(self) -> int:
        frame = self.framer.frame
        began = NEVER if frame is None or self.framer.state is State.PAUSED else frame.start
        return min(began, self.spikes.first_held())

    # Clean edges.

    def _take(self, time: int) -> None:
        self.selection.is_high = not self.selection.is_high
        if self.selection.is_high:
            self._rise(time)
        else:
            self.long_low.fall(time)
            self.framer.detector.fall(time)
            self.framer.fall(time)

    def _rise(self, time: int) -> None:
        framer, selection, fall = self.framer, self.selection, self.long_low.fell
        self.long_low.rise(time)
        is_stray_pwm = framer.detector.rise(time, not selection.may_dim())
        if self.owner.power == OFF:
            self.handlers.on_rise(time)
        elif fall == NEVER:  # the capture began inside this low
            selection.may_have_woken_at = time
        elif selection.see_low(fall, time, time - fall < framer.shapes.one_sample):
            self._end_detection(time)
        elif is_stray_pwm:
            framer.drop_as_stray_pwm()
        framer.rise(time)
        if selection.waking.time == time:  # the high after waking is the detection's
            framer.rose = -NEVER

    def _end_detection(self, time: int) -> None:
        framer, pwm = self.framer, self.framer.pwm
        framer.glitches.report()
        framer.restart(time, Alignment.KNOWN)
        framer.detector.command()
        if pwm is not None:
            framer.dim(time, True)
            pwm.on_shutdown(time)
            pwm.limits.restart()
        self.handlers.on_mode(time)
        self.owner.judge.flush()

    def _on_long_low(self, time: int) -> None:
        fell = self.long_low.fell
        self.framer.end_by_shutdown(self.began if fell == NEVER else fell, time)
        self.handlers.on_long_low(time)
