"""The times for which a simulator left a line at x. Its edges go on as if it had kept its last level."""

from collections import deque
from typing import NamedTuple

from ....core.units import NOT_YET
from ..rules import SCL, SPIKE


class UndefinedTime(NamedTuple):
    start: int
    end: int


class UndefinedLine:
    def __init__(self, shortest: int) -> None:
        self.shortest = shortest  # a briefer x is not noticed
        self.since = NOT_YET  # of the x that has not ended
        self.ended: deque[UndefinedTime] = deque()

    def change(self, time: int, is_undefined: bool) -> None:
        if is_undefined:
            self.since = min(self.since, time)
            return
        if time - self.since >= self.shortest:
            self.ended.append(UndefinedTime(self.since, time))
        self.since = NOT_YET

    def forget_before(self, time: int) -> None:
        while self.ended and self.ended[0].end <= time:
            self.ended.popleft()

    def is_undefined_by(self, time: int) -> bool:
        """At any time up to this one that is not forgotten."""
        if self.since <= time:
            return True
        return len(self.ended) > 0 and self.ended[0].start <= time


class UndefinedLines:
    """Changes may come well ahead of the edges of their time. At each rise of SCL, call `advance` and then ask."""

    def __init__(self) -> None:
        self.scl = UndefinedLine(SPIKE)  # a device's input filter would drop a briefer one
        self.sda = UndefinedLine(1)

    def change(self, pin: int, time: int, is_undefined: bool, needed_from: int) -> None:
        line = self.scl if pin == SCL else self.sda
        line.forget_before(needed_from)
        line.change(time, is_undefined)

    def advance(self, previous_rise: int, rise: int) -> None:
        """SDA matters only at the rise. SCL matters ever since the previous one, as its x may hide a pulse."""
        self.scl.forget_before(previous_rise)
        self.sda.forget_before(rise)

    def is_bit_undefined(self, rise: int) -> bool:
        return self.sda.is_undefined_by(rise) or self.scl.is_undefined_by(rise)
