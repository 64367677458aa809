"""Tables of times and levels or volts, from analyzers, scopes and spreadsheets."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...grid import adopt_grid, printed_step
from ...model import (
    LATEST_PS,
    NOTHING,
    PS_PER_SECOND,
    UNKNOWN,
    Block,
    Channel,
    Overrides,
    Series,
    Times,
    Trace,
    without_repeats,
)
from ...text import TextFile, decode_name, quoted
from . import cells
from .layout import Layout, TimeSource, is_remark

_HEAD_LINES = 400
_PIECE_BYTES = 1 << 17
_EXACT_IN_FLOAT_PS = 2**51
_Value = TypeVar("_Value")


class Rows(NamedTuple):
    columns: list[tuple[str, ...]]
    lines: Sequence[int]
    times: Times
    progress: float


class CsvTrace(Trace):
    format = "csv"

    def __init__(self, path: Path, overrides: Overrides) -> None:
        super().__init__(str(path))
        self.path = path
        head: list[str] = []
        for lines, whole in self._lines(TextFile(path)):
            head += lines if whole or len(head) < 3 else []
            if len(head) >= _HEAD_LINES or sum(map(len, head)) > limits.LINE_BYTES:
                break
        self.layout = layout = Layout(self, head[:_HEAD_LINES], overrides)
        self.channels = layout.channels
        self.zero_ps = 0  # dates and epoch times are counted from the first row
        first = layout.values[0] if layout.values else []
        if layout.time_column is not None and len(first) > layout.time_column:
            time = self._exact_time(first[layout.time_column]) or 0
            self.zero_ps = time if cells.is_date(first[layout.time_column]) or abs(time) > LATEST_PS // 2 else 0
        self.every_sample = layout.ends_on_a_sample or any(c.analog for c in self.channels)
        if not self.missing_time_base:
            self._find_sample_rate(overrides)

    def _find_sample_rate(self, overrides: Overrides) -> None:
        layout = self.layout
        batches = list(islice(self._rows(), 4))
        if not batches:
            raise self.error("it is empty: it has no rows of values. Export it again.")
        times = np.concatenate([rows.times for rows in batches])
        levels = list(zip(*(batches[0].columns[channel.key] for channel in self.channels)))
        repeats = [row for row, following in zip(levels, levels[1:]) if row == following]
        if len(levels) > 8 and 2 * len(repeats) > len(levels):
            self.every_sample = True
        stated = PS_PER_SECOND / layout.interval_ps if layout.interval_ps else layout.stated_rate
        if self.sample_rate:
            return
        if overrides.sample_rate or stated:
            period, step = self.use_sample_rate(stated, overrides), printed_step(times)
            self.rounding_ps = step if period % step and period > 2 * step else 0
        elif any(channel.analog for channel in self.channels) and times[-1] > times[0]:
            steps = np.sort(np.diff(times))
            self.sample_rate = Fraction(PS_PER_SECOND, max(int(steps[len(steps) // 2]), 1))
        else:  # the first and last rows mark the ends of the recording, and may lie off the grid
            adopt_grid(self, times[1:-1], self.every_sample)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        start = end = None
        last_rows: list[tuple[str, ...]] = []
        for rows in self._rows():
            start, end = int(rows.times[0]) if start is None else start, int(rows.times[-1])
            ending = zip(*(rows.columns[channel.key][-2:] for channel in self.channels))
            last_rows = [*last_rows, *ending][-2:]
            yield Block([self._series(rows, channel) for channel in channels], start, end, rows.progress)
        if start is None or end is None:
            raise self.error("it is empty: it has no rows of values. Export it again.")
        if self.every_sample and self.sample_rate:
            end += int(PS_PER_SECOND / self.sample_rate)
        ends_on_change = any(
            a.strip() != b.strip() and cells.level(b) != UNKNOWN for a, b in zip(last_rows[0], last_rows[-1])
        )
        yield Block([NOTHING] * len(channels), start, end, 1.0, ends_on_change and not self.every_sample)

    # Lines into rows.

    def _lines(self, file: TextFile) -> Iterator[tuple[list[str], bool]]:
        """Batches of lines. The flag is false for a last line that has no line end."""
        rest, count = b"", 0
        for piece in file.pieces(_PIECE_BYTES):
            data = rest + piece
            cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            data, rest = data[:cut], data[cut:]
            text = decode_name(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            lines = text.replace("\0", "").split("\n")[:-1]
            count += len(lines)
            if len(rest) > limits.LINE_BYTES:
                raise self.error("a line is over the limit of 1 MB. Is this really a table?", count + 1)
            yield lines, True
        if last := decode_name(rest).strip("\0\x1a\r"):
            yield [last], rest.endswith(b"\r")

    def _rows(self) -> Iterator[Rows]:
        layout, file = self.layout, TextFile(self.path, self.warn_of_cut)
        line, count, first, last = 1, 0, None, -LATEST_PS
        for lines, whole in self._lines(file):
            skip = max(layout.first_row + 1 - line, 0)
            numbers: Sequence[int] = range(line + skip, line + len(lines))
            line += len(lines)
            rows, numbers = self._split(lines[skip:], numbers, whole)
            if not rows:
                continue
            columns = list(zip(*rows))
            times = self._times(columns, numbers, count)
            first = int(times[0]) if first is None else first
            if layout.interval_ps:
                times = self._evenly_spaced(times, numbers, first, count, layout.interval_ps)
            if len(backwards := np.flatnonzero(np.diff(times, prepend=last) < 0)):
                cause = "time goes backwards. Sort the rows by time, or split joined recordings there."
                raise self.error(cause, numbers[backwards[0]])
            count, last = count + len(rows), int(times[-1])
            yield Rows(columns, numbers, times, file.progress)

    def _split(self, lines: list[str], numbers: Sequence[int], whole: bool) -> tuple[list[list[str]], Sequence[int]]:
        layout = self.layout
        used = [layout.time_column or 0, *(channel.key for channel in self.channels)]
        try:
            rows = list(csv.reader(lines, delimiter=layout.separator, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) != len(lines):
            cause = "from about here a quote is left open or a cell is over the limit of 128 kB. Mend that line."
            raise self.error(cause, next((n for n, text in zip(numbers, lines) if text.count('"') % 2), numbers[0]))
        lengths = set(map(len, rows))
        plain = not any(not row or row[used[0]][:1] in ("", "#", ";", "M") for row in rows if len(row) > used[0])
        if whole and plain and len(lengths) == 1 and max(used) < min(lengths) <= layout.width:
            return rows, numbers
        kept = []
        for row, text, number in zip(rows, lines, numbers):
            if not "".join(row).strip() or (is_remark(text) and not any(map(cells.number, row[used[0] :][:1]))):
                continue
            if not whole and not self._is_complete(row, max(used)):
                self.warn_of_cut(f"The last line ({number}) is cut off; what came before it is used.")
            elif len(row) <= max(used) or "".join(row[layout.width :]).strip():
                hint = " Save it with decimal points." if layout.separator == "," and len(row) > layout.width else ""
                cause = f"{quoted(text)} has {len(row)} cells, not {layout.width}. Mend or remove that line.{hint}"
                raise self.error(cause, number)
            else:
                kept.append((row, number))
        return [row for row, _ in kept], [number for _, number in kept]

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
                raise self.error(f"{quoted(cell)} is not {what}. Mend or remove that line.", lines[column.index(cell)])
            known[cell] = value
        return [known[cell] for cell in column]

    def _exact_time(self, cell: str) -> int | None:
        if self.layout.time_source == TimeSource.SPELLED:
            return cells.spelled_time(cell)
        value = cells.number(cell)
        return None if value is None else round((value + self.layout.origin) * self.layout.tick_ps)

    def _times(self, columns: list[tuple[str, ...]], lines: Sequence[int], rows_before: int) -> Times:
        layout = self.layout
        if layout.time_column is None:
            return self.to_picoseconds(np.arange(rows_before, rows_before + len(lines)), layout.tick_ps)
        column = columns[layout.time_column]
        self._check_decimal_marks(column, lines)
        if layout.time_source == TimeSource.NUMBER and not self.zero_ps and (values := _floats(column)) is not None:
            self.check_span(abs(layout.origin) * layout.tick_ps + layout.tick_ps / 10**6)
            with np.errstate(over="ignore", invalid="ignore"):
                ps = (values + float(layout.origin)) * float(layout.tick_ps)
            if np.abs(ps).max() < _EXACT_IN_FLOAT_PS:
                rounded: Times = np.rint(ps).astype(np.int64)
                return rounded
        times = [time - self.zero_ps for time in self._parsed(column, lines, self._exact_time, "a time")]
        self.check_span(Fraction(max(map(abs, times))))
        return np.array(times, np.int64)

    def _check_decimal_marks(self, column: tuple[str, ...], lines: Sequence[int]) -> None:
        text = "".join(column)
        if "," in text and "." in text:
            at = next(n for n, cell in enumerate(column) if ("." if "," in column[0] else ",") in cell)
            cause = f"{quoted(column[at])} mixes decimal marks or groups thousands. Save it with plain numbers."
            raise self.error(cause, lines[at])

    def _evenly_spaced(self, printed: Times, lines: Sequence[int], first: int, before: int, step: Fraction) -> Times:
        times = first + self.to_picoseconds(np.arange(before, before + len(printed)), step)
        allowed = float(step) + (np.abs(printed) + abs(first)) * 1e-4
        if len(off := np.flatnonzero(np.abs(times - printed) > allowed)):
            raise self.error("the time does not fit the stated sample interval. Are rows missing?", lines[off[0]])
        return times

    def _series(self, rows: Rows, channel: Channel) -> Series:
        column = rows.columns[channel.key]
        if channel.analog:
            volts = _floats(column)
            if volts is None:
                volts = np.array(self._parsed(column, rows.lines, _volts, "a voltage"))
            return Series(rows.times, volts * self.layout.volts_per_unit.get(channel.key, 1.0))
        if radix := self.layout.radix.get(channel.key):
            words = np.array(self._parsed(column, rows.lines, partial(_word, radix), "a whole number"), np.int64)
            states = np.where(words < 0, UNKNOWN, words >> channel.bit & 1)
        else:
            states = np.array(self._parsed(column, rows.lines, cells.level, "a level (0, 1 or X)"), np.uint8)
        return without_repeats(Series(rows.times, states.astype(np.uint8)))


def _floats(column: tuple[str, ...]) -> NDArray[Any] | None:
    try:
        return np.array([float(cell.replace(",", ".")) for cell in column])
    except ValueError:
        return None


def _volts(cell: str) -> float | None:
    try:
        return float(cells.tidy(cell) or "nan")
    except ValueError:
        return None


def _word(radix: int, cell: str) -> int | None:
    return -1 if cells.level(cell) == UNKNOWN else cells.word(cell, radix)
