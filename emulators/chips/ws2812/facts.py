"""What addressable LEDs were measured to do, and what their datasheets ask.

The measurements are from cpldcpu/WS2812Tester (MIT): one sample of each part, with the high swept in clocks of 48 MHz.
"""

from typing import Final, NamedTuple

from ...core.facts import WARNING, Chip, Pin, Rule, Setting
from ...core.judging.rules import logic_rule, scope_rule, time_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import NS, US, format_limits
from ...links.width.facts import Thresholds, WidthFacts

_MEASURED: Final = "WS2812Tester"
_ORIGINAL: Final = Thresholds("original WS2812B", 562 * NS, 625 * NS, 6 * US, 10 * US, shortest_period=1060 * NS)
_V5: Final = Thresholds("WS2812B-V5", 479 * NS, 542 * NS, 200 * US, 280 * US)
_SK6812: Final = Thresholds("SK6812", 458 * NS, 521 * NS, 30 * US, 80 * US, shortest_period=730 * NS)
_WS2811: Final = Thresholds("WS2811", 380 * NS, 580 * NS, 6 * US, 280 * US)  # its datasheet; the 6 µs is assumed
_WS2811_400K: Final = Thresholds("400 kHz WS2811", 650 * NS, 1050 * NS, 6 * US, 50 * US)  # its datasheet of 2011


def _measured(name: str, zero_ns: int, one_ns: int, latch_us: int) -> Thresholds:
    return Thresholds(name, zero_ns * NS, one_ns * NS, (latch_us - 1) * US, latch_us * US)


ELEVEN: Final = (
    _ORIGINAL,
    _V5,
    _SK6812,
    _measured("WS2812D-F5", 400, 479, 122),
    _measured("WS2812E", 458, 500, 244),
    _measured("WS2812E-V5", 521, 562, 230),
    _measured("SK6112", 458, 625, 204),
    _measured("DY-S505016", 458, 500, 64),
    _measured("TX1812CXA", 437, 500, 60),
    _measured("TX1812CXD", 604, 646, 70),
    _measured("TX1818CXJ", 479, 521, 60),
)


class Datasheet(NamedTuple):
    """Shown beside what was measured. It fails nothing."""

    zero_ns: tuple[int, int]
    one_ns: tuple[int, int]
    reset_us: int


class Levels(NamedTuple):
    """V_IL and V_IH, as shares of the supply."""

    low: float = 0.3
    high: float = 0.7
    low_v: float | None = None  # where the datasheet gives V_IL in volts

    def at(self, vdd: float) -> tuple[float, float]:
        return self.low_v or self.low * vdd, self.high * vdd


class Part(NamedTuple):
    id: str
    name: str
    measured: tuple[Thresholds, ...]
    full_ma: tuple[float, float]  # of each colour
    datasheet: Datasheet | None = None
    levels: Levels = Levels()
    period_ps: int = 1250 * NS
    least_one_ps: int | None = None  # that a datasheet allows, where the measured part needed more
    evidence: str = "measured"


_NEWER_WORLDSEMI: Final = Datasheet((220, 380), (580, 1000), 280)
HALF_RATE: Final = Part(
    "ws2811-400k", "400 kHz WS2811", (_WS2811_400K,), (18.5, 18.5), Datasheet((350, 650), (1050, 1350), 50),
    period_ps=2500 * NS, evidence="datasheet",
)  # fmt: skip
MAY_BE_HALF_RATE: Final = ("any", "ws2811")
PARTS: Final = (
    Part("any", "WS2812", ELEVEN, (5, 19)),
    Part("ws2812b", "WS2812B", (_ORIGINAL, _V5), (16, 19)),
    Part("ws2812b-original", "original WS2812B", (_ORIGINAL,), (16, 19), Datasheet((250, 550), (650, 950), 50)),
    Part("ws2812b-v5", "WS2812B-V5", (_V5,), (16, 16), _NEWER_WORLDSEMI, Levels(high=0.63, low_v=0.7)),
    Part("sk6812", "SK6812", (_SK6812,), (11, 12), Datasheet((200, 400), (600, 1000), 80), least_one_ps=450 * NS),
    Part("ws2811", "WS2811", (_WS2811,), (15.5, 17.5), _NEWER_WORLDSEMI, Levels(high=0.55), evidence="datasheet"),
    HALF_RATE,
)

_TIMING: Final = "in the library's timing or chipset setting; over SPI, with another clock or bit pattern"
_SHORTEN_TO: Final = "Shorten it to about {}: " + _TIMING + "."
_LENGTHEN_TO: Final = "Lengthen it to about {}: " + _TIMING + "."
_IF_NOT_HALF_RATE: Final = " If the strip is for 800 kHz, set the library to that, and check F_CPU and the clock."
_MASK: Final = "Send each frame with interrupts masked, or by DMA, RMT or PIO; over SPI, leave no gap between words."
T0H: Final = time_rule("T0H", "the high of a 0 bit", _MEASURED, severity=WARNING, remedy=_SHORTEN_TO.format("300 ns"))
T1H: Final = time_rule("T1H", "the high of a 1 bit", _MEASURED, severity=WARNING, remedy=_LENGTHEN_TO.format("800 ns"))
PERIOD: Final = time_rule(
    "period", "from one bit to the next", _MEASURED, "bits came {} apart",
    severity=WARNING,
    remedy="Send at 800 kHz, which is 1.25 µs a bit: take back any overclocking, or lower the SPI clock.",
)  # fmt: skip
RESET: Final = time_rule(
    "reset", "the low between two frames", _MEASURED, severity=WARNING,
    remedy="Wait at least {limit} between frames: raise the library's reset time, or over SPI send more zero bytes.",
)  # fmt: skip
PAUSE: Final = time_rule("pause", "a low inside a frame", _MEASURED, severity=WARNING, remedy=_MASK)
IDLE: Final = time_rule(
    "idle", "a high", "The wire idles low", max_ps=50 * US, severity=WARNING,
    remedy="Keep the pin low between frames; over SPI, begin and end with a zero byte. "
    "If the probe sees the pin inverted, give --invert DIN.",
)  # fmt: skip
OUTLIER: Final = logic_rule(
    "outlier", "each high is like the other 0s or 1s", "The capture", WARNING,
    remedy="Mask interrupts for the whole frame, or send by DMA, RMT or PIO.",
)  # fmt: skip
LENGTH: Final = logic_rule(
    "length", "a frame is whole pixels, as many as the others", "The capture",
    remedy="Check the library's count and type of pixels.",
)  # fmt: skip
UNDEFINED: Final = logic_rule(
    "undefined", "no bit of a simulation is x", "The capture", remedy="Initialise the pixel memory."
)


def _level_rules(part: Part) -> tuple[Rule, Rule]:
    levels = part.levels
    low = f"{levels.low:g} vdd" if levels.low_v is None else f"{levels.low_v:g} V"
    if_high = (
        "Drive DIN through a level shifter, such as a 74AHCT125. If the strip's supply is not 5 V, give --set vdd."
    )
    if part.datasheet is None:
        if_high += " The WS2812B-V5 and the WS2811 take 3.3 V; if yours is one, give --set part."
    return (
        scope_rule("V_IL", f"every low reaches {low}", "The datasheets", WARNING, "Join the grounds at the first LED."),
        scope_rule("V_IH", f"every high reaches {levels.high:g} vdd", "The datasheets", WARNING, if_high),
    )


def _beside(rule: Rule, least_ps: int, most_ps: int | None) -> Rule:
    return rule._replace(limit_text=f"{rule.limits} (datasheet: {format_limits(least_ps, most_ps)})")


def width_facts(part: Part) -> WidthFacts:
    """A kind of part is sure only of what all of its parts do."""
    own, sheet = part.measured, part.datasheet
    kind = Thresholds(
        part.name,
        zero_up_to=min([one.zero_up_to for one in own]),
        one_from=max([one.one_from for one in own]),
        never_latches_up_to=min([one.never_latches_up_to for one in own]),
        latches_from=max([one.latches_from for one in own]),
        shortest_period=max([one.shortest_period or 0 for one in own]) or None,
    )
    zero = T0H._replace(max_ps=kind.zero_up_to)
    one = T1H._replace(min_ps=kind.one_from, error_below_ps=part.least_one_ps)
    if part.id == HALF_RATE.id:
        zero = zero._replace(remedy=_SHORTEN_TO.format("500 ns") + _IF_NOT_HALF_RATE)
        one = one._replace(remedy=_LENGTHEN_TO.format("1.2 µs") + _IF_NOT_HALF_RATE)
    reset, pause = RESET._replace(min_ps=kind.latches_from), PAUSE._replace(max_ps=kind.never_latches_up_to)
    if sheet is not None:
        zero = _beside(zero, sheet.zero_ns[0] * NS, sheet.zero_ns[1] * NS)
        one = _beside(one, sheet.one_ns[0] * NS, sheet.one_ns[1] * NS)
        reset = _beside(reset, sheet.reset_us * US, None)
    period = PERIOD._replace(min_ps=kind.shortest_period)
    return WidthFacts(kind, own, part.period_ps, zero, one, period, reset, pause, OUTLIER, IDLE, LENGTH, UNDEFINED)


_RGB_ORDERS: Final = ("GRB", "RGB", "BRG", "RBG", "GBR", "BGR")
_ORDERS: Final = ("auto", *_RGB_ORDERS, *[order + "W" for order in _RGB_ORDERS], "WRGB", "WGRB")


def chip_of(part: Part) -> Chip:
    facts, is_any = width_facts(part), part.id == "any"
    timing = (facts.zero, facts.one, facts.period, facts.reset, facts.pause, IDLE)
    return Chip(
        id="ws2812" if is_any else part.id,
        name=part.name,
        summary="addressable LEDs: WS2812, WS2811, SK6812 and their kin",
        pins=(Pin("DIN", "data into the first LED", aliases=("DI", "DATA_IN", "NEOPIXEL"), takes_commands=True),),
        rules=(*timing, OUTLIER, LENGTH, UNDEFINED, SAMPLING, *_level_rules(part)),
        settings=(
            Setting("part", "whose thresholds apply", default=part.id, choices=tuple([one.id for one in PARTS])),
            Setting("order", "the colours' order on the wire", default="auto", choices=_ORDERS),
            Setting("pixels", "how many the strip has", default="", lowest=1, highest=10_922),
            Setting("width", "of a matrix: how many pixels a row has", default="", lowest=1, highest=10_922),
            Setting("layout", "of a matrix: how its rows are wired", default="rows", choices=("rows", "serpentine")),
            Setting("vdd", "for a scope's capture: the strip's supply", default="5V", unit="V", lowest=0.5, highest=30),
        ),
        outputs=("strip",),
        aliases=("NeoPixel", "WS281x") if is_any else (),
        advised_rate_hz=12_000_000,
        address_bits=24,
        evidence=part.evidence,
        model="ws2812",
        is_steady=True,
    )


CHIP: Final = chip_of(PARTS[0])
