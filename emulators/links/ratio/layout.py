"""Where each bit of a frame goes in its word."""


def reversed_bits(value: int, width: int) -> int:
    return int(format(value, f"0{width}b")[::-1], 2)


class Layout:
    """The word is the address, then the data.

    `data` has a letter for each bit, the most significant first: C for the code, A for the ACK request, 0 or 1 for a
    fixed bit, r for a reserved one, and x for one that means nothing. With `has_gaps`, a low and a high that are no bit
    come between the bytes.
    """

    def __init__(self, address: int | None, data: str, is_lsb_first: bool = False, has_gaps: bool = True) -> None:
        self.letters = data if address is None else format(address, "08b") + data
        self.address = address
        self.is_lsb_first = is_lsb_first
        self.bits = len(self.letters)
        self.data_bits = len(data)
        self.address_mask = (1 << self.bits) - (1 << self.data_bits)
        self.fixed = self._mask("01")
        self.fixed_value = self._mask("1")
        self.reserved = self._mask("r")
        self.ack_request = self._mask("A")
        self.code = self._mask("C")
        self.weights: list[int] = []  # in the order on the wire; 0 for a gap
        for place in range(self.bits):
            if has_gaps and place and place % 8 == 0:
                self.weights.append(0)
            self.weights.append(1 << (place if is_lsb_first else self.bits - 1 - place))
        self.lows = len(self.weights) + 1  # the last one ends the frame
        self.lows_a_group = 9 if has_gaps else self.lows
        self.ends_in_address = address is not None and is_lsb_first  # so a pulse too many or too few shows
        self.is_self_aligning = address is not None and self._is_self_aligning()

    def code_of(self, word: int) -> int:
        return (word & self.code) // (self.code & -self.code)

    def word_of(self, code: int) -> int:
        return self.fixed_value | code * (self.code & -self.code)

    def _mask(self, wanted: str) -> int:
        return int("".join(["1" if letter in wanted else "0" for letter in self.letters]), 2)

    def _is_self_aligning(self) -> bool:
        """Whether, in frames that follow each other, the known bits come up nowhere but in their own place."""
        known = self.fixed | self.reserved
        pattern = [bool(weight & self.fixed_value) if weight & known else None for weight in [*self.weights, 0]]
        for shift in range(1, self.lows):
            pairs = list(zip(pattern, pattern[shift:] + pattern[:shift]))[1:]  # the capture may lack the first bit
            if all(own is None or other is None or own == other for own, other in pairs):
                return False
        return True
