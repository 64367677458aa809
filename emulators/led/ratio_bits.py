"""What the chips with ratio-coded bits share: each bit against its rules, and the ACK after a frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.clock import Timer
from ..core.facts import UNDECIDED, WARNING, Rule, Spread
from ..core.units import NEVER, US, format_time
from .ratio_frame import Bit, Frame, is_one

if TYPE_CHECKING:
    from ..core.emulator import Emulator
    from ..core.judge import Judge

MAY_BE_MISREAD: Final = "The frame may be misread, so CODE is unknown."
HAD_ENDED: Final = "The frame had ended by then."
_CERTAIN_ACK: Final = 360 * US  # no host's own low is longer


class BitRules(NamedTuple):
    """None where no limit is known."""

    ratio: Rule
    low_of_0: Rule | None
    high_of_0: Rule | None
    low_of_1: Rule | None
    high_of_1: Rule | None


class BitJudge:
    def __init__(self, judge: Judge, rules: BitRules, is_lenient: bool = False) -> None:
        self.judge = judge
        self.rules = rules
        self.is_lenient = is_lenient  # the limits are one driver's habits, so half of one is still read

    def is_sound(self, bit: Bit) -> bool:
        rules, one = self.rules, is_one(bit)
        low, high = bit.rise - bit.fall, bit.end - bit.rise
        if not self._holds_ratio(bit.fall, bit.end, min(low, high), max(low, high)):
            return False
        low_is_legal = self.phase_is_sound(rules.low_of_1 if one else rules.low_of_0, bit.fall, bit.rise)
        return self.phase_is_sound(rules.high_of_1 if one else rules.high_of_0, bit.rise, bit.end) and low_is_legal

    def phase_is_sound(self, rule: Rule | None, start: int, end: int) -> bool:
        if rule is None:
            return True
        if self.is_lenient and (rule.min_ps or 0) <= 2 * (end - start) <= 4 * (rule.max_ps or NEVER // 4):
            self.judge.check(rule, start, end, "It is taken to be read even so.")
            return True
        return self.judge.check(rule, start, end, MAY_BE_MISREAD)

    def _holds_ratio(self, start: int, end: int, short: int, long: int) -> bool:
        rule, q = self.rules.ratio, self.judge.resolution
        spare = long - 2 * short
        meter = self.judge.meter(rule)
        if self.judge.holds(rule, spare >= 3 * q):
            return True
        undecided = spare > -3 * q
        severity = UNDECIDED if undecided else rule.severity
        # The frame's first such bit speaks for the rest.
        cause = next((fold.cause for fold in meter.folds if fold.severity == severity), "") or (
            f"a bit's phases lasted {format_time(short)} and {format_time(long)}, "
            f"which is {long / max(short, 1):.3g}:1; allowed at least 2:1"
        )
        meter.fail(start, end, cause, "" if undecided else MAY_BE_MISREAD, severity)
        return undecided and long != short


class AckFacts(NamedTuple):
    rule: Rule  # for a frame's last low, with the ACK in it
    delay: Spread
    length: Spread


class Acknowledge:
    """The chip holds the pin low after a frame that asks for it."""

    def __init__(self, emulator: Emulator, pin: int, facts: AckFacts) -> None:
        self.emulator = emulator
        self.pin = pin
        self.facts = facts
        self.timer = Timer(emulator.clock, self._toggle)

    def give(self, frame: Frame) -> None:
        emulator = self.emulator
        frame.acknowledged = True
        if not emulator.levels & self.pin:
            self.timer.set(frame.end + int(emulator.settings.at_corner(self.facts.delay)))

    def cancel(self) -> None:
        self.timer.cancel()
        self.emulator.pulls_low = 0

    def is_on_the_wire(self, frame: Frame) -> bool:
        """Once the frame's last low has ended."""
        judge, low = self.emulator.judge, frame.edges[-1] - frame.end
        return _is_visible(frame) and low < judge.meter(self.facts.rule).maximum + judge.slack

    def judge_last_low(self, frame: Frame) -> None:
        emulator, rule, fall, rise = self.emulator, self.facts.rule, frame.end, frame.edges[-1]
        if emulator.setup.host_only:
            emulator.note("ack", fall, fall + self._length(), "ACK, as emulated", "ACK")
        elif emulator.judge.check(rule, fall, rise, HAD_ENDED):
            if _is_visible(frame):
                emulator.note("ack", fall, rise, "ACK", "ACK")
            else:
                cause = f"the frame asks for an ACK, but EN rose after {format_time(rise - fall)}"
                effect = "No ACK is visible; a push-pull host would hide it."
                emulator.judge.fail(rule, fall, rise, cause, effect, WARNING)

    def _length(self) -> int:
        return int(self.emulator.settings.at_corner(self.facts.length))

    def _toggle(self, time: int) -> None:
        self.emulator.pulls_low ^= self.pin
        if self.emulator.pulls_low:
            self.timer.set(time + self._length())


def _is_visible(frame: Frame) -> bool:
    return frame.edges[-1] - frame.end >= min(_CERTAIN_ACK, 2 * frame.longest_bit_low())
