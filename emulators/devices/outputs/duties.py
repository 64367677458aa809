"""Outputs that are a duty: what each pin does while a dimming pin is low, and while it is high."""

from typing import Final, NamedTuple

from ...core.clock import Clock
from ...core.events import Duty, Event, Frequency
from ...core.facts import DUTY_OUTPUTS
from ...core.text.duties import PinDuty, duty_lines
from ...core.units import NEVER, SECOND, format_percent
from ...links.pwm.train import DutyChange
from .mixer import Mixer

_SAME_FREQUENCY: Final = 0.001
_NEVER_DIMMED: Final = DutyChange(-NEVER, 0.0)


class PinDrive(NamedTuple):
    duty: float | None
    cause: str = ""  # why it does not pulse


class DutyDrive(NamedTuple):
    while_low: tuple[PinDrive, ...]
    while_high: PinDrive  # every pin
    frequency_hz: float | None = None
    follows_input: bool = False  # so its frequency is the dimming pin's
    cause: str = ""
    minds_missed_pulses: bool = True  # and has no frequency where the samples may have missed some
    remark: str = ""  # beside each known duty; {} stands for what that would be on an inverted pin


class Duties(Mixer):
    def __init__(self, pins: tuple[str, ...], clock: Clock, events: list[Event], means: str = "high") -> None:
        super().__init__(DUTY_OUTPUTS, clock, events, DutyDrive((PinDrive(None),) * len(pins), PinDrive(None)))
        self.pins = pins
        self.means = means
        self.frequency_hz: float | None = None
        self.has_lacked_a_frequency = False

    def forget(self, time: int) -> None:
        self.drive(time, DutyDrive((PinDrive(None),) * len(self.pins), PinDrive(None)))

    def twin(self) -> Mixer:
        twin = Duties(self.pins, Clock(), [], self.means)
        twin.frequency_hz = self.frequency_hz
        return twin

    def show(self, time: int, cause: str) -> None:
        drive: DutyDrive = self.driven
        shown: Duty | None = self.shown
        step = self.dimmers[0].step if self.dimmers else _NEVER_DIMMED
        is_pulsed = 0 < step.level < 1
        hz = drive.frequency_hz
        if drive.follows_input and is_pulsed:
            hz = SECOND / step.period
            if step.may_lack_pulses and drive.minds_missed_pulses:
                hz = None
                self.has_lacked_a_frequency = True
        is_new_frequency = shown is None or not _are_alike(hz, self.frequency_hz)
        if is_new_frequency:
            self.frequency_hz = hz
            self.events.append(Frequency(time, time, hz))
        pins = [_mixed(own, drive.while_high, step.level) for own in drive.while_low]
        remarks = tuple([_remark(drive, own, step.level) for own in drive.while_low])
        changed = [
            PinDuty(self.pins[at], pin.duty, pin.cause, remarks[at])
            for at, pin in enumerate(pins)
            if shown is None
            or (pin.duty, pin.cause, remarks[at]) != (shown.duties[at], shown.causes[at], shown.remarks[at])
            or (is_new_frequency and 0 < (pin.duty or 0.0) < 1)
        ]
        if changed:
            has_one_high = drive.follows_input or not is_pulsed  # in each period
            pulse_hz = hz if has_one_high else None
            self.shown = Duty(
                start_ps=time,
                end_ps=time,
                pins=self.pins,
                duties=tuple([pin.duty for pin in pins]),
                text="; ".join(duty_lines(changed, pulse_hz, self.means)),
                causes=tuple([pin.cause for pin in pins]),
                doubts=tuple([step.doubt * _swing(own, drive.while_high) for own in drive.while_low]),
                mean=self.mean(step.level),
                remarks=remarks,
                frequency_hz=pulse_hz,
            )
            self.events.append(self.shown)


def _mixed(low: PinDrive, high: PinDrive, level: float) -> PinDrive:
    if level in (0, 1):
        return high if level else low
    if low.duty is None or high.duty is None:
        return low if low.duty is None else high
    return low if low.duty == high.duty else PinDrive(round(low.duty + (high.duty - low.duty) * level, 7))


def _remark(drive: DutyDrive, own: PinDrive, level: float) -> str:
    if not drive.remark or own.duty is None or level == 1:
        return ""
    if "{}" not in drive.remark:
        return drive.remark if own.duty else ""
    inverse = _mixed(PinDrive(1 - own.duty), drive.while_high, level).duty
    return "" if inverse is None else drive.remark.format(format_percent(100 * inverse))


def _swing(low: PinDrive, high: PinDrive) -> float:
    return abs((high.duty or 0.0) - (low.duty or 0.0))


def _are_alike(hz: float | None, other: float | None) -> bool:
    return hz == other if hz is None or other is None else abs(hz - other) <= _SAME_FREQUENCY * other
