"""Step counters that count each burst afresh, as AnalogicTech's S2Cwire does.

any step --rising edges--> counting --high for T_LAT--> the step of their number, less one

The edge that wakes the chip counts too. A burst that cannot be trusted leaves STEP unknown only until the next one.
"""

from ..core.context import OFF
from ..core.facts import Rule
from ..core.link import Trust
from ..core.units import plural
from ..links.bursts.burst import Burst
from .step_counter import StepCounter


class LatchingCounter(StepCounter):
    def on_pulse(self, burst: Burst) -> None:
        if burst.count == 1 and burst.trust is Trust.WHOLE:
            self._judge_start(burst)
        if burst.is_pwm:
            self.show(burst.end, None)

    def _judge_start(self, burst: Burst) -> None:
        if self.link.may_continue(burst, self.bursts.pause_ps):
            burst.distrust(Trust.CUT)
        elif self._follows_waking(burst):
            broken = self._judge_first_high(burst)
            if broken is not None:
                burst.damage(broken)
            elif self.count is None:  # the low before it may have been a pulse, and no shutdown
                burst.damage(None)

    def _follows_waking(self, burst: Burst) -> bool:
        """So soon that the waking edge is the first of its rising edges."""
        return burst.idle_since == self.woke and burst.pause() < self.judge.over(self.bursts.pause_ps)

    def _judge_first_high(self, burst: Burst) -> Rule | None:
        """It is both the set-up time and a high inside the burst. Returns the first rule that it breaks."""
        for rule in (self.part.setup, self.bursts.high):
            if not self.link.judge_pause(burst, rule):
                return rule
        return None

    def on_burst(self, time: int, burst: Burst) -> None:
        if self.power == OFF:  # the low came before the latch
            return
        if burst.trust is not Trust.WHOLE or burst.is_pwm:
            self.link.give_up(burst, "STEP", " until the next burst")
            self.lose_count(time)
            return
        edges = burst.count
        if self._follows_waking(burst):
            edges += 1
        step = (edges - 1) % self.steps
        self.count = step
        if 1 < burst.count <= self.steps:  # slow PWM gives lone pulses, and fast PWM more than the table has
            self.link.see_command()
        self.recognise(burst.start, burst.end, str(edges), burst.is_even, is_slight=burst.count == 1)
        meaning = f"{plural(edges, 'rising edge')}: {self.table.meaning(step)}"
        self.write(burst.start, time, self.part.register, step, meaning)
