"""FAN5775: five LED strings on a boost converter. EN enables and dims; SEL picks and programs the current.

    EN:   OFF --EN rises--> STARTING --1.2 ms--> ON --EN low for 33 ms--> OFF

    SEL:  RSET --SEL rises--> FULL --a pulse, after 120 µs of high--> WINDOW --500 µs--> FULL, with a new FULL_MA
                              FULL --a pulse any sooner--> IGNORING --120 µs of high--> FULL
          any state --SEL low for 100 µs--> RSET

A low on SEL is told by its length: a programming pulse up to 25 µs, a switch to RSET mode from 100 µs. The window
counts rising edges. WINDOW is the `window` timer running, and IGNORING is `ignoring_burst`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.clock import Timer
from ..core.facts import (
    LENGTHEN,
    SHORTEN,
    WARNING,
    Chip,
    Pin,
    Register,
    Rule,
    Setting,
    Spread,
    frequency_rule,
    logic_rule,
    pin_level_rules,
)
from ..core.sampling import SAMPLING, ThinPhases
from ..core.units import MS, NEVER, US, format_resistance, format_time, plural
from ..led.driver import OFF, LedDriver
from ..led.opening import FirstLow, LowFacts
from ..led.protection import PROTECTION_RULES, Protection, protection_settings
from ..led.pump import PumpFacts
from ..led.ratings import Range
from ..pwm.gate import LONGEST_PERIOD
from ..pwm.ringing import GLITCH
from ..pwm.rules import PwmRules
from ..pwm.stray import StrayFacts, StrayPwm

if TYPE_CHECKING:
    from ..core.settings import Setup

EN: Final = 1
SEL: Final = 2

_TABLE: Final = "Electrical Specifications"
STARTUP: Final = 1200 * US  # t_STARTUP
SHUTDOWN: Final = Spread(30 * MS, 33 * MS, 36 * MS)  # t_SHUTDOWN
INIT: Final = 120 * US
WINDOW: Final = 500 * US
LONGEST_PHASE: Final = 25 * US
SHORTEST_COUNTED: Final = 1 * US  # FULL Mode: "1 µs to 25 µs"
MODE_SWITCH: Final = 100 * US  # FULL Mode: "longer than 0.1 ms"
RSET_VOLTS: Final = 500  # Equation 1
RSET_RANGE: Final = (18e3, 200e3)  # Table 1
OVER_CURRENT_OHMS: Final = Spread(15.6e3, 15.6e3, RSET_VOLTS / 39e-3)  # the text's 15.6 kΩ; I_LED_OCP is at most 39 mA
LEAST_DUTY_PER_MILLE: Final = 4
LONGEST_PWM_LOW: Final = 10 * MS  # at 100 Hz
NO_SUPPLY_V: Final = 0.1  # the text's 0 V, as a probe shows it

T_INIT: Final = Rule(
    "t_INIT",
    meaning="SEL high before the first pulse",
    source=_TABLE,
    phrase="SEL was high for {} before a pulse",
    min_ps=INIT,
    remedy="Wait {by} longer, with EN and SEL high, before the first pulse.",
)
T_LOW: Final = Rule(
    "t_LOW",
    meaning="a low on SEL",
    source=_TABLE,
    phrase="SEL was low for {}",
    min_ps=2 * US,
    max_ps=LONGEST_PHASE,
    applies_below_ps=MODE_SWITCH,
    limit_text="2 µs to 25 µs, or at least 100 µs",
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
T_HIGH: Final = Rule(
    "t_HIGH",
    meaning="the high between pulses",
    source=_TABLE,
    phrase="SEL was high for {} between pulses",
    min_ps=2 * US,
    max_ps=LONGEST_PHASE,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
T_WINDOW: Final = Rule(
    "t_WINDOW",
    meaning="a burst of pulses",
    source=_TABLE,
    phrase="the pulses on SEL ran for {}",
    max_ps=WINDOW,
    remedy="Send at most four pulses, within 500 µs, and keep SEL high until that time is over.",
)
T_SHUTDOWN: Final = Rule(
    "t_SHUTDOWN",
    meaning="a low on EN that shuts down",
    source=_TABLE,
    phrase="EN was low for {}",
    min_ps=36 * MS,
    severity=WARNING,
    applies_above_ps=30 * MS,
    limit_text="at most 30 ms, or at least 36 ms",
    remedy="Hold EN low for 36 ms to shut down, or under 30 ms to stay on.",
)
F_PWM: Final = frequency_rule("f_PWM", "PWM frequency", _TABLE, min_hz=100, max_hz=1600)
T_ON: Final = Rule(
    "t_ON",
    meaning="a PWM high",
    source="PWM Dimming",
    phrase="a PWM high lasted {}",
    min_ps=5 * US,
    limit_text="at least 5 µs and 0.4%",
    remedy="Raise the lowest duty, so that a high lasts {by} longer.",
)
R_SET: Final = logic_rule(
    "R_SET", "RSET is 18 kΩ to 200 kΩ in RSET mode", "Table 1", remedy="Fit 18 kΩ to 200 kΩ on ISET, or keep SEL high."
)
SEL_PWM: Final = logic_rule("SEL", "SEL carries no PWM", "PWM Dimming", WARNING, remedy="Move the PWM to EN.")
DISABLED: Final = logic_rule(
    "disabled", "the chip is on while it is programmed", "FULL Mode", remedy="Raise EN before programming."
)

STRAY_PWM: Final = StrayFacts(
    SEL_PWM,
    cause="SEL carries a PWM train",
    effect="SEL settles too slowly to dim, and takes short lows as programming; use EN.",
    longest_phase_ps=LONGEST_PHASE,
    most_pulses=4,
    shortest_train_ps=2 * WINDOW,
    slow_ps=MODE_SWITCH,
)
LOWS: Final = (
    LowFacts(EN, longest_pwm_low_ps=LONGEST_PERIOD),
    LowFacts(SEL, longest_pulse_ps=LONGEST_PHASE, enables=False),
)

FULL_MA: Final = Register("FULL_MA", meaning="current while SEL is high, in mA", default=28, lowest=25, highest=28)
LEDS: Final = ("LED1", "LED2", "LED3", "LED4", "LED5")

# Electrical Specifications, and the protection sections of Circuit Description.
PROTECTION: Final = Protection(
    vin_range_v=(2.3, 4.8),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        Range("temp", lowest=-40, highest=125),
        Range(
            "temp",
            lowest=-40,
            highest=150,
            absolute=True,
        ),
    ),
    uvlo_rising_v=Spread(2.1, 2.1, 2.2),
    uvlo_falling_v=Spread(1.8, 1.9, 1.9),
    tsd_c=150,
    tsd_hysteresis_c=25,
    restart_ps=STARTUP,
    pump=PumpFacts(),
    open_effect="The string stays off until a shutdown.",
    short_effect="The string stays off until a shutdown.",
    latches_leds=True,
    retry_ps=10 * MS,
    leds_in_series=2,
    string_window_v=(Spread(0.70, 1.00, 1.25), Spread(8.0, 8.3, 8.5)),
)

LOGIC_LEVELS_V: Final[tuple[float, ...]] = (0.68, 1.07)  # V_IL and V_IH

CHIP: Final = Chip(
    id="fan5775",
    name="FAN5775",
    summary="5-string boost driver with PWM and 1-wire programming",
    pins=(
        Pin("EN", "enable and PWM", aliases=("EN/PWM", "PWM"), dims=True),
        Pin("SEL", "mode select and 1-wire input", takes_commands=True),
    ),
    rules=(
        T_INIT,
        T_LOW,
        T_HIGH,
        T_WINDOW,
        T_SHUTDOWN,
        F_PWM,
        T_ON,
        R_SET,
        SEL_PWM,
        DISABLED,
        GLITCH,
        SAMPLING,
        *pin_level_rules(LOGIC_LEVELS_V, "Electrical specifications"),
        *PROTECTION_RULES,
    ),
    settings=(
        Setting("rset", "resistor on ISET", default="25k", unit="Ω", timed=True),
        *protection_settings(LEDS, PROTECTION),
    ),
    registers=(FULL_MA,),
    leds=LEDS,
    advised_rate_hz=4_000_000,
    logic_levels_v=LOGIC_LEVELS_V,
    accuracy="I_LED_ACC: ±7% to ±9%, by current",
)


class Fan5775(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(CHIP, setup, PROTECTION, LOWS)
        judge = self.judge
        self.gate = self.light.gate("EN", PwmRules(judge, F_PWM, T_ON, LEAST_DUTY_PER_MILLE))
        self.stray_pwm = StrayPwm(STRAY_PWM, judge)
        self.thin = ThinPhases(setup, SHORTEST_COUNTED)
        self.shutdown = self.low_shutdown(int(self.settings.at_corner(SHUTDOWN)), self._power_down)
        self.mode_switch = Timer(self.clock, self._enter_rset_mode)
        self.window = Timer(self.clock, self._close_window)
        self.quiet = Timer(self.clock, self._sel_rested)
        self.full_mode: bool | None = False
        self.rset_is_driven = False  # EN has been high in this spell of RSET mode
        self.judged_rset = -1.0
        self.en_fell = NEVER
        self.has_been_on = False
        self.powered_at = -NEVER
        self.sel_fell = NEVER
        self.sel_rose = 0  # or the power-up, if that came later
        self.rise_captured = False
        self.may_be_inside_burst = False  # the capture began there
        self.window_start = NEVER  # kept after the window closes, until SEL has rested
        self.edges = 0
        self.first_low = 0
        self.is_even = True
        self.last_count = 0
        self.spoiled = False
        self.ignoring_burst = False

    def currents(self, time: int) -> tuple[float | None, ...]:
        if self.full_mode is None:
            return (None,) * len(LEDS)
        if self.full_mode:
            self.judged_rset = -1.0
            full = self.registers.get(FULL_MA)
            return (None if full is None else float(full),) * len(LEDS)
        if self.rset_is_driven:
            self._judge_rset(time)
        return (0.0 if self._rset_is_too_small() else self._rset_ma(),) * len(LEDS)

    def over_current(self) -> bool:
        return self.rset_is_driven and self._rset_is_too_small()

    def tolerance(self) -> tuple[float, float]:
        ma = 28.0 if self.full_mode else self._rset_ma()
        share = 0.07
        if ma < 8:
            share = 0.09
        elif ma <= 20:
            share = 0.075
        return 1 - share, 1 + share

    def startup_ps(self) -> int:
        return STARTUP

    def may_use_hindsight(self) -> bool:
        return self.thin.applies

    def hindsight(self) -> str:
        return self.thin.hint

    def command_began(self) -> int:
        return self.sel_fell if self.mode_switch.running() else NEVER

    def on_begin(self, time: int, fresh: bool) -> None:
        may_be_a_pulse = self.first_lows.get(SEL) == FirstLow.UNCLEAR and not fresh
        self.full_mode = None if may_be_a_pulse else bool(self.levels & SEL)
        self.rset_is_driven = self.full_mode is False and bool(self.levels & EN)
        self.sel_fell, self.sel_rose, self.rise_captured = NEVER, time, False
        self.may_be_inside_burst = not fresh and self.full_mode is not False
        self.en_fell = NEVER if self.levels & EN else time
        self._abandon_window()
        self.stray_pwm.restart()
        self.gate.begin(time, bool(self.levels & EN))
        self.shutdown.begin(time, not fresh and not self.levels & EN)

    def on_shutdown(self, time: int) -> None:
        self.has_been_on = True
        self._abandon_window()
        self.judged_rset = -1.0
        self.rset_is_driven = False

    def on_lockout(self) -> None:
        if self.settings.number("vin") <= NO_SUPPLY_V:
            self.registers.reset()
        elif self.registers.get(FULL_MA) != FULL_MA.default:  # it may have been kept or lost
            self.registers.forget()

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if changed & EN:
            self._en_edge(time, bool(self.levels & EN))
        if changed & SEL and self.levels & SEL:
            self._sel_rise(time)
        elif changed & SEL:
            self.sel_fell = time
            self.stray_pwm.fall(time)
            self.mode_switch.set(time + MODE_SWITCH)
        if self.levels & EN and self.full_mode is False and not self.rset_is_driven:
            self.rset_is_driven = True
            self.refresh(time, "EN rose")

    def on_finish(self, time: int, rests: bool) -> None:
        if self.window.running():
            self.cut_short(time, FULL_MA)

    # EN.

    def _en_edge(self, time: int, high: bool) -> None:
        self.en_fell = NEVER if high else time
        if high:
            outcome = "shut down" if self.power == OFF else "stayed on"
            self.shutdown.rise(time, self.judge.meter(T_SHUTDOWN), f"This part {outcome}; parts take 30 to 36 ms.")
            self.judge.meter(T_SHUTDOWN).flush()
            if self.power == OFF:
                self.power_up(time, "EN rose", STARTUP)
                self.sel_rose = self.powered_at = time
                self.rise_captured, self.may_be_inside_burst = True, False
        elif self.power != OFF:
            self.shutdown.fall(time)
        self.gate.edge(time)

    def _power_down(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.shutdown.after)}")

    # SEL.

    def _sel_rise(self, time: int) -> None:
        fell = self.sel_fell
        self.stray_pwm.rise(time)
        self.quiet.set(time + LONGEST_PERIOD + self.judge.slack)
        if self.mode_switch.running():
            self.mode_switch.cancel()
            if time - fell + self.judge.slack <= MODE_SWITCH:
                self._pulse(fell, time)
                return
            self._interrupt_window(time)
        if fell != NEVER:
            self.judge.check(T_LOW, fell, time)
        self.sel_rose, self.rise_captured = time, True
        self.powered_at = -NEVER  # from here on SEL is what came last
        self.may_be_inside_burst = self.full_mode is None
        if not self.full_mode:
            self.full_mode, self.rset_is_driven = True, False
            self.note("mode", time, time, "FULL mode: SEL rose", "FULL")
            self.refresh(time, "SEL rose")

    def _enter_rset_mode(self, time: int) -> None:
        self._interrupt_window(time)
        self.full_mode, self.rset_is_driven = False, bool(self.levels & EN)
        self.note("mode", self.sel_fell, time, "RSET mode: SEL stayed low", "RSET")
        self.refresh(time, "SEL stayed low")

    def _pulse(self, fall: int, rise: int) -> None:
        judge = self.judge
        if not judge.holds(DISABLED, self.power != OFF):
            self._refuse(fall, rise)
            return
        rose, low = min(self.sel_rose, fall), rise - fall
        is_blurred = self._is_blurred(fall - rose, low)
        may_be_two_lows = self.thin.highs_are_thin and low > LONGEST_PHASE
        too_long = not may_be_two_lows and not judge.check(T_LOW, fall, rise) and low > LONGEST_PHASE
        if low + judge.slack <= SHORTEST_COUNTED:
            judge.explain(T_LOW, "The pulse is taken not to count.")
            return
        self.sel_rose = rise
        rested = fall - rose + judge.slack > INIT
        began_in_window = self.window_start <= fall < self.window_start + WINDOW
        if self.window.running():
            if not (is_blurred and fall - rose > LONGEST_PHASE):  # a missed pulse would explain a long high
                is_legal = judge.check(T_HIGH, rose, fall, "The pulse is taken to count even so.")
                self.is_even = self.is_even and is_legal
        elif not (self.ignoring_burst or self.window_start != NEVER) or (rested and not began_in_window):
            self._open_window(rose, fall, low)
        elif not self.ignoring_burst:
            judge.check(T_WINDOW, self.window_start, rise, "The pulses after the window are taken not to count.")
        self.rise_captured, self.may_be_inside_burst = True, False
        if self.window.running():
            self._count(fall, rise, is_blurred)
        if too_long:
            judge.explain(T_LOW, "That is too long for a pulse and too short for RSET mode, so FULL_MA is unknown.")
            self.spoiled, self.is_even = True, False
            self.registers.set(FULL_MA, None)
            self.refresh(rise, "t_LOW was broken")

    def _refuse(self, fall: int, rise: int) -> None:
        if self.first_low_ps > LONGEST_PWM_LOW or self.has_been_on:
            self.judge.fail(
                DISABLED, fall, rise, "SEL was pulsed while the chip was off", "FULL_MA was not programmed."
            )
            return
        cause = "SEL was pulsed in the capture's first low on EN, in which the chip is taken to be off"
        self.judge.fail(DISABLED, fall, rise, cause, "That low may be the last of PWM, so FULL_MA is unknown.", WARNING)
        self.registers.set(FULL_MA, None)
        self.refresh(rise, "SEL was pulsed")

    def _is_blurred(self, high: int, low: int) -> bool:
        is_thin_high = self.window.running() and self.thin.see_high(high)
        return self.thin.see_low(low) or is_thin_high

    def _count(self, fall: int, rise: int, is_blurred: bool) -> None:
        self.edges += 1
        self.is_even = self.is_even and abs(rise - fall - self.first_low) <= self.first_low // 4 + self.judge.slack
        if self.detail:
            self.note("bit", fall, rise, f"pulse {self.edges}", str(self.edges))
        if is_blurred:
            self._doubt_count(fall, rise)

    def _doubt_count(self, start: int, end: int) -> None:
        self.spoiled = True
        cause = "SEL has phases only one sample long"
        self.judge.fail(SAMPLING, start, end, cause, "Pulses may be missing, so FULL_MA is unknown.")

    def _open_window(self, rose: int, fall: int, low: int) -> None:
        self._abandon_window()
        maybe_cut = self.may_be_inside_burst and fall - rose < LONGEST_PHASE + self.judge.slack
        if maybe_cut:
            self.assume("The capture may start inside a burst on SEL, so its count of pulses is not trusted.")
        elif not self.rise_captured and fall - rose < INIT:
            self.assume("SEL is taken to have been high for t_INIT before the capture began.")
        elif not self._meets_init_time(rose, fall):
            self.ignoring_burst = True
            return
        if low < LONGEST_PHASE + self.judge.slack:  # a command that is repeated at a steady rate is no PWM
            self.stray_pwm.command()
        self.window_start, self.edges, self.first_low, self.is_even = fall, 0, low, True
        self.spoiled = maybe_cut or self._may_be_off(fall, fall + low)
        self.window.set(fall + WINDOW + self.judge.slack)

    def _meets_init_time(self, rose: int, fall: int) -> bool:
        meter = self.judge.meter(T_INIT)
        meter.flush()
        meter.phrase = (
            "EN had turned the chip on only {} before a pulse on SEL" if rose == self.powered_at else T_INIT.phrase
        )
        return meter.check(rose, fall, "The burst is taken to be ignored.")

    def _may_be_off(self, fall: int, rise: int) -> bool:
        if fall - self.en_fell < LONGEST_PWM_LOW + self.judge.slack:
            return self.power is None
        cause = "SEL was pulsed after more than 10 ms of EN low, which is no PWM"
        self.judge.fail(DISABLED, fall, rise, cause, "The chip may not take that, so FULL_MA is unknown.", WARNING)
        return True

    def _close_window(self, time: int) -> None:
        self.judge.check(T_WINDOW, self.window_start, self.sel_rose)
        if self.thin.are_suspected() and not self.spoiled:
            self._doubt_count(self.window_start, self.sel_rose)
        is_repeat = self.edges == self.last_count == 1  # as any line that is pulsed now and then
        if self.is_even and self.edges <= STRAY_PWM.most_pulses and not is_repeat:
            self.recognise(self.window_start, self.sel_rose, str(self.edges), True)
        self.last_count = self.edges
        count = plural(self.edges, "rising edge")
        if self.detail:
            self.note("field", self.window_start, self.sel_rose, count, str(self.edges))
        self.registers.set(FULL_MA, None if self.spoiled else min(FULL_MA.lowest + self.edges - 1, FULL_MA.highest))
        self.announce_write(self.window_start, time - self.judge.slack, FULL_MA, count)
        self.judge.flush()

    def _interrupt_window(self, time: int) -> None:
        """SEL has stayed low for long enough to switch to RSET mode."""
        if self.window.running():
            cause = "SEL stayed low for 100 µs or more inside the 500 µs window of a burst"
            effect = "The datasheet does not say whether the pulses then count, so FULL_MA is unknown."
            self.judge.fail(T_WINDOW, self.window_start, time, cause, effect, WARNING)
            self.registers.set(FULL_MA, None)
            self.refresh(time, "SEL stayed low")
        self._abandon_window()

    def _abandon_window(self) -> None:
        self.window.cancel()
        self.window_start, self.ignoring_burst = NEVER, False

    def _sel_rested(self, time: int) -> None:
        self.judge.flush()

    # RSET.

    def _rset_ma(self) -> float:
        return 1000 * RSET_VOLTS / max(self.settings.number("rset"), 1.0)

    def _rset_is_too_small(self) -> bool:
        return self.settings.number("rset") <= self.settings.at_corner(OVER_CURRENT_OHMS)

    def _judge_rset(self, time: int) -> None:
        ohms = self.settings.number("rset")
        if ohms != self.judged_rset and not self.judge.holds(R_SET, RSET_RANGE[0] <= ohms <= RSET_RANGE[1]):
            cause = f"RSET mode is used with rset = {format_resistance(ohms)}; allowed 18 kΩ to 200 kΩ"
            effect = "The current is not guaranteed."
            if self.over_current():
                effect = "The over-current protection keeps the LEDs dark."
            self.judge.report(R_SET, time, cause, effect)
        self.judged_rset = ohms
