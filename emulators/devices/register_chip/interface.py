"""A register chip's pins: the bus, a reset, and inputs that its formulas read."""

from ...core.capture import CaptureFacts
from ...core.units import NEVER
from ...links.i2c.bus import Bus
from ...links.i2c.rules import SCL, SDA
from .bus.target import RegisterTarget
from .state.device import RegisterDevice


class Interface:
    def __init__(self, device: RegisterDevice) -> None:
        table = device.table
        masks = {pin.name: 1 << bit for bit, pin in enumerate(device.owner.chip.pins)}
        self.device = device
        self.owner = device.owner
        self.target = RegisterTarget(device)
        self.bus = Bus(device.owner, self.target)
        self.inputs = [(masks[name], table.slot(name).cell) for name in table.inputs]
        self.reset_pin = masks[table.reset_pin] if table.reset_pin else 0
        self.other_pins = self.reset_pin + sum([masks[name] for name in table.inputs])

    def begin(self, time: int, is_reset: bool) -> None:
        """The registers have their first values."""
        self.target.reset()
        self.device.latches.release_all()
        if is_reset:
            self.target.pointer.reset()
        self.device.held_in_reset_since = NEVER
        self._follow_pins(time)

    def edge(self, time: int, changed: int) -> None:
        if changed & self.other_pins:
            self.bus.catch_up(time)
            self._follow_pins(time)
            self.device.refresh(time, "a pin changed", [])
        if changed & (SCL | SDA):
            self.bus.edge(time, changed & (SCL | SDA))

    def reset(self, time: int) -> None:
        """By a pin, or by the supply."""
        self.target.on_shutdown(time)
        self.device.clear()
        self.target.pointer.reset()

    def finish(self, time: int) -> None:
        self.device.finish(time)
        self.target.addresses.finish()

    def is_at_rest(self) -> bool:
        """Nothing waits for a later write."""
        device = self.device
        addresses = self.target.addresses
        if addresses.turned_off is not None and not addresses.is_own_used:
            return False
        return device.sleep.set_at == NEVER and not (device.table.updates and device.latches.unupdated_since != NEVER)

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.target.addresses.learned(known)

    def _follow_pins(self, time: int) -> None:
        device = self.device
        levels = self.owner.levels
        for mask, cell in self.inputs:
            device.sheet.set(cell, 1 if levels & mask else 0)
        if not self.reset_pin or levels & self.reset_pin:
            device.held_in_reset_since = NEVER
        elif device.held_in_reset_since == NEVER:
            device.held_in_reset_since = time
            self.reset(time)
