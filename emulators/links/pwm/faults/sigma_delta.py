"""Sigma-delta, dithering and bit-angle modulation vary the pulses on purpose.

What tells them from a fault is that their lengths are whole ticks of one clock, and an interrupt's delay is not.
"""

from typing import Final

from .periods import PeriodWindow

REACH: Final = 16  # periods on each side, in which it shows its pattern

_LEAST_TICKS: Final = 60  # in a timer's period; one of 6 bits has 64
_MOST_TICKS_OFF: Final = 3  # for a modulator of higher order
_LEAST_RECURRENCES: Final = 3  # odd lengths within reach; fewer may be one fault, which can disturb two periods
_MOST_PULSES_IN_A_CYCLE: Final = 4  # of bit-angle modulation with 8 bits
_LEAST_CYCLES: Final = 3  # that show a pattern
_JITTER_PARTS: Final = 8  # the interrupt that makes a tick may come an eighth of one late
_TICK_ERROR_PARTS: Final = 128  # a tick is itself measured, and its error adds up over a long level
_NARROW_PARTS: Final = 8  # of a period; wider pulses that go missing now and then are dropouts


def is_sigma_delta(periods: PeriodWindow, at: int, usual: int, is_the_high_odd: bool) -> bool:
    """Whether that explains an odd high or an odd period. It is a tick off, or a few where it recurs."""
    first = max(at - REACH, 1)  # the window's first and last may be cut
    end = min(at + REACH + 1, periods.count() - 1)
    near = _NearbyPeriods(periods, first, end)
    if near.is_bit_angle_modulation():
        return True
    if not first <= at < end:
        return False

    varied = near.highs if is_the_high_odd else near.lengths
    deviations = [abs(length - usual) for length in varied if periods.differs(length, usual)]
    if not deviations:
        return False
    step = min(deviations)
    recurs = len(deviations) >= _LEAST_RECURRENCES
    deviation = abs(varied[at - first] - usual)
    if is_the_high_odd and near.is_dithered_by(step):
        return True
    if not is_the_high_odd and near.is_dithered_with_0(step, deviation, recurs):
        return True
    return near.is_pulse_density(min(periods.highs[at], periods.low(at)), deviation, recurs)


class _NearbyPeriods:
    def __init__(self, periods: PeriodWindow, first: int, end: int) -> None:
        self.periods = periods
        self.slack = periods.slack
        self.highs = periods.highs[first:end]
        self.lengths = periods.lengths[first:end]
        self.lows = [length - high for length, high in zip(self.lengths, self.highs)]

    def is_bit_angle_modulation(self) -> bool:
        """It repeats a few pulses of different lengths, exactly."""
        if not self.highs or not (_vary_by_half(self.highs) or _vary_by_half(self.lows)):
            return False
        most_pulses = min(_MOST_PULSES_IN_A_CYCLE, len(self.highs) // _LEAST_CYCLES)
        for pulses in range(2, most_pulses + 1):
            if self._repeat_after(self.highs, pulses) and self._repeat_after(self.lows, pulses):
                return True
        return False

    def is_dithered_by(self, step: int) -> bool:
        """A timer's compare value goes up and down by a tick, which shows only at the lowest duties."""
        return _LEAST_TICKS * step <= min(self.lengths) and self._are_whole(self.highs, step)

    def is_dithered_with_0(self, step: int, deviation: int, recurs: bool) -> bool:
        """The compare value is 0 at times, so narrow pulses go missing. `step` is then the timer's period."""
        widest = max(self.highs)
        is_one_tick = _LEAST_TICKS * widest <= step
        if not (recurs or is_one_tick):
            return False
        if deviation > _MOST_TICKS_OFF * (step + self.slack):
            return False
        return _NARROW_PARTS * widest <= step and self._are_whole(self.lengths, step)

    def is_pulse_density(self, shorter_level: int, deviation: int, recurs: bool) -> bool:
        """The pin is set anew at each tick. `shorter_level` is the odd period's high or low."""
        tick = self._tick()
        if recurs:
            ticks_off = _MOST_TICKS_OFF
        elif shorter_level <= tick + tick // _JITTER_PARTS + self.slack:  # only the wait for the next pulse differs
            ticks_off = 1
        else:
            ticks_off = 0
        jitter = 2 * tick // _JITTER_PARTS + 2 * self.slack  # at both ends
        return deviation <= ticks_off * tick + jitter and self._are_whole(self.highs + self.lows, tick)

    def _tick(self) -> int:
        """Under pulse density, the shorter level of most periods lasts one tick."""
        shorter_levels = sorted([min(high, low) for high, low in zip(self.highs, self.lows)])
        rough_tick = shorter_levels[len(shorter_levels) // 4]
        ticks = [level for level in shorter_levels if not self.periods.differs(level, rough_tick)]
        return sum(ticks) // len(ticks)  # the mean is free of an interrupt's jitter

    def _repeat_after(self, lengths: list[int], pulses: int) -> bool:
        for index in range(pulses, len(lengths)):
            earlier = lengths[index - pulses]
            if abs(lengths[index] - earlier) > earlier // _JITTER_PARTS + self.slack:
                return False
        return True

    def _are_whole(self, lengths: list[int], tick: int) -> bool:
        for length in lengths:
            ticks = max((length + tick // 2) // max(tick, 1), 1)
            sampling = (ticks + 1) * self.slack // 2  # a sample for each tick, and one for the length
            tolerance = tick // _JITTER_PARTS + ticks * tick // _TICK_ERROR_PARTS + sampling
            if abs(length - ticks * tick) > tolerance:
                return False
        return True


def _vary_by_half(lengths: list[int]) -> bool:
    """Plain PWM repeats too, but its pulses are all alike."""
    return 2 * max(lengths) >= 3 * min(lengths)
