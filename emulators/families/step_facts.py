"""The facts of a step counter, from its description."""

from typing import Final, NamedTuple

from ..core.facts import Register, Rule
from ..core.judging.rules import logic_rule, shorten_or_hold
from ..core.judging.sampling import SAMPLING
from ..core.units import MS, format_time
from ..links.bursts.burst import BurstFacts
from ..links.long_low import LongLowFacts
from ..links.pwm.detector import PulseCounts, StrayFacts
from ..links.ringing import GLITCH
from .limits import Limit, Limits
from .section import Section, picoseconds

KEYS: Final = ("steps",)
IDLE: Final = 10 * MS  # pulses with no high this long between them may be PWM
_COMMAND_GAP: Final = 1 * MS  # pulses that are closer are shown as one command
_SETUP: Final = Limit("T_SETUP", "the high from waking to the first pulse", ("min",))
_LOW: Final = Limit("T_LO", "a low pulse")
_HIGH: Final = Limit("T_HI", "a high between pulses")
_LATCH: Final = Limit("T_LAT", "the high that ends a burst", ("max",))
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
    latch_ps: int  # 0 for a chip that adds up all its pulses


def read_step_part(description: Section) -> StepPart:
    steps = description.integer("steps", 2, 256, example=16)
    limits = Limits(description, (_SETUP, _LOW, _HIGH, _LATCH, _OFF))
    setup, low, high = [limits.rule(limit) for limit in (_SETUP, _LOW, _HIGH)]
    off_after = limits.timeout(_OFF)
    off = limits.needed_rule(_OFF)._replace(min_ps=int(off_after.max), max_ps=None)
    limits.require_below(_LOW, None if low is None else low.max_ps or low.min_ps, _OFF, off_after.min)
    low = low and low._replace(remedy_if_long=shorten_or_hold(int(off_after.max)))
    longest = (None if low is None else low.max_ps) or int(off_after.min)
    latch = _latch(limits, high)
    if high is not None and latch:
        high = high._replace(remedy_if_long=f"{high.remedy_if_long} To end a burst, hold it for {format_time(latch)}.")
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
        pause_ps=latch or _COMMAND_GAP,
        longest_pause_ps=latch,
        is_cumulative=not latch,
    )
    meaning = "the last burst's rising edges, less one" if latch else "pulses since waking"
    return StepPart(
        register=Register("STEP", f"{meaning}, modulo {steps}", default=0, lowest=0, highest=steps - 1),
        bursts=bursts,
        setup=setup,
        rules=tuple(rule for rule in (setup, low, high, off, PWM, GLITCH, SAMPLING) if rule is not None),
        latch_ps=latch,
    )


def _latch(limits: Limits, high: Rule | None) -> int:
    latch, longest_high = picoseconds(limits.bounds(_LATCH).max) or 0, (high and high.max_ps) or 0
    if longest_high and not latch:
        remedy = 'If a long high ends a burst, add T_LAT = { max = "500 us" }; otherwise remove the max.'
        raise limits.table.refusal(_HIGH.key, f"only a chip that latches each burst has a longest high. {remedy}")
    if latch and not max(longest_high, (high and high.min_ps) or 0) < latch <= IDLE:
        raise limits.table.refusal(_LATCH.key, "it must be longer than `T_HI`, and at most 10 ms. Check the units.")
    return latch
