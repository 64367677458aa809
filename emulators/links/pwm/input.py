"""A dimming pin, turned into a level between 0 and 1.

    NO TRAIN --three periods in a row, of at most 20 ms each--> TRAIN
    TRAIN --no rise for 20 ms, a shutdown, or the end of the capture--> NO TRAIN

In a train the level is the mean duty. Outside one it is the pin's own level, but its edges are held back for as long
as they may turn out to begin a train. A period runs from rising edge to rising edge.
"""

from collections import deque
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import ERROR, WARNING
from ...core.link import Link, Start
from ...core.units import NEVER, NOT_YET, US, format_time
from ..ringing import GLITCH, Ringing, if_only_the_probe
from .detector import LEAST_PERIODS, LONGEST_GAP, PwmDetector
from .faults.watch import PwmWatch
from .mean.idle_times import pulse_after_idle
from .mean.runs import PeriodRun
from .mean.train import DutyChange, Outlook, Train
from .period_judge import PeriodJudge
from .rules import PwmRules

_SHORTEST_RESET: Final = 1 * US  # no firmware means a shorter one
_UNLESS_RESET: Final = (
    "It is unknown whether the pin dims: if it does that breaks the limit, and if not every low resets the chip."
)


class PwmInput(Link):
    """One dimming pin. Its levels queue up in `steps`, and are final before `held_from()`.

    The chip calls `edge` for each change of the pin. `wake` is set when there may be new levels to collect.
    """

    def __init__(self, owner: Context, pin: str, wake: Timer, rules: PwmRules) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.pin = pin
        self.mask = 1 << [own.name for own in owner.chip.pins].index(pin)
        self.wake = wake
        self.events = owner.events
        self.resolution = self.judge.resolution
        self.longest_period = rules.longest_period
        self.train_timeout = self.judge.over(rules.longest_period)
        self.pwm_timeout = self.judge.over(LONGEST_GAP)

        self.rules = rules
        self.limits = PeriodJudge(pin, rules)
        self.ringing = Ringing(pin, self.judge.stats(GLITCH))
        self.as_reset: PwmDetector | None = None  # while the pin resets the chip instead
        self.watch: PwmWatch | None = None  # on a pin that is judged for outliers and dropouts

        self.ringing_ends = Timer(owner.clock, self._end_ringing)
        self.train_ends = Timer(owner.clock, self._on_train_timeout)  # or the chance that the held steps begin one
        self.pwm_ends = Timer(owner.clock, self._on_pwm_timeout)

        self.began = NOT_YET  # the capture
        self.is_high = False  # with ringing taken out
        self.rose = NOT_YET
        self.fell = NOT_YET
        self.train: Train | None = None
        self.held: list[DutyChange] = []  # outside a train: the pin's own levels, which may yet begin one
        self.high_since = NOT_YET  # if the pin was high before the first held step
        self.steps: list[DutyChange] = []
        self.each_level: deque[DutyChange] | None = None
        owner.links.append(self)

    # What the chip calls.

    def look_for_flicker(self) -> None:
        """Before `begin`, on a chip that has the rules `outlier` and `dropout`."""
        self.watch = PwmWatch(self.pin, self.judge, self.owner.clock)

    def set_role(self, dims: bool | None, detector: PwmDetector) -> None:
        """For a pin that either dims or resets the chip. None: it is unknown which."""
        self.as_reset = detector if dims is False else None
        if dims:
            self.rules.set_proviso("", ERROR)
        else:
            self.rules.set_proviso(_UNLESS_RESET, WARNING)

    def is_high_on_the_wire(self) -> bool:
        has_flipped = len(self.ringing.held) % 2 == 1
        return self.is_high != has_flipped

    def edge(self, time: int) -> None:
        ringing = self.ringing
        if self.ringing_ends.at <= time:  # a chip may pass on edges that it has held
            self._end_ringing(time)
        ringing.edge(time)
        if not ringing.is_holding():
            self._toggle(time)
        elif ringing.is_over(time):
            self._end_ringing(time)
        else:
            self.ringing_ends.set(time + ringing.limit)

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.began = start.time
        self.is_high = bool(start.levels & self.mask)
        self.rose = NOT_YET
        self.fell = NOT_YET
        self._hold(start.time)
        self._tell_level(start.time)
        if self.watch is not None:
            self.watch.begin(start.time, self.is_high)
        if self.as_reset is not None:
            self.as_reset.restart()
        if self.pin in self.owner.setup.tied:
            self._release(len(self.held))

    def on_shutdown(self, time: int) -> None:
        """No mean reaches across it."""
        self._end_train(time)
        self._release(len(self.held))
        self.wake.set(time + 1)

    def on_last_change(self, time: int) -> None:
        if self._may_train_go_on(time):
            self.owner.assume(f"The PWM on {self.pin} runs up to the last change, and is taken to go on.")
        self.finish(time)

    def finish(self, time: int) -> None:
        self._end_ringing(time)
        train = self.train
        if train is not None and self._may_train_go_on(time):
            train.cut(time)
            self.train = None
        self.on_shutdown(time)
        if self.watch is not None:
            self.watch.finish(time)
        self._end_pwm()

    def is_at_rest(self) -> bool:
        if self.watch is not None or self.ringing_ends.is_running():
            return False
        return self.rose == NOT_YET or not (self.train_ends.is_running() or self.pwm_ends.is_running())

    def restart_limits(self) -> None:
        """The pulses so far are not compared with those that follow."""
        self.limits.restart()

    def tell_levels_to(self, steps: deque[DutyChange]) -> None:
        """Every level of the pin goes there too, with no mean taken."""
        self.each_level = steps

    # What the reader of `steps` asks.

    def is_in_a_train(self) -> bool:
        return self.train is not None

    def backlog(self) -> int:
        """How many runs of periods `outlook` has to group."""
        return 0 if self.train is None else len(self.train.waiting) + 1

    def held_from(self) -> int:
        """The earliest time that a later step can have; NEVER if nothing is held back."""
        train = self.train
        if train is not None:
            return train.held_from()
        if not self.held:
            return NEVER
        first = self.held[0]
        if first.level == 0 and self.high_since != NOT_YET:  # a train may claim the end of the high before it
            return max(self.high_since, first.time - self.longest_period)
        return first.time

    def outlook(self) -> Outlook:
        train = self.train
        if train is None:
            return Outlook(self.held_from(), [], [])
        return train.outlook(self.rose)

    def preview(self, time: int) -> list[DutyChange]:
        """The steps that `finish` would add."""
        steps = list(self.held)
        train = self.train
        if train is None:
            return steps
        twin = train.twin(steps)
        if self._may_train_go_on(time):
            twin.cut(time)
        else:
            twin.end(self.rose, self._end_of_last_high(), time)
        return steps

    # Edges.

    def _end_ringing(self, time: int) -> None:
        ringing = self.ringing
        self.ringing_ends.cancel()
        is_one_spike = len(ringing.held) == 1
        if is_one_spike and self.as_reset is None:
            self.limits.see_spike(ringing.first_edge, ringing.held[0])
        for edge in ringing.release():
            self._toggle(edge)

    def _toggle(self, time: int) -> None:
        self.is_high = not self.is_high
        self._tell_level(time)
        if self.watch is not None:
            self.watch.edge(time, self.is_high)
        if self.is_high:
            self._rise(time)
            return
        self.fell = time
        if self.train is None:
            self._hold(time)

    def _rise(self, time: int) -> None:
        start = self.rose
        self.rose = time
        if self.as_reset is not None:
            self._judge_reset(self.as_reset, self.fell, time)
        elif start != NOT_YET and time - start < self.pwm_timeout:
            self.limits.see_period(start, self.fell, time)
        train = self.train
        if train is None:
            self._hold(time)
            self._look_for_train()
            return
        train.add(start, self.fell - start, time - start)
        self.train_ends.set(time + self.train_timeout)
        if len(self.steps) and not self.wake.is_running():
            self.wake.set(time + 1)

    def _own_level(self, time: int) -> DutyChange:
        return DutyChange(time, 1.0 if self.is_high else 0.0)

    def _tell_level(self, time: int) -> None:
        if self.each_level is not None:
            self.each_level.append(self._own_level(time))

    def _judge_reset(self, detector: PwmDetector, fall: int, rise: int) -> None:
        self.limits.restart()
        detector.fall(fall)
        detector.rise(rise)
        if 0 <= rise - fall <= self.judge.under(_SHORTEST_RESET):
            cause = f"{self.pin} had a low of under 1 µs"
            effect = f"It lasted {format_time(rise - fall)}, and is taken to reset the chip. "
            self.judge.fail(GLITCH, fall, rise, cause, effect + if_only_the_probe([fall, rise]))

    # Outside a train.

    def _hold(self, time: int) -> None:
        self.held.append(self._own_level(time))
        if self.is_high or len(self.held) == 1:
            self.train_ends.set(time + self.train_timeout)

    def _release(self, count: int) -> None:
        """This many of the held steps begin no train, so they stand as they are."""
        released = self.held[:count]
        self.held = self.held[count:]
        self.steps.extend(released)
        if released:
            last = released[-1]
            self.high_since = last.time if last.level else NOT_YET

    def _look_for_train(self) -> None:
        # A high at the start of the capture has no rising edge.
        rises = [index for index, step in enumerate(self.held) if step.level and step.time != self.began]
        if len(rises) <= LEAST_PERIODS:
            return
        first_rise = rises[0]
        edges = [step.time for step in self.held[first_rise:]]
        self.held = self.held[:first_rise]
        runs = []
        for at in range(0, len(edges) - 1, 2):
            rise, fall, end = edges[at : at + 3]
            runs.append(PeriodRun(rise, fall - rise, end - rise, self.resolution))
        train = self._begin_train(runs)
        self.train = train
        for run in runs[1:]:
            train.add(run.start, run.high, run.length)
        self._release(len(self.held))
        self.wake.set(edges[-1] + 1)

    def _begin_train(self, runs: list[PeriodRun]) -> Train:
        """With the first of these periods, and with the low before it if that is like the lows that follow."""
        first = runs[0]
        usual = sorted(runs, key=PeriodRun.period)[1]  # the median of the three
        if not self._is_last_low_like(runs, usual):
            return self._train_from(first)
        fall = self.held[-1].time

        # If no more than a pulse comes before that low, the capture has started inside the train.
        longest_high = max([run.high for run in runs]) + first.high_jitter
        if self.held[0].time == self.began and fall - self.began <= longest_high:
            self.held = []
            train = self._train_from(first)
            train.reach_back_to(self.began)
            return train

        # Otherwise the train comes out of a time at 100%, and its first period begins before that ends.
        high_since = self.held[-2].time if len(self.held) > 1 else self.high_since
        if high_since == NOT_YET:
            return self._train_from(first)
        self.held.pop()
        lead_in = pulse_after_idle(fall, first.start - fall, usual, fall - high_since, self.resolution)
        train = self._train_from(lead_in)
        train.add(first.start, first.high, first.length)
        return train

    def _is_last_low_like(self, runs: list[PeriodRun], usual: PeriodRun) -> bool:
        """Whether a low is held before these periods, and belongs to the same PWM."""
        first = runs[0]
        if not self.held or not usual.admits_period(first.length):
            return False
        low = first.start - self.held[-1].time
        return any(run.admits_low(low) for run in runs)

    def _train_from(self, first: PeriodRun) -> Train:
        return Train(self.pin, self.resolution, first, self.steps, self.events)

    # The end of a train, and of the PWM.

    def _end_of_last_high(self) -> int:
        return NOT_YET if self.is_high else self.fell

    def _may_train_go_on(self, time: int) -> bool:
        train = self.train
        if train is None:
            return False
        high_until = time if self.is_high else self.fell
        return train.may_go_on(high_until - self.rose, time - self.rose)

    def _end_train(self, time: int) -> None:
        train = self.train
        if train is None:
            return
        self.train = None
        train.end(self.rose, self._end_of_last_high(), time)
        self.high_since = self.rose if self.is_high else NOT_YET

    def _on_train_timeout(self, time: int) -> None:
        """No rise has come for 20 ms."""
        self._end_train(time)
        if self.rose != NOT_YET:
            self.pwm_ends.set(max(self.rose + self.pwm_timeout, time))
        is_in_a_recent_low = not self.is_high and self.fell != NOT_YET and time < self.fell + self.train_timeout
        if is_in_a_recent_low:
            self._hold_only_the_last_fall()
        else:
            self._release(len(self.held))
        self.wake.set(time + 1)

    def _hold_only_the_last_fall(self) -> None:
        """It may still be the first low of a new train."""
        steps = self.steps
        if not self.held and len(steps) > 1 and steps[-2].level == 1:  # the train's end has just made a step of it
            self.high_since = steps[-2].time
            self.held.append(steps.pop())
        if self.held:
            self._release(len(self.held) - 1)
            self.train_ends.set(self.fell + self.train_timeout)

    def _on_pwm_timeout(self, time: int) -> None:
        if time - self.rose < self.pwm_timeout:  # the pin has risen again
            return
        self._end_pwm()
        if self.watch is not None:
            self.watch.expect_quiet()

    def _end_pwm(self) -> None:
        self.limits.restart()
        self.rules.flush()
