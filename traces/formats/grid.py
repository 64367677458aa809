"""The sample rate of an export that stores none, from the grid that its timestamps lie on."""

import math
from fractions import Fraction

import numpy as np

from ..model import PS_PER_SECOND, Times, Trace

# Rates that analyzers offer, from 10 kHz to 4 GHz.
_USUAL_RATES = sorted(
    {
        rate * 10**power
        for rate in (10_000, 12_000, 12_500, 15_000, 16_000, 20_000, 24_000, 25_000, 30_000, 32_000, 40_000)
        for power in range(6)
    }
    | {rate * 10**power for rate in (48_000, 50_000, 60_000, 62_500, 64_000, 80_000) for power in range(5)}
)
_COARSEST_PS = 40 * 10**6  # no analyzer that exports only changes samples slower than 25 kHz
_FINER_PS = _COARSEST_PS // 4  # in place of a grid that is too coarse to be real; a judgement
_CHANCE = 1e-4  # that unrelated times would fit a rate as well; a judgement
_LEAST_ERROR_PS = 2  # both ends of an interval have been rounded to picoseconds
_FLOAT_ERROR = 1e-15  # of an interval, in double precision


def printed_step(times: Times) -> int:
    """The last decimal place that the times use, in picoseconds."""
    common = int(np.gcd.reduce(times)) if len(times) else 1
    step = PS_PER_SECOND
    while common % step:
        step //= 10
    return step


def adopt_grid(trace: Trace, times: Times, every_sample: bool = False) -> None:
    """Set the trace's sample rate from times that all lie on its sample grid.

    The period is the greatest common divisor of their intervals. But 24 MHz has no whole period in nanoseconds, so its
    printed times share only their last digit. A usual rate that fits them to within that digit is therefore preferred.
    """
    intervals = _distinct_intervals(times)
    if not len(intervals):
        trace.assume("The file states no sample rate and has too few edges to show one; times are exact.")
        return
    common_ps = int(np.gcd.reduce(intervals))
    if common_ps > _COARSEST_PS and not every_sample:
        common_ps = math.gcd(common_ps, _FINER_PS)
    error_ps = max(printed_step(times), _LEAST_ERROR_PS)
    period = _usual_period(intervals, common_ps, error_ps)
    if period is None:
        period = Fraction(common_ps)
    else:
        trace.allow_for_rounding(error_ps)
    trace.sample_rate = PS_PER_SECOND / period
    trace.rate_is_a_bound = not every_sample and _are_round(intervals, period)
    step = f"{float(period) / 10**6:g} µs" if period >= 10**6 else f"{float(period) / 1000:g} ns"
    trace.assume(
        f"The file states no sample rate; its times lie on a grid of {step}, which is "
        "taken as the sample period. Give --sample-rate if that is wrong."
    )


def _distinct_intervals(times: Times) -> Times:
    intervals = set(np.diff(np.sort(times)).tolist())
    return np.array(sorted(intervals - {0}), np.int64)


def _usual_period(intervals: Times, common_ps: int, error_ps: int) -> Fraction | None:
    """That of the slowest usual rate which fits, and not by chance. It must be longer than `common_ps`."""
    band_ps = 3 * error_ps  # an interval fits if it is right, or its last digit is one up or down
    for rate in _USUAL_RATES:
        period = Fraction(PS_PER_SECOND, rate)
        if period <= max(common_ps, 2 * band_ps):  # from there on, half of all intervals would fit
            break
        log_of_chance = len(intervals) * math.log(band_ps / period)
        if log_of_chance < math.log(_CHANCE) and _fits(intervals, float(period), error_ps):
            return period
    return None


def _fits(intervals: Times, period: float, error_ps: int) -> bool:
    samples = np.maximum(np.rint(intervals / period), 1)
    misses = np.abs(intervals - samples * period)
    return bool(np.all(misses <= error_ps + intervals * _FLOAT_ERROR))


def _are_round(intervals: Times, period: Fraction) -> bool:
    """Measured intervals of several samples soon have no common factor. With one, or with none such, it is no proof."""
    samples = np.rint(intervals / float(period)).astype(np.int64)
    return int(np.gcd.reduce(samples[samples > 1])) != 1
