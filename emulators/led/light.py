"""LED currents: what the chip drives, times what its dimming pins let through."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, NamedTuple

from ..core.clock import Clock, Timer
from ..core.events import Current, Mean
from ..core.units import MS, NEVER
from ..pwm.gate import Gate
from ..pwm.train import Step
from .flicker import INSIDE_PWM, SHUTDOWN, FlickerWatch

if TYPE_CHECKING:
    from ..core.events import Event
    from ..pwm.rules import PwmRules


class Drive(NamedTuple):
    peaks: tuple[float | None, ...]  # mA with every dimming pin high
    dimmed: tuple[bool, ...]
    tolerance: tuple[float, float]
    cause: str


class Dimmer:
    """A gate's share of the current, and its level as far as the light has been worked out."""

    def __init__(self, pin: str, share: float, step: Step) -> None:
        self.pin = pin
        self.share = share
        self.step = step
        self.steps: deque[Step] = deque()


class Light:
    """Merges drives and gate levels in time order, as soon as no gate can still revise them."""

    def __init__(self, leds: tuple[str, ...], clock: Clock, events: list[Event], tied: tuple[str, ...] = ()) -> None:
        self.leds = leds
        self.tied = tied
        self.clock = clock
        self.events = events
        self.wake = Timer(clock, self._settle)
        self.flicker = FlickerWatch(leds, events)
        self.gates: list[Gate] = []
        self.dimmers: list[Dimmer] = []
        self.drives: deque[tuple[int, Drive]] = deque()
        self.driven = Drive((0.0,) * len(leds), (False,) * len(leds), (1.0, 1.0), "")
        self.shown: Current | None = None

    def gate(self, pin: str, rules: PwmRules, share: float = 1.0) -> Gate:
        gate = Gate(pin, self.clock, self.wake, rules, self.events)
        gate.is_tied = pin in self.tied
        self.gates.append(gate)
        self.dimmers.append(Dimmer(pin, share, Step(-NEVER, 0.0)))
        return gate

    def drive(self, time: int, drive: Drive) -> None:
        self.drives.append((time, drive))
        self.wake.set(time + 1)  # not now: more may change at this same instant

    def finish(self, time: int) -> None:
        for gate in self.gates:
            gate.finish(time)
        self._collect()
        self._merge(NEVER)

    def preview(self, time: int) -> list[Event]:
        """The current events that `finish` would add."""
        ahead = self._ahead([gate.preview(time) for gate in self.gates], NEVER)
        return [event for event in ahead if isinstance(event, Current)]

    def open_spans(self, until: int) -> list[Event]:
        """The last current, what is held back, and PWM, each with the end up to which it is known to hold."""
        outlooks = [gate.outlook() for gate in self.gates]
        until = min([until, *(outlook.until for outlook in outlooks)])
        ahead = self._ahead([outlook.steps for outlook in outlooks], until)
        currents = [event for event in ahead if isinstance(event, Current)]
        if self.shown is not None:
            currents.insert(0, self.shown)
        ends = [current.start_ps for current in currents[1:]] + [until]
        spans: list[Event] = [current._replace(end_ps=end) for current, end in zip(currents, ends)]
        spans.extend([event for event in ahead if not isinstance(event, Current)])
        for outlook in outlooks:
            spans.extend(outlook.stretches)
        return spans

    def backlog(self) -> int:
        """How many runs of PWM `open_spans` has to group."""
        return sum([len(gate.train.waiting) + 1 for gate in self.gates if gate.train is not None])

    def _ahead(self, further_steps: list[list[Step]], horizon: int) -> list[Event]:
        """The currents and dark gaps that these steps of each gate would give, worked out on a copy."""
        twin = Light(self.leds, Clock(), [])
        twin.drives, twin.driven, twin.shown = deque(self.drives), self.driven, self.shown
        twin.flicker = self.flicker.twin(twin.events)
        for gate, dimmer, steps in zip(self.gates, self.dimmers, further_steps):
            copy = Dimmer(dimmer.pin, dimmer.share, dimmer.step)
            copy.steps.extend([*dimmer.steps, *gate.steps, *steps])
            twin.dimmers.append(copy)
        twin._merge(horizon)
        return twin.events

    def _collect(self) -> None:
        for gate, dimmer in zip(self.gates, self.dimmers):
            dimmer.steps.extend(gate.steps)
            gate.steps.clear()

    def _settle(self, now: int) -> None:
        self._collect()
        horizon = now
        for gate in self.gates:
            horizon = min(horizon, gate.held_from())
        self._merge(horizon)
        if self._next_change() != NEVER:
            self.wake.set(now + MS)

    def _next_change(self) -> int:
        time = self.drives[0][0] if self.drives else NEVER
        for dimmer in self.dimmers:
            if dimmer.steps:
                time = min(time, dimmer.steps[0].time)
        return time

    def _merge(self, horizon: int) -> None:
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
            self._show(time if shown is None else max(time, shown.start_ps), cause)
            time = self._next_change()

    def _show(self, time: int, cause: str) -> None:
        drive, dimmers = self.driven, self.dimmers
        level = sum([dimmer.share * dimmer.step.level for dimmer in dimmers]) if dimmers else 1.0
        milliamps = tuple([_dim(peak, level if dimmed else 1.0) for peak, dimmed in zip(drive.peaks, drive.dimmed)])
        self.flicker.see(time, milliamps, cause)
        if self.shown is None or milliamps != self.shown.milliamps:
            mean = self._mean(level)
            doubt = sum([dimmer.share * dimmer.step.doubt for dimmer in dimmers])
            doubts = tuple(
                [(peak or 0.0) * doubt if dimmed else 0.0 for peak, dimmed in zip(drive.peaks, drive.dimmed)]
            )
            self.shown = Current(
                start_ps=time,
                end_ps=time,
                leds=self.leds,
                milliamps=milliamps,
                tolerance=drive.tolerance,
                pwm=mean is not None,
                doubt_ma=doubts,
                dimmed=drive.dimmed,
                mean=mean,
            )
            self.events.append(self.shown)

    def _mean(self, level: float) -> Mean | None:
        pulsed = [dimmer for dimmer in self.dimmers if 0 < dimmer.step.level < 1]
        if not pulsed:
            return None
        lowest = level - sum([dimmer.share * dimmer.step.level for dimmer in pulsed])
        highest = lowest + sum([dimmer.share for dimmer in pulsed])
        periods = min([dimmer.step.periods for dimmer in pulsed])
        period = max([dimmer.step.period for dimmer in pulsed])
        return Mean(lowest / level, highest / level, periods, period, all(dimmer.step.is_even for dimmer in pulsed))


def _dim(peak: float | None, level: float) -> float | None:
    if level == 0:
        return 0.0
    return None if peak is None else int(peak * level * 1e5 + 0.5) / 1e5
