"""Simulated captures: firmware that follows steps, and the emulated chip answering on the same wires."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from ...emulators.core.emulator import Emulator
from ...emulators.core.errors import UsageError
from ...emulators.registry import build, entry_of
from ..common.capture import Capture
from ..common.chips import find_chip
from ..common.lazy import named_in
from ..common.options import Settings, quantity, setup_of
from .firmware import Firmware, Plan
from .firmware_family import part_firmware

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
    setup = setup_of(facts, {"settings": settings or {}})
    if facts.speaks_i2c:  # a chip with no enable pin could not otherwise answer a read
        setup = setup.knowing(initial="reset")
    emulator = build(facts, setup)
    make_firmware = part_firmware if facts.family else named_in(__package__, entry_of(facts).firmware)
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
