"""The FAN5702's datasheet, as data."""

from typing import Final, NamedTuple

from ..core.facts import WARNING, Chip, Field, Pin, PinMaximum, Register, Setting, Spread, exactly
from ..core.rules import RAISE_DUTY, frequency_rule, logic_rule, time_rule
from ..core.units import MS, US
from ..devices.protection import Protection, with_protection
from ..devices.pump import PumpFacts, Stage
from ..devices.ratings import Range
from ..devices.register_map import MapFacts
from ..links.i2c.rules import bus_rules
from ..links.pwm.detector import LONGEST_PERIOD, StrayFacts
from ..links.ringing import GLITCH
from ..links.start import LowFacts
from .i2c import BUS_PINS, BUS_SETTINGS

EN: Final = 4

DEVICE_ADDRESS: Final = 0x36  # Table 3; the text's 6CH is its 8-bit form
STARTUP: Final = 250 * US  # t_START

_TABLE: Final = "Electrical Specifications"
F_PWM: Final = frequency_rule("f_PWM", "PWM frequency", _TABLE, max_hz=20_000)
T_ON: Final = time_rule("t_ON", "a PWM high", _TABLE, min_ps=15 * US, remedy=RAISE_DUTY)
ADDRESS: Final = logic_rule(
    "address", "the 8-bit form 0x6C is not used as a 7-bit address", "Table 3", WARNING,
    remedy="Give the I2C driver the 7-bit address 0x36.",
)  # fmt: skip
DISABLED: Final = logic_rule(
    "disabled", "the chip is on when it is addressed", "IC Enable", remedy="Raise EN before the transfer."
)
ACK: Final = logic_rule(
    "ack", "the wire shows the ACKs that the chip must give", "Figure 23",
    remedy="Look at the chip's supply, EN and SDA; if the capture holds only the host's side, give --host-only.",
)  # fmt: skip
REGISTER: Final = logic_rule(
    "register", "a transfer is one byte of a register that exists", "Table 4",
    remedy="Write one register in each transfer: 0x10, 0x20, 0x30, 0x40, 0x50, 0x60 or 0xA0.",
)  # fmt: skip
READBACK: Final = logic_rule(
    "readback", "a read gives what the register holds", "Figure 24",
    remedy="Look for a dip of EN or the supply, or a write that the capture lacks.",
)  # fmt: skip
PWM: Final = logic_rule(
    "pwm", "EN carries PWM only with the PWM bit set", "PWM Dimming", WARNING,
    remedy="Set the PWM bit of GENERAL before the PWM starts.",
)  # fmt: skip
STRAY_PWM: Final = StrayFacts(
    PWM,
    cause="EN carries PWM while the PWM bit of GENERAL is clear",
    effect="Every low resets the chip, so the LEDs stay dark.",
)
LOWS: Final = (LowFacts(EN, longest_pwm_low_ps=LONGEST_PERIOD, least_pwm_periods=2),)


# Table 4 and Register Descriptions.
def _control(name: str, meaning: str, address: int) -> Register:
    return Register(name, meaning, default=0x00, lowest=0x00, highest=0xFF, address=address, hexadecimal=True)


def _brightness(name: str, of: str, address: int) -> Register:
    """Bits 7:6 always read 11."""
    return _control(name, "brightness of " + of, address)._replace(default=0xFF, lowest=0xC0)


GENERAL: Final = _control("GENERAL", "PWM, full scale and enables", address=0x10)
CONFIG: Final = _control("CONFIG", "grouping and ramp rate", address=0x20)
CHA: Final = _brightness("CHA", of="group A", address=0xA0)
CH3: Final = _brightness("CH3", of="D3", address=0x30)
CH4: Final = _brightness("CH4", of="D4", address=0x40)
CH5: Final = _brightness("CH5", of="D5", address=0x50)
CH6: Final = _brightness("CH6", of="D6", address=0x60)
REGISTERS: Final = (GENERAL, CONFIG, CHA, CH3, CH4, CH5, CH6)
REGISTER_MAP: Final = MapFacts(ACK, REGISTER, READBACK, eight_bit_address=ADDRESS, disabled=DISABLED)

PWM_BIT: Final = Field(GENERAL, "PWM", 7)
FS: Final = Field(GENERAL, "FS", 5, width=2)
ENA: Final = Field(GENERAL, "ENA", 0)
T56: Final = Field(CONFIG, "T56", 7)
T34: Final = Field(CONFIG, "T34", 6)
S6A: Final = Field(CONFIG, "S6A", 5)
S5A: Final = Field(CONFIG, "S5A", 4)
S4A: Final = Field(CONFIG, "S4A", 3)
S3A: Final = Field(CONFIG, "S3A", 2)
RS: Final = Field(CONFIG, "RS", 0, width=2)
CODE_A: Final = Field(CHA, "CHA", 0, width=6)  # the other brightness registers are alike
HIGHEST_CODE: Final = 63

FULL_SCALE_MA: Final[tuple[float | None, ...]] = (None, 30.0, 15.0, 8.0)  # by FS; None is the ordered I_SET
FULL_SCALE_ACCURACY: Final = 0.1  # I_LED
LEDS: Final = ("D1A", "D2A", "D3", "D4", "D5", "D6")


class Channel(NamedTuple):
    name: str
    enable: Field
    joins: Field  # puts it in group A
    partner_joins: Field
    tie: Field
    own: Register
    shared: Register  # when the pair is tied


CHANNELS: Final = (
    Channel("D3", Field(GENERAL, "EN3", 1), joins=S3A, partner_joins=S4A, tie=T34, own=CH3, shared=CH3),
    Channel("D4", Field(GENERAL, "EN4", 2), joins=S4A, partner_joins=S3A, tie=T34, own=CH4, shared=CH3),
    Channel("D5", Field(GENERAL, "EN5", 3), joins=S5A, partner_joins=S6A, tie=T56, own=CH5, shared=CH5),
    Channel("D6", Field(GENERAL, "EN6", 4), joins=S6A, partner_joins=S5A, tie=T56, own=CH6, shared=CH5),
)

# Table 1: per cent of full scale, by code.
PERCENT: Final[tuple[float, ...]] = (
    0.125, 0.188, 0.249, 0.312, 0.374, 0.438, 0.499, 0.560, 0.622, 0.692, 0.750, 0.810, 0.875, 0.938, 1.004, 1.124,
    1.250, 1.375, 1.499, 1.625, 1.750, 1.881, 2.063, 2.249, 2.438, 2.687, 2.939, 3.186, 3.562, 3.936, 4.310, 4.813,
    5.314, 5.936, 6.565, 7.313, 8.059, 8.938, 9.876, 10.874, 12.005, 13.253, 14.618, 16.124, 17.881, 19.875, 22.121,
    24.621, 27.376, 30.373, 33.623, 37.124, 40.873, 44.875, 49.124, 53.624, 58.375, 63.378, 68.625, 74.122, 79.874,
    85.873, 92.373, 100.0,
)  # fmt: skip
RAMP_STEPS: Final = (100 * US, 25 * MS, 50 * MS, 100 * MS)  # Table 2, by RS

# Electrical Specifications; Charge Pump; the two V_OUT protection sections.
PROTECTION: Final = Protection(
    vin_range_v=(2.7, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-40, highest=150, absolute=True),
        Range("vf", lowest=2.0, highest=4.0),
    ),
    uvlo_rising_v=Spread(2.55, 2.55, 2.70),
    uvlo_falling_v=Spread(2.20, 2.40, 2.40),
    tsd_c=150,
    tsd_hysteresis_c=20,
    restart_ps=STARTUP,
    pump=PumpFacts(
        (Stage("1x", gain=1.0, ohms=0.9), Stage("1.5x", gain=1.5, ohms=2.4)), exactly(0.1), to_1x_above_cathode_v=1.8
    ),
    open_effect="It is dark, and the pump stays at 1.5x.",
    short_effect="It is dark; its current sink takes the current instead.",
    output_short_effect="With the output under 2 V the LEDs are off; the chip restarts once that has passed.",
    pauses_above_v=6.0,
)

_CHIP: Final = Chip(
    id="fan5702",
    name="FAN5702",
    summary="6-LED charge pump with I2C and PWM dimming",
    pins=(
        *BUS_PINS,
        Pin("EN", "enable, or PWM for group A", tied=1, aliases=("EN/PWM", "PWM"), dims=True, enables=True),
    ),
    rules=(*bus_rules("fast"), F_PWM, T_ON, ADDRESS, DISABLED, ACK, REGISTER, READBACK, PWM, GLITCH),
    settings=(
        Setting("iset", "full scale as ordered", default="20mA", unit="A", choices=("20mA", "30mA", "15mA", "8mA")),
        Setting("i2c_mode", "whose bus limits apply", default="fast", choices=("fast", "standard")),
        *BUS_SETTINGS,
    ),
    registers=REGISTERS,
    leds=LEDS,
    advised_rate_hz=20_000_000,
    speaks_i2c=True,
    i2c_address=DEVICE_ADDRESS,
    address_bits=7,
    gives_acks=True,
    logic_levels_v=(0.4, 1.2),
    pin_maximum=PinMaximum(6.0, above_vin_v=0.3),
    accuracy="±10% at full scale, with no PWM",
)
CHIP: Final = with_protection(_CHIP, PROTECTION)
