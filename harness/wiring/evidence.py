"""How well a chip's protocol explains the traffic on some channels, and whether chance could do as well."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...emulators.core.emulator import Command
from ...emulators.core.events import Event, Transfer
from ...emulators.core.facts import Chip
from ...traces.model import HIGH, Series

_EDGES_AROUND_COMMANDS = 6  # power-up, mode selection and shutdown
_TELLING_ADDRESS_BITS = 7
_MANY_KINDS = 4
_LEAD_IN_PARTS = 20  # one part in this may be a command that the trigger cut
_ENOUGH_TRANSFERS = 64


class Evidence(NamedTuple):
    commands: tuple[Command, ...] = ()
    explained_edges: int = 0
    other_edges: int = 0

    @property
    def explains_most(self) -> bool:
        return bool(self.commands) and self.explained_edges >= self.other_edges - _EDGES_AROUND_COMMANDS

    def convinces(self, chip: Chip, is_alone: bool, is_faultless: bool) -> bool:
        """Where names say nothing. `is_alone`: no channel is active besides the chip's."""
        if not self.explains_most:
            return False
        even = [command for command in self.commands if command.is_even]
        kinds = len({command.content for command in even})
        is_all_there_is = self.other_edges <= max(_EDGES_AROUND_COMMANDS, self.explained_edges // _LEAD_IN_PARTS)
        if chip.address_bits >= _TELLING_ADDRESS_BITS:
            is_varied = len({command.content for command in self.commands}) >= _MANY_KINDS
            return len(even) > 1 or is_varied or (bool(even) and is_all_there_is)
        if chip.address_bits == 0:
            return kinds > 1 and is_alone and is_faultless
        if all(command.is_slight for command in even):
            return False
        return kinds > 1 or (is_alone and is_faultless and is_all_there_is)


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


def periods_of(series: Series) -> list[int]:
    return list(np.diff(series.times[1:][series.values[1:] == HIGH]).tolist())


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
