"""FAN5616: three LEDs on a charge pump. EN1 and EN2 are a 2-bit DAC, and either may carry PWM.

    OFF --a pin rises--> SOFT START --250 µs with a pin high--> ON
    SOFT START --both low--> PAUSED --a pin rises--> SOFT START
    PAUSED or ON --both low for over 5 ms--> OFF

Since the soft start pauses, under PWM it takes 250 µs / duty.
"""

from typing import Final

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

_CONTROL_VOLTAGE_SETTINGS: Final = ("r1", "r2", "vext")
_DECIMALS: Final = 9  # of a current in mA, so that a float's error puts no resistor at a limit beyond it


class Fan5616(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS)
        self.startup_ps = int(self.settings.at_corner(sheet.SOFT_START))
        self.startup_name = "soft start"
        self.soft_start_left = 0  # when it was last paused

        self.has_control_voltage = _has_control_voltage(setup, self.settings.given)
        if self.has_control_voltage:
            del self.settings.values["rset"]  # so that its default is not shown as in use
        self.judged_ma: float | None = None

        rules = PwmRules(self.judge, sheet.F_PWM)
        self.en1 = self.light.dim_by(self, "EN1", rules, sheet.EN1 / sheet.FULL_CODE)
        self.en2 = self.light.dim_by(self, "EN2", rules, sheet.EN2 / sheet.FULL_CODE)
        self.shutdown = LongLow(self, sheet.BOTH_LOW, self._power_down)

        # The pump must carry the highest DAC code of a PWM period, so its load falls only after the longest one.
        self.load_falls = Timer(self.clock, self._lower_load)
        self.load_code = 0
        self.next_load_code = 0  # the highest since the pins last had `load_code`

    def on_begin(self, start: Start) -> None:
        self.load_code = start.levels

    def on_edge(self, time: int, changed: int) -> None:
        self.is_addressed = True
        levels = self.levels
        if changed & sheet.EN1:
            self.en1.edge(time)
        if changed & sheet.EN2:
            self.en2.edge(time)
        self._follow_load(time, levels)
        were_both_low = levels == changed
        if not levels:
            self.shutdown.fall(time)
            if self.startup.is_running():
                self._pause_soft_start(time)
        elif were_both_low:
            self.shutdown.rise(time)
            if not self.started:
                self._run_soft_start(time)

    def on_shutdown(self, time: int) -> None:
        self.load_code = 0
        self.load_falls.cancel()

    def on_finish(self, time: int) -> None:
        if self.power != ON or self.started:
            return
        elapsed = time - self.powered_at
        left = self.startup.at - time if self.startup.is_running() else self.soft_start_left
        enabled = self.startup_ps - left
        if 0 < 2 * enabled < elapsed:  # a duty under 50% has more than doubled it
            whole = format_time(elapsed / enabled * self.startup_ps, 3)
            self.assume(f"The LEDs are still dark at the end: at this duty, the soft start takes {whole}.")

    # The current.

    def currents(self) -> tuple[float | None, ...]:
        ma = self._maximum_ma()
        if ma > sheet.MOST_MA:  # nothing says that the output reaches more
            return (None,) * len(sheet.LEDS)
        return (max(ma, 0.0),) * len(sheet.LEDS)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return sheet.ACCURACY

    def on_drive(self, time: int) -> None:
        ma = self._maximum_ma()
        if ma != self.judged_ma:
            self._judge_maximum(time, ma)
        self.guard.set_load_share(self.load_code / sheet.FULL_CODE)

    def _maximum_ma(self) -> float:
        """The chip holds R_SET at its reference voltage, and each LED gets a multiple of that pin's current."""
        settings = self.settings
        reference = sheet.REFERENCE_V.typ
        if self.has_control_voltage:
            to_ground = reference / settings.number("r1")
            to_control_voltage = (reference - settings.number("vext")) / settings.number("r2")
            amperes = to_ground + to_control_voltage
        else:
            amperes = reference / settings.number("rset")
        return round(1000 * sheet.RATIO.typ * amperes, _DECIMALS)

    def _judge_maximum(self, time: int, ma: float) -> None:
        self.judged_ma = ma
        self.judge.count(sheet.R_SET)
        if not sheet.LEAST_MA <= ma <= sheet.MOST_MA:
            cause = f"the settings give a maximum of {format_current(ma)}; allowed 2 mA to 40 mA"
            effect = "The current is not guaranteed." if ma > 0 else "vext must stay under 0.6 V·(1 + r2/r1)."
            self.judge.report(sheet.R_SET, time, cause, effect)

    # Power.

    def _run_soft_start(self, time: int) -> None:
        if self.power == OFF:
            self.soft_start_left = self.startup_ps
            self.power_up(time, "an enable pin rose")
        self.startup.set(time + self.soft_start_left)

    def _pause_soft_start(self, time: int) -> None:
        self.soft_start_left = self.startup.at - time
        self.startup.cancel()

    def _power_down(self, time: int) -> None:
        self.shut_down(time, "EN1 and EN2 low for more than 5 ms")

    # The pump's load.

    def _follow_load(self, time: int, code: int) -> None:
        if code >= self.load_code:
            self.load_falls.cancel()
            if code > self.load_code:
                self.load_code = code
                self.refresh(time, "an enable pin rose")
        elif self.load_falls.is_running():
            self.next_load_code = max(self.next_load_code, code)
        else:
            self.next_load_code = code
            self.load_falls.set(time + LONGEST_PERIOD)

    def _lower_load(self, time: int) -> None:
        self.load_code = self.next_load_code
        self._follow_load(time, self.levels)
        self.refresh(time, "an enable pin fell")


def _has_control_voltage(setup: Setup, given_at_the_start: set[str]) -> bool:
    """Whether the board is that of the datasheet's Figure 8. Settings of both boards at once are an error."""
    named = given_at_the_start | {change.name for change in setup.changes}
    if named.isdisjoint(_CONTROL_VOLTAGE_SETTINGS):
        return False
    if "rset" in named or not given_at_the_start.issuperset(_CONTROL_VOLTAGE_SETTINGS):
        raise UsageError("FAN5616 takes either rset, or all of r1, r2 and vext. Set one or the other.")
    return True
