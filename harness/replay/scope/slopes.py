"""Judges the rise and fall times of a bus line, and keeps the worst edge for the report."""

import numpy as np

from ....emulators.core.facts import TIME
from ....emulators.core.judging.judge import Judge
from ....emulators.core.judging.statistics import RuleStatistics
from ....traces.model import HIGH, LOW
from ....traces.shapes import Rows
from .misses import ScopeMisses
from .probe import HIGH_SHARE, LOW_SHARE, Picture, Probe

# The median of this many edges has a third of one edge's noise.
_MANY_EDGES = 15
_MEDIAN_GAIN = 3
_NOISE_PEAK = 3  # times its rms; noise alone takes a high that is this close to 0.7 vdd across it


class SlopeJudge:
    def __init__(self, judge: Judge, misses: ScopeMisses) -> None:
        self.judge = judge
        self.misses = misses
        self.slowest = {"t_r": 0, "t_f": 0}  # less the uncertainty, so some edge has certainly taken this long
        self.worst_edge: Picture | None = None  # the one that is nearest its limit, or furthest over it

    def judge_slopes(self, probe: Probe, slopes: Rows, pulses: Rows) -> None:
        """An edge that rests on a weak level on its way is not slow. A weak high may be a slow rise, though."""
        is_weak_low = (pulses["level"] == LOW) & (pulses["reach"] > LOW_SHARE * probe.vdd)
        least_sound_high = HIGH_SHARE * probe.vdd + _NOISE_PEAK * probe.noise_v
        is_weak_high = (pulses["level"] == HIGH) & (pulses["reach"] < least_sound_high)
        slopes = _apart_from(slopes, pulses[is_weak_low])
        rises = slopes[slopes["rises"]]
        falls = _apart_from(slopes[~slopes["rises"]], pulses[is_weak_high])
        self._judge_rule("t_r", probe, self.misses.in_range(rises))
        self._judge_rule("t_f", probe, self.misses.in_range(falls))

    def _judge_rule(self, symbol: str, probe: Probe, slopes: Rows) -> None:
        if not len(slopes):
            return
        stats = self.judge.by_symbol[symbol]
        lengths = slopes["end"] - slopes["start"]
        from_noise = lengths * _noise_share(probe, lengths, stats.maximum)
        slopes["uncertainty"] = np.hypot(
            slopes["uncertainty"], from_noise
        )  # the sampling and the noise are independent
        uncertainty = slopes["uncertainty"]
        excess = lengths - stats.maximum
        self.misses.count_measured(symbol, TIME, len(slopes))
        self.misses.report_certain(symbol, probe, slopes, excess, excess > uncertainty)
        self.misses.report_undecided(symbol, probe, slopes, excess, np.abs(excess) <= uncertainty)
        self.slowest[symbol] = max(self.slowest[symbol], int((lengths - uncertainty).max()))
        _enter_margin(stats, slopes, lengths)
        self._keep_worst_edge(stats, probe, slopes)

    def _keep_worst_edge(self, stats: RuleStatistics, probe: Probe, slopes: Rows) -> None:
        has_samples = np.isin(slopes["start"], list(probe.samples_near))
        for start, end in slopes[["start", "end"]][has_samples].tolist():
            if self._is_the_worst(end - start, stats.maximum):
                times, volts = probe.samples_near[start]
                self.worst_edge = Picture(probe.pin, stats.rule, start, end, probe.vdd, times.tolist(), volts.tolist())

    def _is_the_worst(self, length: int, limit: int) -> bool:
        """Rises and falls may have different limits, so each counts as a share of its own."""
        worst = self.worst_edge
        if worst is None:
            return True
        worst_length = worst.end_ps - worst.start_ps
        worst_limit = worst.rule.max_ps or 0
        return length * worst_limit > worst_length * limit


def _noise_share(probe: Probe, lengths: Rows, limit: int) -> float:
    """Noise may explain one slow edge, but less so a line on which most edges are slow."""
    of_one_edge = probe.noise_share()
    of_the_median = of_one_edge / _MEDIAN_GAIN
    is_usually_slow = len(lengths) >= _MANY_EDGES and np.median(lengths) * (1 - of_the_median) > limit
    return of_the_median if is_usually_slow else of_one_edge


def _enter_margin(stats: RuleStatistics, slopes: Rows, lengths: Rows) -> None:
    slowest = slopes[int(lengths.argmax())]
    stats.measure_extremes(int(lengths.min()), int(lengths.max()), int(slowest["start"]), int(slowest["end"]))


def _apart_from(slopes: Rows, pulses: Rows) -> Rows:
    """The slopes that touch none of the pulses."""
    ended_before = np.searchsorted(pulses["end"], slopes["start"])
    begun_by_its_end = np.searchsorted(pulses["start"], slopes["end"], "right")
    apart: Rows = slopes[ended_before == begun_by_its_end]
    return apart
