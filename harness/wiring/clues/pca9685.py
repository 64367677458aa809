"""Which devices on a bus are PCA9685s. Sensors, port expanders and EEPROMs share its addresses."""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from ....emulators.chips.pca9685 import facts as sheet
from ....emulators.devices.register_chip.chip import RegisterChip
from ....emulators.links.i2c.transfers.traffic import DeviceTraffic
from .fit import FITTING_SHARE, Fit

_USUAL_ADDRESSES = range(0x40, 0x48)  # nearly every board has one of these
_EEPROM_ADDRESSES = range(0x50, 0x58)  # any bytes may be written there
_REGISTERS = {register.address or 0: register for register in sheet.CHIP.registers}
_OUTPUT_STARTS = {address for address, register in _REGISTERS.items() if register.name.endswith("_ON_L")}
_SUB_ADDRESSES = [sheet.TABLE.register(f"SUBADR{number}").address for number in (1, 2, 3)]
_MODE1 = sheet.MODE1.address
_PRE_SCALE = sheet.PRE_SCALE.address
_HIGHEST_H = sheet.TABLE.register("ALL_LED_ON_H").highest
_OUTPUT_BYTES = 4
_LONGEST_SET_UP_WRITE = 2  # values; a longer burst may pass over MODE1 or PRE_SCALE on any chip
# Any chip's consecutive registers can be given small values, so the rarer the address or the values, the more it takes.
_FEW_OUTPUTS = 2
_MANY_OUTPUTS = 4
# Lumissil's matrix drivers unlock a page with 0xC5 in 0xFE, which reads as a PRE_SCALE between two modes.
_LUMISSIL_KEY = [0xFE, 0xC5]
_LUMISSIL_PAGES = [[0xFD, page] for page in range(8)]


class _OutputBytes(NamedTuple):
    on_l: int
    on_h: int
    off_l: int
    off_h: int

    @property
    def is_cleared(self) -> bool:
        return not any(self)

    @property
    def is_valid(self) -> bool:
        """No reserved bit is set."""
        return max(self.on_h, self.off_h) <= _HIGHEST_H

    @property
    def is_usual(self) -> bool:
        """It rises at count 0, as nearly every driver's outputs do."""
        return self.is_valid and not self.is_cleared and self.on_l == 0 and self.on_h in (0, sheet.FULL)


class _FrequencyStep(Enum):
    """How far a driver is in setting the frequency. Waking takes it back to the first.

    AWAKE --sleep--> ASLEEP --PRE_SCALE--> SET
    """

    AWAKE = auto()
    ASLEEP = auto()
    SET = auto()


class _AsPca9685:
    """What the first writes to one address would mean to a PCA9685."""

    def __init__(self, device: DeviceTraffic) -> None:
        self.to_its_registers = 0
        self.to_others = 0
        self.outputs: list[_OutputBytes] = []  # each that was written whole and in order
        self.in_own_transfers = 0  # how many of those were, as drivers with auto-increment write them
        self.sets_a_group_address = False  # few drivers do, but other LED drivers have their first outputs there
        self.sets_the_mode = False
        self.sets_the_frequency = False
        self.has_slept_to_set_it = False  # sleep, PRE_SCALE, wake
        self._step = _FrequencyStep.AWAKE
        self._output: list[int] = []  # the bytes so far
        self._next_address = 0
        for pointer, *values in device.first_writes:
            if pointer in _REGISTERS:
                self._write(pointer, values)
            elif pointer is not None:
                self.to_others += 1

    @property
    def valid(self) -> list[_OutputBytes]:
        return [output for output in self.outputs if output.is_valid]

    @property
    def usual(self) -> list[_OutputBytes]:
        return [output for output in self.outputs if output.is_usual]

    def _write(self, pointer: int, values: list[int | None]) -> None:
        self.to_its_registers += 1
        if pointer in _OUTPUT_STARTS and len(values) == _OUTPUT_BYTES:
            self.in_own_transfers += 1
        for address, value in _known(pointer, values):
            if address in _SUB_ADDRESSES:
                self.sets_a_group_address = True
            self._follow_outputs(address, value)
            if len(values) <= _LONGEST_SET_UP_WRITE:
                self._follow_frequency(address, value)

    def _follow_outputs(self, address: int, value: int) -> None:
        if address in _OUTPUT_STARTS:
            self._output = [value]
        elif self._output and address == self._next_address:
            self._output.append(value)
        else:
            self._output = []
        self._next_address = address + 1
        if len(self._output) == _OUTPUT_BYTES:
            self.outputs.append(_OutputBytes(*self._output))
            self._output = []

    def _follow_frequency(self, address: int, value: int) -> None:
        if address == _PRE_SCALE:
            self.sets_the_frequency = True
            if self._step is _FrequencyStep.ASLEEP:
                self._step = _FrequencyStep.SET
        elif address == _MODE1:
            self.sets_the_mode = True
            if not sheet.SLEEP.of(value):
                self._wake()
            elif self._step is _FrequencyStep.AWAKE:
                self._step = _FrequencyStep.ASLEEP

    def _wake(self) -> None:
        if self._step is _FrequencyStep.SET:
            self.has_slept_to_set_it = True
        self._step = _FrequencyStep.AWAKE


def fit_of(chip: RegisterChip, device: DeviceTraffic) -> Fit:
    if _selects_pages(device):
        return Fit.NONE
    writes = _AsPca9685(device)
    is_set_up = writes.sets_the_mode and writes.sets_the_frequency
    if writes.has_slept_to_set_it or (is_set_up and writes.usual):
        # A driver's own bugs, such as a duty that overflows, must not hide the chip.
        return Fit.CERTAIN if writes.to_its_registers > writes.to_others else Fit.NONE
    if writes.to_others or len(writes.valid) < FITTING_SHARE * len(writes.outputs):
        return Fit.NONE
    if _has_enough_outputs(device, writes) and not writes.sets_a_group_address:
        return Fit.CERTAIN
    if device.address in _USUAL_ADDRESSES:
        return Fit.POSSIBLE if writes.valid or is_set_up else Fit.NONE
    return Fit.POSSIBLE if is_set_up and writes.valid else Fit.NONE


def _selects_pages(device: DeviceTraffic) -> bool:
    return any(first == _LUMISSIL_KEY and then in _LUMISSIL_PAGES for first, then in pairwise(device.first_writes))


def _has_enough_outputs(device: DeviceTraffic, writes: _AsPca9685) -> bool:
    if device.address in _EEPROM_ADDRESSES:
        return False
    has_many_own_transfers = writes.in_own_transfers >= _MANY_OUTPUTS
    if device.address in _USUAL_ADDRESSES:
        at_any_phase = [output for output in writes.valid if not output.is_cleared]
        return len(writes.usual) >= _FEW_OUTPUTS or (len(at_any_phase) >= _MANY_OUTPUTS and has_many_own_transfers)
    are_all_usual = all(output.is_usual or output.is_cleared for output in writes.outputs)
    return are_all_usual and len(writes.usual) >= _MANY_OUTPUTS and has_many_own_transfers


def _known(pointer: int, values: list[int | None]) -> Iterator[tuple[int, int]]:
    for address, value in enumerate(values, pointer):
        if address in _REGISTERS and value is not None:
            yield address, value
