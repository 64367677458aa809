"""Which of a board's chips each pin, setting, register, output and rule of the options is meant for."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, cast

from ...emulators.core.errors import UsageError, nearest
from ...emulators.core.facts import Chip
from .chips import command_pins, pin_called
from .choices import Choice
from .options import Options, address_of, merged
from .subjects import is_the_frame_rate, subject_of

HARNESS_RULES = ("expect", "corner")  # every chip has them


class Member(NamedTuple):
    """A chip of the board, as an option can name it."""

    name: str
    chip: Chip
    aliases: tuple[str, ...]  # such as its address or its channel
    is_named: bool  # by the user or a file, and not guessed


class _Routed(NamedTuple):
    """An option whose entries each begin with something that only some chips have."""

    key: str
    flag: str
    noun: str
    has: Callable[[Chip, str], bool]
    is_for_all: bool = False  # that have it; otherwise it is for one


def _has_pin(chip: Chip, name: str) -> bool:
    return pin_called(chip, name) is not None


def _has_setting(chip: Chip, name: str) -> bool:
    return name.lower() in [setting.name.lower() for setting in chip.settings]


def _has_register(chip: Chip, name: str) -> bool:
    return name.lower() in [register.name.lower() for register in chip.registers]


def _has_output(chip: Chip, name: str) -> bool:
    return is_the_frame_rate(chip, name) or subject_of(chip, name) is not None


def _has_rule(chip: Chip, name: str) -> bool:
    return name.lower() in [*HARNESS_RULES, *(rule.symbol.lower() for rule in chip.rules)]


_TABLES = (
    _Routed("pins", "--pin", "pin", _has_pin),
    _Routed("settings", "--set", "setting", _has_setting, is_for_all=True),
    _Routed("presets", "--preset", "register", _has_register),
)
_LISTS = (
    _Routed("invert", "--invert", "pin", _has_pin),
    _Routed("expect", "--expect", "LED, register or state", _has_output),
    _Routed("allow", "--allow", "rule", _has_rule, is_for_all=True),
)
_ROUTED_KEYS = [option.key for option in (*_TABLES, *_LISTS)]


class _Route(NamedTuple):
    """One entry of an option, on its way to one chip."""

    member: int  # its place on the board
    typed: str
    entry: str  # without the chip's name


def split_name(entry: str) -> tuple[str, str]:
    """The chip's name, or nothing, and the rest: "roof.PIXEL0=#ff0000" gives "roof" and "PIXEL0=#ff0000"."""
    subject, equals, value = entry.partition("=")
    name, _, own = subject.rpartition(".")
    return name.strip(), own + equals + value


def names_a_chip(options: Options) -> bool:
    given = cast(dict[str, Any], options)
    return any(_has_a_name(entry) for key in _ROUTED_KEYS for entry in given.get(key, ()))


def _has_a_name(entry: str) -> bool:
    name, _ = split_name(str(entry))
    return bool(name)


def member_of(choice: Choice) -> Member:
    return Member(choice.name, choice.chip, aliases=(choice.chip.id, *_places_of(choice)), is_named=True)


def _places_of(choice: Choice) -> list[str]:
    """Its address; or else the channel of its commands, with and without the scopes."""
    pins = {pin_called(choice.chip, typed): target for typed, target in choice.options.get("pins", {}).items()}
    if choice.address is not None:
        return [f"0x{choice.address:02X}"]
    channel = str(pins.get(command_pins(choice.chip)[0].name, ""))
    _, _, leaf = channel.rpartition(".")
    return [channel, leaf]


def share_out(options: Options, members: Sequence[Member]) -> list[Options]:
    """Each member's options, with no chip's name in them."""
    given = cast(dict[str, Any], options)
    common = {key: value for key, value in given.items() if key not in (*_ROUTED_KEYS, "board")}
    shares = [dict(common) for _ in members]
    for option in _TABLES:
        for route in _routes(option, given.get(option.key, ()), members):
            table = shares[route.member].setdefault(option.key, {})
            _enter(table, option, members[route.member].chip, route.entry, given[option.key][route.typed])
    for option in _LISTS:
        for route in _routes(option, given.get(option.key, ()), members):
            shares[route.member].setdefault(option.key, []).append(route.entry)
    # Only LED currents have corners. If no chip has any, the option stays, so that the user is told.
    if any(member.chip.leds for member in members):
        for share, member in zip(shares, members):
            if not member.chip.leds:
                share.pop("corners", None)
    return cast(list[Options], shares)


def with_share(choice: Choice, share: Options) -> Options:
    """The command line wins over a file, but must not contradict itself."""
    options = merged(choice.options, share)
    if choice.where and _is_moved(choice.options, options):
        raise UsageError(
            f"the {choice.chip.name} is placed at {choice.where}, and elsewhere by --pin or --set. Leave one out."
        )
    return options


def _is_moved(before: Options, after: Options) -> bool:
    if any(after["pins"].get(pin) != channel for pin, channel in before.get("pins", {}).items()):
        return True
    return address_of(before) not in (None, address_of(after))


def two_channels(pin: str, first: str, second: str) -> UsageError:
    return UsageError(
        f"--pin: {pin} is given as both {first} and {second}. "
        f"For two chips, give --chip CHIP@{first} --chip CHIP@{second}."
    )


def _enter(table: dict[str, Any], option: _Routed, chip: Chip, name: str, value: Any) -> None:
    if option.key == "pins":
        name = pin_called(chip, name) or name
        if table.get(name, value) != value:
            raise two_channels(name, table[name], value)
    table[name] = value


def _routes(option: _Routed, entries: Sequence[str], members: Sequence[Member]) -> Iterator[_Route]:
    """Those with a chip's name come last, so that they win."""
    for typed in sorted(entries, key=_has_a_name):
        name, entry = split_name(str(typed))
        for place in _meant(option, name, entry, members):
            yield _Route(place, typed, entry)


def _meant(option: _Routed, name: str, entry: str, members: Sequence[Member]) -> list[int]:
    """The places of the members that the entry is for."""
    places = _called(option, name, members) if name else list(range(len(members)))
    if len(places) == 1:
        return places  # if the chip lacks it, its own message is the better one
    subject = entry.partition("=")[0].strip()
    having = [place for place in places if option.has(members[place].chip, subject)]
    if not having:
        names = ", ".join(_titled(members[place]) for place in places)
        raise UsageError(f"{option.flag}: no chip has the {option.noun} '{subject}'. The chips are {names}.")
    if option.is_for_all:
        return having
    # SCL and SDA belong to the bus, and so to every chip on it.
    if option.noun == "pin" and all(_is_a_bus_line(members[place].chip, subject) for place in having):
        return having
    # A user who has named the chips can say which is meant. Of those that were detected, the first takes it.
    if len(having) > 1 and members[having[0]].is_named:
        raise _say_which(option, subject, entry, [members[place].name for place in having])
    return having[:1]


def _is_a_bus_line(chip: Chip, pin: str) -> bool:
    return chip.speaks_i2c and pin_called(chip, pin) in ("SCL", "SDA")


def _say_which(option: _Routed, subject: str, entry: str, names: list[str]) -> UsageError:
    example = f"{option.flag} {names[0]}.{entry}"
    if option in _TABLES:
        example += "=…"
    return UsageError(f"{option.flag}: {' and '.join(names)} each have {subject}. Say which, like {example}.")


def _called(option: _Routed, name: str, members: Sequence[Member]) -> list[int]:
    wanted = name.lower()
    by_name = [place for place, member in enumerate(members) if member.name.lower() == wanted]
    by_alias = [place for place, member in enumerate(members) if wanted in map(str.lower, member.aliases)]
    if by_name or by_alias:
        return by_name or by_alias
    hint = nearest(name, [member.name for member in members])
    names = ", ".join(map(_titled, members))
    raise UsageError(f"{option.flag}: no chip is called '{name}'.{hint} The chips are {names}.")


def _titled(member: Member) -> str:
    return member.name if member.name == member.chip.id else f"{member.name} ({member.chip.name})"
