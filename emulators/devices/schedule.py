"""Settings that change during a capture, such as `--set vin=1.8V@10ms`."""

from collections import deque
from collections.abc import Callable

from ..core.clock import Timer
from ..core.context import Context
from ..core.settings import Change


class SettingSchedule:
    def __init__(self, owner: Context, on_change: Callable[[int], None]) -> None:
        """`on_change` is called after a change has come due by itself."""
        self.settings = owner.settings
        self.on_change = on_change
        self.pending = deque(owner.setup.changes)  # in time order
        self.timer = Timer(owner.clock, self._on_due)

    def apply_until(self, time: int) -> None:
        while self.pending and self.pending[0].time_ps <= time:
            self.apply(self.pending.popleft())
        self._wait_for_the_next()

    def apply(self, change: Change) -> None:
        self.settings.values[change.name] = change.value

    def add(self, changes: tuple[Change, ...]) -> None:
        self.pending = deque(sorted([*self.pending, *changes], key=lambda change: change.time_ps))
        self._wait_for_the_next()

    def defer(self, change: Change) -> None:
        """Keep a change that is due already, for a chip that has not got that far. It waits for `apply_until`."""
        later = []
        while self.pending and self.pending[-1].time_ps > change.time_ps:
            later.append(self.pending.pop())
        self.pending.append(change)
        self.pending.extend(reversed(later))

    def _wait_for_the_next(self) -> None:
        if self.pending:
            self.timer.set(self.pending[0].time_ps)

    def _on_due(self, time: int) -> None:
        self.apply_until(time)
        self.on_change(time)
