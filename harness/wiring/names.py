"""Which channel is which pin, as far as the user and the names say."""

import re
from collections.abc import Callable
from enum import Enum, auto

from ...emulators.core.errors import UsageError, nearest, pick
from ...emulators.core.facts import Chip, Pin
from ...traces.edges import Wire
from ...traces.model import Channel, Trace
from ..common.chips import SUPPLY_PINS, supply_pins
from ..common.options import Options
from ..common.text import listing
from ..replay.connections import TIES, Wiring

_BIT = re.compile(r"(.+?)\s*\[(-?\d{1,9})\]")
_SEPARATORS = str.maketrans("", "", " _/-")
_NUMBERED = re.compile(r"(?:.*\.)?(?:d|ch|channel|dio|digital|logic|probe)?[ _]?(\d+)", re.IGNORECASE)
_ENABLES = {"oe", "oen", "oeb", "padoen", "t", "tri", "en", "enable", "dir", "drive", "low"}  # of a bus line's driver
_PORT_PIN = re.compile(r"[a-z]{0,2}\d*|(?:gpio|gp|io|pin|port|sig|out|wire)[ _]?[a-z]?[ _]?\[?\d*\]?", re.IGNORECASE)
_LIGHT_WORDS = {"en", "ena", "enable", "pwm", "bl", "backlight", "dim", "brightness", "cabc", "led", "shdn", "ctrl"}
_OTHER_LOADS = {"motor", "fan", "servo", "buzzer", "heater", "pump", "radio", "wifi", "usb", "amp", "sensor"}
_LAMP_WORDS = {
    "led", "leds", "pwm", "bl", "backlight", "dim", "brightness", "lamp",
    "red", "green", "blue", "white", "amber", "yellow", "cyan", "magenta", "orange", "warm", "cool",
}  # fmt: skip
_FAMILY_WORDS = {"en", "ctrl", "bl", "dim"}
_CLOCK_WORD = re.compile(r".*(?:clk|clock)|scl|sck|tck|mdc|bck|mck|lrck|xtal|osc")
# Names of signals that often pulse steadily, and are no PWM.
_OTHER_SIGNALS = {
    "cs", "ss", "ce", "ws", "fs", "sync", "hsync", "vsync", "framesync", "latch", "lat", "stb", "strobe", "step",
    "tx", "rx", "txd", "rxd", "uart", "dmx", "ir", "sda", "mosi", "miso", "sdi", "sdo", "sdata", "din", "dout",
    "data", "tms", "tdi", "tdo", "irq", "int", "count", "counter", "cnt", "tick",
}  # fmt: skip
_BUS_LINES = {"scl", "sda"}
_INVERTED = {"n", "b", "l", "not"}


class NoSuchPin(UsageError):
    """The chip lacks a pin that the user gave."""


class Likeness(Enum):
    """How a channel's name can fit a pin, closest first."""

    OWN_NAME = auto()
    ALIAS = auto()
    WORD = auto()  # its name is a word in a longer one


def words_of(channel: Channel) -> set[str]:
    return set(re.findall("[a-z]+", _leaf(channel.name).lower()))


def may_be_any_pin(channel: Channel) -> bool:
    """Its name is the analyzer's number for it, an MCU's for a port pin, or has to do with light."""
    is_numbered = _NUMBERED.fullmatch(channel.name) or _PORT_PIN.fullmatch(_leaf(channel.name))
    return bool(is_numbered or words_of(channel) & _LIGHT_WORDS)


def is_a_clock(channel: Channel) -> bool:
    return any(_CLOCK_WORD.fullmatch(word) for word in words_of(channel))


def is_named_for_another_signal(channel: Channel) -> bool:
    return is_a_clock(channel) or bool(words_of(channel) & _OTHER_SIGNALS)


def is_named_for_light(channel: Channel) -> bool:
    return bool(words_of(channel) & _LAMP_WORDS) and not is_named_for_another_signal(channel)


def is_named_for_a_family(channel: Channel) -> bool:
    """As the one pin of a one-wire chip often is."""
    return bool(words_of(channel) & _FAMILY_WORDS)


def leaf_of(channel: Channel) -> str:
    return _leaf(channel.name)


def wire_as_given(trace: Trace, chip: Chip, options: Options) -> Wiring:
    named = {name.strip().upper() for name in options.get("pins", {})}
    chip = chip._replace(pins=(*chip.pins, *[pin for pin in chip.output_pins if pin.name in named]))
    pins = {pin.name: pin for pin in chip.pins}
    supplies = supply_pins(chip)
    wiring = Wiring(chip, {}, {}, [], frozenset(_pin_name(chip, typed, []) for typed in options.get("invert", ())))
    for typed, target in options.get("pins", {}).items():
        if not isinstance(target, str):
            raise UsageError(f"{typed} cannot be {target!r}. Give a channel's name, or 'high' or 'low'.")
        name = _pin_name(chip, typed, supplies)
        if name in SUPPLY_PINS:
            wiring.supplies[SUPPLY_PINS[name]] = channel = find_channel(trace, target)
            if not channel.analog:
                raise UsageError(f"{trace.name}: {channel.name} is a logic channel. {name} needs an analog one.")
        elif target.strip().lower() in TIES and target not in [channel.name for channel in trace.channels]:
            if pins[name] in chip.output_pins:
                raise UsageError(f"{name} is an output, and cannot be tied. Give its channel, or leave it out.")
            wiring.wires[name] = Wire(None, TIES[target.strip().lower()])
        else:
            wiring = wiring.connected(pins[name], find_channel(trace, target), "")
    _require_own_signals(wiring)
    return wiring._replace(given=tuple(wiring.names()))


def with_named_pins(trace: Trace, wiring: Wiring, is_taken: Callable[[Channel], bool]) -> Wiring:
    """Its open pins, on the channels that are named for them and that no other chip has taken."""
    for likeness in Likeness:
        for pin in wiring.open_pins():
            wiring = _by_likeness(trace, wiring, pin, likeness, is_taken)
    for pin in wiring.open_pins():
        channel = find_channel(trace, trace.roles[pin.name]) if pin.name in trace.roles else None
        if channel and not wiring.uses(channel) and not is_taken(channel):
            wiring = wiring.connected(pin, channel, "the file's own decoder settings say so")
    return wiring


def _pin_name(chip: Chip, typed: str, others: list[str]) -> str:
    spellings = {name: pin.name for pin in chip.pins for name in (pin.name, *pin.aliases)}
    known = [pin.name for pin in chip.pins] + others
    try:
        return spellings.get(typed.strip().upper()) or pick("pin", typed, known, chip.name)
    except UsageError as error:
        raise NoSuchPin(str(error)) from None


def _require_own_signals(wiring: Wiring) -> None:
    """Dimming pins may share a signal, but the wires of a bus cannot."""
    wires = {pin.name: wiring.wires.get(pin.name) for pin in wiring.chip.pins if pin.takes_commands}
    channels = [wire.channel for wire in wires.values() if wire and wire.channel]
    if len(channels) > 1 and _are_one_signal(channels):
        raise UsageError(f"{' and '.join(wires)} cannot be the same signal. Give each its own channel.")


def find_channel(trace: Trace, name: str) -> Channel:
    """By its whole name, the end of its hierarchical name, its number, or as a bit of a vector."""
    matches = _named(trace, name.strip()) or _numbered(trace, name.strip())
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
    if not _are_one_signal(matches):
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
    plain = re.sub(r"(^|\.)\\", r"\1", name)  # Verilog's escaped names are listed without their backslash
    for wanted, fold in ((name, str), (plain, str), (plain.lower(), str.lower)):
        if exact := [channel for channel in trace.channels if fold(channel.name) == wanted]:
            return exact
        if endings := [c for c in trace.channels if fold(c.name).endswith(("." + wanted, "/" + wanted))]:
            return endings
    return []


def _numbered(trace: Trace, name: str) -> list[Channel]:
    if not re.fullmatch(r"[0-9]{1,9}", name):
        return []
    found = [c for c in trace.channels if (match := _NUMBERED.fullmatch(c.name)) and match[1] == str(int(name))]
    return [channel for channel in found if not channel.analog] or found


def _by_likeness(
    trace: Trace, wiring: Wiring, pin: Pin, likeness: Likeness, is_taken: Callable[[Channel], bool]
) -> Wiring:
    names = [name.lower() for name in (pin.aliases if likeness == Likeness.ALIAS else (pin.name,))]
    squeezed = [_squeezed(name) for name in names]

    def fits(channel: Channel) -> bool:
        leaf = _leaf(channel.name).lower()
        if likeness != Likeness.WORD:
            return _squeezed(leaf) in squeezed
        words = re.split(r"[\s_/()\[\]:-]+", leaf) if names[0] in leaf else []
        is_enable = wiring.chip.speaks_i2c and pin.takes_commands and bool(_ENABLES & set(words))
        is_inverted = bool(_INVERTED & set(words)) or leaf.startswith("/")
        is_anothers = bool((_OTHER_LOADS | _BUS_LINES) & set(words)) and not (
            wiring.chip.speaks_i2c and pin.takes_commands
        )
        return names[0] in words and not is_anothers and (pin.name in wiring.inverted or not (is_enable or is_inverted))

    matches = [c for c in trace.channels if c.width == 1 and fits(c) and not wiring.uses(c) and not is_taken(c)]
    matches = [channel for channel in matches if not channel.analog] or matches
    depth = min((channel.name.count(".") for channel in matches), default=0)
    topmost = [channel for channel in matches if channel.name.count(".") == depth]
    if not matches:
        return wiring
    if not _are_one_signal(topmost):
        if likeness == Likeness.WORD:
            return wiring
        found = listing([channel.name for channel in topmost])
        raise UsageError(f"{trace.name}: {pin.name} could be any of {found}. Choose one with --pin {pin.name}=CHANNEL.")
    if not _are_one_signal(matches):
        return wiring.connected(pin, topmost[0], "of the channels named so, it is highest in the hierarchy")
    return wiring.connected(pin, topmost[0], "" if likeness == Likeness.OWN_NAME else "its name fits")


def _are_one_signal(channels: list[Channel]) -> bool:
    return len({channel.signal for channel in channels}) == 1


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _squeezed(name: str) -> str:
    return name[:1] + name[1:].translate(_SEPARATORS)
