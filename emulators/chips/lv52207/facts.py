"""The LV52207's datasheet, as data."""

from typing import Final

from ...core.facts import WARNING, Chip, Pin, PinMaximum, Register, Setting, Spread, exactly, within
from ...core.judging.rules import MASK_FRAME, frequency_rule, logic_rule, time_rule, timeout_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import MS, US
from ...devices.power.protection import Protection, series_setting, with_protection
from ...devices.power.pump import PumpFacts
from ...devices.power.ratings import Range
from ...links.long_low import LongLowFacts
from ...links.ratio.facts import AckFacts, BitRules, Detection, RatioFacts
from ...links.ratio.layout import FrameLayout
from ...links.ringing import GLITCH
from ...links.start import LowFacts

EN: Final = 1
PWM: Final = 2

_TIMING: Final = "Recommended EN PWM Timing"
_OPERATING: Final = "Recommended Operating Conditions"
STARTUP: Final = 5 * MS  # Tdel
EN_OFF: Final = 2500 * US  # Toffen
PWM_OFF: Final = 20 * MS  # Toffpwm
SELECT_WINDOW: Final = Spread(1 * MS, 1 * MS, 2200 * US)  # Tsel
DETECT_HIGH: Final = 100 * US  # Tw0
DETECT_LOW: Final = 260 * US  # Tw1
LONGEST_PULSE: Final = 360 * US  # Tl0, Th1 and Tend
LONGEST_ACK_LOW: Final = 514 * US  # Tackd and Tack together
ACK_DELAY: Final = Spread(1 * US, 1 * US, 2 * US)  # Tackd and Tack have only a maximum
ACK_LENGTH: Final = Spread(500 * US, 500 * US, 512 * US)
LEAST_DUTY_PER_MILLE: Final = 9  # Dminpwm

TSEL: Final = time_rule(
    "Tsel", "from the start to the end of Tw1", _TIMING, "the detection was done {} after the start",
    max_ps=1 * MS,
    remedy="Begin the low {by} sooner after raising EN; mask interrupts between the two.",
)  # fmt: skip
TW0: Final = time_rule("Tw0", "the detection's high", _TIMING, min_ps=DETECT_HIGH, severity=WARNING)
TW1: Final = time_rule("Tw1", "the detection's low", _TIMING, min_ps=DETECT_LOW, severity=WARNING)
TSTART: Final = time_rule("Tstart", "the high before a frame", _TIMING, min_ps=2 * US)
TH0: Final = time_rule("Th0", "the high of a 0 bit", _TIMING, min_ps=2 * US, max_ps=180 * US)
TL0: Final = time_rule("Tl0", "the low of a 0 bit", _TIMING, max_ps=LONGEST_PULSE)
TH1: Final = time_rule("Th1", "the high of a 1 bit", _TIMING, max_ps=LONGEST_PULSE)
TL1: Final = time_rule("Tl1", "the low of a 1 bit", _TIMING, min_ps=2 * US, max_ps=180 * US)
TEND: Final = time_rule("Tend", "the frame's last low", _TIMING, min_ps=2 * US, max_ps=LONGEST_PULSE)
TACK: Final = time_rule(
    "Tack", "the low with the ACK", _TIMING,
    max_ps=LONGEST_ACK_LOW,
    remedy="Release EN with an open-drain output for the ACK, or do not ask for one.",
    remedy_if_long="Release EN {by} sooner after the frame.",
)  # fmt: skip
TOFFEN: Final = time_rule(
    "Toffen", "a low on EN that shuts down", _TIMING, "EN was low for {}",
    min_ps=EN_OFF, severity=WARNING, applies_above_ps=LONGEST_PULSE, limit_text="at most 360 µs, or at least 2.5 ms",
    remedy="Hold EN low {by} longer to shut down.",
)  # fmt: skip
TOFFPWM: Final = timeout_rule("Toffpwm", what="PWM was", source=_TIMING, after_ps=PWM_OFF)
FPWM: Final = frequency_rule("Fpwm", "PWM frequency", _OPERATING, min_hz=300, max_hz=100_000)
DMINPWM: Final = time_rule(
    "Dminpwm", "a PWM high", _OPERATING, limit_text="at least 0.9%", remedy="Raise the lowest duty to 0.9%."
)
RATIO: Final = logic_rule(
    "ratio", "a bit's high and low differ by at least 2:1", _TIMING,
    remedy="Make the longer part of a bit three times the shorter, counting the time that a pin write takes.",
)  # fmt: skip
FRAME: Final = logic_rule("frame", "a frame has 24 bits", "1-Wire Programming", remedy=MASK_FRAME)
ADDRESS: Final = logic_rule(
    "address", "a frame is addressed to 0x8F", "Table 1", remedy="Send the 16 data bits and then 0x8F, each LSB first."
)
MODE: Final = logic_rule(
    "mode", "the chip is in digital mode when a frame comes", "Dimming Mode Selection",
    remedy="Shut down, then raise PWM and EN, wait 150 µs, and hold EN low for 300 µs, with interrupts masked.",
)  # fmt: skip
RESERVED: Final = logic_rule(
    "reserved", "D9 and D11 to D15 are 0", "Table 1", WARNING, remedy="Send D9 and D11 to D15 as 0."
)
CODE_ZERO: Final = logic_rule(
    "code", "the code is not 0", "Table 2", WARNING, remedy="Use code 1 or more, and shut down for darkness."
)
STRAY: Final = logic_rule("pwm", "EN carries no PWM", "PWM Mode", remedy="Move the PWM to the PWM pin.")

CODE: Final = Register("CODE", meaning="brightness code", default=255, lowest=0, highest=255)
LAYOUT: Final = FrameLayout(address=0x8F, data="rrrrrArCCCCCCCCx", is_lsb_first=True, has_gaps=False)  # Table 1
FRAMES: Final = RatioFacts(
    layout=LAYOUT,
    detection=Detection(TW0, TW1, TSEL, SELECT_WINDOW, latest_ps=int(SELECT_WINDOW.max), takes_first_low_only=True),
    bits=BitRules(RATIO, low_of_0=TL0, high_of_0=TH0, low_of_1=TL1, high_of_1=TH1),
    start=TSTART,
    end=TEND,
    ack=AckFacts(TACK, ACK_DELAY, ACK_LENGTH),
    off=TOFFEN,
    frame=FRAME,
    address=ADDRESS,
    mode=MODE,
    stray_pwm=STRAY,
    reserved=RESERVED,
)
PWM_LOW: Final = LongLowFacts(PWM, TOFFPWM, exactly(PWM_OFF))
LOWS: Final = (LowFacts(EN, longest_pulse_ps=FRAMES.longest_command_low_ps), LowFacts(PWM, longest_pwm_low_ps=PWM_OFF))
LEDS: Final = ("LEDO1", "LEDO2")

# Table 2, in mA at a full scale of 20 mA. It leaves out codes 11 to 245.
FIRST_CODES_MA: Final[tuple[float, ...]] = (0.0, 0.22, 0.30, 0.38, 0.47, 0.55, 0.63, 0.70, 0.78, 0.86, 0.94)
LAST_CODES_MA: Final[tuple[float, ...]] = (19.30, 19.38, 19.46, 19.54, 19.61, 19.69, 19.77, 19.84, 19.93, 20.0)
FULL_SCALE_VOLTS: Final = 2113 * 0.6  # LED Current Setting
MOST_MA: Final = 40.0  # Imax
ACCURACY: Final = (within(0.02, least_ma=19.8, most_ma=20.2),)  # Io1, with a 1% resistor on RT

# Electrical Characteristics, and the protection sections.
PROTECTION: Final = Protection(
    vin_range_v=(2.7, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        # The datasheet has no range for the die: this is the least in operation, and the most in storage.
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-55, absolute=True),
    ),
    uvlo_rising_v=exactly(2.2),
    uvlo_falling_v=exactly(2.2),
    tsd_c=None,
    tsd_hysteresis_c=0,
    restart_ps=0,
    pump=PumpFacts(),
    open_effect="It is dark, and the switching stops whenever the other LEDO pin reaches 4.5 V.",
    short_effect="A grounded channel is off; with both grounded the converter never starts.",
    leds_in_series=0,
    shuts_down_above_v=Spread(36, 37.5, 39),
    string_overhead_v=(exactly(0.2), Spread(4.2, 4.5, 5.0)),
)

_TIMING_RULES: Final = (TSEL, TW0, TW1, TSTART, TH0, TL0, TH1, TL1, TEND, TACK, TOFFEN, TOFFPWM, FPWM, DMINPWM)
_CHIP: Final = Chip(
    id="lv52207",
    name="LV52207",
    summary="2-string boost driver with 1-wire and PWM dimming",
    pins=(
        Pin("EN", "enable and 1-wire input", aliases=("SWIRE",), takes_commands=True),
        Pin("PWM", "PWM dimming", tied=1, dims=True),
    ),
    rules=(*_TIMING_RULES, RATIO, FRAME, ADDRESS, MODE, RESERVED, CODE_ZERO, STRAY, GLITCH, SAMPLING),
    settings=(
        Setting("rt", "resistor on RT", default="63.4k", unit="Ω", lowest=1e3),
        series_setting(5),
        Setting("tsd", "thermal shutdown, for which the datasheet has no figure", "150C", unit="°C", highest=400),
    ),
    registers=(CODE,),
    leds=LEDS,
    aliases=("LV52207AXA",),
    advised_rate_hz=10_000_000,
    undecided_samples=3,  # in a bit's ratio: a sample in the longer part, and one in the shorter, doubled
    address_bits=8,
    gives_acks=True,
    logic_levels_v=(0.4, 1.2),
    twin="TPS61163A",
    inputs_follow_vin=True,  # VINH
    pin_maximum=PinMaximum(5.5),
    accuracy="±2% at a full scale of 20 mA, with code 255 and no PWM",
)
CHIP: Final = with_protection(_CHIP, PROTECTION)
