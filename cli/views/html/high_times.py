"""How long a wire's highs were, against the band in which parts differ, as positions in a picture of 600 by 130."""

import math
from typing import NamedTuple

from ....emulators.core.events import HighTimes
from ....emulators.core.units import NS, format_time

# The plot's place, as chip.html draws around it.
_LEFT = 20
_WIDTH = 560
_FLOOR = 105
_HEIGHT = 85
_BINS = _WIDTH // 4  # a bar is 3 wide
_TICK_PS = 250 * NS
_LEAST_TICKS = 5  # the axis covers at least 1.25 µs, which is one bit at 800 kHz


class Bar(NamedTuple):
    x: float
    y: float
    title: str


class Histogram(NamedTuple):
    band: tuple[float, float]
    ticks: list[tuple[float, str]]
    bars: list[Bar]


def plot_high_times(highs: HighTimes) -> Histogram:
    """The heights are logarithmic, so that one stray high shows among a million."""
    axis_ps = _TICK_PS * max(max(highs.counts) // _TICK_PS + 1, _LEAST_TICKS)
    counts = _binned(highs, axis_ps)
    tallest = _height(max(1, *counts.values()))

    def x(length: float) -> float:
        return round(_LEFT + _WIDTH * length / axis_ps, 1)

    def y(count: int) -> float:
        return round(_FLOOR - _HEIGHT * _height(count) / tallest, 1)

    band_start, band_end = highs.band
    ticks = [(x(length), format_time(length, 3)) for length in range(_TICK_PS, axis_ps, _TICK_PS)]
    bars = [
        Bar(x(length), y(count), f"{format_time(length, 3)}: {count:,}") for length, count in counts.items() if count
    ]
    return Histogram((x(band_start), x(band_end)), ticks, bars)


def _binned(highs: HighTimes, axis_ps: int) -> dict[int, int]:
    """Each bin's count, by the shortest length in it."""
    bins: dict[int, list[int]] = {}
    for length in sorted(highs.counts):
        bins.setdefault(length * _BINS // axis_ps, []).append(length)
    return {min(lengths): sum(highs.counts[length] for length in lengths) for lengths in bins.values()}


def _height(count: int) -> float:
    return math.log(2 * count)  # doubled, so that a count of 1 has a height too
