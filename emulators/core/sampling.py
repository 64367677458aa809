"""What samples cannot show: phases that may hide others, and the rate that would settle it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .facts import UNDECIDED, Chip, logic_rule
from .units import SECOND, format_frequency, format_time

if TYPE_CHECKING:
    from .settings import Setup

SAMPLING: Final = logic_rule("sampling", "no pulse can have fallen between samples", "The sample rate", UNDECIDED)

_THIN_HIGHS: Final = "thin highs;"  # in hindsight
_THIN_LOWS: Final = "thin lows;"
_FINER: Final = 10  # an undecided value is only known to within a sample, so a step less than this settles little
_ROUND_RATES_HZ: Final = tuple(rate * 10**power for power in range(14) for rate in (10, 20, 25, 50))


def one_sample_limit(resolution_ps: int) -> int:
    """A phase shorter than this is one sample long, however the file has rounded its times."""
    return resolution_ps * 3 // 2


def advice(chip: Chip, resolution_ps: int) -> str:
    """The one sample rate that every undecided finding of a capture asks for."""
    if not resolution_ps:
        return ""
    needed_hz = max(chip.advised_rate_hz, _FINER * chip.samples_of_doubt * SECOND / resolution_ps)
    rate = next(rate for rate in _ROUND_RATES_HZ if rate >= needed_hz * 0.999)
    # An interval is off by up to a sample, and is then judged with a sample to spare.
    still_open = format_time(2 * chip.samples_of_doubt * SECOND / rate, 3)
    return (
        f"Samples {format_time(resolution_ps, 3)} apart cannot decide this; "
        f"{format_frequency(rate)} would, for anything more than {still_open} from its limit."
    )


class ThinPhases:
    """On a pin that counts pulses, a phase one sample long means that others may be missing.

    The host that made it makes its other commands alike, and there every thin phase may have been missed: a missed high
    merges two lows without a trace. So after one, no count is trusted until the phases are seen to be wide.
    """

    def __init__(self, setup: Setup, shortest_counted: int) -> None:
        self.resolution = 0 if setup.rate_is_a_bound else setup.resolution_ps
        self.applies = 2 * self.resolution > shortest_counted  # otherwise one sample is a runt for certain
        self.limit = one_sample_limit(self.resolution) if self.applies else 0
        self.highs_are_thin = _THIN_HIGHS in setup.hindsight
        self.lows_are_thin = _THIN_LOWS in setup.hindsight
        self.may_hint = not setup.hindsight
        self.has_wide_high = False
        self.has_wide_low = False
        self.last_low = 0
        self.hint = ""

    def are_suspected(self) -> bool:
        return self.highs_are_thin or self.lows_are_thin

    def is_wide(self, length: int) -> bool:
        """Pulses that are nearly in step with the samples can look like one of two or three samples."""
        return 2 * length > 7 * self.resolution

    def see_high(self, length: int) -> bool:
        """Take a high between two pulses of one burst. Whether it is thin."""
        if length < self.limit:
            self.highs_are_thin = True
            self._hint(_THIN_HIGHS, self.has_wide_high)
        elif self.is_wide(length) and not self.lows_are_thin:  # a missed low merges two highs
            self.highs_are_thin, self.has_wide_high = False, True
        return length < self.limit

    def see_low(self, length: int) -> bool:
        if length < self.limit:
            self.lows_are_thin = True
            self._hint(_THIN_LOWS, self.has_wide_low)
        elif self.is_wide(length) and abs(length - self.last_low) <= length // 8 + self.resolution:
            self.lows_are_thin, self.has_wide_low = False, True  # merged lows would vary more
        self.last_low = length
        return length < self.limit

    def _hint(self, hint: str, was_wide: bool) -> None:
        """Unless such phases were wide before, the earlier counts are in doubt too."""
        if self.may_hint and not was_wide and hint not in self.hint:
            self.hint += hint
