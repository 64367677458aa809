"""A register chip's formula, run backwards: which values of its fields give an output which duty or current."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...emulators.core.settings import Settings
from ...emulators.devices.register_chip.fields import Fields
from ...emulators.devices.register_chip.table import Slot, Table

_WIDEST_MODE = 2  # bits; a wider field is a brightness


class Way(NamedTuple):
    value: float
    fields: dict[Slot, int]  # all that the formula reads


class _Undecided(Exception):
    def __init__(self, slot: Slot) -> None:
        self.slot = slot


class Lighting:
    def __init__(self, table: Table, settings: Settings, names: tuple[str, ...], formula: Callable[[Any, int], Any]):
        self.table = table
        self.formula = formula
        self.count = len(names)
        self.fields = Fields(table, settings, names, self._read)
        self.chosen: dict[Slot, int] = {}
        self.read: dict[Slot, int] = {}

    def ways(self, number: int, held: Callable[[Slot], int]) -> dict[float, dict[Slot, int]]:
        """For each value, the fields to change. A mode with more fields than the plainest dimming one is left out."""
        ways = self._ways_from(self._in_use(number, held), number, held)
        dimming = [way for way in ways if way.value and any(map(_is_a_brightness, way.fields))]
        most_fields = min([len(way.fields) for way in dimming or ways])
        found: dict[float, dict[Slot, int]] = {}
        for way in sorted(ways, key=lambda way: sum(value != held(slot) for slot, value in way.fields.items())):
            if len(way.fields) <= most_fields or not dimming:
                found.setdefault(way.value, {slot: value for slot, value in way.fields.items() if value != held(slot)})
        return found

    def _in_use(self, number: int, held: Callable[[Slot], int]) -> dict[Slot, int]:
        """The fields that keep the other lit outputs as they are."""
        self.chosen = {slot: held(slot) for slots in self.table.slots.values() for slot in slots}
        in_use: dict[Slot, int] = {}
        for other in range(self.count):
            self.read = {}
            if other != number and self.formula(self.fields, other):
                in_use |= self.read
        return in_use

    def _ways_from(self, chosen: dict[Slot, int], number: int, held: Callable[[Slot], int]) -> list[Way]:
        self.chosen = chosen
        self.read = {}
        try:
            value = self.formula(self.fields, number)
        except _Undecided as undecided:
            slot = undecided.slot
            choices = self._choices(slot, held(slot))
            return [way for choice in choices for way in self._ways_from(chosen | {slot: choice}, number, held)]
        return [] if value is None else [Way(value, self.read)]

    def _choices(self, slot: Slot, held: int) -> list[int]:
        """What other outputs share stays as it is, unless it is a brightness of 0, or the chip sleeps."""
        awake = {} if self.table.sleep is None else self.table.sleep.awake
        if slot.name in awake:
            return [awake[slot.name]]
        if slot.is_element:
            return list(range(slot.most + 1))
        return [held, slot.most] if held == 0 and slot.width == 8 else [held]

    def _read(self, slot: Slot) -> int:
        if slot not in self.chosen:
            raise _Undecided(slot)
        self.read[slot] = self.chosen[slot]
        return self.read[slot]


def _is_a_brightness(slot: Slot) -> bool:
    return slot.is_element and slot.width > _WIDEST_MODE
