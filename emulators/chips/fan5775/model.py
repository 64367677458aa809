"""FAN5775: five LED strings on a boost converter. EN enables and dims; SEL picks and programs the current.

    EN:   OFF --EN rises--> starting --1.2 ms--> ON --EN low for 33 ms--> OFF
    SEL:  RSET --SEL rises--> FULL --SEL low for 100 µs--> RSET

In FULL mode, after 120 µs of high, the rising edges of a 500 µs window set FULL_MA.
"""

from enum import Enum

from ...core.context import OFF
from ...core.facts import WARNING, Accuracy
from ...core.link import Start, Trust
from ...core.settings import Setup
from ...core.units import NEVER, format_resistance, format_time, plural
from ...devices.driver import LedDriver
from ...devices.power.ratings import NOT_GUARANTEED, RATINGS
from ...links.bursts.burst import Burst
from ...links.bursts.link import BurstLink, Handlers
from ...links.long_low import LongLow
from ...links.pwm.rules import PwmRules
from . import facts as sheet


class Mode(Enum):
    UNKNOWN = 1
    FULL = 2
    RSET = 3  # and EN has not been high in it yet, so ISET may still be grounded
    RSET_DRIVEN = 4


class Fan5775(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        rules = PwmRules(self.judge, sheet.F_PWM, sheet.T_ON, sheet.LEAST_DUTY_PER_MILLE)
        self.pwm = self.light.dim_by(self, "EN", rules)
        self.en_low = LongLow(self, sheet.EN_LOW, self.on_long_en_low)
        handlers = Handlers(self.on_pulse, self.on_window_end, self.on_long_sel_low, self.on_sel_rise)
        self.sel = BurstLink(self, sheet.BURSTS, handlers)
        self.mode = Mode.RSET
        self.judged_rset = -1.0
        self.en_fell = NEVER
        self.is_surely_off = True  # whenever it is off; the capture's first low may instead be the last of PWM
        self.closed: Burst | None = None  # the latest window

    def currents(self) -> tuple[float | None, ...]:
        full = self.registers.get(sheet.FULL_MA)
        ma: float | None = None
        if self.mode is Mode.FULL and full is not None:
            ma = float(full)
        elif self.mode in (Mode.RSET, Mode.RSET_DRIVEN):
            ma = 0.0 if self._rset_is_too_small() else self._rset_ma()
        return (ma,) * len(sheet.LEDS)

    def over_current(self) -> bool:
        return self.mode is Mode.RSET_DRIVEN and self._rset_is_too_small()

    def accuracy(self) -> tuple[Accuracy, ...]:
        if self.mode is Mode.FULL:
            return sheet.FULL_ACCURACY
        low, high = sheet.RSET_ACCURACY_VIN
        return sheet.RSET_ACCURACY if low <= self.settings.number("vin") <= high else ()

    def on_begin(self, start: Start) -> None:
        if start.levels & sheet.SEL:
            self.mode = Mode.FULL
        else:
            self.mode = Mode.UNKNOWN if start.cut_lows & sheet.SEL else self._rset_mode()
        self.en_fell, self.closed = NEVER if start.levels & sheet.EN else start.time, None
        self.is_surely_off = start.first_low_ps > sheet.LONGEST_PWM_LOW

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if changed & sheet.EN:
            self._en_edge(time, bool(self.levels & sheet.EN))
        if changed & sheet.SEL:
            self.sel.edge(time, self.levels)
        if self.mode is Mode.RSET and self.levels == sheet.EN:
            self.mode = Mode.RSET_DRIVEN
            self.refresh(time, "EN rose")

    # EN.

    def _en_edge(self, time: int, is_high: bool) -> None:
        if self.guard.enable_changed(time, is_high):
            self.refresh(time, "restart")
        self.en_fell = NEVER if is_high else time
        if is_high:
            if not self.en_low.rise(time):
                outcome = "shut down" if self.power == OFF else "stayed on"
                self.judge.explain(sheet.T_SHUTDOWN, f"This part {outcome}; parts take 30 to 36 ms.")
            self.en_low.stats.flush()
            if self.power == OFF:
                self.power_up(time, "EN rose")
        elif self.power != OFF:
            self.en_low.fall(time)
        self.pwm.edge(time)

    def on_long_en_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.en_low.after)}")

    def on_shutdown(self, time: int) -> None:
        self.is_surely_off, self.closed, self.judged_rset = True, None, -1.0
        if self.mode is Mode.RSET_DRIVEN:
            self.mode = Mode.RSET

    def on_lockout(self) -> None:
        if self.settings.number("vin") <= sheet.NO_SUPPLY_V:
            self.registers.reset()
        elif self.registers.get(sheet.FULL_MA) != sheet.FULL_MA.default:  # it may have been kept or lost
            self.registers.forget()

    # SEL as the mode.

    def on_sel_rise(self, time: int, trust: Trust) -> None:
        if self.mode is not Mode.FULL:
            self.mode, self.judged_rset = Mode.FULL, -1.0
            self.note("mode", time, time, "FULL mode: SEL rose", "FULL")
            self.refresh(time, "SEL rose")

    def on_long_sel_low(self, time: int) -> None:
        burst = self.sel.burst
        if burst is not None:
            cause = "SEL stayed low for 100 µs or more inside the 500 µs window of a burst"
            effect = "The datasheet does not say whether the pulses then count, so FULL_MA is unknown."
            self.judge.fail(sheet.T_WINDOW, burst.start, time, cause, effect, WARNING)
        if burst is not None or self.sel.high_spikes.in_this_low:
            self.registers.forget()
        self.sel.ignore()
        self.mode, self.closed = self._rset_mode(), None
        self.note("mode", self.sel.long_low.fell, time, "RSET mode: SEL stayed low", "RSET")
        self.refresh(time, "SEL stayed low")

    def _rset_mode(self) -> Mode:
        return Mode.RSET_DRIVEN if self.levels & sheet.EN else Mode.RSET

    # SEL as the 1-wire input.

    def on_pulse(self, burst: Burst) -> None:
        if not self.judge.holds(sheet.DISABLED, self.power != OFF):
            self._refuse(burst)
            return
        if burst.trust is Trust.DAMAGED:
            self.sel.give_up(burst, "FULL_MA")
            self.forget(burst.end, "a pulse on SEL was too long or too short")
        if burst.count == 1:
            self._open_window(burst)

    def _refuse(self, burst: Burst) -> None:
        self.sel.ignore()
        if self.is_surely_off:
            cause = "SEL was pulsed while the chip was off"
            self.judge.fail(sheet.DISABLED, burst.start, burst.end, cause, "FULL_MA was not programmed.")
            return
        cause = "SEL was pulsed in the capture's first low on EN, in which the chip is taken to be off"
        effect = "That low may be the last of PWM, so FULL_MA is unknown."
        self.judge.fail(sheet.DISABLED, burst.start, burst.end, cause, effect, WARNING)
        self.forget(burst.end, "SEL was pulsed")

    def _open_window(self, burst: Burst) -> None:
        closed, is_soon = self.closed, burst.pause() <= self.judge.under(sheet.INIT)
        if closed is not None and (is_soon or burst.start < closed.start + sheet.WINDOW):
            effect = "The pulses after the window are taken not to count."
            self.judge.check(sheet.T_WINDOW, closed.start, burst.end, effect)
            self.sel.ignore()
            return
        if not self.sel.may_continue(burst, sheet.LONGEST_PULSE) and not self._meets_init_time(burst):
            self.closed = None
            self.sel.ignore(sheet.INIT)
            return
        if burst.trust is not Trust.DAMAGED:  # a command that is repeated at a steady rate is no PWM
            self.sel.pwm.command()
        if burst.start - self.en_fell >= self.judge.over(sheet.LONGEST_PWM_LOW):
            cause = "SEL was pulsed after more than 10 ms of EN low, which is no PWM"
            effect = "The chip may not take that, so FULL_MA is unknown."
            self.judge.fail(sheet.DISABLED, burst.start, burst.end, cause, effect, WARNING)
            burst.trust = Trust.DAMAGED
        elif self.power is None:
            burst.trust = Trust.CUT

    def _meets_init_time(self, burst: Burst) -> bool:
        stats, effect = self.judge.stats(sheet.T_INIT), "The burst is taken to be ignored."
        stats.flush()
        if self.powered_at > burst.idle_since:
            stats.phrase = "EN had turned the chip on only {} before a pulse on SEL"
            return stats.check(min(self.powered_at, burst.start), burst.start, effect)
        if burst.idle_since == -NEVER and burst.pause() < sheet.INIT:
            self.assume("SEL is taken to have been high for t_INIT before the capture began.")
        stats.phrase = sheet.T_INIT.phrase
        return self.sel.judge_pause(burst, sheet.T_INIT, effect)

    def on_window_end(self, time: int, burst: Burst) -> None:
        before, self.closed = self.closed, burst
        self.judge.check(sheet.T_WINDOW, burst.start, burst.end)
        is_repeat = before is not None and burst.count == before.count == 1  # as any line that is pulsed now and then
        if burst.is_even and burst.count <= sheet.MOST_PULSES and not is_repeat:
            self.recognise(burst.start, burst.end, str(burst.count), True, is_slight=burst.count == 1)
        count = plural(burst.count, "rising edge")
        if self.detail:
            self.note("field", burst.start, burst.end, count, str(burst.count))
        value = min(sheet.FULL_MA.lowest + burst.count - 1, sheet.FULL_MA.highest)
        if burst.trust in (Trust.CUT, Trust.UNDERSAMPLED):
            self.sel.give_up(burst, "FULL_MA")
        if self.sel.finished_at == NEVER:
            self.write(burst.start, time, sheet.FULL_MA, value if burst.trust is Trust.WHOLE else None, count)
        else:
            self.forget(time, "the recording stopped")
        self.judge.flush()

    # RSET.

    def _rset_ma(self) -> float:
        return 1000 * sheet.RSET_VOLTS / max(self.settings.number("rset"), 1.0)

    def _rset_is_too_small(self) -> bool:
        return self.settings.number("rset") <= self.settings.at_corner(sheet.OVER_CURRENT_OHMS)

    def on_drive(self, time: int) -> None:
        ohms, (least, most) = self.settings.number("rset"), sheet.RSET_RANGE
        if self.mode is Mode.FULL and self.guard.newly(RATINGS, "ISET", ohms > 0 and not least <= ohms <= most):
            cause = f"rset is {format_resistance(ohms)}; in FULL mode ISET needs 18 kΩ to 200 kΩ, or ground"
            self.judge.report(RATINGS, time, cause, NOT_GUARANTEED)
        if self.mode is not Mode.RSET_DRIVEN or ohms == self.judged_rset:
            return
        self.judged_rset = ohms
        if not self.judge.holds(sheet.R_SET, least <= ohms <= most):
            cause = f"RSET mode is used with rset = {format_resistance(ohms)}; allowed 18 kΩ to 200 kΩ"
            effect = "The current is not guaranteed."
            if self.over_current():
                effect = "The over-current protection keeps the LEDs dark."
            self.judge.report(sheet.R_SET, time, cause, effect)
