"""Holding edges back until it is clear that they are no spike. Each link says for itself what a spike is."""

from collections.abc import Callable

from ..core.clock import Clock, Timer
from ..core.units import NOT_YET


class HeldEdge:
    def __init__(self, time: int, pins: int) -> None:
        self.time = time
        self.pins = pins  # a mask of those that changed


class SpikeFilter:
    """The edges that a link has not yet passed on, and the timer that lets them go. A link's filter inherits from it.

    Nearly always a single edge is held. It is in `held_at` and `held_pins`, so it costs no allocation. Edges that come
    close together are all in `queue` instead, and `held_at` is then NOT_YET.

    A filter for one pin deals with all that it holds at once:

    1. At an edge it calls `hold`, and then `wait` if `can_wait`. If it cannot wait, it goes on to 2 itself.
    2. The timer calls `on_due` when the pin has been quiet for the window. The link does too at the capture's end.
    3. There the filter calls `drop_pulses` if the edges are a spike. It passes on what `take_all` or `take_one` gives.

    A filter for several pins deals with one edge at a time, since one pin may settle while another rings:

    1. If an edge cannot belong with the single one that is held, the filter passes that one on, and puts the new one in
       `held_at` and `held_pins`. Otherwise it calls `hold`. It calls `wait` only if the edge cannot wait for the next.
    2. After that `hold`, and in `on_due` after `queue_held`, it works from the head of `queue`. It finds a pulse's end
       with `next_edge`, and either calls `drop_pulse`, or pops the head and passes it on.
    3. It stops at an edge that is too recent to judge, with `wait` or `wait_until`, and then `unqueue_last`.

    Only `take_all`, `take_one` and `drop_pulses` stop the timer. Without them, `on_due` may find nothing to do.
    """

    def __init__(self, clock: Clock, window: int, on_due: Callable[[int], None]) -> None:
        """Edges that are less than `window` apart may be a spike. With a window of 0, none can wait."""
        self.window = window
        self.timer = Timer(clock, on_due)
        self.held_at = NOT_YET
        self.held_pins = 0
        self.queue: list[HeldEdge] = []

    def count_held(self) -> int:
        return len(self.queue) if self.held_at == NOT_YET else 1

    def first_held(self) -> int:
        """The time of the earliest edge that is held, or NOT_YET."""
        return self.queue[0].time if self.queue else self.held_at

    def hold(self, time: int, pins: int = 1) -> None:
        if self.held_at == NOT_YET and not self.queue:
            self.held_at = time
            self.held_pins = pins
        else:
            self.queue_held()
            self.queue.append(HeldEdge(time, pins))

    # The timer.

    def can_wait(self, edge_at: int, next_time_out: int) -> bool:
        """An edge must not be held past a time-out of the link, which it might have cancelled."""
        return self.window > 0 and edge_at + self.window < next_time_out

    def wait(self, edge_at: int) -> None:
        """Call `on_due` when this edge's window is over."""
        self.timer.set(edge_at + self.window)

    def wait_until(self, time: int) -> None:
        self.timer.set(time)

    # For one pin.

    def held_times(self) -> list[int]:
        if self.held_at != NOT_YET:
            return [self.held_at]
        return [edge.time for edge in self.queue]

    def take_one(self) -> int:
        """Let go of the single edge that is held. Returns its time, or NOT_YET."""
        time = self.held_at
        self.held_at = NOT_YET
        self.timer.cancel()
        return time

    def take_all(self) -> list[int]:
        times = self.held_times()
        self.queue.clear()
        self.take_one()
        return times

    def drop_pulses(self) -> list[int]:
        """Returns the times of all that was held. If the pin ends at its other level, the first edge stays held."""
        times = self.take_all()
        if len(times) % 2 == 1:
            self.hold(times[0])
        return times

    # For several pins.

    def queue_held(self) -> None:
        """Move the single edge, if there is one, to the queue."""
        if self.held_at != NOT_YET:
            self.queue.append(HeldEdge(self.held_at, self.held_pins))
            self.held_at = NOT_YET

    def unqueue_last(self) -> None:
        """If only one edge is left in the queue, make it the single edge again."""
        if len(self.queue) == 1:
            last = self.queue.pop()
            self.held_at = last.time
            self.held_pins = last.pins

    def next_edge(self, index: int, pin: int, within: int) -> int:
        """The index of the pin's next edge after `queue[index]`, or 0 if none comes in less than `within`."""
        limit = self.queue[index].time + within
        for later in range(index + 1, len(self.queue)):
            if self.queue[later].time >= limit:
                break
            if self.queue[later].pins & pin:
                return later
        return 0

    def drop_pulse(self, first: int, last: int, pin: int) -> None:
        """Take the pin out of two edges of the queue. One at which another pin changed too stays, for that pin."""
        self.queue[first].pins ^= pin
        self.queue[last].pins ^= pin
        self.queue[:] = [edge for edge in self.queue if edge.pins]
