"""In which transfer, byte and bit something happened, and who drove SDA there."""

from bisect import bisect_left, bisect_right
from typing import Final

from ....core.judging.judge import Judge
from ....core.judging.repeats import Place
from ..frame import NO_VALUE, RESTART_END, I2cFrame
from ..pulses import BITS_IN_A_BYTE, CLOCKS_IN_A_BYTE

_AT_THE_START: Final = -1  # in place of a clock pulse's number
_KEPT_FRAMES: Final = 40  # the timing may be judged some frames late

_PLACED_RULES: Final = (
    "f_SCL", "t_LOW", "t_HIGH", "t_HD;STA", "t_SU;STA", "t_SU;STO", "t_BUF", "t_SU;DAT", "t_HD;DAT", "t_SP", "framing",
    "undefined", "data_nack", "no_stop",
)  # fmt: skip
_ABOUT_THE_TRANSFER: Final = ("f_SCL", "data_nack", "no_stop")
_ABOUT_DATA: Final = ("t_HD;DAT", "t_SU;DAT")
_BEFORE_A_START: Final = ("t_SU;STA", "t_BUF")  # so they belong to the frame that follows
_BEFORE_A_RISE: Final = ("t_LOW", "t_HD;DAT", "t_SU;DAT")  # so they belong to the clock pulse that follows


def transfer_name(frame: I2cFrame) -> str:
    name = f"First in transfer {frame.number}"
    if frame.address == NO_VALUE:
        return name
    direction = "read from" if frame.is_read else "write to"
    return f"{name} ({direction} 0x{frame.address:02X})"


class BusPlace(Place):
    """It is put into words only later, when the frame's address and end are known."""

    def __init__(self, frame: I2cFrame, rule: str, clock: int) -> None:
        self.frame = frame
        self.rule = rule
        self.clock = clock  # the number of the pulse in the frame, from 0

    def describe(self) -> str:
        frame = self.frame
        transfer = transfer_name(frame)
        if self.rule in _ABOUT_THE_TRANSFER:
            return f"{transfer}."
        if self.rule == "t_HD;STA" or self.clock < 0:
            return f"{transfer}, at the host's START."
        is_the_closing_pulse = bool(frame.end) and self.clock == frame.pulses.count - 1
        if self.rule == "t_SU;STO" or is_the_closing_pulse:
            condition = "repeated START" if frame.end == RESTART_END else "STOP"
            return f"{transfer}, at the host's {condition}."
        return f"{transfer}, {self._byte_and_bit()}, where {self._who_drives()}."

    def _byte_and_bit(self) -> str:
        byte, pulse = divmod(self.clock, CLOCKS_IN_A_BYTE)
        byte_name = "the address" if byte == 0 else f"data byte {byte}"
        if pulse == BITS_IN_A_BYTE:
            return f"{byte_name}, ACK bit"
        return f"{byte_name}, bit {BITS_IN_A_BYTE - 1 - pulse}"

    def _who_drives(self) -> str:
        driver = self._driver_in(self.clock)
        previous = self._driver_in(max(self.clock - 1, 0))
        if self.rule in _ABOUT_DATA and previous != driver:  # the edge may be either side's
            return f"SDA passes from {previous} to {driver}"
        return f"{driver} drives SDA"

    def _driver_in(self, clock: int) -> str:
        """One side sends a byte's bits, and the other its ACK."""
        is_ack = clock % CLOCKS_IN_A_BYTE == BITS_IN_A_BYTE
        is_the_devices_byte = self.frame.is_read and clock >= CLOCKS_IN_A_BYTE
        return "the host" if is_ack == is_the_devices_byte else "the device"


class Places:
    """The latest frames, in which the bus's rules look up where a finding lies."""

    def __init__(self, judge: Judge) -> None:
        self.recent: list[I2cFrame] = []
        for symbol in _PLACED_RULES:
            judge.by_symbol[symbol].place_with(self.locate)

    def add(self, frame: I2cFrame) -> None:
        self.recent.append(frame)
        if len(self.recent) > 2 * _KEPT_FRAMES:
            del self.recent[:_KEPT_FRAMES]

    def locate(self, rule: str, time: int) -> Place | None:
        if rule in _BEFORE_A_START:
            for frame in self.recent:
                if frame.began >= time:
                    return BusPlace(frame, rule, _AT_THE_START)
        else:
            for frame in self.recent:
                if frame.began <= time <= frame.ended:
                    return BusPlace(frame, rule, _clock_at(frame, rule, time))
        return None


def _clock_at(frame: I2cFrame, rule: str, time: int) -> int:
    rises = frame.pulses.rises
    forgotten = frame.pulses.count - len(rises)
    if rule in _BEFORE_A_RISE:
        return forgotten + bisect_left(rises, time)
    return forgotten + bisect_right(rises, time) - 1
