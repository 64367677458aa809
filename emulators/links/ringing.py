"""Ringing and spikes: edges that follow each other within 200 ns."""

from typing import Final

from ..core.facts import SPIKE, WARNING, deglitch_option
from ..core.judging.rules import logic_rule
from ..core.judging.sampling import one_sample_limit
from ..core.judging.statistics import RuleStatistics
from ..core.units import LONG_AGO

GLITCH: Final = logic_rule(
    "glitch", "a pin has no ringing or spikes", "Signal integrity", WARNING,
    remedy="Shorten the probe's ground lead; if it still rings, put 33 Ω to 100 Ω in series at its source.",
)  # fmt: skip

MOST_BOUNCES: Final = 16  # edges; a judgement: ringing has died away by then, so more are a fast signal of their own


def bounce_limit(resolution_ps: int) -> int:
    """A measured high or low shorter than this may be a bounce. 0 if the samples cannot show ringing."""
    if resolution_ps >= 2 * SPIKE:  # a bounce's high and low together fit between two samples
        return 0
    return SPIKE + resolution_ps


def spike_limit(resolution_ps: int) -> int:
    """A high or low shorter than this may be a spike: it is under 200 ns, or a single sample."""
    return max(one_sample_limit(resolution_ps), bounce_limit(resolution_ps))


def if_only_the_probe(edges: list[int]) -> str:
    widest = max([later - earlier for earlier, later in zip(edges, edges[1:])])
    return f"If only the probe sees it, give {deglitch_option(widest)}."


class Ringing:
    """On a dimming pin. The first edge of a cluster always stands, so only those that closely follow it are held.

    Its owner calls `edge` for each edge. Once one is held, it calls `release` when `is_over`, or `limit` after it.
    """

    def __init__(self, pin: str, stats: RuleStatistics) -> None:
        self.pin = pin
        self.stats = stats
        self.limit = bounce_limit(stats.resolution)
        self.last_edge = LONG_AGO
        self.first_edge = LONG_AGO  # of the cluster
        self.held: list[int] = []
        self.is_signal = False  # the cluster has too many edges for ringing, so they all stand

    def edge(self, time: int) -> None:
        follows_closely = time - self.last_edge < self.limit
        self.last_edge = time
        if not follows_closely:
            self.first_edge = time
            self.is_signal = False
        elif not self.is_signal:
            self.held.append(time)

    def is_holding(self) -> bool:
        """After `edge`: if it is not, that edge stands as it is."""
        return len(self.held) > 0

    def is_over(self, time: int) -> bool:
        return time - self.last_edge >= self.limit or len(self.held) > MOST_BOUNCES

    def release(self) -> list[int]:
        """The held edges that stand."""
        held = self.held
        self.held = []
        self.is_signal = len(held) > MOST_BOUNCES
        if self.is_signal or len(held) < 2:  # one more edge makes a lone pulse, which may be an extreme duty
            return held
        effect = "The bounces are taken as one edge. " + if_only_the_probe([self.first_edge, *held])
        self.stats.fail(self.first_edge, held[-1], f"{self.pin} rang, with pulses under 200 ns", effect)
        went_back = len(held) % 2 == 1  # to its level before the cluster
        return held[-1:] if went_back else []
