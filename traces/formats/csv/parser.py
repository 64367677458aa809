"""A table's text into times and values. numpy parses a piece of plain numbers; any other goes cell by cell."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...model import LATEST_PS, CaptureError, Channel, Times, Trace
from ...text import TextFile, decode_name, quoted
from ..grid import printed_step
from . import cells
from .head import SPACES, is_remark, refuse_known_kinds
from .layout import Layout
from .spool import Batch
from .time_axis import TimeSource

MISSING_WORD = -1
_PIECE_BYTES = 1 << 19
_EXACT_IN_FLOAT_PS = 2**51
_LEAST_PRECISION = 1e-4  # of a printed time or interval
_Value = TypeVar("_Value")


class Piece(NamedTuple):
    data: bytes  # whole lines, each with a plain line feed
    is_whole: bool  # false for a last line that has no line end

    def lines(self) -> list[str]:
        return decode_name(self.data).split("\n")[:-1]


def pieces(trace: Trace, file: TextFile) -> Iterator[Piece]:
    rest, count = b"", 0
    for piece in file.pieces(_PIECE_BYTES):
        data = rest + piece
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        data, rest = data[:cut], data[cut:]
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        count += _count(data, "\n")
        if len(rest) > limits.LINE_BYTES:
            raise trace.error("a line is over the limit of 1 MB. Is this really a table?", count + 1)
        yield Piece(data.replace(b"\0", b""), True)
    if last := rest.strip(b"\0\x1a\r"):
        yield Piece(last + b"\n", rest.endswith(b"\r"))


class Parser:
    def __init__(self, trace: Trace, layout: Layout) -> None:
        self.trace = trace
        self.layout = layout
        self.time = time = layout.time
        self.separator = layout.head.separator
        self.channels = [*layout.channels, *filter(None, [layout.window])]
        self.used = sorted({time.column or 0, *(channel.key for channel in self.channels)})
        self.rows_before = 0
        self.first_ps: int | None = None
        self.last_ps = -LATEST_PS
        self.first_rounding_ps = 0
        self.zero_ps = 0  # dates and epoch times are counted from the first row
        if time.column is not None and (first := "".join(layout.head.column(time.column)[:1])):
            first_ps = self._exact_time(first) or 0
            self.zero_ps = first_ps if cells.is_date(first) or abs(first_ps) > LATEST_PS // 2 else 0

    def batches(self, file: TextFile) -> Iterator[Batch]:
        line = 1
        for piece in pieces(self.trace, file):
            count = _count(piece.data, "\n")
            skip = min(max(self.layout.head.first_row + 1 - line, 0), count)
            piece = piece._replace(data=piece.data.split(b"\n", skip)[-1])
            numbers, line = range(line + skip, line + count), line + count
            if not numbers:
                continue
            if batch := self._parse_numbers(piece, numbers) or self._parse_cells(piece, numbers):
                self.rows_before, self.last_ps = self.rows_before + len(batch.times), int(batch.times[-1])
                yield batch._replace(progress=file.progress)

    def _parse_numbers(self, piece: Piece, lines: Sequence[int]) -> Batch | None:
        """None unless every line is a row of plain numbers."""
        data, separator = piece.data, self.separator
        if not piece.is_whole or self.layout.radix or self.zero_ps or self.time.source == TimeSource.SPELLED:
            return None
        first = data[: data.index(b"\n")]
        if separator != "," and b"," in data:
            if b"." in data:
                return None
            data = data.replace(b",", b".")
        if separator != SPACES:
            cells_in_first = first.rstrip(separator.encode() + b" ").count(separator.encode()) + 1
            is_even = _count(data, separator) == _count(first, separator) * len(lines)
            if cells_in_first > self.layout.head.width or not is_even or not first.strip():
                return None
        elif not first.strip():
            return None
        try:
            table = np.loadtxt(
                io.BytesIO(data),
                delimiter=None if separator == SPACES else separator,
                usecols=None if separator == SPACES else self.used,
                comments=None,
                quotechar='"',
                ndmin=2,
                encoding="latin-1",
            )
        except ValueError:
            return None
        if len(table) != len(lines) or (separator == SPACES and table.shape[1] != self.layout.head.width):
            return None
        numbers = dict(enumerate(table.T) if separator == SPACES else zip(self.used, table.T))
        times = self._row_times(len(table)) if self.time.column is None else self._rounded(numbers[self.time.column])
        columns: dict[int, NDArray[Any] | CaptureError] = {}
        for channel in self.channels:
            if (values := self._from_numbers(channel, numbers[channel.key])) is None:
                return None
            columns[channel.key] = values
        return None if times is None else Batch(self._checked(times, lines), columns, 0.0)

    def _from_numbers(self, channel: Channel, numbers: NDArray[Any]) -> NDArray[Any] | None:
        if not channel.analog and np.all((numbers == 0) | (numbers == 1)):
            return numbers.astype(np.uint8)
        if channel.analog or channel.key in self.layout.may_be_volts:
            return self._volts(channel, numbers)
        return None

    def _volts(self, channel: Channel, numbers: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(numbers * self.layout.volts_per_unit.get(channel.key, 1.0), np.float32)

    def _parse_cells(self, piece: Piece, lines: Sequence[int]) -> Batch | None:
        rows, lines = self._split(piece.lines(), lines, piece.is_whole)
        if not rows:
            return None
        texts = list(zip(*rows))
        times = self._checked(self._times(texts, lines), lines)
        columns: dict[int, NDArray[Any] | CaptureError] = {}
        for channel in self.channels:
            try:
                columns[channel.key] = self._values(channel, texts[channel.key], lines)
            except CaptureError as refusal:
                columns[channel.key] = refusal.with_traceback(None)
        return Batch(times, columns, 0.0)

    # Lines into rows.

    def _split(self, lines: list[str], numbers: Sequence[int], whole: bool) -> tuple[list[list[str]], Sequence[int]]:
        width, first_used, last_used = self.layout.head.width, self.time.column or 0, self.used[-1]
        rows = self._rows(lines, numbers)
        lengths = set(map(len, rows))
        plain = not any(row[first_used][:1] in ("", "#", ";", "M") for row in rows if len(row) > first_used)
        if whole and plain and len(lengths) == 1 and last_used < min(lengths) <= width:
            return rows, numbers
        kept = []
        for row, text, number in zip(rows, lines, numbers):
            if not "".join(row).strip() or (is_remark(text) and not any(map(cells.number, row[first_used:][:1]))):
                continue
            if text.strip() in self.layout.head.heading_lines:
                continue
            refuse_known_kinds(self.trace, text, number)
            if not whole and not self._is_complete(row, last_used):
                self.trace.warn_of_cut(f"The last line ({number}) is cut off; what came before it is used.")
            elif len(row) <= last_used or "".join(row[width:]).strip():
                hint = " Save it with decimal points." if self.separator == "," and len(row) > width else ""
                cause = f"{quoted(text)} has {len(row)} cells, not {width}. Mend or remove that line.{hint}"
                raise self.trace.error(cause, number)
            else:
                kept.append((row, number))
        return [row for row, _ in kept], [number for _, number in kept]

    def _rows(self, lines: list[str], numbers: Sequence[int]) -> list[list[str]]:
        if self.separator == SPACES:
            return [line.split() for line in lines]
        try:
            rows = list(csv.reader(lines, delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) != len(lines):
            cause = "from about here a quote is left open or a cell is over the limit of 128 kB. Mend that line."
            raise self.trace.error(
                cause, next((n for n, text in zip(numbers, lines) if text.count('"') % 2), numbers[0])
            )
        return rows

    def _is_complete(self, row: list[str], last_used: int) -> bool:
        """Whether a last line with no line end can be trusted. A number could have lost digits."""
        if len(row) <= last_used or not row[last_used].strip():
            return False
        ends_in_level = any(c.key == last_used and not c.analog and c.width == 1 for c in self.channels)
        return (ends_in_level and cells.level(row[last_used]) is not None) or len(row) > last_used + 1

    # Cells into values.

    def _parsed(
        self, column: tuple[str, ...], lines: Sequence[int], parse: Callable[[str], _Value | None], what: str
    ) -> list[_Value]:
        known = {}
        for cell in dict.fromkeys(column):
            value = parse(cell)
            if value is None:
                raise self.trace.error(
                    f"{quoted(cell)} is not {what}. Mend or remove that line.", lines[column.index(cell)]
                )
            known[cell] = value
        return [known[cell] for cell in column]

    def _values(self, channel: Channel, column: tuple[str, ...], lines: Sequence[int]) -> NDArray[Any]:
        if radix := self.layout.radix.get(channel.key):
            return np.array(self._parsed(column, lines, partial(_word, radix), "a whole number"), np.int64)
        may_be_volts = channel.key in self.layout.may_be_volts
        if not channel.analog and not (
            may_be_volts and any(cells.number(cell) not in (None, 0, 1) for cell in set(column))
        ):
            return np.array(self._parsed(column, lines, cells.level, "a level (0, 1 or X)"), np.uint8)
        return self._volts(channel, np.array(self._parsed(column, lines, cells.volts, "a voltage")))

    # Times.

    def _exact_time(self, cell: str) -> int | None:
        if self.time.source == TimeSource.SPELLED:
            return cells.spelled_time(cell)
        value = cells.number(cell)
        return None if value is None else round((value + self.time.origin) * self.time.tick_ps)

    def _row_times(self, count: int) -> Times:
        return self.trace.to_picoseconds(np.arange(self.rows_before, self.rows_before + count), self.time.tick_ps)

    def _rounded(self, values: NDArray[Any]) -> Times | None:
        """None where a float cannot hold them to the picosecond."""
        origin, tick = self.time.origin, self.time.tick_ps
        self.trace.check_span(abs(origin * tick) + abs(tick) / 10**6)
        with np.errstate(over="ignore", invalid="ignore"):
            ps = (values + float(origin)) * float(tick)
        return np.rint(ps).astype(np.int64) if np.abs(ps).max() < _EXACT_IN_FLOAT_PS else None

    def _times(self, columns: list[tuple[str, ...]], lines: Sequence[int]) -> Times:
        if self.time.column is None:
            return self._row_times(len(lines))
        column = columns[self.time.column]
        self._check_decimal_marks(column, lines)
        values = _floats(column) if self.time.source == TimeSource.NUMBER and not self.zero_ps else None
        if values is not None and (rounded := self._rounded(values)) is not None:
            return rounded
        times = [time - self.zero_ps for time in self._parsed(column, lines, self._exact_time, "a time")]
        self.trace.check_span(Fraction(max(map(abs, times))))
        return np.array(times, np.int64)

    def _checked(self, times: Times, lines: Sequence[int]) -> Times:
        first = self.first_ps = int(times[0]) if self.first_ps is None else self.first_ps
        if self.time.interval_ps:
            times = self._evenly_spaced(times, lines, first, self.time.interval_ps)
        if len(backwards := np.flatnonzero(np.diff(times, prepend=self.last_ps) < 0)):
            cause = "time goes backwards. Sort the rows by time, or split joined recordings there."
            if times[backwards[0]] == first:
                cause = "time goes backwards to its start, as in a stepped simulation or joined runs. Export one run."
            raise self.trace.error(cause, lines[backwards[0]])
        return times

    def _check_decimal_marks(self, column: tuple[str, ...], lines: Sequence[int]) -> None:
        text = "".join(column)
        if "," in text and "." in text:
            at = next(n for n, cell in enumerate(column) if ("." if "," in column[0] else ",") in cell)
            cause = f"{quoted(column[at])} mixes decimal marks or groups thousands. Save it with plain numbers."
            raise self.trace.error(cause, lines[at])

    def _evenly_spaced(self, printed: Times, lines: Sequence[int], first: int, step: Fraction) -> Times:
        times = first + self.trace.to_picoseconds(np.arange(self.rows_before, self.rows_before + len(printed)), step)
        rounding = printed_step(printed[np.abs(printed) * 2 >= np.abs(printed).max()])
        self.first_rounding_ps = self.first_rounding_ps or rounding
        as_printed = rounding + self.first_rounding_ps + (times - first) * _LEAST_PRECISION
        allowed = float(step) + np.minimum(as_printed, (np.abs(printed) + abs(first)) * _LEAST_PRECISION)
        if len(off := np.flatnonzero(np.abs(times - printed) > allowed)):
            raise self.trace.error("the time does not fit the stated sample interval. Are rows missing?", lines[off[0]])
        return times


def _count(data: bytes, character: str) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def _floats(column: tuple[str, ...]) -> NDArray[Any] | None:
    try:
        return np.array([float(cell.replace(",", ".")) for cell in column])
    except ValueError:
        return None


def _word(radix: int, cell: str) -> int | None:
    return MISSING_WORD if cells.is_missing(cell) else cells.word(cell, radix)
