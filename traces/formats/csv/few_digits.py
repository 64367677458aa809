"""A scope's even rows, where their times are printed with so few digits that several rows share one."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model import Times, Trace


class EvenRows(NamedTuple):
    first_ps: int
    step_ps: Fraction
    digit_ps: int  # the coarsest last digit

    def times(self, trace: Trace, rows_before: int, printed: Times) -> Times:
        times = self.first_ps + trace.to_picoseconds(np.arange(rows_before, rows_before + len(printed)), self.step_ps)
        if np.abs(times - printed).max() > 2 * self.digit_ps:
            raise trace.error(
                "its times have too few digits to tell its uneven rows apart. Export it with more digits."
            )
        return times


def find_even_rows(batches: Iterable[Times]) -> EvenRows | None:
    """None if the times tell the rows apart."""
    first_rows: list[int] = []
    rows = last = digit = 0
    for times in batches:
        first_rows, rows, last = first_rows or times[:2].tolist(), rows + len(times), int(times[-1])
        steps = np.diff(times)
        after_three_alike = steps[2:][(steps[:-2] == 0) & (steps[1:-1] == 0) & (steps[2:] > 0)]
        if len(after_three_alike) > 2 and np.count_nonzero(steps) < 0.9 * len(steps):
            digit = max(digit, int(np.sort(after_three_alike)[-2]))  # the longest may be a gap
    if not digit:
        return None
    first, span = first_rows[0], last - first_rows[0]
    first_step = first_rows[-1] - first
    is_exact = abs(first_step * (rows - 1) - span) <= digit
    return EvenRows(first, Fraction(first_step) if is_exact else Fraction(span, rows - 1), digit)
