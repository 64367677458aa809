"""Reading and updating NAME.ledwire.toml."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, cast

from ...emulators.core.errors import UsageError, nearest
from ..common.chips import is_description
from ..common.files import read_text, replacing
from ..common.options import Options
from ..common.paths import as_on_disk

VERSION = 3
_FIRST_VERSIONS = {"raw": 2, "fail_on": 2, "ignore": 2, "invert": 3}  # of keys; before it, such a key is the user's own
_MOST_EDITED_LINES = 2000  # editing in place keeps comments among the lines, but takes quadratic time
_HEADING = "A regression test for ledwire. `ledwire record` rewrites `behaviour`; the rest is yours to edit."


def _text(value: object) -> bool:
    return isinstance(value, str)


def _scalar(value: object) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool)


def _texts(value: object) -> bool:
    return isinstance(value, list) and all(map(_text, value))


def _table(is_valid: Callable[[object], bool]) -> Callable[[object], bool]:
    return lambda value: isinstance(value, dict) and all(map(is_valid, value.values()))


_TEXT, _FLAG, _LIST = (
    (_text, "text"),
    (lambda value: isinstance(value, bool), "true or false"),
    (_texts, "a list of text"),
)
_OPTION_KEYS: dict[str, tuple[Callable[[object], bool], str]] = {
    "initial": _TEXT,
    "host_only": _FLAG,
    "sample_rate": (_scalar, "text"),
    "timescale": _TEXT,
    "raw": (lambda value: type(value) is int, "a number"),
    "threshold": (_scalar, "text"),
    "deglitch": _TEXT,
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
_OWN_KEYS = {"capture": _TEXT, "chip": _TEXT, "behaviour": _LIST}


class Record(NamedTuple):
    path: Path
    capture: Path
    chip: str  # an id, or a description's path
    options: Options
    behaviour: list[str] | None  # None: only rules and expectations are checked
    version: int


def version_for(options: Options, old: Record | None, is_a_bus: bool) -> int:
    """An older record keeps its version until it is given something newer. Version 3 holds more of a bus than 2."""
    needed = max((_FIRST_VERSIONS.get(key, 1) for key in options), default=1)
    if any("=" in text for text in options.get("allow", ())):
        needed = max(needed, 2)
    return VERSION if old is None or needed > old.version or (is_a_bus and old.version == 2) else old.version


def read_record(path: Path) -> Record:
    import tomllib

    try:
        content = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path}: it is not valid TOML ({error}). Mend it, or delete it and record again.") from None
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise UsageError(f"{path}: it needs a line `version = 1`, 2 or 3. Mend it, or delete it and record again.")
    if version > VERSION:
        raise UsageError(f"{path}: it is version {version}, newer than the {VERSION} known here. Upgrade ledwire.")
    known = {key: kind for key, kind in (_OWN_KEYS | _OPTION_KEYS).items() if _FIRST_VERSIONS.get(key, 1) <= version}
    for key, value in content.items():
        if key in known and not known[key][0](value):
            raise UsageError(f"{path}: `{key}` must be {known[key][1]}. Mend that line.")
        # A user's own keys are kept, but a misspelt one of ours must not pass for one.
        if key not in (*known, "version") and (hint := nearest(key, known, 0.8)):
            raise UsageError(f"{path}: the key `{key}` is unknown.{hint}")
    for key in ("capture", "chip"):
        if not content.get(key) or "\0" in content[key]:
            raise UsageError(f"{path}: it names no `{key}`. Add that line, or delete the file and record again.")
    options = cast(Options, {key: content[key] for key in _OPTION_KEYS if key in content and key in known})
    chip = str(_beside(path, content["chip"])) if is_description(content["chip"]) else content["chip"]
    return Record(path, _beside(path, content["capture"]), chip, options, content.get("behaviour"), version)


def write_record(record: Record) -> None:
    """Change only the values that differ, so that comments, order and the user's own keys stay."""
    import tomlkit

    text = read_text(record.path) if record.path.exists() else f"# {_HEADING}\nversion = {VERSION}\n"
    document = tomlkit.parse(text.replace("\r\n", "\n"))
    options = cast(dict[str, Any], {"expect": [], "allow": []} | record.options)
    chip = _relative(Path(record.chip), record) if is_description(record.chip) else record.chip
    values = {"version": record.version, "capture": _relative(record.capture, record), "chip": chip} | {
        key: options[key] for key in _OPTION_KEYS if key in options
    }
    if document.get("strict") is True and "strict" not in options:  # `fail_on` has taken its place
        del document["strict"]
    for key, value in values.items():
        if isinstance(value, dict):
            table = document.setdefault(key, tomlkit.inline_table()) if value else {}
            for entry in [entry for entry in table if entry not in value]:
                del table[entry]
            table.update({entry: new for entry, new in value.items() if table.get(entry) != new})
        elif isinstance(value, list) and key in document:
            for outdated in [entry for entry in document[key] if entry not in value]:
                document[key].remove(outdated)
            document[key].extend([entry for entry in value if entry not in document[key]])
        elif document.get(key) != value:
            document[key] = value
    old, new = list(document.get("behaviour", ())), record.behaviour or []
    if "behaviour" in document and max(len(old), len(new)) <= _MOST_EDITED_LINES:
        _update_lines(document["behaviour"], new)
    elif "behaviour" not in document or old != new:
        document["behaviour"] = tomlkit.array("[\n" + "".join(f'    "{line}",\n' for line in new) + "]")
    with replacing(record.path) as file:
        file.write(tomlkit.dumps(document).replace("\n", "\r\n" if "\r\n" in text else "\n").encode())


def _beside(record: Path, relative: str) -> Path:
    """It may have been typed on Windows."""
    path = record.parent / relative
    return path if os.path.lexists(path) else record.parent / relative.replace("\\", "/")


def _relative(path: Path, record: Record) -> str:
    """As the disk spells it, so that the record also works on a disk that minds the case."""
    try:
        parts = Path(os.path.relpath(path, record.path.parent)).parts
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()
    steps = [record.path.parent.joinpath(*parts[: depth + 1]) for depth in range(len(parts))]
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
