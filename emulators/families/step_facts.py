"""The facts of a step counter, from its chip file."""

from typing import Final, NamedTuple

from ..core.facts import Register, Rule
from ..core.judging.rules import logic_rule, shorten_or_hold
from ..core.judging.sampling import SAMPLING
from ..core.units import MS, format_time
from ..links.bursts.burst import BurstFacts
from ..links.long_low import LongLowFacts
from ..links.pwm.detector import PulseCounts, StrayFacts
from ..links.ringing import GLITCH
from .limits import FAMILY_SOURCE, Limit, Limits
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
    "pwm", "EN carries no PWM", FAMILY_SOURCE,
    remedy="Drive EN as a plain output, and send a pulse for each step.",
)  # fmt: skip


class StepPart(NamedTuple):
    register: Register
    bursts: BurstFacts
    setup: Rule | None
    rules: tuple[Rule, ...]
    latch_ps: int  # 0 for a chip that adds up all its pulses


def read_step_part(chip_file: Section) -> StepPart:
    steps = chip_file.integer("steps", 2, 256, example=16)
    limits = Limits(chip_file, (_SETUP, _LOW, _HIGH, _LATCH, _OFF))
    setup = limits.rule(_SETUP)
    low = limits.rule(_LOW)
    high = limits.rule(_HIGH)

    # The fastest part shuts down after `off_after.min`, but the host must wait for the slowest.
    off_after = limits.timeout(_OFF)
    off = limits.needed_rule(_OFF)._replace(min_ps=int(off_after.max), max_ps=None)
    shortest_low = 0
    longest_low = int(off_after.min)
    if low is not None:
        limits.require_below(_LOW, low.max_ps or low.min_ps, _OFF, off_after.min)
        low = low._replace(remedy_if_long=shorten_or_hold(int(off_after.max)))
        shortest_low = low.min_ps or shortest_low
        longest_low = low.max_ps or longest_low

    latch = _latch(limits, high)
    if high is not None and latch:
        high = high._replace(remedy_if_long=f"{high.remedy_if_long} To end a burst, hold it for {format_time(latch)}.")
    bursts = BurstFacts(
        "EN",
        low=low,
        high=high,
        shortest_ps=shortest_low,
        longest_ps=longest_low,
        long_low=LongLowFacts(1, off, off_after),
        stray_pwm=_stray_pwm(steps, longest_low, int(off_after.min)),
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


def _stray_pwm(steps: int, longest_low_ps: int, off_ps: int) -> StrayFacts:
    """A driver reaches any step within one turn of the table. So over two turns are likely PWM, and three certain."""
    return StrayFacts(
        PWM,
        cause="EN carries PWM",
        effect="This chip does not dim by PWM: it counts each short low as a step, and a long one restarts it.",
        longest_low_ps=longest_low_ps,
        longest_high_ps=IDLE,
        certain_above=PulseCounts(legal=3 * steps, slow=3 * steps),
        likely_above=PulseCounts(legal=2 * steps, slow=steps),
        slow_ps=off_ps,
    )


def _latch(limits: Limits, high: Rule | None) -> int:
    """T_LAT, or 0 for a chip that has none."""
    latch = picoseconds(limits.bounds(_LATCH).max)
    if latch is None:
        if high is not None and high.max_ps is not None:
            remedy = 'If a long high ends a burst, add T_LAT = { max = "500 us" }; otherwise remove the max.'
            raise limits.refusal(_HIGH, f"only a chip that latches each burst has a longest high. {remedy}")
        return 0
    high_in_a_burst = 0 if high is None else max(high.min_ps or 0, high.max_ps or 0)
    if not high_in_a_burst < latch <= IDLE:
        raise limits.refusal(_LATCH, "it must be longer than `T_HI`, and at most 10 ms. Check the units.")
    return latch
