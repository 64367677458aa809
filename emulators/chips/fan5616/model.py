"""FAN5616: three LEDs on a charge pump. EN1 and EN2 are a 2-bit DAC, and either may carry PWM.

    OFF --a pin rises--> SOFT START --250 µs with a pin high--> ON --both low for over 5 ms--> OFF

While both pins are low the soft start waits, so under PWM it takes 250 µs / duty.
"""

from ...core.clock import Timer
from ...core.context import OFF, ON
from ...core.errors import UsageError
from ...core.facts import Accuracy
from ...core.link import Start
from ...core.settings import Setup
from ...core.units import format_current, format_time
from ...devices.driver import LedDriver
from ...links.long_low import LongLow
from ...links.pwm.detector import LONGEST_PERIOD
from ...links.pwm.rules import PwmRules
from . import facts as sheet


class Fan5616(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS)
        self.startup_ps = int(self.settings.at_corner(sheet.SOFT_START))
        self.startup_name = "soft start"
        given = self.settings.given
        named = given | {change.name for change in setup.changes}
        self.has_control_voltage = bool(named & {"r1", "r2", "vext"})
        if self.has_control_voltage and ("rset" in named or not given >= {"r1", "r2", "vext"}):
            raise UsageError("FAN5616 takes either rset, or all of r1, r2 and vext. Set one or the other.")
        if self.has_control_voltage:
            del self.settings.values["rset"]
        rules = PwmRules(self.judge, sheet.F_PWM)
        self.en1 = self.light.dim_by(self, "EN1", rules, 1 / 3)  # Table 2
        self.en2 = self.light.dim_by(self, "EN2", rules, 2 / 3)
        self.shutdown = LongLow(self, sheet.BOTH_LOW, self._power_down)
        # The pump must carry the highest DAC code of a PWM period, so its load falls only after the longest one.
        self.load_falls = Timer(self.clock, self._lower_load)
        self.load_code = 0
        self.lesser_code = 0  # the highest since load_code was last seen
        self.soft_start_left = 0
        self.judged_ma: float | None = None

    def currents(self) -> tuple[float | None, ...]:
        ma = self._maximum_ma()
        is_beyond = ma > sheet.MAXIMUM_RANGE_MA[1]  # nothing says that the output reaches more
        return (None if is_beyond else max(ma, 0.0),) * len(sheet.LEDS)

    def on_drive(self, time: int) -> None:
        ma, (low, high) = self._maximum_ma(), sheet.MAXIMUM_RANGE_MA
        if ma != self.judged_ma and not self.judge.holds(sheet.R_SET, low <= ma <= high):
            cause = f"the settings give a maximum of {format_current(ma)}; allowed 2 mA to 40 mA"
            effect = "The current is not guaranteed." if ma > 0 else "vext must stay under 0.6 V·(1 + r2/r1)."
            self.judge.report(sheet.R_SET, time, cause, effect)
        self.judged_ma = ma
        self.guard.converter.load_share = self.load_code / 3

    def accuracy(self) -> tuple[Accuracy, ...]:
        return sheet.ACCURACY

    def on_begin(self, start: Start) -> None:
        self.load_code = start.levels

    def on_finish(self, time: int) -> None:
        elapsed = time - self.powered_at
        enabled = self.startup_ps - (self.startup.at - time if self.startup.running() else self.soft_start_left)
        if self.power == ON and not self.started and 0 < 2 * enabled < elapsed:
            whole = format_time(elapsed / enabled * self.startup_ps, 3)
            self.assume(f"The LEDs are still dark at the end: at this duty, the soft start takes {whole}.")

    def on_shutdown(self, time: int) -> None:
        self.load_code = 0
        self.load_falls.cancel()

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        levels = self.levels
        if changed & sheet.EN1:
            self.en1.edge(time)
        if changed & sheet.EN2:
            self.en2.edge(time)
        self._follow_load(time, levels)
        if not levels:
            self.shutdown.fall(time)
            if self.startup.running():  # the soft start counts enabled time only
                self.soft_start_left = self.startup.at - time
                self.startup.cancel()
        elif levels == changed:
            self.shutdown.rise(time)
            if not self.started:
                self._go_on_starting(time)

    def _go_on_starting(self, time: int) -> None:
        if self.power == OFF:
            self.soft_start_left = self.startup_ps
            self.power_up(time, "an enable pin rose")
        self.startup.set(time + self.soft_start_left)

    def _follow_load(self, time: int, code: int) -> None:
        if code >= self.load_code:
            self.load_falls.cancel()
            if code > self.load_code:
                self.load_code = code
                self.refresh(time, "an enable pin rose")
        elif self.load_falls.running():
            self.lesser_code = max(self.lesser_code, code)
        else:
            self.lesser_code = code
            self.load_falls.set(time + LONGEST_PERIOD)

    def _lower_load(self, time: int) -> None:
        self.load_code = self.lesser_code
        self._follow_load(time, self.levels)
        self.refresh(time, "an enable pin fell")

    def _power_down(self, time: int) -> None:
        self.shut_down(time, "EN1 and EN2 low for more than 5 ms")

    def _maximum_ma(self) -> float:
        number, reference = self.settings.number, sheet.REFERENCE_V.typ
        if self.has_control_voltage:
            amperes = reference / number("r1") + (reference - number("vext")) / number("r2")
        else:
            amperes = reference / number("rset")
        return round(1000 * sheet.RATIO.typ * amperes, 9)
