"""What all simulated firmware shares: pins over time, PWM, and the common steps."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.facts import Chip, Register, Rule
from ...emulators.core.outputs import CURRENT_TOLERANCE
from ...emulators.core.settings import Settings, parse_register_value
from ...emulators.core.units import MS, NS, US, format_current
from ...emulators.links.pwm.detector import LEAST_PERIODS, LONGEST_GAP
from ..common.options import picoseconds, quantity
from .lengths import Lengths, period_of

_PWM_PERIODS = 10  # that a pwm step waits for
USUAL_PWM_PERIOD = 50 * US  # where no limit is known
_MOST_EDGES = 20_000_000  # they are all kept in memory; a judgement
_LEAD_IN = 1 * MS  # so that the first step makes an edge
_LEAD_OUT = 3 * MS  # so that the last step's effect shows
_LEVELS = {"0": 0, "1": 1, "low": 0, "high": 1}


class PwmTrain(NamedTuple):
    duty: Fraction
    period: int


class PwmSymbols(NamedTuple):
    """The rules by which --timing sets a chip's PWM."""

    frequency: str = ""
    high: str = ""


Writes = list[tuple[Register, int]]


class FirmwarePlan(NamedTuple):
    chip: Chip
    settings: Settings
    overrides: Mapping[str, str]  # by rule
    jitter: float
    seed: int


class Firmware:
    """A chip's firmware sets the class attributes, and fills in `power_up`, `power_down` and `write`.

    One that sets those attributes in its `__init__` does so before it calls this one's. `generate` then calls `run` for
    each step, and last `finish`. Every step but `wait` first calls `power_up`, if the chip is off. Then:

        REGISTER=value   `register_value`, and `write`
        LED=current      `ways_to_light`, and `write` for each register of the nearest way
        pwm=duty         `before_pwm`; the train runs on beside the later steps, until `stop_pwm`
        off              `stop_pwm`, and `power_down`
        any other        its function in `own_steps`

    Each of these makes its edges at `now`, and moves `now` on.
    """

    timing: Mapping[str, int] = {}  # mid-range, by rule; for a frequency, the period
    also_overridable: tuple[str, ...] = ()  # rules that have no interval of their own unless overridden
    idle: Mapping[str, int] = {}  # each pin's first level
    commands_part_restarts: bool = True  # a command between two quick restarts shows that they are no PWM
    pwm_pins: tuple[str, ...] = ()
    pwm_rules: PwmSymbols = PwmSymbols()

    def __init__(self, plan: FirmwarePlan) -> None:
        self.chip = plan.chip
        self.settings = plan.settings
        self.lengths = Lengths(self.timing, plan.jitter, plan.seed, self.pwm_rules.high)
        for typed, text in plan.overrides.items():
            self.lengths.override(self._overridable_rule(typed), text)
        self.edges = {pin: [(0, level)] for pin, level in self.idle.items()}  # each as its time and the new level
        self.now = _LEAD_IN
        self.is_on = False
        self.written: dict[Register, int] = {}  # since power-up
        self.power_ups = 0  # in a row, with no command on the same pin between them
        self.train: PwmTrain | None = None  # its edges are made only when it stops
        self.train_at = 0  # where its next period begins

    def power_up(self) -> None:
        raise NotImplementedError

    def power_down(self) -> None:
        raise NotImplementedError

    def write(self, register: Register, value: int) -> None:
        raise NotImplementedError

    def before_pwm(self) -> None:
        """Whatever lets the chip take PWM."""

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        """Each current that registers can give this LED now, in mA, and the writes that do."""
        return {}

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {}

    def run(self, step: str) -> None:
        typed, _, value = step.partition("=")
        value = value.strip()
        steps = self._steps()
        registers = {register.name: register for register in self.chip.registers}
        name = pick("step", typed.strip(), [*registers, *steps, *self.chip.leds], self.chip.name)
        takes_a_value = name not in ("on", "off")
        if value and not takes_a_value:
            raise UsageError(f"the step '{step}' takes no value.")
        if takes_a_value and not value:
            raise UsageError(f"the step '{step}' needs a value: {name}=…")
        if name != "wait":
            self._turn_on()
        if name in registers:
            self.send([(registers[name], self.register_value(registers[name], value))])
        elif name in steps:
            steps[name](value)
        else:
            self._current_step(name, value)

    def send(self, writes: Writes) -> None:
        for register, value in writes:
            self.write(register, value)
            self.written[register] = value
        if self.commands_part_restarts:
            self.power_ups = 1

    def register_value(self, register: Register, text: str) -> int:
        return parse_register_value(register, text)

    def finish(self) -> None:
        self.wait(_LEAD_OUT)
        self.stop_pwm()
        self.lengths.require_all_used()

    # For each chip.

    def last_edge_at(self, pin: str) -> int:
        time, _ = self.edges[pin][-1]
        return time

    def last_level(self, pin: str) -> int:
        _, level = self.edges[pin][-1]
        return level

    def set(self, pin: str, level: int, at: int | None = None) -> None:
        """Of several levels at one time, the last counts."""
        edges = self.edges[pin]
        time = self.now if at is None else at
        if self.last_edge_at(pin) == time and len(edges) > 1:
            edges.pop()
        if self.last_level(pin) != level:
            edges.append((time, level))

    def wait(self, length: int) -> None:
        self.now += length

    def wait_until(self, time: int) -> None:
        self.now = max(self.now, time)

    def hold(self, pin: str, level: int, length: int) -> None:
        self.set(pin, level)
        self.wait(length)

    def pulses(self, pin: str, count: int, low_rule: str, high_rule: str) -> None:
        """Low pulses, ending at the last rising edge."""
        for number in range(count):
            if number > 0:
                self.wait(self.lengths.draw(high_rule))
            self.hold(pin, 0, self.lengths.draw(low_rule))
            self.set(pin, 1)

    def stop_pwm(self) -> None:
        """Let the last period end, and leave the pins low."""
        if self.train is not None:
            self._make_edges_of(self.train)
        self.train = None
        self.wait_until(self.train_at)

    # Steps.

    def _steps(self) -> dict[str, Callable[[str], None]]:
        steps = {"wait": self._wait_step, **self.own_steps()}
        if self.chip.leds or self.chip.duty_pins:
            steps["on"] = self._on_step
            steps["off"] = self._off_step
            if self.pwm_pins:
                steps["pwm"] = self._pwm_step
        return steps

    def _wait_step(self, value: str) -> None:
        length = picoseconds(value, "wait")
        if length < 0:
            raise UsageError("wait cannot be negative. Give a time like 5ms.")
        self.wait(length)

    def _current_step(self, led: str, value: str) -> None:
        wanted = float(quantity(value, "A", led) * 1000)
        ways = self.ways_to_light(led)
        if not ways:
            raise UsageError(f"no register of the {self.chip.name} is known to set a current. Give other steps.")
        nearest = min(ways, key=lambda ma: abs(ma - wanted))
        if abs(nearest - wanted) > CURRENT_TOLERANCE * wanted:
            lower = sorted(ma for ma in ways if ma < wanted)
            higher = sorted(ma for ma in ways if ma > wanted)
            choices = " or ".join(map(format_current, lower[-1:] + higher[:1]))
            raise UsageError(f"no register value gives {led} {format_current(wanted)} at that step. Give {choices}.")
        self.send(ways[nearest])

    def _turn_on(self) -> None:
        if self.is_on:
            return
        self.is_on = True
        if self.power_ups == LEAST_PERIODS:  # one more so soon would make them PWM
            self.wait(LONGEST_GAP)
            self.power_ups = 0
        self.power_ups += 1
        self.written.clear()
        self.power_up()

    def _on_step(self, value: str) -> None:
        """`run` has turned the chip on."""

    def _off_step(self, value: str) -> None:
        self.stop_pwm()
        self.is_on = False
        self.power_down()

    def _pwm_step(self, value: str) -> None:
        share, has_frequency, frequency = value.partition("@")
        duty = quantity(share, "%", "pwm") / 100
        if not (0 <= duty <= 1 and share.strip().endswith("%")):
            raise UsageError(f"pwm: cannot read '{value}'. Give a duty of 0% to 100%, like pwm=25% or pwm=25%@1kHz.")
        usual_period = self.timing.get(self.pwm_rules.frequency, USUAL_PWM_PERIOD)
        period = period_of(frequency, "pwm") if has_frequency else usual_period
        self.before_pwm()
        self.stop_pwm()
        if 0 < duty < 1:
            self.train = PwmTrain(duty, period)
            self.train_at = self.now
        else:
            for pin in self.pwm_pins:
                self.set(pin, int(duty))
        self.wait(_PWM_PERIODS * self.lengths.override_or(self.pwm_rules.frequency, period))

    def _make_edges_of(self, train: PwmTrain) -> None:
        """Of every period that begins before now."""
        lengths = self.lengths
        rules = self.pwm_rules
        duty = lengths.draw_duty(train.duty)
        edges = 2 * (self.now - self.train_at) // lengths.override_or(rules.frequency, train.period)
        if edges > _MOST_EDGES:
            raise UsageError(f"that PWM has over {_MOST_EDGES:,} edges. Shorten the wait, or lower the frequency.")
        while self.train_at < self.now:
            period = lengths.draw(rules.frequency, train.period)
            if lengths.is_overridden(rules.high):
                high = lengths.draw(rules.high)
            else:
                high = max(round(period * duty / NS), 1) * NS
            if high >= period:
                raise UsageError("the PWM's high time is as long as its period. Lower the duty, or the frequency.")
            for pin in self.pwm_pins:
                self.set(pin, 1, self.train_at)
                self.set(pin, 0, self.train_at + high)
            self.train_at += period

    def _overridable_rule(self, typed: str) -> Rule:
        overridable = [*self.timing, *self.also_overridable]
        if self.pwm_rules.high:
            overridable.append(self.pwm_rules.high)
        symbol = pick("timing", typed, overridable, self.chip.name)
        return next(rule for rule in self.chip.rules if rule.symbol == symbol)


def level_of(pin: str, text: str) -> int:
    return _LEVELS[pick("level", text, _LEVELS, pin)]
