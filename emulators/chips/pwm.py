"""Any PWM pin: its duty and frequency, against limits that the user gives. The link, `links/pwm`, does the work."""

from typing import Final

from ..core.emulator import Emulator, Summary
from ..core.errors import UsageError
from ..core.events import Duty, Event
from ..core.facts import DUTY_OUTPUTS, Chip, Pin, Rule, Setting
from ..core.rules import RAISE_DUTY, frequency_rule, time_rule
from ..core.sampling import SAMPLING
from ..core.settings import Settings, Setup
from ..core.units import SECOND, format_frequency, format_percent
from ..devices.duties import Duties, DutyDrive, PinDrive
from ..links.pwm.detector import LONGEST_GAP
from ..links.pwm.outliers import OUTLIER
from ..links.pwm.rules import PwmRules
from ..links.ringing import GLITCH

_FOLLOWS_THE_PIN: Final = DutyDrive(while_low=(PinDrive(0.0),), while_high=PinDrive(1.0), follows_input=True)


def _rules(f_min: float | None, f_max: float | None, t_on: float | None) -> tuple[Rule, ...]:
    frequency = frequency_rule("f_PWM", "PWM frequency", "Settings f_min and f_max", f_max, f_min)
    least_high = None if t_on is None else round(t_on * SECOND)
    on_time = time_rule("t_ON", "a PWM high", "Setting t_on", min_ps=least_high, remedy=RAISE_DUTY)
    limits = [rule if rule.limits else rule._replace(limit_text="none given") for rule in (frequency, on_time)]
    return (*limits, OUTLIER, GLITCH, SAMPLING)


CHIP: Final = Chip(
    id="pwm",
    name="PWM",
    summary="any PWM pin: duty, frequency and odd pulses",
    pins=(Pin("PWM", "the dimming signal", dims=True),),
    rules=_rules(None, None, None),
    settings=(
        Setting("f_min", "the lowest frequency that the LED driver takes", "", "Hz", lowest=20),
        Setting("f_max", "the highest frequency that it takes", "", "Hz", lowest=20),
        Setting("t_on", "the shortest high that it takes", "", "s", lowest=1e-9, highest=0.05),
    ),
    outputs=DUTY_OUTPUTS,
    duty_pins=("PWM",),
    implied_kinds=("pwm", "frequency"),
)


class Pwm(Emulator):
    def __init__(self, setup: Setup) -> None:
        given = Settings(CHIP, setup).values
        f_min, f_max, t_on = [float(given[name]) if name in given else None for name in ("f_min", "f_max", "t_on")]
        if f_min and f_max and f_min > f_max:
            raise UsageError("f_min is above f_max. Swap them.")
        super().__init__(CHIP._replace(rules=_rules(f_min, f_max, t_on)), setup)
        self.rules = PwmRules(self.judge, self.chip.rules[0], self.chip.rules[1])
        self.rules.longest_period = LONGEST_GAP  # a servo's 50 Hz is PWM too
        self.light = Duties(CHIP.duty_pins, self.clock, self.events)
        self.input = self.light.dim_by(self, "PWM", self.rules)
        self.least_duty, self.most_duty = 1.0, 0.0
        self.steadiest = (0, 0.0)  # the most periods that one mean is of, and their frequency

    def start(self, time: int, levels: int) -> None:
        super().start(time, levels)
        self.light.drive(time, _FOLLOWS_THE_PIN)

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        self.input.edge(time)

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.light.interrupt(start)
        self.light.forget(start)
        self.start(end, levels)

    def on_finish(self, time: int) -> None:
        self.light.finish()

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def take(self) -> list[Event]:
        events = super().take()
        for event in events:
            if isinstance(event, Duty) and event.mean and self.judge.judged.touches(event.start_ps, event.start_ps):
                duty = event.duties[0] or 0.0
                self.least_duty, self.most_duty = min(self.least_duty, duty), max(self.most_duty, duty)
                self.steadiest = max(self.steadiest, (event.mean.periods, SECOND / event.mean.period_ps))
        return events

    def summary(self) -> Summary:
        if not self.rules.frequency.measured:
            return Summary(["The pin carries no PWM of 20 Hz or more."] * self.reached, {})
        least, most = format_percent(100 * self.least_duty), format_percent(100 * self.most_duty)
        if self.least_duty >= self.most_duty:
            return Summary([], {})
        frequency = format_frequency(self.steadiest[1], 4)
        return Summary([f"Where it pulses, its duty ranges from {least} to {most}, mostly at {frequency}."], {})
