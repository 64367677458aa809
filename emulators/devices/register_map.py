"""An I2C device that is a set of one-byte registers: a pointer byte, then bytes that are written or read.

    IDLE --its address, write--> POINTER --a register--> VALUE --a byte--> SURPLUS, or VALUE at the next register
    IDLE --its address, read--> READ --a byte--> SURPLUS, or READ at the next register
    IDLE --the general call--> CALLED --its reset byte--> RESETTING --STOP, which resets the chip--> IDLE
    any state --START, STOP, a reset, or no ACK from the chip--> IDLE

The wire is held against the model: its ACKs, and what it reads back. At an address that it shares, others answer too.
"""

from enum import Enum
from typing import Final, NamedTuple

from ..core.context import OFF
from ..core.events import Read
from ..core.facts import WARNING, Register, Rule
from ..core.units import NEVER
from ..links.i2c.frame import NO_VALUE
from ..links.i2c.port import Target
from ..links.i2c.rules import SDA
from .registers import RegisterFile

_GENERAL_CALL: Final = 0x00


class MapFacts(NamedTuple):
    ack: Rule
    register: Rule
    readback: Rule
    eight_bit_address: Rule | None = None
    disabled: Rule | None = None  # for a chip that can be off
    reset_byte: int | None = None  # after the general call
    nacks_other_registers: bool = False


class Hearing(Enum):
    """Whether a chip listens to an address."""

    NO = 1
    OWN = 2
    SHARED = 3  # with a group
    UNKNOWN = 4


class State(Enum):
    IDLE = 1
    POINTER = 2
    VALUE = 3
    READ = 4
    SURPLUS = 5
    CALLED = 6
    RESETTING = 7


class MappedChip:
    """What a chip adds to its register map. Bits set in a register's `lowest` read 1, and clear in `highest` 0."""

    def write(self, start: int, end: int, register: Register, value: int) -> None:
        raise NotImplementedError

    def learn(self, time: int, register: Register, value: int) -> None:
        """A read has shown a value other than the model's."""
        raise NotImplementedError

    def lose(self, time: int, register: Register | None, cause: str) -> None:
        """The capture does not show what was written to this register, or to any."""
        raise NotImplementedError

    def register_after(self, register: Register) -> Register | None:
        """Where the pointer goes after a byte. None: it stays, and the chip takes no further byte."""
        return None

    def continues_burst(self, start: int, end: int, register: Register, is_read: bool) -> None:
        """A byte follows another in one transfer, and goes to this register."""

    def is_pointer_known(self) -> bool:
        """After a byte."""
        return True

    def hearing(self, address: int) -> Hearing:
        """Of an address other than its own."""
        return Hearing.NO

    def hears_shared(self, address: int, hearing: Hearing) -> None:
        """A write to such an address was ACKed."""

    def unjudged_bits(self, register: Register) -> int:
        """A read may show these to be anything."""
        return 0

    def stop(self, time: int) -> None:
        """A STOP, after a transfer to any device."""

    def software_reset(self, start: int, end: int) -> None:
        raise NotImplementedError

    def why_off(self) -> str:
        return "off"

    def is_on_after_all(self, time: int) -> bool:
        """It has ACKed while the model is off. Whether that was only assumed."""
        return False

    def takes_ack(self, time: int, listening_since: int) -> bool:
        """The wire shows its ACK. False if that says nothing."""
        return True


class RegisterMap(Target):
    def __init__(self, facts: MapFacts, registers: RegisterFile, chip: MappedChip) -> None:
        self.facts = facts
        self.registers = registers
        self.chip = chip
        self.owner = registers.owner
        self.judge = registers.owner.judge
        self.by_address = {register.address: register for register in registers.facts}
        self.address = registers.owner.chip.i2c_address or 0
        self.state = State.IDLE
        self.hearing = Hearing.NO  # of this transfer
        self.pointer: Register | None = None
        self.began = 0
        self.data_bytes = 0  # in this transfer
        self.awaits: State | None = None  # the byte that it may NACK, which `state` may not yet have been told
        self.is_acking = False  # it ACKed this transfer's address, which `state` may not yet have been told
        self.addressed_at = NEVER
        self.last_address = 0  # of any device

    def reset(self) -> None:
        self.state, self.pointer, self.is_acking = State.IDLE, None, False
        self.pull_sda(False)

    def on_shutdown(self, time: int) -> None:
        if self.facts.disabled is not None and self.state in (State.POINTER, State.VALUE, State.READ):
            cause = "the chip was reset inside a transfer"
            self.judge.fail(self.facts.disabled, self.began, time, cause, "It was lost.")
        self.reset()

    def may_answer(self, address: int) -> bool:
        return self._is_reset_call(address) or self._hearing(address) is not Hearing.NO

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        facts, awaits, self.awaits = self.facts, self.awaits, None
        if is_address:
            is_call = self._is_reset_call(byte)
            self.is_acking = (is_call or self._hearing(byte >> 1) is not Hearing.NO) and self.owner.power != OFF
            self.awaits = State.CALLED if is_call else State.POINTER
        elif awaits is State.POINTER and facts.nacks_other_registers:
            self.is_acking = self.is_acking and byte in self.by_address
        elif awaits is State.CALLED or awaits is State.RESETTING:
            self.is_acking, self.awaits = awaits is State.CALLED and byte == facts.reset_byte, State.RESETTING
        return self.is_acking

    def sends(self) -> int | None:
        if self.state is not State.READ:
            return NO_VALUE if self.is_acking and self.state is State.IDLE else None
        value = None if self.pointer is None else self.registers.get(self.pointer)
        return NO_VALUE if value is None else value

    def pull_sda(self, low: bool) -> None:
        self.owner.pulls_low = SDA if low else 0

    def on_missed_bits(self, time: int, cause: str) -> None:
        self.pointer = None
        if self.owner.power != OFF:
            self.chip.lose(time, None, cause)

    def on_cut(self, time: int) -> None:
        pointer = self.pointer
        if pointer is not None and self.state is State.VALUE and not self.owner.is_open_ended:
            self.owner.assume_cut(time, pointer.name)
            self.chip.lose(time, pointer, "the recording stopped")

    def on_transfer_end(self, time: int, is_stop: bool) -> None:
        if is_stop and self.state is State.RESETTING:
            self.chip.software_reset(self.began, time)
            self.pointer = self.by_address.get(0)
        elif is_stop:
            self.chip.stop(time)
        self._leave_transfer()

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        self.began, self.data_bytes, self.hearing = start, 0, self._hearing(address)
        self._judge_address(start, end, address, ack)
        if self.hearing is Hearing.OWN:
            self._on_own_address(start, end, read, ack)
        elif ack and self._is_reset_call(address) and not read:
            self.state = State.CALLED
        elif ack and self.hearing is not Hearing.NO and read:
            self.pointer = None
        elif ack and self.hearing is not Hearing.NO:
            self.owner.reached = self.owner.reached or self.hearing is Hearing.SHARED
            self.chip.hears_shared(address, self.hearing)
            self.state = State.POINTER

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        state, pointer, rule = self.state, self.pointer, self.facts.register
        if state is State.SURPLUS:
            effect = "The chip is taken to have no auto-increment, and to ignore the further bytes."
            self.judge.fail(rule, start, end, "the transfer goes on after one data byte", effect, WARNING)
        elif state is State.CALLED and byte == self.facts.reset_byte and ack:
            self.state = State.RESETTING
        elif state is State.POINTER and byte is not None:
            self._point(start, end, byte, ack)
        elif pointer is not None and (state is State.VALUE or state is State.READ):
            self._access(start, end, pointer, byte, ack)
        else:
            self._leave_transfer()

    def _hearing(self, address: int) -> Hearing:
        return Hearing.OWN if address == self.address else self.chip.hearing(address)

    def _is_reset_call(self, address: int) -> bool:
        return address == _GENERAL_CALL and self.facts.reset_byte is not None

    def _leave_transfer(self) -> None:
        if self.hearing is Hearing.UNKNOWN or (self.data_bytes and not self.chip.is_pointer_known()):
            self.pointer = None
        self.state, self.hearing, self.is_acking, self.data_bytes = State.IDLE, Hearing.NO, False, 0

    def _judge_address(self, start: int, end: int, address: int, ack: bool) -> None:
        rule = self.facts.eight_bit_address
        in_scan, self.last_address = 0 < abs(address - self.last_address) <= 2, address
        if rule is not None and not self.judge.holds(rule, ack or in_scan or address != self.address << 1):
            effect = f"That is the 8-bit form; the 7-bit address is 0x{self.address:02X}."
            self.judge.fail(rule, start, end, f"nothing ACKed the 7-bit address 0x{address:02X}", effect)

    def _on_own_address(self, start: int, end: int, read: bool, ack: bool) -> None:
        rule, owner = self.facts.disabled, self.owner
        owner.reached = True
        self.addressed_at = NEVER
        is_on = owner.power != OFF or (ack and self.chip.is_on_after_all(end))
        if rule is not None and not self.judge.holds(rule, is_on):
            cause = f"the chip was addressed while {self.chip.why_off()}"
            self.judge.fail(rule, start, end, cause, "The transfer was lost.")
        elif self._is_acked(start, end, ack, "its address"):
            self.state, self.addressed_at = State.READ if read else State.POINTER, end

    def _access(self, start: int, end: int, register: Register, byte: int | None, ack: bool) -> None:
        state, began = self.state, start if self.data_bytes else self.began
        if self.data_bytes and self.hearing is not Hearing.UNKNOWN:
            self.chip.continues_burst(start, end, register, state is State.READ)
        self.data_bytes += 1
        self.state = State.SURPLUS  # so a reset that this byte causes cuts nothing short
        if state is State.READ:
            if self.owner.power is not None or byte != 0xFF:  # an absent chip reads 0xFF
                self._read(began, end, register, byte)
        elif self.hearing is Hearing.UNKNOWN:
            self.chip.lose(end, register, "a write may have reached the chip")
        elif byte is not None and self._is_acked(start, end, ack, "a data byte"):
            self.chip.write(began, end, register, (byte | register.lowest) & register.highest)
        following = self.chip.register_after(register)  # a write may have turned auto-increment on
        if following is not None and self.state is State.SURPLUS:
            self.pointer, self.state = following, state

    def _point(self, start: int, end: int, byte: int, ack: bool) -> None:
        if self.hearing is not Hearing.OWN and byte not in self.by_address:
            self.reset()
        elif not self.judge.holds(self.facts.register, byte in self.by_address):
            self.reset()
            cause = f"there is no register 0x{byte:02X}"
            self.judge.fail(self.facts.register, start, end, cause, "The command was lost.")
        elif self._is_acked(start, end, ack, "a register address"):
            self.pointer, self.state = self.by_address[byte], State.VALUE

    def _is_acked(self, start: int, end: int, ack: bool, what: str) -> bool:
        must_ack = self.owner.power is not None and self.hearing is Hearing.OWN
        if must_ack and not self.judge.holds(self.facts.ack, ack):
            effect = "The command was lost. If the capture holds only the host's side, use --host-only."
            self.judge.fail(self.facts.ack, start, end, f"the chip must ACK {what}, but the wire shows a NACK", effect)
        if ack and self.chip.takes_ack(end, self.addressed_at):
            return True
        self._leave_transfer()
        return False

    def _read(self, start: int, end: int, register: Register, byte: int | None) -> None:
        registers, rule, judged = self.registers, self.facts.readback, ~self.chip.unjudged_bits(register)
        self.owner.events.append(Read(start, end, register.name, byte, f"read {register.name} = {register.show(byte)}"))
        if byte is None:
            return
        value, evidence = (byte | register.lowest) & register.highest, f"{register.name} read as {register.show(byte)}"
        held = registers.get(register)
        if (held is None or (value ^ held) & judged) and register.name in registers.assumed:
            if self.owner.capture.initial != "auto" or self.owner.setup.presets:
                cause = f"{evidence}, which is not the state that was given for the start"
                self.judge.fail(rule, start, end, cause, "The value on the wire is adopted.", WARNING)
            registers.disprove_start(evidence)
        registers.assumed.discard(register.name)
        held = registers.get(register)
        if not self.judge.holds(rule, not (byte ^ (value if held is None else held)) & judged):
            expected = f"it should hold {register.show(held)}"
            if held is None and byte & ~register.highest:
                expected = f"its bits {register.show(0xFF & ~register.highest)} always read 0"
            elif held is None:
                expected = f"its bits {register.show(register.lowest)} always read 1"
            self.judge.fail(rule, start, end, f"{evidence}, but {expected}", "The value on the wire is adopted.")
        if value != held:
            self.chip.learn(end, register, value)
