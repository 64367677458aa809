"""The chips that ledwire knows, as the API lists them."""

from typing import NamedTuple

from ...emulators.core.facts import Chip
from .chips import all_chips


class ChipInfo(NamedTuple):
    """The names that a chip's options, state and findings use."""

    id: str
    name: str
    summary: str
    pins: tuple[str, ...]
    outputs: tuple[str, ...]  # the keys of the state's `led_ma` or `duty`
    registers: tuple[str, ...]
    settings: dict[str, str]  # with their defaults; empty for none
    rules: tuple[str, ...]


def chips() -> dict[str, ChipInfo]:
    """Every built-in chip, by its id."""
    return {chip.id: _info(chip) for chip in all_chips()}


def _info(chip: Chip) -> ChipInfo:
    return ChipInfo(
        id=chip.id,
        name=chip.name,
        summary=chip.summary,
        pins=tuple(pin.name for pin in chip.pins),
        outputs=chip.leds or chip.duty_pins,
        registers=tuple(register.name for register in chip.registers),
        settings={setting.name: setting.default for setting in chip.settings},
        rules=tuple(rule.symbol for rule in chip.rules),
    )
