"""A piece of a VCD's body, cut into tokens and parsed with whole-array operations."""

import numpy as np
from numpy.typing import NDArray

from ...model import FLOATING, HIGH, LOW, UNKNOWN, Times

JUNK, TIME, SCALAR, WORD, KEYWORD, IDENTIFIER = range(6)  # a WORD is a value whose identifier is the next token
PAD = 24  # spaces on both sides, so that 8-byte loads near a token stay inside the buffer


def _table(default: int, entries: dict[bytes, int]) -> NDArray[np.uint8]:
    table = np.full(256, default, np.uint8)
    for characters, value in entries.items():
        table[list(characters)] = value
    return table


KINDS = _table(JUNK, {b"#": TIME, b"01xXzZuUhHlLwW-": SCALAR, b"bBrRsS": WORD, b"$": KEYWORD})
STATES = _table(UNKNOWN, {b"0lL": LOW, b"1hH": HIGH, b"zZ": FLOATING})
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_HIGH_BYTES = ~_LOW_BYTES[::-1]
_ZEROS = np.uint64(0x3030303030303030)


class Tokens:
    def __init__(self, data: bytes) -> None:
        self.data = b"".join((b" " * PAD, data, b" " * PAD))
        self.bytes = np.frombuffer(self.data, np.uint8)
        # The eight bytes that start at each place, as one number.
        self.octets = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        blank = self.bytes <= 32
        borders = np.flatnonzero(blank[1:] != blank[:-1])
        borders += 1
        self.starts, self.ends = borders[0::2], borders[1::2]
        self.kinds = KINDS.take(self.bytes.take(self.starts))
        self.dangling = False  # the last token is a value whose identifier is still to come
        self._pair_words()

    def text(self, index: int) -> bytes:
        return self.data[self.starts[index] : self.ends[index]]

    def lines_before(self, index: int) -> int:
        return self.data.count(b"\n", 0, self.starts[index])

    def _pair_words(self) -> None:
        """An identifier can look like any other token, so in a run of words every second one is one."""
        words = np.flatnonzero((self.kinds == WORD) | ((self.kinds == SCALAR) & (self.ends - self.starts == 1)))
        if not len(words):
            return
        run_starts = np.maximum.accumulate(np.where(np.diff(words, prepend=-2) != 1, words, 0))
        words = words[(words - run_starts) % 2 == 0]
        self.dangling = bool(words[-1] == len(self.kinds) - 1)
        self.kinds[words] = WORD
        paired = words[:-1] if self.dangling else words
        self.kinds[paired + 1] = IDENTIFIER
        if self.dangling:
            self.kinds[-1] = IDENTIFIER

    def packed(self, starts: Times, ends: Times) -> NDArray[np.uint64]:
        """The first eight bytes of each span, as a number."""
        packed: NDArray[np.uint64] = self.octets[starts] & _LOW_BYTES.take(ends - starts, mode="clip")
        return packed

    def integers(self, starts: Times, ends: Times) -> Times | None:
        """Spans of 1 to 18 digits; None if any is something else."""
        lengths = ends - starts
        longest = int(lengths.max(initial=1))
        if longest > 18 or lengths.min(initial=1) < 1:
            return None
        total = np.zeros(len(starts), np.uint64)
        for place in range(0, longest, 8):
            digits = (self.octets[ends - (place + 8)] ^ _ZEROS) & _HIGH_BYTES.take(lengths - place, mode="clip")
            if np.any(digits.view(np.uint8) > 9):
                return None
            # Join neighbours into pairs, fours and an eight; the first digit is the lowest byte.
            digits = (digits * np.uint64(10 << 8 | 1)) >> np.uint64(8) & np.uint64(0x00FF00FF00FF00FF)
            digits = (digits * np.uint64(100 << 16 | 1)) >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF)
            digits = (digits * np.uint64(10000 << 32 | 1)) >> np.uint64(32)
            total += digits * np.uint64(10**place)
        return total.view(np.int64)

    def states(self, starts: Times, ends: Times, bit: int) -> NDArray[np.uint8]:
        """One bit of each value. Dropped leading digits are 0, or like the first digit if that is x or z."""
        if bit == 0:
            return STATES.take(self.bytes.take(ends - 1))
        places = ends - 1 - bit
        states = STATES.take(self.bytes.take(np.maximum(places, starts)))
        states[(places < starts) & (states == HIGH)] = LOW
        return states
