"""A frame's highs: what the part reads, and how they stand against its thresholds."""

from typing import Final

from ...core.emulator import Emulator
from ...core.facts import ERROR, UNDECIDED, WARNING, Rule
from ...core.units import format_time
from .facts import WidthFacts, named, reads_one_from
from .frame import UNKNOWN_BIT, BitPlace, Frame
from .widths import Kind, Sorted

_ALL_ONES: Final = "so they show white at full brightness"
_ONE_WIDTH: Final = " With only one width in sight, it may also be {}."
_ALL_ZEROS: Final = "so they stay dark"


class HighJudge:
    def __init__(self, owner: Emulator, facts: WidthFacts, unit: int) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.kind = facts.kind
        self.unit = unit
        self.resolution = owner.judge.resolution
        self.threshold = reads_one_from(facts.kind)

    def read(self, frame: Frame, found: Sorted) -> str:
        for kind in (found.zeros, found.ones):
            if kind is not None and self._is_near_a_limit(kind):
                kind.narrow_by_mean(frame.highs, self.resolution)
        readings = {length: self._reading(length, found) for length in found.counts}
        return "".join([readings[high] for high in frame.highs])

    def _is_near_a_limit(self, kind: Kind) -> bool:
        return kind.longest_ps[1] > self.kind.zero_up_to and kind.shortest_ps[0] < self.kind.one_from

    def _reading(self, length: int, found: Sorted) -> str:
        """Where the samples leave it open, it is read as it was meant, if that is the likelier."""
        least, most = length * self.unit - self.resolution, length * self.unit + self.resolution
        if found.zeros is not None and length in found.zeros.lengths:
            least, most = max(least, found.zeros.shortest_ps[0]), min(most, found.zeros.longest_ps[1])
            if least + most < 2 * self.threshold:
                return "0"
        elif found.ones is not None and length in found.ones.lengths:
            least, most = max(least, found.ones.shortest_ps[0]), min(most, found.ones.longest_ps[1])
            if least + most >= 2 * self.threshold:
                return "1"
        if least >= self.threshold:
            return "1"
        return "0" if most <= self.threshold else UNKNOWN_BIT

    def judge_zeros(self, frame: Frame, found: Sorted) -> None:
        zeros, kind = found.zeros, self.kind
        if zeros is None:
            return
        length = zeros.mean_ps if zeros.is_steady else zeros.longest * self.unit
        least, most = zeros.longest_ps
        severity, effect = UNDECIDED if most > kind.zero_up_to else "", ""
        if least >= kind.one_from and found.are_distinct:
            severity, effect = ERROR, f"The LEDs read such a 0 as 1{self._if_all(zeros, kind.one_from, True)}."
        elif least >= kind.zero_up_to + int(not self.resolution):
            parts = named(self.facts, [part for part in self.facts.parts if part.zero_up_to < length])
            severity, effect = WARNING, f"{parts} may read it as 1, and show white, or glow when they should be off."
            effect += "" if found.are_distinct else _ONE_WIDTH.format("a 1 that is too short")
        self._enter(frame, self.facts.zero, zeros.longest, length, severity, effect)

    def judge_ones(self, frame: Frame, found: Sorted) -> None:
        ones, kind = found.ones, self.kind
        if ones is None:
            return
        length = ones.mean_ps if ones.is_steady else ones.shortest * self.unit
        least, most = ones.shortest_ps
        severity, effect = UNDECIDED if least < kind.one_from else "", ""
        if most <= kind.zero_up_to and found.are_distinct:
            severity, effect = ERROR, f"The LEDs read such a 1 as 0{self._if_all(ones, kind.zero_up_to, False)}."
        elif most <= kind.one_from - int(not self.resolution):
            parts = named(self.facts, [part for part in self.facts.parts if part.one_from > length])
            severity, effect = WARNING, f"{parts} may read it as 0, and stay dark or show other colours."
            effect += "" if found.are_distinct else _ONE_WIDTH.format("a 0 that is too long, and show white")
        self._enter(frame, self.facts.one, ones.shortest, length, severity, effect)

    def _if_all(self, kind: Kind, limit: int, is_zero: bool) -> str:
        is_all = kind.shortest_ps[0] >= limit if is_zero else kind.longest_ps[1] <= limit
        return ", " + (_ALL_ONES if is_zero else _ALL_ZEROS) if is_all else ", so some colours are wrong"

    def _enter(self, frame: Frame, rule: Rule, worst: int, length: int, severity: str, effect: str) -> None:
        index = frame.highs.index(worst)
        stats, start = self.judge.stats(rule), frame.rises[index]
        stats.measure(start, start + worst * self.unit, length, stats.minimum)
        if severity:
            stats.locate = BitPlace(frame, index).locate
            stats.miss(start, start + worst * self.unit, length, severity, effect)

    def judge_outliers(self, frame: Frame, found: Sorted, usual: tuple[int, int]) -> None:
        stats = self.judge.stats(self.facts.outlier)
        stats.measured += 1
        for index in sorted([frame.highs.index(length) for length in found.outliers]):
            start, length = frame.rises[index], frame.highs[index] * self.unit
            is_short = 2 * frame.highs[index] < sum(usual)
            cause = "a high was unlike both of the usual ones"
            effect = f"It lasted {format_time(length, 3)}, and reads as {frame.bits[index].replace('?', '0 or 1')}."
            if index == 0 and not is_short:
                effect += " If a 0 was meant, the first LED shows green, or the first colour of its order."
            stats.locate = BitPlace(frame, index).locate
            stats.fail(start, start + length, cause, effect)
