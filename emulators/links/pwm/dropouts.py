"""Stops in PWM that nobody meant. The end of a fade and a blink are meant, and only what follows can show them."""

from typing import Final, NamedTuple

from ...core.facts import WARNING
from ...core.judging.rules import logic_rule
from ...core.judging.sampling import one_sample_limit
from ...core.judging.statistics import RuleStatistics
from ...core.units import MS, NEVER, SECOND, format_time
from .causes import REMEDIES, Occasion, occasion_between
from .periods import Side
from .stops import Halt

LONGEST_STOP: Final = 50 * MS

DROPOUT: Final = logic_rule(
    "dropout", "the PWM does not stop and go on", "Flicker", WARNING, remedy=REMEDIES[Occasion.UNCLEAR]
)

_END_PARTS: Final = 50  # a duty within one part in this of 0% or 100% is at that end; 1/64 is, and 1/32 is not
_BLINK_PARTS: Final = 5  # stops that take one part in this of the time are a blink, whatever else changes
_LEAST_BLINK_PERIODS: Final = 4  # a stall or a missed compare loses fewer
_SHORTEST_BLINK: Final = 15 * MS  # nobody means a shorter one, but a periodic task stalls software PWM like that
_SLOWEST_BLINK: Final = 5 * SECOND // 2
_WRAP_PERIODS: Final = 20  # a counter that runs on to its top takes far longer than any restart

_IF_WRAPPED: Final = "The counter was probably past its new period already, and ran on until it wrapped. "


class Level(NamedTuple):
    """Periods in a row that have one duty."""

    since: int
    high: int


class Stop:
    def __init__(self, halt: Halt, occasion: Occasion) -> None:
        self.halt = halt
        self.length = halt.length()
        self.occasion = occasion
        self.is_meant = False
        self.level_after: Level | None = None

    def may_be_a_slow_blink(self) -> bool:
        is_steady = self.occasion in (Occasion.STEADY, Occasion.UNCLEAR)
        return is_steady and self.length >= max(_LEAST_BLINK_PERIODS * self.halt.beside.period, _SHORTEST_BLINK)

    def open_until(self) -> int:
        """Nothing later can show that it was meant."""
        if self.may_be_a_slow_blink():
            return self.halt.end + 2 * _SLOWEST_BLINK
        return self.halt.end + (_BLINK_PARTS + 1) * (self.length + self.halt.beside.period)


class Dropouts:
    def __init__(self, pin: str, stats: RuleStatistics) -> None:
        self.pin = pin
        self.stats = stats
        self.resolution = stats.resolution
        self.level = Level(-NEVER, -NEVER)
        self.level_before = self.level
        self.stops: list[Stop] = []  # the last two that are decided, and those that are open
        self.decided = 0

    def see_level(self, level: Level) -> None:
        self.level_before = self.level
        self.level = level
        if self.decided == len(self.stops):
            return
        stop = self.stops[-1]
        after = stop.halt.after
        first = stop.level_after
        if first is None:
            stop.level_after = level
        elif after is not None and first is self.level_before:
            dwell = level.since - first.since
            stop.is_meant = stop.is_meant or self._is_a_fades_last_step(stop, after, first, level, dwell)

    def see_halt(self, halt: Halt, jitter: int, is_sigma_delta: bool) -> None:
        before = halt.before
        occasion = Occasion.NEW_DUTY
        if before is not None and halt.after is not None:
            occasion = occasion_between(before, halt.after, self.resolution, jitter)
        stop = Stop(halt, occasion)
        stop.is_meant = is_sigma_delta or stop.length > LONGEST_STOP + self.resolution or self._is_at_that_end(halt)
        if before is not None and not stop.is_meant:
            dwell = halt.start - self.level.since
            stop.is_meant = self._is_a_fades_last_step(stop, before, self.level, self.level_before, dwell)
        self.stops.append(stop)
        self.level = Level(-NEVER, -NEVER)

    def next_decision(self) -> int:
        return self.stops[self.decided].open_until() if self.decided < len(self.stops) else NEVER

    def decide(self, now: int) -> None:
        """All periods up to this time have been seen."""
        while self.decided < len(self.stops) and (self.next_decision() <= now or len(self.stops) > self.decided + 2):
            if not self.stops[self.decided].is_meant and not self._is_a_blink(self.decided):
                self._report(self.stops[self.decided])
            if self.decided == 2:
                del self.stops[0]
            else:
                self.decided += 1

    def _is_at_that_end(self, halt: Halt) -> bool:
        """So close to it that a stop is the next step, or that the samples may have missed the pulses."""
        sides = [side for side in (halt.before, halt.after) if side is not None]
        pulses = [side.time_at(not halt.is_high) for side in sides]
        if min(pulses) < one_sample_limit(self.resolution):
            return True
        return all(_END_PARTS * (pulse - self.resolution) <= side.period for pulse, side in zip(pulses, sides))

    def _is_a_fades_last_step(self, stop: Stop, side: Side, near: Level, far: Level, dwell: int) -> bool:
        """Two levels lead to the stop, which is about one step further, and lasts about as long as a step."""
        if far.high < 0:
            return False
        left = side.period - near.high if stop.halt.is_high else near.high
        step = near.high - far.high if stop.halt.is_high else far.high - near.high
        if step <= 0:
            return False
        if _END_PARTS * left <= side.period:  # a fine fade has several steps in each level
            return dwell <= LONGEST_STOP
        return 2 * left <= 5 * (step + self.resolution) and dwell <= 3 * stop.length + 2 * side.period

    def _is_a_blink(self, index: int) -> bool:
        stops = self.stops
        stop = stops[index]
        for other in stops[max(index - 1, 0) : index + 2]:
            cycle = abs(other.halt.start - stop.halt.start)
            if other is not stop and _are_alike(stop, other) and cycle <= _BLINK_PARTS * stop.length:
                return True
        if not stop.may_be_a_slow_blink():
            return False
        firsts = range(max(index - 2, 0), min(index + 1, len(stops) - 2))
        return any(_are_regular(stops[first], stops[first + 1], stops[first + 2]) for first in firsts)

    def _report(self, stop: Stop) -> None:
        halt = stop.halt
        what = "stayed high" if halt.is_high else "stayed low"
        effect = f"It stopped for {format_time(stop.length, 3)}; a period is {format_time(halt.beside.period, 3)}."
        effect += " The LEDs may flash or blink."
        remedy = REMEDIES[stop.occasion]
        is_faster = halt.before is not None and halt.after is not None and halt.after.period < halt.before.period
        if stop.occasion is Occasion.NEW_FREQUENCY and is_faster and stop.length > _WRAP_PERIODS * halt.beside.period:
            what += " for many periods"
            remedy = _IF_WRAPPED + remedy
        self.stats.fail(halt.start, halt.end, f"{self.pin} {what} {stop.occasion.value}", effect, remedy=remedy)


def _are_alike(stop: Stop, other: Stop) -> bool:
    """A blink is not in step with the PWM, so its stops differ by a period."""
    tolerance = stop.length // 8 + stop.halt.beside.period
    return stop.halt.is_high == other.halt.is_high and abs(stop.length - other.length) <= tolerance


def _are_regular(first: Stop, second: Stop, third: Stop) -> bool:
    cycle = second.halt.start - first.halt.start
    next_cycle = third.halt.start - second.halt.start
    is_in_time = cycle <= _SLOWEST_BLINK and abs(next_cycle - cycle) <= cycle // 16 + first.halt.beside.period
    return is_in_time and _are_alike(first, second) and _are_alike(second, third)
