"""The W-5636's datasheet, as data."""

from typing import Final, NamedTuple

from ...core.facts import WARNING, Chip, Field, Pin, PinMaximum, Register, Setting, Spread, exactly, within
from ...core.judging.rules import logic_rule, shorten_or_hold, time_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import MS, NS, US
from ...devices.power.protection import Protection, with_protection
from ...devices.power.pump import PumpFacts, Stage
from ...devices.power.ratings import Range
from ...links.bursts.burst import BurstFacts
from ...links.long_low import LongLowFacts
from ...links.pwm.detector import PulseCounts, StrayFacts
from ...links.ringing import GLITCH
from ...links.start import LowFacts

EN: Final = 1

_TIMING: Final = "Recommended EN/SET Timing"
SHORTEST_PULSE: Final = 200 * NS  # T_LO and T_HI
LONGEST_PULSE: Final = 100 * US
EARLIEST_DATA: Final = 500 * US  # T_DATADELAY
LATEST_DATA: Final = 1000 * US
SHORTEST_WAIT: Final = 1500 * US  # between commands, by the text of LED Current Setting
FULL_WAIT: Final = 2 * MS  # and by the table's T_RESETDELAY
MOST_DATA_PULSES: Final = 16  # Tables 2 and 3
STILL_LATE_DATA: Final = 5 * MS  # not in the datasheet: as late as an interrupt is likely to make it
POWER_DOWN: Final = Spread(1 * MS, 1 * MS, 1500 * US)  # "about 1ms"; T_OFF bounds the slowest part

T_SETUP: Final = time_rule(
    "T_SETUP", "from power-up to the first pulse", _TIMING, "the first pulse came {} after power-up",
    min_ps=10 * US, max_ps=100 * US, applies_below_ps=FULL_WAIT, limit_text="10 µs to 100 µs, or at least 2 ms",
    remedy="Wait {by} longer after power-up.",
    remedy_if_long="Send the first pulse within 100 µs of power-up, or wait 2 ms.",
)  # fmt: skip
T_LO: Final = time_rule(
    "T_LO", "a low pulse", _TIMING, min_ps=SHORTEST_PULSE, max_ps=LONGEST_PULSE,
    remedy_if_long=shorten_or_hold(1500 * US),
)  # fmt: skip
T_HI: Final = time_rule("T_HI", "a high between pulses", _TIMING, min_ps=SHORTEST_PULSE, max_ps=LONGEST_PULSE)
T_DATADELAY: Final = time_rule(
    "T_DATADELAY", "from an address to its data", _TIMING, "data began {} after the address",
    min_ps=EARLIEST_DATA, max_ps=LATEST_DATA,
    remedy="Wait about 750 µs from the address's last pulse to the first data pulse.",
    remedy_if_long="Mask interrupts from the address's last pulse to the first data pulse, and wait about 750 µs.",
)  # fmt: skip
T_RESETDELAY: Final = time_rule(
    "T_RESETDELAY", "from one command to the next", _TIMING, "a pulse came {} after the last command",
    min_ps=FULL_WAIT, error_below_ps=SHORTEST_WAIT,
    remedy="Wait {by} longer before the next command.",
)  # fmt: skip
T_OFF: Final = time_rule(
    "T_OFF", "a low meant to shut down", _TIMING, min_ps=1500 * US, remedy="Hold EN low {by} longer."
)
ADDRESS: Final = logic_rule(
    "address", "an address is 1 to 6 pulses", "Table 1",
    remedy="Send 1 to 6 pulses, and look at the wait after the command before.",
)  # fmt: skip
DATA: Final = logic_rule(
    "data", "data is at most 16 pulses, or 2 for REG6", "Tables 2 and 3", WARNING,
    remedy="Send 16 minus the value in pulses, or for REG6 one pulse to set it.",
)  # fmt: skip
PWM: Final = logic_rule(
    "pwm", "EN carries no PWM", "LED Current Setting",
    remedy="Drive EN as a plain output, and set the current through the registers.",
)  # fmt: skip
STRAY_PWM: Final = StrayFacts(
    PWM,
    cause="EN carries PWM",
    effect="This chip does not dim by PWM: it counts short lows as commands, and a long one clears every register.",
    longest_low_ps=LONGEST_PULSE,
    longest_high_ps=LONGEST_PULSE,
    # Judgements: twice the longest data, so that a miscount is no PWM; or the longest, if it is too slow for data.
    certain_above=PulseCounts(legal=2 * MOST_DATA_PULSES, slow=MOST_DATA_PULSES),
    likely_above=PulseCounts(slow=6),  # the longest address
    slow_ps=SHORTEST_WAIT,
)
BURSTS: Final = BurstFacts(
    "EN",
    low=T_LO,
    high=T_HI,
    shortest_ps=SHORTEST_PULSE,
    longest_ps=LONGEST_PULSE,
    long_low=LongLowFacts(EN, T_OFF, POWER_DOWN),
    stray_pwm=STRAY_PWM,
    idle_ps=FULL_WAIT,
    pause_ps=LONGEST_PULSE,
    longest_pause_ps=FULL_WAIT,
)
LOWS: Final = (LowFacts(EN, longest_pulse_ps=LONGEST_PULSE),)


def _register(address: int, meaning: str, highest: int = 15) -> Register:
    """Table 1. The address is the number of pulses."""
    return Register(f"REG{address}", meaning, default=0, lowest=0, highest=highest, address=address)


REG1: Final = _register(1, "IMODE (bit 3) and bank enables A, B, C (bits 2 to 0)")
REG2: Final = _register(2, "current of every bank")
REG3: Final = _register(3, "current of bank A")
REG4: Final = _register(4, "current of bank B")
REG5: Final = _register(5, "current of bank C")
REG6: Final = _register(6, "RTLKO: the pump may not return to 1x", highest=1)
REGISTERS: Final = (REG1, REG2, REG3, REG4, REG5, REG6)
IMODE: Final = Field(REG1, "IMODE", 3)
RTLKO: Final = Field(REG6, "RTLKO", 0)


class Bank(NamedTuple):
    name: str
    enable: Field
    current: Register


BANKS: Final = (
    Bank("A", Field(REG1, "ENA", 2), REG3),
    Bank("B", Field(REG1, "ENB", 1), REG4),
    Bank("C", Field(REG1, "ENC", 0), REG5),
)
LEDS: Final = ("LEDA1", "LEDA2", "LEDB1", "LEDB2", "LEDC1", "LEDC2")
ACCURACY: Final = (within(0.03, least_ma=1, most_ma=31),)  # I_LED-ACC

# Electrical Operating Characteristics; Protection Mode; Unused LED Channels.
PROTECTION: Final = Protection(
    vin_range_v=(2.5, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        # The datasheet recommends only an ambient range; this is the other chips' for the die.
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-40, highest=150, absolute=True),
        Range("vf", lowest=1.3, highest=5.0),  # LED Selection
    ),
    uvlo_rising_v=exactly(2.0),
    uvlo_falling_v=exactly(2.0),
    tsd_c=150,
    tsd_hysteresis_c=20,
    restart_ps=0,
    pump=PumpFacts(
        (
            Stage("1x", gain=1.0, ohms=0.5),
            Stage("1.33x", gain=4 / 3, ohms=4.5),
            Stage("1.5x", gain=1.5, ohms=3.5),
            Stage("2x", gain=2.0, ohms=6.0),
        ),
        step_up_v=exactly(0.15),
        delay_ps=500 * US,
        clamp_v=5.5,
        to_1x_with_spare_v=0.4,
    ),
    open_effect="It is dark; the pump climbs to 2x and its output clamps at 5.5 V.",
    short_effect="Its pin is at the output voltage, so the channel is off.",
    output_short_effect="The LEDs are dark, and the output current is held to 80 mA.",
)

_PIN_NAMES: Final = ("EN/SET", "ENSET", "SET", "EN/DIM")
_CHIP: Final = Chip(
    id="w5636",
    name="W-5636",
    summary="6-LED charge pump with 1-wire EZDim programming",
    pins=(Pin("EN", "enable and 1-wire input (EN/SET)", aliases=_PIN_NAMES, takes_commands=True),),
    rules=(T_SETUP, T_LO, T_HI, T_DATADELAY, T_RESETDELAY, T_OFF, ADDRESS, DATA, PWM, GLITCH, SAMPLING),
    settings=(Setting("on_select", "what selecting a register does to it", "keep", choices=("keep", "clear")),),
    registers=REGISTERS,
    leds=LEDS,
    aliases=("CAT3636",),
    advised_rate_hz=10_000_000,
    address_bits=3,
    logic_levels_v=(0.4, 1.3),
    pin_maximum=PinMaximum(6.7, above_vin_v=0.7),
    accuracy="±3% typical from 1 to 31 mA; the datasheet guarantees no bound",
)
CHIP: Final = with_protection(_CHIP, PROTECTION)
