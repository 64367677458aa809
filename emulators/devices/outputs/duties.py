"""Outputs that are a duty: what each pin does while a dimming pin is low, and while it is high."""

from typing import Final, NamedTuple

from ...core.clock import Clock
from ...core.events import Duty, Event, Frequency
from ...core.facts import DUTY_OUTPUTS
from ...core.text.duties import PinDuty, duty_lines
from ...core.units import SECOND, format_percent
from ...links.pwm.mean.train import DutyChange
from .mixer import ALWAYS_LOW, Mixer

# Frequencies that differ by no more than this share are one. It is a round figure between an analyzer's clock error
# (0.02%) and the finest step of a PCA9685's prescaler (0.4%).
_SAME_FREQUENCY: Final = 0.001
_DUTY_DIGITS: Final = 7  # so that floating-point noise is no change of duty


class PinDrive(NamedTuple):
    duty: float | None
    cause: str = ""  # why it does not pulse


class DutyDrive(NamedTuple):
    while_low: tuple[PinDrive, ...]  # each pin, while the dimming pin is low or if there is none
    while_high: PinDrive  # every pin, while the dimming pin is high
    frequency_hz: float | None = None
    follows_input: bool = False  # so its frequency is the dimming pin's
    cause: str = ""
    minds_missed_pulses: bool = True  # and so has no frequency where the samples may have missed some
    remark: str = ""  # beside each known duty; {} stands for what that would be on an inverted pin


class Duties(Mixer):
    def __init__(self, pins: tuple[str, ...], clock: Clock, events: list[Event], means: str = "high") -> None:
        """`means` is as `Chip.duty_means`."""
        super().__init__(DUTY_OUTPUTS, clock, events, _unknown_drive(len(pins)))
        self.pins = pins
        self.means = means
        self.frequency_hz: float | None = None  # in the last event
        self.has_lacked_a_frequency = False  # because the samples may have missed pulses

    def forget(self, time: int) -> None:
        self.drive(time, _unknown_drive(len(self.pins)))

    def fork(self) -> Mixer:
        fork = Duties(self.pins, Clock(), [], self.means)
        fork.frequency_hz = self.frequency_hz
        return fork

    def show(self, time: int, cause: str) -> None:
        drive: DutyDrive = self.driven
        step = self.dimmers[0].step if self.dimmers else ALWAYS_LOW
        is_pulsed = 0 < step.level < 1
        hz = drive.frequency_hz
        if drive.follows_input and is_pulsed:
            if step.may_lack_pulses and drive.minds_missed_pulses:
                hz = None
                self.has_lacked_a_frequency = True
            else:
                hz = SECOND / step.period
        is_new_frequency = self.shown is None or not _are_alike(hz, self.frequency_hz)
        if is_new_frequency:
            self.frequency_hz = hz
            self.events.append(Frequency(time, time, hz))
        # PWM on the dimming pin chops a chip's own pulses up, so they have no one length.
        is_chopped = is_pulsed and not drive.follows_input
        self._show_duties(time, drive, step, None if is_chopped else hz, is_new_frequency)

    def _show_duties(
        self, time: int, drive: DutyDrive, step: DutyChange, pulse_hz: float | None, is_new_frequency: bool
    ) -> None:
        shown: Duty | None = self.shown
        pins = [_mixed(own, drive.while_high, step.level) for own in drive.while_low]
        remarks = tuple([_remark(drive, own, step.level) for own in drive.while_low])
        changed = [
            PinDuty(self.pins[number], pin.duty, pin.cause, remarks[number])
            for number, pin in enumerate(pins)
            if _differs(shown, number, pin, remarks[number]) or (is_new_frequency and _pulses(pin))
        ]
        if not changed:
            return
        self.shown = Duty(
            start_ps=time,
            end_ps=time,
            pins=self.pins,
            duties=tuple([pin.duty for pin in pins]),
            text="; ".join(duty_lines(changed, pulse_hz, self.means)),
            causes=tuple([pin.cause for pin in pins]),
            doubts=tuple([step.error * _swing(own, drive.while_high) for own in drive.while_low]),
            mean=self.mean(step.level),
            remarks=remarks,
            frequency_hz=pulse_hz,
        )
        self.events.append(self.shown)


def _unknown_drive(pins: int) -> DutyDrive:
    return DutyDrive((PinDrive(None),) * pins, PinDrive(None))


def _differs(shown: Duty | None, number: int, pin: PinDrive, remark: str) -> bool:
    if shown is None:
        return True
    return pin.duty != shown.duties[number] or pin.cause != shown.causes[number] or remark != shown.remarks[number]


def _pulses(pin: PinDrive) -> bool:
    return 0 < (pin.duty or 0.0) < 1


def _mixed(while_low: PinDrive, while_high: PinDrive, level: float) -> PinDrive:
    """What a pin does, if the dimming pin is high for the share `level` of the time."""
    if level == 0:
        return while_low
    if level == 1:
        return while_high
    # A side that is unknown makes the mean unknown, and keeps its cause.
    if while_low.duty is None:
        return while_low
    if while_high.duty is None:
        return while_high
    if while_low.duty == while_high.duty:
        return while_low
    return PinDrive(round(while_low.duty + (while_high.duty - while_low.duty) * level, _DUTY_DIGITS))


def _remark(drive: DutyDrive, own: PinDrive, level: float) -> str:
    """A remark is about the pin's own duty, so there is none while that is unknown or disabled."""
    if not drive.remark or own.duty is None or level == 1:
        return ""
    if "{}" not in drive.remark:
        return drive.remark if own.duty else ""
    inverted = _mixed(PinDrive(1 - own.duty), drive.while_high, level).duty
    return "" if inverted is None else drive.remark.format(format_percent(100 * inverted))


def _swing(while_low: PinDrive, while_high: PinDrive) -> float:
    """How much of an error in the dimming pin's duty reaches the output."""
    return abs((while_high.duty or 0.0) - (while_low.duty or 0.0))


def _are_alike(hz: float | None, other: float | None) -> bool:
    if hz is None or other is None:
        return hz is None and other is None
    return abs(hz - other) <= _SAME_FREQUENCY * other
