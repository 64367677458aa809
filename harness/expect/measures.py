"""What an expectation reads from a chip's events, and how such a value is written and compared."""

import re
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Duty, Event, Frequency, Strip
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import CURRENT_TOLERANCE, Output
from ...emulators.core.text.colours import pixel_name
from ...emulators.core.units import SECOND, format_time, parse_time
from ..common.options import quantity
from ..common.subjects import FRAME_RATE

Latest = Mapping[str, Event | None]  # the event of each kind that holds at some time


class Tolerance(NamedTuple):
    allowed: float = 0.0  # either way
    text: str = ""


class Measure:
    """An output's values, as the chip gives them. `place` counts among those.

    An expectation is read once, with `parse` and `tolerance`. Each state is then judged by `values` and `distance`,
    and by `uncertainty` where it is off. The names and `show` put a miss into words. None of these changes anything.
    """

    def __init__(self, chip: Chip, output: Output) -> None:
        self.chip = chip
        self.output = output
        self.kinds: tuple[str, ...] = (output.kind,)  # of the events that it depends on
        self.unit = output.unit

    def values(self, latest: Latest) -> Sequence[Any]:
        event = latest.get(self.output.kind)
        return self.output.values(event) if event else ()

    def uncertainty(self, latest: Latest, place: int) -> float:
        """How far the sampling alone can put the value off."""
        return self.output.doubts(latest[self.output.kind])[place]

    def name(self, place: int) -> str:
        return self.output.names(self.chip)[place]

    def name_in(self, latest: Latest, place: int) -> str:
        """With what only the events can add, such as a pixel's row and column."""
        return self.name(place)

    def show(self, place: int, value: Any) -> str:
        return self.output.show(self.chip, self.name(place), value)

    def parse(self, place: int, text: str) -> Any:
        return self.output.parse(self.chip, self.name(place), text)

    def distance(self, value: Any, expected: Any) -> float:
        return self.output.distance(value, expected)

    def tolerance(self, place: int, expected: Any, text: str | None) -> Tolerance:
        """`text` is None where the user gives none."""
        if not self.output.tolerance:
            if text is not None:
                raise UsageError(f"{self.name(place)} is compared exactly. Leave out the tolerance.")
            return Tolerance()
        text = self.output.tolerance if text is None else text
        if text.strip().endswith("%"):
            percent = float(quantity(text, "%", "the tolerance"))
            tolerance = Tolerance(abs(expected) * percent / 100, f"{percent:g}%")
        elif re.search("[A-Za-z]", text):
            allowed = self.parse(place, text)
            tolerance = Tolerance(allowed, self.show(place, allowed))
        else:
            raise UsageError(f"the tolerance '{text}' needs a unit. Write it like +-5% or +-0.5{self.unit}.")
        if tolerance.allowed < 0:
            raise UsageError(f"the tolerance cannot be {text}. Write it like +-5%.")
        return tolerance


class Percentage(Measure):
    def tolerance(self, place: int, expected: Any, text: str | None) -> Tolerance:
        """50%+-2% is from 48% to 52%."""
        allowed = expected * CURRENT_TOLERANCE if text is None else self.parse(place, text)
        return Tolerance(allowed, self.show(place, allowed))


class Colour(Measure):
    def name(self, place: int) -> str:
        return f"PIXEL{place}"

    def name_in(self, latest: Latest, place: int) -> str:
        strip = latest.get(self.output.kind)
        grid = strip.grid if isinstance(strip, Strip) else None
        return pixel_name(place, grid).replace("pixel ", "PIXEL")

    def distance(self, value: Any, expected: Any) -> float:
        """In the colour that is furthest off."""
        if value == expected:
            return 0.0
        if value is None or len(value) != len(expected):
            return inf
        pairs = zip(bytes.fromhex(value[1:]), bytes.fromhex(expected[1:]))
        return max(abs(own - wanted) for own, wanted in pairs)

    def tolerance(self, place: int, expected: Any, text: str | None) -> Tolerance:
        if text is None:
            return Tolerance()
        if not re.fullmatch("[0-9]{1,3}", text.strip()) or int(text) > 255:
            raise UsageError(f"cannot read the tolerance '{text}'. Give 0 to 255 for each colour, like {expected}+-2.")
        return Tolerance(int(text), str(int(text)))


class PulseWidth(Measure):
    """Of a duty's pin, in picoseconds."""

    def __init__(self, chip: Chip, output: Output) -> None:
        super().__init__(chip, output)
        self.kinds = (output.kind, "frequency")
        self.unit = "us"

    def values(self, latest: Latest) -> Sequence[Any]:
        event = latest.get(self.output.kind)
        period = _period_ps(latest)
        return [_width(duty, period) for duty in event.duties] if isinstance(event, Duty) else ()

    def uncertainty(self, latest: Latest, place: int) -> float:
        percent = super().uncertainty(latest, place)
        return percent / 100 * (_period_ps(latest) or 0.0)

    def show(self, place: int, value: Any) -> str:
        if value is None:
            return "unknown"
        if value == inf:
            return "always high"
        return format_time(value, 4) if value else "always low"

    def parse(self, place: int, text: str) -> Any:
        return parse_time(text)


def _period_ps(latest: Latest) -> float | None:
    event = latest.get("frequency")
    return SECOND / event.frequency_hz if isinstance(event, Frequency) and event.frequency_hz else None


def _width(duty: float | None, period_ps: float | None) -> float | None:
    """A pin that never changes has its width at any frequency, even an unknown one."""
    if duty == 0:
        return 0.0
    if duty == 1:
        return inf
    return None if duty is None or period_ps is None else duty * period_ps


class FrameRate(Measure):
    """It is written and compared as a frequency, and read from one that the frames are summed up as."""

    def name(self, place: int) -> str:
        return FRAME_RATE
