"""A channel's pulses, with no chip in mind."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ....emulators.core.units import NS
from ....emulators.links.pwm.detector import is_steady_pwm
from ....traces.model import HIGH, LOW, Series, Times
from ....traces.profile import Profile
from ....traces.survey import Survey, edges_of, first_level_of

LONGEST_BURST = 72  # pulses; the longest step counter has 64 steps
_SHORTEST_STRIP_BIT = 500 * NS  # a little wider than the link's own test
_LONGEST_STRIP_BIT = 3200 * NS


class Activity:
    """All is of the channel's first edges, except `edges`, `ends_high`, `profile` and `commonest_period`."""

    def __init__(self, survey: Survey, beginning: Series, edges: int, profile: Callable[[], Profile]) -> None:
        self.first_level = first_level_of(beginning)
        self.times = edges_of(beginning)
        self.edges = edges
        self.has_more = len(self.times) < edges
        self.start_ps = survey.start_ps
        self.end_ps = survey.end_ps
        self.capture_ps = survey.end_ps - survey.start_ps
        self.resolution_ps = survey.trace.resolution_ps
        self._profile = profile

    @cached_property
    def profile(self) -> Profile:
        return self._profile()

    @property
    def commonest_period(self) -> float:
        """Of a channel that has steady periods."""
        period, _ = self.profile.usual_periods()[0]
        return period

    @property
    def ends_high(self) -> bool:
        return self._level_after(self.edges) == HIGH

    @property
    def rises(self) -> Times:
        return self.times[self.first_level :: 2]

    @property
    def falls(self) -> Times:
        return self.times[1 - self.first_level :: 2]

    @cached_property
    def widths(self) -> Times:
        return np.diff(self.times)

    @property
    def highs(self) -> Times:
        return self.widths[self.first_level :: 2]

    @property
    def lows(self) -> Times:
        return self.widths[1 - self.first_level :: 2]

    @property
    def periods(self) -> Times:
        return np.diff(self.rises)

    @property
    def shown_until(self) -> int:
        return int(self.times[-1]) if self.has_more and len(self.times) else self.end_ps

    @property
    def rises_only_at(self) -> int | None:
        """The time of its one edge, if that rises."""
        return int(self.rises[0]) if self.edges == 1 and len(self.rises) else None

    @cached_property
    def period(self) -> int:
        """The median; 0 if it has none."""
        return median(self.periods)

    @cached_property
    def is_pwm(self) -> bool:
        """As a dimming pin would take it. A clock passes too."""
        return is_steady_pwm(self.periods.tolist())

    @property
    def is_plain_pwm(self) -> bool:
        """Not a burst for a chip that counts pulses, which is short, and after which the line rests high."""
        if not self.is_pwm:
            return False
        rests = int(np.count_nonzero(self.highs > 2 * self.period))
        if len(self.highs) > LONGEST_BURST * (rests + 1):
            return True
        return not rests and self._level_after(len(self.times)) == LOW

    def count_near(self, lengths: Times, usual: int) -> int:
        """How many are within a quarter of the usual length, as far as the samples can tell."""
        return int(np.count_nonzero(np.abs(lengths - usual) <= usual // 4 + self.resolution_ps))

    def _level_after(self, edges: int) -> int:
        return self.first_level ^ (edges % 2)


def has_a_strips_rate(period: float) -> bool:
    return _SHORTEST_STRIP_BIT <= period <= _LONGEST_STRIP_BIT


def median(lengths: Times) -> int:
    """0 for none. numpy's own costs a tenth of a small capture's check, in imports."""
    middle = len(lengths) // 2
    return int(np.partition(lengths, middle)[middle]) if len(lengths) else 0


def without_spikes(times: Times, shortest: int) -> Times:
    """Of a run of edges that follow each other closely, an odd number leaves its last one."""
    is_close = np.diff(times) < shortest
    if not is_close.any():
        return times
    lasts = np.flatnonzero(np.append(~is_close, True))
    sizes = np.diff(lasts, prepend=-1)
    kept: Times = times[lasts[sizes % 2 == 1]]
    return kept
