"""The emulator of a register chip whose outputs drive a current. It has no enable pin, so it is on with its supply."""

from ...core.capture import CaptureFacts
from ...core.context import OFF
from ...core.facts import Accuracy
from ...core.link import Start
from ...core.settings import Setup
from ...core.units import format_current
from ...links.i2c.bus import Bus
from ..driver import LedDriver
from ..power.protection import OK
from ..power.ratings import NOT_GUARANTEED, RATINGS
from .chip import CurrentSinks, RegisterChip, at_its_address, protection_of
from .interface import Interface
from .state.device import RegisterDevice
from .state.formulas import Blinker, Formula


class CurrentChip(LedDriver):
    def __init__(self, chip: RegisterChip, sinks: CurrentSinks, setup: Setup) -> None:
        super().__init__(at_its_address(chip, setup), setup, protection_of(sinks), lows=())
        self.sinks = sinks
        self.light.ignore_flicker()  # the firmware switches these LEDs as it likes
        self.device = RegisterDevice(self, chip.table, self.registers, sinks.milliamps, self.refresh)
        worksheet = self.device.worksheet
        self.milliamps = self.device.outputs
        self.blinker = None if sinks.blink is None else Blinker(worksheet, sinks.blink, sinks.names, self.events)
        self.peak_ma = None if sinks.peak_ma is None else Formula(worksheet, sinks.peak_ma, count=1)  # all are alike
        self.interface = Interface(self.device)

    # The bus and the supply.

    def i2c_bus(self) -> Bus | None:
        return self.interface.bus

    def on_begin(self, start: Start) -> None:
        self.interface.begin(start.time, start.is_reset)
        self.device.review(start.time, [])

    def on_supply(self, time: int) -> None:
        if self.power == OFF:
            self.power_up(time, "the supply is back")

    def on_shutdown(self, time: int) -> None:
        self.interface.reset(time)
        self.device.review(time, [])

    def on_edge(self, time: int, changed: int) -> None:
        self.interface.edge(time, changed)

    def on_finish(self, time: int) -> None:
        self.interface.finish(time)

    def is_at_rest(self) -> bool:
        return self.interface.is_at_rest() and super().is_at_rest()

    def learned(self) -> CaptureFacts:
        return self.interface.learned(super().learned())

    # The LEDs.

    def refresh(self, time: int, cause: str) -> None:
        self.device.update()
        super().refresh(time, cause)
        if self.blinker is not None:
            self.blinker.publish(self.refreshed_at)

    def on_drive(self, time: int) -> None:
        """The datasheet's maximum is for the peak current, not for the mean."""
        if self.peak_ma is None:
            return
        self.peak_ma.update()
        peak = self.peak_ma.values[0] or 0.0
        most = self.sinks.most_ma
        if self.guard.update_alarm(RATINGS, "current", peak > most and any(self.milliamps.values)):
            cause = f"the outputs' peak current is {format_current(peak)}, over the maximum of {format_current(most)}"
            self.judge.report(RATINGS, time, cause, NOT_GUARANTEED)

    def currents(self) -> tuple[float | None, ...]:
        return tuple(self.milliamps.values)

    def why_dark(self, flowing: tuple[float | None, ...]) -> tuple[str, ...]:
        """What stops the whole chip comes first, then an LED's own fault, and then the registers."""
        if self.power is None:
            return ("",) * len(flowing)
        why_stopped = self.guard.why_stopped() or self.device.why_not_listening()
        if why_stopped:
            return (why_stopped,) * len(flowing)
        causes = self.milliamps.causes
        if not self.guard.is_armed:  # no LED has a fault, which saves asking a whole matrix
            return tuple(causes)
        states = [self.settings.word(led) for led in self.chip.leds]
        return tuple([cause if state == OK else state for cause, state in zip(causes, states)])

    def accuracy(self) -> tuple[Accuracy, ...]:
        return self.sinks.accuracy
