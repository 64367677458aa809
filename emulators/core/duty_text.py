"""Duties in words."""

from collections.abc import Iterable

from .units import SECOND, format_frequency, format_percent, format_time


def duty_lines(duties: Iterable[tuple[str, float | None, str]], hz: float | None) -> list[str]:
    """From each pin's name, duty and cause. Pins that agree share a line, like "LED3: 25% at 50 Hz, 5 ms high"."""
    groups: dict[str, list[str]] = {}
    order = []
    for pin, duty, cause in duties:
        text = _duty_text(duty, hz) + (f" ({cause})" if cause else "")
        if text not in groups:
            order.append(text)
        groups.setdefault(text, []).append(pin)
    return [f"{_pin_ranges(groups[text])}: {text}" for text in order]


def _duty_text(duty: float | None, hz: float | None) -> str:
    text = format_percent(None if duty is None else 100 * duty)
    if duty is None or not 0 < duty < 1 or not hz:
        return text
    return f"{text} at {format_frequency(hz, 4)}, {format_time(duty * SECOND / hz, 4)} high"


def _pin_ranges(pins: list[str]) -> str:
    """Like "LED0 LED2-15"."""
    runs: list[list[str]] = []
    for pin in pins:
        if runs and _number(pin) and int(_number(pin)) == int(_number(runs[-1][-1])) + 1:
            runs[-1].append(pin)
        else:
            runs.append([pin])
    return " ".join([f"{run[0]}-{_number(run[-1])}" if len(run) > 2 else " ".join(run) for run in runs])


def _number(pin: str) -> str:
    return pin[len(pin.rstrip("0123456789")) :]
