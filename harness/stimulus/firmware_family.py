"""Firmware for step counters and for ratio-coded frames, with timing from their facts."""

from collections.abc import Callable

from ...emulators.chips.lv52207 import facts as lv52207_facts
from ...emulators.chips.lv52207.model import code_ma
from ...emulators.core.facts import Register, Rule
from ...emulators.core.units import MS, NS, SECOND, US
from ...emulators.families.description import read_part
from ...emulators.families.ratio_facts import RatioPart
from ...emulators.families.step_facts import IDLE, StepPart
from ...emulators.links.ratio.facts import RatioFacts
from .firmware import Firmware, Plan, PwmSymbols, Writes, level_of


def part_firmware(plan: Plan) -> Firmware:
    _, board, facts = read_part(plan.chip.description or {})
    firmware = (
        StepFirmware(facts, plan) if isinstance(facts, StepPart) else RatioFirmware(facts, board.soft_start_ps, plan)
    )
    firmware.table_ma = [board.milliamps(entry, plan.settings) for entry in board.table]
    return firmware


def _within(rule: Rule | None, usual: int) -> int:
    """The usual length, unless that is near a limit."""
    if rule is None:
        return usual
    shortest, longest = rule.min_ps or 0, rule.max_ps or 100 * SECOND
    middle = (shortest + longest) // 2
    return min(max(usual, min(shortest * 3 // 2, middle)), max(longest * 2 // 3, middle)) // NS * NS


class PartFirmware(Firmware):
    idle = {"EN": 0}
    table_ma: list[float]  # by code or step

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        return {ma: [(self.chip.registers[0], entry)] for entry, ma in enumerate(self.table_ma)}

    def length(self, rule: Rule | None, usual: int) -> int:
        if rule is None:
            return self.jittered(usual)
        return self.span(rule.symbol, self.timing.get(rule.symbol, _within(rule, usual)))

    def hold_off(self, rule: Rule) -> None:
        self.hold("EN", 0, self.length(rule, MS))
        if rule.symbol in self.overrides:  # only a low that ends can be too short
            self.run("on")


class StepFirmware(PartFirmware):
    def __init__(self, facts: StepPart, plan: Plan) -> None:
        rules = (facts.setup, facts.bursts.low, facts.bursts.high, facts.bursts.long_low.rule)
        self.also_overridable = tuple(rule.symbol for rule in rules if rule)
        super().__init__(plan)
        self.facts = facts
        self.step = 0
        self.woke = 0

    def power_up(self) -> None:
        self.set("EN", 1)
        self.step, self.woke = 0, self.now

    def power_down(self) -> None:
        self.now = max(self.now, self.woke + 2 * MS)
        self.hold_off(self.facts.bursts.long_low.rule)

    def write(self, register: Register, value: int) -> None:
        facts = self.facts
        setup = self.length(facts.setup, 100 * US)
        pulses = (value - self.step) % (register.highest + 1)
        if facts.latch_ps and not (facts.setup and facts.setup.symbol in self.overrides and self.now == self.woke):
            setup, pulses = max(setup, 2 * facts.latch_ps), value + 1  # a burst of its own, apart from the waking edge
        self.now = max(self.now, self.woke + setup)
        for pulse in range(pulses):
            self.wait(self.length(facts.bursts.high, 10 * US) if pulse else 0)
            self.hold("EN", 0, self.length(facts.bursts.low, 10 * US))
            self.set("EN", 1)
        self.step = value
        self.wait(IDLE + 2 * MS)


class FrameFirmware(PartFirmware):
    facts: RatioFacts
    asks_for_ack = False

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"ack": self._ack_step} if self.facts.layout.ack_request else {}

    def send_frame(self, code: int) -> None:
        """From its first falling edge to the end of its last low."""
        facts, layout = self.facts, self.facts.layout
        word = layout.word_of(code) | (layout.ack_request if self.asks_for_ack else 0)
        for weight in layout.weights:
            if weight:
                self._send_bit(word & weight != 0)
            else:
                self.hold("EN", 0, self.length(facts.end, 20 * US))
                self.hold("EN", 1, self.length(facts.start, 20 * US))
        self.hold("EN", 0, self.length(facts.end, 20 * US))

    def _ack_step(self, text: str) -> None:
        self.asks_for_ack = level_of("ack", text) == 1

    def _send_bit(self, is_one: bool) -> None:
        """An overridden high or low takes the other along, so that the ratio holds."""
        bits = self.facts.bits
        short_rule, long_rule = (bits.low_of_1, bits.high_of_1) if is_one else (bits.high_of_0, bits.low_of_0)
        short = self.length(short_rule, 20 * US)
        long = self.length(long_rule, 3 * _within(short_rule, 20 * US))
        if long_rule is None or long_rule.symbol not in self.overrides:
            long = max(long, 2 * short)
        elif short_rule is None or short_rule.symbol not in self.overrides:
            short = min(short, long // 2)
        self.hold("EN", 0, short if is_one else long)
        self.hold("EN", 1, long if is_one else short)


class Lv52207Firmware(FrameFirmware):
    facts = lv52207_facts.FRAMES
    idle = {"EN": 0, "PWM": 1}
    timing = {"Tw0": 200 * US, "Tw1": 350 * US, "Tstart": 6 * MS, "Toffen": 4 * MS, "Fpwm": 100 * US}
    also_overridable = ("Tsel", "Th0", "Tl0", "Th1", "Tl1", "Tend")
    pwm_pins = ("PWM",)
    pwm_rules = PwmSymbols(frequency="Fpwm", high="Dminpwm")

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.table_ma = [code_ma(code, self.settings.number("rt")) for code in range(lv52207_facts.CODE.highest + 1)]

    def power_up(self) -> None:
        self.set("PWM", 1)
        high = max(self.span("Tsel") - lv52207_facts.DETECT_LOW, US) if "Tsel" in self.overrides else self.span("Tw0")
        self.hold("EN", 1, high)
        self.hold("EN", 0, self.span("Tw1"))
        self.hold("EN", 1, self.span("Tstart"))

    def power_down(self) -> None:
        self.set("PWM", 1)
        self.wait(MS)
        self.hold("EN", 0, self.span("Toffen"))
        if self.overrides.get("Toffen", self.facts.off_ps) < self.facts.off_ps:  # only a low that ends can be too short
            self.hold("EN", 1, self.span("Tstart"))
            self.on = True

    def write(self, register: Register, value: int) -> None:
        self.send_frame(value)
        self.hold("EN", 1, self.span("Tstart") + (MS if self.asks_for_ack else 0))


class RatioFirmware(FrameFirmware):
    def __init__(self, part: RatioPart, soft_start: int, plan: Plan) -> None:
        facts = self.facts = part.frames
        rules = (*facts.detection[:3], facts.start, facts.end, *facts.bits[1:], facts.off)
        self.also_overridable = tuple(rule.symbol for rule in rules if rule)
        if part.frequency is not None:
            self.timing = {part.frequency.symbol: _within(part.frequency, 50 * US)}
            self.pwm_pins, self.pwm_rules = ("EN",), PwmSymbols(part.frequency.symbol)
        if part.pwm_pin_low is not None:
            self.idle, self.pwm_pins = {"EN": 0, "PWM": 1}, ("PWM",)
        super().__init__(plan)
        self.soft_start = soft_start
        self.in_pwm_mode = False

    def run(self, step: str) -> None:
        """The mode is chosen on waking, so a step for the other mode restarts the chip."""
        name = step.partition("=")[0].strip().lower()
        takes_frames = name == "code" or name.upper() in self.chip.leds
        if self.pwm_pins != ("PWM",) and (takes_frames if self.in_pwm_mode else name == "pwm"):
            if self.on:
                self.run("off")
            self.in_pwm_mode = name == "pwm"
        super().run(step)

    def power_up(self) -> None:
        delay, low, window = self.facts.detection[:3]
        if "PWM" in self.edges:
            self.set("PWM", 1)
        if not self.in_pwm_mode:
            spare = (window.max_ps or 0) - (delay.min_ps or 0) - (low.min_ps or 0)
            high = self.span(delay.symbol, (delay.min_ps or 0) + spare // 5)
            if window.symbol in self.overrides:
                high = max(self.span(window.symbol) - (low.min_ps or 0), US)
            self.hold("EN", 1, high)
            self.hold("EN", 0, self.span(low.symbol, (low.min_ps or 0) * 4 // 3))
        self.hold("EN", 1, self.soft_start + 3 * (window.max_ps or 0))

    def power_down(self) -> None:
        self.hold_off(self.facts.off)

    def write(self, register: Register, value: int) -> None:
        self.hold("EN", 1, self.length(self.facts.start, 20 * US))
        self.send_frame(value)
        self.hold("EN", 1, 3 * MS)
