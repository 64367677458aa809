"""Everything from a START to the next START or STOP: a record that each stage of the link adds to."""

from typing import Final

from ...core.link import Trust
from ...core.units import NOT_YET
from .pulses import ClockPulses

NO_VALUE: Final = -1

# What ended a frame.
STOP_END: Final = "stop"
RESTART_END: Final = "restart"
NO_END: Final = ""  # nothing yet, or the end of the capture, or a hung bus

# UM10204 reserves the eight addresses at either end, and gives some of them a meaning by their top five bits.
_LOWEST_ADDRESS: Final = 0x08
_HIGHEST_ADDRESS: Final = 0x77
_MASTER_CODE: Final = 0b00001
_TEN_BIT_PREFIX: Final = 0b11110


class I2cFrame:
    def __init__(self, began: int) -> None:
        self.number = 0  # of its transfer, from 1
        self.began = began
        self.ended = NOT_YET
        self.end = NO_END
        self.trust = Trust.WHOLE

        self.address = NO_VALUE
        self.is_read = False
        self.is_ten_bit = False
        self.address_ack: bool | None = None
        self.data: list[int | None] = []
        self.acks: list[bool | None] = []  # one for each data byte
        self.byte_began = began  # of the latest byte
        self.nacked_at = NOT_YET  # if the latest byte had a NACK

        self.pulses = ClockPulses()
        self.spare_clocks = 0  # after the last whole byte; a START or a STOP takes one
        self.runts = 0  # pulses in it that are too short for the bus
        self.undefined_at = NOT_YET  # the first bit that a simulator left at x
        self.stalled_at = NOT_YET  # where SDA got stuck; what comes after that may be a bus clear

        # What the samples may have hidden:
        self.may_lack_a_pulse = False
        self.possible_restart = NO_VALUE  # the first data byte that may really be a repeated START and an address
        self.may_have_stopped = False  # its latest pulse may have been a STOP

    def close(self, time: int, end: str, spare_clocks: int) -> None:
        self.ended = time
        self.end = end
        self.spare_clocks = spare_clocks

    def cut_back(self, stalled_at: int, data_bytes: int) -> None:
        """End it where the bus hung, with the data that it had by then."""
        del self.data[data_bytes:]
        del self.acks[data_bytes:]
        self.close(stalled_at, NO_END, 0)
        self.stalled_at = stalled_at
        self.nacked_at = NOT_YET
        self.trust = Trust.DAMAGED

    def forget_data_from(self, first: int) -> None:
        for index in range(first, len(self.data)):
            self.data[index] = None
            self.acks[index] = None

    def is_complete(self) -> bool:
        """It ended with a START or a STOP, where one belongs."""
        return bool(self.end) and self.spare_clocks == 1

    def is_cut_off(self) -> bool:
        """It is over, with neither a START nor a STOP."""
        return self.ended != NOT_YET and not self.end

    def is_miscounted(self) -> bool:
        """It ended with a START or a STOP, but its clock pulses do not make whole bytes."""
        return bool(self.end) and self.spare_clocks != 1 and self.pulses.count > 0

    def is_broken_off(self) -> bool:
        """It is miscounted in a way that no host may cause."""
        if not self.is_miscounted():
            return False
        if self.spare_clocks > 0:
            return True
        # It ended in the high of an ACK. A host may do that in its own, but a device's would not let SDA rise.
        return self.end == STOP_END and not self.is_last_ack_the_hosts()

    def is_last_ack_the_hosts(self) -> bool:
        return self.is_read and len(self.data) > 0

    def may_be_misread(self) -> bool:
        """The samples may have hidden something that shifts its bits."""
        return self.may_lack_a_pulse or self.possible_restart != NO_VALUE

    def has_device_address(self) -> bool:
        return self.is_ten_bit or _LOWEST_ADDRESS <= self.address <= _HIGHEST_ADDRESS

    def has_ten_bit_prefix(self) -> bool:
        """Its address is no more than the first byte of a 10-bit one."""
        return self.address >> 2 == _TEN_BIT_PREFIX and not self.is_ten_bit

    def is_master_code(self) -> bool:
        """No device may ACK one, and no data follows it."""
        if self.address >> 2 != _MASTER_CODE or self.is_ten_bit:
            return False
        return self.address_ack is False and not self.data

    def begins_high_speed(self) -> bool:
        return self.end == RESTART_END and self.is_master_code()

    def data_nacks(self) -> int:
        """Of bytes written to a device that ACKed its address."""
        if self.is_read or not self.address_ack:
            return 0
        return self.acks.count(False)
