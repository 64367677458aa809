"""Clean edges on two wires, reduced to bus conditions: SDA changing while SCL is high is a START or a STOP.

This runs for every edge. So each stage that has only rare work is called behind a test of one of its fields.
"""

from typing import Final

from ....core.events import Finding
from ....core.judging.judge import Judge
from ....core.units import LONG_AGO, NO_LIMIT, NOT_YET
from ..frame import I2cFrame
from ..framer import FREE, UNKNOWN_BIT, I2cFramer
from ..rules import LONGEST_HIGH, SCL, SDA, STUCK_AFTER
from ..timing.gate import TimingGate
from ..timing.intervals import BREAK, DATA_CHANGE, SCL_FALL, SCL_RISE, START, STOP
from ..transfers.runts import BusRunt
from ..transfers.stalls import scl_stuck_so_far, sda_stuck_so_far
from ..transfers.triage import Triage
from ..undersampling import HiddenStart, may_hide_a_pulse, may_hide_a_stop
from .undefined import UndefinedLines

_LOWS_IN_A_PAUSE: Final = 4  # a high of the clock's own, however slow, is about as long as the low before it
_HALF_HIGHS_IN_A_START: Final = 4  # at most; UM10204 gives t_HD;STA the same limit as t_HIGH, and this is twice that


class Lines:
    def __init__(self, judge: Judge, framer: I2cFramer, triage: Triage, gate: TimingGate) -> None:
        self.judge = judge
        self.framer = framer
        self.triage = triage
        self.gate = gate
        self.intervals = gate.intervals
        self.port = triage.port
        self.runts = triage.runts
        self.stalls = triage.stalls
        self.undersampling = triage.undersampling
        self.undefined: UndefinedLines | None = None  # once a line has been x
        self.begin(0, SCL | SDA)

    def begin(self, time: int, levels: int) -> None:
        self.began = time
        self.scl = 1 if levels & SCL else 0
        self.sda = 1 if levels & SDA else 0
        self.clock_edge_at = time
        self.data_edge_at = time
        self.stopped_at = LONG_AGO
        self.last_high = NO_LIMIT  # SCL's latest whole high and low
        self.last_low = NO_LIMIT
        self.bounces_from = LONG_AGO
        self.bounces_until = LONG_AGO
        self.hidden_start = HiddenStart()

    def is_busy(self) -> bool:
        return self.framer.state is not FREE

    def open_frame(self) -> I2cFrame | None:
        return self.framer.frame if self.is_busy() else None

    def busy_since(self) -> int:
        """A START that the samples may have hidden counts too. NOT_YET on a free bus."""
        frame_began = self.framer.frame.began if self.is_busy() else NOT_YET
        return min(frame_began, self.hidden_start.began)

    def are_both_high(self) -> bool:
        return self.scl == 1 and self.sda == 1

    def low_since(self) -> int:
        """Of the line that has been low the longer. NOT_YET if both are high."""
        scl_fell = NOT_YET if self.scl else self.clock_edge_at
        sda_fell = NOT_YET if self.sda else self.data_edge_at
        return min(scl_fell, sda_fell)

    # From the input filter.

    def change(self, time: int, pins: int) -> None:
        if pins == SCL:
            self.clock_edge(time)
        elif pins == SDA:
            self._data_edge(time)
        else:
            if self.scl and self.sda and self.framer.is_in_first_pulse():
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

    def see_dropped_pulse(self, pin: int, start: int, end: int) -> None:
        is_line_high = self.scl if pin == SCL else self.sda
        self.triage.see_runt(BusRunt(pin, start, end, is_low=bool(is_line_high), is_dropped=True))

    def see_bounce(self, start: int, until: int) -> None:
        """A pulse on SCL is dropped. If a clock edge comes before `until`, it may have been that edge's start."""
        if start >= self.bounces_until:
            self.bounces_from = start
        self.bounces_until = until

    def change_undefined(self, pin: int, time: int, is_undefined: bool) -> None:
        if self.undefined is None:
            self.undefined = UndefinedLines()
        needed_from = self.framer.frame.began if self.is_busy() else self.clock_edge_at
        self.undefined.change(pin, time, is_undefined, needed_from)

    # SCL.

    def clock_edge(self, time: int) -> None:
        width = time - self.clock_edge_at
        if width > LONGEST_HIGH and self.scl and not self.sda:
            self._look_for_a_stall(time)
        elif width < self.runts.limit and self._is_a_clock_runt(width):
            self.triage.see_runt(BusRunt(SCL, self.clock_edge_at, time, is_low=not self.scl, is_dropped=False))
        if width < self.undersampling.one_sample:
            self.undersampling.see_one_sample_pulse()

        self.scl ^= 1
        self.clock_edge_at = time
        if self.scl:
            self.last_low = width
        else:
            self.last_high = width

        if self.framer.state is FREE:
            self._look_for_a_hidden_start(time, width)
            return
        if time < self.bounces_until:
            self.intervals.see_bounces(self.bounces_from, time)
        if self.scl:
            self._clock_rise(time)
            return
        if self.gate.is_open:
            self.intervals.clock_fall(time)
        else:
            self.gate.see(SCL_FALL, time)
        self.framer.clock_fall(time)
        if self.port is not None:
            self.port.clock_fall()

    def _is_a_clock_runt(self, width: int) -> bool:
        """Of a pulse that is shorter than `runts.limit`."""
        if self.clock_edge_at == self.began:  # the capture shows only its end
            return False
        is_the_clocks_own_low = not self.scl and width >= self.runts.low_limit and self.is_busy()
        return not is_the_clocks_own_low

    def _clock_rise(self, time: int) -> None:
        frame = self.framer.frame
        bit = self.sda
        if self.port is not None:
            self.port.clock_rise(time)
            if self.port.is_host_only:
                bit = self.port.combined_bit(bit)
        if self.undefined is not None:
            previous_rise = frame.pulses.rose_at if frame.pulses.count else frame.began
            self.undefined.advance(previous_rise, time)
            if self.undefined.is_bit_undefined(time):
                bit = UNKNOWN_BIT
                frame.undefined_at = min(frame.undefined_at, time)
        if self.undersampling.suspect_clocks:
            self.undersampling.see_suspect_clock(frame)

        if self.gate.is_open:
            self.intervals.clock_rise(time)
        else:
            self.gate.see(SCL_RISE, time)
        self.framer.clock_rise(time, bit)
        frame.may_have_stopped = self.data_edge_at == time and self._may_be_a_stop()

    def _may_be_a_stop(self) -> bool:
        """Of a change of SDA in the same sample as SCL's rise."""
        return self.sda == 1 and self.framer.is_in_first_pulse() and may_hide_a_stop(self.judge.resolution)

    def _look_for_a_hidden_start(self, time: int, width: int) -> None:
        if not may_hide_a_pulse(self.judge.resolution):
            return
        hidden_start = self.hidden_start
        if not self.scl:
            hidden_start.see_fall(time, width, self.stopped_at)
            return
        hidden_start.see_rise(self.sda)
        if hidden_start.is_certain():
            self.triage.see_hidden_start(hidden_start.began, time)
            hidden_start.forget()

    # SDA.

    def _data_edge(self, time: int) -> None:
        width = time - self.data_edge_at
        if width > LONGEST_HIGH and self.scl and not self.sda:
            self._look_for_a_stall(time)
        elif width < self.runts.limit and self.data_edge_at != self.began:
            self.triage.see_runt(BusRunt(SDA, self.data_edge_at, time, is_low=not self.sda, is_dropped=False))

        self.sda ^= 1
        self.data_edge_at = time

        if self.scl:
            self.triage.see_unclocked_edge(time, self.clock_edge_at, is_clock_high=True, is_rise=self.sda == 1)
            self._start_or_stop(time)
            return
        if self.framer.state is FREE:
            self.triage.see_unclocked_edge(time, self.clock_edge_at, is_clock_high=False, is_rise=self.sda == 1)
            return
        if self.undersampling.suspect_clocks:
            self.undersampling.see_suspect_data_change(self.framer.frame, self.clock_edge_at)
        if self.gate.is_open:
            self.intervals.data_change(time)
        else:
            self.gate.see(DATA_CHANGE, time)

    def _start_or_stop(self, time: int) -> None:
        was_busy = self.framer.state is not FREE
        if not was_busy:
            self.stalls.end_free_time()
        if self.sda:
            self.stopped_at = time
            if was_busy:
                self.gate.see(STOP, time)
                self.framer.stop(time)
            self.judge.flush()
        else:
            self.hidden_start.forget()
            self.framer.start(time)
            self.gate.see(START, time)

    # A line that stays low.

    def _look_for_a_stall(self, time: int) -> None:
        """SDA has been low, and SCL high, up to now."""
        since = max(self.clock_edge_at, self.data_edge_at)
        longest_clock_pulse = max(_LOWS_IN_A_PAUSE * self.last_low, LONGEST_HIGH)
        if time - since > min(longest_clock_pulse, STUCK_AFTER):
            self.stalls.see_pause(self.data_edge_at, since, time, self.open_frame())
            if self.stalls.is_stuck():
                self.gate.see(BREAK, time)  # the pulses of a bus clear are not timed

    def stuck_so_far(self, time: int) -> Finding | None:
        since = max(self.clock_edge_at, self.data_edge_at)
        if self.are_both_high() or time - since <= STUCK_AFTER:
            return None
        if self.scl:
            return sda_stuck_so_far(since, time)
        return scl_stuck_so_far(self.clock_edge_at, time)

    def finish(self, time: int) -> None:
        was_sda_always_low = not self.sda and self.data_edge_at == self.began
        was_scl_always_low = not self.scl and self.clock_edge_at == self.began
        if was_sda_always_low and time - self.began > STUCK_AFTER:
            self.stalls.report_sda_low_throughout(self.began, time, was_scl_always_low)
        elif self.scl and not self.sda:
            self._look_for_a_stall(time)
        elif not self.scl and time - self.clock_edge_at > STUCK_AFTER:
            if self.sda or self._is_in_a_transfer():
                self.stalls.report_scl_low(self.clock_edge_at, time, is_sda_too=not self.sda)
            else:
                self.stalls.assume_switched_off(self.clock_edge_at)
        if not self.is_busy():
            self.stalls.end_free_time()

    def _is_in_a_transfer(self) -> bool:
        """With both lines low. Two lines that fall as their supply does can look like a START too."""
        frame = self.open_frame()
        if frame is None or self.triage.is_in_noise():
            return False
        if frame.pulses.count:
            return True
        # A supply takes them down together, or far apart. A host leaves a hold time like its clock's high.
        hold = self.clock_edge_at - frame.began
        half_high = self.runts.half_high
        longest_hold = _HALF_HIGHS_IN_A_START * half_high if half_high else LONGEST_HIGH
        return self.judge.resolution < hold < longest_hold
