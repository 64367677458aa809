"""A chip's pins, and the channel or the level that each one is connected to."""

from __future__ import annotations

from typing import NamedTuple

from ...emulators.core.facts import Chip, Pin
from ...traces.edges import Wire
from ...traces.model import Channel, Signal
from ..common.chips import SUPPLY_PINS, command_pins

TIES = {"low": 0, "high": 1}


class Wiring(NamedTuple):
    chip: Chip
    wires: dict[str, Wire]  # by pin; a pin that is still open is missing
    supplies: dict[str, Channel]  # by setting
    reasons: list[str]  # what was chosen for the user, and why
    inverted: frozenset[str] = frozenset()  # the pins that the user has said are
    given: tuple[str, ...] = ()  # the pins that the user has wired
    address: int | None = None  # on an I2C bus, where that is not the chip's usual one

    @property
    def i2c_address(self) -> int | None:
        return self.chip.i2c_address if self.address is None else self.address

    def channels(self) -> list[Channel]:
        return [wire.channel for wire in self.wires.values() if wire.channel] + list(self.supplies.values())

    def command_channels(self) -> list[Channel]:
        """Those that tell this chip from another of its kind, as far as they are wired."""
        wires = [self.wires.get(pin.name) for pin in command_pins(self.chip)]
        return [wire.channel for wire in wires if wire and wire.channel]

    def output_channels(self) -> list[Channel]:
        wires = [self.wires.get(pin.name) for pin in self.chip.output_pins]
        return [wire.channel for wire in wires if wire and wire.channel]

    def bus(self) -> tuple[Signal, ...]:
        """The same for all chips on one I2C bus, and empty for a chip that is on none."""
        return tuple(channel.signal for channel in self.command_channels()) if self.chip.speaks_i2c else ()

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
        return any(channel.signal == other.signal for other in self.channels())

    def without(self, pin: str) -> Wiring:
        wires = {name: wire for name, wire in self.wires.items() if name != pin}
        reasons = [reason for reason in self.reasons if not reason.startswith(f"{pin} is taken")]
        return self._replace(wires=wires, reasons=reasons)

    def noting(self, *reasons: str) -> Wiring:
        return self._replace(reasons=[*self.reasons, *reasons])

    def names(self) -> dict[str, str]:
        wires = [(pin, self.wires[pin.name]) for pin in self.chip.pins if pin.name in self.wires]
        names = {pin.name: wire.channel.name if wire.channel else list(TIES)[wire.level] for pin, wire in wires}
        return names | {pin: self.supplies[name].name for pin, name in SUPPLY_PINS.items() if name in self.supplies}
