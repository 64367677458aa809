"""What a chip drives and what its dimming pins let through, merged in time order into the events of an output."""

from __future__ import annotations

from collections import deque
from typing import Any

from ...core.clock import Clock, Timer
from ...core.context import Context
from ...core.events import Event, Mean
from ...core.link import Start
from ...core.units import MS, NEVER
from ...links.pwm.input import PwmInput
from ...links.pwm.rules import PwmRules
from ...links.pwm.train import DutyChange
from .flicker import INSIDE_PWM, SHUTDOWN


class Dimmer:
    """A PWM input's share of the current, and its level as far as the output has been worked out."""

    def __init__(self, pin: str, share: float, step: DutyChange) -> None:
        self.pin = pin
        self.share = share
        self.step = step
        self.steps: deque[DutyChange] = deque()


class Mixer:
    """It merges as soon as no PWM input can still revise its levels. A drive is a subclass's own, with a `cause`."""

    def __init__(self, kinds: tuple[str, ...], clock: Clock, events: list[Event], driven: Any) -> None:
        self.kinds = kinds  # of its events, the output's first
        self.events = events
        self.wake = Timer(clock, self._settle)
        self.inputs: list[PwmInput] = []
        self.dimmers: list[Dimmer] = []
        self.drives: deque[tuple[int, Any]] = deque()
        self.driven = driven
        self.shown: Any = None  # the output's last event

    def twin(self) -> Mixer:
        """One of the same kind, with a list of events of its own."""
        raise NotImplementedError

    def show(self, time: int, cause: str) -> None:
        """`driven` or a dimmer's step has changed."""
        raise NotImplementedError

    def dim_by(self, owner: Context, pin: str, rules: PwmRules, share: float = 1.0) -> PwmInput:
        pwm = PwmInput(owner, pin, self.wake, rules)
        self.inputs.append(pwm)
        self.dimmers.append(Dimmer(pin, share, DutyChange(-NEVER, 0.0)))
        return pwm

    def interrupt(self, time: int) -> None:
        """Nothing was recorded from this time on."""
        for pwm in self.inputs:
            pwm.begin(Start(time, pwm.mask))
            pwm.on_shutdown(time)

    def drive(self, time: int, drive: Any) -> None:
        self.drives.append((time, drive))
        self.wake.set(time + 1)  # not now: more may change at this same instant

    def finish(self) -> None:
        self._collect()
        self.merge(NEVER)

    def preview(self, time: int) -> list[Event]:
        """The events that `finish` would add."""
        ahead = self._ahead([pwm.preview(time) for pwm in self.inputs], NEVER)
        return [event for event in ahead if event.kind in self.kinds]

    def open_spans(self, until: int) -> list[Event]:
        """The last event, what is held back, and PWM, each with the end up to which it is known to hold."""
        outlooks = [pwm.outlook() for pwm in self.inputs]
        until = min([until, *(outlook.until for outlook in outlooks)])
        ahead = self._ahead([outlook.steps for outlook in outlooks], until)
        own: list[Any] = [event for event in ahead if event.kind == self.kinds[0]]
        if self.shown is not None:
            own.insert(0, self.shown)
        ends = [event.start_ps for event in own[1:]] + [until]
        spans: list[Event] = [event._replace(end_ps=end) for event, end in zip(own, ends)]
        spans.extend([event for event in ahead if event.kind != self.kinds[0]])
        for outlook in outlooks:
            spans.extend(outlook.stretches)
        return spans

    def backlog(self) -> int:
        """How many runs of PWM `open_spans` has to group."""
        return sum([len(pwm.train.waiting) + 1 for pwm in self.inputs if pwm.train is not None])

    def _ahead(self, further_steps: list[list[DutyChange]], horizon: int) -> list[Event]:
        """The events that these steps of each PWM input would give, worked out on a copy."""
        twin = self.twin()
        twin.drives, twin.driven, twin.shown = deque(self.drives), self.driven, self.shown
        for pwm, dimmer, steps in zip(self.inputs, self.dimmers, further_steps):
            copy = Dimmer(dimmer.pin, dimmer.share, dimmer.step)
            copy.steps.extend([*dimmer.steps, *pwm.steps, *steps])
            twin.dimmers.append(copy)
        twin.merge(horizon)
        return twin.events

    def _collect(self) -> None:
        for pwm, dimmer in zip(self.inputs, self.dimmers):
            dimmer.steps.extend(pwm.steps)
            pwm.steps.clear()

    def _settle(self, now: int) -> None:
        self._collect()
        horizon = now
        for pwm in self.inputs:
            horizon = min(horizon, pwm.held_from())
        self.merge(horizon)
        if self._next_change() != NEVER:
            self.wake.set(now + MS)

    def _next_change(self) -> int:
        time = self.drives[0][0] if self.drives else NEVER
        for dimmer in self.dimmers:
            if dimmer.steps:
                time = min(time, dimmer.steps[0].time)
        return time

    def merge(self, horizon: int) -> None:
        time = self._next_change()
        while time < horizon:
            cause = ""
            for dimmer in self.dimmers:
                while dimmer.steps and dimmer.steps[0].time <= time:
                    dimmer.step = dimmer.steps.popleft()
                    cause = INSIDE_PWM if dimmer.step.inside_pwm else dimmer.pin + " was low"
            while self.drives and self.drives[0][0] <= time:
                self.driven = self.drives.popleft()[1]
                cause = cause if cause == SHUTDOWN else self.driven.cause
            shown = self.shown
            self.show(time if shown is None else max(time, shown.start_ps), cause)
            time = self._next_change()

    def mean(self, level: float) -> Mean | None:
        pulsed = [dimmer for dimmer in self.dimmers if 0 < dimmer.step.level < 1]
        if not pulsed:
            return None
        lowest = level - sum([dimmer.share * dimmer.step.level for dimmer in pulsed])
        highest = lowest + sum([dimmer.share for dimmer in pulsed])
        periods = min([dimmer.step.periods for dimmer in pulsed])
        period = max([dimmer.step.period for dimmer in pulsed])
        return Mean(lowest / level, highest / level, periods, period, all(dimmer.step.is_even for dimmer in pulsed))
