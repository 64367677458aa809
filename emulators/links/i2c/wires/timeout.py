"""A device's bus time-out: either line is low for too long inside a transfer."""

from typing import Final

from ....core.clock import Timer
from ....core.context import Context
from ....core.units import NEVER, NOT_YET, US
from ..frame import I2cFrame
from ..port import Port
from .lines import Lines
from .spikes import InputFilter

_LOOK_AGAIN_AFTER: Final = 1 * US  # longer than the filter usually holds an edge, and nothing beside a time-out


class BusTimeout:
    """It looks at the lines once in each time-out, which costs less than a timer for every edge."""

    def __init__(self, owner: Context, lines: Lines, input_filter: InputFilter, port: Port) -> None:
        self.limit = owner.judge.over(port.timeout_ps())
        self.lines = lines
        self.filter = input_filter
        self.port = port
        self.timer = Timer(owner.clock, self._look)
        self.timed_out: I2cFrame | None = None  # a frame times out only once

    def see_edge(self, time: int) -> None:
        if self.timer.at == NEVER:
            self.timer.set(time + self.limit)

    def cancel(self) -> None:
        self.timer.cancel()

    def _look(self, time: int) -> None:
        low_since = self.lines.low_since()
        due = low_since + self.limit
        held_at = self.filter.first_held()
        if held_at != NOT_YET and held_at < due:  # that edge may end a low, or begin one
            self.timer.set(time + _LOOK_AGAIN_AFTER)
            return
        frame = self.lines.open_frame()
        if frame is None or frame is self.timed_out or low_since == NOT_YET:
            return  # the next edge sets the timer again
        if time < due:
            self.timer.set(due)
        else:
            self.timed_out = frame
            self.port.time_out(low_since, time)
