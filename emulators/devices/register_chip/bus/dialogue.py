"""Where a register chip is in a transfer, and so what it ACKs.

IDLE --an address that it listens to, write--> POINTER --a register--> VALUE --a byte--> VALUE
IDLE --an address that it listens to, read, unless it NACKs reads--> READ --a byte--> READ
VALUE or READ --a byte, on a chip that takes no bursts--> SURPLUS
POINTER --a register, with reserved options--> IGNORING
POINTER --no such register--> IDLE
IDLE --the address of its reset call, write--> CALLED --the call's last byte--> RESETTING
CALLED --another byte than the call's--> IDLE
RESETTING --a further byte--> IDLE
any state --leave--> IDLE

The target calls `leave` at a START, a STOP or a NACK. It resets the chip if a STOP finds RESETTING.
"""

from enum import Enum

from .addresses import Addresses, Listens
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
        table = pointer.table
        self.addresses = addresses
        self.pointer = pointer
        self.reset_call = table.software_reset
        self.nacks_reads = table.nacks_reads
        self.nacks_other_registers = table.pointer.nacks_others
        self.takes_bursts = table.pointer.takes_bursts
        self.phase = Phase.IDLE
        self.listens = Listens.NO
        self.call_bytes = 0  # that have matched so far

    def leave(self) -> None:
        self.phase = Phase.IDLE
        self.listens = Listens.NO

    def may_have_left(self) -> None:
        self.listens = Listens.UNKNOWN

    def is_reset_call(self, address: int) -> bool:
        return self.reset_call is not None and address == self.reset_call.address

    def take_address(self, address: int, is_read: bool) -> bool:
        self.listens = self.addresses.listens_to(address)
        self.call_bytes = 0
        if is_read and self.nacks_reads:
            self.phase = Phase.IDLE
        elif self.listens is not Listens.NO:
            self.phase = Phase.READ if is_read else Phase.POINTER
        elif self.is_reset_call(address) and not is_read:
            self.phase = Phase.CALLED
        else:
            self.phase = Phase.IDLE
        return self.phase is not Phase.IDLE

    def take_byte(self, byte: int) -> bool:
        phase = self.phase
        if phase is Phase.POINTER:
            return self._take_pointer(byte)
        if phase is Phase.CALLED or phase is Phase.RESETTING:
            return self._take_call_byte(byte)
        if not self.takes_bursts and (phase is Phase.VALUE or phase is Phase.READ):
            self.phase = Phase.SURPLUS
        return phase is not Phase.IDLE

    def _take_pointer(self, byte: int) -> bool:
        if not self.pointer.names_a_register(byte):
            self.phase = Phase.IDLE
            return not self.nacks_other_registers
        self.phase = Phase.IGNORING if self.pointer.has_reserved_options(byte) else Phase.VALUE
        return True

    def _take_call_byte(self, byte: int) -> bool:
        expected = () if self.reset_call is None else self.reset_call.data
        if self.phase is Phase.RESETTING or byte != expected[self.call_bytes]:
            self.phase = Phase.IDLE
            return False
        self.call_bytes += 1
        if self.call_bytes == len(expected):
            self.phase = Phase.RESETTING
        return True
