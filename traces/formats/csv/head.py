"""The first lines of a table, parted into remarks, rows of text and rows of values."""

import csv
import re
from collections import Counter

from ... import limits
from ...model import Trace
from . import cells
from .labels import has_time

SPACES = " "  # as a separator: any run of blanks
_SPREADSHEET_ERROR = re.compile(r'[" ]*#(?:[A-Z/0]+[!?]|N/A|#+["\t,;])')
_DECODED = re.compile(
    r"packet id|analyzer name|decoded protocol|ack/nak|parity error|framing error|address/data|start_time\W+duration"
    r"|type\W+start_time|packet\W+type|^\W*id\W+time\[|address.*read/write"
)
_SPACED_CELL = re.compile(r'"[^"]*"|(?:(?i:channel|ch) )?\S+(?: [\[(]\w{1,3}[\])])?')
_SPACED_NUMBERS = re.compile(r" *+(?:[-+.\dex]|,(?=\d))++(?: ++(?:[-+.\dex]|,(?=\d))++)++ *", re.IGNORECASE)


def is_remark(line: str) -> bool:
    return line.lstrip('" ').startswith(("#", ";", "META ")) and not _SPREADSHEET_ERROR.match(line)


def refuse_known_kinds(trace: Trace, line: str, number: int) -> None:
    if line.lstrip('" ').startswith("Step Information"):
        raise trace.error("it is a stepped LTspice run, whose time starts again at each step. Export one step.", number)


class Head:
    def __init__(self, trace: Trace, lines: list[str]) -> None:
        self.trace = trace
        self.separator = _separator(lines)
        self.ignored = {n for n, line in enumerate(lines) if is_remark(line) and not self._is_labels(line)}
        self.ignored |= {n for n, line in enumerate(lines) if re.fullmatch(r"[-= \t]{5,}", line)}
        self.lines = lines
        self.heading_lines: set[str] = set()  # a printed table repeats them on each page
        self.rows = [self._cells(line, number) for number, line in enumerate(lines, 1)]
        self.remarks = [lines[n].strip('" ,;\t#') for n in sorted(self.ignored)]
        for number, line in enumerate(lines, 1):
            refuse_known_kinds(trace, line, number)
        if any("[ascii]" in line.lower() for line in lines[:20]):
            raise trace.error("it holds the channels as ASCII characters. Export them as separate columns.")
        if any(_DECODED.search(line[:2000].lower()) for n, line in enumerate(lines[:20]) if n not in self.ignored):
            raise trace.error("it is a table of decoded bytes, which has no edges. Export the raw data instead.")
        self.listed_names = [
            name.strip() for name in self.remark(r"channels \(\d+/\d+\):(.*)").split(",") if name.strip()
        ]
        self.first_row = 0  # index of the first line of values
        self.width = 0

    @property
    def values(self) -> list[list[str]]:
        return [row for n, row in enumerate(self.rows) if n >= self.first_row and row and n not in self.ignored]

    def column(self, index: int) -> list[str]:
        return [row[index] if len(row) > index else "" for row in self.values]

    def holds_levels(self, index: int) -> bool:
        return len(self.values) > 3 and set(self.column(index)) <= {"0", "1"}

    def remark(self, pattern: str) -> str:
        return next((m[1] for line in self.remarks if (m := re.search(pattern, line[:20000], re.IGNORECASE))), "")

    def setting(self, *names: str) -> list[str]:
        """The rest of the row that begins with one of these."""
        return next((row[1:] for row in self.rows[:100] if len(row) > 1 and row[0].lower().strip(" =:") in names), [""])

    def find_values(self) -> list[tuple[int, list[str]]]:
        """Set `first_row` and `width`. Returns the rows of text above, each with its index."""
        rows = [(n, row) for n, row in enumerate(self.rows) if row and n not in self.ignored]
        telling = 1 if any("[hex]" in cell.lower() for _, row in rows[:20] for cell in row) else 2  # 8F is no number
        numeric = [(n, row) for n, row in rows if row != self.listed_names and _are_values(row[:telling])]
        if not numeric:
            if len(rows) > 2 and all(cells.is_value(row[0]) for _, row in rows[1:]):
                raise self.trace.error("it holds text beside its times, as decoded frames do. Export the raw data.")
            raise self.trace.error(
                "it is empty, or holds no rows of times and levels. Export the capture as CSV, VCD or .sr."
            )
        lengths = Counter(len(row) for _, row in numeric)
        self.width = max(length for length, count in lengths.items() if 4 * count >= max(lengths.values()))
        self.first_row = next(n for n, row in numeric if len(row) >= self.width)
        self.heading_lines = {line.strip() for line in self.lines[: self.first_row] if not re.match(r"\W*\d", line)}
        self.ignored |= {n for n, _ in rows if n > self.first_row and self.lines[n].strip() in self.heading_lines}
        return [(n, row + [""] * self.width) for n, row in rows if n < self.first_row]

    def _is_labels(self, line: str) -> bool:
        """A row that merely starts with an empty cell or a # sign."""
        row = self._cells(line[:1000].replace("\0", ""), 0)
        if len(row) < 2 or not any(row[1:]):
            return False
        if line.lstrip('" ').startswith("#"):
            is_prose = any(re.search(r"[:=]", cell) for cell in row) or any(map(cells.number, row))
            return has_time(row) and not is_prose and (self.separator != SPACES or has_time(row[:2]))
        return (row[0] == "" or "[s]" in row[0]) and not line.startswith("; ")

    def _cells(self, line: str, number: int) -> list[str]:
        """A line's cells, without the empty ones at its end."""
        if self.separator == SPACES:
            row = _spaced_cells(line)
        else:
            try:
                row = [
                    cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
                ]
            except csv.Error:
                raise self.trace.error("a cell is over the limit of 128 kB. Is this really a table?", number) from None
            if self.separator == "\t" and len(row) == 1 and line.startswith("Index  "):  # ngspice's print
                row = line.split()
        while row and not row[-1]:
            row.pop()
        if len(row) > limits.CHANNELS:
            raise self.trace.error(f"it has more columns than the limit of {limits.CHANNELS}. Export fewer.", number)
        return row


def _spaced_cells(line: str) -> list[str]:
    """A unit in brackets stays with its name, and so does a number after a word like Channel."""
    text = re.sub(r"^\s*#\s*", "", line)
    if text.lstrip().startswith(("(", "[")):  # a row of units
        return text.split()
    return [cell.strip('"') for cell in _SPACED_CELL.findall(text)]


def _separator(lines: list[str]) -> str:
    """A comma may be a decimal mark, so the others win wherever they are used throughout."""
    rows = [line for line in lines if re.match(r"""[\s",;|]*[-+.]*\d""", line[:100])][-50:]
    for mark in "\t;|":
        if len([row for row in rows if mark in row]) * 2 > len(rows):
            return mark
    return SPACES if len([row for row in rows if _SPACED_NUMBERS.fullmatch(row[:2000])]) * 2 > len(rows) else ","


def _are_values(row: list[str]) -> bool:
    return all(map(cells.is_value, row)) and any(character.isdigit() for cell in row for character in cell)
