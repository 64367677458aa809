"""The outputs that a record holds as steady levels and fades: currents and duties."""

from typing import NamedTuple

from ...emulators.core.events import Current, Duty, Event, Mean


class Form(NamedTuple):
    """Of its lines."""

    prefix: str
    unit: str


CURRENT, DUTY = Form("current ", " mA"), Form("duty ", "%")
FORMS = CURRENT, DUTY


class Reading(NamedTuple):
    """It holds from its start until the next one."""

    start_ps: int
    form: Form
    names: tuple[str, ...]
    values: tuple[float | None, ...]
    dimmed: tuple[bool, ...]
    doubt: float  # from the sampling
    mean: Mean | None  # under PWM

    @property
    def pwm(self) -> bool:
        return self.mean is not None


def reading_of(event: Event) -> Reading | None:
    if isinstance(event, Current):
        doubt = max(event.doubt_ma, default=0.0)
        return Reading(event.start_ps, CURRENT, event.leds, event.milliamps, event.dimmed, doubt, event.mean)
    if isinstance(event, Duty):
        percents, dimmed = tuple(duty and 100 * duty for duty in event.duties), (True,) * len(event.pins)
        return Reading(event.start_ps, DUTY, event.pins, percents, dimmed, 100 * max(event.doubts), event.mean)
    return None
