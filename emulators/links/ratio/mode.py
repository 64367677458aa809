"""Whether the chip takes frames, or is dimmed by PWM. It chooses each time that it wakes.

Where the capture shows the waking:

    any mode --the chip wakes--> DETECTING
    DETECTING --the detection: a high, then a long low, within the window--> DIGITAL
    DETECTING --the window ends, or the only low that counts is no detection--> PWM
    DETECTING --the same, after a low that only some chips take as the long one--> AMBIGUOUS
    DETECTING, PWM --a try that the samples, or the chip's known limits, cannot decide--> UNKNOWN
    DETECTING, PWM, AMBIGUOUS --a frame is ACKed--> DIGITAL

Where it does not:

    any mode --the capture starts, or the chip shuts down--> UNKNOWN
    UNKNOWN --PWM on EN--> PWM, as an assumption
    UNKNOWN, INTERRUPTED, or an assumed PWM on EN --a good frame--> DIGITAL, as an assumption
    DIGITAL --a low that shuts down only some chips--> INTERRUPTED --a detection--> DIGITAL
    any other mode --such a low, unless EN may be dimming--> UNKNOWN
"""

from collections.abc import Callable
from enum import Enum
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import Rule
from ...core.units import LONG_AGO, NOT_YET, format_time
from .facts import RatioFacts

_MODE_IS_OPEN: Final = "Whether that selects frames is not known."
_IS_PWM_MODE: Final = "The chip is taken to be in PWM mode."


class DimmingMode(Enum):
    UNKNOWN = 1
    DETECTING = 2
    DIGITAL = 3
    PWM = 4
    AMBIGUOUS = 5  # DIGITAL on some chips and PWM on others, so a good frame proves nothing
    INTERRUPTED = 6  # still DIGITAL on some chips, while others have restarted


def is_near_miss(length: int, minimum: int) -> bool:
    """A high or a low of less than half its minimum is taken to be no try at the detection."""
    return 2 * length >= minimum


class Waking:
    def __init__(self, time: int, is_captured: bool = True, why_late: str = "", remedy: str = "") -> None:
        self.time = time
        self.is_captured = is_captured
        self.why_late = why_late  # where the host cannot have meant the chip to wake then
        self.remedy = remedy  # for that
        self.obstacle = ""  # what else keeps the detection from working
        self.lows = 0  # since then


class ModeSelection:
    def __init__(self, owner: Context, facts: RatioFacts, en_dims: bool, on_change: Callable[[int], None]) -> None:
        """`en_dims`: outside digital mode, the PWM is on this same pin."""
        self.owner = owner
        self.judge = owner.judge
        self.facts = facts.detection
        self.is_lenient = facts.is_lenient
        self.en_dims = en_dims
        self.on_change = on_change
        self.least_high = self.facts.delay.min_ps or 0
        self.least_low = self.facts.low.min_ps or 0
        self.window = int(owner.settings.at_corner(self.facts.accepted_ps))
        self.window_ends = Timer(owner.clock, self._close_window)
        self.mode = DimmingMode.UNKNOWN
        self.fallback = DimmingMode.PWM  # once the window ends
        self.reason = ""  # why it is not digital
        self.is_assumed = False  # the capture has not established the mode
        self.waking = Waking(NOT_YET)
        self.may_have_woken_at = LONG_AGO
        self.is_en_high = False  # as of the last edge that has passed the spike filter

    # Questions.

    def may_dim(self) -> bool:
        """Whether pulses on EN may be legal PWM."""
        return self.en_dims and self.mode is not DimmingMode.DIGITAL and self.mode is not DimmingMode.INTERRUPTED

    def surely_dims(self) -> bool:
        return self.en_dims and (self.mode is DimmingMode.PWM or self.mode is DimmingMode.DETECTING)

    def takes_frames(self) -> bool:
        """As far as the capture shows. A good frame outweighs the assumption that EN carries PWM."""
        if self.mode is DimmingMode.PWM:
            return self.is_assumed and self.en_dims
        return self.mode is not DimmingMode.DETECTING and self.mode is not DimmingMode.AMBIGUOUS

    def why_not_digital(self) -> str:
        why_late = self.waking.why_late
        if why_late:
            return f"{why_late}, so the chip started only then, and {self.reason}"
        return self.reason

    def remedy(self) -> str:
        """For a missed detection, where the usual one would not help."""
        return self.waking.remedy

    def woke_at(self) -> int:
        return self.waking.time

    def next_time_out(self) -> int:
        return self.window_ends.at

    def may_be_detection(self, fall: int, rise: int) -> bool:
        """Of a low, on a chip that may have woken unseen."""
        return fall - self.may_have_woken_at < self.window and rise - fall > self.judge.under(self.least_low)

    # Power.

    def forget(self) -> None:
        self.mode = DimmingMode.UNKNOWN
        self.is_assumed = False
        self.waking = Waking(NOT_YET)
        self.may_have_woken_at = LONG_AGO
        self.window_ends.cancel()

    def wake(self, waking: Waking) -> None:
        self.mode = DimmingMode.DETECTING
        self.fallback = DimmingMode.PWM
        self.waking = waking
        self.is_assumed = not waking.is_captured
        low = format_time(self.least_low)
        self.reason = f"EN did not go low for {low} within {format_time(self.window)} of the start"
        self.window_ends.set(waking.time + self.judge.over(self.window))

    def see_possible_waking(self, time: int) -> None:
        self.may_have_woken_at = time

    def see_possible_restart(self, time: int) -> None:
        was_digital = self.mode is DimmingMode.DIGITAL or self.mode is DimmingMode.INTERRUPTED
        self.forget()
        self.see_possible_waking(time)
        if was_digital:
            self.mode = DimmingMode.INTERRUPTED

    # The pins.

    def see_level(self, is_en_high: bool) -> None:
        self.is_en_high = is_en_high

    def see_pwm_pin_fall(self, time: int) -> None:
        """A PWM pin of its own must stay high during the detection's high."""
        if 0 <= time - self.waking.time <= self.judge.under(self.least_high):
            self.waking.obstacle = f"PWM was not high throughout {self.facts.delay.symbol}"

    def see_possible_detection(self, fall: int, rise: int) -> None:
        """Where `may_be_detection`. After a legal one an interrupted chip is digital, restarted or not."""
        high = fall - self.may_have_woken_at
        self.may_have_woken_at = LONG_AGO
        if self.mode is DimmingMode.INTERRUPTED and self.least_high <= high <= self.window - self.least_low:
            self.mode = DimmingMode.DIGITAL
            self.on_change(rise)

    def absorb_low(self, fall: int, rise: int, is_undersampled: bool) -> bool:
        """Take a low. Returns whether it was the detection, or a try at it, and so is no bit and no PWM."""
        if fall < self.waking.time:
            return False
        self.waking.lows += 1
        if self.mode is not DimmingMode.DETECTING and not self._may_be_late_try(fall):
            return False
        is_only_chance = self.facts.takes_first_low_only
        if is_only_chance and is_undersampled:  # it may be a bounce, which the chip may not have seen
            self.forget()
            return False
        is_a_try = self._judge_only_low(fall, rise) if is_only_chance else self._judge_any_low(fall, rise)
        if self.mode is DimmingMode.DETECTING and (is_only_chance or not self.window_ends.is_running()):
            self._close_window(rise)
        return is_a_try

    # Evidence that comes later.

    def assume_digital(self, start: int, end: int) -> None:
        self._assume(DimmingMode.DIGITAL, start, end, "since a good frame comes, it is taken as digital mode")

    def assume_pwm(self, start: int, end: int) -> None:
        self._assume(DimmingMode.PWM, start, end, "since PWM comes, it is taken as PWM mode")
        self.on_change(start)

    def see_ack(self, start: int, end: int) -> None:
        self.owner.assume("The chip ACKs a frame, which proves that it is in digital mode.")
        self._select(DimmingMode.DIGITAL, start, end, ": the chip ACKed")

    def _assume(self, mode: DimmingMode, start: int, end: int, inference: str) -> None:
        self.owner.assume(f"The capture does not show the chip's mode; {inference}.")
        self.reason = "it had been dimmed by PWM"  # for when an assumed mode is not the digital one
        self.is_assumed = True
        self._select(mode, start, end)

    # The detection.

    def _may_be_late_try(self, fall: int) -> bool:
        """A first low soon after the window selects nothing, but it shows what the host meant."""
        if self.mode is not DimmingMode.PWM or self.waking.lows != 1:
            return False
        return fall + self.least_low <= self.waking.time + self.facts.latest_ps

    def _judge_only_low(self, fall: int, rise: int) -> bool:
        """Only the first low counts. Returns whether it was a try."""
        facts = self.facts
        waking = self.waking
        high = fall - waking.time
        low = rise - fall
        if not is_near_miss(low, self.least_low):
            self.reason = f"EN's first low lasted {format_time(low)} ({facts.low.symbol} is {facts.low.limits})"
            return False
        is_too_soon = waking.is_captured and high <= self.judge.under(self.least_high)
        if is_too_soon and (waking.why_late or not is_near_miss(high, self.least_high)):
            self._blame(facts.delay, high)  # no finding, since the host did not time that high
        elif self._check_high(fall) and self._check(facts.low, fall, rise):
            self._select_if_in_time(fall, rise)
        return True

    def _judge_any_low(self, fall: int, rise: int) -> bool:
        """Any low in the window may be the one. Returns whether this was a try; one that clearly fails may be PWM."""
        if rise - fall <= self.judge.under(self.least_low):
            is_near = self.waking.lows == 1 and is_near_miss(rise - fall, self.least_low)
            self._judge_short_low(fall, rise, is_near)
            return is_near and self.fallback is DimmingMode.UNKNOWN
        self.judge.check(self.facts.low, fall, rise)
        if self._check_high(fall):
            self._select_if_in_time(fall, rise)
        return self.mode is DimmingMode.DIGITAL or self.fallback is DimmingMode.UNKNOWN

    def _judge_short_low(self, fall: int, rise: int, is_near: bool) -> None:
        low = rise - fall
        may_select_from = self.facts.may_select_from_ps
        if may_select_from is None:
            if is_near and self.mode is DimmingMode.DETECTING:
                self._check(self.facts.low, fall, rise)
            return
        left_of_window = self.waking.time + self.window - fall
        if may_select_from < low and may_select_from <= left_of_window:
            self.judge.check(self.facts.low, fall, rise, "That may or may not select frames, so the mode is unknown.")
            self.reason = f"a low of {format_time(low)} may select frames"
            self.fallback = DimmingMode.AMBIGUOUS

    def _select_if_in_time(self, fall: int, rise: int) -> None:
        woke = self.waking.time
        done = fall + self.least_low
        if self.waking.obstacle:
            self.reason = self.waking.obstacle
        elif done - woke >= self.judge.over(self.window):
            self._check(self.facts.window, woke, done)
        else:
            self.judge.check(self.facts.window, woke, done, "Only a slow part like this one accepts that.")
            self.is_assumed = False
            self._select(DimmingMode.DIGITAL, woke, rise)

    def _check_high(self, fall: int) -> bool:
        return not self.waking.is_captured or self._check(self.facts.delay, self.waking.time, fall)

    def _check(self, rule: Rule, start: int, end: int) -> bool:
        """As `Judge.check`. Where the limit is only what one driver does, a miss leaves the mode unknown."""
        effect = _MODE_IS_OPEN if self.is_lenient else _IS_PWM_MODE
        if self.judge.check(rule, start, end, effect):
            return True
        self._blame(rule, end - start)
        if self.is_lenient:
            self.fallback = DimmingMode.UNKNOWN
            self._select(DimmingMode.UNKNOWN, self.waking.time, end)
        return False

    def _blame(self, rule: Rule, length: int) -> None:
        self.reason = rule.phrase.format(format_time(length)) + f" ({rule.symbol} is {rule.limits})"

    def _close_window(self, time: int) -> None:
        if self.is_en_high:  # otherwise this low may be the one, and its end closes the window
            self._select(self.fallback, self.waking.time, time)
            self.on_change(time)

    def _select(self, mode: DimmingMode, start: int, end: int, why: str = "") -> None:
        self.mode = mode
        self.may_have_woken_at = LONG_AGO
        self.window_ends.cancel()
        if mode is DimmingMode.DIGITAL:
            self.owner.note("mode", start, end, "digital mode" + why, "digital")
        elif mode is DimmingMode.PWM:
            self.owner.note("mode", start, end, f"PWM mode: {self.why_not_digital()}", "PWM mode")
        else:
            self.owner.note("mode", start, end, f"mode unknown: {self.why_not_digital()}", "mode?")
