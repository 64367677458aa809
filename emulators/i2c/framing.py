"""I2C bits into bytes and transfers, and the place where an emulated device joins in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.clock import Timer
from ..core.events import Transfer
from ..core.facts import UNDECIDED
from ..core.sampling import SAMPLING
from ..core.units import NEVER, US, plural
from .places import Places
from .rules import FRAMING, HIGH_SPEED, LAST_ACK, SHORTEST_PHASE
from .traffic import Traffic

if TYPE_CHECKING:
    from ..core.emulator import Emulator

NO_VALUE: Final = -1
_ANSWERS: Final = ("ACK", "NACK")  # by the level of SDA
_TEN_BIT_PREFIX: Final = 0b11110
_MASTER_CODE: Final = 0b00001
_LOWEST_ADDRESS: Final = 0x08  # those outside are reserved
_HIGHEST_ADDRESS: Final = 0x77
_SHORTEST_PERIOD: Final = 290_000  # high-speed mode's
_CLOCKS_BLURRED: Final = 18  # after a phase of one sample
_FEW_SAMPLES: Final = 12  # in a period; a faster clock that is nearly in step with the samples can look like that
LONGEST_HIGH: Final = 100 * US  # that is taken for a clock pulse; the samples can hide a STOP too


class Byte(NamedTuple):
    start: int
    end: int
    value: int | None
    is_address: bool
    ack: bool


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

    def on_missed_bits(self, start: int) -> None:
        """The samples cannot show what was sent from this time on, or to whom."""

    def on_transfer_end(self) -> None:
        """A START or a STOP."""


class Framer:
    """Fed either with bits (`clock_rise`, `clock_fall`) or with whole bytes (`byte`, `acknowledge`).

    Coarse samples can hide a clock pulse, a START or a STOP. The device is then told of the bytes only once
    the count of clocks has come out right.
    """

    def __init__(self, owner: Emulator, target: Target | None) -> None:
        self.owner = owner
        self.target = target
        self.detail = owner.detail
        self.recognising = owner.setup.recognising
        self.host_only = owner.setup.host_only
        self.framing = owner.judge.meter(FRAMING)
        self.transfers = 0
        self.traffic = Traffic()
        self.places = Places()
        self.fell = NEVER
        self.withholds = owner.judge.resolution > SHORTEST_PHASE and not owner.setup.live  # a condition may be hidden
        self.blurred_clocks = 0  # still to come
        self.has_missed_clocks = False  # in this capture, so a count that comes out right may be chance
        self.withheld: list[Byte] = []
        self.withheld_until = Timer(owner.clock, self._clock_rested)
        self.rose = NEVER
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
        self.is_blurred = False  # the samples may have hidden a clock pulse or a START
        self.has_thin_clock = False
        self.shortest_period = NEVER  # inside the bytes
        self.longest_period = 0
        self.longest_low = 0
        self.refusals = 0  # of bytes that others followed
        self.refused = False

    def blur(self) -> None:
        """SCL has had a phase of one sample."""
        self.blurred_clocks = _CLOCKS_BLURRED

    def may_have_restarted(self) -> None:
        """SDA and SCL fell in one sample, as they do in a repeated START whose hold time falls between two."""
        if self.bits == 1:
            self.is_blurred = True

    def settle(self) -> None:
        """Tell the device what was withheld, as far as it can be trusted."""
        if self._is_trusted():
            self._tell_withheld()

    def _clock_rested(self, time: int) -> None:
        if self.bits == 1:  # as after a STOP
            self.settle()

    def start(self, time: int) -> None:
        self._close(time, "START")
        if self.detail:
            repeated = self.began != NEVER
            self.owner.note("field", time, time, "repeated START" if repeated else "START", "Sr" if repeated else "S")
        self.places.start(self.transfers + 1, time)
        self._open(time)

    def stop(self, time: int) -> None:
        self._close(time, "STOP")
        if self.detail:
            self.owner.note("field", time, time, "STOP", "P")
        self.last_ten_bit = NO_VALUE
        self._open(NEVER)

    def finish(self, time: int) -> None:
        self._close(time, "")
        self._open(NEVER)

    def clock_rise(self, time: int, sda: int) -> None:
        if self.pulling and self.host_only:
            sda = 0
        if self.detail:
            self.bit_start = time
            self.bit_text = str(sda) if self.bits < 8 else _ANSWERS[sda]
        period, self.rose = time - self.rose, time
        self.longest_low = max(self.longest_low, time - self.fell)
        if self.blurred_clocks:
            self.blurred_clocks -= 1
            self.is_blurred = self.has_thin_clock = True
        if self.bits == 8:
            self.bits = 0
            if self.owner.judge.covers(self.byte_start, time):
                self.traffic.add_period((time - self.byte_start) // 8)
            self.places.current.forget_old_rises()
            self.acknowledge(time, not sda)
            return
        if self.bits == 0:
            self.byte_start, self.shift = time, 0
            if len(self.withheld):
                self.withheld_until.set(time + LONGEST_HIGH)
        else:
            self.shortest_period = min(self.shortest_period, period)
            self.longest_period = max(self.longest_period, period)
        self.shift = self.shift << 1 | sda
        self.bits += 1

    def clock_fall(self, time: int) -> None:
        self.fell = time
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
        if self.in_address:
            phase = self.places.current
            phase.address, phase.is_read = self.address, self.read
        if self.detail:
            self._note_byte(start, end, value)

    def acknowledge(self, time: int, ack: bool) -> None:
        if self.refused:
            self.refusals += 1
        self.refused = not ack
        if self.in_address:
            self.address_ack = ack
            self.awaits_low_address = self.awaits_low_address and ack
        if self.target is None or (self.in_address and self.bytes > 1):
            return
        if self.in_address:
            self.withheld.append(Byte(self.began, time, self.shift >> 1, True, ack))
        else:
            self.withheld.append(Byte(self.byte_start, time, self.data[-1], False, ack))
        if not (self.is_blurred or self.withholds):
            self._tell_withheld()

    def has_master_code(self) -> bool:
        return self.bytes == 1 and self.address >> 2 == _MASTER_CODE and self.address_ack is False

    def _tell_withheld(self) -> None:
        target, withheld = self.target, self.withheld
        if withheld:
            self.withheld = []
        for byte in withheld:
            if target is not None and byte.is_address:
                target.on_address(byte.start, byte.end, byte.value or 0, self.read, byte.ack)
            elif target is not None:
                target.on_data(byte.start, byte.end, byte.value, byte.ack)

    def _is_even(self) -> bool:
        """A missed pulse would double a period."""
        return self.longest_period < 2 * self.shortest_period

    def _is_trusted(self) -> bool:
        return not self.has_thin_clock or (self._is_even() and not self.has_missed_clocks)

    def miss(self, start: int, end: int, cause: str) -> None:
        self.withheld = []
        effect = "Bytes may be missing or wrong" + ("." if self.target is None else ", so every register is unknown.")
        self.owner.judge.fail(SAMPLING, start, end, cause, effect)
        if self.target is not None:
            self.target.on_missed_bits(start)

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

    def _recognise(self, time: int, condition: str) -> None:
        """Whole bytes, answered as I2C has it, for an address that a device can have."""
        is_whole = self.bits == 1 if condition else len(self.data) > 1 and any(self.data)
        is_usable = self.ten_bit or _LOWEST_ADDRESS <= self.address <= _HIGHEST_ADDRESS
        is_answered = self.address_ack is not None and not self.refusals
        if is_whole and is_usable and is_answered and self.shortest_period + self.owner.judge.slack > _SHORTEST_PERIOD:
            content = f"{self.address} {self.read} {self.data[:4]}"
            self.owner.recognise(self.began, time, content, self._is_even())

    def _sum_up(self, time: int, condition: str) -> None:
        judge = self.owner.judge
        if not judge.holds(HIGH_SPEED, not (self.has_master_code() and condition == "START")):
            effect = "The timing is not judged until the STOP."
            severity = UNDECIDED if self.is_blurred else ""
            judge.fail(HIGH_SPEED, self.began, time, "a master code began high-speed mode", effect, severity)
            return
        if not judge.covers(self.began, time):
            return
        ack = None if self.host_only else self.address_ack
        if self.is_blurred and not (self.bits == 1 and self._is_trusted()):
            self.traffic.may_hide_an_answer = True
        device = self.traffic.add_transfer(self.began, time, self.address, self.ten_bit, ack)
        if self.longest_low > 2 * self.shortest_period:
            device.longest_stretch = max(device.longest_stretch, self.longest_low)
        is_whole_read = self.read and len(self.data) > 0 and bool(condition) and self.bits == 1 and not self.is_blurred
        if is_whole_read and not judge.holds(LAST_ACK, self.refused):
            effect = "The device goes on to send, and with a 0 as its next bit it would block the STOP."
            judge.fail(LAST_ACK, self.began, time, "the host ACKed the last byte that it read", effect)

    def _close(self, time: int, condition: str) -> None:
        self.places.current.ended_by = self.places.current.ended_by or condition.replace("START", "repeated START")
        is_cut = bool(condition) and self.bits > 1  # the first clock pulse after a byte is the condition's own
        is_miscounted = is_cut or (bool(condition) and self.bytes > 0 and self.bits == 0)
        resolution = self.owner.judge.resolution
        if is_miscounted and resolution > SHORTEST_PHASE and self.shortest_period < _FEW_SAMPLES * resolution:
            self.is_blurred = True
        if is_miscounted and self.has_thin_clock:
            self.has_missed_clocks = True
        if is_cut:
            cause = f"a {condition} cut a byte after " + plural(self.bits - 1, "bit")
            self.framing.fail(
                self.byte_start, time, cause, "The byte was dropped.", UNDECIDED if self.is_blurred else ""
            )
        if self.is_blurred and (is_miscounted or (self.target is not None and not self._is_trusted())):
            self.miss(self.began, time, "SCL is too fast for the samples, and its pulses do not add up")
        self._tell_withheld()
        if self.bytes and not (self.awaits_low_address and is_cut):
            self.transfers += 1
            self._sum_up(time, condition)
            if self.recognising:
                self._recognise(time, condition)
            self.owner.events.append(
                Transfer(self.began, time, self.address, self.read, self.address_ack, tuple(self.data), self.ten_bit)
            )
        self.bits, self.bit_start, self.sending, self.pulling = 0, NEVER, None, False
        if self.target is not None:
            self.target.pull_sda(False)
            self.target.on_transfer_end()
