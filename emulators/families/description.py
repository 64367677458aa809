"""A part's description, as TOML gives it, checked and turned into a chip. It is a stored format."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from ..core.errors import UsageError
from ..core.facts import LED_OUTPUTS, Chip, Pin, PinMaximum, Rule
from ..core.judging.rules import pin_level_rules
from ..core.units import SECOND, US
from . import ratio_facts, step_facts
from .board import Board, read_board
from .limits import GRADES
from .section import Section

VERSION: Final = 1
RATIO_CODED: Final = "ratio-coded"
STEP_COUNTER: Final = "step-counter"
FAMILIES: Final = (RATIO_CODED, STEP_COUNTER)
_NAME_KEYS: Final = ("version", "id", "name", "aliases", "summary", "family", "evidence", "source")
_PART_KEYS: Final = ("pin_names", "leds", "converter", "limits", "current", "levels", "supply")
_SUMMARIES: Final = {RATIO_CODED: "LED driver with ratio-coded frames", STEP_COUNTER: "LED driver that counts pulses"}
_RATES_HZ: Final = (10_000_000, 100_000_000)
_SAMPLES_A_PULSE: Final = 2  # in the shortest legal one


class Part(NamedTuple):
    chip: Chip
    board: Board
    protocol: ratio_facts.RatioPart | step_facts.StepPart


def read_part(values: dict[str, object]) -> Part:
    description = _top_level(values)
    family = description.choice("family", FAMILIES)
    is_counter = family == STEP_COUNTER
    protocol = step_facts.read_step_part(description) if is_counter else ratio_facts.read_ratio_part(description)
    count = description.integer("leds", 1, 16, example=1) if description.has("leds") else 1
    leds = ("LED",) if count == 1 and not is_counter else tuple(f"LED{number + 1}" for number in range(count))
    board = read_board(description, leds, protocol.register.highest + 1)
    levels, pin_maximum = _levels(description)
    rules = protocol.rules + pin_level_rules(levels, pin_maximum, description.text("source", "")) + board.rules
    _require_distinct(description, rules)
    pin_names = tuple(name.upper() for name in description.names("pin_names", "CTRL"))
    shortest = min([rule.min_ps or US for rule in rules] + [US])
    chip_id = description.word("id", "[a-z][a-z0-9_]{0,31}", "tps61160", "small letters, digits and _")
    frames = protocol.frames if isinstance(protocol, ratio_facts.RatioPart) else None
    pins = [Pin("EN", "enable and 1-wire input", aliases=pin_names, takes_commands=True)]
    if isinstance(protocol, ratio_facts.RatioPart) and protocol.pwm_pin_low is not None:
        pins.append(Pin("PWM", "PWM dimming", tied=1, dims=True))
    chip = Chip(
        id=chip_id,
        name=description.text("name", "TPS61160", chip_id.upper()),
        summary=description.text("summary", "1-string boost driver", _SUMMARIES[family]),
        pins=tuple(pins),
        rules=rules,
        settings=board.settings,
        registers=(protocol.register,),
        leds=leds,
        outputs=LED_OUTPUTS,
        aliases=description.names("aliases", "TPS61160A"),
        advised_rate_hz=next((hz for hz in _RATES_HZ if hz * shortest >= _SAMPLES_A_PULSE * SECOND), _RATES_HZ[-1]),
        samples_of_doubt=1 if is_counter else 3,
        address_bits=8 if frames is not None and frames.layout.address is not None else 0,
        gives_acks=frames is not None and frames.ack is not None,
        accuracy="not known" if board.accuracy is None else f"±{100 * board.accuracy:g}% at full scale",
        logic_levels_v=levels,
        evidence=description.choice("evidence", GRADES),
        source=description.text("source", ""),
        family=family,
        description=values,
        pin_maximum=pin_maximum,
    )
    return Part(chip, board, protocol)


def _top_level(values: dict[str, object]) -> Section:
    """A newer version may have keys that this one lacks, so the version is looked at first."""
    version = values.get("version")
    if isinstance(version, int) and version > VERSION:
        raise UsageError(f"`version`: {version} is newer than the {VERSION} known here. Upgrade ledwire.")
    description = Section(values, "", _NAME_KEYS + _PART_KEYS + step_facts.KEYS + ratio_facts.KEYS)
    description.integer("version", 1, VERSION, example=VERSION)
    own_keys = step_facts.KEYS if description.choice("family", FAMILIES) == STEP_COUNTER else ratio_facts.KEYS
    return Section(values, "", _NAME_KEYS + _PART_KEYS + own_keys)


def _require_distinct(description: Section, rules: Sequence[Rule]) -> None:
    symbols = [rule.symbol.lower() for rule in rules] + ["expect", "corner", "behaviour"]
    for rule in rules:
        if symbols.count(rule.symbol.lower()) > 1:
            raise description.refusal("limits", f"two rules are called {rule.symbol}. Give one another `symbol`.")


def _levels(description: Section) -> tuple[tuple[float, float] | None, PinMaximum | None]:
    if not description.has("levels"):
        return None, None
    levels = description.section("levels", ("V_IL", "V_IH", "V_MAX"))
    low, high = levels.quantity("V_IL", "V"), levels.quantity("V_IH", "V")
    if low > high:
        raise levels.refusal("V_IL", "it is over V_IH. Swap them.")
    if not levels.has("V_MAX"):
        return (low, high), None
    if levels.quantity("V_MAX", "V") < high:
        raise levels.refusal("V_MAX", "it is under V_IH. Give the pin's absolute maximum.")
    return (low, high), PinMaximum(levels.quantity("V_MAX", "V"))
