"""One expectation, and how the outputs miss it."""

from typing import Any, NamedTuple

from ...emulators.core.capture import TimeRange
from ...emulators.core.events import Finding
from ...emulators.core.facts import ERROR, UNDECIDED
from ...emulators.core.units import LONG_AGO, NEVER
from .measures import Latest, Measure, Tolerance

RULE = "expect"
_ROUNDING = 1e-9  # of floating point, so that a value right at the end of its tolerance passes


class Miss(NamedTuple):
    place: int  # of the first output that is wrong
    name: str
    actual: Any
    others: int  # of the outputs that the expectation names, how many are wrong too
    uncertainty: float | None  # of the sampling, where that is enough to explain it


class Expectation(NamedTuple):
    measure: Measure
    places: range  # of the outputs that it names, among the measure's values
    value: Any
    tolerance: Tolerance
    time_ps: int | None  # None: at the end, or `during`
    during: TimeRange | None

    def times(self) -> list[int]:
        """Those that the user gave."""
        if self.during is not None:
            return [time for time in (self.during.from_ps, self.during.to_ps) if time not in (LONG_AGO, NEVER)]
        return [] if self.time_ps is None else [self.time_ps]

    def miss(self, latest: Latest) -> Miss | None:
        """A certain one comes before one that the sampling may explain."""
        values = self.measure.values(latest)
        shown = range(self.places.start, min(self.places.stop, len(values)))
        wrong = [place for place in shown if self._excess(values[place]) > _ROUNDING]
        lacking = self.places[len(shown) :]  # such as pixels that no frame reaches
        if not (wrong or lacking):
            return None
        others = len(wrong) + len(lacking) - 1
        for place in wrong:
            if self._excess(values[place]) > self.measure.uncertainty(latest, place):
                return Miss(place, self.measure.name_in(latest, place), values[place], others, None)
        if lacking:
            return Miss(lacking[0], self.measure.name_in(latest, lacking[0]), None, others, None)
        place = wrong[0]
        uncertainty = self.measure.uncertainty(latest, place)
        return Miss(place, self.measure.name_in(latest, place), values[place], others, uncertainty)

    def finding(self, miss: Miss, start: int, end: int, when: str, advice: str) -> Finding:
        """`when` follows the value that it had."""
        measure = self.measure
        cause = f"{miss.name} is {measure.show(miss.place, miss.actual)}{when}"
        cause += f"; expected {measure.show(miss.place, self.value)}"
        if self.tolerance.text:
            cause += f" ±{self.tolerance.text}"
        if miss.others:
            run = f"{measure.name(self.places[0])} to {measure.name(self.places[-1])}"
            cause += f". Of {run}, {miss.others + 1:,} differ"
        if miss.uncertainty is not None:
            effect = f"The sampling of the duty can put it {measure.show(miss.place, miss.uncertainty)} off."
            return Finding(start, end, RULE, UNDECIDED, cause, effect, 1, end, advice=advice)
        hint = ""
        has_a_state_to_give = bool(measure.chip.registers or measure.chip.leds)
        if miss.actual is None and has_a_state_to_give:
            hint = "If the capture starts on a running chip, give --preset or --initial."
        return Finding(start, end, RULE, ERROR, cause, hint, 1, end)

    def _excess(self, actual: Any) -> float:
        """How far it is outside the tolerance."""
        return self.measure.distance(actual, self.value) - self.tolerance.allowed
