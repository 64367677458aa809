"""A chip's pins, and the channel or the level that each one is connected to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ...emulators.core.facts import Chip, Pin
from ...traces.edges import PinSource
from ...traces.model import Channel, Signal
from ..common.chips import SUPPLY_PINS, command_pins

TIES = {"low": 0, "high": 1}
BUS_LINES = ("SCL", "SDA")  # the names of the first pins of every chip on I2C


class Wiring(NamedTuple):
    chip: Chip
    wires: dict[str, PinSource]  # by pin; a pin that is still open is missing
    supplies: dict[str, Channel]  # by setting
    reasons: list[str]  # what was chosen for the user, and why
    inverted: frozenset[str] = frozenset()  # the pins that the user has said are inverted
    given: tuple[str, ...] = ()  # the pins that the user has wired
    address: int | None = None  # on an I2C bus, where that is not the chip's usual one

    @property
    def i2c_address(self) -> int | None:
        return self.chip.i2c_address if self.address is None else self.address

    def channel_of(self, pin: str) -> Channel | None:
        """None for a pin that is tied, or still open."""
        wire = self.wires.get(pin)
        return wire.channel if wire else None

    def channels(self) -> list[Channel]:
        return self._channels_of(self.wires) + list(self.supplies.values())

    def analog_channels(self) -> list[Channel]:
        """Apart from the supplies."""
        return [channel for channel in self._channels_of(self.wires) if channel.analog]

    def command_channels(self) -> list[Channel]:
        """Those that tell this chip from another of its kind, as far as they are wired."""
        return self._channels_of(pin.name for pin in command_pins(self.chip))

    def output_channels(self) -> list[Channel]:
        return self._channels_of(pin.name for pin in self.chip.output_pins)

    def bus(self) -> tuple[Signal, ...]:
        """The same for all chips on one I2C bus, and empty for a chip that is on none."""
        return tuple(channel.signal for channel in self.command_channels()) if self.chip.speaks_i2c else ()

    def open_pins(self) -> list[Pin]:
        return [pin for pin in self.chip.pins if pin.name not in self.wires]

    def connected(self, pin: Pin, channel: Channel, why: str) -> Wiring:
        wire = PinSource(channel, pin.pull, pin.name in self.inverted)
        wiring = self._replace(wires={**self.wires, pin.name: wire})
        return wiring.noting(f"{pin.name} is taken to be {channel.name}: {why}.") if why else wiring

    def with_default_ties(self) -> Wiring:
        ties = {pin.name: PinSource(None, pin.tied) for pin in self.open_pins() if pin.tied is not None}
        reasons = [
            f"{name} is not captured, and is taken as tied {_source_of(wire)} (--pin {name}=CHANNEL)."
            for name, wire in ties.items()
        ]
        return self._replace(wires={**self.wires, **ties}, reasons=self.reasons + reasons)

    def in_pin_order(self) -> list[PinSource]:
        return [self.wires[pin.name] for pin in self.chip.pins]

    def with_input_levels(self) -> list[PinSource]:
        """In pin order. A bus has levels of its own, and an inverted channel does not show the pin's volts."""
        wires = self.in_pin_order()
        bus_lines = len(BUS_LINES) if self.chip.speaks_i2c else 0
        levels = self.chip.logic_levels_v or ()
        inputs = [wire if wire.is_inverted else wire._replace(input_v=levels) for wire in wires[bus_lines:]]
        return wires[:bus_lines] + inputs

    def uses(self, channel: Channel) -> bool:
        return any(channel.signal == other.signal for other in self.channels())

    def without(self, pin: str) -> Wiring:
        wires = {name: wire for name, wire in self.wires.items() if name != pin}
        reasons = [reason for reason in self.reasons if not reason.startswith(f"{pin} is taken")]
        return self._replace(wires=wires, reasons=reasons)

    def noting(self, *reasons: str) -> Wiring:
        return self._replace(reasons=[*self.reasons, *reasons])

    def names(self) -> dict[str, str]:
        """By pin, as --pin would give them."""
        pins = {pin.name: _source_of(self.wires[pin.name]) for pin in self.chip.pins if pin.name in self.wires}
        supplies = {pin: self.supplies[name].name for pin, name in SUPPLY_PINS.items() if name in self.supplies}
        return pins | supplies

    def _channels_of(self, pins: Iterable[str]) -> list[Channel]:
        return [channel for channel in map(self.channel_of, pins) if channel]


def idle_level(pin: Pin) -> int:
    """Where a board leaves it while the host does nothing."""
    return pin.pull if pin.tied is None else pin.tied


def _source_of(wire: PinSource) -> str:
    """The name of its channel, or of the level that it is tied to."""
    if wire.channel:
        return wire.channel.name
    return "high" if wire.level else "low"
