"""The decoders that ledwire installs."""

from typing import NamedTuple

from ..emulators.core.facts import Chip
from ..emulators.registry import CHIPS


class DecoderEntry(NamedTuple):
    id: str
    name: str
    desc: str
    chip: Chip
    is_stacked: bool = False  # on sigrok's own i2c decoder


def entries_of(chip: Chip) -> list[DecoderEntry]:
    """The first reads the pins. sigrok has decoders of its own that are called i2c and pwm."""
    if not chip.outputs:
        return [DecoderEntry("i2c_timing", "I²C timing", "I²C transfers, checked against the bus timing.", chip)]
    if chip.id == "pwm":
        return [DecoderEntry("pwm_timing", "PWM timing", "Duty and frequency, with limits and odd pulses.", chip)]
    entries = [DecoderEntry(chip.id, chip.name, chip.summary.rstrip(".") + ".", chip)]
    if chip.speaks_i2c:
        outputs = "LED currents" if chip.leds else "duties"
        desc = f"Registers and {outputs} from decoded I²C."
        entries.append(DecoderEntry(chip.id + "_i2c", chip.name + " (stacked)", desc, chip, is_stacked=True))
    return entries


def find_entry(decoder_id: str, chip_file: dict[str, object] | None) -> DecoderEntry:
    if chip_file is None:
        return next(entry for chip in CHIPS for entry in entries_of(chip) if entry.id == decoder_id)
    from ..emulators.families.chip_file import read_part

    return entries_of(read_part(chip_file).chip)[0]
