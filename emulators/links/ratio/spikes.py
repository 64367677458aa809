"""Ringing and spikes on a pin that takes frames. They are taken out, and damage the frame that they are in."""

from typing import Final

from ...core.context import Context
from ...core.units import NEVER
from ..pwm.detector import LONGEST_GAP
from ..ringing import GLITCH, MOST_BOUNCES, bounce_limit, if_only_the_probe
from .bits import MAY_BE_MISREAD
from .facts import RatioFacts

_MOST_SPIKES: Final = 2  # in one frame; more are bits whose short part is too short


class SpikeFilter:
    """Holds each edge until it is clear that no other follows it closely."""

    def __init__(self, owner: Context, facts: RatioFacts) -> None:
        self.judge = owner.judge
        self.rules = facts.bits
        legal = [rule.min_ps for rule in (facts.bits.low_of_1, facts.bits.high_of_0, facts.start, facts.end) if rule]
        limits = [bounce_limit(self.judge.resolution), *[length // 2 for length in legal if length]]
        self.limit = 0 if owner.setup.live else min(limits)
        self.held: list[int] = []
        self.lone_pulse: list[int] = []  # if the latest edges were one
        self.signal_until = -NEVER  # of a fast signal in its own right, whose edges all stand
        self.damage: list[tuple[list[int], bool]] = []  # not yet reported: the edges, and the level before them

    def holds(self, time: int) -> bool:
        """Take an edge. False if it and those held are due now."""
        self.held.append(time)
        if time < self.signal_until or len(self.held) > MOST_BOUNCES:
            self.signal_until = time + self.limit
            return False
        return self.limit > 0

    def release(self, was_high: bool, may_be_pwm: bool, is_pwm: bool) -> list[int]:
        """The held edges that stand. On a pin that dims, a lone short pulse that comes again is the signal."""
        held, self.held = self.held, []
        if not held:
            return held
        before, self.lone_pulse = self.lone_pulse, held if len(held) == 2 and may_be_pwm else []
        if self.lone_pulse and (is_pwm or (before and held[0] - before[0] <= LONGEST_GAP)):
            self.damage = [(edges, level) for edges, level in self.damage if edges != before]
            return held
        if len(held) < 2 or held[-1] < self.signal_until:
            return held
        if len(self.damage) > 4 * MOST_BOUNCES:
            self._report(self.damage[:-1])
            del self.damage[:-1]
        self.damage.append((held, was_high))
        return held[:1] if len(held) % 2 else []

    def report(self) -> bool:
        """A frame is over. Whether it was damaged."""
        damage, self.damage = self.damage, []
        self._report(damage)
        return len(damage) > 0

    def _report(self, damage: list[tuple[list[int], bool]]) -> None:
        are_bits = len([edges for edges, _ in damage if len(edges) == 2]) > _MOST_SPIKES
        effect = "The chip may count the extra edges, so a frame that has them leaves CODE unknown. "
        for edges, was_high in damage:
            rule = self.rules.low_of_1 if was_high else self.rules.high_of_0
            if not are_bits or self.judge.check(rule, edges[0], edges[1], MAY_BE_MISREAD):
                cause = "EN had ringing or a spike, of under 200 ns"
                self.judge.fail(GLITCH, edges[0], edges[-1], cause, effect + if_only_the_probe(edges))
