"""Two wires reduced to bus conditions.

An edge counts once it has lasted 50 ns, which drops spikes. SDA changing together with SCL, or less than
50 ns before SCL falls, is a data change; otherwise SDA changing while SCL is high is a START or a STOP.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .clock import Timer
from .i2c_framing import Framer, Target
from .i2c_timing import DATA_CHANGE, SCL_FALL, SCL_RISE, START, STOP, T_SP, BusTiming
from .units import NEVER

if TYPE_CHECKING:
    from .emulator import Emulator

SCL: Final = 1
SDA: Final = 2
SPIKE: Final = 50_000


class Bus:
    def __init__(self, owner: Emulator, target: Target | None) -> None:
        self.judge = owner.judge
        self.spikes = owner.judge.meter(T_SP)
        self.timing = BusTiming(owner.judge, owner.settings.word("i2c_mode"), owner.setup.hindsight)
        self.framer = Framer(owner, target)
        self.filters = owner.judge.resolution < SPIKE  # coarser samples cannot hold a spike
        self.ripening = Timer(owner.clock, self._accept_ripe_edges)
        self.scl = 1
        self.sda = 1
        self.scl_at = NEVER  # an edge that has not yet lasted 50 ns
        self.sda_at = NEVER
        self.busy = False

    def begin(self, levels: int) -> None:
        self.scl, self.sda = levels & SCL, (levels & SDA) >> 1
        self.scl_at = self.sda_at = NEVER
        self.busy = False
        self.timing.forget()

    def edge(self, time: int, changed: int) -> None:
        self.spikes.measured += 1
        if not self.filters:
            if changed == SCL:
                self._clock_edge(time)
            elif changed == SDA:
                self._data_edge(time)
            else:
                self._both_edges(time, time)
            return
        if changed & SCL:
            self.scl_at = self._hold("SCL", self.scl_at, time)
        if changed & SDA:
            self.sda_at = self._hold("SDA", self.sda_at, time)
        self._accept_ripe_edges(time)

    def finish(self, time: int) -> None:
        self._accept_ripe_edges(NEVER - 1)
        self.timing.finish()
        self.framer.finish(time)

    def _hold(self, pin: str, held: int, time: int) -> int:
        if held == NEVER:
            return time
        self.spikes.fail(held, time, pin + " had a pulse shorter than 50 ns", "It was dropped.")
        return NEVER

    def _accept_ripe_edges(self, now: int) -> None:
        while True:
            scl_at, sda_at = self.scl_at, self.sda_at
            together = scl_at == sda_at or (self.scl == 1 and sda_at < scl_at < sda_at + SPIKE)
            ripe = (scl_at if together else min(scl_at, sda_at)) + SPIKE
            if ripe > now:
                self.ripening.set(min(ripe, NEVER))
                return
            if together:
                self.scl_at = self.sda_at = NEVER
                self._both_edges(scl_at, sda_at)
            elif scl_at < sda_at:
                self.scl_at = NEVER
                self._clock_edge(scl_at)
            else:
                self.sda_at = NEVER
                self._data_edge(sda_at)

    def _both_edges(self, scl_at: int, sda_at: int) -> None:
        """Order the two so that SDA changes while SCL is low."""
        if self.scl:
            self._clock_edge(scl_at)
            self._data_edge(sda_at)
        else:
            self._data_edge(sda_at)
            self._clock_edge(scl_at)

    def _clock_edge(self, time: int) -> None:
        self.scl ^= 1
        if not self.busy:
            return
        if self.scl:
            self.timing.observe(SCL_RISE, time)
            self.framer.clock_rise(time, self.sda)
        else:
            self.timing.observe(SCL_FALL, time)
            self.framer.clock_fall(time)

    def _data_edge(self, time: int) -> None:
        self.sda ^= 1
        if not self.scl:
            if self.busy:
                self.timing.observe(DATA_CHANGE, time)
        elif not self.sda:
            self.busy = True
            self.timing.observe(START, time)
            self.framer.start(time)
        elif self.busy:
            self.busy = False
            self.timing.observe(STOP, time)
            self.framer.stop(time)
            self.judge.flush()
