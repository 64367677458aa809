"""Expectations such as LEDA1=20mA@12ms, or LEDA1=20mA+-5%."""

import re
from typing import Any, NamedTuple

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Event, Finding
from ...emulators.core.facts import ERROR, UNDECIDED, Chip
from ...emulators.core.outputs import CURRENT_TOLERANCE, Output, Outputs
from ..common.options import picoseconds, quantity

RULE = "expect"


class Expectation(NamedTuple):
    output: Output
    name: str
    value: Any
    time_ps: int | None  # None: at the end
    allowed: float = 0.0  # either way
    tolerance: str = ""  # that gives it, as it is shown

    def miss(self, chip: Chip, event: Event | None, time: int, advice: str) -> Finding | None:
        """`event` is the output's at that time."""
        output, name, place = self.output, self.name, self.output.place_of(chip, self.name) or 0
        values = output.values(event) if event else ()
        actual, doubt = (values[place], output.doubts(event)[place]) if place < len(values) else (None, 0.0)
        excess = output.distance(actual, self.value) - self.allowed
        if excess <= 1e-9:
            return None
        when = " at the end" if self.time_ps is None else ""
        cause = f"{name} is {output.show(chip, name, actual)}{when}; expected {output.show(chip, name, self.value)}"
        cause += f" ±{self.tolerance}" if self.tolerance else ""
        if excess <= doubt:
            effect = f"The sampling of the duty can put it {output.show(chip, name, doubt)} off."
            return Finding(time, time, RULE, UNDECIDED, cause, effect, 1, time, advice=advice)
        hint = "If the capture starts on a running chip, give --preset or --initial." if actual is None else ""
        hint = hint if chip.registers or chip.leds else ""
        return Finding(time, time, RULE, ERROR, cause, hint, 1, time)


def parse_expectation(chip: Chip, text: str) -> Expectation:
    claim, at, when = text.partition("@")
    typed, equals, value = claim.partition("=")
    if not equals:
        raise UsageError(f"--expect: cannot read '{text}'. Write it like LED1=20mA@12ms, REG1=0xF or power=off.")
    declared = Outputs(chip).declared
    known = {name: output for output in reversed(declared) for name in output.names(chip)}
    numbered = [output for output in declared if output.place_of(chip, typed.strip()) is not None]
    if numbered and typed.strip().upper() not in map(str.upper, known):
        known[typed.strip().upper()] = numbered[0]
    name = pick("LED, register or state", typed, known, chip.name)
    time = picoseconds(when, "--expect") if at else None
    output, (value, *tolerance) = known[name], re.split(r"\+/?-|±", value, maxsplit=1)
    try:
        expected = output.parse(chip, name, value)
        if tolerance and not output.tolerance:
            raise UsageError(f"{name} is compared exactly. Leave out the tolerance.")
        if not output.tolerance:
            return Expectation(output, name, expected, time)
        if output.unit == "%":
            allowed = output.parse(chip, name, tolerance[0]) if tolerance else expected * CURRENT_TOLERANCE
            return Expectation(output, name, expected, time, allowed, output.show(chip, name, allowed))
        allowed, shown = _allowed(chip, output, name, expected, tolerance[0] if tolerance else output.tolerance)
        return Expectation(output, name, expected, time, allowed, shown)
    except UsageError as error:
        raise UsageError(f"--expect: {error}") from None


def _allowed(chip: Chip, output: Output, name: str, expected: float, tolerance: str) -> tuple[float, str]:
    if tolerance.strip().endswith("%"):
        percent = float(quantity(tolerance, "%", "the tolerance"))
        allowed, shown = abs(expected) * percent / 100, f"{percent:g}%"
    elif re.search("[A-Za-z]", tolerance):
        allowed = output.parse(chip, name, tolerance)
        shown = output.show(chip, name, allowed)
    else:
        raise UsageError(f"the tolerance '{tolerance}' needs a unit. Write it like +-5% or +-0.5{output.unit}.")
    if allowed < 0:
        raise UsageError(f"the tolerance cannot be {tolerance}. Write it like +-5%.")
    return allowed, shown
