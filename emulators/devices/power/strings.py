"""The LEDs on each output: whether they are open or shorted, and so whether they carry any current."""

from ...core.context import Context
from .alarms import Alarms
from .protection import LED, OK, OPEN, SHORT, UNUSED, Protection
from .ratings import COMPARED_DIGITS


class LedStrings:
    """A string is the LEDs in series on one output. On a charge pump that is one LED."""

    def __init__(self, owner: Context, facts: Protection, alarms: Alarms) -> None:
        self.facts = facts
        self.names = owner.chip.leds
        self.settings = owner.settings
        self.judge = owner.judge
        self.alarms = alarms
        self.states = [OK] * len(self.names)  # as at the last review
        self.is_off = [False] * len(self.names)  # on a chip that latches, also after the string has healed

    def review(self, time: int, wanted: tuple[float | None, ...]) -> None:
        """Follow the settings. A fault is reported only once its string is driven."""
        state_by_voltage, why = self._state_by_voltage()
        for index, name in enumerate(self.names):
            given = self.settings.word(name)
            state = state_by_voltage if given == OK else given
            is_latched_off = self.facts.latches_leds and self.is_off[index]
            self.states[index] = state
            self.is_off[index] = state != OK or is_latched_off
            if self.alarms.update(LED, name, state in (OPEN, SHORT) and wanted[index] != 0):
                self._report(time, name, state, why if given == OK else "")

    def retest(self) -> None:
        """Turn those that have healed on again, as a retry does."""
        self.is_off = [state != OK for state in self.states]

    def clear_latches(self) -> None:
        self.is_off = [False] * len(self.names)
        self.alarms.clear(self.names)

    def volts(self) -> float:
        """The forward voltage of one string."""
        in_series = self.facts.leds_in_series or self.settings.number("series")
        return round(self.settings.number("vf") * in_series, COMPARED_DIGITS)

    def flowing(self, wanted: tuple[float | None, ...]) -> tuple[float | None, ...]:
        return tuple(0.0 if is_off else ma for ma, is_off in zip(wanted, self.is_off))

    def has_any(self, state: str) -> bool:
        return state in self.states

    def drives_an_open_one(self, wanted: tuple[float | None, ...]) -> bool:
        return any(state == OPEN and ma != 0 for state, ma in zip(self.states, wanted))

    def are_all_off(self) -> bool:
        return all(self.is_off)

    def are_all_shorted_or_unused(self) -> bool:
        return all(state in (SHORT, UNUSED) for state in self.states)

    def _state_by_voltage(self) -> tuple[str, str]:
        """What a sound string looks like to a chip that tells faults by voltage, and the reason in words."""
        window = self.facts.string_window_v
        if window is None:
            return OK, ""
        volts = self.volts()
        lowest, highest = [self.settings.at_corner(bound) for bound in window]
        why = f": its string needs {volts:g} V, outside {lowest:g} V to {highest:g} V"
        if volts < lowest:
            return SHORT, why
        if volts > highest:
            return OPEN, why
        return OK, ""

    def _report(self, time: int, name: str, state: str, why: str) -> None:
        if state == OPEN:
            self.judge.report(LED, time, f"{name} is open{why}", self.facts.open_effect)
        else:
            self.judge.report(LED, time, f"{name} is shorted{why}", self.facts.short_effect)
