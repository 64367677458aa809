"""A scope's misses of levels and edges, counted and put into words."""

from __future__ import annotations

import numpy as np

from ...emulators.core.events import Finding, Measurement
from ...emulators.core.facts import UNDECIDED, Rule
from ...emulators.core.units import format_resistance
from ...emulators.i2c.rules import HIGHEST_LOW_V, LARGEST_LOADS_F, MODES, SINKS_A, V_OL
from ...traces.shapes import Rows
from .scope_probe import Probe


class Misses:
    """Of one rule and severity on one pin."""

    def __init__(self, rule: Rule, severity: str, probe: Probe, first: Rows, place: str) -> None:
        self.rule, self.severity, self.probe, self.place = rule, severity, probe, place
        self.first = self.worst = first
        self.excess = -np.inf
        self.count = self.last_ps = 0

    def add(self, rows: Rows, excess: Rows) -> None:
        self.count, self.last_ps = self.count + len(rows), int(rows["end"][-1])
        if excess.max() > self.excess:
            self.worst, self.excess = rows[int(excess.argmax())], float(excess.max())

    def finding(self, advice: str) -> Finding:
        rule, start, end = self.rule, int(self.first["start"]), int(self.first["end"])
        finding = Finding(
            start, end, rule.symbol, self.severity, "", "", self.count, self.last_ps, remedy_form=rule.remedy
        )
        finding = finding._replace(advice=advice) if self.severity == UNDECIDED else finding._replace(place=self.place)
        if rule.max_ps is None:
            return self._of_a_level(finding)
        first, worst = (_measurement(row, rule.max_ps) for row in (self.first, self.worst))
        return finding._replace(cause=rule.phrase.replace("PIN", self.probe.pin), measurement=first, worst=worst)

    def _of_a_level(self, finding: Finding) -> Finding:
        limit = HIGHEST_LOW_V if finding.rule == V_OL.symbol else self.probe.levels_v[self.first["level"]]
        what, bound = ("high", "at least") if finding.rule == "V_IH" else ("low", "at most")
        reach, worst = float(self.first["reach"]), float(self.worst["reach"])
        cause = f"a {what} on {self.probe.pin} reached only {reach:.3g} V; allowed {bound} {limit:.3g} V"
        cause += f" (at worst {worst:.3g} V)" if f"{worst:.3g}" != f"{reach:.3g}" else ""
        effect = f"An input may not see it as {what}; the decoding takes it as one."
        if finding.rule == V_OL.symbol:
            effect = "It still counts as a low, with less margin for noise."
        return finding._replace(cause=cause, effect=effect, worst_v=worst)


def pull_up_remedy(rise: Measurement, pin: str, pullup: float, vdd: float, mode: str) -> str:
    largest = pullup * (rise.max_ps or 0) / rise.length_ps
    step = 10 ** (len(str(int(largest))) - 2)
    remedy = f"Fit a pull-up of at most {format_resistance(largest // step * step)} on {pin}"
    most_a = SINKS_A[MODES.index(mode)]
    if (vdd - HIGHEST_LOW_V) / largest <= most_a:
        return remedy + "."
    return f"{remedy}, which takes over {most_a * 1000:g} mA; so also shorten the bus, or slow it down."


def too_much_capacitance(least_f: float, likely_f: float, mode: str) -> str:
    most_f = LARGEST_LOADS_F[MODES.index(mode)]
    cause = f"the slowest rise means about {likely_f * 1e12:.0f} pF on the bus; allowed at most {most_f * 1e12:.0f} pF"
    return cause if least_f > most_f else ""


def too_much_current(pullup: float, vdd: float, mode: str) -> str:
    amps, most = (vdd - HIGHEST_LOW_V) / pullup, SINKS_A[MODES.index(mode)]
    cause = f"a pull-up of {format_resistance(pullup)} to {vdd:.3g} V takes {amps * 1000:.3g} mA to pull low"
    return f"{cause}; allowed at most {most * 1000:g} mA" if amps > most else ""


def _measurement(slope: Rows, limit: int) -> Measurement:
    length = int(slope["end"] - slope["start"])
    return Measurement(length, None, limit, int(slope["doubt"]), False, limit - length, near_minimum=False)
