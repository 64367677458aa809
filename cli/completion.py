"""What a shell offers at the Tab key. Each `complete_` function is a `shell_complete` for click."""

import os
from collections.abc import Iterable
from contextlib import suppress

import click
from click.shell_completion import CompletionItem

from ..emulators.core.facts import Chip
from ..harness import UsageError
from ..harness.frontend import all_chips, find_chip


def complete_chip(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    """Files are offered where no chip's name fits, since the word may be the path of a chip file."""
    name, equals, kind = typed.rpartition("=")
    offers = _that_fit(typed, [(name + equals + chip.id, chip.summary) for chip in all_chips()])
    return offers or [CompletionItem(kind, type="file")]


def complete_rule(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    rules = [rule for chip in _chips_in(context) for rule in chip.rules]
    return _that_fit(typed, [(rule.symbol, rule.meaning) for rule in rules])


def complete_rule_and_value(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    """Of the rules that limit a time, up to the equals sign."""
    rules = [rule for chip in _chips_in(context) for rule in chip.rules if rule.min_ps or rule.max_ps]
    return [] if "=" in typed else _that_fit(typed, [(f"{rule.symbol}=", rule.meaning) for rule in rules])


def complete_pin(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    return _that_fit(typed, _pins(context))


def complete_pin_and_channel(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    """Up to the equals sign. The channels are not offered, since that would mean reading the capture."""
    if "=" in typed:
        return []
    return _that_fit(typed, [(f"{name}=", meaning) for name, meaning in _pins(context)])


def complete_setting(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    """Its name, and then its choices if it has any."""
    settings = [setting for chip in _chips_in(context) for setting in chip.settings]
    if "=" not in typed:
        return _that_fit(typed, [(f"{setting.name}=", setting.meaning) for setting in settings])
    return _that_fit(typed, [(f"{setting.name}={choice}", "") for setting in settings for choice in setting.choices])


def _pins(context: click.Context) -> list[tuple[str, str]]:
    return [(pin.name, pin.meaning) for chip in _chips_in(context) for pin in (*chip.pins, *chip.output_pins)]


def _chips_in(context: click.Context) -> list[Chip]:
    """Those that --chip has named so far, or else all."""
    names = [parameter.name for parameter in context.command.params if "--chip" in parameter.opts]
    given = next((value for name, value in context.params.items() if name in names), None)
    words = given if isinstance(given, tuple) else (given,)
    chips = []
    for word in words:
        if isinstance(word, str):
            with suppress(UsageError, OSError):  # the command will say what is wrong with it
                chips.append(find_chip(_kind_in(word)))
    return chips or list(all_chips())


def _kind_in(word: str) -> str:
    """The CHIP of NAME=CHIP@WHERE."""
    without_name = word.rpartition("=")[2]
    return os.path.expanduser(without_name.partition("@")[0])


def _that_fit(typed: str, offers: Iterable[tuple[str, str]]) -> list[CompletionItem]:
    """`offers` are words with their meanings. A word that means different things on two chips gets no meaning."""
    meanings: dict[str, str] = {}
    for word, meaning in offers:
        is_new_or_the_same = meanings.get(word, meaning) == meaning
        meanings[word] = meaning if is_new_or_the_same else ""
    fitting = [word for word in meanings if word.lower().startswith(typed.lower())]
    return [CompletionItem(word, help=meanings[word] or None) for word in fitting]
