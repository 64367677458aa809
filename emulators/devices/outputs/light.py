"""LED currents: what the chip drives, times what its dimming pins let through."""

from __future__ import annotations

from typing import Any, Final, NamedTuple

from ...core.clock import Clock
from ...core.events import Current, Event
from ...core.facts import Accuracy
from ..power.ratings import COMPARED_DIGITS
from .flicker import FlickerWatch
from .mixer import Mixer

_STEPS_IN_A_MA: Final = 1e5  # currents are rounded to 10 nA, so that floating-point noise is no change of current


class CurrentDrive(NamedTuple):
    peaks: tuple[float | None, ...]  # mA with every dimming pin high
    dimmed: tuple[bool, ...]  # whether each LED follows the dimming pins
    accuracy: tuple[Accuracy, ...]
    cause: str  # of this change
    why_dark: tuple[str, ...] = ()


class LedLight(Mixer):
    def __init__(self, leds: tuple[str, ...], clock: Clock, events: list[Event]) -> None:
        dark = CurrentDrive(peaks=(0.0,) * len(leds), dimmed=(False,) * len(leds), accuracy=(), cause="")
        super().__init__(("current",), clock, events, dark)
        self.leds = leds
        self.flicker: FlickerWatch | None = FlickerWatch(leds, events)
        self.instant: LedLight | None = None  # see `without_means`
        # Each LED's figures.
        self.milliamps: list[float | None] = [None for _ in leds]
        self.tolerances = [(1.0, 1.0)] * len(leds)
        self.sampling_errors_ma = [0.0] * len(leds)
        # What those were worked out from.
        self.peaks: tuple[float | None, ...] = ()
        self.conditions: tuple[object, ...] = ()

    def ignore_flicker(self) -> None:
        self.flicker = None

    def without_means(self) -> LedLight:
        """Before the first edge: add a light that switches with the pins. The caller merges it and takes its events."""
        instant = LedLight(self.leds, Clock(), [])
        instant.ignore_flicker()
        for pwm, dimmer in zip(self.inputs, self.dimmers):
            switch = dimmer.fork()
            pwm.tell_levels_to(switch.steps)
            instant.dimmers.append(switch)
        self.instant = instant
        return instant

    def drive(self, time: int, drive: Any) -> None:
        super().drive(time, drive)
        if self.instant is not None:
            self.instant.drive(time, drive)

    def fork(self) -> Mixer:
        fork = LedLight(self.leds, Clock(), [])
        fork.flicker = None if self.flicker is None else self.flicker.fork(fork.events)
        return fork

    def show(self, time: int, cause: str) -> None:
        drive: CurrentDrive = self.driven
        dimmers = self.dimmers
        level = sum([dimmer.share * dimmer.step.level for dimmer in dimmers]) if dimmers else 1.0
        level_error = sum([dimmer.share * dimmer.step.error for dimmer in dimmers])
        self._work_out(drive, level, level_error)
        milliamps = tuple(self.milliamps)
        tolerances = tuple(self.tolerances)
        if self.flicker is not None:
            self.flicker.see(time, milliamps, cause)

        shown: Current | None = self.shown
        if shown is not None and shown.tolerances == tolerances:
            if shown.milliamps == milliamps and shown.causes == drive.why_dark:
                return
            widest_tolerance = shown.tolerance  # which saves a search through a whole matrix
        else:
            widest_tolerance = min(tolerances)
        mean = self.mean(level)
        self.shown = Current(
            start_ps=time,
            end_ps=time,
            leds=self.leds,
            milliamps=milliamps,
            tolerance=widest_tolerance,
            pwm=mean is not None,
            doubt_ma=tuple(self.sampling_errors_ma),
            dimmed=drive.dimmed,
            mean=mean,
            tolerances=tolerances,
            causes=drive.why_dark,
        )
        self.events.append(self.shown)

    def _work_out(self, drive: CurrentDrive, level: float, level_error: float) -> None:
        """In a matrix a write changes few LEDs, so the others keep their figures."""
        conditions = (level, level_error, drive.dimmed, drive.accuracy)
        has_same_conditions = conditions == self.conditions
        peaks = drive.peaks
        for led in range(len(peaks)):
            # A current that was not worked out again is the same object, and that is the quickest test.
            if has_same_conditions and peaks[led] is self.peaks[led]:
                continue
            peak = peaks[led]
            is_dimmed = drive.dimmed[led]
            duty = level if is_dimmed else 1.0
            self.milliamps[led] = _mean_ma(peak, duty)
            self.tolerances[led] = _tolerance(drive, peak, duty)
            self.sampling_errors_ma[led] = (peak or 0.0) * level_error if is_dimmed else 0.0
        self.peaks = peaks
        self.conditions = conditions


def _mean_ma(peak: float | None, duty: float) -> float | None:
    if duty == 0:  # dark, even if the peak is unknown
        return 0.0
    if peak is None:
        return None
    return int(peak * duty * _STEPS_IN_A_MA + 0.5) / _STEPS_IN_A_MA


def _tolerance(drive: CurrentDrive, peak: float | None, duty: float) -> tuple[float, float]:
    """A real part's lowest and highest current, as shares of the nominal. (1, 1) where none is specified."""
    if peak:
        for row in drive.accuracy:
            covers_current = row.least_ma <= round(peak, COMPARED_DIGITS) <= row.most_ma
            if covers_current and round(duty, COMPARED_DIGITS) >= row.least_duty:
                return row.low, row.high
    return 1.0, 1.0
