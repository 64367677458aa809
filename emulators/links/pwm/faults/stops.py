"""Where PWM stops, high or low, for at least one period. `dropouts` decides whether that was meant."""

from typing import Final

from ....core.units import NO_LIMIT
from .periods import AFTER, BEAT_PARTS, BEFORE, PeriodWindow, Side

_IDLE_PERIODS: Final = 2  # a level that lasts so long is 0% or 100%


class PwmStop:
    """One high or low in which the PWM stops. `before` or `after` is None where the pin idles at the other level."""

    def __init__(self, periods: PeriodWindow, at: int, is_high: bool, before: Side | None, after: Side | None) -> None:
        beside = before or after
        assert beside is not None
        self.is_high = is_high
        self.before = before
        self.after = after
        self.beside: Side = beside
        self.period = beside.period
        self.start = periods.rises[at] if is_high else periods.rises[at] + periods.highs[at]
        self.end = self.start + periods.time_at(at, is_high)
        # A usual high or low is part of that time, but not of the stop.
        self.length = max(self.end - self.start - beside.time_at(is_high), beside.period)


def stop_in(periods: PeriodWindow, at: int) -> PwmStop | None:
    before = periods.side(at, BEFORE)
    after = periods.side(at, AFTER)
    shortest_idle = _shortest_idle(before, after)
    for is_high in (True, False):
        if after is not None and _is_a_stop_after_idle(periods, at, is_high, after, shortest_idle):
            return PwmStop(periods, at, is_high, None, after)
        if before is not None and _is_a_stop_before_idle(periods, at, is_high, before, shortest_idle):
            return PwmStop(periods, at, is_high, before, None)
    if before is None or after is None:
        return None
    stops_high = _is_a_stop_inside_pwm(periods.highs[at], True, before, after, periods.slack)
    stops_low = _is_a_stop_inside_pwm(periods.low(at), False, before, after, periods.slack)
    if stops_high == stops_low:  # both together are an odd period, or an idle time at each level
        return None
    return PwmStop(periods, at, stops_high, before, after)


def _shortest_idle(before: Side | None, after: Side | None) -> int:
    """At a change of frequency, the slower side's high or low must not pass for an idle time."""
    periods = [side.period for side in (before, after) if side is not None]
    return _IDLE_PERIODS * max(periods) if periods else NO_LIMIT


def _is_a_stop_inside_pwm(length: int, is_high: bool, before: Side, after: Side, slack: int) -> bool:
    """No change of duty or frequency gives a level that lasts a whole period, however the pulses are aligned."""
    shorter, longer = sorted([before.time_at(is_high), after.time_at(is_high)])
    period = max(before.period, after.period)
    if length + slack < period:
        return False
    if length - longer <= period // BEAT_PARTS + slack:  # near 0% or 100%, the usual level is nearly that long
        return False
    # It must add nine tenths of a period. Where the duty steps, the pulse beside the stop takes part of that step.
    added = length - shorter + (longer - shorter) // 2
    return 10 * added >= 9 * min(before.period, after.period)


def _is_a_stop_after_idle(periods: PeriodWindow, at: int, is_high: bool, after: Side, shortest_idle: int) -> bool:
    if is_high and at == 0:
        return False
    level_before = periods.low(at - 1) if is_high else periods.highs[at]
    return level_before >= shortest_idle and _is_a_period_or_two(periods.time_at(at, is_high), is_high, after)


def _is_a_stop_before_idle(periods: PeriodWindow, at: int, is_high: bool, before: Side, shortest_idle: int) -> bool:
    if not is_high and at + 1 == periods.count():
        return False
    level_after = periods.low(at) if is_high else periods.highs[at + 1]
    return level_after >= shortest_idle and _is_a_period_or_two(periods.time_at(at, is_high), is_high, before)


def _is_a_period_or_two(length: int, is_high: bool, side: Side) -> bool:
    """Beside an idle time at the other level, a longer stop is as likely to be meant."""
    if 20 * length < 19 * side.period:  # over 5% short of a whole period
        return False
    excess = length - side.time_at(is_high)
    stands_out = excess >= side.period // 4
    return stands_out and excess < 2 * side.period - side.period // BEAT_PARTS
