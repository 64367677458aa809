"""An I2C device that is a set of one-byte registers: a pointer byte, then bytes that are written or read.

    IDLE --its address, write--> POINTER --a register--> VALUE --a byte--> SURPLUS, or VALUE at the next register
    IDLE --its address, read--> READ --a byte--> SURPLUS, or READ at the next register
    any state --START, STOP, a reset, or no ACK from the chip--> IDLE

The wire is held against the model: its ACKs, and what it reads back.
"""

from enum import Enum
from typing import NamedTuple

from ..core.emulator import OFF
from ..core.events import Read
from ..core.facts import WARNING, Register, Rule
from ..core.units import NEVER
from ..links.i2c.frame import NO_VALUE
from ..links.i2c.port import Target
from ..links.i2c.rules import SDA
from .registers import RegisterFile


class MapFacts(NamedTuple):
    address: int  # of 7 bits
    eight_bit_address: Rule
    disabled: Rule
    ack: Rule
    register: Rule
    readback: Rule


class State(Enum):
    IDLE = 1
    POINTER = 2
    VALUE = 3
    READ = 4
    SURPLUS = 5


class MappedChip:
    """What a chip adds to its register map. The bits that are set in a register's `lowest` always read 1."""

    def write(self, start: int, end: int, register: Register, value: int) -> None:
        raise NotImplementedError

    def learn(self, time: int, register: Register, value: int) -> None:
        """A read has shown a value other than the model's."""
        raise NotImplementedError

    def lose(self, time: int, register: Register | None, cause: str) -> None:
        """The capture does not show what was written to this register, or to any."""
        raise NotImplementedError

    def register_after(self, register: Register) -> Register | None:
        """With auto-increment."""
        return None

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
        self.state = State.IDLE
        self.pointer: Register | None = None
        self.began = 0
        self.is_acking = False  # it ACKed this transfer's address, which `state` may not yet have been told
        self.addressed_at = NEVER
        self.last_address = 0  # of any device

    def reset(self) -> None:
        self.state, self.pointer, self.is_acking = State.IDLE, None, False
        self.pull_sda(False)

    def on_shutdown(self, time: int) -> None:
        if self.state in (State.POINTER, State.VALUE, State.READ):
            cause = "the chip was reset inside a transfer"
            self.judge.fail(self.facts.disabled, self.began, time, cause, "It was lost.")
        self.reset()

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        if is_address:
            self.is_acking = byte >> 1 == self.facts.address and self.owner.power != OFF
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

    def on_transfer_end(self) -> None:
        self.state, self.is_acking = State.IDLE, False

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        facts, judge, owner = self.facts, self.judge, self.owner
        self.began = start
        in_scan, self.last_address = 0 < abs(address - self.last_address) <= 2, address
        if not judge.holds(facts.eight_bit_address, ack or in_scan or address != facts.address << 1):
            effect = f"That is the 8-bit form; the 7-bit address is 0x{facts.address:02X}."
            judge.fail(facts.eight_bit_address, start, end, f"nothing ACKed the 7-bit address 0x{address:02X}", effect)
        if address != facts.address:
            return
        owner.reached = True
        self.addressed_at = NEVER
        if not judge.holds(facts.disabled, owner.power != OFF or (ack and self.chip.is_on_after_all(end))):
            cause = f"the chip was addressed while {self.chip.why_off()}"
            judge.fail(facts.disabled, start, end, cause, "The transfer was lost.")
        elif self._is_acked(start, end, ack, "its address"):
            self.state, self.addressed_at = State.READ if read else State.POINTER, end

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        state, pointer, rule = self.state, self.pointer, self.facts.register
        if state is State.SURPLUS:
            effect = "The chip is taken to have no auto-increment, and to ignore the further bytes."
            self.judge.fail(rule, start, end, "the transfer goes on after one data byte", effect, WARNING)
        elif state is State.POINTER and byte is not None:
            self._point(start, end, byte, ack)
        elif pointer is None:
            self.on_transfer_end()
        elif state is not State.IDLE:
            following = self.chip.register_after(pointer)
            self.pointer, self.state = following or pointer, State.SURPLUS if following is None else state
            if state is State.READ and (self.owner.power is not None or byte != 0xFF):  # an absent chip reads 0xFF
                self._read(end, pointer, byte)
            elif state is State.VALUE and byte is not None and self._is_acked(start, end, ack, "a data byte"):
                self.chip.write(self.began, end, pointer, byte | pointer.lowest)

    def _point(self, start: int, end: int, byte: int, ack: bool) -> None:
        if not self.judge.holds(self.facts.register, byte in self.by_address):
            self.reset()
            cause = f"there is no register 0x{byte:02X}"
            self.judge.fail(self.facts.register, start, end, cause, "The command was lost.")
        elif self._is_acked(start, end, ack, "a register address"):
            self.pointer, self.state = self.by_address[byte], State.VALUE

    def _is_acked(self, start: int, end: int, ack: bool, what: str) -> bool:
        if self.owner.power is not None and not self.judge.holds(self.facts.ack, ack):  # otherwise it may be off
            effect = "The command was lost. If the capture holds only the host's side, use --host-only."
            self.judge.fail(self.facts.ack, start, end, f"the chip must ACK {what}, but the wire shows a NACK", effect)
        if ack and self.chip.takes_ack(end, self.addressed_at):
            return True
        self.on_transfer_end()
        return False

    def _read(self, end: int, register: Register, byte: int | None) -> None:
        registers, start, rule = self.registers, self.began, self.facts.readback
        self.owner.events.append(Read(start, end, register.name, byte, f"read {register.name} = {register.show(byte)}"))
        if byte is None:
            return
        value, evidence = byte | register.lowest, f"{register.name} read as {register.show(byte)}"
        if value != registers.get(register) and register.name in registers.assumed:
            if self.owner.capture.initial != "auto" or self.owner.setup.presets:
                cause = f"{evidence}, which is not the state that was given for the start"
                self.judge.fail(rule, start, end, cause, "The value on the wire is adopted.", WARNING)
            registers.disprove_start(evidence)
        registers.assumed.discard(register.name)
        held = registers.get(register)
        if not self.judge.holds(rule, byte == (value if held is None else held)):
            expected = f"it should hold {register.show(held)}"
            if held is None:
                expected = f"its bits {register.show(register.lowest)} always read 1"
            self.judge.fail(rule, start, end, f"{evidence}, but {expected}", "The value on the wire is adopted.")
        if value != held:
            self.chip.learn(end, register, value)
