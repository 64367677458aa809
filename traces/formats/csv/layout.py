"""What each column of a table is: the time, a channel, a bus, or something to pass over."""

import re
from typing import NamedTuple

from ...model import Channel, Overrides, Trace
from ...text import quoted
from . import cells
from .head import Head
from .labels import COUNT_NAMES, Heading, Label, TextRow, find_heading, names_above
from .time_axis import TimeAxis, TimeSource

_RADIXES = {"bin": 2, "binary": 2, "octal": 8, "dec": 10, "unsigned": 10, "signed": 10, "hex": 16}
_BIT_RANGE = re.compile(r"[a-z]*(\d\d?)\s*-\s*[a-z]*(\d\d?)")  # Rigol's D7-D0
_BUS = re.compile(r"(.+?)\s*\[(\d{1,4})(?::|\.\.)(\d{1,4})\]")  # gpio[7:0], or SignalTap's gpio[3..0]
_UNSTATED_NUMBERING = (31, 0)  # of a word that states no width
_BITS = {"0", "1"}
_BOOKKEEPING = ("sample in window", "trigger", "gap")  # beside Vivado's count of samples
_COUNTS_A_DIVISION = 25  # of GW Instek's converters

# Small Tektronix scopes put their settings beside the data, in six columns for each channel.
_SIDE_COLUMNS = 6
_SIDE_TIME = 3
_SIDE_VOLTS = 4


class _Column(NamedTuple):
    key: int  # its index in a row, which is also its channel's key
    place: int  # among the columns that may be channels
    label: Label
    given_name: str  # by something other than its label
    texts: set[str]  # its cells in the first lines

    @property
    def name(self) -> str:
        return self.given_name or self.label.text


class TableLayout:
    def __init__(self, trace: Trace, lines: list[str], overrides: Overrides) -> None:
        self.trace = trace
        self.head = Head(trace, lines)
        self.time = TimeAxis(self.head, overrides)
        self.channels: list[Channel] = []
        self.radix: dict[int, int] = {}  # of the columns that hold several channels in one number
        self.volts_per_unit: dict[int, float] = {}
        self.window: Channel | None = None  # a count that starts again where the analyzer has paused
        self.may_be_volts: set[int] = set()  # the first lines hold only 0 or only 1
        first_row = self._start_of_side_settings()
        if first_row is None:
            self._read_table()
        else:
            self._read_side_settings(first_row)
        if not self.channels:
            raise trace.error("it has no column of levels or volts, as with decoded frames. Export the raw data.")

    def _start_of_side_settings(self) -> int | None:
        """The first of them shares its row with the first sample."""
        for index, row in enumerate(self.head.rows):
            if len(row) > _SIDE_VOLTS and row[0] == "Record Length":
                has_a_sample = cells.number(row[_SIDE_TIME]) is not None and cells.number(row[_SIDE_VOLTS]) is not None
                return index if has_a_sample else None
        return None

    def _read_side_settings(self, first_row: int) -> None:
        head = self.head
        head.place_values(first_row, width=len(head.rows[first_row]))
        names = head.setting("source")[::_SIDE_COLUMNS]
        for place, column in enumerate(range(_SIDE_VOLTS, head.width, _SIDE_COLUMNS)):
            name = names[place] if place < len(names) else ""
            self.channels.append(Channel(name or f"CH{place + 1}", column, analog=True))
        self.time.use_seconds_in(_SIDE_TIME)

    # Which columns are channels.

    def _read_table(self) -> None:
        above = self.head.find_values()
        heading = find_heading(above, self.head.width)
        self._trust_heading(heading)
        self.time.find(heading)
        labels = heading.labels
        self._find_window(labels)
        columns = self._channel_columns(labels)
        names = self._given_names(above, labels, columns)
        for place, column in enumerate(columns):
            self._add_channel(_Column(column, place, labels[column], names[place], set(self.head.column(column))))

    def _trust_heading(self, heading: Heading) -> None:
        """Over the rows, so that a damaged first row, or one with more cells, is reported and not skipped."""
        if heading.last_line is None:
            return
        self.head.start_values_after(heading.last_line)
        if not any(heading.below):  # Rigol's labels go on beyond its values, for its start and increment
            last_labelled = max(column for column, label in enumerate(heading.labels) if label.text)
            self.head.place_values(self.head.first_row, width=last_labelled + 1)

    def _find_window(self, labels: list[Label]) -> None:
        for column, label in enumerate(labels[: self.head.width]):
            if label.name.lower() == "sample in window" and column != self.time.column:
                self.window = Channel(label.name, column)
                self.radix[column] = 16  # only its 0 matters, and this reads the digits of any radix

    def _channel_columns(self, labels: list[Label]) -> list[int]:
        head = self.head
        columns = [column for column in range(head.width) if any(head.column(column))]
        columns = [column for column in columns if not self._is_axis(column, labels)]
        if any(label.text for label in labels):
            columns = [column for column in columns if labels[column].text]
        ends_in_trigger = len(columns) > 0 and labels[columns[-1]].text == "Trigger"
        if ends_in_trigger and self.time.by_sigrok and "Trigger" not in head.listed_names:  # its `trigger` option
            columns.pop()
        return columns

    def _is_axis(self, column: int, labels: list[Label]) -> bool:
        """The time, a repeat of it, or a count of the rows."""
        head = self.head
        time = self.time.column
        if time is None:
            return False
        name = labels[column].name.lower()
        if column == time or (labels[time].name.lower() == "sample in buffer" and name in _BOOKKEEPING):
            return True
        texts = head.column(column)
        is_a_count = name in COUNT_NAMES and not set(texts) <= _BITS  # an encoder has an INDEX too
        is_an_index = column < time and self.time.is_index(column)
        is_a_repeat = len(texts) > 2 and texts == head.column(time)
        is_another_time = labels[column].unit in cells.UNITS_PS and not head.holds_levels(column)  # not "CS (S)"
        return is_a_count or is_an_index or is_a_repeat or is_another_time

    def _given_names(self, above: list[TextRow], labels: list[Label], columns: list[int]) -> list[str]:
        """For columns whose labels name nothing. They are empty if the labels do."""
        names = names_above(above, labels, columns)
        if names is not None:
            return names
        if not all(labels[column].text.lower() in ("", "logic") for column in columns):
            return [""] * len(columns)
        if len(self.head.listed_names) >= len(columns):
            return self.head.listed_names
        return [f"D{place}" for place in range(len(columns))]

    # What a column holds.

    def _add_channel(self, column: _Column) -> None:
        head = self.head
        label = column.label
        is_raw_data = bool(head.remark("(Raw Data)"))  # WaveForms' export of all its pins as one number
        if volts := self._volts_by_label_or_remark(label):
            self._add_volts(column, column.given_name or label.name or label.text, volts)
        elif unit := head.setting("vertical units")[0]:
            self._add_volts(column, column.name, cells.VOLTS.get(unit.lower(), 1) * self._volts_per_count(column))
        elif bus := _BUS.fullmatch(label.text):
            self._add_bus(column, Channel(bus[1], column.key, numbering=(int(bus[2]), int(bus[3]))))
        elif numbering := _bit_range(label):
            self._add_word(Channel(column.name, column.key, numbering=numbering), radix=10)
        elif head.remark("(WaveForms Logic)") and not is_raw_data and not column.texts <= _BITS:
            self.trace.warn(f"The column {quoted(column.name)} is a decoded bus, and is passed over.")
        elif label.unit in _RADIXES and f"[{label.unit}]" in column.name.lower():  # Data[Hex], of Logic 1.x
            self._add_word(Channel(label.name, column.key, numbering=_UNSTATED_NUMBERING), _RADIXES[label.unit])
        elif is_raw_data or _holds_words(column):
            radix = _RADIXES.get(label.unit, 10)
            self._add_word(Channel(column.name, column.key, numbering=_UNSTATED_NUMBERING), radix)
        elif any(text and cells.is_value(text) for text in column.texts):
            self._add_levels_or_volts(column)
        else:
            self.trace.warn(f"The column {quoted(column.name)} holds text, and is passed over.")

    def _volts_by_label_or_remark(self, label: Label) -> float | None:
        """What one unit of the column is. Notes the assumption, if it takes one."""
        volts = cells.VOLTS.get(label.unit) or cells.VOLTS.get(label.text.lower())
        if not volts and self.head.remark(r"(voltbase\s*=)"):
            self.trace.assume("Its values are taken as millivolts, as Hantek's scopes save them.")
            return cells.VOLTS["mv"]
        return volts

    def _volts_per_count(self, column: _Column) -> float:
        """Without times, GW Instek's scopes save what their converter gave."""
        scales = [value for cell in self.head.setting("vertical scale") if (value := cells.number(cell))]
        has_fractions = any("." in text for text in column.texts)
        if self.time.source != TimeSource.ROW or len(scales) <= column.place or has_fractions:
            return 1.0
        self.trace.warn(f"Its values are taken as counts, {_COUNTS_A_DIVISION} a division, so its volts may be offset.")
        return float(scales[column.place]) / _COUNTS_A_DIVISION

    def _add_volts(self, column: _Column, name: str, volts_per_unit: float) -> None:
        self.volts_per_unit[column.key] = volts_per_unit
        self.channels.append(Channel(name, column.key, analog=True))

    def _add_word(self, channel: Channel, radix: int) -> None:
        self.radix[channel.key] = radix
        self.channels.append(channel)

    def _add_bus(self, column: _Column, channel: Channel) -> None:
        """With no radix given, it is hexadecimal unless each value has a digit for each bit."""
        label = column.label
        known = [text for text in column.texts if not cells.is_missing(text)]
        is_binary = all(re.fullmatch(f"[01]{{{channel.width}}}b?", text) for text in known)
        radix = _RADIXES.get(label.unit, 2 if is_binary else 16)
        if channel.width > cells.WIDEST_WORD or any(cells.word(text, radix) is None for text in known):
            self.trace.warn(f"The bus {quoted(label.text)} is too wide or holds text, and is passed over.")
            return
        could_be_decimal = channel.width > 3 and all(text.isdigit() for text in known)  # up to 7, the two agree
        if label.unit not in _RADIXES and radix == 16 and could_be_decimal:
            self.trace.assume(f"The bus {quoted(label.text)} states no radix, and is taken as hexadecimal.")
        self._add_word(channel, radix)

    def _add_levels_or_volts(self, column: _Column) -> None:
        numbers = {cells.number(text) for text in column.texts} - {None}
        self.channels.append(Channel(column.name, column.key, analog=not numbers <= {0, 1}))
        is_surely_logic = self.time.by_sigrok or column.label.unit in _RADIXES
        if len(numbers) <= 1 and not is_surely_logic:
            self.may_be_volts.add(column.key)


def _bit_range(label: Label) -> tuple[int, int] | None:
    """Its highest bit and its lowest, in whichever order the label has them."""
    match = _BIT_RANGE.fullmatch(label.text.lower())
    if match is None:
        return None
    lowest, highest = sorted(map(int, match.groups()))
    return (highest, lowest) if 0 < highest - lowest < cells.WIDEST_WORD else None


def _holds_words(column: _Column) -> bool:
    has_prefixes = any(cells.number(text) is None and cells.word(text) is not None for text in column.texts)  # 0x1F
    is_one_bit = column.texts <= {"0", "1", "X", ""}  # Vivado gives a radix for that too
    return has_prefixes or (column.label.unit in _RADIXES and not is_one_bit)
