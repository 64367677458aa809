"""What speaks against a channel that decodes as pixels, and which channels need a longer look."""

from ....emulators.core.units import NS
from ....traces.model import LOW, Channel, Trace
from ...replay.connections import Wiring
from ..channels import clocks, pwm
from ..channels.activity import Activity, has_a_strips_rate
from ..channels.words import is_named_for_a_clock
from ..trials import Trials
from .evidence import Evidence

LONGER_LOOKS = (1 << 15, 1 << 18)  # changes, which hold a frame of 680 pixels, and of 5,400
_MOST_LOOKED_AT = 8  # channels; it bounds the time and the memory that a dump takes
_LATCH_PERIODS = 16  # a low of so many bits is no gap between bytes
_MOST_CLOCKS_IN_A_BIT = 12  # SPI that drives a strip takes up to 8. SPI that fills a display repeats after 16.
_COARSE_SAMPLES = 200 * NS  # half of a 0's high, and half of what a 1 has more
_PIXEL_BITS = 24
_SHORTEST_USUAL_BIT = 1100 * NS  # around the 1.25 µs of 800 kHz, as the link has it
_LONGEST_USUAL_BIT = 1450 * NS


def is_something_else(trials: Trials, strip: Wiring, evidence: Evidence) -> bool:
    """Unless half of the frames are whole pixels in a strip's code, the other channels and the name have a say."""
    half = len(evidence.commands) / 2
    clear_frames = [frame for frame in evidence.commands if not frame.is_slight]
    if len(clear_frames) >= half:
        return False
    (channel,) = strip.command_channels()
    if is_named_for_a_clock(channel):
        return True
    is_coded = len(evidence.even) >= half  # it has two widths
    if trials.trace.is_a_dump:  # a bit of the counter that times the pixels looks like a black frame
        return not is_coded and not _is_a_port(trials.trace, channel)
    line = trials.activity(channel)
    others = [trials.activity(other) for other in trials.active if other.signal != channel.signal]
    if any(clocks.is_in_step(line, other) for other in others):
        return True
    return not is_coded and any(_is_a_word_clocked_by(line, other) for other in others)


def _is_a_port(trace: Trace, channel: Channel) -> bool:
    """It is a whole signal, at the top of the hierarchy."""
    return channel in trace.channels and trace.depth_of(channel) == min(map(trace.depth_of, trace.channels))


def _is_a_word_clocked_by(line: Activity, clock: Activity) -> bool:
    if not clocks.has_a_rhythm(clock) or line.period <= _MOST_CLOCKS_IN_A_BIT * clock.period:
        return False
    return clocks.is_in_step(clock, line)


def may_be_undersampled(line: Activity) -> bool:
    """Pulses at 800 kHz between long lows, with samples too coarse to show their widths."""
    profile = line.profile
    if line.resolution_ps < _COARSE_SAMPLES or profile.steady.count < max(profile.periods, _PIXEL_BITS) / 2:
        return False
    period = profile.steady.mean
    rests_low = profile.highs.most < 2 * period and profile.lows.most > _LATCH_PERIODS * period
    return rests_low and _SHORTEST_USUAL_BIT <= period <= _LONGEST_USUAL_BIT


def worth_a_longer_look(trials: Trials, channels: list[Channel]) -> list[Channel]:
    """Where the first frame may be too long for the survey to show its end, or other traffic comes first."""
    fitting = [channel for channel in channels if _may_have_frames(trials, channel)]
    return sorted(fitting, key=trials.trace.depth_of)[:_MOST_LOOKED_AT]


def _may_have_frames(trials: Trials, channel: Channel) -> bool:
    """Its usual period is a strip's, it rests low somewhere, and it is no plain clock."""
    if not trials.is_active(channel) or trials.is_hidden(channel) or is_named_for_a_clock(channel):
        return False
    if trials.was_seen_at_length(channel):
        return True
    line = trials.activity(channel)
    if not line.has_more:
        return False
    profile = line.profile
    is_mostly_steady = profile.steady.count > profile.periods / 2
    if not is_mostly_steady or pwm.is_a_square_wave(line):
        return False
    period = line.commonest_period
    return has_a_strips_rate(period) and _longest_low(line) > _LATCH_PERIODS * period


def _longest_low(line: Activity) -> float:
    """Those that the capture cuts count too."""
    profile = line.profile
    first = profile.first_edge_ps - line.start_ps if profile.first_level == LOW else 0
    last = line.end_ps - profile.last_edge_ps if profile.last_level == LOW else 0
    return max(profile.lows.most, first, last)
