"""Why some channels hold no I2C as they are wired: crossed, inverted, idle, or on an absurd time base."""

from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ...emulators.core.units import NS, format_time
from ...emulators.links.i2c.pins import BUS_PINS
from ...traces.edges import Wire
from ...traces.model import Channel
from ..common.text import printable
from ..replay.connections import Wiring
from .guess_pins import CLEAR_LEAD, namesakes
from .questions import check_command
from .trials import Trials

_MOST_TRIED = 8
_LEAST_EDGES = 18
_ABSURD_PULSE = 50 * NS


class Hint(NamedTuple):
    cause: str
    command: str = ""  # under which it decodes

    def lines(self) -> list[str]:
        return [self.cause + " Try:", "  " + self.command] if self.command else [self.cause]


def miswiring(trials: Trials, wiring: Wiring) -> Hint | None:
    """Another way to wire the same two channels, under which the traffic decodes."""
    scl, sda = wiring.wires["SCL"], wiring.wires["SDA"]
    if scl.channel is None or sda.channel is None:
        return None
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
            return Hint(cause + ".", _command(trials, other))
    return _absurd_time_base(trials, scl.channel)


def hint_for(trials: Trials, by_name: Wiring) -> Hint | None:
    """For a question: why the channels that may be a bus do not decode."""
    named = {pin.name: by_name.wires[pin.name] for pin in BUS_PINS if pin.name in by_name.wires}
    channels = [wire.channel for wire in named.values() if wire.channel]
    if idle := [printable(channel.name) for channel in channels if not trials.is_active(channel)]:
        return Hint(" and ".join(idle) + (" never changes." if len(idle) == 1 else " never change."))
    pins = [pin for pin in BUS_PINS if pin.name not in named]
    free = [channel for channel in trials.active if not by_name.uses(channel)]
    choices = [namesakes(trials, by_name, pin) or (free if len(free) == len(pins) else []) for pin in pins]
    for chosen in islice(product(*choices), _MOST_TRIED):
        trial = by_name
        for pin, channel in zip(pins, chosen):
            trial = trial.connected(pin, channel, "")
        if len(set(chosen)) == len(chosen) and (hint := miswiring(trials, trial)) and (hint.command or named):
            return hint
    return None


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
    return printable(check_command(trials, wiring.chip, pins, inverted, wiring.address))


def _absurd_time_base(trials: Trials, clock: Channel) -> Hint | None:
    times = trials.beginning_of(clock).times[1:]
    if len(times) < _LEAST_EDGES or (usual := float(np.median(np.diff(times)))) >= _ABSURD_PULSE:
        return None
    return Hint(f"SCL changes every {format_time(usual, 3)}, too fast for I2C. {trials.trace.time_base_remedy()}")
