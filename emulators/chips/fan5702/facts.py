"""The FAN5702's datasheet, as data."""

from typing import Final

from ...core.facts import WARNING, Chip, Pin, PinMaximum, Setting, Spread, exactly
from ...core.judging.rules import RAISE_DUTY, frequency_rule, logic_rule, time_rule
from ...core.units import MS, US
from ...devices.power.protection import Protection, with_protection
from ...devices.power.pump import PumpFacts, Stage
from ...devices.power.ratings import Range
from ...devices.register_chip.fields import Fields
from ...devices.register_chip.rows import bit, bits, each, register, repeated
from ...devices.register_chip.table import Pointer, Table
from ...links.i2c.pins import BUS_PINS, BUS_SETTINGS
from ...links.i2c.rules import bus_rules
from ...links.pwm.detector import LONGEST_PERIOD, StrayFacts
from ...links.ringing import GLITCH
from ...links.start import LowFacts

EN: Final = 4  # as a bit mask, after SCL and SDA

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
# One low and one high on EN are a restart, so it takes two periods to be PWM.
LOWS: Final = (LowFacts(EN, longest_pwm_low_ps=LONGEST_PERIOD, least_pwm_periods=2),)

# Table 4 and Register Descriptions. The fields that are lists go by channel, from D3 on, and TIE by pair.
TABLE: Final = Table(
    registers=[
        register("GENERAL", 0x10, "PWM, full scale and enables",
                 PWM=bit(7), FS=bits(6, 5), EN=each(1, count=4, lowest=1), ENA=bit(0)),
        register("CONFIG", 0x20, "grouping and ramp rate",
                 TIE=each(1, count=2, lowest=6), IN_A=each(1, count=4, lowest=2), RS=bits(1, 0)),
        register("CHA", 0xA0, "brightness of group A", reset=0xFF, ones=0xC0, CODE_A=bits(5, 0)),
        repeated(4, 0x10, register("CH{}", 0x30, "brightness of D{}", reset=0xFF, ones=0xC0, CODE=bits(5, 0)), first=3),
    ],
    pointer=Pointer(takes_bursts=False),
    state={"RAMP": bits(5, 0)},  # the code that group A has reached
)  # fmt: skip

GENERAL: Final = TABLE.register("GENERAL")
CONFIG: Final = TABLE.register("CONFIG")
CHA: Final = TABLE.register("CHA")
PWM_BIT: Final = TABLE.field("PWM")
FS: Final = TABLE.field("FS")
ENA: Final = TABLE.field("ENA")
RS: Final = TABLE.field("RS")
CODE_A: Final = TABLE.field("CODE_A")
HIGHEST_CODE: Final = 63

FULL_SCALE_MA: Final[tuple[float | None, ...]] = (None, 30.0, 15.0, 8.0)  # by FS; None is the ordered I_SET
FULL_SCALE_ACCURACY: Final = 0.1  # I_LED
LEDS: Final = ("D1A", "D2A", "D3", "D4", "D5", "D6")
ALWAYS_IN_A: Final = 2  # the first LEDs
CHANNELS: Final = LEDS[ALWAYS_IN_A:]  # the others

# Table 1: per cent of full scale, by code.
PERCENT: Final[tuple[float, ...]] = (
    0.125, 0.188, 0.249, 0.312, 0.374, 0.438, 0.499, 0.560, 0.622, 0.692, 0.750, 0.810, 0.875, 0.938, 1.004, 1.124,
    1.250, 1.375, 1.499, 1.625, 1.750, 1.881, 2.063, 2.249, 2.438, 2.687, 2.939, 3.186, 3.562, 3.936, 4.310, 4.813,
    5.314, 5.936, 6.565, 7.313, 8.059, 8.938, 9.876, 10.874, 12.005, 13.253, 14.618, 16.124, 17.881, 19.875, 22.121,
    24.621, 27.376, 30.373, 33.623, 37.124, 40.873, 44.875, 49.124, 53.624, 58.375, 63.378, 68.625, 74.122, 79.874,
    85.873, 92.373, 100.0,
)  # fmt: skip
RAMP_STEPS: Final = (100 * US, 25 * MS, 50 * MS, 100 * MS)  # Table 2, by RS


def full_scale_ma(fs: int, iset_a: float) -> float:
    chosen = FULL_SCALE_MA[fs]
    return 1000 * iset_a if chosen is None else chosen


def is_in_group_a(r: Fields, led: int) -> bool:
    return led < ALWAYS_IN_A or bool(r.IN_A[led - ALWAYS_IN_A])


def milliamps(r: Fields, led: int) -> float:
    """With EN high."""
    if is_in_group_a(r, led):
        return _at_code(r, r.RAMP) if r.ENA else 0
    channel = led - ALWAYS_IN_A
    if not r.EN[channel]:
        return 0
    pair = channel // 2
    partner = channel ^ 1
    if r.TIE[pair] and not r.IN_A[partner]:  # the first channel of the pair sets both
        return _at_code(r, r.CODE[2 * pair])
    return _at_code(r, r.CODE[channel])


def is_pulsed(r: Fields, led: int) -> bool:
    """Whether PWM on EN changes its current."""
    return bool(r.PWM and r.ENA) and is_in_group_a(r, led)


def _at_code(r: Fields, code: int) -> float:
    return full_scale_ma(r.FS, r.iset) * PERCENT[code] / 100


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
        stages=(Stage("1x", gain=1.0, ohms=0.9), Stage("1.5x", gain=1.5, ohms=2.4)),
        step_up_v=exactly(0.1),  # V_DTH
        to_1x_above_cathode_v=1.8,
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
    registers=TABLE.facts(),
    leds=LEDS,
    advised_rate_hz=20_000_000,
    speaks_i2c=True,
    i2c_address=DEVICE_ADDRESS,
    address_bits=7,
    gives_acks=True,
    logic_levels_v=(0.4, 1.2),
    switches_with_pwm=True,
    pin_maximum=PinMaximum(6.0, above_vin_v=0.3),
    accuracy="±10% at full scale, with no PWM",
)
CHIP: Final = with_protection(_CHIP, PROTECTION)
