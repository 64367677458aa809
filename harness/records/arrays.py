"""Keeping a record's `behaviour` away from tomlkit, which takes minutes and gigabytes for a long array."""

import re
import uuid
from typing import Any

_MOST_EDITED_LINES = 2000  # editing in place keeps comments among the lines, but takes quadratic time
_AS_WRITTEN = r'(?:    "[^"\\\n]*",\n)*+'  # lines with no comments to keep
_TOO_LONG_TO_EDIT = rf"(?:[ \t][^\n]*\n){{{_MOST_EDITED_LINES},}}+"
_ARRAY = re.compile(rf"^behaviour = (\[\n(?:{_AS_WRITTEN}|{_TOO_LONG_TO_EDIT})\])", re.MULTILINE)


class ArraysAside:
    """The text of each `behaviour`, while a one-line array with a marker stands in the document.

    Call `take_out` before the file is parsed, `renew` for each chip, and `put_into` on the edited text. Only a short
    array with comments in it stays in the document.
    """

    def __init__(self) -> None:
        self._by_marker: dict[str, str] = {}

    def take_out(self, text: str) -> str:
        return _ARRAY.sub(lambda found: f'behaviour = ["{self._set_aside(found[1])}"]', text)

    def renew(self, table: Any, lines: list[str]) -> None:
        old = table.get("behaviour")
        if old is not None:
            if len(old) == 1 and old[0] in self._by_marker:
                del self._by_marker[old[0]]
            elif len(lines) < _MOST_EDITED_LINES:
                _edit_in_place(old, lines)
                return
        array = "[" + "".join(f'\n    "{line}",' for line in lines) + "\n]"
        table["behaviour"] = [self._set_aside(array)]

    def put_into(self, text: str) -> str:
        for marker, array in self._by_marker.items():
            text = text.replace(f'["{marker}"]', array)
        return text

    def _set_aside(self, array: str) -> str:
        marker = uuid.uuid4().hex
        self._by_marker[marker] = array
        return marker


def _edit_in_place(array: Any, lines: list[str]) -> None:
    """Lines that stay keep their comments."""
    from difflib import SequenceMatcher

    array.multiline(True)
    edits = SequenceMatcher(None, list(array), lines).get_opcodes()
    for change, old_start, old_end, new_start, new_end in reversed(edits):
        new_lines = lines[new_start:new_end]
        if change == "replace" and len(new_lines) == old_end - old_start:
            for place, line in enumerate(new_lines, old_start):
                array[place] = line
        elif change != "equal":
            del array[old_start:old_end]
            for place, line in enumerate(new_lines, old_start):
                array.insert(place, line)
