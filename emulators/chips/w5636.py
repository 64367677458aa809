"""W-5636 (and CAT3636): six LEDs in three banks, programmed by counting low pulses on EN/SET.

    OFF --EN rises--> SETUP --pulse--> ADDRESS --high 100 µs--> AWAIT_DATA --pulse--> DATA --high 100 µs--> WRITTEN
    IDLE, as a running chip is met --pulse--> ADDRESS           AWAIT_DATA --high 1 ms--> CLEARED --pulse--> ADDRESS
    WRITTEN --a pulse, after 1.5 ms--> ADDRESS
    any state --any other timing error--> LOST --high 2 ms--> IDLE
    any state --a phase too short for the samples--> BLURRED --high 1.5 ms--> IDLE
    any state --low 1 ms--> OFF

A low is judged when it ends, because only then is it known whether it was a pulse or a shutdown.
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.clock import Timer
from ..core.facts import (
    LENGTHEN,
    SHORTEN,
    WARNING,
    Chip,
    Pin,
    Register,
    Rule,
    Spread,
    exactly,
    logic_rule,
    pin_level_rules,
)
from ..core.sampling import SAMPLING, ThinPhases
from ..core.units import MS, NEVER, NS, US, format_current, format_time, plural
from ..led.driver import OFF, LedDriver
from ..led.opening import LowFacts
from ..led.protection import PROTECTION_RULES, Protection, protection_settings
from ..led.pump import PumpFacts, Stage
from ..led.ratings import Range
from ..pwm.stray import StrayFacts, StrayPwm

if TYPE_CHECKING:
    from ..core.settings import Setup

_TIMING: Final = "Recommended EN/SET Timing"
SHORTEST_PHASE: Final = 200 * NS
LONGEST_PHASE: Final = 100 * US
EARLIEST_DATA: Final = 500 * US
LATEST_DATA: Final = 1000 * US
SHORTEST_REST: Final = 1500 * US  # the text's figure
FULL_REST: Final = 2 * MS  # the table's
STILL_LATE_DATA: Final = 5 * MS  # not in the datasheet: as late as an interrupt is likely to make it
POWER_DOWN: Final = Spread(1 * MS, 1 * MS, 1500 * US)  # "about 1ms"; T_OFF bounds the slowest part

T_SETUP: Final = Rule(
    "T_SETUP",
    meaning="from power-up to the first pulse",
    source=_TIMING,
    phrase="the first pulse came {} after power-up",
    min_ps=10 * US,
    max_ps=100 * US,
    applies_below_ps=FULL_REST,
    limit_text="10 µs to 100 µs, or at least 2 ms",
    remedy="Wait {by} longer after power-up.",
    remedy_if_long="Send the first pulse within 100 µs of power-up, or wait 2 ms.",
)
T_LO: Final = Rule(
    "T_LO",
    meaning="a low pulse",
    source=_TIMING,
    phrase="a low pulse lasted {}",
    min_ps=SHORTEST_PHASE,
    max_ps=LONGEST_PHASE,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
T_HI: Final = Rule(
    "T_HI",
    meaning="the high between pulses",
    source=_TIMING,
    phrase="a high between pulses lasted {}",
    min_ps=SHORTEST_PHASE,
    max_ps=LONGEST_PHASE,
    remedy=LENGTHEN,
    remedy_if_long=SHORTEN,
)
T_DATADELAY: Final = Rule(
    "T_DATADELAY",
    meaning="from an address to its data",
    source=_TIMING,
    phrase="data began {} after the address",
    min_ps=EARLIEST_DATA,
    max_ps=LATEST_DATA,
    remedy="Wait about 750 µs from the address's last pulse to the first data pulse.",
    remedy_if_long="Mask interrupts from the address's last pulse to the first data pulse, and wait about 750 µs.",
)
T_RESETDELAY: Final = Rule(
    "T_RESETDELAY",
    meaning="from one command to the next",
    source=_TIMING,
    phrase="a pulse came {} after the last command",
    min_ps=FULL_REST,
    error_below_ps=SHORTEST_REST,
    remedy="Wait {by} longer before the next command.",
)
T_OFF: Final = Rule(
    "T_OFF",
    meaning="a low that shuts down",
    source=_TIMING,
    phrase="a low meant to shut down lasted {}",
    min_ps=1500 * US,
    remedy="Hold EN low {by} longer.",
)
ADDRESS: Final = logic_rule(
    "address",
    "an address is 1 to 6 pulses",
    "Table 1",
    remedy="Send 1 to 6 pulses, and look at the wait after the command before.",
)
DATA: Final = logic_rule(
    "data",
    "data is at most 16 pulses, or 2 for REG6",
    "Tables 2 and 3",
    WARNING,
    remedy="Send 16 minus the value in pulses, or for REG6 one pulse to set it.",
)
PWM: Final = logic_rule(
    "pwm",
    "EN carries no PWM",
    "LED Current Setting",
    remedy="Drive EN as a plain output, and set the current through the registers.",
)
STRAY_PWM: Final = StrayFacts(
    PWM,
    cause="EN carries PWM",
    effect="This chip does not dim by PWM: it counts short lows as commands, and a long one clears every register.",
    longest_phase_ps=LONGEST_PHASE,
    most_pulses=16,
    slow_ps=SHORTEST_REST,
)


def _register(address: int, meaning: str, highest: int = 15) -> Register:
    """Table 1. The address is the number of pulses."""
    return Register(f"REG{address}", meaning, default=0, lowest=0, highest=highest, address=address)


REG1: Final = _register(1, "IMODE (bit 3) and bank enables A, B, C (bits 2 to 0)")
REG2: Final = _register(2, "current of every bank")
REG3: Final = _register(3, "current of bank A")
REG4: Final = _register(4, "current of bank B")
REG5: Final = _register(5, "current of bank C")
REG6: Final = _register(6, "RTLKO: the pump may not return to 1x", highest=1)
REGISTERS: Final = (REG1, REG2, REG3, REG4, REG5, REG6)
IMODE: Final = 8


class Bank(NamedTuple):
    name: str
    enable: int  # in REG1
    current: Register


BANKS: Final = (Bank("A", enable=4, current=REG3), Bank("B", enable=2, current=REG4), Bank("C", enable=1, current=REG5))
LEDS: Final = ("LEDA1", "LEDA2", "LEDB1", "LEDB2", "LEDC1", "LEDC2")

# Electrical Operating Characteristics; Protection Mode; Unused LED Channels.
PROTECTION: Final = Protection(
    vin_range_v=(2.5, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        # The datasheet recommends only an ambient range; this is the other chips' for the die.
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-40, highest=150, absolute=True),
        Range("vf", lowest=1.3, highest=5.0),  # LED Selection
    ),
    uvlo_rising_v=exactly(2.0),
    uvlo_falling_v=exactly(2.0),
    tsd_c=150,
    tsd_hysteresis_c=20,
    restart_ps=0,
    pump=PumpFacts(
        (
            Stage("1x", gain=1.0, ohms=0.5),
            Stage("1.33x", gain=4 / 3, ohms=4.5),
            Stage("1.5x", gain=1.5, ohms=3.5),
            Stage("2x", gain=2.0, ohms=6.0),
        ),
        step_up_v=exactly(0.15),
        delay_ps=500 * US,
        clamp_v=5.5,
        to_1x_with_spare_v=0.4,
    ),
    open_effect="It is dark; the pump climbs to 2x and its output clamps at 5.5 V.",
    short_effect="Its pin is at the output voltage, so the channel is off.",
    output_short_effect="The LEDs are dark, and the output current is held to 80 mA.",
)

LOGIC_LEVELS_V: Final[tuple[float, ...]] = (0.4, 1.3)  # V_IL and V_IH

CHIP: Final = Chip(
    id="w5636",
    name="W-5636",
    summary="6-LED charge pump with 1-wire EZDim programming",
    pins=(
        Pin(
            "EN", "enable and 1-wire input (EN/SET)", aliases=("EN/SET", "ENSET", "SET", "EN/DIM"), takes_commands=True
        ),
    ),
    rules=(
        T_SETUP,
        T_LO,
        T_HI,
        T_DATADELAY,
        T_RESETDELAY,
        T_OFF,
        ADDRESS,
        DATA,
        PWM,
        SAMPLING,
        *pin_level_rules(LOGIC_LEVELS_V, "Electrical specifications"),
        *PROTECTION_RULES,
    ),
    settings=protection_settings(LEDS, PROTECTION),
    registers=REGISTERS,
    leds=LEDS,
    aliases=("CAT3636",),
    advised_rate_hz=10_000_000,
    address_bits=3,
    logic_levels_v=LOGIC_LEVELS_V,
    accuracy="±3% typical; the datasheet guarantees no bound",
)


def bank_ma(value: int, imode: bool) -> float:
    """Table 3."""
    return 2.0 * (value + 1) if imode else value / 4


class Phase(Enum):
    SETUP = 1
    IDLE = 2
    ADDRESS = 3
    AWAIT_DATA = 4
    DATA = 5
    CLEARED = 6
    WRITTEN = 7
    LOST = 8
    BLURRED = 9


class W5636(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(CHIP, setup, PROTECTION, (LowFacts(1, longest_pulse_ps=LONGEST_PHASE),))
        self.stray_pwm = StrayPwm(STRAY_PWM, self.judge)
        self.thin = ThinPhases(setup, SHORTEST_PHASE)
        self.shutdown = self.low_shutdown(int(self.settings.at_corner(POWER_DOWN)), self._power_down)
        self.high_timeout = Timer(self.clock, self._high_lasted)
        self.quiet = Timer(self.clock, self._line_rested)
        self.phase = Phase.IDLE
        self.rose = NEVER  # where the present high began, not counting lows too short to count
        self.command_start = 0
        self.burst_start = 0
        self.pulses = 0
        self.first_low = 0  # of this command
        self.is_even = True
        self.selected: Register | None = None
        self.late_for: Register | None = None  # whose late data is being taken as an address
        self.cleared_before: Register | None = None  # by a command with no data, just before this one
        self.pause = 0  # between the two
        self.met_at = -NEVER  # when the capture met a running chip, perhaps inside a command

    def currents(self, time: int) -> tuple[float | None, ...]:
        mode = self.registers.get(REG1)
        leds: list[float | None] = []
        for bank in BANKS:
            value = self.registers.get(bank.current)
            if mode is not None and not mode & bank.enable:
                leds += [0.0, 0.0]
            elif mode is None or value is None:
                leds += [None, None]
            else:
                leds += [bank_ma(value, bool(mode & IMODE))] * 2
        lockout = self.registers.get(REG6)
        self.guard.converter.may_return = None if lockout is None else not lockout
        return tuple(leds)

    def tolerance(self) -> tuple[float, float]:
        return 0.97, 1.03

    def may_use_hindsight(self) -> bool:
        return self.thin.applies

    def hindsight(self) -> str:
        return self.thin.hint

    def on_begin(self, time: int, fresh: bool) -> None:
        self.phase, self.rose, self.selected, self.late_for = Phase.IDLE, time, None, None
        self.shutdown.begin(time, not fresh and not self.levels)
        self.met_at = -NEVER if fresh else time
        self.stray_pwm.restart()

    def on_shutdown(self, time: int) -> None:
        self._judge_cut_address()
        self.registers.reset()
        self.phase, self.selected, self.late_for, self.met_at = Phase.IDLE, None, None, -NEVER
        self.high_timeout.cancel()

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if not self.levels:
            self.high_timeout.cancel()
            self.quiet.cancel()
            self.stray_pwm.fall(time)
            if self.power != OFF:
                self.shutdown.fall(time)
            return
        fell = self.shutdown.fell
        if self.power == OFF or time - fell >= POWER_DOWN.min:
            self._long_low(time)
        else:
            self.shutdown.cancel()
            if fell == NEVER:  # the capture began inside this low
                self.rose = self.met_at = time
            else:
                self._pulse(fell, time)
        if self.stray_pwm.rise(time) and self.phase not in (Phase.LOST, Phase.SETUP):
            self._lose(time, None)
        self._watch_high()
        self.quiet.set(time + FULL_REST)

    def on_finish(self, time: int, rests: bool) -> None:
        self._judge_cut_address()
        if self.phase in (Phase.ADDRESS, Phase.AWAIT_DATA, Phase.DATA):
            self.cut_short(time, self._put_at_risk())

    # Lows.

    def _power_down(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.shutdown.after)}")

    def _long_low(self, rise: int) -> None:
        outcome = "shut down and lost its registers" if self.power == OFF else "stayed on, with its registers unknown"
        self.shutdown.rise(rise, self.judge.meter(T_OFF), f"This part {outcome}; another part may differ.")
        self.rose = rise
        if self.power == OFF:
            self.power_up(rise, "EN rose", 0)
            self.phase = Phase.SETUP
            if self.thin.lows_are_thin:  # a whole command may pass unseen
                self.registers.forget()
        else:
            self.selected = None
            self._lose(rise, None)
        self.judge.flush()

    def _pulse(self, fall: int, rise: int) -> None:
        high, low = fall - self.rose, rise - fall
        is_thin_high = self.phase != Phase.SETUP and high <= LONGEST_PHASE and self.thin.see_high(high)
        is_thin_low = self.thin.see_low(low)
        if self.phase in (Phase.LOST, Phase.BLURRED):
            if high + self.judge.slack <= (FULL_REST if self.phase == Phase.LOST else SHORTEST_REST):
                self.rose = rise
                return
            self.phase = Phase.IDLE
        if is_thin_high or is_thin_low or (self.thin.are_suspected() and self._may_be_merged(high, low)):
            self.rose = rise
            self._blur(fall, rise)
            return
        if not self.judge.check(T_LO, fall, rise):
            self.rose = rise
            self._lose(rise, T_LO)
            return
        broken = self._judge_high(fall)
        self.rose = rise
        if broken is not None:
            self._lose(rise, broken)
            return
        if self.phase == Phase.AWAIT_DATA:
            self.phase, self.pulses, self.burst_start = Phase.DATA, 0, fall
        elif self.phase not in (Phase.ADDRESS, Phase.DATA):
            self.phase, self.pulses, self.burst_start, self.command_start = Phase.ADDRESS, 0, fall, fall
            self.first_low, self.is_even = low, True
        self.pulses += 1
        self.is_even = self.is_even and abs(low - self.first_low) <= self.first_low // 4 + self.judge.slack
        if self.detail:
            self.note("bit", fall, rise, f"pulse {self.pulses}", str(self.pulses))

    def _may_be_merged(self, high: int, low: int) -> bool:
        """Whether a missed phase would explain one that is too long."""
        return low > LONGEST_PHASE or (
            LONGEST_PHASE < high < FULL_REST and self.thin.lows_are_thin and self.phase != Phase.AWAIT_DATA
        )

    def _judge_high(self, fall: int) -> Rule | None:
        """Judge the high before a pulse. Returns the rule if breaking it loses the chip."""
        judge, phase, rose = self.judge, self.phase, self.rose
        too_soon_for_address = fall - rose + judge.slack <= SHORTEST_REST
        if phase in (Phase.IDLE, Phase.SETUP, Phase.CLEARED, Phase.WRITTEN):
            may_be_data = phase == Phase.CLEARED and not too_soon_for_address and fall - rose <= STILL_LATE_DATA
            self.cleared_before, self.pause = self.selected if may_be_data else None, fall - rose
        if phase == Phase.IDLE:
            return None
        if phase == Phase.CLEARED and too_soon_for_address:
            judge.check(T_DATADELAY, rose, fall)
            self.late_for, self.selected = self.selected, None
            return None
        if phase == Phase.WRITTEN and self.selected is not None and fall - rose < EARLIEST_DATA:
            self.phase = Phase.DATA  # too soon to be meant as an address, so it is more data, sent too slowly
            judge.check(T_HI, rose, fall)
            return T_HI
        if phase in (Phase.CLEARED, Phase.WRITTEN):
            self.selected = None
            judge.check(T_RESETDELAY, rose, fall, "It works by the datasheet's text (1.5 ms), but not by its table.")
            return T_RESETDELAY if too_soon_for_address else None
        rule = T_HI
        if phase == Phase.SETUP:
            rule = T_SETUP
        elif phase == Phase.AWAIT_DATA:
            rule = T_DATADELAY
        return None if judge.check(rule, rose, fall) else rule

    # Highs.

    def _watch_high(self) -> None:
        if self.phase in (Phase.ADDRESS, Phase.DATA):
            self.high_timeout.set(self.rose + LONGEST_PHASE + self.judge.slack)
        elif self.phase == Phase.AWAIT_DATA:
            self.high_timeout.set(self.rose + LATEST_DATA + self.judge.slack)

    def _high_lasted(self, time: int) -> None:
        time -= self.judge.slack
        if self.phase == Phase.ADDRESS:
            self._end_address(time)
            self._watch_high()
        elif self.selected is not None:
            self._end_command(time, self.selected)

    def _line_rested(self, time: int) -> None:
        self.judge.flush()

    def _end_address(self, time: int) -> None:
        exists = self.pulses <= len(REGISTERS)
        if not exists and self._may_be_uncaptured_data():
            self._ignore_first_burst(time)
        elif not self.judge.holds(ADDRESS, exists):
            self._refuse_address()
        else:
            self.selected = REGISTERS[self.pulses - 1]
            self.phase = Phase.AWAIT_DATA
            if self.detail:
                self.note("field", self.burst_start, self.rose, f"address: {self.selected.name}", self.selected.name)
            if self.selected == REG6:
                self.guard.converter.restart()
                self.refresh(time, "REG6 was addressed")

    def _may_be_uncaptured_data(self) -> bool:
        return (
            self.command_start - self.met_at < LATEST_DATA + self.judge.slack and self.pulses <= STRAY_PWM.most_pulses
        )

    def _judge_cut_address(self) -> None:
        """An address that is too long already needs no end."""
        if self.phase == Phase.ADDRESS and self.pulses > len(REGISTERS) and not self._may_be_uncaptured_data():
            self._refuse_address()

    def _refuse_address(self) -> None:
        self.phase, count = Phase.LOST, plural(self.pulses, "pulse")
        if self.late_for is None:
            cause = f"an address of {count} selects no register; there are 6"
            effect = "The command was lost."
            if self.cleared_before is not None:
                effect += f" It may be the data for {self.cleared_before.name}, sent too late."
            self.judge.fail(ADDRESS, self.burst_start, self.rose, cause, effect)
        self._explain_late_data(f"the {count} that followed selected no register")

    def _end_command(self, time: int, register: Register) -> None:
        has_data = self.phase == Phase.DATA
        # Soon after the start, pulses with no data may be data themselves; sooner still, some may be missing.
        if self.command_start - self.met_at < (LONGEST_PHASE if has_data else LATEST_DATA) + self.judge.slack:
            self._ignore_first_burst(time)
            return
        if self.thin.are_suspected():
            self._blur(self.command_start, time)
            return
        pulses = self.pulses if has_data else 0
        cycle = register.highest + 1
        if has_data:
            self.stray_pwm.command()
        if has_data and pulses <= cycle:
            self.recognise(
                self.command_start,
                self.rose,
                f"{register.name} {pulses}",
                self.is_even,
                is_slight=register == REG1 and pulses == 1,
            )
        value = -pulses % cycle
        if has_data and not self.judge.holds(DATA, pulses <= cycle):
            cause = f"{pulses} data pulses went to {register.name}, whose table ends at {cycle}"
            self.judge.fail(DATA, self.burst_start, self.rose, cause, f"The count is taken to wrap, giving {value}.")
        if has_data and self.detail:
            self.note("field", self.burst_start, self.rose, f"data: {plural(pulses, 'pulse')} = {value}", str(value))
        before = self.currents(time)
        self._store(register, value)
        self.phase = Phase.WRITTEN if has_data else Phase.CLEARED
        meaning = self._meaning(register, value)
        self.announce_write(self.command_start, time, register, meaning if has_data else "no data; " + meaning)
        went_dark = any(before) and all(ma == 0 for ma in self.currents(time))
        outcome = f"the late data selected {register.name}, which " + (
            "turned every LED off" if went_dark else f"became {value}"
        )
        self._explain_late_data(outcome)
        if self.cleared_before is not None and not has_data:
            self._suspect_late_data(f"If it was, {self.cleared_before.name} was cleared and {outcome}.")
        self.judge.flush()

    def _suspect_late_data(self, effect: str) -> None:
        """Two commands in a row had no data. Both are legal, but seldom meant."""
        if self.pause + self.judge.slack <= FULL_REST:  # the pause has a warning already
            self.judge.explain(T_RESETDELAY, "That looks like data that came too late. " + effect)
            return
        cause = f"two commands with no data came {format_time(self.pause, 3)} apart, so the second may be late data"
        self.judge.fail(T_DATADELAY, self.command_start - self.pause, self.command_start, cause, effect, WARNING)

    # Registers.

    def _store(self, register: Register, value: int | None) -> None:
        for target in (REG2, REG3, REG4, REG5) if register == REG2 else (register,):
            self.registers.set(target, value)

    def _meaning(self, register: Register, value: int) -> str:
        if register == REG1:
            banks = " ".join(bank.name for bank in BANKS if value & bank.enable)
            return (
                ("high" if value & IMODE else "low") + " range, " + (f"banks {banks} on" if banks else "all banks off")
            )
        if register == REG6:
            return "the pump may not return to 1x" if value else "the pump may return to 1x"
        where = next((f"bank {bank.name}" for bank in BANKS if bank.current == register), "every bank")
        mode = self.registers.get(REG1)
        ranges = (True, False) if mode is None else (bool(mode & IMODE),)
        return where + " " + " or ".join(format_current(bank_ma(value, imode)) for imode in ranges)

    def _put_at_risk(self) -> Register | None:
        """Make unknown what an unfinished command could have hit. Returns the register, or None for all."""
        register = self.selected if self.phase in (Phase.AWAIT_DATA, Phase.DATA) else None
        if register is None:
            self.registers.forget()
        else:
            self._store(register, None)
        return register

    def _lose(self, time: int, rule: Rule | None) -> None:
        register = self._put_at_risk()
        self._explain_late_data("the late data was taken as an address")
        self.phase, self.selected = Phase.LOST, None
        if rule is not None:
            what = "Every register" if register is None else register.name
            self.judge.explain(
                rule, f"{what} is unknown, and the chip is taken to ignore the line until it rests for 2 ms."
            )
        self.refresh(time, "a timing rule was broken")

    def _blur(self, start: int, end: int) -> None:
        """Pulses may be missing. If some may have merged in the address, any register is at risk."""
        if self.thin.highs_are_thin or not self.thin.is_wide(self.first_low):
            self.selected = None
        register = self._put_at_risk()
        self._explain_late_data("the late data was taken as an address")
        what = "every register" if register is None else register.name
        cause = "EN has phases only one sample long"
        self.judge.fail(SAMPLING, start, end, cause, f"Pulses may be missing, so {what} is unknown.")
        self.phase, self.selected = Phase.BLURRED, None
        self.refresh(end, "pulses may be missing")

    def _ignore_first_burst(self, time: int) -> None:
        self.assume("The first pulses may belong to a command that began before the capture, and are not decoded.")
        self.phase, self.selected = Phase.WRITTEN, None
        self.registers.forget()
        self.refresh(time, "a command was only partly captured")

    def _explain_late_data(self, outcome: str) -> None:
        if self.late_for is not None:
            self.judge.explain(T_DATADELAY, f"{self.late_for.name} was cleared and {outcome}.")
            self.late_for = None
