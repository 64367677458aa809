"""Whether a frame has a shape that other protocols do not give by chance."""

from enum import Enum
from typing import Final

from ...core.context import Context
from ...core.link import Trust
from ...core.units import NS
from .frame import RGB_BITS, StripFrame
from .groups import HighGroup, SortedHighs
from .pace import LONGEST_HALF_RATE_PERIOD, SHORTEST_HALF_RATE_PERIOD, periods_between

_SHORTEST_PERIOD: Final = 700 * NS  # overclocked; an SK6812 was measured to take 730 ns
_LONGEST_PERIOD: Final = 2800 * NS  # the 400 kHz of old parts
# From the shortest to the longest around 800 kHz and around 400 kHz, with room for a library's own timing.
_USUAL_PERIODS: Final = ((1100 * NS, 1450 * NS), (SHORTEST_HALF_RATE_PERIOD, LONGEST_HALF_RATE_PERIOD))
_MANY_BITS: Final = 3 * RGB_BITS  # are evidence even if they are not whole pixels
_BITS_OF_CONTENT: Final = 96  # are kept, to tell one frame from another

# Shares of a bit. A clock's high lies between the first two.
_LONGEST_ZERO: Final = 0.4
_SHORTEST_ONE: Final = 0.55
_LONGEST_ONE: Final = 0.92  # a shorter low is a glitch in a clock
_SHORTEST_ZERO_PS: Final = 100 * NS  # a design's strobes are shorter

# The shares of a frame's bits that must have its usual period.
_STEADY_BETWEEN_LATCHES: Final = 0.6  # SPI leaves gaps between its words
_STEADY_IF_CUT: Final = 0.85  # a bit-banged byte's last bit is longer
_STEADY_WITH_NO_LATCH: Final = 0.95  # S/PDIF's silence breaks its period once in 16, and SWIM idles high once in 11


class _StripLikeness(Enum):
    NONE = 0
    PIECE = 1  # bits with no code to see, which the capture cuts; so is any PWM at that rate
    PLAIN = 2  # whole pixels with no code to see, as bursts of a clock may be too
    CODED = 3  # two widths in one period, as in a bit-banged SWD clock too, but not whole pixels
    CLEAR = 4  # coded, and whole pixels


def recognise(owner: Context, frame: StripFrame, found: SortedHighs) -> None:
    """Hand the frame over as evidence for a strip, if it is any."""
    likeness = _likeness(frame, found, owner.judge.resolution)
    if likeness is _StripLikeness.NONE:
        return
    content = "" if likeness is _StripLikeness.PIECE else frame.bits[:_BITS_OF_CONTENT]
    is_coded = likeness in (_StripLikeness.CODED, _StripLikeness.CLEAR)
    owner.recognise(frame.start, frame.end, content, is_even=is_coded, is_slight=likeness is not _StripLikeness.CLEAR)


def _likeness(frame: StripFrame, found: SortedHighs, resolution: int) -> _StripLikeness:
    least_bits = RGB_BITS if frame.is_whole_pixels() else _MANY_BITS
    if len(frame.rises) < least_bits:
        return _StripLikeness.NONE
    shape = _FrameShape(frame, resolution)
    if not _SHORTEST_PERIOD <= shape.usual <= _LONGEST_PERIOD or not shape.is_steady():
        return _StripLikeness.NONE
    if found.zeros is None or found.ones is None:
        return shape.likeness_of_one_width(found.zeros or found.ones)
    if not found.has_two_widths():
        return _StripLikeness.NONE
    return shape.likeness_of_two_widths(found.zeros, found.ones)


class _FrameShape:
    def __init__(self, frame: StripFrame, resolution: int) -> None:
        self.frame = frame
        self.resolution = resolution
        self.periods = periods_between(frame.rises)
        self.usual = sorted(self.periods)[len(self.periods) // 2]
        self.is_whole_pixels = frame.is_whole_pixels()
        self.has_its_end = frame.trust is Trust.WHOLE
        self.has_both_ends = frame.has_its_start and self.has_its_end

    def is_steady(self) -> bool:
        """The less a frame shows of the lows that latch it, the more regular its bits must be."""
        tolerance = self.usual // 8 + self.resolution
        has_a_sign_of_a_latch = self.frame.has_its_start or self.has_its_end or self.is_whole_pixels
        if self.frame.has_idle_high or not has_a_sign_of_a_latch:
            least_share = _STEADY_WITH_NO_LATCH
        elif self.is_whole_pixels or self.has_both_ends:
            least_share = _STEADY_BETWEEN_LATCHES
            tolerance = max(tolerance, self.usual // 4)
        else:
            least_share = _STEADY_IF_CUT
        steady = [period for period in self.periods if abs(period - self.usual) <= tolerance]
        return len(steady) >= least_share * len(self.periods)

    def likeness_of_one_width(self, highs: HighGroup | None) -> _StripLikeness:
        """There is no code to see, so only a usual bit rate and a duty unlike a clock's are left."""
        if highs is None or not self._has_a_usual_rate() or not self._is_black_or_white(highs):
            return _StripLikeness.NONE
        if self.is_whole_pixels:
            return _StripLikeness.PLAIN
        return _StripLikeness.NONE if self.has_both_ends else _StripLikeness.PIECE

    def likeness_of_two_widths(self, zeros: HighGroup, ones: HighGroup) -> _StripLikeness:
        if ones.mean_ps > _LONGEST_ONE * self.usual:
            return _StripLikeness.NONE
        zero_period = self._mean_period(zeros)
        one_period = self._mean_period(ones)
        # A strip's low makes up for its high. In a jittery clock or in plain data, a longer high makes a longer period.
        is_coded = 2 * abs(one_period - zero_period) < ones.mean_ps - zeros.mean_ps
        if is_coded and self.is_whole_pixels:
            return _StripLikeness.CLEAR
        if is_coded:
            return _StripLikeness.CODED if self._has_a_usual_rate() else _StripLikeness.NONE
        has_short_zeros = zeros.mean_ps <= _LONGEST_ZERO * max(zero_period, one_period)
        return _StripLikeness.PLAIN if self.is_whole_pixels and has_short_zeros else _StripLikeness.NONE

    def _has_a_usual_rate(self) -> bool:
        slack = self.resolution // 2  # by which the median of sampled periods can be off
        return any(shortest - slack <= self.usual <= longest + slack for shortest, longest in _USUAL_PERIODS)

    def _is_black_or_white(self, highs: HighGroup) -> bool:
        duty = highs.mean_ps / self.usual
        are_zeros = highs.mean_ps >= _SHORTEST_ZERO_PS and duty <= _LONGEST_ZERO
        return are_zeros or _SHORTEST_ONE <= duty <= _LONGEST_ONE

    def _mean_period(self, group: HighGroup) -> int:
        """Of the bits in one group, without the gaps between bytes. 0 if there is none."""
        gap = 2 * self.usual
        own = [period for high, period in zip(self.frame.highs, self.periods) if high in group.lengths and period < gap]
        return sum(own) // len(own) if own else 0
