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
# A figure that is worked out is rounded before it is compared, so that floating point cannot put it over its limit.
COMPARED_DIGITS: Final = 6


class Range(NamedTuple):
    """Of one setting: what the datasheet recommends, or with `absolute` its absolute maximum ratings."""

    setting: str
    lowest: float | None = None
    highest: float | None = None
    absolute: bool = False


class Excess(NamedTuple):
    """How a setting is out of its range."""

    severity: Severity
    cause: str
    effect: str


class BoostFacts(NamedTuple):
    headroom_v: float  # the output stays this far above both a string and VIN
    output_range_v: tuple[float, float]
    most_ma: float  # in all strings
    specified_above_v: float  # of VIN; below it, `most_ma` is taken to fall in proportion
    most_w: float


_SUBJECTS_AND_UNITS: Final = {
    "vin": ("VIN was", "V"),
    "temp": ("the die was at", "°C"),
    "vf": ("an LED's forward voltage was", "V"),
}


def excesses(ranges: tuple[Range, ...], settings: Settings) -> dict[str, Excess]:
    """By setting, for those that are out of a range. An absolute rating comes last, and replaces a recommended one."""
    found = {}
    for limits in sorted(ranges, key=lambda limits: limits.absolute):
        value = settings.number(limits.setting)
        kind = "absolute" if limits.absolute else "recommended"
        if limits.lowest is not None and value < limits.lowest:
            miss = f"under the {kind} minimum of {limits.lowest:g}"
        elif limits.highest is not None and value > limits.highest:
            miss = f"over the {kind} maximum of {limits.highest:g}"
        else:
            continue
        subject, unit = _SUBJECTS_AND_UNITS[limits.setting]
        cause = f"{subject} {value:g} {unit}, {miss} {unit}"
        if limits.absolute:
            found[limits.setting] = Excess(ERROR, cause, _DAMAGE)
        else:
            found[limits.setting] = Excess(WARNING, cause, NOT_GUARANTEED)
    return found


def boost_output_excess(facts: BoostFacts, vin: float, string_v: float) -> str:
    """How a boost converter's output voltage is out of range. Empty if it is not."""
    output_v = _boost_output_v(facts, vin, string_v)
    lowest, highest = facts.output_range_v
    if lowest <= output_v <= highest:
        return ""
    return (
        f"strings of {string_v:g} V and VIN of {vin:g} V put the output at {output_v:g} V"
        f"; recommended {lowest:g} V to {highest:g} V"
    )


def boost_load_excess(facts: BoostFacts, vin: float, string_v: float, load_ma: float) -> str:
    """How a boost converter's load is more than is specified. Empty if it is not."""
    if vin <= facts.specified_above_v and load_ma >= facts.most_ma * vin / facts.specified_above_v:
        return (
            f"the LEDs draw {load_ma:.4g} mA with VIN at {vin:g} V"
            f"; {facts.most_ma:g} mA is specified only above {facts.specified_above_v:g} V"
        )
    output_v = _boost_output_v(facts, vin, string_v)
    watts = round(load_ma * output_v / 1000, COMPARED_DIGITS)
    if watts > facts.most_w:
        return f"the LEDs draw {load_ma:.4g} mA at {output_v:g} V, over the {facts.most_w:g} W that is specified"
    return ""


def _boost_output_v(facts: BoostFacts, vin: float, string_v: float) -> float:
    return round(max(string_v, vin) + facts.headroom_v, COMPARED_DIGITS)
