"""What a chip drives and what its dimming pins let through, merged in time order into the events of an output.

A PWM input gives its levels late, since it must see several periods before it knows that they are PWM. So both the
drives and the levels queue up here, and are merged only as far as no input can still revise them.
"""

from __future__ import annotations

from collections import deque
from typing import Any, Final

from ...core.clock import Clock, Timer
from ...core.context import Context
from ...core.events import Event, Mean
from ...core.link import Start
from ...core.units import LONG_AGO, MS, NEVER
from ...links.pwm.input import PwmInput
from ...links.pwm.mean.train import DutyChange
from ...links.pwm.rules import PwmRules
from .flicker import INSIDE_PWM, SHUTDOWN

ALWAYS_LOW: Final = DutyChange(LONG_AGO, 0.0)  # a dimming pin before its first level
# Changes that wait for a PWM input are tried again this often. That is short beside the 20 ms that it may take.
_RETRY_EVERY: Final = 1 * MS


class Dimmer:
    """One dimming pin, as far as the output has been worked out."""

    def __init__(self, pin: str, share: float, step: DutyChange) -> None:
        self.pin = pin
        self.share = share  # of the current, that this pin switches
        self.step = step  # the level in force
        self.steps: deque[DutyChange] = deque()  # the levels that are still to be merged

    def fork(self) -> Dimmer:
        """A copy at the same level, with no steps to come."""
        return Dimmer(self.pin, self.share, self.step)


class Mixer:
    """A chip calls `dim_by` for each dimming pin before the first edge, then `drive` in time order, then `finish`.

    A subclass gets `show` once for each time at which anything changes, in order. Its drives are of a type of its
    own, which must have a `cause`. `preview`, `open_spans` and `backlog` change nothing, and may come at any time.
    """

    def __init__(self, kinds: tuple[str, ...], clock: Clock, events: list[Event], driven: Any) -> None:
        self.kinds = kinds  # of its events, the output's first
        self.events = events
        self.wake = Timer(clock, self._merge_what_is_final)
        self.inputs: list[PwmInput] = []
        self.dimmers: list[Dimmer] = []  # one for each input
        self.drives: deque[tuple[int, Any]] = deque()  # those that are still to be merged, with their times
        self.driven = driven  # the drive in force
        self.shown: Any = None  # the output's last event

    # What a subclass fills in.

    def show(self, time: int, cause: str) -> None:
        """`driven` or a dimmer's step has changed. Emit an event if the output has, and keep it in `shown`."""
        raise NotImplementedError

    def fork(self) -> Mixer:
        """A new one of the same kind, with a copy of the subclass's state, and its own clock and list of events."""
        raise NotImplementedError

    # What a chip calls.

    def dim_by(self, owner: Context, pin: str, rules: PwmRules, share: float = 1.0) -> PwmInput:
        """Add a dimming pin. The chip hands that pin's edges to the input that is returned."""
        pwm = PwmInput(owner, pin, self.wake, rules)
        self.inputs.append(pwm)
        self.dimmers.append(Dimmer(pin, share, ALWAYS_LOW))
        return pwm

    def drive(self, time: int, drive: Any) -> None:
        self.drives.append((time, drive))
        self.wake.set(time + 1)  # not now: more may change at this same instant

    def interrupt(self, time: int) -> None:
        """Nothing was recorded from this time on. The pins are taken as high, so that they hide no unknown drive."""
        for pwm in self.inputs:
            pwm.begin(Start(time, pwm.mask))
            pwm.on_shutdown(time)

    def finish(self) -> None:
        self._collect_steps()
        self.merge(NEVER)

    # Looking ahead, for a host that shows the output while the capture still runs.

    def preview(self, time: int) -> list[Event]:
        """The events that `finish` would add."""
        ahead = self._events_ahead([pwm.preview(time) for pwm in self.inputs], NEVER)
        return [event for event in ahead if event.kind in self.kinds]

    def open_spans(self, until: int) -> list[Event]:
        """The last event, those that are kept back, and PWM, each with the end up to which it is known to hold."""
        outlooks = [pwm.outlook() for pwm in self.inputs]
        for outlook in outlooks:
            until = min(until, outlook.until)
        ahead = self._events_ahead([outlook.steps for outlook in outlooks], until)
        output_kind = self.kinds[0]
        outputs: list[Any] = [event for event in ahead if event.kind == output_kind]
        if self.shown is not None:
            outputs.insert(0, self.shown)
        ends = [event.start_ps for event in outputs[1:]] + [until]
        spans: list[Event] = [event._replace(end_ps=end) for event, end in zip(outputs, ends)]
        spans.extend([event for event in ahead if event.kind != output_kind])
        for outlook in outlooks:
            spans.extend(outlook.stretches)
        return spans

    def backlog(self) -> int:
        """How many runs of PWM `open_spans` has to group."""
        return sum([pwm.backlog() for pwm in self.inputs])

    def _events_ahead(self, further_steps: list[list[DutyChange]], until: int) -> list[Event]:
        """The events that these steps of each PWM input would give, worked out on a copy."""
        fork = self.fork()
        fork.drives = deque(self.drives)
        fork.driven = self.driven
        fork.shown = self.shown
        for pwm, dimmer, steps in zip(self.inputs, self.dimmers, further_steps):
            forked_dimmer = dimmer.fork()
            forked_dimmer.steps.extend([*dimmer.steps, *pwm.steps, *steps])
            fork.dimmers.append(forked_dimmer)
        fork.merge(until)
        return fork.events

    # Merging.

    def merge(self, until: int) -> None:
        """Show every change that is dated before this time."""
        time = self._next_change()
        while time < until:
            cause = self._take_changes(time)
            shown = self.shown
            # A link may date a change before the last event, and the events must stay in order.
            self.show(time if shown is None else max(time, shown.start_ps), cause)
            time = self._next_change()

    def mean(self, level: float) -> Mean | None:
        """What lies behind `level`, the share that all the dimming pins let through. None if no pin is in PWM."""
        pulsed = [dimmer for dimmer in self.dimmers if 0 < dimmer.step.level < 1]
        if not pulsed:
            return None
        with_those_low = level - sum([dimmer.share * dimmer.step.level for dimmer in pulsed])
        with_those_high = with_those_low + sum([dimmer.share for dimmer in pulsed])
        periods = min([dimmer.step.periods for dimmer in pulsed])
        period = max([dimmer.step.period for dimmer in pulsed])
        is_even = all(dimmer.step.is_even for dimmer in pulsed)
        return Mean(with_those_low / level, with_those_high / level, periods, period, is_even)

    def _merge_what_is_final(self, now: int) -> None:
        self._collect_steps()
        final_until = now
        for pwm in self.inputs:
            final_until = min(final_until, pwm.held_from())
        self.merge(final_until)
        if self._next_change() != NEVER:
            self.wake.set(now + _RETRY_EVERY)

    def _collect_steps(self) -> None:
        for pwm, dimmer in zip(self.inputs, self.dimmers):
            dimmer.steps.extend(pwm.steps)
            pwm.steps.clear()

    def _next_change(self) -> int:
        time = self._next_drive()
        for dimmer in self.dimmers:
            if dimmer.steps:
                time = min(time, dimmer.steps[0].time)
        return time

    def _next_drive(self) -> int:
        if not self.drives:
            return NEVER
        time, _ = self.drives[0]
        return time

    def _take_changes(self, time: int) -> str:
        """Put the changes up to this time in force. Returns the cause of the last one, unless one was a shutdown."""
        cause = ""
        for dimmer in self.dimmers:
            while dimmer.steps and dimmer.steps[0].time <= time:
                dimmer.step = dimmer.steps.popleft()
                cause = INSIDE_PWM if dimmer.step.inside_pwm else dimmer.pin + " was low"
        while self._next_drive() <= time:
            _, self.driven = self.drives.popleft()
            if cause != SHUTDOWN:
                cause = self.driven.cause
        return cause
