"""The shapes in which a datasheet's facts are written down."""

from typing import Final, Literal, NamedTuple, TypeAlias

from .units import NS, format_limits

Severity: TypeAlias = Literal["error", "warning", "undecided"]
ERROR: Final = "error"
WARNING: Final = "warning"
UNDECIDED: Final = "undecided"
SEVERITIES: Final[tuple[Severity, ...]] = (ERROR, WARNING, UNDECIDED)  # gravest first

LED_OUTPUTS: Final = ("power", "registers", "current", "pump")
DUTY_OUTPUTS: Final = ("duty", "frequency")
I2C_ADDRESS: Final = "address"  # the unit of a setting

# What a rule is about.
TIME: Final = "time"
FREQUENCY: Final = "frequency"  # measured and stored as a period
LOGIC: Final = "logic"
ANALOG: Final = "analog"  # only a scope's capture shows it

SPIKE: Final = 200 * NS  # no firmware means a shorter pulse


def deglitch_option(spike_ps: int) -> str:
    """The option that drops a spike of this width."""
    for round_ns in (100, 200, 500):
        if round_ns * NS > spike_ps:
            return f"--deglitch {round_ns}ns"
    return "--deglitch 1000ns"


class Pin(NamedTuple):
    name: str
    meaning: str
    pull: int = 0  # the level of a floating pin
    tied: int | None = None  # the level assumed when it is not captured; None: it must be given
    aliases: tuple[str, ...] = ()
    takes_commands: bool = False
    dims: bool = False
    enables: bool = False  # its level turns the chip on and off, whatever commands it takes


class Rule(NamedTuple):
    symbol: str
    meaning: str
    source: str
    phrase: str = ""  # a finding's wording, with {} for the measured value
    min_ps: int | None = None
    max_ps: int | None = None
    severity: Severity = ERROR
    about: str = TIME
    error_below_ps: int | None = None  # a miss of the minimum that is no shorter is only a warning
    applies_above_ps: int | None = None  # shorter intervals mean something else
    applies_below_ps: int | None = None  # and so do longer ones
    limit_text: str = ""  # for a limit that the numbers above do not tell whole
    remedy: str = ""  # what to change; {by} is how far the worst one missed, and {limit} the limit
    remedy_if_long: str = ""  # for an interval over its maximum, where that differs

    @property
    def limits(self) -> str:
        return self.limit_text or format_limits(self.min_ps, self.max_ps, self.about == FREQUENCY)


class Register(NamedTuple):
    name: str
    meaning: str
    default: int | None  # None: not known
    lowest: int
    highest: int
    address: int | None = None
    hexadecimal: bool = False
    is_bulk: bool = False  # one of many that summaries leave out, since the outputs say the same
    page: int | None = None
    array: str = ""  # the name of the array that it belongs to

    def show(self, value: int | None) -> str:
        if value is None:
            return "unknown"
        return f"0x{value:02X}" if self.hexadecimal else str(value)


class Field(NamedTuple):
    """Some bits of a register, named as in the datasheet."""

    register: Register
    name: str
    lowest_bit: int
    width: int = 1

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.lowest_bit

    def of(self, value: int) -> int:
        return (value & self.mask) >> self.lowest_bit


class Setting(NamedTuple):
    name: str
    meaning: str
    default: str  # as a user would type it; empty for none
    unit: str = ""
    lowest: float = 0.0  # of what is physically possible, not of what the datasheet allows
    highest: float = 1e9
    choices: tuple[str, ...] = ()
    timed: bool = False  # may change during a capture


class Spread(NamedTuple):
    """A figure that differs from chip to chip. Where the datasheet has no bound, the typical value stands in."""

    min: float
    typ: float
    max: float


def exactly(value: float) -> Spread:
    return Spread(value, value, value)


class PinMaximum(NamedTuple):
    """The absolute maximum of a chip's input pins."""

    volts: float
    above_vin_v: float | None = None  # where it also depends on the supply

    def at(self, vin: float | None) -> float:
        if vin is None or self.above_vin_v is None:
            return self.volts
        return min(self.volts, vin + self.above_vin_v)


class Accuracy(NamedTuple):
    """The lowest and highest current of a real part, as shares of the nominal, and where the datasheet says so."""

    low: float
    high: float
    least_ma: float
    most_ma: float
    least_duty: float = 1.0


def within(share: float, least_ma: float, most_ma: float, least_duty: float = 1.0) -> Accuracy:
    return Accuracy(1 - share, 1 + share, least_ma, most_ma, least_duty)


class Chip(NamedTuple):
    id: str
    name: str
    summary: str
    pins: tuple[Pin, ...]
    rules: tuple[Rule, ...]
    settings: tuple[Setting, ...]
    registers: tuple[Register, ...] = ()
    leds: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()  # their kinds, from the table in `outputs.py`
    aliases: tuple[str, ...] = ()
    advised_rate_hz: int = 1_000_000  # decides the rules for firmware with mid-range timing
    undecided_samples: int = 1  # how many samples from a limit its least certain rule is undecided
    speaks_i2c: bool = False  # on its first two pins
    i2c_address: int | None = None
    address_bits: int = 0  # the fixed bits in a command; the more there are, the less likely chance is to give one
    gives_acks: bool = False
    accuracy: str = ""  # what the range beside each current rests on
    logic_levels_v: tuple[float, ...] | None = None  # V_IL and V_IH
    evidence: str = "datasheet"
    source: str = ""  # the datasheet that a chip file cites
    family: str = ""
    file_content: dict[str, object] | None = None  # of its chip file, as TOML gives it
    file: str = ""  # the path of a chip file that is the user's own
    pin_maximum: PinMaximum | None = None
    model: str = ""  # the id of the emulator, where this chip is one of its parts
    is_steady: bool = False  # its pulses are judged by their mean, so the advised rate is enough
    twin: str = ""  # a part that cannot be told from it on the wire
    duty_pins: tuple[str, ...] = ()  # whose duty is its output
    duty_means: str = "high"  # the share of the time that a pin is high, or that its output is "on"
    switches_with_pwm: bool = False  # its dimming pins switch the current on and off, and no filter smooths it
    inputs_follow_vin: bool = False  # the highest input level that is specified is its supply
    columns: int = 0  # of a matrix of `leds`
    output_pins: tuple[Pin, ...] = ()  # that may be captured too; those that the user names join `pins`
    is_guessed: bool = True  # transfers to its I2C address are enough to detect it
    implied_kinds: tuple[str, ...] = ()  # of events that a listing leaves out, since the outputs say the same
