"""The decoders that ledwire installs."""

from typing import NamedTuple

from ..emulators.core.facts import Chip
from ..emulators.registry import CHIPS


class Entry(NamedTuple):
    id: str
    name: str
    desc: str
    chip: Chip
    stacked: bool  # on sigrok's own i2c decoder


def entries_of(chip: Chip) -> list[Entry]:
    if not chip.outputs:
        return [Entry("i2c_timing", "I²C timing", "I²C transfers, checked against the bus timing.", chip, False)]
    if chip.id == "pwm":  # sigrok has a decoder of that id
        return [Entry("pwm_timing", "PWM timing", "Duty and frequency, with limits and odd pulses.", chip, False)]
    entries = [Entry(chip.id, chip.name, chip.summary.rstrip(".") + ".", chip, False)]
    if chip.speaks_i2c:
        desc = f"Registers and {'LED currents' if chip.leds else 'duties'} from decoded I²C."
        entries.append(Entry(chip.id + "_i2c", chip.name + " (stacked)", desc, chip, True))
    return entries


def find_entry(decoder_id: str, description: dict[str, object] | None) -> Entry:
    if description is None:
        return next(entry for chip in CHIPS for entry in entries_of(chip) if entry.id == decoder_id)
    from ..emulators.families.description import read_part

    return entries_of(read_part(description).chip)[0]
