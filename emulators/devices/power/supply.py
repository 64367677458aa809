"""The supply voltage and the die's temperature, against the chip's thresholds and ratings."""

from ...core.context import Context
from ...core.facts import ERROR
from .alarms import Alarms
from .protection import CONDITIONS, TSD, UVLO, VIN, Protection
from .ratings import NOT_GUARANTEED, RATINGS, Excess, excesses


class SupplyWatch:
    """Where two rules would report the same fault, only the graver one does."""

    def __init__(self, owner: Context, facts: Protection, alarms: Alarms) -> None:
        self.facts = facts
        self.settings = owner.settings
        self.judge = owner.judge
        self.alarms = alarms
        self.is_locked_out = False
        self.is_hot = False

    def review(self, time: int, is_rising: bool) -> None:
        """With `is_rising`, the supply has just come up from 0 V."""
        out_of_range = excesses(self.facts.ratings, self.settings)
        self._follow_lockout(time, is_rising)
        if not self.is_locked_out:
            self._judge_operating_range(time, is_left_to_ratings="vin" in out_of_range)
        self._follow_thermal_shutdown(time)
        for setting in CONDITIONS:
            self._judge_rating(time, setting, out_of_range.get(setting))

    def is_as_recommended(self) -> bool:
        """Whether both VIN and the LEDs' forward voltage are in the datasheet's ranges."""
        return self._is_in_operating_range() and "vf" not in excesses(self.facts.ratings, self.settings)

    def _is_in_operating_range(self) -> bool:
        lowest, highest = self.facts.vin_range_v
        return lowest <= self.settings.number("vin") <= highest

    def _follow_lockout(self, time: int, is_rising: bool) -> None:
        vin = self.settings.number("vin")
        comes_from_below = is_rising or self.is_locked_out
        threshold = self.settings.at_corner(self.facts.uvlo_rising_v if comes_from_below else self.facts.uvlo_falling_v)
        self.is_locked_out = vin < threshold
        if self.alarms.update(UVLO, "UVLO", self.is_locked_out):
            cause = f"VIN was {vin:g} V, under the lockout at {threshold:g} V"
            self.judge.report(UVLO, time, cause, "The chip turned off and lost its registers.")

    def _judge_operating_range(self, time: int, is_left_to_ratings: bool) -> None:
        is_new = self.alarms.update(VIN, "VIN", not self._is_in_operating_range())
        if is_new and not is_left_to_ratings:
            vin = self.settings.number("vin")
            lowest, highest = self.facts.vin_range_v
            self.judge.report(VIN, time, f"VIN was {vin:g} V; allowed {lowest:g} V to {highest:g} V", NOT_GUARANTEED)

    def _follow_thermal_shutdown(self, time: int) -> None:
        temp = self.settings.number("temp")
        trips_at = self.settings.number("tsd") if self.facts.tsd_c is None else self.facts.tsd_c
        recovers_at = trips_at - self.facts.tsd_hysteresis_c
        self.is_hot = temp > (recovers_at if self.is_hot else trips_at)
        if self.alarms.update(TSD, "TSD", self.is_hot):
            cause = f"the die was at {temp:g} °C, over the thermal shutdown at {trips_at:g} °C"
            self.judge.report(TSD, time, cause, f"The LEDs are dark until it cools to {recovers_at:g} °C.")

    def _judge_rating(self, time: int, setting: str, excess: Excess | None) -> None:
        """It has two alarms, so that a setting that goes on past its absolute maximum is reported again."""
        is_error = excess is not None and excess.severity == ERROR
        is_new = self.alarms.update(RATINGS, f"{setting} warning", excess is not None)
        is_worse = self.alarms.update(RATINGS, f"{setting} error", is_error)
        is_left_to_tsd = setting == "temp" and self.is_hot
        if excess is None or is_left_to_tsd:
            return
        if is_new or is_worse:
            self.judge.report(RATINGS, time, excess.cause, excess.effect, excess.severity)
