"""A table's text into times and values. numpy parses a piece of plain numbers; any other goes cell by cell."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import CaptureError, Channel, Trace
from ...text import TextFile, quoted
from . import cells
from .head import SPACES, is_remark, refuse_known_kinds
from .layout import TableLayout
from .lines import Piece, count_of, parse_each, pieces
from .spool import RowBatch
from .time_parser import TimeParser

MISSING_WORD = -1
_ODD_STARTS = ("", "#", ";", "M")  # of the time cell, in an empty row or a remark (M is for META)


class TableParser:
    """One pass over the rows. Throughout, `lines` holds the line number of each row."""

    def __init__(self, trace: Trace, layout: TableLayout) -> None:
        self.trace = trace
        self.layout = layout
        self.head = layout.head
        self.separator = self.head.separator
        self.times = TimeParser(trace, layout.time)
        self.time_column = layout.time.column
        self.channels = [*layout.channels, layout.window] if layout.window else layout.channels
        self.telling_column = self.time_column or 0  # whether a line is a row at all
        self.used_columns = sorted({self.telling_column, *(channel.key for channel in self.channels)})
        self.last_used = self.used_columns[-1]

    def batches(self, file: TextFile) -> Iterator[RowBatch]:
        first_line_of_values = self.head.first_row + 1
        end = 1  # the number of the line after the piece
        for piece in pieces(self.trace, file):
            start = end
            end += count_of("\n", piece.data)
            lines = range(max(start, first_line_of_values), end)
            if not lines:
                continue
            values = piece.without_first(lines.start - start)
            batch = self._parse_numbers(values, lines) or self._parse_cells(values, lines)
            if batch:
                yield batch._replace(progress=file.progress)

    # The quick way. Whatever it cannot take is left to the other, which reads it or says what is wrong.

    def _parse_numbers(self, piece: Piece, lines: Sequence[int]) -> RowBatch | None:
        """None unless every line is a row of plain numbers."""
        if not piece.is_whole or self.layout.radix or self.times.needs_cells:
            return None
        numbers = self._numbers_by_column(piece.data, len(lines))
        if numbers is None:
            return None
        if self.time_column is None:
            times = self.times.of_rows(len(lines))
        elif (rounded := self.times.from_numbers(numbers[self.time_column])) is not None:
            times = rounded
        else:
            return None
        columns: dict[int, NDArray[Any] | CaptureError] = {}
        for channel in self.channels:
            values = self._from_numbers(channel, numbers[channel.key])
            if values is None:
                return None
            columns[channel.key] = values
        return RowBatch(self.times.accept(times, lines), columns, 0.0)

    def _numbers_by_column(self, data: bytes, rows: int) -> dict[int, NDArray[Any]] | None:
        first_line = data[: data.index(b"\n")]
        if not first_line.strip():  # numpy would warn of a piece that has only empty lines
            return None
        if self.separator != "," and b"," in data:
            if b"." in data:  # mixed decimal marks
                return None
            data = data.replace(b",", b".")
        if self.separator == SPACES:
            table = _load(data, None, None)
            if table is None or table.shape != (rows, self.head.width):
                return None
            return dict(enumerate(table.T))
        if not self._has_no_surplus_cells(data, first_line, rows):
            return None
        table = _load(data, self.separator, self.used_columns)
        if table is None or len(table) != rows:  # numpy skips empty lines
            return None
        return dict(zip(self.used_columns, table.T))

    def _has_no_surplus_cells(self, data: bytes, first_line: bytes, rows: int) -> bool:
        """numpy looks only at the columns that are used. So the first row must fit, and the rest be like it."""
        separator = self.separator.encode()
        cells_in_first = first_line.rstrip(separator + b" ").count(separator) + 1
        are_alike = count_of(self.separator, data) == rows * first_line.count(separator)
        return cells_in_first <= self.head.width and are_alike

    def _from_numbers(self, channel: Channel, numbers: NDArray[Any]) -> NDArray[Any] | None:
        if not channel.analog and np.all((numbers == 0) | (numbers == 1)):
            return numbers.astype(np.uint8)
        if channel.analog or channel.key in self.layout.may_be_volts:
            return self._volts(channel, numbers)
        return None

    def _volts(self, channel: Channel, numbers: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(numbers * self.layout.volts_per_unit.get(channel.key, 1.0), np.float32)

    # Cell by cell.

    def _parse_cells(self, piece: Piece, lines: Sequence[int]) -> RowBatch | None:
        """None if no line is a row of values."""
        texts = piece.lines()
        rows = self._split(texts, lines)
        if not piece.is_whole or not self._are_all_values(rows):
            rows, lines = self._only_values(rows, texts, lines, piece.is_whole)
        if not rows:
            return None
        cells_by_column = list(zip(*rows))
        if self.time_column is None:
            times = self.times.of_rows(len(rows))
        else:
            times = self.times.from_cells(cells_by_column[self.time_column], lines)
        times = self.times.accept(times, lines)
        columns: dict[int, NDArray[Any] | CaptureError] = {}
        for channel in self.channels:
            try:
                columns[channel.key] = self._from_cells(channel, cells_by_column[channel.key], lines)
            except CaptureError as refusal:
                columns[channel.key] = refusal.with_traceback(None)  # which would keep the rows in memory
        return RowBatch(times, columns, 0.0)

    def _split(self, texts: list[str], lines: Sequence[int]) -> list[list[str]]:
        if self.separator == SPACES:
            return [text.split() for text in texts]
        try:
            rows = list(csv.reader(texts, delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) != len(texts):  # an open quote joins lines
            cause = "from about here a quote is left open or a cell is over the limit of 128 kB. Mend that line."
            with_odd_quotes = (line for line, text in zip(lines, texts) if text.count('"') % 2)
            raise self.trace.error(cause, next(with_odd_quotes, lines[0]))
        return rows

    def _are_all_values(self, rows: list[list[str]]) -> bool:
        """A quick look, which spares most pieces `_only_values`."""
        widths = set(map(len, rows))
        if len(widths) != 1 or not self.last_used < min(widths) <= self.head.width:
            return False
        column = self.telling_column
        return not any(row[column][:1] in _ODD_STARTS for row in rows)

    def _only_values(
        self, rows: list[list[str]], texts: list[str], lines: Sequence[int], is_whole: bool
    ) -> tuple[list[list[str]], list[int]]:
        """The rows of values, and their lines. One with too few or too many cells is refused."""
        width = self.head.width
        kept_rows = []
        kept_lines = []
        for row, text, line in zip(rows, texts, lines):
            if _is_blank(row) or self._is_a_remark(row, text) or self.head.is_heading(text):
                continue
            refuse_known_kinds(self.trace, text, line)
            if not is_whole and not self._is_complete(row):
                self.trace.warn_of_cut(f"The last line ({line}) is cut off; what came before it is used.")
            elif len(row) <= self.last_used or not _is_blank(row[width:]):
                hint = " Save it with decimal points." if self.separator == "," and len(row) > width else ""
                cause = f"{quoted(text)} has {len(row)} cells, not {width}. Mend or remove that line.{hint}"
                raise self.trace.error(cause, line)
            else:
                kept_rows.append(row)
                kept_lines.append(line)
        return kept_rows, kept_lines

    def _is_a_remark(self, row: list[str], text: str) -> bool:
        """Where semicolons part the cells, a row whose first cell is empty begins like one. But it has a time."""
        if not is_remark(text):
            return False
        return len(row) <= self.telling_column or cells.number(row[self.telling_column]) is None

    def _is_complete(self, row: list[str]) -> bool:
        """Whether a last line with no line end can be trusted. A number could have lost digits."""
        last = self.last_used
        if len(row) <= last or not row[last].strip():
            return False
        if len(row) > last + 1:  # a separator follows it
            return True
        is_one_bit = any(channel.key == last and not channel.analog and channel.width == 1 for channel in self.channels)
        return is_one_bit and cells.level(row[last]) is not None

    def _from_cells(self, channel: Channel, column: Sequence[str], lines: Sequence[int]) -> NDArray[Any]:
        if radix := self.layout.radix.get(channel.key):
            return np.array(parse_each(self.trace, column, lines, partial(_word, radix), "a whole number"), np.int64)
        if channel.analog or self._turns_out_to_be_volts(channel, column):
            return self._volts(channel, np.array(parse_each(self.trace, column, lines, cells.volts, "a voltage")))
        return np.array(parse_each(self.trace, column, lines, cells.level, "a level (0, 1 or X)"), np.uint8)

    def _turns_out_to_be_volts(self, channel: Channel, column: Sequence[str]) -> bool:
        if channel.key not in self.layout.may_be_volts:
            return False
        return any(cells.number(cell) not in (None, 0, 1) for cell in set(column))


def _load(data: bytes, separator: str | None, columns: list[int] | None) -> NDArray[Any] | None:
    """None for the separator is any run of blanks, and for the columns all of them."""
    try:
        return np.loadtxt(
            io.BytesIO(data),
            delimiter=separator,
            usecols=columns,
            comments=None,
            quotechar='"',
            ndmin=2,
            encoding="latin-1",
        )
    except ValueError:
        return None


def _is_blank(row: list[str]) -> bool:
    return not "".join(row).strip()


def _word(radix: int, cell: str) -> int | None:
    return MISSING_WORD if cells.is_missing(cell) else cells.word(cell, radix)
