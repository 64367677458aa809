"""Sigma-delta, dithering and bit-angle modulation vary the pulses on purpose.

Their lengths are whole ticks of one clock.
"""

from typing import Final

from .periods import Periods

REACH: Final = 16  # periods on each side, in which it shows its pattern

_LEAST_TICKS: Final = 60  # in a timer's period
_MOST_PULSES_IN_A_CYCLE: Final = 4  # with 8 bits
_MOST_TICKS_OFF: Final = 3  # for a modulator of higher order


def is_sigma_delta(periods: Periods, at: int, usual: int, is_the_high_odd: bool) -> bool:
    """Whether that explains an odd high or an odd period. It is a tick off, or a few where it recurs."""
    first = max(at - REACH, 1)  # the very first and last may be cut
    end = min(at + REACH + 1, len(periods.highs) - 1)
    highs = periods.highs[first:end]
    lengths = periods.lengths[first:end]
    lows = [length - high for length, high in zip(lengths, highs)]
    if _is_a_pattern(highs, lows, periods.slack):
        return True
    if not first <= at < end:
        return False
    varied = highs if is_the_high_odd else lengths
    deviations = [abs(length - usual) for length in varied if periods.differs(length, usual)]
    if not deviations:
        return False
    recurs = len(deviations) > 2
    step = min(deviations)
    if is_the_high_odd and _LEAST_TICKS * step <= min(lengths) and _are_whole(highs, step, periods.slack):
        return True  # a dithered compare value
    is_one_tick = _LEAST_TICKS * max(highs) <= step
    deviation = abs(varied[at - first] - usual)
    is_few_steps_off = deviation <= _MOST_TICKS_OFF * (step + periods.slack)
    if (
        not is_the_high_odd
        and (recurs or is_one_tick)
        and is_few_steps_off
        and _is_dither_with_0(periods, highs, lengths, step)
    ):
        return True
    # Pulse density: in most periods, the shorter level lasts one tick.
    shorter_levels = sorted([min(high, low) for high, low in zip(highs, lows)])
    rough_tick = shorter_levels[len(shorter_levels) // 4]
    ticks = [level for level in shorter_levels if not periods.differs(level, rough_tick)]
    tick = sum(ticks) // len(ticks)  # the mean is free of an interrupt's jitter
    keeps_its_tick = min(periods.highs[at], periods.low(at)) <= tick + tick // 8 + periods.slack
    ticks_off = _MOST_TICKS_OFF if recurs else int(keeps_its_tick)
    is_near = deviation <= ticks_off * tick + tick // 4 + 2 * periods.slack
    return is_near and _are_whole(highs + lows, tick, periods.slack)


def _is_a_pattern(highs: list[int], lows: list[int], slack: int) -> bool:
    """Bit-angle modulation repeats a few pulses of different lengths, exactly."""
    if not highs or (2 * max(highs) < 3 * min(highs) and 2 * max(lows) < 3 * min(lows)):
        return False
    for pulses in range(2, min(_MOST_PULSES_IN_A_CYCLE, len(highs) // 3) + 1):
        pairs = [*zip(highs, highs[pulses:]), *zip(lows, lows[pulses:])]
        if all(abs(later - earlier) <= earlier // 8 + slack for earlier, later in pairs):
            return True
    return False


def _is_dither_with_0(periods: Periods, highs: list[int], lengths: list[int], step: int) -> bool:
    """Its pulses are a step or two of the timer. Wider ones that go missing now and then are dropouts."""
    return 8 * max(highs) <= step and _are_whole(lengths, step, periods.slack)


def _are_whole(lengths: list[int], tick: int, slack: int) -> bool:
    for length in lengths:
        ticks = max((length + tick // 2) // max(tick, 1), 1)
        if abs(length - ticks * tick) > tick // 8 + ticks * tick // 128 + (ticks + 1) * slack // 2:
            return False
    return True
