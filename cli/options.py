"""Options that several commands share, and their way into the API's."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import click

from ..harness import Options, UsageError
from ..harness.frontend import two_channels
from . import paths

_Command = TypeVar("_Command", bound=Callable[..., Any])
PATH = paths.TypedPath(path_type=Path, readable=False)
capture = click.argument("capture", type=paths.PATTERN, callback=paths.one_capture)
captures = click.argument("captures", nargs=-1, required=True, type=paths.PATTERN, callback=paths.all_captures)


class Subcommand(click.Command):
    """A command whose help has headings and examples, and which knows what --json was meant for."""

    def __init__(self, *arguments: Any, examples: Sequence[str], **attributes: Any) -> None:
        super().__init__(*arguments, **attributes)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from .views import help_text

        help_text.write_options(formatter, ctx)
        help_text.write_examples(formatter, self.examples)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            meant = self._format_like(error.option_name.lstrip("-"))
            if meant is None:
                raise
            ctx.fail(f"No such option '{error.option_name}'. Did you mean --format {meant}?")

    def _format_like(self, word: str) -> str | None:
        """JSON and JSON Lines stand for each other, since no command has both."""
        alike = ("json", "jsonl") if word in ("json", "jsonl") else (word,)
        for parameter in self.params:
            if "--format" in parameter.opts and isinstance(parameter.type, click.Choice):
                return next((name for name in alike if name in parameter.type.choices), None)
        return None


def command(name: str, *examples: str) -> Callable[[Callable[..., Any]], Subcommand]:
    return click.command(name, cls=Subcommand, examples=examples)


def completing(what: str) -> Callable[[click.Context, click.Parameter, str], Any]:
    """`complete_WHAT` in `completion`, which is imported only at the Tab key."""

    def complete(context: click.Context, parameter: click.Parameter, typed: str) -> Any:
        completion = import_module(".completion", __package__)
        return getattr(completion, f"complete_{what}")(context, parameter, typed)

    return complete


def _together(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _repeatable(flag: str, name: str, metavar: str, text: str, offers: str = "") -> Callable[[Any], Any]:
    complete = completing(offers) if offers else None
    return click.option(flag, name, metavar=metavar, multiple=True, shell_complete=complete, help=text + " Repeatable.")


def _one_of(flag: str, words: tuple[str, ...], text: str) -> Callable[[Any], Any]:
    """The API checks the word, so that its message is the same everywhere."""
    return click.option(flag, metavar="|".join(words), shell_complete=click.Choice(words).shell_complete, help=text)


def _with_the_last_kind_first(context: click.Context, parameter: click.Parameter, chips: tuple[str, ...]) -> Any:
    """The last of several plain --chip gives the first result, since a script may repeat the option to override it."""
    is_any_placed_or_named = any("@" in chip or "=" in chip for chip in chips)
    if is_any_placed_or_named:
        return chips
    return chips[-1:] + chips[:-1]


def formats(*names: str) -> Callable[[_Command], _Command]:
    choice = click.Choice(("text", *names), case_sensitive=False)
    return click.option("--format", "output_format", type=choice, default="text", help="The form of the output.")


settings = _repeatable(
    "--set", "settings", "NAME=VALUE", "A board or chip setting, like rset=25k or vin=1.8V@10ms.", "setting"
)
verbose = click.option("--verbose", "-v", is_flag=True, help="Leave nothing out of the text.")
instant = click.option("--instant", is_flag=True, help="Give the current at each moment of PWM, and not its mean.")
no_record = click.option("--no-record", is_flag=True, help="Ignore the capture's .ledwire.toml.")

reading = _together(
    click.option("--sample-rate", metavar="RATE", help="The sample rate, like 24MHz, where the file lacks it."),
    click.option("--timescale", metavar="TIME", help="The unit of the file's times, like 1ns, where it lacks one."),
    click.option("--raw", metavar="BYTES", type=click.IntRange(1), help="Bare samples of this size, as D0, D1 and on."),
    click.option("--threshold", metavar="VOLTS", help="Where analog channels turn high. Default: midway."),
)

emulating = _together(
    click.option(
        "--chip",
        metavar="[NAME=]CHIP[@WHERE]",
        type=paths.in_full,
        multiple=True,
        callback=_with_the_last_kind_first,
        shell_complete=completing("chip"),
        help="One of `ledwire chips`, or a chip file (FILE.toml). WHERE is its I2C address or its channel, "
        "like ws2812@D4. Repeatable. Default: every chip that the traffic shows.",
    ),
    click.option("--board", metavar="FILE", type=PATH, help="A TOML file with a [chips.NAME] table for each chip."),
    _repeatable(
        "--pin",
        "pins",
        "PIN=CHANNEL",
        "A pin's channel, like EN=D0 or roof.DIN=PORTB[2], or high or low.",
        "pin_and_channel",
    ),
    _repeatable("--invert", "invert", "PIN", "The probe sees this pin inverted, or sees its output enable.", "pin"),
    settings,
    _one_of("--initial", ("reset", "unknown"), "The chip's state at the start. Default: by its enable pin."),
    _repeatable("--preset", "presets", "REGISTER=VALUE", "A register's value at the start."),
    click.option("--host-only", is_flag=True, help="The capture lacks the chip's ACKs and read data."),
    reading,
    click.option("--deglitch", metavar="TIME", help="Drop shorter pulses on every pin, like 200ns."),
)

ranging = _together(
    click.option("--from", "from_time", metavar="TIME", help="Judge and show from here. What came before is emulated."),
    click.option("--to", "to_time", metavar="TIME", help="Judge and show up to here."),
)

ignoring = _repeatable(
    "--ignore",
    "ignore",
    "WHAT",
    "Do not compare what varies between runs: ends, dither, read-data, polling, or an I2C address like 0x48.",
)
durations = click.option("--durations", metavar="TOLERANCE", help="Also compare how long each state lasts, like 10%.")

judging = _together(
    _repeatable(
        "--expect", "expect", "NAME=VALUE[@TIME]", "A current, duty, pixel, register or state, like LEDA1=20mA@12ms."
    ),
    _repeatable(
        "--allow",
        "allow",
        "RULE[=VALUE]",
        "Pass although this rule is broken. A value sets how far, like t_LOW=1.2us.",
        "rule",
    ),
    ignoring,
    _one_of("--fail-on", ("error", "warning", "undecided"), "The least severity that fails. Default: error."),
    click.option("--strict", is_flag=True, help="As --fail-on undecided."),
    click.option("--corners", is_flag=True, help="Also emulate a min and a max part, and warn where they differ."),
)

checking = _together(
    emulating,
    ranging,
    _repeatable("--at", "at", "TIME", "Also show the state at this time, like 12ms."),
    instant,
    judging,
    no_record,
)


def pairs(flag: str, texts: Sequence[str]) -> list[tuple[str, str]]:
    found = []
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise UsageError(f"{flag}: cannot read '{text}'. Write it as NAME=VALUE.")
        found.append((name, value))
    return found


def settings_of(texts: Sequence[str]) -> dict[str, str | list[str]]:
    """A setting that is given more than once changes in time, and has a list of values."""
    grouped: dict[str, list[str]] = {}
    for name, value in pairs("--set", texts):
        grouped.setdefault(name, []).append(value)
    return {name: values[0] if len(values) == 1 else values for name, values in grouped.items()}


def _pins_of(texts: Sequence[str]) -> dict[str, str]:
    pins: dict[str, str] = {}
    for pin, channel in pairs("--pin", texts):
        if pins.setdefault(pin, channel) != channel:
            raise two_channels(pin, pins[pin], channel)
    return pins


def api_options(given: dict[str, Any]) -> Options:
    """Only what the user typed, so that a record can supply the rest."""
    options = {name: value for name, value in given.items() if value not in (None, False, ())}
    if "pins" in options:
        options["pins"] = _pins_of(options["pins"])
    if "presets" in options:
        options["presets"] = dict(pairs("--preset", options["presets"]))
    if "settings" in options:
        options["settings"] = settings_of(options["settings"])
    return cast(Options, options)
