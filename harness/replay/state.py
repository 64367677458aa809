"""A chip's state at given times, folded from its events."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from ...emulators.core.events import Current, Event

STATE_KINDS = ("power", "registers", "current", "pump")


class State(NamedTuple):
    """None is unknown."""

    power: str | None
    registers: dict[str, int | None]
    led_ma: dict[str, float | None]
    led_range_ma: dict[str, tuple[float, float] | None]  # what a real part may give, with the sampling of a duty
    pump: str | None


def state_from(latest: dict[str, Any]) -> State:
    """From the latest event of each kind."""
    power, registers, current, pump = (latest.get(kind) for kind in STATE_KINDS)
    led_ma = current.led_ma if current else {}
    return State(
        power.power if power else None,
        registers.registers if registers else {},
        led_ma,
        _ranges(current) if current else {},
        pump.pump if pump else None,
    )


def _ranges(current: Current) -> dict[str, tuple[float, float] | None]:
    low, high = current.tolerance
    return {
        led: None if ma is None else (round(max(ma - doubt, 0) * low, 4), round((ma + doubt) * high, 4))
        for led, ma, doubt in zip(current.leds, current.milliamps, current.doubt_ma)
    }


class StateTracker:
    def __init__(self, times: Iterable[int] = ()) -> None:
        self.latest: dict[str, Event] = {}
        self.seen: dict[int, dict[str, Event | None]] = {time: {} for time in times}
        self.ahead = {kind: sorted(self.seen, reverse=True) for kind in STATE_KINDS}

    def see(self, event: Event) -> None:
        ahead = self.ahead.get(event.kind)
        if ahead is not None:
            while ahead and ahead[-1] < event.start_ps:
                self.seen[ahead.pop()][event.kind] = self.latest.get(event.kind)
            self.latest[event.kind] = event

    def at(self, time: int) -> State:
        return state_from({**self.latest, **self.seen[time]})

    def doubt_ma(self, time: int | None) -> dict[str, float]:
        """How far the sampling can have put each LED's current off, at this time or at the end."""
        current = {**self.latest, **({} if time is None else self.seen[time])}.get("current")
        return dict(zip(current.leds, current.doubt_ma)) if isinstance(current, Current) else {}

    def final(self) -> State:
        return state_from(self.latest)
