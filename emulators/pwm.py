"""A dimming pin, turned into a level between 0 and 1.

A train is three or more periods of at most 20 ms, each within 25% of the one before. Inside a train the
level is the duty; elsewhere it is the pin's own level. A period runs from rising edge to rising edge, and
edges are held back until it is known which of the two they belong to.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final

from .clock import Clock, Timer
from .events import Pwm
from .units import NEVER, SECOND

if TYPE_CHECKING:
    from .events import Event
    from .judge import Meter

LONGEST_PERIOD: Final = 20_000_000_000
TRAIN_PERIODS: Final = 3
_STEADY_WITHIN: Final = 400  # one part in this, plus a sample, is jitter and not a new duty
_PERIODS_TO_AVERAGE: Final = 256  # averaging resolves a fraction of a sample, but events must wait for it


def continues_train(period: int, previous: int, resolution: int) -> bool:
    return abs(period - previous) <= previous // 4 + resolution


class PwmRules:
    """Frequency and on-time limits, shared by a chip's dimming pins."""

    def __init__(self, frequency: Meter, on_time: Meter | None = None, least_per_mille: int = 0) -> None:
        self.frequency = frequency
        self.on_time = on_time
        self.least_per_mille = least_per_mille
        self.apply = True
        self.judged_until = -NEVER
        self.judged_period = 0

    def allows(self, period: int) -> bool:
        return self.frequency.minimum <= period <= self.frequency.maximum

    def judge_period(self, rise: int, end: int) -> None:
        period = end - rise
        if not self.apply or (end <= self.judged_until and continues_train(period, self.judged_period, 0)):
            return  # two pins on one wire are one signal
        self.judged_until, self.judged_period = end, period
        self.frequency.check(rise, end, "The mean current may not follow the duty.")

    def judge_high(self, rise: int, fall: int, end: int) -> None:
        on_time = self.on_time
        if self.apply and on_time is not None:
            least = max(on_time.minimum, (end - rise) // 1000 * self.least_per_mille)
            on_time.check_above(rise, fall, least, "The LEDs may be dimmer than the duty says, or dark.")

    def flush(self) -> None:
        self.frequency.flush()
        if self.on_time is not None:
            self.on_time.flush()


class Run:
    """Periods in a row that differ by no more than jitter."""

    def __init__(self, start: int, high: int, period: int, resolution: int) -> None:
        self.start = start
        self.periods = 1
        self.total_high = self.least_high = self.most_high = high
        self.total = self.least_period = self.most_period = period
        self.high_jitter = resolution + 2 + high // _STEADY_WITHIN
        self.period_jitter = resolution + 2 + period // _STEADY_WITHIN

    def fits(self, high: int) -> bool:
        return self.most_high - self.high_jitter <= high <= self.least_high + self.high_jitter

    def add(self, high: int, period: int) -> bool:
        if not (self.least_high <= high <= self.most_high and self.least_period <= period <= self.most_period):
            steady = self.most_period - self.period_jitter <= period <= self.least_period + self.period_jitter
            if not (steady and self.fits(high)):
                return False
            self.least_high, self.most_high = min(self.least_high, high), max(self.most_high, high)
            self.least_period, self.most_period = min(self.least_period, period), max(self.most_period, period)
        self.periods += 1
        self.total_high += high
        self.total += period
        return True

    def continues(self, earlier: Run, resolution: int) -> bool:
        """Whether the mean is still that of an earlier run, as far as this many periods can tell."""
        noise = min(resolution // 8 + 2 * resolution // self.periods, resolution) + 2
        high, period = earlier.total_high // earlier.periods, earlier.total // earlier.periods
        return (
            abs(self.total_high // self.periods - high) <= noise + high // _STEADY_WITHIN
            and abs(self.total // self.periods - period) <= noise + period // _STEADY_WITHIN
        )

    def duty(self) -> float:
        return self.total_high / max(self.total, 1)


class Gate:
    """One dimming pin. Its levels queue up in `steps`, and are final before `held_from()`."""

    def __init__(self, pin: str, clock: Clock, wake: Timer, rules: PwmRules, events: list[Event]) -> None:
        self.pin = pin
        self.wake = wake
        self.rules = rules
        self.events = events
        self.resolution = rules.frequency.resolution
        self.patience = LONGEST_PERIOD + max(self.resolution, 1)
        self.expiry = Timer(clock, self._expire)
        self.steps: deque[tuple[int, float]] = deque()
        self.rose = NEVER  # the pulse whose period is not yet complete
        self.fell = NEVER
        self.period = 0
        self.last_fall = NEVER
        self.doubtful_rise = NEVER
        self.candidates: list[tuple[int, int, int]] = []  # periods too few to be a train
        self.run: Run | None = None  # set while in a train
        self.steady: Run | None = None  # the run whose duty has held up to the present one
        self.ended: Run | None = None  # the run whose last pulse is still held
        self.lead = NEVER  # a fall that may turn out to be a train's first low phase

    def begin(self, time: int, high: bool) -> None:
        self._step(time, 1.0 if high else 0.0, time)

    def edge(self, time: int, high: bool) -> None:
        if high:
            if self.rose != NEVER:
                self._complete(self.rose, self.fell, time)
            self.rose, self.fell = time, NEVER
            self.expiry.set(time + self.patience)
        elif self.rose != NEVER:
            self.fell = time
        else:
            self._step(time, 0.0, time)
            self.lead = time
            self.expiry.set(time + self.patience)

    def interrupt(self, time: int) -> None:
        """A shutdown: no train reaches across it."""
        self._expire(time)
        self.lead = NEVER

    def finish(self, time: int) -> None:
        if self.still_in_train(time):
            self._end_train(time)
            self.rose = NEVER
        self.interrupt(time)

    def held_from(self) -> int:
        run = self.run
        if run is not None:
            return run.start
        return min(self.lead, self.candidates[0][0] if self.candidates else self.rose)

    def preview(self, time: int) -> list[tuple[int, float]]:
        """The steps that `finish` would add."""
        run = self.run
        if run is None:
            return self._plain_steps([*self.candidates, (self.rose, self.fell, NEVER)], self.ended)
        steps = [] if self._is_steady(run) else [(run.start, run.duty())]
        return steps if self.still_in_train(time) else steps + self._plain_steps([(self.rose, self.fell, NEVER)], run)

    def still_in_train(self, time: int) -> bool:
        return self.run is not None and time - self.rose <= self.period + self.period // 4 + self.resolution

    def _complete(self, rise: int, fall: int, end: int) -> None:
        regular = continues_train(end - rise, self.period, self.resolution)
        self.period = end - rise
        if self.run is not None:
            if regular:
                self._count(rise, fall, end)
                return
            self._end_train(rise)
        elif not regular:
            self._release(self.candidates, end)
        self.candidates.append((rise, fall, end))
        if len(self.candidates) == TRAIN_PERIODS:
            self._begin_train()

    def _begin_train(self) -> None:
        periods, self.candidates, self.ended = self.candidates, [], None
        rise, fall, end = periods[0]
        start = rise
        if self.lead != NEVER and rise - self.lead <= (end - fall) * 5 // 4 + self.resolution:
            start = self.steps.pop()[0]
        self.lead = self.last_fall = self.doubtful_rise = NEVER
        self._judge(rise, fall, end)
        self.run = Run(start, fall - rise, end - rise, self.resolution)
        for rise, fall, end in periods[1:]:
            self._count(rise, fall, end)

    def _judge(self, rise: int, fall: int, end: int) -> None:
        """A period out of range counts only if the falling edges next to it agree.

        A train's start, its end and a change of duty can move a rising edge while the frequency stays the same.
        """
        rules = self.rules
        falls_agree = self.last_fall != NEVER and not rules.allows(fall - self.last_fall)
        if falls_agree and self.doubtful_rise != NEVER:
            rules.judge_period(self.doubtful_rise, rise)
        self.last_fall, self.doubtful_rise = fall, NEVER
        if falls_agree or rules.allows(end - rise):
            rules.judge_period(rise, end)
        else:
            self.doubtful_rise = rise
        rules.judge_high(rise, fall, end)

    def _count(self, rise: int, fall: int, end: int) -> None:
        self._judge(rise, fall, end)
        run = self.run
        assert run is not None
        if run.periods == _PERIODS_TO_AVERAGE or not run.add(fall - rise, end - rise):
            self._close(run)
            self.run = Run(rise, fall - rise, end - rise, self.resolution)

    def _is_steady(self, run: Run) -> bool:
        return self.steady is not None and run.continues(self.steady, self.resolution)

    def _close(self, run: Run) -> None:
        if not self._is_steady(run):
            self._announce(run.start)
            self._step(run.start, run.duty(), self.rose)
            self.steady = run

    def _announce(self, end: int) -> None:
        run, self.steady = self.steady, None
        if run is not None:
            self.events.append(Pwm(run.start, end, self.pin, SECOND / max(run.total / run.periods, 1.0), run.duty()))

    def _end_train(self, end: int) -> None:
        if self.run is not None:
            self._close(self.run)
            self._announce(end)
            self.ended, self.run = self.run, None
            self.rules.flush()

    def _expire(self, time: int) -> None:
        self._end_train(self.rose)
        self._release([*self.candidates, (self.rose, self.fell, NEVER)], time)
        self.rose = self.fell = NEVER
        if self.lead != NEVER and time < self.lead + self.patience:
            self.expiry.set(self.lead + self.patience)
        else:
            self.lead = NEVER
            self.expiry.cancel()
        self.wake.set(time + 1)

    def _release(self, pulses: list[tuple[int, int, int]], now: int) -> None:
        if pulses:
            for time, level in self._plain_steps(pulses, self.ended):
                self._step(time, level, now)
                self.lead = NEVER if level else time
            self.candidates, self.ended = [], None

    def _plain_steps(self, pulses: list[tuple[int, int, int]], ended: Run | None) -> list[tuple[int, float]]:
        """Steps for pulses outside a train. A train's last pulse has no closing edge, but is part of it."""
        steps = []
        for rise, fall, end in pulses:
            if rise == NEVER:
                continue
            if ended is not None and ended.fits(fall - rise):
                if rise + ended.most_period < end:
                    steps.append((rise + ended.most_period, 0.0))
            else:
                steps.append((rise, 1.0))
                if fall != NEVER:
                    steps.append((fall, 0.0))
            ended = None
        return steps

    def _step(self, time: int, level: float, now: int) -> None:
        if self.steps:
            time = max(time, self.steps[-1][0])
        self.steps.append((time, level))
        if not self.wake.running():
            self.wake.set(now + 1)
