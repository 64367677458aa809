"""Whether the chip takes frames, or is dimmed by PWM. It chooses each time that it wakes.

waking --> DETECTING --a high, then a long low, within the window--> DIGITAL
           DETECTING --the window ends--> PWM, or DOUBTFUL after a low that only some parts take for the long one
DIGITAL --a low that shuts down only some parts--> INTERRUPTED --a detection, or a good frame--> DIGITAL
UNKNOWN, where the capture does not show the waking --a good frame--> DIGITAL
UNKNOWN --PWM--> PWM
any mode --a frame is ACKed--> DIGITAL
"""

from collections.abc import Callable
from enum import Enum
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import Rule
from ...core.units import NEVER, format_time
from .facts import RatioFacts

_MODE_IS_OPEN: Final = "Whether that selects frames is not known."
_IS_PWM_MODE: Final = "The chip is taken to be in PWM mode."


class Mode(Enum):
    UNKNOWN = 1
    DETECTING = 2
    DIGITAL = 3
    PWM = 4
    DOUBTFUL = 5
    INTERRUPTED = 6


class Waking:
    def __init__(self, time: int, is_captured: bool = True, why_late: str = "") -> None:
        self.time = time
        self.is_captured = is_captured
        self.why_late = why_late  # where the host cannot have meant the chip to wake then
        self.remedy = ""
        self.obstacle = ""  # what else keeps the detection from working
        self.lows = 0  # since then


class ModeSelection:
    def __init__(self, owner: Context, facts: RatioFacts, dims: bool, on_change: Callable[[int], None]) -> None:
        """`dims`: outside digital mode, the PWM is on this same pin."""
        self.owner = owner
        self.judge = owner.judge
        self.facts = facts.detection
        self.is_lenient = facts.is_lenient
        self.dims = dims
        self.on_change = on_change
        self.delay = self.facts.delay.min_ps or 0
        self.low = self.facts.low.min_ps or 0
        self.window = int(owner.settings.at_corner(self.facts.accepted_ps))
        self.window_ends = Timer(owner.clock, self._close_window)
        self.mode = Mode.UNKNOWN
        self.fallback = Mode.PWM  # once the window ends
        self.reason = ""  # why it is not digital
        self.is_assumed = False  # the capture has not established the mode
        self.waking = Waking(NEVER)
        self.may_have_woken_at = -NEVER
        self.is_high = False

    def may_dim(self) -> bool:
        return self.dims and self.mode is not Mode.DIGITAL and self.mode is not Mode.INTERRUPTED

    def surely_dims(self) -> bool:
        return self.dims and self.mode in (Mode.PWM, Mode.DETECTING)

    def takes_frames(self) -> bool:
        is_open = self.mode is Mode.PWM and self.is_assumed and self.dims
        return is_open or self.mode in (Mode.DIGITAL, Mode.UNKNOWN, Mode.INTERRUPTED)

    def why_not_digital(self) -> str:
        why_late = self.waking.why_late
        return f"{why_late}, so the chip started only then, and {self.reason}" if why_late else self.reason

    def forget(self) -> None:
        self.mode, self.is_assumed, self.waking, self.may_have_woken_at = Mode.UNKNOWN, False, Waking(NEVER), -NEVER
        self.window_ends.cancel()

    def wake(self, waking: Waking) -> None:
        self.mode, self.fallback, self.waking = Mode.DETECTING, Mode.PWM, waking
        self.is_assumed = not waking.is_captured
        self.reason = f"EN did not go low for {format_time(self.low)} within {format_time(self.window)} of the start"
        self.window_ends.set(waking.time + self.judge.over(self.window))

    def may_have_restarted(self, time: int) -> None:
        was_digital = self.mode in (Mode.DIGITAL, Mode.INTERRUPTED)
        self.forget()
        self.mode, self.may_have_woken_at = Mode.INTERRUPTED if was_digital else Mode.UNKNOWN, time

    def may_be_detection(self, fall: int, rise: int) -> bool:
        """Of a chip that may have woken unseen."""
        high = fall - self.may_have_woken_at
        if high >= self.window or rise - fall <= self.judge.under(self.low):
            return False
        self.may_have_woken_at = -NEVER
        if self.mode is Mode.INTERRUPTED and self.delay <= high <= self.window - self.low:  # digital either way
            self.mode = Mode.DIGITAL
            self.on_change(rise)
        return True

    def see_low(self, fall: int, rise: int, is_undersampled: bool) -> bool:
        """Whether it was the detection, or a try at it, and so is no bit and no PWM."""
        waking = self.waking
        if fall < waking.time:
            return False
        waking.lows += 1
        may_be_late_try = waking.lows == 1 and fall + self.low <= waking.time + self.facts.latest_ps
        if self.mode is not Mode.DETECTING and not (self.mode is Mode.PWM and may_be_late_try):
            return False
        if self.facts.takes_first_low_only and is_undersampled:
            self.forget()
            return False
        is_meant = self._judge_only_low(fall, rise) if self.facts.takes_first_low_only else self._judge_low(fall, rise)
        if self.mode is Mode.DETECTING and (self.facts.takes_first_low_only or not self.window_ends.running()):
            self._close_window(rise)
        return is_meant

    def assume(self, mode: Mode, start: int, end: int) -> None:
        sign, name = ("PWM", "PWM mode") if mode is Mode.PWM else ("a good frame", "digital mode")
        self.owner.assume(f"The capture does not show the chip's mode; since {sign} comes, it is taken as {name}.")
        self.reason, self.is_assumed = "it had been dimmed by PWM", True
        self.select(mode, start, end)

    def select(self, mode: Mode, start: int, end: int, why: str = "") -> None:
        self.mode, self.may_have_woken_at = mode, -NEVER
        self.window_ends.cancel()
        if mode is Mode.DIGITAL:
            self.owner.note("mode", start, end, "digital mode" + why, "digital")
        elif mode is Mode.PWM:
            self.owner.note("mode", start, end, f"PWM mode: {self.why_not_digital()}", "PWM mode")
        else:
            self.owner.note("mode", start, end, f"mode unknown: {self.why_not_digital()}", "mode?")

    def _judge_only_low(self, fall: int, rise: int) -> bool:
        """Less than half of a limit is no try, and so no finding."""
        facts, waking, high = self.facts, self.waking, fall - self.waking.time
        is_short = waking.is_captured and high <= self.judge.under(self.delay)
        if 2 * (rise - fall) < self.low:
            self.reason = f"EN's first low lasted {format_time(rise - fall)} ({facts.low.symbol} is {facts.low.limits})"
            return False
        if is_short and (2 * high < self.delay or waking.why_late):
            self._blame(facts.delay, high)
        elif self._is_delayed(fall) and self._holds(facts.low, fall, rise):
            self._select_if_in_time(fall, rise)
        return True

    def _judge_low(self, fall: int, rise: int) -> bool:
        """Any low in the window may be the one."""
        facts, low, doubtful_from = self.facts, rise - fall, self.facts.doubtful_from_ps
        if low <= self.judge.under(self.low):
            is_near_miss = self.waking.lows == 1 and 2 * low >= self.low
            left_of_window = self.waking.time + self.window - fall
            if doubtful_from is not None and doubtful_from < low and doubtful_from <= left_of_window:
                self.judge.check(facts.low, fall, rise, "That may or may not select frames, so the mode is unknown.")
                self.reason, self.fallback = f"a low of {format_time(low)} may select frames", Mode.DOUBTFUL
            elif doubtful_from is None and is_near_miss and self.mode is Mode.DETECTING:
                self._holds(facts.low, fall, rise)
            return is_near_miss and self.fallback is Mode.UNKNOWN
        self.judge.check(facts.low, fall, rise)
        if self._is_delayed(fall):
            self._select_if_in_time(fall, rise)
        return self.mode is Mode.DIGITAL or self.fallback is Mode.UNKNOWN

    def _is_delayed(self, fall: int) -> bool:
        return not self.waking.is_captured or self._holds(self.facts.delay, self.waking.time, fall)

    def _select_if_in_time(self, fall: int, rise: int) -> None:
        woke, done = self.waking.time, fall + self.low
        if self.waking.obstacle:
            self.reason = self.waking.obstacle
        elif done - woke >= self.judge.over(self.window):
            self._holds(self.facts.window, woke, done)
        else:
            self.judge.check(self.facts.window, woke, done, "Only a slow part like this one accepts that.")
            self.is_assumed = False
            self.select(Mode.DIGITAL, woke, rise)

    def _holds(self, rule: Rule, start: int, end: int) -> bool:
        """Where the limit is only what one driver does, a miss leaves the mode open."""
        if self.judge.check(rule, start, end, _MODE_IS_OPEN if self.is_lenient else _IS_PWM_MODE):
            return True
        self._blame(rule, end - start)
        if self.is_lenient:
            self.fallback = Mode.UNKNOWN
            self.select(Mode.UNKNOWN, self.waking.time, end)
        return False

    def _blame(self, rule: Rule, length: int) -> None:
        self.reason = rule.phrase.format(format_time(length)) + f" ({rule.symbol} is {rule.limits})"

    def _close_window(self, time: int) -> None:
        if self.is_high:  # otherwise this low may be the one
            self.select(self.fallback, self.waking.time, time)
            self.on_change(time)
