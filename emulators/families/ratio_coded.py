"""A chip that takes ratio-coded frames (EasyScale, ExpressWire).

PWM has a pin of its own, or shares EN and dims only where frames were not selected.
"""

from ..core.facts import Accuracy, Chip
from ..core.link import Start, Trust
from ..core.settings import Setup
from ..core.units import format_time
from ..devices.driver import LedDriver
from ..devices.pwm_pin import EN, PWM, PwmPin
from ..links.pwm.rules import PwmRules
from ..links.ratio.frame import RatioFrame
from ..links.ratio.handlers import RatioHandlers
from ..links.ratio.link import RatioLink
from ..links.ratio.mode import DimmingMode
from ..links.start import LowFacts
from .current_table import CurrentTable
from .led_circuit import LedCircuit
from .ratio_facts import RatioPart


def _lows(part: RatioPart) -> tuple[LowFacts, ...]:
    on_en = LowFacts(EN, longest_pulse_ps=part.frames.longest_command_low_ps)
    if part.pwm_pin_low is None:
        return (on_en,)
    return (on_en, LowFacts(PWM, longest_pwm_low_ps=int(part.pwm_pin_low.after_ps.max)))


class RatioCoded(LedDriver):
    def __init__(self, chip: Chip, led_circuit: LedCircuit, part: RatioPart, setup: Setup) -> None:
        super().__init__(chip, setup, led_circuit.protection, _lows(part), led_circuit.soft_start_ps)
        self.startup_name = "soft start"
        self.part = part
        self.table = CurrentTable(self, led_circuit)
        rules = PwmRules(self.judge, part.frequency)
        self.pwm_pin: PwmPin | None = None
        pwm_on_en = None
        if part.pwm_pin_low is None:
            pwm_on_en = self.light.dim_by(self, "EN", rules)
        else:
            self.pwm_pin = PwmPin(self, part.pwm_pin_low, rules)
        handlers = RatioHandlers(
            on_rise=self.on_rise,
            on_mode=self.on_mode,
            on_frame=self.on_frame,
            on_long_low=self.on_long_low,
            on_possible_start=self.may_have_just_started,
            on_possible_restart=self.on_possible_restart,
        )
        self.link = RatioLink(self, part.frames, handlers, pwm_on_en)
        self.is_at_zero = False  # the last good frame since waking set code 0

    def currents(self) -> tuple[float | None, ...]:
        return self.table.each_led(self._led_ma())

    def _led_ma(self) -> float | None:
        mode = self.link.mode()
        if self.pwm_pin is not None or mode is DimmingMode.DIGITAL:
            return self.table.milliamps(self.registers.get(self.part.register))
        if mode is DimmingMode.PWM:  # the duty on EN takes the place of the code
            return self.table.full_scale()
        return None

    def dimmed(self) -> tuple[bool, ...]:
        is_dimmed = self.pwm_pin is not None or self.link.mode() is DimmingMode.PWM
        return (is_dimmed,) * len(self.chip.leds)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return self.table.accuracy

    def on_drive(self, time: int) -> None:
        self.table.judge_full_scale(time)

    def on_begin(self, start: Start) -> None:
        self.is_at_zero = self.registers.get(self.part.register) == 0 and not start.is_reset

    def on_edge(self, time: int, changed: int) -> None:
        self.is_addressed = True
        if changed & PWM and self.pwm_pin is not None:
            self.pwm_pin.edge(time, self.link)
        if changed & EN:
            self.link.edge(time)

    def on_rise(self, time: int) -> None:
        if self.pwm_pin is None:
            self.link.wake(time, self.tripped)
            self.power_up(time, "EN rose")
        else:
            self.pwm_pin.on_en_rise(time, self.link)

    def on_mode(self, time: int) -> None:
        self.refresh(time, "the mode was selected")

    def on_long_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.part.frames.off_ps)}")

    def on_shutdown(self, time: int) -> None:
        self.is_at_zero = False
        if self.part.code_after_shutdown == "reset":
            self.registers.reset()
        elif self.part.code_after_shutdown != "kept":  # the chip file does not say
            self.registers.forget()

    def on_possible_restart(self, time: int) -> None:
        if self.part.code_after_shutdown != "kept":
            self.registers.forget()
        self.may_have_just_started(time)

    def on_frame(self, frame: RatioFrame) -> None:
        if frame.trust is not Trust.WHOLE:
            self.lose(frame.start, frame.end, self.part.register, frame.intent())
            return
        code = frame.code()
        self._judge_rise_from_zero(frame, code)
        self.is_at_zero = code == 0
        self.write(frame.start, frame.end, self.part.register, code, self.table.meaning(code))

    def _judge_rise_from_zero(self, frame: RatioFrame, code: int) -> None:
        rule = self.part.from_zero
        if rule is None:
            return
        self.judge.count(rule)
        if self.is_at_zero and code != 0:
            effect = "Some parts skip their soft start there, and the overshoot can destroy them."
            self.judge.fail(rule, frame.start, frame.end, f"a frame raised the code from 0 to {code}", effect)
