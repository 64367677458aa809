"""The times of a table's rows, in picoseconds."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import LATEST_PS, Times, Trace
from ...text import quoted
from ..grid import printed_step
from . import cells
from .lines import parse_each
from .time_axis import TimeAxis, TimeSource

_EXACT_IN_FLOAT_PS = 2**51  # a double has 53 bits, and reading and scaling it may each spoil one
_EPOCH_PS = LATEST_PS // 2  # a first time beyond 13 days counts from some epoch, and not from the capture's start
_LEAST_PRECISION = 1e-4  # of a printed time or interval: five digits


class TimeParser:
    """For each batch in turn: get its times from `of_rows`, `from_numbers` or `from_cells`, and then `accept` them."""

    def __init__(self, trace: Trace, axis: TimeAxis) -> None:
        self.trace = trace
        self.axis = axis
        self.zero_ps = self._zero()  # is taken from every time
        self.rows_before = 0
        self.first_ps: int | None = None
        self.last_ps = -LATEST_PS
        self.first_rounding_ps = 0  # of the printed `first_ps`

    @property
    def needs_cells(self) -> bool:
        """A float would lose the units or the last digits."""
        return self.axis.source == TimeSource.SPELLED or self.zero_ps != 0

    def of_rows(self, count: int) -> Times:
        """With no time column."""
        return self._of_next_rows(count, self.axis.tick_ps)

    def from_numbers(self, numbers: NDArray[Any]) -> Times | None:
        """None where a float cannot hold them to the picosecond."""
        origin = self.axis.origin
        tick = self.axis.tick_ps
        self.trace.check_span(abs(origin * tick) + abs(tick) / 10**6)  # so that neither overflows a float
        with np.errstate(over="ignore", invalid="ignore"):
            ps = (numbers + float(origin)) * float(tick)
        return np.rint(ps).astype(np.int64) if np.abs(ps).max() < _EXACT_IN_FLOAT_PS else None

    def from_cells(self, column: Sequence[str], lines: Sequence[int]) -> Times:
        self._check_decimal_marks(column, lines)
        numbers = None if self.needs_cells else _floats(column)
        rounded = None if numbers is None else self.from_numbers(numbers)
        if rounded is not None:
            return rounded
        times = [time - self.zero_ps for time in parse_each(self.trace, column, lines, self._exact, "a time")]
        self.trace.check_span(Fraction(max(map(abs, times))))
        return np.array(times, np.int64)

    def accept(self, times: Times, lines: Sequence[int]) -> Times:
        """Check them, and return them at the stated interval if there is one."""
        if self.first_ps is None:
            self.first_ps = int(times[0])
        if self.axis.interval_ps:
            times = self._evenly_spaced(times, lines, self.first_ps, self.axis.interval_ps)
        backwards = np.flatnonzero(np.diff(times, prepend=self.last_ps) < 0)
        if len(backwards):
            cause = "time goes backwards. Sort the rows by time, or split joined recordings there."
            if times[backwards[0]] == self.first_ps:
                cause = "time goes backwards to its start, as in a stepped simulation or joined runs. Export one run."
            raise self.trace.error(cause, lines[backwards[0]])
        self.rows_before += len(times)
        self.last_ps = int(times[-1])
        return times

    def _zero(self) -> int:
        """Dates and epoch times are counted from the first row."""
        first = self.axis.first_cell()
        first_ps = self._exact(first) or 0
        return first_ps if cells.is_date(first) or abs(first_ps) > _EPOCH_PS else 0

    def _exact(self, cell: str) -> int | None:
        if self.axis.source == TimeSource.SPELLED:
            return cells.spelled_time(cell)
        value = cells.number(cell)
        return None if value is None else round((value + self.axis.origin) * self.axis.tick_ps)

    def _of_next_rows(self, count: int, step_ps: Fraction) -> Times:
        return self.trace.to_picoseconds(np.arange(self.rows_before, self.rows_before + count), step_ps)

    def _check_decimal_marks(self, column: Sequence[str], lines: Sequence[int]) -> None:
        text = "".join(column)
        if "," in text and "." in text:
            other_mark = "." if "," in column[0] else ","
            at = next(row for row, cell in enumerate(column) if other_mark in cell)
            cause = f"{quoted(column[at])} mixes decimal marks or groups thousands. Save it with plain numbers."
            raise self.trace.error(cause, lines[at])

    def _evenly_spaced(self, printed: Times, lines: Sequence[int], first: int, step: Fraction) -> Times:
        """The printed times may differ from these by a step, and by the lower of two bounds on their rounding."""
        times = first + self._of_next_rows(len(printed), step)
        sizes = np.abs(printed)
        rounding = printed_step(printed[sizes * 2 >= sizes.max()])  # the largest times have the coarsest last digit
        if not self.first_rounding_ps:
            self.first_rounding_ps = rounding
        # The last digits of this time and of the first, and the interval's own error, which adds up.
        by_digits = rounding + self.first_rounding_ps + (times - first) * _LEAST_PRECISION
        # Round times seem to have fewer digits than they do.
        by_size = (sizes + abs(first)) * _LEAST_PRECISION
        allowed = float(step) + np.minimum(by_digits, by_size)
        off = np.flatnonzero(np.abs(times - printed) > allowed)
        if len(off):
            raise self.trace.error("the time does not fit the stated sample interval. Are rows missing?", lines[off[0]])
        return times


def _floats(column: Sequence[str]) -> NDArray[Any] | None:
    try:
        return np.array([float(cell.replace(",", ".")) for cell in column])
    except ValueError:
        return None
