"""Which edges are timed.

    UNTIMED --START--> UNCLOCKED --a whole clock pulse--> TIMED --STOP--> UNTIMED
    UNCLOCKED --STOP--> UNTIMED          UNCLOCKED --START--> UNCLOCKED
    TIMED --a master code--> HIGH_SPEED --STOP--> UNTIMED
    any state --a BREAK: SDA is stuck, noise, or the capture's end--> UNTIMED

A START and a STOP with no whole clock pulse between them, as when pull-ups are switched, are not judged.

Ahead of these states is a queue. From `hold` to `release`, while the edges may be noise, they all wait in it.
"""

from enum import Enum
from typing import Final

from ..pulses import ByteClock
from ..rules import STUCK_AFTER
from .intervals import BREAK, BYTE, DATA_CHANGE, MASTER_CODE, SCL_FALL, SCL_RISE, START, STOP, Moment
from .mode import BusTiming

_MOST_HELD: Final = 4096  # moments, or some 170 bytes; more are dropped untimed, so that memory does not grow
_MOST_BEFORE_FIRST_RISE: Final = 4  # moments: the START, SCL's fall, and the first and last changes of SDA


class GateState(Enum):
    UNTIMED = 1
    UNCLOCKED = 2
    TIMED = 3
    HIGH_SPEED = 4


_TIMED: Final = GateState.TIMED  # it is tested often, and an enum's members are slow to look up


class TimingGate:
    def __init__(self, timing: BusTiming) -> None:
        self.timing = timing
        self.intervals = timing.intervals
        self.state = GateState.UNTIMED
        self.since_start: list[Moment] = []  # while UNCLOCKED
        self.held: list[Moment] | None = None
        # A shortcut for nearly all edges: while this is set, those of a bit may go straight to `intervals`.
        self.is_open = False

    def see(self, kind: int, time: int) -> None:
        if self.held is not None:
            self._add_to_held(self.held, Moment(kind, time))
        elif self.state is _TIMED and SCL_RISE <= kind <= DATA_CHANGE and self.timing.is_mode_known():
            self.is_open = True
            self.intervals.see(kind, time)
        else:
            self._step(Moment(kind, time))

    def see_byte(self, clock: ByteClock) -> None:
        if self.held is not None:
            self._add_to_held(self.held, Moment(BYTE, clock.end, clock))
        elif self.state is _TIMED or clock.period > STUCK_AFTER:  # a clock that slow looks stuck in every bit
            self.timing.see_byte(clock)

    def hold(self) -> None:
        self.is_open = False
        if self.held is None:
            self.held = []

    def discard(self, until: int) -> None:
        """What was held from before this time is noise. The rest stays held."""
        self.is_open = False
        later = [moment for moment in self.held or [] if moment.time >= until]
        self.held = [Moment(BREAK, until), *later]

    def release(self) -> None:
        held = self.held or []
        self.held = None
        for moment in held:
            if moment.clock is None:
                self.see(moment.kind, moment.time)
            else:
                self.see_byte(moment.clock)

    def finish(self, time: int) -> None:
        self._step(Moment(BREAK, time))

    def _add_to_held(self, held: list[Moment], moment: Moment) -> None:
        if len(held) > _MOST_HELD:
            self.held = [Moment(BREAK, moment.time), moment]
        else:
            held.append(moment)

    def _step(self, moment: Moment) -> None:
        self.is_open = False
        if moment.kind == BREAK:
            self._end_with(moment)
        elif self.state is _TIMED:
            self._step_while_timed(moment)
        elif self.state is GateState.HIGH_SPEED:
            if moment.kind == STOP:  # a repeated START stays in high-speed mode
                self._end_with(moment)
        elif moment.kind == START:
            self.state = GateState.UNCLOCKED
            self.since_start = [moment]
        elif self.state is GateState.UNCLOCKED:
            self._step_while_unclocked(moment)

    def _step_while_timed(self, moment: Moment) -> None:
        if moment.kind == STOP:
            self._end_with(moment)
        elif moment.kind == MASTER_CODE:
            self.state = GateState.HIGH_SPEED
            self.timing.see(Moment(BREAK, moment.time))
        else:
            self.timing.see(moment)

    def _step_while_unclocked(self, moment: Moment) -> None:
        since_start = self.since_start
        if moment.kind == STOP:
            self.state = GateState.UNTIMED
        elif moment.kind == SCL_FALL and since_start[-1].kind == SCL_RISE:
            self.state = _TIMED
            for earlier in since_start:
                self.timing.see(earlier)
            self.timing.see(moment)
        elif moment.kind == DATA_CHANGE and len(since_start) >= _MOST_BEFORE_FIRST_RISE:
            since_start[-1] = moment  # the changes between the first and the last are not measured
        else:
            since_start.append(moment)

    def _end_with(self, moment: Moment) -> None:
        self.state = GateState.UNTIMED
        self.timing.see(moment)
