"""The chips that have a module of their own, and the emulator for any chip."""

from collections.abc import Callable
from typing import Final

from .chips import (
    fan5616,
    fan5616_facts,
    fan5702,
    fan5702_facts,
    fan5775,
    fan5775_facts,
    i2c,
    lv52207,
    lv52207_facts,
    pca9685,
    pca9685_facts,
    pwm,
    w5636,
    w5636_facts,
    ws2812,
    ws2812_facts,
)
from .core.facts import Chip
from .core.settings import Setup
from .devices.model import Model

_MODELS: Final[tuple[tuple[Chip, Callable[[Setup], Model]], ...]] = (
    (fan5775_facts.CHIP, fan5775.Fan5775),
    (fan5702_facts.CHIP, fan5702.Fan5702),
    (fan5616_facts.CHIP, fan5616.Fan5616),
    (w5636_facts.CHIP, w5636.W5636),
    (lv52207_facts.CHIP, lv52207.Lv52207),
    (ws2812_facts.CHIP, ws2812.Ws2812),
    (pca9685_facts.CHIP, pca9685.Pca9685),
    (pwm.CHIP, pwm.Pwm),
    (i2c.CHIP, i2c.I2c),
)
CHIPS: Final = tuple(chip for chip, _ in _MODELS)


def named_parts() -> tuple[Chip, ...]:
    """Those that stand for one of `CHIPS` with its setting `part`."""
    return tuple([ws2812_facts.chip_of(part) for part in ws2812_facts.PARTS[1:]])


def is_compiled() -> bool:
    return not i2c.__file__.endswith(".py")


def build(chip: Chip, setup: Setup) -> Model:
    if chip.model not in ("", chip.id):
        setup = setup._replace(given=(("part", chip.id), *setup.given))
    setup = setup._replace(captured_outputs=tuple([pin.name for pin in chip.pins if pin in chip.output_pins]))
    if chip.description is None:
        return next(model for known, model in _MODELS if known.id in (chip.id, chip.model))(setup)
    from .families.description import read_part
    from .families.latching_counter import LatchingCounter
    from .families.ratio_coded import RatioCoded
    from .families.step_counter import StepCounter
    from .families.step_facts import StepPart

    _, board, protocol = read_part(chip.description)
    if isinstance(protocol, StepPart):
        return (LatchingCounter if protocol.latch_ps else StepCounter)(chip, board, protocol, setup)
    return RatioCoded(chip, board, protocol, setup)
