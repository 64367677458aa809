"""How well a chip's protocol explains the traffic on some channels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....emulators.core.context import Command
from ....emulators.core.events import Event, Transfer
from ....emulators.core.facts import Chip
from ....emulators.links.i2c.transfers.traffic import DeviceTraffic
from ....traces.model import Series

_EDGES_AROUND_COMMANDS = 6  # power-up, mode selection and shutdown
_LEAD_IN_PARTS = 20  # one edge in so many may be of a command that the trigger cut
_ENOUGH_TRANSFERS = 64  # to tell whose registers they are for; a long file is read no further


class Evidence(NamedTuple):
    commands: tuple[Command, ...] = ()
    explained_edges: int = 0
    other_edges: int = 0
    lights_an_led: bool = False
    devices: tuple[DeviceTraffic, ...] = ()  # on a bus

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
    explained = 0
    total = 0
    for series in channels:
        edges = series.times[1:]
        inside = np.searchsorted(edges, ends, "right") - np.searchsorted(edges, starts)
        explained += min(int(inside.sum()), len(edges))  # two commands may share an edge
        total += len(edges)
    return Evidence(tuple(commands), explained, total - explained)


class SentToChip:
    """What was sent to the I2C address of a chip whose transfers hold one register each."""

    def __init__(self, chip: Chip, batches: Iterable[list[Event]]) -> None:
        self.registers = {register.address for register in chip.registers}
        self.transfers = 0
        self.to_its_registers = 0
        self.to_others = 0
        self.overlong = 0  # with more than the one byte that a register holds
        for batch in batches:
            for event in batch:
                if isinstance(event, Transfer) and event.address == chip.i2c_address and not event.ten_bit:
                    self._count(event)
            if self.transfers >= _ENOUGH_TRANSFERS and (self.to_its_registers or self.to_others):
                break

    @property
    def is_for_its_registers(self) -> bool:
        return self.to_its_registers > 0 and self.to_its_registers >= self.to_others

    @property
    def is_often_overlong(self) -> bool:
        return self.overlong > self.to_its_registers / 2

    def _count(self, transfer: Transfer) -> None:
        self.transfers += 1
        most_bytes = 1 if transfer.read else 2  # a write begins with the pointer
        if len(transfer.data) > most_bytes:
            self.overlong += 1
        if transfer.read or not transfer.data:
            return
        if transfer.data[0] in self.registers:
            self.to_its_registers += 1
        else:
            self.to_others += 1
