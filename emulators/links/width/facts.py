"""What is known of the parts that may be on the wire, and the rules that follow from it."""

from typing import Final, NamedTuple

from ...core.facts import Rule
from ...core.text.names import with_and
from ...core.units import NS, US

MEANT_TO_LATCH: Final = 40 * US  # a little under the shortest reset that a datasheet asks for, which is 50 µs
COARSEST_SAMPLES: Final = 300 * NS  # the usual high of a 0 bit, which can fall between two samples further apart
MOST_BITS: Final = 1 << 18  # of one frame: 8,192 pixels with white, or 10,922 without
NO_LATCH: Final = "Keep the pin low for 300 µs after each frame."
_MOST_NAMED: Final = 3


class Thresholds(NamedTuple):
    """What one part surely does, or all of several. Between two of them lies a band in which it may do either."""

    name: str
    zero_up_to: int
    one_from: int
    never_latches_up_to: int
    latches_from: int
    shortest_period: int | None = None


class WidthFacts(NamedTuple):
    kind: Thresholds  # of the kind of part that the user has named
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
    """The middle of its band."""
    return (kind.zero_up_to + kind.one_from) // 2


def latching_low(kind: Thresholds) -> int:
    """The shortest low that is taken to latch: as the part surely would, and inside its band as it was meant."""
    return min(max(MEANT_TO_LATCH, kind.never_latches_up_to + 1), kind.latches_from)


def parts_at_risk(facts: WidthFacts, affected: list[Thresholds]) -> str:
    """The subject of a sentence on what some parts may do."""
    if len(facts.parts) == 1:
        return f"Some {facts.kind.name} parts"
    if not affected:
        return "Some of these parts"
    names = [part.name for part in affected[:_MOST_NAMED]]
    if len(affected) > _MOST_NAMED:
        names.append(f"{len(affected) - _MOST_NAMED} more of the {len(facts.parts)} measured parts")
    return f"The {with_and(names)}"
