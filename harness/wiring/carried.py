"""What the channels that no chip has claimed carry, in words that are true of the whole capture."""

from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from ...emulators.core.units import SECOND, US, format_frequency, format_instant, format_time, plural
from ...traces.model import HIGH, Channel
from ..common.text import listing
from .clues import clocks, pwm
from .clues.serial import is_dmx, serial_baud
from .names import is_a_clock, is_named_for_another_signal, is_named_for_light
from .signals import Activity
from .trials import Trials

_MOST_PAIRED = 32  # channels; inside a design, everything is in step with its clock
_LEAST_BRIEF_LEVELS = 12  # of a protocol; a reset or an interrupt has fewer


class Kind(Enum):
    SWITCHING = auto()  # a button, an enable, an interrupt
    PWM = auto()
    CLOCK = auto()
    DATA = auto()  # that a clock goes with
    SERIAL = auto()
    OTHER = auto()


class Carried(NamedTuple):
    kind: Kind
    text: str

    @property
    def is_a_protocol(self) -> bool:
        return self.kind not in (Kind.SWITCHING, Kind.PWM)


class Leftovers:
    """Of the channels that are active in `trials`."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.channels = trials.active
        self._alone: dict[Channel, Carried] = {}

    def carried_by(self, channel: Channel) -> Carried:
        if data := self._data_by_clock.get(channel):
            names = listing([one.name for one in data], 4)
            return Carried(Kind.CLOCK, f"{_clock_text(self.trials.activity(channel))}, with data on {names}")
        for clock, data in self._data_by_clock.items():
            if channel in data:
                return Carried(Kind.DATA, f"data, clocked by {listing([clock.name])}")
        return self.by_itself(channel)

    def known_protocols(self) -> list[Channel]:
        """The lines of a serial port or of a clocked bus, and clocks too fast to be even badly chosen PWM."""
        clocks_alone = [one for one in self.of_kind(Kind.CLOCK) if self.trials.activity(one).period <= 2 * US]
        return [*self.of_kind(Kind.SERIAL, Kind.DATA), *self._data_by_clock, *clocks_alone]

    def of_kind(self, *kinds: Kind) -> list[Channel]:
        return [channel for channel in self.channels if self.carried_by(channel).kind in kinds]

    def by_itself(self, channel: Channel) -> Carried:
        if channel not in self._alone:
            self._alone[channel] = _carried(channel, self.trials.activity(channel))
        return self._alone[channel]

    @cached_property
    def _data_by_clock(self) -> dict[Channel, list[Channel]]:
        if not 1 < len(self.channels) <= _MOST_PAIRED:
            return {}
        activity = self.trials.activity
        candidates = [channel for channel in self.channels if self._may_be_a_clock(channel)]
        found: dict[Channel, list[Channel]] = {}
        taken: set[Channel] = set()
        for clock in sorted(candidates, key=lambda channel: activity(channel).period):
            if clock in taken:
                continue
            others = [one for one in self.channels if one != clock and one not in taken]
            data = [one for one in others if self._may_be_data(one, clock)]
            if data := [one for one in data if clocks.is_in_step(activity(clock), activity(one))]:
                found[clock] = data
                taken.update([clock, *data])
        return found

    def _may_be_a_clock(self, channel: Channel) -> bool:
        kind = self.by_itself(channel).kind
        activity = self.trials.activity(channel)
        if kind is Kind.PWM and (is_named_for_light(channel) or not pwm.has_one_duty(activity)):
            return False
        return kind in (Kind.PWM, Kind.CLOCK, Kind.OTHER) and clocks.has_a_rhythm(activity)

    def _may_be_data(self, channel: Channel, clock: Channel) -> bool:
        """Two timers on one crystal are in step too, and so is a pin that a timer's interrupt blinks."""
        kind = self.by_itself(channel).kind
        if kind is Kind.PWM and is_named_for_light(channel):
            return False
        if self.by_itself(clock).kind is not Kind.PWM:
            return True
        return self._repeats_a_word(channel, clock) if kind is Kind.PWM else kind is not Kind.SWITCHING

    def _repeats_a_word(self, channel: Channel, clock: Channel) -> bool:
        """As SPI does when it fills a display with one colour."""
        clock_line = self.trials.activity(clock)
        clocks_in_a_period = round(self.trials.activity(channel).period / max(clock_line.period, 1))
        return pwm.is_a_square_wave(clock_line) and clocks_in_a_period in (8, 16, 24, 32)


def _carried(channel: Channel, line: Activity) -> Carried:
    profile = line.profile
    if profile.edges < 2:
        return Carried(Kind.SWITCHING, _one_edge(line))
    if is_dmx(line):
        return Carried(Kind.SERIAL, "DMX512")
    if is_a_clock(channel) and clocks.has_a_rhythm(line):
        return Carried(Kind.CLOCK, _clock_text(line))
    if not is_named_for_another_signal(channel) and pwm.is_pwm(line, is_named_for_light(channel)):
        return Carried(Kind.PWM, _pwm_text(line))
    if baud := serial_baud(line):
        return Carried(Kind.SERIAL, f"a serial line at {baud} baud")
    if profile.brief_levels < _LEAST_BRIEF_LEVELS or 2 * profile.brief_levels < profile.edges:
        return Carried(Kind.SWITCHING, _pulses_text(line))
    if pwm.is_a_square_wave(line) and 10 * profile.exact >= 8 * profile.periods:
        return Carried(Kind.CLOCK, _clock_text(line))
    return Carried(Kind.OTHER, _pulses_text(line))


def _one_edge(line: Activity) -> str:
    if not line.profile.edges:
        return "0 edges"
    direction = "rise" if line.profile.last_level == HIGH else "fall"
    return f"one {direction}, at {format_instant(line.profile.last_edge_ps)}"


def _clock_text(line: Activity) -> str:
    return f"a clock at {_frequencies(line)}" if line.profile.steady.count else "a clock"


def _frequencies(line: Activity) -> str:
    groups = line.profile.usual_periods()
    # A few periods in a row can be alike by chance.
    periods = [period for period, count in groups if count >= min(8, groups[0][1])]
    if max(periods) - min(periods) <= line.resolution_ps + min(periods) / 4:
        return format_frequency(SECOND / max(line.profile.steady.mean, 1), 3)
    return f"{format_frequency(SECOND / max(periods), 3)} to {format_frequency(SECOND / max(min(periods), 1), 3)}"


def _pwm_text(line: Activity) -> str:
    profile = line.profile
    least = profile.duties.least
    most = profile.duties.most
    if pwm.has_one_duty(line):
        least = most = profile.duties.mean
    pause = 2 * profile.steady.most
    least = 0 if profile.lows.most > pause else least
    most = 1 if profile.highs.most > pause else most
    duties = " to ".join(dict.fromkeys(f"{100 * duty:.3g}%" for duty in (least, most)))
    text = f"PWM at {_frequencies(line)}, {duties}"
    if 2 * (profile.last_edge_ps - profile.first_edge_ps) < line.end_ps - line.start_ps:
        text += f", from {format_instant(profile.first_edge_ps)} to {format_instant(profile.last_edge_ps)}"
    return text


def _pulses_text(line: Activity) -> str:
    profile = line.profile
    idles_high = profile.first_level == HIGH if profile.edges == 2 else profile.highs.total > profile.lows.total
    pulses = profile.lows if idles_high else profile.highs
    lengths = " to ".join(dict.fromkeys(format_time(width, 3) for width in (pulses.least, pulses.most)))
    return f"{plural(pulses.count, 'low pulse' if idles_high else 'high pulse')} of {lengths}"
