"""What the chip makes of a frame that has all its bits: its address, the mode, the ACK and the last low."""

from collections.abc import Callable
from typing import Final

from ...core.clock import Timer
from ...core.context import OFF, Context
from ...core.facts import WARNING, Rule
from ...core.link import Trust
from ...core.units import US, format_time
from .bits import BitJudge
from .causes import if_misaddressed
from .facts import AckFacts, RatioFacts
from .frame import Frame
from .layout import reversed_bits
from .mode import Mode, ModeSelection

EN: Final = 1
HAD_ENDED: Final = "The frame had ended by then."
_IGNORED: Final = "The frame was ignored."
_CERTAIN_ACK: Final = 360 * US  # no host's own low is longer


class Receiver:
    def __init__(
        self, owner: Context, facts: RatioFacts, selection: ModeSelection, on_frame: Callable[[Frame], None]
    ) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.facts = facts
        self.layout = facts.layout
        self.selection = selection
        self.on_frame = on_frame
        self.bits = BitJudge(owner, facts)
        self.pull = Timer(owner.clock, self._toggle_pull)
        # Of the latest frame:
        self.may_ask_for_ack = False
        self.is_acked = False
        self.awaits_ack = False  # to tell whether the chip took it

    def receive(self, frame: Frame, is_damaged: bool) -> None:
        """At its last falling edge."""
        layout, judge, rule = self.layout, self.judge, self.facts.address
        word = frame.word = frame.read()
        frame.end = frame.bits()[-1].end
        doubtful = -1 if is_damaged else self.bits.doubtful_bits(frame)
        if doubtful:
            frame.trust = Trust.DAMAGED
            frame.doubt = "ringing leaves doubt" if is_damaged else "the frame's timing leaves doubt"
        self.may_ask_for_ack = bool((word | doubtful) & layout.ack_request)
        self.is_acked = self.awaits_ack = False
        judge.holds(self.facts.frame, True)
        is_ours = not (word ^ layout.fixed_value) & layout.fixed
        if is_ours or self._is_reversed(word):
            self.owner.recognise(frame.start, frame.end, str(word), not doubtful or is_damaged)
        if self.owner.detail:
            self.bits.show_bits(frame)
            self.bits.show_fields(frame)
        is_on = self.owner.power != OFF
        if rule is not None and not judge.holds(rule, is_ours or doubtful != 0):  # a runt shifts every bit
            self._refuse_address(frame, rule)
        elif judge.holds(self.facts.mode, is_on and self.selection.takes_frames()):
            self._accept(frame)
        elif is_on and self.facts.ack is not None and word & layout.ack_request and not self.owner.capture.host_only:
            self.awaits_ack = True
        else:
            self._refuse(frame)

    def end_last_low(self, frame: Frame, end: int, effect: str = HAD_ENDED) -> None:
        ack = self.facts.ack
        if ack is not None and self.awaits_ack:
            if self._shows_ack(frame, end) and end - frame.end < self.judge.over(ack.rule.max_ps or 0):
                self._prove_digital_mode(frame)
            else:
                self._refuse(frame)
        if ack is not None and self.is_acked and effect == HAD_ENDED:
            self._judge_ack(frame, end, ack)
        else:
            self.judge.check(self._last_low_rule(), frame.end, end, effect)

    def cut_last_low(self, frame: Frame, time: int) -> None:
        is_too_long = self.bits.judge_cut_low(self._last_low_rule(), frame.end, time)
        if self.awaits_ack and is_too_long:
            self._refuse(frame)
        elif self.awaits_ack:
            self.owner.assume_cut(time, "CODE")
            frame.trust, frame.doubt = Trust.CUT, ""
            self.on_frame(frame)

    def is_at_risk(self) -> bool:
        """Whether a frame that is not read may have changed the code."""
        return self.owner.power != OFF and (self.selection.takes_frames() or self.selection.mode is Mode.DOUBTFUL)

    def lose(self, frame: Frame, trust: Trust, time: int) -> None:
        if self.is_at_risk():
            frame.trust, frame.doubt, frame.end = trust, "", time
            self.on_frame(frame)

    def cancel_ack(self) -> None:
        self.pull.cancel()
        self.owner.pulls_low = 0

    def _last_low_rule(self) -> Rule | None:
        ack = self.facts.ack
        if self.may_ask_for_ack:
            return None if ack is None else ack.rule
        return self.facts.end

    def _is_reversed(self, word: int) -> bool:
        """The address, or the whole frame, was sent in the other bit order."""
        layout = self.layout
        whole = reversed_bits(word, layout.bits) >> layout.data_bits if layout.is_lsb_first else -1
        return layout.address is not None and layout.address in (whole, reversed_bits(word >> layout.data_bits, 8))

    def _refuse_address(self, frame: Frame, rule: Rule) -> None:
        layout = self.layout
        hint = ""
        remedy = ""
        address, wanted = frame.word >> layout.data_bits, layout.address
        if wanted is not None and address != wanted:
            cause = f"the frame is addressed to 0x{address:02X}, not 0x{wanted:02X}"
            if self._is_reversed(frame.word):
                sent, taken = ("MSB", "LSB") if layout.is_lsb_first else ("LSB", "MSB")
                hint = f" It would be right {sent} first, but the chip takes the {taken} first."
            else:
                hint, remedy = if_misaddressed(frame.word, layout)
        else:
            cause = f"the frame 0x{frame.word:02X} has other fixed bits than this chip's 0x{layout.fixed_value:02X}"
        self.judge.fail(rule, frame.start, frame.end, cause, _IGNORED + hint, remedy=remedy)

    def _refuse(self, frame: Frame) -> None:
        selection, rule = self.selection, self.facts.mode
        self.awaits_ack = False
        if selection.mode is Mode.DOUBTFUL:
            frame.trust, frame.doubt = Trust.DAMAGED, "the mode is unknown"
            self.on_frame(frame)
        elif self.owner.power == OFF:
            self.judge.fail(rule, frame.start, frame.end, "a frame came while the chip was off", _IGNORED)
        else:
            cause = f"a frame came while the chip was in PWM mode, since {selection.why_not_digital()}"
            self.judge.fail(rule, frame.start, frame.end, cause, _IGNORED)
            self.judge.explain(rule, _IGNORED, selection.waking.remedy)

    def _accept(self, frame: Frame) -> None:
        ack, selection, is_whole = self.facts.ack, self.selection, frame.trust is Trust.WHOLE
        if is_whole and selection.mode is not Mode.DIGITAL:
            selection.assume(Mode.DIGITAL, frame.start, frame.end)
        if is_whole:
            self._judge_reserved_bits(frame)
        self.on_frame(frame)
        if is_whole and ack is not None and frame.word & self.layout.ack_request and self.owner.power != OFF:
            self.is_acked = True
            if not selection.is_high and frame.edges[-1] == frame.end:
                self.pull.set(frame.end + int(self.owner.settings.at_corner(ack.delay)))

    def _judge_reserved_bits(self, frame: Frame) -> None:
        rule, reserved = self.facts.reserved, frame.word & self.layout.reserved
        if rule is not None and not self.judge.holds(rule, not reserved):
            bits = ", ".join([f"D{bit}" for bit in range(self.layout.data_bits) if reserved >> bit & 1])
            self.judge.fail(
                rule, frame.start, frame.end, f"the frame sets {bits}", "The code is taken to apply even so."
            )

    def _prove_digital_mode(self, frame: Frame) -> None:
        selection, self.awaits_ack = self.selection, False
        if selection.mode is not Mode.DOUBTFUL and not selection.is_assumed:
            cause = f"the chip ACKed a frame, though it should be in PWM mode, since {selection.why_not_digital()}"
            self.judge.fail(self.facts.mode, frame.start, frame.end, cause, "Another part may ignore it.", WARNING)
        self.owner.assume("The chip ACKs a frame, which proves that it is in digital mode.")
        selection.select(Mode.DIGITAL, frame.start, frame.end, ": the chip ACKed")
        self._accept(frame)

    def _shows_ack(self, frame: Frame, rise: int) -> bool:
        return rise - frame.end >= min(_CERTAIN_ACK, 2 * max([bit.rise - bit.fall for bit in frame.bits()]))

    def _judge_ack(self, frame: Frame, rise: int, ack: AckFacts) -> None:
        owner, fall = self.owner, frame.end
        if owner.capture.host_only:
            owner.note("ack", fall, fall + int(owner.settings.at_corner(ack.length)), "ACK, as emulated", "ACK")
        elif self.judge.check(ack.rule, fall, rise, HAD_ENDED):
            if self._shows_ack(frame, rise):
                owner.note("ack", fall, rise, "ACK", "ACK")
            else:
                cause = f"the frame asks for an ACK, but EN rose after {format_time(rise - fall)}"
                effect = "No ACK is visible; a push-pull host would hide it."
                self.judge.fail(ack.rule, fall, rise, cause, effect, WARNING)

    def _toggle_pull(self, time: int) -> None:
        ack = self.facts.ack
        self.owner.pulls_low ^= EN
        if self.owner.pulls_low and ack is not None:
            self.pull.set(time + int(self.owner.settings.at_corner(ack.length)))
