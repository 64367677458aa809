"""The first lines of a table, parted into remarks, rows of text and rows of values."""

import csv
import re
from collections import Counter

from ... import limits
from ...model import Trace
from . import cells
from .labels import TextRow, has_time

SPACES = " "  # as a separator: any run of blanks

# A line may be a megabyte long, so the patterns see only its start. That is what the slices of 1,000 and more are for.
_HEADING_LINES = 20  # an analyzer's labels are among these
_SETTING_LINES = 100  # and a scope's settings among these
_SEPARATOR_ROWS = 50  # the last of the first lines, which are surely values
_LEAST_ROWS_OF_LEVELS = 4  # fewer may be times of 0 and 1
_RARE_WIDTH = 4  # a width that is over so many times rarer than the commonest is a setting's, or damage

_SPREADSHEET_ERROR = re.compile(r'[" ]*#(?:[A-Z/0]+[!?]|N/A|#+["\t,;])')  # like #REF!, or ### for a narrow cell
_RULE = re.compile(r"[-= \t]{5,}")  # under a printed table's labels
# The labels of tables that analyzers export from their protocol decoders.
_DECODED = re.compile(
    r"packet id|analyzer name|decoded protocol|ack/nak|parity error|framing error|address/data|start_time\W+duration"
    r"|type\W+start_time|packet\W+type|^\W*id\W+time\[|address.*read/write"
)
_SPACED_CELL = re.compile(r'"[^"]*"|(?:(?i:channel|ch) )?\S+(?: [\[(]\w{1,3}[\])])?')
_NUMBER = r"(?:[-+.\dex]|,(?=\d))++"  # a comma only as a decimal mark, so "0, 1" is none
_SPACED_NUMBERS = re.compile(f" *+{_NUMBER}(?: ++{_NUMBER})++ *", re.IGNORECASE)
_BEGINS_WITH_A_NUMBER = re.compile(r"""[\s",;|]*[-+.]*\d""")


def is_remark(line: str) -> bool:
    """sigrok-cli can put `META samplerate: N` among the rows. The quote is what a spreadsheet adds."""
    return line.lstrip('" ').startswith(("#", ";", "META ")) and not _SPREADSHEET_ERROR.match(line)


def refuse_known_kinds(trace: Trace, line: str, number: int) -> None:
    if line.lstrip('" ').startswith("Step Information"):
        raise trace.error("it is a stepped LTspice run, whose time starts again at each step. Export one step.", number)


class Head:
    """`remark` and `setting` can be asked at once. The rest needs `find_values` or `place_values` first."""

    def __init__(self, trace: Trace, lines: list[str]) -> None:
        self.trace = trace
        self.lines = lines
        self.separator = _separator(lines)
        self.ignored = {index for index, line in enumerate(lines) if self._is_no_row(line)}
        self.rows = [self._cells(line, number) for number, line in enumerate(lines, 1)]
        self.remarks = [lines[index].strip('" ,;\t#') for index in sorted(self.ignored)]
        self._refuse_other_tables()
        listed = self.remark(r"channels \(\d+/\d+\):(.*)")  # sigrok names its channels only there
        self.listed_names = [name.strip() for name in listed.split(",") if name.strip()]
        self.heading_lines: set[str] = set()  # a printed table repeats them on each page
        self.first_row = 0  # index of the first line of values
        self.width = 0

    @property
    def values(self) -> list[list[str]]:
        return [row for index, row in self._table_rows() if index >= self.first_row]

    def column(self, index: int) -> list[str]:
        return [row[index] if len(row) > index else "" for row in self.values]

    def holds_levels(self, index: int) -> bool:
        return len(self.values) >= _LEAST_ROWS_OF_LEVELS and set(self.column(index)) <= {"0", "1"}

    def remark(self, pattern: str) -> str:
        """What the pattern's group finds in the first remark that has it."""
        for line in self.remarks:
            if match := re.search(pattern, line[:20000], re.IGNORECASE):
                return match[1]
        return ""

    def setting(self, *names: str) -> list[str]:
        """The rest of the row that begins with one of these, or else one empty cell."""
        for row in self.rows[:_SETTING_LINES]:
            if len(row) > 1 and row[0].lower().strip(" =:") in names:
                return row[1:]
        return [""]

    def text_above_values(self) -> str:
        return " ".join(self.lines[: self.first_row])[:20000]

    def is_heading(self, line: str) -> bool:
        return line.strip() in self.heading_lines

    def place_values(self, first_row: int, width: int) -> None:
        self.first_row = first_row
        self.width = width

    def start_values_after(self, line: int) -> None:
        self.first_row = line + 1
        while self.first_row in self.ignored:
            self.first_row += 1

    def find_values(self) -> list[TextRow]:
        """Set `first_row` and `width` by where the numbers are. Returns the rows of text above."""
        rows = self._table_rows()
        numeric = self._numeric_rows(rows)
        count_by_width = Counter(len(row) for _, row in numeric)
        commonest = max(count_by_width.values())
        # The widest of the usual ones, since a row whose last cells are empty is shorter.
        self.width = max(width for width, count in count_by_width.items() if _RARE_WIDTH * count >= commonest)
        self.first_row = next(index for index, row in numeric if len(row) >= self.width)
        self.heading_lines = {line.strip() for line in self.lines[: self.first_row] if not re.match(r"\W*\d", line)}
        self.ignored |= {index for index, _ in rows if index > self.first_row and self.is_heading(self.lines[index])}
        return [TextRow(index, row + [""] * self.width) for index, row in rows if index < self.first_row]

    def _table_rows(self) -> list[tuple[int, list[str]]]:
        """Each with its index."""
        return [(index, row) for index, row in enumerate(self.rows) if row and index not in self.ignored]

    def _numeric_rows(self, rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
        """A row's first two cells tell, since a later column may hold text. Labels like 0,1 are no values."""
        has_bare_hex = any("[hex]" in cell.lower() for _, row in rows[:_HEADING_LINES] for cell in row)
        telling = 1 if has_bare_hex else 2  # 8F is no number
        numeric = [(index, row) for index, row in rows if row != self.listed_names and _are_values(row[:telling])]
        if numeric:
            return numeric
        if len(rows) > 2 and all(cells.is_value(row[0]) for _, row in rows[1:]):
            raise self.trace.error("it holds text beside its times, as decoded frames do. Export the raw data.")
        raise self.trace.error(
            "it is empty, or holds no rows of times and levels. Export the capture as CSV, VCD or .sr."
        )

    def _refuse_other_tables(self) -> None:
        for number, line in enumerate(self.lines, 1):
            refuse_known_kinds(self.trace, line, number)
        first_lines = self.lines[:_HEADING_LINES]
        if any("[ascii]" in line.lower() for line in first_lines):  # an option of Logic 1.x
            raise self.trace.error("it holds the channels as ASCII characters. Export them as separate columns.")
        not_remarks = [line for index, line in enumerate(first_lines) if index not in self.ignored]
        if any(_DECODED.search(line[:2000].lower()) for line in not_remarks):
            raise self.trace.error("it is a table of decoded bytes, which has no edges. Export the raw data instead.")

    def _is_no_row(self, line: str) -> bool:
        if is_remark(line):
            return not self._only_looks_like_a_remark(line)
        return _RULE.fullmatch(line) is not None

    def _only_looks_like_a_remark(self, line: str) -> bool:
        """A row that merely starts with an empty cell or a # sign."""
        row = self._cells(line[:1000].replace("\0", ""), 0)
        if len(row) < 2 or not any(row[1:]):
            return False
        if line.lstrip('" ').startswith("#"):  # OWON's #,Time(ms),CH1(mV), or numpy's "# time EN"
            is_prose = any(re.search(r"[:=]", cell) for cell in row) or any(map(cells.number, row))
            # Parted at its blanks, any sentence may have the word "time" somewhere.
            may_be_time = row[:2] if self.separator == SPACES else row
            return has_time(may_be_time) and not is_prose
        is_sigroks_remark = line.startswith("; ")
        return (row[0] == "" or "[s]" in row[0]) and not is_sigroks_remark

    def _cells(self, line: str, number: int) -> list[str]:
        """A line's cells, without the empty ones at its end."""
        row = _spaced_cells(line) if self.separator == SPACES else self._separated_cells(line, number)
        while row and not row[-1]:
            row.pop()
        if len(row) > limits.CHANNELS:
            raise self.trace.error(f"it has more columns than the limit of {limits.CHANNELS}. Export fewer.", number)
        return row

    def _separated_cells(self, line: str, number: int) -> list[str]:
        try:
            row = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            raise self.trace.error("a cell is over the limit of 128 kB. Is this really a table?", number) from None
        if self.separator == "\t" and len(row) == 1 and line.startswith("Index  "):
            return line.split()  # ngspice's print has blanks between its labels, and tabs between its values
        return [cell.strip() for cell in row]


def _spaced_cells(line: str) -> list[str]:
    """A unit in brackets stays with its name, and so does a number after a word like Channel."""
    text = re.sub(r"^\s*#\s*", "", line)
    if text.lstrip().startswith(("(", "[")):  # a row of units
        return text.split()
    return [cell.strip('"') for cell in _SPACED_CELL.findall(text)]


def _separator(lines: list[str]) -> str:
    """A comma may be a decimal mark, so any other wins if most rows have it."""
    rows = [line for line in lines if _BEGINS_WITH_A_NUMBER.match(line[:100])][-_SEPARATOR_ROWS:]
    for mark in "\t;|":
        marked = [row for row in rows if mark in row]
        if len(marked) > len(rows) / 2:
            return mark
    spaced = [row for row in rows if _SPACED_NUMBERS.fullmatch(row[:2000])]
    return SPACES if len(spaced) > len(rows) / 2 else ","


def _are_values(row: list[str]) -> bool:
    """Without a digit they are labels: X, H and L are values too."""
    has_a_digit = any(character.isdigit() for character in "".join(row))
    return has_a_digit and all(map(cells.is_value, row))
