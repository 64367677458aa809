"""A register chip's formula, run backwards: which values of its fields give an output which duty or current."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...emulators.core.settings import Settings
from ...emulators.devices.register_chip.fields import Fields
from ...emulators.devices.register_chip.table import Slot, Table

_WIDEST_MODE = 2  # bits; a wider field is a brightness

Present = Callable[[Slot], int]  # gives the value that a field has now


class _Way(NamedTuple):
    value: float
    fields: dict[Slot, int]  # all that the formula reads


class _Unchosen(Exception):
    """The formula has read a field whose value is still to be chosen."""

    def __init__(self, slot: Slot) -> None:
        self.slot = slot


class Lighting:
    """It runs the formula, and at each field that has no value yet, runs it again for each value that it may get."""

    def __init__(self, table: Table, settings: Settings, names: tuple[str, ...], formula: Callable[[Any, int], Any]):
        self.table = table
        self.formula = formula
        self.count = len(names)
        self.fields = Fields(table, settings, names, self._read)
        # For the run of the formula that is going on.
        self.chosen: dict[Slot, int] = {}
        self.read: dict[Slot, int] = {}

    def ways(self, number: int, present: Present) -> dict[float, dict[Slot, int]]:
        """For each value of this output, the fewest fields to change."""
        ways = _plainest(self._ways_from(self._in_use(number, present), number, present))
        found: dict[float, dict[Slot, int]] = {}
        for way in sorted(ways, key=lambda way: len(_changes(way, present))):
            if way.value not in found:
                found[way.value] = _changes(way, present)
        return found

    def _in_use(self, number: int, present: Present) -> dict[Slot, int]:
        """The fields that keep the other lit outputs as they are."""
        self.chosen = {slot: present(slot) for slots in self.table.slots.values() for slot in slots}
        in_use: dict[Slot, int] = {}
        for other in range(self.count):
            self.read = {}
            if other != number and self.formula(self.fields, other):
                in_use |= self.read
        return in_use

    def _ways_from(self, chosen: dict[Slot, int], number: int, present: Present) -> list[_Way]:
        self.chosen = chosen
        self.read = {}
        try:
            value = self.formula(self.fields, number)
        except _Unchosen as unchosen:
            slot = unchosen.slot
            ways = []
            for choice in self._choices(slot, present(slot)):
                ways += self._ways_from(chosen | {slot: choice}, number, present)
            return ways
        return [] if value is None else [_Way(value, self.read)]

    def _choices(self, slot: Slot, present: int) -> list[int]:
        """What other outputs share stays as it is, unless it is a brightness of 0, or the chip sleeps."""
        awake = {} if self.table.sleep is None else self.table.sleep.awake
        if slot.name in awake:
            return [awake[slot.name]]
        if slot.is_element:
            return list(range(slot.most + 1))
        is_a_dark_brightness = present == 0 and slot.width == 8
        return [present, slot.most] if is_a_dark_brightness else [present]

    def _read(self, slot: Slot) -> int:
        if slot not in self.chosen:
            raise _Unchosen(slot)
        self.read[slot] = self.chosen[slot]
        return self.read[slot]


def _plainest(ways: list[_Way]) -> list[_Way]:
    """Without the modes that read more fields than the plainest one that dims, such as group dimming."""
    dimming = [way for way in ways if way.value and any(map(_is_a_brightness, way.fields))]
    if not dimming:
        return ways
    most_fields = min(len(way.fields) for way in dimming)
    return [way for way in ways if len(way.fields) <= most_fields]


def _changes(way: _Way, present: Present) -> dict[Slot, int]:
    return {slot: value for slot, value in way.fields.items() if value != present(slot)}


def _is_a_brightness(slot: Slot) -> bool:
    return slot.is_element and slot.width > _WIDEST_MODE
