"""Reading and updating NAME.ledwire.toml."""

import os
import re
import uuid
from pathlib import Path
from typing import Any, NamedTuple, cast

from ...emulators.core.errors import UsageError
from ..common.board_file import (
    FIRST_VERSIONS,
    OPTION_KEYS,
    RELEASE_0_2,
    TABLES_SINCE,
    THIS_RELEASE,
    beside,
    chips_in,
    read_toml,
)
from ..common.choices import Choice
from ..common.files import read_text, replacing
from ..common.options import FILE_OPTIONS, Options, only
from ..common.paths import as_on_disk

ONE_CHIP_VERSION = 3  # a later one is written only where this cannot hold the content
_MOST_EDITED_LINES = 2000  # editing in place keeps comments among the lines, but takes quadratic time
_WORDS_OF_VERSION_4 = {"ends", "dither", "width", "layout"}
# A range of times, a run of outputs, the frame rate, a colour's tolerance, or a pulse width.
_EXPECTATION_OF_VERSION_4 = re.compile(
    r"\.\.|^[^=]*-|frame_rate|^\s*pixel.*(\+/?-|±)|=[^@]*\d\s*[mµμun]?s\b", re.IGNORECASE
)
# tomlkit takes minutes and gigabytes for a long array. It is given none but a short one with comments in it.
_PLAIN_LINES = re.compile(r'^behaviour = (\[\n(?:(?:    "[^"\\\n]*",\n)*+|(?:[ \t][^\n]*\n){2000,}+)\])', re.MULTILINE)
_HEADING = "A regression test for ledwire. `ledwire record` rewrites `behaviour`; the rest is yours to edit."
_REMEDY = "Mend it, or delete it and record again."


class Record(NamedTuple):
    path: Path
    capture: Path
    version: int
    chips: list[Choice]


class Entry(NamedTuple):
    """What is written of one chip."""

    choice: Choice  # with the options to keep, and `stored` if the file has it already
    behaviour: list[str]


def least_version(options: Options) -> int:
    """The first that can hold these options."""
    versions = [FIRST_VERSIONS.get(key, 1) for key in options]
    if any("=" in text for text in options.get("allow", ())):
        versions.append(2)
    words = [word.strip().lower() for word in (*options.get("ignore", ()), *options.get("settings", {}))]
    if set(words) & _WORDS_OF_VERSION_4 or any(map(_EXPECTATION_OF_VERSION_4.search, options.get("expect", ()))):
        versions.append(TABLES_SINCE)
    return max(versions, default=1)


def version_for(options: Options, old_version: int, is_a_bus: bool) -> int:
    """Of its lines. An older record keeps its own until it is given something newer, or 3 holds more of its bus."""
    is_outdated = least_version(options) > old_version or (is_a_bus and old_version == 2)
    return ONE_CHIP_VERSION if is_outdated else old_version


def read_record(path: Path) -> Record:
    content = read_toml(path, _REMEDY)
    chips = chips_in(path, content)
    if not content.get("capture") or "\0" in content["capture"]:
        remedy = "Add that line. If it is a board file, give it with --board, and do not call it NAME.ledwire.toml."
        raise UsageError(f"{path}: it names no `capture`. {remedy}")
    return Record(path, beside(path, content["capture"]), content["version"], chips)


def write_record(path: Path, capture: Path, version: int, entries: list[Entry], old_table: str = "") -> None:
    """Change only the values that differ, so that comments, order, other chips and the user's own keys stay.

    If the file has one chip at its top, and gets tables now, `old_table` is that chip's name.
    """
    import tomlkit

    text = read_text(path) if path.exists() else f"# {_HEADING}\nversion = {version}\n"
    newline = "\r\n" if "\r\n" in text else "\n"
    arrays = _ArraysAside()
    text = arrays.taken_out_of(text.replace("\r\n", "\n"))
    document = tomlkit.parse(_with_tables_renamed(text, path, entries))
    if version == ONE_CHIP_VERSION:
        _update(document, {"recorded_with": THIS_RELEASE})
    _update(document, {"version": version, "capture": _relative(capture, path)})
    if old_table:
        _move_into_a_table(document, old_table)
    try:
        for entry in entries:
            if version < TABLES_SINCE:
                _write_chip(document, entry, path, {})
                arrays.renew(document, entry.behaviour)
            else:
                _write_in_its_table(document, entry, path)
                arrays.renew(_tables(document)[entry.choice.name], entry.behaviour)
        edited = tomlkit.dumps(document)
        is_sound = version < TABLES_SINCE or _reads_back(edited, document.unwrap(), path, entries)
    except UsageError:
        raise
    except ValueError:  # tomlkit cannot put a table into an inline one
        is_sound = False
    if not is_sound:
        raise UsageError(
            f"{path}: its layout cannot be kept. Give each chip a line like [chips.NAME], and record again."
        )
    try:
        content = arrays.put_into(edited).replace("\n", newline).encode()
    except UnicodeEncodeError:
        remedy = "Rename the capture, or the chip file, and record again."
        raise UsageError(f"{capture}: a record cannot hold a file name that is not UTF-8. {remedy}") from None
    with replacing(path) as file:
        file.write(content)


class _ArraysAside:
    """The text of each `behaviour`, while a one-line array with a marker stands in the document."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}

    def taken_out_of(self, text: str) -> str:
        return _PLAIN_LINES.sub(lambda found: f'behaviour = ["{self._marker(found[1])}"]', text)

    def renew(self, table: Any, lines: list[str]) -> None:
        old = table.get("behaviour")
        is_aside = old is not None and len(old) == 1 and old[0] in self.texts
        if old is not None and not is_aside and len(lines) < _MOST_EDITED_LINES:
            _update_lines(old, lines)
        else:
            if is_aside:
                del self.texts[old[0]]
            table["behaviour"] = [self._marker("\n    ".join(["[", *(f'"{line}",' for line in lines)]) + "\n]")]

    def put_into(self, text: str) -> str:
        for marker, array in self.texts.items():
            text = text.replace(f'["{marker}"]', array)
        return text

    def _marker(self, array: str) -> str:
        marker = uuid.uuid4().hex
        self.texts[marker] = array
        return marker


def _renamed(path: Path, entries: list[Entry]) -> dict[str, str]:
    """The new name of each table that gets one."""
    names = {}
    for choice, _ in entries:
        stored = choice.stored
        if stored and stored.path == path and stored.table not in ("", choice.name):
            names[stored.table] = choice.name
    return names


def _with_tables_renamed(text: str, path: Path, entries: list[Entry]) -> str:
    """In the text, since tomlkit would move the table to the end, away from its comments."""
    import tomlkit

    for old, new in _renamed(path, entries).items():
        header = re.compile(rf"^(\s*\[chips\.){re.escape(tomlkit.key(old).as_string())}(?=[\].])", re.MULTILINE)
        key = tomlkit.key(new).as_string().replace("\\", "\\\\")
        text = header.sub(rf"\g<1>{key}", text)
    return text


def _reads_back(text: str, meant: dict[str, Any], path: Path, entries: list[Entry]) -> bool:
    """Among dotted keys, tomlkit may put a table where it swallows another chip's lines."""
    import tomllib

    content = tomllib.loads(text)
    if content != meant or _renamed(path, entries).keys() & content["chips"].keys():
        return False
    return bool(chips_in(path, content))  # which says so if an option above the tables has lost its chip


def _tables(document: Any) -> Any:
    import tomlkit

    if "chips" not in document:
        document["chips"] = tomlkit.table(is_super_table=True)
    return document["chips"]


def _move_into_a_table(document: Any, name: str) -> None:
    import tomlkit

    table = tomlkit.table()
    for key in [key for key in document if key in ("chip", "behaviour", *OPTION_KEYS) and key not in FILE_OPTIONS]:
        table[key] = document.item(key)
        del document[key]
    if document.pop("recorded_with", RELEASE_0_2) == RELEASE_0_2:
        table["recorded_with"] = RELEASE_0_2
    _tables(document)[name] = table


def _write_in_its_table(document: Any, entry: Entry, path: Path) -> None:
    import tomlkit

    choice = entry.choice
    stored = entry.choice.stored
    tables = _tables(document)
    if choice.name not in tables:
        tables[choice.name] = tomlkit.table()
    table = tables[choice.name]
    reading = only(choice.options, [key for key in FILE_OPTIONS if key not in table])
    _update(document, dict(reading))
    inherited = stored.inherited if stored and stored.path == path else {}
    table.pop("recorded_with", None)
    if not choice.is_only_measured:
        table.pop("measured", None)
    _write_chip(table, entry, path, inherited | reading)


def _write_chip(table: Any, entry: Entry, path: Path, inherited: Options) -> None:

    chip = entry.choice.chip
    options = cast(dict[str, Any], {"expect": [], "allow": []} | entry.choice.options)
    above = cast(dict[str, Any], inherited)
    values: dict[str, Any] = {"chip": _relative(Path(chip.file), path) if chip.file else chip.id}
    if entry.choice.is_only_measured:
        values["measured"] = True
    for key in OPTION_KEYS:
        if key in options and (key in table or options[key] != above.get(key)):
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
    import tomlkit

    for key, value in values.items():
        if isinstance(value, dict):
            inner = table.setdefault(key, tomlkit.inline_table()) if value else {}
            for name in [name for name in inner if name not in value]:
                del inner[name]
            inner.update({name: new for name, new in value.items() if inner.get(name) != new})
        elif isinstance(value, list) and key in table:
            for outdated in [item for item in table[key] if item not in value]:
                table[key].remove(outdated)
            table[key].extend([item for item in value if item not in table[key]])
        elif table.get(key) != value:
            table[key] = value


def _relative(path: Path, record: Path) -> str:
    """As the disk spells it, so that the record also works on a disk that minds the case."""
    try:
        parts = Path(os.path.relpath(path, record.parent)).parts
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()
    steps = [record.parent.joinpath(*parts[: depth + 1]) for depth in range(len(parts))]
    return "/".join(as_on_disk(step).name for step in steps) or "."


def _update_lines(array: Any, lines: list[str]) -> None:
    """Lines that stay keep their comments."""
    from difflib import SequenceMatcher

    array.multiline(True)
    for change, start, end, first, last in reversed(SequenceMatcher(None, list(array), lines).get_opcodes()):
        if change == "replace" and end - start == last - first:
            for offset in range(end - start):
                array[start + offset] = lines[first + offset]
        elif change != "equal":
            del array[start:end]
            for offset, line in enumerate(lines[first:last]):
                array.insert(start + offset, line)
