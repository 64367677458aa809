"""SDA that keeps pulsing while SCL rests."""

from typing import Final

from ....core.facts import UNDECIDED, Severity
from ....core.judging.judge import Judge
from ....core.units import NO_LIMIT, NOT_YET
from ..rules import IDLE_GLITCH
from ..undersampling import may_hide_a_pulse

_LEAST_PULSES: Final = 8  # a pull-up that is switched gives a pulse or two, and data gives many
_SAMPLES_IN_A_CLEAR_BIT: Final = 4  # with fewer, a clock may be there and fall between the samples

_IF_SCL_HIGH: Final = (
    "Check SCL's probe and wire, and that its pin is still given to the I2C peripheral; "
    "or look for code that uses SDA's pin for something else."
)
_IF_SCL_LOW: Final = (
    "Look for a device or a short that holds SCL low, or for code that uses SDA's pin for something else."
)


class UnclockedData:
    """The low pulses of SDA since the latest edge of SCL. It is not shown the data in a frame's clock lows."""

    def __init__(self, judge: Judge) -> None:
        self.stats = judge.stats(IDLE_GLITCH)
        self.resolution = judge.resolution
        self.clock_edge_at = NOT_YET
        self.is_clock_high = True
        self.pulses = 0
        self.first_fall_at = NOT_YET
        self.last_rise_at = NOT_YET
        self.last_edge_at = NOT_YET
        self.shortest_bit = NO_LIMIT  # high or low

    def see_edge(self, time: int, clock_edge_at: int, is_clock_high: bool, is_rise: bool) -> None:
        if clock_edge_at != self.clock_edge_at:
            self.end()
            self.clock_edge_at = clock_edge_at
            self.is_clock_high = is_clock_high
        if self.first_fall_at != NOT_YET:
            self.shortest_bit = min(self.shortest_bit, time - self.last_edge_at)
            if is_rise:
                self.pulses += 1
                self.last_rise_at = time
        elif not is_rise:
            self.first_fall_at = time
            self.shortest_bit = NO_LIMIT
        self.last_edge_at = time

    def is_a_fault(self) -> bool:
        return self.pulses >= _LEAST_PULSES

    def end(self) -> None:
        """SCL has moved, or the capture has ended."""
        if self.is_a_fault():
            self._report()
        self.forget()

    def forget(self) -> None:
        self.pulses = 0
        self.first_fall_at = NOT_YET

    def _report(self) -> None:
        if self.is_clock_high:
            cause = "SDA kept pulsing while SCL stayed high"
            remedy = _IF_SCL_HIGH
        else:
            cause = "SDA kept pulsing while SCL stayed low"
            remedy = _IF_SCL_LOW
        effect = f"It went low {self.pulses:,} times. If that is data, no device can read it."
        severity: Severity | None = UNDECIDED if self._may_hide_a_clock() else None
        self.stats.count(1)
        self.stats.fail(self.first_fall_at, self.last_rise_at, cause, effect, severity, remedy)

    def _may_hide_a_clock(self) -> bool:
        return may_hide_a_pulse(self.resolution) and self.shortest_bit < _SAMPLES_IN_A_CLEAR_BIT * self.resolution
