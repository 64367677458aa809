"""Supply, temperature and LED faults: one mechanism, with each chip's figures as data.

It runs when a condition or the wanted current changes, never for an edge.
"""

from collections.abc import Callable
from typing import Final, NamedTuple

from ..core.clock import Timer
from ..core.emulator import Emulator
from ..core.facts import ERROR, LED_OUTPUTS, WARNING, Chip, Rule, Setting, Spread, exactly
from ..core.rules import logic_rule, pin_level_rules
from ..core.settings import CORNERS
from ..core.units import NEVER
from .pump import Converter, PumpFacts
from .ratings import NOT_GUARANTEED, RATINGS, Range, excesses

VIN: Final = logic_rule(
    "VIN", "the supply stays in the operating range", "Recommended Operating Conditions", WARNING,
    remedy="Look at the supply under load, at the chip.",
)  # fmt: skip
UVLO: Final = logic_rule(
    "UVLO", "the supply stays above the under-voltage lockout", "Electrical specifications",
    remedy="Look at the supply under load, and write the registers again after a dip.",
)  # fmt: skip
TSD: Final = logic_rule(
    "TSD", "the die stays below thermal shutdown", "Electrical specifications",
    remedy="Lower the current, or give the package more copper.",
)  # fmt: skip
OVP: Final = logic_rule(
    "OVP", "the output stays below its over-voltage limit", "Protection features",
    remedy="Look for an open LED, or too many in series.",
)  # fmt: skip
LED: Final = logic_rule(
    "LED", "no LED is open or shorted", "Protection features", remedy="Look at that LED and its joints."
)
PROTECTION_RULES: Final[tuple[Rule, ...]] = (VIN, UVLO, TSD, OVP, LED, RATINGS)

CORNER: Final = Setting(
    "corner", "which part to emulate where the datasheet gives a range", default="typ", choices=CORNERS
)
CONDITIONS: Final = ("vin", "temp", "vf")
_OVER_CURRENT: Final = "over-current protection"
_ALL_FAILED: Final = "every string failed"


class Protection(NamedTuple):
    vin_range_v: tuple[float, float]
    ratings: tuple[Range, ...]
    uvlo_rising_v: Spread
    uvlo_falling_v: Spread
    tsd_c: float | None  # None: the `tsd` setting
    tsd_hysteresis_c: float
    restart_ps: int  # from the end of a fault to light
    pump: PumpFacts
    open_effect: str
    short_effect: str
    output_short_effect: str = ""  # empty: the chip has no `vout` setting
    latches_leds: bool = False  # a failed string stays off until a shutdown
    retry_ps: int = 0  # between restarts with every string failed, or over-current
    leds_in_series: int = 1  # 0: the `series` setting
    string_window_v: tuple[Spread, Spread] | None = None  # a string outside it counts as shorted or open
    pauses_above_v: float | None = None  # the output is off for as long as it would be higher
    shuts_down_above_v: Spread | None = None  # and here until the chip is restarted
    # The output less a string's voltage: normally, and with another string open.
    string_overhead_v: tuple[Spread, Spread] = (exactly(0.0), exactly(0.0))


def protection_settings(leds: tuple[str, ...], facts: Protection) -> tuple[Setting, ...]:
    settings = [
        CORNER,
        Setting("vin", "supply voltage", default="3.6V", unit="V", lowest=0, highest=20, timed=True),
        Setting("temp", "die temperature", default="25C", unit="°C", lowest=-100, highest=400, timed=True),
        Setting("vf", "forward voltage of one LED", default="3.3V", unit="V", lowest=0.1, highest=10, timed=True),
    ]
    if facts.output_short_effect:
        settings.append(Setting("vout", "state of the output pin", default="ok", choices=("ok", "short"), timed=True))
    faults = ("ok", "open", "short")
    return tuple(settings + [Setting(led, f"state of {led}", default="ok", choices=faults, timed=True) for led in leds])


def with_protection(chip: Chip, facts: Protection) -> Chip:
    """Adds the rules, settings and outputs that every LED driver has."""
    levels = pin_level_rules(chip.logic_levels_v or (), "Electrical specifications")
    settings = chip.settings + protection_settings(chip.leds, facts)
    outputs = tuple([kind for kind in LED_OUTPUTS if chip.registers or kind != "registers"])
    return chip._replace(rules=chip.rules + levels + PROTECTION_RULES, settings=settings, outputs=outputs)


class Guard:
    """Stands between the current that the registers ask for and the current that flows."""

    def __init__(self, owner: Emulator, facts: Protection, on_restart: Callable[[int], None]) -> None:
        self.facts = facts
        self.leds = owner.chip.leds
        self.settings = owner.settings
        self.judge = owner.judge
        self.converter = Converter(facts.pump, owner.settings, owner.clock, owner.events)
        self.restart = Timer(owner.clock, on_restart)
        named = owner.settings.given | {change.name for change in owner.setup.changes}
        self.armed = bool(named & {*CONDITIONS, *self.leds, "vout", "series", "tsd"})  # or there is nothing to trip on
        self.locked_out = False
        self.hot = False
        self.demands_shutdown = False
        self.failed = [False] * len(self.leds)
        self.stopped_at = NEVER
        self.stopped_by = ""
        self.standing: set[str] = set()  # reported, and still true

    def review_supply(self, time: int, rising: bool) -> None:
        """Follow VIN and the temperature. With `rising` the supply has just come up from 0 V."""
        facts, settings = self.facts, self.settings
        vin, temp = settings.number("vin"), settings.number("temp")
        threshold = settings.at_corner(facts.uvlo_rising_v if rising or self.locked_out else facts.uvlo_falling_v)
        self.locked_out = vin < threshold
        if self._newly(UVLO, "UVLO", self.locked_out):
            cause = f"VIN was {vin:g} V, under the lockout at {threshold:g} V"
            self.judge.report(UVLO, time, cause, "The chip turned off and lost its registers.")
        low, high = facts.vin_range_v
        beyond = excesses(facts.ratings, settings)
        if not self.locked_out and self._newly(VIN, "VIN", not low <= vin <= high) and "vin" not in beyond:
            cause = f"VIN was {vin:g} V; allowed {low:g} V to {high:g} V"
            self.judge.report(VIN, time, cause, NOT_GUARANTEED)
        trips = settings.number("tsd") if facts.tsd_c is None else facts.tsd_c
        cools = trips - facts.tsd_hysteresis_c
        self.hot = temp > (cools if self.hot else trips)
        if self._newly(TSD, "TSD", self.hot):
            cause = f"the die was at {temp:g} °C, over the thermal shutdown at {trips:g} °C"
            self.judge.report(TSD, time, cause, f"The LEDs are dark until it cools to {cools:g} °C.")
        for name in CONDITIONS:
            excess = beyond.get(name)
            is_new = self._newly(RATINGS, f"{name} warning", excess is not None)
            is_worse = self._newly(RATINGS, f"{name} error", excess is not None and excess.severity == ERROR)
            if excess is not None and (is_new or is_worse) and not (name == "temp" and self.hot):
                self.judge.report(RATINGS, time, excess.cause, excess.effect, excess.severity)

    def release(self) -> None:
        """A shutdown clears every latch."""
        self.failed = [False] * len(self.leds)
        self.standing -= {*self.leds, "vout", "OVP", "headroom", "clamp"}
        self.stopped_at, self.stopped_by, self.demands_shutdown = NEVER, "", False
        self.restart.cancel()

    def limit(self, time: int, wanted: tuple[float | None, ...], over_current: bool) -> tuple[float | None, ...]:
        """The currents that flow in a chip that has started."""
        flowing, led_open = wanted, False
        stop = _OVER_CURRENT if over_current else ""
        if self.armed:
            faults = self._led_faults(time, wanted)
            if self.facts.retry_ps and all(self.failed):
                self._stop(time, _ALL_FAILED)
                self.failed = [fault != "ok" for fault in faults]  # a retry tests each string anew
                stop = _ALL_FAILED if all(self.failed) else stop
            flowing = tuple(0.0 if failed else ma for ma, failed in zip(wanted, self.failed))
            led_open = any(fault == "open" and ma != 0 for fault, ma in zip(faults, wanted))
            self._check_string_voltage(time, faults)
            stop = self._output_fault(time, flowing, led_open) or stop
        if stop:
            self._stop(time, stop)
        elif self.stopped_at != NEVER:
            self._plan_restart(time)
        never_starts = self.facts.shuts_down_above_v is not None and all(self.failed)
        if stop or self.restart.running() or never_starts:
            self.converter.stop(time)
            return (0.0,) * len(wanted)
        self.stopped_by = ""
        self.converter.run(time, flowing, led_open)
        return self._with_headroom(time, flowing) if self.armed else flowing

    def _output_fault(self, time: int, flowing: tuple[float | None, ...], led_open: bool) -> str:
        if self.hot:
            return "thermal shutdown"
        if self._output_shorted(time):
            return "the output was shorted"
        return "over-voltage protection" if self._output_too_high(time, flowing, led_open) else ""

    def _stop(self, time: int, reason: str) -> None:
        self.stopped_at, self.stopped_by = min(self.stopped_at, time), reason
        self.restart.cancel()

    def _plan_restart(self, time: int) -> None:
        """The fault has passed. Where the chip finds that out by retrying, it must wait for its next try."""
        if self.stopped_by in (_OVER_CURRENT, _ALL_FAILED):
            tries = max(-((self.stopped_at - time) // self.facts.retry_ps), 1)
            time = self.stopped_at + tries * self.facts.retry_ps
        self.stopped_at = NEVER
        self.restart.set(time + self.facts.restart_ps)

    def _string_v(self) -> float:
        return round(self.settings.number("vf") * (self.facts.leds_in_series or self.settings.number("series")), 6)

    def _led_faults(self, time: int, wanted: tuple[float | None, ...]) -> list[str]:
        facts = self.facts
        by_voltage, why = "ok", ""
        if facts.string_window_v is not None:
            volts = self._string_v()
            low, high = [self.settings.at_corner(bound) for bound in facts.string_window_v]
            if volts < low:
                by_voltage = "short"
            elif volts > high:
                by_voltage = "open"
            why = f": its string needs {volts:g} V, outside {low:g} V to {high:g} V"
        faults = []
        for index, led in enumerate(self.leds):
            given = self.settings.word(led)
            fault = by_voltage if given == "ok" else given
            faults.append(fault)
            self.failed[index] = fault != "ok" or (facts.latches_leds and self.failed[index])
            if self._newly(LED, led, fault != "ok" and wanted[index] != 0):
                cause = led + (" is open" if fault == "open" else " is shorted") + (why if given == "ok" else "")
                self.judge.report(LED, time, cause, facts.open_effect if fault == "open" else facts.short_effect)
        return faults

    def _check_string_voltage(self, time: int, faults: list[str]) -> None:
        """A boost converter raises its output for an open string until something limits it."""
        if self.facts.shuts_down_above_v is None or all(fault == "short" for fault in faults):
            return
        limit = self.settings.at_corner(self.facts.shuts_down_above_v)
        normal, with_open = self.facts.string_overhead_v
        output = self._string_v() + self.settings.at_corner(with_open if "open" in faults else normal)
        self.demands_shutdown = not self.judge.holds(OVP, "ok" in faults and output <= limit)
        if self.demands_shutdown:
            cause = f"the output rose above {limit:g} V for 8 cycles"
            self.judge.report(OVP, time, cause, "The chip shut down, and stays so until EN rises again.")

    def _output_shorted(self, time: int) -> bool:
        shorted = bool(self.facts.output_short_effect) and self.settings.word("vout") == "short"
        if self._newly(LED, "vout", shorted):
            self.judge.report(LED, time, "the output is shorted to ground", self.facts.output_short_effect)
        return shorted

    def _output_too_high(self, time: int, flowing: tuple[float | None, ...], led_open: bool) -> bool:
        limit = self.facts.pauses_above_v
        if limit is None:
            return False
        output = self.converter.settled_output_v(flowing, led_open)
        if self._newly(OVP, "OVP", output > limit):
            cause = f"the output would reach {output:.3g} V, over its limit of {limit:g} V"
            self.judge.report(OVP, time, cause, "The LEDs are dark until that has passed; then the chip restarts.")
        return output > limit

    def _with_headroom(self, time: int, flowing: tuple[float | None, ...]) -> tuple[float | None, ...]:
        clamped = self.converter.past_clamp() and any(flowing)
        if self._newly(RATINGS, "clamp", clamped):
            vf, clamp = self.settings.number("vf"), self.facts.pump.clamp_v
            cause = f"LEDs of {vf:g} V need more than the output's clamp at {clamp:g} V"
            self.judge.report(RATINGS, time, cause, "The set current cannot flow, and what does is unknown.")
        starved = clamped or self.converter.starved()
        if self._newly(VIN, "headroom", starved and not clamped):
            vin, vf = self.settings.number("vin"), self.settings.number("vf")
            cause = f"VIN of {vin:g} V is too low for LEDs of {vf:g} V, even at the highest gain"
            self.judge.report(VIN, time, cause, "The current falls out of regulation by an unknown amount.")
        return tuple(None if ma else ma for ma in flowing) if starved else flowing

    def _newly(self, rule: Rule, key: str, wrong: bool) -> bool:
        """Whether something is wrong now that was not wrong at the last look."""
        if self.judge.holds(rule, not wrong):
            self.standing.discard(key)
            return False
        new = key not in self.standing
        self.standing.add(key)
        return new
