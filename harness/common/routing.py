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
    name: str
    chip: Chip
    aliases: tuple[str, ...]  # such as its address or its channel
    is_named: bool  # by the user or a file, and not guessed


class _Kind(NamedTuple):
    """An option whose entries each begin with something that only some chips have."""

    key: str
    flag: str
    noun: str
    has: Callable[[Chip, str], bool]
    is_for_all: bool = False  # that have it; otherwise it is for one


def _has_pin(chip: Chip, name: str) -> bool:
    return pin_called(chip, name) is not None


def _has_setting(chip: Chip, name: str) -> bool:
    return any(setting.name.lower() == name.lower() for setting in chip.settings)


def _has_register(chip: Chip, name: str) -> bool:
    return any(register.name.lower() == name.lower() for register in chip.registers)


def _has_output(chip: Chip, name: str) -> bool:
    return is_the_frame_rate(chip, name) or subject_of(chip, name) is not None


def _has_rule(chip: Chip, name: str) -> bool:
    return name.lower() in [*HARNESS_RULES, *(rule.symbol.lower() for rule in chip.rules)]


_TABLES = (
    _Kind("pins", "--pin", "pin", _has_pin),
    _Kind("settings", "--set", "setting", _has_setting, is_for_all=True),
    _Kind("presets", "--preset", "register", _has_register),
)
_LISTS = (
    _Kind("invert", "--invert", "pin", _has_pin),
    _Kind("expect", "--expect", "LED, register or state", _has_output),
    _Kind("allow", "--allow", "rule", _has_rule, is_for_all=True),
)


def split_name(entry: str) -> tuple[str, str]:
    """The chip's name, or nothing, and the rest: "roof.PIXEL0=#ff0000" gives "roof" and "PIXEL0=#ff0000"."""
    subject, equals, value = entry.partition("=")
    name, _, own = subject.rpartition(".")
    return name.strip(), own + equals + value


def names_a_chip(options: Options) -> bool:
    given = cast(dict[str, Any], options)
    return any(split_name(str(entry))[0] for kind in (*_TABLES, *_LISTS) for entry in given.get(kind.key, ()))


def member_of(choice: Choice) -> Member:
    pins = {pin_called(choice.chip, typed): target for typed, target in choice.options.get("pins", {}).items()}
    channel = str(pins.get(command_pins(choice.chip)[0].name, ""))
    places = [channel, channel.rpartition(".")[2]] if choice.address is None else [f"0x{choice.address:02X}"]
    return Member(choice.name, choice.chip, (choice.chip.id, *places), is_named=True)


def share_out(options: Options, members: Sequence[Member]) -> list[Options]:
    """Each member's options, with no chip's name in them."""
    given = cast(dict[str, Any], options)
    routed = [kind.key for kind in (*_TABLES, *_LISTS)]
    common = {key: value for key, value in given.items() if key not in (*routed, "board")}
    shares = [dict(common) for _ in members]
    for kind in _TABLES:
        for place, typed, own in _routes(kind, given.get(kind.key, ()), members):
            table = shares[place].setdefault(kind.key, {})
            _enter(table, kind, members[place].chip, own, given[kind.key][typed])
    for kind in _LISTS:
        for place, _, own in _routes(kind, given.get(kind.key, ()), members):
            shares[place].setdefault(kind.key, []).append(own)
    if any(member.chip.leds for member in members):
        for share, member in zip(shares, members):
            if not member.chip.leds:
                share.pop("corners", None)
    return cast(list[Options], shares)


def with_share(choice: Choice, share: Options) -> Options:
    """The command line wins over a file, but must not contradict itself."""
    options = merged(choice.options, share)
    if choice.where:
        pins = choice.options.get("pins", {})
        is_moved = any(options["pins"].get(pin) != channel for pin, channel in pins.items())
        if is_moved or address_of(choice.options) not in (None, address_of(options)):
            raise UsageError(
                f"the {choice.chip.name} is placed at {choice.where}, and elsewhere by --pin or --set. Leave one out."
            )
    return options


def two_channels(pin: str, first: str, second: str) -> UsageError:
    return UsageError(
        f"--pin: {pin} is given as both {first} and {second}. "
        f"For two chips, give --chip CHIP@{first} --chip CHIP@{second}."
    )


def _enter(table: dict[str, Any], kind: _Kind, chip: Chip, name: str, value: Any) -> None:
    if kind.key == "pins":
        name = pin_called(chip, name) or name
        if table.get(name, value) != value:
            raise two_channels(name, table[name], value)
    table[name] = value


def _routes(kind: _Kind, entries: Sequence[str], members: Sequence[Member]) -> Iterator[tuple[int, str, str]]:
    """A member's place, the entry, and the entry without the name. Those with a name come last, so that they win."""
    for entry in sorted(entries, key=lambda entry: bool(split_name(str(entry))[0])):
        name, own = split_name(str(entry))
        for place in _meant(kind, name, own, members):
            yield place, entry, own


def _meant(kind: _Kind, name: str, entry: str, members: Sequence[Member]) -> list[int]:
    places = _called(kind, name, members) if name else list(range(len(members)))
    if len(places) == 1:
        return places  # if the chip lacks it, its own message is the better one
    subject = entry.partition("=")[0].strip()
    having = [place for place in places if kind.has(members[place].chip, subject)]
    if not having:
        names = ", ".join(_titled(members[place]) for place in places)
        raise UsageError(f"{kind.flag}: no chip has the {kind.noun} '{subject}'. The chips are {names}.")
    if kind.is_for_all or _is_a_bus_line(kind, subject, [members[place].chip for place in having]):
        return having
    if len(having) > 1 and members[having[0]].is_named:
        names = " and ".join(members[place].name for place in having)
        example = f"{kind.flag} {members[having[0]].name}.{entry}"
        if kind in _TABLES:
            example += "=…"
        raise UsageError(f"{kind.flag}: {names} each have {subject}. Say which, like {example}.")
    return having[:1]


def _is_a_bus_line(kind: _Kind, subject: str, chips: list[Chip]) -> bool:
    """SCL and SDA belong to the bus, and so to every chip on it."""
    return kind.noun == "pin" and all(chip.speaks_i2c and pin_called(chip, subject) in ("SCL", "SDA") for chip in chips)


def _called(kind: _Kind, name: str, members: Sequence[Member]) -> list[int]:
    wanted = name.lower()
    by_name = [place for place, member in enumerate(members) if member.name.lower() == wanted]
    by_alias = [place for place, member in enumerate(members) if wanted in map(str.lower, member.aliases)]
    if by_name or by_alias:
        return by_name or by_alias
    hint = nearest(name, [member.name for member in members])
    names = ", ".join(map(_titled, members))
    raise UsageError(f"{kind.flag}: no chip is called '{name}'.{hint} The chips are {names}.")


def _titled(member: Member) -> str:
    return member.name if member.name == member.chip.id else f"{member.name} ({member.chip.name})"
