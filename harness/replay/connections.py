"""A chip's pins, and the channel or the level that each one is connected to."""

from __future__ import annotations

from typing import NamedTuple

from ...emulators.core.facts import Chip, Pin
from ...traces.edges import Wire
from ...traces.model import Channel

TIES = {"low": 0, "high": 1}
SUPPLY_PINS = {"VIN": "vin"}  # analog pins, and the setting that each one stands for


class Wiring(NamedTuple):
    chip: Chip
    wires: dict[str, Wire]  # by pin; a pin that is still open is missing
    supplies: dict[str, Channel]  # by setting
    reasons: list[str]  # what was chosen for the user, and why
    inverted: frozenset[str] = frozenset()  # the pins that the user has said are

    def open_pins(self) -> list[Pin]:
        return [pin for pin in self.chip.pins if pin.name not in self.wires]

    def connected(self, pin: Pin, channel: Channel, why: str) -> Wiring:
        reasons = [*self.reasons, f"{pin.name} is taken to be {channel.name}: {why}."] if why else self.reasons
        wire = Wire(channel, pin.pull, pin.name in self.inverted)
        return self._replace(wires={**self.wires, pin.name: wire}, reasons=reasons)

    def with_default_ties(self) -> Wiring:
        ties = {pin.name: Wire(None, pin.tied) for pin in self.open_pins() if pin.tied is not None}
        reasons = [
            f"{name} is not captured, and is taken as tied {list(TIES)[wire.level]} (--pin {name}=CHANNEL)."
            for name, wire in ties.items()
        ]
        return self._replace(wires={**self.wires, **ties}, reasons=self.reasons + reasons)

    def in_pin_order(self) -> list[Wire]:
        return [self.wires[pin.name] for pin in self.chip.pins]

    def with_input_levels(self) -> list[Wire]:
        """In pin order. A bus has levels of its own, and an inverted channel does not show the pin's volts."""
        wires, on_a_bus = self.in_pin_order(), 2 if self.chip.speaks_i2c else 0
        levels = self.chip.logic_levels_v or ()
        return wires[:on_a_bus] + [one if one.is_inverted else one._replace(input_v=levels) for one in wires[on_a_bus:]]

    def uses(self, channel: Channel) -> bool:
        taken = [wire.channel for wire in self.wires.values() if wire.channel] + list(self.supplies.values())
        return any(channel.signal == other.signal for other in taken)

    def names(self) -> dict[str, str]:
        wires = [(pin, self.wires[pin.name]) for pin in self.chip.pins if pin.name in self.wires]
        names = {pin.name: wire.channel.name if wire.channel else list(TIES)[wire.level] for pin, wire in wires}
        return names | {pin: self.supplies[name].name for pin, name in SUPPLY_PINS.items() if name in self.supplies}
