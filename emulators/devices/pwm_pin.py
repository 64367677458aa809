"""A PWM pin beside the pin that takes frames. It dims in both modes, and it is a second enable.

OFF --EN and PWM high--> ON --PWM low for long enough--> OFF
"""

from typing import Final

from ..core.context import OFF
from ..core.units import format_instant, format_time
from ..links.long_low import LongLow, LongLowFacts
from ..links.pwm.rules import PwmRules
from ..links.ratio.link import RatioLink
from .driver import LedDriver

EN: Final = 1
PWM: Final = 2


class PwmPin:
    def __init__(self, driver: LedDriver, long_low: LongLowFacts, rules: PwmRules) -> None:
        self.driver = driver
        self.input = driver.light.dim_by(driver, "PWM", rules)
        self.long_low = LongLow(driver, long_low, self._shut_down)

    def edge(self, time: int, link: RatioLink) -> None:
        driver, selection = self.driver, link.selection
        self.input.edge(time)
        if not driver.levels & PWM:
            self.long_low.fall(time)
            if 0 <= time - selection.waking.time <= driver.judge.under(selection.delay):
                selection.waking.obstacle = f"PWM was not high throughout {selection.facts.delay.symbol}"
            return
        self.long_low.rise(time)
        if driver.power is None:
            selection.may_have_woken_at = time
        elif driver.power == OFF and selection.is_high and driver.levels & EN and not driver.tripped:
            self._start(time, link, f"PWM was low until {format_instant(time)}")

    def on_en_rise(self, time: int, link: RatioLink) -> None:
        """While the chip is off."""
        if self.driver.levels & PWM:
            self._start(time, link, "")
        self.driver.tripped = False

    def _start(self, time: int, link: RatioLink, why_late: str) -> None:
        link.wake(time, self.driver.tripped, why_late)
        self.driver.power_up(time, "EN and PWM are high")

    def _shut_down(self, time: int) -> None:
        self.driver.shut_down(time, f"PWM low for {format_time(self.long_low.after)}")
