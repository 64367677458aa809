"""Is this PWM? On a dimming pin, any three periods in a row are. On a pin that takes commands, it takes more."""

from typing import Final, NamedTuple

from ...core.facts import WARNING, Rule
from ...core.judging.judge import Judge
from ...core.judging.sampling import one_sample_limit
from ...core.units import MS, NEVER

LEAST_PERIODS: Final = 3
LONGEST_GAP: Final = 50 * MS  # between two rises; anything slower is blinking
LONGEST_PERIOD: Final = 20 * MS  # that the eye sees as a mean


def is_alike(length: int, usual: int, slack: int) -> bool:
    return abs(length - usual) <= usual // 4 + slack


def is_steady_pwm(periods: list[int]) -> bool:
    """Of a channel of which nothing else is known."""
    if len(periods) < LEAST_PERIODS:
        return False
    usual = sorted(periods)[len(periods) // 2]
    alike = [period for period in periods if is_alike(period, usual, 0)]
    return usual <= LONGEST_GAP and 10 * len(alike) >= 9 * len(periods)


class PulseCounts(NamedTuple):
    """Numbers of pulses in a row."""

    legal: int = NEVER  # as short as a command's
    slow: int = NEVER  # steady ones that are longer


class StrayFacts(NamedTuple):
    """How a pin's own commands, even badly timed ones, differ from PWM."""

    rule: Rule
    cause: str
    effect: str
    longest_low_ps: int = 0  # inside a command
    longest_high_ps: int = 0
    certain_above: PulseCounts = PulseCounts()
    likely_above: PulseCounts = PulseCounts()  # slow ones count only if nothing else has come since the line was idle
    shortest_train_ps: int = 0
    slow_ps: int = 0  # a low or a steady period this long is in no command, though it may break no limit


class PwmDetector:
    """On a pin that does not dim. PWM there is the commonest mistake with one-wire chips."""

    def __init__(self, facts: StrayFacts, judge: Judge) -> None:
        self.facts = facts
        self.stats = judge.stats(facts.rule)
        self.slack = judge.slack
        self.one_sample = one_sample_limit(judge.resolution)
        self.fell = NEVER
        self.rose = -NEVER
        self.low = 0
        self.period = 0
        self.periods = 0  # of any shape, since the last command or gap
        self.pulses = 0  # in a row that may be fast PWM
        self.pulses_since = 0
        self.slow_periods = 0
        self.slow_since = 0
        self.since_idle = 0  # pulses, while all of them are alike
        self.likely_since = NEVER  # of a run that is probably PWM, and is not yet reported
        self.likely_until = NEVER

    def restart(self) -> None:
        """What came before was not captured."""
        self.fell, self.rose = NEVER, -NEVER
        self.command()

    def command(self) -> None:
        """The chip has understood something, so what came before was no PWM."""
        self.periods = self.pulses = self.slow_periods = 0

    def is_train(self) -> bool:
        """As it would be on a dimming pin."""
        return self.periods >= LEAST_PERIODS

    def fall(self, time: int) -> None:
        self.fell = time

    def rise(self, time: int, is_stray: bool = True) -> bool:
        """Whether this edge belongs to PWM that the chip takes for pulses. Unless `is_stray`, PWM is legal here."""
        start, low = self.rose, time - self.fell
        is_steady = is_alike(time - start, self.period, self.slack) and is_alike(low, self.low, self.slack)
        self.rose, self.period, self.low = time, time - start, low
        self.periods = self.periods + 1 if self.period <= LONGEST_GAP else 0
        if not is_stray:
            return False
        self.stats.measured += 1
        if low < 0 or min(low, self.period - low) < self.one_sample:
            self.pulses = self.slow_periods = 0
            return False
        return self._count(start, is_steady)

    def end_run(self) -> None:
        """Report PWM that has stopped before it was certain."""
        since, self.likely_since = self.likely_since, NEVER
        if since != NEVER:
            self.stats.fail(since, self.likely_until, self.facts.cause, self.facts.effect, WARNING)

    def _count(self, start: int, is_steady: bool) -> bool:
        facts, low, high = self.facts, self.low, self.period - self.low
        has_short_high = high < facts.longest_high_ps + self.slack
        is_legal = has_short_high and low < facts.longest_low_ps + self.slack
        is_pulse = low < facts.slow_ps
        is_slow = self.period >= facts.slow_ps and not (is_pulse and has_short_high)
        if is_slow:
            self.end_run()
            self.pulses = int(is_pulse)
            self.since_idle = self.pulses if max(low, high) >= facts.slow_ps else -NEVER
        else:
            self.since_idle = self.since_idle + 1 if is_steady or self.since_idle < 2 else -NEVER
            self.pulses = self.pulses + 1 if has_short_high or is_steady else 1
        if self.pulses <= 1:
            self.pulses_since = self.fell
        most = facts.certain_above.legal if is_legal else facts.certain_above.slow
        if self.pulses > most and self.rose - self.pulses_since > facts.shortest_train_ps:
            self.likely_since = NEVER
            self.stats.fail(self.pulses_since, self.rose, facts.cause, facts.effect)
            return True
        if self._is_slow_pwm(start, is_slow and (is_steady or not is_pulse), is_slow):
            self.stats.fail(self.slow_since, self.rose, facts.cause, facts.effect, WARNING)
        elif self.pulses > facts.likely_above.legal or (not is_legal and self.since_idle > facts.likely_above.slow):
            self.likely_since, self.likely_until = min(self.likely_since, self.pulses_since), self.rose
        return False

    def _is_slow_pwm(self, start: int, goes_on: bool, is_slow: bool) -> bool:
        if goes_on and self.slow_periods and self.period <= LONGEST_GAP:
            self.slow_periods += 1
        else:
            self.slow_periods, self.slow_since = int(is_slow and self.period <= LONGEST_GAP), start
        is_brief = self.low < self.facts.slow_ps and self.rose - self.slow_since <= self.facts.shortest_train_ps
        return self.slow_periods >= LEAST_PERIODS and not is_brief
