"""One captured output: its recent edges, and what the model has lately expected of it."""

from collections import deque
from typing import Final, NamedTuple

from ...core.units import NEVER, NOT_YET
from .duties import PinDrive
from .timebase import Timebase

# Before a pin is judged by its level: two for a change to take effect, and two that are steady.
QUIET_PERIODS: Final = 4
_MOST_EXCUSED: Final = 2  # odd periods in a row; a sweep has an update in every period, and must not excuse them all


class Expected(NamedTuple):
    since: int
    drive: PinDrive
    timebase: Timebase


class WatchedPin:
    def __init__(self, name: str, number: int, mask: int) -> None:
        self.name = name
        self.number = number  # among the chip's outputs
        self.mask = mask
        # The model.
        self.expected: deque[Expected] = deque()  # back to the one that its running period may still follow
        self.updates: deque[int] = deque()  # their times; each excuses one odd period
        # The wire.
        self.edges: deque[int] = deque()  # that wait for the model
        self.is_high = False  # before those
        self.rose = NOT_YET  # at the start of the running period
        self.fell = NOT_YET
        # The comparison.
        self.last_period = 0  # its length if it agreed, and otherwise 0
        self.excused = 0  # odd periods in a row
        self.quiet_at = NEVER  # when it will have kept its level for long enough to be judged by that

    def begin(self, levels: int) -> None:
        self.is_high = bool(levels & self.mask)
        self.drop_period()

    def drop_period(self) -> None:
        """The running period will not be judged."""
        self.rose = NOT_YET

    def add_edge(self, time: int, shortest_pulse: int) -> None:
        """An edge that ends a pulse of no more than that length takes the pulse away."""
        if self.edges and time - self.edges[-1] <= shortest_pulse:
            self.edges.pop()
        else:
            self.edges.append(time)

    def has_edge_before(self, time: int) -> bool:
        return len(self.edges) > 0 and self.edges[0] < time

    def take_edge(self) -> int:
        """Returns its time. `is_high` is then the level after it."""
        self.is_high = not self.is_high
        return self.edges.popleft()

    def expected_between(self, start: int, end: int) -> list[Expected]:
        """The one in force at the start, and those that follow it up to the end."""
        found: list[Expected] = []
        for expected in self.expected:
            if expected.since <= start:
                found = [expected]
            elif expected.since <= end:
                found.append(expected)
        return found

    def take_excuse(self, start: int, end: int) -> bool:
        """Spend an update from between these times on an odd period. False if there is none to spend."""
        updates = [time for time in self.updates if start <= time <= end]
        if not updates or self.excused >= _MOST_EXCUSED:
            return False
        self.updates.remove(updates[0])
        self.excused += 1
        return True

    def forget_the_past(self, now: int, period: int) -> None:
        """Drop what no period that is still to be judged can need, so that memory does not grow."""
        # A pin that has long kept its level is judged by that, and not by its last period.
        if not self.edges and self.rose != NOT_YET and now - self.rose > 2 * QUIET_PERIODS * period:
            self.drop_period()
        earliest_start = min(now, self.rose)
        if self.edges:
            earliest_start = min(earliest_start, self.edges[0])
        needed_from = earliest_start - period  # a pin may lag the model by a period
        while len(self.expected) > 1 and self.expected[1].since < needed_from:
            self.expected.popleft()
        while self.updates and self.updates[0] < needed_from:
            self.updates.popleft()
