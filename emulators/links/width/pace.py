"""How fast a frame's bits come, and what the uneven ones say about their sender."""

from collections import Counter
from typing import Final

from ...core.units import NEVER, NS, US

LEAST_BITS_WITH_A_PACE: Final = 8

_HALF_RATE_PERIODS: Final = (2250 * NS, 2750 * NS)  # 400 kHz ± 10%
_STRIP_PERIODS: Final = (300 * NS, 20 * US)  # wide enough for a wrong clock, and for digitalWrite()
_MOST_MISSED_IN_A_ROW: Final = 4
_FIRST_PERIODS: Final = 24  # are enough for a median


def usual_period(rises: list[int]) -> int:
    """The median of the first periods; 0 if there is none."""
    first = rises[: _FIRST_PERIODS + 1]
    periods = sorted([later - earlier for earlier, later in zip(first, first[1:])])
    return periods[len(periods) // 2] if periods else 0


def is_half_rate(period: int) -> bool:
    return _HALF_RATE_PERIODS[0] <= period <= _HALF_RATE_PERIODS[1]


def may_be_meant_for_a_strip(period: int) -> bool:
    return _STRIP_PERIODS[0] <= period <= _STRIP_PERIODS[1]


class Pace:
    """A frame's periods, from rising edge to rising edge."""

    def __init__(self, rises: list[int], first: int) -> None:
        """The rises before `first` are left out."""
        self.periods = max(len(rises) - first - 1, 0)
        self.usual = usual_period(rises)
        self.mean = (rises[-1] - rises[first]) // self.periods if self.periods else 0
        shortest = NEVER
        shortest_ends_at = 0
        before = rises[first] if self.periods else 0
        for index in range(first + 1, len(rises)):
            rise = rises[index]
            if rise - before < shortest:
                shortest = rise - before
                shortest_ends_at = index
            before = rise
        self.shortest = shortest
        self.shortest_ends_at = shortest_ends_at

    def drifts_through_the_samples(self, resolution: int) -> bool:
        """Only then is the mean of sampled highs their true length. In step with the samples, each is off alike."""
        return abs(self.mean - self.usual) * self.periods >= 2 * resolution


def has_jitter(rises: list[int], usual: int, resolution: int) -> bool:
    """A steady period is sampled as n or n + 1 samples. A third count shows that the edges wander."""
    has_shorter = False
    has_longer = False
    for index in range(1, len(rises)):
        excess = rises[index] - rises[index - 1] - usual
        if resolution < 2 * excess < 3 * resolution:
            has_longer = True
        elif resolution < -2 * excess < 3 * resolution:
            has_shorter = True
    return has_shorter and has_longer


def room_for_missed_bits(rises: list[int], usual: int, resolution: int) -> int:
    """How many bits fit into the periods that are a whole multiple of the usual one."""
    bits = 0
    for earlier, later in zip(rises, rises[1:]):
        multiple = (later - earlier + usual // 2) // max(usual, 1)
        if 1 < multiple <= _MOST_MISSED_IN_A_ROW and abs(later - earlier - multiple * usual) <= multiple * resolution:
            bits += multiple - 1
    return bits


def bits_split_by_spi(rises: list[int], bits: str, pace: Pace, resolution: int) -> list[int]:
    """The places of the 1 bits that a gap between two SPI bytes has cut into two short highs.

    Such gaps stretch many periods alike. The two pieces add up to a stretched period, and the second is shorter
    than any whole bit.
    """
    if pace.shortest + resolution > 0.85 * pace.usual:
        return []
    periods = [later - earlier for earlier, later in zip(rises, rises[1:])]
    tolerance = pace.usual // 16 + resolution
    counts = Counter(periods)
    common = [period for period in counts if _is_common(period, counts, len(periods), tolerance)]
    if not common:
        return []
    plain = min(common)
    stretched = max(common)
    if stretched - plain <= 2 * tolerance:
        return []
    places = []
    for index in range(len(periods) - 1):
        adds_up = abs(periods[index] + periods[index + 1] - stretched) <= tolerance
        if adds_up and periods[index + 1] + tolerance < plain and bits[index : index + 2] != "11":
            places.append(index)
    return places


def _is_common(period: int, counts: dict[int, int], total: int, tolerance: int) -> bool:
    """With three SPI bits to a bit, a gap falls into three bits of eight, and splits at most one of those."""
    alike = sum([count for other, count in counts.items() if abs(other - period) <= tolerance // 2])
    return 6 * alike >= total
