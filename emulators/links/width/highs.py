"""A frame's highs: what the part reads, and how they stand against its thresholds."""

from typing import Final, NamedTuple

from ...core.context import Context
from ...core.facts import ERROR, UNDECIDED, WARNING, Rule, Severity
from ...core.units import NEVER, NS, format_time
from .facts import WidthFacts, named, reads_one_from
from .frame import RGB_BITS, UNKNOWN_BIT, BitPlace, Frame
from .pace import is_half_rate
from .widths import Kind, Sorted

_ALL_ONES: Final = "so they show white at full brightness"
_ONE_WIDTH: Final = " With only one width in sight, it may also be {}."
_ALL_ZEROS: Final = "so they stay dark"
_GREEN: Final = "If a 0 was meant, the first LED shows green, or the first colour of its order."
_LEAST_STRETCH: Final = 250 * NS  # that makes a 1 of a 0
_SAME_LOW: Final = 60 * NS  # a cycle of a slow CPU
_OFF_RATE: Final = 1.25  # libraries differ by less from a part's own bit rate

_WRONG_CLOCK: Final = (
    "The whole bit lasts {}, not {}, so the CPU or SPI clock is {} than the code assumes. "
    "Check F_CPU, the fuses and the clock tree."
)
_IF_FIRST_BIT: Final = "Mask interrupts before the first bit, and run the loop from RAM; or send by DMA, RMT or PIO."
_IF_LATER_BIT: Final = "An interrupt or a stall on the bus stretched it. Mask interrupts, or send by DMA, RMT or PIO."
_IF_CUT_SHORT: Final = "Look for other code that writes to the pin's port, or for noise on the wire."


class _Miss(NamedTuple):
    severity: Severity | None
    effect: str = ""
    remedy: str = ""  # where one fits better than the rule's


class HighJudge:
    def __init__(self, owner: Context, facts: WidthFacts, unit: int) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.kind = facts.kind
        self.unit = unit
        self.resolution = owner.judge.resolution
        self.is_as_in_0_2 = owner.capture.as_in_0_2
        self.threshold = reads_one_from(facts.kind)

    def read(self, frame: Frame, found: Sorted) -> str:
        drifts = self.is_as_in_0_2 or frame.pace.drifts_through_the_samples(self.resolution)
        for kind in (found.zeros, found.ones):
            if drifts and kind is not None and self._is_near_a_limit(kind):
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
        zeros = found.zeros
        if zeros is None:
            return
        kind = self.kind
        length = zeros.mean_ps if zeros.is_steady else zeros.longest * self.unit
        least, most = zeros.longest_ps
        miss = _Miss(UNDECIDED if most > kind.zero_up_to else None)
        if least >= kind.one_from and found.is_meaning_known:
            effect = f"The LEDs read such a 0 as 1{self._if_all(zeros, kind.one_from, True)}."
            miss = _Miss(ERROR, effect, self._if_too_slow(frame, zeros))
        elif least >= kind.zero_up_to + int(not self.resolution):
            parts = named(self.facts, [part for part in self.facts.parts if part.zero_up_to < length])
            effect = f"{parts} may read it as 1, and show white, or glow when they should be off."
            if not found.is_meaning_known:
                effect += _ONE_WIDTH.format("a 1 that is too short")
            miss = _Miss(WARNING, effect, self._if_too_slow(frame, zeros))
        self._enter(frame, self.facts.zero, zeros.longest, length, miss)

    def judge_ones(self, frame: Frame, found: Sorted) -> None:
        ones = found.ones
        if ones is None:
            return
        kind = self.kind
        length = ones.mean_ps if ones.is_steady else ones.shortest * self.unit
        least, most = ones.shortest_ps
        is_in_some_datasheet = most >= (self.facts.one.error_below_ps or NEVER)
        miss = _Miss(UNDECIDED if least < kind.one_from else None)
        if most <= kind.zero_up_to and found.is_meaning_known and not is_in_some_datasheet:
            effect = f"The LEDs read such a 1 as 0{self._if_all(ones, kind.zero_up_to, False)}."
            miss = _Miss(ERROR, effect, self._if_too_fast(frame, ones))
        elif most <= kind.one_from - int(not self.resolution):
            parts = named(self.facts, [part for part in self.facts.parts if part.one_from > length])
            effect = f"{parts} may read it as 0, and stay dark or show other colours."
            if not found.is_meaning_known:
                effect += _ONE_WIDTH.format("a 0 that is too long, and show white")
            miss = _Miss(WARNING, effect, self._if_too_fast(frame, ones))
        self._enter(frame, self.facts.one, ones.shortest, length, miss)

    def _if_too_slow(self, frame: Frame, zeros: Kind) -> str:
        """A remedy, if the whole bit is slow and its high would be right at the part's rate."""
        period = frame.pace.usual
        nominal = self.facts.nominal_period
        if period < _OFF_RATE * nominal + self.resolution or zeros.mean_ps * nominal > self.kind.one_from * period:
            return ""
        if is_half_rate(period) and not is_half_rate(nominal):
            return "The bits come at 400 kHz. Set the library to 800 kHz; if it is, the CPU's clock is half of F_CPU."
        return _WRONG_CLOCK.format(format_time(period, 3), format_time(nominal), "slower")

    def _if_too_fast(self, frame: Frame, ones: Kind) -> str:
        period = frame.pace.usual
        nominal = self.facts.nominal_period
        if _OFF_RATE * (period + self.resolution) > nominal or ones.mean_ps * nominal < self.kind.one_from * period:
            return ""
        if is_half_rate(nominal) and is_half_rate(2 * period):
            return "The bits come at 800 kHz. Set the library to 400 kHz."
        return _WRONG_CLOCK.format(format_time(period, 3), format_time(nominal), "faster")

    def _if_all(self, kind: Kind, limit: int, is_zero: bool) -> str:
        is_all = kind.shortest_ps[0] >= limit if is_zero else kind.longest_ps[1] <= limit
        return ", " + (_ALL_ONES if is_zero else _ALL_ZEROS) if is_all else ", so some colours are wrong"

    def _enter(self, frame: Frame, rule: Rule, worst: int, length: int, miss: _Miss) -> None:
        index = frame.highs.index(worst)
        stats = self.judge.stats(rule)
        start = frame.rises[index]
        end = start + worst * self.unit
        stats.measure(start, end, length, stats.minimum)
        if miss.severity:
            stats.locate = BitPlace(frame, index).locate
            stats.miss(start, end, length, miss.severity, miss.effect, miss.remedy)

    def judge_outliers(self, frame: Frame, found: Sorted, usual: tuple[int, int]) -> None:
        stats = self.judge.stats(self.facts.outlier)
        stats.measured += 1
        for index in sorted([frame.highs.index(length) for length in found.outliers]):
            start = frame.rises[index]
            length = frame.highs[index] * self.unit
            effect = f"It lasted {format_time(length, 3)}, and reads as {frame.bits[index].replace('?', '0 or 1')}."
            if frame.highs[index] < usual[0]:
                remedy = _IF_CUT_SHORT
            elif index == 0:
                remedy = _IF_FIRST_BIT
                if frame.bits[0] != "0":
                    effect += " " + _GREEN
            else:
                remedy = _IF_LATER_BIT
            stats.locate = BitPlace(frame, index).locate
            stats.fail(start, start + length, "a high was unlike both of the usual ones", effect, remedy=remedy)

    def judge_first_bit(self, frame: Frame, found: Sorted) -> None:
        """A 0 that a cold cache has stretched can be as long as a 1, but it keeps the low of a 0."""
        zeros = found.zeros
        if zeros is None or not frame.has_its_start or not frame.bits.startswith("1") or len(frame.bits) < RGB_BITS:
            return
        low_of_a_zero = frame.pace.usual - zeros.mean_ps
        tolerance = _SAME_LOW + 2 * self.resolution
        stretch = frame.rises[1] - frame.rises[0] - frame.pace.usual
        if stretch < _LEAST_STRETCH + self.resolution or abs(self._low_after(frame, 0) - low_of_a_zero) > tolerance:
            return
        next_one = frame.bits.find("1", 1, len(frame.bits) - 1)
        if next_one > 0 and self._low_after(frame, next_one) >= low_of_a_zero - tolerance:
            return  # this sender gives every bit the same low
        length = frame.highs[0] * self.unit
        effect = f"It lasted {format_time(length, 3)} and reads as 1, but has the low of a 0. {_GREEN}"
        stats = self.judge.stats(self.facts.outlier)
        stats.locate = BitPlace(frame, 0).locate
        stats.fail(frame.start, frame.start + length, "the first bit was stretched", effect, remedy=_IF_FIRST_BIT)

    def _low_after(self, frame: Frame, place: int) -> int:
        return frame.rises[place + 1] - frame.rises[place] - frame.highs[place] * self.unit
