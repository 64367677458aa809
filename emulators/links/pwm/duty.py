"""The periods of a PWM train, grouped into stretches of one mean duty.

Periods alike to within a sample make a run. A short run that stands above or below both of its neighbours is a blip:
jitter, a stall or sigma-delta. Where there are no blips, every run shows as it is, so a fade keeps each step. Among
blips, the periods are split only where the on-time drifts from its mean by more than the blips explain.
"""

from __future__ import annotations

from typing import Final

JITTER_PARTS: Final = 400  # one part in this, plus a sample, is no new duty

_PERIOD_PARTS: Final = 20  # steady levels whose periods differ by one part in this have no common mean
_LONGEST_BLIP: Final = 2  # periods
_SHORTEST_LEVEL: Final = 4  # periods
_FADE_STEPS: Final = 3  # that lead one way to a turn, which is then no blip
_BLIP_REACH: Final = 4  # runs on either side that a blip marks as noisy
_RANDOM_WALK: Final = 7.0  # times the mean blip; about 4.5 standard deviations of Gaussian jitter
_MOST_HIDDEN: Final = 0.05  # the share of the on-time that a lone blip may add or take and still average out
_CLEAR_STEP: Final = 3.0  # times the drift that is left after the split
_LEAST_PERIODS_BESIDE_STEP: Final = 8

_IDLE_PERIODS: Final = 4  # inside a train, a period this many times its neighbours holds an idle time
_SHORTEST_IDLE: Final = 500_000_000


class Run:
    """Periods in a row that differ by no more than jitter, or one idle time at 0% or 100%."""

    def __init__(self, start: int, high: int, period: int, resolution: int) -> None:
        self.start = start
        self.periods = 1
        self.high = self.least_high = self.most_high = high
        self.length = self.least_period = self.most_period = period
        self.longest_low = period - high
        self.high_jitter = resolution + 2 + high // JITTER_PARTS
        self.period_jitter = resolution + 2 + period // JITTER_PARTS

    def add(self, high: int, period: int) -> bool:
        if not (self.least_high <= high <= self.most_high and self.least_period <= period <= self.most_period):
            if not self.most_period - self.period_jitter <= period <= self.least_period + self.period_jitter:
                return False
            if not self.most_high - self.high_jitter <= high <= self.least_high + self.high_jitter:
                return False
            self.least_high, self.most_high = min(self.least_high, high), max(self.most_high, high)
            self.least_period, self.most_period = min(self.least_period, period), max(self.most_period, period)
        if period - high > self.longest_low:
            self.longest_low = period - high
        self.periods += 1
        self.high += high
        self.length += period
        return True

    def duty(self) -> float:
        return self.high / max(self.length, 1)

    def period(self) -> int:
        return self.length // self.periods

    def is_idle(self) -> bool:
        return self.high == 0 or self.high == self.length

    def is_level(self) -> bool:
        return self.periods >= _SHORTEST_LEVEL

    def differs_from(self, other: Run) -> bool:
        jitter = self.high_jitter / self.period() + other.high_jitter / other.period()
        return abs(self.duty() - other.duty()) > 2 * jitter

    def has_another_period(self, other: Run) -> bool:
        return abs(self.period() - other.period()) > self.period() // _PERIOD_PARTS + 2 * self.period_jitter

    def is_brief(self) -> bool:
        return self.periods <= _LONGEST_BLIP


class Stretch:
    """Runs that share one mean duty."""

    def __init__(self, runs: list[Run]) -> None:
        self.start = runs[0].start
        self.periods = sum([run.periods for run in runs])
        self.high = sum([run.high for run in runs])
        self.length = max(sum([run.length for run in runs]), 1)
        self.duty = self.high / self.length
        self.period = max(self.length // self.periods, 1)
        self.longest_high = max([run.most_high for run in runs])
        self.longest_low = max([run.longest_low for run in runs])
        self.drifts = _drifts(runs, self.duty)
        self.drift = max([abs(drift) for drift in self.drifts])

    def is_idle(self) -> bool:
        return self.high == 0 or self.high == self.length

    def continues(self, earlier: Stretch, resolution: int) -> bool:
        """Whether the mean is still that of an earlier stretch, as far as this many periods can tell."""
        if self.is_idle() or earlier.is_idle():
            return self.duty == earlier.duty
        sampling = min(resolution // 8 + 2 * resolution // self.periods, resolution) + 2
        noise = _CLEAR_STEP * max(self.drift, earlier.drift) / self.periods
        high = earlier.duty * self.period
        if abs(self.duty * self.period - high) > sampling + noise + high / JITTER_PARTS:
            return False
        is_even = noise < 1
        allowed = sampling + earlier.period // JITTER_PARTS if is_even else earlier.period // 4
        return abs(self.period - earlier.period) <= allowed


def _drifts(runs: list[Run], duty: float) -> list[float]:
    """How far the on-time is ahead of the mean after each run."""
    drifts, drift = [], 0.0
    for run in runs:
        drift += run.high - duty * run.length
        drifts.append(drift)
    return drifts


def stretches(before: list[Run], runs: list[Run], after: list[Run], goes_on: bool, resolution: int) -> list[Stretch]:
    """Group `runs`. Up to two runs on either side give the context; with `goes_on`, more came after the capture."""
    context = before + runs + after
    parts: list[Run] = []
    for index in range(len(before), len(before) + len(runs)):
        parts += _with_idle_apart(context, index, goes_on, resolution)
    blips = _blips(before[-1:] + parts + after[:1])[len(before[-1:]) :]
    found: list[Stretch] = []
    first = 0
    for index, part in enumerate(parts):
        if part.is_idle():
            found += _split(parts, blips, first, index)
            found.append(Stretch([part]))
            first = index + 1
    return found + _split(parts, blips, first, len(parts))


def pulse_before_idle(start: int, high: int, usual: Run, resolution: int) -> Run:
    """A pulse with no closing edge lasts as long as the period before it."""
    return Run(start, high, max(usual.period(), high + 1), resolution)


def pulse_after_idle(fall: int, low: int, usual: Run, most_high: int, resolution: int) -> Run:
    """A low with no opening edge takes its share of the high before it."""
    usual_low = usual.period() - usual.high // usual.periods
    is_usual = 4 * low >= 3 * usual_low
    high = usual.least_high if is_usual else usual.period() - low
    high = max(min(high, most_high), 1)
    return Run(fall - high, high, high + low, resolution)


def fits_low(low: int, usual: Run) -> bool:
    return 4 * low <= 5 * (usual.most_period - usual.least_high) + 4 * usual.high_jitter


def fits_period(period: int, usual: Run) -> bool:
    return 3 * period <= 4 * usual.most_period


def _usual(neighbours: list[Run]) -> Run | None:
    """Of the nearest two runs, the one that shows the train's period; the other may hold an idle time too."""
    if len(neighbours) == 2 and neighbours[0].periods == 1 and neighbours[1].period() * 2 < neighbours[0].period():
        return neighbours[1]
    return neighbours[0] if neighbours else None


def _parts_two_trains(before: Run, after: Run) -> bool:
    """A long period between unlike PWM is no stall, any more than a train's first or last one is."""
    if before.is_level() and after.is_level() and before.differs_from(after):
        return True
    return max(before.period(), after.period()) > 2 * min(before.period(), after.period())


def is_idle_time(period: int, usual_period: int) -> bool:
    """Inside a train, a period that is long enough to be an idle time and not a stall."""
    return period > max(_IDLE_PERIODS * usual_period, usual_period + _SHORTEST_IDLE)


def holds_idle_time(run: Run, usual: Run) -> bool:
    return run.periods == 1 and is_idle_time(run.length, usual.period())


def _stands_apart(run: Run, usual: Run) -> bool:
    is_visible = run.length - usual.period() >= _SHORTEST_IDLE
    return run.length > _IDLE_PERIODS * usual.period() or (is_visible and not fits_period(run.length, usual))


def _with_idle_apart(runs: list[Run], index: int, goes_on: bool, resolution: int) -> list[Run]:
    """The run, with an idle time at 0% or 100% set apart from the pulse beside it."""
    run = runs[index]
    if run.periods > 1:
        return [run]
    before, after = _usual(runs[max(index - 2, 0) : index][::-1]), _usual(runs[index + 1 : index + 3])
    usual = max([other for other in (before, after) if other is not None] or [run], key=Run.period)
    at_an_end = before is None or (not goes_on if after is None else _parts_two_trains(before, after))
    if not (_stands_apart(run, usual) if at_an_end else holds_idle_time(run, usual)):
        return [run]
    fall, low = run.start + run.high, run.length - run.high
    if before is not None and run.high < before.period() + before.period_jitter:
        pulse = pulse_before_idle(run.start, run.high, before, resolution)
        return [pulse, Run(run.start + pulse.length, 0, run.length - pulse.length, resolution)]
    if after is not None and fits_low(low, after):
        pulse = pulse_after_idle(fall, low, after, run.high - 1, resolution)
        return [Run(run.start, run.high - pulse.high, run.high - pulse.high, resolution), pulse]
    return [Run(run.start, run.high, run.high, resolution), Run(fall, 0, low, resolution)]


def _blips(runs: list[Run]) -> list[float]:
    """For each run, the on-time by which it stands out from both of its neighbours."""
    blips = [0.0] * len(runs)
    for index in range(1, len(runs) - 1):
        before, run, after = runs[index - 1], runs[index], runs[index + 1]
        if run.is_brief() and not (before.is_idle() or run.is_idle() or after.is_idle()):
            up, down = run.duty() - before.duty(), run.duty() - after.duty()
            if up * down > 0 and not _ends_a_fade(runs, index):
                blips[index] = min(abs(up), abs(down)) * run.length
    return blips


def _ends_a_fade(runs: list[Run], index: int) -> bool:
    for side in (runs[max(index - _FADE_STEPS - 1, 0) : index + 1], runs[index : index + _FADE_STEPS + 2]):
        duties = [run.duty() for run in side]
        if len(duties) > _FADE_STEPS + 1 and duties in (sorted(set(duties)), sorted(set(duties), reverse=True)):
            return True
    return False


def _split(runs: list[Run], blips: list[float], first: int, end: int) -> list[Stretch]:
    near = blips[max(first - _BLIP_REACH, 0) : end + _BLIP_REACH]
    if end - first < 2 or not any(near):
        return [Stretch([run]) for run in runs[first:end]]
    own = runs[first:end]
    if _is_level_beside_step(own, first > 0, end < len(runs)):
        return [Stretch([run]) for run in own]
    whole = Stretch(own)
    cut = _step_between_levels(own, whole)
    if not cut:
        cut, size = _likeliest_step(own, whole, min(1.5 * max(near), _MOST_HIDDEN * whole.high))
        periods_near = sum([run.periods for run in runs[max(first - _BLIP_REACH, 0) : end + _BLIP_REACH]])
        if not cut or not (size > _RANDOM_WALK * sum(near) / periods_near or _is_clear_step(own, cut, whole)):
            return [whole]
    return _split(runs, blips, first, first + cut) + _split(runs, blips, first + cut, end)


def _step_between_levels(runs: list[Run], whole: Stretch) -> int:
    """How many runs come before the step between two steady levels that differ, whatever blips there are."""
    levels = [index for index, run in enumerate(runs) if run.is_level()]
    for earlier, later in zip(levels, levels[1:]):
        if runs[earlier].differs_from(runs[later]) or runs[earlier].has_another_period(runs[later]):
            drifts = [abs(drift) for drift in whole.drifts[earlier:later]]
            return earlier + drifts.index(max(drifts)) + 1
    return 0


def _is_level_beside_step(runs: list[Run], step_before: bool, step_after: bool) -> bool:
    """One steady level, and an odd period or two that belong to the change of duty beside it."""
    steady = [index for index, run in enumerate(runs) if not run.is_brief()]
    if len(steady) != 1 or runs[steady[0]].periods < len(runs):
        return False
    odd_before, odd_after = steady[0], len(runs) - 1 - steady[0]
    if (odd_before and not step_before) or (odd_after and not step_after):
        return False
    return max(odd_before, odd_after) <= _LONGEST_BLIP


def _likeliest_step(runs: list[Run], whole: Stretch, least_drift: float) -> tuple[int, float]:
    """How many runs come before it, and its drift as the jitter of one period that would give the same."""
    cut, size, periods = 0, 0.0, 0
    for index in range(len(runs) - 1):
        periods += runs[index].periods
        drift = abs(whole.drifts[index])
        if drift > least_drift:
            scaled = drift / float((periods * (whole.periods - periods) / whole.periods) ** 0.5)
            if scaled > size:
                cut, size = index + 1, scaled
    return cut, size


def _is_clear_step(runs: list[Run], cut: int, whole: Stretch) -> bool:
    """Sigma-delta's error never adds up, so a far smaller step shows there than among random jitter."""
    sides = Stretch(runs[:cut]), Stretch(runs[cut:])
    if min(sides[0].periods, sides[1].periods) < _LEAST_PERIODS_BESIDE_STEP:
        return False
    return whole.drift > _CLEAR_STEP * max(sides[0].drift, sides[1].drift)
