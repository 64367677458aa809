"""Step counters that count each burst afresh, as AnalogicTech's S2Cwire does.

any step --rising edges--> counting --high for T_LAT--> the step of their number, less one

The edge that wakes the chip counts too. A burst that cannot be trusted leaves STEP unknown only until the next one.
"""

from ..core.context import OFF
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
        if self.link.may_continue(burst, self.part.bursts.pause_ps):
            burst.trust = Trust.CUT
        elif self._follows_waking(burst):
            rules = [rule for rule in (self.part.setup, self.part.bursts.high) if rule is not None]
            broken = next((rule for rule in rules if not self.link.judge_pause(burst, rule)), None)
            if broken is not None or self.count is None:  # or the low before it may have been a pulse
                burst.damage(broken)

    def _follows_waking(self, burst: Burst) -> bool:
        return burst.idle_since == self.woke and burst.pause() < self.judge.over(self.part.bursts.pause_ps)

    def on_burst(self, time: int, burst: Burst) -> None:
        register, edges = self.part.register, burst.count + int(self._follows_waking(burst))
        if self.power == OFF:  # the low came before the latch
            return
        if burst.trust is not Trust.WHOLE or burst.is_pwm:
            self.link.give_up(burst, "STEP", " until the next burst")
            self.count = None
            self.show(time, None)
            return
        self.count = (edges - 1) % (register.highest + 1)
        if 1 < burst.count <= register.highest + 1:
            self.link.pwm.command()
        self.recognise(burst.start, burst.end, str(edges), burst.is_even, is_slight=burst.count == 1)
        meaning = f"{plural(edges, 'rising edge')}: {self.table.meaning(self.count)}"
        self.write(burst.start, time, register, self.count, meaning)
