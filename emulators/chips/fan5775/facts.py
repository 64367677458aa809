"""The FAN5775's datasheet, as data."""

from typing import Final, NamedTuple

from ...core.facts import WARNING, Accuracy, Chip, Pin, PinMaximum, Register, Setting, Spread, exactly, within
from ...core.judging.rules import frequency_rule, logic_rule, time_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import MS, US
from ...devices.power.protection import Protection, series_setting, with_protection
from ...devices.power.pump import PumpFacts
from ...devices.power.ratings import BoostFacts, Range
from ...links.bursts.burst import BurstFacts
from ...links.long_low import LongLowFacts
from ...links.pwm.detector import LONGEST_PERIOD, PulseCounts, StrayFacts
from ...links.ringing import GLITCH
from ...links.start import LowFacts

EN: Final = 1
SEL: Final = 2

_TABLE: Final = "Electrical Specifications"
STARTUP: Final = 1200 * US  # t_STARTUP
SHUTDOWN: Final = Spread(30 * MS, 33 * MS, 36 * MS)  # t_SHUTDOWN
INIT: Final = 120 * US  # t_INIT
WINDOW: Final = 500 * US  # t_WINDOW
LONGEST_PULSE: Final = 25 * US  # t_LOW and t_HIGH
SHORTEST_COUNTED: Final = 1 * US  # FULL Mode: "1 µs to 25 µs"
MODE_SWITCH: Final = 100 * US  # FULL Mode: "longer than 0.1 ms"
MOST_PULSES: Final = 4  # that mean something
RSET_VOLTS: Final = 500  # Equation 1
RSET_RANGE: Final = (18e3, 200e3)  # Table 1
OVER_CURRENT_OHMS: Final = Spread(15.6e3, 15.6e3, RSET_VOLTS / 39e-3)  # the text's 15.6 kΩ; I_LED_OCP is at most 39 mA
LEAST_DUTY_PER_MILLE: Final = 4  # PWM Dimming
LONGEST_PWM_LOW: Final = 10 * MS  # at 100 Hz
NO_SUPPLY_V: Final = 0.1  # the text's 0 V, as a probe shows it

T_INIT: Final = time_rule(
    "t_INIT", "SEL high before the first pulse", _TABLE, "SEL was high for {} before a pulse",
    min_ps=INIT,
    remedy="Wait {by} longer, with EN and SEL high, before the first pulse.",
)  # fmt: skip
T_LOW: Final = time_rule(
    "t_LOW", "a low on SEL", _TABLE, "SEL was low for {}",
    min_ps=2 * US, max_ps=LONGEST_PULSE, applies_below_ps=MODE_SWITCH, limit_text="2 µs to 25 µs, or at least 100 µs",
)  # fmt: skip
T_HIGH: Final = time_rule(
    "t_HIGH", "the high between pulses", _TABLE, "SEL was high for {} between pulses",
    min_ps=2 * US, max_ps=LONGEST_PULSE,
)  # fmt: skip
T_WINDOW: Final = time_rule(
    "t_WINDOW", "a burst of pulses", _TABLE, "the pulses on SEL ran for {}",
    max_ps=WINDOW,
    remedy="Send at most four pulses, within 500 µs, and keep SEL high until that time is over.",
)  # fmt: skip
T_SHUTDOWN: Final = time_rule(
    "t_SHUTDOWN", "a low on EN that shuts down", _TABLE, "EN was low for {}",
    min_ps=36 * MS, severity=WARNING, applies_above_ps=30 * MS, limit_text="at most 30 ms, or at least 36 ms",
    remedy="Hold EN low for 36 ms to shut down, or under 30 ms to stay on.",
)  # fmt: skip
F_PWM: Final = frequency_rule("f_PWM", "PWM frequency", _TABLE, min_hz=100, max_hz=1600)
T_ON: Final = time_rule(
    "t_ON", "a PWM high", "PWM Dimming",
    min_ps=5 * US, limit_text="at least 5 µs and 0.4%",
    remedy="Raise the lowest duty, so that a high lasts {by} longer.",
)  # fmt: skip
R_SET: Final = logic_rule(
    "R_SET", "RSET is 18 kΩ to 200 kΩ in RSET mode", "Table 1", remedy="Fit 18 kΩ to 200 kΩ on ISET, or keep SEL high."
)
SEL_PWM: Final = logic_rule("SEL", "SEL carries no PWM", "PWM Dimming", WARNING, remedy="Move the PWM to EN.")
DISABLED: Final = logic_rule(
    "disabled", "the chip is on while it is programmed", "FULL Mode", remedy="Raise EN before programming."
)

STRAY_PWM: Final = StrayFacts(
    SEL_PWM,
    cause="SEL carries a PWM train",
    effect="SEL settles too slowly to dim, and takes short lows as programming; use EN.",
    longest_low_ps=LONGEST_PULSE,
    longest_high_ps=LONGEST_PULSE,
    # More than four pulses are legal too, so it takes twice as many, and they must also outlast two windows.
    certain_above=PulseCounts(legal=2 * MOST_PULSES, slow=MOST_PULSES),
    shortest_train_ps=2 * WINDOW,
    slow_ps=MODE_SWITCH,
)
BURSTS: Final = BurstFacts(
    "SEL",
    low=T_LOW,
    high=T_HIGH,
    shortest_ps=SHORTEST_COUNTED,
    longest_ps=LONGEST_PULSE,
    long_low=LongLowFacts(SEL, T_LOW, exactly(MODE_SWITCH), shuts_down=False),
    stray_pwm=STRAY_PWM,
    idle_ps=LONGEST_PERIOD,
    window_ps=WINDOW,
    is_lenient=True,
)
EN_LOW: Final = LongLowFacts(EN, T_SHUTDOWN, SHUTDOWN)
LOWS: Final = (
    LowFacts(EN, longest_pwm_low_ps=LONGEST_PERIOD),
    LowFacts(SEL, longest_pulse_ps=LONGEST_PULSE, enables=False),
)

FULL_MA: Final = Register("FULL_MA", meaning="current while SEL is high, in mA", default=28, lowest=25, highest=28)
LEDS: Final = ("LED1", "LED2", "LED3", "LED4", "LED5")


class _AccuracyRow(NamedTuple):
    """Of I_LED_ACC."""

    share: float
    least_ma: float
    most_ma: float


# I_LINEARITY: from which duty PWM adds how much. The duties are 1, 25/255 and 2/255.
_LINEARITY: Final = ((1.0, 0.0), (0.098, 0.02), (0.0078, 0.10))


def _accuracy(*rows: _AccuracyRow) -> tuple[Accuracy, ...]:
    bounds = []
    for least_duty, added_share in _LINEARITY:
        for row in rows:
            bounds.append(within(row.share + added_share, row.least_ma, row.most_ma, least_duty))
    return tuple(bounds)


FULL_ACCURACY: Final = _accuracy(_AccuracyRow(0.07, least_ma=25, most_ma=28))
RSET_ACCURACY: Final = _accuracy(
    _AccuracyRow(0.075, least_ma=8, most_ma=20),
    _AccuracyRow(0.09, least_ma=2.5, most_ma=8),
    _AccuracyRow(0.07, least_ma=20, most_ma=28),
)
RSET_ACCURACY_VIN: Final = (2.7, 4.35)

# Electrical Specifications, and the protection sections of Circuit Description.
PROTECTION: Final = Protection(
    vin_range_v=(2.3, 4.8),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-40, highest=150, absolute=True),
    ),
    uvlo_rising_v=Spread(2.1, 2.1, 2.2),
    uvlo_falling_v=Spread(1.8, 1.9, 1.9),
    tsd_c=150,
    tsd_hysteresis_c=25,
    restart_ps=STARTUP,
    pump=PumpFacts(),
    open_effect="The string stays off until a shutdown.",
    short_effect="The string stays off until a shutdown.",
    latches_leds=True,
    retry_ps=10 * MS,
    leds_in_series=0,
    string_window_v=(Spread(0.70, 1.00, 1.25), Spread(8.0, 8.3, 8.5)),
    boost=BoostFacts(headroom_v=0.2, output_range_v=(3.5, 8.5), most_ma=140, specified_above_v=2.5, most_w=1.12),
)

_TIMING_RULES: Final = (T_INIT, T_LOW, T_HIGH, T_WINDOW, T_SHUTDOWN, F_PWM, T_ON)
_CHIP: Final = Chip(
    id="fan5775",
    name="FAN5775",
    summary="5-string boost driver with PWM and 1-wire programming",
    pins=(
        Pin("EN", "enable and PWM", aliases=("EN/PWM", "PWM"), dims=True, enables=True),
        Pin("SEL", "mode select and 1-wire input", takes_commands=True),
    ),
    rules=(*_TIMING_RULES, R_SET, SEL_PWM, DISABLED, GLITCH, SAMPLING),
    settings=(Setting("rset", "resistor on ISET", default="25k", unit="Ω", timed=True), series_setting(2)),
    registers=(FULL_MA,),
    leds=LEDS,
    advised_rate_hz=4_000_000,
    logic_levels_v=(0.68, 1.07),
    switches_with_pwm=True,
    pin_maximum=PinMaximum(6.0),
    accuracy="±7% to ±9% from 2.5 to 28 mA, and under PWM 2% or 10% more, from a duty of 2/255",
)
CHIP: Final = with_protection(_CHIP, PROTECTION)
