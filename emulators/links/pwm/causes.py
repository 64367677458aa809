"""Why PWM falters. The place tells: a timer does it where it is given new values, and software anywhere."""

from enum import Enum
from typing import Final

from .duty import JITTER_PARTS
from .periods import Side

_FINEST_STEP: Final = 256  # parts of a period, with an 8-bit duty


class Occasion(Enum):
    """Each value goes into a finding's text."""

    STEADY = "in steady PWM"
    UNCLEAR = "with no change that the samples can show"
    NEW_DUTY = "at a change of duty"
    NEW_FREQUENCY = "at a change of frequency"


_NO_RESTART: Final = "If the code stops or sets up the timer for each change, write only the register instead."
PRELOAD_THE_COMPARE: Final = (
    "Turn on the preload of the timer's compare register (OCxPE on an STM32), "
    "so that a new duty waits for the end of the period. " + _NO_RESTART
)
PRELOAD_THE_PERIOD: Final = (
    "Turn on the preload of the timer's period and compare registers (ARPE and OCxPE on an STM32), "
    "so that new values wait for the end of the period. " + _NO_RESTART
)
IF_CUT_SHORT: Final = (
    "An interrupt would make it longer, so something ends it early. "
    "Look for code that writes to the pin's whole port, or that restarts the timer."
)
_IF_INTERRUPTED: Final = (
    "If software makes this PWM, an interrupt or a long task delayed it: use a hardware timer. "
    "If a timer makes it, look for code that stops or restarts the timer."
)
_EITHER: Final = (
    "If the duty was being changed, turn on the preload of the timer's compare register. "
    "If software makes this PWM, an interrupt delayed it: use a hardware timer."
)
REMEDIES: Final = {
    Occasion.STEADY: _IF_INTERRUPTED,
    Occasion.UNCLEAR: _EITHER,
    Occasion.NEW_DUTY: PRELOAD_THE_COMPARE,
    Occasion.NEW_FREQUENCY: PRELOAD_THE_PERIOD,
}


def occasion_between(before: Side, after: Side, resolution: int, jitter: int = 0) -> Occasion:
    """A change must stand out from the jitter on both sides. In a fade it does, since it adds up over four periods."""
    doubt = max(3 * jitter // 2, resolution)
    period_jitter = 3 * max(before.period_spread, after.period_spread) + doubt + before.period // 50
    high_jitter = 3 * max(before.high_spread, after.high_spread) + doubt + before.high // JITTER_PARTS
    if abs(after.period - before.period) > period_jitter:
        return Occasion.NEW_FREQUENCY
    if abs(after.high - before.high) > high_jitter:
        return Occasion.NEW_DUTY
    return Occasion.UNCLEAR if _FINEST_STEP * resolution > before.period else Occasion.STEADY
