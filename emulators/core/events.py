"""What an emulator hands back. Times are picoseconds, currents are mA, and unknown is None."""

from typing import Final, Literal, NamedTuple, TypeAlias

from .facts import ERROR, SPIKE, UNDECIDED, Severity, deglitch_option
from .text.colours import Grid, colours_text
from .text.currents import current_lines
from .text.duties import blink_lines
from .units import SECOND, format_current, format_frequency, format_limits, format_time, plural

FINDING: Final = "finding"
NoteKind: TypeAlias = Literal["mode", "soft-start", "ack", "bit", "field"]


class Write(NamedTuple):
    """A command that set a register. It takes effect at `end_ps`."""

    start_ps: int
    end_ps: int
    register: str
    value: int | None
    text: str
    kind: Literal["write"] = "write"


class Read(NamedTuple):
    """The host read a register."""

    start_ps: int
    end_ps: int
    register: str
    value: int | None
    text: str
    kind: Literal["read"] = "read"


def format_address(address: int, is_ten_bit: bool) -> str:
    return f"0x{address:03X}" if is_ten_bit else f"0x{address:02X}"


def address_kind(address: int, is_ten_bit: bool, is_read: bool = False) -> str:
    """How many bits an I2C address has, or the name of a reserved one (UM10204, table 4)."""
    if is_ten_bit:
        return "10-bit"
    if address == 0x00:
        return "START byte" if is_read else "general call"
    if 0x04 <= address <= 0x07:
        return "high-speed master code"
    if 0x78 <= address <= 0x7B:
        return "10-bit prefix"
    if address < 0x08 or address > 0x7B:
        return {0x01: "CBUS", 0x7C: "device ID"}.get(address, "reserved")
    return "7-bit"


class Transfer(NamedTuple):
    """One I2C address and its data. `ack` is that of the address, and `acks` are those of the data bytes."""

    start_ps: int
    end_ps: int
    address: int
    read: bool
    ack: bool | None
    data: tuple[int | None, ...]
    ten_bit: bool = False
    kind: Literal["transfer"] = "transfer"
    acks: tuple[bool | None, ...] = ()
    end: str | None = None  # "stop" or "restart"
    trust: str = "whole"  # or "cut", "undersampled" or "damaged"

    @property
    def data_text(self) -> str:
        """A NACK is marked where it is a device's; after a byte that is read, it is the usual end."""
        texts = ["??" if byte is None else f"{byte:02X}" for byte in self.data]
        if self.ack and not self.read and False in self.acks:
            texts = [text + "(NACK)" if ack is False else text for text, ack in zip(texts, self.acks)]
        return " ".join(texts)

    @property
    def text(self) -> str:
        verb = "read from" if self.read else "write to"
        address = format_address(self.address, self.ten_bit)
        text = f"{verb} {address} ({address_kind(self.address, self.ten_bit, self.read)})"
        if self.ack is None:
            text += ", ACK not seen"
        elif not self.ack:
            text += ", NACK"
        if self.data:
            text += f": {self.data_text}"
        if self.end == "restart":
            text += ", repeated START"
        if self.trust != "whole":
            text += f" ({self.trust})"
        return text


class Registers(NamedTuple):
    """Every register, from `start_ps` until the next such event. The text names those that changed."""

    start_ps: int
    end_ps: int
    names: tuple[str, ...]
    values: tuple[int | None, ...]
    text: str
    kind: Literal["registers"] = "registers"

    @property
    def registers(self) -> dict[str, int | None]:
        return dict(zip(self.names, self.values))


class Power(NamedTuple):
    """Whether the chip is "on" or "off", from `start_ps` until the next such event."""

    start_ps: int
    end_ps: int
    power: str | None
    cause: str
    kind: Literal["power"] = "power"

    @property
    def text(self) -> str:
        return (self.power or "unknown") + ": " + self.cause


class Mean(NamedTuple):
    """What lies behind a current that is a mean."""

    lowest: float  # instantaneous current, as a share of the mean
    highest: float
    periods: int
    period_ps: int
    is_even: bool


class Current(NamedTuple):
    """Every LED's current, from `start_ps` until the next such event. Under PWM it is the mean."""

    start_ps: int
    end_ps: int
    leds: tuple[str, ...]
    milliamps: tuple[float | None, ...]
    tolerance: tuple[float, float]  # the widest of `tolerances`
    pwm: bool  # a dimming pin is in a PWM train
    kind: Literal["current"] = "current"
    doubt_ma: tuple[float, ...] = ()  # how far the sampling of a duty can have put each current off
    dimmed: tuple[bool, ...] = ()  # whether each LED follows the dimming pins
    mean: Mean | None = None
    # Each LED's lowest and highest current in a real part, as shares of the nominal; (1, 1) where none is specified.
    tolerances: tuple[tuple[float, float], ...] = ()
    causes: tuple[str, ...] = ()  # why each LED is dark, on a chip that can say

    @property
    def led_ma(self) -> dict[str, float | None]:
        return dict(zip(self.leds, self.milliamps))

    @property
    def text(self) -> str:
        if self.causes:
            return "; ".join(current_lines(self.leds, self.milliamps, self.causes))
        distinct = sorted(set(self.milliamps), key=self.milliamps.index)
        if len(distinct) == 1:
            return "all LEDs " + format_current(distinct[0])
        groups = []
        for value in distinct:
            leds = [led for led, ma in zip(self.leds, self.milliamps) if ma == value]
            groups.append(" ".join(leds) + " " + format_current(value))
        return ", ".join(groups)


class Duty(NamedTuple):
    """The share of the time that each pin is high, until the next such event. The text names those that changed."""

    start_ps: int
    end_ps: int
    pins: tuple[str, ...]
    duties: tuple[float | None, ...]
    text: str
    causes: tuple[str, ...]  # why each pin does not pulse, where that can be said
    doubts: tuple[float, ...]  # how far the sampling can have put each duty off
    mean: Mean | None = None
    kind: Literal["duty"] = "duty"
    remarks: tuple[str, ...] = ()  # what must be known to read each duty, such as the pin's polarity
    frequency_hz: float | None = None  # where each period has one pulse

    @property
    def duty(self) -> dict[str, float | None]:
        return dict(zip(self.pins, self.duties))


class Blink(NamedTuple):
    """The outputs that the chip blinks by itself, or may, until the next such event."""

    start_ps: int
    end_ps: int
    names: tuple[str, ...]
    patterns: tuple[tuple[float, float] | None, ...]  # the period in seconds, and the share of it that is lit
    kind: Literal["blink"] = "blink"

    @property
    def blink(self) -> dict[str, dict[str, float] | None]:
        patterns = [None if one is None else {"period_s": one[0], "on": one[1]} for one in self.patterns]
        return dict(zip(self.names, patterns))

    @property
    def text(self) -> str:
        known = "; ".join(blink_lines(zip(self.names, self.patterns)))
        if known:
            return known
        return "unknown" if self.names else "none"


class Frequency(NamedTuple):
    """Of the PWM on a chip's outputs, until the next such event."""

    start_ps: int
    end_ps: int
    frequency_hz: float | None
    kind: Literal["frequency"] = "frequency"

    @property
    def text(self) -> str:
        return "unknown" if self.frequency_hz is None else format_frequency(self.frequency_hz, 4)


class Pump(NamedTuple):
    """The converter's mode ("1x", "1.5x", "boost", "off" and so on), until the next such event."""

    start_ps: int
    end_ps: int
    pump: str | None
    kind: Literal["pump"] = "pump"

    @property
    def text(self) -> str:
        return "converter " + (self.pump or "unknown")


class Pixels(NamedTuple):
    """One frame for a chain of LEDs, from its first edge to its last. It is not latched if the capture ends first."""

    start_ps: int
    end_ps: int
    pixels: tuple[str | None, ...]
    latched: bool
    number: int  # from 1
    kind: Literal["pixels"] = "pixels"

    @property
    def text(self) -> str:
        text = f"frame {self.number}, " + plural(len(self.pixels), "pixel")
        if not self.latched:
            text += ", not yet latched"
        if self.pixels:
            text += ": " + colours_text(self.pixels)
        return text


class Strip(NamedTuple):
    """What a chain of LEDs shows, from `start_ps` until the next such event."""

    start_ps: int
    end_ps: int
    pixels: tuple[str | None, ...]
    kind: Literal["strip"] = "strip"
    grid: Grid | None = None

    @property
    def text(self) -> str:
        return colours_text(self.pixels) or "unknown"


class HighTimes(NamedTuple):
    """Of a strip's bits, over a whole capture."""

    counts: dict[int, int]  # by length
    band: tuple[int, int]  # in which parts differ on whether a high is a 0 or a 1


class Pwm(NamedTuple):
    """A stretch of PWM with a steady period and duty."""

    start_ps: int
    end_ps: int
    pin: str
    frequency_hz: float
    duty: float
    kind: Literal["pwm"] = "pwm"
    may_be_faster: bool = False  # the samples may have missed some of its pulses

    @property
    def text(self) -> str:
        text = f"PWM on {self.pin}: {self.duty * 100:.4g}% at {format_frequency(self.frequency_hz, 4)}"
        return text + " or more" if self.may_be_faster else text


class Flicker(NamedTuple):
    """LEDs went out and came back, outside PWM."""

    start_ps: int
    end_ps: int
    leds: tuple[str, ...]
    cause: str
    kind: Literal["flicker"] = "flicker"

    @property
    def text(self) -> str:
        return " ".join(self.leds) + f" dark for {format_time(self.end_ps - self.start_ps, 4)}: {self.cause}"


class Note(NamedTuple):
    """A step with no data of its own. Only a decoder and the report get those of the kinds "bit" and "field"."""

    start_ps: int
    end_ps: int
    text: str
    brief: str
    kind: NoteKind


class Measurement(NamedTuple):
    """An interval against its limits."""

    length_ps: int
    min_ps: int | None
    max_ps: int | None
    resolution_ps: int
    as_frequency: bool
    margin_ps: int  # the distance to the nearer limit; negative outside the limits
    near_minimum: bool

    @property
    def value(self) -> str:
        if self.as_frequency and self.length_ps:
            return format_frequency(SECOND / self.length_ps)
        return format_time(self.length_ps)

    @property
    def allowed(self) -> str:
        return format_limits(self.min_ps, self.max_ps, self.as_frequency)

    @property
    def nearer_limit(self) -> str:
        limit = self.min_ps if self.near_minimum else self.max_ps
        if self.as_frequency and limit:
            return format_frequency(SECOND / limit, 4)
        return format_time(limit or 0)

    @property
    def miss(self) -> str:
        subject = "period " if self.as_frequency else ""
        way = "short" if self.near_minimum else "long"
        return f"{subject}{format_time(-self.margin_ps, 3)} too {way}"


class Finding(NamedTuple):
    """A broken rule. The span and `measurement` are those of the first of `count` repeats."""

    start_ps: int
    end_ps: int
    rule: str
    severity: Severity
    cause: str  # holds {} for the value where there is a measurement
    effect: str
    count: int  # type: ignore[assignment]
    last_ps: int  # where the last repeat ends
    measurement: Measurement | None = None
    worst: Measurement | None = None
    kind: Literal["finding"] = FINDING
    advice: str = ""  # for an undecided one: the sample rate to use
    remedy_form: str = ""  # as in `Rule.remedy`
    place: str = ""  # on an I2C bus: the transfer, byte and bit of the first repeat
    worst_v: float | None = None  # for a logic level

    @property
    def remedy(self) -> str:
        """What to change, or nothing where that cannot be known."""
        if self.severity == UNDECIDED:
            return self.advice
        worst = self.worst or self.measurement
        if worst is None:
            needs_a_measurement = "{" in self.remedy_form
            return "" if needs_a_measurement else self.remedy_form
        if_spike = ""
        if worst.length_ps < SPIKE:
            option = deglitch_option(worst.length_ps)
            if_spike = f" If it is ringing or a spike that only the probe sees, give {option}."
        by = format_time(-worst.margin_ps, 3)
        return self.remedy_form.format(by=by, limit=worst.nearer_limit, if_spike=if_spike)

    @property
    def margin(self) -> float:
        """Orders a finding's repeats: the least is the worst."""
        if self.worst_v is not None:
            return self.worst_v if self.rule == "V_IH" else -self.worst_v
        return self.worst.margin_ps if self.worst else 0

    @property
    def observation(self) -> str:
        """What was seen, and what came of it."""
        first = self.measurement
        if first is None:
            return f"{self.cause}. {self.effect}".strip()
        said = self.cause.format(first.value) + "; allowed " + first.allowed
        if self.severity == UNDECIDED:
            return said + "."
        worst = ""
        if self.worst and self.worst.value != first.value:
            worst = f"; at worst {self.worst.value}"
        return f"{said} ({first.miss}{worst}). {self.effect}".strip()

    @property
    def message(self) -> str:
        return " ".join(part for part in (self.observation, self.place, self.advice) if part)

    @property
    def text(self) -> str:
        repeats = f" ×{self.count}" if self.count > 1 else ""
        return f"{self.severity} {self.rule}{repeats}: {self.message}"


def repeat_key(finding: Finding) -> tuple[str, ...]:
    """Findings with the same key tell a reader nothing new. An error with another effect is news."""
    effect = finding.effect if finding.severity == ERROR else ""
    return finding.rule, finding.severity, finding.cause, effect


# The kinds of event that are steps and no outputs, with what each holds besides its times and text.
STEP_FIELDS: Final[dict[str, tuple[str, ...]]] = {
    "write": ("register", "value"),
    "read": ("register", "value"),
    "transfer": ("address", "read", "ack", "data", "ten_bit", "acks", "end", "trust"),
    "pixels": ("pixels", "latched", "number"),
    "pwm": ("pin", "frequency_hz", "duty"),
    "flicker": ("leds", "cause"),
    FINDING: ("rule", "severity", "count", "message", "remedy"),
    "mode": (),
    "soft-start": (),
    "ack": (),
    "bit": (),
    "field": (),
}

Event: TypeAlias = (
    Write | Read | Transfer | Pixels | Pwm | Flicker | Note | Finding
    | Registers | Power | Current | Duty | Blink | Frequency | Pump | Strip
)  # fmt: skip
