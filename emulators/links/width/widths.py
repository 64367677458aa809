"""Which highs of a frame were meant as 0, and which as 1.

A sender has two usual widths. Each measures n or n + 1 samples, so a 0 and a 1 may give the same length. Only the other
lengths can then tell which it is. Rare lengths are set apart, and then the first of these decides:

1. Two widths that are well apart, in this frame or with the help of earlier ones.
2. Two that are close, if the whole capture has a valley between them.
3. One that takes too little of its bit for a 1.
4. The part's threshold, which says nothing of what was meant.

Steps 2 and 3 are skipped once the widths are known, and step 2 also with coarse samples.
A length is in samples, or in ns if the capture is not sampled. Times `unit`, it is in ps.
"""

from typing import Final, NamedTuple

from ...core.capture import CaptureFacts
from ...core.units import NS
from .facts import Thresholds, reads_one_from
from .frame import StripFrame
from .groups import Basis, SortedHighs
from .tally import HighTally, most_strays_among

_FINE: Final = 100 * NS  # with such samples, a 0 and a 1 never give the same length

# Two widths that are well apart. In the datasheets, a typical 1 is twice a 0 or more, and at least 300 ns longer.
_GAP: Final = 130 * NS  # a loop may take 125 ns longer over a byte's last bit, which is no second width
_LEAST_RATIO: Final = 1.35
_TOLERANCE_DIVISOR: Final = 5  # a high within a fifth of a usual width is that width

# One width alone.
_MOST_OF_A_ZERO: Final = 0.4  # of its bit; the datasheets' 1s take more
_LONGEST_BIT: Final = 2800 * NS  # just over a bit at 400 kHz; in a slower one, a 1 takes little of it too
_JITTER_DIVISOR: Final = 8  # jitter puts under an eighth of the highs at one end of their range

# What any sender may mean. The datasheets allow 150 ns (SK6812RGBW) to 1350 ns (400 kHz WS2811).
_SHORTEST_LIKELY: Final = 120 * NS
_LONGEST_LIKELY: Final = 1350 * NS

_WIDEST_AMBIGUOUS_SPAN: Final = 4  # from the shortest 0 to the longest 1; with more, no length can be either
_LONGEST_UNRESOLVED_LENGTH: Final = 20  # with finer samples, widths that differ by a tenth leave a length unused


class HighRange(NamedTuple):
    shortest: int
    longest: int


class _Meanings(NamedTuple):
    """A length that may be either is in neither list."""

    zeros: list[int]
    ones: list[int]
    basis: Basis


class WidthSorter:
    """Call `sort` for each frame in turn. It learns the sender's widths from them."""

    def __init__(self, unit: int, capture: CaptureFacts) -> None:
        self.unit = unit
        self.resolution = capture.resolution_ps
        self.is_coarse = self.resolution > _FINE
        self.is_as_in_release_0_2 = capture.as_in_release_0_2
        self.sampling_spread = 1 if self.resolution else 0  # between the two lengths that one width gives
        # Lengths further apart than this are different widths. A coarse sample is itself about as long as the gap.
        gap_ps = _GAP if self.is_coarse else _GAP + self.resolution
        self.gap = max(gap_ps // unit, 1)
        self.tally = HighTally(capture)
        shortest, longest = capture.usual_highs
        self.usual = HighRange(shortest, longest)  # from the shortest 0 to the longest 1; both 0 until they are known
        self.usual_at_first_guess: HighRange | None = None

    def sort(self, frame: StripFrame, first: int, kind: Thresholds) -> SortedHighs:
        """The highs from `first` on."""
        highs = frame.highs[first:]
        found = SortedHighs(highs, self.unit, self.resolution)
        lengths = self._set_outliers_apart(found, len(highs))
        if not lengths:
            return found
        if self.is_coarse:
            self.tally.look_for_jitter(frame)
            self.tally.add(lengths, found.counts)
        meanings = self._meanings(frame, found, lengths, kind)
        if len(meanings.zeros) + len(meanings.ones) < len(lengths):
            self._note_a_guess()
        found.zeros = found.group_of(meanings.zeros)
        found.ones = found.group_of(meanings.ones)
        found.basis = meanings.basis
        return found

    def decide_if_zeros_outlast_a_sample(self) -> bool:
        """Whether 0s of two samples are too common for jitter. The answer is kept, and may force a second pass."""
        return self.is_as_in_release_0_2 or self.tally.decide_if_common(2, beside=1)

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        """The same, unless later frames have overturned a guess."""
        guessed_with = self.usual_at_first_guess
        _, known_longest = known.usual_highs
        if guessed_with is not None and guessed_with != self.usual and not known_longest:
            known = known._replace(usual_highs=(self.usual.shortest, self.usual.longest))
        return self.tally.learned(known)

    def _knows_the_widths(self) -> bool:
        return self.usual.longest != 0

    def _note_a_guess(self) -> None:
        """This frame might be sorted otherwise if a later one shows the sender's widths."""
        if self.usual_at_first_guess is None:
            self.usual_at_first_guess = self.usual

    def _meanings(self, frame: StripFrame, found: SortedHighs, lengths: list[int], kind: Thresholds) -> _Meanings:
        threshold = reads_one_from(kind)
        meanings = self._by_two_clear_widths(lengths, threshold)
        if meanings is not None:
            return meanings
        if not self._knows_the_widths() and not self.is_as_in_release_0_2:
            meanings = self._by_two_close_widths(frame, found, lengths)
            if meanings is None:
                meanings = self._by_one_width(frame, found, lengths, kind)
            if meanings is not None:
                return meanings
        return self._by_the_threshold(found, lengths, threshold)

    # Rare lengths.

    def _set_outliers_apart(self, found: SortedHighs, bits: int) -> list[int]:
        """Returns the other lengths, in rising order."""
        clusters = self._clusters(sorted(found.counts))
        commonest_first = sorted([(found.count_of(cluster), cluster) for cluster in clusters], reverse=True)
        others: list[int] = []
        for rank, (count, cluster) in enumerate(commonest_first):
            if count > most_strays_among(bits) or self._is_expected(cluster, rank):
                others += cluster
            else:
                found.outliers += cluster
        return sorted(others)

    def _clusters(self, lengths: list[int]) -> list[list[int]]:
        """Lengths in rising order, split at each gap."""
        clusters: list[list[int]] = []
        for length in lengths:
            if not clusters or length - clusters[-1][-1] > self.gap:
                clusters.append([])
            clusters[-1].append(length)
        return clusters

    def _is_expected(self, cluster: list[int], rank: int) -> bool:
        """Of a few highs that are alike. A frame may have only one 1."""
        if self._knows_the_widths():
            return self._has_a_usual_end(HighRange(cluster[0], cluster[-1]))
        is_likely = cluster[-1] * self.unit >= _SHORTEST_LIKELY and cluster[0] * self.unit <= _LONGEST_LIKELY
        return rank < 2 and is_likely

    def _has_a_usual_end(self, ends: HighRange) -> bool:
        return self._is_like(ends.shortest, self.usual.shortest) or self._is_like(ends.longest, self.usual.longest)

    def _is_like(self, length: int, usual: int) -> bool:
        return abs(length - usual) <= max(self.gap, usual // _TOLERANCE_DIVISOR)

    # 1. Two widths that are well apart.

    def _by_two_clear_widths(self, lengths: list[int], threshold: int) -> _Meanings | None:
        ends = self._without_jitter(self._with_earlier_frames(HighRange(lengths[0], lengths[-1])))
        if not self._are_two_widths(ends):
            return None
        # With no valley it may be one width with much jitter, unless the part reads its two ends differently.
        has_valley = len(self._clusters(sorted({ends.shortest, ends.longest, *lengths}))) > 1
        is_across = ends.shortest * self.unit < threshold <= ends.longest * self.unit
        if not (has_valley or is_across):
            return None
        self.usual = ends
        zeros = [length for length in lengths if self._is_a_zero(length, threshold, has_valley)]
        ones = [length for length in lengths if self._is_a_one(length, threshold, has_valley)]
        return _Meanings(zeros, ones, Basis.TWO_WIDTHS)

    def _is_a_zero(self, length: int, threshold: int, has_valley: bool) -> bool:
        """It is nearer to the usual 0, and the usual 1 cannot give it."""
        usual = self.usual
        if 2 * length >= usual.shortest + usual.longest or usual.longest - length <= self.sampling_spread:
            return False
        if has_valley and not self.is_coarse:
            return True
        # The 1s may have a second, shorter width, as at a byte's end.
        return length * self.unit < threshold or length <= usual.shortest

    def _is_a_one(self, length: int, threshold: int, has_valley: bool) -> bool:
        usual = self.usual
        if 2 * length < usual.shortest + usual.longest or length - usual.shortest <= self.sampling_spread:
            return False
        if has_valley and not self.is_coarse:
            return True
        return length * self.unit >= threshold or (has_valley and length >= usual.longest)

    def _are_two_widths(self, ends: HighRange) -> bool:
        are_apart = (ends.longest - ends.shortest) * self.unit > max(_GAP, self.unit)
        return are_apart and ends.longest - self.sampling_spread >= _LEAST_RATIO * ends.shortest

    def _with_earlier_frames(self, ends: HighRange) -> HighRange:
        """They supply a width that this frame lacks, or the other length of one that it has."""
        usual = self.usual
        if not self._knows_the_widths():
            return ends
        if self._are_two_widths(ends):
            shortest = usual.shortest if usual.shortest == ends.shortest - 1 else ends.shortest
            longest = usual.longest if usual.longest == ends.longest + 1 else ends.longest
            return HighRange(shortest, longest)
        if self._has_a_usual_end(ends):
            return HighRange(min(ends.shortest, usual.shortest), max(ends.longest, usual.longest))
        return ends

    def _without_jitter(self, ends: HighRange) -> HighRange:
        """A width of three samples sometimes gives four, and then it can give two as well."""
        shortest = ends.shortest
        longest = ends.longest
        if not self.is_coarse or self.is_as_in_release_0_2 or not 2 <= longest - shortest <= _WIDEST_AMBIGUOUS_SPAN:
            return ends
        if not self.tally.decide_if_common(shortest, beside=shortest + 1):
            shortest += 1
        if not self.tally.decide_if_common(longest, beside=longest - 1):
            longest -= 1
        return HighRange(shortest, longest)

    # 2 and 3. While no frame has had two widths that are well apart.

    def _by_two_close_widths(self, frame: StripFrame, found: SortedHighs, lengths: list[int]) -> _Meanings | None:
        if self.is_coarse:
            return None
        self.tally.add(lengths, found.counts)
        valley = self.tally.decide_on_a_valley()
        if not valley or _differs_only_at_byte_ends(frame.highs, valley):
            return None
        self._note_a_guess()
        zeros = [length for length in lengths if length <= valley]
        ones = [length for length in lengths if length > valley]
        return _Meanings(zeros, ones, Basis.TWO_WIDTHS)

    def _by_one_width(
        self, frame: StripFrame, found: SortedHighs, lengths: list[int], kind: Thresholds
    ) -> _Meanings | None:
        mean = found.mean_ps(lengths)
        period = frame.pace.usual
        is_short = mean < _MOST_OF_A_ZERO * period and period <= _LONGEST_BIT
        # If coarse samples allow good 0s at the short end, the longer highs may be the 1s.
        may_include_ones = self.is_coarse and (lengths[0] - 1) * self.unit < kind.zero_up_to
        if is_short and not may_include_ones:
            if mean > kind.zero_up_to:  # it gives a finding
                self._note_a_guess()
            return _Meanings(lengths, [], Basis.SHORT_DUTY)
        if mean >= kind.one_from and self._may_be_two_close_widths(found, lengths):
            self._note_a_guess()
            found.may_hide_long_zeros = True
        return None

    def _may_be_two_close_widths(self, found: SortedHighs, lengths: list[int]) -> bool:
        """One width gives two lengths, and a third only now and then. Two that are a sample apart give three."""
        shortest = lengths[0]
        longest = lengths[-1]
        if not self.resolution or longest - shortest < 2 or shortest > _LONGEST_UNRESOLVED_LENGTH:
            return False
        at_the_rarer_end = min(found.counts[shortest], found.counts[longest])
        return _JITTER_DIVISOR * at_the_rarer_end >= found.count_of(lengths)

    # 4. The threshold.

    def _by_the_threshold(self, found: SortedHighs, lengths: list[int], threshold: int) -> _Meanings:
        if self.is_coarse:  # two widths may look like one, so each length must be a sample clear of it
            zeros = [length for length in lengths if (length + 1) * self.unit <= threshold]
            ones = [length for length in lengths if (length - 1) * self.unit >= threshold]
            return _Meanings(zeros, ones, Basis.THRESHOLD)
        if found.mean_ps(lengths) < threshold:
            return _Meanings(lengths, [], Basis.THRESHOLD)
        return _Meanings([], lengths, Basis.THRESHOLD)


def _differs_only_at_byte_ends(highs: list[int], valley: int) -> bool:
    """Some assembly loops take longer over the last bit of each byte, whatever its value."""
    places = [place for place, high in enumerate(highs) if high > valley]
    if not places or len(places) < len(highs) // 8:
        return False
    # The frame's end is a byte's, and so is its start, unless the capture has cut it.
    return _all_end_a_byte(places, 0) or _all_end_a_byte(places, len(highs))


def _all_end_a_byte(places: list[int], start_of_a_byte: int) -> bool:
    return all((place - start_of_a_byte) % 8 == 7 for place in places)
