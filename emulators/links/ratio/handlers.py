"""What a chip with ratio-coded frames hears from its link."""

from collections.abc import Callable
from typing import NamedTuple

from .frame import RatioFrame


class RatioHandlers(NamedTuple):
    """The first four come in their order, from one shutdown to the next. A capture may begin anywhere in that."""

    on_rise: Callable[[int], None]  # of EN while the chip is off; if that starts it, the chip calls `RatioLink.wake`
    on_mode: Callable[[int], None]  # it has been selected; a frame or an ACK that shows it calls only `on_frame`
    on_frame: Callable[[RatioFrame], None]  # each that the chip takes, or may have taken
    on_long_low: Callable[[int], None]  # it has lasted long enough to shut down
    # At any time:
    on_possible_start: Callable[[int], None]  # a low may be the detection, so the chip may only just have started
    on_possible_restart: Callable[[int], None]  # a low that shuts down only some chips has ended
