"""--instant: the current that flows at each moment, beside the mean that records, corners and flicker go by."""

from ...emulators.core.events import Current, Event
from ...emulators.core.facts import Chip
from ...emulators.core.units import NEVER, SECOND
from ...emulators.devices.driver import LedDriver
from .window import Window

_LAG = SECOND  # a link may date a change back to an earlier edge or time-out, but none by this much


class Instants:
    """Make it before the pass. For each batch, call `catch_up` and then `in_place_of_means`."""

    def __init__(self, driver: LedDriver, window: Window) -> None:
        self.driver = driver
        self.light = driver.light.without_means()
        self.window = window
        self.latest: list[Event] = []

    def catch_up(self, now: int) -> None:
        """The chip has been given every edge up to `now`, which is NEVER after the last."""
        is_last = now == NEVER
        settled = NEVER if is_last else min(self.driver.settled_until(now), now - _LAG)
        self.light.merge(settled)
        self.latest = self.window.events(list(self.light.events), is_last)
        self.light.events.clear()

    def in_place_of_means(self, events: list[Event]) -> list[Event]:
        return [event for event in events if not isinstance(event, Current)] + self.latest


def why_the_mean_stays(chip: Chip) -> str:
    """Nothing for a chip whose light switches with its pins, or is never pulsed."""
    if chip.switches_with_pwm:
        return ""
    if chip.id == "pwm":
        return "The pin's duty is a mean, also with --instant."
    if chip.leds and any(pin.dims for pin in chip.pins):
        return f"The {chip.name} is taken to filter its PWM into a steady current, so --instant gives the mean."
    is_a_register_chip = chip.speaks_i2c and bool(chip.outputs)
    if "strip" in chip.outputs or is_a_register_chip:
        return (
            f"The {chip.name} makes PWM from its own oscillator, whose phase is unknown, so --instant gives the mean."
        )
    return ""
