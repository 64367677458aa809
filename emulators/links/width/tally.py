"""How often each length of high occurs in a whole capture, for the questions that one frame is too short to answer.

All lengths are in the link's units.
"""

from typing import Final

from ...core.capture import CaptureFacts
from .frame import StripFrame
from .pace import has_jitter

# A width of n + 0.1 samples gives n + 1 for 10% of its highs. It then takes jitter of that size to give n - 1.
_LEAST_SHARE: Final = 0.1
_LEAST_SHARE_WITH_JITTER: Final = 0.4  # edges that wander across a sample give n + 1 for up to a third
_BITS_TO_SHOW_JITTER: Final = 20_000  # the search looks at every bit, so it must end somewhere
_CLOSE_RATIO: Final = 1.1  # two widths that differ by more are meant as 0 and 1
_MOST_LENGTHS: Final = 4096  # so that memory does not grow with the capture


def most_strays_among(highs: int) -> int:
    """Two, or one in a hundred. So few that are alike may be stretched or cut short, and show no width of their own."""
    return max(2, highs // 100)


class HighTally:
    """A first pass answers from the frames so far. If a later frame overturns an answer, it asks for a second pass.

    So the methods that `decide` keep their answers, and `learned` checks them again.
    """

    def __init__(self, capture: CaptureFacts) -> None:
        self.resolution = capture.resolution_ps
        self.counts = dict(capture.high_counts)
        self.total = sum(self.counts.values())
        self.has_jitter = capture.highs_have_jitter
        self.is_complete = bool(capture.high_counts)  # from an earlier pass
        self.least_step = 2 if self.resolution else 1  # between two widths that differ by more than the sampling
        self.shares_answered: set[tuple[int, int, bool]] = set()  # a length, its neighbour, and the answer
        self.has_shown_a_valley = False

    def look_for_jitter(self, frame: StripFrame) -> None:
        """Before its highs are added."""
        if not (self.has_jitter or self.is_complete) and self.total < _BITS_TO_SHOW_JITTER:
            self.has_jitter = has_jitter(frame.rises, frame.pace.usual, self.resolution)

    def add(self, lengths: list[int], counts: dict[int, int]) -> None:
        if self.is_complete:
            return
        for length in lengths:
            if length in self.counts or len(self.counts) < _MOST_LENGTHS:
                self.counts[length] = self.counts.get(length, 0) + counts[length]
                self.total += counts[length]

    def decide_if_common(self, length: int, beside: int) -> bool:
        """Whether a length comes often enough, beside its neighbour, to be part of a width and not its jitter."""
        answer = self._is_common(length, beside)
        self.shares_answered.add((length, beside, answer))
        return answer

    def decide_on_a_valley(self) -> int:
        """Where the highs fall into two groups, the longest of the shorter group; otherwise 0."""
        valley = self._valley()
        if valley:
            self.has_shown_a_valley = True
        return valley

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        if self.is_complete or not self._has_changed_an_answer():
            return known
        return known._replace(high_counts=tuple(sorted(self.counts.items())), highs_have_jitter=self.has_jitter)

    def _has_changed_an_answer(self) -> bool:
        if self.has_shown_a_valley and not self._valley():
            return True
        return any(self._is_common(length, beside) != answer for length, beside, answer in self.shares_answered)

    def _is_common(self, length: int, beside: int) -> bool:
        own = self.counts.get(length, 0)
        both = own + self.counts.get(beside, 0)
        if own == both:
            return True
        share = own / both
        standard_error = float((share * (1 - share) / both) ** 0.5)
        least_share = _LEAST_SHARE_WITH_JITTER if self.has_jitter else _LEAST_SHARE
        return share - 2 * standard_error >= least_share

    def _valley(self) -> int:
        lengths = sorted(self.counts)
        if len(lengths) < 2:
            return 0
        steps = [(later - earlier, earlier) for earlier, later in zip(lengths, lengths[1:])]
        widest_step, valley = max(steps)
        # Jitter smears one width, and seldom leaves a third of its range empty.
        if widest_step < self.least_step or 3 * widest_step < lengths[-1] - lengths[0]:
            return 0
        shorter = [length for length in lengths if length <= valley]
        longer = [length for length in lengths if length > valley]
        if min(self._count(shorter), self._count(longer)) <= most_strays_among(self.total):
            return 0
        return valley if self._mean(longer) > _CLOSE_RATIO * self._mean(shorter) else 0

    def _count(self, lengths: list[int]) -> int:
        return sum([self.counts[length] for length in lengths])

    def _mean(self, lengths: list[int]) -> float:
        return sum([length * self.counts[length] for length in lengths]) / self._count(lengths)
