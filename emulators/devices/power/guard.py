"""What stands between the currents that a chip's registers ask for and the currents that flow."""

from collections.abc import Callable
from typing import Final

from ...core.context import Context
from ...core.facts import WARNING, Rule
from .alarms import Alarms
from .protection import CONDITIONS, LED, OK, OPEN, OVP, SHORT, VIN, Protection
from .pump import Converter
from .ratings import NOT_GUARANTEED, RATINGS, boost_load_excess, boost_output_excess
from .restarts import ALL_STRINGS_FAILED, OVER_CURRENT, Restarts
from .strings import LedStrings
from .supply import SupplyWatch

# These are about the converter's output, so they end with a shutdown. Those about the supply last through it.
_OUTPUT_ALARMS: Final[tuple[str, ...]] = ("vout", "OVP", "near OVP", "headroom", "clamp", "output", "load")


def unknown_where_lit(milliamps: tuple[float | None, ...]) -> tuple[float | None, ...]:
    return tuple([None if ma else ma for ma in milliamps])


class Guard:
    """The driver calls `review_supply` whenever a setting changes, and then `limit` at each refresh."""

    def __init__(self, owner: Context, facts: Protection, on_restart: Callable[[int], None]) -> None:
        self.facts = facts
        self.settings = owner.settings
        self.judge = owner.judge
        self.alarms = Alarms(owner.judge)
        self.supply = SupplyWatch(owner, facts, self.alarms)
        self.strings = LedStrings(owner, facts, self.alarms)
        pump_events = owner.events if "pump" in owner.chip.outputs else None
        self.converter = Converter(facts.pump, owner.settings, owner.clock, pump_events)
        self.restarts = Restarts(facts, owner.clock, on_restart)
        # No protection trips on the default settings, so the board is judged only once the user has described it.
        self.is_armed = _is_board_described(owner)
        self.has_supply_figures = "vin" in owner.settings.values  # a chip file may leave them out
        self.demands_shutdown = False  # the driver must obey this after `limit`

    def is_locked_out(self) -> bool:
        return self.supply.is_locked_out

    def why_stopped(self) -> str:
        """The protection that keeps the LEDs dark. Empty if none does."""
        return self.restarts.reason

    def arm(self) -> None:
        self.is_armed = True

    def review_supply(self, time: int, is_rising: bool) -> None:
        if self.is_armed and self.has_supply_figures:
            self.supply.review(time, is_rising)

    def limit(self, time: int, wanted: tuple[float | None, ...], over_current: bool) -> tuple[float | None, ...]:
        """Run the protections and the converter of a chip that has started. Returns the currents that flow."""
        flowing = wanted
        drives_an_open_led = False
        fault = OVER_CURRENT if over_current else ""
        if self.is_armed:
            fault = self._review_strings(time, wanted) or fault
            flowing = self.strings.flowing(wanted)
            drives_an_open_led = self.strings.drives_an_open_one(wanted)
            self._judge_latching_ovp(time)
            fault = self._review_output(time, flowing, drives_an_open_led) or fault
        self.restarts.follow(time, fault)
        if not self.restarts.is_running() or self._never_starts():
            self.converter.stop(time)
            return (0.0,) * len(wanted)

        self.restarts.clear()
        self.converter.run(time, flowing, drives_an_open_led)
        if self.is_armed and self.has_supply_figures:
            self._judge_boost(time, flowing)
            if not self._judge_regulation(time, flowing):
                return unknown_where_lit(flowing)
        return flowing

    def stop_converter(self, time: int, is_certain: bool) -> None:
        """In place of `limit`, for a chip that has not started, or may not have."""
        self.converter.stop(time, is_certain)

    def restart_pump(self) -> None:
        self.converter.restart()

    def let_pump_return(self, may_return: bool | None) -> None:
        """Whether it may step back to its lowest gain; None if that is not known."""
        self.converter.let_return(may_return)

    def set_load_share(self, share: float) -> None:
        """The share of the set currents by which the pump chooses its gain."""
        self.converter.set_load_share(share)

    def clear_latches(self) -> None:
        """As a shutdown does."""
        self.strings.clear_latches()
        self.alarms.clear(_OUTPUT_ALARMS)
        self.restarts.clear()
        self.demands_shutdown = False

    def enable_changed(self, time: int, is_high: bool) -> bool:
        """For a chip that retries after a fault. Returns whether it does so at this edge, and so needs a refresh."""
        return self.restarts.follow_enable(time, is_high)

    def update_alarm(self, rule: Rule, key: str, is_wrong: bool) -> bool:
        """`Alarms.update`, for a condition that only the chip knows of."""
        return self.alarms.update(rule, key, is_wrong)

    # Faults that stop the light. Each `_review_` method returns the reason to stop, or nothing.

    def _review_strings(self, time: int, wanted: tuple[float | None, ...]) -> str:
        self.strings.review(time, wanted)
        if not self.facts.retry_ps or not self.strings.are_all_off():
            return ""
        # The chip stops even if one of them has healed since it was latched off. Its next retry finds that one.
        self.restarts.stop(time, ALL_STRINGS_FAILED)
        self.strings.retest()
        return ALL_STRINGS_FAILED if self.strings.are_all_off() else ""

    def _review_output(self, time: int, flowing: tuple[float | None, ...], drives_an_open_led: bool) -> str:
        """An output that one fault has turned off is not judged for the next."""
        if self.supply.is_hot:
            return "thermal shutdown"
        return self._review_short(time) or self._review_pausing_ovp(time, flowing, drives_an_open_led)

    def _review_short(self, time: int) -> str:
        effect = self.facts.output_short_effect
        is_shorted = effect != "" and self.settings.word("vout") == SHORT
        if self.alarms.update(LED, "vout", is_shorted):
            self.judge.report(LED, time, "the output is shorted to ground", effect)
        return "the output was shorted" if is_shorted else ""

    def _review_pausing_ovp(self, time: int, flowing: tuple[float | None, ...], drives_an_open_led: bool) -> str:
        """A charge pump's output is its gain times VIN, so a high gain on a high supply can pass the limit."""
        limit = self.facts.pauses_above_v
        if limit is None:
            return ""
        self.converter.set_load(flowing, drives_an_open_led)
        output = self.converter.settled_output_v()
        is_over = output > limit
        # The voltage is only an estimate. It must not darken a sound board that the datasheet allows.
        trips = is_over and (drives_an_open_led or not self.supply.is_as_recommended())
        cause = f"the output would reach {output:.3g} V, over its limit of {limit:g} V"
        if self.alarms.update(OVP, "OVP", trips):
            self.judge.report(OVP, time, cause, "The LEDs are dark until that has passed; then the chip restarts.")
        if self.alarms.update(OVP, "near OVP", is_over and not trips):
            effect = (
                "That is an estimate, and the datasheet allows these conditions, so the LEDs are taken to stay lit."
            )
            self.judge.report(OVP, time, cause, effect, WARNING)
        return "over-voltage protection" if trips else ""

    def _judge_latching_ovp(self, time: int) -> None:
        """A boost converter raises its output until a string conducts. With every string open, it reaches the limit."""
        if self.facts.shuts_down_above_v is None or self.strings.are_all_shorted_or_unused():
            return
        limit = self.settings.at_corner(self.facts.shuts_down_above_v)
        usual_overhead, overhead_if_open = self.facts.string_overhead_v
        overhead = overhead_if_open if self.strings.has_any(OPEN) else usual_overhead
        output = self.strings.volts() + self.settings.at_corner(overhead)
        self.judge.count(OVP)
        self.demands_shutdown = output > limit or not self.strings.has_any(OK)
        if self.demands_shutdown:
            cause = f"the output rose above {limit:g} V for 8 cycles"
            self.judge.report(OVP, time, cause, "The chip shut down, and stays so until EN rises again.")

    def _never_starts(self) -> bool:
        """As the LV52207 with both of its channels grounded."""
        return self.facts.shuts_down_above_v is not None and self.strings.are_all_off()

    # Limits of a converter that runs.

    def _judge_boost(self, time: int, flowing: tuple[float | None, ...]) -> None:
        boost = self.facts.boost
        if boost is None:
            return
        vin = self.settings.number("vin")
        string_v = self.strings.volts()
        load_ma = sum([ma or 0.0 for ma in flowing])
        self._judge_rating(time, "output", boost_output_excess(boost, vin, string_v))
        self._judge_rating(time, "load", boost_load_excess(boost, vin, string_v, load_ma))

    def _judge_rating(self, time: int, key: str, excess: str) -> None:
        if self.alarms.update(RATINGS, key, excess != ""):
            self.judge.report(RATINGS, time, excess, NOT_GUARANTEED)

    def _judge_regulation(self, time: int, flowing: tuple[float | None, ...]) -> bool:
        """Returns whether the output is high enough for the set currents to flow."""
        is_clamped = self.converter.is_past_clamp() and any(flowing)
        if self.alarms.update(RATINGS, "clamp", is_clamped):
            vf = self.settings.number("vf")
            clamp = self.facts.pump.clamp_v
            cause = f"LEDs of {vf:g} V need more than the output's clamp at {clamp:g} V"
            self.judge.report(RATINGS, time, cause, "The set current cannot flow, and what does is unknown.")
        lacks_headroom = not is_clamped and self.converter.lacks_headroom()
        if self.alarms.update(VIN, "headroom", lacks_headroom):
            vin = self.settings.number("vin")
            vf = self.settings.number("vf")
            cause = f"VIN of {vin:g} V is too low for LEDs of {vf:g} V, even at the highest gain"
            self.judge.report(VIN, time, cause, "The current falls out of regulation by an unknown amount.")
        return not (is_clamped or lacks_headroom)


def _is_board_described(owner: Context) -> bool:
    named = owner.settings.given | {change.name for change in owner.setup.changes}
    return bool(named & {*CONDITIONS, *owner.chip.leds, "vout", "series", "tsd"})
