"""The pins as a VCD, with each chip's outputs beside them."""

import heapq
import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from vcd import VCDWriter

from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Outputs
from ...harness import Event
from ...harness.frontend import Replay

_PIECE_CHARACTERS = 1 << 16
_MOST_SIGNALS = 1024  # of one output
_PINS = "pins"
_EMULATED = "emulated"


class Part(NamedTuple):
    """One chip's share of the file."""

    name: str
    events: Iterator[Event]
    pins: Replay  # a pass that has not begun, of which only the edges are read
    final: dict[str, Event]  # the last event of each output

    @property
    def chip(self) -> Chip:
        return self.pins.wiring.chip


class Change(NamedTuple):
    time_ps: int
    values: dict[str, float | str] | None  # None: nothing was recorded from here
    scope: str


def as_vcd(parts: list[Part]) -> Iterator[str]:
    prefixes = _prefixes(parts)
    streams = [_pin_changes(part.pins, prefix + _PINS) for part, prefix in zip(parts, prefixes)]
    streams += [_state_changes(part, prefix + _EMULATED) for part, prefix in zip(parts, prefixes)]
    changes = heapq.merge(*streams, key=attrgetter("time_ps"))
    first = next(changes)
    pins = parts[0].pins
    is_in_ns = pins.trace.resolution_ps > 0 and pins.trace.resolution_ps % 1000 == 0 == pins.stream.start_ps % 1000
    tick = 1000 if is_in_ns else 1
    zero = min(first.time_ps // tick, 0)  # a VCD's times cannot be negative
    now = first.time_ps // tick - zero
    text = io.StringIO()
    text.write(_preamble(parts, zero))
    timescale = "1 ns" if is_in_ns else "1 ps"
    writer = VCDWriter(text, timescale, date="", comment=_comment(parts), version="ledwire", init_timestamp=now)
    signals: dict[tuple[str, str], Any] = {}
    for part, prefix in zip(parts, prefixes):
        signals |= _declare(writer, part, prefix)
    for time_ps, values, scope in chain([first], changes):
        now = max(now, time_ps // tick - zero)
        if values is None:
            writer.dump_off(now)
        for name, value in (values or {}).items():
            if (scope, name) in signals:
                writer.change(signals[scope, name], now, value)
        if values and scope.endswith(_PINS):
            writer.dump_on(now)
        if text.tell() > _PIECE_CHARACTERS:
            yield text.getvalue()
            text.seek(0)
            text.truncate()
    writer.close(None if pins.is_open_ended else max(now, pins.end_ps // tick - zero))
    yield text.getvalue()


def _prefixes(parts: list[Part]) -> list[str]:
    """The first chip's scopes are at the top, as when it is alone. Each further chip has a scope of its own."""
    scopes = [_PINS, _EMULATED]
    for part in parts[1:]:
        scope = re.sub(r"[^A-Za-z0-9_]", "_", part.name)
        while scope in scopes:
            scope += "_"
        scopes.append(scope)
    return ["", *(f"{scope}." for scope in scopes[2:])]


def _preamble(parts: list[Part], zero: int) -> str:
    text = f"$timezero {zero} $end\n" if zero else ""
    rate = parts[0].pins.trace.sample_rate
    if not rate:
        return text
    count = sum(len(part.chip.pins) for part in parts)
    # In the words that sigrok's VCD has, so that the file is judged as the capture is.
    return text + f"$comment Acquisition with {count}/{count} channels at {float(rate):.3f} Hz $end\n"


def _comment(parts: list[Part]) -> str:
    units = ["duties are in per cent" if one.chip.duty_pins else "currents are in mA" for one in parts]
    return f"The pins are captured. The rest is emulated, not measured; {' and '.join(dict.fromkeys(units))}."


def _declare(writer: VCDWriter, part: Part, prefix: str) -> dict[tuple[str, str], Any]:
    chip = part.chip
    pins = prefix + _PINS
    emulated = prefix + _EMULATED
    signals: dict[tuple[str, str], Any] = {}
    for pin in chip.pins:
        signals[pins, pin.name] = writer.register_var(pins, pin.name, "wire", 1)
    for output in Outputs(chip).declared:
        names = output.names_in(chip, part.final[output.kind]) if output.kind in part.final else ()
        for name in names[:_MOST_SIGNALS]:
            if variable := output.vcd_variable(chip, name):
                signals[emulated, name] = writer.register_var(emulated, name, *variable, init=output.vcd_value(None))
    return signals


def _pin_changes(replay: Replay, scope: str) -> Iterator[Change]:
    pins = replay.wiring.chip.pins

    @cache
    def values(levels: int) -> dict[str, float | str] | None:
        return {pin.name: levels >> bit & 1 for bit, pin in enumerate(pins)} if levels < replay.stream.gap else None

    yield Change(replay.start_ps, values(replay.stream.initial), scope)
    for edges in map(replay.window.edges, replay.stream):
        for time, levels in zip(edges.times.tolist(), edges.levels.tolist()):
            yield Change(time, values(levels), scope)


def _state_changes(part: Part, scope: str) -> Iterator[Change]:
    chip = part.chip
    outputs = Outputs(chip)
    for event in part.events:
        if output := outputs.of(event.kind):
            pairs = zip(output.names_in(chip, event), output.values(event))
            values = {name: output.vcd_value(value) for name, value in pairs if output.vcd_variable(chip, name)}
            yield Change(event.start_ps, values, scope)
