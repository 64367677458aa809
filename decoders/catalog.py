"""The decoders that ledwire installs."""

from __future__ import annotations

from typing import Final, NamedTuple

from ..emulators.core.facts import Chip
from ..emulators.registry import CHIPS


class Entry(NamedTuple):
    id: str
    name: str
    desc: str
    chip: Chip
    stacked: bool  # on sigrok's own i2c decoder


def _entries(chip: Chip) -> list[Entry]:
    if not chip.leds:
        return [Entry("i2c_timing", "I²C timing", "I²C transfers, checked against the bus timing.", chip, False)]
    entries = [Entry(chip.id, chip.name, chip.summary + ".", chip, False)]
    if chip.speaks_i2c:
        desc = "Registers and LED currents from decoded I²C."
        entries.append(Entry(chip.id + "_i2c", chip.name + " (stacked)", desc, chip, True))
    return entries


ENTRIES: Final = tuple(entry for chip in CHIPS for entry in _entries(chip))
