"""By which mode's limits the bus is timed.

The user may name the mode, or an earlier pass may have found it. Otherwise it follows the median clock: the first
moments wait in a backlog until there is a clock to go by, and the mode is chosen again at a STOP if a byte has
disagreed with it. If that changes the mode, `learned` asks for another pass.
"""

from typing import Final

from ....core.capture import CaptureFacts
from ....core.judging.judge import Judge
from ....core.units import SECOND
from ..pulses import CLOCKS_IN_A_BYTE, ByteClock
from ..rules import AUTO, FAST_PLUS, MODES, STANDARD, TOP_RATES_HZ
from .clock_rate import BytePeriods, mode_of
from .intervals import BYTE, SCL_RISE, STOP, EdgeSpans, Intervals, Moment

_BYTES_TO_CHOOSE: Final = 4  # so that one odd byte is not the median; a transfer that ends sooner needs only one
_LONGEST_BACKLOG: Final = 512  # moments, or some 20 bytes' worth, for a bus on which no byte is counted


class BusTiming:
    def __init__(self, judge: Judge, setting: str, learned_mode: str) -> None:
        self.judged = judge.judged
        self.resolution = judge.resolution
        self.lenient = setting == AUTO  # so a miss that a faster mode allows is only a warning
        self.follows_clock = self.lenient and learned_mode not in MODES
        self.intervals = Intervals(judge, self.lenient)

        self.periods = BytePeriods()
        self.periods_with_ack = BytePeriods()  # by which records of version 2 name the mode
        self.nearest_period = 0  # of a byte outside the judged range, in case that range has none

        self.mode = ""
        self.has_mode_changed = False
        self.has_byte_of_other_mode = False  # since the mode was last chosen
        self.backlog: list[Moment] | None = None  # until the mode is known
        if self.follows_clock:
            self.backlog = []
        else:
            self._adopt(learned_mode if self.lenient else setting)

    def is_mode_known(self) -> bool:
        return self.backlog is None

    def period(self) -> int:
        """The bus's usual clock period; 0 with no whole byte."""
        return self.periods.median(self.resolution)

    def edge_spans(self) -> EdgeSpans:
        return self.intervals.spans

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return known._replace(i2c_mode=self.mode) if self.has_mode_changed else known

    def see(self, moment: Moment) -> None:
        """Any moment but a BYTE."""
        if self.backlog is not None:
            self._add_to_backlog(self.backlog, moment)
            return
        self.intervals.see(moment.kind, moment.time)
        if moment.kind == STOP and self.has_byte_of_other_mode:
            self._choose(self._mode_by_the_clock())

    def see_byte(self, clock: ByteClock) -> None:
        if self.judged.touches(clock.start, clock.end):
            self.periods.add(clock.period)
            self.periods_with_ack.add((clock.end - clock.start) // (CLOCKS_IN_A_BYTE - 1))
        elif clock.end < self.judged.from_ps or not self.nearest_period:  # the last before it, or the first after
            self.nearest_period = clock.period
        if self.follows_clock and mode_of(clock.period) != self.mode:
            self.has_byte_of_other_mode = True

        if self.backlog is None:
            self.intervals.see_byte(clock)
        else:
            self._add_to_backlog(self.backlog, Moment(BYTE, clock.end, clock))

    def finish(self, is_undersampled: bool) -> None:
        if not self.follows_clock:
            return
        if is_undersampled:  # the clock looks slower than it is, so only the fastest mode's limits are safe
            self._choose(FAST_PLUS)
        else:
            self._choose(self._mode_by_the_clock())

    def _add_to_backlog(self, backlog: list[Moment], moment: Moment) -> None:
        backlog.append(moment)
        enough_bytes = 1 if moment.kind == STOP else _BYTES_TO_CHOOSE
        if self.periods.count >= enough_bytes or len(backlog) > _LONGEST_BACKLOG:
            self._choose(self._mode_by_the_clock())

    def _mode_by_the_clock(self) -> str:
        """From the best evidence that there is."""
        period = self.period() or self.nearest_period or _median_single_period(self.backlog or [])
        if period:
            return mode_of(period)
        return self.mode or STANDARD

    def _choose(self, mode: str) -> None:
        self.has_byte_of_other_mode = False
        if mode != self.mode:
            self._adopt(mode)
        backlog = self.backlog or []
        self.backlog = None
        for moment in backlog:
            if moment.clock is None:
                self.intervals.see(moment.kind, moment.time)
            else:
                self.intervals.see_byte(moment.clock)

    def _adopt(self, mode: str) -> None:
        if self.mode:
            self.has_mode_changed = True
        self.mode = mode
        self.intervals.adopt(mode)


def _median_single_period(moments: list[Moment]) -> int:
    """For a bus with no whole byte. 0 with no pulse."""
    rises = [moment.time for moment in moments if moment.kind == SCL_RISE]
    if not rises:
        return 0
    if len(rises) == 1:  # one pulse shows no rate, so only the fastest mode's limits are safe
        return SECOND // max(TOP_RATES_HZ)
    periods = sorted([later - earlier for earlier, later in zip(rises, rises[1:])])
    return periods[len(periods) // 2]
