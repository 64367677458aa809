"""Shutdown after a pin has been low for long enough."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.clock import Clock, Timer
from ..core.units import NEVER

if TYPE_CHECKING:
    from collections.abc import Callable

    from ..core.judge import Meter


class LowShutdown:
    def __init__(self, clock: Clock, after: int, action: Callable[[int], None]) -> None:
        self.after = after
        self.timer = Timer(clock, action)
        self.fell = NEVER  # stays so for a low whose start was not captured

    def begin(self, time: int, low: bool) -> None:
        """The capture meets a running chip."""
        self.cancel()
        if low:
            self.timer.set(time + self.after)

    def fall(self, time: int) -> None:
        self.fell = time
        self.timer.set(time + self.after)

    def cancel(self) -> None:
        self.fell = NEVER
        self.timer.cancel()

    def rise(self, time: int, meter: Meter, effect: str) -> bool:
        """Judge the low as an attempt to shut down. False if it was certainly too short for some parts."""
        legal = self.fell == NEVER or meter.check(self.fell, time, effect)
        if legal and self.timer.running() and time - self.fell + meter.resolution > meter.minimum:
            self.timer.action(time)  # undecided, so taken as long enough
        self.cancel()
        return legal
