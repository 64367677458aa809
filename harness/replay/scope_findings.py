"""A scope's misses of levels and edges, put into words."""

from ...emulators.core.events import Finding, Measurement
from ...emulators.core.facts import WARNING, Rule, Severity
from ...emulators.core.units import format_resistance
from ...emulators.devices.power.ratings import NOT_GUARANTEED, RATINGS
from ...emulators.links.i2c.rules import HIGHEST_LOW_V, LARGEST_LOADS_F, MODES, SINKS_A, V_OL
from ...traces.shapes import Rows
from .scope_probe import Probe


def finding_of(rule: Rule, severity: Severity, probe: Probe, rows: Rows, worst: int) -> Finding:
    """These misses of one rule on one pin, of which `worst` is the index of the worst."""
    start, end, last = int(rows["start"][0]), int(rows["end"][0]), int(rows["end"][-1])
    finding = Finding(start, end, rule.symbol, severity, "", "", len(rows), last, remedy_form=rule.remedy)
    if rule.max_ps is not None:
        first, slowest = (_measurement(rows[index], rule.max_ps) for index in (0, worst))
        return finding._replace(cause=rule.phrase.replace("PIN", probe.pin), measurement=first, worst=slowest)
    if rule.symbol == "V_MAX":
        cause = f"a high on {probe.pin} reached {float(rows['reach'][0]):.3g} V; allowed at most {probe.most_v:.3g} V"
        return finding._replace(cause=cause, effect="That may damage the chip.", worst_v=float(rows["reach"][worst]))
    limit = HIGHEST_LOW_V if rule.symbol == V_OL.symbol else probe.levels_v[rows["level"][0]]
    what, bound = ("high", "at least") if rule.symbol == "V_IH" else ("low", "at most")
    cause = f"a {what} on {probe.pin} reached only {float(rows['reach'][0]):.3g} V; allowed {bound} {limit:.3g} V"
    effect = f"An input may not see it as {what}; the decoding takes it as one."
    if rule.symbol == V_OL.symbol:
        effect = "It still counts as a low, with less margin for noise."
    return finding._replace(cause=cause, effect=effect, worst_v=float(rows["reach"][worst]))


def over_the_supply(pin: str, start: int, end: int, reach: float, vin: float) -> Finding:
    cause = f"a high on {pin} reached {reach:.3g} V; VINH allows at most the supply, {vin:.3g} V"
    remedy = f"Drive {pin} from the chip's own supply or a lower one, or shift its level."
    return Finding(
        start, end, RATINGS.symbol, WARNING, cause, NOT_GUARANTEED, 1, end, remedy_form=remedy, worst_v=reach
    )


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
