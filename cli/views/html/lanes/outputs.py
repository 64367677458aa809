"""The lanes of a chip's outputs: currents and duties, a strip's pixels, and states that are words."""

from collections.abc import Iterable, Sequence
from itertools import compress
from operator import ne
from typing import Any

from .....emulators.core.facts import Chip
from .....emulators.core.outputs import PICTURE, PLOT, Output
from .....emulators.core.text.duties import PinDuty, duty_lines
from .....emulators.core.text.names import name_ranges
from .....harness import Current, Duty, Event, Pixels, Strip
from .tracks import Budget, Lane, Track


class OutputLanes:
    """`see` gets its output's events in order. Then `close` is called once, and gives the lanes."""

    def __init__(self, chip: Chip, output: Output, budget: Budget) -> None:
        self.chip = chip
        self.output = output
        self.budget = budget

    def see(self, event: Any) -> None:
        raise NotImplementedError

    def close(self) -> list[Lane]:
        raise NotImplementedError


def lanes_for(chip: Chip, output: Output, budget: Budget) -> OutputLanes:
    if output.in_report == PICTURE:
        return StripLanes(chip, output, budget)
    if output.in_report == PLOT:
        return LevelLanes(chip, output, budget)
    return _WordLanes(chip, output, budget)


class _WordLanes(OutputLanes):
    """One lane for a state such as the power or the converter's mode."""

    def __init__(self, chip: Chip, output: Output, budget: Budget) -> None:
        super().__init__(chip, output, budget)
        self.track = Track(budget, self._described)

    def see(self, event: Event) -> None:
        self.track.add(event.start_ps, event.start_ps, (self.output.values(event), event.text), event)

    def close(self) -> list[Lane]:
        return [{"type": "words", "name": self.output.title.lower() or self.output.kind, "track": self.track}]

    def _described(self, event: Event) -> dict[str, Any]:
        whole = self.output.describe(self.chip, event)
        with_its_cause = [event.text] if len(event.text) > len(whole) else []
        is_unknown = all(value is None for value in self.output.values(event))
        return {"texts": [*with_its_cause, whole], "isUnknown": is_unknown}


class LevelLanes(OutputLanes):
    """A track for each LED's current, or each pin's duty."""

    def __init__(self, chip: Chip, output: Output, budget: Budget) -> None:
        super().__init__(chip, output, budget)
        self.names = output.names(chip)
        self.tracks = [Track(budget, self._described) for _ in self.names]
        self.columns: list[Sequence[Any]] = []  # of the latest event
        self.frequency_hz: float | None = None
        self.switching: LevelLanes | None = None  # the same outputs at each instant, where these are means

    def add_switching(self) -> "LevelLanes":
        """The caller shows it the currents of each instant."""
        self.switching = LevelLanes(self.chip, self.output, self.budget)
        return self.switching

    def see(self, event: Event) -> None:
        columns = self._columns(event)
        frequency_hz = event.frequency_hz if isinstance(event, Duty) else None
        changed: Iterable[int] = range(len(self.names))
        if len(columns) == len(self.columns) and frequency_hz == self.frequency_hz:
            # A matrix has hundreds of LEDs and a write changes few, so those are picked out with no loop in Python.
            pairs = [(old, new) for old, new in zip(self.columns, columns) if old != new]
            changed = {place for old, new in pairs for place in compress(range(len(new)), map(ne, old, new))}
        self.columns = columns
        self.frequency_hz = frequency_hz
        for place in changed:
            own = [column[place] for column in columns]
            value = own[0]
            is_pulsed = frequency_hz is not None and value is not None and 0 < value < 1
            key = (*own, frequency_hz if is_pulsed else None)
            track = self.tracks[place]
            if not track.ends_with(key):
                track.add(event.start_ps, event.start_ps, key, key)

    def close(self) -> list[Lane]:
        is_a_matrix = self.chip.columns and self.output.kind == "current"
        if is_a_matrix:
            return [self._matrix_lane()]
        return [self._lane(group) for group in self._groups()]

    def agree(self, one: int, other: int) -> bool:
        is_switched_alike = self.switching is None or self.switching.agree(one, other)
        return is_switched_alike and self.tracks[one].is_the_same_as(self.tracks[other])

    def _matrix_lane(self) -> Lane:
        return {
            "type": "leds",
            "name": f"{len(self.names)} LEDs",
            "columns": self.chip.columns,
            "names": self.names,
            "tracks": self.tracks,
        }

    def _groups(self) -> list[list[int]]:
        """Outputs that always agree share a lane."""
        groups: list[list[int]] = []
        for place in range(len(self.tracks)):
            group = next((group for group in groups if self.agree(group[0], place)), None)
            if group is None:
                groups.append([place])
            else:
                group.append(place)
        return groups

    def _lane(self, group: list[int]) -> Lane:
        names = [self.names[place] for place in group]
        has_every_led = self.chip.leds and len(names) == len(self.names) > 1
        name = "all LEDs" if has_every_led else name_ranges(names)
        track = self.tracks[group[0]]
        lane = {"type": "level", "name": name, "names": names, "kind": self.output.kind, "track": track}
        if self.switching is not None:
            switching = self.switching.tracks[group[0]]
            if not switching.is_the_same_as(track):
                lane["switching"] = switching
        return lane

    def _columns(self, event: Event) -> list[Sequence[Any]]:
        """Each has an entry for each output: its value, and then the notes on it."""
        if isinstance(event, Duty):
            return [event.duties, event.causes, event.remarks]
        if isinstance(event, Current) and event.causes:
            return [event.milliamps, event.causes]
        return [self.output.values(event)]

    def _described(self, key: tuple[Any, ...]) -> dict[str, Any]:
        value, *notes, frequency_hz = key
        if self.output.kind == "duty":
            (line,) = duty_lines([PinDuty("", value, *notes)], frequency_hz, self.chip.duty_means)
            percent = None if value is None else 100 * value
            brief = self.output.show(self.chip, "", percent)
            return {"number": value, "texts": [line.removeprefix(": "), brief]}
        brief = self.output.show(self.chip, "", value)
        return {"number": value, "texts": [f"{brief} ({note})" for note in notes if note] + [brief]}


class StripLanes(OutputLanes):
    """Also takes the frames that are sent, to say which of them shows."""

    def __init__(self, chip: Chip, output: Output, budget: Budget) -> None:
        super().__init__(chip, output, budget)
        self.pixels = Track(budget, str)
        self.shown = Track(budget, _frame_described)
        self.latest: Strip | None = None
        self.unshown: Pixels | None = None  # a frame that was sent, and has no place in `shown` yet
        self.latch_ps = 0  # from a frame's end to its showing

    def see(self, event: Strip | Pixels) -> None:
        if isinstance(event, Pixels):
            self._latch()
            self.unshown = event if event.latched else None
            return
        self.latest = event
        colours = event.text
        self.pixels.add(event.start_ps, event.start_ps, colours, colours)
        if self.unshown is not None and event.start_ps >= self.unshown.end_ps:
            self.latch_ps = event.start_ps - self.unshown.end_ps
            self._latch()

    def close(self) -> list[Lane]:
        self._latch()
        grid = None if self.latest is None else self.latest.grid
        picture = {"type": "strip", "name": "pixels", "track": self.pixels}
        if grid:
            picture |= {"columns": grid.width, "isSerpentine": grid.is_serpentine}
        return [{"type": "words", "name": "shown", "track": self.shown}, picture]

    def _latch(self) -> None:
        """A frame that changes no pixel has no event of the strip, and latches as the one before it did."""
        frame = self.unshown
        self.unshown = None
        if frame is not None:
            time = frame.end_ps + self.latch_ps
            self.shown.add(time, time, frame.number, frame.number)


def _frame_described(number: int) -> dict[str, Any]:
    return {"texts": [f"frame {number}", str(number)], "isUnknown": False}
