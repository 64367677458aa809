"""The converter's mode: a behavioural model, not a circuit simulation.

In each mode the output is gain × VIN less the load times the output resistance. What remains after an
LED's forward voltage is the cathode voltage, and the pump steps up when that gets too low.
"""

from typing import NamedTuple

from ...core.clock import Clock, Timer
from ...core.events import Event, Pump
from ...core.facts import Spread, exactly
from ...core.settings import Settings
from .ratings import COMPARED_DIGITS


class Stage(NamedTuple):
    """One mode of a charge pump."""

    name: str
    gain: float
    ohms: float  # the output resistance


class PumpFacts(NamedTuple):
    stages: tuple[Stage, ...] = ()  # from 1x up
    step_up_v: Spread = exactly(0.0)  # the cathode voltage at which it steps up
    delay_ps: int = 0  # for which a reason to change must last
    clamp_v: float | None = None  # of the output
    # A chip steps down by one of these:
    to_1x_above_cathode_v: float | None = None
    to_1x_with_spare_v: float | None = None  # VIN less the forward voltage
    step_down_hysteresis_v: float | None = None  # one stage at a time, if that leaves so much above `step_up_v`
    only_mode: str | None = "boost"  # where there are no stages


class Converter:
    """A stage is an index into `PumpFacts.stages`, so 0 is 1x."""

    def __init__(self, facts: PumpFacts, settings: Settings, clock: Clock, events: list[Event] | None) -> None:
        """`events` is None for a chip whose state has no converter."""
        self.facts = facts
        self.settings = settings
        self.events = events
        self.delay = Timer(clock, self._switch)  # runs while there is a reason to change the stage
        self.stage = 0
        self.load_a = 0.0
        self.load_share = 1.0  # of the peak currents, where a chip scales them by other means
        self.drives_an_open_led = False
        self.may_return: bool | None = True  # to a lower stage; None if the bit that locks it is unknown
        self.published: str | None = ""  # the mode in the last event; None is unknown, and empty is no event yet

    def run(self, time: int, milliamps: tuple[float | None, ...], drives_an_open_led: bool) -> None:
        if not self.facts.stages:
            self._publish(time, self.facts.only_mode)
        elif None in milliamps:  # the mode follows the load
            self.stop(time, is_certain=False)
        else:
            self.set_load(milliamps, drives_an_open_led)
            self._review(time)

    def stop(self, time: int, is_certain: bool = True) -> None:
        self.restart()
        self._publish(time, "off" if is_certain else None)

    def let_return(self, may_return: bool | None) -> None:
        self.may_return = may_return

    def set_load_share(self, share: float) -> None:
        self.load_share = share

    def restart(self) -> None:
        self.stage = 0
        self.delay.cancel()

    def set_load(self, milliamps: tuple[float | None, ...], drives_an_open_led: bool) -> None:
        self.load_a = sum(ma or 0.0 for ma in milliamps) * self.load_share / 1000
        self.drives_an_open_led = drives_an_open_led

    def settled_output_v(self) -> float:
        """The output voltage in the mode that the load leads to."""
        return round(self._output_v(self._settled_stage()), COMPARED_DIGITS)

    def is_past_clamp(self) -> bool:
        """Whether the LEDs need more than the output is ever allowed."""
        clamp = self.facts.clamp_v
        if clamp is None:
            return False
        needed = self.settings.number("vf") + self.settings.at_corner(self.facts.step_up_v)
        return round(needed, COMPARED_DIGITS) > clamp

    def lacks_headroom(self) -> bool:
        """Whether even the highest gain leaves the current sinks too little voltage."""
        if not self.facts.stages or self.published is None:
            return False
        return self.load_a > 0 and self._margin_v(len(self.facts.stages) - 1) < 0

    def _output_v(self, stage: int) -> float:
        figures = self.facts.stages[stage]
        return figures.gain * self.settings.number("vin") - figures.ohms * self.load_a

    def _margin_v(self, stage: int) -> float:
        """How far the cathode voltage is above the one at which the pump steps up."""
        cathode = self._output_v(stage) - self.settings.number("vf")
        return round(cathode - self.settings.at_corner(self.facts.step_up_v), COMPARED_DIGITS)

    def _settled_stage(self) -> int:
        stage = self.stage
        while self._next_stage(stage) != stage:
            stage = self._next_stage(stage)
        return stage

    def _next_stage(self, stage: int) -> int:
        facts = self.facts
        # An open LED's cathode sits at 0 V, which reads as too little voltage in every mode.
        if self.drives_an_open_led or (self.load_a > 0 and self._margin_v(stage) <= 0):
            return min(stage + 1, len(facts.stages) - 1)
        if stage == 0 or self.may_return is False:
            return stage
        if facts.step_down_hysteresis_v is not None:
            return stage - 1 if self._margin_v(stage - 1) > facts.step_down_hysteresis_v else stage
        # Where 1x cannot carry the load, the pump would only step up again at once.
        return 0 if self._is_ready_for_1x(stage) and self._margin_v(0) > 0 else stage

    def _is_ready_for_1x(self, stage: int) -> bool:
        vf = self.settings.number("vf")
        if self.facts.to_1x_above_cathode_v is not None:
            return round(self._output_v(stage) - vf, COMPARED_DIGITS) > self.facts.to_1x_above_cathode_v
        spare_v = round(self.settings.number("vin") - vf, COMPARED_DIGITS)
        return spare_v >= (self.facts.to_1x_with_spare_v or 0.0)

    def _review(self, time: int) -> None:
        if not self.facts.delay_ps:
            self.stage = self._settled_stage()
        wanted = self._next_stage(self.stage)
        is_unknown = wanted < self.stage and self.may_return is None
        if wanted == self.stage or is_unknown:
            self.delay.cancel()
        elif not self.delay.is_running():
            self.delay.set(time + self.facts.delay_ps)
        self._publish(time, None if is_unknown else self.facts.stages[self.stage].name)

    def _switch(self, time: int) -> None:
        self.stage = self._next_stage(self.stage)
        self._review(time)

    def _publish(self, time: int, mode: str | None) -> None:
        if mode != self.published and self.events is not None:
            self.published = mode
            self.events.append(Pump(time, time, mode))
