"""LED currents: what the chip drives, times what its dimming pins let through."""

from collections import deque
from typing import NamedTuple

from ..core.clock import Clock, Timer
from ..core.emulator import Emulator
from ..core.events import Current, Event, Mean
from ..core.facts import Accuracy
from ..core.units import MS, NEVER
from ..links.pwm.input import PwmInput
from ..links.pwm.rules import PwmRules
from ..links.pwm.train import DutyChange
from .flicker import INSIDE_PWM, SHUTDOWN, FlickerWatch


class Drive(NamedTuple):
    peaks: tuple[float | None, ...]  # mA with every dimming pin high
    dimmed: tuple[bool, ...]
    accuracy: tuple[Accuracy, ...]
    cause: str


class Dimmer:
    """A PWM input's share of the current, and its level as far as the light has been worked out."""

    def __init__(self, pin: str, share: float, step: DutyChange) -> None:
        self.pin = pin
        self.share = share
        self.step = step
        self.steps: deque[DutyChange] = deque()


class Light:
    """Merges drives and duties in time order, as soon as no PWM input can still revise them."""

    def __init__(self, leds: tuple[str, ...], clock: Clock, events: list[Event]) -> None:
        self.leds = leds
        self.events = events
        self.wake = Timer(clock, self._settle)
        self.flicker = FlickerWatch(leds, events)
        self.inputs: list[PwmInput] = []
        self.dimmers: list[Dimmer] = []
        self.drives: deque[tuple[int, Drive]] = deque()
        self.driven = Drive((0.0,) * len(leds), (False,) * len(leds), (), "")
        self.shown: Current | None = None

    def dim_by(self, owner: Emulator, pin: str, rules: PwmRules, share: float = 1.0) -> PwmInput:
        pwm = PwmInput(owner, pin, self.wake, rules)
        self.inputs.append(pwm)
        self.dimmers.append(Dimmer(pin, share, DutyChange(-NEVER, 0.0)))
        return pwm

    def drive(self, time: int, drive: Drive) -> None:
        self.drives.append((time, drive))
        self.wake.set(time + 1)  # not now: more may change at this same instant

    def finish(self) -> None:
        self._collect()
        self._merge(NEVER)

    def preview(self, time: int) -> list[Event]:
        """The current events that `finish` would add."""
        ahead = self._ahead([pwm.preview(time) for pwm in self.inputs], NEVER)
        return [event for event in ahead if isinstance(event, Current)]

    def open_spans(self, until: int) -> list[Event]:
        """The last current, what is held back, and PWM, each with the end up to which it is known to hold."""
        outlooks = [pwm.outlook() for pwm in self.inputs]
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
        return sum([len(pwm.train.waiting) + 1 for pwm in self.inputs if pwm.train is not None])

    def _ahead(self, further_steps: list[list[DutyChange]], horizon: int) -> list[Event]:
        """The currents and dark gaps that these steps of each PWM input would give, worked out on a copy."""
        twin = Light(self.leds, Clock(), [])
        twin.drives, twin.driven, twin.shown = deque(self.drives), self.driven, self.shown
        twin.flicker = self.flicker.twin(twin.events)
        for pwm, dimmer, steps in zip(self.inputs, self.dimmers, further_steps):
            copy = Dimmer(dimmer.pin, dimmer.share, dimmer.step)
            copy.steps.extend([*dimmer.steps, *pwm.steps, *steps])
            twin.dimmers.append(copy)
        twin._merge(horizon)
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
        tolerances = tuple(
            [_tolerance(drive, peak, level if dimmed else 1.0) for peak, dimmed in zip(drive.peaks, drive.dimmed)]
        )
        if self.shown is None or milliamps != self.shown.milliamps or tolerances != self.shown.tolerances:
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
                tolerance=min(tolerances),
                pwm=mean is not None,
                doubt_ma=doubts,
                dimmed=drive.dimmed,
                mean=mean,
                tolerances=tolerances,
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


def _tolerance(drive: Drive, peak: float | None, duty: float) -> tuple[float, float]:
    for row in drive.accuracy:
        if peak and row.least_ma <= round(peak, 6) <= row.most_ma and round(duty, 6) >= row.least_duty:
            return row.low, row.high
    return 1.0, 1.0


def _dim(peak: float | None, level: float) -> float | None:
    if level == 0:
        return 0.0
    return None if peak is None else int(peak * level * 1e5 + 0.5) / 1e5
