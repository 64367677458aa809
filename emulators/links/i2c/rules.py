"""The bus's rules in each mode, from UM10204."""

from typing import Final, NamedTuple

from ...core.facts import ANALOG, WARNING, Rule
from ...core.judging.rules import frequency_rule, logic_rule, scope_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import MS, NS, SECOND, US, format_frequency

# The lines, in a mask of levels.
SCL: Final = 1
SDA: Final = 2

STANDARD: Final = "standard"
FAST: Final = "fast"
FAST_PLUS: Final = "fast-plus"
MODES: Final = (STANDARD, FAST, FAST_PLUS)  # each tuple of three below is in this order
AUTO: Final = "auto"

# UM10204, tables 10 and 11.
TOP_RATES_HZ: Final = (100_000, 400_000, 1_000_000)
SPIKE: Final = 50 * NS  # t_SP: a device's input filter drops a shorter pulse
SHORTEST_PULSE: Final = 260 * NS  # in any mode: fast-plus's t_HIGH and t_HD;STA
SHORTEST_LOW: Final = 500 * NS  # in any mode: fast-plus's t_LOW and t_BUF
HIGHEST_LOW_V: Final = 0.4
SINKS_A: Final[tuple[float, ...]] = (0.003, 0.003, 0.02)  # at that low
LARGEST_LOADS_F: Final[tuple[float, ...]] = (400e-12, 400e-12, 550e-12)
_LONGEST_HOLDS_NS: Final = (3450, 900, 450)
_LONGEST_RISES_NS: Final = (1000, 300, 120)
_LONGEST_FALLS_NS: Final = (300, 300, 120)

# UM10204 sets no upper limit on any of these.
LONGEST_HIGH: Final = 100 * US  # a round figure between a clock pulse, 5 µs at 100 kHz, and a bus that idles
NO_STOP_AFTER: Final = 5 * MS  # a round figure between firmware that reacts to a NACK and firmware that has given up
STUCK_AFTER: Final = 35 * MS  # SMBus's time-out

_SOURCE: Final = "UM10204, characteristics of the bus lines"


class _Minimum(NamedTuple):
    symbol: str
    meaning: str
    phrase: str
    ns: tuple[int, ...]  # by mode
    remedy: str  # SHARE stands for the limit as a share of the mode's shortest period


_MINIMA: Final = (
    _Minimum("t_LOW", "SCL low", "SCL was low for {}", ns=(4700, 1300, 500),
             remedy="Lengthen SCL low by {by}: SHARE."),
    _Minimum("t_HIGH", "SCL high", "SCL was high for {}", ns=(4000, 600, 260),
             remedy="Lengthen SCL high by {by}, or speed up its rise: SHARE."),
    _Minimum("t_HD;STA", "START hold", "SCL fell {} after a START", ns=(4000, 600, 260),
             remedy="Wait {by} longer between pulling SDA low and pulling SCL low."),
    _Minimum("t_SU;STA", "repeated START set-up", "a repeated START came {} after SCL rose", ns=(4700, 600, 260),
             remedy="Wait {by} longer between SCL's rise and the repeated START."),
    _Minimum("t_SU;STO", "STOP set-up", "a STOP came {} after SCL rose", ns=(4000, 600, 260),
             remedy="Wait {by} longer between SCL's rise and releasing SDA."),
    _Minimum("t_BUF", "bus free time", "the bus was free for {}", ns=(4700, 1300, 500),
             remedy="Wait {by} longer between a STOP and the next START."),
    _Minimum("t_SU;DAT", "data set-up", "SCL rose {} after SDA changed", ns=(250, 100, 50),
             remedy="Set SDA {by} sooner, or release SCL that much later."),
)  # fmt: skip
_HOLD: Final = Rule(
    "t_HD;DAT", "data hold", _SOURCE, "SDA changed {} after SCL fell", min_ps=0, severity=WARNING,
    remedy="Change SDA only after SCL has fallen; a slow fall of SCL does this too.",
    remedy_if_long="Change SDA {by} sooner after SCL falls, or lengthen SCL low.",
)  # fmt: skip
_RISE: Final = Rule(
    "t_r", "rise time, from 0.3 to 0.7 vdd", _SOURCE, "PIN rose in {}", about=ANALOG,
    remedy="Fit a smaller pull-up, or shorten the bus; with --set pullup=OHMS, ledwire names the value.",
)  # fmt: skip
_FALL: Final = Rule(
    "t_f", "fall time, from 0.7 to 0.3 vdd", _SOURCE, "PIN fell in {}", about=ANALOG,
    remedy="Look for a series resistor, a weak output or a filter on that line.",
)  # fmt: skip
T_SP: Final = logic_rule(
    "t_SP", "no pulse is shorter than 50 ns", _SOURCE, WARNING,
    "Look for crosstalk from a neighbouring wire, and at the probe's ground lead.",
)  # fmt: skip
FRAMING: Final = logic_rule(
    "framing", "no START or STOP cuts a byte", "UM10204, byte format", WARNING,
    "Look for a host that was reset or timed out there, or for SDA changing while SCL is high.",
)  # fmt: skip
STUCK: Final = logic_rule(
    "stuck", "no line stays low", "UM10204, bus clear", WARNING,
    "Reset the device that holds it; for SDA, nine clocks and a STOP may free it.",
)  # fmt: skip
LAST_ACK: Final = logic_rule(
    "last_ack", "the host NACKs the last byte of a read", "UM10204, acknowledge", WARNING,
    "NACK the last byte that is read.",
)  # fmt: skip
DATA_NACK: Final = logic_rule(
    "data_nack", "a device ACKs what is written to it", "UM10204, acknowledge", WARNING,
    "Check the register or command and the number of bytes, and whether the device is busy or write-protected.",
)  # fmt: skip
NO_STOP: Final = logic_rule(
    "no_stop", "a STOP or a START follows a NACK", "UM10204, acknowledge", WARNING,
    "End the transfer with a STOP at once, also on the firmware's error path.",
)  # fmt: skip
IDLE_GLITCH: Final = logic_rule(
    "idle_glitch", "the lines are quiet between transfers", "UM10204, START and STOP", WARNING,
    "Look for firmware that sets up the pins or the I2C peripheral again, or for crosstalk.",
)  # fmt: skip
NOISE: Final = logic_rule(
    "noise", "the lines do not chatter", "UM10204, data validity", WARNING,
    "Unless the board was switched on or off there, check its supply and the probes; for ringing, try --deglitch.",
)  # fmt: skip
UNDEFINED: Final = logic_rule(
    "undefined", "no bit of a simulation is x", "UM10204, data validity",
    remedy="Look for two drivers that fight, an output that is not open-drain, or a register with no reset.",
)  # fmt: skip
HIGH_SPEED: Final = logic_rule("high_speed", "no transfer is in high-speed mode", "UM10204, Hs-mode", WARNING)
NACK: Final = logic_rule(
    "nack", "some address is ACKed", "UM10204, acknowledge", WARNING,
    "Check the device's supply, reset and address pins, and that the address is not shifted twice.",
)  # fmt: skip
V_OL: Final = scope_rule(
    "V_OL", "every low reaches 0.4 V", "UM10204, table 10", WARNING,
    "Look for a pull-up that is too strong, a series resistor or a level shifter, or an offset of the probe.",
)  # fmt: skip
C_B: Final = scope_rule(
    "C_b", "the bus has at most 400 pF, or 550 pF in fast-plus", _SOURCE, WARNING,
    "Shorten the bus, or split it with a buffer or a switch.",
)  # fmt: skip
I_OL: Final = scope_rule(
    "I_OL", "a low takes at most 3 mA, or 20 mA in fast-plus", "UM10204, table 10", WARNING,
    "Fit a larger pull-up; those on several boards of one bus are in parallel.",
)  # fmt: skip


def bus_rules(mode: str, lenient: bool = False) -> tuple[Rule, ...]:
    """The rules of one mode. With `lenient`, a miss that the fastest mode allows is only a warning."""
    column = MODES.index(mode)
    clock = _clock_rule(column, lenient)
    minima = [_minimum_rule(row, column, lenient) for row in _MINIMA]
    hold = _HOLD._replace(max_ps=_LONGEST_HOLDS_NS[column] * NS)
    rise = _RISE._replace(max_ps=_LONGEST_RISES_NS[column] * NS)
    fall = _FALL._replace(max_ps=_LONGEST_FALLS_NS[column] * NS)
    logic = (T_SP, FRAMING, STUCK, DATA_NACK, LAST_ACK, NO_STOP, IDLE_GLITCH, NOISE, UNDEFINED, HIGH_SPEED, SAMPLING)
    return (clock, *minima, hold, *logic, rise, fall, C_B, I_OL)


def _clock_rule(column: int, lenient: bool) -> Rule:
    rule = frequency_rule("f_SCL", "clock frequency", _SOURCE, max_hz=TOP_RATES_HZ[column])
    if lenient:
        return rule._replace(error_below_ps=SECOND // max(TOP_RATES_HZ))
    return rule


def _minimum_rule(row: _Minimum, column: int, lenient: bool) -> Rule:
    least = row.ns[column] * NS
    top_hz = TOP_RATES_HZ[column]
    share = f"at {format_frequency(top_hz)} it needs {100 * least * top_hz / SECOND:g}% of the period"
    rule = Rule(row.symbol, row.meaning, _SOURCE, row.phrase, min_ps=least, remedy=row.remedy.replace("SHARE", share))
    if lenient:
        return rule._replace(error_below_ps=min(row.ns) * NS)
    return rule
