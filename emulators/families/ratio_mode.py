"""Whether a chip with ratio-coded frames takes them, or dims by PWM on the same pin. It chooses each time it wakes.

waking --> DETECTING --a high, then a long low, within the window--> DIGITAL
           DETECTING --the window ends--> PWM, or DOUBTFUL after a low that some parts take for the long one
UNKNOWN, where the capture does not show the waking --a good frame--> DIGITAL
UNKNOWN --PWM--> PWM
any mode --a frame is ACKed--> DIGITAL
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING

from ..core.clock import Timer
from ..core.units import NEVER, format_time

if TYPE_CHECKING:
    from ..core.facts import Rule
    from ..led.driver import LedDriver
    from .ratio_facts import Detection


class Mode(Enum):
    UNKNOWN = 1
    DETECTING = 2
    DIGITAL = 3
    PWM = 4
    DOUBTFUL = 5


class ModeSelection:
    def __init__(self, driver: LedDriver, facts: Detection) -> None:
        self.driver = driver
        self.judge = driver.judge
        self.facts = facts
        self.delay = facts.delay.min_ps or 0
        self.low = facts.low.min_ps or 0
        self.window = facts.window.max_ps or 0
        self.window_ends = Timer(driver.clock, self._close_window)
        self.mode = Mode.UNKNOWN
        self.why_not_digital = ""
        self.is_assumed = False  # the capture has not established the mode
        self.fallback = Mode.PWM  # once the window ends
        self.woke = NEVER
        self.waking_was_captured = False
        self.lows = 0  # since then

    def forget(self) -> None:
        self.mode, self.is_assumed, self.woke = Mode.UNKNOWN, False, NEVER
        self.window_ends.cancel()

    def wake(self, time: int, was_captured: bool) -> None:
        self.mode, self.fallback, self.is_assumed = Mode.DETECTING, Mode.PWM, not was_captured
        self.woke, self.waking_was_captured, self.lows = time, was_captured, 0
        self.why_not_digital = f"no low of {format_time(self.low)} came within {format_time(self.window)} of waking"
        self.window_ends.set(time + self.window + self.judge.slack)

    def see_low(self, fall: int, rise: int) -> bool:
        """Whether it was meant as the detection."""
        self.lows += 1
        is_late_try = self.lows == 1 and self.mode == Mode.PWM and 0 < fall - self.woke < 2 * self.window
        if self.mode != Mode.DETECTING and not is_late_try:
            return False
        is_meant = self._judge_low(fall, rise)
        if self.mode == Mode.DETECTING and not self.window_ends.running():
            self._close_window(rise)
        return is_meant

    def assume(self, mode: Mode, start: int, end: int) -> None:
        sign, name = ("PWM", "PWM mode") if mode == Mode.PWM else ("a good frame", "digital mode")
        self.driver.assume(f"The capture does not show the chip's mode; since {sign} comes, it is taken as {name}.")
        self.why_not_digital, self.is_assumed = "it had been dimmed by PWM", True
        self.select(mode, start, end)

    def select(self, mode: Mode, start: int, end: int) -> None:
        self.mode = mode
        self.window_ends.cancel()
        if mode == Mode.DIGITAL:
            self.driver.note("mode", start, end, "digital mode", "digital")
        elif mode == Mode.PWM:
            self.driver.note("mode", start, end, f"PWM mode: {self.why_not_digital}", "PWM mode")
        else:
            self.driver.note("mode", start, end, f"mode unknown: {self.why_not_digital}", "mode?")

    def _judge_low(self, fall: int, rise: int) -> bool:
        facts, slack, low = self.facts, self.judge.slack, rise - fall
        doubtful_from = facts.doubtful_from_ps
        if low + slack <= self.low:
            if doubtful_from is not None and low > doubtful_from and fall + doubtful_from <= self.woke + self.window:
                self.judge.check(facts.low, fall, rise, "That may or may not select frames, so the mode is unknown.")
                self.why_not_digital, self.fallback = f"a low of {format_time(low)} may select frames", Mode.DOUBTFUL
            elif doubtful_from is None and self.lows == 1 and self.mode == Mode.DETECTING and 2 * low >= self.low:
                self._holds(facts.low, fall, rise)
            return self.lows == 1 and 2 * low >= self.low and self.fallback == Mode.UNKNOWN
        self.judge.check(facts.low, fall, rise)
        is_delayed = not self.waking_was_captured or self._holds(facts.delay, self.woke, fall)
        if is_delayed and self._holds(facts.window, self.woke, fall + self.low):
            self.is_assumed = False
            self.select(Mode.DIGITAL, self.woke, rise)
        return self.mode in (Mode.DIGITAL, Mode.UNKNOWN) or self.fallback == Mode.UNKNOWN

    def _holds(self, rule: Rule, start: int, end: int) -> bool:
        """Where the limit is only what one driver does, a miss leaves the mode open."""
        is_habit = self.driver.chip.evidence == "driver"
        effect = "Whether that selects frames is not known." if is_habit else "The chip is taken to stay in PWM mode."
        if self.judge.check(rule, start, end, effect):
            return True
        self.why_not_digital = rule.phrase.format(format_time(end - start)) + f" ({rule.symbol} is {rule.limits})"
        if is_habit:
            self.fallback = Mode.UNKNOWN
            self.select(Mode.UNKNOWN, self.woke, end)
        return False

    def _close_window(self, time: int) -> None:
        if self.driver.levels:  # otherwise this low may be the one
            self.select(self.fallback, self.woke, time)
            self.driver.refresh(time, "the mode was selected")
