"""Which channel is which pin, as far as the user and the names say."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from ...emulators.core.errors import UsageError, nearest, pick
from ...emulators.core.facts import Chip, Pin
from ...traces.edges import Wire
from ...traces.model import Channel, Trace
from ..common.text import listing

TIES = {"low": 0, "high": 1}
SUPPLY_PINS = {"VIN": "vin"}  # analog pins, and the setting that each one stands for
_BIT = re.compile(r"(.+?)\s*\[(-?\d{1,9})\]")
_SEPARATORS = str.maketrans("", "", " _/-")
_INVERTED = {"n", "b", "l", "not"}


class NoSuchPin(UsageError):
    """The chip lacks a pin that the user gave."""


class Wiring(NamedTuple):
    chip: Chip
    wires: dict[str, Wire]  # by pin; a pin that is still open is missing
    supplies: dict[str, Channel]  # by setting
    reasons: list[str]  # what was chosen for the user, and why

    def open_pins(self) -> list[Pin]:
        return [pin for pin in self.chip.pins if pin.name not in self.wires]

    def connected(self, pin: Pin, channel: Channel, why: str) -> Wiring:
        reasons = [*self.reasons, f"{pin.name} is taken to be {channel.name}: {why}."] if why else self.reasons
        return self._replace(wires={**self.wires, pin.name: Wire(channel, pin.pull)}, reasons=reasons)

    def with_default_ties(self) -> Wiring:
        ties = {pin.name: Wire(None, pin.tied) for pin in self.open_pins() if pin.tied is not None}
        reasons = [f"{name} is not captured, and is taken as tied high (--pin {name}=CHANNEL)." for name in ties]
        return self._replace(wires={**self.wires, **ties}, reasons=self.reasons + reasons)

    def in_pin_order(self) -> list[Wire]:
        return [self.wires[pin.name] for pin in self.chip.pins]

    def uses(self, channel: Channel) -> bool:
        taken = [wire.channel for wire in self.wires.values() if wire.channel] + list(self.supplies.values())
        return any(_same_signal(channel, other) for other in taken)

    def names(self) -> dict[str, str]:
        wires = [(pin, self.wires[pin.name]) for pin in self.chip.pins if pin.name in self.wires]
        names = {pin.name: wire.channel.name if wire.channel else list(TIES)[wire.level] for pin, wire in wires}
        return names | {pin: self.supplies[name].name for pin, name in SUPPLY_PINS.items() if name in self.supplies}


def wire_by_name(trace: Trace, chip: Chip, given: Mapping[str, str]) -> Wiring:
    wiring = Wiring(chip, {}, {}, [])
    spellings = {name: pin for pin in chip.pins for name in (pin.name, *pin.aliases)}
    known = [pin.name for pin in chip.pins] + (list(SUPPLY_PINS) if chip.leds else [])
    for typed, target in given.items():
        if not isinstance(target, str):
            raise UsageError(f"{typed} cannot be {target!r}. Give a channel's name, or 'high' or 'low'.")
        try:
            name = typed.strip().upper() if typed.strip().upper() in spellings else pick("pin", typed, known, chip.name)
        except UsageError as error:
            raise NoSuchPin(str(error)) from None
        if name in SUPPLY_PINS:
            wiring.supplies[SUPPLY_PINS[name]] = channel = find_channel(trace, target)
            if not channel.analog:
                raise UsageError(f"{trace.name}: {channel.name} is a logic channel. {name} needs an analog one.")
        elif target.strip().lower() in TIES and target not in [channel.name for channel in trace.channels]:
            wiring.wires[spellings[name].name] = Wire(None, TIES[target.strip().lower()])
        else:
            wiring = wiring.connected(spellings[name], find_channel(trace, target), "")
    clock, data = (wiring.wires.get(name, Wire(None, 0)).channel for name in ("SCL", "SDA"))
    if clock and data and _same_signal(clock, data):
        raise UsageError("SCL and SDA cannot be the same signal. Give each its own channel.")
    for closeness in range(3):
        for pin in wiring.open_pins():
            wiring = _by_likeness(trace, wiring, pin, closeness)
    for pin in wiring.open_pins():
        if pin.name in trace.roles and not wiring.uses(channel := find_channel(trace, trace.roles[pin.name])):
            wiring = wiring.connected(pin, channel, "the file's own decoder settings say so")
    return wiring


def find_channel(trace: Trace, name: str) -> Channel:
    """By its whole name, the end of its hierarchical name, or as a bit of a vector."""
    matches = _named(trace, name.strip())
    if not matches and (bit := _BIT.fullmatch(name.strip())):
        vectors = _named(trace, bit[1])
        matches = [chosen for vector in vectors if not vector.analog and (chosen := vector.select(int(bit[2])))]
        if vectors and not matches:
            low, high = sorted(vectors[0].numbering)
            raise UsageError(f"{trace.name}: {vectors[0].name} has no bit {bit[2]}. It has bits {low} to {high}.")
    names = [channel.name for channel in trace.channels]
    if not matches:
        leaves = [_leaf(known) for known in names[:2000]]
        raise UsageError(f"{trace.name}: no channel '{name}'.{nearest(name, leaves)} It has: {listing(names)}.")
    if not all(_same_signal(matches[0], other) for other in matches):
        found = listing([channel.name for channel in matches])
        raise UsageError(
            f"{trace.name}: '{name}' fits several channels: {found}. Give more of the name, or rename one."
        )
    if matches[0].width > 1:
        bit_name = f"{name}[{matches[0].numbering[1]}]"
        raise UsageError(
            f"{trace.name}: {matches[0].name} is {matches[0].width} bits wide. Choose one, like {bit_name}."
        )
    return matches[0]


def _named(trace: Trace, name: str) -> list[Channel]:
    for wanted, fold in ((name, str), (name.lower(), str.lower)):
        if exact := [channel for channel in trace.channels if fold(channel.name) == wanted]:
            return exact
        if endings := [c for c in trace.channels if fold(c.name).endswith(("." + wanted, "/" + wanted))]:
            return endings
    return []


def _by_likeness(trace: Trace, wiring: Wiring, pin: Pin, closeness: int) -> Wiring:
    """Closeness 0 is the pin's own name, 1 another name for it, and 2 its name as a word in a longer one."""
    names = [name.lower() for name in (pin.aliases if closeness == 1 else (pin.name,))]

    squeezed = [_squeezed(name) for name in names]

    def fits(channel: Channel) -> bool:
        leaf = _leaf(channel.name).lower()
        if closeness < 2:
            return _squeezed(leaf) in squeezed
        words = re.split(r"[\s_/()\[\]:-]+", leaf) if names[0] in leaf else []
        return names[0] in words and not _INVERTED & set(words) and not leaf.startswith("/")

    matches = [c for c in trace.channels if c.width == 1 and fits(c) and not wiring.uses(c)]
    matches = [channel for channel in matches if not channel.analog] or matches
    depth = min((channel.name.count(".") for channel in matches), default=0)
    topmost = [channel for channel in matches if channel.name.count(".") == depth]
    if not matches:
        return wiring
    if not all(_same_signal(topmost[0], other) for other in topmost):
        if closeness == 2:
            return wiring
        found = listing([channel.name for channel in topmost])
        raise UsageError(f"{trace.name}: {pin.name} could be any of {found}. Choose one with --pin {pin.name}=CHANNEL.")
    if not all(_same_signal(topmost[0], other) for other in matches):
        return wiring.connected(pin, topmost[0], "of the channels named so, it is highest in the hierarchy")
    return wiring.connected(pin, topmost[0], "its name fits" if closeness else "")


def _same_signal(one: Channel, other: Channel) -> bool:
    return one.signal == other.signal


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _squeezed(name: str) -> str:
    return name[:1] + name[1:].translate(_SEPARATORS)
