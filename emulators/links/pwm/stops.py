"""Where PWM stops, high or low, for at least one period."""

from typing import Final, NamedTuple

from ...core.units import NEVER
from .periods import AFTER, BEFORE, Periods, Side

_IDLE_PERIODS: Final = 2  # a level that lasts so long is 0% or 100%


class Halt(NamedTuple):
    """One high or low that holds a stop. A side is None where the pin rests at the other level."""

    start: int
    end: int
    is_high: bool
    before: Side | None
    after: Side | None
    beside: Side  # one that is there

    def length(self) -> int:
        """Of the stop, without the part that belongs to a pulse."""
        return max(self.end - self.start - self.beside.time_at(self.is_high), self.beside.period)


def halt_in(periods: Periods, at: int) -> Halt | None:
    before = periods.side(at, BEFORE)
    after = periods.side(at, AFTER)
    # At a change of frequency, a slow period's high or low is no rest.
    least_rest = _IDLE_PERIODS * max([side.period for side in (before, after) if side is not None] or [NEVER])
    for is_high in (True, False):
        if after is not None and _follows_a_rest(periods, at, is_high, after, least_rest):
            return _halt(periods, at, is_high, None, after, after)
        if before is not None and _leads_to_a_rest(periods, at, is_high, before, least_rest):
            return _halt(periods, at, is_high, before, None, before)
    if before is None or after is None:
        return None
    is_long_high = _holds_a_stop(periods.highs[at], True, before, after, periods.slack)
    is_long_low = _holds_a_stop(periods.low(at), False, before, after, periods.slack)
    if is_long_high == is_long_low:  # both make an odd period, or a rest at each level
        return None
    return _halt(periods, at, is_long_high, before, after, before)


def _halt(periods: Periods, at: int, is_high: bool, before: Side | None, after: Side | None, beside: Side) -> Halt:
    start = periods.rises[at] if is_high else periods.rises[at] + periods.highs[at]
    return Halt(start, start + periods.time_at(at, is_high), is_high, before, after, beside)


def _holds_a_stop(length: int, is_high: bool, before: Side, after: Side, slack: int) -> bool:
    """No change of duty or frequency gives a level that lasts a whole period, however the pulses are aligned."""
    shorter, longer = sorted([before.time_at(is_high), after.time_at(is_high)])
    period = max(before.period, after.period)
    if length + slack < period or length - longer <= period // 8 + slack:
        return False
    # Where the duty steps, the pulse beside the stop takes up to that step from it.
    return 10 * (length - shorter + (longer - shorter) // 2) >= 9 * min(before.period, after.period)


def _follows_a_rest(periods: Periods, at: int, is_high: bool, after: Side, least_rest: int) -> bool:
    if is_high and at == 0:
        return False
    rest = periods.low(at - 1) if is_high else periods.highs[at]
    return rest >= least_rest and _is_a_period_or_two(periods.time_at(at, is_high), is_high, after)


def _leads_to_a_rest(periods: Periods, at: int, is_high: bool, before: Side, least_rest: int) -> bool:
    if not is_high and at + 1 == len(periods.highs):
        return False
    rest = periods.low(at) if is_high else periods.highs[at + 1]
    return rest >= least_rest and _is_a_period_or_two(periods.time_at(at, is_high), is_high, before)


def _is_a_period_or_two(length: int, is_high: bool, side: Side) -> bool:
    """Beside a rest at the other level, a longer stop is as likely to be meant."""
    excess = length - side.time_at(is_high)
    return 20 * length >= 19 * side.period and side.period // 4 <= excess < 2 * side.period - side.period // 8
