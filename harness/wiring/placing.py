"""From the options and the channels to a board: each chip with its name, its pins and its own options."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ...emulators.chips import pwm
from ...emulators.chips.fan5702 import facts as fan5702_facts
from ...emulators.chips.pca9685 import facts as pca9685_facts
from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip
from ...traces.model import Channel, Trace
from ..common.choices import Choice, is_an_address, unused_name
from ..common.options import Options, address_of, merged, only, setup_of
from ..common.routing import Member, member_of, names_a_chip, share_out, split_name, with_share
from ..replay.connections import Wiring
from .names import wire_as_given, with_named_pins

if TYPE_CHECKING:
    from .trials import Trials


class Placed(NamedTuple):
    name: str
    wiring: Wiring
    options: Options  # with no chip's name in them
    choice: Choice | None  # None for a chip that was guessed
    is_only_measured: bool = False  # PWM that nobody named

    @property
    def given_pins(self) -> dict[str, str]:
        return {pin: channel for pin, channel in self.wiring.names().items() if pin in self.wiring.given}


class _Wired(NamedTuple):
    name: str
    wiring: Wiring
    choice: Choice | None


def settled(trace: Trace, choices: list[Choice], options: Options) -> list[Placed] | None:
    """The board, if options and names say it all. It also raises what it can before a long file is read."""
    if not choices:
        return None
    givens = _as_given(trace, choices, options)
    # A bare kind may turn out to be several chips, whose names the options may use.
    may_name_a_detected_chip = any(choice.is_bare for choice in choices) and names_a_chip(options)
    if not may_name_a_detected_chip:
        for choice, share in zip(choices, share_out(options, [member_of(choice) for choice in choices])):
            _require_valid_options(choice.chip, with_share(choice, share))
    wired: list[_Wired] = []
    for choice, given in zip(choices, givens):
        taken = _channels_of_others(given, givens, wired)
        try:
            wiring = with_named_pins(trace, given, partial(_is_among, taken))
        except UsageError:
            return None
        has_outputs_to_find = bool(choice.chip.output_pins) and not choice.has_every_pin
        if wiring.open_pins() or has_outputs_to_find:
            return None
        wired.append(_Wired(choice.name, wiring, choice))
    return _with_options(trace, wired, options)


def place(trials: Trials, choices: list[Choice], options: Options) -> list[Placed]:
    """Raises `NoAnswer` if there is no chip to check."""
    from .guess_board import Guess

    if choices:
        wired = _chosen(trials, choices, options)
    elif options.get("pins") or options.get("invert"):
        wired = _named_by_pins(trials, options)
    else:
        wired = [_Wired("", wiring, None) for wiring in Guess(trials).board()]
    return _with_options(trials.trace, wired, options)


def _require_valid_options(chip: Chip, options: Options) -> None:
    setup_of(chip, options)


# Chips that are named.


def _chosen(trials: Trials, choices: list[Choice], options: Options) -> list[_Wired]:
    from .named_chip import NamedChip

    givens = _as_given(trials.trace, choices, options)
    wired: list[_Wired] = []
    for choice, given in zip(choices, givens):
        free = trials.without(_channels_of_others(given, givens, wired))
        own = free.with_options(merged(options, choice.options) | {"invert": sorted(given.inverted)})
        wirings = NamedChip(own, given, may_be_several=choice.is_bare, finds_outputs=not choice.has_every_pin).wirings()
        name = choice.name if len(wirings) == 1 else ""
        wired += [_Wired(name, wiring, choice) for wiring in wirings]
    return wired


def _as_given(trace: Trace, choices: list[Choice], options: Options) -> list[Wiring]:
    """Each chip with the pins and the address that the user gave it."""
    settings = options.get("settings", {})
    addresses = {key: value for key, value in settings.items() if _is_the_address(key)}
    placing = only(options, ["pins", "invert"]) | {"settings": addresses}
    givens = []
    for choice, share in zip(choices, share_out(placing, [member_of(choice) for choice in choices])):
        own = with_share(choice, share)
        _require_valid_options(choice.chip, own)
        givens.append(wire_as_given(trace, choice.chip, own)._replace(address=address_of(own)))
    return givens


def _is_the_address(setting: str) -> bool:
    _, name = split_name(setting)
    return name.strip().lower() == "address"


def _channels_of_others(wiring: Wiring, givens: list[Wiring], wired: list[_Wired]) -> list[Channel]:
    """The channels that other chips take commands on or drive. Chips on a bus share its lines."""
    channels = []
    for other in givens + [one.wiring for one in wired]:
        channels += other.output_channels()
        if not (wiring.chip.speaks_i2c and other.chip.speaks_i2c):
            channels += other.command_channels()
    return [channel for channel in channels if not wiring.uses(channel)]


def _is_among(channels: list[Channel], channel: Channel) -> bool:
    return any(channel.signal == other.signal for other in channels)


# Chips of which only pins are given.


def _named_by_pins(trials: Trials, options: Options) -> list[_Wired]:
    """With no --chip, the pins that share a name are one chip's, and the traffic tells which kind it is."""
    entries = [*options.get("pins", {}), *options.get("invert", ())]
    names = [name for name, _ in map(split_name, entries) if name] or [""]
    wired = []
    for name in dict.fromkeys(names):
        own = trials.with_options(options | _pins_of(name, options))
        wired.append(_Wired(name, _with_these_pins(own, name), None))
    return wired


def _pins_of(name: str, options: Options) -> Options:
    """Those with this chip's name, which they lose, and those with none."""
    pins = {}
    for entry, target in options.get("pins", {}).items():
        owner, pin = split_name(entry)
        if owner in ("", name):
            pins[pin] = target
    inverted = [pin for owner, pin in map(split_name, options.get("invert", ())) if owner in ("", name)]
    return {"pins": pins, "invert": inverted}


def _with_these_pins(trials: Trials, name: str) -> Wiring:
    from .guess_board import Guess, NoAnswer
    from .named_chip import NamedChip

    if is_an_address(name) and int(name, 16) != fan5702_facts.CHIP.i2c_address:
        given = _register_chip_at(trials, int(name, 16))
        return NamedChip(trials, given, may_be_several=False, finds_outputs=True).wirings()[0]
    guess = Guess(trials)
    found = guess.one_chip()
    called = [wiring for wiring in found if name.lower() in map(str.lower, _places_of(trials.trace, wiring))]
    first, *others = called or found
    if others:
        raise NoAnswer(trials, guess.seen, found)
    return first


def _register_chip_at(trials: Trials, address: int) -> Wiring:
    """The one that its writes show. With too few writes it is a PCA9685, the commonest."""
    from .clues.devices import certain_devices
    from .guess_board import Guess

    guess = Guess(trials.unwired())
    devices = [device for bus in guess.seen.buses for device in trials.devices(bus)]
    found = [chip for chip, at in certain_devices(devices) if at == address]
    chip = found[0] if found else pca9685_facts.CHIP
    return wire_as_given(trials.trace, chip, trials.options)._replace(address=address)


# Names and options.


def _with_options(trace: Trace, wired: list[_Wired], options: Options) -> list[Placed]:
    _require_own_places(wired)
    names = _names(trace, wired)
    members = []
    for name, one in zip(names, wired):
        is_named = one.choice is not None or bool(one.name)
        members.append(Member(name, one.wiring.chip, _places_of(trace, one.wiring), is_named))
    is_guessed = not (options.get("pins") or options.get("invert") or wired[0].choice)
    # The pins have gone into the wiring.
    unwired = options | {"pins": {}, "invert": ()}
    board = []
    for name, one, share in zip(names, wired, share_out(unwired, members)):
        own = with_share(one.choice, share) if one.choice else share
        wiring = _at_its_address(name, one.wiring, address_of(own))
        _require_valid_options(wiring.chip, own)
        _require_channels_to_invert(wiring)
        is_unnamed = one.choice.is_only_measured if one.choice else is_guessed
        is_only_measured = is_unnamed and wiring.chip.id == pwm.CHIP.id
        board.append(Placed(name, wiring, own, one.choice, is_only_measured))
    return board


def _at_its_address(name: str, wiring: Wiring, given: int | None) -> Wiring:
    if wiring.address is None:
        return wiring._replace(address=given)
    if given not in (None, wiring.address):
        raise UsageError(f"--set: {name} is at another address. Name the chip, like --chip pca9685@0x41.")
    return wiring


def _require_channels_to_invert(wiring: Wiring) -> None:
    if tied := [pin for pin in sorted(wiring.inverted) if wiring.wires[pin].channel is None]:
        raise UsageError(f"--invert: {tied[0]} has no channel. Give one with --pin {tied[0]}=CHANNEL.")


def _require_own_places(wired: list[_Wired]) -> None:
    seen: dict[tuple[object, ...], _Wired] = {}
    for one in wired:
        wiring = one.wiring
        channels = wiring.command_channels()
        signals = tuple(channel.signal for channel in channels)
        first = seen.setdefault((wiring.chip.id, wiring.i2c_address, signals), one)
        if first is not one and channels and not _are_from_two_files(first.choice, one.choice):
            where = channels[0].name if wiring.i2c_address is None else f"0x{wiring.i2c_address:02X}"
            raise UsageError(
                f"{first.name} and {one.name} are both the {wiring.chip.name} at {where}. "
                f"Give each its own place, like --chip {wiring.chip.id}@WHERE."
            )


def _are_from_two_files(one: Choice | None, other: Choice | None) -> bool:
    """Two records may be of one chip, say with two sets of settings."""
    files = {choice.stored.path for choice in (one, other) if choice and choice.stored}
    return len(files) == 2


def _names(trace: Trace, wired: list[_Wired]) -> list[str]:
    """A chip with no name of its own is called after its address or its channel."""
    given = [one.choice.given_name.lower() for one in wired if one.choice and one.choice.given_name]
    if repeated := [name for name, count in Counter(given).items() if count > 1]:
        raise UsageError(f"two chips are called {repeated[0]}. Give each its own name, like --chip NAME=CHIP@WHERE.")
    usual_names = Counter(_places_of(trace, one.wiring)[0] for one in wired)
    names: list[str] = []
    for one in wired:
        usual, fuller, *_ = _places_of(trace, one.wiring)
        is_a_shared_leaf = usual_names[usual] > 1 and not one.wiring.chip.speaks_i2c
        place = fuller if is_a_shared_leaf else usual
        names.append(unused_name(one.name or place.replace("=", "_"), names))
    return names


def _places_of(trace: Trace, wiring: Wiring) -> tuple[str, ...]:
    """The ways to call a chip that has no name, with the usual one first. There are at least two."""
    chip = wiring.chip
    channels = wiring.command_channels()
    if wiring.i2c_address is not None:
        return f"0x{wiring.i2c_address:02X}", chip.id
    if chip.speaks_i2c or not channels:
        return chip.id, chip.id
    _, leaf = trace.scope_and_leaf(channels[0])
    return leaf, channels[0].name, chip.id
