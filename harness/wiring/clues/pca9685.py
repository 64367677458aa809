"""Which devices on a bus are PCA9685s. Sensors, port expanders and EEPROMs share its addresses."""

from collections.abc import Collection, Iterator
from enum import IntEnum

from ....emulators.chips import pca9685_facts as sheet
from ....emulators.links.i2c.traffic import Device

_ADDRESSES = range(0x40, 0x80)
_USUAL_ADDRESSES = range(0x40, 0x48)  # nearly every board has one of these
_EEPROM_ADDRESSES = range(0x50, 0x58)  # any bytes may be written there
_ALL_CALL = 0x70
_REGISTERS = {register.address or 0: register for register in sheet.CHIP.registers}
_CHANNEL_STARTS = {channel[0].address or 0 for channel in (*sheet.CHANNELS, sheet.ALL_LED)}
_MODE1, _PRE_SCALE = sheet.MODE1.address, sheet.PRE_SCALE.address


class Fit(IntEnum):
    NONE = 0
    POSSIBLE = 1
    CERTAIN = 2


class Writes:
    """What the first writes to one address would mean to a PCA9685."""

    def __init__(self, device: Device) -> None:
        self.valid = 0
        self.invalid = 0  # to a register that it lacks, or with reserved bits set
        self.channels = 0  # written whole and in order, and not with zeros alone, as any memory is cleared
        self.cleared_channels = 0
        self.sets_the_mode = False
        self.sets_the_frequency = False
        self.has_slept_to_set_it = False  # sleep, PRE_SCALE, wake
        self._steps_done = 0  # of those three
        self._next_in_channel: int | None = None
        self._channel_bits = 0
        for pointer, *values in device.first_writes:
            if pointer is not None:
                self._write(pointer, values)

    def _write(self, pointer: int, values: list[int | None]) -> None:
        is_valid = pointer in _REGISTERS
        for address, value in _known(pointer, values) if is_valid else ():
            register = _REGISTERS[address]
            if register.name.endswith("_H") and value > register.highest:
                is_valid = False
                self._next_in_channel = None
            else:
                self._follow_channels(address, value)
                self._follow_frequency(address, value, is_alone=len(values) <= 2)
        self.valid += is_valid
        self.invalid += not is_valid

    def _follow_channels(self, address: int, value: int) -> None:
        if address in _CHANNEL_STARTS:
            self._channel_bits = 0
        elif address != self._next_in_channel:
            self._next_in_channel = None
            return
        self._channel_bits |= value
        self._next_in_channel = address + 1
        if address - 3 in _CHANNEL_STARTS:
            self._next_in_channel = None
            self.channels += self._channel_bits > 0
            self.cleared_channels += self._channel_bits == 0

    def _follow_frequency(self, address: int, value: int, is_alone: bool) -> None:
        """`is_alone`: the byte is no part of a long burst, which may pass over these addresses on any chip."""
        if address == _PRE_SCALE and is_alone:
            self.sets_the_frequency = True
            self._steps_done = 2 if self._steps_done else 0
        elif address == _MODE1 and is_alone:
            self.sets_the_mode = True
            is_asleep = bool(sheet.SLEEP.of(value))
            self.has_slept_to_set_it |= self._steps_done == 2 and not is_asleep
            self._steps_done = max(self._steps_done, 1) if is_asleep else 0


def fit_of(device: Device) -> Fit:
    if device.is_ten_bit or device.address not in _ADDRESSES:
        return Fit.NONE
    writes = Writes(device)
    is_set_up = writes.sets_the_mode and writes.sets_the_frequency
    if writes.has_slept_to_set_it or (is_set_up and writes.channels):
        # A driver's own bugs, such as a duty that overflows, must not hide the chip.
        return Fit.CERTAIN if writes.valid > writes.invalid else Fit.NONE
    if writes.invalid:
        return Fit.NONE
    if device.address in _USUAL_ADDRESSES:
        if writes.channels >= 2:
            return Fit.CERTAIN
        return Fit.POSSIBLE if writes.channels or writes.cleared_channels or is_set_up else Fit.NONE
    if writes.channels >= 4 and device.address not in _EEPROM_ADDRESSES and _starts_at_channels(device):
        return Fit.CERTAIN
    return Fit.POSSIBLE if is_set_up and writes.cleared_channels else Fit.NONE


def certain_addresses(devices: list[Device]) -> list[int]:
    """A device that never answers is the bus's finding, and writes to All Call are meant for the others."""
    answering = [device for device in devices if device.nacks < device.transfers]
    addresses = [device.address for device in answering if fit_of(device) is Fit.CERTAIN]
    return [address for address in addresses if address != _ALL_CALL] or addresses


def suggestions(devices: list[Device], emulated: Collection[int | None]) -> list[str]:
    """For the devices that may be PCA9685s, and are not checked as such."""
    said = []
    for device in devices:
        is_covered = device.address in emulated or (device.address == _ALL_CALL and any(emulated))
        if not is_covered and fit_of(device) is not Fit.NONE:
            address = f"0x{device.address:02X}"
            said.append(f"The writes to {address} fit a PCA9685; if it is one, give --chip pca9685@{address}.")
    return said


def _known(pointer: int, values: list[int | None]) -> Iterator[tuple[int, int]]:
    for address, value in enumerate(values, pointer):
        if address in _REGISTERS and value is not None:
            yield address, value


def _starts_at_channels(device: Device) -> bool:
    """A display's memory is written in one burst from 0, which passes over every channel."""
    return all(write[0] in _CHANNEL_STARTS for write in device.first_writes if len(write) > 3)
