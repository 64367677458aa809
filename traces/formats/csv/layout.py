"""What each column of a table is. docs/formats.md has a table of the rules, and the instruments that each serves."""

import re

from ...model import Channel, Overrides, Trace
from ...text import quoted
from . import cells
from .head import Head
from .labels import COUNT_NAMES, Label, find_heading, names_above
from .time_axis import TimeAxis, TimeSource

_RADIXES = {"bin": 2, "binary": 2, "octal": 8, "dec": 10, "unsigned": 10, "signed": 10, "hex": 16}
_BIT_RANGE = re.compile(r"[a-z]*(\d\d?)\s*-\s*[a-z]*(\d\d?)")
_BUS = re.compile(r"(.+?)\s*\[(\d{1,4})(?::|\.\.)(\d{1,4})\]")
_WIDEST_BUS = 60
_BOOKKEEPING = ("sample in window", "trigger", "gap")  # beside Vivado's count of samples
_COUNTS_A_DIVISION = 25  # of GW Instek's converters


class Layout:
    def __init__(self, trace: Trace, lines: list[str], overrides: Overrides) -> None:
        self.trace = trace
        self.head = Head(trace, lines)
        self.time = TimeAxis(self.head, overrides)
        self.channels: list[Channel] = []
        self.radix: dict[int, int] = {}  # of the columns that hold several channels in one number
        self.volts_per_unit: dict[int, float] = {}
        self.window: Channel | None = None  # a count that starts again where the analyzer has paused
        self.may_be_volts: set[int] = set()  # the first lines hold only 0 or only 1
        if not self._read_side_settings():
            self._read_table()
        if not self.channels:
            raise trace.error("it has no column of levels or volts, as with decoded frames. Export the raw data.")

    def _read_side_settings(self) -> bool:
        """Small Tektronix scopes put their settings beside the data, six columns a channel."""
        head = self.head
        first = next((n for n, row in enumerate(head.rows) if row[:1] == ["Record Length"] and len(row) >= 5), None)
        if first is None or not all(cells.number(cell) is not None for cell in head.rows[first][3:5]):
            return False
        head.first_row, self.time.column, head.width = first, 3, len(head.rows[first])
        names = head.setting("source")[::6]
        for count, column in enumerate(range(4, head.width, 6)):
            self.channels.append(Channel("".join(names[count : count + 1]) or f"CH{count + 1}", column, analog=True))
        self.time.read_interval()
        return True

    def _read_table(self) -> None:
        head = self.head
        above = head.find_values()
        heading = find_heading(above, head.width)
        labels = heading.labels
        if heading.last_line is not None:
            head.first_row = heading.last_line + 1  # so that a damaged first row is reported, not skipped
            while head.first_row in head.ignored:
                head.first_row += 1
            if not any(heading.below):  # and so is a row with more cells
                head.width = max(n for n, label in enumerate(labels) if label.text) + 1
        self.time.find(heading)
        columns = [n for n in range(head.width) if any(head.column(n)) and not self._is_axis(n, labels)]
        if any(label.text for label in labels):
            columns = [n for n in columns if labels[n].text]
        for column, label in enumerate(labels[: head.width]):
            if label.name.lower() == "sample in window" and column != self.time.column:
                self.window, self.radix[column] = Channel(label.name, column), 16
        listed = head.listed_names
        if self.time.by_sigrok and columns and labels[columns[-1]].text == "Trigger" and "Trigger" not in listed:
            columns.pop()
        names = names_above(above, labels, columns)
        if names is None and all(labels[n].text.lower() in ("", "logic") for n in columns):
            names = listed if len(listed) >= len(columns) else [f"D{count}" for count in range(len(columns))]
        for count, column in enumerate(columns):
            self._add_channel(column, labels[column], names[count] if names else "", count)

    def _is_axis(self, column: int, labels: list[Label]) -> bool:
        """The time, a repeat of it, or a count of the rows."""
        time, name = self.time.column, labels[column].name.lower()
        if time is None:
            return False
        if labels[time].name.lower() == "sample in buffer" and name in _BOOKKEEPING:
            return True
        counts = name in COUNT_NAMES and not set(self.head.column(column)) <= {"0", "1"}  # an encoder has an INDEX too
        is_index = counts or (column < time and self.time.is_index(column))
        is_repeat = len(self.head.values) > 2 and self.head.column(column) == self.head.column(time)
        is_timed = labels[column].unit in cells.UNITS_PS and not self.head.holds_levels(column)
        return column == time or is_timed or is_index or is_repeat

    def _add_channel(self, column: int, label: Label, given_name: str, count: int) -> None:
        head, samples = self.head, set(self.head.column(column))
        volts = cells.VOLTS.get(label.unit) or cells.VOLTS.get(label.text.lower())
        if not volts and head.remark(r"(voltbase\s*=)"):  # Hantek's scopes
            volts = cells.VOLTS["mv"]
            self.trace.assumptions.append("Its values are taken as millivolts, as Hantek's scopes save them.")
        name = given_name or label.text
        bits, bus = _BIT_RANGE.fullmatch(label.text.lower()), _BUS.fullmatch(label.text)
        prefixed = any(cells.number(cell) is None and cells.word(cell) is not None for cell in samples)
        if volts or (stated := head.setting("vertical units")[0]):
            self.volts_per_unit[column] = volts or cells.VOLTS.get(stated.lower(), 1) * self._volts_per_count(
                samples, count
            )
            self.channels.append(Channel(given_name or (label.name if volts else "") or name, column, analog=True))
        elif bus:
            self._add_bus(Channel(bus[1], column, numbering=(int(bus[2]), int(bus[3]))), label, samples)
        elif bits and 0 < abs(int(bits[1]) - int(bits[2])) < _WIDEST_BUS:
            self.radix[column], ends = 10, (int(bits[1]), int(bits[2]))
            self.channels.append(Channel(name, column, numbering=(max(ends), min(ends))))
        elif head.remark("(WaveForms Logic)") and not head.remark("(Raw Data)") and not samples <= {"0", "1"}:
            self.trace.warn(f"The column {quoted(name)} is a decoded bus, and is passed over.")
        elif f"[{label.unit}]" in name.lower() and label.unit in _RADIXES:
            self.radix[column] = _RADIXES[label.unit]
            self.channels.append(Channel(label.name, column, numbering=(31, 0)))
        elif prefixed or head.remark("(Raw Data)") or (label.unit in _RADIXES and not samples <= {"0", "1", "X", ""}):
            self.radix[column] = _RADIXES.get(label.unit, 10)
            self.channels.append(Channel(name, column, numbering=(31, 0)))
        elif any(cell and cells.is_value(cell) for cell in samples):
            numbers = {cells.number(cell) for cell in samples} - {None}
            self.channels.append(Channel(name, column, analog=not numbers <= {0, 1}))
            if len(numbers) <= 1 and not self.time.by_sigrok and label.unit not in _RADIXES:
                self.may_be_volts.add(column)
        else:
            self.trace.warn(f"The column {quoted(name)} holds text, and is passed over.")

    def _add_bus(self, channel: Channel, label: Label, samples: set[str]) -> None:
        """With no radix given, it is hexadecimal unless each value has a digit for each bit."""
        known = [cell for cell in samples if not cells.is_missing(cell)]
        is_binary = all(re.fullmatch(f"[01]{{{channel.width}}}b?", cell) for cell in known)
        radix = _RADIXES.get(label.unit) or (2 if is_binary else 16)
        if channel.width > _WIDEST_BUS or any(cells.word(cell, radix) is None for cell in known):
            self.trace.warn(f"The bus {quoted(label.text)} is too wide or holds text, and is passed over.")
            return
        if label.unit not in _RADIXES and radix == 16 and all(cell.isdigit() for cell in known) and channel.width > 3:
            self.trace.assumptions.append(f"The bus {quoted(label.text)} states no radix, and is taken as hexadecimal.")
        self.radix[channel.key] = radix
        self.channels.append(channel)

    def _volts_per_count(self, samples: set[str], count: int) -> float:
        """Without times, GW Instek's scopes save what their converter gave."""
        scales = [value for cell in self.head.setting("vertical scale") if (value := cells.number(cell))]
        if self.time.source != TimeSource.ROW or len(scales) <= count or any("." in cell for cell in samples):
            return 1.0
        self.trace.warn(f"Its values are taken as counts, {_COUNTS_A_DIVISION} a division, so its volts may be offset.")
        return float(scales[count]) / _COUNTS_A_DIVISION
