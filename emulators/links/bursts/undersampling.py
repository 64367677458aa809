"""On a pin that counts pulses, a high or a low of one sample means that others may be missing.

The firmware that made it makes its other commands alike, and there every such one may have been missed: a missed high
merges two lows without a trace. So after one, no count is trusted until the highs and lows are seen to be wide.
"""

from ...core.capture import CaptureFacts
from ...core.judging.sampling import one_sample_limit
from .burst import BurstFacts


class Suspicion:
    """That the samples miss highs, or that they miss lows."""

    def __init__(self, from_the_start: bool) -> None:
        self.is_raised = from_the_start
        self.from_the_start = from_the_start  # so a second pass begins with it raised
        self.has_been_cleared = False

    def raise_it(self) -> None:
        self.is_raised = True
        if not self.has_been_cleared:  # no wide ones came before, so the earlier counts may be wrong too
            self.from_the_start = True

    def clear(self) -> None:
        self.is_raised = False
        self.has_been_cleared = True


class BurstUndersampling:
    def __init__(self, capture: CaptureFacts, facts: BurstFacts) -> None:
        self.facts = facts
        self.resolution = 0 if capture.rate_is_a_bound else capture.resolution_ps
        # What reads as one sample lasted less than two. If even that is too short to count, it is a fault for certain.
        one_sample_may_be_legal = 2 * self.resolution > facts.shortest_ps
        self.one_sample = one_sample_limit(self.resolution) if one_sample_may_be_legal else 0
        self.can_hide_a_pulse = self.resolution > facts.shortest_ps
        self.highs = Suspicion(capture.misses_highs)
        self.lows = Suspicion(capture.misses_lows)
        self.last_low = 0

    # Questions.

    def may_miss_highs(self) -> bool:
        return self.highs.is_raised

    def may_miss_lows(self) -> bool:
        return self.lows.is_raised

    def is_suspected(self) -> bool:
        return self.highs.is_raised or self.lows.is_raised

    def spoils_every_count(self) -> bool:
        return self.facts.is_cumulative and self.is_suspected()

    def is_wide(self, length: int) -> bool:
        """Four samples or more. Pulses that are nearly in step with the samples can look like one of two or three."""
        return 2 * length > 7 * self.resolution

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        if known.misses_highs or known.misses_lows:  # this is the second pass
            return known
        return known._replace(misses_highs=self.highs.from_the_start, misses_lows=self.lows.from_the_start)

    # Pulses.

    def see_pulse(self, high: int, low: int, follows_a_long_low: bool) -> bool:
        """Take a low and the high before it. Returns whether the samples may have missed a pulse there."""
        is_inside_a_burst = not follows_a_long_low and high <= self.facts.longest_ps
        if is_inside_a_burst:
            self._see_high(high)
        self._see_low(low)
        if low < self.one_sample or (is_inside_a_burst and high < self.one_sample):
            return True
        return self._may_hide_pulses(high, low)

    def _see_high(self, length: int) -> None:
        if length < self.one_sample:
            self.highs.raise_it()
        elif self.is_wide(length) and not self.lows.is_raised:  # a missed low merges two highs
            self.highs.clear()

    def _see_low(self, length: int) -> None:
        if length < self.one_sample:
            self.lows.raise_it()
        elif self.is_wide(length) and self._is_like_last_low(length):
            self.lows.clear()
        self.last_low = length

    def _is_like_last_low(self, length: int) -> bool:
        """An eighth is a judgement: more than a host's jitter, and less than merged lows vary."""
        return abs(length - self.last_low) <= length // 8 + self.resolution

    def _may_hide_pulses(self, high: int, low: int) -> bool:
        """Of a high and a low that are each longer than a sample."""
        facts = self.facts
        if facts.is_cumulative:
            # Legal pulses that nearly keep step with the samples look like fewer and longer ones.
            may_beat = self.can_hide_a_pulse and not self.is_wide(max(high, low))
            return may_beat or self.is_suspected()
        if self.lows.is_raised and facts.longest_ps < high < facts.longest_pause_ps:  # a missed low may be in the pause
            return True
        return self.is_suspected() and low > facts.longest_ps  # it may be several lows
