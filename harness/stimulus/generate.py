"""Simulated captures: firmware that follows steps, and the emulated chip answering on the same wires."""

from collections.abc import Iterable, Mapping

from ...emulators.circuit import Circuit, Wire
from ...emulators.core.errors import UsageError
from ...emulators.core.units import NEVER
from ...emulators.devices.model import Model
from ...emulators.registry import build, entry_of
from ..common.capture import Capture
from ..common.chips import find_chip
from ..common.lazy import named_in
from ..common.options import Settings, quantity, setup_of
from .firmware import Firmware, FirmwarePlan
from .firmware_family import part_firmware
from .recorded import trace_of_wires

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
    jitter_share = _share_of(jitter)
    setup = setup_of(facts, {"settings": settings or {}})
    if facts.speaks_i2c:  # a chip with no enable pin could not otherwise answer a read
        setup = setup.knowing(initial="reset")
    emulator = build(facts, setup)
    make_firmware = part_firmware if facts.family else named_in(__package__, entry_of(facts).firmware)
    firmware = make_firmware(FirmwarePlan(facts, emulator.settings, timing or {}, jitter_share, seed))
    steps = steps.split() if isinstance(steps, str) else list(steps)
    if not steps:
        raise UsageError("there are no steps. Give some, like on wait=5ms off; `ledwire generate --help` lists them.")
    for step in steps:
        firmware.run(step)
    firmware.finish()
    if firmware.now >= NEVER:
        raise UsageError("the steps last beyond the 26 days that ledwire can count. Shorten the waits.")
    return Capture(trace_of_wires("generated", _with_answers(firmware, emulator), firmware.now))


def _share_of(jitter: str) -> float:
    percent = quantity(jitter, "%", "--jitter")
    is_ambiguous = percent != 0 and not str(jitter).strip().endswith("%")  # 0.1 could mean 10%
    if is_ambiguous or not 0 <= percent <= _MOST_JITTER_PERCENT:
        raise UsageError(
            f"--jitter: {jitter} is not 0% to {_MOST_JITTER_PERCENT}%. For more, override a timing with --timing."
        )
    return float(percent) / 100


def _with_answers(firmware: Firmware, emulator: Model) -> dict[str, Wire]:
    """Each wire is low while the host or the chip pulls it."""
    circuit = Circuit()
    wires = {pin.name: circuit.new_wire(firmware.idle[pin.name]) for pin in firmware.chip.pins}
    emulator.start(0, sum(wire.level << bit for bit, wire in enumerate(wires.values())))
    circuit.connect(emulator, list(wires.values()))
    changes = [(time, pin, level) for pin in wires for time, level in firmware.edges[pin][1:]]
    for time, pin, level in sorted(changes):
        circuit.wait(time - circuit.now)
        wires[pin].rests_at = level  # so the chip can always pull it
        emulator.take()  # its events are not wanted, and would pile up
    circuit.wait(firmware.now - circuit.now)
    circuit.settle()
    return wires
