"""Times at 0% or 100% inside a train.

From rise to rise, such a time and the pulse beside it look like one long period. Averaged in, it would show a duty
that nobody set, so it becomes a run of its own. A shorter stall stays a period, and is averaged in.
"""

from typing import Final

from ....core.units import US
from .runs import PeriodRun

_IDLE_PERIODS: Final = 4  # a period over this many times its neighbours is no stall
_SHORTEST_IDLE: Final = 500 * US  # as for flicker, a shorter dark gap is not shown


def has_idle_time(run: PeriodRun, usual: PeriodRun) -> bool:
    """Inside a train: whether the run is one period, and too long for a stall."""
    if run.periods != 1:
        return False
    return run.length > max(_IDLE_PERIODS * usual.period(), usual.period() + _SHORTEST_IDLE)


def pulse_before_idle(start: int, high: int, usual: PeriodRun, resolution: int) -> PeriodRun:
    """A pulse with no rise after it is taken to have the period before it."""
    return PeriodRun(start, high, max(usual.period(), high + 1), resolution)


def pulse_after_idle(fall: int, low: int, usual: PeriodRun, most_high: int, resolution: int) -> PeriodRun:
    """The first low after a time at 100% takes the end of that time as its high."""
    usual_low = usual.period() - usual.high // usual.periods
    # A low that is over a quarter short has a duty of its own, as in a fade, so it gets the usual period instead.
    is_usual = 4 * low >= 3 * usual_low
    high = usual.least_high if is_usual else usual.period() - low
    high = max(min(high, most_high), 1)
    return PeriodRun(fall - high, high, high + low, resolution)


def with_idle_apart(runs: list[PeriodRun], index: int, goes_on: bool, resolution: int) -> list[PeriodRun]:
    """The run at `index`, or the two that it consists of. With `goes_on`, the train does not end with `runs`."""
    run = runs[index]
    if run.periods > 1:
        return [run]
    before = _usual_of(runs[max(index - 2, 0) : index][::-1])
    after = _usual_of(runs[index + 1 : index + 3])
    usual = _slower_of(before, after) or run
    if _is_at_an_end(before, after, goes_on):
        is_idle = _has_idle_time_at_an_end(run, usual)
    else:
        is_idle = has_idle_time(run, usual)
    return _split(run, before, after, resolution) if is_idle else [run]


def _usual_of(neighbours: list[PeriodRun]) -> PeriodRun | None:
    """Of up to two runs, the nearest first, the one that shows the train's period."""
    if not neighbours:
        return None
    nearest = neighbours[0]
    further = neighbours[-1]
    may_be_idle_too = nearest.periods == 1 and nearest.period() > 2 * further.period()
    return further if may_be_idle_too else nearest


def _slower_of(before: PeriodRun | None, after: PeriodRun | None) -> PeriodRun | None:
    if before is None or after is None:
        return before or after
    return after if after.period() > before.period() else before


def _is_at_an_end(before: PeriodRun | None, after: PeriodRun | None, goes_on: bool) -> bool:
    """Of a period. A stall has the same PWM on both sides, so one between unlike PWM ends one train of two."""
    if before is None:
        return True
    if after is None:
        return not goes_on
    if before.is_level() and after.is_level() and before.has_another_duty(after):
        return True
    return max(before.period(), after.period()) > 2 * min(before.period(), after.period())


def _has_idle_time_at_an_end(run: PeriodRun, usual: PeriodRun) -> bool:
    """It cannot be a stall there, so either sign of an idle time is enough."""
    if run.length > _IDLE_PERIODS * usual.period():
        return True
    return run.length - usual.period() >= _SHORTEST_IDLE and not usual.admits_period(run.length)


def _split(run: PeriodRun, before: PeriodRun | None, after: PeriodRun | None, resolution: int) -> list[PeriodRun]:
    fall = run.start + run.high
    low = run.length - run.high
    if before is not None and run.high < before.period() + before.period_jitter:  # a last pulse, and then 0%
        pulse = pulse_before_idle(run.start, run.high, before, resolution)
        return [pulse, _idle_low(run.start + pulse.length, run.length - pulse.length, resolution)]
    if after is not None and after.admits_low(low):  # 100%, and then a first pulse
        pulse = pulse_after_idle(fall, low, after, run.high - 1, resolution)
        return [_idle_high(run.start, run.high - pulse.high, resolution), pulse]
    return [_idle_high(run.start, run.high, resolution), _idle_low(fall, low, resolution)]


def _idle_high(start: int, length: int, resolution: int) -> PeriodRun:
    return PeriodRun(start, length, length, resolution)


def _idle_low(start: int, length: int, resolution: int) -> PeriodRun:
    return PeriodRun(start, 0, length, resolution)
