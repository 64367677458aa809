"""A device's bus time-out: either line is low for too long inside a transfer."""

from ...core.clock import Timer
from ...core.context import Context
from ...core.units import NEVER, US
from .frame import Frame
from .lines import Lines
from .port import Port
from .spikes import SpikeFilter


class BusTimeout:
    """It looks once in each such time, which costs less than a timer for every edge."""

    def __init__(self, owner: Context, after_ps: int, lines: Lines, spikes: SpikeFilter, port: Port) -> None:
        self.limit = owner.judge.over(after_ps)
        self.lines = lines
        self.spikes = spikes
        self.port = port
        self.timer = Timer(owner.clock, self._look)
        self.timed_out: Frame | None = None

    def see_edge(self, time: int) -> None:
        if self.timer.at == NEVER:
            self.timer.set(time + self.limit)

    def _look(self, time: int) -> None:
        lines = self.lines
        held_at = self.spikes.first_held()
        low_since = min(NEVER if lines.scl else lines.clock_edge_at, NEVER if lines.sda else lines.data_edge_at)
        if held_at != NEVER and held_at < low_since + self.limit:
            self.timer.set(time + US)  # that edge may end a low, or begin one
        elif not lines.is_busy() or low_since == NEVER or lines.framer.frame is self.timed_out:
            return
        elif time < low_since + self.limit:
            self.timer.set(low_since + self.limit)
        else:
            self.timed_out = lines.framer.frame
            self.port.time_out(low_since, time)
