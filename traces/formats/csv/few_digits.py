"""A scope's even rows, where their times are printed with so few digits that several rows share one."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model import Times, Trace

_MOST_DIGITS_OFF = 2  # one for the row's own rounding, and one for that of the times that gave the step
_MOST_DISTINCT_SHARE = 0.9  # of the rows have a time of their own; with more, only a few rows are written twice
_LEAST_JUMPS = 3  # so that the longest can be left out


class EvenRows(NamedTuple):
    first_ps: int
    step_ps: Fraction
    digit_ps: int  # the coarsest last digit

    def times(self, trace: Trace, rows_before: int, printed: Times) -> Times:
        rows = np.arange(rows_before, rows_before + len(printed))
        times = self.first_ps + trace.to_picoseconds(rows, self.step_ps)
        if np.abs(times - printed).max() > _MOST_DIGITS_OFF * self.digit_ps:
            raise trace.error(
                "its times have too few digits to tell its uneven rows apart. Export it with more digits."
            )
        return times


def find_even_rows(batches: Iterable[Times]) -> EvenRows | None:
    """None if the times tell the rows apart."""
    first_two: list[int] = []
    last = 0
    rows = 0
    digit = 0
    for times in batches:
        if not first_two:
            first_two = times[:2].tolist()
        last = int(times[-1])
        rows += len(times)
        digit = max(digit, _last_digit(times))
    if not digit:
        return None
    first = first_two[0]
    span = last - first
    # Near time 0 the digits are still enough, so the first step may be exact. The mean step is only nearly so.
    first_step = first_two[-1] - first
    is_exact = abs(first_step * (rows - 1) - span) <= digit
    return EvenRows(first, Fraction(first_step) if is_exact else Fraction(span, rows - 1), digit)


def _last_digit(times: Times) -> int:
    """By how much the printed time jumps after three rows that share one. 0 if rows seldom do."""
    steps = np.diff(times)
    follows_three_alike = (steps[:-2] == 0) & (steps[1:-1] == 0)
    jumps = steps[2:][follows_three_alike & (steps[2:] > 0)]
    if len(jumps) < _LEAST_JUMPS or np.count_nonzero(steps) >= _MOST_DISTINCT_SHARE * len(steps):
        return 0
    return int(np.sort(jumps)[-2])  # the longest may be a gap
