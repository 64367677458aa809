"""The two wires as a device's input filter sees them: without spikes, and with SDA's skew against SCL taken out.

An edge is held until no other can follow it within 50 ns, or within one sample if that is longer. A pulse under
50 ns is a spike. One of a single sample may be anything up to two samples long, so it is a spike only where the clock's
other pulses are much longer.
"""

from enum import Enum
from typing import Final

from ....core.clock import Timer
from ....core.context import Context
from ....core.units import NEVER
from ..rules import LONGEST_HIGH, SCL, SDA, SHORTEST_LOW, SHORTEST_PULSE, SPIKE, T_SP
from .lines import Lines

_WIDE_SAMPLES: Final = 3
_PULSES_AHEAD: Final = 7  # a pulse, and the next three like it


class Pulse(Enum):
    REAL = 1
    SPIKE = 2
    HARMLESS = 3
    NOT_YET_CLEAR = 4


class Edge:
    def __init__(self, time: int, pins: int) -> None:
        self.time = time
        self.pins = pins


class InputFilter:
    def __init__(self, owner: Context, lines: Lines) -> None:
        self.spikes = owner.judge.stats(T_SP)
        self.lines = lines
        self.framer = lines.framer
        self.has_a_device = lines.port is not None  # so every edge is urgent
        self.resolution = owner.judge.resolution
        self.window = SPIKE + self.resolution
        self.wide = _WIDE_SAMPLES * self.resolution - self.resolution // 2
        self.ripening = Timer(owner.clock, self._wake)
        # Nearly always one edge is held, with none close to it. Only otherwise are they queued.
        self.held_at = NEVER
        self.held_pins = 0
        self.queue: list[Edge] = []

    def edge(self, time: int, changed: int) -> None:
        self.spikes.measured += 1
        if self.held_at != NEVER and (time - self.held_at >= self.window or not self._may_interact(time, changed)):
            if self.held_pins == SCL:  # nearly always
                self.lines.clock_edge(self.held_at)
            else:
                self.lines.change(self.held_at, self.held_pins)
        elif self.held_at != NEVER or len(self.queue):
            self._queue_held()
            self.queue.append(Edge(time, changed))
            self._drain(time, LONGEST_HIGH)
            return
        self.held_at, self.held_pins = time, changed
        if self.has_a_device or (changed == SDA and self.lines.scl == 1 and self.lines.sda == 0):  # or it may be a STOP
            self.ripening.set(time + self.window)

    def catch_up(self, time: int) -> None:
        """Wait for no more of the clock."""
        if self.held_at != NEVER or self.queue:
            self._queue_held()
            self._drain(time, 0)

    def finish(self) -> None:
        self.catch_up(NEVER - 1)

    def first_held(self) -> int:
        return self.queue[0].time if self.queue else self.held_at

    def _may_interact(self, time: int, changed: int) -> bool:
        """Whether this edge, or a later one, may make the held one a part of a spike or a skewed data change."""
        has_room_for_more = time - self.held_at + self.resolution < self.window
        is_ahead_of_fall = self.held_pins == SDA and self.lines.scl == 1
        return has_room_for_more or is_ahead_of_fall or (changed & self.held_pins) != 0

    def _queue_held(self) -> None:
        if self.held_at != NEVER:
            self.queue.append(Edge(self.held_at, self.held_pins))
            self.held_at = NEVER

    def _wake(self, time: int) -> None:
        if self.held_at + self.window <= time:
            self.lines.change(self.held_at, self.held_pins)
            self.held_at = NEVER
        else:
            self._queue_held()
            self._drain(time, LONGEST_HIGH)

    def _drain(self, now: int, patience: int) -> None:
        queue = self.queue
        while queue:
            first = queue[0]
            if first.time + self.window > now:
                self.ripening.set(first.time + self.window)
                if len(queue) == 1:
                    self.held_at, self.held_pins = first.time, queue.pop().pins
                return
            if not self._take_first(now, patience):
                return

    def _take_first(self, now: int, patience: int) -> bool:
        """Pass on or drop the first edge. False if that must wait."""
        first = self.queue[0]
        fall = self._next(0, SCL, self.window) if first.pins == SDA and self.lines.scl else 0
        if fall and self.queue[fall].time + self.window > now:
            self.ripening.set(self.queue[fall].time + self.window)
            return False
        for index, pin in ((0, SCL), (0, SDA), (fall, SCL)):
            end = self._next(index, pin, self.window) if self.queue[index].pins & pin else 0
            pulse = self._judge_pulse(index, end, pin, now - patience) if end else Pulse.REAL
            if pulse == Pulse.NOT_YET_CLEAR:
                self.ripening.set(self.queue[index].time + LONGEST_HIGH)
                return False
            if pulse != Pulse.REAL:
                self._drop(index, end, pin, pulse)
                return True
        if fall and self.queue[fall].pins == SCL and self._is_early_data(first.time, self.queue[fall].time):
            self.lines.change_both(self.queue.pop(fall).time, first.time)
        else:
            self.lines.change(first.time, first.pins)
        self.queue.pop(0)
        return True

    def _next(self, index: int, pin: int, within: int) -> int:
        """Where the pin's next edge is in the queue, or 0."""
        limit = self.queue[index].time + within
        for later in range(index + 1, len(self.queue)):
            if self.queue[later].time >= limit:
                break
            if self.queue[later].pins & pin:
                return later
        return 0

    def _judge_pulse(self, index: int, end: int, pin: int, waited_until: int) -> Pulse:
        lines, queue = self.lines, self.queue
        width = queue[end].time - queue[index].time
        if pin == SCL:
            return Pulse.SPIKE if width < SPIKE else self._judge_clock_pulse(index, width, waited_until)
        clock_is_low = bool(lines.scl) == bool(queue[0].pins & SCL)
        if clock_is_low and not self._next(0, SCL, width):  # as when the host and a device hand SDA over
            return Pulse.HARMLESS
        if width < SPIKE:
            return Pulse.SPIKE
        start_belongs_here = lines.sda == 1 and (not lines.is_busy() or self.framer.bits == 1)
        if start_belongs_here and self._next(0, SCL, width + 1):  # a brief START, and a 1 as the first bit
            return Pulse.REAL
        may_be_bus_free = not lines.sda and self.framer.bits == 1 and width + self.resolution > SHORTEST_LOW
        return Pulse.SPIKE if self._clock_is_slow() and not may_be_bus_free else Pulse.REAL

    def _judge_clock_pulse(self, index: int, width: int, waited_until: int) -> Pulse:
        """It is the clock's own if the one before it, or the three after it, are nearly as short."""
        lines = self.lines
        if (lines.last_low if lines.scl else lines.last_high) < self.wide:
            return Pulse.REAL
        times = [edge.time for edge in self.queue[index:] if edge.pins & SCL]
        widths = [later - earlier for earlier, later in zip(times, times[1:])]
        if any(later >= self.wide for later in widths[2:_PULSES_AHEAD:2]):
            return Pulse.SPIKE
        if len(widths) >= _PULSES_AHEAD:
            return Pulse.REAL
        return Pulse.NOT_YET_CLEAR if waited_until < times[0] else Pulse.SPIKE

    def _clock_is_slow(self) -> bool:
        return min(self.lines.last_high, self.lines.last_low) >= self.wide

    def _is_early_data(self, sda_at: int, fall_at: int) -> bool:
        """SDA has changed just ahead of SCL's fall. That is data, unless a START belongs here and may be legal."""
        lines, lead = self.lines, fall_at - sda_at
        if lead < SPIKE:
            return True
        high = fall_at - lines.clock_edge_at
        is_too_brief = lead + self.resolution <= SHORTEST_PULSE
        is_usual_high = high <= lines.last_high + 2 * self.resolution and high < LONGEST_HIGH
        if not lines.is_busy():  # the capture may have begun inside a transfer
            return lines.stopped_at < lines.clock_edge_at and is_usual_high and (is_too_brief or self._is_clocking())
        if lines.sda and self.framer.bits == 1:
            return is_usual_high and (is_too_brief or self._is_clocking())
        return True

    def _is_clocking(self) -> bool:
        return self.wide + self.resolution <= self.lines.last_high < LONGEST_HIGH

    def _drop(self, index: int, end: int, pin: int, pulse: Pulse) -> None:
        start, stop = self.queue[index], self.queue[end]
        if pin == SCL:
            self.lines.see_bounce(start.time, stop.time + self.window)
        start.pins ^= pin
        stop.pins ^= pin
        self.queue[:] = [edge for edge in self.queue if edge.pins]
        if pulse != Pulse.HARMLESS:
            self.lines.see_dropped_pulse(pin, start.time, stop.time)
