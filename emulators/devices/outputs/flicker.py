"""Dark gaps that a user would see: an LED goes out and comes back, outside PWM."""

from __future__ import annotations

from typing import Final

from ...core.events import Event, Flicker
from ...core.units import MS, NOT_YET, SECOND

SHUTDOWN: Final = "the chip shut down and restarted"
INSIDE_PWM: Final = "an idle time inside PWM"
# No datasheet has these figures: a shorter gap is hard to see, and a longer one reads as switched off.
SHORTEST_GAP: Final = MS // 2
LONGEST_GAP: Final = SECOND


class FlickerWatch:
    """A gap runs from a known light to a known light. An unknown current at either end is no flicker."""

    def __init__(self, leds: tuple[str, ...], events: list[Event]) -> None:
        self.leds = leds
        self.events = events
        self.is_lit = [False] * len(leds)
        self.dark_since = [NOT_YET] * len(leds)
        self.causes = [""] * len(leds)

    def fork(self, events: list[Event]) -> FlickerWatch:
        """A copy that goes on by itself."""
        fork = FlickerWatch(self.leds, events)
        fork.is_lit = list(self.is_lit)
        fork.dark_since = list(self.dark_since)
        fork.causes = list(self.causes)
        return fork

    def see(self, time: int, milliamps: tuple[float | None, ...], cause: str) -> None:
        gaps: dict[tuple[int, str], list[str]] = {}  # LEDs that went out together, for one cause, share an event
        for led, ma in enumerate(milliamps):
            if ma == 0:
                self._see_dark(time, led, cause)
            else:
                if ma is not None and self._ends_a_gap(time, led):
                    gaps.setdefault((self.dark_since[led], self.causes[led]), []).append(self.leds[led])
                self.dark_since[led] = NOT_YET
            self.is_lit[led] = bool(ma)
        for since, why in sorted(gaps):
            self.events.append(Flicker(since, time, tuple(gaps[since, why]), why))

    def _see_dark(self, time: int, led: int, cause: str) -> None:
        if self.is_lit[led]:
            self.dark_since[led] = time
            self.causes[led] = cause
        elif cause == SHUTDOWN:  # the low that darkened it has gone on to shut the chip down, which says more
            self.causes[led] = cause

    def _ends_a_gap(self, time: int, led: int) -> bool:
        return SHORTEST_GAP <= time - self.dark_since[led] <= LONGEST_GAP and self.causes[led] != INSIDE_PWM
