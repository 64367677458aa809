"""The times for which a simulator leaves a pin at x. The pin's edges go on as if it had kept its last level."""

from collections import deque
from collections.abc import Callable

from ..core.clock import Clock, Timer
from ..core.units import NEVER


class UndefinedPin:
    """A file tells of x ahead of the edges. This passes it on in step with them, before an edge of the same time."""

    def __init__(self, clock: Clock, on_begin: Callable[[int], None], on_end: Callable[[int, int], None]) -> None:
        self.on_begin = on_begin
        self.on_end = on_end
        self.since = NEVER  # while the pin is x
        self.coming: deque[tuple[int, bool]] = deque()
        self.timer = Timer(clock, self._on_change)

    def change(self, time: int, is_undefined: bool) -> None:
        if not is_undefined and self.coming and self.coming[-1] == (time, True):
            self.coming.pop()  # a delta cycle takes no time
        else:
            self.coming.append((time, is_undefined))
        self.resume()

    def resume(self) -> None:
        """Also after a gap in the capture, which cancels every timer."""
        self.timer.set(self.coming[0][0] if self.coming else NEVER)

    def finish(self, time: int) -> None:
        since = self.since
        self.since = NEVER
        if since != NEVER:
            self.on_end(since, max(since, time))

    def _on_change(self, time: int) -> None:
        _, is_undefined = self.coming.popleft()
        self.resume()
        if not is_undefined:
            self.finish(time)
        elif self.since == NEVER:
            self.since = time
            self.on_begin(time)
