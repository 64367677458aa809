"""The runs of a PWM train, grouped into stretches of one mean duty.

A brief run that stands above or below both of its neighbours is a blip: jitter, a stall or sigma-delta. Where there are
no blips, every run shows as it is, so a fade keeps each step. Among blips, the runs are split only where the drift is
more than the blips explain. The drift is how far the on-time has got ahead of the mean: it peaks at a step in duty.
"""

from __future__ import annotations

from typing import Final, NamedTuple

from .idle_times import with_idle_apart
from .runs import JITTER_PARTS, LONGEST_BLIP, ROUNDING, PeriodRun

SAMPLING_PARTS: Final = 8  # a mean of many periods is taken to be good to an eighth of a sample

_FADE_STEPS: Final = 3  # that lead one way to a turn, which is then no blip
_BLIP_REACH: Final = 4  # runs on either side that a blip marks as noisy
_LEAST_DRIFT: Final = 1.5  # times the largest blip, so that no blip alone makes a step
_MOST_HIDDEN: Final = 0.05  # the share of the on-time that a lone blip may add or take and still average out
_RANDOM_WALK: Final = 7.0  # times the mean blip; about 4.5 standard deviations of Gaussian jitter
_CLEAR_STEP: Final = 3.0  # times the drift that is left on either side of the step
_LEAST_PERIODS_BESIDE_STEP: Final = 8  # fewer have little drift of their own, whatever their noise


class Stretch:
    """Runs that share one mean duty."""

    def __init__(self, runs: list[PeriodRun]) -> None:
        self.start = runs[0].start
        self.periods = sum([run.periods for run in runs])
        self.high = sum([run.high for run in runs])
        self.length = max(sum([run.length for run in runs]), 1)
        self.duty = self.high / self.length
        self.period = max(self.length // self.periods, 1)
        self.longest_high = max([run.most_high for run in runs])
        self.longest_low = max([run.longest_low for run in runs])
        self.drifts = _drifts(runs, self.duty)  # after each run
        self.drift = max([abs(drift) for drift in self.drifts])

    def is_idle(self) -> bool:
        return self.high == 0 or self.high == self.length

    def is_even(self) -> bool:
        """Whether every run has the mean duty, to a picosecond."""
        return self.drift < 1

    def continues(self, earlier: Stretch, resolution: int) -> bool:
        """Whether the mean is still that of an earlier stretch, as far as this many periods can tell."""
        if self.is_idle() or earlier.is_idle():
            return self.duty == earlier.duty
        # One high is good to a sample, and the mean gets better with the number of periods.
        sampling = min(resolution // SAMPLING_PARTS + 2 * resolution // self.periods, resolution) + ROUNDING
        noise = _CLEAR_STEP * max(self.drift, earlier.drift) / self.periods
        expected_high = earlier.duty * self.period
        if abs(self.duty * self.period - expected_high) > sampling + noise + expected_high / JITTER_PARTS:
            return False
        change_of_period = abs(self.period - earlier.period)
        if noise < 1:  # a timer's PWM, whose period is exact
            return change_of_period <= sampling + earlier.period // JITTER_PARTS
        return change_of_period <= earlier.period // 4  # stalls and sigma-delta move the mean period too


class _DutyStep(NamedTuple):
    runs_before: int  # 0 if there is no step
    size: float  # as the jitter of one period that would give the same drift by chance


def stretches(
    before: list[PeriodRun], runs: list[PeriodRun], after: list[PeriodRun], goes_on: bool, resolution: int
) -> list[Stretch]:
    """Group `runs`. Up to two runs on either side give the context; with `goes_on`, the train does not end there."""
    context = before + runs + after
    parts: list[PeriodRun] = []
    for index in range(len(before), len(before) + len(runs)):
        parts += with_idle_apart(context, index, goes_on, resolution)
    last_before = before[-1:]
    blips = _blips(last_before + parts + after[:1])[len(last_before) :]
    found: list[Stretch] = []
    first = 0
    for index, part in enumerate(parts):
        if part.is_idle():  # no mean reaches across it
            found += _split_at_steps(parts, blips, first, index)
            found.append(Stretch([part]))
            first = index + 1
    return found + _split_at_steps(parts, blips, first, len(parts))


def _drifts(runs: list[PeriodRun], duty: float) -> list[float]:
    drifts = []
    drift = 0.0
    for run in runs:
        drift += run.high - duty * run.length
        drifts.append(drift)
    return drifts


def _blips(runs: list[PeriodRun]) -> list[float]:
    """For each run, the on-time by which it stands out from both of its neighbours."""
    blips = [0.0] * len(runs)
    for index in range(1, len(runs) - 1):
        before = runs[index - 1]
        run = runs[index]
        after = runs[index + 1]
        if not run.is_brief() or before.is_idle() or run.is_idle() or after.is_idle():
            continue
        over_before = run.duty() - before.duty()
        over_after = run.duty() - after.duty()
        stands_out = over_before * over_after > 0
        if stands_out and not _is_where_a_fade_turns(runs, index):
            blips[index] = min(abs(over_before), abs(over_after)) * run.length
    return blips


def _is_where_a_fade_turns(runs: list[PeriodRun], index: int) -> bool:
    reach = _FADE_STEPS + 1  # with the step to the turn itself
    return _is_a_fade(runs[max(index - reach, 0) : index + 1]) or _is_a_fade(runs[index : index + reach + 1])


def _is_a_fade(runs: list[PeriodRun]) -> bool:
    """Whether there are enough steps, and all go the same way."""
    duties = [run.duty() for run in runs]
    if len(duties) <= _FADE_STEPS + 1:
        return False
    rising = sorted(set(duties))
    return duties == rising or duties == rising[::-1]


def _split_at_steps(runs: list[PeriodRun], blips: list[float], first: int, end: int) -> list[Stretch]:
    """Group `runs[first:end]`: split it at its clearest step, and then each side likewise."""
    near_first = max(first - _BLIP_REACH, 0)
    near_end = end + _BLIP_REACH
    own = runs[first:end]
    blips_near = blips[near_first:near_end]
    if len(own) < 2 or not any(blips_near):
        return _each_apart(own)
    if _is_level_beside_step(own, has_step_before=first > 0, has_step_after=end < len(runs)):
        return _each_apart(own)
    whole = Stretch(own)
    cut = _step_between_levels(own, whole) or _step_among_blips(own, whole, runs[near_first:near_end], blips_near)
    if not cut:
        return [whole]
    return _split_at_steps(runs, blips, first, first + cut) + _split_at_steps(runs, blips, first + cut, end)


def _each_apart(runs: list[PeriodRun]) -> list[Stretch]:
    return [Stretch([run]) for run in runs]


def _is_level_beside_step(runs: list[PeriodRun], has_step_before: bool, has_step_after: bool) -> bool:
    """One steady level, and an odd period or two that belong to the change of duty beside it."""
    steady = [index for index, run in enumerate(runs) if not run.is_brief()]
    if len(steady) != 1:
        return False
    odd_before = steady[0]
    odd_after = len(runs) - 1 - odd_before
    if runs[odd_before].periods < len(runs):  # so short that it may be part of the noise
        return False
    if odd_before and not has_step_before:
        return False
    if odd_after and not has_step_after:
        return False
    return max(odd_before, odd_after) <= LONGEST_BLIP


def _step_between_levels(runs: list[PeriodRun], whole: Stretch) -> int:
    """How many runs come before the step between two levels that differ, whatever blips there are; or else 0."""
    levels = [index for index, run in enumerate(runs) if run.is_level()]
    for earlier, later in zip(levels, levels[1:]):
        if runs[earlier].has_another_duty(runs[later]) or runs[earlier].has_another_period(runs[later]):
            drifts = [abs(drift) for drift in whole.drifts[earlier:later]]
            return earlier + drifts.index(max(drifts)) + 1
    return 0


def _step_among_blips(runs: list[PeriodRun], whole: Stretch, runs_near: list[PeriodRun], blips: list[float]) -> int:
    """How many runs come before a step that the blips of `runs_near` do not explain; or else 0."""
    least_drift = min(_LEAST_DRIFT * max(blips), _MOST_HIDDEN * whole.high)
    step = _likeliest_step(runs, whole, least_drift)
    if not step.runs_before:
        return 0
    periods_near = sum([run.periods for run in runs_near])
    is_beyond_chance = step.size > _RANDOM_WALK * sum(blips) / periods_near
    if is_beyond_chance or _is_clear_step(runs, step.runs_before, whole):
        return step.runs_before
    return 0


def _likeliest_step(runs: list[PeriodRun], whole: Stretch, least_drift: float) -> _DutyStep:
    """Where the drift is largest, against what random jitter would give at that place."""
    runs_before = 0
    largest = 0.0
    periods = 0
    for index in range(len(runs) - 1):
        periods += runs[index].periods
        drift = abs(whole.drifts[index])
        if drift > least_drift:
            # The drift is 0 at both ends. A random walk that is tied down like that has this variance.
            variance = periods * (whole.periods - periods) / whole.periods
            size = drift / float(variance**0.5)
            if size > largest:
                runs_before = index + 1
                largest = size
    return _DutyStep(runs_before, largest)


def _is_clear_step(runs: list[PeriodRun], runs_before: int, whole: Stretch) -> bool:
    """Sigma-delta's error never adds up, so a far smaller step shows there than among random jitter."""
    before = Stretch(runs[:runs_before])
    after = Stretch(runs[runs_before:])
    if min(before.periods, after.periods) < _LEAST_PERIODS_BESIDE_STEP:
        return False
    return whole.drift > _CLEAR_STEP * max(before.drift, after.drift)
