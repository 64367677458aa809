"""What a channel carries, as far as that shows with no chip in mind."""

from typing import NamedTuple

import numpy as np

from ...emulators.core.units import SECOND, format_frequency, format_instant, format_time, plural
from ...emulators.links.pwm.detector import is_steady_pwm
from ...traces.model import HIGH, Series, without_repeats

_LONGEST_BURST = 72


class Activity(NamedTuple):
    beginning: Series  # its first level, and then its first edges
    edges: int  # in the whole capture

    @property
    def rises_only_at(self) -> int | None:
        """The time of its one edge, if that rises."""
        times, levels = self.beginning
        return int(times[1]) if self.edges == 1 and len(times) > 1 and levels[1] == HIGH else None

    @property
    def is_pwm(self) -> bool:
        times, levels = self.beginning
        return is_steady_pwm(np.diff(times[1:][levels[1:] == HIGH]).tolist())

    @property
    def period(self) -> int:
        times, levels = self.beginning
        return int(np.median(np.diff(times[1:][levels[1:] == HIGH])))

    @property
    def is_plain_pwm(self) -> bool:
        """Not a burst for a chip that counts pulses, which is short, and after which the line rests high."""
        if not self.is_pwm:
            return False
        times, levels = self.beginning
        highs = np.diff(times[1:])[levels[1:-1] == HIGH]
        rests = int(np.count_nonzero(highs > 2 * self.period))
        return len(highs) > _LONGEST_BURST * (rests + 1) or bool(levels[-1] != HIGH and not rests)

    def describe(self) -> str:
        times, levels = self.beginning
        if self.edges == 0 or len(times) < 2:
            return plural(self.edges, "edge")
        if self.edges == 1:
            return f"{'rises' if levels[1] == HIGH else 'falls'} once, at {format_instant(int(times[1]))}"
        widths, is_high = np.diff(times[1:]), levels[1:-1] == HIGH
        if self.is_pwm:
            periods = widths[:-1] + widths[1:]
            duties = np.where(is_high[:-1], widths[:-1], widths[1:]) / np.maximum(periods, 1)
            least, most = (f"{100 * duty:.3g}%" for duty in np.quantile(duties, [0.05, 0.95]))
            duty = f"{100 * np.median(duties):.3g}%" if np.ptp(np.quantile(duties, [0.05, 0.95])) < 0.05 else ""
            frequency = format_frequency(SECOND / max(float(np.median(periods)), 1), 3)
            return f"PWM at {frequency}, {duty or f'{least} to {most}'}"
        if not len(widths):
            return plural(self.edges, "edge")
        is_idle_high = bool(levels[0] == HIGH) if self.edges == 2 else widths[is_high].sum() > widths[~is_high].sum()
        own = widths[is_high != is_idle_high] if len(widths) > 1 else widths
        lengths = " to ".join(dict.fromkeys(format_time(int(width), 3) for width in (own.min(), own.max())))
        return f"{plural(self.edges // 2, 'low pulse' if is_idle_high else 'high pulse')} of {lengths}"


def activity_of(beginning: Series, edges: int) -> Activity:
    """Leaves out where it had no level."""
    has_level = beginning.values <= HIGH
    return Activity(without_repeats(Series(beginning.times[has_level], beginning.values[has_level])), edges)
