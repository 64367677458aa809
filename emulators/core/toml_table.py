"""One table of a TOML file that a user has written: its types, and its missing and unknown keys.

Chip files, board files and records are all read through it. Each kind of file says how a refusal is worded.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from .errors import UsageError


class ValueType(NamedTuple):
    accepts: Callable[[object], bool]
    wanted: str  # what follows "must be" in a refusal


def is_text(value: object) -> bool:
    return isinstance(value, str)


def is_flag(value: object) -> bool:
    return isinstance(value, bool)


def is_whole_number(value: object) -> bool:
    """Python takes true for 1, but TOML does not."""
    return isinstance(value, int) and not is_flag(value)


def is_number(value: object) -> bool:
    return is_whole_number(value) or isinstance(value, float)


def is_table(value: object) -> bool:
    return isinstance(value, dict)


def is_list_of(accepts: Callable[[object], bool], value: object) -> bool:
    return isinstance(value, list) and all(map(accepts, value))


def is_table_of(accepts: Callable[[object], bool], value: object) -> bool:
    return isinstance(value, dict) and all(map(accepts, value.values()))


class TomlTable:
    """A subclass words the three refusals at the end. Each is asked for only once its fault has been found."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.values = values

    def has(self, key: str) -> bool:
        return key in self.values

    def needed(self, key: str, kind: ValueType, remedy: str) -> Any:
        self.require(key, remedy)
        return self.checked(key, kind, self.values[key])

    def optional(self, key: str, kind: ValueType, default: Any = None) -> Any:
        return self.checked(key, kind, self.values[key]) if self.has(key) else default

    def checked(self, key: str, kind: ValueType, value: object) -> Any:
        """The value, which is the key's own or an entry of its list."""
        if not kind.accepts(value):
            raise self.wrong_type(key, kind.wanted)
        return value

    def require(self, key: str, remedy: str) -> None:
        if not self.has(key):
            raise self.missing(key, remedy)

    def require_known(self, key: str, known: Iterable[str]) -> None:
        names = list(known)
        refusal = None if key in names else self.unknown(key, names)
        if refusal is not None:
            raise refusal

    def missing(self, key: str, remedy: str) -> UsageError:
        raise NotImplementedError

    def wrong_type(self, key: str, wanted: str) -> UsageError:
        raise NotImplementedError

    def unknown(self, key: str, known: list[str]) -> UsageError | None:
        """None if the file may keep such a key as the user's own."""
        raise NotImplementedError
