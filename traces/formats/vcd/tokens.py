"""A piece of a VCD's body, cut into tokens and parsed with whole-array operations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import FLOATING, HIGH, LOW, UNKNOWN, Times

# The kinds of token.
JUNK = 0
TIME = 1  # #100
SCALAR = 2  # a value joined to its identifier: 1!
WORD = 3  # a value whose identifier is the next token: b10, r1.5, or the 1 of "1 !"
KEYWORD = 4
IDENTIFIER = 5  # after a WORD

_PAD = 24  # spaces on both sides, so that 8-byte loads near a token stay inside the buffer
_MOST_DIGITS = 18  # every such number fits 64 bits


def _table(default: int, entries: dict[bytes, int]) -> NDArray[np.uint8]:
    table = np.full(256, default, np.uint8)
    for characters, value in entries.items():
        table[list(characters)] = value
    return table


_KINDS = _table(JUNK, {b"#": TIME, b"01xXzZuUhHlLwW-": SCALAR, b"bBrRsS": WORD, b"$": KEYWORD})  # by the first byte
STATES = _table(UNKNOWN, {b"0lL": LOW, b"1hH": HIGH, b"zZ": FLOATING})  # VHDL's L and H are weak levels
# By count: masks that keep the first or the last so many of eight bytes.
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LAST_BYTES = ~_FIRST_BYTES[::-1]
_ZEROS = np.uint64(0x3030303030303030)  # "00000000"


class ByteSpans(NamedTuple):
    """Places in `Tokens.data`."""

    starts: Times
    ends: Times


class Tokens:
    """`starts`, `ends` and `kinds` have an entry for each token, and an `index` is into them."""

    def __init__(self, data: bytes) -> None:
        self.data = b"".join((b" " * _PAD, data, b" " * _PAD))
        self.bytes = np.frombuffer(self.data, np.uint8)
        # The eight bytes that start at each place, as one number.
        self.octets = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        is_blank = self.bytes <= ord(" ")
        borders = np.flatnonzero(is_blank[1:] != is_blank[:-1])
        borders += 1
        self.starts = borders[0::2]
        self.ends = borders[1::2]
        self.kinds = _KINDS.take(self.bytes.take(self.starts))
        self.is_dangling = False  # the last token is a value whose identifier is still to come
        self._pair_words()

    def text(self, index: int) -> bytes:
        return self.data[self.starts[index] : self.ends[index]]

    def lines_before(self, index: int) -> int:
        return self.data.count(b"\n", 0, self.starts[index])

    def complete_size(self) -> int:
        """How many bytes of the piece come before a dangling value. All, if there is none."""
        return int(self.starts[-1]) - _PAD if self.is_dangling else len(self.data) - 2 * _PAD

    def complete_lines(self) -> int:
        return int(np.count_nonzero(self.bytes[: _PAD + self.complete_size()] == ord("\n")))

    def _pair_words(self) -> None:
        """An identifier can look like any other token, so in a run of words every second one is one."""
        is_a_lone_digit = (self.kinds == SCALAR) & (self.ends - self.starts == 1)
        candidates = np.flatnonzero((self.kinds == WORD) | is_a_lone_digit)
        if not len(candidates):
            return
        begins_a_run = np.diff(candidates, prepend=-2) != 1
        first_of_its_run = np.maximum.accumulate(np.where(begins_a_run, candidates, 0))
        words = candidates[(candidates - first_of_its_run) % 2 == 0]
        self.is_dangling = bool(words[-1] == len(self.kinds) - 1)
        if self.is_dangling:
            words = words[:-1]
            self.kinds[-1] = IDENTIFIER  # so that it is passed over
        self.kinds[words] = WORD
        self.kinds[words + 1] = IDENTIFIER

    def values_and_identifiers(self, changes: Times) -> tuple[ByteSpans, ByteSpans]:
        """Where the digits of each of these changes lie, and where its identifier does."""
        # First as if all were scalars, whose value is their first byte.
        starts = self.starts.take(changes)
        name_starts = starts + 1
        name_ends = self.ends.take(changes)
        ends = name_starts
        words = np.flatnonzero(self.kinds.take(changes) == WORD)
        if len(words):
            ends = ends.copy()
            ends[words] = name_ends[words]
            lettered = words[_KINDS[self.bytes[starts[words]]] == WORD]
            starts[lettered] += 1  # past the b
            next_tokens = changes[words] + 1
            name_starts[words] = self.starts[next_tokens]
            name_ends[words] = self.ends[next_tokens]
        return ByteSpans(starts, ends), ByteSpans(name_starts, name_ends)

    def packed(self, spans: ByteSpans) -> NDArray[np.uint64]:
        """The first eight bytes of each span, as a number."""
        lengths = spans.ends - spans.starts
        packed: NDArray[np.uint64] = self.octets[spans.starts] & _FIRST_BYTES.take(lengths, mode="clip")
        return packed

    def ticks(self, index: Times) -> Times | None:
        """The numbers of these times. None if any is other than 1 to 18 digits."""
        ends = self.ends.take(index)
        lengths = ends - (self.starts.take(index) + 1)  # without the #
        longest = int(lengths.max(initial=1))
        if longest > _MOST_DIGITS or lengths.min(initial=1) < 1:
            return None
        total = np.zeros(len(index), np.uint64)
        for place in range(0, longest, 8):  # eight digits at a time, from the right
            # A byte for each digit's value, and 0 for what lies before the number.
            digits = (self.octets[ends - (place + 8)] ^ _ZEROS) & _LAST_BYTES.take(lengths - place, mode="clip")
            if np.any(digits.view(np.uint8) > 9):
                return None
            # Join neighbours into pairs, fours and an eight; the first digit is the lowest byte.
            # Each product adds 10, 100 or 10,000 times a group to the next group, and the mask keeps every second sum.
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
        is_dropped = places < starts
        states[is_dropped & (states == HIGH)] = LOW
        return states
