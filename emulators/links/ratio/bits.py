"""A frame's bits against their rules, and as a decoder shows them."""

from typing import Final

from ...core.context import Context
from ...core.facts import UNDECIDED, Rule
from ...core.units import NEVER, format_time
from .facts import RatioFacts
from .frame import Bit, Frame, is_one

MAY_BE_MISREAD: Final = "The frame may be misread, so CODE is unknown."


class BitJudge:
    def __init__(self, owner: Context, facts: RatioFacts) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.facts = facts

    def doubtful_bits(self, frame: Frame) -> int:
        """Judge them all. Returns a mask of those whose timing was broken; for a gap, of the first bit."""
        facts, first = self.facts, frame.layout.weights[0]
        doubtful = 0 if frame.rose == -NEVER or self._is_sound(facts.start, frame.rose, frame.start) else first
        for bit in frame.bits():
            if not bit.weight:
                is_sound = self._is_sound(facts.end, bit.fall, bit.rise)
                doubtful |= 0 if self._is_sound(facts.start, bit.rise, bit.end) and is_sound else first
            elif not self._is_sound_bit(bit):
                doubtful |= bit.weight
        return doubtful

    def judge_cut_low(self, rule: Rule | None, fall: int, end: int) -> bool:
        """The capture ends inside it, so it can only be too long. Whether it is."""
        is_too_long = rule is not None and end - fall >= self.judge.over(rule.max_ps or NEVER)
        return is_too_long and not self.judge.check(rule, fall, end, "It was still low when the capture ended.")

    def show_bits(self, frame: Frame) -> None:
        for bit in frame.bits() if self.owner.detail else []:
            if bit.weight:
                value = str(int(is_one(bit)))
                self.owner.note("bit", bit.fall, bit.end, f"bit {bit.weight.bit_length() - 1}: {value}", value)

    def show_fields(self, frame: Frame) -> None:
        layout, word = frame.layout, frame.word
        address, code = word >> layout.data_bits, layout.code_of(word)
        data = format(word & ~layout.address_mask, f"0{layout.data_bits // 4}X")
        asks = ", ACK requested" if word & layout.ack_request else ""
        fields = [
            (layout.address_mask, f"address 0x{address:02X}", f"{address:02X}"),
            (~layout.address_mask, f"data 0x{data}: code {code}{asks}", str(code)),
        ]
        for mask, text, brief in fields[::-1] if layout.is_lsb_first else fields:
            own = [bit for bit in frame.bits() if bit.weight & mask]
            if own:
                self.owner.note("field", own[0].fall, own[-1].end, text, brief)

    def _is_sound_bit(self, bit: Bit) -> bool:
        rules, one = self.facts.bits, is_one(bit)
        low, high = bit.rise - bit.fall, bit.end - bit.rise
        if not self._holds_ratio(bit.fall, bit.end, min(low, high), max(low, high)):
            return False
        low_is_legal = self._is_sound(rules.low_of_1 if one else rules.low_of_0, bit.fall, bit.rise)
        return self._is_sound(rules.high_of_1 if one else rules.high_of_0, bit.rise, bit.end) and low_is_legal

    def _is_sound(self, rule: Rule | None, start: int, end: int) -> bool:
        """Where the limits are one driver's habits, half of one is still read."""
        if rule is None:
            return True
        if self.facts.is_lenient and (rule.min_ps or 0) <= 2 * (end - start) <= 4 * (rule.max_ps or NEVER // 4):
            self.judge.check(rule, start, end, "It is taken to be read even so.")
            return True
        return self.judge.check(rule, start, end, MAY_BE_MISREAD)

    def _holds_ratio(self, start: int, end: int, short: int, long: int) -> bool:
        rule, q = self.facts.bits.ratio, self.judge.resolution
        spare = long - 2 * short
        stats = self.judge.stats(rule)
        if self.judge.holds(rule, spare >= 3 * q):
            return True
        undecided = spare > -3 * q
        severity = UNDECIDED if undecided else rule.severity
        # The frame's first such bit speaks for the rest.
        cause = next((repeats.cause for repeats in stats.open if repeats.severity == severity), "") or (
            f"a bit's two parts lasted {format_time(short)} and {format_time(long)}, "
            f"which is {long / max(short, 1):.3g}:1; allowed at least 2:1"
        )
        stats.fail(start, end, cause, "" if undecided else MAY_BE_MISREAD, severity)
        return undecided and long != short
