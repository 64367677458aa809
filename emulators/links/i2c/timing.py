"""Which edges are timed, and by which mode's limits.

    UNTIMED --START--> UNCLOCKED --a whole clock pulse--> TIMED --STOP--> UNTIMED
    TIMED --a master code--> HIGH_SPEED --STOP--> UNTIMED
    any state --SDA is stuck--> UNTIMED

A START and a STOP with no whole clock pulse between them, as when pull-ups are switched, are not judged.
"""

from enum import Enum
from typing import Final

from ...core.judging.judge import Judge
from ...core.units import SECOND
from .clock_rate import Periods, mode_of
from .intervals import BREAK, DATA_CHANGE, SCL_FALL, SCL_RISE, START, STOP, Intervals
from .pulses import ByteClock
from .rules import AUTO, MODES, STUCK_AFTER, TOP_RATES_HZ

MASTER_CODE: Final = 6  # beside the conditions of `intervals`
_BYTE: Final = 7

_BYTES_TO_CHOOSE: Final = 4  # under `auto`, judging waits for so many, or for a STOP after one
_LONGEST_BACKLOG: Final = 512
_MOST_HELD: Final = 4096


class State(Enum):
    UNTIMED = 1
    UNCLOCKED = 2
    TIMED = 3
    HIGH_SPEED = 4


_TIMED: Final = State.TIMED


class Moment:
    def __init__(self, condition: int, time: int, clock: ByteClock | None = None) -> None:
        self.condition = condition
        self.time = time
        self.clock = clock


class BusTiming:
    def __init__(self, judge: Judge, setting: str, known_mode: str) -> None:
        self.judge = judge
        self.lenient = setting == AUTO
        self.follows_clock = self.lenient and known_mode not in MODES
        self.intervals = Intervals(judge, self.lenient)
        self.state = State.UNTIMED
        self.unclocked: list[Moment] = []
        self.held: list[Moment] | None = None  # while they may be noise
        self.backlog: list[Moment] | None = [] if self.follows_clock else None  # until the mode is known
        self.is_direct = False  # so clock and data edges may go straight to `intervals`, as nearly all do
        self.periods = Periods()
        self.periods_with_ack = Periods()  # by which records of version 2 name the mode
        self.nearest_period = 0  # of a byte outside the judged range, in case it holds none
        self.has_other_mode = False  # some byte since the mode was last chosen
        self.mode = "" if self.follows_clock else known_mode if self.lenient else setting
        self.mode_changed = False
        if self.mode:
            self.intervals.adopt(self.mode)

    def period(self) -> int:
        """The bus's usual clock period; 0 with no whole byte."""
        return self.periods.median(self.judge.resolution)

    def see(self, condition: int, time: int) -> None:
        if self.held is not None:
            self._hold(Moment(condition, time))
        elif self.state is _TIMED and SCL_RISE <= condition <= DATA_CHANGE and self.backlog is None:
            self.is_direct = True
            self.intervals.see(condition, time)
        else:
            self._step(condition, time)

    def see_byte(self, clock: ByteClock) -> None:
        if self.held is not None:
            self._hold(Moment(_BYTE, clock.end, clock))
        elif self.state is _TIMED or clock.period > STUCK_AFTER:  # a clock that slow looks stuck in every bit
            self._count(clock)
            if self.backlog is None:
                self.intervals.see_byte(clock)
            else:
                self._pass_on(Moment(_BYTE, clock.end, clock))

    def hold(self) -> None:
        self.is_direct = False
        if self.held is None:
            self.held = []

    def discard(self, until: int) -> None:
        """What was held from before this time is noise."""
        self.is_direct = False
        self.held = [Moment(BREAK, until)] + [moment for moment in self.held or [] if moment.time >= until]

    def release(self) -> None:
        held, self.held = self.held or [], None
        for moment in held:
            if moment.clock is None:
                self.see(moment.condition, moment.time)
            else:
                self.see_byte(moment.clock)

    def finish(self, time: int, is_undersampled: bool) -> None:
        """An undersampled clock looks slower than it is, so it is held only to the fastest mode."""
        self._step(BREAK, time)
        if self.follows_clock:
            self._choose_mode(MODES[-1] if is_undersampled else "")

    def _hold(self, moment: Moment) -> None:
        if self.held is None or len(self.held) > _MOST_HELD:
            self.held = [Moment(BREAK, moment.time)]
        self.held.append(moment)

    def _step(self, condition: int, time: int) -> None:
        state, moment, self.is_direct = self.state, Moment(condition, time), False
        if condition == BREAK:
            self.state = State.UNTIMED
            self._pass_on(moment)
        elif state is _TIMED and condition == MASTER_CODE:
            self.state = State.HIGH_SPEED
            self._pass_on(Moment(BREAK, time))
        elif state is _TIMED or (state is State.HIGH_SPEED and condition == STOP):
            self.state = State.UNTIMED if condition == STOP else _TIMED
            self._pass_on(moment)
        elif condition == START and state is not State.HIGH_SPEED:
            self.state, self.unclocked = State.UNCLOCKED, [moment]
        elif state is State.UNCLOCKED:
            self._await_a_pulse(moment)

    def _await_a_pulse(self, moment: Moment) -> None:
        if moment.condition == STOP:
            self.state = State.UNTIMED
        elif moment.condition == SCL_FALL and self.unclocked[-1].condition == SCL_RISE:
            self.state = _TIMED
            for earlier in self.unclocked:
                self._pass_on(earlier)
            self._pass_on(moment)
        else:
            if moment.condition == DATA_CHANGE and len(self.unclocked) > 3:  # only the first and the last are measured
                self.unclocked.pop()
            self.unclocked.append(moment)

    def _count(self, clock: ByteClock) -> None:
        if self.judge.judged.touches(clock.start, clock.end):
            self.periods.add(clock.period)
            self.periods_with_ack.add((clock.end - clock.start) // 8)
        elif clock.end < self.judge.judged.from_ps or not self.nearest_period:
            self.nearest_period = clock.period
        if self.follows_clock and mode_of(clock.period) != self.mode:
            self.has_other_mode = True

    def _pass_on(self, moment: Moment) -> None:
        if self.backlog is None:
            self._judge(moment)
            is_time_to_choose = moment.condition == STOP and self.has_other_mode
        else:
            self.backlog.append(moment)
            enough = 1 if moment.condition == STOP else _BYTES_TO_CHOOSE
            is_time_to_choose = self.periods.count >= enough or len(self.backlog) > _LONGEST_BACKLOG
        if is_time_to_choose:
            self._choose_mode()

    def _judge(self, moment: Moment) -> None:
        if moment.clock is None:
            self.intervals.see(moment.condition, moment.time)
        else:
            self.intervals.see_byte(moment.clock)

    def _choose_mode(self, mode: str = "") -> None:
        backlog, self.backlog = self.backlog or [], None
        period = self.period() or self.nearest_period or _median_single_period(backlog)
        mode = mode or (mode_of(period) if period else self.mode or MODES[0])
        self.has_other_mode = False
        if mode != self.mode:
            self.mode, self.mode_changed = mode, bool(self.mode)
            self.intervals.adopt(mode)
        for moment in backlog:
            self._judge(moment)


def _median_single_period(moments: list[Moment]) -> int:
    """One pulse shows no rate, so it is held only to the fastest mode."""
    rises = [moment.time for moment in moments if moment.condition == SCL_RISE]
    periods = sorted([later - earlier for earlier, later in zip(rises, rises[1:])])
    if len(rises) == 1:
        return SECOND // TOP_RATES_HZ[-1]
    return periods[len(periods) // 2] if periods else 0
