"""The period of a chip's PWM: what its registers give, and what its captured outputs show."""

from collections.abc import Callable
from typing import Final, NamedTuple

from ...core.context import Context
from ...core.units import SECOND, format_frequency

CLOCK_SPREAD: Final = 0.1  # measured parts were up to 4.4% off, and the datasheet gives no bound
PRESCALER_RANGE: Final = 64  # the longest period over the shortest: the PCA9685 divides its clock by 4 to 256
_PERIOD_PARTS: Final = 200  # two periods are alike if they differ by a sample and one part in this, or less


class Timebase(NamedTuple):
    clocks: int | None  # in a period; None if the prescaler is unknown
    clock_hz: float | None
    longest_period: int  # at the nominal clock; with `clocks` known, it is the period itself


def with_spread(period: int) -> int:
    """On the slowest part."""
    return int(period * (1 + CLOCK_SPREAD))


class PeriodMeter:
    """With the prescaler known, a period gives the oscillator's frequency. Without it, it gives the PWM's."""

    def __init__(self, owner: Context, on_frequency: Callable[[int], None]) -> None:
        """`on_frequency` is called when `pwm_hz` has a new value."""
        self.judge = owner.judge
        self.on_frequency = on_frequency
        self.measures_pwm = not owner.capture.as_in_release_0_2
        self.timebase = Timebase(None, None, 0)  # as the registers give it now
        self.pwm_hz: float | None = None  # where they do not give it
        self.timed_clocks = 0
        self.timed_ps = 0

    def set_timebase(self, timebase: Timebase) -> None:
        if timebase != self.timebase:
            self.forget_frequency()
        self.timebase = timebase

    def forget_frequency(self) -> None:
        self.pwm_hz = None

    def longest_period(self) -> int:
        return self.timebase.longest_period

    def usual_period(self) -> int:
        return int(SECOND / self.pwm_hz) if self.pwm_hz else self.timebase.longest_period

    def measure(self, timebase: Timebase, start: int, end: int, period_before: int) -> None:
        """Take a period that ran on this timebase. It must be like the one before, since an update can stretch one."""
        period = end - start
        jitter = self.judge.resolution + period // _PERIOD_PARTS
        if abs(period - period_before) > jitter:
            return
        if timebase.clocks is not None and self.judge.is_in_range(start, end):
            self.timed_clocks += timebase.clocks
            self.timed_ps += period
        if self.timebase.clocks is not None or not self.measures_pwm:
            return
        # The earlier figure and this period may each be off by the jitter.
        if self.pwm_hz is None or abs(self.usual_period() - period) > 2 * jitter:
            self.pwm_hz = 2 * SECOND / (period + period_before)
            self.on_frequency(end)

    def oscillator_hz(self) -> float | None:
        return SECOND * self.timed_clocks / self.timed_ps if self.timed_ps else None

    def summary_lines(self, clock_setting: str) -> list[str]:
        hz = self.oscillator_hz()
        nominal_hz = self.timebase.clock_hz
        if hz and nominal_hz:
            clock = format_frequency(hz, 5)
            percent = 100 * (hz / nominal_hz - 1)
            direction = "fast" if percent > 0 else "slow"
            option = f"--set {clock_setting}={clock.replace(' ', '')}"
            return [f"The oscillator runs at {clock}, {abs(percent):.2f}% {direction} ({option})."]
        if self.timebase.clocks is None:
            return ["To measure the oscillator, give the prescaler with --preset, or --initial reset."]
        return []
