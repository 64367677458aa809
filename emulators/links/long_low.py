"""A low that acts once it has lasted long enough, such as a shutdown."""

from collections.abc import Callable
from typing import NamedTuple

from ..core.clock import Timer
from ..core.context import OFF, Context
from ..core.facts import Rule, Spread
from ..core.link import Link, Start
from ..core.units import NEVER


class LongLowFacts(NamedTuple):
    pins: int  # all of them are low
    rule: Rule
    after_ps: Spread  # a low shorter than the least of them means something else
    shuts_down: bool = True
    must_be_exceeded: bool = False  # a low of just that length does not act


class LongLow(Link):
    def __init__(self, owner: Context, facts: LongLowFacts, action: Callable[[int], None]) -> None:
        judge = owner.judge
        self.owner = owner
        self.facts = facts
        self.stats = judge.stats(facts.rule)
        self.action = action
        self.longest_other = judge.under(int(facts.after_ps.min))
        self.after = int(owner.settings.at_corner(facts.after_ps))
        self.longest_miss = judge.under(max(self.stats.minimum, self.after))
        self.wait = judge.over(self.after) if facts.must_be_exceeded else self.after
        self.timer = Timer(owner.clock, self._act)
        self.fell = NEVER  # stays so for a low whose start was not captured
        owner.links.append(self)

    def begin(self, start: Start) -> None:
        self.cancel()
        if self.facts.shuts_down and self.owner.power != OFF and not start.levels & self.facts.pins:
            self.timer.set(start.time + self.wait)

    def on_lockout(self) -> None:
        if self.facts.shuts_down:
            self.cancel()

    def on_last_change(self, time: int) -> None:
        self.on_lockout()

    def command_began(self) -> int:
        return self.fell if self.timer.running() and not self.facts.shuts_down else NEVER

    def fall(self, time: int) -> None:
        self.fell = time
        self.timer.set(time + self.wait)

    def is_long(self, time: int) -> bool:
        """Whether the low may have acted by now, in some part."""
        return time - self.fell > self.longest_other

    def rise(self, time: int) -> bool:
        """Judge a long low. False if it was certainly too short for some parts."""
        is_legal = True
        if time - self.fell > self.longest_other:
            is_legal = self.stats.check(self.fell, time)
            if self.timer.running() and time - self.fell > self.longest_miss and not self.facts.must_be_exceeded:
                self.action(time)  # undecided, so taken as long enough
        self.cancel()
        return is_legal

    def cancel(self) -> None:
        self.fell = NEVER
        self.timer.cancel()

    def _act(self, time: int) -> None:
        self.action(time - self.wait + self.after)
