"""Supply, temperature and LED faults at work. It runs when a condition or the wanted current changes."""

from collections.abc import Callable
from typing import Final

from ...core.clock import Timer
from ...core.context import Context
from ...core.facts import ERROR, WARNING, Rule
from ...core.units import NEVER
from .protection import CONDITIONS, LED, OVP, TSD, UNUSED, UVLO, VIN, Protection
from .pump import Converter
from .ratings import NOT_GUARANTEED, RATINGS, boost_excesses, excesses

_OVER_CURRENT: Final = "over-current protection"
_ALL_FAILED: Final = "every string failed"
_RETRIED: Final = (_OVER_CURRENT, _ALL_FAILED)


class Guard:
    """Stands between the current that the registers ask for and the current that flows."""

    def __init__(self, owner: Context, facts: Protection, on_restart: Callable[[int], None]) -> None:
        self.facts = facts
        self.leds = owner.chip.leds
        self.settings = owner.settings
        self.judge = owner.judge
        events = owner.events if "pump" in owner.chip.outputs else None
        self.converter = Converter(facts.pump, owner.settings, owner.clock, events)
        self.restart = Timer(owner.clock, on_restart)
        named = owner.settings.given | {change.name for change in owner.setup.changes}
        self.armed = bool(named & {*CONDITIONS, *self.leds, "vout", "series", "tsd"})  # or there is nothing to trip on
        self.knows_supply = "vin" in owner.settings.values
        self.locked_out = False
        self.hot = False
        self.demands_shutdown = False
        self.failed = [False] * len(self.leds)
        self.stopped_at = NEVER
        self.stopped_by = ""
        self.may_retry = True
        self.standing: set[str] = set()  # reported, and still true

    def review_supply(self, time: int, rising: bool) -> None:
        """Follow VIN and the temperature. With `rising` the supply has just come up from 0 V."""
        facts, settings = self.facts, self.settings
        if not self.knows_supply:
            return
        vin, temp = settings.number("vin"), settings.number("temp")
        threshold = settings.at_corner(facts.uvlo_rising_v if rising or self.locked_out else facts.uvlo_falling_v)
        self.locked_out = vin < threshold
        if self.newly(UVLO, "UVLO", self.locked_out):
            cause = f"VIN was {vin:g} V, under the lockout at {threshold:g} V"
            self.judge.report(UVLO, time, cause, "The chip turned off and lost its registers.")
        low, high = facts.vin_range_v
        beyond = excesses(facts.ratings, settings)
        if not self.locked_out and self.newly(VIN, "VIN", not low <= vin <= high) and "vin" not in beyond:
            cause = f"VIN was {vin:g} V; allowed {low:g} V to {high:g} V"
            self.judge.report(VIN, time, cause, NOT_GUARANTEED)
        trips = settings.number("tsd") if facts.tsd_c is None else facts.tsd_c
        cools = trips - facts.tsd_hysteresis_c
        self.hot = temp > (cools if self.hot else trips)
        if self.newly(TSD, "TSD", self.hot):
            cause = f"the die was at {temp:g} °C, over the thermal shutdown at {trips:g} °C"
            self.judge.report(TSD, time, cause, f"The LEDs are dark until it cools to {cools:g} °C.")
        for name in CONDITIONS:
            excess = beyond.get(name)
            is_new = self.newly(RATINGS, f"{name} warning", excess is not None)
            is_worse = self.newly(RATINGS, f"{name} error", excess is not None and excess.severity == ERROR)
            if excess is not None and (is_new or is_worse) and not (name == "temp" and self.hot):
                self.judge.report(RATINGS, time, excess.cause, excess.effect, excess.severity)

    def release(self) -> None:
        """A shutdown clears every latch."""
        self.failed = [False] * len(self.leds)
        self.standing -= {*self.leds, "vout", "OVP", "headroom", "clamp", "output", "load", "near OVP"}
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
        if not stop and self.stopped_at != NEVER and not self.may_retry and self.stopped_by in _RETRIED:
            stop = self.stopped_by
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
        if not (self.armed and self.knows_supply):
            return flowing
        self._check_boost(time, flowing)
        return self._with_headroom(time, flowing)

    def enable_changed(self, time: int, is_high: bool) -> bool:
        """A chip that waits for its next try takes none while EN is low, and one as it rises. Whether that is now."""
        self.may_retry = is_high
        has_tried = self.restart.running() and self.restart.at - self.facts.restart_ps <= time
        if self.stopped_by not in _RETRIED or has_tried:
            return False
        self.restart.cancel()
        self.stopped_at = time - self.facts.retry_ps
        return is_high

    def _check_boost(self, time: int, flowing: tuple[float | None, ...]) -> None:
        facts, load_ma = self.facts.boost, sum([ma or 0.0 for ma in flowing])
        if facts is None:
            return
        causes = boost_excesses(facts, self.settings.number("vin"), self._string_v(), load_ma)
        for key, cause in zip(("output", "load"), causes):
            if self.newly(RATINGS, key, bool(cause)):
                self.judge.report(RATINGS, time, cause, NOT_GUARANTEED)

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
        if self.stopped_by in _RETRIED:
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
            if self.newly(LED, led, fault in ("open", "short") and wanted[index] != 0):
                cause = led + (" is open" if fault == "open" else " is shorted") + (why if given == "ok" else "")
                self.judge.report(LED, time, cause, facts.open_effect if fault == "open" else facts.short_effect)
        return faults

    def _check_string_voltage(self, time: int, faults: list[str]) -> None:
        """A boost converter raises its output for an open string until something limits it."""
        if self.facts.shuts_down_above_v is None or all(fault in ("short", UNUSED) for fault in faults):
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
        if self.newly(LED, "vout", shorted):
            self.judge.report(LED, time, "the output is shorted to ground", self.facts.output_short_effect)
        return shorted

    def _output_too_high(self, time: int, flowing: tuple[float | None, ...], led_open: bool) -> bool:
        limit = self.facts.pauses_above_v
        if limit is None:
            return False
        output = self.converter.settled_output_v(flowing, led_open)
        cause = f"the output would reach {output:.3g} V, over its limit of {limit:g} V"
        trips = output > limit and (led_open or not self._is_as_recommended())
        if self.newly(OVP, "OVP", trips):
            self.judge.report(OVP, time, cause, "The LEDs are dark until that has passed; then the chip restarts.")
        if self.newly(OVP, "near OVP", output > limit and not trips):
            effect = (
                "That is an estimate, and the datasheet allows these conditions, so the LEDs are taken to stay lit."
            )
            self.judge.report(OVP, time, cause, effect, WARNING)
        return trips

    def _is_as_recommended(self) -> bool:
        low, high = self.facts.vin_range_v
        return low <= self.settings.number("vin") <= high and "vf" not in excesses(self.facts.ratings, self.settings)

    def _with_headroom(self, time: int, flowing: tuple[float | None, ...]) -> tuple[float | None, ...]:
        clamped = self.converter.past_clamp() and any(flowing)
        if self.newly(RATINGS, "clamp", clamped):
            vf, clamp = self.settings.number("vf"), self.facts.pump.clamp_v
            cause = f"LEDs of {vf:g} V need more than the output's clamp at {clamp:g} V"
            self.judge.report(RATINGS, time, cause, "The set current cannot flow, and what does is unknown.")
        starved = clamped or self.converter.starved()
        if self.newly(VIN, "headroom", starved and not clamped):
            vin, vf = self.settings.number("vin"), self.settings.number("vf")
            cause = f"VIN of {vin:g} V is too low for LEDs of {vf:g} V, even at the highest gain"
            self.judge.report(VIN, time, cause, "The current falls out of regulation by an unknown amount.")
        return tuple(None if ma else ma for ma in flowing) if starved else flowing

    def newly(self, rule: Rule, key: str, wrong: bool) -> bool:
        """Whether something is wrong now that was not wrong at the last look."""
        if self.judge.holds(rule, not wrong):
            self.standing.discard(key)
            return False
        new = key not in self.standing
        self.standing.add(key)
        return new
