"""The emulator of a register chip whose outputs switch a voltage."""

from collections.abc import Callable
from typing import Any

from ...core.capture import CaptureFacts
from ...core.events import Event
from ...core.settings import Setup
from ...links.i2c.bus import Bus
from ...links.pwm.input import PwmInput
from ...links.pwm.rules import PwmRules
from ...links.start import FirstLow
from ..model import Model
from ..outputs.duties import Duties, DutyDrive, PinDrive
from ..outputs.mixer import Mixer
from ..registers import RegisterFile
from ..start import assume_start
from .chip import DutyPins, RegisterChip, at_its_address
from .interface import Interface
from .state.device import RegisterDevice
from .state.formulas import Blinker, Formula, OutputFormula
from .table import Table


class DutyChip(Model):
    """A table needs nothing more. A chip that does things in time overrides these, which are called in this order:

    1. `make_device`, once. That is inside this `__init__`, so the rest of the subclass's own has not yet run.
    2. `on_begin`, at the start of the capture and after each gap. A `refresh` follows.
    3. `drive` and then `on_drive`, in each `refresh`. The device asks for one whenever the outputs may have changed.
    """

    def __init__(self, chip: RegisterChip, duty_pins: DutyPins, setup: Setup) -> None:
        super().__init__(at_its_address(chip, setup), setup)
        self.duty_pins = duty_pins
        self.registers = RegisterFile(self)
        self.light = Duties(duty_pins.names, self.clock, self.events, duty_pins.means)
        self.device = self.make_device(chip.table, duty_pins.duty)
        self.disabling_input: PwmInput | None = None  # such as OE
        for pin in chip.facts.pins:
            if pin.dims:
                self.disabling_input = self.light.dim_by(self, pin.name, PwmRules(self.judge, None))

        worksheet = self.device.worksheet
        self.duties = self.device.outputs
        # These two are the same for every output.
        self.while_disabled = OutputFormula(worksheet, duty_pins.while_disabled or _dark, count=1)
        self.remark = Formula(worksheet, duty_pins.remark or _no_remark, count=1)
        blink = duty_pins.blink
        self.blinker = None if blink is None else Blinker(worksheet, blink, duty_pins.names, self.events)
        self.interface = Interface(self.device)

    # What a chip may override.

    def make_device(self, table: Table, duty: Callable[[Any, int], Any]) -> RegisterDevice:
        return RegisterDevice(self, table, self.registers, duty, self.refresh)

    def on_begin(self, after_gap: bool) -> None:
        """The registers have their first values."""

    def drive(self) -> DutyDrive:
        """What the pins do. The formulas are up to date, and this must change nothing."""
        duties = self.duties
        pins = tuple([PinDrive(duties.values[number], duties.causes[number]) for number in range(len(duties.values))])
        return DutyDrive(pins, self.disabled_drive(), self.duty_pins.frequency_hz, remark=self.remark.values[0] or "")

    def on_drive(self, time: int, drive: DutyDrive) -> None:
        """The pins do that from this time on."""

    # What a chip calls.

    def disabled_drive(self) -> PinDrive:
        """What every pin does while the disabling pin is high."""
        duty = self.while_disabled.values[0]
        cause = "" if self.disabling_input is None else f"{self.disabling_input.pin} is high"
        if duty is not None:
            return PinDrive(duty, cause)
        # The formula has a cause only if it gave None itself, and not for want of a register.
        is_floating = self.while_disabled.causes[0] != ""
        return PinDrive(None, f"high impedance, as {cause}" if is_floating else "")

    def refresh(self, time: int, cause: str) -> None:
        self.device.update()
        self.while_disabled.update()
        self.remark.update()
        drive = self.drive()
        self.registers.publish(time)
        self.light.drive(time, drive)
        if self.blinker is not None:
            self.blinker.publish(time)
        self.on_drive(time, drive)

    # What a host calls.

    def i2c_bus(self) -> Bus | None:
        return self.interface.bus

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        super().start(time, levels)
        first_low = FirstLow.LONG if self.setup.live else None  # a live emulator begins with its supply
        is_reset = assume_start(self, self.registers, enable_pins=0, first_low=first_low)
        self._begin(time, is_reset, after_gap=False)

    def on_edge(self, time: int, changed: int) -> None:
        if self.disabling_input is not None and changed & self.disabling_input.mask:
            self.disabling_input.edge(time)
        self.interface.edge(time, changed)

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.light.interrupt(start)
        self.device.lose_to_a_gap(start)
        self.light.forget(start)
        super().start(end, levels)
        self._begin(end, is_reset=False, after_gap=True)

    def on_finish(self, time: int) -> None:
        self.interface.finish(time)
        self.light.finish()

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def is_at_rest(self) -> bool:
        return self.interface.is_at_rest() and super().is_at_rest()

    def learned(self) -> CaptureFacts:
        return self.interface.learned(super().learned())

    def _begin(self, time: int, is_reset: bool, after_gap: bool) -> None:
        self.interface.begin(time, is_reset)
        self.on_begin(after_gap)
        self.device.refresh(time, "the start", [])


def _dark(fields: Any, number: int) -> float:
    return 0.0


def _no_remark(fields: Any, number: int) -> str:
    return ""
