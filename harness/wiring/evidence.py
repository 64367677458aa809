"""How well a chip's protocol explains the traffic on some channels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...emulators.core.context import Command
from ...emulators.core.events import Event, Transfer
from ...emulators.core.facts import Chip
from ...emulators.links.i2c.traffic import Device
from ...traces.model import Series

_EDGES_AROUND_COMMANDS = 6  # power-up, mode selection and shutdown
_LEAD_IN_PARTS = 20  # one part in this may be a command that the trigger cut
_ENOUGH_TRANSFERS = 64


class Evidence(NamedTuple):
    commands: tuple[Command, ...] = ()
    explained_edges: int = 0
    other_edges: int = 0
    lights_an_led: bool = False
    devices: tuple[Device, ...] = ()  # on a bus

    @property
    def even(self) -> list[Command]:
        return [command for command in self.commands if command.is_even]

    @property
    def kinds(self) -> int:
        """How many different commands are even."""
        return len({command.content for command in self.even})

    @property
    def is_all_there_is(self) -> bool:
        return self.other_edges <= max(_EDGES_AROUND_COMMANDS, self.explained_edges // _LEAD_IN_PARTS)

    @property
    def explains_most(self) -> bool:
        return bool(self.commands) and self.explained_edges >= self.other_edges - _EDGES_AROUND_COMMANDS

    @property
    def has_a_real_burst(self) -> bool:
        return any(not command.is_slight for command in self.even)


def weigh(commands: list[Command], channels: list[Series]) -> Evidence:
    starts = np.array([command.start_ps for command in commands], np.int64)
    ends = np.array([command.end_ps for command in commands], np.int64)
    explained = total = 0
    for series in channels:
        times = series.times[1:]
        inside = np.searchsorted(times, ends, "right") - np.searchsorted(times, starts)
        explained += min(int(inside.sum()), len(times))
        total += len(times)
    return Evidence(tuple(commands), explained, total - explained)


class Addressed(NamedTuple):
    """What was sent to a chip's I2C address."""

    transfers: int
    own_registers: int
    other_registers: int
    overlong: int  # with more than the one byte that a register holds


def addressed(chip: Chip, batches: Iterable[list[Event]]) -> Addressed:
    registers = {register.address for register in chip.registers}
    transfers = own = other = overlong = 0
    for batch in batches:
        for event in batch:
            if not isinstance(event, Transfer) or event.address != chip.i2c_address or event.ten_bit:
                continue
            transfers += 1
            if len(event.data) > (1 if event.read else 2):
                overlong += 1
            if event.data and not event.read and event.data[0] in registers:
                own += 1
            elif event.data and not event.read:
                other += 1
        if transfers >= _ENOUGH_TRANSFERS and own + other:
            break
    return Addressed(transfers, own, other, overlong)
