"""What an I2C host does to its two lines. A level of 1 is a line that it lets go."""

from typing import NamedTuple, Protocol

ACK = 0
NACK = 1
RELEASED_BIT = 1  # as the ninth, so that the device can ACK
RELEASED_BYTE = 0xFF  # so that the device can send one


class Hold(NamedTuple):
    """A line gets a level, and then time passes."""

    pin: str
    level: int
    length: int


class I2cTiming(Protocol):
    """It is asked in the order in which the intervals occur."""

    def interval(self, rule: str) -> int:
        """One of those around a START or a STOP."""

    def clock_low(self, sda: int) -> tuple[int, int]:
        """The parts of a low before and after SDA takes this level."""

    def clock_high(self) -> int: ...


def address_byte(address: int, is_read: bool) -> int:
    return (address << 1) | (1 if is_read else 0)


def start(timing: I2cTiming) -> list[Hold]:
    return [Hold("SDA", 0, timing.interval("t_HD;STA"))]


def restart(timing: I2cTiming) -> list[Hold]:
    return [*_low(timing, 1), Hold("SCL", 1, timing.interval("t_SU;STA")), *start(timing)]


def stop(timing: I2cTiming) -> list[Hold]:
    return [*_low(timing, 0), Hold("SCL", 1, timing.interval("t_SU;STO")), Hold("SDA", 1, timing.interval("t_BUF"))]


def byte(timing: I2cTiming, value: int, ninth: int) -> list[Hold]:
    bits = [(value >> bit) & 1 for bit in reversed(range(8))]
    holds = []
    for level in [*bits, ninth]:
        holds += _low(timing, level)
        holds.append(Hold("SCL", 1, timing.clock_high()))
    return holds


def _low(timing: I2cTiming, sda: int) -> list[Hold]:
    before, after = timing.clock_low(sda)
    return [Hold("SCL", 0, before), Hold("SDA", sda, after)]
