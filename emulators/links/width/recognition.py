"""Whether a frame has a shape that other protocols do not give by chance."""

from enum import Enum
from typing import Final

from ...core.link import Trust
from ...core.units import NS
from .frame import Frame
from .widths import Kind, Sorted

_PERIODS_PS: Final = (700 * NS, 2800 * NS)  # overclocked, to the 400 kHz of old parts
_USUAL_PERIODS_PS: Final = ((1100 * NS, 1450 * NS), (2250 * NS, 2750 * NS))  # at 800 kHz and at 400 kHz
_LEAST_BITS: Final = 24
_MANY_BITS: Final = 72
_CLOCK_DUTIES: Final = (0.4, 0.55)  # a 0 is high for less, and a 1 for more
_LONGEST_ONE: Final = 0.92  # of a bit; a shorter low is a glitch in a clock

# The shares of a frame's bits that must have its usual period.
_STEADY_BETWEEN_LATCHES: Final = 0.6  # SPI leaves gaps between its words
_STEADY_IF_CUT: Final = 0.85  # a bit-banged byte's last bit is longer
_STEADY_WITH_NO_LATCH: Final = 0.95  # S/PDIF's silence breaks its period once in 16, and SWIM idles high once in 11


class Likeness(Enum):
    NONE = 0
    PIECE = 1  # bits with no code to see, which the capture cuts; so is any PWM at that rate
    PLAIN = 2  # whole pixels with no code to see, as bursts of a clock may be too
    CODED = 3  # two widths in one period, as in a bit-banged SWD clock too, but not whole pixels
    CLEAR = 4  # coded, and whole pixels


def likeness_to_pixels(frame: Frame, found: Sorted, resolution: int) -> Likeness:
    bits = len(frame.rises)
    if bits < _LEAST_BITS:
        return Likeness.NONE
    periods = [later - earlier for earlier, later in zip(frame.rises, frame.rises[1:])]
    usual = sorted(periods)[len(periods) // 2]
    if not _PERIODS_PS[0] <= usual <= _PERIODS_PS[1]:
        return Likeness.NONE
    is_whole = bits % 24 == 0 or bits % 32 == 0
    if not (is_whole or bits >= _MANY_BITS) or not _is_steady(frame, periods, usual, resolution):
        return Likeness.NONE
    zeros = found.zeros
    ones = found.ones
    if zeros is None or ones is None:
        only = zeros or ones
        if only is None or not _is_black_or_white(only, usual, resolution):
            return Likeness.NONE
        if is_whole:
            return Likeness.PLAIN
        return Likeness.NONE if frame.has_its_start and frame.trust is Trust.WHOLE else Likeness.PIECE
    if not found.are_distinct or ones.mean_ps > _LONGEST_ONE * usual:
        return Likeness.NONE
    zero_period = _mean_period(frame, periods, zeros, usual)
    one_period = _mean_period(frame, periods, ones, usual)
    # A strip's low makes up for its high. In a jittery clock or in plain data, a longer high makes a longer period.
    if 2 * abs(one_period - zero_period) < ones.mean_ps - zeros.mean_ps:
        if is_whole:
            return Likeness.CLEAR
        return Likeness.CODED if _is_usual(usual, resolution) else Likeness.NONE
    has_short_zeros = zeros.mean_ps <= _CLOCK_DUTIES[0] * max(zero_period, one_period)
    return Likeness.PLAIN if is_whole and has_short_zeros else Likeness.NONE


def _is_steady(frame: Frame, periods: list[int], usual: int, resolution: int) -> bool:
    """The less a frame shows of the lows that latch it, the more regular its bits must be."""
    has_its_end = frame.trust is Trust.WHOLE
    is_whole = len(frame.rises) % 24 == 0 or len(frame.rises) % 32 == 0
    tolerance = usual // 8 + resolution
    if frame.has_idle_high or not (frame.has_its_start or has_its_end or is_whole):
        least_share = _STEADY_WITH_NO_LATCH
    elif is_whole or (frame.has_its_start and has_its_end):
        least_share = _STEADY_BETWEEN_LATCHES
        tolerance = max(tolerance, usual // 4)
    else:
        least_share = _STEADY_IF_CUT
    steady = [period for period in periods if abs(period - usual) <= tolerance]
    return len(steady) >= least_share * len(periods)


def _is_usual(period: int, resolution: int) -> bool:
    """The median of sampled periods can be half a sample off."""
    slack = resolution // 2
    return any(shortest - slack <= period <= longest + slack for shortest, longest in _USUAL_PERIODS_PS)


def _is_black_or_white(highs: Kind, period: int, resolution: int) -> bool:
    """With one width there is no code to see, so only a usual bit rate and a duty unlike a clock's are left."""
    duty = highs.mean_ps / period
    is_a_zero = highs.mean_ps >= 100 * NS and duty <= _CLOCK_DUTIES[0]  # a design's strobes are shorter
    is_a_one = _CLOCK_DUTIES[1] <= duty <= _LONGEST_ONE
    return _is_usual(period, resolution) and (is_a_zero or is_a_one)


def _mean_period(frame: Frame, periods: list[int], kind: Kind, usual: int) -> int:
    """Of the bits of one kind, without the gaps between bytes. 0 if there is none."""
    own = [period for high, period in zip(frame.highs, periods) if high in kind.lengths and period < 2 * usual]
    return sum(own) // len(own) if own else 0
