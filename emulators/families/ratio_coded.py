"""A part that takes ratio-coded frames (EasyScale, ExpressWire).

PWM has a pin of its own, or shares EN and dims only where frames were not selected.
"""

from ..core.facts import Accuracy, Chip
from ..core.link import Start, Trust
from ..core.settings import Setup
from ..core.units import format_time
from ..devices.driver import LedDriver
from ..devices.pwm_pin import EN, PWM, PwmPin
from ..links.pwm.rules import PwmRules
from ..links.ratio.frame import Frame
from ..links.ratio.link import Handlers, RatioLink
from ..links.ratio.mode import Mode
from ..links.start import LowFacts
from .board import Board
from .current_table import CurrentTable
from .ratio_facts import RatioPart


class RatioCoded(LedDriver):
    def __init__(self, chip: Chip, board: Board, part: RatioPart, setup: Setup) -> None:
        lows, pwm_low = [LowFacts(EN, longest_pulse_ps=part.frames.longest_command_low_ps)], part.pwm_pin_low
        if pwm_low is not None:
            lows.append(LowFacts(PWM, longest_pwm_low_ps=int(pwm_low.after_ps.max)))
        super().__init__(chip, setup, board.protection, tuple(lows), board.soft_start_ps)
        self.startup_name = "soft start"
        self.part = part
        self.table = CurrentTable(self, board)
        rules = PwmRules(self.judge, part.frequency)
        self.pwm_pin = None if pwm_low is None else PwmPin(self, pwm_low, rules)
        pwm_on_en = self.light.dim_by(self, "EN", rules) if pwm_low is None else None
        handlers = Handlers(self.on_frame, self.on_mode, self.on_long_low, self.on_rise, self.on_doubt)
        self.link = RatioLink(self, part.frames, handlers, pwm_on_en)
        self.is_at_zero = False  # the last good frame since waking set code 0

    def currents(self) -> tuple[float | None, ...]:
        mode, code = self.link.selection.mode, self.registers.get(self.part.register)
        if self.pwm_pin is not None or mode is Mode.DIGITAL:
            return self.table.each_led(self.table.milliamps(code))
        return self.table.each_led(self.table.full_scale() if mode is Mode.PWM else None)

    def dimmed(self) -> tuple[bool, ...]:
        return (self.pwm_pin is not None or self.link.selection.mode is Mode.PWM,) * len(self.chip.leds)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return self.table.accuracy

    def on_drive(self, time: int) -> None:
        self.table.judge_full_scale(time)

    def on_begin(self, start: Start) -> None:
        self.is_at_zero = self.registers.get(self.part.register) == 0 and not start.is_reset

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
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
        elif not self.part.code_after_shutdown:
            self.registers.forget()

    def on_doubt(self, time: int, may_have_shut_down: bool) -> None:
        if may_have_shut_down and self.part.code_after_shutdown != "kept":
            self.registers.forget()
        self.doubt_startup(time)

    def on_frame(self, frame: Frame) -> None:
        register, rule, code = self.part.register, self.part.from_zero, frame.layout.code_of(frame.word)
        if frame.trust is not Trust.WHOLE:
            self.lose(frame.start, frame.end, register, frame.doubt and f"meant as {code}, but {frame.doubt}")
            return
        if rule is not None and not self.judge.holds(rule, not self.is_at_zero or code == 0):
            effect = "Some parts skip their soft start there, and the overshoot can destroy them."
            self.judge.fail(rule, frame.start, frame.end, f"a frame raised the code from 0 to {code}", effect)
        self.is_at_zero = code == 0
        self.write(frame.start, frame.end, register, code, self.table.meaning(code))
