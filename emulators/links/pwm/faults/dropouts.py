"""Stops in PWM that nobody meant. The end of a fade and a blink are meant, and only what follows can show them."""

from typing import Final, NamedTuple

from ....core.facts import WARNING
from ....core.judging.rules import logic_rule
from ....core.judging.sampling import one_sample_limit
from ....core.judging.statistics import RuleStatistics
from ....core.units import MS, NEVER, SECOND, format_time
from .causes import REMEDIES, Occasion, occasion_between
from .periods import Side
from .stops import PwmStop

LONGEST_STOP: Final = 50 * MS  # a longer one is taken as meant

DROPOUT: Final = logic_rule(
    "dropout", "the PWM does not stop and go on", "Flicker", WARNING, remedy=REMEDIES[Occasion.UNCLEAR]
)

_LEVEL_PARTS: Final = 200  # a high that is off by one part in this of a period is another level
_END_PARTS: Final = 50  # a duty within one part in this of 0% or 100% is at that end; 1/64 is, and 1/32 is not
_WRAP_PERIODS: Final = 20  # a counter that runs on to its top takes far longer than any restart

# A fast blink is two equal stops that take much of the time. A slow one is three, evenly spaced.
_BLINK_PARTS: Final = 5  # stops that take one part in this of the time are a blink, whatever else changes
_LEAST_BLINK_PERIODS: Final = 4  # a stall or a missed compare loses fewer
_SHORTEST_BLINK: Final = 15 * MS  # nobody means a shorter one, but a periodic task stalls software PWM like that
_SLOWEST_BLINK: Final = 5 * SECOND // 2  # from one stop to the next
_EQUAL_STOP_PARTS: Final = 8  # a blink's stops are alike to one part in this
_EVEN_CYCLE_PARTS: Final = 16  # and so are the times from one to the next
_OTHER_STOPS: Final = 2  # of a slow blink, so this many are kept on each side of the one that is decided

_IF_WRAPPED: Final = "The counter was probably past its new period already, and ran on until it wrapped. "


class DutyLevel(NamedTuple):
    """Periods in a row that have one duty."""

    since: int
    high: int


class SuspectStop:
    """A stop, and what is known so far of whether it was meant."""

    def __init__(self, stop: PwmStop, occasion: Occasion, is_meant: bool) -> None:
        self.stop = stop
        self.occasion = occasion
        self.is_meant = is_meant
        self.level_after: DutyLevel | None = None  # the first

    def may_be_a_slow_blink(self) -> bool:
        stop = self.stop
        is_steady = self.occasion in (Occasion.STEADY, Occasion.UNCLEAR)
        return is_steady and stop.length >= max(_LEAST_BLINK_PERIODS * stop.period, _SHORTEST_BLINK)

    def open_until(self) -> int:
        """By then, the other stops of a blink would have come."""
        stop = self.stop
        if self.may_be_a_slow_blink():
            return stop.end + _OTHER_STOPS * _SLOWEST_BLINK
        return stop.end + (_BLINK_PARTS + 1) * (stop.length + stop.period)


class Dropouts:
    """Call `see_period` and `see_stop` in time order. A stop is reported by a later call of `decide`."""

    def __init__(self, pin: str, stats: RuleStatistics) -> None:
        self.pin = pin
        self.stats = stats
        self.resolution = stats.resolution
        self.level: DutyLevel | None = None  # the latest since the last stop
        self.level_before: DutyLevel | None = None
        self.suspects: list[SuspectStop] = []  # the last two that are decided, and those that are open
        self.decided = 0

    def see_period(self, rise: int, high: int, length: int) -> None:
        """One that is no fault. The levels of these show a fade."""
        level = self.level
        if level is None or abs(high - level.high) > self.resolution + length // _LEVEL_PARTS:
            self._see_level(DutyLevel(rise, high))

    def see_stop(self, stop: PwmStop, jitter: int, is_sigma_delta: bool) -> None:
        occasion = Occasion.NEW_DUTY  # on the way to or from an idle time
        if stop.before is not None and stop.after is not None:
            occasion = occasion_between(stop.before, stop.after, self.resolution, jitter)
        self.suspects.append(SuspectStop(stop, occasion, is_sigma_delta or self._is_plainly_meant(stop)))
        self.level = None

    def next_decision(self) -> int:
        if self.decided == len(self.suspects):
            return NEVER
        return self.suspects[self.decided].open_until()

    def decide(self, now: int) -> None:
        """All periods up to this time have been seen."""
        while self._can_decide(now):
            suspect = self.suspects[self.decided]
            if not (suspect.is_meant or self._is_a_fast_blink(self.decided) or self._is_a_slow_blink(self.decided)):
                self._report(suspect)
            if self.decided == _OTHER_STOPS:
                del self.suspects[0]
            else:
                self.decided += 1

    def _can_decide(self, now: int) -> bool:
        open_stops = len(self.suspects) - self.decided
        if not open_stops:
            return False
        return self.next_decision() <= now or open_stops > _OTHER_STOPS

    # The ends of the range, and fades.

    def _see_level(self, level: DutyLevel) -> None:
        self.level_before = self.level
        self.level = level
        if self.decided == len(self.suspects):
            return
        suspect = self.suspects[-1]
        first = suspect.level_after
        if first is None:
            suspect.level_after = level
            return
        # With the second level after a stop, a fade that leads out of it can show.
        stop = suspect.stop
        if stop.after is not None and first is self.level_before and not suspect.is_meant:
            suspect.is_meant = self._is_a_fades_last_step(stop, stop.after, first, level, level.since - first.since)

    def _is_plainly_meant(self, stop: PwmStop) -> bool:
        """Going by the stop and what came before it."""
        if stop.length > LONGEST_STOP + self.resolution or self._is_at_that_end(stop):
            return True
        near = self.level
        far = self.level_before
        if stop.before is None or near is None or far is None:
            return False
        return self._is_a_fades_last_step(stop, stop.before, near, far, stop.start - near.since)

    def _is_at_that_end(self, stop: PwmStop) -> bool:
        """The duty is so close to 0% or 100% that a stop is the next step, or that the samples may miss the pulses."""
        sides = [side for side in (stop.before, stop.after) if side is not None]
        pulses = [side.time_at(not stop.is_high) for side in sides]
        if min(pulses) < one_sample_limit(self.resolution):
            return True
        return all(_END_PARTS * (pulse - self.resolution) <= side.period for pulse, side in zip(pulses, sides))

    def _is_a_fades_last_step(self, stop: PwmStop, side: Side, near: DutyLevel, far: DutyLevel, dwell: int) -> bool:
        """Two levels lead to the stop, which is about one step further. `dwell` is how long the nearer one lasted."""
        if stop.is_high:
            step = near.high - far.high
            left = side.period - near.high
        else:
            step = far.high - near.high
            left = near.high
        if step <= 0:  # they lead away from it
            return False
        if _END_PARTS * left <= side.period:  # a fine fade has several steps in each level
            return dwell <= LONGEST_STOP
        # A fade has at most two and a half steps left, and stops for a third of a step's time or more.
        is_near_its_end = 2 * left <= 5 * (step + self.resolution)
        return is_near_its_end and dwell <= 3 * stop.length + 2 * side.period

    # Blinks.

    def _is_a_fast_blink(self, index: int) -> bool:
        stop = self.suspects[index].stop
        for neighbour in self.suspects[max(index - 1, 0) : index + 2]:
            other = neighbour.stop
            cycle = abs(other.start - stop.start)
            if other is not stop and _are_alike(stop, other) and cycle <= _BLINK_PARTS * stop.length:
                return True
        return False

    def _is_a_slow_blink(self, index: int) -> bool:
        if not self.suspects[index].may_be_a_slow_blink():
            return False
        stops = [suspect.stop for suspect in self.suspects[max(index - _OTHER_STOPS, 0) : index + _OTHER_STOPS + 1]]
        return any(_are_regular(first, second, third) for first, second, third in zip(stops, stops[1:], stops[2:]))

    def _report(self, suspect: SuspectStop) -> None:
        stop = suspect.stop
        occasion = suspect.occasion
        what = "stayed high" if stop.is_high else "stayed low"
        remedy = REMEDIES[occasion]
        if occasion is Occasion.NEW_FREQUENCY and _has_wrapped(stop):
            what += " for many periods"
            remedy = _IF_WRAPPED + remedy
        effect = f"It stopped for {format_time(stop.length, 3)}; a period is {format_time(stop.period, 3)}."
        effect += " The LEDs may flash or blink."
        self.stats.fail(stop.start, stop.end, f"{self.pin} {what} {occasion.value}", effect, remedy=remedy)


def _has_wrapped(stop: PwmStop) -> bool:
    """A counter can be past its new period only if that is shorter than the old one."""
    if stop.before is None or stop.after is None:
        return False
    return stop.after.period < stop.before.period and stop.length > _WRAP_PERIODS * stop.period


def _are_alike(stop: PwmStop, other: PwmStop) -> bool:
    """A blink is not in step with the PWM, so its stops differ by a period."""
    tolerance = stop.length // _EQUAL_STOP_PARTS + stop.period
    return stop.is_high == other.is_high and abs(stop.length - other.length) <= tolerance


def _are_regular(first: PwmStop, second: PwmStop, third: PwmStop) -> bool:
    cycle = second.start - first.start
    next_cycle = third.start - second.start
    is_in_time = cycle <= _SLOWEST_BLINK and abs(next_cycle - cycle) <= cycle // _EVEN_CYCLE_PARTS + first.period
    return is_in_time and _are_alike(first, second) and _are_alike(second, third)
