"""A ratio-coded frame read as bytes, MSB first. After each byte come a low and a high that are no bit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.units import NS
from ..led.ratio_frame import Bit, Frame, is_one

if TYPE_CHECKING:
    from .ratio_facts import Layout

LOWS_A_BYTE: Final = 9
_LONGEST_BOUNCE: Final = 250 * NS


def lows(frame: Frame) -> int:
    return frame.count() + 1


def is_between_bytes(bit: Bit) -> bool:
    return bit.place % LOWS_A_BYTE == LOWS_A_BYTE - 1


def weight(bit: Bit, layout: Layout) -> int:
    """In the frame's word."""
    return 1 << (8 * layout.size - 1 - (bit.place - bit.place // LOWS_A_BYTE))


def is_distinct(bit: Bit, resolution: int) -> bool:
    """Jitter on PWM of about 50% does not give such a bit, and neither does ringing."""
    short, long = min(bit.rise - bit.fall, bit.end - bit.rise), max(bit.rise - bit.fall, bit.end - bit.rise)
    return short > _LONGEST_BOUNCE and 3 * long >= 4 * short and long - short > resolution


def changes_of_value(frame: Frame, resolution: int) -> int:
    """From bit to bit. PWM has none, or one where its duty changes."""
    values = [is_one(bit) for bit in frame.bits() if is_distinct(bit, resolution)]
    return len([value for value, following in zip(values, values[1:]) if value != following])


def holds_address(bits: list[Bit], address: int | None, resolution: int) -> bool:
    """The first of the eight may be missing."""
    if address is None or not 7 <= len(bits) <= 8:
        return False
    wanted = [bool(address >> place & 1) for place in range(len(bits) - 1, -1, -1)]
    return [is_one(bit) for bit in bits] == wanted and all(is_distinct(bit, resolution // 2) for bit in bits)


def begins_with_address(frame: Frame, address: int | None, resolution: int) -> bool:
    return frame.count() >= 8 and holds_address(frame.bits()[: 8 - frame.unseen_bits], address, resolution)


def last_lows(frame: Frame, count: int) -> Frame:
    """Of a frame whose last low has ended. It may have one low fewer, which then came before the capture."""
    tail = Frame(frame.start, frame.rose, True)
    tail.edges = frame.edges[:-1]
    if lows(frame) != count:
        tail.align(count - 1)
    tail.edges.append(frame.edges[-1])
    return tail
