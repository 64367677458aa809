"""LV52207: two LED strings on a boost converter, dimmed by 24-bit frames on EN, by PWM, or by both.

    OFF --EN and PWM high--> DETECTING --100 µs high, then 260 µs low, within 1 ms--> DIGITAL
                             DETECTING --anything else--> PWM --a frame is ACKed--> DIGITAL
    UNKNOWN, where the capture does not show the detection --a good frame--> DIGITAL
    any mode --EN low for 2.5 ms, or PWM for 20 ms--> OFF

    no frame --EN falls--> BITS --the 25th fall--> COMPLETE --EN rises--> no frame
                           BITS --a high of over 360 µs, or a shutdown--> no frame, and a `frame` error

The first diagram is `power` and `mode`, and the second `frame`. A bit runs from one falling edge to the next.

Where the capture may begin inside a frame, or its samples may have missed a pulse, the count of bits proves nothing.
There the edges are searched for a frame's end: five zeros and the address, which no other place in a frame has.
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Final

from ..core.clock import Timer
from ..core.facts import (
    LENGTHEN,
    MASK_FRAME,
    SHORTEN,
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
    pin_level_rules,
    timeout_rule,
)
from ..core.sampling import SAMPLING
from ..core.units import MS, NEVER, US, format_current, format_instant, format_time, plural
from ..led.driver import OFF, LedDriver
from ..led.opening import LowFacts
from ..led.protection import PROTECTION_RULES, Protection, protection_settings
from ..led.pump import PumpFacts
from ..led.ratings import RATINGS, Range
from ..led.ratio_bits import HAD_ENDED, AckFacts, Acknowledge, BitJudge, BitRules
from ..led.ratio_frame import Frame, is_one, may_blur, reversed_bits
from ..pwm.ringing import GLITCH
from ..pwm.rules import PwmRules
from ..pwm.stray import StrayFacts, StrayPwm

if TYPE_CHECKING:
    from ..core.settings import Setup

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
SHORTEST_PHASE: Final = 2 * US
LONGEST_PHASE: Final = 360 * US
LONGEST_ACK_LOW: Final = 514 * US
LONGEST_DETECT_LOW: Final = 900 * US  # what Tsel leaves after Tw0
ACK_DELAY: Final = Spread(1 * US, 1 * US, 2 * US)  # Tackd and Tack have only a maximum
ACK_LENGTH: Final = Spread(500 * US, 500 * US, 512 * US)
LEAST_DUTY_PER_MILLE: Final = 9

TSEL: Final = Rule(
    "Tsel",
    meaning="from the start to the end of Tw1",
    source=_TIMING,
    phrase="the detection was done {} after the start",
    max_ps=1 * MS,
    remedy="Begin the low {by} sooner after raising EN; mask interrupts between the two.",
)
TW0: Final = Rule(
    "Tw0",
    meaning="the high that begins the detection",
    source=_TIMING,
    phrase="the detection's high lasted {}",
    min_ps=DETECT_HIGH,
    severity=WARNING,
    remedy=LENGTHEN,
)
TW1: Final = Rule(
    "Tw1",
    meaning="the low that selects digital mode",
    source=_TIMING,
    phrase="the detection's low lasted {}",
    min_ps=DETECT_LOW,
    severity=WARNING,
    remedy=LENGTHEN,
)
TSTART: Final = Rule(
    "Tstart",
    meaning="the high before a frame",
    source=_TIMING,
    phrase="EN was high for {} before a frame",
    min_ps=2 * US,
    remedy=LENGTHEN,
)
TH0: Final = Rule(
    "Th0",
    meaning="the high of a 0 bit",
    source=_TIMING,
    phrase="the high of a 0 bit lasted {}",
    min_ps=2 * US,
    max_ps=180 * US,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
TL0: Final = Rule(
    "Tl0",
    meaning="the low of a 0 bit",
    source=_TIMING,
    phrase="the low of a 0 bit lasted {}",
    max_ps=LONGEST_PHASE,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
TH1: Final = Rule(
    "Th1",
    meaning="the high of a 1 bit",
    source=_TIMING,
    phrase="the high of a 1 bit lasted {}",
    max_ps=LONGEST_PHASE,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
TL1: Final = Rule(
    "Tl1",
    meaning="the low of a 1 bit",
    source=_TIMING,
    phrase="the low of a 1 bit lasted {}",
    min_ps=2 * US,
    max_ps=180 * US,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
TEND: Final = Rule(
    "Tend",
    meaning="a frame's last low",
    source=_TIMING,
    phrase="the frame's last low lasted {}",
    min_ps=2 * US,
    max_ps=LONGEST_PHASE,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
TACK: Final = Rule(
    "Tack",
    meaning="the last low with an ACK",
    source=_TIMING,
    phrase="the low with the ACK lasted {}",
    max_ps=LONGEST_ACK_LOW,
    remedy="Release EN with an open-drain output for the ACK, or do not ask for one.",
    remedy_if_long="Release EN {by} sooner after the frame.",
)
TOFFEN: Final = Rule(
    "Toffen",
    meaning="a low on EN that shuts down",
    source=_TIMING,
    phrase="EN was low for {}",
    min_ps=EN_OFF,
    severity=WARNING,
    applies_above_ps=LONGEST_PHASE,
    limit_text="at most 360 µs, or at least 2.5 ms",
    remedy="Hold EN low {by} longer to shut down.",
)
TOFFPWM: Final = timeout_rule("Toffpwm", what="PWM was", source=_TIMING, after_ps=PWM_OFF)
FPWM: Final = frequency_rule("Fpwm", "PWM frequency", _OPERATING, min_hz=300, max_hz=100_000)
DMINPWM: Final = Rule(
    "Dminpwm",
    meaning="a PWM high",
    source=_OPERATING,
    phrase="a PWM high lasted {}",
    limit_text="at least 0.9%",
    remedy="Raise the lowest duty to 0.9%.",
)
RATIO: Final = logic_rule(
    "ratio",
    "a bit's longer phase is at least twice its shorter",
    _TIMING,
    remedy="Make the long phase three times the short one, counting the time that a pin write takes.",
)
FRAME: Final = logic_rule("frame", "a frame has 24 bits", "1-Wire Programming", remedy=MASK_FRAME)
ADDRESS: Final = logic_rule(
    "address", "a frame is addressed to 0x8F", "Table 1", remedy="Send the 16 data bits and then 0x8F, each LSB first."
)
MODE: Final = logic_rule(
    "mode",
    "the chip is in digital mode when a frame comes",
    "Dimming Mode Selection",
    remedy="Shut down, then raise PWM and EN, wait 150 µs, and hold EN low for 300 µs, with interrupts masked.",
)
RESERVED: Final = logic_rule(
    "reserved", "D9 and D11 to D15 are 0", "Table 1", WARNING, remedy="Send D9 and D11 to D15 as 0."
)
CODE_ZERO: Final = logic_rule(
    "code", "the code is not 0", "Table 2", WARNING, remedy="Use code 1 or more, and shut down for darkness."
)
STRAY: Final = logic_rule("pwm", "EN carries no PWM", "PWM Mode", remedy="Move the PWM to the PWM pin.")
STRAY_PWM: Final = StrayFacts(
    STRAY,
    cause="EN carries PWM",
    effect="Only the PWM pin dims: the chip takes short lows on EN as bits, and shuts down in a long one.",
    longest_phase_ps=LONGEST_PHASE,
    most_pulses=25,
    slow_ps=EN_OFF,
)
LOWS: Final = (LowFacts(EN, longest_pulse_ps=LONGEST_ACK_LOW), LowFacts(PWM, longest_pwm_low_ps=PWM_OFF))
BITS: Final = BitRules(RATIO, low_of_0=TL0, high_of_0=TH0, low_of_1=TL1, high_of_1=TH1)
ACK: Final = AckFacts(TACK, ACK_DELAY, ACK_LENGTH)

# Table 1.
FRAME_BITS: Final = 24
ADDRESS_BITS: Final = 8
DEVICE_ADDRESS: Final = 0x8F
ACK_REQUEST: Final = 1 << 10
RESERVED_BITS: Final = 0xFA00
CODE: Final = Register("CODE", meaning="brightness code", default=255, lowest=0, highest=255)
LEDS: Final = ("LEDO1", "LEDO2")

# Table 2, in mA at a full scale of 20 mA. It leaves out codes 11 to 245.
FIRST_CODES_MA: Final[tuple[float, ...]] = (0.0, 0.22, 0.30, 0.38, 0.47, 0.55, 0.63, 0.70, 0.78, 0.86, 0.94)
LAST_CODES_MA: Final[tuple[float, ...]] = (19.30, 19.38, 19.46, 19.54, 19.61, 19.69, 19.77, 19.84, 19.93, 20.0)
FULL_SCALE_VOLTS: Final = 2113 * 0.6  # LED Current Setting
MOST_MA: Final = 40.0  # Imax

# Electrical Characteristics, and the protection sections.
PROTECTION: Final = Protection(
    vin_range_v=(2.7, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        # The datasheet has no range for the die: this is the least in operation, and the most in storage.
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-55, absolute=True),
    ),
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

LOGIC_LEVELS_V: Final[tuple[float, ...]] = (0.4, 1.2)  # V_IL and V_IH

CHIP: Final = Chip(
    id="lv52207",
    name="LV52207",
    summary="2-string boost driver with 1-wire and PWM dimming",
    pins=(
        Pin("EN", "enable and 1-wire input", aliases=("SWIRE",), takes_commands=True),
        Pin("PWM", "PWM dimming", tied=1, dims=True),
    ),
    rules=(
        TSEL,
        TW0,
        TW1,
        TSTART,
        TH0,
        TL0,
        TH1,
        TL1,
        TEND,
        TACK,
        TOFFEN,
        TOFFPWM,
        FPWM,
        DMINPWM,
        RATIO,
        FRAME,
        ADDRESS,
        MODE,
        RESERVED,
        CODE_ZERO,
        STRAY,
        GLITCH,
        SAMPLING,
        *pin_level_rules(LOGIC_LEVELS_V, "Electrical specifications"),
        *PROTECTION_RULES,
    ),
    settings=(
        Setting("rt", "resistor on RT", default="63.4k", unit="Ω", lowest=1e3),
        Setting("series", "LEDs in each string", default="5", lowest=1, highest=30),
        Setting(
            "tsd",
            "thermal shutdown, for which the datasheet has no figure",
            default="150C",
            unit="°C",
            lowest=0,
            highest=400,
        ),
        *protection_settings(LEDS, PROTECTION),
    ),
    registers=(CODE,),
    leds=LEDS,
    aliases=("LV52207AXA",),
    advised_rate_hz=10_000_000,
    samples_of_doubt=3,  # the ratio: a sample in the long phase, and one in the short one, doubled
    address_bits=ADDRESS_BITS,
    answers=True,
    logic_levels_v=LOGIC_LEVELS_V,
    accuracy="Io1: ±2%, specified at 20 mA",
)


def table_ma(code: int) -> float:
    first, last = len(FIRST_CODES_MA) - 1, 256 - len(LAST_CODES_MA)
    if code <= first:
        return FIRST_CODES_MA[code]
    if code >= last:
        return LAST_CODES_MA[code - last]
    return FIRST_CODES_MA[-1] + (LAST_CODES_MA[0] - FIRST_CODES_MA[-1]) * (code - first) / (last - first)


class Mode(Enum):
    UNKNOWN = 1
    DETECTING = 2
    DIGITAL = 3
    PWM = 4


def _last_low_rule(frame: Frame) -> Rule:
    return TACK if (frame.word | frame.doubtful) & ACK_REQUEST else TEND


def _ends_like_a_frame(frame: Frame) -> bool:
    """D0 means nothing, so it may have come before the capture."""
    if frame.count() < FRAME_BITS - 1:
        return False
    word = frame.last_bits(FRAME_BITS - 1) << 1
    return word >> 16 == DEVICE_ADDRESS and not word & RESERVED_BITS


def _may_be_a_tail(frame: Frame) -> bool:
    return frame.count() < ADDRESS_BITS or frame.last_bits(ADDRESS_BITS) == DEVICE_ADDRESS


class Lv52207(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(CHIP, setup, PROTECTION, LOWS)
        judge = self.judge
        self.gate = self.light.gate("PWM", PwmRules(judge, FPWM, DMINPWM, LEAST_DUTY_PER_MILLE))
        self.stray_pwm = StrayPwm(STRAY_PWM, judge)
        self.en_shutdown = self.low_shutdown(EN_OFF, self._en_timeout)
        self.pwm_shutdown = self.low_shutdown(PWM_OFF, self._pwm_timeout)
        self.pwm_low = judge.meter(TOFFPWM)
        self.detection = Timer(self.clock, self._detection_timeout)
        self.frame_gap = Timer(self.clock, self._frame_broke_off)
        self.bits = BitJudge(judge, BITS)
        self.ack = Acknowledge(self, EN, ACK)
        self.mode = Mode.UNKNOWN
        self.why_pwm_mode = ""
        self.met_at = 0
        self.started_at = 0
        self.started_by_pwm = False  # EN was high before it
        self.pwm_fell = NEVER  # first after the start
        self.fell = NEVER
        self.rose = -NEVER
        self.frame: Frame | None = None
        self.missing_pulses = 0  # of a frame that broke off; they are the same fault if they come soon
        self.broke_off_at = 0
        self.unsure_until = -NEVER  # a frame that begins before this may have begun before the capture
        self.may_detect_until = -NEVER  # and a low may be the detection of a chip that had only just started
        self.judged_ma: float | None = None

    def currents(self, time: int) -> tuple[float | None, ...]:
        full_scale, code = self._milliamps(CODE.highest), self.registers.get(CODE)
        if full_scale != self.judged_ma and not self.judge.holds(RATINGS, full_scale <= MOST_MA):
            cause = f"rt gives a full scale of {format_current(full_scale)}, and the sinks are specified up to 40 mA"
            self.judge.report(RATINGS, time, cause, "Any current above that is unknown.")
        self.judged_ma = full_scale
        ma = None if code is None else self._milliamps(code)
        return (None if ma is None or ma > MOST_MA else ma,) * len(LEDS)

    def tolerance(self) -> tuple[float, float]:
        return 0.98, 1.02

    def startup_ps(self) -> int:
        return STARTUP

    def command_began(self) -> int:
        frame = self.frame
        return NEVER if frame is None else frame.start

    def on_begin(self, time: int, fresh: bool) -> None:
        self.mode, self.frame, self.fell, self.rose, self.pulls_low = Mode.UNKNOWN, None, NEVER, -NEVER, 0
        self.met_at = time
        self.stray_pwm.restart()
        self.gate.begin(time, bool(self.levels & PWM))
        self.en_shutdown.begin(time, self.power != OFF and not self.levels & EN)
        self.pwm_shutdown.begin(time, self.power != OFF and not self.levels & PWM)
        if not fresh:
            self._be_unsure(time)
        elif self.power != OFF:
            self._await_detection(time, False)

    def on_shutdown(self, time: int) -> None:
        self.registers.reset()
        self.mode = Mode.UNKNOWN
        self.unsure_until = self.may_detect_until = -NEVER
        self.detection.cancel()
        self.ack.cancel()
        if self.guard.locked_out:
            self.frame = None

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
        if levels == EN | PWM and self.power is None:
            self._be_unsure(time)
        elif levels == EN | PWM and self.power == OFF and not self.tripped:
            self.power_up(time, "EN and PWM are high", STARTUP)
            self._await_detection(time, not changed & EN)

    def on_finish(self, time: int, rests: bool) -> None:
        frame = self.frame
        if frame is None or self.power == OFF:
            return
        if frame.is_complete and not frame.awaits_ack:
            rule = _last_low_rule(frame)
            if time - self.fell >= self.judge.meter(rule).maximum + self.judge.slack:
                self.judge.check(rule, self.fell, time, "It was still low when the capture ended.")
        elif frame.count() == 0 and self.levels & EN and self.rose - self.fell > LONGEST_PHASE:
            self._frame_broke_off(time)
        elif frame.count() or self.levels & EN:
            if frame.is_aligned and not frame.is_complete and not self._is_blurred(frame):
                self._judge_bits(frame)
            if frame.awaits_ack or self.mode in (Mode.DIGITAL, Mode.UNKNOWN):
                self.cut_short(time, CODE)

    def _be_unsure(self, time: int) -> None:
        self.unsure_until = time + LONGEST_PHASE + self.judge.slack
        self.may_detect_until = time + int(SELECT_WINDOW.typ)

    # Shutdown.

    def _en_timeout(self, time: int) -> None:
        frame, self.frame = self.frame, None
        if frame is not None and frame.is_complete:
            if frame.awaits_ack:
                self._refuse(frame)
            self.judge.check(_last_low_rule(frame), self.fell, time, "EN stayed low, and the chip shut down.")
        elif frame is not None and frame.count():
            if not frame.is_aligned and not _may_be_a_tail(frame):
                del frame.edges[-2:]  # the last fall may be the shutdown's own, after the frame's end
            self._judge_unfinished(frame, self.fell, "a shutdown")
        self.shut_down(time, "EN low for 2.5 ms")

    def _pwm_timeout(self, time: int) -> None:
        self.shut_down(time, "PWM low for 20 ms")

    # EN.

    def _en_fall(self, time: int) -> None:
        self.frame_gap.cancel()
        self.detection.cancel()
        self.en_shutdown.fall(time)
        self.stray_pwm.fall(time)
        self.fell = time
        if self.frame is None:
            rose = -NEVER if self.mode == Mode.DETECTING else self.rose
            self.frame = Frame(time, rose, time >= self.unsure_until)
        else:
            self._add_bit(self.frame, time)

    def _en_rise(self, time: int) -> None:
        frame, fell = self.frame, self.fell
        self.rose = time
        self.stray_pwm.rise(time)
        if frame is None or (frame.count() == 0 and time - fell + self.judge.slack > EN_OFF):
            self.en_shutdown.rise(time, self.judge.meter(TOFFEN), "")
            self.frame = None
            return
        self.en_shutdown.cancel()
        frame.edges.append(time)
        if frame.count() == 0 and fell < self.may_detect_until and time - fell + self.judge.slack > DETECT_LOW:
            frame.is_aligned = False
            self.doubt_startup(time, STARTUP)
        if self.mode == Mode.DETECTING and self._detect(frame, fell, time):
            self.frame = None
            self.stray_pwm.command()
            self.judge.flush()
        elif frame.is_complete:
            self._end_frame(frame)
        else:
            self.frame_gap.set(time + LONGEST_PHASE + self.judge.slack)

    # Mode detection.

    def _await_detection(self, time: int, started_by_pwm: bool) -> None:
        self.mode, self.started_at, self.started_by_pwm, self.pwm_fell = Mode.DETECTING, time, started_by_pwm, NEVER
        if self.frame is not None and self.frame.count() == 0:
            self.frame = None
        self.detection.set(time + int(SELECT_WINDOW.max) - DETECT_LOW + self.judge.slack)

    def _detect(self, frame: Frame, fall: int, rise: int) -> bool:
        """Judge the first low after the start. False if it is not meant as the detection."""
        judge, start = self.judge, self.started_at
        high, low, done = fall - start, rise - fall, fall + DETECT_LOW
        missed = "The chip is taken to be in PWM mode."
        if self._is_blurred(frame):
            self.mode = Mode.UNKNOWN
            return False
        if frame.count() or low < DETECT_LOW // 2:
            self._select_pwm_mode(rise, f"EN's first low lasted {format_time(low)}, and Tw1 needs 260 µs")
            return False
        high_was_captured = start != self.met_at
        if high_was_captured and self.started_by_pwm and high + judge.slack <= DETECT_HIGH:
            self._select_pwm_mode(rise, f"EN fell {format_time(high)} later, and Tw0 needs 100 µs")
        elif high_was_captured and (high < DETECT_HIGH // 2 or not judge.check(TW0, start, fall, missed)):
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
        first_low = self.started_at - self.met_at
        if self.may_be_wrongly_fresh() and 0 < first_low <= LONGEST_DETECT_LOW:  # that may have been the detection
            self.mode = Mode.UNKNOWN
            return
        if self.started_by_pwm:
            why = f"PWM was low until {format_instant(self.started_at)}, so the chip started only then, and {why}"
        self.mode, self.why_pwm_mode = Mode.PWM, why
        self.note("mode", self.started_at, time, f"PWM mode: {why}", "PWM mode")

    # Bits.

    def _add_bit(self, frame: Frame, time: int) -> None:
        frame.edges.append(time)
        if frame.is_aligned and frame.count() == FRAME_BITS:
            frame.is_aligned = frame.last_bits(ADDRESS_BITS) == DEVICE_ADDRESS or not self._is_blurred(frame)
        elif not frame.is_aligned and _ends_like_a_frame(frame):
            if frame.count() > FRAME_BITS + 1:
                self._pass_over(frame, frame.start)
            frame.align(FRAME_BITS)
            self.unsure_until = self.may_detect_until = -NEVER
        elif frame.count() > 2 * FRAME_BITS:
            self._judge_unfinished(frame, time, "")
            self.frame = Frame(time, -NEVER, False)
        if frame.is_aligned and frame.count() == FRAME_BITS:
            self._apply(frame)

    def _is_blurred(self, frame: Frame) -> bool:
        lacks_one_pulse = frame.is_aligned and frame.count() == FRAME_BITS - 1
        may_be_missed = may_blur(self.setup) and self.judge.resolution > SHORTEST_PHASE
        return (lacks_one_pulse and may_be_missed) or frame.has_thin_phase(self.setup)

    def _judge_bits(self, frame: Frame) -> None:
        if frame.rose != -NEVER and not self.bits.phase_is_sound(TSTART, frame.rose, frame.start):
            frame.doubtful = 1
        for bit in frame.bits():
            value = int(is_one(bit))
            frame.word |= value << bit.place
            if not self.bits.is_sound(bit):
                frame.doubtful |= 1 << bit.place
            if self.detail:
                self.note("bit", bit.fall, bit.end, f"bit {bit.place}: {value}", str(value))

    # Frames.

    def _apply(self, frame: Frame) -> None:
        self._judge_bits(frame)
        judge, word, start, end = self.judge, frame.word, frame.start, frame.bits()[-1].end
        address, code = word >> 16, word >> 1 & 0xFF
        frame.is_complete, frame.end = True, end
        judge.holds(FRAME, True)
        self.missing_pulses = 0
        msb_first = DEVICE_ADDRESS in (reversed_bits(word, FRAME_BITS) >> 16, reversed_bits(address, ADDRESS_BITS))
        if address == DEVICE_ADDRESS or msb_first:
            self.recognise(start, end, str(word), not frame.doubtful)
        if word not in (0, (1 << FRAME_BITS) - 1) and not frame.doubtful:
            self.stray_pwm.command()
        if self.detail:
            address_start = frame.bits()[-ADDRESS_BITS].fall
            self.note("field", start, address_start, f"data 0x{word & 0xFFFF:04X}: code {code}", str(code))
            self.note("field", address_start, end, f"address 0x{address:02X}", f"{address:02X}")
        if not judge.holds(ADDRESS, not (address ^ DEVICE_ADDRESS) & ~(frame.doubtful >> 16)):
            hint = " It would be right MSB first, but the chip takes the LSB first." if msb_first else ""
            cause = f"the frame is addressed to 0x{address:02X}, not 0x8F"
            judge.fail(ADDRESS, start, end, cause, "The frame was ignored." + hint)
        elif judge.holds(MODE, self.power != OFF and self.mode != Mode.PWM):
            self._accept(frame)
        elif self.power != OFF and word & ACK_REQUEST and not self.setup.host_only:
            frame.awaits_ack = True
        else:
            self._refuse(frame)

    def _refuse(self, frame: Frame) -> None:
        state = "off, since PWM is low" if self.power == OFF else f"in PWM mode, since {self.why_pwm_mode}"
        if self.tripped or self.guard.locked_out:
            state = "off"
        self.judge.fail(
            MODE, frame.start, frame.end, f"a frame came while the chip was {state}", "The frame was ignored."
        )

    def _accept(self, frame: Frame) -> None:
        judge, start, end, code = self.judge, frame.start, frame.end, frame.word >> 1 & 0xFF
        if frame.doubtful:
            self.registers.set(CODE, None)
            self.announce_write(start, end, CODE, f"meant as {code}, but the frame's timing leaves doubt")
            return
        if self.mode == Mode.UNKNOWN:
            self.mode = Mode.DIGITAL
            self.assume(
                "The start was not captured; since a good frame comes, the chip is taken to be in digital mode."
            )
        if not judge.holds(RESERVED, not frame.word & RESERVED_BITS):
            bits = ", ".join(f"D{bit}" for bit in range(16) if (frame.word & RESERVED_BITS) >> bit & 1)
            judge.fail(RESERVED, start, end, f"the frame sets {bits}", "The code is taken to apply even so.")
        if not judge.holds(CODE_ZERO, code != 0):
            judge.fail(CODE_ZERO, start, end, "code 0 is marked unavailable", "It is taken to give 0 mA.")
        self.registers.set(CODE, code)
        self.announce_write(start, end, CODE, format_current(self._milliamps(code)))
        if frame.word & ACK_REQUEST and self.power != OFF:
            self.ack.give(frame)

    def _end_frame(self, frame: Frame) -> None:
        if frame.awaits_ack and self.ack.is_on_the_wire(frame):
            self._prove_digital_mode(frame)
        elif frame.awaits_ack:
            self._refuse(frame)
        if frame.acknowledged:
            self.ack.judge_last_low(frame)
        else:
            self.judge.check(_last_low_rule(frame), frame.end, frame.edges[-1], HAD_ENDED)
        self.frame = None
        self.judge.flush()

    def _prove_digital_mode(self, frame: Frame) -> None:
        self.assume("The chip ACKs a frame, which proves that it is in digital mode.")
        if self.started_at != self.met_at:
            cause = f"the chip ACKed a frame, though it should be in PWM mode, since {self.why_pwm_mode}"
            self.judge.fail(MODE, frame.start, frame.end, cause, "Another part may ignore the frame.", WARNING)
        self.mode = Mode.DIGITAL
        self.note("mode", frame.start, frame.end, "digital mode: the chip ACKed", "digital")
        self._accept(frame)

    # Frames that do not come out right.

    def _frame_broke_off(self, time: int) -> None:
        frame, self.frame = self.frame, None
        if frame is not None and frame.count() == FRAME_BITS:  # so none of it was cut or missed after all
            self._apply(frame)
            self._end_frame(frame)
        elif frame is not None and (frame.count() or self._is_blurred(frame)):
            self._judge_unfinished(frame, self.rose, "a high of over 360 µs")
        elif frame is not None and self.power != OFF:
            self._judge_lone_low(frame)
        self.judge.flush()

    def _is_rest_of_broken_frame(self, frame: Frame) -> bool:
        if frame.count() >= self.missing_pulses or frame.start - self.broke_off_at >= PWM_OFF:
            return False
        self.missing_pulses -= frame.count() + 1
        return True

    def _judge_lone_low(self, frame: Frame) -> None:
        judge, low = self.judge, self.rose - self.fell
        if self._is_rest_of_broken_frame(frame) or (not frame.is_aligned and low <= LONGEST_DETECT_LOW):
            return
        judge.check(TOFFEN, self.fell, self.rose, "That is too short to shut the chip down for certain.")
        if low < LONGEST_PHASE + judge.slack:
            cause = "EN had a lone low pulse, which is no frame"
            judge.fail(FRAME, self.fell, self.rose, cause, "It is taken to be ignored.", WARNING)

    def _judge_unfinished(self, frame: Frame, end: int, ended_by: str) -> None:
        if self._is_blurred(frame) or (not frame.is_aligned and _may_be_a_tail(frame) and frame.count() < FRAME_BITS):
            self._pass_over(frame, end)
            return
        cause = "the pulses on EN do not end as a frame does, with the address 0x8F"
        if frame.is_aligned:
            self._judge_bits(frame)
            if self._is_rest_of_broken_frame(frame):
                return
            self.missing_pulses, self.broke_off_at = FRAME_BITS - frame.count(), end
            cause = f"{ended_by} ended the frame after " + plural(frame.count(), "bit") + " of 24"
        self.judge.holds(FRAME, False)
        self.judge.fail(FRAME, frame.start, end, cause, "The frame is taken to be ignored.")

    def _pass_over(self, frame: Frame, end: int) -> None:
        """The capture does not show this frame whole."""
        at_risk = self.power != OFF and self.mode != Mode.PWM
        if self._is_blurred(frame):
            effect = "Pulses may be missing, so CODE is unknown." if at_risk else ""
            self.judge.fail(
                SAMPLING, frame.start, self.fell, "EN has phases too short for the samples to count", effect
            )
        else:
            self.assume("The capture seems to start inside a frame, which is not decoded.")
        if at_risk:
            self.registers.forget()
            self.refresh(min(end, self.fell), "a frame was only partly captured")

    def _milliamps(self, code: int) -> float:
        return table_ma(code) / LAST_CODES_MA[-1] * 1000 * FULL_SCALE_VOLTS / self.settings.number("rt")
