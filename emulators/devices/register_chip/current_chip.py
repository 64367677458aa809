"""The emulator of a register chip whose outputs drive a current. It has no enable pin, so it is on with its supply."""

from ...core.capture import CaptureFacts
from ...core.context import OFF
from ...core.facts import Accuracy
from ...core.link import Start
from ...core.settings import Setup
from ...core.units import format_current
from ...links.i2c.bus import Bus
from ..driver import LedDriver
from ..power.ratings import NOT_GUARANTEED, RATINGS
from .chip import CurrentSinks, RegisterChip, at_its_address, protection_of
from .interface import Interface
from .state.blink import Blinker
from .state.device import RegisterDevice
from .state.formulas import Formula


class CurrentChip(LedDriver):
    def __init__(self, chip: RegisterChip, outputs: CurrentSinks, setup: Setup) -> None:
        super().__init__(at_its_address(chip, setup), setup, protection_of(outputs), ())
        self.outputs = outputs
        self.light.ignore_flicker()  # the firmware switches these LEDs as it likes
        self.device = RegisterDevice(self, chip.table, self.registers, outputs.milliamps, self.refresh)
        self.blinker = None if outputs.blink is None else Blinker(self.device, outputs.names, outputs.blink)
        self.peak = None if outputs.peak_ma is None else Formula(self.device.sheet, outputs.peak_ma, 1)
        self.interface = Interface(self.device)

    def i2c_bus(self) -> Bus | None:
        return self.interface.bus

    def currents(self) -> tuple[float | None, ...]:
        return tuple(self.device.outputs.values)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return self.outputs.accuracy

    def why_dark(self, flowing: tuple[float | None, ...]) -> tuple[str, ...]:
        if self.power is None:
            return ("",) * len(flowing)
        stopped_by = self.guard.why_stopped() or self.device.why_deaf()
        if stopped_by:
            return (stopped_by,) * len(flowing)
        causes = self.device.outputs.causes
        if not self.guard.is_armed:
            return tuple(causes)
        states = [self.settings.word(led) for led in self.chip.leds]
        return tuple([cause if state == "ok" else state for cause, state in zip(causes, states)])

    def on_drive(self, time: int) -> None:
        if self.peak is None:
            return
        self.peak.update()
        peak = self.peak.values[0] or 0.0
        most = self.outputs.most_ma
        if self.guard.newly(RATINGS, "current", peak > most and any(self.device.outputs.values)):
            cause = f"the outputs' peak current is {format_current(peak)}, over the maximum of {format_current(most)}"
            self.judge.report(RATINGS, time, cause, NOT_GUARANTEED)

    def refresh(self, time: int, cause: str) -> None:
        self.device.update()
        super().refresh(time, cause)
        if self.blinker is not None:
            self.blinker.publish(self.refreshed_at)

    def on_begin(self, start: Start) -> None:
        self.interface.begin(start.time, start.is_reset)
        self.device.review(start.time, [])

    def on_edge(self, time: int, changed: int) -> None:
        self.interface.edge(time, changed)

    def on_shutdown(self, time: int) -> None:
        self.interface.reset(time)
        self.device.review(time, [])

    def on_supply(self, time: int) -> None:
        if self.power == OFF:
            self.power_up(time, "the supply is back")

    def on_finish(self, time: int) -> None:
        self.interface.finish(time)

    def is_at_rest(self) -> bool:
        return self.interface.is_at_rest() and super().is_at_rest()

    def learned(self) -> CaptureFacts:
        return self.interface.learned(super().learned())
