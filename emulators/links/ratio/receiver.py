"""What the chip makes of a frame that has all its bits: its address, the mode, the ACK and the last low."""

from collections.abc import Callable
from enum import Enum
from typing import Final

from ...core.clock import Timer
from ...core.context import OFF, Context
from ...core.facts import WARNING, Rule
from ...core.link import Trust
from ...core.units import US, format_time
from .bits import BitJudge, show_bits, show_fields
from .causes import if_misaddressed, is_reversed
from .facts import AckFacts, RatioFacts
from .frame import RatioFrame
from .mode import DimmingMode, ModeSelection

EN: Final = 1

_HAD_ENDED: Final = "The frame had ended by then."
_IGNORED: Final = "The frame was ignored."
_CERTAIN_ACK: Final = 360 * US  # EasyScale's longest closing low; any longer one is the chip's
_EVERY_BIT: Final = -1


class AckState(Enum):
    """Of the latest frame."""

    NONE = 1
    GIVEN = 2  # the emulated chip took the frame, and ACKs it
    AWAITED = 3  # it should ignore the frame in its mode, but an ACK on the wire would show that the real one took it


class Receiver:
    """For each frame, `receive` is called at its last falling edge. Then one of three says how that low ends:
    `end_last_low`, `end_by_shutdown` or `cut_last_low`. For pulses that cannot be read, only `lose` is called.
    """

    def __init__(
        self, owner: Context, facts: RatioFacts, selection: ModeSelection, on_frame: Callable[[RatioFrame], None]
    ) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.settings = owner.settings
        self.facts = facts
        self.layout = facts.layout
        self.selection = selection
        self.on_frame = on_frame
        self.bits = BitJudge(owner, facts)
        self.is_host_only = owner.capture.host_only  # so the capture shows no ACK
        self.pull = Timer(owner.clock, self._toggle_pull)
        self.ack = AckState.NONE
        self.last_low_rule: Rule | None = facts.end

    def receive(self, frame: RatioFrame, has_glitches: bool) -> None:
        layout = self.layout
        frame.complete()
        unsure_bits = self._judge_bits(frame, has_glitches)
        self.ack = AckState.NONE
        self.last_low_rule = self._rule_for_last_low(frame.word | unsure_bits)
        self.judge.count(self.facts.frame)
        is_ours = frame.word & layout.fixed == layout.fixed_value
        if is_ours or is_reversed(frame.word, layout):  # a fault must not hide which chip the frame is meant for
            self.owner.recognise(frame.start, frame.end, str(frame.word), is_even=unsure_bits == 0 or has_glitches)
        show_bits(self.owner, frame)
        show_fields(self.owner, frame)
        address_rule = self.facts.address
        if address_rule is not None:
            self.judge.count(address_rule)
            if not is_ours and unsure_bits == 0:  # one runt shifts every bit, so a damaged frame may still be ours
                self._refuse_address(frame, address_rule)
                return
        self._offer(frame)

    def end_last_low(self, frame: RatioFrame, rise: int) -> None:
        self._look_for_awaited_ack(frame, rise)
        ack = self.facts.ack
        if ack is not None and self.ack is AckState.GIVEN:
            self._judge_ack(frame, rise, ack)
        else:
            self.judge.check(self.last_low_rule, frame.end, rise, _HAD_ENDED)

    def end_by_shutdown(self, frame: RatioFrame, time: int) -> None:
        self._look_for_awaited_ack(frame, time)
        self.judge.check(self.last_low_rule, frame.end, time, "EN stayed low, and the chip shut down.")

    def cut_last_low(self, frame: RatioFrame, time: int) -> None:
        may_be_ack = self.bits.check_cut_low(self.last_low_rule, frame.end, time)
        if self.ack is not AckState.AWAITED:
            return
        if may_be_ack:
            self.owner.assume_cut(time, "CODE")
            frame.distrust(Trust.CUT)
            self.on_frame(frame)
        else:
            self._refuse(frame)

    def is_code_at_risk(self) -> bool:
        """Whether a frame that is not read may have changed the code."""
        if self.owner.power == OFF:
            return False
        return self.selection.takes_frames() or self.selection.mode is DimmingMode.AMBIGUOUS

    def lose(self, frame: RatioFrame, trust: Trust, time: int) -> None:
        if self.is_code_at_risk():
            frame.lose(trust, time)
            self.on_frame(frame)

    # The bits and the address.

    def _judge_bits(self, frame: RatioFrame, has_glitches: bool) -> int:
        """Returns a mask of those that may be misread. Glitches have their own finding, so then none is judged."""
        if has_glitches:
            frame.distrust(Trust.DAMAGED, "ringing leaves doubt")
            return _EVERY_BIT
        unsure_bits = self.bits.judge_bits(frame)
        if unsure_bits:
            frame.distrust(Trust.DAMAGED, "the frame's timing leaves doubt")
        return unsure_bits

    def _refuse_address(self, frame: RatioFrame, rule: Rule) -> None:
        layout = self.layout
        address = layout.address_of(frame.word)
        wanted = layout.address
        if wanted is not None and address != wanted:
            cause = f"the frame is addressed to 0x{address:02X}, not 0x{wanted:02X}"
            mistake = if_misaddressed(frame.word, wanted, layout)
            self.judge.fail(rule, frame.start, frame.end, cause, _IGNORED + mistake.hint, remedy=mistake.remedy)
        else:
            cause = f"the frame 0x{frame.word:02X} has other fixed bits than this chip's 0x{layout.fixed_value:02X}"
            self.judge.fail(rule, frame.start, frame.end, cause, _IGNORED)

    def _judge_reserved_bits(self, frame: RatioFrame) -> None:
        rule = self.facts.reserved
        if rule is None:
            return
        self.judge.count(rule)
        reserved = frame.word & self.layout.reserved
        if reserved:
            bits = ", ".join([f"D{bit}" for bit in range(self.layout.data_bits) if reserved >> bit & 1])
            effect = "The code is taken to apply even so."
            self.judge.fail(rule, frame.start, frame.end, f"the frame sets {bits}", effect)

    # The mode.

    def _offer(self, frame: RatioFrame) -> None:
        self.judge.count(self.facts.mode)
        if self.owner.power == OFF:
            self._refuse(frame)
        elif self.selection.takes_frames():
            self._accept(frame)
        elif self.facts.ack is not None and frame.word & self.layout.ack_request and not self.is_host_only:
            self.ack = AckState.AWAITED
        else:
            self._refuse(frame)

    def _accept(self, frame: RatioFrame) -> None:
        if frame.trust is not Trust.WHOLE:
            self.on_frame(frame)
            return
        if self.selection.mode is not DimmingMode.DIGITAL:
            self.selection.assume_digital(frame.start, frame.end)
        self._judge_reserved_bits(frame)
        self.on_frame(frame)
        if frame.word & self.layout.ack_request and self.owner.power != OFF:  # the new code may trip a protection
            self._give_ack(frame)

    def _refuse(self, frame: RatioFrame) -> None:
        selection = self.selection
        rule = self.facts.mode
        self.ack = AckState.NONE
        if selection.mode is DimmingMode.AMBIGUOUS:  # the detection has the finding
            frame.distrust(Trust.DAMAGED, "the mode is unknown")
            self.on_frame(frame)
        elif self.owner.power == OFF:
            self.judge.fail(rule, frame.start, frame.end, "a frame came while the chip was off", _IGNORED)
        else:
            cause = f"a frame came while the chip was in PWM mode, since {selection.why_not_digital()}"
            self.judge.fail(rule, frame.start, frame.end, cause, _IGNORED)
            self.judge.explain(rule, _IGNORED, selection.remedy())

    def _prove_digital_mode(self, frame: RatioFrame) -> None:
        selection = self.selection
        self.ack = AckState.NONE
        if selection.mode is not DimmingMode.AMBIGUOUS and not selection.is_assumed:
            cause = f"the chip ACKed a frame, though it should be in PWM mode, since {selection.why_not_digital()}"
            self.judge.fail(self.facts.mode, frame.start, frame.end, cause, "Another part may ignore it.", WARNING)
        selection.see_ack(frame.start, frame.end)
        self._accept(frame)

    # The ACK.

    def cancel_ack(self) -> None:
        self.pull.cancel()
        self.owner.pulls_low = 0

    def _rule_for_last_low(self, bits_that_may_be_set: int) -> Rule | None:
        """An ACK makes that low longer."""
        if not bits_that_may_be_set & self.layout.ack_request:
            return self.facts.end
        ack = self.facts.ack
        return None if ack is None else ack.rule

    def _give_ack(self, frame: RatioFrame) -> None:
        ack = self.facts.ack
        if ack is None:
            return
        self.ack = AckState.GIVEN
        # A frame may be found only after its last low, and then it is too late to pull.
        if not self.selection.is_en_high and frame.last_edge() == frame.end:
            self.pull.set(frame.end + int(self.settings.at_corner(ack.delay)))

    def _toggle_pull(self, time: int) -> None:
        ack = self.facts.ack
        self.owner.pulls_low ^= EN
        if self.owner.pulls_low and ack is not None:
            self.pull.set(time + int(self.settings.at_corner(ack.length)))

    def _look_for_awaited_ack(self, frame: RatioFrame, end: int) -> None:
        ack = self.facts.ack
        if ack is None or self.ack is not AckState.AWAITED:
            return
        if _shows_ack(frame, end) and end - frame.end < self.judge.over(ack.rule.max_ps or 0):
            self._prove_digital_mode(frame)
        else:
            self._refuse(frame)

    def _judge_ack(self, frame: RatioFrame, rise: int, ack: AckFacts) -> None:
        fall = frame.end
        if self.is_host_only:
            length = int(self.settings.at_corner(ack.length))
            self.owner.note("ack", fall, fall + length, "ACK, as emulated", "ACK")
            return
        if not self.judge.check(ack.rule, fall, rise, _HAD_ENDED):
            return
        if _shows_ack(frame, rise):
            self.owner.note("ack", fall, rise, "ACK", "ACK")
        else:
            cause = f"the frame asks for an ACK, but EN rose after {format_time(rise - fall)}"
            effect = "No ACK is visible; a push-pull host would hide it."
            self.judge.fail(ack.rule, fall, rise, cause, effect, WARNING)


def _shows_ack(frame: RatioFrame, rise: int) -> bool:
    """Whether the last low is too long to be the host's own, which is about as long as a bit's."""
    longest_low = max([bit.low() for bit in frame.bits()])
    return rise - frame.end >= min(_CERTAIN_ACK, 2 * longest_low)
