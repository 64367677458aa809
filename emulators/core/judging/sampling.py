"""What samples cannot show: how far a measurement can be off, and the rate that would settle it."""

from typing import Final

from ..facts import UNDECIDED, Chip
from ..units import SECOND, format_frequency, format_time
from .rules import logic_rule

SAMPLING: Final = logic_rule("sampling", "no pulse can have fallen between samples", "The sample rate", UNDECIDED)

_CLOCK_PARTS: Final = 5000  # an analyzer's clock is good to 0.02%
_LEAST_SHARE_OF_A_SAMPLE: Final = 16  # an error under 1/16 of a sample is too small to tip a single interval
_FINER: Final = 10  # an undecided value is only known to within a sample, so a step less than this settles little
_SAME_RATE: Final = 0.999  # a sample period is rounded to picoseconds, so the rate that it gives is not exact
_ROUND_RATES_HZ: Final = tuple(rate * 10**power for power in range(14) for rate in (10, 20, 25, 50))


def clock_error(length: int, resolution_ps: int, is_period: bool = False) -> int:
    """How far an analyzer's clock can put this length off. Exact times have no such clock.

    For a period even the smallest error counts: among thousands of periods it is sure to tip one.
    """
    if not resolution_ps:
        return 0
    error = length // _CLOCK_PARTS
    if is_period or _LEAST_SHARE_OF_A_SAMPLE * error >= resolution_ps:
        return error
    return 0


def one_sample_limit(resolution_ps: int) -> int:
    """A high or a low shorter than this is one sample long, however the file has rounded its times."""
    return resolution_ps * 3 // 2


def advised_rate(chip: Chip, resolution_ps: int) -> int:
    """The one sample rate that every undecided finding of a sampled capture asks for."""
    if _needs_only_its_own_rate(chip, resolution_ps):
        return chip.advised_rate_hz
    needed_hz = max(chip.advised_rate_hz, _FINER * chip.undecided_samples * SECOND / resolution_ps)
    round_rate: int = next(rate for rate in _ROUND_RATES_HZ if rate >= needed_hz * _SAME_RATE)
    return round_rate


def _needs_only_its_own_rate(chip: Chip, resolution_ps: int) -> bool:
    return chip.is_steady and SECOND // resolution_ps < chip.advised_rate_hz * _SAME_RATE


def advice(chip: Chip, resolution_ps: int) -> str:
    if not resolution_ps:
        return ""
    rate = advised_rate(chip, resolution_ps)
    if _needs_only_its_own_rate(chip, resolution_ps):
        return f"Sample at {format_frequency(rate)} or more."
    # An interval is off by up to a sample, and is then judged with a sample to spare.
    still_open = format_time(2 * chip.undecided_samples * SECOND / rate, 3)
    return (
        f"Samples {format_time(resolution_ps, 3)} apart cannot decide this; "
        f"{format_frequency(rate)} would, for anything more than {still_open} from its limit."
    )


def advice_in_short(text: str, chip: Chip, resolution_ps: int) -> str:
    """Of a finding's advice. A scope's finding may have its own, such as to reduce the noise, and that stays."""
    if not text or text != advice(chip, resolution_ps):
        return text
    return f"Sample at {format_frequency(advised_rate(chip, resolution_ps))}."
