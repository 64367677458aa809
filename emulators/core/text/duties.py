"""Duties and blinks in words."""

from collections.abc import Iterable
from typing import NamedTuple

from ..units import SECOND, format_frequency, format_percent, format_time
from .names import shared_lines


class PinDuty(NamedTuple):
    pin: str
    duty: float | None
    cause: str = ""
    remark: str = ""


def duty_lines(duties: Iterable[PinDuty], hz: float | None, means: str = "high") -> list[str]:
    """Pins that agree share a line, like "LED3: 25% at 50 Hz, 5 ms high". `means` is as in `Chip.duty_means`."""
    texts = []
    for one in duties:
        notes = ", ".join([note for note in (one.cause, one.remark) if note])
        text = _duty_text(one.duty, hz, means)
        if notes:
            text += f" ({notes})"
        texts.append((one.pin, text))
    return shared_lines(texts)


def blink_lines(patterns: Iterable[tuple[str, tuple[float, float] | None]]) -> list[str]:
    """Of those that are known."""
    return shared_lines([(name, _blink_text(*pattern)) for name, pattern in patterns if pattern is not None])


def _duty_text(duty: float | None, hz: float | None, means: str) -> str:
    text = format_percent(None if duty is None else 100 * duty)
    if duty is None or not 0 < duty < 1 or not hz:
        return text
    if means != "high":  # a second PWM may gate such an output, so its pulses have no one width
        return f"{text} at {format_frequency(hz, 4)}"
    return f"{text} at {format_frequency(hz, 4)}, {format_time(duty * SECOND / hz, 4)} high"


def _blink_text(period_s: float, lit: float) -> str:
    return f"blinks every {format_time(period_s * SECOND, 4)}, lit for {format_percent(100 * lit)} of it"
