"""A rule's measured spread against its limits, as positions from 0 to 100."""

import math
from typing import NamedTuple

from ....emulators.core.facts import FREQUENCY
from ....harness import RuleSummary

_BORDER = 12  # left free on either side, so that a one-sided limit shows as a band


class Plot(NamedTuple):
    allowed: tuple[float, float]
    measured: tuple[float, float]
    uncertain: tuple[float, float]  # the measured spread, widened by a sample each way


def plot(summary: RuleSummary, resolution_ps: float) -> Plot | None:
    """The axis is logarithmic where it can be, since limits often span decades. Frequencies rise to the right."""
    if summary.shortest_ps is None or summary.longest_ps is None:
        return None
    least, most = summary.shortest_ps - resolution_ps, summary.longest_ps + resolution_ps
    points = [least, most, *(limit for limit in (summary.min_ps, summary.max_ps) if limit is not None)]
    scale = math.log if min(points) > 0 else float
    low, high = scale(min(points)), scale(max(points))
    flipped = summary.facts.about == FREQUENCY

    def place(value: float) -> float:
        return _BORDER + (100 - 2 * _BORDER) * (scale(value) - low) / (high - low) if high > low else 50

    def span(first: float | None, last: float | None) -> tuple[float, float]:
        left = 0 if first is None else place(first)
        right = 100 if last is None else place(last)
        return (round(100 - right, 2), round(100 - left, 2)) if flipped else (round(left, 2), round(right, 2))

    return Plot(span(summary.min_ps, summary.max_ps), span(summary.shortest_ps, summary.longest_ps), span(least, most))
