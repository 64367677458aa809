"""Hands a scope's samples to a probe for each pin, and what the probes measure to the judges of levels and slopes.

On a bus, only what lies inside a transfer is judged, so that its supply coming up is no slow edge.
"""

from collections.abc import Callable

from ....emulators.core.emulator import Emulator
from ....emulators.core.events import Event, Finding
from ....emulators.core.facts import LOGIC, WARNING
from ....emulators.links.i2c.rules import C_B, I_OL, SCL, SDA
from ....emulators.links.i2c.timing.intervals import EdgeSpans
from ....traces.analog import Comparator, Tap
from ....traces.model import Channel, Series
from ..connections import BUS_LINES, Wiring
from ..supply import Steps
from .levels import LevelJudge
from .misses import ScopeMisses
from .probe import HIGH_SHARE, LOW_SHARE, MOST_WAITING, Picture, Probe
from .slopes import SlopeJudge
from .transfers import PendingTransfers
from .wording import pull_up_remedy, too_much_capacitance, too_much_current, with_worst_level

_RC_PER_RISE = 0.8473  # ln(0.7 / 0.3): the time constants that a rise takes from 30% to 70%


class Scope:
    """It sees the samples in the same read that feeds the emulator. A replay calls:

    1. `connect`, once. The tap that this returns is given every block of samples.
    2. `see_events` with each batch of the emulator's events, and then `judge_waiting` if the bus's mode is known.
    3. `finish`, once. After it come `capacitance_f`, `is_slower_than` and `worst_edge`.
    """

    def __init__(
        self,
        wiring: Wiring,
        emulator: Emulator,
        has_samples: bool,
        spans: EdgeSpans | None,
        supply: Callable[[], Steps] | None,
    ) -> None:
        """`spans` gets where each edge of a bus crosses 0.3 and 0.7 vdd. `supply` is vin, if the user has given it."""
        self.wiring = wiring
        self.chip = wiring.chip
        self.settings = emulator.settings
        self.judge = emulator.judge
        self.levels_v = emulator.chip.logic_levels_v  # which may depend on the settings
        self.has_samples = has_samples  # a simulator's dump holds only steps
        self.spans = spans
        self.vdd = 0.0  # until it is known
        self.assumptions: list[str] = []
        self.probes: dict[Channel, Probe] = {}
        self.transfers = PendingTransfers()
        self.misses = ScopeMisses(self.judge, self.transfers)
        self.levels = LevelJudge(self.chip, emulator, self.misses, supply, self.assumptions)
        self.slopes = SlopeJudge(self.judge, self.misses)

    def connect(self, comparators: dict[Channel, Comparator]) -> Tap:
        pins = {
            wire.channel: pin
            for pin, wire in self.wiring.wires.items()
            # An inverted channel does not show the pin's own volts.
            if wire.channel is not None and wire.channel in comparators and not wire.is_inverted
        }
        bus = [channel for channel, pin in pins.items() if self.chip.speaks_i2c and pin in BUS_LINES]
        self._choose_vdd([comparators[channel] for channel in bus])
        levels_v = self._input_levels_v()
        if levels_v:
            for channel, pin in pins.items():
                bus_vdd = self.vdd if channel in bus else None
                repeats = comparators[channel].repeats
                self.probes[channel] = Probe(pin, levels_v, self.levels.most_v, bus_vdd, self.has_samples, repeats)
        return self._see_samples

    def see_events(self, events: list[Event]) -> None:
        self.transfers.collect(events)

    def judge_waiting(self) -> None:
        for probe in self.probes.values():
            if not probe.is_on_a_bus:
                self.levels.judge_pulses(probe, probe.take_pulses())
            elif self.transfers:
                self._judge_bus_line(probe)
        self.transfers.clear()

    def finish(self, mode: str) -> list[Finding]:
        for probe in self.probes.values():
            probe.finish()
        self.judge_waiting()
        findings = [self._completed(finding, pin, mode) for pin, finding in self.misses.findings()]
        return findings + self._judge_pull_up(mode)

    def capacitance_f(self) -> float | None:
        """From the slowest rise. It takes the setting `pullup`."""
        rises = self.judge.by_symbol.get("t_r")
        if rises is None or not rises.measured or "pullup" not in self.settings.values:
            return None
        return self._capacitance_for(rises.longest)

    def is_slower_than(self, symbol: str, limit_ps: int) -> bool:
        """Whether some rise (t_r) or fall (t_f) has certainly taken longer."""
        return self.slopes.slowest[symbol] > limit_ps

    @property
    def worst_edge(self) -> Picture | None:
        return self.slopes.worst_edge

    def _choose_vdd(self, bus: list[Comparator]) -> None:
        if "vdd" in self.settings.values:
            self.vdd = self.settings.number("vdd")
        elif bus:
            self.vdd = max(line.top_v for line in bus)
            self.assumptions.append(f"vdd is taken as {self.vdd:.3g} V, where the bus idles (--set vdd).")

    def _input_levels_v(self) -> tuple[float, ...]:
        """The highest low and the lowest high. With neither the chip's own nor vdd, there is nothing to judge by."""
        if self.levels_v:
            return self.levels_v
        if self.vdd:
            return LOW_SHARE * self.vdd, HIGH_SHARE * self.vdd
        return ()

    def _see_samples(self, channel: Channel, volts: Series, logic: Series) -> None:
        if self.chip.speaks_i2c and channel == self.wiring.channel_of("SCL"):
            self._follow_clock(logic)
        probe = self.probes.get(channel)
        if probe is None:
            return
        probe.see(volts, logic)
        if self.spans is not None and probe.is_on_a_bus:
            _hand_over_spans(probe, self.spans)

    def _follow_clock(self, changes: Series) -> None:
        self.transfers.follow_clock(changes)
        for probe in self.probes.values():
            if probe.pin == "SDA":
                probe.follow_clock(changes)

    def _judge_bus_line(self, probe: Probe) -> None:
        pulses = self.transfers.touching(probe.take_pulses_until(self.transfers.end_ps))
        slopes = self.transfers.touching(probe.take_slopes_until(self.transfers.end_ps))
        # A pulse of under half of the shortest legal high is the comparator's chatter, and has no level to judge.
        shortest = self.judge.by_symbol["t_HIGH"].minimum // 2
        pulses = pulses[pulses["end"] - pulses["start"] >= shortest]
        self.levels.judge_pulses(probe, pulses)
        self.slopes.judge_slopes(probe, slopes, pulses)

    def _capacitance_for(self, rise_ps: int) -> float:
        return rise_ps * 1e-12 / (_RC_PER_RISE * self.settings.number("pullup"))

    def _judge_pull_up(self, mode: str) -> list[Finding]:
        likely_f = self.capacitance_f()
        if likely_f is None:
            return []
        least_f = self._capacitance_for(self.slopes.slowest["t_r"])
        causes = [
            (C_B, too_much_capacitance(least_f, likely_f, mode)),
            (I_OL, too_much_current(self.settings.number("pullup"), self.vdd, mode)),
        ]
        # Neither has a time of its own, so both point at the slowest rise.
        rises = self.judge.by_symbol["t_r"]
        start = rises.margin_start
        end = rises.margin_end
        findings = []
        for rule, cause in causes:
            self.misses.count_measured(rule.symbol, LOGIC, 1)
            if cause:
                self.judge.stats(rule).tally(WARNING, 1)
                findings.append(Finding(start, end, rule.symbol, WARNING, cause, "", 1, end, remedy_form=rule.remedy))
        return findings

    def _completed(self, finding: Finding, pin: str, mode: str) -> Finding:
        """With what can be said only once the worst of its repeats is known."""
        if finding.worst_v is not None:
            return with_worst_level(finding, finding.worst_v)
        if finding.rule == "t_r" and finding.worst and "pullup" in self.settings.values:
            remedy = pull_up_remedy(finding.worst, pin, self.settings.number("pullup"), self.vdd, mode)
            return finding._replace(remedy_form=remedy)
        return finding


def _hand_over_spans(probe: Probe, spans: EdgeSpans) -> None:
    pin = SCL if probe.pin == "SCL" else SDA
    spans.update({(pin, time): (leaves, arrives) for time, leaves, arrives in probe.latest_spans()})
    if len(spans) > MOST_WAITING:  # those outside transfers are never asked for
        surplus = len(spans) - MOST_WAITING // 2
        for oldest in list(spans)[:surplus]:
            del spans[oldest]
