"""One table of a chip file, read key by key. A refusal names the key and the remedy."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from ..core.errors import UsageError, nearest
from ..core.toml_table import TomlTable, ValueType, is_flag, is_table, is_whole_number
from ..core.units import SECOND, parse_quantity

_LONGEST_TEXT: Final = 200
_LONGEST_QUOTE: Final = 40  # characters of the file that a refusal repeats
_MOST_NAMES: Final = 16
# These would break a line or reverse its direction, in a terminal or a report.
_CONTROL: Final = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_OF_A_NUMBER: Final = re.compile(r"[^\d\s.]")
_FLAG: Final = ValueType(is_flag, "true or false, with no quotes.")


class _Unit(NamedTuple):
    """The limits are of what any chip could have, so that a wrong prefix is noticed."""

    example: str
    lowest: float
    highest: float


_UNITS: Final = {
    "s": _Unit("2.5 ms", 1e-9, 1.0),
    "Hz": _Unit("5 kHz", 1.0, 1e8),
    "V": _Unit("1.2 V", 0.0, 1e4),
    "A": _Unit("20 mA", 0.0, 1e4),
    "Ω": _Unit("3.74k", 1e-3, 1e9),
    "°C": _Unit("150 C", 0.0, 400.0),
    "%": _Unit("2%", 0.0, 100.0),
}


class Bounds(NamedTuple):
    min: float | None
    typ: float | None
    max: float | None


def picoseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * SECOND)


class Section(TomlTable):
    """An unknown key is refused at once, and a wrong value when it is read. An `example` is for the refusal."""

    def __init__(self, values: dict[str, Any], path: str, known: Sequence[str]) -> None:
        super().__init__(values)
        self.path = path  # empty, or with a dot at its end
        for key in sorted(values):
            self.require_known(key, known)

    # Values.

    def section(self, key: str, known: Sequence[str]) -> Section:
        """Empty if it is left out."""
        table = ValueType(is_table, f"a table. Write it like {key} = {{ {known[0]} = … }}")
        return Section(self.optional(key, table, {}), f"{self.path}{key}.", known)

    def text(self, key: str, example: str, default: str | None = None) -> str:
        if default is not None and not self.has(key):
            return default
        line: str = self.needed(key, _line_like(example), add_a_line(key, f'"{example}"'))
        return line.strip()

    def word(self, key: str, pattern: str, example: str, rule: str, default: str | None = None) -> str:
        """`rule` is the pattern in words."""
        word = self.text(key, example, default)
        if not re.fullmatch(pattern, word):
            raise self.refusal(key, f"cannot take '{word}'. Use {rule}, like \"{example}\".")
        return word

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        word = self.text(key, choices[0], default)
        if self.has(key) and word not in choices:
            raise self.refusal(key, f"cannot take '{word}'. Choose one of: " + ", ".join(choices) + ".")
        return word

    def names(self, key: str, example: str) -> tuple[str, ...]:
        short_list = ValueType(_is_a_short_list, f'a list of up to {_MOST_NAMES} names. Write it like ["{example}"]')
        names = self.optional(key, short_list, [])
        return tuple(self.checked(key, _line_like(example), name).strip() for name in names)

    def integer(self, key: str, lowest: int, highest: int, example: int) -> int:
        def is_in_range(value: Any) -> bool:
            return is_whole_number(value) and lowest <= value <= highest

        in_range = ValueType(is_in_range, f"a whole number of {lowest} to {highest}, with no quotes.")
        number: int = self.needed(key, in_range, add_a_line(key, str(example)))
        return number

    def flag(self, key: str, default: bool) -> bool:
        return bool(self.optional(key, _FLAG, default))

    # Values with a unit.

    def quantity(self, key: str, unit: str) -> float:
        self.require(key, add_a_line(key, f'"{_UNITS[unit].example}"'))
        return self.parsed(key, self.values[key], unit)

    def optional_quantity(self, key: str, unit: str) -> float | None:
        return self.quantity(key, unit) if self.has(key) else None

    def parsed(self, key: str, typed: object, unit: str) -> float:
        """`typed` is the key's value, or an entry of its list."""
        example, lowest, highest = _UNITS[unit]
        if not isinstance(typed, str) or not _NOT_OF_A_NUMBER.search(typed):
            raise self.refusal(key, f'it needs a unit. Write it like "{example}", with the quotes.')
        try:
            value = float(parse_quantity(typed, unit))
        except UsageError:
            raise self.refusal(key, f"cannot read '{typed[:_LONGEST_QUOTE]}'. Write it like \"{example}\".") from None
        if not lowest <= value <= highest:
            raise self.refusal(key, f"{typed} is impossible. Give {lowest:g} to {highest:g} {unit}.")
        return value

    def bounds(self, unit: str) -> Bounds:
        """This section's `min`, `typ` and `max`, which must be in that order."""
        bounds = Bounds(*[self.optional_quantity(key, unit) for key in Bounds._fields])
        given = [(key, value) for key, value in zip(Bounds._fields, bounds) if value is not None]
        for (key, value), (next_key, next_value) in zip(given, given[1:]):
            if value > next_value:
                above = f"{self.values[key]} is over the {next_key} of {self.values[next_key]}"
                raise self.refusal(key, f"{above}. Check their units, or swap them.")
        return bounds

    # Refusals.

    def refusal(self, key: str, problem: str) -> UsageError:
        return UsageError(f"`{self.path}{key}`: {problem}")

    def missing(self, key: str, remedy: str) -> UsageError:
        return self.refusal(key, f"it is missing. {remedy}")

    def wrong_type(self, key: str, wanted: str) -> UsageError:
        return self.refusal(key, f"it must be {wanted}")

    def unknown(self, key: str, known: list[str]) -> UsageError:
        hint = nearest(key, known) or " Remove it."
        return self.refusal(key[:_LONGEST_QUOTE], f"this key is unknown.{hint} Known here: " + ", ".join(known) + ".")


def add_a_line(key: str, example: str) -> str:
    """The remedy for a missing key."""
    return f"Add a line like {key} = {example}"


def _line_like(example: str) -> ValueType:
    return ValueType(_is_one_line, f'one line of up to {_LONGEST_TEXT} characters, like "{example}".')


def _is_one_line(value: object) -> bool:
    if not isinstance(value, str) or not value.strip():
        return False
    return len(value) <= _LONGEST_TEXT and not _CONTROL.search(value)


def _is_a_short_list(value: object) -> bool:
    return isinstance(value, list) and len(value) <= _MOST_NAMES
