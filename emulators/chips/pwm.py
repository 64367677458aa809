"""Any PWM pin: its duty and frequency, against limits that the user gives. The link, `links/pwm`, does the work."""

from typing import Final

from ..core.emulator import Summary
from ..core.errors import UsageError
from ..core.events import Duty, Event, Frequency, Mean
from ..core.facts import DUTY_OUTPUTS, Chip, Pin, Rule, Setting
from ..core.judging.rules import RAISE_DUTY, frequency_rule, logic_rule, time_rule
from ..core.judging.sampling import SAMPLING
from ..core.link import Start
from ..core.settings import Settings, Setup
from ..core.units import NOT_YET, SECOND, format_frequency, format_percent
from ..devices.model import Model
from ..devices.outputs.duties import Duties, DutyDrive, PinDrive
from ..devices.outputs.mixer import Mixer
from ..links.pwm.detector import LONGEST_GAP
from ..links.pwm.faults.dropouts import DROPOUT
from ..links.pwm.faults.outliers import OUTLIER
from ..links.pwm.rules import PwmRules
from ..links.ringing import GLITCH
from ..links.undefined import UndefinedPin

UNDEFINED: Final = logic_rule(
    "undefined", "after its first pulse, a simulated pin is never x", "The capture",
    remedy="Reset the counter and the compare register, and look for a second driver on the pin.",
)  # fmt: skip
_FIXED_RULES: Final = (OUTLIER, DROPOUT, GLITCH, UNDEFINED, SAMPLING)
_FOLLOWS_THE_PIN: Final = DutyDrive(while_low=(PinDrive(0.0),), while_high=PinDrive(1.0), follows_input=True)


def _frequency_rule(f_min: float | None, f_max: float | None) -> Rule:
    return _noting_no_limit(frequency_rule("f_PWM", "PWM frequency", "Settings f_min and f_max", f_max, f_min))


def _on_time_rule(t_on: float | None) -> Rule:
    least_high = None if t_on is None else round(t_on * SECOND)
    return _noting_no_limit(time_rule("t_ON", "a PWM high", "Setting t_on", min_ps=least_high, remedy=RAISE_DUTY))


def _noting_no_limit(rule: Rule) -> Rule:
    return rule if rule.limits else rule._replace(limit_text="none given")


CHIP: Final = Chip(
    id="pwm",
    name="PWM",
    summary="any PWM pin: duty, frequency, odd pulses and dropouts",
    pins=(Pin("PWM", "the dimming signal", dims=True),),
    rules=(_frequency_rule(None, None), _on_time_rule(None), *_FIXED_RULES),
    settings=(
        Setting("f_min", "the lowest frequency that the LED driver takes", "", "Hz", lowest=20),
        Setting("f_max", "the highest frequency that it takes", "", "Hz", lowest=20),
        Setting("t_on", "the shortest high that it takes", "", "s", lowest=1e-9, highest=0.05),
    ),
    outputs=DUTY_OUTPUTS,
    duty_pins=("PWM",),
    implied_kinds=("pwm", "frequency"),
)


def _given(settings: Settings, name: str) -> float | None:
    return settings.number(name) if name in settings.values else None


class _DutyRange:
    """The means that the pin has had, for the summary."""

    def __init__(self) -> None:
        self.least = 1.0
        self.most = 0.0
        self.usual_hz = 0.0  # of the mean that covers the most periods; of several, the fastest
        self.usual_periods = 0

    def see_duty(self, duty: float) -> None:
        self.least = min(self.least, duty)
        self.most = max(self.most, duty)

    def see_frequency(self, mean: Mean) -> None:
        hz = SECOND / mean.period_ps
        if (mean.periods, hz) > (self.usual_periods, self.usual_hz):
            self.usual_periods = mean.periods
            self.usual_hz = hz

    def lines(self) -> list[str]:
        if self.least >= self.most:  # the final state shows a duty that never changed
            return []
        least = format_percent(100 * self.least)
        most = format_percent(100 * self.most)
        mostly = f", mostly at {format_frequency(self.usual_hz, 4)}" if self.usual_periods else ""
        return [f"Where it pulses, its duty ranges from {least} to {most}{mostly}."]


class PwmChip(Model):
    def __init__(self, setup: Setup) -> None:
        settings = Settings(CHIP, setup)
        f_min = _given(settings, "f_min")
        f_max = _given(settings, "f_max")
        if f_min and f_max and f_min > f_max:
            raise UsageError("f_min is above f_max. Swap them.")
        frequency = _frequency_rule(f_min, f_max)
        on_time = _on_time_rule(_given(settings, "t_on"))
        super().__init__(CHIP._replace(rules=(frequency, on_time, *_FIXED_RULES)), setup)
        self.rules = PwmRules(self.judge, frequency, on_time, longest_period=LONGEST_GAP)  # a servo's 50 Hz is PWM too
        self.light = Duties(CHIP.duty_pins, self.clock, self.events)
        self.input = self.light.dim_by(self, "PWM", self.rules)
        self.input.look_for_flicker()
        self.undefined = UndefinedPin(self.clock, self._on_x_begin, self._on_x_end)
        trusts_every_period = setup.capture.as_in_release_0_2 or setup.capture.rate_is_a_bound
        self.drive = _FOLLOWS_THE_PIN._replace(minds_missed_pulses=not trusts_every_period)
        self.first_rise = NOT_YET
        self.is_frequency_known = False  # by the latest event
        self.duty_range = _DutyRange()

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        super().start(time, levels)
        self.undefined.resume()
        self.light.drive(time, self.drive)

    def on_edge(self, time: int, changed: int) -> None:
        if self.first_rise == NOT_YET:
            self.is_addressed = True
            if self.levels:
                self.first_rise = time
        self.input.edge(time)

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.light.interrupt(start)
        self.light.forget(start)
        self.start(end, levels)

    def on_finish(self, time: int) -> None:
        undefined_since = self.undefined.take_start()
        if self.first_rise < undefined_since < time:
            self._report_x(undefined_since, time)
        self.light.finish()
        if self.light.has_lacked_a_frequency:
            self.assume("Pulses of a single sample may hide others, so the frequency is unknown there. Sample faster.")

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def take(self) -> list[Event]:
        events = super().take()
        for event in events:
            if isinstance(event, Frequency):
                self.is_frequency_known = event.frequency_hz is not None
            elif isinstance(event, Duty):
                self._add_to_the_range(event)
        return events

    def _add_to_the_range(self, event: Duty) -> None:
        mean = event.mean
        if mean is None or not self.judge.is_in_range(event.start_ps, event.start_ps):
            return
        self.duty_range.see_duty(event.duties[0] or 0.0)
        if self.is_frequency_known:
            self.duty_range.see_frequency(mean)

    def summary(self) -> Summary:
        if self.rules.has_measured_a_period():
            return Summary(self.duty_range.lines(), {})
        if self.is_addressed:
            return Summary(["The pin carries no PWM of 20 Hz or more."], {})
        return Summary([], {})

    # A simulator's x. Before the first pulse, it is only a design that waits for its reset.

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if not self.capture.as_in_release_0_2:
            self.undefined.change(time, is_undefined)

    def _on_x_begin(self, time: int) -> None:
        if self.first_rise < time:
            self.input.finish(time)
            self.light.forget(time)

    def _on_x_end(self, start: int, end: int) -> None:
        if self.first_rise < start:
            self._report_x(start, end)
            self.input.begin(Start(end, self.levels))
            self.light.drive(end, self.drive)

    def _report_x(self, start: int, end: int) -> None:
        self.judge.count(UNDEFINED)
        self.judge.fail(UNDEFINED, start, end, "PWM was x", "Its duty is unknown while that lasts.")
