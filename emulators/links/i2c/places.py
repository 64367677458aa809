"""In which transfer, byte and bit something happened, and who drove SDA there."""

from bisect import bisect_left, bisect_right
from typing import Final

from ...core.judging.repeats import Place
from .frame import NO_VALUE, RESTART_END, Frame
from .pulses import CLOCKS_IN_A_BYTE

PLACED_RULES: Final = (
    "f_SCL", "t_LOW", "t_HIGH", "t_HD;STA", "t_SU;STA", "t_SU;STO", "t_BUF", "t_SU;DAT", "t_HD;DAT", "t_SP", "framing",
    "undefined", "data_nack", "no_stop",
)  # fmt: skip
_KEPT_FRAMES: Final = 40  # the timing may be judged some frames late
_OF_THE_TRANSFER: Final = ("f_SCL", "data_nack", "no_stop")
_BEFORE_THE_START: Final = ("t_SU;STA", "t_BUF")
_BEFORE_A_RISE: Final = ("t_LOW", "t_HD;DAT", "t_SU;DAT")
_OF_DATA: Final = ("t_HD;DAT", "t_SU;DAT")


def transfer_name(frame: Frame) -> str:
    target = f" ({'read from' if frame.is_read else 'write to'} 0x{frame.address:02X})"
    return f"First in transfer {frame.number}" + ("" if frame.address == NO_VALUE else target)


def _driver(frame: Frame, clock: int) -> str:
    """Of SDA, in the clock of this number from 0."""
    is_ack = clock % CLOCKS_IN_A_BYTE == CLOCKS_IN_A_BYTE - 1
    device_sends = frame.is_read and clock >= CLOCKS_IN_A_BYTE
    return "the device" if is_ack != device_sends else "the host"


class BusPlace(Place):
    def __init__(self, frame: Frame, rule: str, clock: int) -> None:
        self.frame = frame
        self.rule = rule
        self.clock = clock

    def describe(self) -> str:
        frame, clock = self.frame, self.clock
        transfer = transfer_name(frame)
        if self.rule in _OF_THE_TRANSFER:
            return transfer + "."
        if self.rule == "t_HD;STA" or clock < 0:
            return transfer + ", at the host's START."
        if self.rule == "t_SU;STO" or (frame.end and clock == frame.pulses.count - 1):
            return f"{transfer}, at the host's {'repeated START' if frame.end == RESTART_END else 'STOP'}."
        byte, bit = divmod(clock, CLOCKS_IN_A_BYTE)
        where = "the address" if byte == 0 else f"data byte {byte}"
        where += ", ACK bit" if bit == 8 else f", bit {7 - bit}"
        driver, before = _driver(frame, clock), _driver(frame, max(clock - 1, 0))
        if self.rule in _OF_DATA and before != driver:
            return f"{transfer}, {where}, where SDA passes from {before} to {driver}."
        return f"{transfer}, {where}, where {driver} drives SDA."


class Places:
    def __init__(self) -> None:
        self.recent: list[Frame] = []

    def add(self, frame: Frame) -> None:
        self.recent.append(frame)
        if len(self.recent) > 2 * _KEPT_FRAMES:
            del self.recent[:_KEPT_FRAMES]

    def locate(self, rule: str, time: int) -> Place | None:
        if rule in _BEFORE_THE_START:
            following = [frame for frame in self.recent if frame.began >= time]
            return BusPlace(following[0], rule, -1) if following else None
        for frame in self.recent:
            if frame.began <= time <= frame.ended:
                rises = frame.pulses.rises
                clock = bisect_left(rises, time) if rule in _BEFORE_A_RISE else bisect_right(rises, time) - 1
                return BusPlace(frame, rule, frame.pulses.count - len(rises) + clock)
        return None
