"""FAN5775: five LED strings on a boost converter. EN enables and dims; SEL picks and programs the current.

    EN:   OFF --EN rises--> starting --1.2 ms--> ON --EN low for 33 ms--> OFF

    SEL:  UNKNOWN, RSET, RSET_DRIVEN --SEL rises--> FULL
          FULL --SEL low for 100 µs--> RSET_DRIVEN if EN is high, and otherwise RSET
          RSET --EN rises--> RSET_DRIVEN --a shutdown--> RSET

In FULL mode, after 120 µs of high, the rising edges of a 500 µs window set FULL_MA.
"""

from enum import Enum
from typing import Final

from ...core.context import OFF
from ...core.facts import WARNING, Accuracy
from ...core.link import Start, Trust
from ...core.settings import Setup
from ...core.units import LONG_AGO, NOT_YET, format_resistance, format_time, plural
from ...devices.driver import LedDriver
from ...devices.power.ratings import NOT_GUARANTEED, RATINGS
from ...links.bursts.burst import Burst
from ...links.bursts.link import BurstHandlers, BurstLink
from ...links.long_low import LongLow
from ...links.pwm.rules import PwmRules
from . import facts as sheet

_BURST_IS_IGNORED: Final = "The burst is taken to be ignored."


class SelMode(Enum):
    UNKNOWN = 1  # the capture starts in a low that may be a pulse
    FULL = 2
    RSET = 3  # and EN has not been high in it yet, so ISET may still be grounded
    RSET_DRIVEN = 4


def _is_in_range(rset_ohms: float) -> bool:
    least, most = sheet.RSET_RANGE
    return least <= rset_ohms <= most


class Fan5775(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS, sheet.STARTUP)
        rules = PwmRules(self.judge, sheet.F_PWM, sheet.T_ON, sheet.LEAST_DUTY_PER_MILLE)
        self.pwm = self.light.dim_by(self, "EN", rules)
        self.en_low = LongLow(self, sheet.EN_LOW, self.on_long_en_low)
        handlers = BurstHandlers(self.on_pulse, self.on_window_end, self.on_long_sel_low, self.on_sel_rise)
        self.sel = BurstLink(self, sheet.BURSTS, handlers)
        self.mode = SelMode.RSET
        self.judged_rset: float | None = None  # in this spell of RSET mode
        self.en_fell = NOT_YET  # while EN is low
        self.is_surely_off = True  # whenever it is off; the capture's first low may instead be the last of PWM
        self.last_window: Burst | None = None  # the latest that has closed, in this spell of FULL mode

    def currents(self) -> tuple[float | None, ...]:
        return (self._string_ma(),) * len(sheet.LEDS)

    def _string_ma(self) -> float | None:
        if self.mode is SelMode.UNKNOWN:
            return None
        if self.mode is SelMode.FULL:
            full = self.registers.get(sheet.FULL_MA)
            return None if full is None else float(full)
        return 0.0 if self._rset_is_too_small() else self._rset_ma()

    def over_current(self) -> bool:
        return self.mode is SelMode.RSET_DRIVEN and self._rset_is_too_small()

    def accuracy(self) -> tuple[Accuracy, ...]:
        if self.mode is SelMode.FULL:
            return sheet.FULL_ACCURACY
        low, high = sheet.RSET_ACCURACY_VIN
        return sheet.RSET_ACCURACY if low <= self.settings.number("vin") <= high else ()

    def on_begin(self, start: Start) -> None:
        if start.levels & sheet.SEL:
            self.mode = SelMode.FULL
        elif start.cut_lows & sheet.SEL:
            self.mode = SelMode.UNKNOWN
        else:
            self.mode = self._rset_mode()
        self.en_fell = NOT_YET if start.levels & sheet.EN else start.time
        self.last_window = None
        self.is_surely_off = start.first_low_ps > sheet.LONGEST_PWM_LOW

    def on_edge(self, time: int, changed: int) -> None:
        self.is_addressed = True
        if changed & sheet.EN:
            self._en_edge(time, bool(self.levels & sheet.EN))
        if changed & sheet.SEL:
            self.sel.edge(time, self.levels)
        if self.mode is SelMode.RSET and self.levels == sheet.EN:  # and SEL has not risen with it
            self.mode = SelMode.RSET_DRIVEN
            self.refresh(time, "EN rose")

    # EN.

    def _en_edge(self, time: int, is_high: bool) -> None:
        if self.guard.enable_changed(time, is_high):
            self.refresh(time, "restart")
        if is_high:
            self._en_rise(time)
        else:
            self._en_fall(time)
        self.pwm.edge(time)

    def _en_rise(self, time: int) -> None:
        self.en_fell = NOT_YET
        if not self.en_low.rise(time):
            outcome = "shut down" if self.power == OFF else "stayed on"
            self.judge.explain(sheet.T_SHUTDOWN, f"This part {outcome}; parts take 30 to 36 ms.")
        self.en_low.flush()  # the next may have the other outcome
        if self.power == OFF:
            self.power_up(time, "EN rose")

    def _en_fall(self, time: int) -> None:
        self.en_fell = time
        if self.power != OFF:
            self.en_low.fall(time)

    def on_long_en_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.en_low.after)}")

    def on_shutdown(self, time: int) -> None:
        self.is_surely_off = True
        self.last_window = None
        self.judged_rset = None
        if self.mode is SelMode.RSET_DRIVEN:
            self.mode = SelMode.RSET

    def on_lockout(self) -> None:
        if self.settings.number("vin") <= sheet.NO_SUPPLY_V:
            self.registers.reset()
        elif self.registers.get(sheet.FULL_MA) != sheet.FULL_MA.default:  # it may have been kept or lost
            self.registers.forget()

    # SEL as the mode.

    def on_sel_rise(self, time: int, trust: Trust) -> None:
        if self.mode is not SelMode.FULL:
            self.mode = SelMode.FULL
            self.judged_rset = None
            self.note("mode", time, time, "FULL mode: SEL rose", "FULL")
            self.refresh(time, "SEL rose")

    def on_long_sel_low(self, time: int) -> None:
        burst = self.sel.burst
        if burst is not None:
            cause = "SEL stayed low for 100 µs or more inside the 500 µs window of a burst"
            effect = "The datasheet does not say whether the pulses then count, so FULL_MA is unknown."
            self.judge.fail(sheet.T_WINDOW, burst.start, time, cause, effect, WARNING)
        if burst is not None or self.sel.low_has_spikes():  # the chip may have counted a spike as a rising edge
            self.registers.forget()
        self.sel.drop_burst()
        self.mode = self._rset_mode()
        self.last_window = None
        self.note("mode", self.sel.low_began(), time, "RSET mode: SEL stayed low", "RSET")
        self.refresh(time, "SEL stayed low")

    def _rset_mode(self) -> SelMode:
        return SelMode.RSET_DRIVEN if self.levels & sheet.EN else SelMode.RSET

    # SEL as the 1-wire input.

    def on_pulse(self, burst: Burst) -> None:
        self.judge.count(sheet.DISABLED)
        if self.power == OFF:
            self._refuse_while_off(burst)
            return
        if burst.trust is Trust.DAMAGED:
            self.sel.give_up(burst, "FULL_MA")
            self.forget(burst.end, "a pulse on SEL was too long or too short")
        if burst.count == 1:
            self._judge_first_pulse(burst)

    def _refuse_while_off(self, burst: Burst) -> None:
        self.sel.drop_burst()
        if self.is_surely_off:
            cause = "SEL was pulsed while the chip was off"
            self.judge.fail(sheet.DISABLED, burst.start, burst.end, cause, "FULL_MA was not programmed.")
            return
        cause = "SEL was pulsed in the capture's first low on EN, in which the chip is taken to be off"
        effect = "That low may be the last of PWM, so FULL_MA is unknown."
        self.judge.fail(sheet.DISABLED, burst.start, burst.end, cause, effect, WARNING)
        self.forget(burst.end, "SEL was pulsed")

    def _judge_first_pulse(self, burst: Burst) -> None:
        last = self.last_window
        if last is not None and self._runs_on(last, burst):
            effect = "The pulses after the window are taken not to count."
            self.judge.check(sheet.T_WINDOW, last.start, burst.end, effect)
            self.sel.drop_burst()
        elif self._check_init_time(burst):
            self._open_window(burst)
        else:
            self.last_window = None
            self.sel.ignore_until_high(sheet.INIT)

    def _runs_on(self, window: Burst, burst: Burst) -> bool:
        """Whether the pulse is one more of that window's: it follows with no t_INIT, or it began inside it."""
        return burst.pause() <= self.judge.under(sheet.INIT) or burst.start < window.start + sheet.WINDOW

    def _check_init_time(self, burst: Burst) -> bool:
        """False if t_INIT is certainly broken. It runs from SEL's rise or from power-up, whichever came later."""
        if self.sel.may_continue(burst, sheet.LONGEST_PULSE):  # the burst's first pulse may not be in the capture
            return True
        stats = self.judge.stats(sheet.T_INIT)
        stats.flush()  # a finding that blames one pin is no repeat of one that blames the other
        if self.powered_at > burst.idle_since:
            phrase = "EN had turned the chip on only {} before a pulse on SEL"
            return stats.check_worded(min(self.powered_at, burst.start), burst.start, _BURST_IS_IGNORED, phrase)
        if burst.idle_since == LONG_AGO and burst.pause() < sheet.INIT:
            self.assume("SEL is taken to have been high for t_INIT before the capture began.")
        return self.sel.judge_pause(burst, sheet.T_INIT, _BURST_IS_IGNORED)

    def _open_window(self, burst: Burst) -> None:
        if burst.trust is not Trust.DAMAGED:  # a command that is repeated at a steady rate is no PWM
            self.sel.see_command()
        if burst.start - self.en_fell >= self.judge.over(sheet.LONGEST_PWM_LOW):
            cause = "SEL was pulsed after more than 10 ms of EN low, which is no PWM"
            effect = "The chip may not take that, so FULL_MA is unknown."
            self.judge.fail(sheet.DISABLED, burst.start, burst.end, cause, effect, WARNING)
            burst.distrust(Trust.DAMAGED)
        elif self.power is None:  # the capture does not show whether the chip is on
            burst.distrust(Trust.CUT)

    def on_window_end(self, time: int, burst: Burst) -> None:
        self.judge.check(sheet.T_WINDOW, burst.start, burst.end)
        self._recognise_command(burst)
        self.last_window = burst
        edges = plural(burst.count, "rising edge")
        if self.detail:
            self.note("field", burst.start, burst.end, edges, str(burst.count))
        if burst.trust in (Trust.CUT, Trust.UNDERSAMPLED):  # `on_pulse` has dealt with one that is damaged
            self.sel.give_up(burst, "FULL_MA")
        if self.sel.has_finished():
            self.forget(time, "the recording stopped")
        elif burst.trust is Trust.WHOLE:
            ma = min(sheet.FULL_MA.lowest + burst.count - 1, sheet.FULL_MA.highest)
            self.write(burst.start, time, sheet.FULL_MA, ma, edges)
        else:
            self.write(burst.start, time, sheet.FULL_MA, None, edges)
        self.judge.flush()

    def _recognise_command(self, burst: Burst) -> None:
        """Any line that is pulsed now and then gives lone pulses, so only the first of a row is evidence."""
        last = self.last_window
        is_lone_pulse = burst.count == 1
        if is_lone_pulse and last is not None and last.count == 1:
            return
        if burst.is_even and burst.count <= sheet.MOST_PULSES:
            self.recognise(burst.start, burst.end, str(burst.count), is_even=True, is_slight=is_lone_pulse)

    # RSET.

    def _rset_ma(self) -> float:
        """Equation 1."""
        return 1000 * sheet.RSET_VOLTS / max(self.settings.number("rset"), 1.0)

    def _rset_is_too_small(self) -> bool:
        return self.settings.number("rset") <= self.settings.at_corner(sheet.OVER_CURRENT_OHMS)

    def on_drive(self, time: int) -> None:
        ohms = self.settings.number("rset")
        if self.mode is SelMode.FULL:
            self._judge_unused_rset(time, ohms)
        elif self.mode is SelMode.RSET_DRIVEN and ohms != self.judged_rset:
            self.judged_rset = ohms
            self._judge_rset(time, ohms)

    def _judge_unused_rset(self, time: int, ohms: float) -> None:
        is_wrong = ohms > 0 and not _is_in_range(ohms)
        if self.guard.update_alarm(RATINGS, "ISET", is_wrong):
            cause = f"rset is {format_resistance(ohms)}; in FULL mode ISET needs 18 kΩ to 200 kΩ, or ground"
            self.judge.report(RATINGS, time, cause, NOT_GUARANTEED)

    def _judge_rset(self, time: int, ohms: float) -> None:
        self.judge.count(sheet.R_SET)
        if _is_in_range(ohms):
            return
        cause = f"RSET mode is used with rset = {format_resistance(ohms)}; allowed 18 kΩ to 200 kΩ"
        effect = "The current is not guaranteed."
        if self.over_current():
            effect = "The over-current protection keeps the LEDs dark."
        self.judge.report(sheet.R_SET, time, cause, effect)
