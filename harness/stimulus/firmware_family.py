"""Firmware for step counters and for ratio-coded frames, with timing from their facts."""

from collections.abc import Callable

from ...emulators.chips.lv52207 import facts as lv52207_facts
from ...emulators.chips.lv52207.model import code_ma
from ...emulators.core.facts import Register, Rule
from ...emulators.core.units import MS, NS, SECOND, US
from ...emulators.families.chip_file import read_part
from ...emulators.families.ratio_facts import RatioPart
from ...emulators.families.step_facts import IDLE, StepPart
from ...emulators.links.ratio.facts import RatioFacts
from ...emulators.links.ratio.layout import GAP
from .firmware import USUAL_PWM_PERIOD, Firmware, FirmwarePlan, PwmSymbols, Writes, level_of

# The usual lengths are judgements. `_within` keeps each away from a chip's limits.
_USUAL_PULSE = 10 * US  # a step counter's low, or its high
_USUAL_SETUP = 100 * US
_USUAL_SHORT = 20 * US  # a ratio-coded bit's shorter level, and a frame's start and end
_USUAL_RATIO = 3  # of a bit's longer level to its shorter one
_LEAST_RATIO = 2
_FAR_LIMIT = 100 * SECOND  # in place of a maximum that a rule lacks


def part_firmware(plan: FirmwarePlan) -> Firmware:
    _, led_circuit, facts = read_part(plan.chip.file_content or {})
    table_ma = [led_circuit.milliamps(entry, plan.settings) for entry in led_circuit.table]
    if isinstance(facts, StepPart):
        return StepFirmware(plan, table_ma, facts)
    return RatioFirmware(plan, table_ma, facts, led_circuit.soft_start_ps)


def _within(rule: Rule | None, usual: int) -> int:
    """The usual length, unless that is within a factor of 1.5 of a limit. A narrow range gives its middle."""
    if rule is None:
        return usual
    shortest = rule.min_ps or 0
    longest = rule.max_ps or _FAR_LIMIT
    middle = (shortest + longest) // 2
    least = min(shortest * 3 // 2, middle)
    most = max(longest * 2 // 3, middle)
    length = min(max(usual, least), most)
    return length // NS * NS


def _symbols_of(*rules: Rule | None) -> tuple[str, ...]:
    return tuple(rule.symbol for rule in rules if rule)


class PartFirmware(Firmware):
    idle = {"EN": 0}

    def __init__(self, plan: FirmwarePlan, table_ma: list[float]) -> None:
        super().__init__(plan)
        self.table_ma = table_ma  # by code or step

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        return {ma: [(self.chip.registers[0], entry)] for entry, ma in enumerate(self.table_ma)}

    def is_overridden(self, rule: Rule | None) -> bool:
        return rule is not None and self.lengths.is_overridden(rule.symbol)

    def draw(self, rule: Rule | None, usual: int) -> int:
        """A chip may have no rule for the interval."""
        if rule is None:
            return self.lengths.draw_around(usual)
        return self.lengths.draw(rule.symbol, self.timing.get(rule.symbol, _within(rule, usual)))

    def hold_off(self, rule: Rule) -> None:
        self.hold("EN", 0, self.draw(rule, MS))
        if self.is_overridden(rule):  # only a low that ends can be too short
            self.run("on")


class StepFirmware(PartFirmware):
    def __init__(self, plan: FirmwarePlan, table_ma: list[float], facts: StepPart) -> None:
        self.bursts = facts.bursts
        self.off_rule = self.bursts.long_low.rule
        self.also_overridable = _symbols_of(facts.setup, self.bursts.low, self.bursts.high, self.off_rule)
        super().__init__(plan, table_ma)
        self.facts = facts
        self.step = 0
        self.woke_at = 0

    def power_up(self) -> None:
        self.set("EN", 1)
        self.step = 0
        self.woke_at = self.now

    def power_down(self) -> None:
        self.wait_until(self.woke_at + 2 * MS)
        self.hold_off(self.off_rule)

    def write(self, register: Register, value: int) -> None:
        facts = self.facts
        setup = self.draw(facts.setup, _USUAL_SETUP)
        joins_the_waking_edge = self.is_overridden(facts.setup) and self.now == self.woke_at
        if facts.latch_ps and not joins_the_waking_edge:  # a burst of its own, which counts from its first pulse
            setup = max(setup, 2 * facts.latch_ps)
            pulses = value + 1
        else:  # on from the present step, and round past the last
            pulses = (value - self.step) % (register.highest + 1)
        self.wait_until(self.woke_at + setup)
        for number in range(pulses):
            if number > 0:
                self.wait(self.draw(self.bursts.high, _USUAL_PULSE))
            self.hold("EN", 0, self.draw(self.bursts.low, _USUAL_PULSE))
            self.set("EN", 1)
        self.step = value
        self.wait(IDLE + 2 * MS)  # or the next burst could make this one PWM


class FrameFirmware(PartFirmware):
    facts: RatioFacts
    asks_for_ack = False

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"ack": self._ack_step} if self.facts.layout.ack_request else {}

    def send_frame(self, code: int) -> None:
        """From its first falling edge to the end of its last low."""
        facts = self.facts
        word = facts.layout.word_of(code)
        if self.asks_for_ack:
            word |= facts.layout.ack_request
        for weight in facts.layout.weights:
            if weight == GAP:  # between two bytes
                self.hold("EN", 0, self.draw(facts.end, _USUAL_SHORT))
                self.hold("EN", 1, self.draw(facts.start, _USUAL_SHORT))
            else:
                self._send_bit(is_one=(word & weight) != 0)
        self.hold("EN", 0, self.draw(facts.end, _USUAL_SHORT))

    def _ack_step(self, text: str) -> None:
        self.asks_for_ack = level_of("ack", text) == 1

    def _send_bit(self, is_one: bool) -> None:
        bits = self.facts.bits
        if is_one:
            low, high = self._short_and_long(bits.low_of_1, bits.high_of_1)
        else:
            high, low = self._short_and_long(bits.high_of_0, bits.low_of_0)
        self.hold("EN", 0, low)
        self.hold("EN", 1, high)

    def _short_and_long(self, short_rule: Rule | None, long_rule: Rule | None) -> tuple[int, int]:
        """An overridden one takes the other along, so that the ratio holds."""
        short = self.draw(short_rule, _USUAL_SHORT)
        long = self.draw(long_rule, _USUAL_RATIO * _within(short_rule, _USUAL_SHORT))
        if not self.is_overridden(long_rule):
            long = max(long, _LEAST_RATIO * short)
        elif not self.is_overridden(short_rule):
            short = min(short, long // _LEAST_RATIO)
        return short, long


class Lv52207Firmware(FrameFirmware):
    facts = lv52207_facts.FRAMES
    idle = {"EN": 0, "PWM": 1}
    timing = {"Tw0": 200 * US, "Tw1": 350 * US, "Tstart": 6 * MS, "Toffen": 4 * MS, "Fpwm": 100 * US}
    also_overridable = ("Tsel", "Th0", "Tl0", "Th1", "Tl1", "Tend")
    pwm_pins = ("PWM",)
    pwm_rules = PwmSymbols(frequency="Fpwm", high="Dminpwm")

    def __init__(self, plan: FirmwarePlan) -> None:
        codes = range(lv52207_facts.CODE.highest + 1)
        super().__init__(plan, [code_ma(code, plan.settings.number("rt")) for code in codes])

    def power_up(self) -> None:
        self.set("PWM", 1)
        if self.lengths.is_overridden("Tsel"):  # it ends when the low has lasted long enough
            high = max(self.lengths.draw("Tsel") - lv52207_facts.DETECT_LOW, US)
        else:
            high = self.lengths.draw("Tw0")
        self.hold("EN", 1, high)
        self.hold("EN", 0, self.lengths.draw("Tw1"))
        self.hold("EN", 1, self.lengths.draw("Tstart"))

    def power_down(self) -> None:
        self.set("PWM", 1)
        self.wait(MS)
        self.hold("EN", 0, self.lengths.draw("Toffen"))
        least = self.facts.off_ps
        if self.lengths.override_or("Toffen", least) < least:  # only a low that ends can be too short
            self.hold("EN", 1, self.lengths.draw("Tstart"))
            self.is_on = True

    def write(self, register: Register, value: int) -> None:
        self.send_frame(value)
        self.hold("EN", 1, self.lengths.draw("Tstart"))
        if self.asks_for_ack:  # the chip holds EN low for some of that
            self.wait(MS)


class RatioFirmware(FrameFirmware):
    def __init__(self, plan: FirmwarePlan, table_ma: list[float], part: RatioPart, soft_start: int) -> None:
        facts = part.frames
        detection = facts.detection
        bits = facts.bits
        self.also_overridable = (
            *_symbols_of(detection.delay, detection.low, detection.window, facts.start, facts.end),
            *_symbols_of(bits.low_of_0, bits.high_of_0, bits.low_of_1, bits.high_of_1, facts.off),
        )
        if part.frequency is not None:
            self.timing = {part.frequency.symbol: _within(part.frequency, USUAL_PWM_PERIOD)}
            self.pwm_pins = ("EN",)
            self.pwm_rules = PwmSymbols(frequency=part.frequency.symbol)
        self.has_a_pwm_pin = part.pwm_pin_low is not None
        if self.has_a_pwm_pin:
            self.idle = {"EN": 0, "PWM": 1}
            self.pwm_pins = ("PWM",)
        super().__init__(plan, table_ma)
        self.facts = facts
        self.soft_start = soft_start
        self.in_pwm_mode = False

    def run(self, step: str) -> None:
        """The mode is chosen on waking, so a step for the other mode restarts the chip."""
        if self._is_for_the_other_mode(step):
            if self.is_on:
                self.run("off")
            self.in_pwm_mode = not self.in_pwm_mode
        super().run(step)

    def power_up(self) -> None:
        if self.has_a_pwm_pin:
            self.set("PWM", 1)
        if not self.in_pwm_mode:
            self._select_frames()
        window = self.facts.detection.window
        self.hold("EN", 1, self.soft_start + 3 * (window.max_ps or 0))  # well past the slowest chip's window

    def power_down(self) -> None:
        self.hold_off(self.facts.off)

    def write(self, register: Register, value: int) -> None:
        self.hold("EN", 1, self.draw(self.facts.start, _USUAL_SHORT))
        self.send_frame(value)
        self.hold("EN", 1, 3 * MS)

    def _is_for_the_other_mode(self, step: str) -> bool:
        if self.has_a_pwm_pin:  # then it takes both at once
            return False
        name = step.partition("=")[0].strip().lower()
        if self.in_pwm_mode:
            return name == "code" or name.upper() in self.chip.leds
        return name == "pwm"

    def _select_frames(self) -> None:
        """A fifth of the window's spare time, and a third more low, are judgements that leave room for jitter."""
        detection = self.facts.detection
        least_high = detection.delay.min_ps or 0
        least_low = detection.low.min_ps or 0
        spare = (detection.window.max_ps or 0) - least_high - least_low
        high = self.lengths.draw(detection.delay.symbol, least_high + spare // 5)
        if self.is_overridden(detection.window):  # it ends when the low has lasted long enough
            high = max(self.lengths.draw(detection.window.symbol) - least_low, US)
        self.hold("EN", 1, high)
        self.hold("EN", 0, self.lengths.draw(detection.low.symbol, least_low * 4 // 3))
