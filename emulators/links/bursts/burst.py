"""A burst of low pulses, and the facts by which a chip counts them."""

from typing import NamedTuple

from ...core.facts import Rule
from ...core.link import Trust
from ..long_low import LongLowFacts
from ..pwm.detector import StrayFacts, is_alike


class BurstFacts(NamedTuple):
    pin: str
    low: Rule | None
    high: Rule | None  # between the pulses of a burst
    shortest_ps: int  # of a low that counts
    longest_ps: int  # of a low or a high inside a burst
    long_low: LongLowFacts
    stray_pwm: StrayFacts
    idle_ps: int  # a high this long ends a command, and with it the repeats of a finding
    pause_ps: int = 0  # a longer high ends a burst
    window_ps: int = 0  # or it ends this long after its first falling edge
    longest_pause_ps: int = 0  # between two bursts, that a rule is about
    is_lenient: bool = False  # only a low that is too long, or a spike, makes the count unknown
    is_cumulative: bool = False  # the chip adds up the pulses of all bursts, so nothing shows a wrong count


class Burst:
    """It grows with each pulse."""

    def __init__(self, start: int, first_low: int, idle_since: int, unseen_until: int) -> None:
        self.start = start
        self.end = start  # its last rising edge
        self.count = 0
        self.trust = Trust.WHOLE
        self.broken: Rule | None = None  # the rule that damaged it
        self.first_low = first_low
        self.is_even = True  # its pulses are alike, and break no limit that matters
        self.is_pwm = False  # as of its last pulse
        self.idle_since = idle_since  # the rise before it; LONG_AGO if that was not captured
        self.unseen_until = unseen_until  # other pulses may have come up to then; LONG_AGO if all were captured

    def add_pulse(self, fall: int, rise: int, is_pwm: bool, slack: int) -> None:
        self.count += 1
        self.end = rise
        self.is_pwm = is_pwm
        if self.is_even:
            self.is_even = is_alike(rise - fall, self.first_low, slack)

    def see_uneven_high(self) -> None:
        self.is_even = False

    def distrust(self, trust: Trust) -> None:
        """For a reason other than the timing of its pulses."""
        self.trust = trust

    def damage(self, rule: Rule | None) -> None:
        self.trust = Trust.DAMAGED
        self.broken = rule
        self.is_even = False

    def pause(self) -> int:
        """The high before it, as far as it was captured."""
        return self.start - max(self.idle_since, self.unseen_until)
