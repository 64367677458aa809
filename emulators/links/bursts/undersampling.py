"""On a pin that counts pulses, a high or a low of one sample means that others may be missing.

The firmware that made it makes its other commands alike, and there every such one may have been missed: a missed high
merges two lows without a trace. So after one, no count is trusted until the highs and lows are seen to be wide.
"""

from ...core.capture import CaptureFacts
from ...core.judging.sampling import one_sample_limit


class Suspicion:
    """That the samples miss highs, or that they miss lows."""

    def __init__(self, from_the_start: bool) -> None:
        self.holds = from_the_start
        self.from_the_start = from_the_start
        self.has_been_cleared = False

    def raise_it(self) -> None:
        """Unless wide ones came before, the earlier counts are in doubt too."""
        self.holds = True
        self.from_the_start = self.from_the_start or not self.has_been_cleared

    def clear(self) -> None:
        self.holds, self.has_been_cleared = False, True


class Undersampling:
    def __init__(self, capture: CaptureFacts, shortest_counted: int) -> None:
        self.resolution = 0 if capture.rate_is_a_bound else capture.resolution_ps
        applies = 2 * self.resolution > shortest_counted  # otherwise one sample is too short for certain
        self.limit = one_sample_limit(self.resolution) if applies else 0
        self.can_hide_a_pulse = self.resolution > shortest_counted
        self.highs = Suspicion(capture.misses_highs)
        self.lows = Suspicion(capture.misses_lows)
        self.last_low = 0

    def is_suspected(self) -> bool:
        return self.highs.holds or self.lows.holds

    def is_wide(self, length: int) -> bool:
        """Pulses that are nearly in step with the samples can look like one of two or three samples."""
        return 2 * length > 7 * self.resolution

    def see_high(self, length: int) -> bool:
        """Take a high between two pulses of one burst. Whether it is one sample long."""
        if length < self.limit:
            self.highs.raise_it()
        elif self.is_wide(length) and not self.lows.holds:  # a missed low merges two highs
            self.highs.clear()
        return length < self.limit

    def see_low(self, length: int) -> bool:
        if length < self.limit:
            self.lows.raise_it()
        elif self.is_wide(length) and abs(length - self.last_low) <= length // 8 + self.resolution:
            self.lows.clear()  # merged lows would vary more
        self.last_low = length
        return length < self.limit

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        if known.misses_highs or known.misses_lows:
            return known
        return known._replace(misses_highs=self.highs.from_the_start, misses_lows=self.lows.from_the_start)
