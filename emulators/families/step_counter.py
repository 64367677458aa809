"""Step counters: a rising edge wakes the chip at step 0, and each low pulse moves it one step on, in a circle.

OFF --EN rises--> step 0 --a pulse ends--> step 1 ... the last step --a pulse ends--> step 0
any step --a pulse that cannot be trusted--> unknown, which is also how a capture finds a running chip
any step, or unknown --low for T_OFF--> OFF
"""

from ..core.context import OFF
from ..core.facts import Accuracy, Chip
from ..core.link import Start, Trust
from ..core.settings import Setup
from ..core.units import NEVER, format_time, plural
from ..devices.driver import LedDriver
from ..links.bursts.burst import Burst
from ..links.bursts.link import BurstLink, Handlers
from ..links.start import LowFacts
from .board import Board
from .current_table import CurrentTable
from .step_facts import IDLE, StepPart


class StepCounter(LedDriver):
    def __init__(self, chip: Chip, board: Board, part: StepPart, setup: Setup) -> None:
        first_low = LowFacts(1, longest_pulse_ps=part.bursts.longest_ps)
        super().__init__(chip, setup, board.protection, (first_low,), board.soft_start_ps)
        self.startup_name = "soft start"
        if part.latch_ps:  # a high that may be as long as T_LAT ends the burst
            pause = self.judge.under(part.latch_ps) + 1 - (self.judge.over(part.latch_ps) - part.latch_ps)
            part = part._replace(bursts=part.bursts._replace(pause_ps=max(pause, 1)))
        self.part = part
        self.table = CurrentTable(self, board)
        self.link = BurstLink(self, part.bursts, Handlers(self.on_pulse, self.on_burst, self.on_long_low, self.on_rise))
        self.link.after_high(IDLE, self.on_idle)
        self.count: int | None = None  # STEP, but it is kept up under PWM too
        self.woke = -NEVER

    def currents(self) -> tuple[float | None, ...]:
        return self.table.each_led(self.table.milliamps(self.registers.get(self.part.register)))

    def accuracy(self) -> tuple[Accuracy, ...]:
        return self.table.accuracy

    def on_drive(self, time: int) -> None:
        self.table.judge_full_scale(time)

    def on_begin(self, start: Start) -> None:
        self.count = self.registers.get(self.part.register)

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        self.link.edge(time, self.levels)

    def on_long_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.link.long_low.after)}")

    def on_shutdown(self, time: int) -> None:
        burst = self.link.burst
        if burst is not None:
            self.on_burst(time, burst)
        self.count = 0
        self.registers.reset()

    def on_rise(self, time: int, trust: Trust) -> None:
        self.judge.explain(self.part.bursts.long_low.rule, "Only some parts shut down so soon, so STEP is unknown.")
        if trust is not Trust.CUT:
            self.woke = time
        if self.power == OFF:
            self.power_up(time, "EN rose")
        if trust is not Trust.WHOLE:
            self.count = None
            self.show(time, None)

    def on_pulse(self, burst: Burst) -> None:
        if burst.count == 1 and burst.trust is Trust.WHOLE:
            rule = (self.part.setup if burst.idle_since == self.woke else None) or self.part.bursts.high
            if not self.link.judge_pause(burst, rule):
                burst.damage(rule)
        if burst.trust is not Trust.WHOLE:
            self.link.give_up(burst, "STEP", " until a shutdown")
            self.count = None
        elif self.count is not None:
            self.count = (self.count + 1) % (self.part.register.highest + 1)
        self.show(burst.end, None if burst.is_pwm else self.count)

    def on_burst(self, time: int, burst: Burst) -> None:
        if not burst.is_pwm:
            self.recognise(burst.start, burst.end, str(burst.count), burst.is_even, is_slight=burst.count == 1)
            meaning = plural(burst.count, "pulse")
            meaning += "" if self.count is None else ": " + self.table.meaning(self.count)
            self.registers.write(burst.start, burst.end, self.part.register, self.count, meaning)

    def on_idle(self, time: int) -> None:
        if self.link.rose != self.woke:  # pulses with long highs between them are a fade
            self.link.pwm.command()
        self.show(time, self.count)

    def show(self, time: int, step: int | None) -> None:
        self.registers.set(self.part.register, step)
        if self.registers.has_news():
            self.refresh(time, "STEP moved on")
