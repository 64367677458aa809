"""Quantities as people type and read them. Time is whole picoseconds."""

import re
from fractions import Fraction
from typing import Final

from .errors import UsageError

NS: Final = 1_000
US: Final = 1_000_000
MS: Final = 1_000_000_000
SECOND: Final = 1_000_000_000_000

# Stand-ins for a time or a length that there is none of. They compare the right way without a test for None.
# Each is 2**61 ps, or 26 days, so that the sum of two times still fits a machine word.
NEVER: Final = 2_305_843_009_213_693_952  # when something is due that will not come, such as a timer that is not set
NOT_YET: Final = 2_305_843_009_213_693_952  # when something began or ended, while it has not
LONG_AGO: Final = -2_305_843_009_213_693_952  # when something last happened, if the capture does not show it
NO_LIMIT: Final = 2_305_843_009_213_693_952  # a length or a count that is more than any real one

# unit: (spellings in lower case, an example)
_UNITS: Final = {
    "s": (("seconds", "second", "sec", "s"), "12ms"),
    "Hz": (("sa/s", "s/s", "sps", "hz"), "24MHz"),
    "Ω": (("ohms", "ohm", "ω", "r"), "25k"),
    "V": (("volts", "volt", "v"), "1.2V"),
    "A": (("a",), "20mA"),
    "°C": (("degc", "°c", "℃", "c"), "25C"),
    "%": (("%",), "25%"),
    "": ((), "5"),
}
_EXPONENTS: Final = {"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "meg": 6, "g": 9}
_BARE_PREFIXES: Final = {"Hz": ("k", "meg", "g"), "Ω": ("k", "meg"), "A": ("m",)}  # 24M, 25k, 20m
_WITHOUT_PREFIXES: Final = ("°C", "%", "")  # 400F is no number of femtodegrees
_NUMBER: Final = re.compile(r"([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?)\s*(.*)$", re.ASCII)
_INFIX: Final = re.compile(r"^(\d+)([kKMRrVv])(\d+)")  # 7k8, 3V3


def parse_quantity(text: str, unit: str) -> Fraction:
    """The value in `unit`. A bare current is in mA, and only 0 may be a bare time."""
    _, example = _UNITS[unit]
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.match(_INFIX.sub(r"\1.\3\2", plain))
    if match:
        number = Fraction(match.group(1))
        suffix = match.group(2).strip().lower()
        if not suffix and unit == "s" and number:
            raise UsageError(f"'{text}' has no unit. Write it like {example}.")
        exponent = _exponent_of(suffix, unit)
        if exponent is not None:
            return number * Fraction(10) ** exponent
    hint = ", with a decimal point" if "," in text else ""
    raise UsageError(f"cannot read '{text}'. Write it like {example}{hint}.")


def _exponent_of(suffix: str, unit: str) -> int | None:
    """The power of ten in what follows a number, such as 3 in "khz". None if that is not this unit."""
    if not suffix:
        return _EXPONENTS["m"] if unit == "A" else 0
    spellings, _ = _UNITS[unit]
    spelling = next((spelling for spelling in spellings if suffix.endswith(spelling)), "")
    prefix = suffix[: len(suffix) - len(spelling)].strip()
    if not prefix:
        return 0
    if unit in _WITHOUT_PREFIXES:
        return None
    if prefix == "m" and unit in ("Hz", "Ω"):  # no rate or resistor here is given in thousandths
        prefix = "meg"
    if not spelling and prefix not in _BARE_PREFIXES.get(unit, ()):
        return None
    return _EXPONENTS.get(prefix)


def parse_time(text: str) -> int:
    time = round(parse_quantity(text, "s") * SECOND)
    if abs(time) >= NO_LIMIT:
        raise UsageError(f"'{text}' is beyond the 26 days that ledwire can count. Give a shorter time.")
    return time


def parse_integer(text: str) -> int:
    """Decimal, 0x hexadecimal or 0b binary."""
    digits = text.strip().lower()
    try:
        return int(digits, 0 if digits.startswith(("0x", "0b")) else 10)
    except ValueError:
        raise UsageError(f"cannot read '{text}'. Write a whole number like 15 or 0xF.") from None


def _scaled(value: float, steps: tuple[tuple[float, str], ...], digits: int) -> str:
    """In the first of the units that is no larger than the value, or else in the last."""
    for size, unit in steps:  # noqa: B007
        if abs(value) >= size:
            break
    number = value / size
    whole_digits = len(str(int(abs(number))))
    decimals = max(0, digits - whole_digits)
    text = format(number, f".{decimals}f")
    if decimals:
        text = text.rstrip("0").rstrip(".")
    return text + " " + unit


def format_time(ps: float, digits: int = 5) -> str:
    if not ps:
        return "0 s"
    return _scaled(ps, ((SECOND, "s"), (MS, "ms"), (US, "µs"), (NS, "ns"), (1, "ps")), digits)


def format_instant(ps: int) -> str:
    """A place on the time axis, to the microsecond however late it is."""
    return format_time(ps, max(4, len(str(abs(ps) // US))))


def format_frequency(hz: float, digits: int = 5) -> str:
    if 0 < hz < 1:
        return format(hz, f".{digits}g") + " Hz"
    return _scaled(hz, ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1, "Hz")), digits)


def format_resistance(ohms: float) -> str:
    return _scaled(ohms, ((1e6, "MΩ"), (1e3, "kΩ"), (1, "Ω")), 4)


def format_current(ma: float | None) -> str:
    return "unknown" if ma is None else _scaled(ma, ((1, "mA"),), 4)


def format_percent(percent: float | None) -> str:
    return "unknown" if percent is None else f"{percent:.4g}%"


def format_limits(min_ps: int | None, max_ps: int | None, as_frequency: bool = False) -> str:
    if as_frequency:
        low = format_frequency(SECOND / max_ps) if max_ps else ""
        high = format_frequency(SECOND / min_ps) if min_ps else ""
    else:
        low = "" if min_ps is None else format_time(min_ps)
        high = "" if max_ps is None else format_time(max_ps)
    if low and high:
        return f"{low} to {high}"
    if low:
        return f"at least {low}"
    return f"at most {high}" if high else ""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
