"""Board settings against the recommended conditions and the absolute maximum ratings."""

from typing import Final, NamedTuple

from ...core.facts import ERROR, WARNING, Severity
from ...core.judging.rules import logic_rule
from ...core.settings import Settings

RATINGS: Final = logic_rule(
    "ratings", "the settings are within the chip's ratings", "Recommended and Absolute Maximum Ratings", WARNING,
    remedy="Bring that part or condition within the range named.",
)  # fmt: skip
NOT_GUARANTEED: Final = "The datasheet guarantees nothing there."
_DAMAGE: Final = "That may damage the chip."


class Range(NamedTuple):
    setting: str
    lowest: float | None = None
    highest: float | None = None
    absolute: bool = False


class BoostFacts(NamedTuple):
    headroom_v: float  # the output stays this far above both a string and VIN
    output_range_v: tuple[float, float]
    most_ma: float  # in all strings
    specified_above_v: float  # of VIN; below, the most is taken to fall in proportion
    most_w: float


def boost_excesses(facts: BoostFacts, vin: float, string_v: float, load_ma: float) -> tuple[str, str]:
    """What is out of range about the output, and about the load. Empty where nothing is."""
    (low, high), output_v = facts.output_range_v, round(max(string_v, vin) + facts.headroom_v, 6)
    output = load = ""
    if not low <= output_v <= high:
        output = f"strings of {string_v:g} V and VIN of {vin:g} V put the output at {output_v:g} V"
        output += f"; recommended {low:g} V to {high:g} V"
    if vin <= facts.specified_above_v and load_ma >= facts.most_ma * vin / facts.specified_above_v:
        load = f"the LEDs draw {load_ma:.4g} mA with VIN at {vin:g} V"
        load += f"; {facts.most_ma:g} mA is specified only above {facts.specified_above_v:g} V"
    elif round(load_ma * output_v / 1000, 6) > facts.most_w:
        load = f"the LEDs draw {load_ma:.4g} mA at {output_v:g} V, over the {facts.most_w:g} W that is specified"
    return output, load


class Excess(NamedTuple):
    severity: Severity
    cause: str
    effect: str


_WORDING: Final = {
    "vin": ("VIN was", "V"),
    "temp": ("the die was at", "°C"),
    "vf": ("an LED's forward voltage was", "V"),
}


def excesses(ranges: tuple[Range, ...], settings: Settings) -> dict[str, Excess]:
    """For each setting that is out of a range, the worst of them."""
    found = {}
    for limits in sorted(ranges, key=lambda limits: limits.absolute):
        value, (subject, unit) = settings.number(limits.setting), _WORDING[limits.setting]
        kind = "absolute" if limits.absolute else "recommended"
        if limits.lowest is not None and value < limits.lowest:
            passed = f"under the {kind} minimum of {limits.lowest:g}"
        elif limits.highest is not None and value > limits.highest:
            passed = f"over the {kind} maximum of {limits.highest:g}"
        else:
            continue
        cause = f"{subject} {value:g} {unit}, {passed} {unit}"
        found[limits.setting] = (
            Excess(ERROR, cause, _DAMAGE) if limits.absolute else Excess(WARNING, cause, NOT_GUARANTEED)
        )
    return found
