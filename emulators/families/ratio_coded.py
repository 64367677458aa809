"""Ratio-coded frames (EasyScale, ExpressWire), on a pin that dims by PWM instead unless frames were selected.

    no frame --EN falls--> BITS --the last byte's last fall--> COMPLETE --EN rises--> no frame
                           BITS --the address's low ends--> PAUSED, for any time --EN falls--> BITS
                           BITS --a long high, or a shutdown--> no frame, and a `frame` error
                           BITS --far more pulses than a frame has--> TRAIN --a long high--> no frame

`ratio_mode.py` has the modes. Outside digital mode, edges are held until it is clear whether they are a frame; the
others go on to the dimming gate. Where the first bit may be missing, a frame is read back from its end.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.clock import Timer
from ..core.facts import WARNING, Rule
from ..core.sampling import SAMPLING
from ..core.units import MS, NEVER, format_time, plural
from ..led.driver import OFF
from ..led.opening import LowFacts
from ..led.ratio_bits import HAD_ENDED, Acknowledge, BitJudge
from ..led.ratio_frame import Frame, is_one, may_blur, reversed_bits
from ..pwm.rules import LEAST_PERIODS, LONGEST_GAP, PwmRules
from ..pwm.stray import StrayFacts, StrayPwm
from .byte_frame import (
    LOWS_A_BYTE,
    begins_with_address,
    changes_of_value,
    holds_address,
    is_between_bytes,
    last_lows,
    lows,
    weight,
)
from .member_driver import EN, MemberDriver
from .ratio_facts import STRAY, USUAL_LONGEST_PHASE, RatioFacts
from .ratio_mode import Mode, ModeSelection

if TYPE_CHECKING:
    from ..core.facts import Chip
    from ..core.settings import Setup
    from .board import Board

_MOST_HELD_LOWS: Final = 4 * LOWS_A_BYTE + 4
_LONGEST_STALL: Final = 20 * MS  # pulses within this of a broken frame are the rest of it
_IGNORED: Final = "The frame was ignored."


class RatioCoded(MemberDriver):
    def __init__(self, chip: Chip, board: Board, facts: RatioFacts, setup: Setup) -> None:
        off_after, detection = facts.off.min_ps or 0, facts.detection
        longest_low = (detection.window.max_ps or 0) - (detection.delay.min_ps or 0)
        super().__init__(chip, board, setup, LowFacts(EN, longest_pulse_ps=longest_low))
        judge = self.judge
        self.facts = facts
        self.layout = facts.layout
        self.register = facts.register
        self.frame_lows = LOWS_A_BYTE * facts.layout.size
        self.rest = facts.longest_high_ps or USUAL_LONGEST_PHASE
        low_of_0 = facts.bits.low_of_0
        self.longest_first_low = min(2 * ((None if low_of_0 is None else low_of_0.max_ps) or off_after), off_after // 2)
        self.selection = ModeSelection(self, detection)
        self.bits = BitJudge(judge, facts.bits, is_lenient=chip.evidence == "driver")
        self.ack = None if facts.ack is None else Acknowledge(self, EN, facts.ack)
        self.gate = self.light.gate("EN", PwmRules(judge, facts.frequency))
        effect = "Frames were selected, so the chip takes its lows as bits, and CODE is unknown."
        stray = StrayFacts(STRAY, "EN carries PWM", effect, self.rest, self.frame_lows, slow_ps=off_after)
        self.stray_pwm = StrayPwm(stray, judge)
        self.shutdown = self.low_shutdown(off_after, self._power_down)
        self.long_high = Timer(self.clock, self._high_lasted)
        self.frame: Frame | None = None
        self.is_train = False  # the edges since the last long high are PWM
        self.is_paused = False
        self.gate_is_high = False
        self.met_at = 0
        self.fell = NEVER
        self.rose = -NEVER
        self.next_is_aligned = False  # a frame may follow with no long high before it
        self.missing_lows = 0  # of a frame that broke off
        self.broke_off_at = -NEVER
        self.stray_lows = 0  # in a row, each of which is no part of a frame
        self.is_at_zero = False  # the last good frame since waking set code 0

    def currents(self, time: int) -> tuple[float | None, ...]:
        mode = self.selection.mode
        if mode == Mode.PWM and self.table_ma:
            return self.each_led(time, max(self.table_ma))
        return self.each_led(time, self.milliamps(self.registers.get(self.register)) if self._is_digital() else None)

    def dimmed(self) -> tuple[bool, ...]:
        return (self.selection.mode == Mode.PWM,) * len(self.chip.leds)

    def command_began(self) -> int:
        frame = self.frame
        return NEVER if frame is None or self.is_paused else frame.start

    def on_begin(self, time: int, fresh: bool) -> None:
        self.selection.forget()
        self._drop_frame()
        self.met_at, self.fell, self.rose, self.next_is_aligned = time, NEVER, -NEVER, fresh
        self.stray_lows, self.is_at_zero = 0, self.registers.get(self.register) == 0 and not fresh
        self.stray_pwm.restart()
        self.gate_is_high = bool(self.levels)
        self.gate.begin(time, self.gate_is_high)
        self.shutdown.begin(time, self.power != OFF and not self.levels)
        if fresh and self.power != OFF:
            self.selection.wake(time, was_captured=False)

    def on_shutdown(self, time: int) -> None:
        self.selection.forget()
        self._drop_frame()
        self.is_at_zero, self.missing_lows = False, 0
        if self.facts.code_after_shutdown == "reset":
            self.registers.reset()
        elif not self.facts.code_after_shutdown:
            self.registers.forget()

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if not self.levels:
            self._fall(time)
            self.fell = time
            return
        if self.fell != NEVER and self.power != OFF and time - self.fell + self.judge.slack <= self.shutdown.after:
            self.shutdown.cancel()
        else:
            self.shutdown.rise(time, self.judge.meter(self.facts.off), "")
        if self.power == OFF:
            self._wake(time)
        else:
            self._rise(time)
        self.rose = time

    def on_finish(self, time: int, rests: bool) -> None:
        frame = self.frame
        if frame is None or (frame.is_complete and not frame.awaits_ack):
            return
        if self.is_paused and time - self.rose > _LONGEST_STALL:
            self.judge.fail(self.facts.frame, frame.start, self.rose, "no data followed an address", "", WARNING)
        elif self.selection.mode == Mode.PWM and not frame.is_complete:
            self._dim_by(frame)
        elif frame.count() or self.levels:
            self.cut_short(time, self.register)

    def _is_digital(self) -> bool:
        return self.selection.mode == Mode.DIGITAL

    def _drop_frame(self) -> None:
        self.frame, self.is_train, self.is_paused = None, False, False
        self.long_high.cancel()
        if self.ack is not None:
            self.ack.cancel()

    # Waking and shutdown.

    def _wake(self, time: int) -> None:
        self.wake(time)
        self.selection.wake(time, was_captured=True)
        self.next_is_aligned = True
        self._to_gate(time, True)

    def _power_down(self, time: int) -> None:
        frame, self.frame = self.frame, None
        if frame is not None and frame.is_complete:
            if frame.awaits_ack:
                self._refuse(frame)
            self._judge_last_low(frame, time, "EN stayed low, and the chip shut down.")
        elif frame is not None and frame.count():
            frame.edges.pop()
            self._end_burst(frame, "a shutdown")
        self._to_gate(self.met_at if self.fell == NEVER else self.fell, False)
        self.shut_down(time, f"EN low for {format_time(self.shutdown.after)}")

    # Edges.

    def _fall(self, time: int) -> None:
        frame, self.is_paused = self.frame, False
        self.long_high.cancel()
        if self.power == OFF:
            self._to_gate(time, False)
            return
        self.shutdown.fall(time)
        self.stray_pwm.fall(time)
        if self.is_train:
            self._to_gate(time, False)
        elif frame is None:
            self.frame = Frame(time, self.rose if self.rose != self.selection.woke else -NEVER, self._is_aligned(time))
        else:
            frame.edges.append(time)
            if lows(frame) == self.frame_lows and frame.is_aligned:
                self._look_for_frame(frame)

    def _is_aligned(self, fall: int) -> bool:
        if self.missing_lows and fall - self.broke_off_at < _LONGEST_STALL:
            return False
        return self.next_is_aligned or fall - max(self.rose, self.met_at) >= self.rest + self.judge.slack

    def _rise(self, time: int) -> None:
        frame, selection = self.frame, self.selection
        if self.fell == NEVER:  # the capture began inside this low
            self._to_gate(time, True)
            return
        if selection.see_low(self.fell, time):
            self._detected(time)
            return
        if selection.mode == Mode.DIGITAL and self.stray_pwm.rise(time):
            self._lose_code(time, "PWM was taken for frames")
        if self.is_train:
            self._to_gate(time, True)
        elif frame is not None:
            frame.edges.append(time)
            if frame.is_complete:
                self._end_frame(frame)
                return
            if frame.count() == 0 and self._is_digital() and time - self.fell > self.longest_first_low:
                self._judge_lone_low(frame)  # a shutdown that was too short, after which the detection may follow
                self.frame, self.missing_lows, self.broke_off_at = None, 1, time
            elif frame.count() == 0 and self._may_be_detection(time):
                frame.is_aligned = False
                self.doubt_startup(time, self.soft_start)
            elif lows(frame) > _MOST_HELD_LOWS:
                self._overflow(frame)
        self.long_high.set(time + self._longest_high() + self.judge.slack)

    def _longest_high(self) -> int:
        """With no known limit, only a high that no bit is likely to have ends a frame."""
        frame = self.frame
        if self.facts.longest_high_ps is None and self.selection.mode == Mode.DIGITAL and frame is not None:
            return self.shutdown.after if frame.is_aligned else self.rest
        return self.rest

    def _detected(self, time: int) -> None:
        self._drop_frame()
        self._to_gate(time, True)
        self.gate.interrupt(time)
        self.gate.limits.restart()
        self.stray_pwm.restart()
        self.next_is_aligned = True
        self.refresh(time, "the mode was selected")
        self.judge.flush()

    def _may_be_detection(self, rise: int) -> bool:
        """Of a chip that woke just before the capture."""
        selection = self.selection
        is_early = self.fell - self.met_at < 2 * selection.window
        return selection.mode == Mode.UNKNOWN and is_early and rise - self.fell + self.judge.slack > selection.low

    def _high_lasted(self, time: int) -> None:
        frame = self.frame
        self.is_train = False
        if frame is not None and self._ends_in_an_address(frame):
            self._pass_over(frame)
            frame = self.frame = last_lows(frame, LOWS_A_BYTE)
        if frame is not None and self._awaits_data(frame):
            frame.is_aligned = self.is_paused = True
        elif frame is not None:
            self.frame = None
            self._end_burst(frame, f"a high of over {format_time(time - self.rose - self.judge.slack)}")
            if self.selection.mode != Mode.PWM:
                self.judge.flush()

    def _ends_in_an_address(self, frame: Frame) -> bool:
        """After pulses that were no frame."""
        count = lows(frame)
        if count <= LOWS_A_BYTE or (
            count >= self.frame_lows - 1 and self._has_address(last_lows(frame, self.frame_lows))
        ):
            return False
        return self._has_address(last_lows(frame, LOWS_A_BYTE))

    def _awaits_data(self, frame: Frame) -> bool:
        if lows(frame) % LOWS_A_BYTE or lows(frame) >= self.frame_lows:
            return False
        return self._has_address(frame) or (self.layout.address is None and self._is_digital() and frame.is_aligned)

    def _has_address(self, frame: Frame) -> bool:
        return begins_with_address(frame, self.layout.address, self.judge.resolution)

    # PWM.

    def _to_gate(self, time: int, is_high: bool) -> None:
        if is_high != self.gate_is_high:
            self.gate_is_high = is_high
            self.gate.edge(time)

    def _dim_by(self, frame: Frame) -> None:
        for index, time in enumerate(frame.edges):
            self._to_gate(time, index % 2 == 1)

    def _overflow(self, frame: Frame) -> None:
        if self._is_digital() or (self.selection.mode != Mode.PWM and self._is_like_bits(frame)):
            self._pass_over(frame)
            self.frame = last_lows(frame, self.frame_lows)
            self.frame.is_aligned = False
        else:
            self.frame, self.is_train = None, True
            self._take_as_pwm(frame)

    def _take_as_pwm(self, frame: Frame) -> None:
        self.stray_lows = lows(frame) + (self.stray_lows if frame.start - frame.rose <= LONGEST_GAP else 0)
        is_pwm = lows(frame) > self.frame_lows + 1 or (lows(frame) == 1 and self.stray_lows > LEAST_PERIODS)
        if self.selection.mode == Mode.UNKNOWN and is_pwm:
            self.selection.assume(Mode.PWM, frame.start, frame.edges[-1])
            self.refresh(frame.start, "the mode was found")
        self._dim_by(frame)

    # Frames.

    def _look_for_frame(self, frame: Frame) -> None:
        """It has just as many lows as a frame."""
        bits, is_open = frame.bits(), self.selection.mode == Mode.UNKNOWN and self.layout.address is None
        if frame.has_thin_phase(self.setup):
            frame.is_aligned = False
        elif self._is_address_again(frame):
            cause = "an address was followed by another, and not by its data"
            self.judge.fail(self.facts.frame, frame.start, bits[LOWS_A_BYTE - 1].rise, cause, "The first was ignored.")
            frame.align(LOWS_A_BYTE - 1)
        elif self._is_digital() or self._has_address(frame) or (is_open and changes_of_value(frame, 0) > 2):
            self._apply(frame)

    def _is_address_again(self, frame: Frame) -> bool:
        layout, bits = self.layout, frame.bits()
        if (
            layout.size != 2
            or layout.address is None
            or not (layout.address ^ layout.fixed_value) & layout.fixed & 0xFF
        ):
            return False
        pause = bits[LOWS_A_BYTE - 1]
        return pause.end - pause.rise > self.rest and holds_address(bits[LOWS_A_BYTE:], layout.address, 0)

    def _end_burst(self, frame: Frame, ended_by: str) -> None:
        """Pulses that gave no frame as they came."""
        mode, count, is_like_bits = self.selection.mode, lows(frame), self._is_like_bits(frame)
        if mode in (Mode.DIGITAL, Mode.UNKNOWN, Mode.DOUBTFUL) and self._is_blurred(frame, is_like_bits):
            self._pass_over(frame)
        elif self._ends_in_a_frame(frame, is_like_bits):
            if count > self.frame_lows + 1 and mode != Mode.PWM:
                self._pass_over(frame)
            tail = last_lows(frame, self.frame_lows)
            self._apply(tail)
            self._end_frame(tail)
        elif count <= self.missing_lows and frame.start - self.broke_off_at < _LONGEST_STALL:
            self.missing_lows -= count
        elif mode == Mode.DIGITAL and count == 1:
            self._judge_lone_low(frame)
        elif mode == Mode.DIGITAL or (mode == Mode.UNKNOWN and is_like_bits):
            self._judge_unfinished(frame, ended_by)
        elif mode == Mode.UNKNOWN and 1 < count <= self.frame_lows:
            self._pass_over(frame)
        elif not is_like_bits or count > self.frame_lows:
            self._take_as_pwm(frame)
        self.next_is_aligned = False

    def _is_like_bits(self, frame: Frame) -> bool:
        return changes_of_value(frame, self.judge.resolution) > (lows(frame) - 1) // LOWS_A_BYTE

    def _is_blurred(self, frame: Frame, is_like_bits: bool) -> bool:
        shortest = self.facts.bits.low_of_1
        may_miss = may_blur(self.setup) and self.judge.resolution > ((shortest.min_ps or 0) if shortest else 0)
        lacks_one = may_miss and is_like_bits and frame.is_aligned and lows(frame) == self.frame_lows - 1
        return lacks_one or frame.has_thin_phase(self.setup)

    def _ends_in_a_frame(self, frame: Frame, is_like_bits: bool) -> bool:
        count, whole = lows(frame), self.frame_lows
        if self.layout.address is None:
            if self.selection.mode == Mode.PWM or frame.is_aligned:
                return count == whole or (count % whole == 0 and is_like_bits)
            return count >= whole and (count <= whole + 1 or is_like_bits)
        if count < whole - 1 or (count < whole and (frame.is_aligned or self._is_digital())):
            return False
        return self._has_address(last_lows(frame, whole)) or (count == whole and is_like_bits)

    def _judge_bits(self, frame: Frame) -> None:
        facts, judge = self.facts, self.bits
        if frame.rose != -NEVER and not judge.phase_is_sound(facts.start, frame.rose, frame.start):
            frame.doubtful |= 1 << (8 * self.layout.size - 1)
        if frame.unseen_bits:
            frame.word = self.layout.fixed_value & 1 << (8 * self.layout.size - 1)
        for bit in frame.bits():
            if is_between_bytes(bit):
                is_sound = judge.phase_is_sound(facts.end, bit.fall, bit.rise)
                is_sound = judge.phase_is_sound(facts.start, bit.rise, bit.end) and is_sound
            else:
                is_sound = judge.is_sound(bit)
                if is_one(bit):
                    frame.word |= weight(bit, self.layout)
                if self.detail:
                    self.note("bit", bit.fall, bit.end, str(int(is_one(bit))), str(int(is_one(bit))))
            if not is_sound:
                frame.doubtful |= weight(bit, self.layout)

    def _apply(self, frame: Frame) -> None:
        self._judge_bits(frame)
        layout, mode, word = self.layout, self.selection.mode, frame.word
        frame.is_complete, frame.end = True, frame.bits()[-1].end
        self.judge.holds(self.facts.frame, True)
        self.missing_lows = self.stray_lows = 0
        self.gate.limits.restart()
        is_ours = bool(frame.doubtful) or not (word ^ layout.fixed_value) & layout.fixed  # a runt shifts every bit
        self.next_is_aligned = not frame.doubtful
        if not (word ^ layout.fixed_value) & layout.fixed:
            self.recognise(frame.start, frame.end, str(word), not frame.doubtful)
        if not frame.doubtful and word not in (0, (1 << 8 * layout.size) - 1):
            self.stray_pwm.command()
        if self.detail:
            self._show_fields(frame)
        address_rule = self.facts.address
        if address_rule is not None and not self.judge.holds(address_rule, is_ours):
            self._refuse_address(frame, address_rule)
        elif mode in (Mode.DIGITAL, Mode.UNKNOWN) or (mode == Mode.PWM and self.selection.is_assumed):
            self._accept(frame)
        elif self.ack is not None and word & layout.ack_request and not self.setup.host_only:
            frame.awaits_ack = True
        else:
            self._refuse(frame)

    def _show_fields(self, frame: Frame) -> None:
        layout, data_start = self.layout, frame.start
        if layout.address is not None:
            pause = next(bit for bit in frame.bits() if is_between_bytes(bit))
            address, data_start = frame.word >> 8 * (layout.size - 1), pause.end
            self.note("field", frame.start, pause.fall, f"address 0x{address:02X}", f"{address:02X}")
        code = layout.code_of(frame.word)
        asks = ", ACK requested" if frame.word & layout.ack_request else ""
        self.note("field", data_start, frame.end, f"code {code}{asks}", str(code))

    def _refuse_address(self, frame: Frame, rule: Rule) -> None:
        layout, hint = self.layout, ""
        address, wanted = frame.word >> 8 * (layout.size - 1), layout.address
        if wanted is not None and address != wanted:
            cause = f"the frame is addressed to 0x{address:02X}, not 0x{wanted:02X}"
            if reversed_bits(address, 8) == wanted:
                hint = " It would be right LSB first, but the chip takes the MSB first."
        else:
            cause = f"the frame 0x{frame.word:02X} has other fixed bits than this chip's 0x{layout.fixed_value:02X}"
        self.judge.fail(rule, frame.start, frame.end, cause, _IGNORED + hint)

    def _refuse(self, frame: Frame) -> None:
        selection = self.selection
        if selection.mode == Mode.DOUBTFUL:
            self.registers.forget()
            meant = f"meant as {self.layout.code_of(frame.word)}, but the mode is unknown"
            self.announce_write(frame.start, frame.end, self.register, meant)
            return
        self.judge.holds(self.facts.mode, False)
        cause = f"a frame came while the chip was in PWM mode, since {selection.why_not_digital}"
        self.judge.fail(self.facts.mode, frame.start, frame.end, cause, _IGNORED)

    def _accept(self, frame: Frame) -> None:
        start, end, code, rule = frame.start, frame.end, self.layout.code_of(frame.word), self.facts.from_zero
        self.judge.holds(self.facts.mode, True)
        if frame.doubtful:
            self.registers.forget()
            self.announce_write(start, end, self.register, f"meant as {code}, but the frame's timing leaves doubt")
            return
        if self.selection.mode != Mode.DIGITAL:
            self.selection.assume(Mode.DIGITAL, start, end)
        if rule is not None and not self.judge.holds(rule, not self.is_at_zero or code == 0):
            effect = "Some parts skip their soft start there, and the overshoot can destroy them."
            self.judge.fail(rule, start, end, f"a frame raised the code from 0 to {code}", effect)
        self.is_at_zero = code == 0
        self.registers.set(self.register, code)
        self.announce_write(start, end, self.register, self.meaning(code))
        if self.ack is not None and frame.word & self.layout.ack_request and self.power != OFF:
            self.ack.give(frame)

    def _end_frame(self, frame: Frame) -> None:
        ack, selection = self.ack, self.selection
        if frame.awaits_ack and ack is not None and ack.is_on_the_wire(frame):
            if selection.mode != Mode.DOUBTFUL:
                cause = f"the chip ACKed a frame, though it should be in PWM mode, since {selection.why_not_digital}"
                self.judge.fail(self.facts.mode, frame.start, frame.end, cause, "Another part may ignore it.", WARNING)
            self.assume("The chip ACKs a frame, which proves that it is in digital mode.")
            selection.select(Mode.DIGITAL, frame.start, frame.end)
            self._accept(frame)
        elif frame.awaits_ack:
            self._refuse(frame)
        if frame.acknowledged and ack is not None:
            ack.judge_last_low(frame)
        else:
            self._judge_last_low(frame, frame.edges[-1], HAD_ENDED)
        self.frame = None
        if frame.word not in (0, (1 << 8 * self.layout.size) - 1):  # those of PWM are one fault
            self.judge.flush()

    def _judge_last_low(self, frame: Frame, end: int, effect: str) -> None:
        rule, ack = self.facts.end, self.facts.ack
        if (frame.word | frame.doubtful) & self.layout.ack_request:
            rule = None if ack is None else ack.rule
        if rule is not None:
            self.judge.check(rule, frame.end, end, effect)

    # Pulses that are no frame.

    def _judge_lone_low(self, frame: Frame) -> None:
        fall, rise = frame.edges
        self.judge.check(self.facts.off, fall, rise, "That is too short to shut the chip down for certain.")
        if rise - fall < self.rest + self.judge.slack:
            cause = "EN had a lone low pulse, which is no frame"
            self.judge.fail(self.facts.frame, fall, rise, cause, "It is taken to be ignored.", WARNING)

    def _judge_unfinished(self, frame: Frame, ended_by: str) -> None:
        count, end = lows(frame), frame.edges[-1]
        may_be_a_tail = not frame.is_aligned or (count % LOWS_A_BYTE == 0 and not self._has_address(frame))
        if self.selection.mode == Mode.UNKNOWN and may_be_a_tail and count < self.frame_lows:
            self._pass_over(frame)
            return
        cause, effect = "the pulses on EN do not end as a frame does", "CODE is unknown."
        if frame.is_aligned and count < self.frame_lows:
            self._judge_bits(frame)
            self.missing_lows, self.broke_off_at = self.frame_lows - count, end
            bits = plural(count - 1 - (count - 1) // LOWS_A_BYTE, "bit")
            cause, effect = (
                f"{ended_by} ended the frame after {bits} of {8 * self.layout.size}",
                "It is taken to be ignored.",
            )
        else:
            self._lose_code(end, "pulses gave no whole frame")
        self.judge.holds(self.facts.frame, False)
        self.judge.fail(self.facts.frame, frame.start, end, cause, effect)

    def _pass_over(self, frame: Frame) -> None:
        """The capture does not show these frames whole."""
        if self._is_blurred(frame, True):
            cause, effect = (
                "EN has phases too short for the samples to count",
                "Pulses may be missing, so CODE is unknown.",
            )
            self.judge.fail(SAMPLING, frame.start, frame.edges[-1], cause, effect)
            self.missing_lows, self.broke_off_at = max(self.frame_lows - lows(frame), 0), frame.edges[-1]
        else:
            self.assume("Some pulses seem to be part of a frame whose start is not seen, and are not decoded.")
        self._lose_code(frame.start, "a frame was only partly seen")

    def _lose_code(self, time: int, cause: str) -> None:
        self.registers.forget()
        if self.registers.has_news():
            self.refresh(time, cause)
