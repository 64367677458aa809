"""When the light comes back after a protection has stopped it.

RUNNING --a fault--> STOPPED --the fault has passed--> RESTARTING --the start-up time--> RUNNING
RESTARTING --a fault, or an edge on EN before the next retry--> STOPPED
any state --a shutdown--> RUNNING

A chip senses heat or a shorted output all the time. It can learn that over-current has passed, or that a string
has healed, only by trying. The FAN5775 "tries to restart at a rising LED PWM or every 10 ms if EN is HIGH".
"""

from collections.abc import Callable
from typing import Final

from ...core.clock import Clock, Timer
from ...core.units import NOT_YET
from .protection import Protection

OVER_CURRENT: Final = "over-current protection"
ALL_STRINGS_FAILED: Final = "every string failed"


class Restarts:
    def __init__(self, facts: Protection, clock: Clock, on_restart: Callable[[int], None]) -> None:
        self.restart_ps = facts.restart_ps
        self.retry_ps = facts.retry_ps
        self.stopped_at = NOT_YET  # set in STOPPED; the retries count from it
        self.timer = Timer(clock, on_restart)  # runs in RESTARTING
        self.reason = ""  # of the stop, until the LEDs are lit again
        self.is_enable_high = True

    def is_running(self) -> bool:
        return self.stopped_at == NOT_YET and not self.timer.is_running()

    def follow(self, time: int, fault: str) -> None:
        """`fault` is the reason to stop now, and empty if there is none."""
        if fault:
            self.stop(time, fault)
        elif self.stopped_at == NOT_YET:
            return
        elif self._needs_a_retry() and not self.is_enable_high:
            self.stop(time, self.reason)
        else:
            self._plan_restart(time)

    def stop(self, time: int, reason: str) -> None:
        self.stopped_at = min(self.stopped_at, time)
        self.reason = reason
        self.timer.cancel()

    def follow_enable(self, time: int, is_high: bool) -> bool:
        """Returns whether the chip tries again at this edge."""
        self.is_enable_high = is_high
        has_retried = self.timer.is_running() and self.timer.at - self.restart_ps <= time
        if has_retried or not self._needs_a_retry():
            return False
        self.timer.cancel()
        self.stopped_at = time - self.retry_ps  # so a retry is due at once
        return is_high

    def clear(self) -> None:
        self.stopped_at = NOT_YET
        self.reason = ""
        self.timer.cancel()

    def _needs_a_retry(self) -> bool:
        return self.reason in (OVER_CURRENT, ALL_STRINGS_FAILED)

    def _plan_restart(self, time: int) -> None:
        noticed_at = self._next_retry(time) if self._needs_a_retry() else time
        self.stopped_at = NOT_YET
        self.timer.set(noticed_at + self.restart_ps)

    def _next_retry(self, time: int) -> int:
        retries = (time - self.stopped_at + self.retry_ps - 1) // self.retry_ps  # rounded up
        return self.stopped_at + max(retries, 1) * self.retry_ps
