"""Writing NAME.ledwire.toml, or editing it so that all that the user has put there stays."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple, cast

from ...emulators.core.errors import UsageError
from ..common.board_file import (
    RELEASE_0_2,
    TABLES_SINCE,
    THIS_RELEASE,
    chips_in,
)
from ..common.board_keys import OPTION_KEYS, BoardTable
from ..common.choices import Choice
from ..common.files import read_text, replacing
from ..common.options import FILE_OPTIONS, Options, only
from ..common.paths import as_on_disk
from .arrays import ArraysAside
from .file import ONE_CHIP_VERSION

_HEADING = "A regression test for ledwire. `ledwire record` rewrites `behaviour`; the rest is yours to edit."


class RecordedChip(NamedTuple):
    """What is written of one chip."""

    choice: Choice  # with the options to keep, and `stored` if the file has it already
    behaviour: list[str]


def write_record(path: Path, capture: Path, version: int, entries: list[RecordedChip], old_table: str = "") -> None:
    """Change only the values that differ, so that comments, order, other chips and the user's own keys stay.

    If the file has one chip at its top, and gets tables now, `old_table` is that chip's name.
    """
    import tomlkit

    text = read_text(path) if path.exists() else f"# {_HEADING}\nversion = {version}\n"
    newline = "\r\n" if "\r\n" in text else "\n"
    arrays = ArraysAside()
    text = arrays.take_out(text.replace("\r\n", "\n"))
    document = tomlkit.parse(_with_tables_renamed(text, path, entries))
    if version == ONE_CHIP_VERSION:
        _update(document, {"recorded_with": THIS_RELEASE})
    _update(document, {"version": version, "capture": _relative(capture, path)})
    if old_table:
        _move_into_a_table(document, old_table)
    try:
        for entry in entries:
            table = _write_chip(document, entry.choice, path, version)
            arrays.renew(table, entry.behaviour)
        edited = tomlkit.dumps(document)
        if version >= TABLES_SINCE:
            _require_to_read_back(edited, document.unwrap(), path, entries)
    except UsageError:
        raise
    except ValueError:  # tomlkit cannot put a table into an inline one
        raise _layout_refusal(path) from None
    _save(arrays.put_into(edited).replace("\n", newline), path, capture)


def _save(text: str, path: Path, capture: Path) -> None:
    try:
        content = text.encode()
    except UnicodeEncodeError:
        remedy = "Rename the capture, or the chip file, and record again."
        raise UsageError(f"{capture}: a record cannot hold a file name that is not UTF-8. {remedy}") from None
    with replacing(path) as file:
        file.write(content)


def _layout_refusal(path: Path) -> UsageError:
    return UsageError(f"{path}: its layout cannot be kept. Give each chip a line like [chips.NAME], and record again.")


def _renamed(path: Path, entries: list[RecordedChip]) -> dict[str, str]:
    """The new name of each table that gets one."""
    names = {}
    for choice, _ in entries:
        stored = choice.stored
        if stored and stored.path == path and stored.table not in ("", choice.name):
            names[stored.table] = choice.name
    return names


def _with_tables_renamed(text: str, path: Path, entries: list[RecordedChip]) -> str:
    """In the text, since tomlkit would move the table to the end, away from its comments."""
    import tomlkit

    for old, new in _renamed(path, entries).items():
        header = re.compile(rf"^(\s*\[chips\.){re.escape(tomlkit.key(old).as_string())}(?=[\].])", re.MULTILINE)
        key = tomlkit.key(new).as_string().replace("\\", "\\\\")
        text = header.sub(rf"\g<1>{key}", text)
    return text


def _require_to_read_back(text: str, meant: dict[str, Any], path: Path, entries: list[RecordedChip]) -> None:
    """Among dotted keys, tomlkit may put a table where it swallows another chip's lines."""
    import tomllib

    content = tomllib.loads(text)
    if content != meant:
        raise _layout_refusal(path)
    if any(old_name in content["chips"] for old_name in _renamed(path, entries)):
        raise _layout_refusal(path)
    chips_in(BoardTable(content, path))  # refuses an option above the tables that has lost its chip


def _tables(document: Any) -> Any:
    import tomlkit

    if "chips" not in document:
        document["chips"] = tomlkit.table(is_super_table=True)
    return document["chips"]


def _move_into_a_table(document: Any, name: str) -> None:
    import tomlkit

    table = tomlkit.table()
    of_a_chip = {"chip", "behaviour", *OPTION_KEYS} - set(FILE_OPTIONS)
    for key in [key for key in document if key in of_a_chip]:
        table[key] = document.item(key)
        del document[key]
    if document.pop("recorded_with", RELEASE_0_2) == RELEASE_0_2:
        table["recorded_with"] = RELEASE_0_2
    _tables(document)[name] = table


def _write_chip(document: Any, choice: Choice, path: Path, version: int) -> Any:
    """All but its behaviour. Returns its table, which before version 4 is the document itself."""
    import tomlkit

    if version < TABLES_SINCE:
        _write_options(document, choice, path, {})
        return document
    tables = _tables(document)
    if choice.name not in tables:
        tables[choice.name] = tomlkit.table()
    table = tables[choice.name]
    # All chips share the options that say how to read the file, so those go above the tables.
    shared = only(choice.options, [key for key in FILE_OPTIONS if key not in table])
    _update(document, dict(shared))
    stored = choice.stored
    inherited = stored.inherited if stored and stored.path == path else {}
    table.pop("recorded_with", None)
    if not choice.is_only_measured:
        table.pop("measured", None)
    _write_options(table, choice, path, inherited | shared)
    return _tables(document)[choice.name]


def _write_options(table: Any, choice: Choice, path: Path, inherited: Options) -> None:
    chip = choice.chip
    options = cast(dict[str, Any], {"expect": [], "allow": []} | choice.options)
    above = cast(dict[str, Any], inherited)
    values: dict[str, Any] = {"chip": _relative(Path(chip.file), path) if chip.file else chip.id}
    if choice.is_only_measured:
        values["measured"] = True
    for key in OPTION_KEYS:
        if key not in options:
            continue
        if key in table or options[key] != above.get(key):
            values[key] = _not_inherited(options[key], above.get(key))
    if table.get("strict") is True and "strict" not in options:  # `fail_on` has taken its place
        del table["strict"]
    _update(table, values)


def _not_inherited(value: Any, inherited: Any) -> Any:
    if inherited and isinstance(value, dict):
        return {name: own for name, own in value.items() if inherited.get(name) != own}
    if inherited and isinstance(value, list):
        return [own for own in value if own not in inherited]
    return value


def _update(table: Any, values: dict[str, Any]) -> None:
    """A value that is right already is left alone, with its spelling and its comments."""
    import tomlkit

    for key, value in values.items():
        if isinstance(value, dict):
            if value:
                _update_entries(table.setdefault(key, tomlkit.inline_table()), value)
        elif isinstance(value, list) and key in table:
            _update_items(table[key], value)
        elif table.get(key) != value:
            table[key] = value


def _update_entries(table: Any, entries: dict[str, Any]) -> None:
    for outdated in [name for name in table if name not in entries]:
        del table[outdated]
    table.update({name: new for name, new in entries.items() if table.get(name) != new})


def _update_items(array: Any, items: list[Any]) -> None:
    for outdated in [item for item in array if item not in items]:
        array.remove(outdated)
    array.extend([item for item in items if item not in array])


def _relative(path: Path, record: Path) -> str:
    """As the disk spells it, so that the record also works on a disk that minds the case."""
    try:
        parts = Path(os.path.relpath(path, record.parent)).parts
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()
    steps = [record.parent.joinpath(*parts[: depth + 1]) for depth in range(len(parts))]
    return "/".join(as_on_disk(step).name for step in steps) or "."
