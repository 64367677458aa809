"""The FAN5616's datasheet, as data."""

from typing import Final

from ...core.facts import Accuracy, Chip, Pin, PinMaximum, Setting, Spread, exactly
from ...core.judging.rules import frequency_rule, logic_rule, timeout_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import MS, US
from ...devices.power.protection import Protection, with_protection
from ...devices.power.pump import PumpFacts, Stage
from ...devices.power.ratings import Range
from ...links.long_low import LongLowFacts
from ...links.ringing import GLITCH
from ...links.start import LowFacts

# Table 2. Each pin's bit is also its weight in the DAC, so the pins' levels are the DAC's code.
EN1: Final = 1
EN2: Final = 2
FULL_CODE: Final = 3

# Electrical Characteristics; Smart Soft-Start.
SHUTDOWN: Final = 5 * MS
SOFT_START: Final = Spread(200 * US, 250 * US, 500 * US)  # the table's range around the text's 250 µs
RATIO: Final = Spread(230, 260, 280)  # I_LED / I_SET
REFERENCE_V: Final = Spread(0.588, 0.6, 0.612)
_NOMINAL: Final = RATIO.typ * REFERENCE_V.typ
_LEAST_SHARE: Final = RATIO.min * REFERENCE_V.min / _NOMINAL
_MOST_SHARE: Final = RATIO.max * REFERENCE_V.max / _NOMINAL
ACCURACY: Final = (Accuracy(_LEAST_SHARE, _MOST_SHARE, 2, 20),)  # the ratio is specified from 2 to 20 mA

# Recommended Operating Conditions: the current through each LED.
LEAST_MA: Final = 2.0
MOST_MA: Final = 40.0

F_PWM: Final = frequency_rule("f_PWM", "PWM frequency", "Recommended Operating Conditions", min_hz=200, max_hz=50_000)
T_OFF: Final = timeout_rule("shutdown", what="EN1 and EN2 were", source="Smart Soft-Start", after_ps=SHUTDOWN)
R_SET: Final = logic_rule(
    "R_SET", "the maximum current is 2 mA to 40 mA", "Recommended Operating Conditions",
    remedy="Choose a resistor of 3.9 kΩ to 78 kΩ, or with a control voltage other values.",
)  # fmt: skip
BOTH_LOW: Final = LongLowFacts(EN1 | EN2, T_OFF, exactly(SHUTDOWN), must_be_exceeded=True)
LOWS: Final = (LowFacts(EN1 | EN2, longest_pwm_low_ps=SHUTDOWN),)

LEDS: Final = ("LED1", "LED2", "LED3")

# The datasheet gives no output resistance, so these put the transitions where its table has them:
# 3.9 V and 2.9 V for 3 × 20 mA at 3.5 V, with the typical 170 mV at the cathode.
_CATHODE_V: Final = Spread(0.17, 0.17, 0.25)  # the table gives no minimum
_TEST_VF: Final = 3.5
_TEST_LOAD_A: Final = 0.06
_OHMS_1X: Final = (3.9 - _TEST_VF - _CATHODE_V.typ) / _TEST_LOAD_A
_OHMS_PUMPING: Final = (1.5 * 2.9 - _TEST_VF - _CATHODE_V.typ) / _TEST_LOAD_A
PROTECTION: Final = Protection(
    vin_range_v=(2.5, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-65, highest=150, absolute=True),  # the least is for storage
        Range("vf", highest=4.0),
    ),
    uvlo_rising_v=exactly(2.3),
    uvlo_falling_v=exactly(1.6),
    tsd_c=150,
    tsd_hysteresis_c=15,
    restart_ps=int(SOFT_START.typ),
    pump=PumpFacts(
        (
            Stage("1x", gain=1.0, ohms=_OHMS_1X),
            Stage("1.5x", gain=1.5, ohms=_OHMS_PUMPING),
            Stage("2x", gain=2.0, ohms=_OHMS_PUMPING),
        ),
        step_up_v=_CATHODE_V,
        clamp_v=6.0,
        step_down_hysteresis_v=0.1,  # the text names a hysteresis but no figure
    ),
    open_effect="It is dark; the pump climbs to 2x and its output is held under 6 V.",
    short_effect="It is dark; its regulator takes the current instead.",
    output_short_effect="The LEDs are dark, and the output current is held to 65 mA.",
)

_CHIP: Final = Chip(
    id="fan5616",
    name="FAN5616",
    summary="3-LED charge pump with a 2-bit DAC and PWM",
    pins=(
        Pin("EN1", "enable and PWM: a third of the current", dims=True),
        Pin("EN2", "enable and PWM: two thirds", dims=True),
    ),
    rules=(F_PWM, T_OFF, R_SET, GLITCH, SAMPLING),
    settings=(
        Setting("rset", "resistor on R_SET", default="7.8k", unit="Ω", lowest=1, timed=True),
        Setting("r1", "with a control voltage: resistor from R_SET to ground", default="", unit="Ω", lowest=1),
        Setting("r2", "with a control voltage: resistor from R_SET to it", default="", unit="Ω", lowest=1),
        Setting("vext", "the control voltage", default="", unit="V", lowest=0, highest=20, timed=True),
    ),
    leds=LEDS,
    advised_rate_hz=4_000_000,
    logic_levels_v=(0.4, 1.6),
    switches_with_pwm=True,
    pin_maximum=PinMaximum(6.0),
    accuracy="-13% to +10% from 2 to 20 mA with both pins high, by the current ratio and the reference",
)
CHIP: Final = with_protection(_CHIP, PROTECTION)
