"""Which addresses a chip listens to, and what can go wrong at those that it shares."""

from enum import Enum
from typing import NamedTuple

from ....core.capture import CaptureFacts
from ..rules import ALL_CALL, EIGHT_BIT_ADDRESS
from ..state.device import RegisterDevice
from ..table import Entry, Group


class Hearing(Enum):
    """Whether a chip listens to a transfer."""

    NO = 1
    OWN = 2
    SHARED = 3  # with a group
    UNKNOWN = 4


class SharedWrite(NamedTuple):
    start: int
    end: int
    address: int
    effect: str
    group: Group


class Addresses:
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.owner = device.owner
        self.table = device.table
        self.own = device.owner.chip.i2c_address or 0
        self.last = 0  # of any device
        self.is_own_used = False
        capture = device.owner.capture
        self.may_assume_all_call = not (capture.shares_all_call or capture.as_in_0_2)
        self.has_assumed_all_call = False
        self.of_other_devices: set[int] = set()
        self.changes: dict[int, SharedWrite] = {}  # the first through each address, until it is reported
        self.turned_off: SharedWrite | None = None  # the address that it came through

    def hearing(self, address: int) -> Hearing:
        if address == self.own:
            return Hearing.OWN
        if address == self.table.broadcast:
            return Hearing.SHARED
        group = self.group_at(address)
        if group is None:
            return Hearing.NO
        # A host that uses no other address would have no chip to talk to, were this one off.
        return Hearing.SHARED if self._is_on(group) or self.may_assume_all_call else Hearing.UNKNOWN

    def group_at(self, address: int) -> Group | None:
        """One that is on, or may be since a reset turns it on. An unknown address is taken to be as after a reset."""
        call = self.table.software_reset
        if call is not None and address == call.address:  # the datasheets reserve it
            return None
        for group in self.table.groups:
            register = self.table.register(group.register)
            value = self.device.registers.get(register)
            if address != ((register.default or 0) if value is None else value) >> 1:
                continue
            enable = self.table.field(group.enable)
            is_on = self._is_on(group)
            if is_on or (is_on is None and enable.of(enable.register.default or 0)):
                return group
        return None

    def see_address(self, start: int, end: int, address: int, ack: bool) -> None:
        """Of any transfer, before the chip takes it."""
        self._judge_eight_bit_form(start, end, address, ack)
        if address == self.own:
            self.is_own_used = True
            self._stop_assuming(start)
        if self.turned_off is None or self.turned_off.address != address or self.group_at(address) is not None:
            return
        if not ack:
            self._report_turned_off()
        elif address != self.own:  # that write has turned it off in every such chip
            self.see_other_device(start, address)

    def see_shared_write(self, address: int, hearing: Hearing) -> None:
        """Its address was ACKed."""
        group = self.group_at(address)
        if group is None:
            return
        self.owner.judge.by_symbol[ALL_CALL].measured += 1
        writes = f"Writes to 0x{address:02X}"
        mode = self.table.field(group.enable).register.name
        if hearing is Hearing.UNKNOWN:
            options = f"--initial reset, --preset {mode}=…"
            self.owner.assume(f"{writes} may reach the chip as its All Call, so what they set is unknown ({options}).")
        elif self._is_on(group):
            self.owner.reached = True
            remedy = f"If they are meant for another device, clear {group.enable} in {mode}."
            self.owner.assume(f"{writes} reach this chip too. {remedy}")
        else:
            self.has_assumed_all_call = True
            self.owner.assume(
                f"{writes} are taken to reach the chip as its All Call, since none go to its own address."
            )

    def see_other_device(self, time: int, address: int) -> None:
        """Something at this address has taken a byte that means nothing to this chip."""
        self.of_other_devices.add(address)
        self._stop_assuming(time)
        self._report_stray_write(address)

    def write(self, start: int, end: int, address: int, entry: Entry, value: int) -> None:
        """Pass a write on to the device, and look at what it does to a group that it came through."""
        group = self.group_at(address)
        self.owner.reached = True
        if group is None:
            self.device.write(start, end, entry, value)
            return
        values = self.device.registers.values
        before = [values[target.cell] for target in entry.targets]
        self.device.write(start, end, entry, value)
        write = SharedWrite(start, end, address, f"One of them changed {entry.name}.", group)
        if self.group_at(address) is None:
            self.turned_off = write
        if address != self.own and before != [values[target.cell] for target in entry.targets]:
            self.changes.setdefault(address, write)
            self._report_stray_write(address)

    def write_anywhere(self, start: int, end: int, address: int) -> None:
        """The pointer has reserved bits set."""
        group = self.group_at(address)
        if group is not None and address != self.own and self._is_on(group):
            effect = "One of them may have changed any register."
            self.changes.setdefault(address, SharedWrite(start, end, address, effect, group))
            self._report_stray_write(address)
        self.device.lose(end, None, "the control byte was reserved")

    def finish(self) -> None:
        """A host that goes on to the chip's own address has meant to turn the group off."""
        if not self.is_own_used and not self.owner.is_at_a_gap:
            self._report_turned_off()

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        is_refuted = self.has_assumed_all_call and not self.may_assume_all_call
        return known._replace(shares_all_call=True) if is_refuted else known

    def _is_on(self, group: Group) -> int | None:
        return self.device.held(self.table.slot(group.enable))

    def _stop_assuming(self, time: int) -> None:
        if self.may_assume_all_call and self.has_assumed_all_call:
            self.changes.clear()
            self.turned_off = None
            self.device.lose(time, None, "All Call may not have reached the chip")
        self.may_assume_all_call = False

    def _report_stray_write(self, address: int) -> None:
        if address not in self.of_other_devices or address not in self.changes:
            return
        write = self.changes.pop(address)
        mode = self.table.field(write.group.enable).register.name
        cause = f"another device is at 0x{address:02X}, and this chip takes the writes to it too"
        remedy = f"Clear {write.group.enable} in {mode} before that device is used, or move either address."
        self.owner.judge.by_symbol[ALL_CALL].fail(write.start, write.end, cause, write.effect, remedy=remedy)

    def _report_turned_off(self) -> None:
        write = self.turned_off
        self.turned_off = None
        if write is None or write.address in self.of_other_devices:
            return
        cause = f"a write through the group address 0x{write.address:02X} turned that address off"
        effect = "The chip no longer answers there."
        remedy = f"Use the address that the chip's pins give it, or keep {write.group.enable} set."
        self.owner.judge.by_symbol[ALL_CALL].fail(write.start, write.end, cause, effect, remedy=remedy)

    def _judge_eight_bit_form(self, start: int, end: int, address: int, ack: bool) -> None:
        is_in_a_scan = 0 < abs(address - self.last) <= 2
        self.last = address
        stats = self.owner.judge.by_symbol.get(EIGHT_BIT_ADDRESS)
        if stats is None:
            return
        stats.measured += 1
        if address == self.own << 1 and not ack and not is_in_a_scan:
            effect = f"That is the 8-bit form; the 7-bit address is 0x{self.own:02X}."
            stats.fail(start, end, f"nothing ACKed the 7-bit address 0x{address:02X}", effect)
