"""Which pairs of channels are worth trying as an I2C bus."""

import numpy as np

from ....emulators.core.units import NS
from ....traces.model import HIGH, Times
from ..channels.activity import Activity, median, without_spikes

_SPIKE = 50 * NS  # a device drops shorter pulses
_SHORTEST_PERIOD = 200 * NS  # well past high-speed mode's
_CLOCKS_IN_A_BYTE = 9
_MOST_EXTRA_CLOCKS = 2  # a START or a STOP takes one more pulse, and a faulty host may add one
_LEAST_ADDRESS_MOVES = 2  # of SDA, that are no START or STOP
_IN_TRANSFERS_SHARE = 0.4  # of the clock's pulses; low enough for a faulty bus, since a trial follows
_ALIKE_LOWS_SHARE = 0.75  # it leaves room for a longer low or two in each byte
_PAUSE = 1.5  # times the usual high; a divider's highs are all the same


def may_be_a_clock(line: Activity) -> bool:
    """It has a byte's pulses, and is high long enough somewhere for a START."""
    if len(line.falls) < _CLOCKS_IN_A_BYTE:
        return False
    highs = line.highs[line.highs >= _SPIKE]
    lows = line.lows[line.lows >= _SPIKE]
    if len(lows) < _CLOCKS_IN_A_BYTE - 1 or median(highs) + median(lows) + line.resolution_ps < _SHORTEST_PERIOD:
        return False
    return line.first_level == HIGH or int(highs.max(initial=0)) > median(highs)


def has_a_clocks_rhythm(line: Activity) -> bool:
    """For a design's many signals: most lows are alike, and it pauses, as a divider's output never does."""
    lows = line.lows
    if line.count_near(lows, median(lows)) < _ALIKE_LOWS_SHARE * len(lows):
        return False
    first_high = int(line.times[0]) - line.start_ps if line.first_level == HIGH else 0
    longest_high = max(int(line.highs.max()), first_high)
    return longest_high > _PAUSE * median(line.highs)


class AsScl:
    """A channel, taken as SCL."""

    def __init__(self, line: Activity) -> None:
        self.line = line
        self.times = without_spikes(line.times, _SPIKE)
        self.rises = self.times[line.first_level :: 2]

    def transfers_with(self, data: Activity) -> int:
        """About how many. 0 unless a good share of the clock's pulses come as whole bytes, each run after a START."""
        until = min(self.line.shown_until, data.shown_until)
        moves = without_spikes(data.times[: data.times.searchsorted(until, "right")], _SPIKE)
        is_a_condition = self._is_high_around(moves)  # a START or a STOP
        is_a_fall = np.arange(len(moves)) % 2 != data.first_level
        is_a_start = is_a_fall[is_a_condition]
        is_a_bit = ~is_a_condition & (moves > self.times[0])
        if np.count_nonzero(is_a_bit) < _LEAST_ADDRESS_MOVES or not is_a_start.any():
            return 0
        pulses_before = self.rises.searchsorted(np.append(moves[is_a_condition], until))
        pulses = np.diff(pulses_before)  # after each condition
        is_whole = pulses % _CLOCKS_IN_A_BYTE <= _MOST_EXTRA_CLOCKS
        is_whole[-1] = True  # the capture cuts the last run
        transfers = pulses[is_a_start & is_whole & (pulses >= _CLOCKS_IN_A_BYTE)]
        return len(transfers) if transfers.sum() >= _IN_TRANSFERS_SHARE * pulses_before[-1] else 0

    def _is_high_around(self, moves: Times) -> np.ndarray:
        """Data that changes with an edge of the clock, or just before it falls, is no START or STOP."""
        before = self.times.searchsorted(moves, "left")
        after = self.times.searchsorted(moves + _SPIKE, "left")
        is_high: np.ndarray = (before == after) & (before % 2 != self.line.first_level)
        return is_high
