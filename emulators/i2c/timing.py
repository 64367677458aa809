"""I2C bus timing, judged from bus conditions between a START and its STOP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.facts import ANALOG, UNDECIDED, WARNING, Rule, frequency_rule, logic_rule
from ..core.sampling import SAMPLING, one_sample_limit
from ..core.units import NEVER, NS, SECOND

if TYPE_CHECKING:
    from ..core.judge import Judge

# Bus conditions.
START: Final = 0
STOP: Final = 1
SCL_RISE: Final = 2
SCL_FALL: Final = 3
DATA_CHANGE: Final = 4

MODES: Final = ("standard", "fast", "fast-plus")
AUTO: Final = "auto"

_SOURCE: Final = "UM10204, characteristics of the bus lines"
_TOP_RATES_HZ: Final = (100_000, 400_000, 1_000_000)
_LONGEST_HOLDS_NS: Final = (3450, 900, 450)


class _Minimum(NamedTuple):
    symbol: str
    meaning: str
    phrase: str
    by_mode_ns: tuple[int, ...]


_MINIMA: Final = (
    _Minimum("t_LOW", "SCL low", "SCL was low for {}", by_mode_ns=(4700, 1300, 500)),
    _Minimum("t_HIGH", "SCL high", "SCL was high for {}", by_mode_ns=(4000, 600, 260)),
    _Minimum("t_HD;STA", "START hold", "SCL fell {} after a START", by_mode_ns=(4000, 600, 260)),
    _Minimum(
        "t_SU;STA", "repeated START set-up", "a repeated START came {} after SCL rose", by_mode_ns=(4700, 600, 260)
    ),
    _Minimum("t_SU;STO", "STOP set-up", "a STOP came {} after SCL rose", by_mode_ns=(4000, 600, 260)),
    _Minimum("t_BUF", "bus free time", "the bus was free for {}", by_mode_ns=(4700, 1300, 500)),
    _Minimum("t_SU;DAT", "data set-up", "SCL rose {} after SDA changed", by_mode_ns=(250, 100, 50)),
)
SHORTEST_PHASE: Final = 260 * NS  # of the clock or of a START, in any mode
SHORTEST_BUS_FREE: Final = 500 * NS
_LONGEST_HIDDEN_STOP: Final = 600 * NS  # fast mode's t_SU;STO
T_SP: Final = logic_rule("t_SP", "no pulse is shorter than 50 ns", _SOURCE, WARNING)
FRAMING: Final = logic_rule("framing", "no START or STOP cuts a byte", "UM10204, byte format", WARNING)
_UNSEEN: Final = (
    Rule("t_r", meaning="rise time of SCL and SDA", source=_SOURCE, about=ANALOG),
    Rule("t_f", meaning="fall time of SCL and SDA", source=_SOURCE, about=ANALOG),
)
_PERIODS_TO_CHOOSE: Final = 32  # under `auto`, judging waits for this many clocks or the first STOP


def bus_rules(mode: str, lenient: bool = False) -> tuple[Rule, ...]:
    """The rules of one mode. With `lenient`, a miss that the fastest mode allows is only a warning."""
    column = MODES.index(mode)
    clock = frequency_rule("f_SCL", "clock frequency", _SOURCE, max_hz=_TOP_RATES_HZ[column])
    rules = [clock._replace(error_below_ps=SECOND // _TOP_RATES_HZ[-1] if lenient else None)]
    for row in _MINIMA:
        rule = Rule(row.symbol, row.meaning, _SOURCE, row.phrase, min_ps=row.by_mode_ns[column] * NS)
        rules.append(rule._replace(error_below_ps=row.by_mode_ns[-1] * NS if lenient else None))
    longest_hold = _LONGEST_HOLDS_NS[column] * NS
    hold = Rule(
        "t_HD;DAT",
        meaning="data hold",
        source=_SOURCE,
        phrase="SDA changed {} after SCL fell",
        min_ps=0,
        max_ps=longest_hold,
        severity=WARNING,
    )
    return (*rules, hold, T_SP, FRAMING, SAMPLING, *_UNSEEN)


class ClockMedian:
    """The slowest mode whose top rate, plus 10%, covers the median clock so far."""

    def __init__(self) -> None:
        self.standard_from = SECOND * 10 // (_TOP_RATES_HZ[0] * 11)
        self.fast_from = SECOND * 10 // (_TOP_RATES_HZ[1] * 11)
        self.periods = 0
        self.standard = 0
        self.fast = 0

    def add(self, period: int) -> None:
        self.periods += 1
        if period > self.standard_from:
            self.standard += 1
        elif period > self.fast_from:
            self.fast += 1

    def mode(self) -> str:
        if 2 * self.standard >= self.periods:
            return MODES[0]
        return MODES[1] if 2 * (self.standard + self.fast) >= self.periods else MODES[2]


class BusTiming:
    def __init__(self, judge: Judge, setting: str, hindsight: str) -> None:
        self.judge = judge
        self.one_sample = one_sample_limit(judge.resolution)
        self.may_hide_stop = judge.resolution > _LONGEST_HIDDEN_STOP  # SDA may change with SCL's rise, and be no data
        meters = judge.by_symbol
        self.period = meters["f_SCL"]
        self.low = meters["t_LOW"]
        self.high = meters["t_HIGH"]
        self.start_hold = meters["t_HD;STA"]
        self.start_setup = meters["t_SU;STA"]
        self.stop_setup = meters["t_SU;STO"]
        self.free = meters["t_BUF"]
        self.data_setup = meters["t_SU;DAT"]
        self.data_hold = meters["t_HD;DAT"]
        self.lenient = setting == AUTO
        self.follows_clock = self.lenient and hindsight not in MODES
        self.median = ClockMedian()
        self.median_rose = NEVER
        self.first_bounces: dict[int, int] = {}  # by the clock edge that they led up to; what follows counts from there
        self.backlog: list[tuple[int, int]] = []
        self.waiting = self.follows_clock
        self.mode = ""
        self.mode_changed = False
        self.effect = ""
        self.forget()
        if not self.waiting:
            self._adopt(hindsight if self.lenient else setting)

    def forget(self) -> None:
        self.in_transfer = False
        self.unclocked: list[tuple[int, int]] = []  # from a START up to its first whole clock pulse
        self.clock_has_risen = False
        self.started = NEVER  # a START whose hold time is still running
        self.stopped = NEVER
        self.rose = NEVER
        self.fell = NEVER
        self.first_change = NEVER  # of SDA in this low
        self.last_change = NEVER

    def finish(self) -> None:
        if self.follows_clock:
            self._choose_mode()

    def observe(self, condition: int, time: int) -> None:
        """A START and a STOP with no whole clock pulse between them, as when pull-ups are switched, are not judged."""
        if self.in_transfer:
            self.in_transfer = condition != STOP
            self._follow(condition, time)
        elif condition == START:
            self.unclocked, self.clock_has_risen = [(condition, time)], False
        elif condition == SCL_FALL and self.clock_has_risen:
            self.in_transfer = True
            for earlier, earlier_time in self.unclocked:
                self._follow(earlier, earlier_time)
            self._follow(condition, time)
        else:
            self.clock_has_risen = condition == SCL_RISE
            if condition == DATA_CHANGE and len(self.unclocked) > 3:  # only the first and the last are measured
                self.unclocked.pop()
            self.unclocked.append((condition, time))

    def _follow(self, condition: int, time: int) -> None:
        if not self.follows_clock:
            self._judge(condition, time)
            return
        if condition == SCL_RISE:
            if self.median_rose != NEVER:
                self.median.add(time - self.median_rose)
            self.median_rose = time
        elif condition <= STOP:
            self.median_rose = NEVER
        if not self.waiting:
            self._judge(condition, time)
            if condition == STOP:
                self._choose_mode()
            return
        self.backlog.append((condition, time))
        enough = self.median.periods >= (8 if condition == STOP else _PERIODS_TO_CHOOSE)
        if enough or len(self.backlog) > 16 * _PERIODS_TO_CHOOSE:
            self._choose_mode()

    def _choose_mode(self) -> None:
        mode = self.median.mode()
        if mode != self.mode:
            self.mode_changed = bool(self.mode)
            self._adopt(mode)
        if self.waiting:
            self.waiting = False
            for condition, time in self.backlog:
                self._judge(condition, time)
            self.backlog = []

    def _adopt(self, mode: str) -> None:
        self.judge.flush()
        self.mode = mode
        self.effect = f"A {mode}-mode device may misread the transfer."
        for rule in bus_rules(mode, self.lenient):
            self.judge.meter(rule).adopt(rule)

    def _earliest(self, time: int) -> int:
        return self.first_bounces.pop(time, time) if len(self.first_bounces) else time

    def _judge(self, condition: int, time: int) -> None:
        effect = self.effect
        if condition == SCL_FALL:
            if self.started != NEVER:
                self.start_hold.check(self.started, time, effect)
                self.started = NEVER
            elif self.rose != NEVER:
                self.high.check(self.rose, time, effect)
            self.fell, self.first_change = self._earliest(time), NEVER
        elif condition == SCL_RISE:
            self.low.check(self.fell, time, effect)
            if self.rose != NEVER:
                self.period.check(self.rose, time, effect)
            if self.first_change != NEVER:
                self.data_setup.check(self.last_change, time, effect)
                # A stretched clock owes only the set-up time.
                if 0 < self.fell - self.first_change < self.one_sample:
                    cause = "SDA changed one sample before SCL fell"
                    self.data_hold.fail(self.first_change, self.fell, cause, "That is taken as data.", UNDECIDED)
                elif self.first_change == time and self.may_hide_stop:
                    self.data_hold.measured += 1
                elif time - self.fell < self.period.minimum or self.first_change < self.fell:
                    self.data_hold.check(self.fell, self.first_change, effect)
            self.rose = self._earliest(time)
        elif condition == DATA_CHANGE:
            self.last_change = time
            if self.first_change == NEVER:
                self.first_change = time
        elif condition == START:
            if self.stopped != NEVER:
                self.free.check(self.stopped, time, effect)
            elif self.rose != NEVER:
                self.start_setup.check(self.rose, time, effect)
            self.started, self.stopped, self.rose = time, NEVER, NEVER
        else:
            if self.rose != NEVER:
                self.stop_setup.check(self.rose, time, effect)
            self.started, self.stopped, self.rose = NEVER, time, NEVER
