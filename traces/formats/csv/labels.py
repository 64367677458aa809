"""What the rows of text above a table's values call each column."""

import re
from typing import NamedTuple

from . import cells

TIME_NAMES = ("time", "times", "timestamp", "t", "x-axis", "x")
COUNT_NAMES = ("sample", "samples", "sample number", "sample #", "index", "sample in buffer", "#")
_UNIT_IN_LABEL = re.compile(
    r"(.*?)\s*(?:[\[(]\s*(?:in |unit: ?)?([^\[\]()]{1,12}?)\s*[\])]|(?:[_/ ]| in | unit: ?)(\w{1,12}))", re.IGNORECASE
)
_QUANTITIES = ("", "value", "voltage", "ampl", "amplitude", *cells.VOLTS)  # labels that name no channel
_NAME_ROWS = ("source", "channel data", "channel", "channels")
_CHANNEL = re.compile(r"(ch|channel|c|d|math|ref)? ?[\da-d]{1,2}|math", re.IGNORECASE)
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\w{1,3}[-/.]\d|\d:\d\d")
_ROWS_SEARCHED = 4


class Label(NamedTuple):
    text: str
    name: str  # without its unit
    unit: str = ""  # in lower case, from the label or from a row below it

    @property
    def is_time(self) -> bool:
        name = self.name.lower()
        return self.unit in cells.UNITS_PS or name in (*TIME_NAMES, *COUNT_NAMES) or name in _SPELLED_UNITS


class Heading(NamedTuple):
    labels: list[Label]
    last_line: int | None  # where it is known for one; then every line after it holds values
    below: list[str]  # the row of units or radixes, as it is


_SPELLED_UNITS = [unit for unit in cells.UNITS_PS if len(unit) > 3]


def read_label(text: str) -> Label:
    """`Time [ms]` as name and unit. A trailing word is a unit only if it is a known one."""
    text = text.lstrip("# ") or text
    match = _UNIT_IN_LABEL.fullmatch(text[:200])
    if match is None:
        return Label(text, text)
    name, unit = match[1], (match[2] or match[3]).lower()
    if match[2] or (unit in cells.UNITS_PS and (name.lower() in TIME_NAMES or unit in ("ms", "us", "µs", "μs", "ns"))):
        return Label(text, name, unit)
    return Label(text, text, unit if unit == "mv" else "")


def has_time(row: list[str]) -> bool:
    return any(read_label(cell).is_time for cell in row if cell != "#")


def find_heading(above: list[tuple[int, list[str]]], width: int) -> Heading:
    for at in range(len(above) - 1, max(len(above) - _ROWS_SEARCHED, -1), -1):
        line, row = above[at]
        if at and _describes_labels(row, above[at - 1][1]):
            labels = [_with_unit(read_label(text), unit) for text, unit in zip(above[at - 1][1], row)]
            return Heading(labels, line, row)
        if has_time(row) and not _is_setting(row):
            return Heading([read_label(text) for text in row], line, [""] * len(row))
    row = above[-1][1] if above else []
    is_labels = row and all(row[:width]) and not _is_setting(row) and row[0].lower() != "waveform data"
    texts = row if is_labels else [""] * width
    return Heading([read_label(text) for text in texts], None, [""] * len(texts))


def names_above(above: list[tuple[int, list[str]]], labels: list[Label], columns: list[int]) -> list[str] | None:
    """Where the labels say only "Volt", a row further up has the channels' names in the same columns."""
    if not all(labels[column].name.lower() in _QUANTITIES for column in columns):
        return None
    for _, row in reversed(above):
        names = [row[column] for column in columns]
        is_named_so = row[0].lower() in _NAME_ROWS
        if is_named_so and not any(labels[column].text for column in columns):  # settings, repeated for each channel
            names = [name for key, name in zip(row, row[1:]) if key.lower() in _NAME_ROWS]
        are_channels = all(_CHANNEL.fullmatch(name) and not name.isdigit() for name in names)
        if len(names) == len(columns) and all(names) and (is_named_so or are_channels):
            return names
    return None


def _bare(unit: str) -> str:
    return unit.lower().strip("[]() ").removeprefix("radix - ")


def _with_unit(label: Label, unit: str) -> Label:
    return label._replace(unit=_bare(unit)) if _bare(unit) else label


def _describes_labels(row: list[str], above: list[str]) -> bool:
    """Whether it is a row of units or radixes, with the labels just above it."""
    if row[0].lower().startswith("radix"):
        return True
    is_units = any(_bare(cell) in cells.UNITS_PS for cell in row[:2]) or _bare(row[0]) == "sequence"
    in_brackets = all(cell[:1] in "([" for cell in row)
    are_labels = all(label or not unit for label, unit in zip(above[1:], row[1:])) and not _is_setting(above)
    return (
        is_units and are_labels and (has_time(above) or in_brackets or _bare(row[0]) in ("s", "ms", "us", "µs", "ns"))
    )


def _is_setting(row: list[str]) -> bool:
    """Like `Time,26-Oct-21 10:22`."""
    return len(row) > 1 and _DATE_OR_CLOCK.search(row[1][:40]) is not None and "[" not in row[1]
