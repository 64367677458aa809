"""How long a wire's highs were, against the band in which parts differ, as positions in a picture of 600 by 130."""

import math
from typing import NamedTuple

from ....emulators.core.events import HighTimes
from ....emulators.core.units import format_time

_LEFT, _WIDTH, _FLOOR, _HEIGHT = 20, 560, 105, 85
_BINS = 140
_TICK_PS = 250_000


class Bar(NamedTuple):
    x: float
    y: float
    title: str


class Spread(NamedTuple):
    band: tuple[float, float]
    ticks: list[tuple[float, str]]
    bars: list[Bar]


def plot_spread(highs: HighTimes) -> Spread:
    """The heights are logarithmic, so that one stray high shows among a million."""
    longest = _TICK_PS * max(max(highs.counts) // _TICK_PS + 1, 5)
    bins: dict[int, list[int]] = {}
    for length in sorted(highs.counts):
        bins.setdefault(length * _BINS // longest, []).append(length)

    def x(length: float) -> float:
        return round(_LEFT + _WIDTH * length / longest, 1)

    counts = [(lengths, sum(highs.counts[length] for length in lengths)) for lengths in bins.values()]
    most = math.log(2 * max(1, *(count for _, count in counts)))
    bars = [
        Bar(x(own[0]), round(_FLOOR - _HEIGHT * math.log(2 * count) / most, 1), f"{format_time(own[0], 3)}: {count:,}")
        for own, count in counts
        if count
    ]
    ticks = [(x(length), format_time(length, 3)) for length in range(_TICK_PS, longest, _TICK_PS)]
    return Spread((x(highs.band[0]), x(highs.band[1])), ticks, bars)
