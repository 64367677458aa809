"""PWM on a pin that does not dim: the commonest mistake with chips that count pulses."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..core.facts import WARNING, Rule
from ..core.sampling import one_sample_limit
from ..core.units import NEVER
from .rules import LEAST_PERIODS, LONGEST_GAP

if TYPE_CHECKING:
    from ..core.judge import Judge


class StrayFacts(NamedTuple):
    """How a pin's own commands, even badly timed ones, differ from PWM."""

    rule: Rule
    cause: str
    effect: str
    longest_phase_ps: int = 0
    most_pulses: int = 0  # in one command
    shortest_train_ps: int = 0
    slow_ps: int = 0  # a low or a steady period this long is in no command, though it may break no limit


class StrayPwm:
    def __init__(self, facts: StrayFacts, judge: Judge) -> None:
        self.facts = facts
        self.meter = judge.meter(facts.rule)
        self.slack = judge.slack
        self.one_sample = one_sample_limit(judge.resolution)
        self.fell = NEVER
        self.rose = -NEVER
        self.low = 0
        self.period = 0
        self.fast_periods = 0
        self.fast_since = 0
        self.slow_periods = 0
        self.slow_since = 0

    def restart(self) -> None:
        """What came before was not captured."""
        self.fell, self.rose = NEVER, -NEVER
        self.command()

    def command(self) -> None:
        """The chip has understood something, so what came before was no PWM."""
        self.fast_periods = self.slow_periods = 0

    def fall(self, time: int) -> None:
        self.fell = time

    def rise(self, time: int) -> bool:
        """Whether this edge belongs to PWM that the chip takes for pulses."""
        facts, start = self.facts, self.rose
        period, low = time - start, time - self.fell
        is_steady = _alike(period, self.period, self.slack) and _alike(low, self.low, self.slack)
        self.rose, self.period, self.low = time, period, low
        self.meter.measured += 1
        if period > LONGEST_GAP or low < 0 or min(low, period - low) < self.one_sample:
            self.command()
            return False
        is_pulse = max(low, period - low) < facts.longest_phase_ps + self.slack
        is_slow = not is_pulse and period >= facts.slow_ps
        if is_slow and (low >= facts.slow_ps or is_steady) and self.slow_periods:
            self.slow_periods += 1
        else:
            self.slow_periods, self.slow_since = (1 if is_slow else 0), start
        if self.fast_periods == 0:
            self.fast_since = start
        self.fast_periods = self.fast_periods + 1 if not is_slow and (is_pulse or is_steady) else 0
        may_be_a_slow_command = low < facts.slow_ps and time - self.slow_since <= facts.shortest_train_ps
        if self.slow_periods >= LEAST_PERIODS and not may_be_a_slow_command:
            self.meter.fail(self.slow_since, time, facts.cause, facts.effect, WARNING)
        most = 2 * facts.most_pulses if is_pulse else facts.most_pulses
        if self.fast_periods <= most or time - self.fast_since <= facts.shortest_train_ps:
            return False
        self.meter.fail(self.fast_since, time, facts.cause, facts.effect)
        return True


def _alike(length: int, previous: int, slack: int) -> bool:
    return abs(length - previous) <= previous // 4 + slack
