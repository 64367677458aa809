"""A register chip on the bus: it answers, and the wire is compared with its answers.

The link may withhold bytes until it trusts them, but an ACK cannot wait. So the one `Dialogue` runs twice:
`answering` on each byte as it is clocked, and `trusted` on those that the link vouches for.
"""

from ....core.capture import CaptureFacts
from ....core.facts import WARNING
from ....core.units import NOT_YET, format_time
from ....links.i2c.frame import NO_VALUE
from ....links.i2c.port import Target
from ....links.i2c.rules import SDA
from ..rows import WRITE_ONLY
from ..rules import ACK, DISABLED, REGISTER, TIMEOUT
from ..state.device import IN_LOCKOUT, RegisterDevice
from .addresses import Addresses, Listens
from .data_bytes import DataBytes
from .dialogue import Dialogue, Phase
from .pointer import RegisterPointer


class RegisterTarget(Target):
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.owner = device.owner
        self.table = device.table
        self.rules = device.rules
        self.addresses = Addresses(device)
        self.pointer = RegisterPointer(device)
        self.data = DataBytes(self.addresses, self.pointer)
        self.answering = Dialogue(self.addresses, self.pointer)
        self.trusted = Dialogue(self.addresses, self.pointer)
        # The transfer that is under way.
        self.address = 0
        self.began = 0
        self.addressed_at = NOT_YET  # when the chip ACKed its own address
        self.values_taken = 0  # the data bytes after the pointer
        self.long_low: tuple[int, int] | None = None  # the start and end of one that passed the bus time-out

    # What the chip calls.

    def begin(self, is_reset: bool) -> None:
        """At the start of the capture, and after a gap."""
        self.answering.leave()
        self.trusted.leave()
        self.pull_sda(False)
        if is_reset:
            self.pointer.reset()
        else:
            self.pointer.forget()

    def on_shutdown(self, time: int) -> None:
        """A pin or the supply resets the chip."""
        if self.rules.has(DISABLED) and self.trusted.phase in (Phase.POINTER, Phase.VALUE, Phase.READ):
            self.rules.fail(DISABLED, self.began, time, "the chip was reset inside a transfer", "It was lost.")
        self.begin(is_reset=True)

    def may_have_been_reset(self) -> None:
        """Inside a transfer the pointer is kept, since the next ACK will show whether the chip was reset."""
        if self.trusted.phase is Phase.IDLE:
            self.pointer.forget()

    def finish(self) -> None:
        self.addresses.finish()

    def is_at_rest(self) -> bool:
        return self.addresses.is_at_rest()

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.addresses.learned(known)

    # The answers, as the bytes are clocked.

    def timeout_ps(self) -> int:
        return self.table.timeout_ps

    def may_answer(self, address: int) -> bool:
        return self.trusted.is_reset_call(address) or self.addresses.listens_to(address) is not Listens.NO

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        if not is_address:
            return self.answering.take_byte(byte)
        if self.device.why_not_listening() or self.long_low is not None:
            self.answering.leave()
            return False
        return self.answering.take_address(byte >> 1, is_read=bool(byte & 1))

    def sends(self) -> int | None:
        phase = self.trusted.phase
        if phase is Phase.IDLE and self.answering.phase is not Phase.IDLE:
            return NO_VALUE  # the bytes that set the pointer may still be withheld
        if phase is not Phase.READ or self.long_low is not None:
            return None
        value = self.data.answer()
        return NO_VALUE if value is None else value

    def why_unknown(self) -> str:
        if self.trusted.phase is Phase.SURPLUS:
            return "the datasheet defines only one byte in a read"
        if self.trusted.phase is not Phase.READ or self.long_low is not None:
            return "the chip may have left the transfer"
        entry = self.pointer.entry()
        if entry is None:
            return "no register is known to be selected"
        if entry.traits.access == WRITE_ONLY:
            return f"{entry.name} is write-only"
        return f"the emulator has no value for {entry.name}"

    def pull_sda(self, low: bool) -> None:
        self.owner.pulls_low = SDA if low else 0

    # The bytes that the link trusts.

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        trusted = self.trusted
        self.address = address
        self.began = start
        self.values_taken = 0
        self.addresses.see_address(start, end, address, ack)
        trusted.take_address(address, read)
        self._judge_long_low()
        if trusted.listens is Listens.OWN:
            self._on_own_address(start, end, ack)
        elif not ack or self.device.why_not_listening():
            self._leave()
        elif trusted.phase is Phase.POINTER:
            self.addresses.see_shared_write(address, trusted.listens)

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        phase = self.trusted.phase  # in which this byte arrives
        if phase is Phase.IDLE:
            self._leave()
        elif phase is Phase.POINTER:
            self._on_pointer(start, end, byte, ack)
        else:
            self.trusted.take_byte(byte or 0)  # only a byte that is read can be unknown, and its value decides nothing
            if phase is Phase.VALUE or phase is Phase.READ:
                self._on_value(start, end, phase is Phase.READ, byte, ack)
            elif phase is Phase.SURPLUS:
                effect = "The chip is taken to have no auto-increment, and to ignore the further bytes."
                self.rules.fail(REGISTER, start, end, "the transfer goes on after one data byte", effect, WARNING)
            elif not ack:
                self._leave()
            elif phase is Phase.IGNORING:
                self.addresses.write_anywhere(start, end, self.address)

    def on_long_low(self, start: int, end: int) -> None:
        self.long_low = (start, end)
        self.answering.leave()
        self._judge_long_low()

    def on_missed_bits(self, time: int, cause: str) -> None:
        self.pointer.forget()
        if not self.device.why_not_listening():
            self.device.lose(time, None, cause)

    def on_cut(self, time: int) -> None:
        if self.trusted.phase is Phase.VALUE and not self.owner.is_open_ended:
            self.data.cut(time)

    def on_transfer_end(self, time: int, is_stop: bool) -> None:
        if is_stop and self.trusted.phase is Phase.RESETTING:
            self.device.reset(self.began, time)
            self.pointer.reset()
        else:
            self.device.end_transfer(time, is_stop)
        self.long_low = None
        self._leave()

    def _leave(self) -> None:
        """The chip has no part in the rest of this transfer."""
        may_have_stepped = self.values_taken > 0 and self.pointer.increments() is None
        if may_have_stepped or self.trusted.listens is Listens.UNKNOWN:
            self.pointer.forget()
        self.answering.leave()
        self.trusted.leave()
        self.values_taken = 0

    def _judge_long_low(self) -> None:
        """A low before the address waits here until it is known whom the transfer is for."""
        if self.long_low is None or self.trusted.listens not in (Listens.OWN, Listens.SHARED):
            return
        self.owner.is_addressed = True
        self.trusted.may_have_left()
        start, end = self.long_low
        cause = f"a line was low for over {format_time(self.timeout_ps())} inside a transfer"
        effect = "The chip may have reset its bus interface, so the rest of that transfer is unknown."
        self.rules.fail(TIMEOUT, start, end, cause, effect)

    def _on_own_address(self, start: int, end: int, ack: bool) -> None:
        self.owner.is_addressed = True
        self.addressed_at = NOT_YET
        self.rules.count(DISABLED)
        self.rules.count(TIMEOUT)
        why_not_listening = self.device.why_not_listening()
        if why_not_listening and not (ack and self.device.is_on_after_all(end)):
            self._report_not_listening(start, end, why_not_listening)
            self.trusted.leave()
        elif self.trusted.phase is Phase.IDLE:  # it NACKs every read
            remedy = "Keep a copy of its registers in the driver, and read the copy."
            self.rules.fail(REGISTER, start, end, "the host read a chip that cannot be read", "", WARNING, remedy)
        elif self._take_ack(start, end, ack, "its address"):
            self.addressed_at = end

    def _report_not_listening(self, start: int, end: int, why: str) -> None:
        remedy = ""  # the rule's own
        if why == IN_LOCKOUT:
            remedy = "Wait for the supply to come back, and then set the chip up again."
        elif self.device.is_reset_pin_low:
            remedy = f"Raise {self.table.reset_pin} before the transfer."
        cause = f"the chip was addressed while {why}"
        self.rules.fail(DISABLED, start, end, cause, "The transfer was lost.", remedy=remedy)

    def _on_pointer(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        if byte is None:
            self._leave()
            return
        trusted = self.trusted
        would_ack = trusted.take_byte(byte)
        is_own = trusted.listens is Listens.OWN
        if is_own:
            self.rules.count(REGISTER)
        if trusted.phase is Phase.VALUE:
            if self._take_ack(start, end, ack, "a register address"):
                self.pointer.set(byte)
            return

        # The byte names no register, or has reserved bits set.
        is_reserved = trusted.phase is Phase.IGNORING
        if is_own:
            self._report_pointer(start, end, byte, is_reserved)
        elif ack and self.long_low is None and (is_reserved or not would_ack):
            self.addresses.see_other_device(end, self.address)
        self.pointer.forget()
        if not is_reserved:
            self.answering.leave()

    def _report_pointer(self, start: int, end: int, byte: int, is_reserved: bool) -> None:
        if is_reserved:
            cause = f"the control byte 0x{byte:02X} has reserved bits set"
            effect = "The datasheet does not say what that does, so a write leaves every register unknown."
        else:
            cause = f"there is no register {self.pointer.place_text(byte)}"
            effect = "The command was lost."
        self.rules.fail(REGISTER, start, end, cause, effect)

    def _on_value(self, start: int, end: int, is_read: bool, byte: int | None, ack: bool) -> None:
        if self.pointer.address is None:
            self._leave()
            return
        listens = self.trusted.listens
        is_first = self.values_taken == 0
        event_start = self.began if is_first else start  # the first value's event takes in the address and the pointer
        self.values_taken += 1
        if not is_first and listens is not Listens.UNKNOWN:
            self.data.judge_burst(start, end, is_read)
        if is_read:
            self.data.read(event_start, end, byte, is_judged=listens is Listens.OWN)
            if not ack and self.trusted.phase is Phase.READ:  # the host's NACK ends a read
                self._leave()
        elif listens is Listens.UNKNOWN:
            self.data.may_write(end)
        elif byte is not None and self._take_ack(start, end, ack, "a data byte"):
            self.data.write(event_start, end, self.address, byte, is_first)

    def _take_ack(self, start: int, end: int, ack: bool, what: str) -> bool:
        """Judge an ACK that the chip must give. Returns whether it took the byte; if not, it leaves the transfer."""
        if self.owner.power is not None and self.trusted.listens is Listens.OWN:
            self.rules.count(ACK)
            if not ack:
                effect = "The command was lost. If the capture holds only the host's side, use --host-only."
                self.rules.fail(ACK, start, end, f"the chip must ACK {what}, but the wire shows a NACK", effect)
        if ack and self.device.takes_ack(end, self.addressed_at):
            return True
        self._leave()
        return False
