"""A dimming pin, turned into a level between 0 and 1.

Three periods in a row of at most 20 ms begin a train, in which the level is the mean duty. Elsewhere it is the pin's
own level. A period runs from rising edge to rising edge, and edges are held back until it is known which applies.
"""

from collections import deque
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import ERROR, WARNING
from ...core.link import Link, Start
from ...core.units import NEVER, US, format_time
from ..ringing import GLITCH, Ringing, if_only_the_probe
from .detector import LEAST_PERIODS, LONGEST_GAP, PwmDetector
from .duty import Run, fits_low, fits_period, pulse_after_idle
from .rules import PwmJudge, PwmRules
from .train import DutyChange, Outlook, Train
from .watch import PwmWatch

_SHORTEST_RESET: Final = 1 * US  # no firmware means a shorter one
_UNLESS_RESET: Final = (
    "It is unknown whether the pin dims: if it does that breaks the limit, and if not every low resets the chip."
)


class PwmInput(Link):
    """One dimming pin. Its levels queue up in `steps`, and are final before `held_from()`."""

    def __init__(self, owner: Context, pin: str, wake: Timer, rules: PwmRules) -> None:
        self.owner = owner
        self.pin = pin
        self.mask = 1 << [own.name for own in owner.chip.pins].index(pin)
        self.wake = wake
        self.events = owner.events
        self.resolution = rules.judge.resolution
        self.longest_period = rules.longest_period
        self.patience = rules.judge.over(self.longest_period)
        self.longest_gap = rules.judge.over(LONGEST_GAP)
        self.limits = PwmJudge(pin, rules)
        self.ringing = Ringing(pin, rules.judge.stats(GLITCH))
        self.rang_out = Timer(owner.clock, self._end_ringing)
        self.expiry = Timer(owner.clock, self._expire)
        self.stretch_end = Timer(owner.clock, self._look_for_stretch_end)
        self.as_reset: PwmDetector | None = None  # while the pin resets the chip instead
        self.watch: PwmWatch | None = None  # on a pin that is judged for outliers and dropouts
        self.steps: list[DutyChange] = []
        self.each_level: deque[DutyChange] | None = None  # for whoever wants them with no mean taken
        self.high = False
        self.rose = NEVER
        self.fell = NEVER
        self.train: Train | None = None
        # Outside a train: what may yet turn out to begin one.
        self.held: list[DutyChange] = []
        self.began = NEVER  # the capture
        self.high_since = NEVER  # of the high before the first held step
        owner.links.append(self)

    def begin(self, start: Start) -> None:
        self.high, self.rose, self.fell, self.began = bool(start.levels & self.mask), NEVER, NEVER, start.time
        self._hold(start.time)
        self._tell_level(start.time)
        if self.watch is not None:
            self.watch.begin(start.time, self.high)
        if self.as_reset is not None:
            self.as_reset.restart()
        if self.pin in self.owner.setup.tied:
            self._release(len(self.held))

    def set_role(self, dims: bool | None, detector: PwmDetector) -> None:
        """For a pin that either dims or resets the chip. None: it is unknown which."""
        self.as_reset = detector if dims is False else None
        self.limits.rules.set_proviso("" if dims else _UNLESS_RESET, ERROR if dims else WARNING)

    def is_high_on_the_wire(self) -> bool:
        return self.high != (len(self.ringing.held) % 2 == 1)

    def edge(self, time: int) -> None:
        ringing = self.ringing
        if self.rang_out.at <= time:  # a chip may pass on edges that it has held
            self._end_ringing(time)
        if not ringing.holds(time):
            self._toggle(time)
        elif ringing.is_over(time):
            self._end_ringing(time)
        else:
            self.rang_out.set(time + ringing.limit)

    def on_shutdown(self, time: int) -> None:
        """No mean reaches across it."""
        self._end_train(time)
        self._release(len(self.held))
        self.wake.set(time + 1)

    def on_last_change(self, time: int) -> None:
        if self.still_in_train(time):
            self.owner.assume(f"The PWM on {self.pin} runs up to the last change, and is taken to go on.")
        self.finish(time)

    def finish(self, time: int) -> None:
        self._end_ringing(time)
        train = self.train
        if train is not None and self.still_in_train(time):
            train.cut(time)
            self.train = None
        self.on_shutdown(time)
        if self.watch is not None:
            self.watch.finish(time)
        self._end_stretch()

    def is_at_rest(self) -> bool:
        has_open_stretch = self.rose != NEVER and (self.expiry.running() or self.stretch_end.running())
        return not (has_open_stretch or self.rang_out.running() or self.watch)

    def held_from(self) -> int:
        train = self.train
        if train is not None:
            return train.held_from()
        if not self.held:
            return NEVER
        first = self.held[0]
        if first.level == 0 and self.high_since != NEVER:  # a train may claim the end of the high before it
            return max(self.high_since, first.time - self.longest_period)
        return first.time

    def outlook(self) -> Outlook:
        train = self.train
        return Outlook(self.held_from(), [], []) if train is None else train.outlook(self.rose)

    def preview(self, time: int) -> list[DutyChange]:
        """The steps that `finish` would add."""
        steps = list(self.held)
        train = self.train
        if train is not None and self.still_in_train(time):
            train.twin(steps).cut(time)
        elif train is not None:
            train.twin(steps).end(self.rose, NEVER if self.high else self.fell, time)
        return steps

    def still_in_train(self, time: int) -> bool:
        train = self.train
        return train is not None and train.may_go_on((time if self.high else self.fell) - self.rose, time - self.rose)

    def _end_ringing(self, time: int) -> None:
        self.rang_out.cancel()
        if len(self.ringing.held) == 1 and self.as_reset is None:
            self.limits.see_spike([self.ringing.first_edge, self.ringing.held[0]])
        for edge in self.ringing.release():
            self._toggle(edge)

    def _toggle(self, time: int) -> None:
        self.high = not self.high
        self._tell_level(time)
        train, rose, fell = self.train, self.rose, self.fell
        if self.watch is not None:
            self.watch.edge(time, self.high)
        if not self.high:
            self.fell = time
            if train is None:
                self._hold(time)
            return
        self.rose = time
        if self.as_reset is not None:
            self._judge_reset(self.as_reset, fell, time)
        elif rose != NEVER and time - rose < self.longest_gap:
            self.limits.period(rose, fell, time)
        if train is None:
            self._hold(time)
            self._look_for_train()
        else:
            train.add(rose, fell - rose, time - rose)
            self.expiry.set(time + self.patience)
            if len(self.steps) and not self.wake.running():
                self.wake.set(time + 1)

    def _tell_level(self, time: int) -> None:
        if self.each_level is not None:
            self.each_level.append(DutyChange(time, 1.0 if self.high else 0.0))

    def _judge_reset(self, detector: PwmDetector, fall: int, rise: int) -> None:
        self.limits.restart()
        detector.fall(fall)
        detector.rise(rise)
        if 0 <= rise - fall <= self.owner.judge.under(_SHORTEST_RESET):
            effect = f"It lasted {format_time(rise - fall)}, and is taken to reset the chip. "
            cause = f"{self.pin} had a low of under 1 µs"
            self.owner.judge.fail(GLITCH, fall, rise, cause, effect + if_only_the_probe([fall, rise]))

    def _hold(self, time: int) -> None:
        self.held.append(DutyChange(time, 1.0 if self.high else 0.0))
        if self.high or len(self.held) == 1:
            self.expiry.set(time + self.patience)

    def _look_for_train(self) -> None:
        rises = [index for index, step in enumerate(self.held) if step.level and step.time != self.began]
        if len(rises) <= LEAST_PERIODS:
            return
        times = [step.time for step in self.held[rises[0] :]]
        runs = [
            Run(times[at], times[at + 1] - times[at], times[at + 2] - times[at], self.resolution)
            for at in range(0, len(times) - 1, 2)
        ]
        self.held = self.held[: rises[0]]
        train = self.train = self._lead_in(runs)
        for run in runs[1:]:
            train.add(run.start, run.high, run.length)
        self._release(len(self.held))
        self.wake.set(times[-1] + 1)

    def _lead_in(self, runs: list[Run]) -> Train:
        """Begin a train, which takes the low before its first rise if that is like the lows that follow."""
        first, held = runs[0], self.held
        train = Train(self.pin, self.resolution, first, self.steps, self.events)
        usual = sorted(runs, key=Run.period)[1]
        if not held or not fits_period(first.length, usual):
            return train
        low = first.start - held[-1].time
        if not any(fits_low(low, run) for run in runs):
            return train
        longest_high = max([run.high for run in runs]) + first.high_jitter
        if held[0].time == self.began and held[-1].time - self.began <= longest_high:
            train.reaches_back_to, self.held = self.began, []
            return train
        high_since = held[-2].time if len(held) > 1 else self.high_since
        if high_since != NEVER:
            fall = self.held.pop().time
            train.open = pulse_after_idle(fall, low, usual, fall - high_since, self.resolution)
            train.add(first.start, first.high, first.length)
        return train

    def _expire(self, time: int) -> None:
        """No rise for 20 ms. A recent fall may still lead into a new train."""
        self._end_train(time)
        if self.rose != NEVER:
            self.stretch_end.set(max(self.rose + self.longest_gap, time))
        steps, held = self.steps, self.held
        ends_in_a_fall = not self.high and self.fell != NEVER and time < self.fell + self.patience
        if ends_in_a_fall and not held and len(steps) > 1 and steps[-2].level == 1:
            self.high_since = steps[-2].time
            held.append(steps.pop())
        self._release(len(held) - 1 if ends_in_a_fall and held else len(held))
        if self.held:
            self.expiry.set(self.fell + self.patience)
        self.wake.set(time + 1)

    def _end_train(self, time: int) -> None:
        train, self.train = self.train, None
        if train is not None:
            train.end(self.rose, NEVER if self.high else self.fell, time)
            self.high_since = self.rose if self.high else NEVER

    def _release(self, count: int) -> None:
        """The first held steps are the pin's own levels."""
        released, self.held = self.held[:count], self.held[count:]
        self.steps.extend(released)
        if released:
            self.high_since = released[-1].time if released[-1].level else NEVER

    def _look_for_stretch_end(self, time: int) -> None:
        if time - self.rose >= self.longest_gap:
            self._end_stretch()
            if self.watch is not None:
                self.watch.expect_quiet()

    def _end_stretch(self) -> None:
        self.limits.restart()
        self.limits.rules.flush()
