"""The chips that the user names, each as [NAME=]CHIP[@WHERE]."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip
from .chips import command_pins, find_chip, has_setting, is_chip_file
from .options import Options, address_of, merged

ChipNames = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None

_ADDRESS = re.compile(r"0x[0-9a-f]+", re.IGNORECASE)


class StoredChip(NamedTuple):
    """What a record or a board file holds of one chip, besides its options."""

    path: Path
    version: int
    table: str  # its name under `chips`; empty before version 4
    behaviour: list[str] | None  # None: only rules and expectations are checked
    inherited: Options  # those of its options that stand above the chips' tables
    is_of_0_2: bool = False  # its behaviour is the capture as ledwire read it up to release 0.2


class Choice(NamedTuple):
    """A chip that the user, a board file or a record has named."""

    chip: Chip
    options: Options  # its own, without those for the whole board
    given_name: str = ""
    where: str = ""  # the channel or the address after its @
    stored: StoredChip | None = None
    is_only_measured: bool = False  # PWM that nobody named before it was recorded
    from_power_on: bool = False  # its record begins with the chip off
    has_every_pin: bool = False  # as in a record, so no more of its outputs are looked for

    @property
    def name(self) -> str:
        return self.given_name or self.where or self.chip.id

    @property
    def is_bare(self) -> bool:
        """Only its kind is named, so it may stand for several chips of that kind."""
        return not (self.given_name or self.where or self.stored or self.has_every_pin)

    @property
    def address(self) -> int | None:
        given = address_of(self.options)
        return self.chip.i2c_address if given is None else given

    def without_behaviour(self) -> "Choice":
        """So that only its rules and expectations are checked."""
        if self.stored is None:
            return self
        return self._replace(stored=self.stored._replace(behaviour=None))


def choices_of(chips: ChipNames) -> list[Choice]:
    if chips is None:
        return []
    listed = [chips] if isinstance(chips, str | os.PathLike) else chips
    return [_choice(text) for text in dict.fromkeys(os.fspath(one) for one in listed)]


def is_an_address(where: str) -> bool:
    return bool(_ADDRESS.fullmatch(where))


def checked_name(name: str) -> str:
    if not name or "=" in name or not name.isprintable():
        raise UsageError(f"a chip cannot be called {name!r}. Choose a name of printable characters, with no '='.")
    return name


def unused_name(wanted: str, taken: Sequence[str]) -> str:
    """With a number after it, if another chip has that name in any letter case."""
    name = wanted
    count = 1
    while name.lower() in map(str.lower, taken):
        count += 1
        name = f"{wanted}-{count}"
    return name


def placed_by_name(choice: Choice) -> Choice:
    """A chip that is called 0x41, and is given no address, is at 0x41."""
    has_an_address = has_setting(choice.chip, "address")
    if has_an_address and is_an_address(choice.given_name) and address_of(choice.options) is None:
        return choice._replace(options=merged(choice.options, {"settings": {"address": choice.given_name}}))
    return choice


def _choice(text: str) -> Choice:
    if is_chip_file(text) and os.path.exists(text):  # whatever = or @ its path holds
        return Choice(find_chip(text), {})
    name = ""
    before_the_place, _, _ = text.partition("@")
    if "=" in before_the_place:
        name, _, text = text.partition("=")
        name = checked_name(name.strip())
    kind, where = _kind_and_place(text)
    chip = find_chip(kind)
    options = _options_at(chip, where) if where else {}
    return placed_by_name(Choice(chip, options, name, where))


def _kind_and_place(text: str) -> tuple[str, str]:
    """A chip file's path may hold an @ itself."""
    if "@" not in text or is_chip_file(text):
        return text, ""
    after_a_file = re.fullmatch(r"(.*\.toml)@(.*)", text, re.IGNORECASE)
    kind, where = after_a_file.groups() if after_a_file else text.split("@", 1)
    if not where.strip():
        raise UsageError(
            f"--chip: nothing follows the @ in '{text}'. Give a channel or an I2C address, or leave it out."
        )
    return kind, where.strip()


def _options_at(chip: Chip, where: str) -> Options:
    pin = command_pins(chip)[0].name
    if not is_an_address(where):
        return {"pins": {pin: where}}
    if has_setting(chip, "address"):
        return {"settings": {"address": where}}
    if chip.i2c_address is None:
        raise UsageError(f"--chip: {chip.name} has no I2C address. After the @, give the channel of its pin {pin}.")
    if int(where, 16) != chip.i2c_address:
        raise UsageError(f"--chip: the {chip.name} is always at 0x{chip.i2c_address:02X}. Leave out '@{where}'.")
    return {}
