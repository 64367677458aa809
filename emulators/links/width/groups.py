"""A frame's highs, grouped by what they were meant as: how long each group truly is, and how a part reads it.

A length is in the link's units, which are samples if there are any. Thresholds and names that end in `_ps` are not.
"""

from collections import Counter
from enum import Enum
from typing import Final, NamedTuple

from .facts import Thresholds, reads_one_from
from .frame import UNKNOWN_BIT

_LEAST_CHANGES: Final = 12  # between n and n + 1 samples, for their mean to be the width
_MEAN_PARTS: Final = 3  # that mean is then taken to be good to a third of a sample


class WidthBounds(NamedTuple):
    """A true width, in ps, lies between these."""

    least: int
    most: int


class Basis(Enum):
    """How it is known which highs are 0s and which 1s."""

    TWO_WIDTHS = 0  # the sender is known to have two
    SHORT_DUTY = 1  # it has shown only one, which takes too little of a bit for a 1
    THRESHOLD = 2  # nothing shows what was meant, but only how the part reads them


class HighGroup:
    """The highs of one frame that were meant alike."""

    def __init__(self, lengths: list[int], mean_ps: int, unit: int, resolution: int) -> None:
        """`lengths` are those that occur, in rising order."""
        self.lengths = lengths
        self.mean_ps = mean_ps
        self.resolution = resolution
        self.shortest = lengths[0]
        self.longest = lengths[-1]
        self.is_steady = resolution > 0 and self.longest - self.shortest <= 1
        shortest_ps = self.shortest * unit
        longest_ps = self.longest * unit
        if self.is_steady:  # one width has given both counts
            self.true_shortest = WidthBounds(longest_ps - resolution, shortest_ps + resolution)
            self.true_longest = self.true_shortest
        else:
            self.true_shortest = WidthBounds(shortest_ps - resolution, shortest_ps + resolution)
            self.true_longest = WidthBounds(longest_ps - resolution, longest_ps + resolution)

    def may_reach_the_band(self, kind: Thresholds) -> bool:
        return self.true_longest.most > kind.zero_up_to and self.true_shortest.least < kind.one_from

    def narrow_by_mean(self, highs: list[int]) -> None:
        """Where the bits drift through the samples' phases often enough."""
        if not self.is_steady or self.shortest == self.longest or self._changes_among(highs) < _LEAST_CHANGES:
            return
        error = self.resolution // _MEAN_PARTS
        bounds = self.true_longest
        self.true_longest = WidthBounds(max(bounds.least, self.mean_ps - error), min(bounds.most, self.mean_ps + error))
        self.true_shortest = self.true_longest

    def narrowed(self, bounds: WidthBounds) -> WidthBounds:
        """The bounds of one of its highs, with what is known of them all."""
        return WidthBounds(max(bounds.least, self.true_shortest.least), min(bounds.most, self.true_longest.most))

    def _changes_among(self, highs: list[int]) -> int:
        changes = 0
        last = self.shortest
        for high in highs:
            if high != last and self.shortest <= high <= self.longest:
                changes += 1
                last = high
        return changes


class SortedHighs:
    """What `widths` has made of one frame. A length that a 0 and a 1 may both have is in neither group."""

    def __init__(self, highs: list[int], unit: int, resolution: int) -> None:
        self.unit = unit
        self.resolution = resolution
        self.counts: dict[int, int] = dict(Counter(highs))  # by length
        self.zeros: HighGroup | None = None
        self.ones: HighGroup | None = None
        self.outliers: list[int] = []  # lengths
        self.basis = Basis.THRESHOLD
        self.may_hide_long_zeros = False  # among the ones

    def has_two_widths(self) -> bool:
        """The sender has, even if this frame shows only one."""
        return self.basis is Basis.TWO_WIDTHS

    def is_meaning_known(self) -> bool:
        return self.basis is not Basis.THRESHOLD

    def count_of(self, lengths: list[int]) -> int:
        return sum([self.counts[length] for length in lengths])

    def mean_ps(self, lengths: list[int]) -> int:
        total = sum([length * self.counts[length] for length in lengths])
        return total * self.unit // self.count_of(lengths)

    def group_of(self, lengths: list[int]) -> HighGroup | None:
        if not lengths:
            return None
        return HighGroup(lengths, self.mean_ps(lengths), self.unit, self.resolution)

    def admit(self, length: int) -> None:
        """Of a high that is read, but may have been left out of the counts."""
        self.counts.setdefault(length, 0)

    def narrow_by_means(self, highs: list[int], kind: Thresholds) -> None:
        """It takes a look at every high, so it is done only where it can change an answer."""
        for group in (self.zeros, self.ones):
            if group is not None and group.may_reach_the_band(kind):
                group.narrow_by_mean(highs)

    def bits_of(self, highs: list[int], kind: Thresholds) -> str:
        threshold = reads_one_from(kind)
        readings = {length: self._reading(length, threshold) for length in self.counts}
        return "".join([readings[high] for high in highs])

    def _reading(self, length: int, threshold: int) -> str:
        """A 0 that lies between 400 and 600 ns reads as 0 against 523 ns, since most of that range is below."""
        length_ps = length * self.unit
        bounds = WidthBounds(length_ps - self.resolution, length_ps + self.resolution)
        if self.zeros is not None and length in self.zeros.lengths:
            bounds = self.zeros.narrowed(bounds)
            if bounds.least + bounds.most < 2 * threshold:
                return "0"
        elif self.ones is not None and length in self.ones.lengths:
            bounds = self.ones.narrowed(bounds)
            if bounds.least + bounds.most >= 2 * threshold:
                return "1"
        if bounds.least >= threshold:
            return "1"
        if bounds.most <= threshold:
            return "0"
        return UNKNOWN_BIT
