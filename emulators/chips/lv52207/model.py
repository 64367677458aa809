"""LV52207: two LED strings on a boost converter, dimmed by 24-bit frames on EN, by PWM on its own pin, or by both.

OFF --EN and PWM high--> ON --EN low for 2.5 ms, or PWM for 20 ms--> OFF

Once on, it takes frames only if the detection selects digital mode: see links/ratio/mode.py.
"""

from ...core.facts import Accuracy
from ...core.link import Trust
from ...core.settings import Setup
from ...core.units import format_current
from ...devices.driver import LedDriver
from ...devices.power.ratings import RATINGS
from ...devices.pwm_pin import PwmPin
from ...links.pwm.rules import PwmRules
from ...links.ratio.frame import RatioFrame
from ...links.ratio.handlers import RatioHandlers
from ...links.ratio.link import RatioLink
from . import facts as sheet


def table_ma(code: int) -> float:
    """Table 2, linear where it leaves codes out."""
    lowest = sheet.FIRST_CODES_MA
    highest = sheet.LAST_CODES_MA
    before_gap = len(lowest) - 1
    after_gap = sheet.CODE.highest + 1 - len(highest)
    if code <= before_gap:
        return lowest[code]
    if code >= after_gap:
        return highest[code - after_gap]
    return lowest[-1] + (highest[0] - lowest[-1]) * (code - before_gap) / (after_gap - before_gap)


def code_ma(code: int, rt: float) -> float:
    share_of_full_scale = table_ma(code) / sheet.LAST_CODES_MA[-1]
    return share_of_full_scale * 1000 * sheet.FULL_SCALE_VOLTS / rt


class Lv52207(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        rules = PwmRules(self.judge, sheet.FPWM, sheet.DMINPWM, sheet.LEAST_DUTY_PER_MILLE)
        self.pwm_pin = PwmPin(self, sheet.PWM_LOW, rules)
        handlers = RatioHandlers(
            on_rise=self.on_en_rise,
            on_mode=self.on_mode,
            on_frame=self.on_frame,
            on_long_low=self.on_long_en_low,
            on_possible_start=self.may_have_just_started,
            on_possible_restart=self.on_possible_restart,
        )
        self.link = RatioLink(self, sheet.FRAMES, handlers)
        self.is_full_scale_judged = False

    def currents(self) -> tuple[float | None, ...]:
        return (self._string_ma(),) * len(sheet.LEDS)

    def accuracy(self) -> tuple[Accuracy, ...]:
        """The datasheet gives it only at full scale."""
        return sheet.ACCURACY if self.registers.get(sheet.CODE) == sheet.CODE.highest else ()

    def _string_ma(self) -> float | None:
        code = self.registers.get(sheet.CODE)
        if code is None:
            return None
        ma = self._milliamps(code)
        return None if ma > sheet.MOST_MA else ma

    def _milliamps(self, code: int) -> float:
        return code_ma(code, self.settings.number("rt"))

    def on_drive(self, time: int) -> None:
        if self.is_full_scale_judged:
            return
        self.is_full_scale_judged = True
        self.judge.count(RATINGS)
        full_scale = self._milliamps(sheet.CODE.highest)
        if full_scale > sheet.MOST_MA:
            cause = f"rt gives a full scale of {format_current(full_scale)}, and the sinks are specified up to 40 mA"
            self.judge.report(RATINGS, time, cause, "Any current above that is unknown.")

    def on_edge(self, time: int, changed: int) -> None:
        self.is_addressed = True
        if changed & sheet.PWM:
            self.pwm_pin.edge(time, self.link)
        if changed & sheet.EN:
            self.link.edge(time)

    # Start up and Shutdown.

    def on_en_rise(self, time: int) -> None:
        self.pwm_pin.on_en_rise(time, self.link)

    def on_long_en_low(self, time: int) -> None:
        self.shut_down(time, "EN low for 2.5 ms")

    def on_shutdown(self, time: int) -> None:
        self.registers.reset()

    def on_possible_restart(self, time: int) -> None:
        self.registers.forget()
        self.may_have_just_started(time)

    def on_mode(self, time: int) -> None:
        """The current is the same in both modes."""

    # 1-Wire Programming.

    def on_frame(self, frame: RatioFrame) -> None:
        if frame.trust is not Trust.WHOLE:
            self.lose(frame.start, frame.end, sheet.CODE, frame.intent())
            return
        code = frame.code()
        self.judge.count(sheet.CODE_ZERO)
        if code == 0:
            effect = "It is taken to give 0 mA."
            self.judge.fail(sheet.CODE_ZERO, frame.start, frame.end, "code 0 is marked unavailable", effect)
        self.write(frame.start, frame.end, sheet.CODE, code, format_current(self._milliamps(code)))
