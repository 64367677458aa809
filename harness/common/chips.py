"""A chip by its name, or from a chip file. Only the one that is asked for is read."""

import os
from functools import cache
from pathlib import Path

from ...emulators import registry
from ...emulators.core.errors import UsageError, nearest
from ...emulators.core.facts import FREQUENCY, Chip, Pin
from .files import read_text
from .options import blaming

_MOST_BYTES = 64 * 1024  # a chip file has a few KiB, so a larger file is some other
SUPPLY_PINS = {"VIN": "vin"}  # analog pins, and the setting that each one stands for
_PARTS = Path(registry.__file__).parent / "families" / "parts"
# Chips that came later are not among them, so that no chip file that once opened is refused.
_RESERVED_IDS = ("fan5775", "fan5702", "fan5616", "w5636", "lv52207", "ws2812", "pca9685", "pwm", "i2c")
_EVIDENCE_IN_WORDS = {
    "datasheet": "are from its datasheet",
    "second-hand": "are second-hand, from others' notes on its datasheet",
    "driver": "are only what a driver does, so a miss is a warning",
}


def is_chip_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def find_chip(name: str | os.PathLike[str]) -> Chip:
    """By its id, name or alias, in any letter case, or by a path that ends in .toml."""
    name = os.fspath(name)
    if is_chip_file(name):
        return _users_chip(Path(name))
    wanted = name.strip().lower()
    if wanted in _part_ids():
        return _part(wanted)
    # The chip files come last, since they must all be read.
    chip = _called(wanted, registry.CHIPS) or _called(wanted, registry.named_parts()) or _called(wanted, parts())
    if chip is not None:
        return chip
    ids = [chip.id for chip in all_chips()]
    raise UsageError(
        f"unknown chip '{name}'.{nearest(name, ids)} Choose one of: {', '.join(ids)}. "
        "Any I2C device is checked by --chip i2c. Most one-wire drivers are of the ratio-coded or the step-counter "
        "family: save a part (`ledwire chips aw9364 --format toml > mine.toml`), edit it, and give --chip mine.toml."
    )


def parts() -> tuple[Chip, ...]:
    """The built-in members of the one-wire families."""
    return tuple(sorted(map(_part, _part_ids()), key=lambda chip: (chip.family, chip.id)))


def all_chips() -> tuple[Chip, ...]:
    return registry.CHIPS + parts()


def command_pins(chip: Chip) -> list[Pin]:
    """For a chip that takes no commands, its first pin."""
    return [pin for pin in chip.pins if pin.takes_commands] or [chip.pins[0]]


def has_setting(chip: Chip, name: str) -> bool:
    return any(setting.name == name for setting in chip.settings)


def supply_pins(chip: Chip) -> list[str]:
    return [pin for pin, setting in SUPPLY_PINS.items() if has_setting(chip, setting)]


def pin_called(chip: Chip, typed: str) -> str | None:
    """By its own name or another, in any letter case. Outputs and supplies count too."""
    wanted = typed.strip().upper()
    for pin in (*chip.pins, *chip.output_pins):
        if wanted in (pin.name, *pin.aliases):
            return pin.name
    return wanted if wanted in supply_pins(chip) else None


def takes_pwm_at(chip: Chip, period_ps: float, slack: float = 2) -> bool:
    """The period may be off by a factor of `slack`, since one just outside the limits is a fault worth finding."""
    if not any(pin.dims for pin in chip.pins):
        return False
    for rule in chip.rules:
        if rule.about == FREQUENCY and rule.symbol != "f_SCL":
            shortest = (rule.min_ps or 0) / slack
            longest = slack * (rule.max_ps or period_ps)
            if not shortest <= period_ps <= longest:
                return False
    return True


def chip_file_text(chip: Chip) -> str:
    if not chip.family:
        raise UsageError(f"the {chip.name} has no chip file. These have: {', '.join(_part_ids())}.")
    return read_text(Path(chip.file) if chip.file else _PARTS / f"{chip.id}.toml", _MOST_BYTES)


def evidence_sentence(chip: Chip) -> str:
    return f"The {chip.name}'s figures {_EVIDENCE_IN_WORDS[chip.evidence]} ({chip.source})."


def _called(wanted: str, chips: tuple[Chip, ...]) -> Chip | None:
    for chip in chips:
        if wanted in map(str.lower, (chip.id, chip.name, *chip.aliases)):
            return chip
    return None


@cache
def _part_ids() -> list[str]:
    return sorted(name.removesuffix(".toml") for name in os.listdir(_PARTS) if is_chip_file(name))


@cache
def _part(chip_id: str) -> Chip:
    return _read(_PARTS / f"{chip_id}.toml")


def _users_chip(path: Path) -> Chip:
    chip = _read(path)
    if chip.id in _RESERVED_IDS:
        raise UsageError(f"{path}: `id`: {chip.id} is a chip of ledwire's own. Choose another.")
    return chip._replace(file=str(path))


def _read(path: Path) -> Chip:
    import tomllib

    from ...emulators.families.chip_file import read_part

    try:
        values = tomllib.loads(read_text(path, _MOST_BYTES))
    except UsageError:  # it is a ValueError too
        raise
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path}: it is not valid TOML ({error}). Mend that place; text needs quotes.") from None
    with blaming(path):
        return read_part(values).chip
