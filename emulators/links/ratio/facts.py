"""What a datasheet says of its ratio-coded frames. A rule is None where no limit is known."""

from typing import NamedTuple

from ...core.facts import Rule, Spread
from .layout import FrameLayout


class Detection(NamedTuple):
    """After waking, a high and then a long low select digital mode, in which the chip takes frames."""

    delay: Rule  # the high
    low: Rule
    window: Rule  # from waking until the low has lasted long enough
    accepted_ps: Spread  # the window that a chip really has
    latest_ps: int  # a low that is done any later is not meant as the detection
    takes_first_low_only: bool = False  # otherwise any low in the window may be the one
    may_select_from_ps: int | None = None  # a low between this and the minimum of `low` selects frames on some chips


class BitRules(NamedTuple):
    ratio: Rule
    low_of_0: Rule | None
    high_of_0: Rule | None
    low_of_1: Rule | None
    high_of_1: Rule | None


class AckFacts(NamedTuple):
    rule: Rule  # for a frame's last low, with the ACK in it
    delay: Spread  # from the frame's last falling edge until the chip pulls EN low
    length: Spread


class RatioFacts(NamedTuple):
    layout: FrameLayout
    detection: Detection
    bits: BitRules
    start: Rule | None  # the high before a group of bits
    end: Rule | None  # the low after it
    ack: AckFacts | None
    off: Rule  # the low that shuts the chip down
    frame: Rule  # a frame has all its bits
    address: Rule | None
    mode: Rule  # the chip is in digital mode when a frame comes
    stray_pwm: Rule
    is_lenient: bool = False  # the limits are only what one driver does
    reserved: Rule | None = None

    @property
    def off_ps(self) -> int:
        return self.off.min_ps or 0

    @property
    def longest_low_ps(self) -> int:
        """Of a bit."""
        return self.off.applies_above_ps or 0

    @property
    def longest_command_low_ps(self) -> int:
        """The detection's, which is longer than an ACK."""
        return (self.detection.window.max_ps or 0) - (self.detection.delay.min_ps or 0)

    @property
    def longest_high_ps(self) -> int | None:
        """Of a bit."""
        rule = self.bits.high_of_1
        return None if rule is None else rule.max_ps
