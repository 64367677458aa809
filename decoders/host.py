"""The host that runs any emulator as a sigrok decoder. It holds no protocol logic."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Final

import sigrokdecode as srd

from ..emulators.core.errors import UsageError, pick
from ..emulators.core.settings import INITIAL_STATES, parse_setup
from ..emulators.core.units import NEVER, SECOND, US
from ..emulators.led.driver import LedDriver
from ..emulators.registry import build
from .annotations import rows_of
from .catalog import ENTRIES, Entry
from .display import Display

if TYPE_CHECKING:
    from typing import Any

    from ..emulators.core.emulator import Emulator
    from ..emulators.core.events import Event
    from ..emulators.i2c.framing import Framer

_LEAST_WAIT: Final = 20 * US  # time-outs keep their own time, so waking for each one would only be slower
_YES_OR_NO: Final = ("no", "yes")
_OPEN_SPANS: Final = ("auto", "grow", "at-end")


class SamplerateError(Exception):
    pass


class OptionError(Exception):
    pass


class Host(srd.Decoder):
    api_version = 3
    license = "mit"
    entry: Entry

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0
        self.emulator: Emulator | None = None

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.output_ids = (self.register(srd.OUTPUT_ANN), self.register(srd.OUTPUT_PYTHON))

    def prepare(self) -> Emulator:
        if not self.samplerate:
            raise SamplerateError("Cannot decode without samplerate.")
        chip, options = self.entry.chip, self.options
        typed = [(s.name, str(options.get(s.name.lower(), s.default)).strip(), s.default) for s in chip.settings]
        settings = [
            (name, value) for name, values, default in typed if values != default for value in values.split(";")
        ]
        presets = [pair.partition("=")[::2] for pair in str(options.get("preset", "")).replace(";", " ").split()]
        try:
            setup = parse_setup(chip, settings, presets, str(options.get("initial", "auto")))
            host_only = _choice(options, "host_only", _YES_OR_NO) == "yes"
            spans = _choice(options, "open_spans", _OPEN_SPANS)
            setup = setup._replace(resolution_ps=SECOND // self.samplerate, host_only=host_only, detail=True)
            self.emulator = build(chip, setup)
        except UsageError as error:
            raise OptionError(str(error)) from None
        self.grows_spans = spans == "grow" or (spans == "auto" and not _host_takes_late_output())
        self.display = Display(self, self.output_ids, [name for name, _ in self.annotations], self.samplerate)
        return self.emulator


class LogicHost(Host):
    def decode(self) -> None:
        emulator, pins = self.prepare(), self.entry.chip.pins
        self.connected = [index for index in range(len(pins)) if self.has_channel(index)]
        self.tied = sum((pin.tied or 0) << index for index, pin in enumerate(pins) if index not in self.connected)
        self.masks: dict[tuple[int, ...], int] = {}
        emulator.start(0, self._mask(self.wait()))
        self.now = 0
        try:
            self._follow(emulator)
        except (SystemError, EOFError):  # how libsigrokdecode 0.5 and later versions end the data
            self.end()
            raise

    def end(self) -> None:
        """DSView calls this by itself."""
        emulator, self.emulator = self.emulator, None
        if emulator is not None:
            # The data ended somewhere in the last wait, so its start is all that is certain.
            emulator.finish(self.display.time(self.now + 1))
            self.display.show(emulator.take())
            self.display.close(self.now + 1)

    def _mask(self, pins: tuple[int, ...]) -> int:
        levels = self.tied
        for index in self.connected:
            levels |= pins[index] << index
        self.masks[pins] = levels
        return levels

    def _follow(self, emulator: Emulator) -> None:
        display, has_spans = self.display, bool(self.entry.chip.leds)
        edges: list[dict[int | str, str | int]] = [{index: "e"} for index in self.connected]
        least = max(display.sample(_LEAST_WAIT), 1)
        now = last_edge = next_look = 0
        wait, clock, rate, masks = self.wait, emulator.clock, display.rate, self.masks
        while True:
            # Nothing says where the data ends, so a span can only be drawn as far as a wait has come back.
            wake = now + max((now - last_edge) // 32, least) if has_spans else NEVER
            if clock.earliest != NEVER:
                wake = min(wake, max(display.sample(clock.earliest) + 1, now + least))
            pins = wait(edges if wake == NEVER else [*edges, {"skip": wake - now}])
            levels = masks[pins] if pins in masks else self._mask(pins)
            now = self.now = self.samplenum
            if levels != emulator.wire:
                last_edge = now
            emulator.edge((now * SECOND + rate // 2) // rate, levels)
            if emulator.events:
                display.show(emulator.take())
            if self.grows_spans and now >= next_look:
                pending = _pending(emulator, display.time(now))
                display.grow(pending, now)
                next_look = now + least * (10 + len(pending))  # a look costs more, the more is pending


class StackedHost(Host):
    """sigrok's i2c decoder passes on no clock edges, so this feeds whole bytes to the emulator's framer."""

    def decode(self, start: int, end: int, data: list[Any]) -> None:
        emulator = self.emulator or self._begin()
        display, framer = self.display, self.framer
        kind, value = data
        time = display.time(start)
        if kind == "BITS":
            self.bits = [bit for bit, _, _ in sorted(value, key=lambda entry: entry[1])]
            return
        emulator.advance(time)
        if kind in ("START", "START REPEAT"):
            framer.start(time)
        elif kind == "STOP":
            framer.stop(time)
            emulator.judge.flush()
        elif kind in ("ACK", "NACK") and framer.bytes:
            framer.acknowledge(time, kind == "ACK")
        elif kind in ("ADDRESS READ", "ADDRESS WRITE"):
            framer.byte(time, display.time(end), self._address_byte(value, int(kind == "ADDRESS READ")))
        elif kind in ("DATA READ", "DATA WRITE"):
            framer.byte(time, display.time(end), value)
        framer.settle()  # its bytes are whole, and it may pass on nothing more
        display.show(emulator.take())
        if kind == "STOP":  # any STOP may be the last thing that this decoder hears
            display.grow(emulator.preview(time), max(end, start + 1), only_news=not self.grows_spans)

    def _begin(self) -> Emulator:
        emulator = self.prepare()
        pins = self.entry.chip.pins
        emulator.start(0, (1 << len(pins)) - 1)
        self.framer: Framer = getattr(emulator, "bus").framer  # noqa: B009
        self.bits = []
        return emulator

    def _address_byte(self, address: int, read: int) -> int:
        """The i2c decoder gives 7 or 8 bits as the user chose, but its bits are as on the wire."""
        if len(self.bits) == 8:
            return sum(bit << (7 - place) for place, bit in enumerate(self.bits))
        return address if address > 0x7F else address << 1 | read


def _pending(emulator: Emulator, time: int) -> list[Event]:
    """What is held back, as it stands. While the first edges are, that is all that they would give."""
    if not isinstance(emulator, LedDriver) or emulator.opening is None:
        return emulator.preview(time)
    opening, twin = emulator.opening, build(emulator.chip, emulator.setup)
    assert isinstance(twin, LedDriver)
    twin.start(opening.start, opening.first_levels)
    twin.feed(opening.times, opening.levels)
    twin.end_opening(time)
    twin.advance(time)
    return twin.take() + twin.preview(time)


def _choice(options: dict[str, Any], name: str, choices: tuple[str, ...]) -> str:
    return pick("value", str(options.get(name, choices[0])), choices, name)


def _host_takes_late_output() -> bool:
    """sigrok-cli prints what a decoder puts while it is being shut down. PulseView never shows that."""
    try:
        return os.path.basename(os.readlink("/proc/self/exe")) == "sigrok-cli"
    except (OSError, AttributeError, NotImplementedError, ValueError):
        return False


def _options(entry: Entry) -> tuple[dict[str, object], ...]:
    chip = entry.chip
    rows = [(s.name.lower(), s.meaning, s.default, () if s.timed else s.choices) for s in chip.settings]
    if entry.stacked:
        rows = [row for row in rows if row[0] != "i2c_mode"]
    if chip.registers:
        rows.append(("initial", "state at the start", "auto", INITIAL_STATES))
        rows.append(("preset", "registers at the start, like NAME=1 NAME=2", "", ()))
    if chip.answers and not entry.stacked:
        rows.append(("host_only", "the capture lacks the chip's answers", "no", _YES_OR_NO))
    rows.append(("open_spans", "when to draw a span that has not ended", "auto", _OPEN_SPANS))
    options = []
    for name, meaning, default, choices in rows:
        option: dict[str, object] = {"id": name, "desc": meaning[0].upper() + meaning[1:], "default": default}
        if choices:
            option["values"] = choices
        options.append(option)
    return tuple(options)


def decoder_class(decoder_id: str) -> type:
    entry = next(entry for entry in ENTRIES if entry.id == decoder_id)
    pins = () if entry.stacked else entry.chip.pins
    channels = [(pin.tied, {"id": pin.name.lower(), "name": pin.name, "desc": pin.meaning}) for pin in pins]
    rows = rows_of(entry.chip, entry.stacked)
    classes = [one for _, _, members in rows for one in members]
    attributes = {
        "entry": entry,
        "id": entry.id,
        "name": entry.name,
        "longname": entry.name + " (ledwire)",
        "desc": entry.desc,
        "inputs": ["i2c" if entry.stacked else "logic"],
        "outputs": ["ledwire"],
        "tags": ["Display", "IC"] if entry.chip.leds else ["Embedded/industrial", "Clock/timing"],
        "channels": tuple(channel for tied, channel in channels if tied is None),
        "optional_channels": tuple(channel for tied, channel in channels if tied is not None),
        "options": _options(entry),
        "annotations": tuple(classes),
        "annotation_rows": tuple((row, title, tuple(map(classes.index, members))) for row, title, members in rows),
    }
    return type("Decoder", (StackedHost if entry.stacked else LogicHost,), attributes)
