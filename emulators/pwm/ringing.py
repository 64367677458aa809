"""Ringing on a dimming pin: two or more phases in a row under 200 ns, beside a long one, are one edge."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.facts import WARNING, logic_rule
from ..core.units import NEVER, NS

if TYPE_CHECKING:
    from ..core.judge import Meter

GLITCH: Final = logic_rule(
    "glitch",
    "a dimming pin has no ringing or spikes",
    "Signal integrity",
    WARNING,
    remedy="Shorten the probe's ground lead; if it still rings, put 33 Ω to 100 Ω in series at the driver.",
)

_SHORTEST_PHASE: Final = 200 * NS
_MOST_BOUNCES: Final = 16  # more is a fast signal in its own right


def bounce_limit(resolution_ps: int) -> int:
    """A measured phase shorter than this may be a bounce. Coarser samples cannot hold two in a row."""
    return _SHORTEST_PHASE + resolution_ps if resolution_ps < 2 * _SHORTEST_PHASE else 0


class Ringing:
    """The first edge of a cluster always stands, so only the edges that closely follow it are held."""

    def __init__(self, pin: str, meter: Meter) -> None:
        self.pin = pin
        self.meter = meter
        self.limit = bounce_limit(meter.resolution)
        self.last_edge = -NEVER
        self.first_edge = -NEVER
        self.held: list[int] = []
        self.is_signal = False

    def holds(self, time: int) -> bool:
        """Take an edge. False if it stands as it is."""
        follows_closely = time - self.last_edge < self.limit
        self.last_edge = time
        if not follows_closely:
            self.first_edge, self.is_signal = time, False
            return False
        if self.is_signal:
            return False
        self.held.append(time)
        return True

    def is_over(self, time: int) -> bool:
        return time - self.last_edge >= self.limit or len(self.held) > _MOST_BOUNCES

    def release(self) -> list[int]:
        """The held edges that stand."""
        held, self.held = self.held, []
        self.is_signal = len(held) > _MOST_BOUNCES
        if self.is_signal or len(held) < 2:
            return held
        cause = f"{self.pin} rang, with phases under 200 ns"
        self.meter.fail(self.first_edge, held[-1], cause, "The bounces are taken as one edge.")
        went_back = len(held) % 2 == 1
        return held[-1:] if went_back else []
