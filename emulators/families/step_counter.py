"""Step counters: a rising edge wakes the chip at step 0, and each low pulse moves it one step on, in a circle.

OFF --EN rises--> step 0 --a pulse ends--> step 1 ... the last step --a pulse ends--> step 0
any step --a pulse that cannot be trusted--> unknown, which is also how a capture finds a running chip
any step --PWM--> shown as unknown --high for 10 ms--> the step that its pulses have counted to
any step, or unknown --low for T_OFF--> OFF
"""

from typing import Final

from ..core.context import OFF
from ..core.facts import Accuracy, Chip, Rule
from ..core.judging.judge import Judge
from ..core.link import Start, Trust
from ..core.settings import Setup
from ..core.units import LONG_AGO, format_time, plural
from ..devices.driver import LedDriver
from ..links.bursts.burst import Burst, BurstFacts
from ..links.bursts.link import BurstHandlers, BurstLink
from ..links.start import LowFacts
from .current_table import CurrentTable
from .led_circuit import LedCircuit
from .step_facts import IDLE, StepPart

_EN: Final = 1


def _bursts_of(part: StepPart, judge: Judge) -> BurstFacts:
    """A high that may be as long as T_LAT ends a burst. The link waits for one that is certainly over `pause_ps`."""
    if not part.latch_ps:
        return part.bursts
    shortest_that_may_latch = judge.under(part.latch_ps) + 1
    wait_for_certainty = judge.over(part.latch_ps) - part.latch_ps
    return part.bursts._replace(pause_ps=max(shortest_that_may_latch - wait_for_certainty, 1))


class StepCounter(LedDriver):
    def __init__(self, chip: Chip, led_circuit: LedCircuit, part: StepPart, setup: Setup) -> None:
        first_low = LowFacts(_EN, longest_pulse_ps=part.bursts.longest_ps)
        super().__init__(chip, setup, led_circuit.protection, (first_low,), led_circuit.soft_start_ps)
        self.startup_name = "soft start"
        self.part = part
        self.bursts = _bursts_of(part, self.judge)
        self.steps = part.register.highest + 1
        self.table = CurrentTable(self, led_circuit)
        handlers = BurstHandlers(self.on_pulse, self.on_burst, self.on_long_low, self.on_rise)
        self.link = BurstLink(self, self.bursts, handlers)
        self.link.after_high(IDLE, self.on_idle)
        self.count: int | None = None  # STEP, but it goes on counting under PWM, while STEP is shown as unknown
        self.woke = LONG_AGO

    def currents(self) -> tuple[float | None, ...]:
        step = self.registers.get(self.part.register)
        return self.table.each_led(self.table.milliamps(step))

    def accuracy(self) -> tuple[Accuracy, ...]:
        return self.table.accuracy

    def on_drive(self, time: int) -> None:
        self.table.judge_full_scale(time)

    def on_begin(self, start: Start) -> None:
        self.count = self.registers.get(self.part.register)

    def on_edge(self, time: int, changed: int) -> None:
        self.is_addressed = True
        self.link.edge(time, self.levels)

    def on_long_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.link.long_low_ps())}")

    def on_shutdown(self, time: int) -> None:
        burst = self.link.burst
        if burst is not None:  # the link is about to drop it, but its pulses have counted
            self.on_burst(time, burst)
        self.count = 0
        self.registers.reset()

    def on_rise(self, time: int, trust: Trust) -> None:
        self.judge.explain(self.bursts.long_low.rule, "Only some parts shut down so soon, so STEP is unknown.")
        if trust is not Trust.CUT:
            self.woke = time
        if self.power == OFF:
            self.power_up(time, "EN rose")
        if trust is not Trust.WHOLE:
            self.lose_count(time)

    def on_pulse(self, burst: Burst) -> None:
        if burst.count == 1 and burst.trust is Trust.WHOLE:
            rule = self._rule_for_pause(burst)
            if not self.link.judge_pause(burst, rule):
                burst.damage(rule)
        if burst.trust is not Trust.WHOLE:
            self.link.give_up(burst, "STEP", " until a shutdown")
            self.count = None
        elif self.count is not None:
            self.count = (self.count + 1) % self.steps
        self.show(burst.end, None if burst.is_pwm else self.count)

    def _rule_for_pause(self, burst: Burst) -> Rule | None:
        if burst.idle_since == self.woke and self.part.setup is not None:
            return self.part.setup
        return self.bursts.high

    def on_burst(self, time: int, burst: Burst) -> None:
        """Its pulses have moved STEP already. This lists them as one command."""
        if burst.is_pwm:
            return
        self.recognise(burst.start, burst.end, str(burst.count), burst.is_even, is_slight=burst.count == 1)
        meaning = plural(burst.count, "pulse")
        if self.count is not None:
            meaning += ": " + self.table.meaning(self.count)
        self.registers.write(burst.start, burst.end, self.part.register, self.count, meaning)

    def on_idle(self, time: int) -> None:
        has_had_pulses = self.link.rose != self.woke
        if has_had_pulses:  # with long highs between them they are a fade, and no PWM
            self.link.see_command()
        self.show(time, self.count)

    def lose_count(self, time: int) -> None:
        self.count = None
        self.show(time, None)

    def show(self, time: int, step: int | None) -> None:
        self.registers.set(self.part.register, step)
        if self.registers.has_news():
            self.refresh(time, "STEP moved on")
