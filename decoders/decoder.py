"""Any emulator as a sigrok decoder. It holds no protocol logic."""

from typing import Any, Final, TypeAlias

import sigrokdecode as srd

from ..emulators.core.errors import UsageError
from ..emulators.core.facts import Pin
from ..emulators.core.units import MS, NEVER, SECOND, US
from ..emulators.devices.model import Model
from ..emulators.links.i2c.bus import Bus
from ..emulators.links.i2c.frame import NO_VALUE
from ..emulators.registry import build
from . import hosts, options
from .annotations import CLASS_INDEX, CLASSES, dsview_classes, sigrok_rows
from .catalog import DecoderEntry, find_entry
from .display import Display, HostOutputs, SampleAxis
from .growth import Growth

Conditions: TypeAlias = list[dict[int | str, str | int]]

# A host need not say where the data ends, so a span can be drawn only as far as a wait has come back. A decoder
# therefore also wakes while nothing changes. Each figure is a judgement: more often is slower, and less often leaves
# more of the end blank.
_LEAST_WAIT: Final = 20 * US  # time-outs keep their own time, so waking for each one would only be slower
_QUIET_PARTS: Final = 32  # the next wake is after one part in this of the time since the last edge
_LOOK_AT_A_BUS: Final = 500 * US
_LOOK_AT_AN_IDLE_BUS: Final = 10 * MS  # only while a run of findings is open

_EVENTS_OF_A_BYTE: Final = 10  # its eight bits, its value and its ACK
_IDLE_BUS: Final = 0b11  # SCL and SDA are high
_BANNER_SECONDS: Final = 3600  # the data's end is not known, and a host keeps a long span's text in view
_SAMPLES_TO_SETTLE: Final = 2  # what is settled lags by one sample, and a span needs another to show


class SamplerateError(Exception):
    pass


class OptionError(Exception):
    pass


class ChipDecoder(srd.Decoder):
    """The host calls `metadata` and `start`, then `decode`, and `reset` before it begins again.

    A subclass's `decode` calls `prepare`, starts the emulator that it gets, and feeds it. `end` may never be called.
    """

    api_version = 3
    license = "mit"
    entry: DecoderEntry
    hidden_kinds: tuple[str, ...] = ()

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0
        self.emulator: Model | None = None  # between `prepare` and `end`
        self.is_refused = False
        self.latest_sample = 0

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.annotations_id = self.register(srd.OUTPUT_ANN)
        self.python_id = self.register(srd.OUTPUT_PYTHON)

    def end(self) -> None:
        """DSView calls this by itself. libsigrokdecode 0.5 does not say where the data ended, only that it did."""
        emulator = self.emulator
        if emulator is None:
            return
        self.emulator = None
        time = self.axis.time(max(self.latest_sample + 1, self._hosts_last_sample()))
        emulator.finish(time)
        self.display.show_events()
        self.display.close(time)

    def prepare(self, first_sample: int, tied: tuple[str, ...], is_told_the_end: bool) -> Model | None:
        """None if an option is bad. `tied` names the pins that have no channel."""
        if not self.samplerate:
            raise SamplerateError("Cannot decode without samplerate.")
        chip = self.entry.chip
        try:
            setup = options.setup_of(chip, self.options).knowing(resolution_ps=SECOND // self.samplerate)
            open_spans = options.open_spans(self.options)
            emulator = build(chip, setup._replace(tied=tied))
        except UsageError as error:
            self._refuse(first_sample, str(error))
            return None

        if open_spans == "auto":
            self.grows_spans = not (is_told_the_end or hosts.is_sigrok_cli())
        else:
            self.grows_spans = open_spans == "grow"
        on_screen = open_spans == "grow" or not hosts.is_sigrok_cli()
        outputs = HostOutputs(self.put, self.annotations_id, self.python_id)
        self.axis = SampleAxis(self.samplerate)
        self.display = Display(outputs, self.axis, emulator, on_screen, self.hidden_kinds)
        self.growth = Growth(self.display, self.axis, emulator)
        self.emulator = emulator
        self.latest_sample = first_sample
        return emulator

    def _hosts_last_sample(self) -> int:
        """At the end, libsigrokdecode from git sets the first of these, and DSView the second."""
        return int(max(getattr(self, "samplenum", 0), getattr(self, "last_samplenum", 0)))

    def _refuse(self, sample: int, message: str) -> None:
        """PulseView shows no exception's text."""
        self.is_refused = True
        banner = [CLASS_INDEX["error"], ["Bad option: " + message, message]]
        self.put(sample, sample + _BANNER_SECONDS * self.samplerate, self.annotations_id, banner)
        if hosts.is_sigrok_cli():
            raise OptionError(message)


class LogicDecoder(ChipDecoder):
    """It never keeps the tuple that `wait` returns: DSView refills that, and cannot while anyone else has it."""

    def decode(self) -> None:
        chip = self.entry.chip
        self.connected = [index for index in range(len(chip.pins)) if self.has_channel(index)]
        tied = [(index, pin) for index, pin in enumerate(chip.pins) if index not in self.connected]
        self.tied_levels = sum((pin.tied or 0) << index for index, pin in tied)
        self.known_levels: dict[bytes, int] = {}  # what `_levels_of` has given
        levels = self._levels_of(bytes(self.wait()))
        emulator = self.prepare(self.samplenum, tuple(pin.name for _, pin in tied), hosts.tells_the_end())
        while emulator is None:  # the host ends this with the data
            self.wait({"skip": self.samplerate})
        emulator.start(self.axis.time(self.latest_sample), levels)
        bus = emulator.i2c_bus()
        try:
            if bus is not None and not chip.outputs:
                self._follow_a_bare_bus(emulator, bus)
            else:
                self._follow(emulator)
        except (SystemError, EOFError):  # how libsigrokdecode 0.5 and later versions end the data
            self.end()
            raise

    def _levels_of(self, pins: bytes) -> int:
        """From a byte for each pin to a bit for each."""
        levels = self.tied_levels
        for index in self.connected:
            levels |= pins[index] << index
        self.known_levels[pins] = levels
        return levels

    def _follow(self, emulator: Model) -> None:
        axis = self.axis
        wait = self.wait
        clock = emulator.clock
        known_levels = self.known_levels
        edges: Conditions = [{index: "e"} for index in self.connected]
        least_skip = self._samples_in(_LEAST_WAIT)
        wakes_while_quiet = emulator.mixer() is not None or self.grows_spans
        # These, and `wake`, are sample numbers.
        now = self.latest_sample
        last_edge = now
        while True:
            wake = NEVER
            if wakes_while_quiet:
                wake = now + max((now - last_edge) // _QUIET_PARTS, least_skip)
            if clock.earliest != NEVER:
                after_the_time_out = max(axis.sample(clock.earliest) + 1, now + least_skip)
                wake = min(wake, after_the_time_out)
            pins = bytes(wait(edges if wake == NEVER else [*edges, {"skip": wake - now}]))

            levels = known_levels[pins] if pins in known_levels else self._levels_of(pins)
            now = self.latest_sample = self.samplenum
            if levels != emulator.wire:
                last_edge = now
            time = axis.time(now)
            emulator.edge(time, levels)

            has_news = self.display.show_events() if emulator.events else False
            if self.grows_spans:
                self.growth.grow_if_due(time, has_news, now == last_edge)

    def _follow_a_bare_bus(self, emulator: Model, bus: Bus) -> None:
        """As `_follow`, for far more edges and no outputs.

        Each call that is spared here shows in the time, so `axis.time` and `emulator.edge` are written out.
        """
        wait = self.wait
        feed = bus.filter.edge
        clock = emulator.clock
        events = emulator.events
        samples = self.axis.samples
        twice_samples = 2 * samples
        twice_ps = 2 * self.axis.ps

        edges: Conditions = [{0: "e"}, {1: "e"}]
        soon: Conditions = [*edges, {"skip": self._samples_in(_LEAST_WAIT)}]
        later: Conditions = [*edges, {"skip": self._samples_in(_LOOK_AT_A_BUS)}]
        seldom: Conditions = [*edges, {"skip": self._samples_in(_LOOK_AT_AN_IDLE_BUS)}]

        conditions = later
        wire = emulator.wire
        while True:
            scl, sda = wait(conditions)
            now = self.latest_sample = self.samplenum
            time = (now * twice_ps + samples) // twice_samples
            changed = (scl | sda << 1) ^ wire
            if time >= clock.earliest:
                clock.run(time)
            if changed:
                wire ^= changed
                feed(time, changed)
                conditions = later if clock.earliest == NEVER else soon
                if len(events) < _EVENTS_OF_A_BYTE:  # they are drawn a byte at a time
                    continue
            else:
                bus.catch_up(time)
                conditions = later
                if wire == _IDLE_BUS and not events:
                    conditions = seldom if self.display.has_open_findings() else edges
            has_news = self.display.show_events()
            if self.grows_spans and (has_news or not changed):
                self.growth.grow(time)

    def _samples_in(self, length: int) -> int:
        return max(self.axis.sample(length), 1)


class StackedDecoder(ChipDecoder):
    """sigrok's i2c decoder passes on no clock edges, so this feeds whole bytes to the emulator's framer."""

    hidden_kinds = ("bit", "field", "transfer", "power", "pump")

    def decode(self, start: int, end: int, data: list[Any]) -> None:
        """The host calls it for each packet of the i2c decoder. A byte's BITS come before the byte."""
        emulator = self.emulator or self._begin(start)
        if emulator is None:
            return
        kind, value = data
        self.latest_sample = max(start, end)
        if kind == "BITS":  # each is a level, a first sample and a last one
            self.bits = [level for level, _, _ in sorted(value, key=lambda bit: bit[1])]
            return
        time = self.axis.time(start)
        emulator.advance(time)
        self._feed(kind, value, time, self.axis.time(end))
        if kind == "STOP":
            emulator.judge.flush()
        self.bus.catch_up(time)  # its bytes are whole, and it may pass on nothing more
        self.display.show_events()
        if kind == "STOP":
            self._draw_open_spans(self.axis.time(start + _SAMPLES_TO_SETTLE))

    def _begin(self, sample: int) -> Model | None:
        if self.is_refused:
            return None
        pins = self.entry.chip.pins
        first = sample if hosts.is_dsview() else 0  # there the user may have chosen a region
        emulator = self.prepare(first, tuple(pin.name for pin in pins), is_told_the_end=hosts.is_dsview())
        if emulator is None:
            return None
        idle = sum([_idle_level(pin) << bit for bit, pin in enumerate(pins)])
        emulator.start(self.axis.time(first), idle)
        bus = emulator.i2c_bus()
        assert bus is not None  # only a chip on I2C has a stacked decoder
        self.bus: Bus = bus
        self.bits = []
        return emulator

    def _feed(self, kind: str, value: Any, time: int, end: int) -> None:
        framer = self.bus.framer
        if kind in ("START", "START REPEAT"):
            framer.start(time)
        elif kind == "STOP":
            framer.stop(time)
        elif not self.bus.is_busy():  # the framer takes bytes only inside a transfer
            pass
        elif kind in ("ACK", "NACK") and framer.frame.address != NO_VALUE:
            framer.acknowledge(time, kind == "ACK")
        elif kind == "ADDRESS WRITE":
            framer.byte(time, end, self._address_byte(value, read_bit=0))
        elif kind == "ADDRESS READ":
            framer.byte(time, end, self._address_byte(value, read_bit=1))
        elif kind in ("DATA READ", "DATA WRITE"):
            framer.byte(time, end, value)

    def _address_byte(self, address: int, read_bit: int) -> int:
        """The i2c decoder gives 7 or 8 bits as the user chose, but its bits are as on the wire."""
        if len(self.bits) == 8:
            return sum(bit << (7 - place) for place, bit in enumerate(self.bits))
        return address if address > 0x7F else address << 1 | read_bit

    def _draw_open_spans(self, time: int) -> None:
        """An output may change at a STOP, and only DSView calls a stacked decoder's `end`."""
        if self.grows_spans:
            self.growth.grow(time)
        elif not hosts.is_dsview():
            self.growth.draw_new_spans(time)


def _idle_level(pin: Pin) -> int:
    return 1 if pin.tied is None else pin.tied


def decoder_class(decoder_id: str, chip_file: dict[str, object] | None = None) -> type:
    """`chip_file` is the content of the chip's file, if it has one."""
    entry = find_entry(decoder_id, chip_file)
    base = StackedDecoder if entry.is_stacked else LogicDecoder
    pins = () if entry.is_stacked else entry.chip.pins
    tags = ["Display", "IC"] if entry.chip.outputs else ["Embedded/industrial", "Clock/timing"]
    classes = dsview_classes() if hosts.is_dsview() else CLASSES
    attributes = {
        "entry": entry,
        "id": entry.id,
        "name": entry.name,
        "longname": entry.name + " (ledwire)",
        "desc": entry.desc,
        "inputs": ["i2c" if entry.is_stacked else "logic"],
        "outputs": ["ledwire"],
        "tags": tags,
        "channels": tuple(_channel(pin) for pin in pins if pin.tied is None),
        "optional_channels": tuple(_channel(pin) for pin in pins if pin.tied is not None),
        "options": options.listed(entry),
        "annotations": classes,
        "annotation_rows": sigrok_rows(),
    }
    return type("Decoder", (base,), attributes)


def _channel(pin: Pin) -> dict[str, str]:
    return {"id": pin.name.lower(), "name": pin.name, "desc": pin.meaning}
