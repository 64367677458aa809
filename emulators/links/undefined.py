"""The times for which a simulator leaves a pin at x. The pin's edges go on as if it had kept its last level."""

from collections import deque
from collections.abc import Callable

from ..core.clock import Clock, Timer
from ..core.units import NOT_YET


class UndefinedPin:
    """A file tells of x ahead of the edges. This passes it on in step with them, before an edge of the same time.

    Its owner calls `change` whenever it is told, `finish` at the end and before a gap, and `resume` after a gap.
    For each time at x it hears `on_begin(start)`, and then `on_end(start, end)`.
    """

    def __init__(self, clock: Clock, on_begin: Callable[[int], None], on_end: Callable[[int, int], None]) -> None:
        self.on_begin = on_begin
        self.on_end = on_end
        self.since = NOT_YET  # when the pin became x, while it is
        self.coming: deque[tuple[int, bool]] = deque()  # when, and whether it becomes x
        self.timer = Timer(clock, self._on_change)

    def change(self, time: int, is_undefined: bool) -> None:
        if not is_undefined and self.coming and self.coming[-1] == (time, True):
            self.coming.pop()  # a delta cycle takes no time
        else:
            self.coming.append((time, is_undefined))
        self.resume()

    def resume(self) -> None:
        """Wait for the next change. A gap in the capture cancels every timer."""
        if self.coming:
            time, _ = self.coming[0]
            self.timer.set(time)
        else:
            self.timer.cancel()

    def is_undefined(self) -> bool:
        return self.since != NOT_YET

    def take_start(self) -> int:
        """End a time at x with no call of `on_end`. Returns when it began, or NOT_YET."""
        since = self.since
        self.since = NOT_YET
        return since

    def finish(self, time: int) -> None:
        since = self.take_start()
        if since != NOT_YET:
            self.on_end(since, max(since, time))

    def _on_change(self, time: int) -> None:
        _, is_undefined = self.coming.popleft()
        self.resume()
        if not is_undefined:
            self.finish(time)
        elif self.since == NOT_YET:
            self.since = time
            self.on_begin(time)
