"""LV52207: two LED strings on a boost converter, dimmed by 24-bit frames on EN, by PWM, or by both.

The first low on EN after the start may select digital mode. Every other low belongs to a frame: a bit
runs from one falling edge to the next, and the 25th falling edge applies the frame.
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Final

from .clock import Timer
from .driver import OFF, LedDriver
from .facts import (
    UNDECIDED,
    WARNING,
    Chip,
    Pin,
    Register,
    Rule,
    Setting,
    Spread,
    exactly,
    frequency_rule,
    logic_rule,
    timeout_rule,
)
from .protection import PROTECTION_RULES, Protection, protection_settings
from .pump import PumpFacts
from .pwm_rules import PwmRules
from .ringing import GLITCH
from .sampling import SAMPLING
from .units import MS, NEVER, US, format_current, format_time, plural

if TYPE_CHECKING:
    from .settings import Setup

EN: Final = 1
PWM: Final = 2

_TIMING: Final = "Recommended EN PWM Timing"
_OPERATING: Final = "Recommended Operating Conditions"
STARTUP: Final = 5 * MS  # Tdel
EN_OFF: Final = 2500 * US  # Toffen
PWM_OFF: Final = 20 * MS  # Toffpwm
SELECT_WINDOW: Final = Spread(1 * MS, 1 * MS, 2200 * US)  # Tsel
DETECT_HIGH: Final = 100 * US
DETECT_LOW: Final = 260 * US
LONGEST_PHASE: Final = 360 * US
ACK_DELAY: Final = Spread(1 * US, 1 * US, 2 * US)  # Tackd and Tack have only a maximum
ACK_LENGTH: Final = Spread(500 * US, 500 * US, 512 * US)
LEAST_DUTY_PER_MILLE: Final = 9

TSEL: Final = Rule(
    "Tsel", "from the start to the end of Tw1", _TIMING, "the detection was done {} after the start", None, 1 * MS
)
TW0: Final = Rule(
    "Tw0", "the high that begins the detection", _TIMING, "the detection's high lasted {}", DETECT_HIGH, None, WARNING
)
TW1: Final = Rule(
    "Tw1", "the low that selects digital mode", _TIMING, "the detection's low lasted {}", DETECT_LOW, None, WARNING
)
TSTART: Final = Rule("Tstart", "the high before a frame", _TIMING, "EN was high for {} before a frame", 2 * US)
TH0: Final = Rule("Th0", "the high of a 0 bit", _TIMING, "the high of a 0 bit lasted {}", 2 * US, 180 * US)
TL0: Final = Rule("Tl0", "the low of a 0 bit", _TIMING, "the low of a 0 bit lasted {}", None, LONGEST_PHASE)
TH1: Final = Rule("Th1", "the high of a 1 bit", _TIMING, "the high of a 1 bit lasted {}", None, LONGEST_PHASE)
TL1: Final = Rule("Tl1", "the low of a 1 bit", _TIMING, "the low of a 1 bit lasted {}", 2 * US, 180 * US)
TEND: Final = Rule("Tend", "a frame's last low", _TIMING, "the frame's last low lasted {}", 2 * US, LONGEST_PHASE)
TACK: Final = Rule("Tack", "the last low with an ACK", _TIMING, "the low with the ACK lasted {}", None, 514 * US)
TOFFEN: Final = Rule(
    "Toffen", "a low on EN that shuts down", _TIMING, "EN was low for {}", EN_OFF,
    severity=WARNING, applies_above_ps=LONGEST_PHASE, limit_text="at most 360 µs, or at least 2.5 ms",
)  # fmt: skip
TOFFPWM: Final = timeout_rule("Toffpwm", "PWM was", _TIMING, PWM_OFF)
FPWM: Final = frequency_rule("Fpwm", "PWM frequency", _OPERATING, 300, 100_000)
DMINPWM: Final = Rule("Dminpwm", "a PWM high", _OPERATING, "a PWM high lasted {}", limit_text="at least 0.9%")
RATIO: Final = logic_rule("ratio", "a bit's longer phase is at least twice its shorter", _TIMING)
FRAME: Final = logic_rule("frame", "a frame has 24 bits", "1-Wire Programming")
ADDRESS: Final = logic_rule("address", "a frame is addressed to 0x8F", "Table 1")
MODE: Final = logic_rule("mode", "the chip is in digital mode when a frame comes", "Dimming Mode Selection")
RESERVED: Final = logic_rule("reserved", "D9 and D11 to D15 are 0", "Table 1", WARNING)
CODE_ZERO: Final = logic_rule("code", "the code is not 0", "Table 2", WARNING)

# Table 1.
FRAME_BITS: Final = 24
DEVICE_ADDRESS: Final = 0x8F
ACK_REQUEST: Final = 1 << 10
RESERVED_BITS: Final = 0xFA00
CODE: Final = Register("CODE", "brightness code", 255, 0, 255)
LEDS: Final = ("LEDO1", "LEDO2")

# Table 2, in mA at a full scale of 20 mA. It leaves out codes 11 to 245.
FIRST_CODES_MA: Final[tuple[float, ...]] = (0.0, 0.22, 0.30, 0.38, 0.47, 0.55, 0.63, 0.70, 0.78, 0.86, 0.94)
LAST_CODES_MA: Final[tuple[float, ...]] = (19.30, 19.38, 19.46, 19.54, 19.61, 19.69, 19.77, 19.84, 19.93, 20.0)
FULL_SCALE_VOLTS: Final = 2113 * 0.6  # LED Current Setting

# Electrical Characteristics, and the protection sections.
PROTECTION: Final = Protection(
    vin_range_v=(2.7, 5.5),
    uvlo_rising_v=exactly(2.2),
    uvlo_falling_v=exactly(2.2),
    tsd_c=None,
    tsd_hysteresis_c=0,
    restart_ps=0,
    pump=PumpFacts(),
    open_effect="It is dark, and the switching stops whenever the other LEDO pin reaches 4.5 V.",
    short_effect="A grounded channel is off; with both grounded the converter never starts.",
    leds_in_series=0,
    shuts_down_above_v=Spread(36, 37.5, 39),
    string_overhead_v=(exactly(0.2), Spread(4.2, 4.5, 5.0)),
)

CHIP: Final = Chip(
    id="lv52207",
    name="LV52207",
    summary="2-string boost driver with 1-wire and PWM dimming",
    pins=(Pin("EN", "enable and 1-wire input", aliases=("SWIRE",)), Pin("PWM", "PWM dimming", tied=1)),
    rules=(
        TSEL, TW0, TW1, TSTART, TH0, TL0, TH1, TL1, TEND, TACK, TOFFEN, TOFFPWM, FPWM, DMINPWM,
        RATIO, FRAME, ADDRESS, MODE, RESERVED, CODE_ZERO, GLITCH, SAMPLING, *PROTECTION_RULES,
    ),
    settings=(
        Setting("rt", "resistor on RT", "63.4k", "Ω", 1e3),
        Setting("series", "LEDs in each string", "5", "", 1, 30),
        Setting("tsd", "thermal shutdown, for which the datasheet has no figure", "150C", "°C", 0, 400),
        *protection_settings(LEDS, PROTECTION),
    ),
    registers=(CODE,),
    leds=LEDS,
    aliases=("LV52207AXA",),
    advised_rate_hz=10_000_000,
    samples_of_doubt=3,  # the ratio: a sample in the long phase, and one in the short one, doubled
    answers=True,
    accuracy="Io1: ±2%, specified at 20 mA",
)  # fmt: skip


def table_ma(code: int) -> float:
    first, last = len(FIRST_CODES_MA) - 1, 256 - len(LAST_CODES_MA)
    if code <= first:
        return FIRST_CODES_MA[code]
    if code >= last:
        return LAST_CODES_MA[code - last]
    return FIRST_CODES_MA[-1] + (LAST_CODES_MA[0] - FIRST_CODES_MA[-1]) * (code - first) / (last - first)


def _reversed_bits(value: int, width: int) -> int:
    return int(format(value, f"0{width}b")[::-1], 2)


class Mode(Enum):
    UNKNOWN = 1
    DETECTING = 2
    DIGITAL = 3
    PWM = 4


class Frame:
    def __init__(self, start: int) -> None:
        self.start = start
        self.bits = 0
        self.word = 0
        self.doubtful = 0  # a mask of the bits whose timing was broken
        self.longest_low = 0
        self.address_start = start
        self.acknowledged = False

    def last_low_rule(self) -> Rule:
        return TACK if self.word & ACK_REQUEST else TEND


class Lv52207(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(CHIP, setup, PROTECTION, enable_pins=EN)
        judge = self.judge
        self.gate = self.light.gate("PWM", PwmRules(judge, FPWM, DMINPWM, LEAST_DUTY_PER_MILLE))
        self.en_shutdown = self.low_shutdown(EN_OFF, self._en_timeout)
        self.pwm_shutdown = self.low_shutdown(PWM_OFF, self._pwm_timeout)
        self.pwm_low = judge.meter(TOFFPWM)
        self.detection = Timer(self.clock, self._detection_timeout)
        self.frame_gap = Timer(self.clock, self._frame_broke_off)
        self.ack = Timer(self.clock, self._toggle_ack)
        self.mode = Mode.UNKNOWN
        self.why_pwm_mode = ""
        self.started_at = 0
        self.pwm_fell = NEVER  # first after the start
        self.fell = NEVER
        self.rose = -NEVER
        self.frame: Frame | None = None
        self.missing_pulses = 0  # of a frame that broke off; they are the same fault if they come soon
        self.broke_off_at = 0
        self.unsure_until = -NEVER  # a frame that begins before this may have begun before the capture

    def currents(self, time: int) -> tuple[float | None, ...]:
        code = self.registers.get(CODE)
        return (None if code is None else self._milliamps(code),) * len(LEDS)

    def tolerance(self) -> tuple[float, float]:
        return 0.98, 1.02

    def on_begin(self, time: int, running: bool) -> None:
        self.mode, self.frame, self.fell, self.rose, self.pulls_low = Mode.UNKNOWN, None, NEVER, -NEVER, 0
        self.gate.begin(time, bool(self.levels & PWM))
        self.en_shutdown.begin(time, running and not self.levels & EN)
        self.pwm_shutdown.begin(time, running and not self.levels & PWM)
        if running:
            self.unsure_until = time + LONGEST_PHASE + 1

    def on_shutdown(self, time: int) -> None:
        self.registers.reset()
        self.mode, self.frame, self.pulls_low = Mode.UNKNOWN, None, 0
        for timer in (self.detection, self.frame_gap, self.ack):
            timer.cancel()

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        levels = self.levels
        if changed & PWM:
            self.gate.edge(time)
            if levels & PWM:
                self.pwm_shutdown.rise(time, self.pwm_low, "")
            else:
                self.pwm_shutdown.fall(time)
                self.pwm_fell = min(self.pwm_fell, time)
        if changed & EN and levels & EN:
            self.tripped = False
            self._en_rise(time)
        elif changed & EN:
            self._en_fall(time)
        if levels == EN | PWM and not self.started and self.power == OFF and not self.tripped:
            self.power_up(time, "EN and PWM are high", STARTUP)
            self.mode, self.started_at, self.pwm_fell, self.frame = Mode.DETECTING, time, NEVER, None
            self.detection.set(time + int(SELECT_WINDOW.max) - DETECT_LOW + self.judge.slack)

    def on_finish(self, time: int, rests: bool) -> None:
        frame = self.frame
        if frame is None or self.power == OFF:
            return
        if frame.bits == FRAME_BITS:
            rule = frame.last_low_rule()
            if time - self.fell >= self.judge.meter(rule).maximum + self.judge.slack:
                self.judge.check(rule, self.fell, time, "It was still low when the capture ended.")
        elif frame.bits == 0 and self.levels & EN and self.rose - self.fell > LONGEST_PHASE:
            self._frame_broke_off(time)
        elif (frame.bits or self.levels & EN) and self.mode in (Mode.DIGITAL, Mode.UNKNOWN):
            self.cut_short(time, CODE)

    # Shutdown.

    def _en_timeout(self, time: int) -> None:
        frame = self.frame
        if frame is not None and frame.bits == FRAME_BITS:
            effect = "EN stayed low, and the chip shut down."
            self.judge.check(frame.last_low_rule(), self.fell, time, effect)
        elif frame is not None and frame.bits:
            self._report_short_frame(frame, self.fell, "a shutdown")
        self.frame = None
        self.shut_down(time, "EN low for 2.5 ms")

    def _pwm_timeout(self, time: int) -> None:
        self.shut_down(time, "PWM low for 20 ms")

    # EN.

    def _en_fall(self, time: int) -> None:
        self.frame_gap.cancel()
        self.detection.cancel()
        self.en_shutdown.fall(time)
        frame = self.frame
        if frame is not None:
            self._bit(frame, self.fell, self.rose, time)
        else:
            self.frame = Frame(time)
            if self.rose != -NEVER and self.mode != Mode.DETECTING:
                effect = "The frame may be misread, so CODE is unknown."
                self.frame.doubtful = int(not self.judge.check(TSTART, self.rose, time, effect))
        self.fell = time

    def _en_rise(self, time: int) -> None:
        frame, fell = self.frame, self.fell
        self.rose = time
        if frame is None or (frame.bits == 0 and time - fell + self.judge.slack > EN_OFF):
            self.en_shutdown.rise(time, self.judge.meter(TOFFEN), "")
            self.frame = None
            return
        self.en_shutdown.cancel()
        if self.mode == Mode.DETECTING and self._detect(fell, time):
            self.frame = None
            self.judge.flush()
        elif frame.bits == FRAME_BITS:
            self._end_frame(frame, fell, time)
        else:
            self.frame_gap.set(time + LONGEST_PHASE + self.judge.slack)

    # Mode detection.

    def _detect(self, fall: int, rise: int) -> bool:
        """Judge the first low after the start. False if it is too short to be meant as the detection."""
        judge, start = self.judge, self.started_at
        high, low, done = fall - start, rise - fall, fall + DETECT_LOW
        missed = "The chip is in PWM mode."
        if low < DETECT_LOW // 2:
            self._select_pwm_mode(rise, f"EN's first low lasted {format_time(low)}, and Tw1 needs 260 µs")
            return False
        if high < DETECT_HIGH // 2 or not judge.check(TW0, start, fall, missed):
            self._select_pwm_mode(rise, f"EN's first high lasted {format_time(high)}, and Tw0 needs 100 µs")
        elif not judge.check(TW1, fall, rise, missed):
            self._select_pwm_mode(rise, f"EN's first low lasted {format_time(low)}, and Tw1 needs 260 µs")
        elif self.pwm_fell - start + judge.slack <= DETECT_HIGH:
            self._select_pwm_mode(rise, "PWM was not high throughout Tw0")
        else:
            in_time = done - start < self.settings.at_corner(SELECT_WINDOW) + judge.slack
            judge.check(TSEL, start, done, "Only a slow part like this one accepts that." if in_time else missed)
            if in_time:
                self.mode = Mode.DIGITAL
                self.note("mode", start, rise, "digital mode", "digital")
            else:
                self._select_pwm_mode(rise, f"the detection was done after {format_time(done - start)}; Tsel is 1 ms")
        return True

    def _detection_timeout(self, time: int) -> None:
        self._select_pwm_mode(time, "EN did not go low within Tsel of the start")

    def _select_pwm_mode(self, time: int, why: str) -> None:
        self.mode, self.why_pwm_mode = Mode.PWM, why
        self.note("mode", self.started_at, time, f"PWM mode: {why}", "PWM mode")

    # Frames.

    def _bit(self, frame: Frame, fall: int, rise: int, end: int) -> None:
        low, high = rise - fall, end - rise
        one = high > low
        effect = "The bit may be misread, so CODE is unknown."
        sound = self._judge_ratio(fall, end, min(low, high), max(low, high), effect)
        if sound:
            sound = self.judge.check(TL1 if one else TL0, fall, rise, effect)
            sound = self.judge.check(TH1 if one else TH0, rise, end, effect) and sound
        if self.detail:
            self.note("bit", fall, end, f"bit {frame.bits}: {int(one)}", str(int(one)))
        if frame.bits == 16:
            frame.address_start = fall
        frame.word |= int(one) << frame.bits
        frame.doubtful |= int(not sound) << frame.bits
        frame.longest_low = max(frame.longest_low, low)
        frame.bits += 1
        if frame.bits == FRAME_BITS:
            self._apply(frame, end)

    def _judge_ratio(self, start: int, end: int, short: int, long: int, effect: str) -> bool:
        q = self.judge.resolution
        spare = long - 2 * short
        meter = self.judge.meter(RATIO)
        if self.judge.holds(RATIO, spare >= 3 * q):
            return True
        undecided = spare > -3 * q
        severity = UNDECIDED if undecided else RATIO.severity
        # The frame's first such bit speaks for the rest.
        cause = next((fold.cause for fold in meter.folds if fold.severity == severity), "") or (
            f"a bit's phases lasted {format_time(short)} and {format_time(long)}, "
            f"which is {long / max(short, 1):.3g}:1; allowed at least 2:1"
        )
        meter.fail(start, end, cause, "" if undecided else effect, severity)
        return undecided and long != short

    def _apply(self, frame: Frame, time: int) -> None:
        judge, word, start = self.judge, frame.word, frame.start
        address, code = word >> 16, word >> 1 & 0xFF
        judge.holds(FRAME, True)
        self.missing_pulses = 0
        self.recognised += 3 * (address == DEVICE_ADDRESS)  # outweighs any finding about the same frame
        if self.detail:
            self.note("field", start, frame.address_start, f"data 0x{word & 0xFFFF:04X}: code {code}", str(code))
            self.note("field", frame.address_start, time, f"address 0x{address:02X}", f"{address:02X}")
        if not judge.holds(ADDRESS, not (address ^ DEVICE_ADDRESS) & ~(frame.doubtful >> 16)):
            msb_first = DEVICE_ADDRESS in (_reversed_bits(word, FRAME_BITS) >> 16, _reversed_bits(address, 8))
            hint = " It would be right MSB first, but the chip takes the LSB first." if msb_first else ""
            cause = f"the frame is addressed to 0x{address:02X}, not 0x8F"
            judge.fail(ADDRESS, start, time, cause, "The frame was ignored." + hint)
        elif not judge.holds(MODE, self.power != OFF and self.mode != Mode.PWM):
            state = "off, since PWM is low" if self.power == OFF else f"in PWM mode, since {self.why_pwm_mode}"
            if self.tripped or self.guard.locked_out:
                state = "off"
            judge.fail(MODE, start, time, f"a frame came while the chip was {state}", "The frame was ignored.")
        elif frame.doubtful:
            self.registers.set(CODE, None)
            self.announce_write(start, time, CODE, f"meant as {code}, but the frame's timing leaves doubt")
        else:
            self._accept(frame, code, time)

    def _accept(self, frame: Frame, code: int, time: int) -> None:
        judge, start = self.judge, frame.start
        if self.mode == Mode.UNKNOWN:
            self.mode = Mode.DIGITAL
            self.assume(
                "The start was not captured; since a good frame comes, the chip is taken to be in digital mode."
            )
        if not judge.holds(RESERVED, not frame.word & RESERVED_BITS):
            bits = ", ".join(f"D{bit}" for bit in range(16) if (frame.word & RESERVED_BITS) >> bit & 1)
            judge.fail(RESERVED, start, time, f"the frame sets {bits}", "The code is applied even so.")
        if not judge.holds(CODE_ZERO, code != 0):
            judge.fail(CODE_ZERO, start, time, "code 0 is marked unavailable", "It is taken to give 0 mA.")
        self.registers.set(CODE, code)
        self.announce_write(start, time, CODE, format_current(self._milliamps(code)))
        if frame.word & ACK_REQUEST and self.power != OFF:
            frame.acknowledged = True
            self.ack.set(time + int(self.settings.at_corner(ACK_DELAY)))

    def _toggle_ack(self, time: int) -> None:
        self.pulls_low ^= EN
        if self.pulls_low:
            self.ack.set(time + int(self.settings.at_corner(ACK_LENGTH)))

    def _end_frame(self, frame: Frame, fall: int, rise: int) -> None:
        judge, low = self.judge, rise - fall
        if not frame.acknowledged:
            judge.check(frame.last_low_rule(), fall, rise, "The frame had ended by then.")
        elif self.setup.host_only:
            self.note("ack", fall, fall + int(self.settings.at_corner(ACK_LENGTH)), "ACK, as emulated", "ACK")
        elif judge.check(TACK, fall, rise, "The frame had ended by then."):
            if low < min(LONGEST_PHASE, 2 * frame.longest_low):
                cause = f"the frame asks for an ACK, but EN rose after {format_time(low)}"
                judge.fail(TACK, fall, rise, cause, "No ACK is visible; a push-pull host would hide it.", WARNING)
            else:
                self.note("ack", fall, rise, "ACK", "ACK")
        self.frame = None
        judge.flush()

    def _frame_broke_off(self, time: int) -> None:
        frame, judge, self.frame = self.frame, self.judge, None
        if frame is not None and frame.bits < self.missing_pulses and frame.start - self.broke_off_at < PWM_OFF:
            self.missing_pulses -= frame.bits + 1
        elif frame is not None and frame.bits:
            self.missing_pulses, self.broke_off_at = FRAME_BITS - frame.bits, time
            self._report_short_frame(frame, self.rose, "a high of over 360 µs")
        elif frame is not None and self.power != OFF:
            judge.check(TOFFEN, self.fell, self.rose, "That is too short to shut the chip down for certain.")
            if self.rose - self.fell < LONGEST_PHASE + judge.slack and frame.start >= self.unsure_until:
                cause = "EN had a lone low pulse, which is no frame"
                judge.fail(FRAME, self.fell, self.rose, cause, "It was ignored.", WARNING)
        judge.flush()

    def _report_short_frame(self, frame: Frame, end: int, ended_by: str) -> None:
        if frame.start < self.unsure_until:
            self.assume("The capture seems to start inside a frame, which is not decoded.")
            self.registers.forget()
            self.refresh(end, "a frame was only partly captured")
        else:
            self.judge.holds(FRAME, False)
            cause = f"{ended_by} ended the frame after " + plural(frame.bits, "bit") + " of 24"
            self.judge.fail(FRAME, frame.start, end, cause, "The frame was ignored.")

    def _milliamps(self, code: int) -> float:
        return table_ma(code) / LAST_CODES_MA[-1] * 1000 * FULL_SCALE_VOLTS / self.settings.number("rt")
