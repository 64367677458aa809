"""A PWM train whose periods are short enough to be seen as a mean: periods in, levels out."""

from __future__ import annotations

from typing import Final, NamedTuple

from ...core.events import Event, Pwm
from ...core.judging.sampling import one_sample_limit
from ...core.units import NEVER, SECOND
from .duty import JITTER_PARTS, Run, Stretch, holds_idle_time, pulse_before_idle, stretches

_PERIODS_TO_AVERAGE: Final = 256  # averaging resolves a fraction of a sample, but events must wait for it
_RECENT_RUNS: Final = 16
_PERIODS_TO_TRUST: Final = 8  # from the start of a level on, before it is shown ahead of its grouping
_UNEVEN_PERIODS_TO_TRUST: Final = 48


class DutyChange(NamedTuple):
    """A dimming pin's level, between 0 and 1, from this time on."""

    time: int
    level: float
    doubt: float = 0.0  # how far the sampling can have put the level off
    inside_pwm: bool = False
    periods: int = 0  # that the mean is of
    period: int = 0
    is_even: bool = True
    may_lack_pulses: bool = False  # so its period may be a multiple of the true one


class Outlook(NamedTuple):
    """What a dimming pin has done since its last final step, as far as that is known."""

    until: int
    steps: list[DutyChange]
    stretches: list[Pwm]


class Train:
    def __init__(self, pin: str, resolution: int, first: Run, steps: list[DutyChange], events: list[Event]) -> None:
        self.pin = pin
        self.resolution = resolution
        self.one_sample = one_sample_limit(resolution)
        self.steps = steps
        self.events = events
        self.open = first
        self.waiting: list[Run] = []  # complete, but not yet grouped
        self.waiting_periods = 0
        self.grouped: list[Run] = []  # the last few, as context
        self.shown: Stretch | None = None
        self.owed = 0.0  # the on-time that the shown level has left out so far
        self.may_owe = 0.0
        self.reaches_back_to = NEVER  # where the capture's start cuts the period before the first

    def twin(self, steps: list[DutyChange]) -> Train:
        """A copy that can be ended without ending this one."""
        twin = Train(self.pin, self.resolution, self.open, steps, [])
        twin.waiting, twin.grouped = list(self.waiting), self.grouped
        twin.shown, twin.reaches_back_to = self.shown, self.reaches_back_to
        twin.owed, twin.may_owe = self.owed, self.may_owe
        return twin

    def outlook(self, last_rise: int) -> Outlook:
        """The means of the periods so far, up to the first that rests on too few."""
        twin = self.twin([])
        twin.cut(last_rise)
        until, periods = last_rise, sum([step.periods for step in twin.steps])
        for step in twin.steps:
            if periods < (_PERIODS_TO_TRUST if step.is_even else _UNEVEN_PERIODS_TO_TRUST):
                until = step.time
                break
            periods -= step.periods
        stretches = [event for event in twin.events if isinstance(event, Pwm) and event.start_ps < until]
        return Outlook(until, twin.steps, stretches)

    def add(self, rise: int, high: int, period: int) -> None:
        run = self.open
        if run.periods < _PERIODS_TO_AVERAGE and run.add(high, period):
            return
        self.waiting.append(run)
        self.waiting_periods += run.periods
        self.open = Run(rise, high, period, self.resolution)
        if self.waiting_periods >= _PERIODS_TO_AVERAGE:
            # A brief run can be understood only with the runs that follow it.
            count = len(self.waiting) - 1 if run.is_brief() else len(self.waiting)
            runs, self.waiting = self.waiting[:count], self.waiting[count:]
            self.waiting_periods = sum([later.periods for later in self.waiting])
            self._group(runs, [*self.waiting, self.open], True)

    def held_from(self) -> int:
        return min(self.reaches_back_to, self.waiting[0].start if self.waiting else self.open.start)

    def may_go_on(self, high: int, length: int) -> bool:
        """Whether a period that has come this far is like the recent ones."""
        if self.waiting and holds_idle_time(self.open, self.waiting[-1]):
            return False
        recent = self._recent()
        most_high, most_period = max([run.most_high for run in recent]), max([run.most_period for run in recent])
        return high <= 3 * most_high // 2 + self.resolution and length <= 5 * most_period // 4 + self.resolution

    def cut(self, time: int) -> None:
        """The capture ends inside the train, so its last level stays."""
        self._group([*self.waiting, self.open], [], True)
        self._announce(time)

    def end(self, rise: int, fall: int, now: int) -> None:
        """No rise has followed this one. `fall` is NEVER if the pin has stayed high."""
        runs, end = [*self.waiting, self.open], rise
        if fall != NEVER and self._is_usual_high(fall - rise):
            usual = min(runs[-2:], key=Run.period) if self.open.periods == 1 else self.open
            last = pulse_before_idle(rise, fall - rise, usual, self.resolution)
            runs.append(last)
            end = min(rise + last.length, now)
        self._group(runs, [], False)
        self._announce(end)
        if end == rise:
            self.steps.append(DutyChange(rise, 1.0))
        if fall != NEVER:
            self.steps.append(DutyChange(max(fall, end), 0.0))

    def _recent(self) -> list[Run]:
        """The runs since the last idle time or change of duty."""
        recent = [self.open]
        for run in reversed(self.grouped + self.waiting[-_RECENT_RUNS:]):
            levels = [later for later in recent if later.is_level()]
            if run.period() > 2 * self.open.period() or (levels and run.is_level() and run.differs_from(levels[0])):
                break
            recent.append(run)
        return recent

    def _is_usual_high(self, high: int) -> bool:
        recent, jitter = self._recent(), self.open.high_jitter
        least, most = min([run.least_high for run in recent]), max([run.most_high for run in recent])
        return least - jitter <= high <= min(most + jitter, self.open.most_period)

    def _group(self, runs: list[Run], after: list[Run], goes_on: bool) -> None:
        found = stretches(self.grouped, runs, after, goes_on, self.resolution)
        hidden = self._period_of_hidden_pulses(runs)
        for stretch in found:
            if not self._extends_shown(stretch):
                self._show(stretch, hidden, not goes_on and stretch is found[-1])
        self.grouped = (self.grouped + runs)[-2:]

    def _extends_shown(self, stretch: Stretch) -> bool:
        """A level stays while noise explains the difference, and the charge still adds up."""
        shown = self.shown
        if shown is None or not stretch.continues(shown, self.resolution):
            return False
        self.owed += stretch.high - shown.duty * stretch.length
        self.may_owe += self._slack(stretch)
        return abs(self.owed) <= self.may_owe

    def _slack(self, stretch: Stretch) -> float:
        return stretch.high / JITTER_PARTS + self.resolution * (2 + stretch.periods / 8) + 2

    def _period_of_hidden_pulses(self, runs: list[Run]) -> int:
        """Where pulses are one sample long, any period may hide pulses that come as often as the closest ones seen."""
        limit = self.one_sample
        brief = [run for run in self.grouped + runs if min(run.least_high, run.least_period - run.most_high) < limit]
        return min([run.least_period for run in brief] or [NEVER])

    def _show(self, stretch: Stretch, hidden_period: int, is_last: bool) -> None:
        self._announce(stretch.start)
        period = hidden_period if stretch.is_idle() else min(stretch.period, hidden_period)
        doubt = 0.0 if period == NEVER else self.resolution / max(period, 1)
        start = min(stretch.start, self.reaches_back_to)
        step = DutyChange(start, stretch.duty, doubt, not is_last, stretch.periods, stretch.period, stretch.drift < 1)
        self.steps.append(step._replace(may_lack_pulses=True) if self._may_lack_pulses(stretch) else step)
        self.shown, self.reaches_back_to = stretch, NEVER
        self.owed, self.may_owe = 0.0, self._slack(stretch)

    def _may_lack_pulses(self, stretch: Stretch) -> bool:
        """Highs or lows that are never longer than one sample may be shorter, and then some fall between two."""
        return not stretch.is_idle() and min(stretch.longest_high, stretch.longest_low) < self.one_sample

    def _announce(self, end: int) -> None:
        shown = self.shown
        if shown is not None and not shown.is_idle():
            hz = SECOND * shown.periods / shown.length
            self.events.append(
                Pwm(shown.start, end, self.pin, hz, shown.duty, may_be_faster=self._may_lack_pulses(shown))
            )
