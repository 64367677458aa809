"""Each pulse against the rules for its low and for the high before it, and what a miss does to the burst."""

from typing import Final

from ...core.context import Context
from ...core.facts import SPIKE
from ...core.link import Trust
from ...core.units import LONG_AGO
from .burst import Burst, BurstFacts
from .spikes import HighSpikes

_STILL_COUNTS: Final = "The pulse is taken to count even so."


class BurstJudge:
    def __init__(self, owner: Context, facts: BurstFacts, high_spikes: HighSpikes) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.high_spikes = high_spikes
        self.longest_runt = owner.judge.under(facts.shortest_ps)
        self.too_long = owner.judge.over(facts.longest_ps)
        self.spike_ended = LONG_AGO  # the latest low of under 200 ns

    def is_runt(self, low: int) -> bool:
        """Whether the chip is taken not to count it. Only a lenient chip's datasheet says from what length it does."""
        return self.facts.is_lenient and low <= self.longest_runt and not self.high_spikes.any_in_this_low()

    def judge_runt(self, burst: Burst | None, fall: int, rise: int) -> None:
        self.judge.check(self.facts.low, fall, rise, "The pulse is taken not to count.")
        if rise - fall < SPIKE:  # it may be ringing on a pulse of the burst, which the chip may count twice
            self.spike_ended = rise
            if burst is not None:
                burst.damage(self.facts.low)

    def judge_pulse(self, burst: Burst, rose: int, fall: int, is_undersampled: bool) -> None:
        """Of the burst's latest pulse. `rose` is the edge before its fall."""
        if self.high_spikes.any_in_this_low():
            burst.damage(self.high_spikes.report_as_highs())
        elif is_undersampled:
            burst.distrust(Trust.UNDERSAMPLED)
            self._judge_undersampled_low(fall, burst.end)
        else:
            self._judge_low_and_high(burst, rose, fall)

    def _judge_undersampled_low(self, fall: int, rise: int) -> None:
        """A missed high makes a low look longer, but never shorter. So only one that is too short is a fault."""
        rule = self.facts.low
        if rule is not None and rise - fall <= self.judge.under(rule.min_ps or 0):
            self.judge.check(rule, fall, rise)

    def _judge_low_and_high(self, burst: Burst, rose: int, fall: int) -> None:
        """Ringing is a short low beside a short high. That is one fault, and the low has its finding."""
        facts = self.facts
        low = burst.end - fall
        if not self.judge.check(facts.low, fall, burst.end, _STILL_COUNTS):
            if low >= self.too_long or not facts.is_lenient:
                burst.damage(facts.low)
            if low < SPIKE:
                self.spike_ended = burst.end
                return
        if fall - self.spike_ended < SPIKE:
            burst.damage(facts.low)
        elif burst.count > 1:  # the chip judges the high before the first pulse, since its rule depends on the state
            self._judge_high(burst, rose, fall)

    def _judge_high(self, burst: Burst, rose: int, fall: int) -> None:
        if self.judge.check(self.facts.high, rose, fall, _STILL_COUNTS):
            return
        burst.see_uneven_high()
        if fall - rose < SPIKE or not self.facts.is_lenient:
            burst.damage(self.facts.high)
