"""Single cells of a table: numbers, times and levels as analyzers and spreadsheets write them."""

import math
import re
from datetime import UTC, datetime
from fractions import Fraction
from functools import lru_cache

from ...model import FLOATING, HIGH, LOW, NOT_RECORDED, PS_PER_SECOND

LEVELS = {
    **dict.fromkeys(("0", "0.0", "0,0", "l", "low", "false"), LOW),
    **dict.fromkeys(("1", "1.0", "1,0", "h", "high", "true"), HIGH),
    **dict.fromkeys(("x", "u", "-", ""), NOT_RECORDED),
    "z": FLOATING,
}
UNITS_PS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 10**12),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 10**9),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds"), 10**6),
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), 10**3),
    **dict.fromkeys(("ps", "picosecond", "picoseconds"), 1),
}
VOLTS = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "kv": 1e3}
WIDEST_WORD = 60  # bits; so every word is a positive 64-bit number

# Every count of digits has a bound, so that no cell can make a number huge.
_NUMBER = r"[-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[-+]?\d{1,3})?"
_PLAIN = re.compile(_NUMBER, re.ASCII)
_WITH_UNIT = re.compile(f"({_NUMBER})([mnpuµμ]?s)", re.ASCII)
_ISO = re.compile(r"(\d{4}-\d\d-\d\d[t ]\d\d:\d\d:\d\d)(?:\.(\d{1,12}))?(z|[-+]\d\d:?\d\d)?", re.ASCII)
_DIGITS = {2: "[01]{1,60}", 8: "[0-7]{1,20}", 16: "[0-9a-f]{1,15}"}
_PREFIXED_WORD = re.compile(r"(?:0x|h)([0-9a-f]{1,15})|0b([01]{1,60})")  # 0x1f, h1f as in WaveForms, 0b101


def tidy(cell: str) -> str:
    """In lower case, with a decimal point and an ASCII minus."""
    return cell.strip().lower().replace(",", ".").replace("\N{MINUS SIGN}", "-")


def number(cell: str) -> Fraction | None:
    text = tidy(cell)
    return Fraction(text) if _PLAIN.fullmatch(text) else None


def level(cell: str) -> int | None:
    state = LEVELS.get(cell.strip().lower())
    if state is not None:
        return state
    value = number(cell)  # like 1.000e+00
    if value not in (0, 1):
        return None
    return HIGH if value else LOW


def word(cell: str, radix: int = 10) -> int | None:
    """Several channels in one number."""
    digits = tidy(cell).replace(" ", "")
    if prefixed := _PREFIXED_WORD.fullmatch(digits):
        hexadecimal, binary = prefixed.groups()
        if hexadecimal:
            return int(hexadecimal, 16)
        if radix != 16:  # there 0b1 is three digits
            return int(binary, 2)
    if radix != 10:
        digits = digits.removesuffix("h" if radix == 16 else "b")
        return int(digits, radix) if re.fullmatch(_DIGITS[radix], digits) else None
    value = number(cell)  # Rigol writes its words as floats
    if value is None or value.denominator != 1 or abs(value) >= 2**WIDEST_WORD:
        return None
    return int(value) % (1 << WIDEST_WORD)  # a negative one as two's complement


def is_missing(cell: str) -> bool:
    is_an_unknown_word = not tidy(cell).strip("xh")  # like XX or XXh
    return level(cell) == NOT_RECORDED or is_an_unknown_word


def volts(cell: str) -> float | None:
    """NaN for a missing one. A scope marks a clipped one as infinite."""
    try:
        return math.nan if is_missing(cell) else float(tidy(cell).replace("∞", "inf"))
    except ValueError:
        return None


def is_date(cell: str) -> bool:
    return _ISO.fullmatch(tidy(cell)) is not None


def spelled_time(cell: str) -> int | None:
    """Picoseconds from a cell that needs no header: `4.647 800 ms`, or an ISO date and time."""
    text = tidy(cell)
    if match := _ISO.fullmatch(text):
        moment, decimals, zone = match.groups("")  # datetime would lose the nanoseconds
        seconds = _epoch_seconds(moment + zone)
        if seconds is None:
            return None
        return seconds * PS_PER_SECOND + int(decimals.ljust(12, "0"))
    if match := _WITH_UNIT.fullmatch(text.replace(" ", "")):
        return round(Fraction(match[1]) * UNITS_PS[match[2]])
    return None


def is_value(cell: str) -> bool:
    is_clipped = tidy(cell).lstrip("+-") in ("∞", "inf", "infinity")
    return is_clipped or any(parse(cell) is not None for parse in (level, number, word, spelled_time))


@lru_cache(maxsize=16)  # many rows in turn share one second
def _epoch_seconds(text: str) -> int | None:
    try:
        moment = datetime.fromisoformat(text.upper())
        return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        return None
