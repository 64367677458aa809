"""The PCA9685's 16 channels: the registers that its counters use, which are loaded later than they are written."""

from typing import Final

from ..devices.duties import PinDrive
from ..devices.registers import RegisterFile
from . import pca9685_facts as sheet

_ALL_FOUR: Final = 0b1111


class Channels:
    def __init__(self, registers: RegisterFile) -> None:
        self.registers = registers
        self.drives = [PinDrive(None)] * len(sheet.CHANNELS)  # as loaded
        self.written = [0] * len(sheet.CHANNELS)  # a bit for each of its registers that waits to be loaded

    def write(self, address: int, value: int | None) -> list[int]:
        """To one channel's register, or to ALL_LED. The channels that now have all four written."""
        number, byte = divmod(address - sheet.FIRST_CHANNEL, 4)
        numbers = [number] if number < len(sheet.CHANNELS) else list(range(len(sheet.CHANNELS)))
        for number in numbers:
            register = sheet.CHANNELS[number][byte]
            self.registers.set(register, value)
            self.registers.assumed.discard(register.name)
            self.written[number] |= 1 << byte
        return [number for number in numbers if self.written[number] == _ALL_FOUR]

    def waiting(self) -> list[int]:
        return [number for number, written in enumerate(self.written) if written]

    def load(self, numbers: list[int]) -> None:
        for number in numbers:
            on_l, on_h, off_l, off_h = [self.registers.get(register) for register in sheet.CHANNELS[number]]
            self.drives[number], self.written[number] = _drive(on_l, on_h, off_l, off_h), 0

    def load_all(self) -> None:
        self.load(list(range(len(sheet.CHANNELS))))

    def load_settled(self) -> None:
        """Those with no write waiting, after a read has shown their registers."""
        self.load([number for number, written in enumerate(self.written) if not written])

    def forget(self, numbers: list[int]) -> None:
        for number in numbers:
            self.drives[number] = PinDrive(None)

    def any_is_lit(self) -> bool:
        return any(drive.duty for drive in self.drives)


def _drive(on_l: int | None, on_h: int | None, off_l: int | None, off_h: int | None) -> PinDrive:
    """7.3.3."""
    if off_h is not None and off_h & sheet.FULL:
        return PinDrive(0.0, "full off")
    if off_h is not None and on_h is not None and on_h & sheet.FULL:
        return PinDrive(1.0, "full on")
    if on_l is None or on_h is None or off_l is None or off_h is None:
        return PinDrive(None)
    high = ((off_h << 8 | off_l) - (on_h << 8 | on_l)) % sheet.COUNTS
    return PinDrive(high / sheet.COUNTS, "" if high else "ON equals OFF")
