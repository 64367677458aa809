"""Which channel is which pin, as far as the user and the names say."""

import re
from collections.abc import Callable
from enum import Enum, auto

from ...emulators.core.errors import UsageError, nearest, pick
from ...emulators.core.facts import Chip, Pin
from ...traces.edges import PinSource
from ...traces.model import Channel, Trace
from ..common.chips import SUPPLY_PINS, supply_pins
from ..common.options import Options
from ..common.text import listing
from ..replay.connections import TIES, Wiring

NUMBERED = re.compile(r"(?:.*\.)?(?:d|ch|channel|dio|digital|logic|probe)?[ _]?(\d+)", re.IGNORECASE)  # like D3
_BIT = re.compile(r"(?P<vector>.+?)\s*\[(?P<number>-?\d{1,9})\]")
_SEPARATORS = str.maketrans("", "", " _/-")
_MOST_SUGGESTED_FROM = 2000  # names; a dump may have far more, and difflib is slow

# Words that, beside a pin's name, show that the channel is not that pin as it stands.
_OUTPUT_ENABLES = {"oe", "oen", "oeb", "padoen", "t", "tri", "en", "enable", "dir", "drive", "low"}  # as in sda_oe
_INVERTED = {"n", "b", "l", "not"}  # EN_N
_OTHER_LOADS = {"motor", "fan", "servo", "buzzer", "heater", "pump", "radio", "wifi", "usb", "amp", "sensor"}
_BUS_LINES = {"scl", "sda"}  # so sda_en is no EN


class NoSuchPin(UsageError):
    """The chip lacks a pin that the user gave."""


class _NameMatch(Enum):
    """How a channel's name can fit a pin, closest first."""

    OWN_NAME = auto()
    ALIAS = auto()
    WORD = auto()  # its name is a word in a longer one


def leaf_of(channel: Channel) -> str:
    """Its name without the scopes."""
    return channel.name.rpartition(".")[2]


def _are_one_signal(channels: list[Channel]) -> bool:
    return len({channel.signal for channel in channels}) == 1


def _preferring_logic(channels: list[Channel]) -> list[Channel]:
    """An analyzer may record one probe both ways, under one name."""
    return [channel for channel in channels if not channel.analog] or channels


# The pins that the user has given.


def wire_as_given(trace: Trace, chip: Chip, options: Options) -> Wiring:
    pins = options.get("pins", {})
    named = {name.strip().upper() for name in pins}
    named_outputs = [pin for pin in chip.output_pins if pin.name in named]
    chip = chip._replace(pins=(*chip.pins, *named_outputs))
    inverted = frozenset(_pin_name(chip, typed, []) for typed in options.get("invert", ()))
    wiring = Wiring(chip, {}, {}, [], inverted)
    for typed, target in pins.items():
        if not isinstance(target, str):
            raise UsageError(f"{typed} cannot be {target!r}. Give a channel's name, or 'high' or 'low'.")
        wiring = _with_given_pin(trace, wiring, _pin_name(chip, typed, supply_pins(chip)), target)
    _require_own_signals(wiring)
    return wiring._replace(given=tuple(wiring.names()))


def _with_given_pin(trace: Trace, wiring: Wiring, name: str, target: str) -> Wiring:
    if name in SUPPLY_PINS:
        channel = find_channel(trace, target)
        if not channel.analog:
            raise UsageError(f"{trace.name}: {channel.name} is a logic channel. {name} needs an analog one.")
        return wiring._replace(supplies=wiring.supplies | {SUPPLY_PINS[name]: channel})
    pin = next(pin for pin in wiring.chip.pins if pin.name == name)
    level = TIES.get(target.strip().lower())
    if level is None or any(channel.name == target for channel in trace.channels):  # one may be called "high"
        return wiring.connected(pin, find_channel(trace, target), "")
    if pin in wiring.chip.output_pins:
        raise UsageError(f"{name} is an output, and cannot be tied. Give its channel, or leave it out.")
    return wiring._replace(wires=wiring.wires | {name: PinSource(None, level)})


def _pin_name(chip: Chip, typed: str, others: list[str]) -> str:
    spellings = {name: pin.name for pin in chip.pins for name in (pin.name, *pin.aliases)}
    known = [pin.name for pin in chip.pins] + others
    try:
        return spellings.get(typed.strip().upper()) or pick("pin", typed, known, chip.name)
    except UsageError as error:
        raise NoSuchPin(str(error)) from None


def _require_own_signals(wiring: Wiring) -> None:
    """Dimming pins may share a signal, but the wires of a bus cannot."""
    channels = wiring.command_channels()
    if len(channels) > 1 and _are_one_signal(channels):
        pins = [pin.name for pin in wiring.chip.pins if pin.takes_commands]
        raise UsageError(f"{' and '.join(pins)} cannot be the same signal. Give each its own channel.")


# The channel that the user means.


def find_channel(trace: Trace, name: str) -> Channel:
    """By its whole name, the end of its hierarchical name, its number, or as a bit of a vector."""
    wanted = name.strip()
    matches = _named(trace, wanted) or _numbered(trace, wanted) or _bits(trace, wanted)
    if not matches:
        hint = nearest(name, map(leaf_of, trace.channels[:_MOST_SUGGESTED_FROM]))
        names = listing([channel.name for channel in trace.channels])
        raise UsageError(f"{trace.name}: no channel '{name}'.{hint} It has: {names}. Name one with --pin.")
    if not _are_one_signal(matches):
        found = listing([channel.name for channel in matches])
        raise UsageError(
            f"{trace.name}: '{name}' fits several channels: {found}. Give more of the name, or rename one."
        )
    channel = matches[0]
    if channel.width > 1:
        _, last_bit = channel.numbering
        example = f"{name}[{last_bit}]"
        raise UsageError(f"{trace.name}: {channel.name} is {channel.width} bits wide. Choose one, like {example}.")
    return channel


def _named(trace: Trace, name: str) -> list[Channel]:
    """As it is typed, or else without the backslash of Verilog's escaped names, or else in any letter case."""
    plain = re.sub(r"(^|\.)\\", r"\1", name)
    return _called(trace, name, str) or _called(trace, plain, str) or _called(trace, plain.lower(), str.lower)


def _called(trace: Trace, name: str, fold: Callable[[str], str]) -> list[Channel]:
    exact = [channel for channel in trace.channels if fold(channel.name) == name]
    endings = ("." + name, "/" + name)
    return exact or [channel for channel in trace.channels if fold(channel.name).endswith(endings)]


def _numbered(trace: Trace, name: str) -> list[Channel]:
    if not re.fullmatch(r"[0-9]{1,9}", name):
        return []
    number = str(int(name))
    return _preferring_logic([channel for channel in trace.channels if _number_of(channel) == number])


def _number_of(channel: Channel) -> str | None:
    match = NUMBERED.fullmatch(channel.name)
    return match[1] if match else None


def _bits(trace: Trace, name: str) -> list[Channel]:
    """For a name like gpio[3]."""
    typed = _BIT.fullmatch(name)
    if typed is None:
        return []
    vectors = _named(trace, typed["vector"])
    selected = [vector.select(int(typed["number"])) for vector in vectors if not vector.analog]
    bits = [bit for bit in selected if bit]
    if vectors and not bits:
        low, high = sorted(vectors[0].numbering)
        raise UsageError(f"{trace.name}: {vectors[0].name} has no bit {typed['number']}. It has bits {low} to {high}.")
    return bits


# The pins that channels are named for.


def with_named_pins(trace: Trace, wiring: Wiring, is_taken: Callable[[Channel], bool]) -> Wiring:
    """Its open pins, on the channels that are named for them and that no other chip has taken."""
    for match in _NameMatch:
        for pin in wiring.open_pins():
            named = _named_for(trace, wiring, pin, match)
            if free := [channel for channel in named if not wiring.uses(channel) and not is_taken(channel)]:
                wiring = _on_the_topmost(trace, wiring, pin, match, _preferring_logic(free))
    for pin in wiring.open_pins():
        channel = find_channel(trace, trace.roles[pin.name]) if pin.name in trace.roles else None
        if channel and not wiring.uses(channel) and not is_taken(channel):
            wiring = wiring.connected(pin, channel, "the file's own decoder settings say so")
    return wiring


def _named_for(trace: Trace, wiring: Wiring, pin: Pin, match: _NameMatch) -> list[Channel]:
    single = [channel for channel in trace.channels if channel.width == 1]
    if match is _NameMatch.WORD:
        return [channel for channel in single if _has_as_a_word(wiring, pin, leaf_of(channel).lower())]
    names = pin.aliases if match is _NameMatch.ALIAS else (pin.name,)
    spellings = [_squeezed(name.lower()) for name in names]
    return [channel for channel in single if _squeezed(leaf_of(channel).lower()) in spellings]


def _has_as_a_word(wiring: Wiring, pin: Pin, leaf: str) -> bool:
    """BL_EN is EN, but MOTOR_EN is not. EN_N and sda_oe count only if the user has said that the pin is inverted."""
    name = pin.name.lower()
    if name not in leaf:  # as for nearly all of a dump's many channels
        return False
    words = set(re.split(r"[\s_/()\[\]:-]+", leaf))
    if name not in words:
        return False
    is_a_bus_line = wiring.chip.speaks_i2c and pin.takes_commands
    if not is_a_bus_line and words & (_OTHER_LOADS | _BUS_LINES):
        return False
    if pin.name in wiring.inverted:
        return True
    is_an_output_enable = is_a_bus_line and bool(words & _OUTPUT_ENABLES)
    is_inverted = bool(words & _INVERTED) or leaf.startswith("/")
    return not (is_an_output_enable or is_inverted)


def _on_the_topmost(trace: Trace, wiring: Wiring, pin: Pin, match: _NameMatch, channels: list[Channel]) -> Wiring:
    """Of the channels that are named for the pin. If several tie, a mere word settles nothing, and is no error."""
    depth = min(channel.name.count(".") for channel in channels)
    topmost = [channel for channel in channels if channel.name.count(".") == depth]
    if not _are_one_signal(topmost):
        if match is _NameMatch.WORD:
            return wiring
        found = listing([channel.name for channel in topmost])
        raise UsageError(f"{trace.name}: {pin.name} could be any of {found}. Choose one with --pin {pin.name}=CHANNEL.")
    if not _are_one_signal(channels):
        return wiring.connected(pin, topmost[0], "of the channels named so, it is highest in the hierarchy")
    return wiring.connected(pin, topmost[0], "" if match is _NameMatch.OWN_NAME else "its name fits")


def _squeezed(name: str) -> str:
    """The first character stays, since /EN is not EN."""
    return name[:1] + name[1:].translate(_SEPARATORS)
