"""What the rows of text above a table's values call each column."""

import re
from itertools import pairwise
from typing import NamedTuple

from . import cells

TIME_NAMES = ("time", "times", "timestamp", "t", "x-axis", "x")
COUNT_NAMES = ("sample", "samples", "sample number", "sample #", "index", "sample in buffer", "#")
_SPELLED_UNITS = [unit for unit in cells.UNITS_PS if len(unit) > 3]  # as a label, like Siglent's "Second"
_PREFIXED_SECONDS = ("ms", "us", "µs", "μs", "ns")  # unlike "s", they do not end a channel's name
_UNIT_IN_LABEL = re.compile(
    r"(?P<name>.*?)\s*(?:"
    r"[\[(]\s*(?:in |unit: ?)?(?P<bracketed>[^\[\]()]{1,12}?)\s*[\])]"  # Time [ms], 0 (Unit: V)
    r"|(?:[_/ ]| in | unit: ?)(?P<trailing>\w{1,12})"  # time_ms, Zeit in ms, time unit: ns
    r")",
    re.IGNORECASE,
)
_QUANTITIES = ("", "value", "voltage", "ampl", "amplitude", *cells.VOLTS)  # labels that name no channel
_NAME_ROWS = ("source", "channel data", "channel", "channels")  # what begins a row of the channels' names
_CHANNEL = re.compile(r"(ch|channel|c|d|math|ref)? ?[\da-d]{1,2}|math", re.IGNORECASE)  # as scopes call them
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\w{1,3}[-/.]\d|\d:\d\d")
_ROWS_SEARCHED = 3  # above the values; a "Time" further up is one of the scope's settings


class TextRow(NamedTuple):
    line: int  # its index among the first lines
    cells: list[str]  # with empty ones added, so that there is one for every column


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
    last_line: int | None  # None if it is only presumed; otherwise every line after it holds values
    below: list[str]  # the row of units or radixes, as it is


def read_label(text: str) -> Label:
    """`Time [ms]` as name and unit. A trailing word is a unit only if it is a known one."""
    text = text.lstrip("# ") or text
    match = _UNIT_IN_LABEL.fullmatch(text[:200])
    if match is None:
        return Label(text, text)
    name = match["name"]
    if match["bracketed"]:
        return Label(text, name, match["bracketed"].lower())
    word = match["trailing"].lower()
    if word in _PREFIXED_SECONDS or (word in cells.UNITS_PS and name.lower() in TIME_NAMES):
        return Label(text, name, word)
    if word == "mv":
        return Label(text, text, word)
    return Label(text, text)


def has_time(row: list[str]) -> bool:
    return any(read_label(cell).is_time for cell in row if cell != "#")


def find_heading(above: list[TextRow], width: int) -> Heading:
    """The nearest row above the values that labels a time, or that gives units for the row above it."""
    for at in reversed(range(len(above))[-_ROWS_SEARCHED:]):
        line, row = above[at]
        if at > 0 and _describes_labels(row, above[at - 1].cells):
            labels = [_with_unit(read_label(text), unit) for text, unit in zip(above[at - 1].cells, row)]
            return Heading(labels, line, row)
        if has_time(row) and not _is_setting(row):
            return _without_units(row, line)
    if above and _may_be_labels(above[-1].cells, width):
        return _without_units(above[-1].cells, None)
    return _without_units([""] * width, None)


def names_above(above: list[TextRow], labels: list[Label], columns: list[int]) -> list[str] | None:
    """Where the labels say only "Volt", a row further up has the channels' names in the same columns."""
    if not all(labels[column].name.lower() in _QUANTITIES for column in columns):
        return None
    has_labels = any(labels[column].text for column in columns)
    for _, row in reversed(above):
        is_a_name_row = row[0].lower() in _NAME_ROWS
        if is_a_name_row and not has_labels:  # GW Instek repeats its settings for each channel: Source,CH1,Source,CH2
            names = [name for key, name in pairwise(row) if key.lower() in _NAME_ROWS]
        else:
            names = [row[column] for column in columns]
        look_like_channels = all(_CHANNEL.fullmatch(name) and not name.isdigit() for name in names)
        if len(names) == len(columns) and all(names) and (is_a_name_row or look_like_channels):
            return names
    return None


def _without_units(row: list[str], line: int | None) -> Heading:
    return Heading([read_label(text) for text in row], line, below=[""] * len(row))


def _may_be_labels(row: list[str], width: int) -> bool:
    """It has a word for every column, and is not the line that ends GW Instek's settings."""
    return all(row[:width]) and not _is_setting(row) and row[0].lower() != "waveform data"


def _bare(unit: str) -> str:
    return unit.lower().strip("[]() ").removeprefix("radix - ")


def _with_unit(label: Label, unit: str) -> Label:
    return label._replace(unit=_bare(unit)) if _bare(unit) else label


def _describes_labels(row: list[str], above: list[str]) -> bool:
    """Whether it is a row of units or radixes, with the labels just above it."""
    if row[0].lower().startswith("radix"):  # Vivado's
        return True
    first = _bare(row[0])
    has_a_time_unit = any(_bare(cell) in cells.UNITS_PS for cell in row[:2])
    if not has_a_time_unit and first != "sequence":  # Rigol's word for its index
        return False
    each_has_a_label = all(label for label, unit in zip(above[1:], row[1:]) if unit)
    if not each_has_a_label or _is_setting(above):
        return False
    # Siglent's "Second,Volt" is itself the labels, so more is needed. Brackets and symbols serve in any language.
    are_in_brackets = all(not cell or cell.startswith(("(", "[")) for cell in row)
    return has_time(above) or are_in_brackets or first in ("s", "ms", "us", "µs", "ns")


def _is_setting(row: list[str]) -> bool:
    """Like `Time,26-Oct-21 10:22`. A bus like `gpio[7:0]` only looks like a time of day."""
    return len(row) > 1 and _DATE_OR_CLOCK.search(row[1][:40]) is not None and "[" not in row[1]
