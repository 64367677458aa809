"""What speaks against a channel that decodes as pixels, and which channels need a longer look."""

from ....emulators.core.units import NS
from ....traces.model import LOW, Channel
from ...replay.connections import Wiring
from ..evidence import Evidence
from ..names import is_a_clock
from ..signals import Activity
from ..trials import Trials
from . import clocks, pwm
from .one_wire import has_a_strips_rate

LONGER_LOOKS = (1 << 15, 1 << 18)  # changes, which hold a frame of 680 pixels, and of 5,400
_MOST_LOOKED_AT = 8
_COARSE_SAMPLES = 200 * NS
_LATCH_PERIODS = 16  # a low of so many bits is no gap between bytes


def is_something_else(trials: Trials, strip: Wiring, evidence: Evidence) -> bool:
    """Unless most frames are whole pixels in a strip's code, the other channels and the name have a say."""
    frames = len(evidence.commands)
    if 2 * sum(command.is_slight for command in evidence.commands) <= frames:
        return False
    (channel,) = strip.command_channels()
    is_coded = 2 * len(evidence.even) >= frames
    trace = trials.trace
    if is_a_clock(channel):
        return True
    if trace.is_a_dump:  # a bit of the counter that times the pixels looks like a black frame
        is_a_port = channel in trace.channels and trace.depth_of(channel) == min(map(trace.depth_of, trace.channels))
        return not is_coded and not is_a_port
    line = trials.activity(channel)
    others = [trials.activity(other) for other in trials.active if other.signal != channel.signal]
    if any(clocks.is_in_step(line, other) for other in others):
        return True
    # SPI that drives a strip takes up to 8 clocks for a bit. SPI that fills a display repeats after 16.
    faster = [other for other in others if clocks.has_a_rhythm(other) and line.period > 12 * other.period]
    return not is_coded and any(clocks.is_in_step(other, line) for other in faster)


def may_be_undersampled(line: Activity) -> bool:
    """Pulses at 800 kHz between long lows, with samples too coarse to show their widths."""
    profile = line.profile
    if line.resolution_ps < _COARSE_SAMPLES or 2 * profile.steady.count < max(profile.periods, 24):
        return False
    period = profile.steady.mean
    rests_low = profile.highs.most < 2 * period and profile.lows.most > _LATCH_PERIODS * period
    return rests_low and 1100 * NS <= period <= 1450 * NS


def worth_a_longer_look(trials: Trials, channels: list[Channel]) -> list[Channel]:
    """Where the first frame may be too long for the survey to show its end, or other traffic comes first."""
    fitting = [channel for channel in channels if _may_have_frames(trials, channel)]
    return sorted(fitting, key=trials.trace.depth_of)[:_MOST_LOOKED_AT]


def _may_have_frames(trials: Trials, channel: Channel) -> bool:
    """Its usual period is a strip's, it rests low somewhere, and it is no plain clock."""
    if not trials.is_active(channel) or trials.is_hidden(channel) or is_a_clock(channel):
        return False
    if trials.was_seen_at_length(channel):
        return True
    line = trials.activity(channel)
    if not line.is_cut or 2 * line.profile.steady.count <= line.profile.periods or pwm.is_a_square_wave(line):
        return False
    profile = line.profile
    period = profile.usual_periods()[0][0]
    first_low = profile.first_edge_ps - line.start_ps if profile.first_level == LOW else 0
    last_low = line.end_ps - profile.last_edge_ps if profile.last_level == LOW else 0
    return has_a_strips_rate(period) and max(profile.lows.most, first_low, last_low) > _LATCH_PERIODS * period
