"""Whether a channel's pulses, over the whole capture, are PWM and not a code, a tone or bursts of a clock."""

from ....emulators.core.units import MS, US
from ....emulators.links.pwm.detector import LONGEST_GAP
from ....traces.model import HIGH
from ....traces.profile import Profile
from ..signals import LONGEST_BURST, Activity
from .one_wire import has_a_strips_rate

_SHORTEST_PERIOD = 4 * US  # dimming inputs end at 100 kHz; a faster square wave is nearly always a clock
_VISIBLE_RUN = 10 * MS  # the eye sees a run of this length as a level; a byte's clock or an IR burst is far shorter
_SLOWEST_CODE = 5 * MS  # a remote control's bits are shorter, and a flickering candle's periods longer
_LEAST_STEADY_PERIODS = 6
_FEW_FREQUENCIES = 4


def is_pwm(line: Activity, is_named_for_light: bool) -> bool:
    """A name lowers the bar, so that a stuttering or undersampled PWM pin still counts."""
    profile = line.profile
    if profile.steady.count < (1 if is_named_for_light else _LEAST_STEADY_PERIODS):
        return False
    period = profile.usual_periods()[0][0]
    if period > LONGEST_GAP or _is_too_fast(line, period, is_named_for_light):
        return False
    may_be_a_code = period < _SLOWEST_CODE and not is_named_for_light
    if may_be_a_code and 10 * profile.jumps > profile.steady.count:  # two widths in turn are bits
        return False
    if not _has_long_runs(line, is_named_for_light):
        return False
    return is_named_for_light or _keeps_its_frequency(line)


def has_one_duty(line: Activity) -> bool:
    """As far as the samples can tell."""
    profile = line.profile
    return profile.duties.most - profile.duties.least <= 0.01 + 2 * _one_sample(line)


def is_a_square_wave(line: Activity) -> bool:
    duties = line.profile.duties
    return duties.count > 0 and abs(duties.mean - 0.5) <= 0.05 and duties.most - duties.least <= 0.2 + _one_sample(line)


def _one_sample(line: Activity) -> float:
    return line.resolution_ps / max(line.profile.steady.least, 1)


def _is_too_fast(line: Activity, period: float, is_named_for_light: bool) -> bool:
    if period >= _SHORTEST_PERIOD:
        return False
    # A channel called LED may hold pixels that are sampled too coarsely to be read.
    return not is_named_for_light or (has_a_strips_rate(period) and line.profile.runs > 1)


def _has_long_runs(line: Activity, is_named_for_light: bool) -> bool:
    profile = line.profile
    periods_in_a_run = profile.periods / profile.runs
    is_visible = profile.steady.total / profile.runs >= _VISIBLE_RUN
    fills_the_capture = 2 * profile.steady.total >= line.end_ps - line.start_ps
    if profile.runs == 1:
        if is_visible or fills_the_capture or _runs_to_the_end(line):
            return True
        is_a_clock_burst = is_a_square_wave(line) and not is_named_for_light
        is_a_counted_burst = profile.last_level == HIGH and profile.periods <= LONGEST_BURST
        return not (is_a_clock_burst or is_a_counted_burst)
    if is_named_for_light:
        return periods_in_a_run >= 4 and (is_visible or fills_the_capture)
    # Serial codes keep one period for a few bits at a time, and a clock pauses after every word of up to 32.
    return (periods_in_a_run >= 12 and is_visible) or (periods_in_a_run >= 40 and fills_the_capture)


def _runs_to_the_end(line: Activity) -> bool:
    """Not where the file merely stops at its last change."""
    return 0 < line.end_ps - line.profile.last_edge_ps <= 2 * line.profile.steady.most


def _keeps_its_frequency(line: Activity) -> bool:
    """A stepper's pulses and an encoder's square wave sweep, and a modem's hops. A timer stays for a while."""
    profile = line.profile
    groups = profile.usual_periods()
    is_exact = _inexact_periods(profile) <= profile.periods // 50
    if is_a_square_wave(line):
        return len(groups) < _FEW_FREQUENCIES and is_exact
    has_one_width = any(one.most <= 1.25 * one.least + line.resolution_ps for one in (profile.highs, profile.lows))
    if has_one_width:
        return len(groups) < _FEW_FREQUENCIES
    return is_exact or 10 * sum(count for _, count in groups[:_FEW_FREQUENCIES]) >= 9 * profile.steady.count


def _inexact_periods(profile: Profile) -> int:
    """Those that differ from the one before, other than at a pause."""
    return profile.periods - 1 - profile.exact - profile.breaks
