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
from .layout import Layout
from .parser import MISSING_WORD, Parser, pieces
from .spool import Batch, Spool

_HEAD_LINES = 400
_ROWS_MISSING = 8  # from even rows, before that is a gap
_PRINTED_PRECISION = 2e-4  # of a time with few digits
_SPICE_NODE = re.compile(r"v\(.+\)", re.IGNORECASE)


class CsvTrace(Trace):
    format = "csv"

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        head: list[str] = []
        for piece in pieces(self, TextFile(path)):
            head += piece.lines() if piece.is_whole or len(head) < 3 else []
            if len(head) >= _HEAD_LINES or sum(map(len, head)) > limits.LINE_BYTES:
                break
        self.layout = layout = Layout(self, head[:_HEAD_LINES], overrides)
        self.channels = layout.channels
        self.spool = Spool(self.name, Parser(self, layout).batches(TextFile(path, self.warn_of_cut)))
        first = next(self.spool.batches([channel.key for channel in self.channels]), None)
        if first is None:
            raise self.error("it is empty: it has no rows of values. Export it again.")
        self.every_sample = layout.time.ends_on_a_sample or _mostly_repeats(first)
        self._find_late_volts()
        self.every_sample |= any(channel.analog for channel in self.channels)
        self.even_rows: EvenRows | None = None
        self.row_step_ps = 0  # where each sample has a row
        if not self.missing_time_base:
            self._find_sample_rate(first, overrides)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        start, end, last_rows = None, 0, [np.empty(0)] * len(channels)
        for batch in self._batches(channels):
            values = [self._values(batch, channel) for channel in channels]
            if window := self.layout.window:
                is_later = batch.times > (batch.times[0] if start is None else start)
                is_after_a_pause = (batch.columns[window.key] == 0) & is_later
                values = [np.where(is_after_a_pause, _missing(one), one).astype(one.dtype) for one in values]
            series = [Series(batch.times, one) for one in values]
            if self.row_step_ps and not self.even_rows:
                series = self._with_gaps(series, batch.times, int(batch.times[0]) if start is None else end)
            start, end = int(batch.times[0]) if start is None else start, int(batch.times[-1])
            last_rows = [np.append(before, one[-2:])[-2:] for before, one in zip(last_rows, values)]
            series = [one if channel.analog else without_repeats(one) for channel, one in zip(channels, series)]
            yield Block(series, start, end, batch.progress)
        if self.every_sample and self.sample_rate:
            end += int(PS_PER_SECOND / self.sample_rate)
        ends_on_change = any(last[0] != last[-1] != NOT_RECORDED for last in last_rows)
        yield Block([NOTHING] * len(channels), start or 0, end, 1.0, ends_on_change and not self.every_sample)

    def _batches(self, channels: Sequence[Channel]) -> Iterator[Batch]:
        rows = 0
        for batch in self.spool.batches([channel.key for channel in (*channels, self.layout.window) if channel]):
            yield batch._replace(times=self.even_rows.times(self, rows, batch.times)) if self.even_rows else batch
            rows += len(batch.times)

    def _find_late_volts(self) -> None:
        """A simulator's voltage can rest at exactly 0 for longer than the first lines."""
        unsure = [c.key for c in self.channels if c.key in self.layout.may_be_volts and not c.analog]
        if unsure and (self.every_sample or any(channel.analog for channel in self.channels)):
            volts: set[int] = set()
            for batch in self.spool.batches(unsure):
                volts |= {key for key, one in batch.columns.items() if getattr(one, "dtype", None) == np.float32}
            self.channels = [c._replace(analog=True) if c.key in volts else c for c in self.channels]

    def _find_sample_rate(self, first: Batch, overrides: Overrides) -> None:
        time, times, steps = self.layout.time, first.times, np.sort(np.diff(first.times))
        is_scope = any(channel.analog for channel in self.channels) and times[-1] > times[0]
        usual = max(int(steps[len(steps) // 2]), 1) if len(steps) else 0
        is_simulated = any(_SPICE_NODE.fullmatch(channel.name) for channel in self.channels)  # its steps vary
        if (is_scope or _mostly_repeats(first)) and not is_simulated:
            is_even = steps[len(steps) // 100] >= 0.9 * usual and steps[-1 - len(steps) // 100] <= 1.1 * usual
            self.row_step_ps = usual if is_even else 0
        stated = PS_PER_SECOND / time.interval_ps if time.interval_ps else time.stated_rate
        if self.sample_rate:
            return
        if overrides.sample_rate or stated:
            period, step = self.use_sample_rate(stated, overrides), printed_step(times)
            self.rounding_ps = step if period % step and period > 2 * step else 0
        elif is_scope:
            self.even_rows = None if is_simulated else self._find_even_rows()
            self.sample_rate = PS_PER_SECOND / (self.even_rows.step_ps if self.even_rows else Fraction(usual))
        else:  # the first and last rows mark the ends of the recording, and may lie off the grid
            adopt_grid(self, times[1:-1], self.every_sample)

    def _find_even_rows(self) -> EvenRows | None:
        rows = find_even_rows(batch.times for batch in self.spool.batches([]))
        if rows:
            self.warn("Its times have too few digits to tell the rows apart, so the rows are taken as evenly spaced.")
        return rows

    def _values(self, batch: Batch, channel: Channel) -> NDArray[Any]:
        values = batch.columns[channel.key]
        if isinstance(values, CaptureError):
            raise values
        if channel.key in self.layout.radix:
            return np.where(values == MISSING_WORD, NOT_RECORDED, values >> channel.bit & 1).astype(np.uint8)
        if channel.analog and values.dtype == np.uint8:
            return np.where(values > HIGH, np.nan, values).astype(np.float32)
        if not channel.analog and values.dtype != np.uint8:
            raise self.error(f"{channel.name} turns from levels into other numbers. If they are volts, label it (V).")
        return values

    def _with_gaps(self, series: list[Series], times: Times, before: int) -> list[Series]:
        """Rows that are left out are a gap, as empty cells are."""
        steps = np.diff(times, prepend=before)
        places = np.flatnonzero(steps > _ROWS_MISSING * self.row_step_ps)
        has_digits_enough = (steps[places - 1] > 0) & (steps[np.minimum(places + 1, len(steps) - 1)] > 0)
        places = places[has_digits_enough | (steps[places] > np.abs(times[places]) * _PRINTED_PRECISION)]
        if not len(places):
            return series
        times = np.insert(times, places, times[places] - steps[places] + self.row_step_ps)
        return [Series(times, np.insert(one.values, places, _missing(one.values))) for one in series]


def _missing(values: NDArray[Any]) -> float:
    return NOT_RECORDED if values.dtype == np.uint8 else np.nan


def _mostly_repeats(batch: Batch) -> bool:
    repeats = np.ones(len(batch.times) - 1, bool)
    for values in batch.columns.values():
        if not isinstance(values, CaptureError):
            repeats &= values[1:] == values[:-1]
    return len(repeats) >= 8 and 2 * int(repeats.sum()) > len(batch.times)
