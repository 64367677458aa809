"""One analog pin, with what has been measured on it and not yet judged."""

from typing import NamedTuple

import numpy as np

from ...emulators.core.facts import Rule
from ...traces.analog import without_repeated_samples
from ...traces.model import HIGH, LOW, NOTHING, Series, joined, split, without_repeats
from ...traces.shapes import PULSE, SLOPE, PulseFinder, Rows, SlopeFinder

LOW_SHARE, HIGH_SHARE = 0.3, 0.7  # of vdd
MOST_WAITING = 1 << 18
_RESTING_EDGE = 4  # times the usual length; such an edge has paused on a weak level, which is another fault
_MOST_PICTURES = 64
_PICTURE_SAMPLES = 200
_UNCLOCKED = 8  # added to SDA's level while SCL is low, when no input looks at it


class Picture(NamedTuple):
    """The samples around one edge."""

    pin: str
    rule: Rule
    start_ps: int
    end_ps: int
    vdd: float
    times: list[int]
    volts: list[float]


class Probe:
    def __init__(
        self, pin: str, levels_v: tuple[float, ...], vdd: float | None, has_samples: bool, repeats: int
    ) -> None:
        self.pin = pin
        self.repeats = repeats
        self.levels_v = levels_v
        self.most_v = 0.0  # its absolute maximum
        self.is_on_a_bus = vdd is not None
        self.pulse_finder = PulseFinder()
        self.slope_finder = SlopeFinder(LOW_SHARE * vdd, HIGH_SHARE * vdd) if vdd and has_samples else None
        self.pulses: Rows = np.empty(0, PULSE)
        self.slopes: Rows = np.empty(0, SLOPE)
        self.latest_slopes = self.slopes  # of the latest block, and the comparator's edges there
        self.edges = NOTHING
        self.samples_near: dict[int, Series] = {}  # by the start of each block's slowest edges
        self.noise_v = 0.0  # rms
        self.clock = NOTHING  # for SDA: the changes of SCL that its samples have not reached
        self.level, self.clock_level = HIGH, HIGH

    def see(self, volts: Series, logic: Series) -> None:
        self.edges = joined(Series(self.edges.times[-2:], self.edges.values[-2:]), logic)
        if self.pin == "SDA":
            logic = self._by_clock(logic, int(volts.times[0]), int(volts.times[-1]))
        pulses = self.pulse_finder.add(volts, logic)
        pulses["samples"] //= self.repeats
        self.pulses = np.concatenate([self.pulses, pulses])[-MOST_WAITING:]
        if self.slope_finder is None:
            return
        noises = pulses["noise"][(pulses["level"] == LOW) & np.isfinite(pulses["noise"])]
        if len(noises):
            self.noise_v = float(np.median(noises))
        volts = without_repeated_samples(volts, self.repeats)
        slopes = self.latest_slopes = self.slope_finder.add(volts)
        self.slopes = np.concatenate([self.slopes, slopes])[-MOST_WAITING:]
        for kind in (slopes[slopes["rises"]], slopes[~slopes["rises"]]):
            for slope in kind[np.argsort(kind["start"] - kind["end"], kind="stable")[:2]]:
                self._keep_samples(volts, int(slope["start"]), int(slope["end"]))

    def latest_spans(self) -> list[tuple[int, int, int]]:
        """For each edge that the samples resolve: its time, where it left one level and where it reached the other."""
        times, levels = without_repeats(self.edges)
        spans: list[tuple[int, int, int]] = []
        for rises in (False, True):
            slopes = self.latest_slopes[self.latest_slopes["rises"] == rises]
            own = times[levels == rises]
            if not len(slopes) or not len(own):
                continue
            lengths = slopes["end"] - slopes["start"]
            slopes = slopes[slopes["is_resolved"] & (lengths <= _RESTING_EDGE * np.median(lengths))]
            nearest = own[np.minimum(np.searchsorted(own, slopes["start"]), len(own) - 1)]
            is_its_own = (nearest >= slopes["start"]) & (nearest <= slopes["end"] + 4 * slopes["doubt"])
            spans += zip(*(column[is_its_own].tolist() for column in (nearest, slopes["start"], slopes["end"])))
        return spans

    def _by_clock(self, logic: Series, first_ps: int, last_ps: int) -> Series:
        """Each bit is a pulse of its own, since a weak ACK may follow the host's strong low with no edge between."""
        clock, self.clock = split(self.clock, last_ps + 1)
        times = np.union1d(logic.times, np.maximum(clock.times, first_ps))
        levels = np.append(self.level, logic.values)[np.searchsorted(logic.times, times, "right")]
        clocks = np.append(self.clock_level, clock.values)[np.searchsorted(clock.times, times, "right")]
        if len(times):
            self.level, self.clock_level = int(levels[-1]), int(clocks[-1])
        return Series(times, np.where(clocks == LOW, levels + _UNCLOCKED, levels).astype(np.uint8))

    def follow_clock(self, changes: Series) -> None:
        self.clock = joined(self.clock, changes)

    def _keep_samples(self, volts: Series, start: int, end: int) -> None:
        first, last = np.searchsorted(volts.times, [start - 2 * (end - start), end + 4 * (end - start)]).tolist()
        near = slice(max(first - 4, 0), last + 4, (last - first) // _PICTURE_SAMPLES + 1)
        self.samples_near[start] = Series(volts.times[near].copy(), volts.values[near].copy())
        if len(self.samples_near) > _MOST_PICTURES:
            del self.samples_near[next(iter(self.samples_near))]
