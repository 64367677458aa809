"""A chip file's `converter` and `[supply]`, as the chip's protection."""

from typing import Final

from ..core.facts import Spread, exactly
from ..devices.power.protection import Protection
from ..devices.power.pump import PumpFacts, Stage
from ..devices.power.ratings import Range
from .section import Section, add_a_line

_KEYS: Final = (
    "vin", "absolute_max", "uvlo", "uvlo_hysteresis", "thermal_shutdown", "thermal_hysteresis", "over_voltage",
    "dropout",
)  # fmt: skip
_CONVERTERS: Final = ("boost", "charge pump", "none")
_MARGIN_V: Final = 0.1  # keeps the default forward voltage clear of a limit, and of 0
_NO_PROTECTION: Final = Protection(
    vin_range_v=(0.0, 0.0),
    ratings=(),
    uvlo_rising_v=exactly(0.0),
    uvlo_falling_v=exactly(0.0),
    tsd_c=None,
    tsd_hysteresis_c=0,
    restart_ps=0,
    pump=PumpFacts(),
    open_effect="It is dark.",
    short_effect="It is dark.",
)


def read_protection(chip_file: Section) -> Protection:
    converter = chip_file.choice("converter", _CONVERTERS, default="")
    facts = _NO_PROTECTION._replace(pump=PumpFacts(only_mode=converter or None))
    if not chip_file.has("supply"):
        return facts
    supply = chip_file.section("supply", _KEYS)
    facts = _with_limits(facts, supply)
    dropout = supply.optional_quantity("dropout", "V")
    facts = _with_defaults_in_range(facts, dropout)
    if dropout is None:
        return facts
    if converter != "none":
        raise supply.refusal("dropout", 'it is for a chip with converter = "none". Add that line, or remove this.')
    straight_from_vin = Stage("none", gain=1.0, ohms=0.0)
    return facts._replace(pump=PumpFacts((straight_from_vin,), step_up_v=exactly(dropout)))


def _with_limits(facts: Protection, supply: Section) -> Protection:
    supply.require("vin", add_a_line("vin", '{ min = "2.7 V", max = "5.5 V" }'))
    vin = supply.section("vin", ("min", "max"))
    vin.bounds("V")  # refuses a min that is over the max
    falling = _spread(supply, "uvlo") or exactly(0.0)
    hysteresis = supply.optional_quantity("uvlo_hysteresis", "V") or 0.0
    return facts._replace(
        vin_range_v=(vin.quantity("min", "V"), vin.quantity("max", "V")),
        ratings=(Range("vin", highest=supply.optional_quantity("absolute_max", "V"), absolute=True),),
        uvlo_falling_v=falling,
        uvlo_rising_v=Spread(*[volts + hysteresis for volts in falling]),
        tsd_c=supply.optional_quantity("thermal_shutdown", "°C") or float("inf"),
        tsd_hysteresis_c=supply.optional_quantity("thermal_hysteresis", "°C") or 0.0,
        shuts_down_above_v=_spread(supply, "over_voltage"),
        leds_in_series=0 if supply.has("over_voltage") else 1,  # with 0, the setting `series` says
    )


def _with_defaults_in_range(facts: Protection, dropout: float | None) -> Protection:
    """A setting that the user has left alone must break no rule."""
    lowest_vin, highest_vin = facts.vin_range_v
    lowest_vin = max(lowest_vin, facts.uvlo_rising_v.max)
    vin = facts.default_vin_v
    if not lowest_vin <= vin <= highest_vin:
        vin = round((lowest_vin + highest_vin) / 2, 2)
    vf = facts.default_vf_v
    if dropout is not None:
        vf = min(vf, vin - dropout - _MARGIN_V)
    if facts.shuts_down_above_v is not None:
        vf = min(vf, facts.shuts_down_above_v.min - _MARGIN_V)
    return facts._replace(default_vin_v=vin, default_vf_v=max(round(vf, 2), _MARGIN_V))


def _spread(supply: Section, key: str) -> Spread | None:
    """The typical value stands in for a bound that is left out."""
    if not supply.has(key):
        return None
    row = supply.section(key, ("typ", "min", "max"))
    bounds = row.bounds("V")
    typical = row.quantity("typ", "V")
    return Spread(bounds.min or typical, typical, bounds.max or typical)
