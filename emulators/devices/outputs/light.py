"""LED currents: what the chip drives, times what its dimming pins let through."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...core.clock import Clock
from ...core.events import Current, Event
from ...core.facts import Accuracy
from .flicker import FlickerWatch
from .mixer import Dimmer, Mixer


class Drive(NamedTuple):
    peaks: tuple[float | None, ...]  # mA with every dimming pin high
    dimmed: tuple[bool, ...]
    accuracy: tuple[Accuracy, ...]
    cause: str
    why_dark: tuple[str, ...] = ()


class Light(Mixer):
    def __init__(self, leds: tuple[str, ...], clock: Clock, events: list[Event]) -> None:
        super().__init__(("current",), clock, events, Drive((0.0,) * len(leds), (False,) * len(leds), (), ""))
        self.leds = leds
        self.flicker: FlickerWatch | None = FlickerWatch(leds, events)
        self.instant: Light | None = None
        # Each LED's figures, and what they were worked out from.
        self.milliamps: list[float | None] = [None for _ in leds]
        self.tolerances = [(1.0, 1.0)] * len(leds)
        self.doubts = [0.0] * len(leds)
        self.peaks: tuple[float | None, ...] = ()
        self.conditions: tuple[object, ...] = ()

    def twin(self) -> Mixer:
        twin = Light(self.leds, Clock(), [])
        twin.flicker = None if self.flicker is None else self.flicker.twin(twin.events)
        return twin

    def without_means(self) -> Light:
        """Before the first edge: a light that switches with the pins. The caller merges it, and takes its events."""
        instant = self.instant = Light(self.leds, Clock(), [])
        instant.flicker = None
        for pwm, dimmer in zip(self.inputs, self.dimmers):
            switch = Dimmer(dimmer.pin, dimmer.share, dimmer.step)
            pwm.each_level = switch.steps
            instant.dimmers.append(switch)
        return instant

    def drive(self, time: int, drive: Any) -> None:
        super().drive(time, drive)
        if self.instant is not None:
            self.instant.drive(time, drive)

    def show(self, time: int, cause: str) -> None:
        drive: Drive = self.driven
        dimmers = self.dimmers
        level = sum([dimmer.share * dimmer.step.level for dimmer in dimmers]) if dimmers else 1.0
        self._work_out(drive, level, sum([dimmer.share * dimmer.step.doubt for dimmer in dimmers]))
        milliamps = tuple(self.milliamps)
        tolerances = tuple(self.tolerances)
        if self.flicker is not None:
            self.flicker.see(time, milliamps, cause)
        shown: Current | None = self.shown
        now = (milliamps, tolerances, drive.why_dark)
        if shown is not None and now == (shown.milliamps, shown.tolerances, shown.causes):
            return
        mean = self.mean(level)
        self.shown = Current(
            start_ps=time,
            end_ps=time,
            leds=self.leds,
            milliamps=milliamps,
            tolerance=shown.tolerance if shown is not None and shown.tolerances == tolerances else min(tolerances),
            pwm=mean is not None,
            doubt_ma=tuple(self.doubts),
            dimmed=drive.dimmed,
            mean=mean,
            tolerances=tolerances,
            causes=drive.why_dark,
        )
        self.events.append(self.shown)

    def _work_out(self, drive: Drive, level: float, doubt: float) -> None:
        """In a matrix a write changes few LEDs, so the others keep their figures."""
        conditions = (level, doubt, drive.dimmed, drive.accuracy)
        has_same_conditions = conditions == self.conditions
        peaks = drive.peaks
        for led in range(len(peaks)):
            if has_same_conditions and peaks[led] is self.peaks[led]:
                continue
            peak = peaks[led]
            is_dimmed = drive.dimmed[led]
            self.milliamps[led] = _dim(peak, level if is_dimmed else 1.0)
            self.tolerances[led] = _tolerance(drive, peak, level if is_dimmed else 1.0)
            self.doubts[led] = (peak or 0.0) * doubt if is_dimmed else 0.0
        self.peaks = peaks
        self.conditions = conditions


def _tolerance(drive: Drive, peak: float | None, duty: float) -> tuple[float, float]:
    for row in drive.accuracy:
        if peak and row.least_ma <= round(peak, 6) <= row.most_ma and round(duty, 6) >= row.least_duty:
            return row.low, row.high
    return 1.0, 1.0


def _dim(peak: float | None, level: float) -> float | None:
    if level == 0:
        return 0.0
    return None if peak is None else int(peak * level * 1e5 + 0.5) / 1e5
