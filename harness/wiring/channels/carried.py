"""What the channels that no chip has claimed carry, in words that are true of the whole capture."""

from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from ....emulators.core.units import SECOND, US, format_frequency, format_instant, format_time, plural
from ....traces.model import HIGH, Channel
from ...common.text import listing
from ..trials import Trials
from . import clocks, pwm
from .activity import Activity
from .serial import is_dmx, serial_baud
from .words import is_named_for_a_clock, is_named_for_another_signal, is_named_for_light

_MOST_PAIRED = 32  # channels; inside a design, everything is in step with its clock
_LEAST_BRIEF_LEVELS = 12  # of a protocol; a reset or an interrupt has fewer
_EXACT_SHARE = 0.8  # of a clock's periods equal the one before; the rest leaves room for its pauses
_TOO_FAST_TO_DIM = 2 * US  # a period; half of the shortest that is detected as PWM
_WORD_BITS = (8, 16, 24, 32)
_LEAST_OF_A_FREQUENCY = 8  # periods; a few in a row can be alike by chance


class SignalKind(Enum):
    SWITCHING = auto()  # a button, an enable, an interrupt
    PWM = auto()
    CLOCK = auto()
    DATA = auto()  # that a clock goes with
    SERIAL = auto()
    OTHER = auto()


class Carried(NamedTuple):
    kind: SignalKind
    text: str

    @property
    def is_a_protocol(self) -> bool:
        return self.kind not in (SignalKind.SWITCHING, SignalKind.PWM)


class Leftovers:
    """Of the channels that are active in `trials`."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.channels = trials.active
        self._alone: dict[Channel, Carried] = {}

    def carried_by(self, channel: Channel) -> Carried:
        if data := self._data_by_clock.get(channel):
            names = listing([one.name for one in data], most=4)
            return Carried(SignalKind.CLOCK, f"{_clock_text(self.trials.activity(channel))}, with data on {names}")
        for clock, data in self._data_by_clock.items():
            if channel in data:
                return Carried(SignalKind.DATA, f"data, clocked by {listing([clock.name])}")
        return self.by_itself(channel)

    def known_protocols(self) -> list[Channel]:
        """The lines of a serial port or of a clocked bus, and clocks too fast to be even badly chosen PWM."""
        all_clocks = self.of_kind(SignalKind.CLOCK)
        fast_clocks = [clock for clock in all_clocks if self.trials.activity(clock).period <= _TOO_FAST_TO_DIM]
        return [*self.of_kind(SignalKind.SERIAL, SignalKind.DATA), *self._data_by_clock, *fast_clocks]

    def of_kind(self, *kinds: SignalKind) -> list[Channel]:
        return [channel for channel in self.channels if self.carried_by(channel).kind in kinds]

    def by_itself(self, channel: Channel) -> Carried:
        """With no regard to the other channels."""
        if channel not in self._alone:
            self._alone[channel] = _carried(channel, self.trials.activity(channel))
        return self._alone[channel]

    @cached_property
    def _data_by_clock(self) -> dict[Channel, list[Channel]]:
        """The fastest clock chooses first, since its data may have a rhythm too."""
        if not 1 < len(self.channels) <= _MOST_PAIRED:
            return {}
        candidates = [channel for channel in self.channels if self._may_be_a_clock(channel)]
        found: dict[Channel, list[Channel]] = {}
        taken: set[Channel] = set()
        for clock in sorted(candidates, key=lambda channel: self.trials.activity(channel).period):
            if clock in taken:
                continue
            others = [channel for channel in self.channels if channel != clock and channel not in taken]
            if data := [channel for channel in others if self._is_clocked_by(channel, clock)]:
                found[clock] = data
                taken.update([clock, *data])
        return found

    def _may_be_a_clock(self, channel: Channel) -> bool:
        kind = self.by_itself(channel).kind
        line = self.trials.activity(channel)
        if kind is SignalKind.PWM and (is_named_for_light(channel) or not pwm.has_one_duty(line)):
            return False
        return kind in (SignalKind.PWM, SignalKind.CLOCK, SignalKind.OTHER) and clocks.has_a_rhythm(line)

    def _is_clocked_by(self, channel: Channel, clock: Channel) -> bool:
        if not self._may_be_data(channel, clock):
            return False
        return clocks.is_in_step(self.trials.activity(clock), self.trials.activity(channel))

    def _may_be_data(self, channel: Channel, clock: Channel) -> bool:
        """Two timers on one crystal are in step too, and so is a pin that a timer's interrupt blinks."""
        kind = self.by_itself(channel).kind
        if kind is SignalKind.PWM and is_named_for_light(channel):
            return False
        if self.by_itself(clock).kind is not SignalKind.PWM:
            return True
        if kind is SignalKind.PWM:
            return self._repeats_a_word(channel, clock)
        return kind is not SignalKind.SWITCHING

    def _repeats_a_word(self, channel: Channel, clock: Channel) -> bool:
        """As SPI does when it fills a display with one colour."""
        clock_line = self.trials.activity(clock)
        clocks_in_a_period = round(self.trials.activity(channel).period / max(clock_line.period, 1))
        return pwm.is_a_square_wave(clock_line) and clocks_in_a_period in _WORD_BITS


def _carried(channel: Channel, line: Activity) -> Carried:
    """The first that fits. DMX comes before PWM, since a dark universe is a steady pulse."""
    profile = line.profile
    if profile.edges < 2:
        return Carried(SignalKind.SWITCHING, _one_edge(line))
    if is_dmx(line):
        return Carried(SignalKind.SERIAL, "DMX512")
    if is_named_for_a_clock(channel) and clocks.has_a_rhythm(line):
        return Carried(SignalKind.CLOCK, _clock_text(line))
    if not is_named_for_another_signal(channel) and pwm.is_pwm(line, is_named_for_light(channel)):
        return Carried(SignalKind.PWM, _pwm_text(line))
    if baud := serial_baud(line):
        return Carried(SignalKind.SERIAL, f"a serial line at {baud} baud")
    if profile.brief_levels < max(_LEAST_BRIEF_LEVELS, profile.edges / 2):
        return Carried(SignalKind.SWITCHING, _pulses_text(line))
    if pwm.is_a_square_wave(line) and profile.exact >= _EXACT_SHARE * profile.periods:
        return Carried(SignalKind.CLOCK, _clock_text(line))
    return Carried(SignalKind.OTHER, _pulses_text(line))


def _one_edge(line: Activity) -> str:
    profile = line.profile
    if not profile.edges:
        return "0 edges"
    direction = "rise" if profile.last_level == HIGH else "fall"
    return f"one {direction}, at {format_instant(profile.last_edge_ps)}"


def _clock_text(line: Activity) -> str:
    return f"a clock at {_frequencies(line)}" if line.profile.steady.count else "a clock"


def _frequencies(line: Activity) -> str:
    """One figure, if the periods are alike: within a quarter and a sample, as for a steady period."""
    profile = line.profile
    groups = profile.usual_periods()
    _, largest_count = groups[0]
    least_count = min(_LEAST_OF_A_FREQUENCY, largest_count)
    periods = [period for period, count in groups if count >= least_count]
    shortest = min(periods)
    longest = max(periods)
    if longest - shortest <= line.resolution_ps + shortest / 4:
        return _frequency_of(profile.steady.mean)
    return f"{_frequency_of(longest)} to {_frequency_of(shortest)}"


def _frequency_of(period: float) -> str:
    return format_frequency(SECOND / max(period, 1), 3)


def _pwm_text(line: Activity) -> str:
    profile = line.profile
    least = profile.duties.least
    most = profile.duties.most
    if pwm.has_one_duty(line):
        least = profile.duties.mean
        most = profile.duties.mean
    pause = 2 * profile.steady.most  # a level that lasts longer is no pulse, but 0% or 100%
    if profile.lows.most > pause:
        least = 0
    if profile.highs.most > pause:
        most = 1
    duties = _from_to(f"{100 * least:.3g}%", f"{100 * most:.3g}%")
    text = f"PWM at {_frequencies(line)}, {duties}"
    is_under_half_of_the_capture = 2 * (profile.last_edge_ps - profile.first_edge_ps) < line.capture_ps
    if is_under_half_of_the_capture:
        text += f", from {format_instant(profile.first_edge_ps)} to {format_instant(profile.last_edge_ps)}"
    return text


def _pulses_text(line: Activity) -> str:
    profile = line.profile
    is_one_pulse = profile.edges == 2  # the levels around it have no length, since the capture cuts them
    idles_high = profile.first_level == HIGH if is_one_pulse else profile.highs.total > profile.lows.total
    pulses = profile.lows if idles_high else profile.highs
    noun = "low pulse" if idles_high else "high pulse"
    lengths = _from_to(format_time(pulses.least, 3), format_time(pulses.most, 3))
    return f"{plural(pulses.count, noun)} of {lengths}"


def _from_to(least: str, most: str) -> str:
    return least if least == most else f"{least} to {most}"
