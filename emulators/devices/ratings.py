"""Board settings against the recommended conditions and the absolute maximum ratings."""

from typing import Final, NamedTuple

from ..core.facts import ERROR, WARNING
from ..core.rules import logic_rule
from ..core.settings import Settings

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


class Excess(NamedTuple):
    severity: str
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
