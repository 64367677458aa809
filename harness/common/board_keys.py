"""The keys of a board file or a record, and what each may hold."""

from functools import partial
from pathlib import Path
from typing import Any

from ...emulators.core.errors import UsageError, nearest
from ...emulators.core.toml_table import (
    TomlTable,
    ValueType,
    is_flag,
    is_list_of,
    is_number,
    is_table,
    is_table_of,
    is_text,
    is_whole_number,
)

_MISSPELT = 0.8  # a likeness, above difflib's usual 0.6, since a user's own key must not be refused for a loose one


def _is_scalar(value: object) -> bool:
    return is_text(value) or is_number(value)


def _is_a_setting(value: object) -> bool:
    return _is_scalar(value) or is_list_of(is_text, value)


_TEXT = ValueType(is_text, "text")
_QUANTITY = ValueType(_is_scalar, "text")  # a bare number passes too, as it does in the API
_NUMBER = ValueType(is_whole_number, "a number")
_FLAG = ValueType(is_flag, "true or false")
_LIST = ValueType(partial(is_list_of, is_text), "a list of text")

# A new record has them in this order.
OPTION_KEYS = {
    "initial": _TEXT,
    "host_only": _FLAG,
    "sample_rate": _QUANTITY,
    "timescale": _TEXT,
    "raw": _NUMBER,
    "threshold": _QUANTITY,
    "deglitch": _TEXT,
    "from_time": _TEXT,
    "to_time": _TEXT,
    "durations": _TEXT,
    "corners": _FLAG,
    "strict": _FLAG,
    "fail_on": _TEXT,
    "expect": _LIST,
    "allow": _LIST,
    "ignore": _LIST,
    "invert": _LIST,
    "pins": ValueType(partial(is_table_of, is_text), "a table of text"),
    "settings": ValueType(partial(is_table_of, _is_a_setting), "a table of text, or of lists of text"),
    "presets": ValueType(partial(is_table_of, _is_scalar), "a table of numbers"),
}
# In a file of an earlier version, such a key is the user's own.
_FIRST_VERSIONS = {"raw": 2, "fail_on": 2, "ignore": 2, "invert": 3, "from_time": 4, "to_time": 4, "durations": 4}

FILE_KEYS = {"version": _NUMBER, "capture": _TEXT}
CHIP_KEYS = {"chip": _TEXT, "behaviour": _LIST, "recorded_with": _TEXT}

# Since version 4: above the chips' tables, and in each of them.
_CHIPS = ValueType(partial(is_table_of, is_table), "a table for each chip, like [chips.roof]")
BOARD_KEYS = FILE_KEYS | OPTION_KEYS | {"chips": _CHIPS}
CHIP_TABLE_KEYS = CHIP_KEYS | {"measured": _FLAG} | OPTION_KEYS


def first_version_of(key: str) -> int:
    return _FIRST_VERSIONS.get(key, 1)


def option_keys_of(version: int) -> dict[str, ValueType]:
    return {key: kind for key, kind in OPTION_KEYS.items() if first_version_of(key) <= version}


class BoardTable(TomlTable):
    """The top of such a file, or with a `name`, one chip's table."""

    def __init__(self, values: dict[str, Any], path: Path, name: str = "") -> None:
        super().__init__(values)
        self.path = path
        self.name = name
        self.where = f" in [chips.{name}]" if name else ""

    def require_types(self, known: dict[str, ValueType]) -> None:
        for key, value in self.values.items():
            self.require_known(key, known)
            if key in known:
                self.checked(key, known[key], value)

    def file_name(self, key: str, remedy: str) -> str:
        """Text that may be used as a path."""
        name: str = self.needed(key, _TEXT, remedy)
        if not name or "\0" in name:
            raise self.missing(key, remedy)
        return name

    def refusal(self, problem: str) -> UsageError:
        return UsageError(f"{self.path}: {problem}")

    def missing(self, key: str, remedy: str) -> UsageError:
        return self.refusal(f"it names no `{key}`{self.where}. {remedy}")

    def wrong_type(self, key: str, wanted: str) -> UsageError:
        return self.refusal(f"`{key}`{self.where} must be {wanted}. Mend that line.")

    def unknown(self, key: str, known: list[str]) -> UsageError | None:
        """A user's own keys are kept, but a misspelt one of ours must not pass for one."""
        # The file has its `version`, or it would not be read. So a key like that is the user's.
        hint = nearest(key, [name for name in known if name != "version"], _MISSPELT)
        return self.refusal(f"the key `{key}`{self.where} is unknown.{hint}") if hint else None
