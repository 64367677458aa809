"""What only a scope's capture shows: logic levels, and on a bus the rise and fall times.

The samples are seen in the same read that feeds the emulator. On a bus, only what lies inside a transfer is judged, so
that its supply coming up is no slow edge.
"""

from collections.abc import Callable

import numpy as np

from ...emulators.core.emulator import Emulator
from ...emulators.core.events import Event, Finding, Transfer
from ...emulators.core.facts import LOGIC, TIME, UNDECIDED, WARNING, Chip
from ...emulators.core.judging.repeats import Repeats
from ...emulators.core.judging.statistics import RuleStatistics
from ...emulators.devices.power.ratings import RATINGS
from ...emulators.links.i2c.frame import Frame
from ...emulators.links.i2c.places import BusPlace, transfer_name
from ...emulators.links.i2c.pulses import CLOCKS_IN_A_BYTE
from ...emulators.links.i2c.rules import C_B, HIGHEST_LOW_V, I_OL, SCL, SDA, V_OL
from ...traces.analog import Comparator, Tap
from ...traces.model import HIGH, LOW, NOTHING, Channel, Series, joined, without_repeats
from ...traces.shapes import Rows
from .connections import Wiring
from .scope_findings import finding_of, over_the_supply, pull_up_remedy, too_much_capacitance, too_much_current
from .scope_probe import HIGH_SHARE, LOW_SHARE, MOST_WAITING, Picture, Probe
from .supply import Steps, SupplyReader

RC_PER_RISE = 0.8473  # ln(0.7 / 0.3)
_LEAST_SAMPLES = 4  # in a pulse, for one that falls short to be certain
_PROBE_ERROR = 0.02  # of a scope's gain
_MANY_EDGES = 15  # their median has a third of one edge's noise
_DOUBT_PER_NOISE = 15  # as shares of an RC edge and of vdd: 3.5 standard deviations of its two crossings

Spans = dict[tuple[int, int], tuple[int, int]]


class Scope:
    def __init__(self, wiring: Wiring, emulator: Emulator, has_samples: bool, spans: Spans | None) -> None:
        """`spans` gets where each edge of a bus crosses 0.3 and 0.7 vdd."""
        self.spans = spans
        self.wiring = wiring
        self.settings = emulator.settings
        self.judge = emulator.judge
        self.levels_v = emulator.chip.logic_levels_v  # which may depend on the settings
        self.has_samples = has_samples  # a simulator's dump holds only steps
        self.probes: dict[Channel, Probe] = {}
        self.vdd = 0.0
        self.highest_vin: float | None = None
        self.supply_by_pin: dict[str, SupplyReader] = {}  # where the inputs must stay under it
        self.follows_vin = wiring.chip.inputs_follow_vin and not emulator.capture.as_in_0_2
        self.assumptions: list[str] = []
        self.transfers: list[Transfer] = []
        self.transfers_before = 0
        self.clock = NOTHING  # the changes of SCL that may yet be needed to place a finding
        self.misses: dict[tuple[str, str, str], Repeats] = {}  # by rule, severity and pin
        self.slowest = {"t_r": 0, "t_f": 0}  # for certain
        self.picture: Picture | None = None  # of the edge that is nearest its limit, or furthest over it

    def know_supply(self, steps: Callable[[], Steps]) -> None:
        self.highest_vin = max(volts for _, volts in steps())
        if self.follows_vin:
            self.supply_by_pin = {pin.name: SupplyReader(steps()) for pin in self.wiring.chip.pins}

    def connect(self, comparators: dict[Channel, Comparator]) -> Tap:
        chip: Chip = self.wiring.chip
        # An inverted channel does not show the pin's own volts.
        wires = {pin: wire for pin, wire in self.wiring.wires.items() if not wire.is_inverted}
        pins = {wire.channel: pin for pin, wire in wires.items() if wire.channel in comparators}
        bus = [channel for channel, pin in pins.items() if chip.speaks_i2c and pin in ("SCL", "SDA")]
        if "vdd" in self.settings.values:
            self.vdd = self.settings.number("vdd")
        elif bus:
            self.vdd = max(comparators[channel].top_v for channel in bus if channel)
            self.assumptions.append(f"vdd is taken as {self.vdd:.3g} V, where the bus idles (--set vdd).")
        for channel, pin in pins.items():
            levels = self.levels_v or ((LOW_SHARE * self.vdd, HIGH_SHARE * self.vdd) if self.vdd else None)
            if channel and levels:
                vdd = self.vdd if channel in bus else None
                self.probes[channel] = Probe(pin, levels, vdd, self.has_samples, comparators[channel].repeats)
        return self._see

    def events(self, events: list[Event], is_mode_known: bool) -> None:
        self.transfers += [event for event in events if isinstance(event, Transfer)]
        if is_mode_known:
            self._judge_waiting()

    def finish(self, mode: str) -> list[Finding]:
        for probe in self.probes.values():
            last = probe.pulse_finder.open  # it may be on its way to a level
            limit = np.where(last["level"] == HIGH, probe.levels_v[HIGH], probe.levels_v[LOW])
            is_at_rest = 4 * last["spread"] < np.abs(last["reach"] - limit)
            probe.pulses = np.concatenate([probe.pulses, last[is_at_rest & (last["samples"] > 10 * _LEAST_SAMPLES)]])
        self._judge_waiting()
        return [
            self._finding(pin, repeats, mode) for (_, _, pin), repeats in self.misses.items()
        ] + self._judge_pull_up(mode)

    def capacitance_f(self) -> float | None:
        """From the slowest rise."""
        rise = self.judge.by_symbol.get("t_r")
        if rise is None or not rise.measured or "pullup" not in self.settings.values:
            return None
        return rise.longest * 1e-12 / (RC_PER_RISE * self.settings.number("pullup"))

    def _see(self, channel: Channel, volts: Series, logic: Series) -> None:
        if self.wiring.chip.speaks_i2c and channel == self.wiring.wires["SCL"].channel:
            times, levels = without_repeats(joined(self.clock, logic))
            self.clock = Series(times[-MOST_WAITING:], levels[-MOST_WAITING:])
            for probe in self.probes.values():
                if probe.pin == "SDA":
                    probe.follow_clock(logic)
        if channel in self.probes:
            self.probes[channel].see(volts, logic)
            if self.spans is not None and self.probes[channel].is_on_a_bus:
                self._hand_over_spans(self.probes[channel], self.spans)

    def _hand_over_spans(self, probe: Probe, spans: Spans) -> None:
        pin = SCL if probe.pin == "SCL" else SDA
        spans.update({(pin, time): (leaves, arrives) for time, leaves, arrives in probe.latest_spans()})
        if len(spans) > MOST_WAITING:  # those outside transfers are never asked for
            for key in list(spans)[: len(spans) - MOST_WAITING // 2]:
                del spans[key]

    def _judge_pull_up(self, mode: str) -> list[Finding]:
        likely_f = self.capacitance_f()
        if likely_f is None:
            return []
        rise, pullup = self.judge.by_symbol["t_r"], self.settings.number("pullup")
        least_f = self.slowest["t_r"] * 1e-12 / (RC_PER_RISE * pullup)
        findings = []
        for rule, cause in (
            (C_B, too_much_capacitance(least_f, likely_f, mode)),
            (I_OL, too_much_current(pullup, self.vdd, mode)),
        ):
            self._stats(rule.symbol, LOGIC, 1).warnings += bool(cause)
            start, end = rise.margin_start, rise.margin_end
            if cause:
                findings.append(Finding(start, end, rule.symbol, WARNING, cause, "", 1, end, remedy_form=rule.remedy))
        return findings

    def _judge_waiting(self) -> None:
        for probe in self.probes.values():
            if not probe.is_on_a_bus:
                pulses, probe.pulses = probe.pulses, probe.pulses[:0]
                self._judge_levels(probe, pulses)
            elif self.transfers:
                self._judge_bus_line(probe)
        self.transfers_before += len(self.transfers)
        self.transfers = []

    def _judge_bus_line(self, probe: Probe) -> None:
        pulses, probe.pulses = self._in_transfers(probe.pulses)
        slopes, probe.slopes = self._in_transfers(probe.slopes)
        pulses = pulses[pulses["end"] - pulses["start"] >= self.judge.by_symbol["t_HIGH"].minimum // 2]  # no chatter
        self._judge_levels(probe, pulses)
        # An edge that rests on a weak level on its way is not slow. A weak high may be a slow rise, though.
        weak_lows = pulses[(pulses["level"] == LOW) & (pulses["reach"] > LOW_SHARE * self.vdd)]
        weak_highs = pulses[(pulses["level"] == HIGH) & (pulses["reach"] < HIGH_SHARE * self.vdd + 3 * probe.noise_v)]
        slopes = _apart_from(slopes, weak_lows)
        self._judge_slopes(probe, "t_r", slopes[slopes["rises"]])
        self._judge_slopes(probe, "t_f", _apart_from(slopes[~slopes["rises"]], weak_highs))

    def _in_transfers(self, rows: Rows) -> tuple[Rows, Rows]:
        """Those that touch one, and those that come after the last."""
        starts, ends = np.array([(one.start_ps, one.end_ps) for one in self.transfers], np.int64).T
        done = int(np.searchsorted(rows["start"], ends[-1], "right"))
        nearest = np.searchsorted(ends, rows["start"][:done])
        return rows[:done][rows["end"][:done] >= starts[nearest]], rows[done:]

    def _in_range(self, rows: Rows) -> Rows:
        judged = self.judge.judged
        if judged.is_whole:
            return rows
        inside: Rows = rows[list(map(judged.touches, rows["start"].tolist(), rows["end"].tolist()))]
        return inside

    def _stats(self, symbol: str, about: str, count: int) -> RuleStatistics:
        stats = self.judge.by_symbol[symbol]
        stats.rule, stats.measured = stats.rule._replace(about=about), stats.measured + count
        return stats

    def _judge_maximum(self, probe: Probe, pulses: Rows) -> None:
        maximum, highs = self.wiring.chip.pin_maximum, self._in_range(pulses[pulses["level"] == HIGH])
        if maximum is not None:
            probe.most_v = maximum.at(self.highest_vin)
            excess = highs["reach"] - np.float32(probe.most_v + _PROBE_ERROR * probe.most_v)
            is_over = (excess > 0) & ((highs["samples"] >= _LEAST_SAMPLES) | (not self.has_samples))
            self._count(self._stats("V_MAX", LOGIC, len(highs)), probe, highs, excess, is_over, np.zeros_like(is_over))

    def _judge_against_supply(self, probe: Probe, pulses: Rows) -> None:
        highs = self._in_range(pulses[pulses["level"] == HIGH])
        highs = highs[(highs["samples"] >= _LEAST_SAMPLES) | (not self.has_samples)]
        supply = self.supply_by_pin.get(probe.pin)
        if supply is None:
            self._ask_for_the_supply(probe, highs)
            return
        stats = self._stats(RATINGS.symbol, LOGIC, len(highs))
        key = (RATINGS.symbol, WARNING, probe.pin)
        for start, end, reach in highs[["start", "end", "reach"]].tolist():
            # A pin that is tied to the supply sags with it, so only the supply's highest level is certain to be passed.
            vin = supply.highest_between(start, end)
            if reach > vin * (1 + _PROBE_ERROR) and reach <= probe.most_v * (1 + _PROBE_ERROR):  # beyond is V_MAX's
                stats.tally(WARNING, 1)
                finding = over_the_supply(probe.pin, start, end, reach, vin)
                if key in self.misses:
                    self.misses[key].add(finding)
                else:
                    self.misses[key] = Repeats(finding)

    def _ask_for_the_supply(self, probe: Probe, highs: Rows) -> None:
        """The default is no evidence: a board of 5 V is healthy with 5 V on its pins."""
        said = f"{probe.pin} goes above the default supply, and must stay under the real one (--set vin)."
        if (highs["reach"] > self.settings.number("vin") * (1 + _PROBE_ERROR)).any() and said not in self.assumptions:
            self.assumptions.append(said)

    def _judge_levels(self, probe: Probe, pulses: Rows) -> None:
        self._judge_maximum(probe, pulses)
        if self.follows_vin:
            self._judge_against_supply(probe, pulses)
        for symbol, level, sign in (("V_IL", LOW, 1), ("V_IH", HIGH, -1)):
            own = self._in_range(pulses[pulses["level"] == level])
            excess = sign * (own["reach"] - np.float32(probe.levels_v[level]))
            is_certain = (own["samples"] >= _LEAST_SAMPLES) | (not self.has_samples)
            stats = self._stats(symbol, LOGIC, len(own))
            self._count(stats, probe, own, excess, (excess > 0) & is_certain, (excess > 0) & ~is_certain)
            if level == LOW and V_OL.symbol in self.judge.by_symbol:
                weak = own["reach"] - np.float32(HIGHEST_LOW_V)
                stats = self._stats(V_OL.symbol, LOGIC, len(own))
                self._count(stats, probe, own, weak, (weak > 0) & (excess <= 0) & is_certain, np.zeros(len(own), bool))

    def _judge_slopes(self, probe: Probe, symbol: str, slopes: Rows) -> None:
        slopes = self._in_range(slopes)
        if not len(slopes):
            return
        stats, lengths = self._stats(symbol, TIME, len(slopes)), slopes["end"] - slopes["start"]
        noise = self._noise_share(probe)
        is_usually_slow = len(slopes) >= _MANY_EDGES and np.median(lengths) * (1 - noise / 3) > stats.maximum
        slopes["doubt"] = np.hypot(slopes["doubt"], lengths * (noise / 3 if is_usually_slow else noise))
        excess, slowest = lengths - stats.maximum, slopes[int(lengths.argmax())]
        self._count(stats, probe, slopes, excess, excess > slopes["doubt"], np.abs(excess) <= slopes["doubt"])
        self.slowest[symbol] = max(self.slowest[symbol], int((lengths - slopes["doubt"]).max()))
        stats.shortest = min(stats.shortest, int(lengths.min()))
        if lengths.max() > stats.longest:
            stats.longest, stats.margin = int(lengths.max()), -int(excess.max())
            stats.margin_start, stats.margin_end = int(slowest["start"]), int(slowest["end"])
        for start, end in slopes[["start", "end"]][np.isin(slopes["start"], list(probe.samples_near))].tolist():
            shown, (times, volts) = self.picture, probe.samples_near[start]
            if (
                shown is None
                or (end - start) * (shown.rule.max_ps or 0) > (shown.end_ps - shown.start_ps) * stats.maximum
            ):
                self.picture = Picture(probe.pin, stats.rule, start, end, self.vdd, times.tolist(), volts.tolist())

    def _count(
        self, stats: RuleStatistics, probe: Probe, rows: Rows, excess: Rows, misses: Rows, undecided: Rows
    ) -> None:
        for severity, chosen in ((stats.severity, misses), (UNDECIDED, undecided)):
            if chosen.any():
                own, key = rows[chosen], (stats.rule.symbol, severity, probe.pin)
                stats.tally(severity, len(own))
                for index in range(len(own)):
                    if stats.on_each_miss is None:  # nobody asks, or they have had enough
                        break
                    stats.on_each_miss(finding_of(stats.rule, severity, probe, own[index : index + 1], 0))
                finding = finding_of(stats.rule, severity, probe, own, int(excess[chosen].argmax()))
                if key in self.misses:
                    self.misses[key].add(finding)
                elif severity == UNDECIDED:
                    self.misses[key] = Repeats(finding._replace(advice=self._advice(probe, finding)))
                else:
                    self.misses[key] = Repeats(finding._replace(place=self._place(probe, own[0])))

    def _noise_share(self, probe: Probe) -> float:
        return min(_DOUBT_PER_NOISE * probe.noise_v / self.vdd, 0.5)

    def _place(self, probe: Probe, row: Rows) -> str:
        index = next((n for n, transfer in enumerate(self.transfers) if transfer.end_ps >= row["start"]), None)
        if index is None or not probe.is_on_a_bus or self.transfers[index].start_ps < self.clock.times[0]:
            return ""
        transfer, rises = self.transfers[index], self.clock.times[self.clock.values == HIGH]
        frame = Frame(transfer.start_ps)
        frame.number, frame.address, frame.is_read = self.transfers_before + index + 1, transfer.address, transfer.read
        rises = rises[(rises > transfer.start_ps) & (rises <= transfer.end_ps)]
        clock = int(np.searchsorted(rises, row["start"]))
        if clock >= len(rises) - 1 and len(rises) % CLOCKS_IN_A_BYTE == 1:
            return transfer_name(frame) + ", at its end."
        return BusPlace(frame, "", -1 if row["start"] <= transfer.start_ps else clock).describe()

    def _advice(self, probe: Probe, finding: Finding) -> str:
        first = finding.measurement
        if first and 2 * self._noise_share(probe) * (first.max_ps or 0) > first.resolution_ps:
            return f"Noise of {probe.noise_v * 1000:.0f} mV rms hides the answer; average, or limit the bandwidth."
        return self.judge.advice

    def _finding(self, pin: str, repeats: Repeats, mode: str) -> Finding:
        finding = repeats.finding()
        if finding.worst_v is not None and f" {finding.worst_v:.3g} V;" not in finding.cause:
            return finding._replace(cause=f"{finding.cause} (at worst {finding.worst_v:.3g} V)")
        if finding.rule == "t_r" and finding.worst and "pullup" in self.settings.values:
            remedy = pull_up_remedy(finding.worst, pin, self.settings.number("pullup"), self.vdd, mode)
            return finding._replace(remedy_form=remedy)
        return finding


def _apart_from(slopes: Rows, pulses: Rows) -> Rows:
    ended_before = np.searchsorted(pulses["end"], slopes["start"])
    is_apart: Rows = ended_before == np.searchsorted(pulses["start"], slopes["end"], "right")
    return slopes[is_apart]
