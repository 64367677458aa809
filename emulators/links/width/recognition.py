"""Whether a frame has a shape that other protocols do not give by chance."""

from typing import Final

from ...core.units import NS
from .frame import Frame
from .widths import Sorted

_PERIODS_PS: Final = (700 * NS, 2800 * NS)  # overclocked, to the 400 kHz of old parts
_USUAL_PERIODS_PS: Final = (1100 * NS, 1450 * NS)
_LEAST_BITS: Final = 24
_MANY_BITS: Final = 72  # where they are not whole pixels
_STEADY_SHARE: Final = 0.6  # SPI leaves gaps between its words
_LONGEST_DARK_DUTY: Final = 0.4


def looks_like_pixels(frame: Frame, found: Sorted) -> bool:
    """One bit period and two widths. With one width it must be a 0's, as a clock's is not."""
    bits, zeros = len(frame.rises), found.zeros
    if bits < _LEAST_BITS or zeros is None or (bits % 24 and bits % 32 and bits < _MANY_BITS):
        return False
    periods = sorted([later - earlier for earlier, later in zip(frame.rises, frame.rises[1:])])
    usual = periods[len(periods) // 2]
    steady = len([period for period in periods if 4 * abs(period - usual) <= usual])
    if not _PERIODS_PS[0] <= usual <= _PERIODS_PS[1] or steady < _STEADY_SHARE * len(periods):
        return False
    if found.ones is None:
        is_dark = zeros.mean_ps <= _LONGEST_DARK_DUTY * usual and _USUAL_PERIODS_PS[0] <= usual <= _USUAL_PERIODS_PS[1]
        return is_dark and bits % 24 == 0 and bits >= _MANY_BITS
    return found.are_distinct and found.ones.mean_ps < usual
