"""I2C bits into bytes and frames.

FREE --START--> ADDRESS --a byte--> DATA --a byte--> DATA
ADDRESS --a 10-bit prefix that is ACKed--> LOW_ADDRESS --a byte--> DATA
any state --START--> ADDRESS          any state --STOP--> FREE
"""

from enum import Enum
from typing import Final

from ...core.context import Context
from ...core.events import Note
from ...core.units import MS, NEVER, format_time
from .frame import NO_VALUE, RESTART_END, STOP_END, Frame
from .pulses import ByteClock

UNKNOWN_BIT: Final = 2  # beside 0 and 1
HELD_LOW: Final = "held"
_LEAST_HELD: Final = 1 * MS  # a shorter low is too narrow to explain a gap that anyone wonders about
_HIGHS_IN_A_HELD_LOW: Final = 20  # so that a slow clock is none
_BIT_TEXTS: Final = ("0", "1", "?")
_ACK_TEXTS: Final = ("ACK", "NACK", "?")
_TEN_BIT_PREFIX: Final = 0b11110


class State(Enum):
    FREE = 1
    ADDRESS = 2
    LOW_ADDRESS = 3
    DATA = 4


FREE: Final = State.FREE


class Listener:
    """What stacks on the framer."""

    def on_start(self, frame: Frame) -> None:
        raise NotImplementedError

    def on_ack(self, frame: Frame, time: int, state: State, clock: ByteClock | None) -> None:
        """A byte that was sent in this state has its ACK or NACK. One that was fed whole has no clock."""
        raise NotImplementedError

    def on_end(self, frame: Frame) -> None:
        raise NotImplementedError


class Framer:
    """Fed either with bits (`clock_rise`, `clock_fall`) or with whole bytes (`byte`, `acknowledge`)."""

    def __init__(self, owner: Context, listener: Listener) -> None:
        self.owner = owner
        self.listener = listener
        self.detail = owner.detail
        self.state = FREE
        self.frame = Frame(NEVER)  # the latest
        self.bits = 0  # clock pulses seen of this byte
        self.shift = 0  # NO_VALUE once a bit is unknown
        self.bit_text = ""  # until SCL falls
        self.last_ten_bit = NO_VALUE  # a read names only the top bits of the address written before it

    def show_detail(self, is_wanted: bool) -> None:
        self.detail = is_wanted
        self.bit_text = ""

    def start(self, time: int) -> None:
        is_repeated = self.state is not FREE
        self._close(time, RESTART_END)
        if self.detail:
            text, brief = ("repeated START", "Sr") if is_repeated else ("START", "S")
            self.owner.note("field", time, time, text, brief)
        self.state, self.frame = State.ADDRESS, Frame(time)
        self.listener.on_start(self.frame)

    def stop(self, time: int) -> None:
        self._close(time, STOP_END)
        if self.detail:
            self.owner.note("field", time, time, "STOP", "P")

    def finish(self, time: int) -> None:
        self._close(time, "")

    def clock_rise(self, time: int, bit: int) -> None:
        frame = self.frame
        if self.detail:
            self.bit_text = _BIT_TEXTS[bit] if self.bits < 8 else _ACK_TEXTS[bit]
            if time - frame.pulses.fell > _LEAST_HELD:
                self._note_a_long_low(time)
        frame.pulses.rise(time, self.bits)
        if self.bits == 8:
            self.bits = 0
            ack = None if bit == UNKNOWN_BIT else bit == 0
            self.acknowledge(time, ack, frame.pulses.end_byte(self.owner.judge.resolution))
            return
        if self.bits == 0:
            frame.byte_began, self.shift = time, 0
        self.shift = NO_VALUE if bit == UNKNOWN_BIT or self.shift == NO_VALUE else 2 * self.shift + bit
        self.bits += 1

    def clock_fall(self, time: int) -> None:
        frame = self.frame
        frame.pulses.fell = time
        if self.detail and self.bit_text:
            self.owner.events.append(Note(frame.pulses.rose, time, self.bit_text, self.bit_text[0], "bit"))
        if self.bits == 8:
            self.byte(frame.byte_began, time, self.shift)

    def byte(self, start: int, end: int, value: int) -> None:
        frame = self.frame
        frame.byte_began, frame.nacked_at = start, NEVER
        if self.state is State.DATA:
            frame.data.append(None if value == NO_VALUE else value)
            frame.acks.append(None)
        elif value == NO_VALUE:
            frame.address = self.last_ten_bit = NO_VALUE
        elif self.state is State.ADDRESS:
            self._first_byte(value)
        else:
            frame.address = self.last_ten_bit = (frame.address & 3) << 8 | value
            frame.is_ten_bit = True
        if self.detail:
            self._note_byte(start, end, value)

    def acknowledge(self, time: int, ack: bool | None, clock: ByteClock | None = None) -> None:
        frame, state = self.frame, self.state
        if ack is False:
            frame.nacked_at = time
        if state is State.DATA:
            frame.acks[-1] = ack
        else:
            frame.address_ack = ack
            self.state = State.LOW_ADDRESS if ack and self._has_only_a_prefix() else State.DATA
        self.listener.on_ack(frame, time, state, clock)

    def _first_byte(self, value: int) -> None:
        frame = self.frame
        frame.address, frame.is_read = value >> 1, bool(value & 1)
        if frame.is_read and value >> 3 == _TEN_BIT_PREFIX and self.last_ten_bit >> 8 == frame.address & 3:
            frame.address, frame.is_ten_bit = self.last_ten_bit, True
        else:
            self.last_ten_bit = NO_VALUE

    def _has_only_a_prefix(self) -> bool:
        frame = self.frame
        return frame.address >> 2 == _TEN_BIT_PREFIX and not (frame.is_read or frame.is_ten_bit)

    def _close(self, time: int, end: str) -> None:
        frame = self.frame
        if self.state is not FREE:
            frame.ended, frame.end, frame.spare_clocks = time, end, self.bits
            if self.state is State.LOW_ADDRESS and end and self.bits > 1:
                frame.address = NO_VALUE
            self.listener.on_end(frame)
        self.state, self.bits, self.bit_text = FREE, 0, ""
        if end != RESTART_END:
            self.last_ten_bit = NO_VALUE

    def _note_a_long_low(self, rise: int) -> None:
        pulses = self.frame.pulses
        low = rise - pulses.fell
        if pulses.count and low > _HIGHS_IN_A_HELD_LOW * (pulses.fell - pulses.rose):
            text = f"SCL held low for {format_time(low, 3)}: a clock stretch, or a pause of the host"
            self.owner.note("field", pulses.fell, rise, text, HELD_LOW)

    def _note_byte(self, start: int, end: int, value: int) -> None:
        frame = self.frame
        if value == NO_VALUE:
            self.owner.note("field", start, end, "unknown byte", "??")
        elif self.state is State.DATA:
            self.owner.note("field", start, end, f"data 0x{value:02X}", f"{value:02X}")
        else:
            size = "10-bit" if frame.is_ten_bit or self._has_only_a_prefix() else "7-bit"
            way = "read" if frame.is_read else "write"
            number = "…" if self._has_only_a_prefix() else f"0x{frame.address:02X}"
            self.owner.note("field", start, end, f"{size} address {number}, {way}", number + " " + way[0].upper())
