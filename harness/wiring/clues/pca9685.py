"""Which devices on a bus are PCA9685s. Sensors, port expanders and EEPROMs share its addresses."""

from collections.abc import Iterator
from itertools import pairwise

from ....emulators.chips.pca9685 import facts as sheet
from ....emulators.devices.register_chip.chip import RegisterChip
from ....emulators.links.i2c.traffic import Device
from .fit import Fit

_USUAL_ADDRESSES = range(0x40, 0x48)  # nearly every board has one of these
_EEPROM_ADDRESSES = range(0x50, 0x58)  # any bytes may be written there
_REGISTERS = {register.address or 0: register for register in sheet.CHIP.registers}
_CHANNEL_STARTS = {address for address, register in _REGISTERS.items() if register.name.endswith("_ON_L")}
_SUB_ADDRESSES = [sheet.TABLE.register(f"SUBADR{number}").address for number in (1, 2, 3)]
_MODE1 = sheet.MODE1.address
_PRE_SCALE = sheet.PRE_SCALE.address
_HIGHEST_H = sheet.TABLE.register("ALL_LED_ON_H").highest


class Writes:
    """What the first writes to one address would mean to a PCA9685."""

    def __init__(self, device: Device) -> None:
        self.to_its_registers = 0
        self.to_others = 0
        self.channels: list[list[int]] = []  # the four bytes of each that was written whole and in order
        self.in_own_transfers = 0  # how many of those were, as drivers with auto-increment write them
        self.sets_a_group_address = False  # few drivers do, but other LED drivers have their first outputs there
        self.sets_the_mode = False
        self.sets_the_frequency = False
        self.has_slept_to_set_it = False  # sleep, PRE_SCALE, wake
        self._steps_done = 0  # of those three
        self._channel: list[int] = []  # the bytes so far
        self._next_address = 0
        for pointer, *values in device.first_writes:
            if pointer in _REGISTERS:
                self._write(pointer, values)
            elif pointer is not None:
                self.to_others += 1

    @property
    def valid(self) -> list[list[int]]:
        """The channels with no reserved bit set."""
        return [one for one in self.channels if max(one[1], one[3]) <= _HIGHEST_H]

    @property
    def usual(self) -> list[list[int]]:
        """The valid channels that rise at count 0, as nearly every driver's do, and are not merely cleared."""
        return [one for one in self.valid if one[0] == 0 and one[1] in (0, sheet.FULL) and any(one)]

    def _write(self, pointer: int, values: list[int | None]) -> None:
        self.to_its_registers += 1
        self.in_own_transfers += pointer in _CHANNEL_STARTS and len(values) == 4
        for address, value in _known(pointer, values):
            self.sets_a_group_address |= address in _SUB_ADDRESSES
            self._follow_channels(address, value)
            if len(values) <= 2:  # a long burst may pass over these addresses on any chip
                self._follow_frequency(address, value)

    def _follow_channels(self, address: int, value: int) -> None:
        if address in _CHANNEL_STARTS:
            self._channel = [value]
        elif self._channel and address == self._next_address:
            self._channel.append(value)
        else:
            self._channel = []
        self._next_address = address + 1
        if len(self._channel) == 4:
            self.channels.append(self._channel)
            self._channel = []

    def _follow_frequency(self, address: int, value: int) -> None:
        if address == _PRE_SCALE:
            self.sets_the_frequency = True
            self._steps_done = 2 if self._steps_done else 0
        elif address == _MODE1:
            self.sets_the_mode = True
            is_asleep = bool(sheet.SLEEP.of(value))
            self.has_slept_to_set_it |= self._steps_done == 2 and not is_asleep
            self._steps_done = max(self._steps_done, 1) if is_asleep else 0


def fit_of(chip: RegisterChip, device: Device) -> Fit:
    if _selects_pages(device):
        return Fit.NONE
    writes = Writes(device)
    is_set_up = writes.sets_the_mode and writes.sets_the_frequency
    if writes.has_slept_to_set_it or (is_set_up and writes.usual):
        # A driver's own bugs, such as a duty that overflows, must not hide the chip.
        return Fit.CERTAIN if writes.to_its_registers > writes.to_others else Fit.NONE
    if writes.to_others or 5 * len(writes.valid) < 4 * len(writes.channels):
        return Fit.NONE
    if _has_enough_channels(device, writes) and not writes.sets_a_group_address:
        return Fit.CERTAIN
    if device.address in _USUAL_ADDRESSES:
        return Fit.POSSIBLE if writes.valid or is_set_up else Fit.NONE
    return Fit.POSSIBLE if is_set_up and writes.valid else Fit.NONE


def _selects_pages(device: Device) -> bool:
    """Lumissil's matrix drivers unlock a page with 0xC5 in 0xFE, which reads as a PRE_SCALE between two modes."""
    pairs = pairwise(device.first_writes)
    return any(key == [0xFE, 0xC5] and select in [[0xFD, page] for page in range(8)] for key, select in pairs)


def _has_enough_channels(device: Device, writes: Writes) -> bool:
    """Any chip's consecutive registers can be given small values, so the rarer the address, the more it takes."""
    if device.address in _USUAL_ADDRESSES:
        staggered = min(writes.in_own_transfers, sum(map(any, writes.valid)))
        return len(writes.usual) >= 2 or staggered >= 4
    is_all_usual = len(writes.usual) == sum(map(any, writes.channels))
    return (
        device.address not in _EEPROM_ADDRESSES
        and is_all_usual
        and min(len(writes.usual), writes.in_own_transfers) >= 4
    )


def _known(pointer: int, values: list[int | None]) -> Iterator[tuple[int, int]]:
    for address, value in enumerate(values, pointer):
        if address in _REGISTERS and value is not None:
            yield address, value
