"""A rule's measured spread against its limits, as positions from 0 to 100."""

import math
from typing import NamedTuple

from ....emulators.core.facts import FREQUENCY
from ....harness import RuleSummary

_BORDER = 12  # left free on either side, so that a one-sided limit shows as a band


class MarginPlot(NamedTuple):
    allowed: tuple[float, float]
    measured: tuple[float, float]
    uncertain: tuple[float, float]  # the measured spread, widened by a sample each way


def plot_margin(rule: RuleSummary, resolution_ps: float) -> MarginPlot | None:
    """The axis is logarithmic where it can be, since limits often span decades. Frequencies rise to the right."""
    if rule.shortest_ps is None or rule.longest_ps is None:
        return None
    least = rule.shortest_ps - resolution_ps
    most = rule.longest_ps + resolution_ps
    points = [least, most, *(limit for limit in (rule.min_ps, rule.max_ps) if limit is not None)]
    scale = math.log if min(points) > 0 else float
    low = scale(min(points))
    high = scale(max(points))

    def place(value: float) -> float:
        if high == low:
            return 50
        return _BORDER + (100 - 2 * _BORDER) * (scale(value) - low) / (high - low)

    def span(first: float | None, last: float | None) -> tuple[float, float]:
        left = 0 if first is None else place(first)
        right = 100 if last is None else place(last)
        if rule.facts.about == FREQUENCY:  # its figures are periods
            return round(100 - right, 2), round(100 - left, 2)
        return round(left, 2), round(right, 2)

    return MarginPlot(
        allowed=span(rule.min_ps, rule.max_ps),
        measured=span(rule.shortest_ps, rule.longest_ps),
        uncertain=span(least, most),
    )
