"""I2C bits into bytes and frames.

FREE --START--> ADDRESS --a byte--> DATA --a byte--> DATA
ADDRESS --a 10-bit prefix for a write, with an ACK--> LOW_ADDRESS --a byte--> DATA
any state --START--> ADDRESS          any state --STOP--> FREE

The state changes at a byte's ACK or NACK.
"""

from enum import Enum
from typing import Final

from ...core.context import Context
from ...core.events import Note
from ...core.units import MS, NOT_YET, format_time
from .frame import NO_END, NO_VALUE, RESTART_END, STOP_END, I2cFrame
from .pulses import BITS_IN_A_BYTE, ByteClock

UNKNOWN_BIT: Final = 2  # beside 0 and 1
_BIT_TEXTS: Final = ("0", "1", "?")
_ACK_TEXTS: Final = ("ACK", "NACK", "?")
_TOP_ADDRESS_BITS: Final = 0b11  # of a 10-bit prefix: bits 9 and 8 of the address

# A long low of SCL gets a note, to explain the gap among the bits.
HELD_LOW: Final = "held"  # its brief text
_SHORTEST_HELD_LOW: Final = 1 * MS  # a shorter low is too narrow to make a gap that anyone wonders about
_HIGHS_IN_A_HELD_LOW: Final = 20  # a slow clock's own lows are about as long as its highs


class BusState(Enum):
    FREE = 1
    ADDRESS = 2
    LOW_ADDRESS = 3
    DATA = 4


FREE: Final = BusState.FREE  # it is tested at every edge, and an enum's members are slow to look up


class FrameListener:
    """For each frame it gets `on_start`, then `on_ack` for each whole byte, and then `on_end`.

    At a repeated START, one frame ends before the next starts.
    """

    def on_start(self, frame: I2cFrame) -> None:
        raise NotImplementedError

    def on_ack(self, frame: I2cFrame, time: int, state: BusState, clock: ByteClock | None) -> None:
        """A byte that was sent in this state has its ACK or NACK. One that was fed whole has no clock."""
        raise NotImplementedError

    def on_end(self, frame: I2cFrame) -> None:
        raise NotImplementedError


class I2cFramer:
    """After `start`, feed it either clock edges (`clock_fall`, `clock_rise`) or whole bytes (`byte`, `acknowledge`)."""

    def __init__(self, owner: Context, listener: FrameListener) -> None:
        self.owner = owner
        self.listener = listener
        self.resolution = owner.judge.resolution
        self.shows_detail = owner.detail
        self.state = FREE
        self.frame = I2cFrame(NOT_YET)  # the latest
        self.fell_at = NOT_YET  # SCL's latest fall in a frame
        self.bits = 0  # of this byte so far
        self.value = 0  # of those bits; NO_VALUE once one is unknown
        self.bit_text = ""  # for the note on this bit, which is made when SCL falls
        self.ten_bit_address = NO_VALUE  # that is still selected; a read names only its top bits

    def show_detail(self, is_wanted: bool) -> None:
        self.shows_detail = is_wanted
        self.bit_text = ""

    def is_in_first_pulse(self) -> bool:
        """Of a byte. That is where a repeated START or a STOP belongs."""
        return self.bits == 1

    def start(self, time: int) -> None:
        is_repeated = self.state is not FREE
        self._close(time, RESTART_END)
        if self.shows_detail:
            self._note_start(time, is_repeated)
        self.state = BusState.ADDRESS
        self.frame = I2cFrame(time)
        self.listener.on_start(self.frame)

    def stop(self, time: int) -> None:
        self._close(time, STOP_END)
        if self.shows_detail:
            self.owner.note("field", time, time, "STOP", "P")

    def finish(self, time: int) -> None:
        self._close(time, NO_END)

    def clock_rise(self, time: int, bit: int) -> None:
        frame = self.frame
        low = time - self.fell_at
        if self.shows_detail:
            self.bit_text = _BIT_TEXTS[bit] if self.bits < BITS_IN_A_BYTE else _ACK_TEXTS[bit]
            if low > _SHORTEST_HELD_LOW:
                self._note_a_held_low(time)
        frame.pulses.rise(time, low, self.bits)

        if self.bits == BITS_IN_A_BYTE:
            self.bits = 0
            ack = None if bit == UNKNOWN_BIT else bit == 0
            self.acknowledge(time, ack, frame.pulses.end_byte(self.resolution))
            return
        if self.bits == 0:
            frame.byte_began = time
            self.value = 0
        if bit == UNKNOWN_BIT or self.value == NO_VALUE:
            self.value = NO_VALUE
        else:
            self.value = 2 * self.value + bit
        self.bits += 1

    def clock_fall(self, time: int) -> None:
        """A bit counts only now: until SCL falls, a START or a STOP can still take its place."""
        self.fell_at = time
        if self.shows_detail and self.bit_text:
            pulses = self.frame.pulses
            initial = self.bit_text[0]
            self.owner.events.append(Note(pulses.rose_at, time, self.bit_text, initial, "bit"))
        if self.bits == BITS_IN_A_BYTE:
            self.byte(self.frame.byte_began, time, self.value)

    def byte(self, start: int, end: int, value: int) -> None:
        frame = self.frame
        frame.byte_began = start
        frame.nacked_at = NOT_YET
        if self.state is BusState.DATA:
            frame.data.append(None if value == NO_VALUE else value)
            frame.acks.append(None)
        elif value == NO_VALUE:
            frame.address = NO_VALUE
            self.ten_bit_address = NO_VALUE
        elif self.state is BusState.ADDRESS:
            self._take_address(value)
        else:
            self._take_low_address(value)
        if self.shows_detail:
            self._note_byte(start, end, value)

    def acknowledge(self, time: int, ack: bool | None, clock: ByteClock | None = None) -> None:
        frame = self.frame
        state = self.state
        if ack is False:
            frame.nacked_at = time
        if state is BusState.DATA:
            frame.acks[-1] = ack
        else:
            frame.address_ack = ack
            self.state = BusState.LOW_ADDRESS if ack and self._lacks_low_address() else BusState.DATA
        self.listener.on_ack(frame, time, state, clock)

    def _take_address(self, byte: int) -> None:
        frame = self.frame
        frame.address = byte >> 1
        frame.is_read = bool(byte & 1)
        if frame.is_read and self._names_the_selected_device():
            frame.address = self.ten_bit_address
            frame.is_ten_bit = True
        else:
            self.ten_bit_address = NO_VALUE

    def _take_low_address(self, byte: int) -> None:
        frame = self.frame
        top_bits = frame.address & _TOP_ADDRESS_BITS
        self.ten_bit_address = top_bits << BITS_IN_A_BYTE | byte
        frame.address = self.ten_bit_address
        frame.is_ten_bit = True

    def _names_the_selected_device(self) -> bool:
        """A 10-bit read is a write of the whole address, a repeated START, and then the prefix alone."""
        frame = self.frame
        top_bits = frame.address & _TOP_ADDRESS_BITS
        return frame.has_ten_bit_prefix() and self.ten_bit_address >> BITS_IN_A_BYTE == top_bits

    def _lacks_low_address(self) -> bool:
        return self.frame.has_ten_bit_prefix() and not self.frame.is_read

    def _close(self, time: int, end: str) -> None:
        frame = self.frame
        if self.state is not FREE:
            frame.close(time, end, self.bits)
            if self.state is BusState.LOW_ADDRESS and end and self.bits > 1:  # it cuts the address's second byte
                frame.address = NO_VALUE
            self.listener.on_end(frame)
        self.state = FREE
        self.bits = 0
        self.bit_text = ""
        if end != RESTART_END:
            self.ten_bit_address = NO_VALUE

    def _note_start(self, time: int, is_repeated: bool) -> None:
        if is_repeated:
            self.owner.note("field", time, time, "repeated START", "Sr")
        else:
            self.owner.note("field", time, time, "START", "S")

    def _note_a_held_low(self, rise: int) -> None:
        pulses = self.frame.pulses
        if not pulses.count:  # there is no high yet to compare it with
            return
        low = rise - self.fell_at
        high = self.fell_at - pulses.rose_at
        if low > _HIGHS_IN_A_HELD_LOW * high:
            text = f"SCL held low for {format_time(low, 3)}: a clock stretch, or a pause of the host"
            self.owner.note("field", self.fell_at, rise, text, HELD_LOW)

    def _note_byte(self, start: int, end: int, value: int) -> None:
        if value == NO_VALUE:
            self.owner.note("field", start, end, "unknown byte", "??")
        elif self.state is BusState.DATA:
            self.owner.note("field", start, end, f"data 0x{value:02X}", f"{value:02X}")
        else:
            self._note_address(start, end)

    def _note_address(self, start: int, end: int) -> None:
        frame = self.frame
        is_partial = self._lacks_low_address()
        size = "10-bit" if frame.is_ten_bit or is_partial else "7-bit"
        number = "…" if is_partial else f"0x{frame.address:02X}"
        direction = "read" if frame.is_read else "write"
        initial = direction[0].upper()
        self.owner.note("field", start, end, f"{size} address {number}, {direction}", f"{number} {initial}")
