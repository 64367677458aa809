"""Judging a frame's highs: the usual ones against the part's thresholds, and the odd ones against the usual."""

from typing import Final, NamedTuple

from ...core.facts import ERROR, UNDECIDED, WARNING, Rule, Severity
from ...core.judging.judge import Judge
from ...core.units import NO_LIMIT, NS, format_time
from .facts import WidthFacts, parts_at_risk
from .frame import RGB_BITS, UNKNOWN_BIT, BitPlace, StripFrame
from .groups import HighGroup, SortedHighs
from .pace import is_half_rate

_OFF_RATE: Final = 1.25  # libraries differ by less from a part's own bit rate
_LEAST_STRETCH: Final = 250 * NS  # that makes a 1 of a 0
_SAME_LOW: Final = 60 * NS  # a cycle of a slow CPU

_SOME_ARE_WRONG: Final = "so some colours are wrong"
_ONE_WIDTH: Final = " With only one width in sight, it may also be {}."
_GREEN: Final = "If a 0 was meant, the first LED shows green, or the first colour of its order."
_WRONG_CLOCK: Final = (
    "The whole bit lasts {}, not {}, so the CPU or SPI clock is {} than the code assumes. "
    "Check F_CPU, the fuses and the clock tree."
)
_IF_FIRST_BIT: Final = "Mask interrupts before the first bit, and run the loop from RAM; or send by DMA, RMT or PIO."
_IF_LATER_BIT: Final = "An interrupt or a stall on the bus stretched it. Mask interrupts, or send by DMA, RMT or PIO."
_IF_CUT_SHORT: Final = "Look for other code that writes to the pin's port, or for noise on the wire."


class _HighMiss(NamedTuple):
    severity: Severity
    effect: str = ""
    remedy: str = ""  # where one fits better than the rule's


class HighJudge:
    """A frame's longest 0 and its shortest 1. Inside the part's band it is a warning, and beyond it an error."""

    def __init__(self, judge: Judge, facts: WidthFacts, unit: int) -> None:
        self.judge = judge
        self.facts = facts
        self.kind = facts.kind
        self.unit = unit
        self.resolution = judge.resolution
        # A sampled width lies strictly inside its bounds, so a bound on a limit is past it. An exact one is on it.
        self.past_a_limit = 0 if self.resolution else 1

    def judge_frame(self, frame: StripFrame, found: SortedHighs) -> None:
        zeros = found.zeros
        if zeros is not None:
            length_ps = self._best_estimate(zeros, zeros.longest)
            miss = self._miss_of_zeros(frame, zeros, length_ps, found.is_meaning_known())
            self._enter(frame, self.facts.zero, zeros.longest, length_ps, miss)
        ones = found.ones
        if ones is not None:
            length_ps = self._best_estimate(ones, ones.shortest)
            miss = self._miss_of_ones(frame, ones, length_ps, found.is_meaning_known())
            self._enter(frame, self.facts.one, ones.shortest, length_ps, miss)

    def _best_estimate(self, group: HighGroup, worst: int) -> int:
        return group.mean_ps if group.is_steady else worst * self.unit

    def _enter(self, frame: StripFrame, rule: Rule, worst: int, length_ps: int, miss: _HighMiss | None) -> None:
        index = frame.highs.index(worst)
        stats = self.judge.stats(rule)
        start = frame.rises[index]
        end = start + worst * self.unit
        stats.measure(start, end, length_ps, stats.minimum)
        if miss is not None:
            stats.place_with(BitPlace(frame, index).locate)
            stats.miss(start, end, length_ps, miss.severity, miss.effect, miss.remedy)

    def _miss_of_zeros(self, frame: StripFrame, zeros: HighGroup, length_ps: int, is_meant: bool) -> _HighMiss | None:
        kind = self.kind
        longest = zeros.true_longest
        if longest.least >= kind.one_from and is_meant:
            are_all = zeros.true_shortest.least >= kind.one_from
            result = "so they show white at full brightness" if are_all else _SOME_ARE_WRONG
            return _HighMiss(ERROR, f"The LEDs read such a 0 as 1, {result}.", self._if_too_slow(frame, zeros))
        if longest.least >= kind.zero_up_to + self.past_a_limit:
            parts = parts_at_risk(self.facts, [part for part in self.facts.parts if part.zero_up_to < length_ps])
            effect = f"{parts} may read it as 1, and show white, or glow when they should be off."
            if not is_meant:
                effect += _ONE_WIDTH.format("a 1 that is too short")
            return _HighMiss(WARNING, effect, self._if_too_slow(frame, zeros))
        if longest.most > kind.zero_up_to:
            return _HighMiss(UNDECIDED)
        return None

    def _miss_of_ones(self, frame: StripFrame, ones: HighGroup, length_ps: int, is_meant: bool) -> _HighMiss | None:
        kind = self.kind
        shortest = ones.true_shortest
        is_in_some_datasheet = shortest.most >= (self.facts.one.error_below_ps or NO_LIMIT)
        if shortest.most <= kind.zero_up_to and is_meant and not is_in_some_datasheet:
            are_all = ones.true_longest.most <= kind.zero_up_to
            result = "so they stay dark" if are_all else _SOME_ARE_WRONG
            return _HighMiss(ERROR, f"The LEDs read such a 1 as 0, {result}.", self._if_too_fast(frame, ones))
        if shortest.most <= kind.one_from - self.past_a_limit:
            parts = parts_at_risk(self.facts, [part for part in self.facts.parts if part.one_from > length_ps])
            effect = f"{parts} may read it as 0, and stay dark or show other colours."
            if not is_meant:
                effect += _ONE_WIDTH.format("a 0 that is too long, and show white")
            return _HighMiss(WARNING, effect, self._if_too_fast(frame, ones))
        if shortest.least < kind.one_from:
            return _HighMiss(UNDECIDED)
        return None

    def _if_too_slow(self, frame: StripFrame, zeros: HighGroup) -> str:
        """A remedy, if the whole bit is slow and its high would be right at the part's rate."""
        period = frame.pace.usual
        nominal = self.facts.nominal_period
        is_slow = period >= _OFF_RATE * nominal + self.resolution
        would_be_right = zeros.mean_ps * nominal <= self.kind.one_from * period
        if not (is_slow and would_be_right):
            return ""
        if is_half_rate(period) and not is_half_rate(nominal):
            return "The bits come at 400 kHz. Set the library to 800 kHz; if it is, the CPU's clock is half of F_CPU."
        return _WRONG_CLOCK.format(format_time(period, 3), format_time(nominal), "slower")

    def _if_too_fast(self, frame: StripFrame, ones: HighGroup) -> str:
        period = frame.pace.usual
        nominal = self.facts.nominal_period
        is_fast = _OFF_RATE * (period + self.resolution) <= nominal
        would_be_right = ones.mean_ps * nominal >= self.kind.one_from * period
        if not (is_fast and would_be_right):
            return ""
        if is_half_rate(nominal) and is_half_rate(2 * period):
            return "The bits come at 800 kHz. Set the library to 400 kHz."
        return _WRONG_CLOCK.format(format_time(period, 3), format_time(nominal), "faster")


class OddHighJudge:
    """Single highs that the sender has not timed as it does the rest."""

    def __init__(self, judge: Judge, rule: Rule, unit: int) -> None:
        self.judge = judge
        self.rule = rule
        self.stats = judge.stats(rule)
        self.unit = unit
        self.resolution = judge.resolution

    def judge_frame(self, frame: StripFrame, found: SortedHighs, shortest_usual: int) -> None:
        self.judge.count(self.rule)
        for index in sorted([frame.highs.index(length) for length in found.outliers]):
            self._report_outlier(frame, index, shortest_usual)
        if not found.outliers and found.zeros is not None and self._is_first_bit_stretched(frame, found.zeros):
            effect = f"It lasted {self._length_of(frame, 0)} and reads as 1, but has the low of a 0. {_GREEN}"
            self._report(frame, 0, "the first bit was stretched", effect, _IF_FIRST_BIT)

    def _report_outlier(self, frame: StripFrame, index: int, shortest_usual: int) -> None:
        bit = frame.bits[index]
        reading = "0 or 1" if bit == UNKNOWN_BIT else bit
        effect = f"It lasted {self._length_of(frame, index)}, and reads as {reading}."
        if frame.highs[index] < shortest_usual:
            remedy = _IF_CUT_SHORT
        elif index == 0:
            remedy = _IF_FIRST_BIT
            if bit != "0":
                effect += " " + _GREEN
        else:
            remedy = _IF_LATER_BIT
        self._report(frame, index, "a high was unlike both of the usual ones", effect, remedy)

    def _is_first_bit_stretched(self, frame: StripFrame, zeros: HighGroup) -> bool:
        """A 0 that a cold cache has stretched can be as long as a 1, but it keeps the low of a 0."""
        if not frame.has_its_start or len(frame.bits) < RGB_BITS or not frame.bits.startswith("1"):
            return False
        stretch = frame.rises[1] - frame.rises[0] - frame.pace.usual
        if stretch < _LEAST_STRETCH + self.resolution:
            return False
        low_of_a_zero = frame.pace.usual - zeros.mean_ps
        tolerance = _SAME_LOW + 2 * self.resolution
        if abs(self._low_after(frame, 0) - low_of_a_zero) > tolerance:
            return False
        # Some senders give every bit the same low, which another 1 would show.
        next_one = frame.bits.find("1", 1, len(frame.bits) - 1)
        return next_one < 0 or self._low_after(frame, next_one) < low_of_a_zero - tolerance

    def _low_after(self, frame: StripFrame, index: int) -> int:
        return frame.rises[index + 1] - frame.rises[index] - frame.highs[index] * self.unit

    def _length_of(self, frame: StripFrame, index: int) -> str:
        return format_time(frame.highs[index] * self.unit, 3)

    def _report(self, frame: StripFrame, index: int, cause: str, effect: str, remedy: str) -> None:
        start = frame.rises[index]
        self.stats.place_with(BitPlace(frame, index).locate)
        self.stats.fail(start, start + frame.highs[index] * self.unit, cause, effect, remedy=remedy)
