"""Simulated captures: firmware that follows steps, and the emulated chip answering on the same wires."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from ...emulators.core.emulator import Emulator
from ...emulators.core.errors import UsageError
from ...emulators.registry import build
from ..common.capture import Capture
from ..common.chips import find_chip
from ..common.options import Settings, quantity, setup_of
from .firmware import Firmware, Plan
from .firmware_duty import Pca9685Firmware, PwmFirmware
from .firmware_family import Lv52207Firmware, part_firmware
from .firmware_i2c import Fan5702Firmware, I2cFirmware
from .firmware_pixels import PixelFirmware
from .firmware_pulse import Fan5616Firmware, Fan5775Firmware, W5636Firmware

_FIRMWARE: dict[str, type[Firmware]] = {
    "fan5775": Fan5775Firmware,
    "fan5702": Fan5702Firmware,
    "fan5616": Fan5616Firmware,
    "w5636": W5636Firmware,
    "lv52207": Lv52207Firmware,
    "ws2812": PixelFirmware,
    "pca9685": Pca9685Firmware,
    "pwm": PwmFirmware,
    "i2c": I2cFirmware,
}
_MOST_JITTER_PERCENT = 10  # mid-range timing stays legal up to this


def generate(
    chip: str,
    steps: Iterable[str],
    *,
    timing: Mapping[str, str] | None = None,
    jitter: str = "0%",
    seed: int = 0,
    settings: Settings | None = None,
) -> Capture:
    """A simulated capture from power-up, for steps like ["REG1=15", "wait=5ms", "off"].

    `timing` sets the named rules' intervals, legal or not. `jitter` varies the rest at random.
    """
    facts = find_chip(chip)
    percent = quantity(jitter, "%", "--jitter")
    if not 0 <= percent <= _MOST_JITTER_PERCENT or (percent and not str(jitter).strip().endswith("%")):
        raise UsageError(
            f"--jitter: {jitter} is not 0% to {_MOST_JITTER_PERCENT}%. For more, override a timing with --timing."
        )
    emulator = build(facts, setup_of(facts, {"settings": settings or {}}))
    make_firmware = part_firmware if facts.family else _FIRMWARE[facts.model or facts.id]
    firmware = make_firmware(Plan(facts, emulator.settings, timing or {}, float(percent) / 100, seed))
    steps = steps.split() if isinstance(steps, str) else list(steps)
    if not steps:
        raise UsageError("there are no steps. Give some, like on wait=5ms off; `ledwire generate --help` lists them.")
    for step in steps:
        firmware.run(step)
    firmware.finish()
    return Capture.from_edges(_with_answers(firmware, emulator), end=firmware.now, name="generated")


def _with_answers(firmware: Firmware, emulator: Emulator) -> dict[str, list[tuple[int, int]]]:
    """Each wire is low while the host or the chip pulls it."""
    pins = [pin.name for pin in firmware.chip.pins]
    driven = sum(firmware.edges[pin][0][1] << bit for bit, pin in enumerate(pins))
    wires = {pin: firmware.edges[pin][:1] for pin in pins}
    emulator.start(0, driven)

    def settle(time: int) -> None:
        while (levels := driven & ~emulator.pulls_low) != emulator.wire:
            for bit, pin in enumerate(pins):
                if (levels ^ emulator.wire) >> bit & 1:
                    wires[pin].append((time, levels >> bit & 1))
            emulator.edge(time, levels)
        emulator.take()

    changes = sorted((time, bit, level) for bit, pin in enumerate(pins) for time, level in firmware.edges[pin][1:])
    for time, group in groupby([*changes, (firmware.now, len(pins), 0)], key=lambda change: change[0]):
        while (deadline := emulator.deadline()) < time:
            emulator.advance(deadline)
            settle(deadline)
        emulator.advance(time)
        for _, bit, level in group:
            driven = driven & ~(1 << bit) | level << bit
        settle(time)
    return wires
