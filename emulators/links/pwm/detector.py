"""Is this PWM? On a dimming pin, any three periods in a row are. On a pin that takes commands, it takes more."""

from typing import Final, NamedTuple

from ...core.facts import WARNING, Rule
from ...core.judging.judge import Judge
from ...core.judging.sampling import one_sample_limit
from ...core.units import LONG_AGO, MS, NO_LIMIT, NOT_YET

LEAST_PERIODS: Final = 3
LONGEST_GAP: Final = 50 * MS  # between two rises; anything slower is blinking
LONGEST_PERIOD: Final = 20 * MS  # that the eye sees as a mean

_LEAST_ALIKE_TENTHS: Final = 9  # of a channel's periods; the rest may be idle times and stalls
_FIRST_PULSES: Final = 2  # after an idle time, which have no whole period before them to be like


def is_alike(length: int, usual: int, slack: int) -> bool:
    """To within a quarter, and the sampling."""
    return abs(length - usual) <= usual // 4 + slack


def is_steady_pwm(periods: list[int]) -> bool:
    """Of a channel of which nothing else is known."""
    if len(periods) < LEAST_PERIODS:
        return False
    usual = sorted(periods)[len(periods) // 2]
    alike = [period for period in periods if is_alike(period, usual, 0)]
    return usual <= LONGEST_GAP and 10 * len(alike) >= _LEAST_ALIKE_TENTHS * len(periods)


class PulseCounts(NamedTuple):
    """Numbers of pulses in a row."""

    legal: int = NO_LIMIT  # as short as a command's
    slow: int = NO_LIMIT  # steady ones that are longer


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
    """Finds PWM on a pin that does not dim, which is the commonest mistake with one-wire chips.

    Call `fall` and `rise` in turn, `see_command` whenever the chip understands one, and `end_run` when the pulses stop.
    Call `restart` at the start of the capture and after a gap in it. There are three grades of evidence:

    - Certain: more fast pulses in a row than any command has. This is reported at once, with the rule's severity.
    - Likely: fewer, which a badly timed command might also give. This is a warning when the pulses stop.
    - Slow: three periods that are too long for a command, but may be deliberate restarts. This is a warning at once.
    """

    def __init__(self, facts: StrayFacts, judge: Judge) -> None:
        self.facts = facts
        self.stats = judge.stats(facts.rule)
        self.slack = judge.slack
        self.one_sample = one_sample_limit(judge.resolution)
        # The latest period, which is a high and then a low:
        self.fell = NOT_YET
        self.rose = LONG_AGO
        self.low = 0
        self.period = 0
        self.periods = 0  # of any shape, since the last command or gap
        # Certain PWM:
        self.pulses = 0  # in a row that may be fast PWM
        self.pulses_since = 0
        # Likely PWM:
        self.pulses_since_idle = 0
        self.is_even_since_idle = True
        self.likely_since = NOT_YET  # of a run that is not yet reported
        self.likely_until = NOT_YET
        # Slow PWM:
        self.slow_periods = 0
        self.slow_since = 0

    def restart(self) -> None:
        """What came before was not captured."""
        self.fell = NOT_YET
        self.rose = LONG_AGO
        self.see_command()

    def see_command(self) -> None:
        """The chip has understood something, so what came before was no PWM."""
        self.periods = 0
        self._forget_pulses()

    def is_train(self) -> bool:
        """As it would be on a dimming pin."""
        return self.periods >= LEAST_PERIODS

    def fall(self, time: int) -> None:
        self.fell = time

    def rise(self, time: int, is_stray: bool = True) -> bool:
        """Take an edge, and return whether it belongs to certain PWM. Unless `is_stray`, PWM is legal here."""
        start = self.rose
        period = time - start
        low = time - self.fell
        is_steady = is_alike(period, self.period, self.slack) and is_alike(low, self.low, self.slack)
        self.rose = time
        self.period = period
        self.low = low
        self.periods = self.periods + 1 if period <= LONGEST_GAP else 0
        if not is_stray:
            return False
        self.stats.count(1)
        # With no fall in the capture, or a level of one sample beside which others may be missing, it proves nothing.
        if low < 0 or min(low, period - low) < self.one_sample:
            self._forget_pulses()
            return False
        return self._judge_period(start, is_steady)

    def end_run(self) -> None:
        """Report PWM that has stopped before it was certain."""
        since = self.likely_since
        self.likely_since = NOT_YET
        if since != NOT_YET:
            self.stats.fail(since, self.likely_until, self.facts.cause, self.facts.effect, WARNING)

    def _forget_pulses(self) -> None:
        self.pulses = 0
        self.slow_periods = 0

    def _judge_period(self, start: int, is_steady: bool) -> bool:
        """Count the latest period, and return whether it makes PWM certain."""
        facts = self.facts
        high = self.period - self.low
        has_short_high = high < facts.longest_high_ps + self.slack
        is_legal = has_short_high and self.low < facts.longest_low_ps + self.slack
        is_pulse = self.low < facts.slow_ps
        is_slow = self.period >= facts.slow_ps and not (is_pulse and has_short_high)
        if is_slow:
            self._begin_run(is_pulse, was_idle=max(self.low, high) >= facts.slow_ps)
        else:
            self._extend_run(is_steady, has_short_high)
        if self.pulses <= 1:
            self.pulses_since = self.fell

        if self._is_certain(is_legal):
            self.likely_since = NOT_YET
            self.stats.fail(self.pulses_since, self.rose, facts.cause, facts.effect)
            return True
        # Commands of one pulse each also come far apart, so slow periods with a short low must be steady.
        self._count_slow_period(start, is_slow, is_like_pwm=is_steady or not is_pulse)
        if self._is_slow_pwm():
            self.stats.fail(self.slow_since, self.rose, facts.cause, facts.effect, WARNING)
        elif self._is_likely(is_legal):
            self.likely_since = min(self.likely_since, self.pulses_since)
            self.likely_until = self.rose
        return False

    def _begin_run(self, is_pulse: bool, was_idle: bool) -> None:
        """A slow period ends the fast pulses before it. Its own low may be the first of the next ones."""
        self.end_run()
        self.pulses = 1 if is_pulse else 0
        self.pulses_since_idle = self.pulses
        self.is_even_since_idle = was_idle

    def _extend_run(self, is_steady: bool, has_short_high: bool) -> None:
        if not is_steady and self.pulses_since_idle >= _FIRST_PULSES:
            self.is_even_since_idle = False
        self.pulses_since_idle += 1
        if has_short_high or is_steady:
            self.pulses += 1
        else:  # a long high out of step is the pause between two commands
            self.pulses = 1

    def _count_slow_period(self, start: int, is_slow: bool, is_like_pwm: bool) -> None:
        counts = is_slow and self.period <= LONGEST_GAP
        if counts and is_like_pwm and self.slow_periods:
            self.slow_periods += 1
        else:
            self.slow_periods = 1 if counts else 0
            self.slow_since = start

    def _is_certain(self, is_legal: bool) -> bool:
        facts = self.facts
        most = facts.certain_above.legal if is_legal else facts.certain_above.slow
        return self.pulses > most and self.rose - self.pulses_since > facts.shortest_train_ps

    def _is_likely(self, is_legal: bool) -> bool:
        most = self.facts.likely_above
        if self.pulses > most.legal:
            return True
        return not is_legal and self.is_even_since_idle and self.pulses_since_idle > most.slow

    def _is_slow_pwm(self) -> bool:
        facts = self.facts
        may_be_one_command = self.low < facts.slow_ps and self.rose - self.slow_since <= facts.shortest_train_ps
        return self.slow_periods >= LEAST_PERIODS and not may_be_one_command
