"""The edges of what may be a frame. A bit is a low and then a high, from one falling edge to the next."""

from __future__ import annotations

from enum import Enum
from typing import Final

from ...core.link import Trust
from ...core.units import NEVER, NS
from .layout import Layout

_LONGEST_BOUNCE: Final = 250 * NS


class Bit:
    def __init__(self, weight: int, fall: int, rise: int, end: int) -> None:
        self.weight = weight  # in the word; 0 for the gap between two bytes
        self.fall = fall
        self.rise = rise
        self.end = end


def is_one(bit: Bit) -> bool:
    return bit.end - bit.rise > bit.rise - bit.fall


def is_distinct(bit: Bit, resolution: int) -> bool:
    """Jitter on PWM of about 50% does not give such a bit, and neither does ringing."""
    short, long = min(bit.rise - bit.fall, bit.end - bit.rise), max(bit.rise - bit.fall, bit.end - bit.rise)
    return short > _LONGEST_BOUNCE and 3 * long >= 4 * short and long - short > resolution


class Alignment(Enum):
    KNOWN = 1  # the first low is the first bit's
    CUT = 2  # the capture may have begun inside the frame, or the first low may be a detection
    LOST = 3  # it follows pulses that gave no good frame


class Frame:
    def __init__(self, layout: Layout, start: int, rose: int, alignment: Alignment) -> None:
        self.layout = layout
        self.start = start
        self.edges = [start]  # a fall, then a rise, and so on
        self.rose = rose  # before the first fall; -NEVER if that is not to be judged
        self.alignment = alignment
        self.unseen_bits = 0  # at its start
        self._bits: list[Bit] = []
        # Once it has all its bits:
        self.end = NEVER  # the fall that completed it; if it is lost, from when the code is unknown
        self.word = 0
        self.trust = Trust.WHOLE
        self.doubt = ""  # why a complete frame is not whole

    def lows(self) -> int:
        return self.unseen_bits + (len(self.edges) + 1) // 2

    def bits(self) -> list[Bit]:
        """Those that have ended. Each is built once, since many checks go through them."""
        edges, weights, bits = self.edges, self.layout.weights, self._bits
        del bits[(len(edges) - 1) // 2 :]
        for at in range(2 * len(bits), len(edges) - 2, 2):
            place = self.unseen_bits + at // 2
            bits.append(Bit(weights[place] if place < len(weights) else 0, edges[at], edges[at + 1], edges[at + 2]))
        return bits

    def read(self) -> int:
        unseen = self.layout.fixed_value & self.layout.weights[0] if self.unseen_bits else 0
        return unseen + sum([bit.weight for bit in self.bits() if is_one(bit)])

    def has_address(self, resolution: int) -> bool:
        layout = self.layout
        own = [bit for bit in self.bits() if bit.weight & layout.address_mask]
        is_whole = len(own) == 8 or (len(own) == 7 and self.unseen_bits > 0 and not layout.ends_in_address)
        return is_whole and all(
            is_one(bit) == bool(bit.weight & layout.fixed_value) and is_distinct(bit, resolution // 2) for bit in own
        )

    def changes_of_value(self, resolution: int) -> int:
        """From bit to bit. PWM has none, or one where its duty changes."""
        values = [is_one(bit) for bit in self.bits() if is_distinct(bit, resolution)]
        return len([value for value, following in zip(values, values[1:]) if value != following])

    def tail(self, lows: int) -> Frame:
        """Its last lows, as a frame's first. Any that it lacks came before the capture."""
        skipped = 2 * max(self.lows() - lows, 0)
        tail = Frame(self.layout, self.edges[skipped], self.rose if self.lows() == lows else -NEVER, Alignment.KNOWN)
        tail.edges, tail.unseen_bits = self.edges[skipped:], max(lows - self.lows(), 0)
        return tail

    def shortest_pulse(self) -> int:
        return min([later - earlier for earlier, later in zip(self.edges, self.edges[1:])] or [NEVER])
