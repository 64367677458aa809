"""Any PWM pin: its duty and frequency, against limits that the user gives. The link, `links/pwm`, does the work."""

from typing import Final

from ..core.emulator import Summary
from ..core.errors import UsageError
from ..core.events import Duty, Event, Frequency
from ..core.facts import DUTY_OUTPUTS, Chip, Pin, Rule, Setting
from ..core.judging.rules import RAISE_DUTY, frequency_rule, logic_rule, time_rule
from ..core.judging.sampling import SAMPLING
from ..core.link import Start
from ..core.settings import Settings, Setup
from ..core.units import NEVER, SECOND, format_frequency, format_percent
from ..devices.model import Model
from ..devices.outputs.duties import Duties, DutyDrive, PinDrive
from ..devices.outputs.mixer import Mixer
from ..links.pwm.detector import LONGEST_GAP
from ..links.pwm.dropouts import DROPOUT
from ..links.pwm.outliers import OUTLIER
from ..links.pwm.rules import PwmRules
from ..links.pwm.watch import PwmWatch
from ..links.ringing import GLITCH
from ..links.undefined import UndefinedPin

UNDEFINED: Final = logic_rule(
    "undefined", "after its first pulse, a simulated pin is never x", "The capture",
    remedy="Reset the counter and the compare register, and look for a second driver on the pin.",
)  # fmt: skip
_FOLLOWS_THE_PIN: Final = DutyDrive(while_low=(PinDrive(0.0),), while_high=PinDrive(1.0), follows_input=True)


def _rules(f_min: float | None, f_max: float | None, t_on: float | None) -> tuple[Rule, ...]:
    frequency = frequency_rule("f_PWM", "PWM frequency", "Settings f_min and f_max", f_max, f_min)
    least_high = None if t_on is None else round(t_on * SECOND)
    on_time = time_rule("t_ON", "a PWM high", "Setting t_on", min_ps=least_high, remedy=RAISE_DUTY)
    limits = [rule if rule.limits else rule._replace(limit_text="none given") for rule in (frequency, on_time)]
    return (*limits, OUTLIER, DROPOUT, GLITCH, UNDEFINED, SAMPLING)


CHIP: Final = Chip(
    id="pwm",
    name="PWM",
    summary="any PWM pin: duty, frequency, odd pulses and dropouts",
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


class Pwm(Model):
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
        self.input.watch = PwmWatch("PWM", self.judge, self.clock)
        self.undefined = UndefinedPin(self.clock, self._on_x_begin, self._on_x_end)
        trusts_every_period = setup.capture.as_in_0_2 or setup.capture.rate_is_a_bound
        self.drive = _FOLLOWS_THE_PIN._replace(minds_missed_pulses=not trusts_every_period)
        self.first_rise = NEVER
        self.least_duty = 1.0
        self.most_duty = 0.0
        self.frequency_hz: float | None = None  # the latest
        self.steadiest = (0, 0.0)  # the most periods that one mean is of, and their frequency

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        super().start(time, levels)
        self.undefined.resume()
        self.light.drive(time, self.drive)

    def on_edge(self, time: int, changed: int) -> None:
        if self.first_rise == NEVER:
            self.reached = True
            self.first_rise = time if self.levels else NEVER
        self.input.edge(time)

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if not self.capture.as_in_0_2:
            self.undefined.change(time, is_undefined)

    def _on_x_begin(self, time: int) -> None:
        if self.first_rise < time:  # before that, the design is waiting for its reset
            self.input.finish(time)
            self.light.forget(time)

    def _on_x_end(self, start: int, end: int) -> None:
        if self.first_rise < start:
            self._report_x(start, end)
            self.input.begin(Start(end, self.levels))
            self.light.drive(end, self.drive)

    def _report_x(self, start: int, end: int) -> None:
        self.judge.stats(UNDEFINED).measured += 1
        self.judge.fail(UNDEFINED, start, end, "PWM was x", "Its duty is unknown while that lasts.")

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.light.interrupt(start)
        self.light.forget(start)
        self.start(end, levels)

    def on_finish(self, time: int) -> None:
        if self.first_rise < self.undefined.since < time:
            self._report_x(self.undefined.since, time)
        self.undefined.since = NEVER
        self.light.finish()
        if self.light.has_lacked_a_frequency:
            self.assume("Pulses of a single sample may hide others, so the frequency is unknown there. Sample faster.")

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def take(self) -> list[Event]:
        events = super().take()
        for event in events:
            if isinstance(event, Frequency):
                self.frequency_hz = event.frequency_hz
            elif isinstance(event, Duty) and event.mean and self.judge.judged.touches(event.start_ps, event.start_ps):
                duty = event.duties[0] or 0.0
                self.least_duty = min(self.least_duty, duty)
                self.most_duty = max(self.most_duty, duty)
                if self.frequency_hz is not None:
                    self.steadiest = max(self.steadiest, (event.mean.periods, SECOND / event.mean.period_ps))
        return events

    def summary(self) -> Summary:
        if not self.rules.frequency.measured:
            return Summary(["The pin carries no PWM of 20 Hz or more."] * self.reached, {})
        if self.least_duty >= self.most_duty:
            return Summary([], {})
        least = format_percent(100 * self.least_duty)
        most = format_percent(100 * self.most_duty)
        periods, hz = self.steadiest
        mostly = f", mostly at {format_frequency(hz, 4)}" if periods else ""
        return Summary([f"Where it pulses, its duty ranges from {least} to {most}{mostly}."], {})
