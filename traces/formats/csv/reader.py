"""Tables of times and levels or volts, from analyzers, scopes and spreadsheets."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...files import File
from ...model import (
    HIGH,
    NOT_RECORDED,
    NOTHING,
    PS_PER_SECOND,
    Block,
    CaptureError,
    Channel,
    Overrides,
    Series,
    Times,
    Trace,
    without_repeats,
)
from ...text import TextFile
from ..grid import adopt_grid, printed_step
from .few_digits import EvenRows, find_even_rows
from .layout import TableLayout
from .lines import pieces
from .parser import MISSING_WORD, TableParser
from .spool import RowBatch, RowSpool

_HEAD_LINES = 400  # a scope's settings, and enough rows after them to show what each column holds
_FEW_LINES = 3  # with fewer, a last line that has no line end may be the only row
_LEAST_ROWS_COMPARED = 8  # among fewer, an end row and a few stray repeats could be the most
_EVEN_TOLERANCE = 0.1  # of the usual step: printed digits jitter by less, and a simulator's steps vary by more
_ROWS_FOR_AN_OUTLIER = 100  # one step in so many, at either end, may be a gap or a repeated time
_ROWS_MISSING = 8  # from even rows, before that is a gap; less may be the rounding of their times
_PRINTED_PRECISION = 2e-4  # of a time with few digits
_SPICE_NODE = re.compile(r"v\(.+\)", re.IGNORECASE)


class CsvTrace(Trace):
    """A table has either a row for every sample, as a scope's does, or one for each change."""

    format = "csv"

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        self.layout = TableLayout(self, self._first_lines(path), overrides)
        self.channels = self.layout.channels
        parsed = TableParser(self, self.layout).batches(TextFile(path, self.warn_of_cut))
        self.spool = RowSpool(self.name, parsed)
        first = next(self.spool.batches([channel.key for channel in self.channels]), None)
        if first is None:
            raise self.error("it is empty: it has no rows of values. Export it again.")
        self.every_sample = self.layout.time.ends_on_a_sample or _mostly_repeats(first) or self._has_volts()
        if self.every_sample:
            self._find_late_volts()
        self.even_rows: EvenRows | None = None  # in place of the printed times
        self.row_step_ps = 0  # where each sample has a row, and the printed times are even
        if not self.missing_time_base:
            self._find_row_step(first)
            if not self.sample_rate:
                self._find_sample_rate(first.times, overrides)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        start = None
        end = 0
        last_two = [np.empty(0)] * len(channels)  # each channel's values in the last two rows
        for batch in self._batches(channels):
            if start is None:
                start = int(batch.times[0])
                end = start
            columns = self._without_pauses([self._values(batch, channel) for channel in channels], batch, start)
            last_two = [np.append(before, values[-2:])[-2:] for before, values in zip(last_two, columns)]
            rows = [Series(batch.times, values) for values in columns]
            if self.row_step_ps and not self.even_rows:
                rows = self._with_gaps(rows, batch.times, before=end)
            end = int(batch.times[-1])
            series = [one if channel.analog else without_repeats(one) for channel, one in zip(channels, rows)]
            yield Block(series, start, end, batch.progress)
        if self.every_sample and self.sample_rate:
            end += int(PS_PER_SECOND / self.sample_rate)  # the last sample lasts too
        # Logic 2 marks the end with a row that repeats the levels. Logic 1.x and DSView stop at the last change.
        ends_on_a_change = any(values[-1] not in (values[0], NOT_RECORDED) for values in last_two)
        open_ended = ends_on_a_change and not self.every_sample
        yield Block([NOTHING] * len(channels), start or 0, end, 1.0, open_ended)

    # What kind of table it is.

    def _first_lines(self, path: File) -> list[str]:
        lines: list[str] = []
        for piece in pieces(self, TextFile(path)):
            if piece.is_whole or len(lines) < _FEW_LINES:
                lines += piece.lines()
            if len(lines) >= _HEAD_LINES or sum(map(len, lines)) > limits.LINE_BYTES:
                break
        return lines[:_HEAD_LINES]

    def _has_volts(self) -> bool:
        return any(channel.analog for channel in self.channels)

    def _spans_volts(self, times: Times) -> bool:
        return self._has_volts() and bool(times[-1] > times[0])

    def _is_simulated(self) -> bool:
        """Then its steps vary."""
        return any(_SPICE_NODE.fullmatch(channel.name) for channel in self.channels)

    def _find_late_volts(self) -> None:
        """A simulator's voltage can rest at exactly 0 for longer than the first lines."""
        may_be_volts = self.layout.may_be_volts
        unsure = [channel.key for channel in self.channels if channel.key in may_be_volts and not channel.analog]
        if not unsure:
            return
        volts = set()
        for batch in self.spool.batches(unsure):
            for key, values in batch.columns.items():
                if not isinstance(values, CaptureError) and values.dtype == np.float32:
                    volts.add(key)
        self.channels = [
            channel._replace(analog=True) if channel.key in volts else channel for channel in self.channels
        ]

    def _find_row_step(self, first: RowBatch) -> None:
        has_every_sample = self._spans_volts(first.times) or _mostly_repeats(first)
        if not has_every_sample or self._is_simulated():
            return
        steps = _sorted_steps(first.times)
        usual = _usual(steps)
        outliers = len(steps) // _ROWS_FOR_AN_OUTLIER
        shortest = steps[outliers]
        longest = steps[-1 - outliers]
        if shortest >= (1 - _EVEN_TOLERANCE) * usual and longest <= (1 + _EVEN_TOLERANCE) * usual:
            self.row_step_ps = usual

    def _find_sample_rate(self, times: Times, overrides: Overrides) -> None:
        """`times` are those of the first batch."""
        stated = self.layout.time.sample_rate
        if overrides.sample_rate or stated:
            period = self.use_sample_rate(stated, overrides)
            digit = printed_step(times)
            # A digit of half a period or more only shows that the times happen to be round.
            is_rounded = period % digit != 0 and period > 2 * digit
            self.rounding_ps = digit if is_rounded else 0
        elif self._spans_volts(times):
            if not self._is_simulated():
                self._find_even_rows()
            period = self.even_rows.step_ps if self.even_rows else Fraction(_usual(_sorted_steps(times)))
            self.sample_rate = PS_PER_SECOND / period
        else:  # the first and last rows mark the ends of the recording, and may lie off the grid
            adopt_grid(self, times[1:-1], self.every_sample)

    def _find_even_rows(self) -> None:
        self.even_rows = find_even_rows(batch.times for batch in self.spool.batches([]))
        if self.even_rows:
            self.warn("Its times have too few digits to tell the rows apart, so the rows are taken as evenly spaced.")

    # Rows into series.

    def _batches(self, channels: Sequence[Channel]) -> Iterator[RowBatch]:
        keys = [channel.key for channel in channels]
        if window := self.layout.window:
            keys.append(window.key)
        rows = 0
        for batch in self.spool.batches(keys):
            if self.even_rows:
                batch = batch._replace(times=self.even_rows.times(self, rows, batch.times))
            yield batch
            rows += len(batch.times)

    def _values(self, batch: RowBatch, channel: Channel) -> NDArray[Any]:
        values = batch.columns[channel.key]
        if isinstance(values, CaptureError):
            raise values
        if channel.key in self.layout.radix:
            return np.where(values == MISSING_WORD, NOT_RECORDED, (values >> channel.bit) & 1).astype(np.uint8)
        are_levels = values.dtype == np.uint8
        if channel.analog and are_levels:  # late volts, in a batch that holds only 0 and 1
            return np.where(values > HIGH, np.nan, values).astype(np.float32)
        if not channel.analog and not are_levels:
            raise self.error(f"{channel.name} turns from levels into other numbers. If they are volts, label it (V).")
        return values

    def _without_pauses(self, columns: list[NDArray[Any]], batch: RowBatch, start: int) -> list[NDArray[Any]]:
        """The rows do not show the time between Vivado's windows, so each later window's first row becomes a gap."""
        window = self.layout.window
        if window is None:
            return columns
        follows_a_pause = (batch.columns[window.key] == 0) & (batch.times > start)
        return [np.where(follows_a_pause, _missing(values), values).astype(values.dtype) for values in columns]

    def _with_gaps(self, series: list[Series], times: Times, before: int) -> list[Series]:
        """Rows that are left out are a gap, as empty cells are. `before` is the time of the row before these."""
        steps = np.diff(times, prepend=before)
        late_rows = np.flatnonzero(steps > _ROWS_MISSING * self.row_step_ps)
        # Beside rows that share a time, a long step may be only the last digit moving on.
        steps_before = steps[late_rows - 1]
        steps_after = steps[np.minimum(late_rows + 1, len(steps) - 1)]
        has_digits_enough = (steps_before > 0) & (steps_after > 0)
        is_more_than_a_digit = steps[late_rows] > np.abs(times[late_rows]) * _PRINTED_PRECISION
        late_rows = late_rows[has_digits_enough | is_more_than_a_digit]
        if not len(late_rows):
            return series
        gap_starts = times[late_rows] - steps[late_rows] + self.row_step_ps  # where the next row was due
        times = np.insert(times, late_rows, gap_starts)
        return [Series(times, np.insert(values, late_rows, _missing(values))) for _, values in series]


def _missing(values: NDArray[Any]) -> float:
    return NOT_RECORDED if values.dtype == np.uint8 else np.nan


def _sorted_steps(times: Times) -> Times:
    return np.sort(np.diff(times))


def _usual(sorted_steps: Times) -> int:
    """The median, but never 0."""
    return max(int(sorted_steps[len(sorted_steps) // 2]), 1)


def _mostly_repeats(batch: RowBatch) -> bool:
    """Most rows equal the one before, so it is no table of changes."""
    is_a_repeat = np.ones(len(batch.times) - 1, bool)
    for values in batch.columns.values():
        if not isinstance(values, CaptureError):
            is_a_repeat &= values[1:] == values[:-1]
    return len(is_a_repeat) >= _LEAST_ROWS_COMPARED and int(np.count_nonzero(is_a_repeat)) > len(batch.times) / 2
