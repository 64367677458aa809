"""The edges of a frame whose bits are a low and then a high, and 1 where the high is the longer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.sampling import one_sample_limit
from ..core.units import NEVER, NS

if TYPE_CHECKING:
    from ..core.settings import Setup

_FINE_SAMPLES: Final = 100 * NS  # with these, a phase of one sample is a fault on the wire for certain


class Bit(NamedTuple):
    place: int
    fall: int
    rise: int
    end: int


def is_one(bit: Bit) -> bool:
    return bit.end - bit.rise > bit.rise - bit.fall


def may_blur(setup: Setup) -> bool:
    return setup.resolution_ps > _FINE_SAMPLES and not setup.rate_is_a_bound


def reversed_bits(value: int, width: int) -> int:
    return int(format(value, f"0{width}b")[::-1], 2)


class Frame:
    def __init__(self, start: int, rose: int, is_aligned: bool) -> None:
        self.start = start
        self.edges = [start]  # a fall, then a rise, and so on
        self.rose = rose  # before the first fall; -NEVER if that was not captured
        self.is_aligned = is_aligned  # its first low is known to be its first bit's
        self.unseen_bits = 0  # at its start
        self.is_complete = False
        self.end = NEVER  # the fall that completed it
        self.word = 0
        self.doubtful = 0  # a mask of the bits whose timing was broken
        self.acknowledged = False
        self.awaits_ack = False  # to tell whether the chip took it

    def count(self) -> int:
        return self.unseen_bits + (len(self.edges) - 1) // 2

    def bits(self) -> list[Bit]:
        edges = self.edges
        return [
            Bit(self.unseen_bits + at // 2, edges[at], edges[at + 1], edges[at + 2])
            for at in range(0, len(edges) - 2, 2)
        ]

    def last_bits(self, count: int) -> int:
        """With the first of them as the least significant."""
        value = 0
        for place, bit in enumerate(self.bits()[-count:]):
            if is_one(bit):
                value |= 1 << place
        return value

    def align(self, size: int) -> None:
        """The last fall ends a frame of this many bits."""
        self.edges = self.edges[-(2 * size + 1) :]
        self.unseen_bits = size - len(self.edges) // 2
        self.start, self.rose, self.is_aligned = self.edges[0], -NEVER, True

    def shortest_phase(self) -> int:
        return min([later - earlier for earlier, later in zip(self.edges, self.edges[1:])] or [NEVER])

    def has_thin_phase(self, setup: Setup) -> bool:
        """Whether the samples may have missed a pulse, or caught a spike."""
        return may_blur(setup) and self.shortest_phase() < one_sample_limit(setup.resolution_ps)

    def longest_bit_low(self) -> int:
        return max([bit.rise - bit.fall for bit in self.bits()] or [0])
