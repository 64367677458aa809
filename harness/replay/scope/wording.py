"""A scope's misses of levels and edges, put into words."""

from ....emulators.core.events import Finding, Measurement
from ....emulators.core.facts import WARNING, Rule, Severity
from ....emulators.core.units import format_resistance
from ....emulators.devices.power.ratings import NOT_GUARANTEED, RATINGS
from ....emulators.links.i2c.rules import HIGHEST_LOW_V, LARGEST_LOADS_F, MODES, SINKS_A, V_OL
from ....traces.model import HIGH, LOW
from ....traces.shapes import Rows
from .probe import Probe


def finding_of(rule: Rule, severity: Severity, probe: Probe, misses: Rows, worst: int) -> Finding:
    """These misses of one rule on one pin, of which `worst` is the index of the worst."""
    first = misses[0]
    start = int(first["start"])
    end = int(first["end"])
    last_end = int(misses["end"][-1])
    finding = Finding(start, end, rule.symbol, severity, "", "", len(misses), last_end, remedy_form=rule.remedy)
    if rule.max_ps is not None:  # t_r or t_f
        return finding._replace(
            cause=rule.phrase.replace("PIN", probe.pin),
            measurement=_measurement(first, rule.max_ps),
            worst=_measurement(misses[worst], rule.max_ps),
        )
    cause, effect = _level_in_words(rule.symbol, probe, float(first["reach"]))
    return finding._replace(cause=cause, effect=effect, worst_v=float(misses["reach"][worst]))


def with_worst_level(finding: Finding, worst_v: float) -> Finding:
    """Its cause names the first repeat's level, so the worst is added unless it reads the same."""
    if f" {worst_v:.3g} V;" in finding.cause:
        return finding
    return finding._replace(cause=f"{finding.cause} (at worst {worst_v:.3g} V)")


def over_the_supply(pin: str, start: int, end: int, reach: float, vin: float) -> Finding:
    cause = f"a high on {pin} reached {reach:.3g} V; VINH allows at most the supply, {vin:.3g} V"
    remedy = f"Drive {pin} from the chip's own supply or a lower one, or shift its level."
    return Finding(
        start, end, RATINGS.symbol, WARNING, cause, NOT_GUARANTEED, 1, end, remedy_form=remedy, worst_v=reach
    )


def pull_up_remedy(rise: Measurement, pin: str, pullup: float, vdd: float, mode: str) -> str:
    largest = pullup * (rise.max_ps or 0) / rise.length_ps  # a rise time is in proportion to the pull-up
    remedy = f"Fit a pull-up of at most {format_resistance(_down_to_two_digits(largest))} on {pin}"
    most_a = SINKS_A[MODES.index(mode)]
    if _sink_current_a(largest, vdd) <= most_a:
        return remedy + "."
    return f"{remedy}, which takes over {most_a * 1000:g} mA; so also shorten the bus, or slow it down."


def too_much_capacitance(least_f: float, likely_f: float, mode: str) -> str:
    """Nothing unless even the least that the rises allow is too much."""
    most_f = LARGEST_LOADS_F[MODES.index(mode)]
    cause = f"the slowest rise means about {likely_f * 1e12:.0f} pF on the bus; allowed at most {most_f * 1e12:.0f} pF"
    return cause if least_f > most_f else ""


def too_much_current(pullup: float, vdd: float, mode: str) -> str:
    """Nothing if a device can pull the line low."""
    amps = _sink_current_a(pullup, vdd)
    most_a = SINKS_A[MODES.index(mode)]
    cause = f"a pull-up of {format_resistance(pullup)} to {vdd:.3g} V takes {amps * 1000:.3g} mA to pull low"
    return f"{cause}; allowed at most {most_a * 1000:g} mA" if amps > most_a else ""


def _level_in_words(symbol: str, probe: Probe, reach: float) -> tuple[str, str]:
    """The cause and the effect."""
    if symbol == "V_MAX":
        cause = f"a high on {probe.pin} reached {reach:.3g} V; allowed at most {probe.most_v:.3g} V"
        return cause, "That may damage the chip."
    if symbol == "V_IH":
        cause = f"a high on {probe.pin} reached only {reach:.3g} V; allowed at least {probe.levels_v[HIGH]:.3g} V"
        return cause, "An input may not see it as high; the decoding takes it as one."
    if symbol == V_OL.symbol:
        cause = f"a low on {probe.pin} reached only {reach:.3g} V; allowed at most {HIGHEST_LOW_V:.3g} V"
        return cause, "It still counts as a low, with less margin for noise."
    cause = f"a low on {probe.pin} reached only {reach:.3g} V; allowed at most {probe.levels_v[LOW]:.3g} V"
    return cause, "An input may not see it as low; the decoding takes it as one."


def _measurement(slope: Rows, limit: int) -> Measurement:
    length = int(slope["end"] - slope["start"])
    return Measurement(length, None, limit, int(slope["uncertainty"]), False, limit - length, near_minimum=False)


def _sink_current_a(pullup: float, vdd: float) -> float:
    return (vdd - HIGHEST_LOW_V) / pullup


def _down_to_two_digits(ohms: float) -> float:
    step: float = 10 ** (len(str(int(ohms))) - 2)
    return ohms // step * step
