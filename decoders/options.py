"""A decoder's options: as sigrok lists them, and as the emulator takes them."""

from typing import Final

from ..emulators.core.errors import pick
from ..emulators.core.facts import Chip, Setting
from ..emulators.core.settings import INITIAL_STATES, Setup, parse_setup
from ..emulators.core.text.currents import MOST_LISTED
from .catalog import DecoderEntry

_FOR_A_SCOPE: Final = ("vdd", "pullup")
_YES_OR_NO: Final = ("no", "yes")
_OPEN_SPANS: Final = ("auto", "grow", "at-end")


def _option(name: str, meaning: str, default: str, choices: tuple[str, ...] = ()) -> dict[str, object]:
    option: dict[str, object] = {"id": name, "desc": meaning[0].upper() + meaning[1:], "default": default}
    if choices:
        option["values"] = choices
    return option


def _is_offered(setting: Setting, entry: DecoderEntry) -> bool:
    leds = entry.chip.leds
    if len(leds) > MOST_LISTED and setting.name in leds:  # a dialog cannot hold them all
        return False
    if entry.is_stacked and setting.name == "i2c_mode":  # it sees no timing
        return False
    return setting.name not in _FOR_A_SCOPE


def listed(entry: DecoderEntry) -> tuple[dict[str, object], ...]:
    chip = entry.chip
    options = []
    for setting in chip.settings:
        if _is_offered(setting, entry):
            choices = () if setting.timed else setting.choices  # a menu could not take a time
            options.append(_option(setting.name.lower(), setting.meaning, setting.default, choices))
    if chip.registers or "strip" in chip.outputs:
        options.append(_option("initial", "state at the start", "auto", INITIAL_STATES))
    if chip.registers:
        options.append(_option("preset", "registers at the start, like NAME=1 NAME=2", ""))
    if chip.gives_acks and not entry.is_stacked:
        options.append(_option("host_only", "the capture lacks the chip's ACKs", "no", _YES_OR_NO))
    options.append(_option("open_spans", "when to draw a span that has not ended", "auto", _OPEN_SPANS))
    return tuple(options)


def setup_of(chip: Chip, options: dict[str, object]) -> Setup:
    setup = parse_setup(chip, _settings(chip, options), _presets(options), str(options.get("initial", "auto")))
    is_host_only = _choice(options, "host_only", _YES_OR_NO) == "yes"
    return setup.knowing(host_only=is_host_only)._replace(detail=True)


def open_spans(options: dict[str, object]) -> str:
    return _choice(options, "open_spans", _OPEN_SPANS)


def _settings(chip: Chip, options: dict[str, object]) -> list[tuple[str, str]]:
    """Those that the user has changed. One that changes in time has a ; between its values."""
    settings = []
    for setting in chip.settings:
        typed = str(options.get(setting.name.lower(), setting.default)).strip()
        if typed != setting.default:
            settings += [(setting.name, value) for value in typed.split(";")]
    return settings


def _presets(options: dict[str, object]) -> list[tuple[str, str]]:
    presets = []
    for pair in str(options.get("preset", "")).replace(";", " ").split():
        register, _, value = pair.partition("=")
        presets.append((register, value))
    return presets


def _choice(options: dict[str, object], name: str, choices: tuple[str, ...]) -> str:
    return pick("value", str(options.get(name, choices[0])), choices, name)
