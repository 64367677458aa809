"""Judges the volts of each low and high: against the input levels, the absolute maximum and the supply."""

from collections.abc import Callable

import numpy as np

from ....emulators.core.emulator import Emulator
from ....emulators.core.facts import LOGIC, Chip
from ....emulators.devices.power.ratings import RATINGS
from ....emulators.links.i2c.rules import HIGHEST_LOW_V, V_OL
from ....traces.model import HIGH, LOW
from ....traces.shapes import Rows
from ..supply import Steps, SupplyReader
from .misses import ScopeMisses
from .probe import Probe
from .wording import over_the_supply

_GAIN_ERROR = 0.02  # of a scope; a level that is over a maximum by less may be legal


class LevelJudge:
    def __init__(
        self,
        chip: Chip,
        emulator: Emulator,
        misses: ScopeMisses,
        supply: Callable[[], Steps] | None,
        assumptions: list[str],
    ) -> None:
        """`supply` gives vin from the start, each time that it is called. It adds to the `assumptions`."""
        self.settings = emulator.settings
        self.misses = misses
        self.assumptions = assumptions
        self.judges_v_ol = emulator.judge.has(V_OL.symbol)
        self.judges_maximum = chip.pin_maximum is not None
        self.follows_vin = chip.inputs_follow_vin and not emulator.capture.as_in_release_0_2
        highest_vin = max(volts for _, volts in supply()) if supply else None
        self.most_v = 0.0 if chip.pin_maximum is None else chip.pin_maximum.at(highest_vin)
        self.supply_by_pin: dict[str, SupplyReader] = {}  # each pin goes through the time at its own pace
        if supply and self.follows_vin:
            self.supply_by_pin = {pin.name: SupplyReader.from_start(supply()) for pin in chip.pins}

    def judge_pulses(self, probe: Probe, pulses: Rows) -> None:
        lows = self.misses.in_range(pulses[pulses["level"] == LOW])
        highs = self.misses.in_range(pulses[pulses["level"] == HIGH])
        if self.judges_maximum:
            self._judge_maximum(probe, highs)
        if self.follows_vin:
            self._judge_against_supply(probe, highs[probe.is_well_sampled(highs)])
        over_v_il = lows["reach"] - np.float32(probe.levels_v[LOW])
        self._judge_input_level("V_IL", probe, lows, over_v_il)
        if self.judges_v_ol:
            self._judge_output_low(probe, lows, is_a_low=over_v_il <= 0)
        under_v_ih = np.float32(probe.levels_v[HIGH]) - highs["reach"]
        self._judge_input_level("V_IH", probe, highs, under_v_ih)

    def _judge_input_level(self, symbol: str, probe: Probe, pulses: Rows, excess: Rows) -> None:
        falls_short = excess > 0
        is_well_sampled = probe.is_well_sampled(pulses)
        self.misses.count_measured(symbol, LOGIC, len(pulses))
        self.misses.report_certain(symbol, probe, pulses, excess, falls_short & is_well_sampled)
        self.misses.report_undecided(symbol, probe, pulses, excess, falls_short & ~is_well_sampled)

    def _judge_output_low(self, probe: Probe, lows: Rows, is_a_low: Rows) -> None:
        """One that is no low to an input has its finding already, under V_IL."""
        excess = lows["reach"] - np.float32(HIGHEST_LOW_V)
        is_weak = (excess > 0) & is_a_low & probe.is_well_sampled(lows)
        self.misses.count_measured(V_OL.symbol, LOGIC, len(lows))
        self.misses.report_certain(V_OL.symbol, probe, lows, excess, is_weak)

    def _judge_maximum(self, probe: Probe, highs: Rows) -> None:
        excess = highs["reach"] - np.float32(self.most_v + _GAIN_ERROR * self.most_v)
        is_over = (excess > 0) & probe.is_well_sampled(highs)
        self.misses.count_measured("V_MAX", LOGIC, len(highs))
        self.misses.report_certain("V_MAX", probe, highs, excess, is_over)

    def _judge_against_supply(self, probe: Probe, highs: Rows) -> None:
        supply = self.supply_by_pin.get(probe.pin)
        if supply is None:
            self._ask_for_the_supply(probe, highs)
            return
        self.misses.count_measured(RATINGS.symbol, LOGIC, len(highs))
        for start, end, reach in highs[["start", "end", "reach"]].tolist():
            # A pin that is tied to the supply sags with it, so only the supply's highest level is certain to be passed.
            vin = supply.read_highest(start, end)
            # A high beyond the absolute maximum has its finding already, under V_MAX.
            if vin * (1 + _GAIN_ERROR) < reach <= self.most_v * (1 + _GAIN_ERROR):
                self.misses.report_finding(probe.pin, over_the_supply(probe.pin, start, end, reach, vin))

    def _ask_for_the_supply(self, probe: Probe, highs: Rows) -> None:
        """The default is no evidence: a board of 5 V is healthy with 5 V on its pins."""
        is_over_the_default = highs["reach"] > self.settings.number("vin") * (1 + _GAIN_ERROR)
        request = f"{probe.pin} goes above the default supply, and must stay under the real one (--set vin)."
        if is_over_the_default.any() and request not in self.assumptions:
            self.assumptions.append(request)
