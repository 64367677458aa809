"""The pins as a VCD, with the chip's outputs beside them."""

import heapq
import io
from collections.abc import Iterator
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from vcd import VCDWriter

from ...harness import Event
from ...harness.frontend import Outputs, Replay

_PIECE_CHARACTERS = 1 << 16
_MOST_SIGNALS = 1024  # of one output


class Change(NamedTuple):
    time_ps: int
    values: dict[str, float | str] | None  # None: nothing was recorded from here
    scope: str = "pins"


def as_vcd(events: Iterator[Event], pins: Replay, final: dict[str, Event]) -> Iterator[str]:
    """`pins` is a pass that has not begun. Only its edges are read, beside the pass that gives the events.

    `final` holds the last event of each output.
    """
    outputs = Outputs(pins.wiring.chip)
    changes = heapq.merge(_pin_changes(pins), _state_changes(events, outputs), key=attrgetter("time_ps"))
    first = next(changes)
    chip, text, rate = pins.wiring.chip, io.StringIO(), pins.trace.sample_rate
    is_in_ns = pins.trace.resolution_ps > 0 and pins.trace.resolution_ps % 1000 == 0 == pins.stream.start_ps % 1000
    tick = 1000 if is_in_ns else 1
    zero = min(first.time_ps // tick, 0)  # a VCD's times cannot be negative
    if zero:
        text.write(f"$timezero {zero} $end\n")
    if rate:  # in the words that sigrok's VCD has, so that the file is judged as the capture is
        text.write(
            f"$comment Acquisition with {len(chip.pins)}/{len(chip.pins)} channels at {float(rate):.3f} Hz $end\n"
        )
    now = first.time_ps // tick - zero
    units = "duties are in per cent" if chip.duty_pins else "currents are in mA"
    comment = f"The pins are captured. The rest is emulated, not measured; {units}."
    writer = VCDWriter(
        text, "1 ns" if is_in_ns else "1 ps", date="", comment=comment, version="ledwire", init_timestamp=now
    )
    signals = {("pins", pin.name): writer.register_var("pins", pin.name, "wire", 1) for pin in chip.pins}
    for output in outputs.declared:
        for name in output.names_in(chip, final[output.kind])[:_MOST_SIGNALS] if output.kind in final else ():
            if variable := output.vcd_variable(chip, name):
                unknown = output.vcd_value(None)
                signals["emulated", name] = writer.register_var("emulated", name, *variable, init=unknown)
    for time_ps, values, scope in chain([first], changes):
        now = max(now, time_ps // tick - zero)
        if values is None:
            writer.dump_off(now)
        for name, value in (values or {}).items():
            if (scope, name) in signals:
                writer.change(signals[scope, name], now, value)
        if values and scope == "pins":
            writer.dump_on(now)
        if text.tell() > _PIECE_CHARACTERS:
            yield text.getvalue()
            text.seek(0)
            text.truncate()
    writer.close(None if pins.is_open_ended else max(now, pins.end_ps // tick - zero))
    yield text.getvalue()


def _pin_changes(replay: Replay) -> Iterator[Change]:
    pins = replay.wiring.chip.pins

    @cache
    def values(levels: int) -> dict[str, float | str] | None:
        return {pin.name: levels >> bit & 1 for bit, pin in enumerate(pins)} if levels < replay.stream.gap else None

    yield Change(replay.start_ps, values(replay.stream.initial))
    for edges in map(replay.window.edges, replay.stream):
        for time, levels in zip(edges.times.tolist(), edges.levels.tolist()):
            yield Change(time, values(levels))


def _state_changes(events: Iterator[Event], outputs: Outputs) -> Iterator[Change]:
    chip = outputs.chip
    for event in events:
        if output := outputs.of(event.kind):
            pairs = zip(output.names_in(chip, event), output.values(event))
            values = {name: output.vcd_value(value) for name, value in pairs if output.vcd_variable(chip, name)}
            yield Change(event.start_ps, values, "emulated")
