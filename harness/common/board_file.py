"""Reading the chips of a board file or a record. A record is a board file with a capture and each chip's behaviour.

Most commands read no such file, so the TOML parser and `board_keys` are imported only when one is read.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ...emulators.core.errors import UsageError
from .chips import find_chip, has_setting, is_chip_file, pin_called
from .choices import Choice, StoredChip, checked_name, placed_by_name
from .files import read_text
from .options import FILE_OPTIONS, Options, blaming, deglitch_of, fail_on, merged, only, threshold_of
from .routing import member_of, share_out

if TYPE_CHECKING:
    from .board_keys import BoardTable

VERSION = 4
TABLES_SINCE = 4  # before that version a file is about one chip, whose keys stand at the top

RELEASE_0_2 = "0.2"
THIS_RELEASE = "0.3"  # the latest that reads some capture differently


def read_board(path: Path) -> list[Choice]:
    """A record serves too. Its behaviour is of its own capture, and is left out."""
    choices = chips_in(read_toml(path, "Mend it."))
    for choice in choices:
        _require_valid_values(path, choice.options)
    return [choice.without_behaviour() for choice in choices]


def read_toml(path: Path, remedy: str) -> BoardTable:
    """The top of the file, which has a version that is known."""
    import tomllib

    from .board_keys import BoardTable

    try:
        top = BoardTable(tomllib.loads(read_text(path)), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path}: it is not valid TOML ({error}). {remedy}") from None
    version = top.values.get("version")
    if type(version) is not int or version < 1:
        wanted = "`version = 1`, 2 or 3" if top.has("chip") else f"`version = {VERSION}`"
        raise top.refusal(f"it needs a line {wanted}. {remedy}")
    if version > VERSION:
        raise top.refusal(f"it is version {version}, newer than the {VERSION} known here. Upgrade ledwire.")
    return top


def chips_in(top: BoardTable) -> list[Choice]:
    version = top.values["version"]
    if version < TABLES_SINCE:
        return [_only_chip(top, version)]
    return _chips_in_tables(top, version)


def beside(file: Path, relative: str) -> Path:
    """It may have been typed on Windows."""
    path = file.parent / relative
    return path if os.path.lexists(path) else file.parent / relative.replace("\\", "/")


def _only_chip(top: BoardTable, version: int) -> Choice:
    from .board_keys import CHIP_KEYS, FILE_KEYS, option_keys_of

    if top.has("chips") and not top.has("chip"):
        raise top.refusal(f"tables of chips need `version = {TABLES_SINCE}`. Mend that line.")
    top.require_types(FILE_KEYS | CHIP_KEYS | option_keys_of(version))
    return _chip(top, version)


def _chips_in_tables(top: BoardTable, version: int) -> list[Choice]:
    choices = [_named_chip(table, version) for table in _chip_tables(top)]
    with blaming(top.path):
        shares = share_out(_options_in(top, version), [member_of(choice) for choice in choices])
    choices = [placed_by_name(_inheriting(choice, share)) for choice, share in zip(choices, shares)]
    _require_same_file_options(top, choices)
    return choices


def _chip_tables(top: BoardTable) -> list[BoardTable]:
    from .board_keys import BOARD_KEYS, CHIP_KEYS, CHIP_TABLE_KEYS, BoardTable

    for key in CHIP_KEYS:
        if top.has(key):
            raise top.refusal(f"in version 4, `{key}` belongs in a table like [chips.roof]. Move it there.")
    top.require_types(BOARD_KEYS)
    tables = [BoardTable(values, top.path, name) for name, values in top.values.get("chips", {}).items()]
    if not tables:
        raise top.refusal('it has no chips. Add a table like [chips.roof], with chip = "ws2812".')
    for table in tables:
        table.require_types(CHIP_TABLE_KEYS)
    return tables


def _chip(table: BoardTable, version: int) -> Choice:
    path = table.path
    kind = table.file_name("chip", "Add that line.")
    with blaming(path):
        chip = find_chip(beside(path, kind) if is_chip_file(kind) else kind)
    behaviour = table.values.get("behaviour")
    stored = StoredChip(path, version, table.name, behaviour, inherited={}, is_of_0_2=_is_of_0_2(version, table.values))
    return Choice(chip, _options_in(table, version), stored=stored)


def _named_chip(table: BoardTable, version: int) -> Choice:
    choice = _chip(table, version)
    with blaming(table.path):
        name = checked_name(table.name)
    _require_nothing_misplaced(table, choice)
    return choice._replace(given_name=name, is_only_measured=table.values.get("measured", False))


def _options_in(table: BoardTable, version: int) -> Options:
    from .board_keys import option_keys_of

    return only(cast(Options, table.values), option_keys_of(version))


def _is_of_0_2(version: int, values: dict[str, Any]) -> bool:
    """That release and the next both write version 3, and only the later one signs it."""
    if_unsigned = RELEASE_0_2 if version < TABLES_SINCE else THIS_RELEASE
    return "behaviour" in values and values.get("recorded_with", if_unsigned) == RELEASE_0_2


def _inheriting(choice: Choice, share: Options) -> Choice:
    """With its share of the options that stand above the tables."""
    assert choice.stored is not None
    return choice._replace(options=merged(share, choice.options), stored=choice.stored._replace(inherited=share))


def _require_nothing_misplaced(table: BoardTable, choice: Choice) -> None:
    """Any other key is the user's own, but these would leave a chip unchecked, or the wrong one checked."""
    for key, value in table.values.items():
        if has_setting(choice.chip, key):
            raise table.refusal(f"`{key}`{table.where} is a setting. Write it as settings = {{{key} = …}}.")
        if key.isupper() and pin_called(choice.chip, key):
            raise table.refusal(f"`{key}`{table.where} is a pin. Write it as pins = {{{key} = …}}.")
        if isinstance(value, dict) and "chip" in value:
            header = f'[chips."{table.name}.{key}"]'
            raise table.refusal(f"there is another chip{table.where}. Quote a name that has a dot, like {header}.")


def _require_same_file_options(top: BoardTable, choices: list[Choice]) -> None:
    for key in FILE_OPTIONS:
        values = {str(choice.options.get(key)) for choice in choices if key in choice.options}
        if len(values) > 1:
            raise top.refusal(f"the chips differ in `{key}`. Give it once, above their tables.")


def _require_valid_values(path: Path, options: Options) -> None:
    """Left until they are used, these would be blamed on a flag that the user has not typed."""
    with blaming(path):
        fail_on(options)
        threshold_of(options)
        deglitch_of(options)
