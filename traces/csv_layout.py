"""What the first lines of a table say: its separator, its columns and its time base."""

from __future__ import annotations

import csv
import re
from collections import Counter
from enum import Enum
from fractions import Fraction

from . import csv_cells as cells
from . import limits
from .archive import parse_rate
from .model import NOMINAL_TICK_PS, PS_PER_SECOND, Channel, Overrides, Trace
from .text import quoted

_DECODED = re.compile(r"packet id|analyzer name|decoded protocol|ack/nak|parity error|address/data|type\W+start_time")
_TIME_NAMES = ("time", "times", "timestamp", "t", "x-axis", "x")
_COUNT_NAMES = ("sample", "samples", "sample number", "sample #", "index")
_UNIT_IN_LABEL = re.compile(r"(.*?)\s*(?:[\[(]\s*(?:in )?([^\[\]()]{1,12}?)\s*[\])]|(?:[_/ ]| in )(\w{1,12}))")
_VOLT_UNITS = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3}
_BIT_RANGE = re.compile(r"[a-z]*(\d\d?)\s*-\s*[a-z]*(\d\d?)")


def is_remark(line: str) -> bool:
    return line.lstrip('" ').startswith(("#", ";", "META "))


class TimeSource(Enum):
    NUMBER = 1  # a column of numbers, in units of `tick_ps`
    SPELLED = 2  # a column whose cells carry their own unit or date
    ROW = 3  # the row's own number, in units of `tick_ps`


class Layout:
    def __init__(self, trace: Trace, lines: list[str], overrides: Overrides) -> None:
        self.trace = trace
        self.overrides = overrides
        self.separator = _separator(lines)
        self.rows = [_cells(trace, line, self.separator, number) for number, line in enumerate(lines, 1)]
        self.remarks = [line.strip('" ,;\t#') for line in lines if is_remark(line) and not self._is_labels(line)]
        self.ignored = {n for n, line in enumerate(lines) if is_remark(line) and not self._is_labels(line)}
        if any(_DECODED.search(line.lower()) for n, line in enumerate(lines[:20]) if n not in self.ignored):
            raise trace.error("it is a table of decoded bytes, which has no edges. Export the raw data instead.")
        self.first_row = 0  # index of the first line of values
        self.width = 0
        self.time_column: int | None = None
        self.time_source = TimeSource.NUMBER
        self.tick_ps = Fraction(PS_PER_SECOND)
        self.origin = Fraction(0)  # added to the time column, in its own units
        self.interval_ps: Fraction | None = None  # rows are this far apart, whatever the printed times say
        self.stated_rate = parse_rate(self._remark(r"sample ?rate:\s*([\d.,e+-]+ ?[kmg]?(?:hz)?)"))
        self.channels: list[Channel] = []
        self.volts_per_unit: dict[int, float] = {}
        if not self._read_side_settings():
            self._read_table()
        if not self.channels:
            raise trace.error("it has no column of levels or volts. Export the raw data with its channels.")

    @property
    def values(self) -> list[list[str]]:
        return [row for n, row in enumerate(self.rows) if n >= self.first_row and row and n not in self.ignored]

    def _is_labels(self, line: str) -> bool:
        """A row that merely starts with an empty cell or a # sign."""
        row = next(csv.reader([line[:1000].replace("\0", "")], delimiter=self.separator))
        return len(row) > 1 and (row[0] == "" or "[s]" in row[0]) and not line.startswith("; ") and any(row[1:])

    def _remark(self, pattern: str) -> str:
        return next((m[1] for line in self.remarks if (m := re.search(pattern, line[:20000], re.IGNORECASE))), "")

    def _setting(self, name: str) -> list[str]:
        return next((row[1:] for row in self.rows[:100] if len(row) > 1 and row[0].lower() == name), [""])

    def _read_side_settings(self) -> bool:
        """Small Tektronix scopes put their settings beside the data, six columns a channel."""
        first = next((n for n, row in enumerate(self.rows) if row[:1] == ["Record Length"] and len(row) >= 5), None)
        if first is None or not all(cells.number(cell) is not None for cell in self.rows[first][3:5]):
            return False
        self.first_row, self.time_column, self.width = first, 3, len(self.rows[first])
        names = self._setting("source")[::6]
        for count, column in enumerate(range(4, self.width, 6)):
            self.channels.append(Channel("".join(names[count : count + 1]) or f"CH{count + 1}", column, analog=True))
        self._read_interval()
        return True

    def _read_table(self) -> None:
        listed = [name.strip() for name in self._remark(r"channels \(\d+/\d+\):(.*)").split(",") if name.strip()]
        labels, units = self._find_labels(listed)
        names = [_split_label(label) for label in labels]
        self._find_time(names, units)
        columns = [
            n for n in range(self.width) if n != self.time_column and any(row[n:] and row[n] for row in self.values)
        ]
        if any(labels):
            columns = [n for n in columns if labels[n] and names[n][1] not in cells.UNITS_PS]
        generic = all(labels[n].lower() in ("", "logic") for n in columns)
        for count, column in enumerate(columns):
            name = labels[column]
            if generic:
                name = listed[count] if len(listed) >= len(columns) else f"D{count}"
            self._add_channel(column, name, names[column], units[column].lower())

    def _find_labels(self, listed: list[str]) -> tuple[list[str], list[str]]:
        """Find the first row of values, and return the labels and units above it."""
        rows = [(n, row) for n, row in enumerate(self.rows) if row and n not in self.ignored]
        numeric = [(n, row) for n, row in rows if row != listed and all(map(cells.is_value, row)) and _has_digit(row)]
        if not numeric:
            raise self.trace.error(
                "it is empty, or holds no rows of times and levels. Export the capture as CSV, VCD or .sr."
            )
        self.width = Counter(len(row) for _, row in numeric).most_common(1)[0][0]
        self.first_row = next(n for n, row in numeric if len(row) >= self.width)
        above = [(n, row + [""] * self.width) for n, row in rows if n < self.first_row]
        for at in range(len(above) - 1, max(len(above) - 4, -1), -1):
            line, labels = above[at]
            if at and _is_units(labels) and not _is_units(above[at - 1][1]) and _has_time(above[at - 1][1]):
                return above[at - 1][1], labels
            if _has_time(labels):
                self.first_row = line + 1  # so that a damaged first row is reported, not skipped
                self.width = max(self.width, max(n for n, label in enumerate(labels) if label) + 1)
                return labels, [""] * len(labels)
        labels = above[-1][1] if above and all(above[-1][1][: self.width]) else [""] * self.width
        return labels, [""] * len(labels)

    def _find_time(self, names: list[tuple[str, str]], units: list[str]) -> None:
        timed = [n for n in range(self.width) if _is_time(names[n]) and names[n][0].lower() != "trigger"]
        named = [n for n in timed if names[n][0].lower() in _TIME_NAMES and names[n][1]]
        column = next(iter(named + timed), 0)
        samples = [row[column] for row in self.values if len(row) > column]
        if not timed and all(cells.level(cell) is not None for cell in samples):
            self.time_source = TimeSource.ROW
            self.tick_ps = self.trace.use_sample_rate(self.stated_rate, self.overrides)
            return
        self.time_column = column
        name, unit = names[column][0].lower(), names[column][1] or units[column].lower()
        if samples and cells.spelled_time(samples[0]) is not None:
            self.time_source = TimeSource.SPELLED
        elif self._read_start_and_increment(names, units):
            return
        elif self._remark("(generated by libsigrok )") and not any(cell.count(".") for cell in samples):
            self._read_sigrok_ticks(samples)
        elif self.overrides.tick_ps or unit in cells.UNITS_PS or name in cells.UNITS_PS:
            self.tick_ps = self.overrides.tick_ps or Fraction(cells.UNITS_PS.get(unit) or cells.UNITS_PS[name])
            self._read_interval()
        elif name in _COUNT_NAMES:
            self.tick_ps = self.trace.use_sample_rate(self.stated_rate, self.overrides)
        elif unit or all(re.fullmatch(r"[-+]?\d*", cell) for cell in samples):
            self.tick_ps = NOMINAL_TICK_PS
            self.trace.missing_time_base = "its time column has no known unit. Give one, like --timescale 1us."
        else:
            self._read_interval()
            if not (self.interval_ps or self._remark("(WaveForms)")):
                self.trace.assumptions.append("The time column has no unit, and is taken as seconds (--timescale).")

    def _read_start_and_increment(self, names: list[tuple[str, str]], units: list[str]) -> bool:
        """Rigol's first column is an index, with the real axis in the heading."""
        heading = {name.lower(): cells.number(unit) for (name, _), unit in zip(names, units)}
        start, step = heading.get("start"), heading.get("increment")
        for name, _ in names:
            if match := re.fullmatch(r"(t0|tinc) *= *(\S+?)s?", name.lower()):
                heading[match[1]] = cells.number(match[2])
        if (interval := heading.get("tinc")) and interval > 0:
            self.interval_ps = interval * PS_PER_SECOND
        if start is None or not step or step < 0:
            return False
        self.tick_ps, self.origin, self.stated_rate = step * PS_PER_SECOND, start / step, 1 / step
        return True

    def _read_sigrok_ticks(self, samples: list[str]) -> None:
        rate = self.stated_rate
        self.tick_ps = self.trace.use_sample_rate(rate, self.overrides)
        if rate is None or rate <= 1:
            return
        unit_rate = next((per_second for per_second in (10**3, 10**6, 10**9) if rate <= per_second), 10**12)
        step = unit_rate // rate
        if step and cells.number(samples[0]) == step:  # 0.5.2 counts from one step, and truncates the step
            self.tick_ps, self.origin = self.tick_ps / step, Fraction(-step)
            return
        self.tick_ps *= rate / unit_rate
        self.trace.rounding_ps = int(self.tick_ps) if unit_rate % rate else 0
        values = [row[1:] for row in self.values[:-1]]
        ticks = [cells.number(cell) or 0 for cell in samples[:-1]]
        gapless = len(ticks) > 8 and all(later - earlier <= step + 1 for earlier, later in zip(ticks, ticks[1:]))
        if gapless and all(one != other for one, other in zip(values, values[1:])):
            raise self.trace.error("this libsigrok loses the real times with dedup. Export without it, or save a .sr.")

    def _read_interval(self) -> None:
        """Scopes print too few digits of time, so their stated interval is better where the rows agree with it."""
        stated = cells.number(self._setting("sample interval")[0].rpartition(":")[2])
        times = [cells.number(row[self.time_column or 0]) for row in self.values if len(row) >= self.width]
        if stated and stated > 0 and len(times) > 1 and times[0] is not None and times[-1] is not None:
            mean = (times[-1] - times[0]) * self.tick_ps / (len(times) - 1)
            if abs(mean / (stated * PS_PER_SECOND) - 1) < 0.2:
                self.interval_ps = stated * PS_PER_SECOND

    def _add_channel(self, column: int, label: str, name_and_unit: tuple[str, str], unit_below: str) -> None:
        name, unit = name_and_unit
        samples = {row[column] for row in self.values if len(row) > column}
        volts = _VOLT_UNITS.get(unit) or _VOLT_UNITS.get(unit_below) or _VOLT_UNITS.get(label.lower())
        bits = _BIT_RANGE.fullmatch(label.lower())
        if volts or self._setting("vertical units")[0]:
            if label.lower() in _VOLT_UNITS:
                label = self._setting("source")[0] or label
            self.volts_per_unit[column] = volts or 1.0
            self.channels.append(Channel(name if unit in _VOLT_UNITS else label, column, analog=True))
        elif bits and 0 < abs(int(bits[1]) - int(bits[2])) < 60:
            self.channels.append(Channel(label, column, numbering=(int(bits[1]), int(bits[2]))))
        elif self._remark("(WaveForms Logic)") and not self._remark("(Raw Data)") and not samples <= {"0", "1"}:
            self.trace.warn(f"The column {quoted(label)} is a decoded bus, and is passed over.")
        elif all(cells.level(cell) is not None for cell in samples) and not self._remark("(Raw Data)"):
            self.channels.append(Channel(label, column))
        elif self._remark("(Raw Data)") or any(cells.number(c) is None and cells.word(c) is not None for c in samples):
            self.channels.append(Channel(label, column, numbering=(31, 0)))
        elif not any(cell and cells.is_value(cell) for cell in samples):
            self.trace.warn(f"The column {quoted(label)} holds text, and is passed over.")
        else:
            odd = sum(len(row) > column and cells.level(row[column]) is None for row in self.values)
            typo = odd * 10 <= len(self.values) and not any(cells.number(c) not in (None, 0, 1) for c in samples)
            self.channels.append(Channel(label, column, analog=not typo))


def _cells(trace: Trace, line: str, separator: str, number: int) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    try:
        row = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        raise trace.error("a cell is over the limit of 128 kB. Is this really a table?", number) from None
    while row and not row[-1]:
        row.pop()
    if len(row) > limits.CHANNELS:
        raise trace.error(f"it has more columns than the limit of {limits.CHANNELS}. Export fewer.", number)
    return row


def _separator(lines: list[str]) -> str:
    """A comma may be a decimal mark, so the others win wherever they are used throughout."""
    rows = [line for line in lines if re.match(r"""[\s",;|]*[-+.]*\d""", line[:100])][-50:]
    return next((mark for mark in "\t;|" if sum(mark in row for row in rows) * 2 > len(rows)), ",")


def _split_label(label: str) -> tuple[str, str]:
    """`Time [ms]` as name and unit. A trailing word is a unit only if it is a known one."""
    match = _UNIT_IN_LABEL.fullmatch(label[:200])
    if match and (match[2] or (match[3].lower() in cells.UNITS_PS and match[1].lower() in _TIME_NAMES)):
        return match[1].lstrip("# "), (match[2] or match[3]).lower()
    return label, ""


def _is_time(name_and_unit: tuple[str, str]) -> bool:
    name, unit = name_and_unit[0].lower(), name_and_unit[1]
    return unit in cells.UNITS_PS or name in (*_TIME_NAMES, *_COUNT_NAMES) or (len(name) > 3 and name in cells.UNITS_PS)


def _has_time(labels: list[str]) -> bool:
    return any(_is_time(_split_label(label)) for label in labels)


def _is_units(row: list[str]) -> bool:
    first = row[0].lower().strip("[]()")
    return first in cells.UNITS_PS or first == "sequence"


def _has_digit(row: list[str]) -> bool:
    return any(character.isdigit() for cell in row for character in cell)
