"""A low that acts once it has lasted long enough, such as a shutdown."""

from collections.abc import Callable
from typing import NamedTuple

from ..core.clock import Timer
from ..core.context import OFF, Context
from ..core.facts import Rule, Spread
from ..core.link import Link, Start
from ..core.units import NEVER, NOT_YET


class LongLowFacts(NamedTuple):
    pins: int  # all of them are low
    rule: Rule
    after_ps: Spread  # a low shorter than the least of them means something else
    shuts_down: bool = True
    must_be_exceeded: bool = False  # a low of just that length does not act


class LongLow(Link):
    """Its owner calls `fall`, and then `rise` or `cancel`. Between them `action` is called, if the low is long."""

    def __init__(self, owner: Context, facts: LongLowFacts, action: Callable[[int], None]) -> None:
        judge = owner.judge
        self.owner = owner
        self.facts = facts
        self.stats = judge.stats(facts.rule)
        self.action = action
        self.after = int(owner.settings.at_corner(facts.after_ps))  # on the chip that is emulated
        self.wait = judge.over(self.after) if facts.must_be_exceeded else self.after
        self.longest_other = judge.under(int(facts.after_ps.min))  # that is certainly too short for every chip
        self.longest_miss = judge.under(max(self.stats.minimum, self.after))  # that is certainly too short for some
        self.timer = Timer(owner.clock, self._act)
        self.fell = NOT_YET  # stays so for a low whose start was not captured
        owner.links.append(self)

    # What its owner calls.

    def fall(self, time: int) -> None:
        self.fell = time
        self.timer.set(time + self.wait)

    def is_long(self, time: int) -> bool:
        """Whether the low may have acted by now, on some chip."""
        return time - self.fell > self.longest_other

    def is_too_short(self, length: int) -> bool:
        """Whether some chip certainly does not act on such a low."""
        return length <= self.longest_miss

    def next_time_out(self) -> int:
        return self.timer.at

    def rise(self, time: int) -> bool:
        """Judge the low. Returns False if it was a long one, but certainly too short for some chips."""
        is_legal = True
        if self.is_long(time):
            is_legal = self.stats.check(self.fell, time)
            is_undecided = self.timer.is_running() and not self.is_too_short(time - self.fell)
            if is_undecided and not self.facts.must_be_exceeded:  # so it is taken as long enough
                self.action(time)
        self.cancel()
        return is_legal

    def cancel(self) -> None:
        self.fell = NOT_YET
        self.timer.cancel()

    def flush(self) -> None:
        """Let the next finding about such a low be one of its own, and no repeat."""
        self.stats.flush()

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.cancel()
        starts_low = not start.levels & self.facts.pins
        if starts_low and self.facts.shuts_down and self.owner.power != OFF:
            self.timer.set(start.time + self.wait)

    def on_lockout(self) -> None:
        if self.facts.shuts_down:
            self.cancel()

    def on_last_change(self, time: int) -> None:
        """A final low is not taken as a shutdown."""
        if self.facts.shuts_down:
            self.cancel()

    def command_began(self) -> int:
        if self.timer.is_running() and not self.facts.shuts_down:
            return self.fell
        return NEVER

    def _act(self, time: int) -> None:
        """The timer may have waited a sample longer, to be certain. The action is dated at the limit."""
        self.action(time - self.wait + self.after)
