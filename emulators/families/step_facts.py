"""The facts of a step counter, from its description."""

from typing import Final, NamedTuple

from ..core.facts import Register, Rule
from ..core.rules import logic_rule, shorten_or_hold
from ..core.sampling import SAMPLING
from ..core.units import MS
from ..links.bursts.burst import BurstFacts
from ..links.long_low import LongLowFacts
from ..links.pwm.detector import PulseCounts, StrayFacts
from ..links.ringing import GLITCH
from .limits import Limit, Limits
from .section import Section

KEYS: Final = ("steps",)
IDLE: Final = 10 * MS  # pulses with no high this long between them may be PWM
_COMMAND_GAP: Final = 1 * MS  # pulses that are closer are shown as one command
_SETUP: Final = Limit("T_SETUP", "the high from waking to the first pulse", ("min",))
_LOW: Final = Limit("T_LO", "a low pulse")
_HIGH: Final = Limit("T_HI", "a high between pulses", ("min",))
_HOLD: Final = "Hold EN low {by} longer; or dim without a shutdown, since the count wraps."
_OFF: Final = Limit("T_OFF", "a low meant to shut down", ("min", "typ", "max"), needs="max", remedy=_HOLD)
PWM: Final = logic_rule(
    "pwm", "EN carries no PWM", "The family's protocol",
    remedy="Drive EN as a plain output, and send a pulse for each step.",
)  # fmt: skip


class StepPart(NamedTuple):
    register: Register
    bursts: BurstFacts
    setup: Rule | None
    rules: tuple[Rule, ...]


def read_step_part(description: Section) -> StepPart:
    steps = description.integer("steps", 2, 256, example=16)
    limits = Limits(description, (_SETUP, _LOW, _HIGH, _OFF))
    setup, low, high = [limits.rule(limit) for limit in (_SETUP, _LOW, _HIGH)]
    off_after = limits.timeout(_OFF)
    off = limits.needed_rule(_OFF)._replace(min_ps=int(off_after.max), max_ps=None)
    limits.require_below(_LOW, None if low is None else low.max_ps or low.min_ps, _OFF, off_after.min)
    low = low and low._replace(remedy_if_long=shorten_or_hold(int(off_after.max)))
    longest = (None if low is None else low.max_ps) or int(off_after.min)
    stray_pwm = StrayFacts(
        PWM,
        cause="EN carries PWM",
        effect="This chip does not dim by PWM: it counts each short low as a step, and a long one restarts it.",
        longest_low_ps=longest,
        longest_high_ps=IDLE,
        certain_above=PulseCounts(3 * steps, 3 * steps),
        likely_above=PulseCounts(legal=2 * steps, slow=steps),
        slow_ps=int(off_after.min),
    )
    bursts = BurstFacts(
        "EN",
        low=low,
        high=high,
        shortest_ps=(None if low is None else low.min_ps) or 0,
        longest_ps=longest,
        long_low=LongLowFacts(1, off, off_after),
        stray_pwm=stray_pwm,
        idle_ps=IDLE,
        pause_ps=_COMMAND_GAP,
        is_cumulative=True,
    )
    return StepPart(
        register=Register("STEP", f"pulses since waking, modulo {steps}", default=0, lowest=0, highest=steps - 1),
        bursts=bursts,
        setup=setup,
        rules=tuple(rule for rule in (setup, low, high, off, PWM, GLITCH, SAMPLING) if rule is not None),
    )
