"""A PWM pin beside the pin that takes frames. It dims in both modes, and it is a second enable.

OFF --EN rises while PWM is high, or PWM while EN is--> ON --PWM low for long enough--> OFF

After a protection has shut the chip down, only EN starts it again.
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
        self.input.edge(time)
        if self.driver.levels & PWM:
            self._rise(time, link)
        else:
            self.long_low.fall(time)
            link.see_pwm_pin_fall(time)

    def on_en_rise(self, time: int, link: RatioLink) -> None:
        """While the chip is off."""
        if self.driver.levels & PWM:
            self._start(time, link, why_late="")
        self.driver.clear_trip()

    def _rise(self, time: int, link: RatioLink) -> None:
        driver = self.driver
        self.long_low.rise(time)
        if driver.power is None:  # the capture began in this low, and the chip may have been off in it
            link.see_possible_waking(time)
        elif driver.power == OFF and not driver.tripped and self._is_en_steadily_high(link):
            self._start(time, link, why_late=f"PWM was low until {format_instant(time)}")

    def _is_en_steadily_high(self, link: RatioLink) -> bool:
        """On the wire, and after the spike filter. A rise that is still held will start the chip itself."""
        return link.is_en_high() and self.driver.levels & EN != 0

    def _start(self, time: int, link: RatioLink, why_late: str) -> None:
        link.wake(time, self.driver.tripped, why_late)
        self.driver.power_up(time, "EN and PWM are high")

    def _shut_down(self, time: int) -> None:
        self.driver.shut_down(time, f"PWM low for {format_time(self.long_low.after)}")
