"""Which addresses a chip listens to, and what can go wrong at those that it shares.

While the bit that enables All Call is unknown, a host that uses no other address shows that it is on: it would
otherwise have no chip to talk to. That assumption has these states:

POSSIBLE --a write through All Call--> MADE
POSSIBLE --the chip's own address is used, or another device answers to All Call--> RULED_OUT
MADE --either of those--> REFUTED: every register becomes unknown, and a second pass begins in RULED_OUT
"""

from enum import Enum
from typing import Final, NamedTuple

from ....core.capture import CaptureFacts
from ..rules import ALL_CALL, EIGHT_BIT_ADDRESS
from ..state.device import RegisterDevice
from ..table import Group, TableEntry

# An address this close to the one before is taken as part of a scan of the bus. The figure is a judgement: at least a
# scan's step of 1, and far less than the distance from a chip's address to its 8-bit form.
_LONGEST_SCAN_STEP: Final = 2


class Listens(Enum):
    """Whether a chip listens to a transfer."""

    NO = 1
    OWN = 2  # it is to its own address
    SHARED = 3  # it is to a group that the chip is in
    UNKNOWN = 4


class AllCallAssumption(Enum):
    POSSIBLE = 1
    MADE = 2
    RULED_OUT = 3
    REFUTED = 4


class SharedWrite(NamedTuple):
    start: int
    end: int
    address: int
    effect: str
    group: Group


class GroupWatch:
    """The rule `all_call`. Each of its two faults needs two things to be seen, so the first waits here for the second.

    - A write through a group address changes a register, and another device is at that address.
    - A write through a group address turns it off, and the host goes on to rely on that address.
    """

    def __init__(self, device: RegisterDevice) -> None:
        self.table = device.table
        self.rules = device.rules
        self.other_devices: set[int] = set()  # their addresses
        self.changes: dict[int, SharedWrite] = {}  # the first through each address, until it is reported
        self.turning_off: SharedWrite | None = None  # the write that turned off the address that it came through

    def see_other_device(self, address: int) -> None:
        self.other_devices.add(address)
        self._report_stray_write(address)

    def see_change(self, write: SharedWrite) -> None:
        self.changes.setdefault(write.address, write)
        self._report_stray_write(write.address)

    def see_turning_off(self, write: SharedWrite) -> None:
        self.turning_off = write

    def has_turned_off(self, address: int) -> bool:
        return self.turning_off is not None and self.turning_off.address == address

    def forget_writes(self) -> None:
        self.changes.clear()
        self.turning_off = None

    def report_turning_off(self) -> None:
        """Unless that write was meant for another device, which is the other fault."""
        write = self.turning_off
        self.turning_off = None
        if write is None or write.address in self.other_devices:
            return
        cause = f"a write through the group address 0x{write.address:02X} turned that address off"
        effect = "The chip no longer answers there."
        remedy = f"Use the address that the chip's pins give it, or keep {write.group.enable} set."
        self.rules.fail(ALL_CALL, write.start, write.end, cause, effect, remedy=remedy)

    def _report_stray_write(self, address: int) -> None:
        if address not in self.other_devices or address not in self.changes:
            return
        write = self.changes.pop(address)
        mode = self.table.register_with(write.group.enable)
        cause = f"another device is at 0x{address:02X}, and this chip takes the writes to it too"
        remedy = f"Clear {write.group.enable} in {mode.name} before that device is used, or move either address."
        self.rules.fail(ALL_CALL, write.start, write.end, cause, write.effect, remedy=remedy)


class Addresses:
    def __init__(self, device: RegisterDevice) -> None:
        owner = device.owner
        self.device = device
        self.owner = owner
        self.table = device.table
        self.registers = device.registers
        self.rules = device.rules
        self.group_watch = GroupWatch(device)
        self.own = owner.chip.i2c_address or 0
        self.is_own_used = False
        self.previous = 0  # the address of the transfer before, to any device
        self.all_call = AllCallAssumption.POSSIBLE
        if owner.capture.shares_all_call or owner.capture.as_in_release_0_2:
            self.all_call = AllCallAssumption.RULED_OUT

    # Whether it listens.

    def listens_to(self, address: int) -> Listens:
        if address == self.own:
            return Listens.OWN
        if address == self.table.broadcast:
            return Listens.SHARED
        group = self._group_at(address)
        if group is None:
            return Listens.NO
        may_assume = self.all_call is AllCallAssumption.POSSIBLE or self.all_call is AllCallAssumption.MADE
        return Listens.SHARED if may_assume or self._is_known_to_be_on(group) else Listens.UNKNOWN

    def _group_at(self, address: int) -> Group | None:
        """A group at this address that is on. Unknown registers count as they are after a reset."""
        call = self.table.software_reset
        if call is not None and address == call.address:  # the datasheets reserve it
            return None
        for group in self.table.groups:
            if self._address_of(group) == address and self._may_be_on(group):
                return group
        return None

    def _address_of(self, group: Group) -> int:
        register = self.table.register(group.register)
        value = self.registers.get(register)
        if value is None:
            value = register.default or 0
        return value >> 1

    def _may_be_on(self, group: Group) -> bool:
        enable = self.table.slot(group.enable)
        value = self.device.stored(enable)
        if value is None:
            value = enable.of(self.table.register_with(group.enable).default or 0)
        return value != 0

    def _is_known_to_be_on(self, group: Group) -> bool:
        return bool(self.device.stored(self.table.slot(group.enable)))

    # What the bus shows.

    def see_address(self, start: int, end: int, address: int, ack: bool) -> None:
        """Of any transfer, before the chip takes it."""
        self._judge_eight_bit_form(start, end, address, ack)
        self.previous = address
        if address == self.own:
            self.is_own_used = True
            self._rule_out_all_call(start)
        if not self.group_watch.has_turned_off(address) or self._group_at(address) is not None:
            return
        if not ack:
            self.group_watch.report_turning_off()
        elif address != self.own:  # that write has turned it off in every such chip, so this ACK is another's
            self.see_other_device(start, address)

    def see_shared_write(self, address: int, listens: Listens) -> None:
        """A write to another address than its own was ACKed. Say in the result what is made of it."""
        group = self._group_at(address)
        if group is None:
            return
        self.rules.count(ALL_CALL)
        writes = f"Writes to 0x{address:02X}"
        mode = self.table.register_with(group.enable).name
        if listens is Listens.UNKNOWN:
            options = f"--initial reset, --preset {mode}=…"
            self.owner.assume(f"{writes} may reach the chip as its All Call, so what they set is unknown ({options}).")
        elif self._is_known_to_be_on(group):
            self.owner.is_addressed = True
            remedy = f"If they are meant for another device, clear {group.enable} in {mode}."
            self.owner.assume(f"{writes} reach this chip too. {remedy}")
        else:
            self.all_call = AllCallAssumption.MADE
            self.owner.assume(
                f"{writes} are taken to reach the chip as its All Call, since none go to its own address."
            )

    def see_other_device(self, time: int, address: int) -> None:
        """Something at this address has ACKed what this chip would not."""
        self._rule_out_all_call(time)
        self.group_watch.see_other_device(address)

    def write(self, start: int, end: int, address: int, entry: TableEntry, value: int) -> None:
        """Pass a write on to the device, and look at what it does to a group that it came through."""
        group = self._group_at(address)
        self.owner.is_addressed = True
        if group is None:
            self.device.write(start, end, entry, value)
            return
        before = self._targets_of(entry)
        self.device.write(start, end, entry, value)
        write = SharedWrite(start, end, address, f"One of them changed {entry.name}.", group)
        if self._group_at(address) is None:
            self.group_watch.see_turning_off(write)
        if address != self.own and self._targets_of(entry) != before:
            self.group_watch.see_change(write)

    def write_anywhere(self, start: int, end: int, address: int) -> None:
        """A byte is written after a pointer with reserved bits set."""
        group = self._group_at(address)
        if group is not None and address != self.own and self._is_known_to_be_on(group):
            effect = "One of them may have changed any register."
            self.group_watch.see_change(SharedWrite(start, end, address, effect, group))
        self.device.lose(end, None, "the control byte was reserved")

    def finish(self) -> None:
        """A host that also uses the chip's own address has meant to turn the group off."""
        if not self.is_own_used and not self.owner.is_at_a_gap:
            self.group_watch.report_turning_off()

    def is_at_rest(self) -> bool:
        return self.is_own_used or self.group_watch.turning_off is None

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        if self.all_call is AllCallAssumption.REFUTED:
            return known._replace(shares_all_call=True)
        return known

    def _targets_of(self, entry: TableEntry) -> list[int | None]:
        """The values of the registers that a write to this one sets."""
        return [self.registers.values[target.cell] for target in entry.targets]

    def _rule_out_all_call(self, time: int) -> None:
        if self.all_call is AllCallAssumption.POSSIBLE:
            self.all_call = AllCallAssumption.RULED_OUT
        elif self.all_call is AllCallAssumption.MADE:
            self.all_call = AllCallAssumption.REFUTED
            self.group_watch.forget_writes()
            self.device.lose(time, None, "All Call may not have reached the chip")

    def _judge_eight_bit_form(self, start: int, end: int, address: int, ack: bool) -> None:
        if not self.rules.has(EIGHT_BIT_ADDRESS):
            return
        self.rules.count(EIGHT_BIT_ADDRESS)
        is_in_a_scan = 0 < abs(address - self.previous) <= _LONGEST_SCAN_STEP
        if address == self.own << 1 and not ack and not is_in_a_scan:
            effect = f"That is the 8-bit form; the 7-bit address is 0x{self.own:02X}."
            self.rules.fail(EIGHT_BIT_ADDRESS, start, end, f"nothing ACKed the 7-bit address 0x{address:02X}", effect)
