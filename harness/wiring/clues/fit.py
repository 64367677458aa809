"""How well the writes to one address on a bus suit a chip."""

from enum import IntEnum


class Fit(IntEnum):
    NONE = 0
    POSSIBLE = 1  # the chip is suggested
    CERTAIN = 2  # it is checked
