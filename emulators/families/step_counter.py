"""Step counters: a rising edge wakes the chip at step 0, and each low pulse moves it one step on, in a circle.

    OFF --EN rises--> step 0 --a pulse ends--> step 1 ... the last step --a pulse ends--> step 0
    any step --a broken limit, or a phase too short for the samples--> unknown, which is also how a running chip is met
    any step, or unknown --low for T_OFF--> OFF

A low is judged when it ends, because only then is it known whether it was a pulse or a shutdown.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.clock import Timer
from ..core.facts import WARNING, Rule
from ..core.sampling import SAMPLING, ThinPhases
from ..core.units import MS, NEVER, format_time, plural
from ..led.driver import OFF
from ..led.opening import LowFacts
from ..pwm.rules import LEAST_PERIODS, LONGEST_GAP
from .member_driver import EN, MemberDriver
from .step_facts import PWM, StepFacts

if TYPE_CHECKING:
    from ..core.facts import Chip
    from ..core.settings import Setup
    from .board import Board

BURST_GAP: Final = 1 * MS  # pulses that are closer are shown as one command
REST: Final = 10 * MS
MOST_TURNS: Final = 3  # of the table, with no rest
_LOST: Final = "The count may be off, so STEP is unknown until a shutdown."


class StepCounter(MemberDriver):
    def __init__(self, chip: Chip, board: Board, facts: StepFacts, setup: Setup) -> None:
        low = facts.low
        longest_pulse = (None if low is None else low.max_ps) or int(facts.off_after.min)
        super().__init__(chip, board, setup, LowFacts(EN, longest_pulse_ps=longest_pulse))
        self.facts = facts
        self.register = facts.register
        self.steps = facts.register.highest + 1
        self.longest_pulse = longest_pulse
        self.shortest_pulse = (None if low is None else low.min_ps) or 0
        self.thin = ThinPhases(setup, self.shortest_pulse)
        self.shutdown = self.low_shutdown(int(self.settings.at_corner(facts.off_after)), self._power_down)
        self.burst_ends = Timer(self.clock, self._announce_burst)
        self.rest = Timer(self.clock, self._line_rested)
        self.count: int | None = None  # STEP, but it is kept up under PWM too
        self.rose = -NEVER  # stays so for a high whose start was not captured
        self.woke = -NEVER
        self.burst_start = 0
        self.burst_pulses = 0
        self.first_low = 0  # of the burst
        self.is_even = True
        self.run_start = 0  # a run is the pulses since the last rest
        self.run_pulses = 0
        self.bare_restarts = 0  # in a row, each soon after the last and with no pulse between
        self.restarts_since = 0

    def currents(self, time: int) -> tuple[float | None, ...]:
        return self.each_led(time, self.milliamps(self.registers.get(self.register)))

    def may_use_hindsight(self) -> bool:
        return self.thin.applies

    def hindsight(self) -> str:
        return self.thin.hint

    def on_begin(self, time: int, fresh: bool) -> None:
        self.rose = self.woke = -NEVER
        self.burst_pulses = self.run_pulses = self.bare_restarts = 0
        self.shutdown.begin(time, not fresh and not self.levels)
        self._set_count(None if self.power != OFF and self.thin.are_suspected() else self.registers.get(self.register))
        if self.thin.applies and self.judge.resolution > self.shortest_pulse:
            self.assume("A legal pulse can be shorter than a sample here. If some left no trace, STEP is wrong.")

    def on_shutdown(self, time: int) -> None:
        self._announce_burst(time)
        self.rest.cancel()
        self.run_pulses = 0
        self._set_count(0)

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if not self.levels:
            self.burst_ends.cancel()
            self.rest.cancel()
            if self.power != OFF:
                self.shutdown.fall(time)
            return
        fell = self.shutdown.fell
        if self.power == OFF or time - fell + self.judge.slack > self.facts.off_after.min:
            self._long_low(time)
        elif fell == NEVER:  # the capture began inside this low
            self.shutdown.cancel()
            self._lose(time)
        else:
            self.shutdown.cancel()
            self._pulse(fell, time)
        self.rose = time
        self.rest.set(time + REST + self.judge.slack)

    def on_finish(self, time: int, rests: bool) -> None:
        self._announce_burst(time)

    # Shutdown.

    def _power_down(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.shutdown.after)}")

    def _long_low(self, rise: int) -> None:
        effect = "Only some parts shut down so soon, so STEP is unknown."
        is_certain = self.shutdown.rise(rise, self.judge.meter(self.facts.off), effect)
        self._watch_restarts(rise)
        self.woke = rise
        if self.power == OFF:
            self.wake(rise)
        if not is_certain or self.thin.are_suspected():  # there a whole burst may pass unseen
            self._announce_burst(rise)
            self._lose(rise)

    def _watch_restarts(self, rise: int) -> None:
        if self.rose != self.woke or rise - self.woke > LONGEST_GAP:
            self.bare_restarts, self.restarts_since = 0, rise
            return
        self.bare_restarts += 1
        if self.bare_restarts >= LEAST_PERIODS:
            effect = "A low that long restarts the chip at step 0, so the current does not follow the duty."
            self.judge.fail(PWM, self.restarts_since, rise, "EN carries slow PWM", effect, WARNING)

    # Pulses.

    def _pulse(self, fall: int, rise: int) -> None:
        if self.burst_pulses == 0:
            self.burst_start, self.first_low, self.is_even = fall, rise - fall, True
        if self.run_pulses == 0:
            self.run_start = fall
        self.burst_pulses += 1
        self.run_pulses += 1
        self.is_even = self.is_even and abs(rise - fall - self.first_low) <= self.first_low // 4 + self.judge.slack
        count = self.count
        self._set_count((count + 1) % self.steps if self._is_sound(fall, rise) and count is not None else None)
        if self.detail:
            self.note("bit", fall, rise, f"pulse {self.burst_pulses}", str(self.burst_pulses))
        if self.judge.holds(PWM, not self._is_pwm()):
            self.burst_ends.set(rise + BURST_GAP)
        else:
            effect = "This chip does not dim by PWM: it counts each low as a step, and runs round its table."
            self.judge.fail(PWM, self.run_start, rise, "EN carries PWM", effect)
            self.burst_pulses = 0
            self.registers.forget()
        if self.registers.has_news():
            self.refresh(rise, "STEP moved on")

    def _is_pwm(self) -> bool:
        return self.run_pulses > MOST_TURNS * self.steps

    def _is_sound(self, fall: int, rise: int) -> bool:
        facts, thin, high = self.facts, self.thin, fall - self.rose
        is_thin_high = high <= self.longest_pulse and thin.see_high(high)
        # Legal pulses that nearly keep step with the samples look like fewer and longer ones.
        may_beat = thin.resolution > self.shortest_pulse and not thin.is_wide(max(high, rise - fall))
        if thin.see_low(rise - fall) or is_thin_high or thin.are_suspected() or may_beat:
            effect = "Pulses may be missing, so STEP is unknown until a shutdown."
            self.judge.fail(SAMPLING, fall, rise, "EN has phases too short for the samples to count", effect)
            return False
        is_legal = self._holds(facts.low, fall, rise)
        if self.rose == self.woke and facts.setup is not None:
            return (self.rose == -NEVER or self._holds(facts.setup, self.rose, fall)) and is_legal
        return (self.rose == -NEVER or self._holds(facts.high, self.rose, fall)) and is_legal

    def _holds(self, rule: Rule | None, start: int, end: int) -> bool:
        return rule is None or self.judge.check(rule, start, end, _LOST)

    def _set_count(self, count: int | None) -> None:
        self.count = count
        self.registers.set(self.register, count)

    def _lose(self, time: int) -> None:
        self._set_count(None)
        self.refresh(time, "the count was lost")

    def _announce_burst(self, time: int) -> None:
        pulses, self.burst_pulses = self.burst_pulses, 0
        self.burst_ends.cancel()
        if pulses:
            self.recognise(self.burst_start, self.rose, str(pulses), self.is_even, is_slight=pulses == 1)
            meaning = plural(pulses, "pulse") + ("" if self.count is None else ": " + self.meaning(self.count))
            self.emit_write(self.burst_start, self.rose, self.register, meaning)

    def _line_rested(self, time: int) -> None:
        if self._is_pwm():
            self._set_count(self.count)
            self.refresh(time, "the PWM stopped")
        self.run_pulses = 0
        self.judge.flush()
