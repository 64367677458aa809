"""The facts of a step counter, from its description."""

from __future__ import annotations

from typing import Final, NamedTuple

from ..core.facts import Register, Rule, Spread, logic_rule
from ..core.sampling import SAMPLING
from .limits import Limit, Limits
from .section import Section

KEYS: Final = ("steps",)
_SETUP: Final = Limit("T_SETUP", "from waking to the first pulse", "the first pulse came {} after waking", ("min",))
_LOW: Final = Limit("T_LO", "a low pulse", "a low pulse lasted {}")
_HIGH: Final = Limit("T_HI", "the high between pulses", "a high between pulses lasted {}", ("min",))
_OFF: Final = Limit(
    "T_OFF",
    "a low that shuts down",
    "a low meant to shut down lasted {}",
    ("min", "typ", "max"),
    needs="max",
    remedy="Hold EN low {by} longer; or dim without a shutdown, since the count wraps.",
)
PWM: Final = logic_rule(
    "pwm",
    "EN carries no PWM",
    "The family's protocol",
    remedy="Drive EN as a plain output, and send a pulse for each step.",
)


class StepFacts(NamedTuple):
    register: Register
    setup: Rule | None
    low: Rule | None
    high: Rule | None
    off: Rule
    off_after: Spread
    rules: tuple[Rule, ...]


def read_step_facts(description: Section) -> StepFacts:
    steps = description.integer("steps", 2, 256, example=16)
    limits = Limits(description, (_SETUP, _LOW, _HIGH, _OFF))
    setup, low, high = [limits.rule(limit) for limit in (_SETUP, _LOW, _HIGH)]
    off_after = limits.timeout(_OFF)
    off = limits.needed_rule(_OFF)._replace(min_ps=int(off_after.max), max_ps=None)
    limits.require_below(_LOW, None if low is None else low.max_ps or low.min_ps, _OFF, off_after.min)
    return StepFacts(
        register=Register("STEP", f"pulses since waking, modulo {steps}", default=0, lowest=0, highest=steps - 1),
        setup=setup,
        low=low,
        high=high,
        off=off,
        off_after=off_after,
        rules=tuple(rule for rule in (setup, low, high, off, PWM, SAMPLING) if rule is not None),
    )
