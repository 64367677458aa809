"""The options that `check`, `events` and their kin share, and how their values are read."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from numbers import Integral
from typing import Any, TypedDict, cast

from ...emulators.core.capture import TimeRange
from ...emulators.core.errors import UsageError, pick
from ...emulators.core.facts import ERROR, SEVERITIES, UNDECIDED, Chip
from ...emulators.core.settings import Setup, parse_setup
from ...emulators.core.units import LONG_AGO, NEVER, SECOND, parse_integer, parse_quantity, parse_time

Time = int | str  # picoseconds, or text like "12ms"
Settings = Mapping[str, str | float | Sequence[str]]
FILE_OPTIONS = ("sample_rate", "timescale", "raw")  # they say how to read the file, so all chips share them
_TABLE_OPTIONS = ("pins", "settings", "presets")
_LIST_OPTIONS = ("expect", "allow", "ignore", "invert")


class Options(TypedDict, total=False):
    """Each is the command-line option of that name, with values written as they are there."""

    board: str | os.PathLike[str]
    pins: Mapping[str, str]
    invert: Sequence[str]
    settings: Settings  # a list gives a setting several values in time: ["3.6V", "1.8V@10ms"]
    presets: Mapping[str, str | int]
    initial: str
    host_only: bool
    sample_rate: str | float
    timescale: str
    raw: int
    threshold: str | float
    deglitch: Time
    from_time: Time
    to_time: Time
    at: Sequence[Time]
    expect: Sequence[str]
    allow: Sequence[str]
    ignore: Sequence[str]
    durations: str
    corners: bool
    instant: bool
    strict: bool
    fail_on: str


def validated(options: Options) -> Options:
    for name, value in options.items():
        if pick("option", name, Options.__annotations__, "ledwire") != name:
            raise UsageError(f"write the option '{name}' in lower case.")
        if name in ("at", *_LIST_OPTIONS) and isinstance(value, str | int):
            raise UsageError(f"{name} takes a list, like {name}=[{value!r}].")
    return options


def merged(stored: Options, given: Options) -> Options:
    """The given options win, entry by entry."""
    options = cast(dict[str, Any], dict(stored))
    if "fail_on" in given:
        options.pop("strict", None)  # another way to say it, which would win
    for key, value in cast(dict[str, Any], given).items():
        if key in _TABLE_OPTIONS:
            options[key] = _merged_table(options.get(key, {}), value)
        elif key in _LIST_OPTIONS:
            options[key] = _merged_list(options.get(key, ()), value)
        else:
            options[key] = value
    return cast(Options, options)


def _merged_table(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    named = {name.lower() for name in given}
    kept = {name: value for name, value in stored.items() if name.lower() not in named}
    return kept | dict(given)


def _merged_list(stored: Sequence[str], given: Sequence[str]) -> list[str]:
    """An entry that is given again keeps its place. One about the same thing is replaced."""
    subjects = set(map(_subject, given))
    kept = [entry for entry in stored if entry in given or _subject(entry) not in subjects]
    return kept + [entry for entry in given if entry not in kept]


def only(options: Options, keys: Iterable[str]) -> Options:
    values = cast(dict[str, Any], options)
    return cast(Options, {key: values[key] for key in keys if key in values})


def _subject(claim: str) -> tuple[str, str]:
    """What an expectation or an allowance is about, and when."""
    name, _, _ = claim.partition("=")
    _, _, when = claim.partition("@")
    return name.strip().lower(), when.strip()


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """A refusal inside it begins with the option or the file that it comes from."""
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{source}: {error}") from None


def picoseconds(time: Time, what: str) -> int:
    if isinstance(time, Integral):
        return int(time)
    if not isinstance(time, str):
        raise UsageError(f"{what}: {time!r} is not a time. Give whole picoseconds, or text like '12ms'.")
    try:  # `blaming` would be slow for a capture's many edges
        return parse_time(time)
    except UsageError as error:
        raise UsageError(f"{what}: {error}") from None


def quantity(value: str | float, unit: str, what: str) -> Fraction:
    with blaming(what):
        return parse_quantity(str(value), unit)


def sample_rate_of(value: str | float | None) -> Fraction | None:
    if value is None:
        return None
    rate = quantity(value, "Hz", "--sample-rate")
    if not 1 <= rate <= SECOND:  # a sample lasts at least a picosecond
        raise UsageError(f"--sample-rate: {value} is impossible. Give 1 Hz to 1000 GHz.")
    return rate


def tick_of(value: str | None) -> Fraction | None:
    if value is None:
        return None
    tick = quantity(value, "s", "--timescale") * SECOND
    if tick <= 0:
        raise UsageError(f"--timescale: {value} is impossible. Give the length of one tick, like 1ns.")
    return tick


def fail_on(options: Options) -> str:
    """The least severity that fails."""
    if options.get("strict"):
        return UNDECIDED
    return pick("severity", str(options.get("fail_on", ERROR)), SEVERITIES, "--fail-on")


def threshold_of(options: Options) -> float | None:
    return float(quantity(options["threshold"], "V", "--threshold")) if "threshold" in options else None


def deglitch_of(options: Options) -> int:
    width = picoseconds(options.get("deglitch", 0), "--deglitch")
    if width < 0:
        raise UsageError("--deglitch cannot be negative. Give the shortest pulse to keep, like 200ns.")
    return width


def setting_pairs(settings: Settings) -> Iterable[tuple[str, str]]:
    for name, values in settings.items():
        in_time = [values] if isinstance(values, str | int | float) else values
        for value in in_time:
            yield name, str(value)


def address_of(options: Options) -> int | None:
    """The I2C address that the settings give."""
    texts = [text for name, text in setting_pairs(options.get("settings", {})) if name.strip().lower() == "address"]
    addresses = list(dict.fromkeys(map(parse_integer, texts)))
    if len(addresses) > 1:
        each = " ".join(f"--chip CHIP@0x{address:02X}" for address in addresses)
        raise UsageError(f"a chip has one address, and {len(addresses)} are given. For several chips, give {each}.")
    return addresses[0] if addresses else None


def ignored_addresses(options: Options) -> list[int]:
    words = [word.strip().lower() for word in options.get("ignore", ())]
    return [parse_integer(word) for word in words if word[:1].isdigit()]


def setup_of(chip: Chip, options: Options) -> Setup:
    address_of(options)  # refuses several addresses
    presets = [(name, str(value)) for name, value in options.get("presets", {}).items()]
    setup = parse_setup(chip, setting_pairs(options.get("settings", {})), presets, options.get("initial", "auto"))
    from_ps, to_ps = range_of(options)
    if from_ps >= to_ps:
        raise UsageError("--from must come before --to. Both are times on the capture's own axis.")
    return setup.knowing(host_only=options.get("host_only", False), judged=TimeRange(from_ps, min(to_ps, NEVER)))


def range_of(options: Options) -> tuple[int, int]:
    from_ps = picoseconds(options.get("from_time", LONG_AGO), "--from")
    to_ps = picoseconds(options.get("to_time", NEVER), "--to")
    return from_ps, to_ps


def has_range(options: Options) -> bool:
    return "from_time" in options or "to_time" in options
