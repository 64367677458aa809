"""Spikes inside a low, on a pin that counts pulses. They are taken out, so that each is one fault."""

from collections.abc import Callable
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import SPIKE, Rule
from ...core.units import NEVER
from ..ringing import GLITCH, if_only_the_probe
from .burst import BurstFacts

_MOST_SPIKES: Final = 2  # in one low; more are highs that are too short


class HighSpikes:
    def __init__(self, owner: Context, facts: BurstFacts, on_rise: Callable[[int], None]) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.on_rise = on_rise
        self.limit = 0 if owner.setup.live else self.judge.under(min(SPIKE, facts.shortest_ps or SPIKE)) + 1
        self.held = NEVER  # a rising edge
        self.settled = Timer(owner.clock, self.release)
        self.in_this_low: list[list[int]] = []
        self.is_signal = False  # until a high is long enough

    def rise(self, time: int, next_time_out: int) -> None:
        self.held = time
        if self.limit > 0 and time + self.limit < next_time_out:
            self.settled.set(time + self.limit)
        else:
            self.release(time)

    def ends_one(self, fall: int) -> bool:
        """Take a falling edge."""
        if self.held != NEVER and (self.is_signal or len(self.in_this_low) == _MOST_SPIKES):
            self.release(fall)
            self.is_signal = True
        if self.held == NEVER:
            return False
        self.in_this_low.append([self.held, fall])
        self.held = NEVER
        self.settled.cancel()
        return True

    def release(self, time: int) -> None:
        held, self.held, self.is_signal = self.held, NEVER, False
        self.settled.cancel()
        if held != NEVER:
            self.on_rise(held)

    def report_as_highs(self) -> Rule | None:
        """The low was a pulse. Returns the rule that they break."""
        if self.facts.high is not None:
            while self.in_this_low:
                rise, fall = self.in_this_low.pop(0)
                self.judge.check(self.facts.high, rise, fall)
        return self.facts.high

    def report(self) -> int:
        """The low is over. Returns when its last spike ended."""
        spikes, self.in_this_low = self.in_this_low, []
        for edges in spikes:
            effect = "It is left out; what the chip may have counted is unknown. " + if_only_the_probe(edges)
            self.judge.fail(GLITCH, edges[0], edges[1], f"a low on {self.facts.pin} had ringing or a spike", effect)
        return spikes[-1][1] if spikes else -NEVER
