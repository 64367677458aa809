"""Which devices on a bus are register chips, each by the evidence that its entry in the registry names."""

from collections.abc import Collection, Iterator

from ....emulators.core.facts import Chip
from ....emulators.devices.register_chip.chip import RegisterChip
from ....emulators.links.i2c.transfers.traffic import DeviceTraffic
from ....emulators.registry import ENTRIES
from ...common.lazy import named_in
from .fit import Fit


def certain_devices(devices: list[DeviceTraffic]) -> list[tuple[Chip, int]]:
    """With their addresses. A device that never answers is the bus's finding."""
    answering = [device for device in devices if device.nacks < device.transfers]
    certain = [(chip, device.address) for chip, device, fit in _fits(answering) if fit is Fit.CERTAIN]
    # Writes to All Call are meant for the others of its kind.
    at_own_addresses = [chip for chip, address in certain if address != _all_call(chip)]
    found = []
    for chip, address in certain:
        if address != _all_call(chip) or chip not in at_own_addresses:
            found.append((chip.facts, address))
    return found


def suggestions(devices: list[DeviceTraffic], emulated: Collection[int | None]) -> list[str]:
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


def _fits(devices: list[DeviceTraffic]) -> Iterator[tuple[RegisterChip, DeviceTraffic, Fit]]:
    """For each device, the chips that suit it best. Of several that are certain, none is."""
    for device in devices:
        fits = list(_fit_of_each_chip(device))
        best = max([fit for _, fit in fits], default=Fit.NONE)
        chips = [chip for chip, fit in fits if fit is best and fit is not Fit.NONE]
        for chip in chips:
            yield chip, device, best if len(chips) == 1 else Fit.POSSIBLE


def _fit_of_each_chip(device: DeviceTraffic) -> Iterator[tuple[RegisterChip, Fit]]:
    """A register chip's clue is a function of the chip and the device. It is asked only at the chip's own addresses."""
    if device.is_ten_bit:
        return
    for entry in ENTRIES:
        chip = entry.register_chip
        if chip is not None and chip.address.lowest <= device.address <= chip.address.highest:
            fit_of = named_in(__package__, entry.clue)
            yield chip, fit_of(chip, device)


def _all_call(chip: RegisterChip) -> int | None:
    """The group address that it answers to from power-on."""
    table = chip.table
    for group in table.groups:
        enable = table.field(group.enable)
        if enable.of(enable.register.default or 0):
            address_byte = table.register(group.register).default or 0
            return address_byte >> 1
    return None
