"""What a description says besides its protocol: the currents, the supply and the protection."""

from typing import Final, NamedTuple

from ..core.facts import Rule, Setting, Spread, exactly
from ..core.settings import Settings
from ..devices.power.protection import (
    CORNER,
    LED,
    OVP,
    PROTECTION_RULES,
    Protection,
    led_settings,
    protection_settings,
    series_setting,
)
from ..devices.power.pump import PumpFacts, Stage
from ..devices.power.ratings import RATINGS, Range
from .section import Section, picoseconds

_CURRENT_KEYS: Final = ("first", "last", "table", "unit", "rset", "full_scale", "max", "accuracy", "soft_start")
_SUPPLY_KEYS: Final = ("vin", "absolute_max", "uvlo", "uvlo_hysteresis", "thermal_shutdown", "thermal_hysteresis")
_OUTPUT_KEYS: Final = ("over_voltage", "dropout")
_CONVERTERS: Final = ("boost", "charge pump", "none")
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


class Board(NamedTuple):
    table: tuple[float, ...]  # by code or step; empty if not known
    scale: str  # "rset": the table is in V. "full_scale": in %. Empty: in A.
    most_ma: float | None
    accuracy: float | None  # as a share
    soft_start_ps: int
    protection: Protection
    settings: tuple[Setting, ...]
    rules: tuple[Rule, ...]

    def milliamps(self, entry: float, settings: Settings) -> float:
        if self.scale == "rset":
            return 1000 * entry / settings.number("rset")
        return 1000 * (entry / 100 * settings.number("full_scale") if self.scale else entry)


def read_board(description: Section, leds: tuple[str, ...], entries: int) -> Board:
    current = description.section("current", _CURRENT_KEYS)
    if current.has("rset") and current.has("full_scale"):
        raise current.refusal("full_scale", "`rset` sets the current already. Keep one of them.")
    scale, unit, settings = "", "A", []
    if current.has("rset"):
        scale, unit = "rset", "V"
        current.quantity(scale, "Ω")
        settings.append(Setting(scale, "current-setting resistor", current.text(scale, ""), "Ω", lowest=1e-3))
    elif current.has("full_scale"):
        scale, unit = "full_scale", "%"
        current.quantity(scale, "A")
        settings.append(Setting(scale, "each LED's highest current", current.text(scale, ""), "A", highest=1e4))
    most, accuracy = current.optional_quantity("max", "A"), current.optional_quantity("accuracy", "%")
    protection = _protection(description)
    rules: tuple[Rule, ...] = (LED,) if most is None else (LED, RATINGS)
    if description.has("supply"):
        limit = protection.shuts_down_above_v
        if limit is not None:
            settings.append(series_setting(min(max(int(limit.min / protection.default_vf_v), 1), 3)))
        settings += protection_settings(leds, protection)
        rules = tuple(rule for rule in PROTECTION_RULES if limit is not None or rule != OVP)
    else:
        settings += [CORNER, *led_settings(leds)]
    return Board(
        table=_table(current, unit, entries) if description.has("current") else (),
        scale=scale,
        most_ma=None if most is None else 1000 * most,
        accuracy=None if accuracy is None else accuracy / 100,
        soft_start_ps=picoseconds(current.optional_quantity("soft_start", "s")) or 0,
        protection=protection,
        settings=tuple(settings),
        rules=rules,
    )


def _table(current: Section, unit: str, entries: int) -> tuple[float, ...]:
    if not current.has("table"):
        first, last = _entry(current, "first", unit), _entry(current, "last", unit)
        return tuple(first + (last - first) * index / (entries - 1) for index in range(entries))
    if current.has("first") or current.has("last"):
        raise current.refusal("table", "`first` and `last` give equal steps instead. Keep either, not both.")
    table = current.values["table"]
    if not isinstance(table, list) or len(table) != entries:
        found = f"it has {len(table)} entries" if isinstance(table, list) else "it is no list"
        raise current.refusal("table", f"{found}. Give {entries}, one for each step or code from 0 on.")
    suffix = current.text("unit", "mV", "")
    typed = [f"{entry} {suffix}" if type(entry) in (int, float) else entry for entry in table]
    return tuple(_entry(current, "table", unit, entry) for entry in typed)


def _entry(current: Section, key: str, unit: str, entry: object = None) -> float:
    typed = current.values.get(key) if entry is None else entry
    if isinstance(typed, str):
        for other, setting in (("V", "rset"), ("%", "full_scale")):
            if other != unit and typed.strip().upper().endswith(other):
                raise current.refusal(key, f"a value in {other} needs `{setting}` beside it, and no other. Add that.")
    return current.quantity(key, unit) if entry is None else current.parsed(key, entry, unit)


def _protection(description: Section) -> Protection:
    converter = description.choice("converter", _CONVERTERS, "") or None
    facts = _NO_PROTECTION._replace(pump=PumpFacts(only_mode=converter))
    if not description.has("supply"):
        return facts
    supply = description.section("supply", _SUPPLY_KEYS + _OUTPUT_KEYS)
    supply.need("vin", '{ min = "2.7 V", max = "5.5 V" }')
    vin = supply.section("vin", ("min", "max"))
    vin.bounds("V")
    falling = _spread(supply, "uvlo") or exactly(0.0)
    hysteresis = supply.optional_quantity("uvlo_hysteresis", "V") or 0.0
    facts = facts._replace(
        vin_range_v=(vin.quantity("min", "V"), vin.quantity("max", "V")),
        ratings=(Range("vin", highest=supply.optional_quantity("absolute_max", "V"), absolute=True),),
        uvlo_falling_v=falling,
        uvlo_rising_v=Spread(*[volts + hysteresis for volts in falling]),
        tsd_c=supply.optional_quantity("thermal_shutdown", "°C") or float("inf"),
        tsd_hysteresis_c=supply.optional_quantity("thermal_hysteresis", "°C") or 0.0,
        shuts_down_above_v=_spread(supply, "over_voltage"),
        leds_in_series=0 if supply.has("over_voltage") else 1,
    )
    facts = _with_defaults_in_range(facts, supply.optional_quantity("dropout", "V"))
    if not supply.has("dropout"):
        return facts
    if converter != "none":
        raise supply.refusal("dropout", 'it is for a chip with converter = "none". Add that line, or remove this.')
    dropout = exactly(supply.quantity("dropout", "V"))
    return facts._replace(pump=PumpFacts((Stage("none", gain=1.0, ohms=0.0),), step_up_v=dropout))


def _with_defaults_in_range(facts: Protection, dropout: float | None) -> Protection:
    """A setting that the user has left alone must break no rule."""
    low, high = max(facts.vin_range_v[0], facts.uvlo_rising_v.max), facts.vin_range_v[1]
    vin = facts.default_vin_v if low <= facts.default_vin_v <= high else round((low + high) / 2, 2)
    most_vf = [facts.default_vf_v]
    most_vf += [] if dropout is None else [vin - dropout - 0.1]
    most_vf += [] if facts.shuts_down_above_v is None else [facts.shuts_down_above_v.min - 0.1]
    return facts._replace(default_vin_v=vin, default_vf_v=max(round(min(most_vf), 2), 0.1))


def _spread(supply: Section, key: str) -> Spread | None:
    if not supply.has(key):
        return None
    row = supply.section(key, ("typ", "min", "max"))
    bounds, typical = row.bounds("V"), row.quantity("typ", "V")
    return Spread(bounds.min or typical, typical, bounds.max or typical)
