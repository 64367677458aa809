"""A PWM train whose periods are short enough to be seen as a mean: periods in, levels out.

A period goes this way:

    period --> the open run --an unlike period--> waiting runs --256 periods, or the end--> stretches --> levels
"""

from __future__ import annotations

from typing import Final, NamedTuple

from ....core.events import Event, Pwm
from ....core.judging.sampling import one_sample_limit
from ....core.units import NO_LIMIT, NOT_YET, SECOND
from .idle_times import has_idle_time, pulse_before_idle
from .runs import JITTER_PARTS, ROUNDING, PeriodRun
from .stretches import SAMPLING_PARTS, Stretch, stretches

_PERIODS_TO_AVERAGE: Final = 256  # averaging resolves a fraction of a sample, but events must wait for it
_CONTEXT_RUNS: Final = 2  # that `stretches` looks back at
_RECENT_RUNS: Final = 16  # that show how far the periods of uneven PWM vary
# A level is shown ahead of its grouping once this many periods have come since it began. Noise takes more to average.
_PERIODS_TO_TRUST: Final = 8
_UNEVEN_PERIODS_TO_TRUST: Final = 48


class DutyChange(NamedTuple):
    """A dimming pin's level, between 0 and 1, from this time on."""

    time: int
    level: float
    error: float = 0.0  # how far the sampling can have put the level off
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
    """Call `add` for each period after the first, and then `end` or `cut`. It appends to `steps` and `events`."""

    def __init__(
        self, pin: str, resolution: int, first: PeriodRun, steps: list[DutyChange], events: list[Event]
    ) -> None:
        self.pin = pin
        self.resolution = resolution
        self.one_sample = one_sample_limit(resolution)
        self.steps = steps
        self.events = events
        self.open = first
        self.waiting: list[PeriodRun] = []  # complete, but not yet grouped
        self.waiting_periods = 0
        self.grouped: list[PeriodRun] = []  # the last few, as context
        self.shown: Stretch | None = None  # the one that gave the latest step
        self.lost_on_time = 0.0  # by showing its level for later stretches too
        self.most_lost_on_time = 0.0
        self.early_start = NOT_YET  # of the first level, if that is before the first period

    def twin(self, steps: list[DutyChange]) -> Train:
        """A copy that can be ended without ending this one."""
        twin = Train(self.pin, self.resolution, self.open, steps, [])
        twin.waiting = list(self.waiting)
        twin.grouped = self.grouped
        twin.shown = self.shown
        twin.lost_on_time = self.lost_on_time
        twin.most_lost_on_time = self.most_lost_on_time
        twin.early_start = self.early_start
        return twin

    def reach_back_to(self, time: int) -> None:
        """The capture starts at this time, inside the period before the first. So the first level holds from there."""
        self.early_start = time

    def add(self, rise: int, high: int, period: int) -> None:
        run = self.open
        if run.periods < _PERIODS_TO_AVERAGE and run.try_to_add(high, period):
            return
        self.waiting.append(run)
        self.waiting_periods += run.periods
        self.open = PeriodRun(rise, high, period, self.resolution)
        if self.waiting_periods >= _PERIODS_TO_AVERAGE:
            self._group_the_waiting_runs()

    def cut(self, time: int) -> None:
        """The capture ends inside the train, so its last level stays."""
        self._group([*self.waiting, self.open], [], goes_on=True)
        self._announce(time)

    def end(self, rise: int, fall: int, now: int) -> None:
        """No rise has followed this one. `fall` is NOT_YET if the pin has stayed high."""
        runs = [*self.waiting, self.open]
        end = rise
        if fall != NOT_YET and self._is_usual_high(fall - rise):
            last = pulse_before_idle(rise, fall - rise, self._last_usual_run(), self.resolution)
            runs.append(last)
            end = min(rise + last.length, now)
        self._group(runs, [], goes_on=False)
        self._announce(end)
        if end == rise:  # the last high is no pulse of the train, so it shows as it is
            self.steps.append(DutyChange(rise, 1.0))
        if fall != NOT_YET:
            self.steps.append(DutyChange(max(fall, end), 0.0))

    def held_from(self) -> int:
        """The start of the periods that have no level yet."""
        oldest = self.waiting[0] if self.waiting else self.open
        return min(self.early_start, oldest.start)

    def outlook(self, last_rise: int) -> Outlook:
        """The means of the periods so far, up to the first that rests on too few."""
        twin = self.twin([])
        twin.cut(last_rise)
        until = _trusted_until(twin.steps, last_rise)
        trusted = [event for event in twin.events if isinstance(event, Pwm) and event.start_ps < until]
        return Outlook(until, twin.steps, trusted)

    def may_go_on(self, high: int, length: int) -> bool:
        """Whether a period that has come this far is like the recent ones, and no idle time."""
        if self.waiting and has_idle_time(self.open, self.waiting[-1]):
            return False
        recent = self._recent_runs()
        # The high may be half as long again, and the period a quarter longer.
        most_high = 3 * max([run.most_high for run in recent]) // 2
        most_length = 5 * max([run.most_period for run in recent]) // 4
        return high <= most_high + self.resolution and length <= most_length + self.resolution

    # The train's last periods.

    def _recent_runs(self) -> list[PeriodRun]:
        """Those since the last idle time or change of duty, the latest first."""
        recent = [self.open]
        latest_level = self.open if self.open.is_level() else None
        for run in reversed(self.grouped + self.waiting[-_RECENT_RUNS:]):
            if run.period() > 2 * self.open.period():  # an idle time, or another frequency
                break
            if run.is_level():
                if latest_level is None:
                    latest_level = run
                elif run.has_another_duty(latest_level):
                    break
            recent.append(run)
        return recent

    def _is_usual_high(self, high: int) -> bool:
        recent = self._recent_runs()
        least = min([run.least_high for run in recent]) - self.open.high_jitter
        most = max([run.most_high for run in recent]) + self.open.high_jitter
        return least <= high <= min(most, self.open.most_period)

    def _last_usual_run(self) -> PeriodRun:
        """A lone last period may be a stall, so it counts only if it is shorter than those before it."""
        if self.open.periods == 1 and self.waiting and self.waiting[-1].period() <= self.open.period():
            return self.waiting[-1]
        return self.open

    # From runs to levels.

    def _group_the_waiting_runs(self) -> None:
        count = len(self.waiting)
        if self.waiting[-1].is_brief():  # it can be understood only with the runs that follow it
            count -= 1
        runs = self.waiting[:count]
        self.waiting = self.waiting[count:]
        self.waiting_periods = sum([run.periods for run in self.waiting])
        self._group(runs, [*self.waiting, self.open], goes_on=True)

    def _group(self, runs: list[PeriodRun], after: list[PeriodRun], goes_on: bool) -> None:
        found = stretches(self.grouped, runs, after, goes_on, self.resolution)
        hidden_period = self._period_of_hidden_pulses(runs)
        for stretch in found:
            if not self._try_to_keep_the_level(stretch):
                self._show(stretch, hidden_period, is_last=not goes_on and stretch is found[-1])
        self.grouped = (self.grouped + runs)[-_CONTEXT_RUNS:]

    def _try_to_keep_the_level(self, stretch: Stretch) -> bool:
        """The shown level stays while noise explains the difference, and the charge still adds up."""
        shown = self.shown
        if shown is None or not stretch.continues(shown, self.resolution):
            return False
        self.lost_on_time += stretch.high - shown.duty * stretch.length
        self.most_lost_on_time += self._error_of_on_time(stretch)
        return abs(self.lost_on_time) <= self.most_lost_on_time

    def _error_of_on_time(self, stretch: Stretch) -> float:
        """Its jitter, a sample at each end, and a small part of one in each period."""
        samples = 2 + stretch.periods / SAMPLING_PARTS
        return stretch.high / JITTER_PARTS + self.resolution * samples + ROUNDING

    def _period_of_hidden_pulses(self, runs: list[PeriodRun]) -> int:
        """Where pulses are one sample long, any period may hide pulses that come as often as the closest ones seen."""
        period = NO_LIMIT
        for run in self.grouped + runs:
            shortest_low = run.least_period - run.most_high
            if min(run.least_high, shortest_low) < self.one_sample:
                period = min(period, run.least_period)
        return period

    def _show(self, stretch: Stretch, hidden_period: int, is_last: bool) -> None:
        self._announce(stretch.start)
        start = min(stretch.start, self.early_start)
        error = self._error_of_duty(stretch, hidden_period)
        inside_pwm = not is_last
        may_lack_pulses = self._may_lack_pulses(stretch)
        self.steps.append(
            DutyChange(
                start,
                stretch.duty,
                error,
                inside_pwm,
                stretch.periods,
                stretch.period,
                stretch.is_even(),
                may_lack_pulses,
            )
        )
        self.shown = stretch
        self.early_start = NOT_YET
        self.lost_on_time = 0.0
        self.most_lost_on_time = self._error_of_on_time(stretch)

    def _error_of_duty(self, stretch: Stretch, hidden_period: int) -> float:
        """One sample in each period. An idle time is exact, unless it may hide pulses."""
        period = hidden_period if stretch.is_idle() else min(stretch.period, hidden_period)
        if period == NO_LIMIT:
            return 0.0
        return self.resolution / max(period, 1)

    def _may_lack_pulses(self, stretch: Stretch) -> bool:
        """Highs or lows that are never longer than one sample may be shorter, and then some fall between two."""
        return not stretch.is_idle() and min(stretch.longest_high, stretch.longest_low) < self.one_sample

    def _announce(self, end: int) -> None:
        """Give the event of the shown level, now that its end is known."""
        shown = self.shown
        if shown is None or shown.is_idle():
            return
        hz = SECOND * shown.periods / shown.length
        self.events.append(Pwm(shown.start, end, self.pin, hz, shown.duty, may_be_faster=self._may_lack_pulses(shown)))


def _trusted_until(steps: list[DutyChange], last_rise: int) -> int:
    periods_left = sum([step.periods for step in steps])
    for step in steps:
        needed = _PERIODS_TO_TRUST if step.is_even else _UNEVEN_PERIODS_TO_TRUST
        if periods_left < needed:
            return step.time
        periods_left -= step.periods
    return last_rise
