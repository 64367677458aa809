"""Why PWM has a fault. A timer makes one where it is given new values, and software makes one anywhere."""

from enum import Enum
from typing import Final

from ..mean.runs import JITTER_PARTS
from .periods import Side

_DUTY_STEPS: Final = 256  # of an 8-bit timer; coarser samples can hide a change by one step
_SPREADS: Final = 3  # a change must be this many times what the periods on one side differ by
_PERIOD_PARTS: Final = 50  # a period that moves by under 2% is no new frequency


class Occasion(Enum):
    """What the PWM was doing at a fault. Each value goes into a finding's text."""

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
_IF_UNCLEAR: Final = (
    "If the duty was being changed, turn on the preload of the timer's compare register. "
    "If software makes this PWM, an interrupt delayed it: use a hardware timer."
)
REMEDIES: Final = {
    Occasion.STEADY: _IF_INTERRUPTED,
    Occasion.UNCLEAR: _IF_UNCLEAR,
    Occasion.NEW_DUTY: PRELOAD_THE_COMPARE,
    Occasion.NEW_FREQUENCY: PRELOAD_THE_PERIOD,
}


def occasion_between(before: Side, after: Side, resolution: int, jitter: int = 0) -> Occasion:
    """A change must stand out from the jitter on both sides. In a fade it does, since it adds up over four periods."""
    noise = max(3 * jitter // 2, resolution)  # the jitter nearby with half as much to spare, or else one sample
    period_spread = max(before.period_spread, after.period_spread)
    if abs(after.period - before.period) > _SPREADS * period_spread + noise + before.period // _PERIOD_PARTS:
        return Occasion.NEW_FREQUENCY
    high_spread = max(before.high_spread, after.high_spread)
    if abs(after.high - before.high) > _SPREADS * high_spread + noise + before.high // JITTER_PARTS:
        return Occasion.NEW_DUTY
    if _DUTY_STEPS * resolution > before.period:
        return Occasion.UNCLEAR
    return Occasion.STEADY
