"""Any emulator as a sigrok decoder. It holds no protocol logic."""

from typing import Any, Final, TypeAlias

import sigrokdecode as srd

from ..emulators.core.errors import UsageError
from ..emulators.core.units import NEVER, SECOND, US
from ..emulators.devices.model import Model
from ..emulators.links.i2c.bus import Bus
from ..emulators.links.i2c.frame import NO_VALUE
from ..emulators.registry import build
from . import hosts, options
from .annotations import CLASS_INDEX, CLASSES, ROWS, dsview_classes
from .catalog import Entry, find_entry
from .display import Display, OutputIds

Conditions: TypeAlias = list[dict[int | str, str | int]]

_LEAST_WAIT: Final = 20 * US  # time-outs keep their own time, so waking for each one would only be slower
_WAKES_A_LOOK_AT_PWM: Final = 16  # and more, the more there is to group
_LOOK_AT_A_BUS: Final = 500 * US
_LOOK_AT_AN_IDLE_BUS: Final = 10_000 * US
_EVENTS_OF_A_BYTE: Final = 10
_IDLE_BUS: Final = 0b11
_BANNER_SECONDS: Final = 3600  # the data's end is not known, and a host keeps a long span's text in view
_UNSEEN_WHEN_STACKED: Final = ("bit", "field", "transfer", "power", "pump")


class SamplerateError(Exception):
    pass


class OptionError(Exception):
    pass


class ChipDecoder(srd.Decoder):
    api_version = 3
    license = "mit"
    entry: Entry

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0
        self.emulator: Model | None = None
        self.is_refused = False
        self.now = 0

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.output_ids = OutputIds(self.register(srd.OUTPUT_ANN), self.register(srd.OUTPUT_PYTHON))

    def end(self) -> None:
        """DSView calls this by itself. libsigrokdecode 0.5 does not say where the data ended, only that it did."""
        emulator, self.emulator = self.emulator, None
        if emulator is not None:
            time = self.display.time(max(self.now + 1, self._last_sample()))
            emulator.finish(time)
            self.display.show_events()
            self.display.close(time)

    def prepare(self, first_sample: int, tied: tuple[str, ...], hears_the_end: bool) -> Model | None:
        """None if an option is bad."""
        if not self.samplerate:
            raise SamplerateError("Cannot decode without samplerate.")
        chip = self.entry.chip
        try:
            setup, spans = options.setup_of(chip, self.options), options.open_spans(self.options)
            emulator = build(chip, setup.knowing(resolution_ps=SECOND // self.samplerate)._replace(tied=tied))
        except UsageError as error:
            self._refuse(first_sample, str(error))
            return None
        self.grows_spans = spans == "grow" or (spans == "auto" and not (hears_the_end or hosts.is_sigrok_cli()))
        on_screen = spans == "grow" or not hosts.is_sigrok_cli()
        self.display = Display(self.put, self.output_ids, emulator, self.samplerate, on_screen)
        self.emulator, self.now = emulator, first_sample
        return emulator

    def _last_sample(self) -> int:
        return int(max(getattr(self, "samplenum", 0), getattr(self, "last_samplenum", 0)))

    def _refuse(self, sample: int, message: str) -> None:
        """PulseView shows no exception's text."""
        self.is_refused = True
        banner = [CLASS_INDEX["error"], ["Bad option: " + message, message]]
        self.put(sample, sample + _BANNER_SECONDS * self.samplerate, self.output_ids.annotations, banner)
        if hosts.is_sigrok_cli():
            raise OptionError(message)


class LogicDecoder(ChipDecoder):
    def decode(self) -> None:
        pins = self.entry.chip.pins
        self.connected = [index for index in range(len(pins)) if self.has_channel(index)]
        tied = [(index, pin) for index, pin in enumerate(pins) if index not in self.connected]
        self.tied_levels = sum((pin.tied or 0) << index for index, pin in tied)
        self.masks: dict[bytes, int] = {}
        levels = self._mask(bytes(self.wait()))  # DSView refills that tuple, and cannot while it is held
        emulator = self.prepare(self.samplenum, tuple(pin.name for _, pin in tied), hosts.tells_the_end())
        while emulator is None:
            self.wait({"skip": self.samplerate})
        emulator.start(self.display.time(self.now), levels)
        try:
            if self.entry.chip.outputs or self.display.bus is None:
                self._follow(emulator)
            else:
                self._follow_a_bare_bus(emulator, self.display.bus)
        except (SystemError, EOFError):  # how libsigrokdecode 0.5 and later versions end the data
            self.end()
            raise

    def _mask(self, pins: bytes) -> int:
        levels = self.tied_levels
        for index in self.connected:
            levels |= pins[index] << index
        self.masks[pins] = levels
        return levels

    def _follow(self, emulator: Model) -> None:
        display = self.display
        light = display.light
        edges: Conditions = [{index: "e"} for index in self.connected]
        least = max(display.sample(_LEAST_WAIT), 1)
        now = last_edge = self.now
        wakes = 0
        wait, clock, masks = self.wait, emulator.clock, self.masks
        while True:
            # Nothing says where the data ends, so a span can only be drawn as far as a wait has come back.
            is_watching = light is not None or self.grows_spans
            wake = now + max((now - last_edge) // 32, least) if is_watching else NEVER
            if clock.earliest != NEVER:
                wake = min(wake, max(display.sample(clock.earliest) + 1, now + least))
            pins = bytes(wait(edges if wake == NEVER else [*edges, {"skip": wake - now}]))
            levels = masks[pins] if pins in masks else self._mask(pins)
            now = self.now = self.samplenum
            if levels != emulator.wire:
                last_edge = now
            emulator.edge(display.time(now), levels)
            has_news = bool(emulator.events) and display.show_events()
            if self.grows_spans:
                wakes += 1
                backlog = 0 if light is None else light.backlog()
                if (wakes > _WAKES_A_LOOK_AT_PWM + backlog // 2) if backlog else (has_news or now != last_edge):
                    display.grow(display.time(now))
                    wakes = 0

    def _or_after(self, edges: Conditions, time: int) -> Conditions:
        return [*edges, {"skip": max(self.display.sample(time), 1)}]

    def _follow_a_bare_bus(self, emulator: Model, bus: Bus) -> None:
        """As `_follow`, for far more edges and no spans to grow. Each call that is spared here shows in the time."""
        display, clock, events, wait, feed = self.display, emulator.clock, emulator.events, self.wait, bus.filter.edge
        twice_ps, samples = 2 * display.ps, display.samples
        edges: Conditions = [{0: "e"}, {1: "e"}]
        soon, later, seldom = [
            self._or_after(edges, time) for time in (_LEAST_WAIT, _LOOK_AT_A_BUS, _LOOK_AT_AN_IDLE_BUS)
        ]
        conditions, wire = later, emulator.wire
        while True:
            scl, sda = wait(conditions)
            now = self.now = self.samplenum
            time, changed = (now * twice_ps + samples) // (2 * samples), (scl | sda << 1) ^ wire
            if time >= clock.earliest:
                clock.run(time)
            if changed:
                wire ^= changed
                feed(time, changed)
                conditions = later if clock.earliest == NEVER else soon
                if len(events) < _EVENTS_OF_A_BYTE:
                    continue
            else:
                bus.catch_up(time)
                conditions = later
                if wire == _IDLE_BUS and not events:
                    conditions = seldom if display.findings.runs else edges
            has_news = display.show_events()
            if self.grows_spans and (has_news or not changed):
                display.grow(time)


class StackedDecoder(ChipDecoder):
    """sigrok's i2c decoder passes on no clock edges, so this feeds whole bytes to the emulator's framer."""

    def decode(self, start: int, end: int, data: list[Any]) -> None:
        emulator = self.emulator or self._begin(start)
        if emulator is None:
            return
        display, framer = self.display, self.bus.framer
        kind, value = data
        time, self.now = display.time(start), max(start, end)
        if kind == "BITS":
            self.bits = [bit for bit, _, _ in sorted(value, key=lambda entry: entry[1])]
            return
        emulator.advance(time)
        if kind in ("START", "START REPEAT"):
            framer.start(time)
        elif kind == "STOP":
            framer.stop(time)
            emulator.judge.flush()
        elif not self.bus.lines.is_busy():
            pass
        elif kind in ("ACK", "NACK") and framer.frame.address != NO_VALUE:
            framer.acknowledge(time, kind == "ACK")
        elif kind in ("ADDRESS READ", "ADDRESS WRITE"):
            framer.byte(time, display.time(end), self._address_byte(value, int(kind == "ADDRESS READ")))
        elif kind in ("DATA READ", "DATA WRITE"):
            framer.byte(time, display.time(end), value)
        self.bus.catch_up(time)  # its bytes are whole, and it may pass on nothing more
        display.show_events()
        if kind == "STOP" and (self.grows_spans or not hosts.is_dsview()):  # it may be the last that this one hears
            display.grow(display.time(start + 2), only_news=not self.grows_spans)  # an output may change at the STOP

    def _begin(self, sample: int) -> Model | None:
        if self.is_refused:
            return None
        pins = self.entry.chip.pins
        first = sample if hosts.is_dsview() else 0  # there the user may have chosen a region
        emulator = self.prepare(first, tuple(pin.name for pin in pins), hosts.is_dsview())
        if emulator is not None:
            self.display.hidden_kinds += _UNSEEN_WHEN_STACKED
            idle = sum([(1 if pin.tied is None else pin.tied) << bit for bit, pin in enumerate(pins)])
            emulator.start(self.display.time(first), idle)
            bus = emulator.i2c_bus()
            assert bus is not None  # only a chip on I2C has a stacked decoder
            self.bus: Bus = bus
            self.bits = []
        return emulator

    def _address_byte(self, address: int, read: int) -> int:
        """The i2c decoder gives 7 or 8 bits as the user chose, but its bits are as on the wire."""
        if len(self.bits) == 8:
            return sum(bit << (7 - place) for place, bit in enumerate(self.bits))
        return address if address > 0x7F else address << 1 | read


def decoder_class(decoder_id: str, description: dict[str, object] | None = None) -> type:
    entry = find_entry(decoder_id, description)
    pins = () if entry.stacked else entry.chip.pins
    channels = [(pin.tied, {"id": pin.name.lower(), "name": pin.name, "desc": pin.meaning}) for pin in pins]
    rows = [(row.id, row.title, tuple(CLASS_INDEX[name] for name in row.classes)) for row in ROWS]
    attributes = {
        "entry": entry,
        "id": entry.id,
        "name": entry.name,
        "longname": entry.name + " (ledwire)",
        "desc": entry.desc,
        "inputs": ["i2c" if entry.stacked else "logic"],
        "outputs": ["ledwire"],
        "tags": ["Display", "IC"] if entry.chip.outputs else ["Embedded/industrial", "Clock/timing"],
        "channels": tuple(channel for tied, channel in channels if tied is None),
        "optional_channels": tuple(channel for tied, channel in channels if tied is not None),
        "options": options.listed(entry),
        "annotations": dsview_classes() if hosts.is_dsview() else CLASSES,
        "annotation_rows": tuple(rows),
    }
    return type("Decoder", (StackedDecoder if entry.stacked else LogicDecoder,), attributes)
