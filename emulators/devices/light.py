"""LED currents: what the chip drives, times what its dimming pins let through."""

from typing import NamedTuple

from ..core.clock import Clock
from ..core.events import Current, Event
from ..core.facts import Accuracy
from .flicker import FlickerWatch
from .mixer import Mixer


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

    def twin(self) -> Mixer:
        twin = Light(self.leds, Clock(), [])
        twin.flicker = None if self.flicker is None else self.flicker.twin(twin.events)
        return twin

    def show(self, time: int, cause: str) -> None:
        drive: Drive = self.driven
        dimmers = self.dimmers
        level = sum([dimmer.share * dimmer.step.level for dimmer in dimmers]) if dimmers else 1.0
        milliamps = tuple([_dim(peak, level if dimmed else 1.0) for peak, dimmed in zip(drive.peaks, drive.dimmed)])
        if self.flicker is not None:
            self.flicker.see(time, milliamps, cause)
        tolerances = tuple(
            [_tolerance(drive, peak, level if dimmed else 1.0) for peak, dimmed in zip(drive.peaks, drive.dimmed)]
        )
        shown: Current | None = self.shown
        if shown is None or (milliamps, tolerances, drive.why_dark) != (
            shown.milliamps,
            shown.tolerances,
            shown.causes,
        ):
            mean = self.mean(level)
            doubt = sum([dimmer.share * dimmer.step.doubt for dimmer in dimmers])
            doubts = tuple(
                [(peak or 0.0) * doubt if dimmed else 0.0 for peak, dimmed in zip(drive.peaks, drive.dimmed)]
            )
            self.shown = Current(
                start_ps=time,
                end_ps=time,
                leds=self.leds,
                milliamps=milliamps,
                tolerance=min(tolerances),
                pwm=mean is not None,
                doubt_ma=doubts,
                dimmed=drive.dimmed,
                mean=mean,
                tolerances=tolerances,
                causes=drive.why_dark,
            )
            self.events.append(self.shown)


def _tolerance(drive: Drive, peak: float | None, duty: float) -> tuple[float, float]:
    for row in drive.accuracy:
        if peak and row.least_ma <= round(peak, 6) <= row.most_ma and round(duty, 6) >= row.least_duty:
            return row.low, row.high
    return 1.0, 1.0


def _dim(peak: float | None, level: float) -> float | None:
    if level == 0:
        return 0.0
    return None if peak is None else int(peak * level * 1e5 + 0.5) / 1e5
