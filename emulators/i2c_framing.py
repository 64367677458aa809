"""I2C bits into bytes and transfers, and the place where an emulated device joins in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .events import Transfer
from .i2c_timing import FRAMING
from .units import NEVER, plural

if TYPE_CHECKING:
    from .emulator import Emulator

NO_VALUE: Final = -1
_TEN_BIT_PREFIX: Final = 0b11110


class Target:
    """A device on the bus. This one is absent: it answers nothing."""

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        """Whether to pull SDA low after this byte from the host."""
        return False

    def sends(self) -> int | None:
        """The byte to send next in a read: None if not sending, NO_VALUE if its value is unknown."""
        return None

    def pull_sda(self, low: bool) -> None:
        """Drive or release SDA until the next falling clock edge."""

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        """A 7-bit address and its answer."""

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        """A data byte and its answer."""

    def on_transfer_end(self) -> None:
        """A START or a STOP."""


class Framer:
    """Fed either with bits (`clock_rise`, `clock_fall`) or with whole bytes (`byte`, `acknowledge`)."""

    def __init__(self, owner: Emulator, target: Target | None) -> None:
        self.owner = owner
        self.target = target
        self.detail = owner.detail
        self.host_only = owner.setup.host_only
        self.framing = owner.judge.meter(FRAMING)
        self.transfers = 0
        self.whole_transfers = 0
        self.bits = 0  # clock pulses seen of this byte
        self.shift = 0
        self.byte_start = 0
        self.bit_start = NEVER
        self.bit_text = ""
        self.pulling = False
        self.sending: int | None = None
        self.last_ten_bit = NO_VALUE  # a read names only the top bits of the address written before it
        self._open(NEVER)

    def _open(self, time: int) -> None:
        self.began = time
        self.bytes = 0
        self.address = NO_VALUE
        self.read = False
        self.ten_bit = False
        self.awaits_low_address = False
        self.in_address = True
        self.address_ack: bool | None = None
        self.data: list[int | None] = []

    def start(self, time: int) -> None:
        self._close(time, "START")
        if self.detail:
            repeated = self.began != NEVER
            self.owner.note("field", time, time, "repeated START" if repeated else "START", "Sr" if repeated else "S")
        self._open(time)

    def stop(self, time: int) -> None:
        self._close(time, "STOP")
        if self.detail:
            self.owner.note("field", time, time, "STOP", "P")
        self.last_ten_bit = NO_VALUE
        self._open(NEVER)

    def finish(self, time: int) -> None:
        self.bits = 0
        self._close(time, "")
        self._open(NEVER)

    def clock_rise(self, time: int, sda: int) -> None:
        if self.pulling and self.host_only:
            sda = 0
        if self.detail:
            self.bit_start = time
            self.bit_text = str(sda) if self.bits < 8 else "NACK" if sda else "ACK"
        if self.bits == 8:
            self.bits = 0
            self.acknowledge(time, not sda)
            return
        if self.bits == 0:
            self.byte_start, self.shift = time, 0
        self.shift = self.shift << 1 | sda
        self.bits += 1

    def clock_fall(self, time: int) -> None:
        if self.bit_start != NEVER:
            self.owner.note("bit", self.bit_start, time, self.bit_text, self.bit_text[0])
            self.bit_start = NEVER
        if self.bits == 8:
            self.byte(self.byte_start, time, self.shift)
        target = self.target
        if target is not None:
            self._answer(target)

    def byte(self, start: int, end: int, value: int) -> None:
        self.byte_start, self.shift = start, value
        self.in_address = self.bytes == 0 or self.awaits_low_address
        self.bytes += 1
        self.framing.measured += 1
        if self.bytes == 1:
            self._first_byte(value)
        elif self.awaits_low_address:
            self.address = self.last_ten_bit = (self.address & 3) << 8 | value
            self.ten_bit, self.awaits_low_address = True, False
        else:
            self.data.append(None if self.host_only and self.sending == NO_VALUE else value)
        if self.detail:
            self._note_byte(start, end, value)

    def acknowledge(self, time: int, ack: bool) -> None:
        target = self.target
        if self.in_address:
            self.address_ack = ack
            self.awaits_low_address = self.awaits_low_address and ack
            if target is not None and self.bytes == 1:
                target.on_address(self.began, time, self.shift >> 1, self.read, ack)
        elif target is not None:
            target.on_data(self.byte_start, time, self.data[-1], ack)

    def _first_byte(self, value: int) -> None:
        self.address, self.read = value >> 1, bool(value & 1)
        if value >> 3 == _TEN_BIT_PREFIX:
            if not self.read:
                self.awaits_low_address = True
            elif self.last_ten_bit >> 8 == self.address & 3:
                self.address, self.ten_bit = self.last_ten_bit, True

    def _answer(self, target: Target) -> None:
        """Set SDA for the clock pulse that comes next."""
        if self.bits == 8:
            pulling = (self.in_address or not self.read) and target.acknowledges(self.shift, self.bytes == 1)
        else:
            if self.bits == 0:
                self.sending = target.sends() if self.read else None
            sending = self.sending
            pulling = sending is not None and not sending >> (7 - self.bits) & 1
        if pulling != self.pulling:
            self.pulling = pulling
            target.pull_sda(pulling)

    def _note_byte(self, start: int, end: int, value: int) -> None:
        if self.in_address:
            size = "10-bit" if self.ten_bit or self.awaits_low_address else "7-bit"
            way = "read" if self.read else "write"
            number = "…" if self.awaits_low_address else f"0x{self.address:02X}"
            self.owner.note("field", start, end, f"{size} address {number}, {way}", number + " " + way[0].upper())
        else:
            self.owner.note("field", start, end, f"data 0x{value:02X}", f"{value:02X}")

    def _close(self, time: int, condition: str) -> None:
        if self.bits > 1:  # the first clock pulse after a byte is the condition's own
            cause = f"a {condition} cut a byte after " + plural(self.bits - 1, "bit")
            self.framing.fail(self.byte_start, time, cause, "The byte was dropped.")
        if self.bytes and not (self.awaits_low_address and self.bits > 1):
            self.transfers += 1
            ends_well = self.bits == 1 if condition else bool(self.address_ack and self.data)
            self.whole_transfers += ends_well and self.address_ack is not None
            self.owner.events.append(
                Transfer(self.began, time, self.address, self.read, self.address_ack, tuple(self.data), self.ten_bit)
            )
        self.bits, self.bit_start, self.sending, self.pulling = 0, NEVER, None, False
        if self.target is not None:
            self.target.pull_sda(False)
            self.target.on_transfer_end()
