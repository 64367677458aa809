"""A register chip's pins: the bus, a reset, and inputs that its formulas read."""

from ...core.capture import CaptureFacts
from ...links.i2c.bus import Bus
from ...links.i2c.rules import SCL, SDA
from .bus.target import RegisterTarget
from .state.device import RegisterDevice


class Interface:
    """An emulator calls `begin`, then `edge` for each change, then `finish`. After a gap, it calls `begin` again."""

    def __init__(self, device: RegisterDevice) -> None:
        table = device.table
        owner = device.owner
        masks = {pin.name: 1 << bit for bit, pin in enumerate(owner.chip.pins)}
        self.device = device
        self.owner = owner
        self.target = RegisterTarget(device)
        self.bus = Bus(owner, self.target)
        self.inputs = [(masks[name], table.slot(name)) for name in table.inputs]
        self.reset_pin = masks[table.reset_pin] if table.reset_pin else 0
        self.other_pins = self.reset_pin + sum([masks[name] for name in table.inputs])  # than the bus

    def begin(self, time: int, is_reset: bool) -> None:
        """The registers have their first values."""
        self.target.begin(is_reset)
        self.device.begin()
        self._follow_other_pins(time)

    def edge(self, time: int, changed: int) -> None:
        if changed & self.other_pins:
            self.bus.catch_up(time)
            self._follow_other_pins(time)
            self.device.refresh(time, "a pin changed", [])
        if changed & (SCL | SDA):
            self.bus.edge(time, changed & (SCL | SDA))

    def reset(self, time: int) -> None:
        """By a pin, or by the supply."""
        self.target.on_shutdown(time)
        self.device.clear()

    def finish(self, time: int) -> None:
        self.device.finish(time)
        self.target.finish()

    def is_at_rest(self) -> bool:
        """Nothing waits for a later write."""
        return self.target.is_at_rest() and self.device.is_at_rest()

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.target.learned(known)

    def _follow_other_pins(self, time: int) -> None:
        levels = self.owner.levels
        for mask, slot in self.inputs:
            self.device.set_state(slot, 1 if levels & mask else 0)
        was_low = self.device.is_reset_pin_low
        is_low = self.reset_pin != 0 and not levels & self.reset_pin
        self.device.follow_reset_pin(is_low)
        if is_low and not was_low:
            self.reset(time)
