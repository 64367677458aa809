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
from .state.blink import Blinker
from .state.device import RegisterDevice
from .state.formulas import Formula, OutputFormula
from .table import Table


class DutyChip(Model):
    def __init__(self, chip: RegisterChip, outputs: DutyPins, setup: Setup) -> None:
        super().__init__(at_its_address(chip, setup), setup)
        self.outputs = outputs
        self.registers = RegisterFile(self)
        self.light = Duties(outputs.names, self.clock, self.events, outputs.means)
        self.device = self.make_device(chip.table, outputs.duty)
        sheet = self.device.sheet
        self.disabling: PwmInput | None = None  # the pin
        for pin in chip.facts.pins:
            if pin.dims:
                self.disabling = self.light.dim_by(self, pin.name, PwmRules(self.judge, None))
        self.while_disabled = OutputFormula(sheet, outputs.while_disabled or _dark, 1)
        self.remark = Formula(sheet, outputs.remark or _no_remark, 1)
        self.blinker = None if outputs.blink is None else Blinker(self.device, outputs.names, outputs.blink)
        self.interface = Interface(self.device)

    # What a chip may override.

    def make_device(self, table: Table, duty: Callable[[Any, int], Any]) -> RegisterDevice:
        return RegisterDevice(self, table, self.registers, duty, self.refresh)

    def drive(self) -> DutyDrive:
        """The formulas are up to date."""
        duties = self.device.outputs
        pins = tuple([PinDrive(duties.values[number], duties.causes[number]) for number in range(len(duties.values))])
        return DutyDrive(pins, self.disabled_drive(), self.outputs.frequency_hz, remark=self.remark.values[0] or "")

    def on_drive(self, time: int, drive: DutyDrive) -> None:
        """It holds from this time on."""

    # The rest.

    def disabled_drive(self) -> PinDrive:
        duty = self.while_disabled.values[0]
        cause = "" if self.disabling is None else f"{self.disabling.pin} is high"
        if duty is not None:
            return PinDrive(duty, cause)
        return PinDrive(None, f"high impedance, as {cause}" if self.while_disabled.causes[0] else "")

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

    def i2c_bus(self) -> Bus | None:
        return self.interface.bus

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        super().start(time, levels)
        is_reset = False
        if not self.device.has_lost_a_write:
            is_reset = assume_start(self, self.registers, 0, FirstLow.LONG if self.setup.live else None)
        self.interface.begin(time, is_reset)
        self.on_begin()
        self.device.refresh(time, "the start", [])

    def on_begin(self) -> None:
        """The registers have their first values."""

    def on_edge(self, time: int, changed: int) -> None:
        if self.disabling is not None and changed & self.disabling.mask:
            self.disabling.edge(time)
        self.interface.edge(time, changed)

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.light.interrupt(start)
        self.device.has_lost_a_write = True
        self.device.lose(start, None, "nothing was recorded")
        self.light.forget(start)
        self.start(end, levels)

    def on_finish(self, time: int) -> None:
        self.interface.finish(time)
        self.light.finish()

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def is_at_rest(self) -> bool:
        return self.interface.is_at_rest() and super().is_at_rest()

    def learned(self) -> CaptureFacts:
        return self.interface.learned(super().learned())


def _dark(fields: Any, number: int) -> float:
    return 0.0


def _no_remark(fields: Any, number: int) -> str:
    return ""
