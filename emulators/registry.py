"""The chips that have a module of their own, and the emulator for any chip."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .chips import fan5616, fan5702, fan5775, i2c, lv52207, w5636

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


def build(chip: Chip, setup: Setup) -> Emulator:
    if chip.description is None:
        return next(model for known, model in _MODELS if known.id == chip.id)(setup)
    from .families.description import read_member
    from .families.ratio_coded import RatioCoded
    from .families.step_counter import StepCounter
    from .families.step_facts import StepFacts

    _, board, protocol = read_member(chip.description)
    if isinstance(protocol, StepFacts):
        return StepCounter(chip, board, protocol, setup)
    return RatioCoded(chip, board, protocol, setup)
