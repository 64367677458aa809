"""LV52207: two LED strings on a boost converter, dimmed by 24-bit frames on EN, by PWM on its own pin, or by both.

OFF --EN and PWM high--> ON, in digital mode if the detection follows --EN low for 2.5 ms, or PWM for 20 ms--> OFF
"""

from ...core.facts import Accuracy
from ...core.link import Trust
from ...core.settings import Setup
from ...core.units import format_current
from ...devices.driver import LedDriver
from ...devices.power.ratings import RATINGS
from ...devices.pwm_pin import PwmPin
from ...links.pwm.rules import PwmRules
from ...links.ratio.frame import Frame
from ...links.ratio.link import Handlers, RatioLink
from . import facts as sheet


def table_ma(code: int) -> float:
    """Table 2, linear where it leaves codes out."""
    lowest, highest = sheet.FIRST_CODES_MA, sheet.LAST_CODES_MA
    first, last = len(lowest) - 1, 256 - len(highest)
    if code <= first:
        return lowest[code]
    if code >= last:
        return highest[code - last]
    return lowest[-1] + (highest[0] - lowest[-1]) * (code - first) / (last - first)


def code_ma(code: int, rt: float) -> float:
    return table_ma(code) / sheet.LAST_CODES_MA[-1] * 1000 * sheet.FULL_SCALE_VOLTS / rt


class Lv52207(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        rules = PwmRules(self.judge, sheet.FPWM, sheet.DMINPWM, sheet.LEAST_DUTY_PER_MILLE)
        self.pwm_pin = PwmPin(self, sheet.PWM_LOW, rules)
        handlers = Handlers(self.on_frame, self.on_mode, self.on_long_en_low, self.on_en_rise, self.on_doubt)
        self.link = RatioLink(self, sheet.FRAMES, handlers)
        self.is_full_scale_judged = False

    def currents(self) -> tuple[float | None, ...]:
        code = self.registers.get(sheet.CODE)
        ma = None if code is None else self._milliamps(code)
        return (None if ma is None or ma > sheet.MOST_MA else ma,) * len(sheet.LEDS)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return sheet.ACCURACY if self.registers.get(sheet.CODE) == sheet.CODE.highest else ()

    def _milliamps(self, code: int) -> float:
        return code_ma(code, self.settings.number("rt"))

    def on_drive(self, time: int) -> None:
        full_scale, is_judged, self.is_full_scale_judged = self._milliamps(255), self.is_full_scale_judged, True
        if not is_judged and not self.judge.holds(RATINGS, full_scale <= sheet.MOST_MA):
            cause = f"rt gives a full scale of {format_current(full_scale)}, and the sinks are specified up to 40 mA"
            self.judge.report(RATINGS, time, cause, "Any current above that is unknown.")

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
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

    def on_doubt(self, time: int, may_have_shut_down: bool) -> None:
        if may_have_shut_down:
            self.registers.forget()
        self.doubt_startup(time)

    def on_mode(self, time: int) -> None:
        """The current is the same in both."""

    # 1-Wire Programming.

    def on_frame(self, frame: Frame) -> None:
        judge, start, end, code = self.judge, frame.start, frame.end, frame.layout.code_of(frame.word)
        if frame.trust is not Trust.WHOLE:
            self.lose(start, end, sheet.CODE, frame.doubt and f"meant as {code}, but {frame.doubt}")
            return
        if not judge.holds(sheet.CODE_ZERO, code != 0):
            judge.fail(sheet.CODE_ZERO, start, end, "code 0 is marked unavailable", "It is taken to give 0 mA.")
        self.write(start, end, sheet.CODE, code, format_current(self._milliamps(code)))
