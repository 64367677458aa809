"""Which of the chips in a record or a board file the user means, and the board that is checked then."""

from collections.abc import Callable
from pathlib import Path

from ...emulators.core.errors import UsageError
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
    return asked, read_board(Path(options["board"])) if options.get("board") else []


def opened(source: Source, choices: list[Choice], options: Options) -> Trace:
    reading: Options = {}
    for choice in reversed(choices):
        reading |= only(choice.options, FILE_OPTIONS)
    return trace_of(source, reading | options)


def is_placed(asked: list[Choice], options: Options) -> bool:
    """The user has said which chips are meant, and not only of what kind."""
    has_a_place = bool(options.get("pins")) or address_of(_without_names(options)) is not None
    return has_a_place or names_a_chip(options) or len(asked) > 1 or not all(choice.is_bare for choice in asked)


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
        taken = [one.stored for one in choices]
        kin = [one for one in stored if one.chip.id == choice.chip.id and not any(one.stored is t for t in taken)]
        found = _stored_as(trace, kin, choice, plain) or _moved(trace, kin, choice, is_gone)
        choices += [_combined(one, choice) for one in (found if choice.is_bare else found[:1])] or [choice]
    return choices


def _without_names(options: Options) -> Options:
    """Only the pins and settings that are not for one named chip."""
    pins = {key: value for key, value in options.get("pins", {}).items() if not split_name(key)[0]}
    settings = {key: value for key, value in options.get("settings", {}).items() if not split_name(key)[0]}
    presets = {key: value for key, value in options.get("presets", {}).items() if not split_name(key)[0]}
    return options | {"pins": pins, "settings": settings, "presets": presets}


def _kinds_with_a_given_place(stored: list[Choice], options: Options) -> list[Choice]:
    """With no --chip, a command pin or an address tells which kind is meant."""
    kinds = {}
    for one in stored:
        own = [pin.name for pin in command_pins(one.chip)]
        has_a_pin = any(pin_called(one.chip, typed) in own for typed in options.get("pins", {}))
        has_an_address = address_of(options) is not None and one.address is not None
        if has_a_pin or has_an_address:
            kinds[one.chip.id] = Choice(one.chip, {})
    return list(kinds.values())


def _stored_as(trace: Trace, kin: list[Choice], choice: Choice, options: Options) -> list[Choice]:
    if namesakes := [one for one in kin if choice.given_name and one.given_name.lower() == choice.given_name.lower()]:
        return namesakes
    place = merged(options, choice.options)
    address = address_of(place)
    signals = _signals(trace, place, choice)
    found = [one for one in kin if address is None or one.address in (None, address)]
    if signals is None:
        return []
    return [one for one in found if not signals or _may_be_on(trace, one, signals)]


def _moved(trace: Trace, kin: list[Choice], choice: Choice, is_gone: IsGone | None) -> list[Choice]:
    """The stored chips at another place that the asked one stands for. With a name or an @, it is a further chip."""
    if not choice.is_bare:
        return []
    if len(kin) == 1 and (is_gone is None or (not kin[0].given_name and is_gone(kin[0]))):
        return kin  # --pin and --set win over the record of one chip
    return [one for one in kin if _signals(trace, one.options, one) is None]


def _may_be_on(trace: Trace, stored: Choice, signals: set[Signal]) -> bool:
    """One line in common is enough, so that a bus whose lines were swapped stays the same bus."""
    own = _signals(trace, stored.options, stored)
    return own is not None and (not own or bool(own & signals))


def _signals(trace: Trace, options: Options, choice: Choice) -> set[Signal] | None:
    """Those that the options give to the chip's command pins. None if one is not in the capture."""
    own = [pin.name for pin in command_pins(choice.chip)]
    names = [name for typed, name in options.get("pins", {}).items() if pin_called(choice.chip, typed) in own]
    try:
        return {find_channel(trace, str(name)).signal for name in names if name not in ("high", "low")}
    except UsageError:
        return None


def _combined(stored: Choice, asked: Choice) -> Choice:
    name = asked.given_name or stored.given_name
    stored = stored._replace(is_only_measured=asked.is_only_measured)
    return stored._replace(
        chip=asked.chip, options=merged(stored.options, asked.options), given_name=name, where=asked.where
    )
