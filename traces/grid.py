"""The sample rate of an export that stores none, from the grid that its timestamps lie on."""

import math
from fractions import Fraction

import numpy as np

from .model import PS_PER_SECOND, Times, Trace

_USUAL_RATES = sorted(
    {
        rate * 10**power
        for rate in (10_000, 12_000, 12_500, 15_000, 16_000, 20_000, 24_000, 25_000, 30_000, 32_000, 40_000)
        for power in range(6)
    }
    | {rate * 10**power for rate in (48_000, 50_000, 60_000, 62_500, 64_000, 80_000) for power in range(5)}
)
_COARSEST_PS = 40 * 10**6  # no analyzer that exports only changes samples slower than 25 kHz
_CHANCE = 1e-4  # that unrelated times would fit a rate as well


def printed_step(times: Times) -> int:
    """The last decimal place that the times use, in picoseconds."""
    common = int(np.gcd.reduce(times)) if len(times) else 1
    return next(step for power in range(12, -1, -1) if common % (step := int(10**power)) == 0)


def adopt_grid(trace: Trace, times: Times, every_sample: bool = False) -> None:
    """Set the trace's sample rate from times that all lie on its sample grid."""
    gaps = np.array(sorted(set(np.diff(np.sort(times)).tolist()) - {0}), np.int64)
    if not len(gaps):
        trace.assumptions.append("The file states no sample rate and has too few edges to show one; times are exact.")
        return
    exact = int(np.gcd.reduce(gaps))
    if exact > _COARSEST_PS and not every_sample:
        exact = math.gcd(exact, _COARSEST_PS // 4)
    period, error = Fraction(exact), max(printed_step(times), 2)
    for rate in _USUAL_RATES:
        candidate = Fraction(PS_PER_SECOND, rate)
        if candidate <= max(exact, 6 * error):
            break
        if len(gaps) * math.log(3 * error / candidate) < math.log(_CHANCE) and _fits(gaps, float(candidate), error):
            period, trace.rounding_ps = candidate, error
            break
    trace.sample_rate = PS_PER_SECOND / period
    samples = np.rint(gaps / float(period)).astype(np.int64)
    trace.rate_is_a_bound = not every_sample and int(np.gcd.reduce(samples[samples > 1])) != 1
    step = f"{float(period) / 10**6:g} µs" if period >= 10**6 else f"{float(period) / 1000:g} ns"
    trace.assumptions.append(
        f"The file states no sample rate; its times lie on a grid of {step}, which is "
        "taken as the sample period. Give --sample-rate if that is wrong."
    )


def _fits(gaps: Times, period: float, error: int) -> bool:
    samples = np.maximum(np.rint(gaps / period), 1)
    return bool(np.all(np.abs(gaps - samples * period) <= error + gaps * 1e-15))
