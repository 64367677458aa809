"""W-5636 (and CAT3636): six LEDs in three banks, programmed by bursts of low pulses on EN/SET.

    off --EN rises--> SETUP
    SETUP, IDLE, CLEARED, WRITTEN --a pulse--> ADDRESS
    ADDRESS --the burst ends, with 1 to 6 pulses--> AWAIT_DATA
    AWAIT_DATA --a pulse--> DATA --the burst ends--> WRITTEN
    AWAIT_DATA --high for 1 ms--> CLEARED
    any state --low for 1 ms--> off, in IDLE

And where something goes wrong:

    WRITTEN --a pulse within 500 µs--> DATA, which breaks T_HI
    ADDRESS --the burst ends, with more pulses--> IDLE, and the line is ignored until it has been high for 2 ms
    any state --a timing error, or PWM--> IDLE, likewise
    any state --pulses that the samples may miss--> IDLE, likewise for 1.5 ms
    ADDRESS, AWAIT_DATA, DATA --the capture shows only a part of the command--> WRITTEN, with no register selected
"""

from enum import Enum

from ...core.context import OFF
from ...core.facts import WARNING, Accuracy, Register, Rule
from ...core.judging.judge import Judge
from ...core.link import Start, Trust
from ...core.settings import Setup
from ...core.units import LONG_AGO, format_current, format_time, plural
from ...devices.driver import LedDriver
from ...links.bursts.burst import Burst
from ...links.bursts.link import BurstHandlers, BurstLink
from . import facts as sheet


def bank_ma(value: int, imode: int) -> float:
    """Table 3."""
    return 2.0 * (value + 1) if imode else value / 4


def _meaning(register: Register, value: int, imode: int | None) -> str:
    if register == sheet.REG1:
        return _meaning_of_reg1(value)
    if register == sheet.REG6:
        return "the pump may not return to 1x" if value else "the pump may return to 1x"
    possible_modes = [1, 0] if imode is None else [imode]
    currents = [format_current(bank_ma(value, mode)) for mode in possible_modes]
    return _banks_set_by(register) + " " + " or ".join(currents)


def _meaning_of_reg1(value: int) -> str:
    current_range = "high" if sheet.IMODE.of(value) else "low"
    banks = " ".join([bank.name for bank in sheet.BANKS if bank.enable.of(value)])
    if not banks:
        return f"{current_range} range, all banks off"
    return f"{current_range} range, banks {banks} on"


def _banks_set_by(register: Register) -> str:
    for bank in sheet.BANKS:
        if bank.current == register:
            return f"bank {bank.name}"
    return "every bank"


class CommandState(Enum):
    SETUP = 1  # just powered up
    IDLE = 2  # no command is known to have come before, so the next has no pause to keep
    ADDRESS = 3
    AWAIT_DATA = 4
    DATA = 5
    CLEARED = 6  # after a command with no data
    WRITTEN = 7


class LateData:
    """A burst soon after a command with no data. The chip takes it as an address, but it may be that data."""

    def __init__(self, judge: Judge, address: Burst, cleared: Register, burst: Burst) -> None:
        """`address` and `cleared` are of the command before."""
        self.judge = judge
        self.address = address
        self.cleared = cleared
        self.burst = burst
        self.is_certain = burst.pause() <= judge.under(sheet.SHORTEST_WAIT)  # it is too soon for another command

    def explain(self, outcome: str) -> None:
        """Say what came of it, in the finding about its pause."""
        burst = self.burst
        effect = f"{self.cleared.name} was cleared and {outcome}."
        if self.is_certain:
            self.judge.explain(sheet.T_DATADELAY, effect)
        elif burst.pause() <= self.judge.under(sheet.FULL_WAIT):
            self.judge.explain(sheet.T_RESETDELAY, f"That looks like data that came too late. If it was, {effect}")
        else:  # it has no finding yet: two commands in a row with no data are legal, but seldom meant
            pause = format_time(burst.pause(), 3)
            cause = f"two commands with no data came {pause} apart, so the second may be late data"
            self.judge.fail(sheet.T_DATADELAY, burst.idle_since, burst.start, cause, f"If it was, {effect}", WARNING)


class W5636(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS)
        handlers = BurstHandlers(self.on_pulse, self.on_burst, self.on_long_low, self.on_rise)
        self.link = BurstLink(self, sheet.BURSTS, handlers)
        self.link.after_high(sheet.LATEST_DATA, self.on_no_data)
        self.state = CommandState.IDLE
        # Of the latest command:
        self.address = Burst(start=0, first_low=0, idle_since=LONG_AGO, unseen_until=LONG_AGO)
        self.selected: Register | None = None  # None: the capture does not show which
        self.was_lit = False  # when that was selected
        self.late_data: LateData | None = None  # if its address may be that

    def currents(self) -> tuple[float | None, ...]:
        leds: list[float | None] = []
        for bank in sheet.BANKS:
            ma = self._each_led_ma(bank)
            leds += [ma, ma]
        return tuple(leds)

    def _each_led_ma(self, bank: sheet.Bank) -> float | None:
        if self.registers.field(bank.enable) == 0:
            return 0.0
        imode = self.registers.field(sheet.IMODE)
        value = self.registers.get(bank.current)
        if imode is None or value is None:
            return None
        return bank_ma(value, imode)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return sheet.ACCURACY

    def on_drive(self, time: int) -> None:
        lockout = self.registers.field(sheet.RTLKO)
        self.guard.let_pump_return(None if lockout is None else not lockout)

    def on_edge(self, time: int, changed: int) -> None:
        self.is_addressed = True
        self.link.edge(time, self.levels)

    def on_begin(self, start: Start) -> None:
        self.state = CommandState.IDLE

    def on_finish(self, time: int) -> None:
        if self.state is CommandState.AWAIT_DATA:
            self._lose_command(time, self.address)

    # Power.

    def on_long_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.link.long_low_ps())}")

    def on_shutdown(self, time: int) -> None:
        if self.state is CommandState.ADDRESS and self._is_no_address(self.address):  # it needs no end to be too long
            self._refuse_address(self.address)
        self.registers.reset()
        self.state = CommandState.IDLE

    def on_rise(self, time: int, trust: Trust) -> None:
        if self.power == OFF:
            self.judge.explain(sheet.T_OFF, "This part shut down and lost its registers; another part may differ.")
            self.power_up(time, "EN rose")
            self.state = CommandState.SETUP
            if trust is Trust.UNDERSAMPLED:
                self.registers.forget()
        elif trust is not Trust.CUT:  # the low was too long for a pulse, and did not shut this chip down
            self.judge.explain(sheet.T_OFF, "This part stayed on, with its registers unknown; another part may differ.")
            self._ignore_line(sheet.FULL_WAIT)
            self.forget(time, "a timing rule was broken")
        self.judge.flush()

    # Pulses.

    def on_pulse(self, burst: Burst) -> None:
        if burst.count == 1 and burst.trust in (Trust.WHOLE, Trust.CUT):
            self._begin_burst(burst)
        self._review_address(burst)
        if burst.trust in (Trust.DAMAGED, Trust.UNDERSAMPLED) or burst.is_pwm:
            self._lose_command(burst.end, burst)

    def on_burst(self, time: int, burst: Burst) -> None:
        if self.state is CommandState.DATA:
            self._end_command(time, burst)
        else:
            self._end_address(time, burst)

    def on_no_data(self, time: int) -> None:
        if self.state is not CommandState.AWAIT_DATA:
            return
        if self._may_be_data(self.address):
            self.selected = None
        self._end_command(time, None)

    def _begin_burst(self, burst: Burst) -> None:
        """What it means, and the rule for the high before it, depend on the state."""
        if self.state is CommandState.AWAIT_DATA:
            self.state = CommandState.DATA
            self._require_pause(burst, sheet.T_DATADELAY)
        elif self.state is CommandState.WRITTEN and self.selected is not None and burst.pause() < sheet.EARLIEST_DATA:
            self.state = CommandState.DATA  # too soon to be meant as an address, so it is more data, sent too slowly
            self._require_pause(burst, sheet.T_HI)
        else:
            self._begin_address(burst)

    def _require_pause(self, burst: Burst, rule: Rule) -> None:
        if not self.link.judge_pause(burst, rule):
            burst.damage(rule)

    def _ignore_line(self, until_high_ps: int) -> None:
        self.state = CommandState.IDLE
        self.link.ignore_until_high(until_high_ps)

    # The address.

    def _begin_address(self, burst: Burst) -> None:
        self.late_data = self._as_late_data(burst)
        self._judge_pause_before_address(burst)
        self.state = CommandState.ADDRESS
        self.address = burst
        self.selected = None

    def _as_late_data(self, burst: Burst) -> LateData | None:
        cleared = self.selected
        if self.state is CommandState.CLEARED and cleared is not None and burst.pause() <= sheet.STILL_LATE_DATA:
            return LateData(self.judge, self.address, cleared, burst)
        return None

    def _certain_late_data(self) -> LateData | None:
        late = self.late_data
        return late if late is not None and late.is_certain else None

    def _judge_pause_before_address(self, burst: Burst) -> None:
        if self.state is CommandState.IDLE:
            return
        if self.state is CommandState.SETUP:
            self._require_pause(burst, sheet.T_SETUP)
        elif self._certain_late_data() is not None:  # the datasheet says what the chip does then, so nothing is lost
            self.link.judge_pause(burst, sheet.T_DATADELAY)
        elif burst.pause() <= self.judge.under(sheet.SHORTEST_WAIT):
            self._require_pause(burst, sheet.T_RESETDELAY)
        else:
            effect = "It works by the datasheet's text (1.5 ms), but not by its table."
            self.link.judge_pause(burst, sheet.T_RESETDELAY, effect)

    def _end_address(self, time: int, burst: Burst) -> None:
        late = self._certain_late_data()
        if late is not None and self.state is CommandState.ADDRESS:
            self._recognise_command(late.address, late.cleared, burst)
        if burst.count <= len(sheet.REGISTERS):
            self._select(time, burst)
        elif self._is_no_address(burst):
            self._refuse_address(burst)
        else:
            self._lose_command(time, burst)

    def _may_be_data(self, burst: Burst) -> bool:
        """For an address that came before the capture."""
        return burst.count <= sheet.MOST_DATA_PULSES and self.link.may_continue(burst, sheet.LATEST_DATA)

    def _is_no_address(self, burst: Burst) -> bool:
        return burst.count > len(sheet.REGISTERS) and not self._may_be_data(burst)

    def _select(self, time: int, burst: Burst) -> None:
        self.judge.count(sheet.ADDRESS)
        self.state = CommandState.AWAIT_DATA
        if burst.trust is Trust.CUT:
            return
        register = sheet.REGISTERS[burst.count - 1]
        self.selected = register
        if self.detail:
            self.note("field", burst.start, burst.end, f"address: {register.name}", register.name)
        self.was_lit = any(self.currents())
        if self.settings.word("on_select") == "clear" and not self._may_be_data(burst):
            self._store(register, 0)
            self.refresh(time, f"{register.name} was cleared when it was selected")
        if register == sheet.REG6:
            self.guard.restart_pump()
            self.refresh(time, "REG6 was addressed")

    def _refuse_address(self, burst: Burst) -> None:
        self.judge.count(sheet.ADDRESS)
        count = plural(burst.count, "pulse")
        late = self.late_data
        if late is not None and late.is_certain:
            late.explain(f"the {count} that followed selected no register")
        else:
            cause = f"an address of {count} selects no register; there are 6"
            effect = "The command was lost."
            if late is not None:
                effect += f" It may be the data for {late.cleared.name}, sent too late."
            self.judge.fail(sheet.ADDRESS, burst.start, burst.end, cause, effect)
        self._ignore_line(sheet.FULL_WAIT)

    def _review_address(self, burst: Burst) -> None:
        """Samples that are too coarse for this burst may have miscounted the address too."""
        if burst.trust is Trust.UNDERSAMPLED and not self.link.is_count_sure(self.address):
            self.selected = None

    # The data.

    def _end_command(self, time: int, data: Burst | None) -> None:
        last = self.address if data is None else data
        self._review_address(last)
        register = self.selected
        if register is None or last.trust is not Trust.WHOLE:
            self._lose_command(time, last)
            return
        if data is None:
            value = 0
            remark = "no data; "
            self.state = CommandState.CLEARED
        else:
            value = self._read_data(register, data)
            remark = ""
            self.state = CommandState.WRITTEN
        self._store(register, value)
        meaning = _meaning(register, value, self.registers.field(sheet.IMODE))
        self.write(self.address.start, time, register, value, remark + meaning)
        late = self.late_data
        if late is not None and (late.is_certain or data is None):  # otherwise its own data shows that it was meant
            late.explain(f"the late data selected {register.name}, which {self._outcome(value)}")
        self.judge.flush()

    def _outcome(self, value: int) -> str:
        went_dark = self.was_lit and all(ma == 0 for ma in self.currents())
        return "turned every LED off" if went_dark else f"became {value}"

    def _read_data(self, register: Register, data: Burst) -> int:
        """Tables 2 and 3: each pulse counts down by one, from 0."""
        cycle = register.highest + 1
        pulses = data.count
        value = -pulses % cycle
        self.link.see_command()
        self.judge.count(sheet.DATA)
        if pulses <= cycle:
            self._recognise_command(self.address, register, data)
        else:
            cause = f"{pulses} data pulses went to {register.name}, whose table ends at {cycle}"
            self.judge.fail(sheet.DATA, data.start, data.end, cause, f"The count is taken to wrap, giving {value}.")
        if self.detail:
            self.note("field", data.start, data.end, f"data: {plural(pulses, 'pulse')} = {value}", str(value))
        return value

    def _recognise_command(self, address: Burst, register: Register, data: Burst) -> None:
        """Also where the data is late: a fault in the timing must not hide which chip it is meant for."""
        if self.setup.recognising and data.count <= register.highest + 1:
            is_two_lone_pulses = register == sheet.REG1 and data.count == 1
            is_even = self.link.are_alike(address, data)
            content = f"{register.name} {data.count}"
            self.recognise(address.start, data.end, content, is_even, is_slight=is_two_lone_pulses)

    def _store(self, register: Register, value: int | None) -> None:
        self.registers.set(register, value)
        if register == sheet.REG2:
            for bank in sheet.BANKS:
                self.registers.set(bank.current, value)

    # A command that is broken, or that the capture does not show whole.

    def _lose_command(self, time: int, burst: Burst) -> None:
        what = self._forget_what_is_at_risk()
        late = self._certain_late_data()
        if late is not None and self.state in (CommandState.ADDRESS, CommandState.AWAIT_DATA, CommandState.DATA):
            late.explain("the late data was taken as an address")
        self.selected = None
        self.late_data = None
        if burst.trust is Trust.DAMAGED or burst.is_pwm:
            ignoring = ", and the chip is taken to ignore the line until it has been high for 2 ms"
            self.link.give_up(burst, what, ignoring)
            self._ignore_line(sheet.FULL_WAIT)
        elif burst.trust is Trust.UNDERSAMPLED:  # the chip had no trouble, so the next command may come as usual
            self.link.give_up(burst, what)
            self._ignore_line(sheet.SHORTEST_WAIT)
        else:
            self.link.give_up(burst, what)
            self.state = CommandState.WRITTEN
        self.refresh(time, "a command was lost")

    def _forget_what_is_at_risk(self) -> str:
        """Returns what that is, in words."""
        register = self.selected
        if register is not None and self.state in (CommandState.AWAIT_DATA, CommandState.DATA):
            self._store(register, None)
            return register.name
        self.registers.forget()
        return "every register"
