"""A frame's bits against their rules, and as a decoder shows them."""

from typing import Final

from ...core.context import Context
from ...core.facts import UNDECIDED, Rule, Severity
from ...core.units import LONG_AGO, NO_LIMIT, format_time
from .facts import RatioFacts
from .frame import Bit, RatioFrame
from .layout import GAP

MAY_BE_MISREAD: Final = "The frame may be misread, so CODE is unknown."

_RATIO_ERROR_SAMPLES: Final = 3  # a sample in the longer part of a bit, and one in the shorter, doubled


class BitJudge:
    def __init__(self, owner: Context, facts: RatioFacts) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.rules = facts.bits
        self.ratio = owner.judge.stats(facts.bits.ratio)
        self.ratio_error = _RATIO_ERROR_SAMPLES * owner.judge.resolution

    def judge_bits(self, frame: RatioFrame) -> int:
        """Returns a mask of the bits that may be misread. A bad high or low around a group counts as the first bit."""
        first_bit = frame.layout.weights[0]
        unsure = 0
        if frame.rose != LONG_AGO and not self._check(self.facts.start, frame.rose, frame.start):
            unsure = first_bit
        for bit in frame.bits():
            if bit.weight == GAP:
                if not self._check_parts(bit, self.facts.end, self.facts.start):
                    unsure |= first_bit
            elif not self._check_bit(bit):
                unsure |= bit.weight
        return unsure

    def check_cut_low(self, rule: Rule | None, fall: int, end: int) -> bool:
        """The capture ends inside it, so it can only be too long. False if it is."""
        if rule is None or end - fall < self.judge.over(rule.max_ps or NO_LIMIT):
            return True
        return self.judge.check(rule, fall, end, "It was still low when the capture ended.")

    # As with `Judge.check`, these report a miss. They return False if the chip may misread the frame for it.

    def _check_bit(self, bit: Bit) -> bool:
        if not self._check_ratio(bit):
            return False  # its value is not known, and so neither are the rules for its parts
        if bit.is_one():
            return self._check_parts(bit, self.rules.low_of_1, self.rules.high_of_1)
        return self._check_parts(bit, self.rules.low_of_0, self.rules.high_of_0)

    def _check_parts(self, bit: Bit, low: Rule | None, high: Rule | None) -> bool:
        low_is_read = self._check(low, bit.fall, bit.rise)
        high_is_read = self._check(high, bit.rise, bit.end)
        return low_is_read and high_is_read

    def _check(self, rule: Rule | None, start: int, end: int) -> bool:
        if rule is None:
            return True
        if self.facts.is_lenient and _is_within_a_factor_of_two(rule, end - start):
            # The limits are only one driver's habits, so the chip is likely to take more.
            self.judge.check(rule, start, end, "It is taken to be read even so.")
            return True
        return self.judge.check(rule, start, end, MAY_BE_MISREAD)

    def _check_ratio(self, bit: Bit) -> bool:
        low = bit.rise - bit.fall
        high = bit.end - bit.rise
        short = min(low, high)
        long = max(low, high)
        margin = long - 2 * short
        self.judge.count(self.rules.ratio)
        if margin >= self.ratio_error:
            return True
        if margin > -self.ratio_error:
            self.ratio.fail(bit.fall, bit.end, self._ratio_cause(short, long, UNDECIDED), "", UNDECIDED)
            return long != short  # equal parts give no value
        severity = self.rules.ratio.severity
        self.ratio.fail(bit.fall, bit.end, self._ratio_cause(short, long, severity), MAY_BE_MISREAD, severity)
        return False

    def _ratio_cause(self, short: int, long: int, severity: Severity) -> str:
        """The frame's first such bit speaks for the rest, so that they are one finding."""
        for repeats in self.ratio.open:
            if repeats.severity == severity:
                return repeats.cause
        return (
            f"a bit's two parts lasted {format_time(short)} and {format_time(long)}, "
            f"which is {long / max(short, 1):.3g}:1; allowed at least 2:1"
        )


def _is_within_a_factor_of_two(rule: Rule, length: int) -> bool:
    if 2 * length < (rule.min_ps or 0):
        return False
    return not rule.max_ps or length <= 2 * rule.max_ps


def show_bits(owner: Context, frame: RatioFrame) -> None:
    if not owner.detail:
        return
    for bit in frame.bits():
        if bit.weight != GAP:
            value = "1" if bit.is_one() else "0"
            owner.note("bit", bit.fall, bit.end, f"bit {bit.weight.bit_length() - 1}: {value}", value)


def show_fields(owner: Context, frame: RatioFrame) -> None:
    """The address and the data, in the order in which they were sent."""
    if not owner.detail:
        return
    if frame.layout.is_lsb_first:
        _show_data(owner, frame)
        _show_address(owner, frame)
    else:
        _show_address(owner, frame)
        _show_data(owner, frame)


def _show_address(owner: Context, frame: RatioFrame) -> None:
    address = frame.layout.address_of(frame.word)
    _show_field(owner, frame, frame.layout.address_mask, f"address 0x{address:02X}", f"{address:02X}")


def _show_data(owner: Context, frame: RatioFrame) -> None:
    layout = frame.layout
    mask = ~layout.address_mask
    digits = format(frame.word & mask, f"0{layout.data_bits // 4}X")
    text = f"data 0x{digits}: code {frame.code()}"
    if frame.word & layout.ack_request:
        text += ", ACK requested"
    _show_field(owner, frame, mask, text, str(frame.code()))


def _show_field(owner: Context, frame: RatioFrame, mask: int, text: str, brief: str) -> None:
    bits = [bit for bit in frame.bits() if bit.weight & mask]
    if bits:
        owner.note("field", bits[0].fall, bits[-1].end, text, brief)
