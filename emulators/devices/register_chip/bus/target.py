"""A register chip on the bus: it answers, and the wire is held against its answers.

The link may withhold bytes until it trusts them, but an ACK cannot wait. So the one `Dialogue` runs twice:
`answering` on each byte as it is clocked, and `heard` on those that the link vouches for.
"""

from ....core.facts import WARNING
from ....core.units import NEVER, format_time
from ....links.i2c.frame import NO_VALUE
from ....links.i2c.port import Target
from ....links.i2c.rules import SDA
from ..rows import WRITE_ONLY
from ..rules import ACK, DISABLED, REGISTER, TIMEOUT
from ..state.device import IN_LOCKOUT, RegisterDevice
from .addresses import Addresses, Hearing
from .data_bytes import DataBytes
from .dialogue import Dialogue, Phase
from .pointer import RegisterPointer


class RegisterTarget(Target):
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.owner = device.owner
        self.rules = device.judge.by_symbol
        self.addresses = Addresses(device)
        self.pointer = RegisterPointer(device)
        self.data = DataBytes(self.addresses, self.pointer)
        self.answering = Dialogue(self.addresses, self.pointer)
        self.heard = Dialogue(self.addresses, self.pointer)
        self.address = 0  # of this transfer
        self.began = 0
        self.data_bytes = 0
        self.addressed_at = NEVER
        self.long_low: tuple[int, int] | None = None  # in this transfer, until it is known whom that is for

    def reset(self) -> None:
        self.answering.leave()
        self.heard.leave()
        self.pointer.address = None
        self.pull_sda(False)

    def on_shutdown(self, time: int) -> None:
        if DISABLED in self.rules and self.heard.phase in (Phase.POINTER, Phase.VALUE, Phase.READ):
            self.rules[DISABLED].fail(self.began, time, "the chip was reset inside a transfer", "It was lost.")
        self.reset()

    def is_in_a_transfer(self) -> bool:
        return self.heard.phase is not Phase.IDLE

    # Answering.

    def timeout_ps(self) -> int:
        return self.device.table.timeout_ps

    def may_answer(self, address: int) -> bool:
        return self.heard.is_call(address) or self.addresses.hearing(address) is not Hearing.NO

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        if not is_address:
            return self.answering.take_byte(byte)
        if self.device.why_deaf() or self.long_low is not None:
            self.answering.leave()
            return False
        return self.answering.take_address(byte >> 1, bool(byte & 1))

    def sends(self) -> int | None:
        phase = self.heard.phase
        if phase is Phase.IDLE and self.answering.phase is not Phase.IDLE:
            return NO_VALUE  # the bytes that set the pointer may still be withheld
        if phase is not Phase.READ or self.long_low is not None:
            return None
        value = self.data.answer()
        return NO_VALUE if value is None else value

    def why_unknown(self) -> str:
        entry = self.pointer.entry()
        if self.heard.phase is Phase.SURPLUS:
            return "the datasheet defines only one byte in a read"
        if self.heard.phase is not Phase.READ or self.long_low is not None:
            return "the chip may have left the transfer"
        if entry is None:
            return "no register is known to be selected"
        if entry.traits.access == WRITE_ONLY:
            return f"{entry.name} is write-only"
        return f"the emulator has no value for {entry.name}"

    def pull_sda(self, low: bool) -> None:
        self.owner.pulls_low = SDA if low else 0

    # Hearing.

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        heard = self.heard
        self.address = address
        self.began = start
        self.data_bytes = 0
        self.addresses.see_address(start, end, address, ack)
        heard.take_address(address, read)
        self._judge_long_low()
        if heard.hearing is Hearing.OWN:
            self._on_own_address(start, end, ack)
        elif not ack or self.device.why_deaf():
            self._leave()
        elif heard.phase is Phase.POINTER:
            self.addresses.see_shared_write(address, heard.hearing)

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        phase = self.heard.phase
        if phase is Phase.IDLE or (byte is None and phase is Phase.POINTER):
            self._leave()
            return
        is_expected = self.heard.take_byte(byte or 0)
        if phase is Phase.POINTER:
            self._on_pointer(start, end, byte or 0, ack, is_expected)
        elif phase is Phase.VALUE or phase is Phase.READ:
            self._on_value(start, end, phase is Phase.READ, byte, ack)
        elif phase is Phase.SURPLUS:
            effect = "The chip is taken to have no auto-increment, and to ignore the further bytes."
            self.rules[REGISTER].fail(start, end, "the transfer goes on after one data byte", effect, WARNING)
        elif not ack:
            self._leave()
        elif phase is Phase.IGNORING:
            self.addresses.write_anywhere(start, end, self.address)

    def on_long_low(self, start: int, end: int) -> None:
        self.long_low = (start, end)
        self.answering.leave()
        self._judge_long_low()

    def on_missed_bits(self, time: int, cause: str) -> None:
        self.pointer.address = None
        if not self.device.why_deaf():
            self.device.lose(time, None, cause)

    def on_cut(self, time: int) -> None:
        if self.heard.phase is Phase.VALUE and not self.owner.is_open_ended:
            self.data.cut(time)

    def on_transfer_end(self, time: int, is_stop: bool) -> None:
        if is_stop and self.heard.phase is Phase.RESETTING:
            self.device.reset(self.began, time)
            self.pointer.reset()
        else:
            self.device.end_transfer(time, is_stop)
        self.long_low = None
        self._leave()

    def _leave(self) -> None:
        if self.heard.hearing is Hearing.UNKNOWN or (self.data_bytes and self.pointer.steps() is None):
            self.pointer.address = None
        self.answering.leave()
        self.heard.leave()
        self.data_bytes = 0

    def _judge_long_low(self) -> None:
        hearing = self.heard.hearing
        if self.long_low is None or hearing not in (Hearing.OWN, Hearing.SHARED):
            return
        self.owner.reached = True
        self.heard.hearing = Hearing.UNKNOWN
        cause = f"a line was low for over {format_time(self.timeout_ps())} inside a transfer"
        effect = "The chip may have reset its bus interface, so the rest of that transfer is unknown."
        self.rules[TIMEOUT].fail(self.long_low[0], self.long_low[1], cause, effect)

    def _on_own_address(self, start: int, end: int, ack: bool) -> None:
        self.owner.reached = True
        self.addressed_at = NEVER
        for symbol in (DISABLED, TIMEOUT):
            if symbol in self.rules:
                self.rules[symbol].measured += 1
        why_deaf = self.device.why_deaf()
        if why_deaf and not (ack and self.device.is_on_after_all(end)):
            cause = f"the chip was addressed while {why_deaf}"
            self.rules[DISABLED].fail(
                start, end, cause, "The transfer was lost.", remedy=self._remedy_while_deaf(why_deaf)
            )
            self.heard.leave()
        elif self.heard.phase is Phase.IDLE:
            remedy = "Keep a copy of its registers in the driver, and read the copy."
            self.rules[REGISTER].fail(start, end, "the host read a chip that cannot be read", "", WARNING, remedy)
        elif self._is_acked(start, end, ack, "its address"):
            self.addressed_at = end

    def _remedy_while_deaf(self, why_deaf: str) -> str:
        """Nothing where the rule's own fits."""
        if why_deaf == IN_LOCKOUT:
            return "Wait for the supply to come back, and then set the chip up again."
        is_held = self.device.held_in_reset_since != NEVER
        return f"Raise {self.device.table.reset_pin} before the transfer." if is_held else ""

    def _on_pointer(self, start: int, end: int, byte: int, ack: bool, is_expected: bool) -> None:
        hearing = self.heard.hearing
        if hearing is Hearing.OWN:
            self.rules[REGISTER].measured += 1
        if self.heard.phase is Phase.VALUE:
            if self._is_acked(start, end, ack, "a register address"):
                self.pointer.set(byte)
            return
        if hearing is Hearing.OWN:
            self._report_pointer(start, end, byte)
        elif ack and self.long_low is None and (self.heard.phase is Phase.IGNORING or not is_expected):
            self.addresses.see_other_device(end, self.address)
        self.pointer.address = None
        if self.heard.phase is Phase.IDLE:
            self.answering.leave()

    def _report_pointer(self, start: int, end: int, byte: int) -> None:
        if self.heard.phase is Phase.IGNORING:
            cause = f"the control byte 0x{byte:02X} has reserved bits set"
            effect = "The datasheet does not say what that does, so a write leaves every register unknown."
        else:
            cause = f"there is no register {self.data.place(byte & self.pointer.mask)}"
            effect = "The command was lost."
        self.rules[REGISTER].fail(start, end, cause, effect)

    def _on_value(self, start: int, end: int, is_read: bool, byte: int | None, ack: bool) -> None:
        hearing = self.heard.hearing
        if self.pointer.address is None:
            self._leave()
            return
        began = start if self.data_bytes else self.began
        is_first = self.data_bytes == 0
        self.data_bytes += 1
        if hearing is not Hearing.UNKNOWN and not is_first:
            self.data.judge_burst(start, end, is_read)
        if is_read:
            self.data.read(began, end, byte, is_judged=hearing is Hearing.OWN)
        elif hearing is Hearing.UNKNOWN:
            self.data.may_write(end)
        elif byte is not None and self._is_acked(start, end, ack, "a data byte"):
            self.data.write(began, end, self.address, byte, is_first)
        if is_read and not ack and self.heard.phase is Phase.READ:
            self._leave()

    def _is_acked(self, start: int, end: int, ack: bool, what: str) -> bool:
        if self.owner.power is not None and self.heard.hearing is Hearing.OWN:
            self.rules[ACK].measured += 1
            if not ack:
                effect = "The command was lost. If the capture holds only the host's side, use --host-only."
                self.rules[ACK].fail(start, end, f"the chip must ACK {what}, but the wire shows a NACK", effect)
        if ack and self.device.takes_ack(end, self.addressed_at):
            return True
        self._leave()
        return False
