"""Whether one channel clocks another."""

import numpy as np

from ....traces.model import Times
from .activity import Activity

_PERIODS_IN_A_BYTE = 7  # between its eight rises
_LEAST_CHANGES = 8  # of the data; fewer may fall into one part of the period by chance
_IN_STEP_SHARE = 0.75  # the first and last bit of each word may be out of step
_TOO_SOON_SHARE = 0.1  # of the data's changes; it leaves room for a few glitches, and none for a faster signal


def has_a_rhythm(line: Activity) -> bool:
    """A byte's worth of pulses, of which at least half have one period."""
    periods = line.periods
    return len(periods) >= _PERIODS_IN_A_BYTE and line.count_near(periods, line.period) >= len(periods) / 2


def is_in_step(clock: Activity, data: Activity) -> bool:
    """The data changes at most once in a period, and always in the same quarter of it."""
    period = clock.period
    window = period // 4 + clock.resolution_ps
    if 3 * window > 2 * period:  # the samples are so coarse that most changes would fall into it by chance
        return False
    first, stop = data.times.searchsorted([clock.times[0] - period, min(clock.shown_until, data.shown_until)])
    moves = data.times[first:stop]
    if len(moves) < _LEAST_CHANGES:
        return False
    shortest_bit = 3 * period // 4 - clock.resolution_ps  # from the end of one window to the start of the next
    if np.count_nonzero(np.diff(moves) < shortest_bit) > _TOO_SOON_SHARE * len(moves):
        return False
    # Data may follow either edge of its clock, or be set just before the rise.
    delays = [_since(clock.rises, moves), _since(clock.falls, moves), _until(clock.rises, moves)]
    return any(_most_within(one, window, period) >= _IN_STEP_SHARE * len(moves) for one in delays)


def _since(marks: Times, moves: Times) -> Times:
    """For each move that has a mark before it, how long ago the latest was."""
    places = marks.searchsorted(moves, "right") - 1
    has_one = places >= 0
    return moves[has_one] - marks[places[has_one]]


def _until(marks: Times, moves: Times) -> Times:
    places = marks.searchsorted(moves)
    has_one = places < len(marks)
    return marks[places[has_one]] - moves[has_one]


def _most_within(delays: Times, window: int, period: int) -> int:
    """How many fit into the window, where it is best placed. Those in the clock's pauses do not count."""
    near = np.sort(delays[delays <= period + window])
    from_each_on = near.searchsorted(near + window, "right") - np.arange(len(near))
    return int(from_each_on.max(initial=0))
