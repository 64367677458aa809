"""What addressable LEDs were measured to do, and what their datasheets ask.

The measurements are from cpldcpu/WS2812Tester (MIT): one sample of each part, with the high swept in clocks of 48 MHz.
"""

from typing import Final, NamedTuple

from ...core.facts import WARNING, Chip, Pin, Rule, Setting
from ...core.judging.rules import logic_rule, scope_rule, time_rule
from ...core.judging.sampling import SAMPLING
from ...core.units import NS, US, format_limits
from ...links.width.facts import MOST_BITS, Thresholds, WidthFacts
from ...links.width.frame import RGB_BITS

_MEASURED: Final = "WS2812Tester"
# The reset times of the V5 and the SK6812 are widened to their datasheets'.
_ORIGINAL: Final = Thresholds(
    "original WS2812B",
    zero_up_to=562 * NS, one_from=625 * NS, never_latches_up_to=6 * US, latches_from=10 * US, shortest_period=1060 * NS,
)  # fmt: skip
_V5: Final = Thresholds(
    "WS2812B-V5",
    zero_up_to=479 * NS, one_from=542 * NS, never_latches_up_to=200 * US, latches_from=280 * US,
)  # fmt: skip
_SK6812: Final = Thresholds(
    "SK6812",
    zero_up_to=458 * NS, one_from=521 * NS, never_latches_up_to=30 * US, latches_from=80 * US, shortest_period=730 * NS,
)  # fmt: skip

# These were not measured. The figures are from their datasheets, the slower one's of 2011, and the 6 µs is assumed.
_WS2811: Final = Thresholds(
    "WS2811",
    zero_up_to=380 * NS, one_from=580 * NS, never_latches_up_to=6 * US, latches_from=280 * US,
)  # fmt: skip
_WS2811_400K: Final = Thresholds(
    "400 kHz WS2811",
    zero_up_to=650 * NS, one_from=1050 * NS, never_latches_up_to=6 * US, latches_from=50 * US,
)  # fmt: skip


def _measured(name: str, zero_ns: int, one_ns: int, latch_us: int) -> Thresholds:
    """From the last high that came out as a 0, the first that came out as a 1, and the first low that latched."""
    return Thresholds(
        name,
        zero_up_to=zero_ns * NS,
        one_from=one_ns * NS,
        never_latches_up_to=(latch_us - 1) * US,
        latches_from=latch_us * US,
    )


ELEVEN: Final = (
    _ORIGINAL,
    _V5,
    _SK6812,
    _measured("WS2812D-F5", zero_ns=400, one_ns=479, latch_us=122),
    _measured("WS2812E", zero_ns=458, one_ns=500, latch_us=244),
    _measured("WS2812E-V5", zero_ns=521, one_ns=562, latch_us=230),
    _measured("SK6112", zero_ns=458, one_ns=625, latch_us=204),
    _measured("DY-S505016", zero_ns=458, one_ns=500, latch_us=64),
    _measured("TX1812CXA", zero_ns=437, one_ns=500, latch_us=60),
    _measured("TX1812CXD", zero_ns=604, one_ns=646, latch_us=70),
    _measured("TX1818CXJ", zero_ns=479, one_ns=521, latch_us=60),
)


class DatasheetTimes(NamedTuple):
    """Shown beside what was measured. It fails nothing."""

    zero_ns: tuple[int, int]
    one_ns: tuple[int, int]
    reset_us: int


class InputLevels(NamedTuple):
    """V_IL and V_IH, as shares of the supply."""

    low: float = 0.3
    high: float = 0.7
    low_v: float | None = None  # where the datasheet gives V_IL in volts

    def at(self, vdd: float) -> tuple[float, float]:
        low_v = self.low * vdd if self.low_v is None else self.low_v
        return low_v, self.high * vdd


class LedPart(NamedTuple):
    """A choice of the setting `part`: one part, or a kind that stands for several."""

    id: str
    name: str
    measured: tuple[Thresholds, ...]
    full_ma: tuple[float, float]  # of each colour: the least and the most
    datasheet: DatasheetTimes | None = None
    levels: InputLevels = InputLevels()
    period_ps: int = 1250 * NS
    least_one_ps: int | None = None  # that a datasheet allows, where the measured part needed more
    evidence: str = "measured"


_NEWER_WORLDSEMI: Final = DatasheetTimes(zero_ns=(220, 380), one_ns=(580, 1000), reset_us=280)
ANY: Final = LedPart("any", "WS2812", ELEVEN, full_ma=(5, 19))
HALF_RATE: Final = LedPart(
    "ws2811-400k", "400 kHz WS2811", (_WS2811_400K,), full_ma=(18.5, 18.5),
    datasheet=DatasheetTimes(zero_ns=(350, 650), one_ns=(1050, 1350), reset_us=50),
    period_ps=2500 * NS,
    evidence="datasheet",
)  # fmt: skip
MAY_BE_HALF_RATE: Final = ("any", "ws2811")
PARTS: Final = (
    ANY,
    LedPart("ws2812b", "WS2812B", (_ORIGINAL, _V5), full_ma=(16, 19)),
    LedPart(
        "ws2812b-original", "original WS2812B", (_ORIGINAL,), full_ma=(16, 19),
        datasheet=DatasheetTimes(zero_ns=(250, 550), one_ns=(650, 950), reset_us=50),
    ),
    LedPart(
        "ws2812b-v5", "WS2812B-V5", (_V5,), full_ma=(16, 16),
        datasheet=_NEWER_WORLDSEMI,
        levels=InputLevels(high=0.63, low_v=0.7),
    ),
    LedPart(
        "sk6812", "SK6812", (_SK6812,), full_ma=(11, 12),
        datasheet=DatasheetTimes(zero_ns=(200, 400), one_ns=(600, 1000), reset_us=80),
        least_one_ps=450 * NS,  # the SK6812RGBW's 0.6 µs ± 0.15 µs
    ),
    LedPart(
        "ws2811", "WS2811", (_WS2811,), full_ma=(15.5, 17.5),
        datasheet=_NEWER_WORLDSEMI,
        levels=InputLevels(high=0.55),
        evidence="datasheet",
    ),
    HALF_RATE,
)  # fmt: skip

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


def _level_rules(part: LedPart) -> tuple[Rule, Rule]:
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


def _beside_range(rule: Rule, range_ns: tuple[int, int]) -> Rule:
    least_ns, most_ns = range_ns
    return _beside(rule, least_ns * NS, most_ns * NS)


def _common_thresholds(name: str, parts: tuple[Thresholds, ...]) -> Thresholds:
    """A kind of part is sure only of what all of its parts do."""
    periods = [part.shortest_period for part in parts if part.shortest_period is not None]
    return Thresholds(
        name,
        zero_up_to=min([part.zero_up_to for part in parts]),
        one_from=max([part.one_from for part in parts]),
        never_latches_up_to=min([part.never_latches_up_to for part in parts]),
        latches_from=max([part.latches_from for part in parts]),
        shortest_period=max(periods) if periods else None,
    )


def width_facts(part: LedPart) -> WidthFacts:
    kind = _common_thresholds(part.name, part.measured)
    zero = T0H._replace(max_ps=kind.zero_up_to)
    one = T1H._replace(min_ps=kind.one_from, error_below_ps=part.least_one_ps)
    reset = RESET._replace(min_ps=kind.latches_from)
    if part.id == HALF_RATE.id:
        zero = zero._replace(remedy=_SHORTEN_TO.format("500 ns") + _IF_NOT_HALF_RATE)
        one = one._replace(remedy=_LENGTHEN_TO.format("1.2 µs") + _IF_NOT_HALF_RATE)
    if part.datasheet is not None:
        zero = _beside_range(zero, part.datasheet.zero_ns)
        one = _beside_range(one, part.datasheet.one_ns)
        reset = _beside(reset, part.datasheet.reset_us * US, None)
    return WidthFacts(
        kind,
        parts=part.measured,
        nominal_period=part.period_ps,
        zero=zero,
        one=one,
        period=PERIOD._replace(min_ps=kind.shortest_period),
        reset=reset,
        pause=PAUSE._replace(max_ps=kind.never_latches_up_to),
        outlier=OUTLIER,
        idle=IDLE,
        length=LENGTH,
        undefined=UNDEFINED,
    )


_MOST_PIXELS: Final = MOST_BITS // RGB_BITS
_RGB_ORDERS: Final = ("GRB", "RGB", "BRG", "RBG", "GBR", "BGR")
_ORDERS: Final = ("auto", *_RGB_ORDERS, *[order + "W" for order in _RGB_ORDERS], "WRGB", "WGRB")


def chip_of(part: LedPart) -> Chip:
    """Under the part's own id, which `--chip` also takes."""
    facts = width_facts(part)
    timing = (facts.zero, facts.one, facts.period, facts.reset, facts.pause, IDLE)
    return Chip(
        id=part.id,
        name=part.name,
        summary="addressable LEDs: WS2812, WS2811, SK6812 and their kin",
        pins=(Pin("DIN", "data into the first LED", aliases=("DI", "DATA_IN", "NEOPIXEL"), takes_commands=True),),
        rules=(*timing, OUTLIER, LENGTH, UNDEFINED, SAMPLING, *_level_rules(part)),
        settings=(
            Setting("part", "whose thresholds apply", default=part.id, choices=tuple([one.id for one in PARTS])),
            Setting("order", "the colours' order on the wire", default="auto", choices=_ORDERS),
            Setting("pixels", "how many the strip has", default="", lowest=1, highest=_MOST_PIXELS),
            Setting("width", "of a matrix: how many pixels a row has", default="", lowest=1, highest=_MOST_PIXELS),
            Setting("layout", "of a matrix: how its rows are wired", default="rows", choices=("rows", "serpentine")),
            Setting("vdd", "for a scope's capture: the strip's supply", default="5V", unit="V", lowest=0.5, highest=30),
        ),
        outputs=("strip",),
        advised_rate_hz=12_000_000,
        address_bits=24,
        evidence=part.evidence,
        model="ws2812",
        is_steady=True,
    )


CHIP: Final = chip_of(ANY)._replace(id="ws2812", aliases=("NeoPixel", "WS281x"))
