"""The currents of a chip with many LEDs, in words."""

from collections import Counter
from collections.abc import Sequence
from typing import Final

from ..units import format_current
from .names import shared_lines

MOST_LISTED: Final = 36  # LEDs; more are summed up
_MOST_NAMED: Final = 4  # lit ones, in a sum


def current_lines(
    leds: Sequence[str], milliamps: Sequence[float | None], notes: Sequence[str], spreads: Sequence[str] = ()
) -> list[str]:
    """`notes` say why each is dark or unknown, and `spreads` what a real part may give."""
    if len(leds) > MOST_LISTED:
        return _summed_up(leds, milliamps, notes)
    texts = [_noted(format_current(ma), note) for ma, note in zip(milliamps, notes)]
    if spreads:
        texts = [text + spread for text, spread in zip(texts, spreads)]
    return shared_lines(zip(leds, texts))


def _summed_up(leds: Sequence[str], milliamps: Sequence[float | None], notes: Sequence[str]) -> list[str]:
    lit = [(led, ma) for led, ma in zip(leds, milliamps) if ma]
    if len(lit) > _MOST_NAMED:
        currents = [ma for _, ma in lit]
        least = format_current(min(currents))
        most = format_current(max(currents))
        each = least if least == most else f"{least} to {most}"
        lines = [f"{len(lit)} of {len(leds)} LEDs lit: {each} each, {format_current(sum(currents))} in all"]
    else:
        lines = shared_lines([(led, format_current(ma)) for led, ma in lit])
    unlit = [_noted("dark" if ma == 0 else "unknown", note) for ma, note in zip(milliamps, notes) if not ma]
    counted = [(count, text) for text, count in Counter(unlit).items()]
    for count, text in sorted(counted, reverse=True):
        lines.append(f"all {count} LEDs {text}" if count == len(leds) else f"{count} {text}")
    return lines


def _noted(text: str, note: str) -> str:
    return f"{text} ({note})" if note else text
