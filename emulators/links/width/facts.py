"""What is known of the parts that may be on the wire, and the rules that follow from it."""

from typing import Final, NamedTuple

from ...core.facts import Rule
from ...core.units import NS, US

MEANT_TO_LATCH: Final = 40 * US
COARSEST_SAMPLES: Final = 300 * NS  # with fewer, a 0 bit can fall between two
MOST_BITS: Final = 1 << 18  # of one frame: 8,192 pixels with white, or 10,922 without
NO_LATCH: Final = "Keep the pin low for 300 µs after each frame."
_MOST_NAMED: Final = 3


class Thresholds(NamedTuple):
    """Of one part, or of any of several."""

    name: str
    zero_up_to: int
    one_from: int
    never_latches_up_to: int
    latches_from: int
    shortest_period: int | None = None


class WidthFacts(NamedTuple):
    kind: Thresholds
    parts: tuple[Thresholds, ...]  # that it stands for
    nominal_period: int
    zero: Rule
    one: Rule
    period: Rule
    reset: Rule
    pause: Rule
    outlier: Rule
    idle: Rule
    length: Rule
    undefined: Rule


def reads_one_from(kind: Thresholds) -> int:
    return (kind.zero_up_to + kind.one_from) // 2


def latching_low(kind: Thresholds) -> int:
    """As the part surely would; inside its band, as it was meant."""
    return min(max(MEANT_TO_LATCH, kind.never_latches_up_to + 1), kind.latches_from)


def named(facts: WidthFacts, affected: list[Thresholds]) -> str:
    """The subject of a sentence on what some parts may do."""
    names = [part.name for part in affected]
    if len(facts.parts) == 1 or not names:
        return "Some " + ("of these parts" if len(facts.parts) > 1 else facts.kind.name + " parts")
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more of the {len(facts.parts)} measured parts"]
    return "The " + " and ".join([part for part in (", ".join(names[:-1]), names[-1]) if part])
