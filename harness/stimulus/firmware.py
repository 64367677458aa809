"""What all simulated firmware shares: pins over time, overridden and jittered timing, PWM, and the common steps."""

import random
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.facts import FREQUENCY, Chip, Register
from ...emulators.core.outputs import CURRENT_TOLERANCE
from ...emulators.core.settings import Settings, parse_register_value
from ...emulators.core.units import MS, NS, SECOND, US, format_current
from ...emulators.links.pwm.detector import LEAST_PERIODS, LONGEST_GAP
from ..common.options import picoseconds, quantity

_PWM_PERIODS = 10  # that a pwm step waits for
_USUAL_PERIOD = 50 * US  # where no limit is known
_MOST_EDGES = 20_000_000


class PwmTrain(NamedTuple):
    duty: Fraction
    period: int


class PwmSymbols(NamedTuple):
    frequency: str = ""
    high: str = ""


Writes = list[tuple[Register, int]]


class Plan(NamedTuple):
    chip: Chip
    settings: Settings
    overrides: Mapping[str, str]  # by rule
    jitter: float
    seed: int


class Firmware:
    """A chip's firmware sets the class attributes and fills in `power_up`, `power_down` and `write`."""

    timing: Mapping[str, int] = {}  # mid-range, by rule; for a frequency, the period
    also_overridable: tuple[str, ...] = ()  # rules that have no interval of their own unless overridden
    idle: Mapping[str, int] = {}
    commands_part_restarts: bool = True  # otherwise any quick restarts are PWM
    pwm_pins: tuple[str, ...] = ()
    pwm_rules: PwmSymbols = PwmSymbols()

    def __init__(self, plan: Plan) -> None:
        self.chip, self.settings, self.jitter = plan.chip, plan.settings, plan.jitter
        self.random = random.Random(plan.seed)
        self.overridden_duty: Fraction | None = None
        self.overrides: dict[str, int] = {}
        for rule, text in plan.overrides.items():
            self._override(rule, text)
        self.used: set[str] = set()
        self.edges = {pin: [(0, level)] for pin, level in self.idle.items()}
        self.now = MS
        self.on = False
        self.written: dict[Register, int] = {}  # since power-up
        self.power_ups = 0  # in a row, with no command on the same pin between them
        self.train: PwmTrain | None = None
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
        typed, _, value = (part.strip() for part in step.partition("="))
        steps = {"wait": self._wait_step, **self.own_steps()}
        if self.chip.leds or self.chip.duty_pins:
            steps |= {"on": self._on_step, "off": self._off_step} | ({"pwm": self._pwm_step} if self.pwm_pins else {})
        registers = {register.name: register for register in self.chip.registers}
        name = pick("step", typed, [*registers, *steps, *self.chip.leds], self.chip.name)
        if bool(value) == (name in ("on", "off")):
            raise UsageError(f"the step '{step}' " + ("takes no value." if value else f"needs a value: {name}=…"))
        if name not in ("wait", "off"):
            self._on_step("")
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
        self.power_ups = 1 if self.commands_part_restarts else self.power_ups

    def register_value(self, register: Register, text: str) -> int:
        return parse_register_value(register, text)

    def finish(self) -> None:
        self.wait(3 * MS)
        self._run_train(self.now)
        self.now = max(self.now, self.train_at)
        overridden = [*self.overrides] if self.overridden_duty is None else [*self.overrides, self.pwm_rules.high]
        if unused := sorted(set(overridden) - self.used):
            raise UsageError(f"--timing: no step has a {unused[0]} to override. Add one that does.")

    # For each chip.

    def span(self, rule: str, usual: int | None = None) -> int:
        """How long this interval is to be, this time."""
        if rule in self.overrides:
            self.used.add(rule)
            return self.overrides[rule]
        return self.jittered(self.timing[rule] if usual is None else usual)

    def jittered(self, length: int) -> int:
        return round(length * (1 + self.random.uniform(-self.jitter, self.jitter)) / NS) * NS

    def set(self, pin: str, level: int, at: int | None = None) -> None:
        edges, time = self.edges[pin], self.now if at is None else at
        if edges[-1][0] == time and len(edges) > 1:
            edges.pop()
        if edges[-1][1] != level:
            edges.append((time, level))

    def wait(self, length: int) -> None:
        self.now += length

    def hold(self, pin: str, level: int, length: int) -> None:
        self.set(pin, level)
        self.wait(length)

    def pulses(self, pin: str, count: int, low_rule: str, high_rule: str) -> None:
        """Low pulses, ending at the last rising edge."""
        for number in range(count):
            self.wait(self.span(high_rule) if number else 0)
            self.hold(pin, 0, self.span(low_rule))
            self.set(pin, 1)

    def stop_pwm(self) -> None:
        """Let the last period end, and leave the pins low."""
        self._run_train(self.now)
        self.now, self.train = max(self.now, self.train_at), None

    # Steps.

    def _wait_step(self, value: str) -> None:
        length = picoseconds(value, "wait")
        if length < 0:
            raise UsageError("wait cannot be negative. Give a time like 5ms.")
        self.wait(length)

    def _current_step(self, led: str, value: str) -> None:
        wanted, ways = float(quantity(value, "A", led) * 1000), self.ways_to_light(led)
        if not ways:
            raise UsageError(f"no register of the {self.chip.name} is known to set a current. Give other steps.")
        nearest = min(ways, key=lambda ma: abs(ma - wanted))
        if abs(nearest - wanted) > CURRENT_TOLERANCE * wanted:
            beside = [*sorted(ma for ma in ways if ma < wanted)[-1:], *sorted(ma for ma in ways if ma > wanted)[:1]]
            choices = " or ".join(map(format_current, beside))
            raise UsageError(f"no register value gives {led} {format_current(wanted)} at that step. Give {choices}.")
        self.send(ways[nearest])

    def _on_step(self, value: str) -> None:
        if not self.on:
            self.on = True
            if self.power_ups == LEAST_PERIODS:  # one more so soon would make them PWM
                self.wait(LONGEST_GAP)
                self.power_ups = 0
            self.power_ups += 1
            self.written.clear()
            self.power_up()

    def _off_step(self, value: str) -> None:
        self._on_step("")
        self.stop_pwm()
        self.on = False
        self.power_down()

    def _pwm_step(self, value: str) -> None:
        share, at, frequency = value.partition("@")
        duty = quantity(share, "%", "pwm") / 100
        if not (0 <= duty <= 1 and share.strip().endswith("%")):
            raise UsageError(f"pwm: cannot read '{value}'. Give a duty of 0% to 100%, like pwm=25% or pwm=25%@1kHz.")
        period = _period(frequency, "pwm") if at else self.timing.get(self.pwm_rules.frequency, _USUAL_PERIOD)
        self.before_pwm()
        self.stop_pwm()
        if 0 < duty < 1:
            self.train, self.train_at = PwmTrain(duty, period), self.now
        else:
            for pin in self.pwm_pins:
                self.set(pin, int(duty))
        self.wait(_PWM_PERIODS * self.overrides.get(self.pwm_rules.frequency, period))

    def _run_train(self, until: int) -> None:
        if self.train is None:
            return
        duty, usual = self.train
        frequency_rule, high_rule = self.pwm_rules
        if self.overridden_duty:
            duty = self.overridden_duty
            self.used.add(high_rule)
        if 2 * (until - self.train_at) // self.overrides.get(frequency_rule, usual) > _MOST_EDGES:
            raise UsageError(f"that PWM has over {_MOST_EDGES:,} edges. Shorten the wait, or lower the frequency.")
        while self.train_at < until:
            period = self.span(frequency_rule, usual)
            high = max(round(period * duty / NS), 1) * NS
            if high_rule in self.overrides:
                high = self.span(high_rule)
            if high >= period:
                raise UsageError("the PWM's high time is as long as its period. Lower the duty, or the frequency.")
            for pin in self.pwm_pins:
                self.set(pin, 1, self.train_at)
                self.set(pin, 0, self.train_at + high)
            self.train_at += period

    def _override(self, typed: str, text: str) -> None:
        overridable = [*self.timing, *self.also_overridable, *filter(None, [self.pwm_rules.high])]
        symbol = pick("timing", typed, overridable, self.chip.name)
        if next(rule for rule in self.chip.rules if rule.symbol == symbol).about == FREQUENCY:
            self.overrides[symbol] = _period(text, f"--timing {symbol}")
        elif symbol == self.pwm_rules.high and text.strip().endswith("%"):
            self.overridden_duty = quantity(text, "%", f"--timing {symbol}") / 100
        else:
            self.overrides[symbol] = picoseconds(text, f"--timing {symbol}")
            if self.overrides[symbol] <= 0:
                raise UsageError(f"--timing {symbol} must be longer than 0. Give a time like 100ns.")


def level_of(pin: str, text: str) -> int:
    return int(pick("level", text, ("0", "1", "low", "high"), pin) in ("1", "high"))


def _period(frequency: str, what: str) -> int:
    hz = quantity(frequency, "Hz", what)
    if not Fraction(1, 100) <= hz <= 10**8:
        raise UsageError(f"{what}: {frequency} is impossible. Give 0.01 Hz to 100 MHz.")
    return round(SECOND / hz / NS) * NS
