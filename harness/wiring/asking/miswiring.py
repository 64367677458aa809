"""Why some channels hold no I2C as they are wired: crossed, inverted, idle, or on an absurd time base."""

from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ....emulators.core.units import NS, format_time
from ....emulators.links.i2c.pins import BUS_PINS
from ....traces.edges import PinSource
from ....traces.model import Channel
from ...common.text import printable
from ...replay.connections import Wiring
from ..guess_pins import CLEAR_LEAD, free_channels, namesakes, with_pins_on
from ..trials import Trials
from .questions import check_command

_MOST_TRIED = 8  # pairs of channels; each takes five trials
_LEAST_EDGES = 18  # of one byte
_ABSURD_PULSE = 50 * NS  # a device drops shorter ones as spikes


class Hint(NamedTuple):
    cause: str
    command: str = ""  # under which it decodes

    def lines(self) -> list[str]:
        return [self.cause + " Try:", "  " + self.command] if self.command else [self.cause]


def miswiring(trials: Trials, wiring: Wiring) -> Hint | None:
    """Another way to wire the same two channels, under which the traffic decodes."""
    scl = wiring.wires["SCL"]
    sda = wiring.wires["SDA"]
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
        if _decodes_far_better(trials, other, wiring):
            return Hint(cause + ".", _command(trials, other))
    return _absurd_time_base(trials, scl.channel)


def _decodes_far_better(trials: Trials, other: Wiring, wiring: Wiring) -> bool:
    evidence = trials.evidence(other)
    explains_nearly_all = evidence.explained_edges >= CLEAR_LEAD * evidence.other_edges
    return explains_nearly_all and len(evidence.even) > CLEAR_LEAD * len(trials.evidence(wiring).commands)


def hint_for(trials: Trials, by_name: Wiring) -> Hint | None:
    """For a question: why the channels that may be a bus do not decode."""
    named = {pin.name: by_name.wires[pin.name] for pin in BUS_PINS if pin.name in by_name.wires}
    channels = [wire.channel for wire in named.values() if wire.channel]
    if idle := [printable(channel.name) for channel in channels if not trials.is_active(channel)]:
        return Hint(" and ".join(idle) + (" never changes." if len(idle) == 1 else " never change."))
    pins = [pin for pin in BUS_PINS if pin.name not in named]
    free = free_channels(trials, by_name)
    if_unnamed = free if len(free) == len(pins) else []  # only where there is nothing else that they could be
    choices = [namesakes(trials, by_name, pin) or if_unnamed for pin in pins]
    for chosen in islice(product(*choices), _MOST_TRIED):
        if len(set(chosen)) < len(chosen):
            continue
        hint = miswiring(trials, with_pins_on(by_name, pins, chosen))
        if hint and (hint.command or named):  # with no name, fast edges alone do not suggest a bus
            return hint
    return None


def _flipped(wire: PinSource) -> PinSource:
    return wire._replace(is_inverted=not wire.is_inverted)


def _inverted_cause(pin: str, wire: PinSource) -> str:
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
    if len(times) < _LEAST_EDGES:
        return None
    usual = float(np.median(np.diff(times)))
    if usual >= _ABSURD_PULSE:
        return None
    return Hint(f"SCL changes every {format_time(usual, 3)}, too fast for I2C. {trials.trace.time_base_remedy()}")
