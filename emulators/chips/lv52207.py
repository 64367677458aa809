"""LV52207: two LED strings on a boost converter, dimmed by 24-bit frames on EN, by PWM on its own pin, or by both.

OFF --EN and PWM high--> ON, in digital mode if the detection follows --EN low for 2.5 ms, or PWM for 20 ms--> OFF
"""

from ..core.emulator import OFF
from ..core.link import Trust
from ..core.settings import Setup
from ..core.units import format_current, format_instant
from ..devices.driver import LedDriver
from ..devices.ratings import RATINGS
from ..links.long_low import LongLow
from ..links.pwm.rules import PwmRules
from ..links.ratio.frame import Frame
from ..links.ratio.link import Handlers, RatioLink
from . import lv52207_facts as sheet


def table_ma(code: int) -> float:
    """Table 2, linear where it leaves codes out."""
    lowest, highest = sheet.FIRST_CODES_MA, sheet.LAST_CODES_MA
    first, last = len(lowest) - 1, 256 - len(highest)
    if code <= first:
        return lowest[code]
    if code >= last:
        return highest[code - last]
    return lowest[-1] + (highest[0] - lowest[-1]) * (code - first) / (last - first)


class Lv52207(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        rules = PwmRules(self.judge, sheet.FPWM, sheet.DMINPWM, sheet.LEAST_DUTY_PER_MILLE)
        self.pwm = self.light.dim_by(self, "PWM", rules)
        self.pwm_low = LongLow(self, sheet.PWM_LOW, self.on_long_pwm_low)
        handlers = Handlers(self.on_frame, self.on_mode, self.on_long_en_low, self.on_en_rise, self.on_doubt)
        self.link = RatioLink(self, sheet.FRAMES, handlers)
        self.is_full_scale_judged = False

    def currents(self) -> tuple[float | None, ...]:
        code = self.registers.get(sheet.CODE)
        ma = None if code is None else self._milliamps(code)
        return (None if ma is None or ma > sheet.MOST_MA else ma,) * len(sheet.LEDS)

    def tolerance(self) -> tuple[float, float]:
        return 0.98, 1.02

    def _milliamps(self, code: int) -> float:
        return table_ma(code) / sheet.LAST_CODES_MA[-1] * 1000 * sheet.FULL_SCALE_VOLTS / self.settings.number("rt")

    def on_drive(self, time: int) -> None:
        full_scale, is_judged, self.is_full_scale_judged = self._milliamps(255), self.is_full_scale_judged, True
        if not is_judged and not self.judge.holds(RATINGS, full_scale <= sheet.MOST_MA):
            cause = f"rt gives a full scale of {format_current(full_scale)}, and the sinks are specified up to 40 mA"
            self.judge.report(RATINGS, time, cause, "Any current above that is unknown.")

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if changed & sheet.PWM:
            self._pwm_edge(time, bool(self.levels & sheet.PWM))
        if changed & sheet.EN:
            self.link.edge(time)

    # Start up and Shutdown.

    def _pwm_edge(self, time: int, is_high: bool) -> None:
        selection = self.link.selection
        self.pwm.edge(time)
        if not is_high:
            self.pwm_low.fall(time)
            if 0 <= time - selection.waking.time <= self.judge.under(sheet.DETECT_HIGH):
                selection.waking.obstacle = "PWM was not high throughout Tw0"
            return
        self.pwm_low.rise(time)
        if self.power is None:
            selection.may_have_woken_at = time
        elif self.power == OFF and selection.is_high and self.levels & sheet.EN and not self.tripped:
            self._start(time, f"PWM was low until {format_instant(time)}")

    def on_en_rise(self, time: int) -> None:
        if self.levels & sheet.PWM:
            self._start(time)
        self.tripped = False

    def _start(self, time: int, why_late: str = "") -> None:
        self.link.wake(time, self.tripped, why_late)
        self.power_up(time, "EN and PWM are high")

    def on_long_en_low(self, time: int) -> None:
        self.shut_down(time, "EN low for 2.5 ms")

    def on_long_pwm_low(self, time: int) -> None:
        self.shut_down(time, "PWM low for 20 ms")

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
        reserved = frame.word & frame.layout.reserved
        if not judge.holds(sheet.RESERVED, not reserved):
            bits = ", ".join(f"D{bit}" for bit in range(16) if reserved >> bit & 1)
            judge.fail(sheet.RESERVED, start, end, f"the frame sets {bits}", "The code is taken to apply even so.")
        if not judge.holds(sheet.CODE_ZERO, code != 0):
            judge.fail(sheet.CODE_ZERO, start, end, "code 0 is marked unavailable", "It is taken to give 0 mA.")
        self.write(start, end, sheet.CODE, code, format_current(self._milliamps(code)))
