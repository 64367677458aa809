"""Why some channels hold no I2C as they are wired: crossed, inverted, idle, or on an absurd time base."""

from __future__ import annotations

import numpy as np

from ...emulators.chips import i2c
from ...emulators.core.units import NS, format_time
from ...traces.edges import Wire
from ...traces.model import Channel
from ..common.text import printable
from ..replay.connections import Wiring
from .guess_pins import CLEAR_LEAD, check_command, namesakes
from .trials import Trials

_LEAST_EDGES = 18
_ABSURD_PULSE = 50 * NS


def miswiring(trials: Trials, wiring: Wiring) -> str:
    """Another way to wire the same two channels, under which the traffic decodes. Empty if there is none."""
    scl, sda = wiring.wires["SCL"], wiring.wires["SDA"]
    if scl.channel is None or sda.channel is None:
        return ""
    swapped = {"SCL": sda, "SDA": scl}
    for wires, cause in (
        (swapped, "SCL and SDA seem to be swapped, since the traffic decodes the other way round"),
        ({"SDA": _flipped(sda)}, _inverted_cause("SDA", sda)),
        ({"SCL": _flipped(scl)}, _inverted_cause("SCL", scl)),
        ({"SCL": _flipped(scl), "SDA": _flipped(sda)}, "The traffic decodes with both lines inverted"),
    ):
        other = wiring._replace(wires=wiring.wires | wires)
        evidence = trials.evidence(other)
        even = [command for command in evidence.commands if command.is_even]
        explains_nearly_all = evidence.explained_edges >= CLEAR_LEAD * evidence.other_edges
        if explains_nearly_all and len(even) > CLEAR_LEAD * len(trials.evidence(wiring).commands):
            return f"{cause}. Try: {_command(trials, other)}"
    return _absurd_time_base(trials, scl.channel)


def hint_for(trials: Trials, by_name: Wiring) -> str:
    """For a question, where names point at a bus: why its lines do not decode."""
    named = {pin.name: by_name.wires[pin.name] for pin in i2c.BUS_PINS if pin.name in by_name.wires}
    channels = [wire.channel for wire in named.values() if wire.channel]
    if idle := [printable(channel.name) for channel in channels if not trials.is_active(channel)]:
        return " and ".join(idle) + (" never changes." if len(idle) == 1 else " never change.")
    if len(named) == len(i2c.BUS_PINS):
        return miswiring(trials, by_name)
    trial = by_name
    for pin in [pin for pin in i2c.BUS_PINS if pin.name not in named]:
        alike = namesakes(trials, trial, pin)
        if len(alike) != 1:
            return ""
        trial = trial.connected(pin, alike[0], "")
    return miswiring(trials, trial)


def _flipped(wire: Wire) -> Wire:
    return wire._replace(is_inverted=not wire.is_inverted)


def _inverted_cause(pin: str, wire: Wire) -> str:
    name = printable(wire.channel.name) if wire.channel else pin
    if wire.is_inverted:
        return f"{name} decodes as {pin} only if it is not inverted"
    return f"{name} decodes as {pin} when it is inverted, as an output enable does"


def _command(trials: Trials, wiring: Wiring) -> str:
    pins = {name: wire.channel.name for name, wire in wiring.wires.items() if wire.channel}
    inverted = [name for name, wire in wiring.wires.items() if wire.is_inverted]
    return printable(check_command(trials, wiring.chip, pins, inverted))


def _absurd_time_base(trials: Trials, clock: Channel) -> str:
    times = trials.beginning_of(clock).times[1:]
    if len(times) < _LEAST_EDGES or (usual := float(np.median(np.diff(times)))) >= _ABSURD_PULSE:
        return ""
    return f"SCL changes every {format_time(usual, 3)}, too fast for I2C. {trials.trace.time_base_remedy()}"
