"""Expectations such as LEDA1=20mA@12ms."""

from typing import Any, NamedTuple

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Event, Finding
from ...emulators.core.facts import ERROR, UNDECIDED, Chip
from ...emulators.core.outputs import Output, Outputs
from ..common.options import picoseconds

RULE = "expect"


class Expectation(NamedTuple):
    output: Output
    name: str
    value: Any
    time_ps: int | None  # None: at the end

    def miss(self, chip: Chip, event: Event | None, time: int, advice: str) -> Finding | None:
        """`event` is the output's at that time."""
        output, name, place = self.output, self.name, self.output.names(chip).index(self.name)
        values = output.values(event) if event else ()
        actual, doubt = (values[place], output.doubts(event)[place]) if place < len(values) else (None, 0.0)
        excess = output.excess(actual, self.value)
        if excess <= 1e-9:
            return None
        when = " at the end" if self.time_ps is None else ""
        cause = f"{name} is {output.show(chip, name, actual)}{when}; expected {output.show(chip, name, self.value)}"
        if excess <= doubt:
            effect = f"The sampling of the duty can put it {output.show(chip, name, doubt)} off."
            return Finding(time, time, RULE, UNDECIDED, cause, effect, 1, time, advice=advice)
        hint = "If the capture starts on a running chip, give --preset or --initial." if actual is None else ""
        return Finding(time, time, RULE, ERROR, cause, hint, 1, time)


def parse_expectation(chip: Chip, text: str) -> Expectation:
    claim, at, when = text.partition("@")
    typed, equals, value = claim.partition("=")
    if not equals:
        raise UsageError(f"--expect: cannot read '{text}'. Write it like LED1=20mA@12ms, REG1=0xF or power=off.")
    known = {name: output for output in reversed(Outputs(chip).declared) for name in output.names(chip)}
    name = pick("LED, register or state", typed, known, chip.name)
    time = picoseconds(when, "--expect") if at else None
    try:
        return Expectation(known[name], name, known[name].parse(chip, name, value), time)
    except UsageError as error:
        raise UsageError(f"--expect: {error}") from None
