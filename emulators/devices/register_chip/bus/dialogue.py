"""Where a register chip is in a transfer, and so what it ACKs.

IDLE --an address that it hears, write--> POINTER --a register--> VALUE --a byte--> VALUE
IDLE --an address that it hears, read--> READ --a byte--> READ
VALUE or READ --a byte, on a chip that takes no bursts--> SURPLUS
POINTER --reserved options--> IGNORING          POINTER --no such register--> IDLE
IDLE --the address of its reset call--> CALLED --the call's last byte--> RESETTING --STOP, which resets--> IDLE
any state --START, STOP, or a NACK--> IDLE
"""

from enum import Enum

from .addresses import Addresses, Hearing
from .pointer import RegisterPointer


class Phase(Enum):
    IDLE = 1
    POINTER = 2
    VALUE = 3
    READ = 4
    SURPLUS = 5
    IGNORING = 6
    CALLED = 7
    RESETTING = 8


class Dialogue:
    """It changes nothing outside itself. Each `take_` method returns whether the chip ACKs."""

    def __init__(self, addresses: Addresses, pointer: RegisterPointer) -> None:
        self.addresses = addresses
        self.pointer = pointer
        self.call = pointer.table.software_reset
        self.takes_bursts = pointer.facts.takes_bursts
        self.phase = Phase.IDLE
        self.hearing = Hearing.NO
        self.called_bytes = 0

    def leave(self) -> None:
        self.phase = Phase.IDLE
        self.hearing = Hearing.NO

    def is_call(self, address: int) -> bool:
        return self.call is not None and address == self.call.address

    def take_address(self, address: int, is_read: bool) -> bool:
        self.hearing = self.addresses.hearing(address)
        self.called_bytes = 0
        if is_read and self.pointer.table.nacks_reads:
            self.phase = Phase.IDLE
        elif self.hearing is not Hearing.NO:
            self.phase = Phase.READ if is_read else Phase.POINTER
        elif self.is_call(address) and not is_read:
            self.phase = Phase.CALLED
        else:
            self.phase = Phase.IDLE
        return self.phase is not Phase.IDLE

    def take_byte(self, byte: int) -> bool:
        phase = self.phase
        if phase is Phase.POINTER:
            return self._take_pointer(byte)
        if phase is Phase.CALLED or phase is Phase.RESETTING:
            return self._take_call(byte)
        if not self.takes_bursts and (phase is Phase.VALUE or phase is Phase.READ):
            self.phase = Phase.SURPLUS
        return phase is not Phase.IDLE

    def _take_pointer(self, byte: int) -> bool:
        if not self.pointer.names_a_register(byte):
            self.phase = Phase.IDLE
            return not self.pointer.facts.nacks_others
        self.phase = Phase.IGNORING if self.pointer.is_reserved(byte) else Phase.VALUE
        return True

    def _take_call(self, byte: int) -> bool:
        data = () if self.call is None else self.call.data
        if self.phase is Phase.RESETTING or byte != data[self.called_bytes]:
            self.phase = Phase.IDLE
            return False
        self.called_bytes += 1
        if self.called_bytes == len(data):
            self.phase = Phase.RESETTING
        return True
