"""Which highs of a frame were meant as 0 and which as 1, and how long each kind truly is.

A transmitter has two usual widths. A steady one is sampled as n or n + 1 samples, so where a 0 and a 1 can give the
same count, only the other counts can tell which it is. All lengths here are in the link's units.
"""

from collections import Counter
from typing import Final

from ...core.units import NS

_GAP: Final = 130 * NS  # between two widths that are not one with jitter
_FINE: Final = 100 * NS  # with such samples, a 0 and a 1 never give the same count
_LEAST_RATIO: Final = 1.35  # of a 1 to a 0
_LIKELY_PS: Final = (120 * NS, 1300 * NS)
_RARE: Final = 2  # highs of a frame, or one in a hundred
_MIXED: Final = 12  # changes between n and n + 1, for their mean to be the width


class Kind:
    """The highs of one frame that were meant alike."""

    def __init__(self, lengths: list[int], counts: dict[int, int], unit: int, resolution: int) -> None:
        self.lengths = lengths
        self.shortest, self.longest = lengths[0], lengths[-1]
        self.count = sum([counts[length] for length in lengths])
        self.mean_ps = sum([length * counts[length] for length in lengths]) * unit // self.count
        self.is_steady = resolution > 0 and self.longest - self.shortest <= 1
        # The longest true width is over the first of these and under the second, and likewise the shortest.
        self.longest_ps = (self.longest * unit - resolution, self.longest * unit + resolution)
        self.shortest_ps = (self.shortest * unit - resolution, self.shortest * unit + resolution)
        if self.is_steady:
            self.longest_ps = self.shortest_ps = (self.longest_ps[0], self.shortest_ps[1])

    def narrow_by_mean(self, highs: list[int], resolution: int) -> None:
        """Where the bits drift through the samples' phases often enough."""
        if not self.is_steady or self.shortest == self.longest:
            return
        changes, last = 0, self.shortest
        for high in highs:
            if high != last and self.shortest <= high <= self.longest:
                changes, last = changes + 1, high
        if changes >= _MIXED:
            least, most = self.longest_ps
            doubt = resolution // 3
            self.longest_ps = self.shortest_ps = (max(least, self.mean_ps - doubt), min(most, self.mean_ps + doubt))


class Sorted:
    def __init__(self, counts: dict[int, int]) -> None:
        self.counts = counts
        self.zeros: Kind | None = None
        self.ones: Kind | None = None
        self.are_distinct = False  # so what was meant is known
        self.either: list[int] = []  # lengths that a 0 and a 1 may both have
        self.outliers: list[int] = []


class Widths:
    """The transmitter's shortest and longest usual high, as far as its frames have shown them."""

    def __init__(self, unit: int, resolution: int, usual: tuple[int, int]) -> None:
        self.unit = unit
        self.resolution = resolution
        self.usual = usual  # (0, 0) until a frame has had both
        self.gap = max((_GAP + (resolution if resolution <= _FINE else 0)) // unit, 1)

    def sort(self, highs: list[int], reads_one_from: int) -> Sorted:
        found = Sorted(dict(Counter(highs)))
        usual = self._without_outliers(found, len(highs))
        if not usual:
            return found
        shortest, longest = self._ends(usual[0], usual[-1])
        ends = sorted({shortest, longest, *usual})
        has_valley = any(later - earlier > self.gap for earlier, later in zip(ends, ends[1:]))
        is_across = shortest * self.unit < reads_one_from <= longest * self.unit
        found.are_distinct = self._are_two(shortest, longest) and (has_valley or is_across)
        if found.are_distinct:
            self.usual, apart = (shortest, longest), int(self.resolution > 0)
            zeros = [one for one in usual if 2 * one < shortest + longest and longest - one > apart]
            ones = [one for one in usual if 2 * one >= shortest + longest and one - shortest > apart]
            if self.resolution > _FINE or not has_valley:  # a kind may have a second width, as at a byte's end
                zeros = [one for one in zeros if one * self.unit < reads_one_from or one == shortest]
                ones = [one for one in ones if one * self.unit >= reads_one_from or (one == longest and has_valley)]
        else:
            is_zero = self._kind(usual, found).mean_ps < reads_one_from
            may_be_two = self.resolution > _FINE
            zeros = [one for one in usual if ((one + 1) * self.unit <= reads_one_from if may_be_two else is_zero)]
            ones = [one for one in usual if ((one - 1) * self.unit >= reads_one_from if may_be_two else not is_zero)]
        found.either = [one for one in usual if (one in zeros) == (one in ones)]
        zeros, ones = [[one for one in own if one not in found.either] for own in (zeros, ones)]
        found.zeros = self._kind(zeros, found) if zeros else None
        found.ones = self._kind(ones, found) if ones else None
        return found

    def _kind(self, lengths: list[int], found: Sorted) -> Kind:
        return Kind(lengths, found.counts, self.unit, self.resolution)

    def _are_two(self, shortest: int, longest: int) -> bool:
        doubt = int(self.resolution > 0)
        return (longest - shortest) * self.unit > max(_GAP, self.unit) and longest - doubt >= _LEAST_RATIO * shortest

    def _ends(self, shortest: int, longest: int) -> tuple[int, int]:
        """Earlier frames supply a width that this one lacks, or the other count of one that it has."""
        known_shortest, known_longest = self.usual
        if not known_longest:
            return shortest, longest
        if not self._are_two(shortest, longest):
            is_known = self._is_like(shortest, known_shortest) or self._is_like(longest, known_longest)
            return (min(shortest, known_shortest), max(longest, known_longest)) if is_known else (shortest, longest)
        return shortest - int(shortest - 1 == known_shortest), longest + int(longest + 1 == known_longest)

    def _is_like(self, length: int, usual: int) -> bool:
        return abs(length - usual) <= max(self.gap, usual // 5)

    def _without_outliers(self, found: Sorted, bits: int) -> list[int]:
        groups: list[list[int]] = []
        for length in sorted(found.counts):
            if not groups or length - groups[-1][-1] > self.gap:
                groups.append([])
            groups[-1].append(length)
        weighed = sorted([(sum([found.counts[one] for one in group]), group) for group in groups], reverse=True)
        usual: list[int] = []
        for rank, (count, group) in enumerate(weighed):
            if count > max(_RARE, bits // 100) or self._is_expected(group, rank):
                usual += group
            else:
                found.outliers += group
        return sorted(usual)

    def _is_expected(self, group: list[int], rank: int) -> bool:
        """Of a few highs that are alike. A frame may have only one 1."""
        if self.usual[1]:
            return self._is_like(group[0], self.usual[0]) or self._is_like(group[-1], self.usual[1])
        return rank < 2 and _LIKELY_PS[0] <= group[-1] * self.unit and group[0] * self.unit <= _LIKELY_PS[1]
