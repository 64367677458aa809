"""A chip's state at given times, from its events."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

from ...emulators.core.events import Event
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Outputs


class _EveryChipsState(NamedTuple):
    power: Literal["on", "off"] | None
    registers: dict[str, int | None]
    led_ma: dict[str, float | None]
    led_range_ma: dict[str, tuple[float, float] | None]  # what a real chip may give, with the sampling of a duty
    pump: str | None


class _Default:
    """A field's value on a chip that lacks it. `vars` does not list it, so it stays out of the JSON."""

    def __init__(self, make: Callable[[], object]) -> None:
        self.make = make

    def __get__(self, state: object, owner: type) -> object:
        return self.make()


def _empty(make: Callable[[], object]) -> Any:
    """Typed as Any, so that it can stand for a field of any type."""
    return _Default(make)


class State(_EveryChipsState):
    """None is unknown. It unpacks as the five fields above; those below are empty on a chip that has no such output."""

    duty: dict[str, float | None] = _empty(dict)
    duty_cause: dict[str, str] = _empty(dict)
    duty_remark: dict[str, str] = _empty(dict)
    frequency_hz: float | None = None
    pixels: list[str | None] = _empty(list)
    matrix: list[list[str | None]] = _empty(list)  # the pixels by row and column, with the setting `width`
    led_cause: dict[str, str] = _empty(dict)
    blink: dict[str, dict[str, float] | None] = _empty(dict)

    def __eq__(self, other: object) -> bool:
        if tuple.__eq__(self, other) is not True:  # it is NotImplemented for what is no tuple
            return False
        return vars(self) == getattr(other, "__dict__", {})

    def __ne__(self, other: object) -> bool:
        return not self == other

    def _replace(self, **changes: Any) -> State:
        own = {name: changes.pop(name) for name in list(changes) if name in State.__annotations__}
        state = super()._replace(**changes)
        vars(state).update(vars(self) | own)
        return state

    def __repr__(self) -> str:
        """The light comes first, since a chip may have hundreds of registers."""
        fields = vars(self) | self._asdict()
        fields["registers"] = fields.pop("registers")
        return "State(" + ", ".join(f"{name}={value!r}" for name, value in fields.items()) + ")"


class StateTracker:
    """Let it `see` every event. It then knows the latest state, and that at each of the times that it was given."""

    def __init__(self, chip: Chip, times: Iterable[int] = ()) -> None:
        self.outputs = Outputs(chip)
        self.latest: dict[str, Event | None] = {}  # by kind
        latest_first = sorted(set(times), reverse=True)
        # For each time, the events that applied then and have been replaced since.
        self.replaced: dict[int, dict[str, Event | None]] = {time: {} for time in latest_first}
        # For each kind, the times that its events have not passed. The next is the last of the list.
        self.ahead = {kind: list(latest_first) for kind in chip.outputs}

    def see(self, event: Event) -> None:
        if self.outputs.of(event.kind):
            ahead = self.ahead[event.kind]
            while ahead and ahead[-1] < event.start_ps:
                self.replaced[ahead.pop()][event.kind] = self.latest.get(event.kind)
            self.latest[event.kind] = event

    def events_at(self, time: int | None) -> dict[str, Event | None]:
        """The one of each kind that holds at this time, or at the end."""
        return dict(self.latest) if time is None else self.latest | self.replaced[time]

    def at(self, time: int | None) -> State:
        return self.state(self.events_at(time))

    def latest_with(self, kept_back: Iterable[Event]) -> State:
        """As it will be once these events have come too."""
        return self.state(self.latest | {event.kind: event for event in kept_back})

    def state(self, events: dict[str, Event | None]) -> State:
        values: dict[str, Any] = {"power": None, "registers": {}, "led_ma": {}, "led_range_ma": {}, "pump": None}
        for output in self.outputs.declared:
            event = events.get(output.kind)
            if event is not None:
                values |= output.state(event)
            elif output.key not in values:  # the chip has this output, so the JSON lists it even while it is empty
                values[output.key] = getattr(State, output.key, None)
        of_every_chip = [values.pop(name) for name in State._fields]
        state = State(*of_every_chip)
        vars(state).update(values)
        return state
