"""The worst edge of a scope's capture against its limits, as positions in a picture of 600 by 200."""

import math
from typing import NamedTuple

from ....harness.frontend import HIGH_SHARE, LOW_SHARE, Picture

# The plot's borders, as chip.html draws around them. The levels' labels stand to its left.
_LEFT = 90
_RIGHT = 590
_TOP = 12
_BOTTOM = 170


class EdgePlot(NamedTuple):
    samples: list[tuple[float, float]]  # x and y
    levels: list[tuple[float, str]]  # y and label, of the two between which the edge is timed
    start: float
    end: float
    limit: float  # the latest end that is allowed


def plot_edge(edge: Picture) -> EdgePlot:
    samples = [(time, volts) for time, volts in zip(edge.times, edge.volts) if math.isfinite(volts)]
    limit = edge.start_ps + (edge.rule.max_ps or 0)
    times = [edge.start_ps, limit, *(time for time, _ in samples)]
    voltages = [0, edge.vdd, *(volts for _, volts in samples)]

    def x(time: int) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (time - min(times)) / (max(times) - min(times)), 1)

    def y(volts: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (volts - min(voltages)) / (max(voltages) - min(voltages)), 1)

    return EdgePlot(
        samples=[(x(time), y(volts)) for time, volts in samples],
        levels=[(y(share * edge.vdd), f"{share * edge.vdd:.2f} V ({share:.0%})") for share in (LOW_SHARE, HIGH_SHARE)],
        start=x(edge.start_ps),
        end=x(edge.end_ps),
        limit=x(limit),
    )
