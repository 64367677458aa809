"""Which highs of a frame were meant as 0 and which as 1, and how long each kind truly is.

A transmitter has two usual widths. A steady one is sampled as n or n + 1 samples, so where a 0 and a 1 can give the
same count, only the other counts can tell which it is. All lengths here are in the link's units.
"""

from collections import Counter
from typing import Final, NamedTuple

from ...core.capture import CaptureFacts
from ...core.units import NS
from .facts import Thresholds, reads_one_from
from .frame import Frame
from .pace import has_jitter
from .tally import HighTally

_GAP: Final = 130 * NS  # between two widths that are not one with jitter
_FINE: Final = 100 * NS  # with such samples, a 0 and a 1 never give the same count
_LEAST_RATIO: Final = 1.35  # of a 1 to a 0
_LIKELY_PS: Final = (120 * NS, 1350 * NS)
_RARE: Final = 2  # highs of a frame, or one in a hundred
_MIXED: Final = 12  # changes between n and n + 1, for their mean to be the width
_MOST_OF_A_ZERO: Final = 0.4  # of its bit; the datasheets' 1s take more
_LONGEST_BIT: Final = 2800 * NS
_BITS_TO_SHOW_JITTER: Final = 20_000
_MOST_COUNTS_OF_A_CLOSE_CODE: Final = 4  # from the shortest 0 to the longest 1; with more, no count can be either
_MOST_COUNTS_OF_CLOSE_WIDTHS: Final = 20  # with finer samples, widths that differ by a tenth leave a count empty


class _Sides(NamedTuple):
    zeros: list[int]
    ones: list[int]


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
        self.are_distinct = False  # the sender is known to have two widths
        self.is_meaning_known = False  # and not only how the part reads them
        self.may_hide_long_zeros = False  # among the ones
        self.either: list[int] = []  # lengths that a 0 and a 1 may both have
        self.outliers: list[int] = []


class Widths:
    """The transmitter's shortest and longest usual high, as far as its frames have shown them."""

    def __init__(self, unit: int, capture: CaptureFacts) -> None:
        self.unit = unit
        self.resolution = capture.resolution_ps
        self.is_coarse = self.resolution > _FINE
        self.is_as_in_0_2 = capture.as_in_0_2
        self.usual = capture.usual_highs  # (0, 0) until a frame has had both
        self.usual_when_in_doubt: tuple[int, int] | None = None
        self.tally = HighTally(capture)
        self.gap = max((_GAP + (0 if self.is_coarse else self.resolution)) // unit, 1)

    def sort(self, frame: Frame, first: int, part: Thresholds) -> Sorted:
        """The highs from `first` on."""
        highs = frame.highs[first:]
        found = Sorted(dict(Counter(highs)))
        lengths = self._without_outliers(found, len(highs))
        if not lengths:
            return found
        if self.is_coarse:
            self._add_to_the_tally(frame, found, lengths)
        zeros, ones = self._zeros_and_ones(frame, found, lengths, part)
        found.either = [length for length in lengths if (length in zeros) == (length in ones)]
        if found.either:
            self._doubt()
        found.zeros = self._kind([length for length in zeros if length not in found.either], found)
        found.ones = self._kind([length for length in ones if length not in found.either], found)
        return found

    def are_zeros_longer_than_a_sample(self) -> bool:
        """Given that some are two samples long."""
        return self.is_as_in_0_2 or self.tally.is_common(2, 1)

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        if self.usual_when_in_doubt not in (None, self.usual) and not known.usual_highs[1]:
            known = known._replace(usual_highs=self.usual)
        return self.tally.learned(known)

    def _doubt(self) -> None:
        """This frame might be sorted otherwise if a later one shows the sender's widths."""
        if self.usual_when_in_doubt is None:
            self.usual_when_in_doubt = self.usual

    def _add_to_the_tally(self, frame: Frame, found: Sorted, lengths: list[int]) -> None:
        tally = self.tally
        if self.is_coarse and not (tally.has_jitter or tally.is_complete) and tally.total < _BITS_TO_SHOW_JITTER:
            tally.has_jitter = has_jitter(frame.rises, frame.pace.usual, self.resolution)
        for length in lengths:
            tally.add(length, found.counts[length])

    def _zeros_and_ones(self, frame: Frame, found: Sorted, lengths: list[int], part: Thresholds) -> _Sides:
        threshold = reads_one_from(part)
        shortest, longest = self._without_jitter(*self._ends(lengths[0], lengths[-1]))
        ends = sorted({shortest, longest, *lengths})
        has_valley = any(later - earlier > self.gap for earlier, later in zip(ends, ends[1:]))
        is_across = shortest * self.unit < threshold <= longest * self.unit
        if self._are_two(shortest, longest) and (has_valley or is_across):
            found.are_distinct = True
            found.is_meaning_known = True
            self.usual = (shortest, longest)
            return self._by_the_usual_widths(lengths, threshold, has_valley)
        if not self.usual[1] and not self.is_as_in_0_2:
            meant = self._with_no_clear_code(frame, found, lengths, part)
            if meant is not None:
                found.is_meaning_known = True
                return meant
        return self._by_the_threshold(found, lengths, threshold)

    def _by_the_usual_widths(self, lengths: list[int], threshold: int, has_valley: bool) -> _Sides:
        shortest, longest = self.usual
        apart = 1 if self.resolution else 0  # a width's two counts are this far apart
        zeros = [one for one in lengths if 2 * one < shortest + longest and longest - one > apart]
        ones = [one for one in lengths if 2 * one >= shortest + longest and one - shortest > apart]
        if self.is_coarse or not has_valley:  # a kind may have a second width, as at a byte's end
            zeros = [one for one in zeros if one * self.unit < threshold or one <= shortest]
            ones = [one for one in ones if one * self.unit >= threshold or (one >= longest and has_valley)]
        return _Sides(zeros, ones)

    def _by_the_threshold(self, found: Sorted, lengths: list[int], threshold: int) -> _Sides:
        if self.is_coarse:  # two widths may look like one
            zeros = [length for length in lengths if (length + 1) * self.unit <= threshold]
            ones = [length for length in lengths if (length - 1) * self.unit >= threshold]
            return _Sides(zeros, ones)
        if self._mean_ps(lengths, found) < threshold:
            return _Sides(lengths, [])
        return _Sides([], lengths)

    def _with_no_clear_code(self, frame: Frame, found: Sorted, lengths: list[int], part: Thresholds) -> _Sides | None:
        """What was meant, while no frame has had two widths that are well apart. None if nothing shows it."""
        if not self.is_coarse:
            self._add_to_the_tally(frame, found, lengths)
            valley = self.tally.valley()
            if valley and not _differs_only_at_byte_ends(frame.highs, valley):
                self._doubt()
                found.are_distinct = True
                zeros = [length for length in lengths if length <= valley]
                return _Sides(zeros, lengths[len(zeros) :])
        mean = self._mean_ps(lengths, found)
        is_short = mean < _MOST_OF_A_ZERO * frame.pace.usual and frame.pace.usual <= _LONGEST_BIT
        may_hold_ones = self.is_coarse and (lengths[0] - 1) * self.unit < part.zero_up_to
        if is_short and not may_hold_ones:
            if mean > part.zero_up_to:
                self._doubt()
            return _Sides(lengths, [])
        if mean >= part.one_from and self._may_be_two_close_widths(lengths, found):
            self._doubt()
            found.may_hide_long_zeros = True
        return None

    def _may_be_two_close_widths(self, lengths: list[int], found: Sorted) -> bool:
        """One width gives two counts, and a third only now and then. Two that are a sample apart give three."""
        if not self.resolution or lengths[-1] - lengths[0] < 2 or lengths[0] > _MOST_COUNTS_OF_CLOSE_WIDTHS:
            return False
        total = sum([found.counts[length] for length in lengths])
        return 8 * min(found.counts[lengths[0]], found.counts[lengths[-1]]) >= total

    def _without_jitter(self, shortest: int, longest: int) -> tuple[int, int]:
        """A width of three samples sometimes gives four, and then it can give two as well."""
        if not self.is_coarse or self.is_as_in_0_2 or not 2 <= longest - shortest <= _MOST_COUNTS_OF_A_CLOSE_CODE:
            return shortest, longest
        if not self.tally.is_common(shortest, shortest + 1):
            shortest += 1
        if not self.tally.is_common(longest, longest - 1):
            longest -= 1
        return shortest, longest

    def _mean_ps(self, lengths: list[int], found: Sorted) -> int:
        return Kind(lengths, found.counts, self.unit, self.resolution).mean_ps

    def _kind(self, lengths: list[int], found: Sorted) -> Kind | None:
        return Kind(lengths, found.counts, self.unit, self.resolution) if lengths else None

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


def _differs_only_at_byte_ends(highs: list[int], valley: int) -> bool:
    """Some assembly loops take longer over the last bit of each byte, whatever its value."""
    places = [place for place, high in enumerate(highs) if high > valley]
    if not places or len(places) < len(highs) // 8:
        return False
    # The frame's end is a byte's, and so is its start, unless the capture has cut it.
    return any(all((place - edge) % 8 == 7 for place in places) for edge in (0, len(highs)))
