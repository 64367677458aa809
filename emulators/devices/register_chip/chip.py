"""A table and its outputs, made into a chip's facts: its pins, settings and rules follow from them."""

from collections.abc import Callable
from typing import Any, Final, NamedTuple

from ...core.facts import DUTY_OUTPUTS, I2C_ADDRESS, Accuracy, Chip, Pin, Rule, Setting, exactly
from ...core.judging.rules import level_rules
from ...core.settings import Settings, Setup
from ...links.i2c.pins import BUS_PINS, BUS_SETTINGS
from ...links.i2c.rules import AUTO, MODES, V_OL, bus_rules
from ...links.ringing import GLITCH
from ..power.protection import LED, TSD, UVLO, VIN, Protection, protection_settings
from ..power.pump import PumpFacts
from ..power.ratings import RATINGS, Range
from .rules import rules_of
from .table import Table

_NO_THERMAL_SHUTDOWN: Final = float("inf")


class Address(NamedTuple):
    """In its 7-bit form."""

    usual: int
    lowest: int
    highest: int


class DutyPins(NamedTuple):
    """Outputs that switch a voltage. Each formula takes the fields and an output's number.

    A formula is called at any time and any number of times, also with made-up values, so it must change nothing.
    """

    names: tuple[str, ...]
    duty: Callable[[Any, int], float | None]
    frequency_hz: float | None = None
    means: str = "on"  # the share of the time that an output is on, or that its pin is "high"
    while_disabled: Callable[[Any, int], float | None] | None = None  # the duty while the pin that `dims` is high
    remark: Callable[[Any, int], str] | None = None  # to stand beside each duty
    blink: Callable[[Any, int], tuple[float, float] | bool] | None = None  # its period in s and its lit share, or False


class CurrentSinks(NamedTuple):
    """Outputs that drive a current, in mA and as a mean over the chip's own PWM. The formulas are as in `DutyPins`."""

    names: tuple[str, ...]
    milliamps: Callable[[Any, int], float | None]
    vin_range_v: tuple[float, float]
    highest_vin_v: float  # the absolute maximum
    reset_below_v: float = 0.2  # where the datasheet has no figure, only a supply that is off resets the chip
    thermal_shutdown_c: tuple[float, float] = (_NO_THERMAL_SHUTDOWN, 0.0)  # and its hysteresis
    peak_ma: Callable[[Any, int], float] | None = None  # while an output conducts
    most_ma: float = float("inf")  # of that peak
    accuracy: tuple[Accuracy, ...] = ()
    accuracy_text: str = "not specified"
    columns: int = 0  # of a matrix, whose names go row by row
    blink: Callable[[Any, int], tuple[float, float] | bool] | None = None  # as in `DutyPins`


class RegisterChip:
    def __init__(
        self,
        name: str,
        summary: str,
        address: Address,
        table: Table,
        outputs: DutyPins | CurrentSinks,
        pins: tuple[Pin, ...] = (),
        settings: tuple[Setting, ...] = (),
        rules: tuple[Rule, ...] = (),
        i2c_mode: str = "fast-plus",
        **facts: Any,
    ) -> None:
        """`facts` are further fields of `Chip`."""
        _require_sense(name, table, pins, i2c_mode)
        self.address = address
        self.table = table
        self.outputs = outputs
        table_rules = _rules_not_among(rules, rules_of(table, has_a_supply=isinstance(outputs, CurrentSinks)))
        pin_rules = (*level_rules("0.3 vdd", "0.7 vdd", "UM10204, table 10"), V_OL)
        chip = Chip(
            id=name.lower(),
            name=name,
            summary=summary,
            pins=(*BUS_PINS, *pins),
            rules=(*bus_rules(i2c_mode), *rules, *table_rules, *pin_rules),
            settings=(_address_setting(address), *settings, _mode_setting(i2c_mode), *BUS_SETTINGS),
            registers=table.facts(),
            implied_kinds=("registers", "frequency"),
            advised_rate_hz=20_000_000,
            speaks_i2c=True,
            i2c_address=address.usual,
            address_bits=7,
            gives_acks=True,
            is_guessed=False,
        )
        chip = _with_duties(chip, outputs) if isinstance(outputs, DutyPins) else _with_currents(chip, outputs)
        if outputs.blink is not None:
            chip = chip._replace(outputs=(*chip.outputs, "blink"))
        self.facts = chip._replace(**facts)


def at_its_address(chip: RegisterChip, setup: Setup) -> Chip:
    address = Settings(chip.facts, setup).number("address")
    return chip.facts._replace(i2c_address=int(address))


def protection_of(sinks: CurrentSinks) -> Protection:
    """Such a chip has no converter. Its die is taken to have the usual absolute ratings, which the TLC59116 has."""
    trips_c, hysteresis_c = sinks.thermal_shutdown_c
    return Protection(
        vin_range_v=sinks.vin_range_v,
        ratings=(
            Range("vin", highest=sinks.highest_vin_v, absolute=True),
            Range("temp", lowest=-40, highest=150, absolute=True),
        ),
        uvlo_rising_v=exactly(sinks.reset_below_v),
        uvlo_falling_v=exactly(sinks.reset_below_v),
        tsd_c=trips_c,
        tsd_hysteresis_c=hysteresis_c,
        restart_ps=0,
        pump=PumpFacts(only_mode="none"),
        open_effect="It is dark.",
        short_effect="It is dark; the chip takes its voltage instead.",
    )


def _require_sense(name: str, table: Table, pins: tuple[Pin, ...], i2c_mode: str) -> None:
    pin_names = [pin.name for pin in pins]
    for named in (table.reset_pin, *table.inputs):
        if named and named not in pin_names:
            raise ValueError(f"{name}: its table names the pin {named}, which is not among its pins")
    if i2c_mode not in MODES:
        raise ValueError(f"{name}: i2c_mode must be one of " + ", ".join(MODES))


def _rules_not_among(own: tuple[Rule, ...], usual: list[Rule]) -> list[Rule]:
    own_symbols = [rule.symbol for rule in own]
    return [rule for rule in usual if rule.symbol not in own_symbols]


def _with_duties(chip: Chip, pins: DutyPins) -> Chip:
    rules = chip.rules
    if any(pin.dims for pin in chip.pins):
        rules += (GLITCH,)
    return chip._replace(outputs=("registers", *DUTY_OUTPUTS), duty_pins=pins.names, duty_means=pins.means, rules=rules)


def _with_currents(chip: Chip, sinks: CurrentSinks) -> Chip:
    """The LEDs have a supply of their own, so their forward voltage is no setting."""
    usual_settings = protection_settings(sinks.names, protection_of(sinks))
    settings = [setting for setting in usual_settings if setting.name != "vf"]
    return chip._replace(
        outputs=("power", "registers", "current"),
        leds=sinks.names,
        columns=sinks.columns,
        accuracy=sinks.accuracy_text,
        settings=(*chip.settings, *settings),
        rules=(*chip.rules, VIN, UVLO, TSD, LED, RATINGS),
    )


def _address_setting(address: Address) -> Setting:
    default = f"0x{address.usual:02X}"
    meaning = f"as its address pins set it, 0x{address.lowest:02X} to 0x{address.highest:02X}"
    return Setting("address", meaning, default, I2C_ADDRESS, lowest=address.lowest, highest=address.highest)


def _mode_setting(fastest: str) -> Setting:
    return Setting("i2c_mode", "whose bus limits apply", default=fastest, choices=(*MODES, AUTO))
