"""What a chip file says besides its protocol: the currents, and the settings and rules of the circuit around it."""

from typing import Final, NamedTuple

from ..core.facts import Rule, Setting
from ..core.settings import Settings
from ..core.toml_table import is_number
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
from ..devices.power.ratings import RATINGS
from .section import Section, picoseconds
from .supply import read_protection

_CURRENT_KEYS: Final = ("first", "last", "table", "unit", "rset", "full_scale", "max", "accuracy", "soft_start")
_RSET: Final = "rset"
_FULL_SCALE: Final = "full_scale"
_TABLE_UNITS: Final = {_RSET: "V", _FULL_SCALE: "%", "": "A"}  # by the setting that scales the table
_USUAL_LEDS_IN_SERIES: Final = 3  # the default, unless so many would trip the over-voltage protection


class LedCircuit(NamedTuple):
    table: tuple[float, ...]  # by code or step; empty if not known
    scale: str  # the setting that turns the table into currents; empty if it holds currents
    most_ma: float | None
    accuracy: float | None  # as a share
    soft_start_ps: int
    protection: Protection
    settings: tuple[Setting, ...]
    rules: tuple[Rule, ...]

    def milliamps(self, entry: float, settings: Settings) -> float:
        if self.scale == _RSET:
            return 1000 * entry / settings.number(_RSET)
        if self.scale == _FULL_SCALE:
            return 1000 * (entry / 100 * settings.number(_FULL_SCALE))
        return 1000 * entry


def read_led_circuit(chip_file: Section, leds: tuple[str, ...], entries: int) -> LedCircuit:
    current = chip_file.section("current", _CURRENT_KEYS)
    scaling = _scaling_setting(current)
    scale = "" if scaling is None else scaling.name
    most_amps = current.optional_quantity("max", "A")
    accuracy_percent = current.optional_quantity("accuracy", "%")
    protection = read_protection(chip_file)
    settings = [] if scaling is None else [scaling]
    if chip_file.has("supply"):
        settings += _supply_settings(protection, leds)
        has_ovp = protection.shuts_down_above_v is not None
        rules = [rule for rule in PROTECTION_RULES if has_ovp or rule != OVP]
    else:
        settings += [CORNER, *led_settings(leds)]
        rules = [LED] if most_amps is None else [LED, RATINGS]
    table = _table(current, _TABLE_UNITS[scale], entries) if chip_file.has("current") else ()
    most_ma = None if most_amps is None else 1000 * most_amps
    accuracy = None if accuracy_percent is None else accuracy_percent / 100
    return LedCircuit(
        table=table,
        scale=scale,
        most_ma=most_ma,
        accuracy=accuracy,
        soft_start_ps=picoseconds(current.optional_quantity("soft_start", "s")) or 0,
        protection=protection,
        settings=tuple(settings),
        rules=tuple(rules),
    )


def _scaling_setting(current: Section) -> Setting | None:
    if current.has(_RSET) and current.has(_FULL_SCALE):
        raise current.refusal(_FULL_SCALE, "`rset` sets the current already. Keep one of them.")
    if current.has(_RSET):
        return Setting(_RSET, "current-setting resistor", _default_of(current, _RSET, "Ω"), "Ω", lowest=1e-3)
    if current.has(_FULL_SCALE):
        default = _default_of(current, _FULL_SCALE, "A")
        return Setting(_FULL_SCALE, "each LED's highest current", default, "A", highest=1e4)
    return None


def _default_of(current: Section, key: str, unit: str) -> str:
    """A setting keeps its default as it was typed, but that must be readable."""
    current.quantity(key, unit)
    return current.text(key, example="")


def _supply_settings(protection: Protection, leds: tuple[str, ...]) -> list[Setting]:
    settings = list(protection_settings(leds, protection))
    over_voltage = protection.shuts_down_above_v
    if over_voltage is None:
        return settings
    fitting = max(int(over_voltage.min / protection.default_vf_v), 1)
    return [series_setting(min(fitting, _USUAL_LEDS_IN_SERIES)), *settings]


def _table(current: Section, unit: str, entries: int) -> tuple[float, ...]:
    if current.has("table"):
        return _listed_table(current, unit, entries)
    first = _end_of_table(current, "first", unit)
    last = _end_of_table(current, "last", unit)
    return tuple(first + (last - first) * index / (entries - 1) for index in range(entries))


def _end_of_table(current: Section, key: str, unit: str) -> float:
    _require_no_other_unit(current, key, current.values.get(key), unit)
    return current.quantity(key, unit)


def _listed_table(current: Section, unit: str, entries: int) -> tuple[float, ...]:
    if current.has("first") or current.has("last"):
        raise current.refusal("table", "`first` and `last` give equal steps instead. Keep either, not both.")
    listed = current.values["table"]
    if not isinstance(listed, list) or len(listed) != entries:
        found = f"it has {len(listed)} entries" if isinstance(listed, list) else "it is no list"
        raise current.refusal("table", f"{found}. Give {entries}, one for each step or code from 0 on.")
    unit_of_numbers = current.text("unit", example="mV", default="")
    table = []
    for entry in listed:
        typed = f"{entry} {unit_of_numbers}" if is_number(entry) else entry
        _require_no_other_unit(current, "table", typed, unit)
        table.append(current.parsed("table", typed, unit))
    return tuple(table)


def _require_no_other_unit(current: Section, key: str, typed: object, unit: str) -> None:
    """Volts or a percentage in the wrong table show that a setting was left out, which is the better remedy."""
    if not isinstance(typed, str):
        return
    for setting in (_RSET, _FULL_SCALE):
        other = _TABLE_UNITS[setting]
        if other != unit and typed.strip().upper().endswith(other):
            raise current.refusal(key, f"a value in {other} needs `{setting}` beside it, and no other. Add that.")
