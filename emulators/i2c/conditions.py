"""Clean edges on two wires, reduced to bus conditions: SDA changing while SCL is high is a START or a STOP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.sampling import one_sample_limit
from ..core.units import NEVER
from .framing import LONGEST_HIGH, Framer, Target
from .timing import DATA_CHANGE, SCL_FALL, SCL_RISE, SHORTEST_PHASE, START, STOP, BusTiming

if TYPE_CHECKING:
    from ..core.emulator import Emulator

SCL: Final = 1
SDA: Final = 2
_CLOCKS_IN_A_BYTE: Final = 9


class Conditions:
    def __init__(self, owner: Emulator, target: Target | None) -> None:
        self.judge = owner.judge
        self.timing = BusTiming(owner.judge, owner.settings.word("i2c_mode"), owner.setup.hindsight)
        self.framer = Framer(owner, target)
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
        self.timing.forget()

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
            self.timing.observe(SCL_RISE, time)
            self.framer.clock_rise(time, self.sda)
        else:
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
            if self.free_clocks >= _CLOCKS_IN_A_BYTE and self.sda_was_low:
                self.framer.miss(self.free_clock_from, time, "the clock runs after a START that no sample shows")
                self.free_clock_from = NEVER

    def _data_edge(self, time: int) -> None:
        self.sda ^= 1
        if not self.scl:
            if self.busy:
                self.timing.observe(DATA_CHANGE, time)
        elif not self.sda:
            self.busy, self.free_clock_from = True, NEVER
            self.timing.observe(START, time)
            self.framer.start(time)
        else:
            self.stopped_at = time
            if self.busy:
                self.busy = False
                self.timing.observe(STOP, time)
                self.framer.stop(time)
                self.judge.flush()
