"""Runts: pulses that are too short for this bus. One that is not part of noise may be a spike or an idle glitch."""

from typing import Final

from ....core.facts import UNDECIDED, WARNING
from ....core.judging.judge import Judge
from ....core.units import format_time
from ..rules import IDLE_GLITCH, SCL, SHORTEST_PULSE, SPIKE, T_SP
from ..undersampling import may_hide_a_pulse

_MOST_GLITCHES: Final = 256  # that wait for a transfer; more are reported without one, so that memory does not grow


class BusRunt:
    def __init__(self, pin: int, start: int, end: int, is_low: bool, is_dropped: bool) -> None:
        self.pin = pin
        self.start = start
        self.end = end
        self.is_low = is_low
        self.is_dropped = is_dropped  # by the input filter
        self.is_explained = False  # by another finding

    def width(self) -> int:
        return self.end - self.start

    def line(self) -> str:
        return "SCL" if self.pin == SCL else "SDA"

    def is_a_clock_low(self) -> bool:
        return self.pin == SCL and self.is_low


class BusRunts:
    """What counts as a runt on this bus, and the findings for those that are no noise."""

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.stats = judge.stats(IDLE_GLITCH)
        self.half_high = 0  # of the latest transfer's clock; 0 before the first
        self.limit = SHORTEST_PULSE  # a shorter pulse is a runt; at first, one that no mode allows
        self.low_limit = SHORTEST_PULSE  # for SCL in a frame, whose lows may be far shorter than its highs
        self.glitches: list[BusRunt] = []  # until a transfer follows them

    def follow_clock(self, high: int, low: int) -> None:
        """From now on, a runt is a pulse that is certainly no more than half of this clock's."""
        self.half_high = high // 2
        self.limit = self.half_high - self.judge.slack + 1
        self.low_limit = low // 2 - self.judge.slack + 1

    def may_be_clock_pulses(self) -> bool:
        """Whether the samples are too coarse to tell a runt from a legal pulse."""
        resolution = self.judge.resolution
        return may_hide_a_pulse(resolution) and self.limit <= resolution

    def is_spike(self, runt: BusRunt) -> bool:
        """For certain, so that no device sees it."""
        return runt.is_dropped and runt.width() + self.judge.slack <= SPIKE

    def report(self, runt: BusRunt, is_bus_idle: bool) -> None:
        """Any other runt has gone on as a pulse, and the timing rules judge it."""
        if self.is_spike(runt):
            cause = runt.line() + " had a pulse shorter than 50 ns"
            self.judge.fail(T_SP, runt.start, runt.end, cause, "It was dropped.", WARNING)
        elif is_bus_idle and self._is_glitch(runt):
            self.glitches.append(runt)
            if len(self.glitches) > _MOST_GLITCHES:
                self._report_glitches()
        elif runt.is_dropped:
            cause = runt.line() + " had a pulse that may be shorter than 50 ns"
            self.judge.fail(T_SP, runt.start, runt.end, cause, "It is taken as a spike, and dropped.", UNDECIDED)

    def see_transfer(self) -> None:
        self.stats.count(1)
        if self.glitches:
            self._report_glitches()

    def finish(self) -> None:
        """A glitch after the last transfer is not between two."""
        self.glitches = []

    def _is_glitch(self, runt: BusRunt) -> bool:
        follows_a_transfer = self.half_high != 0
        if not follows_a_transfer or runt.is_explained:
            return False
        return runt.is_low and runt.width() < self.limit

    def _report_glitches(self) -> None:
        for runt in self.glitches:
            cause = runt.line() + " pulsed low between two transfers, for less than half of the clock's high time"
            mistaken_for = "a clock pulse" if runt.pin == SCL else "a START and a STOP"
            effect = f"It lasted {format_time(runt.width(), 3)}; a device may take it for {mistaken_for}."
            self.stats.fail(runt.start, runt.end, cause, effect)
        self.glitches = []
