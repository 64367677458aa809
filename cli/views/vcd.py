"""The pins as a VCD, with each chip's outputs beside them."""

import heapq
import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from vcd import VCDWriter

from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Outputs
from ...emulators.core.units import NS
from ...harness import Event
from ...harness.frontend import Replay

_PIECE_CHARACTERS = 1 << 16  # the text is handed on in pieces, so that memory does not grow with the capture
_MOST_SIGNALS = 1024  # of one output, such as a strip's pixels
_PINS = "pins"
_EMULATED = "emulated"

_Signals: TypeAlias = dict[tuple[str, str], Any]  # the writer's variables, by scope and name


class DumpedChip(NamedTuple):
    name: str
    chip: Chip
    events: Iterator[Event]
    replay: Replay  # a pass that has not begun, of which only the edges are read
    final: dict[str, Event]  # the last event of each output


class _ValueChange(NamedTuple):
    time_ps: int
    values: dict[str, float | str] | None  # None: nothing was recorded from here
    scope: str


def as_vcd(chips: list[DumpedChip]) -> Iterator[str]:
    prefixes = _prefixes(chips)
    streams = [_pin_changes(dumped, prefix + _PINS) for dumped, prefix in zip(chips, prefixes)]
    streams += [_state_changes(dumped, prefix + _EMULATED) for dumped, prefix in zip(chips, prefixes)]
    changes = heapq.merge(*streams, key=attrgetter("time_ps"))
    first = next(changes)

    replay = chips[0].replay  # any would do, since all are of one capture
    tick_ps, timescale = _timescale(replay)
    zero = min(first.time_ps // tick_ps, 0)  # a VCD's times cannot be negative
    now = first.time_ps // tick_ps - zero
    text = io.StringIO()
    text.write(_preamble(chips, zero, replay))
    writer = VCDWriter(text, timescale, date="", comment=_comment(chips), version="ledwire", init_timestamp=now)
    signals: _Signals = {}
    for dumped, prefix in zip(chips, prefixes):
        signals |= _declare(writer, dumped, prefix)

    for time_ps, values, scope in chain([first], changes):
        now = max(now, time_ps // tick_ps - zero)
        if values is None:
            writer.dump_off(now)
        else:
            for name, value in values.items():
                if (scope, name) in signals:
                    writer.change(signals[scope, name], now, value)
            if scope.endswith(_PINS):  # only the pins can say that a gap is over
                writer.dump_on(now)
        if text.tell() > _PIECE_CHARACTERS:
            yield text.getvalue()
            text.seek(0)
            text.truncate()
    # A capture that stops at its last change gets no end time, so that the file is judged as the capture is.
    writer.close(None if replay.is_open_ended else max(now, replay.end_ps // tick_ps - zero))
    yield text.getvalue()


def _timescale(replay: Replay) -> tuple[int, str]:
    """Nanoseconds, where every sample falls on one."""
    resolution_ps = replay.trace.resolution_ps
    if resolution_ps > 0 and resolution_ps % NS == 0 and replay.stream.start_ps % NS == 0:
        return NS, "1 ns"
    return 1, "1 ps"


def _prefixes(chips: list[DumpedChip]) -> list[str]:
    """The first chip's scopes are at the top, as when it is alone. Each further chip has a scope of its own."""
    prefixes = [""]
    taken = {_PINS, _EMULATED}
    for dumped in chips[1:]:
        scope = re.sub(r"[^A-Za-z0-9_]", "_", dumped.name)
        while scope in taken:
            scope += "_"
        taken.add(scope)
        prefixes.append(f"{scope}.")
    return prefixes


def _preamble(chips: list[DumpedChip], zero: int, replay: Replay) -> str:
    text = f"$timezero {zero} $end\n" if zero else ""
    if rate := replay.trace.sample_rate:
        count = sum(len(dumped.chip.pins) for dumped in chips)
        # In the words that sigrok's VCD has, so that the file is judged as the capture is.
        text += f"$comment Acquisition with {count}/{count} channels at {float(rate):.3f} Hz $end\n"
    return text


def _comment(chips: list[DumpedChip]) -> str:
    units = ["duties are in per cent" if dumped.chip.duty_pins else "currents are in mA" for dumped in chips]
    return f"The pins are captured. The rest is emulated, not measured; {' and '.join(dict.fromkeys(units))}."


def _declare(writer: VCDWriter, dumped: DumpedChip, prefix: str) -> _Signals:
    chip = dumped.chip
    pins = prefix + _PINS
    emulated = prefix + _EMULATED
    signals: _Signals = {}
    for pin in chip.pins:
        signals[pins, pin.name] = writer.register_var(pins, pin.name, "wire", 1)
    for output in Outputs(chip).declared:
        if output.kind not in dumped.final:
            continue
        for name in output.names_in(chip, dumped.final[output.kind])[:_MOST_SIGNALS]:
            if variable := output.vcd_variable(chip, name):
                signals[emulated, name] = writer.register_var(emulated, name, *variable, init=output.vcd_value(None))
    return signals


def _pin_changes(dumped: DumpedChip, scope: str) -> Iterator[_ValueChange]:
    replay = dumped.replay
    stream = replay.stream

    @cache
    def values(levels: int) -> dict[str, float | str] | None:
        if levels >= stream.gap:
            return None
        return {pin.name: levels >> bit & 1 for bit, pin in enumerate(dumped.chip.pins)}

    yield _ValueChange(replay.start_ps, values(stream.initial), scope)
    for edges in map(replay.window.edges, stream):
        for time, levels in zip(edges.times.tolist(), edges.levels.tolist()):
            yield _ValueChange(time, values(levels), scope)


def _state_changes(dumped: DumpedChip, scope: str) -> Iterator[_ValueChange]:
    chip = dumped.chip
    outputs = Outputs(chip)
    for event in dumped.events:
        if output := outputs.of(event.kind):
            pairs = zip(output.names_in(chip, event), output.values(event))
            values = {name: output.vcd_value(value) for name, value in pairs if output.vcd_variable(chip, name)}
            yield _ValueChange(event.start_ps, values, scope)
