"""Spikes inside a low, on a pin that counts pulses. They are taken out, so that each is one fault."""

from collections.abc import Callable
from typing import Final

from ...core.context import Context
from ...core.facts import SPIKE, Rule
from ...core.units import LONG_AGO, NOT_YET
from ..ringing import GLITCH, if_only_the_probe
from ..spikes import SpikeFilter
from .burst import BurstFacts

_MOST_SPIKES: Final = 2  # in one low; more are highs that are too short


class HighSpikes(SpikeFilter):
    """Holds each rising edge. A low that is too short needs no filter: it is a pulse that breaks its rule."""

    def __init__(self, owner: Context, facts: BurstFacts, on_rise: Callable[[int], None]) -> None:
        super().__init__(owner.clock, _window(owner, facts), self.release)
        self.judge = owner.judge
        self.facts = facts
        self.on_rise = on_rise
        self.in_this_low: list[list[int]] = []  # each spike's rise and fall
        self.is_signal = False  # the short highs are the host's own, until one is long enough

    def rise(self, time: int, next_time_out: int) -> None:
        self.hold(time)
        if self.can_wait(time, next_time_out):
            self.wait(time)
        else:
            self.release(time)

    def absorb_fall(self, time: int) -> bool:
        """Take a falling edge. Returns whether it ended a spike, so that the low goes on."""
        if self.held_at == NOT_YET:
            return False
        if self.is_signal or len(self.in_this_low) == _MOST_SPIKES:
            self.release(time)
            self.is_signal = True
            return False
        self.hold(time)
        self.in_this_low.append(self.drop_pulses())
        return True

    def release(self, time: int) -> None:
        """Pass on the rising edge that is held, if any."""
        rise = self.take_one()
        self.is_signal = False
        if rise != NOT_YET:
            self.on_rise(rise)

    def any_in_this_low(self) -> bool:
        return len(self.in_this_low) > 0

    def last_end(self) -> int:
        """When the last spike of this low ended, or LONG_AGO."""
        return self.in_this_low[-1][1] if self.in_this_low else LONG_AGO

    def forget(self) -> None:
        self.in_this_low.clear()

    def report_as_highs(self) -> Rule | None:
        """The low was a pulse, so its spikes are highs that are too short. Returns the rule for those, if any."""
        rule = self.facts.high
        if rule is not None:
            for rise, fall in self.in_this_low:
                self.judge.check(rule, rise, fall)
            self.forget()
        return rule

    def report_as_glitches(self) -> None:
        """The low is over, and no rule has accounted for its spikes."""
        for edges in self.in_this_low:
            effect = "It is left out; what the chip may have counted is unknown. " + if_only_the_probe(edges)
            self.judge.fail(GLITCH, edges[0], edges[1], f"a low on {self.facts.pin} had ringing or a spike", effect)
        self.forget()


def _window(owner: Context, facts: BurstFacts) -> int:
    """A spike is certainly under 200 ns, and under the shortest pulse that the chip counts."""
    if owner.setup.live:  # a live emulator answers each edge at once
        return 0
    longest_spike = owner.judge.under(min(SPIKE, facts.shortest_ps or SPIKE))
    return longest_spike + 1
