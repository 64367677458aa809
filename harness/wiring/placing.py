"""From the options and the channels to a board: each chip with its name, its pins and its own options."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ...emulators.chips import pwm
from ...emulators.chips.fan5702 import facts as fan5702_facts
from ...emulators.chips.pca9685 import facts as pca9685_facts
from ...emulators.core.errors import UsageError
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
    if not any(choice.is_bare for choice in choices) or not names_a_chip(options):
        for choice, share in zip(choices, share_out(options, [member_of(choice) for choice in choices])):
            setup_of(choice.chip, with_share(choice, share))
    wired: list[_Wired] = []
    for choice, given in zip(choices, givens):
        taken = _of_others(given, [*givens, *(one.wiring for one in wired)])
        try:
            wiring = with_named_pins(trace, given, partial(_is_among, taken))
        except UsageError:
            return None
        if wiring.open_pins() or (choice.chip.output_pins and not choice.has_every_pin):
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


def _chosen(trials: Trials, choices: list[Choice], options: Options) -> list[_Wired]:
    from .named_chip import NamedChip

    givens = _as_given(trials.trace, choices, options)
    wired: list[_Wired] = []
    for choice, given in zip(choices, givens):
        free = trials.without(_of_others(given, [*givens, *(one.wiring for one in wired)]))
        own = free.with_options(merged(options, choice.options) | {"invert": sorted(given.inverted)})
        wirings = NamedChip(own, given, choice.is_bare, not choice.has_every_pin).wirings()
        wired += [_Wired(choice.name if len(wirings) == 1 else "", wiring, choice) for wiring in wirings]
    return wired


def _as_given(trace: Trace, choices: list[Choice], options: Options) -> list[Wiring]:
    """Each chip with the pins and the address that the user gave it."""
    settings = options.get("settings", {})
    addresses = {key: value for key, value in settings.items() if split_name(key)[1].strip().lower() == "address"}
    placing = only(options, ["pins", "invert"]) | {"settings": addresses}
    givens = []
    for choice, share in zip(choices, share_out(placing, [member_of(choice) for choice in choices])):
        own = with_share(choice, share)
        setup_of(choice.chip, own)
        givens.append(wire_as_given(trace, choice.chip, own)._replace(address=address_of(own)))
    return givens


def _of_others(wiring: Wiring, board: list[Wiring]) -> list[Channel]:
    """The channels that other chips take commands on or drive. Chips on a bus share its lines."""
    channels = []
    for other in board:
        shares_a_bus = wiring.chip.speaks_i2c and other.chip.speaks_i2c
        channels += other.output_channels() + ([] if shares_a_bus else other.command_channels())
    return [channel for channel in channels if not wiring.uses(channel)]


def _is_among(channels: list[Channel], channel: Channel) -> bool:
    return any(channel.signal == other.signal for other in channels)


def _named_by_pins(trials: Trials, options: Options) -> list[_Wired]:
    """With no --chip, the pins that share a name are one chip's, and the traffic tells which kind it is."""
    pins = options.get("pins", {})
    inverted = options.get("invert", ())
    names = list(dict.fromkeys(split_name(entry)[0] for entry in [*pins, *inverted]))
    wired = []
    for name in [name for name in names if name] or [""]:
        own: Options = {
            "pins": {split_name(key)[1]: value for key, value in pins.items() if split_name(key)[0] in ("", name)},
            "invert": [split_name(entry)[1] for entry in inverted if split_name(entry)[0] in ("", name)],
        }
        wired.append(_Wired(name, _with_these_pins(trials.with_options(options | own), name), None))
    return wired


def _with_these_pins(trials: Trials, name: str) -> Wiring:
    from .guess_board import Guess, NoAnswer
    from .named_chip import NamedChip

    if is_an_address(name) and int(name, 16) != fan5702_facts.CHIP.i2c_address:
        given = _register_chip_at(trials, int(name, 16))
        return NamedChip(trials, given, may_be_several=False, finds_outputs=True).wirings()[0]
    guess = Guess(trials)
    found = guess.one_chip()
    called = [wiring for wiring in found if name.lower() in map(str.lower, _places_of(trials.trace, wiring))]
    if len(called or found) > 1:
        raise NoAnswer(trials, guess.seen, found)
    return (called or found)[0]


def _register_chip_at(trials: Trials, address: int) -> Wiring:
    """The one that its writes show. With too few writes it is a PCA9685, the commonest."""
    from .clues.devices import certain_devices
    from .guess_board import Guess

    devices = [device for bus in Guess(trials.unwired()).seen.buses for device in trials.devices(bus)]
    found = [chip for chip, at in certain_devices(devices) if at == address]
    return wire_as_given(trials.trace, found[0] if found else pca9685_facts.CHIP, trials.options)._replace(
        address=address
    )


def _with_options(trace: Trace, wired: list[_Wired], options: Options) -> list[Placed]:
    _require_own_places(wired)
    names = _names(trace, wired)
    members = [
        Member(name, one.wiring.chip, _places_of(trace, one.wiring), one.choice is not None or bool(one.name))
        for name, one in zip(names, wired)
    ]
    is_guessed = not (options.get("pins") or options.get("invert") or wired[0].choice)
    # The pins have gone into the wiring.
    unwired = options | {"pins": {}, "invert": ()}
    board = []
    for member, one, share in zip(members, wired, share_out(unwired, members)):
        wiring = one.wiring
        own = with_share(one.choice, share) if one.choice else share
        if wiring.address is None:
            wiring = wiring._replace(address=address_of(own))
        elif address_of(own) not in (None, wiring.address):
            raise UsageError(f"--set: {member.name} is at another address. Name the chip, like --chip pca9685@0x41.")
        setup_of(wiring.chip, own)
        if tied := [pin for pin in sorted(wiring.inverted) if wiring.wires[pin].channel is None]:
            raise UsageError(f"--invert: {tied[0]} has no channel. Give one with --pin {tied[0]}=CHANNEL.")
        is_unnamed = one.choice.is_only_measured if one.choice else is_guessed
        board.append(Placed(member.name, wiring, own, one.choice, is_unnamed and wiring.chip.id == pwm.CHIP.id))
    return board


def _require_own_places(wired: list[_Wired]) -> None:
    """Two records may be of one chip, say with two sets of settings."""
    seen: dict[tuple[object, ...], _Wired] = {}
    for one in wired:
        wiring = one.wiring
        channels = wiring.command_channels()
        first = seen.setdefault((wiring.chip.id, wiring.i2c_address, *(channel.signal for channel in channels)), one)
        files = {chip.choice.stored.path for chip in (first, one) if chip.choice and chip.choice.stored}
        if first is not one and channels and len(files) < 2:
            where = channels[0].name if wiring.i2c_address is None else f"0x{wiring.i2c_address:02X}"
            raise UsageError(
                f"{first.name} and {one.name} are both the {wiring.chip.name} at {where}. "
                f"Give each its own place, like --chip {wiring.chip.id}@WHERE."
            )


def _names(trace: Trace, wired: list[_Wired]) -> list[str]:
    """A chip with no name of its own is called after its address or its channel."""
    given = [one.choice.given_name.lower() for one in wired if one.choice and one.choice.given_name]
    if repeated := [name for name, count in Counter(given).items() if count > 1]:
        raise UsageError(f"two chips are called {repeated[0]}. Give each its own name, like --chip NAME=CHIP@WHERE.")
    short = Counter(_places_of(trace, one.wiring)[0] for one in wired)
    names: list[str] = []
    for one in wired:
        places = _places_of(trace, one.wiring)
        is_a_shared_leaf = short[places[0]] > 1 and not one.wiring.chip.speaks_i2c
        wanted = one.name or places[int(is_a_shared_leaf)].replace("=", "_")
        names.append(unused_name(wanted, names))
    return names


def _places_of(trace: Trace, wiring: Wiring) -> tuple[str, ...]:
    """The ways to call a chip that has no name, with the usual one first."""
    chip = wiring.chip
    channels = wiring.command_channels()
    if wiring.i2c_address is not None:
        return f"0x{wiring.i2c_address:02X}", chip.id
    if chip.speaks_i2c or not channels:
        return chip.id, chip.id
    return trace.scope_and_leaf(channels[0])[1], channels[0].name, chip.id
