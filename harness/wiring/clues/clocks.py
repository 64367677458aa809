"""Whether one channel clocks another."""

import numpy as np

from ....traces.model import Times
from ..signals import Activity

_LEAST_CHANGES = 8  # of the data; fewer may fall into one part of the period by chance
_IN_STEP_SHARE = 0.75  # the first and last bit of each word may be out of step


def has_a_rhythm(line: Activity) -> bool:
    """A byte's worth of pulses, of which many have one period."""
    periods = np.diff(line.rises)
    alike = line.count_near(periods, line.period)
    return len(periods) >= 7 and 2 * alike >= len(periods)


def is_in_step(clock: Activity, data: Activity) -> bool:
    """The data changes at most once in a period, and always in the same part of it."""
    period = clock.period
    window = period // 4 + clock.resolution_ps
    first, stop = data.times.searchsorted([clock.times[0] - period, min(clock.shown_until, data.shown_until)])
    moves = data.times[first:stop]
    if len(moves) < _LEAST_CHANGES or 3 * window > 2 * period:
        return False
    too_soon = np.count_nonzero(np.diff(moves) < 3 * period // 4 - clock.resolution_ps)
    if 10 * too_soon > len(moves):
        return False
    delays = [_since(clock.rises, moves), _since(clock.falls, moves), _until(clock.rises, moves)]
    return any(_most_within(one, window, period) >= _IN_STEP_SHARE * len(moves) for one in delays)


def _since(marks: Times, moves: Times) -> Times:
    places = marks.searchsorted(moves, "right") - 1
    return moves[places >= 0] - marks[places[places >= 0]]


def _until(marks: Times, moves: Times) -> Times:
    places = marks.searchsorted(moves)
    return marks[places[places < len(marks)]] - moves[places < len(marks)]


def _most_within(delays: Times, window: int, period: int) -> int:
    near = np.sort(delays[delays <= period + window])
    return int((near.searchsorted(near + window, "right") - np.arange(len(near))).max(initial=0))
