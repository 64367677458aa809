"""Expectations such as LEDA1=20mA@12ms."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Finding
from ...emulators.core.facts import ERROR, UNDECIDED, Chip
from ...emulators.core.settings import parse_preset
from ...emulators.core.units import format_current
from ..common.options import picoseconds, quantity
from ..replay.state import State

RULE = "expect"
CURRENT_TOLERANCE = 0.01
_PUMP_MODES = ("off", "1x", "1.33x", "1.5x", "2x", "boost", "charge pump", "none")


class Expectation(NamedTuple):
    name: str
    value: float | str
    time_ps: int | None  # None: at the end

    def miss(self, chip: Chip, state: State, time: int, doubt_ma: dict[str, float], advice: str) -> Finding | None:
        actual: float | str | None
        within_doubt = False
        if self.name in state.led_ma:
            ma = actual = state.led_ma[self.name]
            excess = inf if ma is None else abs(ma - float(self.value)) - CURRENT_TOLERANCE * float(self.value)
            met, within_doubt = excess <= 1e-9, excess <= doubt_ma[self.name]
            got, wanted = format_current(ma), format_current(float(self.value))
        elif self.name in state.registers:
            register = next(register for register in chip.registers if register.name == self.name)
            value = actual = state.registers[self.name]
            met, got, wanted = value == self.value, register.show(value), register.show(int(self.value))
        else:
            actual = state.power if self.name == "power" else state.pump
            met, got, wanted = actual == self.value, actual or "unknown", str(self.value)
        if met:
            return None
        cause = f"{self.name} is {got}{' at the end' if self.time_ps is None else ''}; expected {wanted}"
        if within_doubt:
            effect = f"The sampling of the duty can put it {format_current(doubt_ma[self.name])} off."
            return Finding(time, time, RULE, UNDECIDED, cause, effect, 1, time, advice=advice)
        hint = "If the capture starts on a running chip, give --preset or --initial." if actual is None else ""
        return Finding(time, time, RULE, ERROR, cause, hint, 1, time)


def parse_expectation(chip: Chip, text: str) -> Expectation:
    claim, at, when = text.partition("@")
    typed, equals, value = claim.partition("=")
    if not equals:
        raise UsageError(f"--expect: cannot read '{text}'. Write it like LED1=20mA@12ms, REG1=0xF or power=off.")
    known = [*chip.leds, *(register.name for register in chip.registers), *(["power", "pump"] if chip.leds else [])]
    name = pick("LED, register or state", typed, known, chip.name)
    time = picoseconds(when, "--expect") if at else None
    if name in chip.leds:
        return Expectation(name, float(quantity(value, "A", "--expect") * 1000), time)
    if name in ("power", "pump"):
        return Expectation(name, pick("value", value, ("on", "off") if name == "power" else _PUMP_MODES, name), time)
    return Expectation(name, parse_preset(chip, name, value)[1], time)
