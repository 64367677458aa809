"""The chips that have a module of their own, and the emulator for any chip."""

from collections.abc import Callable
from importlib import import_module
from typing import Final, NamedTuple

from .chips import i2c, is31fl3733, pca9633, pwm, tlc59116
from .chips.fan5616 import facts as fan5616
from .chips.fan5702 import facts as fan5702
from .chips.fan5775 import facts as fan5775
from .chips.lv52207 import facts as lv52207
from .chips.pca9685 import facts as pca9685
from .chips.w5636 import facts as w5636
from .chips.ws2812 import facts as ws2812
from .core.facts import Chip
from .core.settings import Setup
from .devices.model import Model
from .devices.register_chip.chip import DutyPins, RegisterChip


class Entry(NamedTuple):
    """All that belongs to a chip. The emulators cannot import the harness, so its parts stand here as names."""

    chip: Chip
    model: Callable[[Setup], Model]
    firmware: str  # for `generate`: a class in harness/stimulus, as "module.name"
    clue: str = ""  # for the guess: its evidence in harness/wiring/clues, likewise
    register_chip: RegisterChip | None = None


def model_in(folder: str, name: str) -> Callable[[Setup], Model]:
    """The class of that name in a chip's `model.py`. It loads on first use, since start-up is most of a short run."""

    def model(setup: Setup) -> Model:
        module = import_module(f".chips.{folder}.model", __package__)
        built: Model = getattr(module, name)(setup)
        return built

    return model


def of_table(chip: RegisterChip) -> Entry:
    """For a chip that is only a table and its formulas."""

    def model(setup: Setup) -> Model:
        from .devices.register_chip.current_chip import CurrentChip
        from .devices.register_chip.duty_chip import DutyChip

        if isinstance(chip.outputs, DutyPins):
            return DutyChip(chip, chip.outputs, setup)
        return CurrentChip(chip, chip.outputs, setup)

    return Entry(chip.facts, model, "firmware_table.TableFirmware", "tables.fit_of", chip)


ENTRIES: Final = (
    Entry(fan5775.CHIP, model_in("fan5775", "Fan5775"), "firmware_pulse.Fan5775Firmware", "one_wire.FAN5775"),
    Entry(fan5702.CHIP, model_in("fan5702", "Fan5702"), "firmware_i2c.Fan5702Firmware"),
    Entry(fan5616.CHIP, model_in("fan5616", "Fan5616"), "firmware_pulse.Fan5616Firmware"),
    Entry(w5636.CHIP, model_in("w5636", "W5636"), "firmware_pulse.W5636Firmware", "one_wire.W5636"),
    Entry(lv52207.CHIP, model_in("lv52207", "Lv52207"), "firmware_family.Lv52207Firmware", "one_wire.LV52207"),
    Entry(ws2812.CHIP, model_in("ws2812", "Ws2812"), "firmware_pixels.PixelFirmware", "one_wire.WS2812"),
    Entry(
        pca9685.CHIP, model_in("pca9685", "Pca9685"), "firmware_duty.Pca9685Firmware", "pca9685.fit_of", pca9685.PCA9685
    ),
    of_table(pca9633.PCA9633),
    of_table(tlc59116.TLC59116),
    of_table(is31fl3733.IS31FL3733),
    Entry(pwm.CHIP, pwm.PwmChip, "firmware_duty.PwmFirmware"),
    Entry(i2c.CHIP, i2c.I2c, "firmware_i2c.I2cFirmware"),
)
CHIPS: Final = tuple(entry.chip for entry in ENTRIES)


def entry_of(chip: Chip) -> Entry:
    """Of a chip that has no chip file."""
    return next(entry for entry in ENTRIES if entry.chip.id in (chip.id, chip.model))


def named_parts() -> tuple[Chip, ...]:
    """Those that stand for one of `CHIPS` with its setting `part`."""
    return tuple([ws2812.chip_of(part) for part in ws2812.PARTS[1:]])


def is_compiled() -> bool:
    return not i2c.__file__.endswith(".py")


def build(chip: Chip, setup: Setup) -> Model:
    if chip.model not in ("", chip.id):
        setup = setup._replace(given=(("part", chip.id), *setup.given))
    captured_outputs = [pin.name for pin in chip.pins if pin in chip.output_pins]
    setup = setup._replace(captured_outputs=tuple(captured_outputs))
    if chip.file_content is None:
        return entry_of(chip).model(setup)
    return _family_model(chip, chip.file_content, setup)


def _family_model(chip: Chip, chip_file: dict[str, object], setup: Setup) -> Model:
    from .families.chip_file import read_part
    from .families.latching_counter import LatchingCounter
    from .families.ratio_coded import RatioCoded
    from .families.step_counter import StepCounter
    from .families.step_facts import StepPart

    _, circuit, protocol = read_part(chip_file)
    if not isinstance(protocol, StepPart):
        return RatioCoded(chip, circuit, protocol, setup)
    if protocol.latch_ps:
        return LatchingCounter(chip, circuit, protocol, setup)
    return StepCounter(chip, circuit, protocol, setup)
