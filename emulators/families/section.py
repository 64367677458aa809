"""One table of a description, read key by key. A refusal names the key and the remedy."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Final, NamedTuple

from ..core.errors import UsageError, nearest
from ..core.units import SECOND, parse_quantity

_LONGEST_TEXT: Final = 200
_MOST_NAMES: Final = 16
_CONTROL: Final = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_EXAMPLES: Final = {"s": "2.5 ms", "Hz": "5 kHz", "V": "1.2 V", "Ω": "3.74k", "A": "20 mA", "°C": "150 C", "%": "2%"}
_RANGES: Final = {"s": (1e-9, 1.0), "Hz": (1.0, 1e8), "Ω": (1e-3, 1e9), "°C": (0.0, 400.0), "%": (0.0, 100.0)}
_USUAL_RANGE: Final = (0.0, 1e4)


class Bounds(NamedTuple):
    min: float | None
    typ: float | None
    max: float | None


def picoseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * SECOND)


class Section:
    def __init__(self, values: dict[str, object], path: str, known: Sequence[str]) -> None:
        self.values = values
        self.path = path  # empty, or with a dot at its end
        for key in sorted(values):
            if key not in known:
                hint = nearest(key, known) or " Remove it."
                raise self.refusal(key[:40], f"this key is unknown.{hint} Known here: " + ", ".join(known) + ".")

    def refusal(self, key: str, problem: str) -> UsageError:
        return UsageError(f"`{self.path}{key}`: {problem}")

    def has(self, key: str) -> bool:
        return key in self.values

    def need(self, key: str, example: str) -> object:
        if key not in self.values:
            raise self.refusal(key, f"it is missing. Add a line like {key} = {example}")
        return self.values[key]

    def section(self, key: str, known: Sequence[str]) -> Section:
        """Empty if it is left out."""
        values = self.values.get(key, {})
        if not isinstance(values, dict):
            raise self.refusal(key, f"it must be a table. Write it like {key} = {{ {known[0]} = … }}")
        return Section(values, f"{self.path}{key}.", known)

    def text(self, key: str, example: str, default: str | None = None) -> str:
        if default is not None and key not in self.values:
            return default
        return self._plain(key, self.need(key, f'"{example}"'), example)

    def word(self, key: str, pattern: str, example: str, rule: str, default: str | None = None) -> str:
        word = self.text(key, example, default)
        if not re.fullmatch(pattern, word):
            raise self.refusal(key, f"cannot take '{word}'. Use {rule}, like \"{example}\".")
        return word

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        word = self.text(key, choices[0], default)
        if word not in choices and key in self.values:
            raise self.refusal(key, f"cannot take '{word}'. Choose one of: " + ", ".join(choices) + ".")
        return word

    def names(self, key: str, example: str) -> tuple[str, ...]:
        names = self.values.get(key, [])
        if not isinstance(names, list) or len(names) > _MOST_NAMES:
            raise self.refusal(key, f'it must be a list of up to {_MOST_NAMES} names. Write it like ["{example}"]')
        return tuple(self._plain(key, name, example) for name in names)

    def integer(self, key: str, lowest: int, highest: int, example: int) -> int:
        value = self.need(key, str(example))
        if not isinstance(value, int) or isinstance(value, bool) or not lowest <= value <= highest:
            raise self.refusal(key, f"it must be a whole number of {lowest} to {highest}, with no quotes.")
        return value

    def flag(self, key: str, default: bool) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.refusal(key, "it must be true or false, with no quotes.")
        return value

    def quantity(self, key: str, unit: str) -> float:
        return self.parsed(key, self.need(key, f'"{_EXAMPLES[unit]}"'), unit)

    def optional_quantity(self, key: str, unit: str) -> float | None:
        return self.quantity(key, unit) if key in self.values else None

    def parsed(self, key: str, typed: object, unit: str) -> float:
        example = _EXAMPLES[unit]
        if not isinstance(typed, str) or not re.search(r"[^\d\s.]", typed):
            raise self.refusal(key, f'it needs a unit. Write it like "{example}", with the quotes.')
        try:
            value = float(parse_quantity(typed, unit))
        except UsageError:
            raise self.refusal(key, f"cannot read '{typed[:40]}'. Write it like \"{example}\".") from None
        lowest, highest = _RANGES.get(unit, _USUAL_RANGE)
        if not lowest <= value <= highest:
            raise self.refusal(key, f"{typed} is impossible. Give {lowest:g} to {highest:g} {unit}.")
        return value

    def bounds(self, unit: str) -> Bounds:
        """This section's `min`, `typ` and `max`."""
        bounds = Bounds(*[self.optional_quantity(key, unit) for key in Bounds._fields])
        given = [(key, value) for key, value in zip(Bounds._fields, bounds) if value is not None]
        for (key, value), (next_key, next_value) in zip(given, given[1:]):
            if value > next_value:
                above = f"{self.values[key]} is over the {next_key} of {self.values[next_key]}"
                raise self.refusal(key, f"{above}. Check their units, or swap them.")
        return bounds

    def _plain(self, key: str, value: object, example: str) -> str:
        if not isinstance(value, str) or not value.strip() or len(value) > _LONGEST_TEXT or _CONTROL.search(value):
            raise self.refusal(key, f'it must be one line of up to {_LONGEST_TEXT} characters, like "{example}".')
        return value.strip()
