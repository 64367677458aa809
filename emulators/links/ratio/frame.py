"""The edges of what may be a frame. A bit is a low and then a high, from one falling edge to the next."""

from __future__ import annotations

from enum import Enum
from typing import Final

from ...core.link import Trust
from ...core.units import LONG_AGO, NO_LIMIT, NOT_YET, NS
from .layout import BYTE, GAP, FrameLayout

_LONGEST_BOUNCE: Final = 250 * NS  # a little over a spike's 200 ns, and far under a legal 2 µs


class Bit:
    def __init__(self, weight: int, fall: int, rise: int, end: int) -> None:
        self.weight = weight  # in the word, or GAP
        self.fall = fall
        self.rise = rise
        self.end = end

    def low(self) -> int:
        return self.rise - self.fall

    def high(self) -> int:
        return self.end - self.rise

    def is_one(self) -> bool:
        return self.end - self.rise > self.rise - self.fall

    def is_distinct(self, resolution: int) -> bool:
        """Whether it is clearly a 0 or a 1. 4:3 lies between jitter on PWM of 50% and the 2:1 of a legal bit."""
        low = self.rise - self.fall
        high = self.end - self.rise
        short = min(low, high)
        long = max(low, high)
        return short > _LONGEST_BOUNCE and 3 * long >= 4 * short and long - short > resolution


class Alignment(Enum):
    """Whether the first of some lows is a frame's first, so that counting them finds its end."""

    KNOWN = 1
    CUT = 2  # the capture may have begun inside the frame, or the first low may be a detection
    LOST = 3  # they follow pulses that gave no good frame


class RatioFrame:
    """It grows with each edge, and may turn out to be several frames, a part of one, or PWM."""

    def __init__(self, layout: FrameLayout, start: int, rose: int, alignment: Alignment) -> None:
        self.layout = layout
        self.start = start
        self.edges = [start]  # a fall, then a rise, and so on
        self.rose = rose  # before the first fall; LONG_AGO if that high is not to be judged
        self.alignment = alignment
        self.unseen_bits = 0  # that came before the capture
        self._bits: list[Bit] = []
        # After `complete` or `lose`:
        self.end = NOT_YET  # the fall that completed it; if it is lost, from when the code is unknown
        self.word = 0
        self.trust = Trust.WHOLE
        self.why_unsure = ""  # of a frame that has all its bits, and yet is not whole

    # Its edges.

    def lows(self) -> int:
        return self.unseen_bits + (len(self.edges) + 1) // 2

    def first_rise(self) -> int:
        return self.edges[1]

    def first_low(self) -> int:
        return self.edges[1] - self.start

    def last_edge(self) -> int:
        return self.edges[-1]

    def ends_low(self) -> bool:
        return len(self.edges) % 2 == 1

    def shortest_pulse(self) -> int:
        """Of its highs and lows."""
        shortest = NO_LIMIT
        for index in range(1, len(self.edges)):
            shortest = min(shortest, self.edges[index] - self.edges[index - 1])
        return shortest

    def tail(self, lows: int) -> RatioFrame:
        """Its last lows, as a frame's first. Any that it lacks came before the capture."""
        surplus = self.lows() - lows
        edges = self.edges[2 * max(surplus, 0) :]
        rose = self.rose if surplus == 0 else LONG_AGO
        tail = RatioFrame(self.layout, edges[0], rose, Alignment.KNOWN)
        tail.edges = edges
        tail.unseen_bits = max(-surplus, 0)
        return tail

    # Its bits.

    def bits(self) -> list[Bit]:
        """Those that have ended. Each is built once, since many checks go through them."""
        edges = self.edges
        weights = self.layout.weights
        bits = self._bits
        del bits[(len(edges) - 1) // 2 :]  # the last fall is taken back if it began a shutdown
        for at in range(2 * len(bits), len(edges) - 2, 2):
            place = self.unseen_bits + at // 2
            weight = weights[place] if place < len(weights) else GAP
            bits.append(Bit(weight, edges[at], edges[at + 1], edges[at + 2]))
        return bits

    def read(self) -> int:
        """The word. A first bit that was not captured is taken to have its fixed value."""
        word = 0
        if self.unseen_bits:
            word = self.layout.fixed_value & self.layout.weights[0]
        for bit in self.bits():
            if bit.is_one():
                word += bit.weight
        return word

    def has_address(self, resolution: int) -> bool:
        """Whether each bit of the address is there, right and distinct. Its first may have come before the capture."""
        layout = self.layout
        seen = 0
        for bit in self.bits():
            if bit.weight & layout.address_mask:
                is_right = bit.is_one() == bool(bit.weight & layout.fixed_value)
                if not (is_right and bit.is_distinct(resolution // 2)):
                    return False
                seen += 1
        may_lack_first = self.unseen_bits > 0 and not layout.ends_in_address
        return seen == BYTE or (seen == BYTE - 1 and may_lack_first)

    def changes_of_value(self, resolution: int) -> int:
        """From bit to bit. PWM has none, or one where its duty changes."""
        values = [bit.is_one() for bit in self.bits() if bit.is_distinct(resolution)]
        return len([value for value, following in zip(values, values[1:]) if value != following])

    # What came of it.

    def complete(self) -> None:
        """It has all its bits."""
        self.word = self.read()
        self.end = self.bits()[-1].end

    def distrust(self, trust: Trust, why: str = "") -> None:
        self.trust = trust
        self.why_unsure = why

    def lose(self, trust: Trust, time: int) -> None:
        """It is not read, but it may have changed the code at this time."""
        self.distrust(trust)
        self.end = time

    def code(self) -> int:
        return self.layout.code_of(self.word)

    def has_one_value(self) -> bool:
        """All its bits are alike, as those of PWM are."""
        return self.word == 0 or self.word == self.layout.all_ones

    def intent(self) -> str:
        """What can be said of a frame that is not whole. Empty if it could not be read."""
        if not self.why_unsure:
            return ""
        return f"meant as {self.code()}, but {self.why_unsure}"
