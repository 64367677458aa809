"""An emulator that is driven edge by edge."""

from collections.abc import Mapping

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Event
from ...emulators.core.units import NEVER, SECOND, format_instant
from ...emulators.registry import build
from ..common.chips import find_chip
from ..common.options import Settings, Time, picoseconds, sample_rate_of, setup_of
from ..replay.connections import idle_level
from ..replay.state import State, StateTracker


class Emulator:
    """Give it the levels on the wires, its own pull included. Each call returns the events that became final.

    The first `set` gives the levels at the start. A pin that it leaves out is at its usual idle level.
    """

    def __init__(
        self,
        chip: str,
        *,
        settings: Settings | None = None,
        presets: Mapping[str, str | int] | None = None,
        initial: str = "auto",
        sample_rate: str | float | None = None,
    ) -> None:
        facts = find_chip(chip)
        setup = setup_of(facts, {"settings": settings or {}, "presets": presets or {}, "initial": initial})
        rate = sample_rate_of(sample_rate)
        setup = setup.knowing(resolution_ps=int(SECOND / rate) if rate else 0)
        self._chip = facts
        self._core = build(facts, setup._replace(live=True))
        self._pins = [pin.name for pin in facts.pins]
        self._levels = sum(idle_level(pin) << bit for bit, pin in enumerate(facts.pins))
        self._now: int | None = None  # until the first `set`
        self._finished = False
        self._tracker = StateTracker(facts)

    def set(self, time: Time, **levels: int) -> list[Event]:
        """The named pins have these levels from `time` on."""
        all_levels = self._levels
        for name, level in levels.items():
            if level not in (0, 1):
                raise UsageError(f"{name} cannot be {level!r}. Give 0 or 1.")
            mask = 1 << self._pins.index(pick("pin", name, self._pins, self._chip.name))
            all_levels = all_levels | mask if level else all_levels & ~mask
        is_first = self._now is None
        now = self._move_to(time)
        if is_first:
            self._core.start(now, all_levels)
        else:
            self._core.edge(now, all_levels)
        self._levels = all_levels
        return self._take()

    def advance(self, time: Time) -> list[Event]:
        """Let time pass with no edge."""
        return self.set(time)

    def finish(self, time: Time | None = None) -> list[Event]:
        """End the run, and get the events that were kept back."""
        if time is None:
            time = self._now or 0
        events = self.set(time)
        self._core.finish(self._now or 0)
        self._finished = True
        return events + self._take()

    @property
    def deadline_ps(self) -> int | None:
        """When to call `advance` at the latest, if no edge comes first."""
        deadline = self._core.deadline()
        return None if deadline == NEVER or self._finished else deadline

    @property
    def pulls_low(self) -> frozenset[str]:
        """The pins that the chip pulls low now."""
        return frozenset(name for bit, name in enumerate(self._pins) if self._core.pulls_low >> bit & 1)

    @property
    def state(self) -> State:
        """As it stands now. In the first three periods of PWM the current is still the instantaneous one."""
        kept_back = [] if self._now is None else self._core.preview(self._now)
        return self._tracker.latest_with(kept_back)

    def _move_to(self, time: Time) -> int:
        now = picoseconds(time, "time")
        if self._finished:
            raise UsageError("this emulator has finished. Make a new one.")
        if self._now is not None and now < self._now:
            raise UsageError(f"time cannot go back from {format_instant(self._now)} to {format_instant(now)}.")
        self._now = now
        return now

    def _take(self) -> list[Event]:
        events = self._core.take()
        for event in events:
            self._tracker.see(event)
        return events


class SimulatorEmulator(Emulator):
    """With what a simulator needs beyond the public API."""

    @property
    def has_started(self) -> bool:
        return self._now is not None

    @property
    def has_finished(self) -> bool:
        return self._finished

    def change_undefined(self, time: int, pin: str, is_undefined: bool) -> None:
        """The pin becomes x, or has a level again."""
        self._core.change_undefined(time, 1 << self._pins.index(pin), is_undefined)
