"""A chip's settings, and all else that is fixed before the first edge."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final, NamedTuple

from .capture import CaptureFacts
from .errors import UsageError, pick
from .facts import I2C_ADDRESS, Chip, Register, Setting, Spread
from .units import format_resistance, parse_integer, parse_quantity, parse_time

CORNERS: Final = ("min", "typ", "max")
INITIAL_STATES: Final = ("auto", "reset", "unknown")


class Change(NamedTuple):
    time_ps: int
    name: str
    value: float | str


class Setup(NamedTuple):
    changes: tuple[Change, ...] = ()  # settings that change in time, in order
    given: tuple[tuple[str, float | str], ...] = ()  # settings that hold from the start
    presets: tuple[tuple[str, int], ...] = ()
    capture: CaptureFacts = CaptureFacts()
    live: bool = False  # the chip has just been powered on, and no edge can be held back
    recognising: bool = False  # keep `Emulator.commands`
    detail: bool = False  # also emit bits and fields
    tied: tuple[str, ...] = ()  # pins that never change, so that no PWM is waited for
    captured_outputs: tuple[str, ...] = ()  # pins, in the order of their bits

    def knowing(self, **facts: Any) -> Setup:
        return self._replace(capture=self.capture._replace(**facts))


def parse_value(setting: Setting, text: str) -> float | str:
    if not setting.unit and setting.choices:
        return pick("value", text, setting.choices, setting.name)
    if setting.unit == I2C_ADDRESS:
        return _parse_address(setting, text)
    try:
        value = parse_quantity(text, setting.unit)
    except UsageError as error:
        raise UsageError(f"{setting.name}: {error}") from None
    if setting.choices and value not in [parse_quantity(choice, setting.unit) for choice in setting.choices]:
        raise UsageError(f"{setting.name} cannot be {text}. Choose one of: " + ", ".join(setting.choices) + ".")
    if not setting.lowest <= float(value) <= setting.highest:
        lowest = _bound_text(setting.lowest, setting.unit)
        highest = _bound_text(setting.highest, setting.unit)
        raise UsageError(f"{setting.name} cannot be {text}. Give {lowest} to {highest}.")
    return float(value)


def _bound_text(bound: float, unit: str) -> str:
    if unit == "Ω":
        return format_resistance(bound)
    return f"{bound:g} {unit}".strip()


def _parse_address(setting: Setting, text: str) -> int:
    address = parse_integer(text)
    lowest = int(setting.lowest)
    highest = int(setting.highest)
    if not lowest <= address <= highest:
        raise UsageError(f"{setting.name} cannot be {text}. Give the 7-bit form, 0x{lowest:02X} to 0x{highest:02X}.")
    return address


def find_setting(chip: Chip, name: str) -> Setting:
    names = [setting.name for setting in chip.settings]
    return chip.settings[names.index(pick("setting", name, names, chip.name))]


def parse_preset(chip: Chip, name: str, text: str) -> tuple[str, int]:
    names = [register.name for register in chip.registers]
    register = chip.registers[names.index(pick("register", name, names, chip.name))]
    return register.name, parse_register_value(register, text)


def parse_register_value(register: Register, text: str) -> int:
    value = parse_integer(text)
    if not register.lowest <= value <= register.highest:
        span = register.show(register.lowest) + " to " + register.show(register.highest)
        raise UsageError(f"{register.name} cannot hold {text}. Give {span}.")
    return value


def parse_setup(
    chip: Chip, settings: Iterable[tuple[str, str]], presets: Iterable[tuple[str, str]] = (), initial: str = "auto"
) -> Setup:
    """Read settings such as ("rset", "25k") and ("vin", "1.8V@10ms"), and presets such as ("REG1", "0xF")."""
    given = []
    changes = []
    for name, text in settings:
        setting = find_setting(chip, name)
        value, at, time = text.partition("@")
        if not at:
            given.append((setting.name, parse_value(setting, value)))
        elif setting.timed:
            changes.append(Change(parse_time(time), setting.name, parse_value(setting, value)))
        else:
            raise UsageError(f"{setting.name} cannot change during a capture. Leave out '@{time}'.")
    return Setup(
        changes=tuple(sorted(changes, key=lambda change: change.time_ps)),
        given=tuple(given),
        presets=tuple(parse_preset(chip, name, text) for name, text in presets),
        capture=CaptureFacts(initial=pick("choice", initial, INITIAL_STATES, "initial")),
    )


class Settings:
    """The values that hold now."""

    def __init__(self, chip: Chip, setup: Setup) -> None:
        self.values = {one.name: parse_value(one, one.default) for one in chip.settings if one.default}
        self.values.update(setup.given)
        self.given = {name for name, _ in setup.given}

    def number(self, name: str) -> float:
        return float(self.values[name])

    def word(self, name: str) -> str:
        return str(self.values[name])

    def at_corner(self, spread: Spread) -> float:
        return spread[CORNERS.index(self.word("corner"))]
