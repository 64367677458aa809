"""Clean edges on two wires, reduced to bus conditions: SDA changing while SCL is high is a START or a STOP."""

from ...core.judging.judge import Judge
from ...core.units import NEVER
from .framer import FREE, UNKNOWN_BIT, Framer
from .intervals import BREAK, DATA_CHANGE, SCL_FALL, SCL_RISE, START, STOP
from .noise import Runt
from .rules import LONGEST_HIGH, SCL, SDA, SPIKE, STUCK_AFTER
from .transfers import Transfers
from .undefined import Undefined
from .undersampling import HiddenStart, may_hide_a_pulse, may_hide_a_stop


class Lines:
    def __init__(self, judge: Judge, framer: Framer, transfers: Transfers) -> None:
        self.judge = judge
        self.framer = framer
        self.transfers = transfers
        self.timing = transfers.timing
        self.intervals = transfers.timing.intervals
        self.port = transfers.port
        self.runts = transfers.noise.runts
        self.undersampling = transfers.undersampling
        self.undefined: dict[int, Undefined] | None = None  # by pin, once one has been
        self.begin(0, SCL | SDA)

    def begin(self, time: int, levels: int) -> None:
        self.began = time
        self.scl, self.sda = levels & SCL, (levels & SDA) >> 1
        self.clock_edge_at = self.data_edge_at = time
        self.stopped_at = -NEVER
        self.last_high = self.last_low = NEVER  # SCL's latest whole ones
        self.bounces_from = self.bounces_until = -NEVER
        self.hidden_start = HiddenStart()

    def is_busy(self) -> bool:
        return self.framer.state is not FREE

    def finish(self, time: int) -> None:
        stalls = self.transfers.stalls
        if not self.sda and self.data_edge_at == self.began and time - self.began > STUCK_AFTER:
            stalls.see_sda_low_throughout(self.began, time, not self.scl and self.clock_edge_at == self.began)
        elif self.scl and not self.sda:
            self._look_for_a_stall(time)
        elif not self.scl and time - self.clock_edge_at > STUCK_AFTER:
            is_switched_off = not (self.sda or self._is_in_a_transfer())
            stalls.see_scl_low_at_the_end(self.clock_edge_at, time, is_switched_off, not self.sda)
        if stalls.stall is not None and not self.is_busy():
            stalls.report(None)

    def bounce(self, start: int, until: int) -> None:
        """A pulse on SCL is dropped. If a clock edge comes before `until`, it may have been that edge's start."""
        if start >= self.bounces_until:
            self.bounces_from = start
        self.bounces_until = until

    def change_undefined(self, pin: int, time: int, is_undefined: bool) -> None:
        """It may come well ahead of the edges of that time."""
        if self.undefined is None:
            self.undefined = {SCL: Undefined(SPIKE), SDA: Undefined(1)}
        self.undefined[pin].forget_before(self.framer.frame.began if self.is_busy() else self.clock_edge_at)
        self.undefined[pin].change(time, is_undefined)

    def change(self, time: int, pins: int) -> None:
        if pins == SCL:
            self.clock_edge(time)
        elif pins == SDA:
            self._data_edge(time)
        else:
            if self.scl and self.sda and self.framer.bits == 1:
                self.undersampling.see_both_fall(self.framer.frame)
            self.change_both(time, time)

    def change_both(self, scl_at: int, sda_at: int) -> None:
        """Order the two so that SDA changes while SCL is low."""
        if self.scl:
            self.clock_edge(scl_at)
            self._data_edge(sda_at)
        else:
            self._data_edge(sda_at)
            self.clock_edge(scl_at)

    def _is_in_a_transfer(self) -> bool:
        """Rather than after two lines that fell as their supply did."""
        if not self.is_busy() or self.transfers.is_in_noise():
            return False
        frame = self.framer.frame
        longest_hold = 4 * self.runts.half_high or LONGEST_HIGH
        return frame.pulses.count > 0 or self.judge.resolution < frame.pulses.fell - frame.began < longest_hold

    def _look_for_a_stall(self, time: int) -> None:
        """SDA has been low, and SCL high, up to now. A high like the low before it is the clock's own."""
        since = max(self.clock_edge_at, self.data_edge_at)
        if time - since > STUCK_AFTER or time - since > max(4 * self.last_low, LONGEST_HIGH):
            frame = self.framer.frame if self.is_busy() else None
            if self.transfers.stalls.see_idle_clock(self.data_edge_at, since, time, frame):
                self.timing.see(BREAK, time)

    def clock_edge(self, time: int) -> None:
        width = time - self.clock_edge_at
        if width > LONGEST_HIGH and self.scl and not self.sda:
            self._look_for_a_stall(time)
        elif width < self.runts.limit and self._is_a_clock_runt(width):
            self.transfers.see_runt(Runt(SCL, self.clock_edge_at, time, not self.scl, False))
        if width < self.undersampling.one_sample:
            self.undersampling.see_one_sample_pulse()
        is_rise = self.scl = self.scl ^ 1
        self.clock_edge_at = time
        if is_rise:
            self.last_low = width
        else:
            self.last_high = width
        if self.framer.state is FREE:
            self._idle_clock_edge(time, width)
            return
        if time < self.bounces_until:
            self.intervals.spans[SCL, time] = (time, min(self.bounces_from, time))
        if is_rise:
            self._clock_rise(time)
            return
        if self.timing.is_direct:
            self.intervals.clock_fall(time)
        else:
            self.timing.see(SCL_FALL, time)
        self.framer.clock_fall(time)
        if self.port is not None:
            self.port.clock_fall()

    def _is_a_clock_runt(self, width: int) -> bool:
        is_the_clocks_low = not self.scl and width >= self.runts.low_limit and self.is_busy()
        return self.clock_edge_at != self.began and not is_the_clocks_low

    def _clock_rise(self, time: int) -> None:
        framer = self.framer
        bit = self.sda if self.port is None else self.port.clock_rise(time, self.sda)
        if self.undefined is not None and self._is_undefined(self.undefined, time):
            bit, framer.frame.undefined_at = UNKNOWN_BIT, min(framer.frame.undefined_at, time)
        if self.undersampling.clocks_in_doubt:
            self.undersampling.doubt_clock(framer.frame)
        if self.timing.is_direct:
            self.intervals.clock_rise(time)
        else:
            self.timing.see(SCL_RISE, time)
        framer.clock_rise(time, bit)
        framer.frame.doubts.stop = self.data_edge_at == time and self._may_be_a_stop()

    def _may_be_a_stop(self) -> bool:
        return self.sda == 1 and self.framer.bits == 1 and may_hide_a_stop(self.judge.resolution)

    def _is_undefined(self, lines: dict[int, Undefined], rise: int) -> bool:
        """SDA at this rise, or SCL at any time since the one before."""
        frame = self.framer.frame
        since = frame.pulses.rose if frame.pulses.count else frame.began
        return lines[SDA].has_touched(rise, rise) or lines[SCL].has_touched(since, rise)

    def _idle_clock_edge(self, time: int, width: int) -> None:
        hidden = self.hidden_start
        if not may_hide_a_pulse(self.judge.resolution):
            return
        if not self.scl:
            hidden.see_fall(time, width, self.stopped_at)
        elif hidden.see_rise(self.sda):
            self.transfers.see_hidden_start(hidden.began, time)
            hidden.began = NEVER

    def _data_edge(self, time: int) -> None:
        width = time - self.data_edge_at
        if width > LONGEST_HIGH and self.scl and not self.sda:
            self._look_for_a_stall(time)
        elif width < self.runts.limit and self.data_edge_at != self.began:
            self.transfers.see_runt(Runt(SDA, self.data_edge_at, time, not self.sda, False))
        self.sda ^= 1
        self.data_edge_at = time
        if self.scl:
            self.transfers.see_unclocked_edge(time, self.clock_edge_at, True, self.sda == 1)
            self._condition(time)
            return
        if self.framer.state is FREE:
            self.transfers.see_unclocked_edge(time, self.clock_edge_at, False, self.sda == 1)
            return
        if self.undersampling.clocks_in_doubt:
            self.undersampling.see_data_change(self.framer.frame, self.clock_edge_at)
        if self.timing.is_direct:
            self.intervals.data_change(time)
        else:
            self.timing.see(DATA_CHANGE, time)

    def _condition(self, time: int) -> None:
        was_busy = self.is_busy()
        if not was_busy and self.transfers.stalls.stall is not None:
            self.transfers.stalls.report(None)
        if not self.sda:
            self.hidden_start.began = NEVER
            self.framer.start(time)
            self.timing.see(START, time)
            return
        self.stopped_at = time
        if was_busy:
            self.timing.see(STOP, time)
            self.framer.stop(time)
        self.judge.flush()
