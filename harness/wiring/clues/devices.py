"""Which devices on a bus are register chips, each by the evidence that its entry in the registry names."""

from collections.abc import Collection, Iterator

from ....emulators.core.facts import Chip
from ....emulators.devices.register_chip.chip import RegisterChip
from ....emulators.links.i2c.traffic import Device
from ....emulators.registry import ENTRIES
from ...common.lazy import named_in
from .fit import Fit


def certain_devices(devices: list[Device]) -> list[tuple[Chip, int]]:
    """With their addresses. A device that never answers is the bus's finding."""
    answering = [device for device in devices if device.nacks < device.transfers]
    certain = [(chip, device.address) for chip, device, fit in _fits(answering) if fit is Fit.CERTAIN]
    # Writes to All Call are meant for the others of its kind.
    has_its_own = [chip for chip, address in certain if address != _all_call(chip)]
    return [(chip.facts, address) for chip, address in certain if address != _all_call(chip) or chip not in has_its_own]


def suggestions(devices: list[Device], emulated: Collection[int | None]) -> list[str]:
    """For the devices that may be such chips, and are not checked as such."""
    said = []
    for chip, device, _ in _fits(devices):
        is_covered = device.address in emulated or (device.address == _all_call(chip) and any(emulated))
        if not is_covered:
            address = f"0x{device.address:02X}"
            name = with_article(chip.facts.name)
            said.append(f"The writes to {address} fit {name}; if it is one, give --chip {chip.facts.id}@{address}.")
    return said


def with_article(name: str) -> str:
    return ("an " if name.startswith("I") else "a ") + name


def _fits(devices: list[Device]) -> Iterator[tuple[RegisterChip, Device, Fit]]:
    """For each device, the chips that suit it best. Of several that are certain, none is."""
    for device in devices:
        fits = []
        for entry in ENTRIES:
            chip = entry.register_chip
            if (
                chip is not None
                and not device.is_ten_bit
                and chip.address.lowest <= device.address <= chip.address.highest
            ):
                fits.append((chip, named_in(__package__, entry.clue)(chip, device)))
        best = max([fit for _, fit in fits], default=Fit.NONE)
        chips = [chip for chip, fit in fits if fit is best and fit is not Fit.NONE]
        for chip in chips:
            yield chip, device, best if len(chips) == 1 else Fit.POSSIBLE


def _all_call(chip: RegisterChip) -> int | None:
    for group in chip.table.groups:
        enable = chip.table.field(group.enable)
        if enable.of(enable.register.default or 0):
            return (chip.table.register(group.register).default or 0) >> 1
    return None
