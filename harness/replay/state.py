"""A chip's state at given times, from its events."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from ...emulators.core.events import Event
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Outputs


class _EveryChipsState(NamedTuple):
    power: str | None
    registers: dict[str, int | None]
    led_ma: dict[str, float | None]
    led_range_ma: dict[str, tuple[float, float] | None]  # what a real part may give, with the sampling of a duty
    pump: str | None


class State(_EveryChipsState):
    """None is unknown. The outputs that only some chips have are further attributes."""

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and vars(self) == getattr(other, "__dict__", {})

    def __ne__(self, other: object) -> bool:
        return not self == other

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class StateTracker:
    def __init__(self, chip: Chip, times: Iterable[int] = ()) -> None:
        self.outputs = Outputs(chip)
        self.latest: dict[str, Event | None] = {}
        self.seen: dict[int | None, dict[str, Event | None]] = {None: {}}
        times = sorted(set(times), reverse=True)
        self.seen.update({time: {} for time in times})
        self.ahead = {kind: list(times) for kind in chip.outputs}

    def see(self, event: Event) -> None:
        if self.outputs.of(event.kind):
            ahead = self.ahead[event.kind]
            while ahead and ahead[-1] < event.start_ps:
                self.seen[ahead.pop()][event.kind] = self.latest.get(event.kind)
            self.latest[event.kind] = event

    def events_at(self, time: int | None) -> dict[str, Event | None]:
        """The one of each kind that holds at this time, or at the end."""
        return self.latest | self.seen[time]

    def state(self, events: dict[str, Event | None]) -> State:
        values: dict[str, Any] = {"power": None, "registers": {}, "led_ma": {}, "led_range_ma": {}, "pump": None}
        for output in self.outputs.declared:
            event = events.get(output.kind)
            values = {output.key: None} | values | (output.state(event) if event else {})
        state = State(*[values.pop(name) for name in State._fields])
        vars(state).update(values)
        return state

    def at(self, time: int | None) -> State:
        return self.state(self.events_at(time))
