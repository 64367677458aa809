"""What only a scope's capture shows: logic levels, and on a bus the rise and fall times.

The samples are seen in the same read that feeds the emulator. On a bus, only what lies inside a transfer is judged, so
that its supply coming up is no slow edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...emulators.core.events import Event, Finding, Measurement, Transfer
from ...emulators.core.facts import ERROR, LOGIC, TIME, UNDECIDED, Chip, Rule
from ...emulators.core.judge import Judge, Meter
from ...emulators.core.settings import Settings
from ...emulators.core.units import format_resistance
from ...emulators.i2c.rules import SHORTEST_PHASE
from ...traces.analog import Comparator, Tap
from ...traces.model import HIGH, LOW, Channel, Series
from ...traces.shapes import PHASE, SLOPE, Phases, Rows, Slopes
from .connections import Wiring

LOW_SHARE, HIGH_SHARE = 0.3, 0.7  # of vdd
RC_PER_RISE = 0.8473  # ln(0.7 / 0.3)
_LEAST_SAMPLES = 4  # in a phase, for one that falls short to be certain
_MOST_WAITING = 1 << 18
_MOST_PICTURES = 64
_PICTURE_SAMPLES = 200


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
    """One analog pin, with what has been measured on it and not yet judged."""

    def __init__(self, pin: str, levels_v: tuple[float, ...], vdd: float | None, has_samples: bool) -> None:
        self.pin = pin
        self.levels_v = levels_v
        self.is_on_a_bus = vdd is not None
        self.phase_finder = Phases()
        self.slope_finder = Slopes(LOW_SHARE * vdd, HIGH_SHARE * vdd) if vdd and has_samples else None
        self.phases: Rows = np.empty(0, PHASE)
        self.slopes: Rows = np.empty(0, SLOPE)
        self.samples_near: dict[int, Series] = {}  # by the start of each block's slowest edges

    def see(self, volts: Series, logic: Series) -> None:
        self.phases = np.concatenate([self.phases, self.phase_finder.add(volts, logic)])[-_MOST_WAITING:]
        if self.slope_finder is None:
            return
        slopes = self.slope_finder.add(volts)
        self.slopes = np.concatenate([self.slopes, slopes])[-_MOST_WAITING:]
        for kind in (slopes[slopes["rises"]], slopes[~slopes["rises"]]):
            for slope in kind[np.argsort(kind["start"] - kind["end"], kind="stable")[:2]]:
                self._keep_samples(volts, int(slope["start"]), int(slope["end"]))

    def _keep_samples(self, volts: Series, start: int, end: int) -> None:
        first, last = np.searchsorted(volts.times, [start - 2 * (end - start), end + 4 * (end - start)]).tolist()
        near = slice(max(first - 4, 0), last + 4, (last - first) // _PICTURE_SAMPLES + 1)
        self.samples_near[start] = Series(volts.times[near].copy(), volts.values[near].copy())
        if len(self.samples_near) > _MOST_PICTURES:
            del self.samples_near[next(iter(self.samples_near))]


class Misses:
    """Of one rule and severity on one pin."""

    def __init__(self, first: Rows) -> None:
        self.first = self.worst = first
        self.excess = -np.inf
        self.count = self.last_ps = 0

    def add(self, rows: Rows, excess: Rows) -> None:
        self.count, self.last_ps = self.count + len(rows), int(rows["end"][-1])
        if excess.max() > self.excess:
            self.worst, self.excess = rows[int(excess.argmax())], float(excess.max())


class Scope:
    def __init__(self, wiring: Wiring, settings: Settings, judge: Judge, has_samples: bool) -> None:
        self.wiring = wiring
        self.settings = settings
        self.judge = judge
        self.has_samples = has_samples  # a simulator's dump holds only steps
        self.probes: dict[Channel, Probe] = {}
        self.vdd = 0.0
        self.assumptions: list[str] = []
        self.transfers: list[Transfer] = []
        self.misses: dict[tuple[str, str, str], Misses] = {}
        self.slowest = {"t_r": 0, "t_f": 0}  # for certain
        self.picture: Picture | None = None  # of the edge that is nearest its limit, or furthest over it

    def connect(self, comparators: dict[Channel, Comparator]) -> Tap:
        chip: Chip = self.wiring.chip
        pins = {wire.channel: pin for pin, wire in self.wiring.wires.items() if wire.channel in comparators}
        bus = [channel for channel, pin in pins.items() if chip.speaks_i2c and pin in ("SCL", "SDA")]
        if "vdd" in self.settings.values:
            self.vdd = self.settings.number("vdd")
        elif bus:
            self.vdd = max(comparators[channel].top_v for channel in bus if channel)
            self.assumptions.append(f"vdd is taken as {self.vdd:.3g} V, where the bus idles (--set vdd).")
        for channel, pin in pins.items():
            levels = chip.logic_levels_v or ((LOW_SHARE * self.vdd, HIGH_SHARE * self.vdd) if channel in bus else None)
            if channel and levels:
                self.probes[channel] = Probe(pin, levels, self.vdd if channel in bus else None, self.has_samples)
        return self._see

    def events(self, events: list[Event], is_mode_known: bool) -> None:
        self.transfers += [event for event in events if isinstance(event, Transfer)]
        if is_mode_known:
            self._judge_waiting()

    def finish(self) -> list[Finding]:
        for probe in self.probes.values():
            last = probe.phase_finder.open
            probe.phases = np.concatenate([probe.phases, last[last["samples"] > 10 * _LEAST_SAMPLES]])
        self._judge_waiting()
        return [self._finding(*key, misses) for key, misses in self.misses.items()]

    def capacitance_f(self) -> float | None:
        """From the slowest rise."""
        rise = self.judge.by_symbol.get("t_r")
        if rise is None or not rise.measured or "pullup" not in self.settings.values:
            return None
        return rise.longest * 1e-12 / (RC_PER_RISE * self.settings.number("pullup"))

    def _see(self, channel: Channel, volts: Series, logic: Series) -> None:
        if channel in self.probes:
            self.probes[channel].see(volts, logic)

    def _judge_waiting(self) -> None:
        for probe in self.probes.values():
            if not probe.is_on_a_bus:
                phases, probe.phases = probe.phases, probe.phases[:0]
                self._judge_levels(probe, phases)
            elif self.transfers:
                phases, probe.phases = self._in_transfers(probe.phases)
                slopes, probe.slopes = self._in_transfers(probe.slopes)
                # SDA may rise a little as it is handed over, while SCL is low.
                least = self.judge.by_symbol["t_LOW"].minimum if probe.pin == "SDA" else SHORTEST_PHASE // 2
                self._judge_levels(probe, phases[phases["end"] - phases["start"] >= least])
                self._judge_slopes(probe, "t_r", slopes[slopes["rises"]])
                self._judge_slopes(probe, "t_f", slopes[~slopes["rises"]])
        self.transfers = []

    def _in_transfers(self, rows: Rows) -> tuple[Rows, Rows]:
        """Those that touch one, and those that come after the last."""
        starts, ends = np.array([(one.start_ps, one.end_ps) for one in self.transfers], np.int64).T
        done = int(np.searchsorted(rows["start"], ends[-1], "right"))
        nearest = np.searchsorted(ends, rows["start"][:done])
        return rows[:done][rows["end"][:done] >= starts[nearest]], rows[done:]

    def _meter(self, symbol: str, about: str, count: int) -> Meter:
        meter = self.judge.by_symbol[symbol]
        meter.rule, meter.measured = meter.rule._replace(about=about), meter.measured + count
        return meter

    def _judge_levels(self, probe: Probe, phases: Rows) -> None:
        for symbol, level, sign in (("V_IL", LOW, 1), ("V_IH", HIGH, -1)):
            own = phases[phases["level"] == level]
            excess = sign * (own["reach"] - np.float32(probe.levels_v[level]))
            is_certain = (own["samples"] >= _LEAST_SAMPLES) | (not self.has_samples)
            meter = self._meter(symbol, LOGIC, len(own))
            self._count(meter, probe, own, excess, (excess > 0) & is_certain, (excess > 0) & ~is_certain)

    def _judge_slopes(self, probe: Probe, symbol: str, slopes: Rows) -> None:
        if not len(slopes):
            return
        meter, lengths = self._meter(symbol, TIME, len(slopes)), slopes["end"] - slopes["start"]
        excess, slowest = lengths - meter.maximum, slopes[int(lengths.argmax())]
        self._count(meter, probe, slopes, excess, excess > slopes["doubt"], np.abs(excess) <= slopes["doubt"])
        self.slowest[symbol] = max(self.slowest[symbol], int((lengths - slopes["doubt"]).max()))
        meter.shortest = min(meter.shortest, int(lengths.min()))
        if lengths.max() > meter.longest:
            meter.longest, meter.margin = int(lengths.max()), -int(excess.max())
            meter.margin_start, meter.margin_end = int(slowest["start"]), int(slowest["end"])
        for start, end in slopes[["start", "end"]][np.isin(slopes["start"], list(probe.samples_near))].tolist():
            shown, (times, volts) = self.picture, probe.samples_near[start]
            if (
                shown is None
                or (end - start) * (shown.rule.max_ps or 0) > (shown.end_ps - shown.start_ps) * meter.maximum
            ):
                self.picture = Picture(probe.pin, meter.rule, start, end, self.vdd, times.tolist(), volts.tolist())

    def _count(self, meter: Meter, probe: Probe, rows: Rows, excess: Rows, errors: Rows, undecided: Rows) -> None:
        meter.errors += int(errors.sum())
        meter.undecided += int(undecided.sum())
        for severity, chosen in ((ERROR, errors), (UNDECIDED, undecided)):
            if chosen.any():
                misses = self.misses.setdefault((meter.rule.symbol, severity, probe.pin), Misses(rows[chosen][0]))
                misses.add(rows[chosen], excess[chosen])

    def _finding(self, symbol: str, severity: str, pin: str, misses: Misses) -> Finding:
        rule, start, end = self.judge.by_symbol[symbol].rule, int(misses.first["start"]), int(misses.first["end"])
        advice = self.judge.advice if severity == UNDECIDED else ""
        finding = Finding(start, end, symbol, severity, "", "", misses.count, misses.last_ps, advice=advice)
        if rule.max_ps is None:
            (limit,) = {probe.levels_v[misses.first["level"]] for probe in self.probes.values() if probe.pin == pin}
            what, bound = ("high", "at least") if symbol == "V_IH" else ("low", "at most")
            reach, worst = float(misses.first["reach"]), float(misses.worst["reach"])
            cause = f"a {what} on {pin} reached only {reach:.3g} V; allowed {bound} {limit:.3g} V"
            cause += f" (at worst {worst:.3g} V)" if f"{worst:.3g}" != f"{reach:.3g}" else ""
            effect = f"An input may not see it as {what}; the decoding takes it as one."
            return finding._replace(cause=cause, effect=effect, remedy_form=rule.remedy)
        first, worst_edge = (_measurement(row, rule.max_ps) for row in (misses.first, misses.worst))
        remedy = rule.remedy
        if symbol == "t_r" and "pullup" in self.settings.values:
            largest = self.settings.number("pullup") * rule.max_ps / worst_edge.length_ps
            step = 10 ** (len(str(int(largest))) - 2)
            remedy = f"Fit a pull-up of at most {format_resistance(largest // step * step)} on {pin}."
            if self.vdd / largest > 0.003:
                remedy = remedy[:-1] + ", which sinks over 3 mA; so also shorten the bus, or slow it down."
        cause = rule.phrase.replace("PIN", pin)
        return finding._replace(cause=cause, measurement=first, worst=worst_edge, remedy_form=remedy)


def _measurement(slope: Rows, limit: int) -> Measurement:
    length = int(slope["end"] - slope["start"])
    return Measurement(length, None, limit, int(slope["doubt"]), False, limit - length, near_minimum=False)
