"""SDA that keeps pulsing while SCL rests. A pull-up that is switched gives a pulse or two, and data gives many."""

from typing import Final

from ...core.facts import UNDECIDED, Severity
from ...core.judging.judge import Judge
from ...core.units import NEVER
from .rules import IDLE_GLITCH
from .undersampling import may_hide_a_pulse

_LEAST_PULSES: Final = 8
_SAMPLES_IN_A_CLEAR_BIT: Final = 4  # with fewer, a clock may be there and fall between the samples

_EFFECT: Final = "It went low {:,} times. If that is data, no device can read it."
_REMEDIES: Final = {
    True: "Check SCL's probe and wire, and that its pin is still given to the I2C peripheral; "
    "or look for code that uses SDA's pin for something else.",
    False: "Look for a device or a short that holds SCL low, or for code that uses SDA's pin for something else.",
}


class Unclocked:
    """The edges of SDA since the latest edge of SCL, outside the clock's lows in a transfer."""

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.clock_edge_at = NEVER
        self.is_clock_high = True
        self.pulses = 0
        self.first = NEVER  # falling edge
        self.last = 0  # rising edge
        self.latest_edge = 0
        self.shortest = NEVER

    def see_edge(self, time: int, clock_edge_at: int, is_clock_high: bool, is_rise: bool) -> None:
        if clock_edge_at != self.clock_edge_at:
            self.report()
            self.clock_edge_at = clock_edge_at
            self.is_clock_high = is_clock_high
        if self.first != NEVER:
            self.shortest = min(self.shortest, time - self.latest_edge)
        elif not is_rise:
            self.first = time
            self.shortest = NEVER
        if is_rise and self.first != NEVER:
            self.pulses += 1
            self.last = time
        self.latest_edge = time

    def is_a_fault(self) -> bool:
        return self.pulses >= _LEAST_PULSES

    def forget(self) -> None:
        self.pulses = 0
        self.first = NEVER

    def report(self) -> None:
        if self.is_a_fault():
            resolution = self.judge.resolution
            may_have_a_clock = may_hide_a_pulse(resolution) and self.shortest < _SAMPLES_IN_A_CLEAR_BIT * resolution
            cause = "SDA kept pulsing while SCL stayed " + ("high" if self.is_clock_high else "low")
            severity: Severity | None = UNDECIDED if may_have_a_clock else None
            remedy = _REMEDIES[self.is_clock_high]
            stats = self.judge.stats(IDLE_GLITCH)
            stats.measured += 1
            stats.fail(self.first, self.last, cause, _EFFECT.format(self.pulses), severity, remedy)
        self.forget()
