"""Compares each period of a PWM pin with those around it, for outliers and dropouts."""

from typing import Final

from ....core.clock import Clock, Timer
from ....core.judging.judge import Judge
from ....core.units import NEVER, NOT_YET
from ...ringing import spike_limit
from ..detector import LONGEST_GAP
from .dropouts import DROPOUT, LONGEST_STOP, Dropouts
from .outliers import OUTLIER, Outliers
from .periods import AFTER, BEFORE, NEIGHBOURS, PeriodWindow
from .sigma_delta import REACH, is_sigma_delta
from .stops import PwmStop, stop_in

_BATCH: Final = 256  # periods; a larger window is moved less often, but its findings come later
_PERIODS_OF_TWO_IDLE_TIMES: Final = 4  # a longer period with no stop in it is a time at 100% and one at 0%
_QUIET: Final = 2 * (LONGEST_GAP + LONGEST_STOP)  # well past the slowest period with the longest stop in it


class PwmWatch:
    """Call `begin`, then `edge` in time order, then `finish`. A period is judged once those after it have come."""

    def __init__(self, pin: str, judge: Judge, clock: Clock) -> None:
        self.outlier_stats = judge.stats(OUTLIER)
        self.dropout_stats = judge.stats(DROPOUT)
        self.periods = PeriodWindow(judge.resolution)
        self.outliers = Outliers(pin, self.outlier_stats, self.periods, spike_limit(judge.resolution))
        self.dropouts = Dropouts(pin, self.dropout_stats)
        self.quiet = Timer(clock, self._on_quiet)
        self.judged = 0  # of the periods in the window
        self.rose = NOT_YET  # or the start of the capture
        self.fell = NOT_YET  # since then

    def begin(self, time: int, is_high: bool) -> None:
        self.rose = time
        self.fell = NOT_YET if is_high else time

    def edge(self, time: int, is_high: bool) -> None:
        if self.rose == NOT_YET:  # after `finish`
            return
        if not is_high:
            self.fell = time
            return
        self._end_period(time)
        self.rose = time
        self.fell = NOT_YET
        if self.periods.count() >= _BATCH:
            self._judge_a_batch()

    def expect_quiet(self) -> None:
        """No rise has come for a while. Unless one comes soon, the periods that wait are judged without it."""
        if self.rose != NOT_YET:
            self.quiet.set(self.rose + _QUIET)

    def finish(self, time: int) -> None:
        """Nothing is known of the pin from here on, until `begin`."""
        self._judge_all(time)
        self.rose = NOT_YET
        self.dropouts.decide(NEVER)
        self.quiet.cancel()

    def _end_period(self, end: int) -> None:
        self.periods.add(self.rose, min(self.fell, end), end)

    def _on_quiet(self, time: int) -> None:
        if time < self.rose + _QUIET:  # the pin has risen again
            return
        self._judge_all(time)
        self.dropouts.decide(time)
        self.quiet.set(self.dropouts.next_decision())
        self.outlier_stats.flush()
        self.dropout_stats.flush()

    def _judge_a_batch(self) -> None:
        """The last periods wait for their neighbours, and those before them stay as neighbours."""
        end = self.periods.count() - REACH
        self._judge_until(end)
        self.periods.drop_the_first(end - REACH)
        self.judged -= end - REACH

    def _judge_all(self, time: int) -> None:
        if not self.periods.count():
            return
        self._end_period(time)
        self._judge_until(self.periods.count())
        self.periods.drop_the_first(self.periods.count())
        self.judged = 0

    def _judge_until(self, end: int) -> None:
        periods = self.periods
        last = periods.count() - 1
        at = self.judged
        while at < end:
            faulty_periods = 0 if periods.is_like_the_last(at) else self._judge(at)
            if faulty_periods:
                at += faulty_periods
                continue
            if 0 < at < last:  # the first and the last are cut, or include an idle time
                self.dropouts.see_period(periods.rises[at], periods.highs[at], periods.lengths[at])
            at += 1
        if periods.count() > 2 * NEIGHBOURS:  # fewer have no period with neighbours on both sides
            self.outlier_stats.count(at - self.judged)
            self.dropout_stats.count(at - self.judged)
        self.judged = at
        self.dropouts.decide(periods.rises[end - 1])

    def _judge(self, at: int) -> int:
        """Return how many periods, from this one on, are no part of the PWM around them."""
        periods = self.periods
        stop = stop_in(periods, at)
        if stop is not None:
            self.dropouts.see_stop(stop, periods.jitter_around(at), self._is_sigma_delta(at, stop))
            self.dropouts.decide(stop.start)
            return 2 if self._restarts_with_an_odd_pulse(at, stop) else 1
        before = periods.side(at, BEFORE)
        after = periods.side(at, AFTER)
        if before is None or after is None or periods.lengths[at] >= _PERIODS_OF_TWO_IDLE_TIMES * before.period:
            return 0
        return self.outliers.judge(at, before, after)

    def _is_sigma_delta(self, at: int, stop: PwmStop) -> bool:
        usual = stop.beside.high if stop.is_high else stop.period
        return is_sigma_delta(self.periods, at, usual, is_the_high_odd=stop.is_high)

    def _restarts_with_an_odd_pulse(self, at: int, stop: PwmStop) -> bool:
        """A timer that starts again often gives one, which belongs to the same fault."""
        periods = self.periods
        if stop.after is None:
            return False
        return periods.differs(periods.highs[at + 1], stop.after.high) and not self._begins_a_fade(at + 1)

    def _begins_a_fade(self, at: int) -> bool:
        """Whether the highs from here on rise or fall steadily."""
        first, second, third = self.periods.highs[at : at + 3]
        goes_one_way = (second - first) * (third - second) > 0
        return goes_one_way and abs(third - second) > self.periods.slack
