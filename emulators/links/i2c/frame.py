"""What the I2C link hands over: everything from a START to the next START or STOP."""

from typing import Final

from ...core.link import Trust
from ...core.units import NEVER
from .pulses import Pulses

NO_VALUE: Final = -1
STOP_END: Final = "stop"
RESTART_END: Final = "restart"
_MASTER_CODE: Final = 0b00001
_LOWEST_ADDRESS: Final = 0x08  # those outside are reserved
_HIGHEST_ADDRESS: Final = 0x77


class Doubts:
    """What the samples may have hidden in a frame."""

    def __init__(self) -> None:
        self.lost_pulse = False  # SCL was high or low for only one sample
        self.restart_in_byte = NO_VALUE  # the first data byte that may really be a repeated START and an address
        self.stop = False  # its last pulse may have been a STOP

    def exist(self) -> bool:
        return self.lost_pulse or self.restart_in_byte != NO_VALUE


class Frame:
    def __init__(self, began: int) -> None:
        self.number = 0  # of its transfer, from 1
        self.began = began
        self.ended = NEVER
        self.end = ""  # STOP_END or RESTART_END; nothing if the capture ends first
        self.address = NO_VALUE
        self.is_read = False
        self.is_ten_bit = False
        self.address_ack: bool | None = None
        self.data: list[int | None] = []
        self.acks: list[bool | None] = []  # one for each data byte
        self.byte_began = began  # of the latest
        self.nacked_at = NEVER  # if the latest byte had a NACK
        self.spare_clocks = 0  # after the last whole byte; a START or a STOP takes one
        self.undefined_at = NEVER  # the first bit that a simulator left at x
        self.stalled_at = NEVER  # what comes after a stuck SDA may be a bus clear
        self.runts = 0  # pulses in it that are too short for the bus
        self.pulses = Pulses()
        self.doubts = Doubts()
        self.trust = Trust.WHOLE

    def is_complete(self) -> bool:
        """It ended with a START or a STOP, where one belongs."""
        return bool(self.end) and self.spare_clocks == 1

    def is_miscounted(self) -> bool:
        return bool(self.end) and self.spare_clocks != 1 and self.pulses.count > 0

    def is_broken_off(self) -> bool:
        """A host may end in the high of an ACK of its own. A device's ACK would not let SDA rise there."""
        if self.spare_clocks > 0:
            return self.is_miscounted()
        return self.is_miscounted() and self.end == STOP_END and not (self.is_read and self.data)

    def has_device_address(self) -> bool:
        return self.is_ten_bit or _LOWEST_ADDRESS <= self.address <= _HIGHEST_ADDRESS

    def is_master_code(self) -> bool:
        return self.address >> 2 == _MASTER_CODE and self.address_ack is False and not (self.data or self.is_ten_bit)

    def data_nacks(self) -> int:
        """Of bytes written to a device that ACKed its address."""
        return self.acks.count(False) if self.address_ack and not self.is_read else 0
