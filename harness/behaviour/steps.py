"""The steps of one track, and how long each lasts."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ...emulators.core.units import NEVER, format_time, parse_time

UNTIMED = NEVER  # a record holds no times
_DURATION = re.compile(r" for (\d[\d.]* ?[mµunp]?s)$")

# One way to find recorded steps in a capture: when the latest begins, and the path up to it.
Path: TypeAlias = "tuple[int, Path] | None"


def times_along(path: Path) -> list[int]:
    times = []
    while path is not None:
        time, path = path
        times.append(time)
    return times[::-1]


class Line(NamedTuple):
    time_ps: int
    text: str


class Steps:
    """Kept in columns, since a few minutes of a bus are a million of them."""

    def __init__(self, lines: Iterable[tuple[int, str]] = ()) -> None:
        self.times = array("q")
        self.texts: list[str] = []
        self.stated: dict[int, int] = {}  # by place: the durations that a record gives
        for time, text in lines:
            self.add(time, text)

    def __len__(self) -> int:
        return len(self.texts)

    def __iter__(self) -> Iterator[Line]:
        return map(Line, self.times, self.texts)

    def add(self, time: int, text: str) -> None:
        self.times.append(time)
        self.texts.append(text)

    def add_recorded(self, time: int, text: str) -> None:
        if text.endswith("s") and (duration := _DURATION.search(text)):
            self.stated[len(self)] = parse_time(duration[1])
            text = text[: duration.start()]
        self.add(time, text)

    def only(self, places: Iterable[int]) -> Steps:
        kept = Steps()
        for place in places:
            if place in self.stated:
                kept.stated[len(kept)] = self.stated[place]
            kept.add(self.times[place], self.texts[place])
        return kept

    def duration(self, place: int) -> int | None:
        """None for the first state and the last, which the capture cuts. An unknown one at the start is no state."""
        first = 1 if self.texts[0].endswith("unknown") else 0
        if not first < place < len(self) - 1:
            return None
        return self.times[place + 1] - self.times[place]

    def with_durations(self, recorded: Steps, tolerance: float) -> Iterator[Line]:
        """One that still holds stays as recorded, so that recording again does not churn it."""
        stated = recorded.stated if len(recorded) == len(self) else {}
        for place, line in enumerate(self):
            duration = self.duration(place)
            if duration is None:
                yield line
                continue
            if place in stated and abs(duration - stated[place]) <= tolerance * stated[place]:
                duration = stated[place]
            yield line._replace(text=f"{line.text} for {format_time(duration, 4)}")
