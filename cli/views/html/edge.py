"""The worst edge of a scope's capture against its limits, as positions in a picture of 600 by 200."""

import math
from typing import NamedTuple

from ....harness.frontend import HIGH_SHARE, LOW_SHARE, Picture

_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 590, 12, 170


class EdgePlot(NamedTuple):
    samples: list[tuple[float, float]]
    levels: list[tuple[float, str]]
    start: float
    end: float
    limit: float


def plot_edge(edge: Picture) -> EdgePlot:
    samples = [(time, volts) for time, volts in zip(edge.times, edge.volts) if math.isfinite(volts)]
    limit = edge.start_ps + (edge.rule.max_ps or 0)
    times = [edge.start_ps, limit, *(time for time, _ in samples)]
    voltages = [0, edge.vdd, *(volts for _, volts in samples)]

    def x(time: int) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (time - min(times)) / (max(times) - min(times)), 1)

    def y(volts: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (volts - min(voltages)) / (max(voltages) - min(voltages)), 1)

    levels = [(y(share * edge.vdd), f"{share * edge.vdd:.2f} V ({share:.0%})") for share in (LOW_SHARE, HIGH_SHARE)]
    return EdgePlot(
        [(x(time), y(volts)) for time, volts in samples], levels, x(edge.start_ps), x(edge.end_ps), x(limit)
    )
