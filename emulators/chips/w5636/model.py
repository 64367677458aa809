"""W-5636 (and CAT3636): six LEDs in three banks, programmed by bursts of low pulses on EN/SET.

OFF --EN rises--> SETUP --a pulse--> ADDRESS --the burst ends--> AWAIT_DATA --a pulse--> DATA --it ends--> WRITTEN
AWAIT_DATA --high for 1 ms--> CLEARED
IDLE, CLEARED or WRITTEN --a pulse--> ADDRESS
any state --a timing error--> IDLE, and the chip ignores the line until it has been high for 2 ms
any state --low for 1 ms--> OFF
"""

from enum import Enum

from ...core.context import OFF
from ...core.facts import WARNING, Accuracy, Register, Rule
from ...core.link import Start, Trust
from ...core.settings import Setup
from ...core.units import NEVER, format_current, format_time, plural
from ...devices.driver import LedDriver
from ...links.bursts.burst import Burst
from ...links.bursts.link import BurstLink, Handlers
from . import facts as sheet


def bank_ma(value: int, imode: int) -> float:
    """Table 3."""
    return 2.0 * (value + 1) if imode else value / 4


class State(Enum):
    SETUP = 1
    IDLE = 2
    ADDRESS = 3
    AWAIT_DATA = 4
    DATA = 5
    CLEARED = 6
    WRITTEN = 7


class W5636(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup, sheet.PROTECTION, sheet.LOWS)
        handlers = Handlers(self.on_pulse, self.on_burst, self.on_long_low, self.on_rise)
        self.link = BurstLink(self, sheet.BURSTS, handlers)
        self.link.after_high(sheet.LATEST_DATA, self.on_no_data)
        self.state = State.IDLE
        self.address = Burst(0, 0, -NEVER, -NEVER)  # the latest
        self.earlier_address = self.address
        self.selected: Register | None = None  # None: the capture does not show which
        self.was_lit = False  # when the latest register was selected
        self.cleared: Register | None = None  # by the command before, which had no data and may have meant this as it

    def currents(self) -> tuple[float | None, ...]:
        imode = self.registers.field(sheet.IMODE)
        leds: list[float | None] = []
        for bank in sheet.BANKS:
            value = self.registers.get(bank.current)
            if self.registers.field(bank.enable) == 0:
                leds += [0.0, 0.0]
            elif imode is None or value is None:
                leds += [None, None]
            else:
                leds += [bank_ma(value, imode)] * 2
        return tuple(leds)

    def accuracy(self) -> tuple[Accuracy, ...]:
        return sheet.ACCURACY

    def on_drive(self, time: int) -> None:
        lockout = self.registers.field(sheet.RTLKO)
        self.guard.converter.may_return = None if lockout is None else not lockout

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        self.link.edge(time, self.levels)

    def on_begin(self, start: Start) -> None:
        self.state = State.IDLE

    def on_finish(self, time: int) -> None:
        if self.state is State.AWAIT_DATA:
            self._lose(time, self.address)

    # Power.

    def on_long_low(self, time: int) -> None:
        self.shut_down(time, f"EN low for {format_time(self.link.long_low.after)}")

    def on_shutdown(self, time: int) -> None:
        if self.state is State.ADDRESS and self._is_no_address(self.address):  # it needs no end to be too long
            self._refuse(self.address)
        self.registers.reset()
        self.state = State.IDLE

    def on_rise(self, time: int, trust: Trust) -> None:
        if self.power == OFF:
            self.judge.explain(sheet.T_OFF, "This part shut down and lost its registers; another part may differ.")
            self.power_up(time, "EN rose")
            self.state = State.SETUP
            if trust is Trust.UNDERSAMPLED:
                self.registers.forget()
        elif trust is not Trust.CUT:
            self.judge.explain(sheet.T_OFF, "This part stayed on, with its registers unknown; another part may differ.")
            self.state = State.IDLE
            self.link.ignore(sheet.FULL_WAIT)
            self.forget(time, "a timing rule was broken")
        self.judge.flush()

    # Pulses.

    def on_pulse(self, burst: Burst) -> None:
        if burst.count == 1 and burst.trust in (Trust.WHOLE, Trust.CUT):
            self._begin_burst(burst)
        if burst.trust is Trust.UNDERSAMPLED and not self.link.is_count_sure(self.address):
            self.selected = None
        if burst.trust in (Trust.DAMAGED, Trust.UNDERSAMPLED) or burst.is_pwm:
            self._lose(burst.end, burst)

    def _begin_burst(self, burst: Burst) -> None:
        """What it means, and the rule for the high before it, depend on the state."""
        state, pause = self.state, burst.pause()
        is_too_soon = pause <= self.judge.under(sheet.SHORTEST_WAIT)
        if state is State.AWAIT_DATA:
            self.state = State.DATA
            self._require(burst, sheet.T_DATADELAY)
            return
        if state is State.WRITTEN and self.selected is not None and pause < sheet.EARLIEST_DATA:
            self.state = State.DATA  # too soon to be meant as an address, so it is more data, sent too slowly
            self._require(burst, sheet.T_HI)
            return
        self.cleared = self.selected if state is State.CLEARED and pause <= sheet.STILL_LATE_DATA else None
        self.earlier_address = self.address
        self.state, self.address, self.selected = State.ADDRESS, burst, None
        if state is State.SETUP:
            self._require(burst, sheet.T_SETUP)
        elif self._is_late_data():
            self.link.judge_pause(burst, sheet.T_DATADELAY)
        elif state is not State.IDLE and is_too_soon:
            self._require(burst, sheet.T_RESETDELAY)
        elif state is not State.IDLE:
            effect = "It works by the datasheet's text (1.5 ms), but not by its table."
            self.link.judge_pause(burst, sheet.T_RESETDELAY, effect)

    def _require(self, burst: Burst, rule: Rule) -> None:
        if not self.link.judge_pause(burst, rule):
            burst.damage(rule)

    def on_burst(self, time: int, burst: Burst) -> None:
        if self.state is State.ADDRESS and self.cleared is not None and self._is_late_data():
            self._recognise_command(self.earlier_address, self.cleared, burst)
        if self.state is State.DATA:
            self._end_command(time, burst)
        elif burst.count <= len(sheet.REGISTERS):
            self._select(time, burst)
        elif self._is_no_address(burst):
            self._refuse(burst)
        else:
            self._lose(time, burst)

    def on_no_data(self, time: int) -> None:
        if self.state is State.AWAIT_DATA:
            self._end_command(time, None)

    # Commands.

    def _is_no_address(self, burst: Burst) -> bool:
        may_be_data = burst.count <= sheet.MOST_DATA_PULSES and self.link.may_continue(burst, sheet.LATEST_DATA)
        return burst.count > len(sheet.REGISTERS) and not may_be_data

    def _select(self, time: int, burst: Burst) -> None:
        self.judge.holds(sheet.ADDRESS, True)
        self.state = State.AWAIT_DATA
        if burst.trust is Trust.CUT:
            return
        register = self.selected = sheet.REGISTERS[burst.count - 1]
        if self.detail:
            self.note("field", burst.start, burst.end, f"address: {register.name}", register.name)
        self.was_lit = any(self.currents())
        if self.settings.word("on_select") == "clear" and not self.link.may_continue(burst, sheet.LATEST_DATA):
            self._store(register, 0)
            self.refresh(time, f"{register.name} was cleared when it was selected")
        if register == sheet.REG6:
            self.guard.converter.restart()
            self.refresh(time, "REG6 was addressed")

    def _refuse(self, burst: Burst) -> None:
        self.judge.holds(sheet.ADDRESS, False)
        count, cleared = plural(burst.count, "pulse"), self.cleared
        if self._is_late_data():
            self._explain_late_data(f"the {count} that followed selected no register")
        else:
            hint = "" if cleared is None else f" It may be the data for {cleared.name}, sent too late."
            cause = f"an address of {count} selects no register; there are 6"
            self.judge.fail(sheet.ADDRESS, burst.start, burst.end, cause, "The command was lost." + hint)
        self.state = State.IDLE
        self.link.ignore(sheet.FULL_WAIT)

    def _end_command(self, time: int, data: Burst | None) -> None:
        register, last = self.selected, data or self.address
        if data is None and self.link.may_continue(last, sheet.LATEST_DATA):  # these pulses may be data themselves
            register = self.selected = None
        if last.trust is Trust.UNDERSAMPLED and not self.link.is_count_sure(self.address):
            self.selected = None
        if register is None or last.trust is not Trust.WHOLE:
            self._lose(time, last)
            return
        value = 0 if data is None else self._value(register, data)
        self._store(register, value)
        self.state = State.CLEARED if data is None else State.WRITTEN
        meaning = ("no data; " if data is None else "") + self._meaning(register, value)
        self.write(self.address.start, time, register, value, meaning)
        went_dark = self.was_lit and all(ma == 0 for ma in self.currents())
        outcome = "turned every LED off" if went_dark else f"became {value}"
        if data is None or self._is_late_data():
            self._explain_late_data(f"the late data selected {register.name}, which {outcome}")
        self.judge.flush()

    def _value(self, register: Register, data: Burst) -> int:
        cycle, pulses = register.highest + 1, data.count
        value = -pulses % cycle
        self.link.pwm.command()
        if self.judge.holds(sheet.DATA, pulses <= cycle):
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
            is_slight = register == sheet.REG1 and data.count == 1
            is_even = self.link.are_alike(address, data)
            self.recognise(address.start, data.end, f"{register.name} {data.count}", is_even, is_slight)

    def _store(self, register: Register, value: int | None) -> None:
        self.registers.set(register, value)
        if register == sheet.REG2:
            for bank in sheet.BANKS:
                self.registers.set(bank.current, value)

    def _meaning(self, register: Register, value: int) -> str:
        if register == sheet.REG1:
            banks = " ".join(bank.name for bank in sheet.BANKS if bank.enable.of(value))
            current_range = "high" if sheet.IMODE.of(value) else "low"
            return f"{current_range} range, " + (f"banks {banks} on" if banks else "all banks off")
        if register == sheet.REG6:
            return "the pump may not return to 1x" if value else "the pump may return to 1x"
        where = next((f"bank {bank.name}" for bank in sheet.BANKS if bank.current == register), "every bank")
        imode = self.registers.field(sheet.IMODE)
        modes = [1, 0] if imode is None else [imode]
        return where + " " + " or ".join(format_current(bank_ma(value, mode)) for mode in modes)

    def _lose(self, time: int, burst: Burst) -> None:
        """Make unknown what the command could have hit."""
        register = self.selected if self.state in (State.AWAIT_DATA, State.DATA) else None
        if register is None:
            self.registers.forget()
        else:
            self._store(register, None)
        if self.state in (State.ADDRESS, State.AWAIT_DATA, State.DATA) and self._is_late_data():
            self._explain_late_data("the late data was taken as an address")
        is_lost = burst.trust is Trust.DAMAGED or burst.is_pwm
        ignoring = ", and the chip is taken to ignore the line until it has been high for 2 ms" if is_lost else ""
        self.link.give_up(burst, "every register" if register is None else register.name, ignoring)
        self.state, self.selected, self.cleared = State.WRITTEN, None, None
        if is_lost or burst.trust is Trust.UNDERSAMPLED:
            self.state = State.IDLE
            self.link.ignore(sheet.FULL_WAIT if is_lost else sheet.SHORTEST_WAIT)
        self.refresh(time, "a command was lost")

    # Data that comes too late, and is taken as an address.

    def _is_late_data(self) -> bool:
        return self.cleared is not None and self.address.pause() <= self.judge.under(sheet.SHORTEST_WAIT)

    def _explain_late_data(self, outcome: str) -> None:
        """Where no limit is broken, two commands in a row had no data. That is legal, but seldom meant."""
        cleared, address = self.cleared, self.address
        if cleared is None:
            return
        effect = f"{cleared.name} was cleared and {outcome}."
        if self._is_late_data():
            self.judge.explain(sheet.T_DATADELAY, effect)
        elif address.pause() <= self.judge.under(sheet.FULL_WAIT):  # the pause has a warning already
            self.judge.explain(sheet.T_RESETDELAY, f"That looks like data that came too late. If it was, {effect}")
        else:
            pause = format_time(address.pause(), 3)
            cause = f"two commands with no data came {pause} apart, so the second may be late data"
            effect = f"If it was, {effect}"
            self.judge.fail(sheet.T_DATADELAY, address.idle_since, address.start, cause, effect, WARNING)
