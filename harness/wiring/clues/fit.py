"""How well the writes to one address on a bus suit a chip."""

from enum import IntEnum

FITTING_SHARE = 0.8  # of the writes; it is not all, since a driver's own bugs must not hide the chip


class Fit(IntEnum):
    NONE = 0
    POSSIBLE = 1  # the chip is suggested
    CERTAIN = 2  # it is checked
