"""The converter's mode: a behavioural model, not a circuit simulation.

In each mode the output is gain × VIN less the load times the output resistance. What remains after an
LED's forward voltage is the cathode voltage, and the pump steps up when that gets too low.
"""

from typing import NamedTuple

from ...core.clock import Clock, Timer
from ...core.events import Event, Pump
from ...core.facts import Spread, exactly
from ...core.settings import Settings


class Stage(NamedTuple):
    name: str
    gain: float
    ohms: float


class PumpFacts(NamedTuple):
    stages: tuple[Stage, ...] = ()
    step_up_v: Spread = exactly(0.0)  # cathode voltage
    delay_ps: int = 0  # for which a reason to change must last
    clamp_v: float | None = None  # of the output
    # A chip steps down by one of these:
    to_1x_above_cathode_v: float | None = None
    to_1x_with_spare_v: float | None = None  # VIN less the forward voltage
    step_down_hysteresis_v: float | None = None
    only_mode: str | None = "boost"  # where there are no stages


class Converter:
    def __init__(self, facts: PumpFacts, settings: Settings, clock: Clock, events: list[Event] | None) -> None:
        """`events` is None for a chip whose state has no converter."""
        self.facts = facts
        self.settings = settings
        self.events = events
        self.filter = Timer(clock, self._switch)
        self.stage = 0
        self.load_a = 0.0
        self.load_share = 1.0  # of the peak currents, where a chip scales them by other means
        self.led_open = False
        self.may_return: bool | None = True
        self.published: str | None = ""

    def stop(self, time: int, known: bool = True) -> None:
        self.restart()
        self._publish(time, "off" if known else None)

    def restart(self) -> None:
        self.stage = 0
        self.filter.cancel()

    def run(self, time: int, milliamps: tuple[float | None, ...], led_open: bool) -> None:
        if not self.facts.stages:
            self._publish(time, self.facts.only_mode)
        elif None in milliamps:
            self.stop(time, known=False)
        else:
            self._load(milliamps, led_open)
            self._review(time)

    def settled_output_v(self, milliamps: tuple[float | None, ...], led_open: bool) -> float:
        """The output voltage in the mode that this load leads to."""
        self._load(milliamps, led_open)
        return round(self._output_v(self._settled(self.stage)), 6)

    def past_clamp(self) -> bool:
        """Whether the LEDs need more than the output is ever allowed."""
        clamp = self.facts.clamp_v
        if clamp is None:
            return False
        needed = self.settings.number("vf") + self.settings.at_corner(self.facts.step_up_v)
        return round(needed, 6) > clamp

    def starved(self) -> bool:
        """Whether even the highest gain leaves the current sinks too little voltage."""
        stages = self.facts.stages
        return bool(stages) and self.published is not None and self.load_a > 0 and self._spare_v(len(stages) - 1) < 0

    def _load(self, milliamps: tuple[float | None, ...], led_open: bool) -> None:
        self.load_a = sum(ma or 0.0 for ma in milliamps) * self.load_share / 1000
        self.led_open = led_open

    def _output_v(self, index: int) -> float:
        stage = self.facts.stages[index]
        return stage.gain * self.settings.number("vin") - stage.ohms * self.load_a

    def _spare_v(self, index: int) -> float:
        cathode = self._output_v(index) - self.settings.number("vf")
        return round(cathode - self.settings.at_corner(self.facts.step_up_v), 6)

    def _settled(self, stage: int) -> int:
        while self._next_stage(stage) != stage:
            stage = self._next_stage(stage)
        return stage

    def _next_stage(self, stage: int) -> int:
        facts = self.facts
        # An open LED's cathode sits at 0 V, which reads as too little voltage in every mode.
        if self.led_open or (self.load_a > 0 and self._spare_v(stage) <= 0):
            return min(stage + 1, len(facts.stages) - 1)
        if stage == 0 or self.may_return is False:
            return stage
        if facts.step_down_hysteresis_v is not None:
            return stage - 1 if self._spare_v(stage - 1) > facts.step_down_hysteresis_v else stage
        vf = self.settings.number("vf")
        if facts.to_1x_above_cathode_v is not None:
            returns = round(self._output_v(stage) - vf, 6) > facts.to_1x_above_cathode_v
        else:
            returns = round(self.settings.number("vin") - vf, 6) >= (facts.to_1x_with_spare_v or 0.0)
        return 0 if returns and self._spare_v(0) > 0 else stage

    def _review(self, time: int) -> None:
        if not self.facts.delay_ps:
            self.stage = self._settled(self.stage)
        wanted = self._next_stage(self.stage)
        in_doubt = wanted < self.stage and self.may_return is None
        if wanted == self.stage or in_doubt:
            self.filter.cancel()
        elif not self.filter.running():
            self.filter.set(time + self.facts.delay_ps)
        self._publish(time, None if in_doubt else self.facts.stages[self.stage].name)

    def _switch(self, time: int) -> None:
        self.stage = self._next_stage(self.stage)
        self._review(time)

    def _publish(self, time: int, mode: str | None) -> None:
        if mode != self.published and self.events is not None:
            self.published = mode
            self.events.append(Pump(time, time, mode))
