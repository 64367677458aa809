"""One analog pin, with what has been measured on it and not yet judged."""

from typing import NamedTuple

import numpy as np

from ....emulators.core.facts import Rule
from ....traces.analog import without_repeated_samples
from ....traces.model import HIGH, LOW, NOTHING, Series, joined, split, without_repeats
from ....traces.shapes import PULSE, SLOPE, PulseFinder, Rows, SlopeFinder

# I2C's input levels, as shares of vdd.
LOW_SHARE = 0.3
HIGH_SHARE = 0.7

MOST_WAITING = 1 << 18  # pulses, slopes or edges; it bounds the memory while no transfer comes to claim them

_LEAST_SAMPLES = 4  # in a pulse; fewer may all lie on its edges, and miss its level
# The last pulse is cut off, perhaps on its way to a level. It counts only if it is long, and steady far from its limit.
# Both numbers are judgements: a level that rests must count, and the tail of an edge must not.
_LEAST_SAMPLES_OF_THE_LAST = 10 * _LEAST_SAMPLES
_LEAST_SPREADS_FROM_THE_LIMIT = 4

_RESTING_EDGE = 4  # times the usual length; such an edge has paused on a weak level, which is another fault
_UNCERTAINTIES_IN_A_SAMPLE = 4  # an edge that the samples resolve is good to a quarter of one

# Noise as a share of vdd makes an RC edge uncertain by this many times that share: 3.5 standard deviations of its two
# crossings.
_UNCERTAINTY_PER_NOISE = 15
_MOST_NOISE_SHARE = 0.5  # so that an edge of well over twice its limit is a miss on any line

_PICTURES_OF_A_BLOCK = 2  # of its slowest rises, and as many of its falls
_MOST_PICTURES = 64  # that wait for their transfers to be judged; it bounds the memory
_PICTURE_SAMPLES = 200  # a judgement: enough to draw a smooth curve, and few enough to put in a report
_SAMPLES_BESIDE = 4  # so that an edge within one sample still has some around it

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
    """Let it `see` each block of samples, and then `finish`. Take what it has measured at any time."""

    def __init__(
        self, pin: str, levels_v: tuple[float, ...], most_v: float, vdd: float | None, has_samples: bool, repeats: int
    ) -> None:
        """`vdd` is None for a pin that is on no bus. The file holds each sample `repeats` times."""
        self.pin = pin
        self.levels_v = levels_v  # the highest low and the lowest high
        self.most_v = most_v  # its absolute maximum
        self.is_on_a_bus = vdd is not None
        self.vdd = vdd or 0.0
        self.has_samples = has_samples
        self.repeats = repeats
        self.pulse_finder = PulseFinder()
        self.slope_finder = SlopeFinder(LOW_SHARE * vdd, HIGH_SHARE * vdd) if vdd and has_samples else None
        self.data_bits = _DataBits() if pin == "SDA" else None
        self.pulses: Rows = np.empty(0, PULSE)
        self.slopes: Rows = np.empty(0, SLOPE)
        self.latest_slopes = self.slopes  # of the latest block
        self.latest_edges = NOTHING  # the comparator's there, after the two before them
        self.samples_near: dict[int, Series] = {}  # by the start of each block's slowest edges
        self.noise_v = 0.0  # rms

    def follow_clock(self, changes: Series) -> None:
        """For SDA: the changes of SCL, ahead of its own samples of that time."""
        if self.data_bits is not None:
            self.data_bits.follow_clock(changes)

    def see(self, volts: Series, logic: Series) -> None:
        edges_before = Series(self.latest_edges.times[-2:], self.latest_edges.values[-2:])
        self.latest_edges = joined(edges_before, logic)
        if self.data_bits is not None:
            logic = self.data_bits.cut(logic, int(volts.times[0]), int(volts.times[-1]))
        pulses = self.pulse_finder.add(volts, logic)
        pulses["samples"] //= self.repeats
        self.pulses = np.concatenate([self.pulses, pulses])[-MOST_WAITING:]
        if self.slope_finder is None:
            return
        self._measure_noise(pulses)
        volts = without_repeated_samples(volts, self.repeats)
        self.latest_slopes = self.slope_finder.add(volts)
        self.slopes = np.concatenate([self.slopes, self.latest_slopes])[-MOST_WAITING:]
        self._keep_samples_of_the_slowest(volts)

    def finish(self) -> None:
        last = self.pulse_finder.open  # no rows, or one
        limit = np.where(last["level"] == HIGH, self.levels_v[HIGH], self.levels_v[LOW])
        is_at_rest = _LEAST_SPREADS_FROM_THE_LIMIT * last["spread"] < np.abs(last["reach"] - limit)
        is_long = last["samples"] > _LEAST_SAMPLES_OF_THE_LAST
        self.pulses = np.concatenate([self.pulses, last[is_at_rest & is_long]])

    def take_pulses(self) -> Rows:
        taken = self.pulses
        self.pulses = taken[:0]
        return taken

    def take_pulses_until(self, time: int) -> Rows:
        taken, self.pulses = _split_after(self.pulses, time)
        return taken

    def take_slopes_until(self, time: int) -> Rows:
        taken, self.slopes = _split_after(self.slopes, time)
        return taken

    def is_well_sampled(self, pulses: Rows) -> Rows:
        """For each, whether its level is certain. A simulator's steps are exact."""
        is_certain: Rows = (pulses["samples"] >= _LEAST_SAMPLES) | (not self.has_samples)
        return is_certain

    def noise_share(self) -> float:
        """The share of its length by which noise makes an edge on a bus uncertain."""
        return min(_UNCERTAINTY_PER_NOISE * self.noise_v / self.vdd, _MOST_NOISE_SHARE)

    def latest_spans(self) -> list[tuple[int, int, int]]:
        """For each edge that the samples resolve: its time, where it left one level and where it reached the other."""
        times, levels = without_repeats(self.latest_edges)
        rises = self.latest_slopes["rises"]
        of_falls = _spans_of(times[levels == LOW], self.latest_slopes[~rises])
        of_rises = _spans_of(times[levels == HIGH], self.latest_slopes[rises])
        return of_falls + of_rises

    def _measure_noise(self, pulses: Rows) -> None:
        """In the lows, which are driven and flat. A high is the curve of an RC."""
        noises = pulses["noise"][(pulses["level"] == LOW) & np.isfinite(pulses["noise"])]
        if len(noises):
            self.noise_v = float(np.median(noises))

    def _keep_samples_of_the_slowest(self, volts: Series) -> None:
        rises = self.latest_slopes["rises"]
        for slopes in (self.latest_slopes[rises], self.latest_slopes[~rises]):
            slowest_first = np.argsort(slopes["start"] - slopes["end"], kind="stable")
            for slope in slopes[slowest_first[:_PICTURES_OF_A_BLOCK]]:
                self._keep_samples(volts, int(slope["start"]), int(slope["end"]))

    def _keep_samples(self, volts: Series, start: int, end: int) -> None:
        length = end - start
        shown = [start - 2 * length, end + 4 * length]  # an RC edge begins at once, and settles slowly
        first, last = np.searchsorted(volts.times, shown).tolist()
        stride = (last - first) // _PICTURE_SAMPLES + 1
        near = slice(max(first - _SAMPLES_BESIDE, 0), last + _SAMPLES_BESIDE, stride)
        self.samples_near[start] = Series(volts.times[near].copy(), volts.values[near].copy())
        if len(self.samples_near) > _MOST_PICTURES:
            oldest = next(iter(self.samples_near))
            del self.samples_near[oldest]


class _DataBits:
    """Makes each bit on SDA its own pulse, since a weak ACK may follow the host's strong low with no edge between."""

    def __init__(self) -> None:
        self.clock = NOTHING  # the changes of SCL that SDA's samples have not reached
        self.sda = HIGH  # both as the last block left them
        self.scl = HIGH

    def follow_clock(self, changes: Series) -> None:
        self.clock = joined(self.clock, changes)

    def cut(self, data: Series, first_ps: int, last_ps: int) -> Series:
        """Takes the changes of SDA in the next block, and adds one at each change of SCL."""
        clock, self.clock = split(self.clock, last_ps + 1)
        times = np.union1d(data.times, np.maximum(clock.times, first_ps))
        sda = _levels_at(times, data, self.sda)
        scl = _levels_at(times, clock, self.scl)
        if len(times):
            self.sda = int(sda[-1])
            self.scl = int(scl[-1])
        return Series(times, np.where(scl == LOW, sda + _UNCLOCKED, sda).astype(np.uint8))


def _levels_at(times: Rows, changes: Series, level_before: int) -> Rows:
    return np.append(level_before, changes.values)[np.searchsorted(changes.times, times, "right")]


def _split_after(rows: Rows, time: int) -> tuple[Rows, Rows]:
    """Those that have started by this time, and the rest."""
    count = int(np.searchsorted(rows["start"], time, "right"))
    return rows[:count], rows[count:]


def _spans_of(edges: Rows, slopes: Rows) -> list[tuple[int, int, int]]:
    """Pairs the comparator's edges with the slopes of the same direction."""
    if not len(slopes) or not len(edges):
        return []
    lengths = slopes["end"] - slopes["start"]
    slopes = slopes[slopes["is_resolved"] & (lengths <= _RESTING_EDGE * np.median(lengths))]
    next_edge = edges[np.minimum(np.searchsorted(edges, slopes["start"]), len(edges) - 1)]
    # The comparator may show an edge up to a sample after the slope has ended.
    latest = slopes["end"] + _UNCERTAINTIES_IN_A_SAMPLE * slopes["uncertainty"]
    is_its_own = (next_edge >= slopes["start"]) & (next_edge <= latest)
    paired = slopes[is_its_own]
    return list(zip(next_edge[is_its_own].tolist(), paired["start"].tolist(), paired["end"].tolist()))
