"""How fast a frame's bits come, and what the uneven ones say about their sender."""

from collections import Counter
from typing import Final

from ...core.units import NO_LIMIT, NS, US

LEAST_BITS_WITH_A_PACE: Final = 8  # a byte; among fewer, a gap or two can move the median
RISES_FOR_A_MEDIAN: Final = 25  # a pixel's worth of periods

# 400 kHz ± 10%.
SHORTEST_HALF_RATE_PERIOD: Final = 2250 * NS
LONGEST_HALF_RATE_PERIOD: Final = 2750 * NS
# Wide enough for a wrong clock, and for digitalWrite().
_SHORTEST_STRIP_PERIOD: Final = 300 * NS
_LONGEST_STRIP_PERIOD: Final = 20 * US

_MOST_BITS_IN_A_HOLE: Final = 4  # a longer period is taken as a pause of the sender's
_LONGEST_PIECE: Final = 0.85  # of the usual period; a piece of a bit lacks at least one of its three SPI bits
_ALIKE_PARTS: Final = 16  # periods that differ by one part in this have as many SPI bits and gaps


def periods_between(rises: list[int]) -> list[int]:
    return [later - earlier for earlier, later in zip(rises, rises[1:])]


def usual_period(rises: list[int]) -> int:
    """The median of the first periods; 0 if there is none."""
    periods = sorted(periods_between(rises[:RISES_FOR_A_MEDIAN]))
    return periods[len(periods) // 2] if periods else 0


def is_half_rate(period: int) -> bool:
    return SHORTEST_HALF_RATE_PERIOD <= period <= LONGEST_HALF_RATE_PERIOD


def may_be_meant_for_a_strip(period: int) -> bool:
    return _SHORTEST_STRIP_PERIOD <= period <= _LONGEST_STRIP_PERIOD


class Pace:
    """A frame's periods, from rising edge to rising edge."""

    def __init__(self, rises: list[int], first: int) -> None:
        """The rises before `first` count only for the median."""
        self.periods = max(len(rises) - first - 1, 0)
        self.usual = usual_period(rises)
        self.mean = 0
        self.shortest = NO_LIMIT
        self.shortest_ends_at = 0  # an index of `rises`
        if self.periods:
            self.mean = (rises[-1] - rises[first]) // self.periods
            self._find_the_shortest(rises, first)

    def _find_the_shortest(self, rises: list[int], first: int) -> None:
        shortest = NO_LIMIT
        before = rises[first]
        for index in range(first + 1, len(rises)):
            rise = rises[index]
            if rise - before < shortest:
                shortest = rise - before
                self.shortest_ends_at = index
            before = rise
        self.shortest = shortest

    def drifts_through_the_samples(self, resolution: int) -> bool:
        """Only then is the mean of sampled highs their true length. In step with the samples, each is off alike."""
        drift = abs(self.mean - self.usual) * self.periods
        return drift >= 2 * resolution  # one sample may be the error of the frame's own length


def has_jitter(rises: list[int], usual: int, resolution: int) -> bool:
    """A steady period is sampled as n or n + 1 samples. A third count shows that the edges wander."""
    has_shorter = False
    has_longer = False
    for index in range(1, len(rises)):
        excess = rises[index] - rises[index - 1] - usual
        if resolution < 2 * excess < 3 * resolution:  # one sample, however the file has rounded its times
            has_longer = True
        elif resolution < -2 * excess < 3 * resolution:
            has_shorter = True
    return has_shorter and has_longer


def room_for_missed_bits(rises: list[int], usual: int, resolution: int) -> int:
    """How many more bits fit into the periods that are a whole multiple of the usual one."""
    bits = 0
    for earlier, later in zip(rises, rises[1:]):
        period = later - earlier
        multiple = (period + usual // 2) // max(usual, 1)
        if 1 < multiple <= _MOST_BITS_IN_A_HOLE and abs(period - multiple * usual) <= multiple * resolution:
            bits += multiple - 1
    return bits


def bits_split_by_spi(rises: list[int], bits: str, pace: Pace, resolution: int) -> list[int]:
    """The places of the 1 bits that a gap between two SPI bytes has cut into two short highs.

    Such gaps stretch many periods alike. The two pieces add up to a stretched period, and the second is shorter
    than any whole bit.
    """
    if pace.shortest + resolution > _LONGEST_PIECE * pace.usual:
        return []
    periods = periods_between(rises)
    tolerance = pace.usual // _ALIKE_PARTS + resolution
    counts = Counter(periods)
    common = [period for period in counts if _is_common(period, counts, len(periods), tolerance)]
    if not common:
        return []
    plain = min(common)
    stretched = max(common)
    if stretched - plain <= 2 * tolerance:  # there are no gaps
        return []
    places = []
    for index in range(len(periods) - 1):
        second = periods[index + 1]
        adds_up = abs(periods[index] + second - stretched) <= tolerance
        if adds_up and second + tolerance < plain and bits[index : index + 2] != "11":
            places.append(index)
    return places


def _is_common(period: int, counts: dict[int, int], total: int, tolerance: int) -> bool:
    """With three SPI bits to a bit, a gap falls into three bits of eight, and splits at most one of those.

    So a sixth of the periods is fewer than the stretched ones, and more than the pieces of one length.
    """
    alike = sum([count for other, count in counts.items() if abs(other - period) <= tolerance // 2])
    return 6 * alike >= total
