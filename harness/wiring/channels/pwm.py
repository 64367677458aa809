"""Whether a channel's pulses, over the whole capture, are PWM and not a code, a tone or bursts of a clock."""

from ....emulators.core.units import MS, US
from ....emulators.links.pwm.detector import LONGEST_GAP
from ....traces.model import HIGH
from ....traces.profile import Extent, Profile
from .activity import LONGEST_BURST, Activity, has_a_strips_rate

_SHORTEST_PERIOD = 4 * US  # dimming inputs end at 100 kHz; a faster square wave is nearly always a clock
_VISIBLE_RUN = 10 * MS  # the eye sees a run of this length as a level; a byte's clock or an IR burst is far shorter
_SLOWEST_CODE = 5 * MS  # a remote control's bits are shorter, and a flickering candle's periods longer
_LEAST_STEADY_PERIODS = 6  # a few may be alike on any line
_JUMPING_SHARE = 0.1  # of the periods; a code jumps between two widths all the time, and a dimmer now and then

# Periods in a run, for a line that pauses.
_LEAST_IF_NAMED = 4
_LEAST_IF_VISIBLE = 12  # a serial code keeps one period for a few bits at a time
_LEAST_IF_BRIEF = 40  # a clock pauses after every word of up to 32 bits

# Duties. Each has the error of the samples added to it.
_ONE_DUTY_SPREAD = 0.01  # under this, a clock or a fixed level; over it, something dims
_SQUARE_OFFSET = 0.05  # of the mean, from a half
_SQUARE_SPREAD = 0.2  # enough for a bit-banged clock's jitter, and too little for a fade through a half

_FEW_FREQUENCIES = 4  # a timer is set to one or a few, and a sweep passes through more
_AT_FEW_FREQUENCIES_SHARE = 0.9
_INEXACT_PARTS = 50  # one of a timer's periods in so many may differ from the one before
_ONE_WIDTH_RATIO = 1.25  # within a quarter, as for any two lengths that are alike


def is_pwm(line: Activity, is_named_for_light: bool) -> bool:
    """A name lowers the bar, so that a stuttering or undersampled PWM pin still counts."""
    profile = line.profile
    if profile.steady.count < (1 if is_named_for_light else _LEAST_STEADY_PERIODS):
        return False
    period = line.commonest_period
    if period > LONGEST_GAP or _is_too_fast(line, period, is_named_for_light):
        return False
    may_be_a_code = period < _SLOWEST_CODE and not is_named_for_light
    if may_be_a_code and profile.jumps > _JUMPING_SHARE * profile.steady.count:
        return False
    if not _has_long_runs(line, is_named_for_light):
        return False
    return is_named_for_light or _keeps_its_frequency(line)


def has_one_duty(line: Activity) -> bool:
    """As far as the samples can tell."""
    duties = line.profile.duties
    return duties.most - duties.least <= _ONE_DUTY_SPREAD + 2 * _one_sample(line)


def is_a_square_wave(line: Activity) -> bool:
    duties = line.profile.duties
    if not duties.count or abs(duties.mean - 0.5) > _SQUARE_OFFSET:
        return False
    return duties.most - duties.least <= _SQUARE_SPREAD + _one_sample(line)


def _one_sample(line: Activity) -> float:
    """As a duty."""
    periods = line.profile.steady
    return line.resolution_ps / max(periods.least, 1)


def _is_too_fast(line: Activity, period: float, is_named_for_light: bool) -> bool:
    if period >= _SHORTEST_PERIOD:
        return False
    if not is_named_for_light:
        return True
    # A channel called LED may hold pixels that are sampled too coarsely to be read.
    return has_a_strips_rate(period) and line.profile.runs > 1


def _has_long_runs(line: Activity, is_named_for_light: bool) -> bool:
    profile = line.profile
    periods_in_a_run = profile.periods / profile.runs
    is_visible = profile.steady.total / profile.runs >= _VISIBLE_RUN
    fills_the_capture = 2 * profile.steady.total >= line.capture_ps
    if profile.runs == 1:
        if is_visible or fills_the_capture or _runs_to_the_end(line):
            return True
        is_a_clock_burst = is_a_square_wave(line) and not is_named_for_light
        is_a_counted_burst = profile.last_level == HIGH and profile.periods <= LONGEST_BURST
        return not (is_a_clock_burst or is_a_counted_burst)
    if is_named_for_light:
        return periods_in_a_run >= _LEAST_IF_NAMED and (is_visible or fills_the_capture)
    if is_visible:
        return periods_in_a_run >= _LEAST_IF_VISIBLE
    return periods_in_a_run >= _LEAST_IF_BRIEF and fills_the_capture


def _runs_to_the_end(line: Activity) -> bool:
    """Its last edge is within two periods of the end. Not where the file merely stops at its last change."""
    profile = line.profile
    return 0 < line.end_ps - profile.last_edge_ps <= 2 * profile.steady.most


def _keeps_its_frequency(line: Activity) -> bool:
    """A stepper's pulses and an encoder's square wave sweep, and a modem's hops. A timer stays for a while."""
    profile = line.profile
    groups = profile.usual_periods()
    is_exact = _inexact_periods(profile) <= profile.periods // _INEXACT_PARTS
    if is_a_square_wave(line):
        return len(groups) < _FEW_FREQUENCIES and is_exact
    if _are_of_one_width(profile.highs, line) or _are_of_one_width(profile.lows, line):
        return len(groups) < _FEW_FREQUENCIES
    at_few_frequencies = sum(count for _, count in groups[:_FEW_FREQUENCIES])
    return is_exact or at_few_frequencies >= _AT_FEW_FREQUENCIES_SHARE * profile.steady.count


def _are_of_one_width(pulses: Extent, line: Activity) -> bool:
    return pulses.most <= _ONE_WIDTH_RATIO * pulses.least + line.resolution_ps


def _inexact_periods(profile: Profile) -> int:
    """Those that differ from the one before, other than at a pause."""
    return profile.periods - 1 - profile.exact - profile.breaks
