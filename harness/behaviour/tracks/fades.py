"""Fades: PWM whose duty moves one way in small steps. Which steps show depends on the timer's phase, so none is kept.

A record takes only a clear fade for one, and then accepts a far less clear one, so no rerun falls on a border.
"""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ....emulators.core.units import MS
from .level_lines import END_STEPS, STEP_LEEWAY, FadeLine, distance
from .levels import JITTER, Span

_BRIEF = 50 * MS  # a fade has at least one such step
_PAUSE = 3.5  # times a step beside it
_LEAST_STEPS = 6  # between its ends
_LEAST_FINE_STEPS = 3  # where each is as small as jitter, or passes in a period or two
_JUMP = 3  # times the steps beside it
_LEEWAY = 2  # by which a rerun may be slower, or have its pauses shorter
_MOSTLY = 0.8  # of all its movement is in one direction; the rest may be jitter
_ODD_PERIODS = 2.5  # the most that one odd period may seem to last, in usual ones
_STEPS_BESIDE = 3  # on either side, that a jump is compared with


class Fade(NamedTuple):
    first: int  # the span that it starts from
    last: int  # and the one that it arrives at
    line: FadeLine
    pace_ps: int  # how long a step usually lasts


def clear_fades(spans: list[Span]) -> list[Fade]:
    fades = []
    for run in _runs(spans, leeway=1):
        if len(run) - 2 < _LEAST_FINE_STEPS:
            continue
        for part in _between_jumps(spans, run):
            if _is_clear([spans[index] for index in part]):
                ends = _shown(spans[part[0]]), _shown(spans[part[-1]])
                line = FadeLine(spans[0].reading.form, *ends, max(_steps(spans, part)))
                fades.append(_fade(spans, part, line))
    return fades


def fades_like(line: FadeLine, spans: list[Span], first: int) -> Iterator[Fade]:
    """Those that may be the recorded one, from this span on."""
    for run in _runs(spans, _LEEWAY, first):
        if part := _part_like(line, spans, run):
            yield _fade(spans, part, line)


def has_an_unmistakable_fade(spans: list[Span]) -> bool:
    """One that any run would record, though each of its steps is too brief to be recorded itself."""
    return any(
        fade.last - fade.first > _LEEWAY * _LEAST_STEPS
        and all(span.is_passing for span in spans[fade.first + 1 : fade.last])
        for fade in clear_fades(spans)
    )


def _fade(spans: list[Span], part: list[int], line: FadeLine) -> Fade:
    return Fade(part[0], part[-1], line, int(median(spans[index].length for index in part[1:-1])))


def _shown(span: Span) -> str:
    return span.reading.shown()


def _runs(spans: list[Span], leeway: int, first: int = 0) -> Iterator[list[int]]:
    """Stretches of PWM levels with no pause, each with the level before and after it, cut wherever they turn.

    Each is given as soon as it ends, so that looking for the next fade does not cost the rest of the capture.
    """
    run = _Run(spans)
    for index in range(first, len(spans)):
        span = spans[index]
        if span.total is None:
            yield run.places
            run = _Run(spans)
        elif not _is_an_odd_period(spans, index):
            if before_turn := run.add(index):
                yield before_turn
            if _is_a_pause(spans, index, leeway):
                yield run.places
                run = _Run(spans)
                run.add(index)
    yield run.places


class _Run:
    def __init__(self, spans: list[Span]) -> None:
        self.spans = spans
        self.places: list[int] = []
        self.extreme = 0  # among them
        self.direction = 0

    def add(self, index: int) -> list[int]:
        """If it turns here, the part up to the turn is cut off. A turn goes back further than jitter would."""
        self.places.append(index)
        extreme = self.spans[self.places[self.extreme]]
        moved = (self.spans[index].total or 0.0) - (extreme.total or 0.0)
        before_turn: list[int] = []
        if moved * self.direction <= 0:
            if abs(moved) <= extreme.noise * len(extreme.reading.names):
                return []
            if self.direction:
                before_turn = self.places[: self.extreme + 1]
                self.places = self.places[self.extreme :]
            self.direction = 1 if moved > 0 else -1
        self.extreme = len(self.places) - 1
        return before_turn


def _is_a_pause(spans: list[Span], index: int, leeway: int) -> bool:
    span = spans[index]
    if span.reading.mean is None:
        return True
    if span.length <= leeway * _BRIEF:
        return False
    return span.length > leeway * _PAUSE * min(near.length for near in spans[max(index - 1, 0) : index + 2])


def _is_an_odd_period(spans: list[Span], index: int) -> bool:
    """A timer may give one as its duty is changed."""
    if not 0 < index < len(spans) - 1:
        return False
    before, span, after = spans[index - 1 : index + 2]
    mean = before.reading.mean
    if mean is None or not after.reading.pwm or span.length > _ODD_PERIODS * mean.period_ps:
        return False
    stands_out = min(span.distance_to(before), span.distance_to(after))
    return stands_out > max(_JUMP * before.distance_to(after), before.noise / 2 + before.uncertainty)


def _steps(spans: list[Span], part: list[int]) -> list[float]:
    return [spans[one].distance_to(spans[other]) for one, other in pairwise(part)]


def _jumps(steps: list[float], times: float) -> list[int]:
    jumps = []
    for place, step in enumerate(steps):
        if place and step <= times * steps[place - 1]:  # as nearly all are
            continue
        beside = steps[max(place - _STEPS_BESIDE, 0) : place] + steps[place + 1 : place + 1 + _STEPS_BESIDE]
        if step > times * max(beside, default=0.0):
            jumps.append(place)
    return jumps


def _between_jumps(spans: list[Span], run: list[int]) -> Iterator[list[int]]:
    cuts = [0, *(place + 1 for place in _jumps(_steps(spans, run), _JUMP)), len(run)]
    return (run[start:end] for start, end in pairwise(cuts))


def _is_clear(spans: list[Span]) -> bool:
    if len(spans) - 2 < _LEAST_FINE_STEPS or min(span.length for span in spans[1:-1]) > _BRIEF:
        return False
    moves = [(later.total or 0.0) - (earlier.total or 0.0) for earlier, later in pairwise(spans)]
    is_fine = all(
        span.is_passing or span.distance_to(after) <= JITTER * span.highest for span, after in pairwise(spans[1:])
    )
    goes_one_way = abs(sum(moves)) >= _MOSTLY * sum(map(abs, moves))
    by_chance = JITTER / 2 * max(spans[0].highest, spans[-1].highest) + 2 * spans[1].uncertainty
    goes_far = spans[0].distance_to(spans[-1]) > by_chance
    return goes_one_way and goes_far and (is_fine or len(spans) - 2 >= _LEAST_STEPS)


def _part_like(line: FadeLine, spans: list[Span], run: list[int]) -> list[int]:
    """It may end where the run does, at a pause, or at a jump. Empty if no part of the run is that fade."""
    if len(run) < 3:
        return []
    jumps = _jumps(_steps(spans, run), _JUMP / _LEEWAY)
    pauses = [place for place, index in enumerate(run) if spans[index].length >= _BRIEF // _LEEWAY]
    ends = sorted({0, len(run) - 1, *jumps, *(place + 1 for place in jumps), *pauses})
    texts = {place: _shown(spans[run[place]]) for place in ends}
    first = min(ends, key=lambda place: distance(line.start, texts[place]))
    last = min(ends, key=lambda place: distance(line.end, texts[place]))
    part = run[first : last + 1]
    if len(part) < 3:
        return []
    uncertainty = max(spans[index].uncertainty for index in part)
    found = FadeLine(line.form, texts[first], texts[last], max(_steps(spans, part)))
    is_as_smooth = found.step <= STEP_LEEWAY * line.step + 2 * uncertainty
    shows_every_step = all(_is_steady(spans[index]) for index in part[1:-1])
    end_steps = 0.5 if shows_every_step else END_STEPS
    is_that_fade = is_as_smooth and line.has_the_ends_of(found, uncertainty, end_steps)
    return part if is_that_fade else []


def _is_steady(span: Span) -> bool:
    return span.reading.mean is not None and span.reading.mean.is_even and not span.is_passing
