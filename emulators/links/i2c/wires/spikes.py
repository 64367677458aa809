"""The two wires as a device's input filter sees them: without spikes, and with SDA's skew against SCL taken out.

An edge is held until no other can follow it within the window, which is 50 ns and one sample. Edges that do follow each
other so closely go through the queue, where two questions are asked of the first:

1. Does it begin a spike? A pulse under 50 ns is one. A pulse of a single sample may be anything up to two samples long,
   so it is a spike only where the clock's other pulses are much longer.
2. Is it SDA, just ahead of SCL's fall? That looks like a START or a STOP, but may be the next bit, a little early.
"""

from enum import Enum
from typing import Final

from ....core.context import Context
from ....core.units import NEVER, NOT_YET
from ...spikes import SpikeFilter
from ..framer import I2cFramer
from ..rules import LONGEST_HIGH, SCL, SDA, SHORTEST_LOW, SHORTEST_PULSE, SPIKE, T_SP
from .lines import Lines

_WIDE_SAMPLES: Final = 3  # a clock whose pulses measure one sample may also give two, but not three
_PULSES_TO_COMPARE: Final = 3  # a judgement: more than the one or two of a bounce, and well under a byte


class PulseKind(Enum):
    REAL = 1
    SPIKE = 2
    HARMLESS = 3  # it is dropped with no finding
    NOT_YET_CLEAR = 4


class SuspectPulse:
    """Two edges of one line, by their indexes in the queue, that cannot be passed on as a real pulse."""

    def __init__(self, first: int, last: int, pin: int, kind: PulseKind) -> None:
        self.first = first
        self.last = last
        self.pin = pin
        self.kind = kind


class InputFilter(SpikeFilter):
    """The levels in `lines` are those from before the first edge that is held."""

    def __init__(self, owner: Context, lines: Lines, framer: I2cFramer, has_a_device: bool) -> None:
        resolution = owner.judge.resolution
        self.stats = owner.judge.stats(T_SP)
        self.lines = lines
        self.framer = framer
        self.has_a_device = has_a_device
        self.resolution = resolution
        self.wide = _WIDE_SAMPLES * resolution - resolution // 2  # less half a sample, since times are rounded
        super().__init__(owner.clock, SPIKE + resolution, self._on_due)

    def edge(self, time: int, changed: int) -> None:
        """This runs for every edge, so its usual path makes no call but the one to `lines`."""
        self.stats.count(1)
        held_at = self.held_at
        if held_at == NOT_YET:
            if self.queue:
                self._add_to_queue(time, changed)
                return
        elif time - held_at < self.window and self._may_belong_with_held(time, changed):
            self._add_to_queue(time, changed)
            return
        elif self.held_pins == SCL:  # most edges are
            self.lines.clock_edge(held_at)
        else:
            self.lines.change(held_at, self.held_pins)

        self.held_at = time
        self.held_pins = changed
        # The next edge can let this one go, unless a device must answer it, or it is a STOP and so may be the last.
        if self.has_a_device or (changed == SDA and self.lines.scl == 1 and self.lines.sda == 0):
            self.timer.set(time + self.window)

    def catch_up(self, time: int) -> None:
        """Pass on each edge whose window is over, and wait for no more pulses of the clock."""
        if self.held_at != NOT_YET or self.queue:
            self.queue_held()
            self._drain(time, patience=0)

    def finish(self) -> None:
        self.catch_up(NEVER)

    def _may_belong_with_held(self, time: int, changed: int) -> bool:
        """Of an edge in the held one's window: whether it, or a later one, may make that a spike or early data."""
        ends_a_pulse = (changed & self.held_pins) != 0
        has_room_for_more = time - self.held_at + self.resolution < self.window
        may_be_early_data = self.held_pins == SDA and self.lines.scl == 1
        return ends_a_pulse or has_room_for_more or may_be_early_data

    def _on_due(self, time: int) -> None:
        if self.held_at + self.window <= time:
            self.lines.change(self.held_at, self.held_pins)
            self.held_at = NOT_YET
        else:
            self.queue_held()
            self._drain(time, patience=LONGEST_HIGH)

    # The queue.

    def _add_to_queue(self, time: int, changed: int) -> None:
        self.hold(time, changed)
        self._drain(time, patience=LONGEST_HIGH)

    def _drain(self, now: int, patience: int) -> None:
        """Pass on or drop edges until one must wait. A pulse of SCL waits up to `patience` for more to compare."""
        queue = self.queue
        while queue:
            if now < queue[0].time + self.window:
                self.wait(queue[0].time)
                self.unqueue_last()
                return
            fall = self._fall_just_after_first()
            if fall and now < queue[fall].time + self.window:  # that fall may yet prove to be a spike
                self.wait(queue[fall].time)
                return

            pulse = self._find_suspect(fall, now - patience)
            if pulse is None:
                self._pass_on_first(fall)
            elif pulse.kind is PulseKind.NOT_YET_CLEAR:
                self.wait_until(queue[pulse.first].time + patience)
                return
            else:
                self._drop(pulse)

    def _fall_just_after_first(self) -> int:
        """If the first edge is SDA's alone, the index of a fall of SCL in its window. Otherwise 0."""
        if self.queue[0].pins == SDA and self.lines.scl:
            return self.next_edge(0, SCL, self.window)
        return 0

    def _pass_on_first(self, fall: int) -> None:
        queue = self.queue
        first = queue[0]
        if fall and queue[fall].pins == SCL and self._is_early_data(first.time, queue[fall].time):
            fall_at = queue.pop(fall).time
            self.lines.change_both(fall_at, first.time)
        else:
            self.lines.change(first.time, first.pins)
        queue.pop(0)

    def _drop(self, pulse: SuspectPulse) -> None:
        start = self.queue[pulse.first].time
        end = self.queue[pulse.last].time
        self.drop_pulse(pulse.first, pulse.last, pulse.pin)
        if pulse.pin == SCL:
            self.lines.see_bounce(start, end + self.window)
        if pulse.kind is PulseKind.SPIKE:
            self.lines.see_dropped_pulse(pulse.pin, start, end)

    # Is it a spike?

    def _find_suspect(self, fall: int, waited_for: int) -> SuspectPulse | None:
        """At the first edge, or at the fall just after it. A pulse that began by `waited_for` may wait no longer."""
        pulse = self._suspect_at(0, SCL, waited_for)
        if pulse is None:
            pulse = self._suspect_at(0, SDA, waited_for)
        if pulse is None and fall:
            pulse = self._suspect_at(fall, SCL, waited_for)
        return pulse

    def _suspect_at(self, first: int, pin: int, waited_for: int) -> SuspectPulse | None:
        if not self.queue[first].pins & pin:
            return None
        last = self.next_edge(first, pin, self.window)
        if not last:
            return None
        width = self.queue[last].time - self.queue[first].time
        kind = self._kind_of_clock_pulse(first, width, waited_for) if pin == SCL else self._kind_of_data_pulse(width)
        if kind is PulseKind.REAL:
            return None
        return SuspectPulse(first, last, pin, kind)

    def _kind_of_clock_pulse(self, first: int, width: int, waited_for: int) -> PulseKind:
        """It is the clock's own if the previous pulse at its level, or the next three, are nearly as short."""
        if width < SPIKE:
            return PulseKind.SPIKE
        previous_width = self.lines.last_low if self.lines.scl else self.lines.last_high
        if previous_width < self.wide:
            return PulseKind.REAL

        next_widths = self._next_widths_at_the_level_of(first)
        if next_widths and max(next_widths) >= self.wide:
            return PulseKind.SPIKE
        if len(next_widths) == _PULSES_TO_COMPARE:
            return PulseKind.REAL
        if self.queue[first].time > waited_for:
            return PulseKind.NOT_YET_CLEAR
        return PulseKind.SPIKE

    def _next_widths_at_the_level_of(self, first: int) -> list[int]:
        """Of SCL's lows after the low that begins at this edge, or of its highs after a high."""
        times = [edge.time for edge in self.queue[first:] if edge.pins & SCL]
        starts = times[2::2]
        ends = times[3::2]
        widths = [end - start for start, end in zip(starts, ends)]
        return widths[:_PULSES_TO_COMPARE]

    def _kind_of_data_pulse(self, width: int) -> PulseKind:
        """Of one that begins at the first edge."""
        if self._is_clock_low_for(width):  # as when the host and a device hand SDA over
            return PulseKind.HARMLESS
        if width < SPIKE:
            return PulseKind.SPIKE
        if self._may_be_a_brief_start(width) or self._may_be_a_brief_free_time(width):
            return PulseKind.REAL
        is_clock_slow = min(self.lines.last_high, self.lines.last_low) >= self.wide
        return PulseKind.SPIKE if is_clock_slow else PulseKind.REAL

    def _is_clock_low_for(self, width: int) -> bool:
        """From the first edge on, which may be an edge of SCL too."""
        is_high = self.lines.scl == 1
        if self.queue[0].pins & SCL:
            is_high = not is_high
        return not is_high and not self.next_edge(0, SCL, width)

    def _may_be_a_brief_start(self, width: int) -> bool:
        """SDA falls where a START belongs. By the time that it rises, for a first bit of 1, SCL has moved."""
        start_belongs_here = not self.lines.is_busy() or self.framer.is_in_first_pulse()
        return self.lines.sda == 1 and start_belongs_here and self.next_edge(0, SCL, width + 1) != 0

    def _may_be_a_brief_free_time(self, width: int) -> bool:
        """SDA rises where a STOP belongs, and may stay high for a legal time before the next START."""
        return self.lines.sda == 0 and self.framer.is_in_first_pulse() and width + self.resolution > SHORTEST_LOW

    # Is it early data?

    def _is_early_data(self, sda_at: int, fall_at: int) -> bool:
        """SDA has changed just ahead of SCL's fall. That is data, unless a START belongs here and may be legal."""
        lines = self.lines
        if fall_at - sda_at < SPIKE:  # too brief for a device to see a START
            return True
        if not lines.is_busy():
            # A clock that has run since the last STOP means that the capture may have begun inside a transfer.
            has_clock_run = lines.stopped_at < lines.clock_edge_at
            return has_clock_run and self._is_more_like_a_bit_than_a_start(sda_at, fall_at)
        if lines.sda and self.framer.is_in_first_pulse():
            return self._is_more_like_a_bit_than_a_start(sda_at, fall_at)
        return True

    def _is_more_like_a_bit_than_a_start(self, sda_at: int, fall_at: int) -> bool:
        """A START makes its high longer than a bit's, and has a hold time that is about as long as a bit's high."""
        last_high = self.lines.last_high
        high = fall_at - self.lines.clock_edge_at
        is_a_usual_high = high <= last_high + 2 * self.resolution and high < LONGEST_HIGH  # each may be a sample off
        if not is_a_usual_high:
            return False
        is_too_brief_for_any_mode = fall_at - sda_at + self.resolution <= SHORTEST_PULSE
        # The hold time measures one sample, so it is under two. That is under half of a high of four samples.
        is_too_brief_for_this_clock = self.wide + self.resolution <= last_high < LONGEST_HIGH
        return is_too_brief_for_any_mode or is_too_brief_for_this_clock
