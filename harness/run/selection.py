"""Which of the chips in a record or a board file the user means, and the board that is checked then."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip
from ...traces.model import Signal, Trace
from ..common.board_file import read_board
from ..common.capture import Source, trace_of
from ..common.chips import command_pins, pin_called
from ..common.choices import ChipNames, Choice, choices_of
from ..common.options import FILE_OPTIONS, Options, address_of, merged, only, setup_of, validated
from ..common.routing import names_a_chip, split_name
from ..wiring.names import find_channel
from .board import Board

IsGone = Callable[[Choice], bool]  # whether a stored chip is no longer where its file has it
_Value = TypeVar("_Value")


def board_of(source: Source, chips: ChipNames, options: Options) -> Board:
    """With no record."""
    asked, stored = asked_for(chips, options)
    trace = opened(source, [*asked, *stored], options)
    return Board(trace, selected(trace, stored, asked, options), options)


def asked_for(chips: ChipNames, options: Options) -> tuple[list[Choice], list[Choice]]:
    """Those of --chip, and those of --board."""
    validated(options)
    asked = choices_of(chips)
    if len(asked) == 1:  # a mistyped option should not wait for a long file
        setup_of(asked[0].chip, _without_names(options))
    stored = read_board(Path(options["board"])) if options.get("board") else []
    return asked, stored


def opened(source: Source, choices: list[Choice], options: Options) -> Trace:
    """Where they disagree on how to read the file, the options win, and then the first of the choices."""
    reading: Options = {}
    for choice in reversed(choices):
        reading |= only(choice.options, FILE_OPTIONS)
    return trace_of(source, reading | options)


def is_placed(asked: list[Choice], options: Options) -> bool:
    """The user has said which chips are meant, and not only of what kind."""
    has_a_place = bool(options.get("pins")) or address_of(_without_names(options)) is not None
    if has_a_place or names_a_chip(options):
        return True
    return len(asked) > 1 or not all(choice.is_bare for choice in asked)


def selected(
    trace: Trace, stored: list[Choice], asked: list[Choice], options: Options, is_gone: IsGone | None = None
) -> list[Choice]:
    """An asked chip that is stored too gets what is stored.

    With `is_gone`, the board is about to be recorded, and a stored chip that is taken for an asked one is overwritten.
    """
    plain = _without_names(options)
    asked = asked or _kinds_with_a_given_place(stored, plain)
    if not asked:
        return stored
    choices: list[Choice] = []
    for choice in asked:
        kin = [one for one in stored if one.chip.id == choice.chip.id and not _is_among(one, choices)]
        found = _stored_as(trace, kin, choice, plain) or _moved(trace, kin, choice, is_gone)
        if not found:
            choices.append(choice)
        elif choice.is_bare:  # a kind alone means every stored chip of that kind
            choices += [_combined(one, choice) for one in found]
        else:
            choices.append(_combined(found[0], choice))
    return choices


def _is_among(stored: Choice, choices: list[Choice]) -> bool:
    return any(stored.stored is choice.stored for choice in choices)


def _without_names(options: Options) -> Options:
    """Only the pins and settings that are not for one named chip."""
    return options | {
        "pins": _unnamed(options.get("pins", {})),
        "settings": _unnamed(options.get("settings", {})),
        "presets": _unnamed(options.get("presets", {})),
    }


def _unnamed(values: Mapping[str, _Value]) -> dict[str, _Value]:
    unnamed = {}
    for key, value in values.items():
        chip_name, _ = split_name(key)
        if not chip_name:
            unnamed[key] = value
    return unnamed


def _kinds_with_a_given_place(stored: list[Choice], options: Options) -> list[Choice]:
    """With no --chip, a command pin or an address tells which kind is meant."""
    kinds = {}
    for one in stored:
        has_a_pin = any(_is_a_command_pin(one.chip, typed) for typed in options.get("pins", {}))
        has_an_address = address_of(options) is not None and one.address is not None
        if has_a_pin or has_an_address:
            kinds[one.chip.id] = Choice(one.chip, {})
    return list(kinds.values())


def _stored_as(trace: Trace, kin: list[Choice], choice: Choice, options: Options) -> list[Choice]:
    """The stored chips that have the asked one's name, or else its address and its channels, as far as it has any."""
    name = choice.given_name.lower()
    if namesakes := [one for one in kin if name and one.given_name.lower() == name]:
        return namesakes
    place = merged(options, choice.options)
    address = address_of(place)
    signals = _signals(trace, place, choice.chip)
    if signals is None:
        return []
    at_its_address = [one for one in kin if address is None or one.address in (None, address)]
    return [one for one in at_its_address if not signals or _may_be_on(trace, one, signals)]


def _moved(trace: Trace, kin: list[Choice], choice: Choice, is_gone: IsGone | None) -> list[Choice]:
    """The stored chips at another place that the asked one stands for. With a name or an @, it is a further chip."""
    if not choice.is_bare:
        return []
    if len(kin) == 1 and _may_be_replaced(kin[0], is_gone):
        return kin  # --pin and --set win over the record of one chip
    return [one for one in kin if _signals(trace, one.options, one.chip) is None]


def _may_be_replaced(stored: Choice, is_gone: IsGone | None) -> bool:
    """A check loses nothing by it. A record would, so there the chip must be nameless, and gone from its place."""
    if is_gone is None:
        return True
    return not stored.given_name and is_gone(stored)


def _may_be_on(trace: Trace, stored: Choice, signals: set[Signal]) -> bool:
    """One line in common is enough, so that a bus whose lines were swapped stays the same bus."""
    own = _signals(trace, stored.options, stored.chip)
    if own is None:
        return False
    return not own or not own.isdisjoint(signals)


def _signals(trace: Trace, options: Options, chip: Chip) -> set[Signal] | None:
    """Those that the options give to the chip's command pins. None if one is not in the capture."""
    names = [name for typed, name in options.get("pins", {}).items() if _is_a_command_pin(chip, typed)]
    try:
        return {find_channel(trace, str(name)).signal for name in names if name not in ("high", "low")}
    except UsageError:
        return None


def _is_a_command_pin(chip: Chip, typed: str) -> bool:
    return pin_called(chip, typed) in [pin.name for pin in command_pins(chip)]


def _combined(stored: Choice, asked: Choice) -> Choice:
    return stored._replace(
        chip=asked.chip,
        options=merged(stored.options, asked.options),
        given_name=asked.given_name or stored.given_name,
        where=asked.where,
        is_only_measured=asked.is_only_measured,
    )
