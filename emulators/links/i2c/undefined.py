"""The times for which a simulator left a line at x. Its edges go on as if it had kept its last level."""

from collections import deque

from ...core.units import NEVER


class Undefined:
    """Of one line."""

    def __init__(self, shortest: int) -> None:
        self.shortest = shortest  # a briefer x is not noticed
        self.since = NEVER
        self.spans: deque[tuple[int, int]] = deque()

    def change(self, time: int, is_undefined: bool) -> None:
        if is_undefined:
            self.since = min(self.since, time)
            return
        if time - self.since >= self.shortest:
            self.spans.append((self.since, time))
        self.since = NEVER

    def forget_before(self, time: int) -> None:
        while self.spans and self.spans[0][1] <= time:
            self.spans.popleft()

    def has_touched(self, start: int, end: int) -> bool:
        """Asked in time order."""
        self.forget_before(start)
        return self.since <= end or (len(self.spans) > 0 and self.spans[0][0] <= end)
