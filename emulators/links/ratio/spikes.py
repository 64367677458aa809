"""Ringing and spikes on a pin that takes frames. They are taken out, and damage the frame that they are in."""

from collections.abc import Callable
from typing import Final, NamedTuple

from ...core.context import Context
from ...core.units import LONG_AGO
from ..pwm.detector import LONGEST_GAP
from ..ringing import GLITCH, MOST_BOUNCES, bounce_limit, if_only_the_probe
from ..spikes import SpikeFilter
from .bits import MAY_BE_MISREAD
from .facts import RatioFacts

_MOST_SPIKES: Final = 2  # in one frame; more are bits whose short part is too short
_MOST_UNREPORTED: Final = 4 * MOST_BOUNCES  # bounds the memory, on a pin where no frame ever ends


def spike_window(owner: Context, facts: RatioFacts) -> int:
    """A high or a low that is shorter is a spike: it may be under 200 ns, and is under half of any legal one."""
    if owner.setup.live:  # a live emulator answers each edge at once
        return 0
    window = bounce_limit(owner.judge.resolution)
    for rule in (facts.bits.low_of_1, facts.bits.high_of_0, facts.start, facts.end):
        if rule is not None and rule.min_ps:
            window = min(window, rule.min_ps // 2)
    return window


class Glitch(NamedTuple):
    edges: list[int]  # two are a lone pulse, and more are ringing
    was_high: bool  # before them


class Glitches:
    """What the filter has taken out. It waits for the frame's end, which shows whether it was spikes or bits."""

    def __init__(self, owner: Context, facts: RatioFacts) -> None:
        self.judge = owner.judge
        self.rules = facts.bits
        self.unreported: list[Glitch] = []

    def are_pending(self) -> bool:
        return len(self.unreported) > 0

    def add(self, glitch: Glitch) -> None:
        if len(self.unreported) > _MOST_UNREPORTED:  # the latest stays, since it may yet be withdrawn
            self._report(self.unreported[:-1])
            del self.unreported[:-1]
        self.unreported.append(glitch)

    def withdraw(self, edges: list[int]) -> None:
        self.unreported = [glitch for glitch in self.unreported if glitch.edges != edges]

    def report(self) -> bool:
        """A frame is over. Returns whether it had any."""
        if not self.unreported:
            return False
        self._report(self.unreported)
        self.unreported = []
        return True

    def _report(self, glitches: list[Glitch]) -> None:
        lone_pulses = [glitch for glitch in glitches if len(glitch.edges) == 2]
        are_bits = len(lone_pulses) > _MOST_SPIKES
        cause = "EN had ringing or a spike, of under 200 ns"
        effect = "The chip may count the extra edges, so a frame that has them leaves CODE unknown. "
        for edges, was_high in glitches:
            short_part = self.rules.low_of_1 if was_high else self.rules.high_of_0
            if are_bits and not self.judge.check(short_part, edges[0], edges[1], MAY_BE_MISREAD):
                continue  # the bit's own rule has reported it
            self.judge.fail(GLITCH, edges[0], edges[-1], cause, effect + if_only_the_probe(edges))


class FrameSpikeFilter(SpikeFilter):
    """Holds each edge until it is clear that no other follows it closely."""

    def __init__(self, owner: Context, facts: RatioFacts, glitches: Glitches, on_due: Callable[[int], None]) -> None:
        """`on_due` calls `release`."""
        super().__init__(owner.clock, spike_window(owner, facts), on_due)
        self.glitches = glitches
        self.on_due = on_due
        self.lone_pulse: list[int] = []  # the latest edges, if they were a pulse that may be PWM
        self.signal_until = LONG_AGO  # of a fast signal in its own right, whose edges all stand

    def edge(self, time: int, next_time_out: int) -> None:
        self.hold(time)
        if time < self.signal_until or self.count_held() > MOST_BOUNCES:
            self.signal_until = time + self.window
            self.on_due(time)
        elif self.can_wait(time, next_time_out):
            self.wait(time)
        else:
            self.on_due(time)

    def holds_a_lone_pulse(self) -> bool:
        return self.count_held() == 2

    def release(self, was_high: bool, may_be_pwm: bool, is_pwm: bool) -> list[int]:
        """Let go of all edges, and return those that stand. `may_be_pwm`: they are a lone pulse, and the pin dims."""
        if may_be_pwm:
            if self._keep_as_pwm(is_pwm):
                return self.take_all()
        elif self.lone_pulse and self.count_held() > 0:
            self.lone_pulse = []
        if self.count_held() > 1 and self.queue[-1].time >= self.signal_until:
            self.glitches.add(Glitch(self.drop_pulses(), was_high))
        return self.take_all()

    def _keep_as_pwm(self, is_pwm: bool) -> bool:
        """A lone pulse that comes again is PWM at an extreme duty, and so was the one before it."""
        before = self.lone_pulse
        self.lone_pulse = self.held_times()
        comes_again = len(before) > 0 and self.first_held() - before[0] <= LONGEST_GAP
        if not (is_pwm or comes_again):
            return False
        self.glitches.withdraw(before)
        return True
