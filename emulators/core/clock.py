"""Time-outs. They fire at their own time and in order, however the edges are chunked."""

from collections.abc import Callable

from .units import NEVER


class Clock:
    def __init__(self) -> None:
        self.timers: list[Timer] = []
        self.earliest = NEVER  # a lower bound, so that setting and cancelling need no search

    def deadline(self) -> int:
        deadline = NEVER
        for timer in self.timers:
            if timer.at < deadline:
                deadline = timer.at
        return deadline

    def run(self, until: int) -> None:
        """Fire every timer that is due by `until`. Of those due at one time, the first that was made fires first."""
        while True:
            due = self.deadline()
            self.earliest = due
            if due > until or due == NEVER:
                return
            for timer in self.timers:
                if timer.at == due:
                    timer.at = NEVER
                    timer.action(due)
                    break  # the action may have set or cancelled any timer

    def cancel_all(self) -> None:
        for timer in self.timers:
            timer.cancel()


class Timer:
    def __init__(self, clock: Clock, action: Callable[[int], None]) -> None:
        self.clock = clock
        self.action = action
        self.at = NEVER
        clock.timers.append(self)

    def set(self, at: int) -> None:
        self.at = at
        if at < self.clock.earliest:
            self.clock.earliest = at

    def cancel(self) -> None:
        self.at = NEVER

    def is_running(self) -> bool:
        return self.at != NEVER
