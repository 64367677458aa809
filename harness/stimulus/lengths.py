"""How long each interval of a generated capture is: as overridden by --timing, or else as usual, with jitter."""

import random
from collections.abc import Mapping
from fractions import Fraction

from ...emulators.core.errors import UsageError
from ...emulators.core.facts import FREQUENCY, Rule
from ...emulators.core.units import NS, SECOND
from ..common.options import picoseconds, quantity


class Lengths:
    """Call `override` for each rule that the user gives, then draw, and last call `require_all_used`.

    Each draw takes a random number or notes a use, so the order of the draws is part of what a seed gives.
    """

    def __init__(self, usual: Mapping[str, int], jitter: float, seed: int, pwm_high_rule: str) -> None:
        self._usual = usual
        self._jitter = jitter
        self._random = random.Random(seed)
        self._pwm_high_rule = pwm_high_rule  # it can be given as a duty too
        self._overrides: dict[str, int] = {}
        self._duty: Fraction | None = None
        self._unused: set[str] = set()

    def override(self, rule: Rule, text: str) -> None:
        symbol = rule.symbol
        option = f"--timing {symbol}"
        self._unused.add(symbol)
        if rule.about == FREQUENCY:
            self._overrides[symbol] = period_of(text, option)
        elif symbol == self._pwm_high_rule and text.strip().endswith("%"):
            self._duty = quantity(text, "%", option) / 100
        else:
            self._overrides[symbol] = picoseconds(text, option)
            if self._overrides[symbol] <= 0:
                raise UsageError(f"{option} must be longer than 0. Give a time like 100ns.")

    def is_overridden(self, symbol: str) -> bool:
        return symbol in self._overrides

    def override_or(self, symbol: str, otherwise: int) -> int:
        """Only a look, which is no use of the override."""
        return self._overrides.get(symbol, otherwise)

    def draw(self, symbol: str, usual: int | None = None) -> int:
        """How long this interval is to be, this time."""
        if symbol in self._overrides:
            self._unused.discard(symbol)
            return self._overrides[symbol]
        return self.draw_around(self._usual[symbol] if usual is None else usual)

    def draw_around(self, usual: int) -> int:
        """In whole nanoseconds, so that the VCD needs no finer unit."""
        factor = 1 + self._random.uniform(-self._jitter, self._jitter)
        return round(usual * factor / NS) * NS

    def draw_duty(self, usual: Fraction) -> Fraction:
        if not self._duty:
            return usual
        self._unused.discard(self._pwm_high_rule)
        return self._duty

    def require_all_used(self) -> None:
        if self._unused:
            raise UsageError(f"--timing: no step has a {min(self._unused)} to override. Add one that does.")


def period_of(frequency: str, what: str) -> int:
    hz = quantity(frequency, "Hz", what)
    if not Fraction(1, 100) <= hz <= 10**8:
        raise UsageError(f"{what}: {frequency} is impossible. Give 0.01 Hz to 100 MHz.")
    return round(SECOND / hz / NS) * NS
