"""Firmware for the chips that are driven by pulses."""

from collections.abc import Callable
from functools import partial

from ...emulators.chips.fan5775 import facts as fan5775_facts
from ...emulators.chips.w5636 import facts as w5636_facts
from ...emulators.chips.w5636.model import bank_ma
from ...emulators.core.facts import Register
from ...emulators.core.units import MS, NOT_YET, US
from .firmware import Firmware, PwmSymbols, Writes, level_of


class W5636Firmware(Firmware):
    idle = {"EN": 0}
    timing = {
        "T_SETUP": 50 * US,
        "T_LO": 10 * US,
        "T_HI": 10 * US,
        "T_DATADELAY": 750 * US,
        "T_RESETDELAY": 3 * MS,
        "T_OFF": 3 * MS,
    }
    ready_at = 0  # for the next address
    woke_at = NOT_YET

    def power_up(self) -> None:
        self.set("EN", 1)
        self.woke_at = self.now
        self.ready_at = self.now + self.timing["T_RESETDELAY"]

    def power_down(self) -> None:
        self.wait_until(self.ready_at)
        self.hold("EN", 0, self.lengths.draw("T_OFF"))
        if self.lengths.is_overridden("T_OFF"):  # only a low that ends can be too short
            self.run("on")

    def write(self, register: Register, value: int) -> None:
        if self.now == self.woke_at:  # an address comes either right after waking, or after a rest
            self.wait(self.lengths.draw("T_SETUP"))
        else:
            self.wait_until(self.ready_at)
        self.pulses("EN", register.address or 0, "T_LO", "T_HI")
        self.wait(self.lengths.draw("T_DATADELAY"))
        self.pulses("EN", register.highest + 1 - value, "T_LO", "T_HI")
        self.wait(self.lengths.draw("T_RESETDELAY"))
        self.ready_at = self.now
        if register == w5636_facts.REG2:  # the current of every bank
            self.written |= {bank.current: value for bank in w5636_facts.BANKS}

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        """IMODE is for all banks, so it stays while another is on."""
        sheet = w5636_facts
        bank = sheet.BANKS[sheet.LEDS.index(led) // 2]  # each has two LEDs
        reg1 = self.written.get(sheet.REG1, 0)
        other_banks = reg1 & ~bank.enable.mask & ~sheet.IMODE.mask
        modes = [sheet.IMODE.of(reg1)] if other_banks else [0, 1]
        ways: dict[float, Writes] = {}
        for mode in modes:
            wanted = other_banks | bank.enable.mask | (sheet.IMODE.mask if mode else 0)
            enabling = [] if wanted == reg1 else [(sheet.REG1, wanted)]
            for code in range(bank.current.highest + 1):
                ways[bank_ma(code, mode)] = [(bank.current, code), *enabling]
        ways[0.0] = [(sheet.REG1, reg1 & ~bank.enable.mask)]
        return ways


class Fan5775Firmware(Firmware):
    idle = {"EN": 0, "SEL": 0}
    timing = {"t_INIT": 250 * US, "t_LOW": 10 * US, "t_HIGH": 10 * US, "t_SHUTDOWN": 45 * MS, "f_PWM": 1 * MS}
    also_overridable = ("t_WINDOW",)
    commands_part_restarts = False
    pwm_pins = ("EN",)
    pwm_rules = PwmSymbols(frequency="f_PWM", high="t_ON")

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"SEL": lambda text: self.hold("SEL", level_of("SEL", text), 2 * MS)}

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        register = fan5775_facts.FULL_MA
        return {ma: [(register, ma)] for ma in range(register.lowest, register.highest + 1)}

    def power_up(self) -> None:
        self.hold("EN", 1, 3 * MS)

    def power_down(self) -> None:
        self.set("EN", 0)
        self.now = self.last_edge_at("EN") + self.lengths.draw("t_SHUTDOWN")
        if self.lengths.is_overridden("t_SHUTDOWN"):  # only a low that ends can be too short
            self.set("EN", 1)

    def write(self, register: Register, value: int) -> None:
        count = value - register.lowest + 1
        if self.lengths.is_overridden("t_WINDOW"):  # as many pulses as last that long, whatever the value
            period = self.timing["t_LOW"] + self.timing["t_HIGH"]
            count = self.lengths.draw("t_WINDOW") // period + 1
        self.hold("SEL", 1, self.lengths.draw("t_INIT"))
        self.pulses("SEL", count, "t_LOW", "t_HIGH")
        self.wait(fan5775_facts.WINDOW + 2 * MS)


class Fan5616Firmware(Firmware):
    idle = {"EN1": 0, "EN2": 0}
    timing = {"f_PWM": 200 * US}
    pwm_pins = ("EN1", "EN2")
    pwm_rules = PwmSymbols(frequency="f_PWM")
    _IDLE = 30 * MS  # longer than any PWM period, so that steps make no train

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {pin: partial(self._set_pin, pin) for pin in self.idle}

    def _set_pin(self, pin: str, text: str) -> None:
        self.stop_pwm()
        self.hold(pin, level_of(pin, text), self._IDLE)

    def power_up(self) -> None:
        self.set("EN1", 1)
        self.hold("EN2", 1, self._IDLE)

    def power_down(self) -> None:
        self.set("EN1", 0)
        self.hold("EN2", 0, self._IDLE)
