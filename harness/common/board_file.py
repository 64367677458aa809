"""Reading the chips of a board file or a record. A record is a board file with a capture and each chip's behaviour."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from ...emulators.core.errors import UsageError, nearest
from .chips import find_chip, is_description, pin_called
from .choices import Choice, Stored, checked_name, placed_by_name
from .files import read_text
from .options import FILE_OPTIONS, Options, deglitch_of, fail_on, merged, only, threshold_of
from .routing import member_of, share_out

VERSION = 4
TABLES_SINCE = 4  # before that version a file is about one chip, whose keys stand at the top
# Of keys; before that version, such a key is the user's own.
FIRST_VERSIONS = {"raw": 2, "fail_on": 2, "ignore": 2, "invert": 3, "from_time": 4, "to_time": 4, "durations": 4}

RELEASE_0_2 = "0.2"
THIS_RELEASE = "0.3"  # the latest that reads some capture differently

_Type = tuple[Callable[[object], bool], str]


def _text(value: object) -> bool:
    return isinstance(value, str)


def _scalar(value: object) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool)


def _texts(value: object) -> bool:
    return isinstance(value, list) and all(map(_text, value))


def _table(is_valid: Callable[[object], bool]) -> Callable[[object], bool]:
    return lambda value: isinstance(value, dict) and all(map(is_valid, value.values()))


_TEXT: _Type = (_text, "text")
_FLAG: _Type = (lambda value: isinstance(value, bool), "true or false")
_LIST: _Type = (_texts, "a list of text")
OPTION_KEYS: dict[str, _Type] = {
    "initial": _TEXT,
    "host_only": _FLAG,
    "sample_rate": (_scalar, "text"),
    "timescale": _TEXT,
    "raw": (lambda value: type(value) is int, "a number"),
    "threshold": (_scalar, "text"),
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
    "pins": (_table(_text), "a table of text"),
    "settings": (_table(lambda value: _scalar(value) or _texts(value)), "a table of text, or of lists of text"),
    "presets": (_table(_scalar), "a table of numbers"),
}
_FILE_KEYS: dict[str, _Type] = {"version": (lambda value: type(value) is int, "a number"), "capture": _TEXT}
_CHIP_KEYS: dict[str, _Type] = {"chip": _TEXT, "behaviour": _LIST, "recorded_with": _TEXT}
_TABLE_KEYS: dict[str, _Type] = {"measured": _FLAG}
_CHIPS: _Type = (_table(lambda value: isinstance(value, dict)), "a table for each chip, like [chips.roof]")


def read_board(path: Path) -> list[Choice]:
    """A record serves too. Its behaviour is of its own capture, and is left out."""
    choices = chips_in(path, read_toml(path, "Mend it."))
    for choice in choices:
        _require_valid_values(path, choice.options)
    return [choice._replace(stored=choice.stored and choice.stored._replace(behaviour=None)) for choice in choices]


def read_toml(path: Path, remedy: str) -> dict[str, Any]:
    import tomllib

    try:
        content = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path}: it is not valid TOML ({error}). {remedy}") from None
    version = content.get("version")
    if type(version) is not int or version < 1:
        wanted = f"`version = {VERSION}`" if "chip" not in content else "`version = 1`, 2 or 3"
        raise UsageError(f"{path}: it needs a line {wanted}. {remedy}")
    if version > VERSION:
        raise UsageError(f"{path}: it is version {version}, newer than the {VERSION} known here. Upgrade ledwire.")
    return content


def chips_in(path: Path, content: dict[str, Any]) -> list[Choice]:
    version = content["version"]
    if version < TABLES_SINCE:
        if "chips" in content and "chip" not in content:
            raise UsageError(f"{path}: tables of chips need `version = {TABLES_SINCE}`. Mend that line.")
        known = {key: kind for key, kind in OPTION_KEYS.items() if FIRST_VERSIONS.get(key, 1) <= version}
        _require_types(path, content, _FILE_KEYS | _CHIP_KEYS | known)
        return [_chip(path, version, "", content, known)]
    _require_tables(path, content)
    choices = [_chip(path, version, name, table, OPTION_KEYS) for name, table in content["chips"].items()]
    with _blaming(path):
        shares = share_out(only(cast(Options, content), OPTION_KEYS), [member_of(choice) for choice in choices])
    choices = [placed_by_name(_inheriting(choice, share)) for choice, share in zip(choices, shares)]
    _require_one_reading(path, choices)
    return choices


def beside(file: Path, relative: str) -> Path:
    """It may have been typed on Windows."""
    path = file.parent / relative
    return path if os.path.lexists(path) else file.parent / relative.replace("\\", "/")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _require_valid_values(path: Path, options: Options) -> None:
    """Left until they are used, these would be blamed on a flag that the user has not typed."""
    with _blaming(path):
        fail_on(options)
        threshold_of(options)
        deglitch_of(options)


def _require_tables(path: Path, content: dict[str, Any]) -> None:
    if misplaced := [key for key in _CHIP_KEYS if key in content]:
        raise UsageError(f"{path}: in version 4, `{misplaced[0]}` belongs in a table like [chips.roof]. Move it there.")
    _require_types(path, content, _FILE_KEYS | OPTION_KEYS | {"chips": _CHIPS})
    if not content.get("chips"):
        raise UsageError(f'{path}: it has no chips. Add a table like [chips.roof], with chip = "ws2812".')
    for name, table in content["chips"].items():
        _require_types(path, table, _CHIP_KEYS | _TABLE_KEYS | OPTION_KEYS, _in_table(name))


def _require_types(path: Path, table: dict[str, Any], known: dict[str, _Type], place: str = "") -> None:
    for key, value in table.items():
        if key in known and not known[key][0](value):
            raise UsageError(f"{path}: `{key}`{place} must be {known[key][1]}. Mend that line.")
        # A user's own keys are kept, but a misspelt one of ours must not pass for one.
        if key not in known and (hint := nearest(key, known.keys() - {"version"}, 0.8)):
            raise UsageError(f"{path}: the key `{key}`{place} is unknown.{hint}")


def _chip(path: Path, version: int, name: str, table: dict[str, Any], keys: dict[str, _Type]) -> Choice:
    kind = table.get("chip", "")
    if not kind or "\0" in kind:
        raise UsageError(f"{path}: it names no `chip`{_in_table(name)}. Add that line.")
    stored = Stored(path, version, name, table.get("behaviour"), {}, _is_of_0_2(version, table))
    with _blaming(path):
        chip = find_chip(beside(path, kind) if is_description(kind) else kind)
        given_name = checked_name(name) if version >= TABLES_SINCE else ""
    choice = Choice(chip, only(cast(Options, table), keys), given_name, stored=stored)
    if version < TABLES_SINCE:
        return choice
    _require_nothing_misplaced(path, choice, table)
    return choice._replace(is_only_measured=table.get("measured", False))


def _is_of_0_2(version: int, table: dict[str, Any]) -> bool:
    """That release and the next both write version 3, and only the later one signs it."""
    unsigned = RELEASE_0_2 if version < TABLES_SINCE else THIS_RELEASE
    return "behaviour" in table and table.get("recorded_with", unsigned) == RELEASE_0_2


def _require_nothing_misplaced(path: Path, choice: Choice, table: dict[str, Any]) -> None:
    """Any other key is the user's own, but these would leave a chip unchecked, or the wrong one checked."""
    place = _in_table(choice.given_name)
    for key, value in table.items():
        if any(setting.name == key for setting in choice.chip.settings):
            raise UsageError(f"{path}: `{key}`{place} is a setting. Write it as settings = {{{key} = …}}.")
        if key.isupper() and pin_called(choice.chip, key):
            raise UsageError(f"{path}: `{key}`{place} is a pin. Write it as pins = {{{key} = …}}.")
        if isinstance(value, dict) and "chip" in value:
            header = f'[chips."{choice.given_name}.{key}"]'
            raise UsageError(f"{path}: there is another chip{place}. Quote a name that has a dot, like {header}.")


def _inheriting(choice: Choice, share: Options) -> Choice:
    stored = choice.stored and choice.stored._replace(inherited=share)
    return choice._replace(options=merged(share, choice.options), stored=stored)


def _require_one_reading(path: Path, choices: list[Choice]) -> None:
    for key in FILE_OPTIONS:
        values = {str(choice.options.get(key)) for choice in choices if key in choice.options}
        if len(values) > 1:
            raise UsageError(f"{path}: the chips differ in `{key}`. Give it once, above their tables.")


def _in_table(name: str) -> str:
    return f" in [chips.{name}]" if name else ""
