"""A chip's supply over time, where the user has given it: as a channel, or as the setting vin."""

from __future__ import annotations

from collections.abc import Iterator

from ...emulators.core.errors import UsageError
from ...emulators.core.settings import Setup
from ...emulators.core.units import LONG_AGO, NEVER
from ...traces.analog import steps
from ...traces.model import Channel, Trace

Steps = Iterator[tuple[int, float]]  # the volts from each time on, in order

_STEP_V = 0.01  # a captured supply is followed this finely, so that its every sample is no change of a setting
_NO_MORE_STEPS = (NEVER, 0.0)


class SupplyReader:
    """Goes forward through the steps. It is at `volts` until `next_ps`."""

    def __init__(self, volts: float, later: Steps) -> None:
        self.volts = volts
        self.later = later
        self.next_ps, self.next_volts = next(later, _NO_MORE_STEPS)

    @classmethod
    def from_start(cls, steps: Steps) -> SupplyReader:
        _, volts = next(steps)
        return cls(volts, steps)

    def step(self) -> None:
        self.volts = self.next_volts
        self.next_ps, self.next_volts = next(self.later, _NO_MORE_STEPS)

    def read_highest(self, start: int, end: int) -> float:
        """Reads on to `end`, so ask about spans in time order."""
        while self.next_ps <= start:
            self.step()
        highest = self.volts
        while self.next_ps < end:
            self.step()
            highest = max(highest, self.volts)
        return highest


def captured_supply(trace: Trace, channel: Channel, setup: Setup) -> SupplyReader:
    if is_supply_given(setup) or any(change.name == "vin" for change in setup.changes):
        raise UsageError("vin is given both as a setting and as a pin. Leave one out.")
    captured = steps_on(trace, channel)
    first = next(captured, None)
    if first is None:
        raise trace.error(f"{channel.name} has no samples. Choose another channel for VIN.")
    _, volts = first
    return SupplyReader(volts, captured)


def is_supply_given(setup: Setup) -> bool:
    """A change in time alone says nothing of the supply before it."""
    return any(name == "vin" for name, _ in setup.given)


def steps_on(trace: Trace, channel: Channel) -> Steps:
    return steps(trace, channel, _STEP_V)


def steps_in(setup: Setup) -> Steps:
    given = [(LONG_AGO, float(value)) for name, value in setup.given if name == "vin"]
    changes = [(change.time_ps, float(change.value)) for change in setup.changes if change.name == "vin"]
    return iter(given + changes)
