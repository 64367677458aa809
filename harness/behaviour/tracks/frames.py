"""The track of outputs that commands set exactly: a strip's pixels, or a register chip's duties or currents."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....emulators.core.events import Current, Duty, Event, Pixels, Strip, Transfer, Write
from ....emulators.core.text.colours import Grid, pixel_name
from ..comparing import Sides, are_alike
from ..steps import Path, Steps, times_along
from .frame_lines import UNKNOWN_COLOUR, Frame, outputs_frames, outputs_line, strip_frames, strip_line
from .levels import Reading, reading_of

DITHER_STEPS = 2  # of a colour's 255
_LENGTH = -1  # in place of an output, where a strip's length differs
_MOST_WAITING_WRITES = 4096  # an output's event lags its write by 20 ms at most


class _Framed(NamedTuple):
    """One side's steps, with the frame that each leads to."""

    steps: Steps
    frames: list[Frame]


class FrameSides(Sides):
    """The steps' lines say what changed, so they are compared by the frames that they add up to."""

    def __init__(
        self, was: _Framed, now: _Framed, name_of: Callable[[int], str], numbers: dict[int, int], allows_dither: bool
    ) -> None:
        super().__init__(was.steps, now.steps)
        self.was_frames = was.frames
        self.now_frames = now.frames
        self.name_of = name_of  # an output, by its place
        self.numbers = numbers  # of a strip's frames, by their times
        self.allows_dither = allows_dither
        self._reported: dict[int, tuple[str, str]] = {}
        self._last_reported = -1

    def alike(self, old: int, new: int) -> bool:
        was = self.was_frames[old]
        now = self.now_frames[new]
        return was == now or (self.allows_dither and differ_by_dither(was, now))

    def changes(self, old: int, new: int, most: int) -> tuple[list[str], int]:
        """A value that stays wrong counts once."""
        was = self.was_frames[old]
        now = self.now_frames[new]
        wrong = {place: pair for place, pair in enumerate(zip(was, now)) if pair[0] != pair[1]}
        if self.allows_dither:
            wrong = {place: pair for place, pair in wrong.items() if not differ_by_dither(pair[:1], pair[1:])}
        if len(was) != len(now):
            wrong = {_LENGTH: (f"{len(was)}", f"{len(now)} pixels")} | wrong
        known = self._reported if self._last_reported == new - 1 else {}
        news = [place for place, pair in wrong.items() if known.get(place) != pair]
        self._reported = wrong
        self._last_reported = new
        return [self._sentence(new, place, *wrong[place]) for place in news[:most]], len(news)

    def now_text(self, new: int) -> str:
        number = self.numbers.get(self.now.times[new])
        text = super().now_text(new)
        return text if number is None else f"frame {number} ({text.partition(' ')[2]})"

    def _sentence(self, new: int, place: int, was: str, now: str) -> str:
        number = self.numbers.get(self.now.times[new])
        subject = [] if number is None else [f"frame {number}"]
        if place != _LENGTH:
            subject.append(self.name_of(place))
        return f"{', '.join(subject) or 'the strip'}: {now}, was {was}".replace(UNKNOWN_COLOUR, "unknown")


class SameLines(Sides):
    """Equal lines from an equal start are equal frames, which need not be built."""

    def alike(self, old: int, new: int) -> bool:
        return self.was.texts[old] == self.now.texts[new]


@lru_cache(maxsize=64)
def _levels_of(frame: Frame) -> NDArray[Any]:
    digits = "".join(frame).replace("#", "").replace(UNKNOWN_COLOUR, "")
    return np.frombuffer(bytes.fromhex(digits), np.uint8).astype(np.int16)


def differ_by_dither(one: Frame, other: Frame) -> bool:
    if list(map(len, one)) != list(map(len, other)):  # also where only one is unknown
        return False
    try:
        return bool(np.all(np.abs(_levels_of(one) - _levels_of(other)) <= DITHER_STEPS))
    except ValueError:  # a record's line that is no colour
        return False


def _known_part(side: _Framed, places: Sequence[int]) -> _Framed:
    """These outputs alone, from when they are all known."""
    kept: list[int] = []
    parts: list[Frame] = []
    for number, frame in enumerate(side.frames):
        part = tuple([frame[place] for place in places])
        if "unknown" in part:
            kept.clear()
            parts.clear()
        elif not parts or part != parts[-1]:
            kept.append(number)
            parts.append(part)
    return _Framed(side.steps.only(kept), parts)


class StripFrames:
    def __init__(self) -> None:
        self.steps = Steps()
        self.shown: Frame = ()
        self.numbers: dict[int, int] = {}
        self.latest: Pixels | None = None  # until it is shown
        self.grid: Grid | None = None

    def see(self, event: Event) -> None:
        if isinstance(event, Pixels):
            self.latest = event
        elif isinstance(event, Strip):
            frame = tuple([colour or UNKNOWN_COLOUR for colour in event.pixels])
            self.steps.add(event.start_ps, strip_line(self.shown, frame))
            self.shown = frame
            self.grid = event.grid
            if self.latest is not None and event.start_ps >= self.latest.end_ps:  # a range opens with an earlier one
                self.numbers[event.start_ps] = self.latest.number
                self.latest = None

    def states(self, allows_dither: bool) -> Steps:
        """A dithered colour is one state, shown as it began."""
        if not allows_dither:
            return self.steps
        steps = Steps()
        shown: Frame | None = None
        for time, frame in zip(self.steps.times, strip_frames(self.steps.texts)):
            if shown is None or not differ_by_dither(shown, frame):
                steps.add(time, strip_line(shown or (), frame))
                shown = frame
        return steps

    def sides(self, recorded: Steps, has_open_ends: bool, allows_dither: bool) -> Sides:
        states = self.states(allows_dither)
        if recorded.texts == states.texts and not recorded.stated:
            return SameLines(recorded, states)
        was = _Framed(recorded, list(strip_frames(recorded.texts)))
        now = _Framed(states, list(strip_frames(states.texts)))
        has_other_states = allows_dither and not are_alike(self._sides_of(was, now, allows_dither))
        if has_other_states and (times := self._follow(was.frames)):
            as_recorded = _Framed(Steps(zip(times, recorded.texts)), was.frames)
            return self._sides_of(was, as_recorded, allows_dither=False)
        if has_open_ends:
            was = _after_the_unknown(was)
            now = _after_the_unknown(now)
        return self._sides_of(was, now, allows_dither)

    def _sides_of(self, was: _Framed, now: _Framed, allows_dither: bool) -> FrameSides:
        return FrameSides(was, now, lambda place: pixel_name(place, self.grid), self.numbers, allows_dither)

    def _follow(self, recorded: list[Frame]) -> list[int]:
        """When each recorded state begins now, if every frame is near one of them, in order. Otherwise nothing.

        In a slow fade, another phase of the dither moves the borders between the states.
        """
        paths: dict[int, Path] = {-1: None}  # by the state that is reached
        for time, frame in zip(self.steps.times, strip_frames(self.steps.texts)):
            following = {place: path for place, path in paths.items() if place >= 0}
            following |= {place + 1: (time, path) for place, path in paths.items() if place + 1 < len(recorded)}
            paths = {place: path for place, path in following.items() if differ_by_dither(recorded[place], frame)}
        return times_along(paths.get(len(recorded) - 1))


def _after_the_unknown(side: _Framed) -> _Framed:
    steps, frames = side
    first = next((place for place, frame in enumerate(frames) if set(frame) - {UNKNOWN_COLOUR}), len(frames))
    return _Framed(steps.only(range(first, len(steps))), frames[first:])


class OutputFrames:
    """A register chip's. All that one transfer changes is one step, however long it lasts."""

    def __init__(self) -> None:
        self.steps = Steps()
        self.shown: Reading | None = None
        self.texts: list[str] = []
        self.waiting: Current | Duty | None = None  # until it is known whether its transfer changes more
        self.waiting_transfer: int | None = None
        self.transfers = 0
        self.writes: deque[tuple[int, int]] = deque(maxlen=_MOST_WAITING_WRITES)  # each one's time and transfer

    def see_command(self, event: Write | Transfer) -> None:
        if isinstance(event, Transfer):
            self.transfers += 1
        else:
            self.writes.append((event.end_ps, self.transfers))

    def see_output(self, event: Current | Duty) -> None:
        writes = self.writes
        while writes and writes[0][0] < event.start_ps:
            writes.popleft()
        transfer = writes[0][1] if writes and writes[0][0] == event.start_ps else None
        if transfer is None or transfer != self.waiting_transfer:
            self.flush()
        self.waiting = event
        self.waiting_transfer = transfer

    def flush(self) -> None:
        reading = None if self.waiting is None else reading_of(self.waiting)
        self.waiting = None
        if reading is None:
            return
        values = reading.values
        if self.shown is None:
            self.texts = [""] * len(values)
            changed = list(range(len(values)))
        else:
            changed = [place for place, old in enumerate(self.shown.values) if old != values[place]]
        for place in changed:
            self.texts[place] = reading.form.text_of(values[place])
        if changed:
            self.steps.add(reading.start_ps, outputs_line(reading.names, self.texts, changed))
        self.shown = reading

    def readings(self, until: int) -> Iterator[Reading]:
        """Those before this time, as far as the lines give them."""
        if self.shown is None:
            return
        form = self.shown.form
        for time, frame in zip(self.steps.times, self._frames(self.steps.texts)):
            if time < until:
                values = tuple([form.value_of(text) for text in frame])
                yield self.shown._replace(start_ps=time, values=values, uncertainty=0.0, mean=None)

    def sides(self, recorded: Steps, has_open_ends: bool) -> Sides:
        if recorded.texts == self.steps.texts:
            return SameLines(recorded, self.steps)
        was = _Framed(recorded, list(self._frames(recorded.texts)))
        now = _Framed(self.steps, list(self._frames(self.steps.texts)))
        names = list(self._names())
        if has_open_ends and was.frames and now.frames:
            # What is known only later may lie outside the overlap. The commands that set it are compared anyway.
            # So an output counts if, on both sides, it is known after a quarter of the steps and at the end.
            probes = [frames[at] for frames in (was.frames, now.frames) for at in (len(frames) // 4, -1)]
            known = [place for place, values in enumerate(zip(*probes)) if "unknown" not in values]
            was = _known_part(was, known)
            now = _known_part(now, known)
            is_mostly_left_out = 2 * len(was.steps) < len(recorded) or 2 * len(now.steps) < len(self.steps)
            if is_mostly_left_out and not recorded.stated:
                return SameLines(Steps(), Steps())
            names = [names[place] for place in known]
        return FrameSides(was, now, names.__getitem__, numbers={}, allows_dither=False)

    def _names(self) -> tuple[str, ...]:
        return () if self.shown is None else self.shown.names

    def _frames(self, lines: Iterable[str]) -> Iterator[Frame]:
        return outputs_frames(self._names(), lines)
