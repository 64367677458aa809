"""Where each bit of a frame goes in its word."""

from typing import Final

BYTE: Final = 8
GAP: Final = 0  # the weight of a low and a high that come between two bytes, and are no bit


def reversed_bits(value: int, width: int) -> int:
    return int(format(value, f"0{width}b")[::-1], 2)


class FrameLayout:
    """The word is the address, then the data.

    `data` has a letter for each bit, the most significant first: C for the code, A for the ACK request, 0 or 1 for a
    fixed bit, r for a reserved one, and x for one that means nothing.

    A group is the bits that are sent in one go, and a closing low. With `has_gaps` each byte is a group, and otherwise
    the whole frame is.
    """

    def __init__(self, address: int | None, data: str, is_lsb_first: bool = False, has_gaps: bool = True) -> None:
        self.letters = data if address is None else format(address, "08b") + data
        self.address = address
        self.is_lsb_first = is_lsb_first
        self.bits = len(self.letters)
        self.data_bits = len(data)
        # Masks of the word:
        self.all_ones = (1 << self.bits) - 1
        self.address_mask = (1 << self.bits) - (1 << self.data_bits)
        self.fixed = self._mask("01")
        self.fixed_value = self._mask("1")
        self.reserved = self._mask("r")
        self.ack_request = self._mask("A")
        self.code = self._mask("C")
        self.code_lsb = self.code & -self.code
        # On the wire:
        self.weights = self._weights(has_gaps)
        self.lows = len(self.weights) + 1  # the last one ends the frame
        self.lows_a_group = BYTE + 1 if has_gaps else self.lows
        self.ends_in_address = address is not None and is_lsb_first  # so a pulse too many or too few shows
        self.is_self_aligning = address is not None and self._is_self_aligning()

    def address_of(self, word: int) -> int:
        return word >> self.data_bits

    def code_of(self, word: int) -> int:
        return (word & self.code) // self.code_lsb

    def word_of(self, code: int) -> int:
        return self.fixed_value | code * self.code_lsb

    def _mask(self, wanted: str) -> int:
        return int("".join(["1" if letter in wanted else "0" for letter in self.letters]), 2)

    def _weights(self, has_gaps: bool) -> list[int]:
        """What each low and the high after it are worth in the word, in the order in which they are sent."""
        weights = []
        for place in range(self.bits):
            if has_gaps and place > 0 and place % BYTE == 0:
                weights.append(GAP)
            bit = place if self.is_lsb_first else self.bits - 1 - place
            weights.append(1 << bit)
        return weights

    def _is_self_aligning(self) -> bool:
        """Whether, in frames that follow each other, the known bits come up nowhere but in their own place."""
        known = self.fixed | self.reserved
        pattern = [bool(weight & self.fixed_value) if weight & known else None for weight in [*self.weights, GAP]]
        for shift in range(1, self.lows):
            shifted = pattern[shift:] + pattern[:shift]
            pairs = zip(pattern[1:], shifted[1:])  # the capture may lack the first bit
            if all(own is None or other is None or own == other for own, other in pairs):
                return False
        return True
