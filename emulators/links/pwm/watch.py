"""Holds each period of a PWM pin against those around it, for outliers and dropouts."""

from typing import Final

from ...core.clock import Clock, Timer
from ...core.judging.judge import Judge
from ...core.units import NEVER
from ..ringing import spike_limit
from .detector import LONGEST_GAP
from .dropouts import DROPOUT, LONGEST_STOP, Dropouts, Level
from .outliers import OUTLIER, Outliers
from .periods import AFTER, BEFORE, NEIGHBOURS, Periods
from .sigma_delta import REACH, is_sigma_delta
from .stops import Halt, halt_in

_BATCH: Final = 256
_PERIODS_OF_TWO_RESTS: Final = 4  # a longer period that holds no stop is a time at 100% and one at 0%
_LEVEL_PARTS: Final = 200  # a high that is off by one part in this of a period is another level


class PwmWatch:
    def __init__(self, pin: str, judge: Judge, clock: Clock) -> None:
        self.periods = Periods(judge.resolution)
        self.outliers = Outliers(pin, judge.stats(OUTLIER), self.periods, spike_limit(judge.resolution))
        self.dropouts = Dropouts(pin, judge.stats(DROPOUT))
        self.timer = Timer(clock, self._on_quiet)
        self.next = 0  # to be judged
        self.rose = NEVER  # or the start of the capture
        self.fell = NEVER

    def begin(self, time: int, is_high: bool) -> None:
        self.rose = time
        self.fell = NEVER if is_high else time

    def edge(self, time: int, is_high: bool) -> None:
        if self.rose == NEVER:
            return
        if not is_high:
            self.fell = time
            return
        self._add(time)
        self.rose = time
        self.fell = NEVER
        if len(self.periods.rises) >= _BATCH:
            self._judge_until(len(self.periods.rises) - REACH)
            self.next -= len(self.periods.rises) - 2 * REACH
            self.periods.keep_the_last(2 * REACH)

    def expect_quiet(self) -> None:
        """No rise has come for a while. Unless one comes soon, the periods that wait are judged without it."""
        if self.rose != NEVER:
            self.timer.set(self._quiet_from())

    def finish(self, time: int) -> None:
        """Nothing is known of the pin from here on, until `begin`."""
        self._close(time)
        self.rose = NEVER
        self.dropouts.decide(NEVER)
        self.timer.cancel()

    def _add(self, end: int) -> None:
        periods = self.periods
        periods.rises.append(self.rose)
        periods.highs.append(min(self.fell, end) - self.rose)
        periods.lengths.append(end - self.rose)

    def _quiet_from(self) -> int:
        return self.rose + 2 * (LONGEST_GAP + LONGEST_STOP)

    def _on_quiet(self, time: int) -> None:
        if time < self._quiet_from():
            return
        self._close(time)
        self.dropouts.decide(time)
        self.timer.set(self.dropouts.next_decision())
        self.outliers.stats.flush()
        self.dropouts.stats.flush()

    def _close(self, time: int) -> None:
        if self.periods.rises:
            self._add(time)
            self._judge_until(len(self.periods.rises))
            self.periods.keep_the_last(0)
            self.next = 0

    def _judge_until(self, end: int) -> None:
        periods = self.periods
        highs = periods.highs
        lengths = periods.lengths
        dropouts = self.dropouts
        at = self.next
        while at < end:
            is_like_the_last = at > 0 and not (
                periods.differs(highs[at], highs[at - 1]) or periods.differs(lengths[at], lengths[at - 1])
            )
            odd_periods = 0 if is_like_the_last else self._judge(at)
            if odd_periods:
                at += odd_periods
                continue
            is_new = abs(highs[at] - dropouts.level.high) > periods.slack // 2 + lengths[at] // _LEVEL_PARTS
            if is_new and 0 < at < len(highs) - 1:  # the first and the last are cut, or hold a rest
                dropouts.see_level(Level(periods.rises[at], highs[at]))
            at += 1
        if len(highs) > 2 * NEIGHBOURS:  # fewer have no period with neighbours on both sides
            self.outliers.stats.measured += at - self.next
            dropouts.stats.measured += at - self.next
        self.next = at
        dropouts.decide(periods.rises[end - 1])

    def _judge(self, at: int) -> int:
        """How many periods, from this one on, are no part of the PWM around them."""
        periods = self.periods
        halt = halt_in(periods, at)
        if halt is not None:
            self.dropouts.see_halt(halt, periods.jitter_around(at), self._is_sigma_delta(at, halt))
            self.dropouts.decide(halt.start)
            return self._disturbed_by(at, halt)
        before = periods.side(at, BEFORE)
        after = periods.side(at, AFTER)
        if before is None or after is None or periods.lengths[at] >= _PERIODS_OF_TWO_RESTS * before.period:
            return 0
        return self.outliers.judge(at, before, after)

    def _is_sigma_delta(self, at: int, halt: Halt) -> bool:
        usual = halt.beside.high if halt.is_high else halt.beside.period
        return is_sigma_delta(self.periods, at, usual, halt.is_high)

    def _disturbed_by(self, at: int, halt: Halt) -> int:
        """A timer that starts again often gives one odd period, which belongs to the same fault."""
        periods = self.periods
        after = halt.after
        if after is None:
            return 1
        is_odd = periods.differs(periods.highs[at + 1], after.high) and not self._leads_on(at + 1)
        return 2 if is_odd else 1

    def _leads_on(self, at: int) -> bool:
        """Whether the highs from here on rise or fall steadily, as in a fade."""
        first, second, third = self.periods.highs[at : at + 3]
        return (second - first) * (third - second) > 0 and abs(third - second) > self.periods.slack
