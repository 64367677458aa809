"""What a lane of the timeline holds: times, and for each a place in a table of values. scripts/track.js reads it."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

import numpy as np

from .....emulators.core.units import MS
from .....harness import Finding, Result

Lane: TypeAlias = dict[str, Any]

_NOT_KEPT = -1  # in place of a value
_MOST_BYTES = 80_000_000  # of one chip's tracks, in memory; the file is far smaller
_BYTES_OF_AN_ENTRY = 8 + 8 + 4  # its start, its end and its pick
_NEAR = 10 * MS  # once the budget is spent, only entries this close to a finding are kept


class Focus:
    """The moments around which everything is kept, however long the capture is."""

    def __init__(self, result: Result, faults: list[Finding]) -> None:
        self.start, self.end = result.span_ps
        spans = [(finding.start_ps, finding.end_ps) for finding in result.findings + faults]
        spans += [rule.margin_span_ps for rule in result.rules if rule.margin_span_ps]
        self.instants = np.array(sorted({time for span in spans for time in span}), np.int64)
        self._instants = self.instants.tolist()  # for one look-up, a list is faster than numpy

    def has_an_instant_in(self, start: int, end: int) -> bool:
        at = bisect_right(self._instants, end)
        return at > 0 and self._instants[at - 1] >= start


class Budget:
    """Shared by a chip's tracks, so that they all stop at the same time."""

    def __init__(self, focus: Focus) -> None:
        self.focus = focus
        self.bytes_left = _MOST_BYTES
        self.spent_at: int | None = None


class Track:
    """Spans, or steps that each hold until the next. Values repeat, so each is kept once, and an entry picks one."""

    def __init__(self, budget: Budget, describe: Callable[[Any], Any]) -> None:
        """`describe` makes a value for the page. It is called once for each key."""
        self.budget = budget
        self.describe = describe
        self.starts = array("q")
        self.ends = array("q")
        self.picks = array("i")
        self.values: list[Any] = []
        self.places: dict[Hashable, int] = {}  # in `values`, by key

    def __len__(self) -> int:
        return len(self.starts)

    def add(self, start: int, end: int, key: Hashable, source: Any) -> None:
        """Entries of one `key` share a value, which is made from the `source` of the first."""
        budget = self.budget
        if budget.bytes_left < 0 and not budget.focus.has_an_instant_in(start - _NEAR, end + _NEAR):
            self._leave_out(start, end)
            return
        place = self.places.get(key)
        if place is None:
            place = self.places[key] = len(self.values)
            self.values.append(self.describe(source))
            budget.bytes_left -= len(str(self.values[-1]))
        budget.bytes_left -= _BYTES_OF_AN_ENTRY
        self.starts.append(start)
        self.ends.append(end)
        self.picks.append(place)

    def ends_with(self, key: Hashable) -> bool:
        return bool(self.picks) and self.picks[-1] == self.places.get(key)

    def is_the_same_as(self, other: "Track") -> bool:
        return self.picks == other.picks and self.starts == other.starts and self.values == other.values

    def data(self) -> dict[str, Any]:
        """The times count from the one before, in their greatest common unit, so that they compress well."""
        starts = np.array(self.starts, np.int64)
        order = np.argsort(starts, kind="stable")
        steps = np.diff(starts[order], prepend=self.budget.focus.start)
        lengths = (np.array(self.ends, np.int64) - starts)[order]
        unit = max(int(np.gcd.reduce(np.concatenate([steps, lengths, [0]]))), 1)
        return {
            "unit": unit,
            "steps": (steps // unit).tolist(),
            "lengths": (lengths // unit).tolist(),
            "picks": np.array(self.picks, np.int32)[order].tolist(),
            "values": self.values,
        }

    def _leave_out(self, start: int, end: int) -> None:
        """One entry marks a whole stretch that is not kept."""
        if self.budget.spent_at is None:
            self.budget.spent_at = start
        if self and self.picks[-1] == _NOT_KEPT:
            self.ends[-1] = max(self.ends[-1], end)
        else:
            self.starts.append(start)
            self.ends.append(end)
            self.picks.append(_NOT_KEPT)
