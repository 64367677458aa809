"""A chip's figures for its supply, temperature and LED faults, and the rules and settings that come with them."""

from typing import Final, NamedTuple

from ...core.facts import LED_OUTPUTS, WARNING, Chip, Rule, Setting, Spread, exactly
from ...core.judging.rules import logic_rule, pin_level_rules
from ...core.settings import CORNERS
from .pump import PumpFacts
from .ratings import RATINGS, BoostFacts, Range

VIN: Final = logic_rule(
    "VIN", "the supply stays in the operating range", "Recommended Operating Conditions", WARNING,
    remedy="Look at the supply under load, at the chip.",
)  # fmt: skip
UVLO: Final = logic_rule(
    "UVLO", "the supply stays above the under-voltage lockout", "Electrical specifications",
    remedy="Look at the supply under load, and write the registers again after a dip.",
)  # fmt: skip
TSD: Final = logic_rule(
    "TSD", "the die stays below thermal shutdown", "Electrical specifications",
    remedy="Lower the current, or give the package more copper.",
)  # fmt: skip
OVP: Final = logic_rule(
    "OVP", "the output stays below its over-voltage limit", "Protection features",
    remedy="Look for an open LED, or too many in series.",
)  # fmt: skip
LED: Final = logic_rule(
    "LED", "no LED is open or shorted", "Protection features", remedy="Look at that LED and its joints."
)
PROTECTION_RULES: Final[tuple[Rule, ...]] = (VIN, UVLO, TSD, OVP, LED, RATINGS)

CORNER: Final = Setting(
    "corner", "which part to emulate where the datasheet gives a range", default="typ", choices=CORNERS
)
CONDITIONS: Final = ("vin", "temp", "vf")  # the settings that have ratings

# The states of an LED.
OK: Final = "ok"
OPEN: Final = "open"
SHORT: Final = "short"
UNUSED: Final = "unused"  # dark, and wired as the datasheet says


class Protection(NamedTuple):
    """Each `_effect` is a finding's sentence on what the chip does about that fault."""

    vin_range_v: tuple[float, float]  # the operating range
    ratings: tuple[Range, ...]
    uvlo_rising_v: Spread
    uvlo_falling_v: Spread
    tsd_c: float | None  # None: the datasheet has no figure, and the setting `tsd` gives it
    tsd_hysteresis_c: float
    restart_ps: int  # from the end of a fault to light
    pump: PumpFacts
    open_effect: str
    short_effect: str
    output_short_effect: str = ""  # empty: the chip has no `vout` setting
    latches_leds: bool = False  # a failed string stays off until a shutdown
    retry_ps: int = 0  # between tries to restart, after over-current or with every string failed
    leds_in_series: int = 1  # 0: the setting `series` gives it
    string_window_v: tuple[Spread, Spread] | None = None  # a string below it counts as shorted, and above it as open
    # Over-voltage protection is of one of two kinds:
    pauses_above_v: float | None = None  # the output is off for as long as it would be higher
    shuts_down_above_v: Spread | None = None  # the chip is off until the host restarts it
    # How far the output is above a string's voltage: usually, and with another string open.
    string_overhead_v: tuple[Spread, Spread] = (exactly(0.0), exactly(0.0))
    boost: BoostFacts | None = None
    default_vin_v: float = 3.6
    default_vf_v: float = 3.3


def series_setting(default: int) -> Setting:
    return Setting("series", "LEDs in each string", default=str(default), lowest=1, highest=30)


def led_settings(leds: tuple[str, ...]) -> tuple[Setting, ...]:
    states = (OK, OPEN, SHORT, UNUSED)
    return tuple([Setting(led, f"state of {led}", default=OK, choices=states, timed=True) for led in leds])


def protection_settings(leds: tuple[str, ...], facts: Protection) -> tuple[Setting, ...]:
    """Their bounds only catch a typing mistake. They are far outside the ratings, so that those can be broken."""
    vin = f"{facts.default_vin_v:g}V"
    vf = f"{facts.default_vf_v:g}V"
    _, top_of_range_v = facts.vin_range_v
    highest_vin = max(20.0, 2 * top_of_range_v)
    settings = [
        CORNER,
        Setting("vin", "supply voltage", default=vin, unit="V", lowest=0, highest=highest_vin, timed=True),
        Setting("temp", "die temperature", default="25C", unit="°C", lowest=-100, highest=400, timed=True),
        Setting("vf", "forward voltage of one LED", default=vf, unit="V", lowest=0.1, highest=10, timed=True),
    ]
    if facts.output_short_effect:
        settings.append(Setting("vout", "state of the output pin", default=OK, choices=(OK, SHORT), timed=True))
    return (*settings, *led_settings(leds))


def with_protection(chip: Chip, facts: Protection) -> Chip:
    """Adds the rules, settings and outputs that every LED driver has."""
    levels = pin_level_rules(chip.logic_levels_v, chip.pin_maximum, "Electrical specifications")
    settings = chip.settings + protection_settings(chip.leds, facts)
    outputs: tuple[str, ...] = LED_OUTPUTS
    if not chip.registers:
        outputs = tuple([kind for kind in outputs if kind != "registers"])
    return chip._replace(rules=chip.rules + levels + PROTECTION_RULES, settings=settings, outputs=outputs)
