"""Dark gaps that a user would see: an LED goes out and comes back, outside PWM."""

from __future__ import annotations

from typing import Final

from ...core.events import Event, Flicker
from ...core.units import MS, NEVER, SECOND

SHUTDOWN: Final = "the chip shut down and restarted"
INSIDE_PWM: Final = "an idle time inside PWM"
# No datasheet has these figures: a shorter gap is hard to see, and a longer one reads as switched off.
SHORTEST_GAP: Final = MS // 2
LONGEST_GAP: Final = SECOND


class FlickerWatch:
    def __init__(self, leds: tuple[str, ...], events: list[Event]) -> None:
        self.leds = leds
        self.events = events
        self.lit = [False] * len(leds)
        self.dark_since = [NEVER] * len(leds)
        self.causes = [""] * len(leds)

    def twin(self, events: list[Event]) -> FlickerWatch:
        twin = FlickerWatch(self.leds, events)
        twin.lit, twin.dark_since, twin.causes = list(self.lit), list(self.dark_since), list(self.causes)
        return twin

    def see(self, time: int, milliamps: tuple[float | None, ...], cause: str) -> None:
        gaps: dict[tuple[int, str], list[str]] = {}
        for index, ma in enumerate(milliamps):
            if ma == 0:
                if self.lit[index]:
                    self.dark_since[index] = time
                if self.lit[index] or cause == SHUTDOWN:
                    self.causes[index] = cause
            else:
                since, self.dark_since[index] = self.dark_since[index], NEVER
                if ma is not None and SHORTEST_GAP <= time - since <= LONGEST_GAP and self.causes[index] != INSIDE_PWM:
                    gaps.setdefault((since, self.causes[index]), []).append(self.leds[index])
            self.lit[index] = bool(ma)
        for since, why in sorted(gaps):
            self.events.append(Flicker(since, time, tuple(gaps[since, why]), why))
