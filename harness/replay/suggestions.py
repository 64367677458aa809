"""Chips that a bare bus's writes fit. Many devices share these addresses, so none is ever taken unasked."""

from ...emulators.chips import pca9685_facts as sheet
from ...emulators.links.i2c.traffic import Device, Traffic

_USUAL_ADDRESSES = range(0x40, 0x48)
_ADDRESSES = range(0x40, 0x70)
_REGISTERS = {register.address or 0: register for register in sheet.CHIP.registers}


def suggestions(traffic: Traffic) -> list[str]:
    said = []
    for device in traffic.devices():
        if device.address in _ADDRESSES and not device.is_ten_bit and _fits_a_pca9685(device):
            setting = "" if device.address == sheet.CHIP.i2c_address else f" --set address=0x{device.address:02X}"
            said.append(
                f"The writes to 0x{device.address:02X} fit a PCA9685; if it is one, give --chip pca9685{setting}."
            )
    return said


def _fits_a_pca9685(device: Device) -> bool:
    written = set()
    for pointer, *values in device.first_writes:
        if pointer not in _REGISTERS:
            return False
        for address, value in enumerate(values, pointer):
            register = _REGISTERS.get(address)
            if register and register.name.endswith("_H") and (value or 0) > register.highest:
                return False
            written.add(register)
    sets_an_output = any(written.issuperset(channel) for channel in (*sheet.CHANNELS, sheet.ALL_LED))
    sets_the_frequency = written.issuperset((sheet.MODE1, sheet.PRE_SCALE))
    if device.address in _USUAL_ADDRESSES:
        return sets_an_output or sets_the_frequency
    return sets_an_output and sets_the_frequency
