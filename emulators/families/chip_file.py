"""A chip file, as TOML gives it, checked and turned into a chip. It is a stored format."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from ..core.errors import UsageError
from ..core.facts import LED_OUTPUTS, Chip, Pin, PinMaximum, Rule
from ..core.judging.rules import pin_level_rules
from ..core.units import SECOND, US
from . import ratio_facts, step_facts
from .led_circuit import LedCircuit, read_led_circuit
from .limits import GRADES
from .section import Section

VERSION: Final = 1
RATIO_CODED: Final = "ratio-coded"
STEP_COUNTER: Final = "step-counter"
FAMILIES: Final = (RATIO_CODED, STEP_COUNTER)
_NAME_KEYS: Final = ("version", "id", "name", "aliases", "summary", "family", "evidence", "source")
_PART_KEYS: Final = ("pin_names", "leds", "converter", "limits", "current", "levels", "supply")
_SUMMARIES: Final = {RATIO_CODED: "LED driver with ratio-coded frames", STEP_COUNTER: "LED driver that counts pulses"}
_MOST_LEDS: Final = 16
_HARNESS_RULES: Final = ("expect", "corner", "behaviour")  # the harness reports under these names for any chip
_USUAL_RATE_HZ: Final = 10_000_000
_FAST_RATE_HZ: Final = 100_000_000
_SAMPLES_A_PULSE: Final = 2  # in the shortest legal one
_RATIO_SAMPLES: Final = 3  # by which a ratio is uncertain: one in the longer phase, and one in the shorter, doubled


class FamilyChip(NamedTuple):
    chip: Chip
    led_circuit: LedCircuit
    protocol: ratio_facts.RatioPart | step_facts.StepPart


def read_part(values: dict[str, object]) -> FamilyChip:
    chip_file = _top_level(values)
    family = chip_file.choice("family", FAMILIES)
    is_counter = family == STEP_COUNTER
    protocol = step_facts.read_step_part(chip_file) if is_counter else ratio_facts.read_ratio_part(chip_file)
    leds = _led_names(chip_file, family)
    led_circuit = read_led_circuit(chip_file, leds, entries=protocol.register.highest + 1)
    levels, pin_maximum = _levels(chip_file)
    source = chip_file.text("source", example="")
    rules = protocol.rules + pin_level_rules(levels, pin_maximum, source) + led_circuit.rules
    _require_distinct(chip_file, rules)
    pin_names = tuple(name.upper() for name in chip_file.names("pin_names", example="CTRL"))
    chip_id = chip_file.word("id", "[a-z][a-z0-9_]{0,31}", example="tps61160", rule="small letters, digits and _")
    chip = Chip(
        id=chip_id,
        name=chip_file.text("name", example="TPS61160", default=chip_id.upper()),
        summary=chip_file.text("summary", example="1-string boost driver", default=_SUMMARIES[family]),
        pins=(Pin("EN", "enable and 1-wire input", aliases=pin_names, takes_commands=True),),
        rules=rules,
        settings=led_circuit.settings,
        registers=(protocol.register,),
        leds=leds,
        outputs=LED_OUTPUTS,
        aliases=chip_file.names("aliases", example="TPS61160A"),
        advised_rate_hz=_advised_rate(rules),
        accuracy="not known" if led_circuit.accuracy is None else f"±{100 * led_circuit.accuracy:g}% at full scale",
        logic_levels_v=levels,
        evidence=chip_file.choice("evidence", GRADES),
        source=source,
        family=family,
        file_content=values,
        pin_maximum=pin_maximum,
    )
    if isinstance(protocol, ratio_facts.RatioPart):
        chip = _with_frames(chip, protocol)
    return FamilyChip(chip, led_circuit, protocol)


def _with_frames(chip: Chip, protocol: ratio_facts.RatioPart) -> Chip:
    frames = protocol.frames
    if protocol.pwm_pin_low is not None:
        chip = chip._replace(pins=(*chip.pins, Pin("PWM", "PWM dimming", tied=1, dims=True)))
    return chip._replace(
        undecided_samples=_RATIO_SAMPLES,
        address_bits=0 if frames.layout.address is None else 8,
        gives_acks=frames.ack is not None,
    )


def _led_names(chip_file: Section, family: str) -> tuple[str, ...]:
    count = chip_file.integer("leds", 1, _MOST_LEDS, example=1) if chip_file.has("leds") else 1
    if count == 1 and family == RATIO_CODED:
        return ("LED",)
    return tuple(f"LED{number + 1}" for number in range(count))


def _advised_rate(rules: Sequence[Rule]) -> int:
    shortest = min([rule.min_ps for rule in rules if rule.min_ps], default=US)
    is_enough = _USUAL_RATE_HZ * shortest >= _SAMPLES_A_PULSE * SECOND
    return _USUAL_RATE_HZ if is_enough else _FAST_RATE_HZ


def _top_level(values: dict[str, object]) -> Section:
    """A newer version may have keys that this one lacks, so the version is looked at first."""
    version = values.get("version")
    if isinstance(version, int) and version > VERSION:
        raise UsageError(f"`version`: {version} is newer than the {VERSION} known here. Upgrade ledwire.")
    of_any_family = Section(values, "", _NAME_KEYS + _PART_KEYS + step_facts.KEYS + ratio_facts.KEYS)
    of_any_family.integer("version", 1, VERSION, example=VERSION)
    own_keys = step_facts.KEYS if of_any_family.choice("family", FAMILIES) == STEP_COUNTER else ratio_facts.KEYS
    return Section(values, "", _NAME_KEYS + _PART_KEYS + own_keys)


def _require_distinct(chip_file: Section, rules: Sequence[Rule]) -> None:
    symbols = [rule.symbol.lower() for rule in rules] + list(_HARNESS_RULES)
    for rule in rules:
        if symbols.count(rule.symbol.lower()) > 1:
            raise chip_file.refusal("limits", f"two rules are called {rule.symbol}. Give one another `symbol`.")


def _levels(chip_file: Section) -> tuple[tuple[float, float] | None, PinMaximum | None]:
    """V_IL with V_IH, and the pin's absolute maximum."""
    if not chip_file.has("levels"):
        return None, None
    levels = chip_file.section("levels", ("V_IL", "V_IH", "V_MAX"))
    low = levels.quantity("V_IL", "V")
    high = levels.quantity("V_IH", "V")
    if low > high:
        raise levels.refusal("V_IL", "it is over V_IH. Swap them.")
    most = levels.optional_quantity("V_MAX", "V")
    if most is None:
        return (low, high), None
    if most < high:
        raise levels.refusal("V_MAX", "it is under V_IH. Give the pin's absolute maximum.")
    return (low, high), PinMaximum(most)
