"""Every chip that ledwire knows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .chips import fan5616, fan5702, fan5775, i2c, lv52207, w5636
from .core.errors import UsageError, nearest

if TYPE_CHECKING:
    from collections.abc import Callable

    from .core.emulator import Emulator
    from .core.facts import Chip
    from .core.settings import Setup

_MODELS: Final[tuple[tuple[Chip, Callable[[Setup], Emulator]], ...]] = (
    (fan5775.CHIP, fan5775.Fan5775),
    (fan5702.CHIP, fan5702.Fan5702),
    (fan5616.CHIP, fan5616.Fan5616),
    (w5636.CHIP, w5636.W5636),
    (lv52207.CHIP, lv52207.Lv52207),
    (i2c.CHIP, i2c.I2c),
)
CHIPS: Final = tuple(chip for chip, _ in _MODELS)


def find_chip(name: str) -> Chip:
    """The chip with this id, name or alias, in any letter case."""
    for chip in CHIPS:
        if name.strip().lower() in [spelling.lower() for spelling in (chip.id, chip.name, *chip.aliases)]:
            return chip
    ids = [chip.id for chip in CHIPS]
    raise UsageError(f"unknown chip '{name}'.{nearest(name, ids)} Choose one of: " + ", ".join(ids) + ".")


def build(chip: Chip, setup: Setup) -> Emulator:
    return next(model for known, model in _MODELS if known.id == chip.id)(setup)
