"""Clean edges on two wires, reduced to bus conditions: SDA changing while SCL is high is a START or a STOP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.sampling import one_sample_limit
from ..core.units import NEVER, format_time
from .framing import LONGEST_HIGH, Framer, Target
from .places import CLOCKS_IN_A_BYTE
from .rules import SHORTEST_PHASE, STUCK, STUCK_AFTER
from .timing import DATA_CHANGE, SCL_FALL, SCL_RISE, START, STOP, BusTiming

if TYPE_CHECKING:
    from ..core.emulator import Emulator
    from ..core.judge import Place

SCL: Final = 1
SDA: Final = 2
_TIMED_RULES: Final = ("f_SCL", "t_LOW", "t_HIGH", "t_HD;STA", "t_SU;STA", "t_SU;STO", "t_BUF", "t_SU;DAT", "t_HD;DAT")


class Conditions:
    def __init__(self, owner: Emulator, target: Target | None) -> None:
        self.judge = owner.judge
        self.timing = BusTiming(owner.judge, owner.settings.word("i2c_mode"), owner.setup.hindsight)
        self.framer = Framer(owner, target)
        self.places = self.framer.places
        for symbol in (*_TIMED_RULES, "t_SP", "framing"):
            owner.judge.by_symbol[symbol].locate = self._locate
        self.may_miss = owner.judge.resolution > SHORTEST_PHASE  # a legal phase can fall between two samples
        self.one_sample = one_sample_limit(owner.judge.resolution)
        self.begin(0, SCL | SDA)

    def begin(self, time: int, levels: int) -> None:
        self.scl, self.sda = levels & SCL, (levels & SDA) >> 1
        self.busy = False
        self.clock_edge_at = time
        self.stopped_at = -NEVER
        self.last_high = NEVER  # the latest whole phases of SCL
        self.last_low = NEVER
        self.free_clock_from = NEVER
        self.bounces_from = self.bounces_until = -NEVER
        self.free_clocks = 0
        self.sda_was_low = False
        self.stalled_from = self.stalled_until = NEVER  # with SDA low in a bit of the host's
        self.timing.forget()

    def finish(self, time: int) -> None:
        if self.busy and self.timing.in_transfer and not (self.scl and self.sda):
            since = max(self.clock_edge_at, self.framer.began)
            self._judge_stall("SDA" if self.scl else "SCL", since, time, "the capture ended")

    def _locate(self, rule: str, time: int) -> Place | None:
        return self.places.locate(rule, time) if self.busy or time <= self.stopped_at else None

    def _judge_stall(self, line: str, start: int, end: int, until: str) -> None:
        if not self.judge.holds(STUCK, end - start <= STUCK_AFTER):
            cause = f"{line} had been low for {format_time(end - start, 3)} inside a transfer when {until}"
            self.judge.fail(STUCK, start, end, cause, "No transfer can get through meanwhile.")

    def _resume_after_stall(self, start: int, end: int) -> None:
        """In a bit of its own the host may only have been busy, unless it then gives the byte up."""
        phase = self.places.current
        if phase.driver(phase.clocks() - 1) == "the device":
            self._judge_stall("SDA", start, end, "the host clocked on")
        else:
            self.stalled_from, self.stalled_until = start, end

    def _end_phase(self) -> None:
        if self.stalled_from != NEVER and self.framer.bits != 1:
            self._judge_stall("SDA", self.stalled_from, self.stalled_until, "the host clocked the bus free")
        self.stalled_from = NEVER

    def bounce(self, start: int, until: int) -> None:
        """A pulse on SCL is dropped. If a clock edge comes before `until`, it may have been that edge's start."""
        if start >= self.bounces_until:
            self.bounces_from = start
        self.bounces_until = until

    def change(self, time: int, pins: int) -> None:
        if pins == SCL:
            self._clock_edge(time)
        elif pins == SDA:
            self._data_edge(time)
        else:
            if self.may_miss and self.busy and self.scl and self.sda:
                self.framer.may_have_restarted()
            self.change_both(time, time)

    def change_both(self, scl_at: int, sda_at: int) -> None:
        """Order the two so that SDA changes while SCL is low."""
        if self.scl:
            self._clock_edge(scl_at)
            self._data_edge(sda_at)
        else:
            self._data_edge(sda_at)
            self._clock_edge(scl_at)

    def _clock_edge(self, time: int) -> None:
        self.scl ^= 1
        phase, self.clock_edge_at = time - self.clock_edge_at, time
        if self.scl:
            self.last_low = phase
        else:
            self.last_high = phase
        if phase < self.one_sample:
            self.framer.blur()
        if time < self.bounces_until and self.busy:
            self.timing.first_bounces[time] = min(self.bounces_from, time)
        if not self.busy:
            self._follow_idle_clock(time, phase)
        elif self.scl:
            self.places.current.rises.append(time)
            self.timing.observe(SCL_RISE, time)
            self.framer.clock_rise(time, self.sda)
            if self.framer.bits == 0 and self.framer.has_master_code():
                self.timing.is_high_speed = True
        else:
            if phase > STUCK_AFTER and not self.sda and self.places.current.clocks():
                self._resume_after_stall(time - phase, time)
            self.timing.observe(SCL_FALL, time)
            self.framer.clock_fall(time)

    def _follow_idle_clock(self, time: int, phase: int) -> None:
        """A byte's worth of clocks on a free bus means that the samples have hidden a START."""
        was_free = phase > LONGEST_HIGH or self.stopped_at >= time - phase
        if not self.scl and was_free and self.may_miss:
            self.free_clock_from, self.free_clocks, self.sda_was_low = time, 0, False
        elif self.scl and self.free_clock_from != NEVER:
            self.free_clocks += 1
            self.sda_was_low = self.sda_was_low or not self.sda  # with SDA high, it is a host clocking the bus free
            if self.free_clocks >= CLOCKS_IN_A_BYTE and self.sda_was_low:
                self.framer.miss(self.free_clock_from, time, "the clock runs after a START that no sample shows")
                self.free_clock_from = NEVER

    def _data_edge(self, time: int) -> None:
        self.sda ^= 1
        if not self.scl:
            if self.busy:
                self.timing.observe(DATA_CHANGE, time)
        elif not self.sda:
            self.busy, self.free_clock_from = True, NEVER
            self._end_phase()
            self.framer.start(time)
            self.timing.observe(START, time)
        else:
            self.stopped_at = time
            if self.busy:
                self.busy = False
                self.judge.holds(STUCK, True)
                self._end_phase()
                self.timing.observe(STOP, time)
                self.framer.stop(time)
                self.judge.flush()
