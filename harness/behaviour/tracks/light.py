"""The track of outputs that are measured: steady levels, and the fades between them.

Two runs of one firmware do not always give the same lines, since a level may be just too brief for one, or a fade just
too unclear. So where the lines differ, the recorded ones are looked for among the present levels, with more leeway.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from ..comparing import Sides, are_alike
from ..steps import Path, Steps, times_along
from .fades import Fade, clear_fades, fades_like, has_an_unmistakable_fade
from .level_lines import FadeLine, alike, changed_outputs, distance, level_part
from .levels import BORDERLINE, STEADY_PS, OutputLevel, Span, levels_of, steady, without_wobble

FADES_SINCE = 3  # the version of the record format
_MOST_TRIED = 8  # of the fades that look like a recorded one
_REST = 3  # times a fade's pace; a shorter stay at its end is one of its steps
_MOST_PLACES = 32  # that the recorded lines are followed at, side by side
_MOST_LINES_WITHIN = 8  # one level
_MOST_LEVELS_OF_A_CUT_FADE = 7  # with one more, it is a fade by itself


class Followed(NamedTuple):
    times: list[int]  # at which the first recorded lines are found
    is_whole: bool


class LightTrack:
    def __init__(self, spans: list[Span], command_times: Sequence[int], capture_end: int, version: int) -> None:
        self.has_fades = version >= FADES_SINCE
        self.each_span = spans
        self.spans = without_wobble(self.each_span) if self.has_fades else self.each_span
        self.command_times = command_times
        self.capture_end = capture_end

    def has_a_fade(self) -> bool:
        return bool(clear_fades(self.spans))

    def steps(self) -> Steps:
        spans = self.spans
        steps = Steps()
        fades = clear_fades(spans) if self.has_fades else []
        for before, after in pairwise([None, *fades, None]):
            for level in steady([level for level in self._levels_between(spans, before, after) if level.is_kept]):
                steps.add(level.start, level.text())
            if after:
                steps.add(spans[after.first + 1].start, after.line.text())
        return steps

    def renewed(self, recorded: Steps) -> Steps:
        """Lines that still hold stay as they are, so that recording again does not churn them."""
        sides = self.sides(recorded, has_open_ends=False)
        return Steps(zip(sides.now.times, recorded.texts)) if are_alike(sides) else self.steps()

    def sides(self, recorded: Steps, has_open_ends: bool) -> Sides:
        own = self.steps()
        # A timer takes a new duty at its next period, at either end of a level.
        slack_ps = 2 * self._longest_period() if recorded.stated else 0
        sides = LevelSides(recorded, own, slack_ps)
        if are_alike(sides):
            return sides
        followed = self._follow_in_any_way(recorded.texts)
        if followed.is_whole or not has_open_ends:
            return LevelSides(recorded, _in_recorded_words(recorded, followed, own), slack_ps)
        return _without_their_ends(recorded, own, slack_ps)

    def _longest_period(self) -> int:
        means = [span.reading.mean for span in self.spans]
        return max((mean.period_ps for mean in means if mean), default=0)

    def _follow_in_any_way(self, recorded: list[str]) -> Followed:
        followed = self._follow(self.spans, recorded)
        if not followed.is_whole and len(self.each_span) > len(self.spans):  # as an older release saw them
            return max(followed, self._follow(self.each_span, recorded), key=lambda one: (one.is_whole, len(one.times)))
        return followed

    def _follow(self, spans: list[Span], recorded: list[str]) -> Followed:
        times: list[int] = []
        levels: list[str] = []
        before = None
        for line in recorded:
            if (wanted := FadeLine.read(line)) is None:
                levels.append(line)
                continue
            for fade in islice(fades_like(wanted, spans, before.last if before else 0), _MOST_TRIED):
                followed = self._follow_levels(spans, levels, before, fade)
                if followed.is_whole:
                    break
            else:
                return Followed(times, False)
            times += [*followed.times, spans[fade.first + 1].start]
            before = fade
            levels = []
        followed = self._follow_levels(spans, levels, before, None)
        return Followed(times + followed.times, followed.is_whole)

    def _follow_levels(
        self, spans: list[Span], recorded: list[str], before: Fade | None, after: Fade | None
    ) -> Followed:
        if self.has_fades and has_an_unmistakable_fade(_between(spans, before, after)):
            return Followed([], False)
        levels = self._levels_between(spans, before, after)
        self._mark_what_commands_settle(levels)
        paths: dict[int, Path] = {0: None}  # by how many recorded lines have been found
        if before is None and recorded and self._may_lack_its_lead_in(spans, recorded[0]):
            paths[1] = (spans[0].start, None)
        for level in steady(levels, STEADY_PS // BORDERLINE):
            following: dict[int, Path] = {}
            for place, path in paths.items():
                for later in _places_after(recorded, place, level):
                    following.setdefault(later, _extended(path, later - place, level.start))
            if not following:
                return Followed(times_along(paths[max(paths)]), False)
            paths = {place: following[place] for place in sorted(following)[-_MOST_PLACES:]}
        return Followed(times_along(paths[max(paths)]), len(recorded) in paths)

    def _levels_between(self, spans: list[Span], before: Fade | None, after: Fade | None) -> list[OutputLevel]:
        levels = levels_of(_between(spans, before, after), self.capture_end)
        if before:
            levels[0].must_last(_REST * before.pace_ps)
        elif levels:
            levels[0].open_the_capture(spans[0], spans[1] if len(spans) > 1 else None)
        if after:
            levels[-1].must_last(_REST * after.pace_ps)
        if self.has_fades and len(spans) > 1:
            for level in levels:
                level.must_repeat()
        return levels

    def _may_lack_its_lead_in(self, spans: list[Span], recorded: str) -> bool:
        """A capture that begins within a period of the first pulse shows no darkness before the PWM."""
        return bool(spans) and spans[0].reading.pwm and alike(recorded, spans[0].reading.while_low().line())

    def _mark_what_commands_settle(self, levels: list[OutputLevel]) -> None:
        """How long a level between two commands lasts is the firmware's pace, which is not compared."""
        follows_a_command = False
        for level, following in pairwise(levels):
            follows_a_command = follows_a_command or self._is_at_a_command(level.start)
            level.is_between_commands = follows_a_command and self._is_at_a_command(following.start)
            follows_a_command = follows_a_command and level.length < STEADY_PS // BORDERLINE  # a quick ramp goes on

    def _is_at_a_command(self, time: int) -> bool:
        place = bisect_left(self.command_times, time)
        return place < len(self.command_times) and self.command_times[place] == time


def _between(spans: list[Span], before: Fade | None, after: Fade | None) -> list[Span]:
    start = before.last if before else 0
    end = after.first + 1 if after else len(spans)
    return spans[start:end]


def _extended(path: Path, lines: int, time: int) -> Path:
    for _ in range(lines):
        path = (time, path)
    return path


def _places_after(recorded: list[str], place: int, level: OutputLevel) -> list[int]:
    """How many recorded lines can have been found after this level, if `place` were before it."""
    text = level.text()
    places = []
    if level.is_optional() or (place and alike(recorded[place - 1], text)):
        places.append(place)
    for index in range(place, min(place + _MOST_LINES_WITHIN, len(recorded))):
        is_itself = alike(recorded[index], text, level.tolerance)
        # A stall inside a lasting level comes after a line for that level, and before another.
        may_be_a_part = level.is_passing or (places and not level.is_even)
        if not (is_itself or (may_be_a_part and level.may_show_as(recorded[index]))):
            break
        if is_itself or level.is_passing or level.has_long_periods():
            places.append(index + 1)
    return places


def _in_recorded_words(recorded: Steps, followed: Followed, own: Steps) -> Steps:
    """As far as the recorded lines were found, so that the first difference is a real one."""
    steps = Steps(zip(followed.times, recorded.texts))
    if not followed.is_whole:
        for time, text in own:
            if not followed.times or time > followed.times[-1]:
                steps.add(time, text)
    return steps


class LevelSides(Sides):
    def is_a_state(self, text: str) -> bool:
        return FadeLine.read(text) is None

    def alike(self, old: int, new: int) -> bool:
        return alike(self.was.texts[old], self.now.texts[new])

    def changes(self, old: int, new: int, most: int) -> tuple[list[str], int]:
        sentences = changed_outputs(self.was.texts[old], self.now.texts[new])
        return (sentences, len(sentences)) if sentences else super().changes(old, new, most)


class OpenLevelSides(LevelSides):
    """The first fade of either side may have lost its start, and the last its end."""

    def alike(self, old: int, new: int) -> bool:
        was = FadeLine.read(self.was.texts[old])
        now = FadeLine.read(self.now.texts[new])
        if was is None or now is None:
            return super().alike(old, new)
        is_first = old == 0 or new == 0
        is_last = old == len(self.was) - 1 or new == len(self.now) - 1
        is_alone = len(self.was) == len(self.now) == 1
        return was.may_be_a_rerun_of(now, has_its_start=not is_first, has_its_end=not is_last, is_alone=is_alone)


def _without_their_ends(recorded: Steps, own: Steps, slack_ps: int) -> Sides:
    was = _from_known_on(recorded)
    now = _from_known_on(own)
    # Where most of a capture passes before its levels are known, the rest may lie outside the overlap.
    if 2 * len(was) < len(recorded) or 2 * len(now) < len(own):
        return LevelSides(Steps(), Steps())
    was = _without_parts_of_fades(_with_means_joined(was))
    now = _without_parts_of_fades(_with_means_joined(now))
    return OpenLevelSides(was, now, slack_ps)


def _with_means_joined(steps: Steps) -> Steps:
    """Jitter can part one level into two means."""
    kept = [0] if steps else []
    for place in range(1, len(steps)):
        before = steps.texts[kept[-1]]
        text = steps.texts[place]
        if not ("~" in before + text and alike(before, text)):
            kept.append(place)
    return steps.only(kept)


def _from_known_on(steps: Steps) -> Steps:
    first = next((place for place, text in enumerate(steps.texts) if "unknown" not in text), len(steps))
    end = len(steps)
    if first < end and "unknown" in steps.texts[-1]:  # after a command that is cut
        end -= 1
    return steps.only(range(first, end))


def _without_parts_of_fades(steps: Steps) -> Steps:
    """Whether a rest at a fade's end has a line is a matter of chance, and so are the few levels of a cut fade."""
    fades = {place: fade for place, text in enumerate(steps.texts) if (fade := FadeLine.read(text))}
    if not fades:
        return steps
    dropped = set()
    for place, fade in fades.items():
        for beside, end in ((place - 1, fade.start), (place + 1, fade.end)):
            is_a_level = 0 <= beside < len(steps) and beside not in fades
            if is_a_level and distance(level_part(steps.texts[beside]), end) <= fade.step:
                dropped.add(beside)
    for outermost, outside in ((min(fades), range(min(fades))), (max(fades), range(max(fades) + 1, len(steps)))):
        is_on_its_way = all(fades[outermost].passes(level_part(steps.texts[place])) for place in outside)
        if len(outside) <= _MOST_LEVELS_OF_A_CUT_FADE and is_on_its_way:
            dropped.update(outside)
    return steps.only(place for place in range(len(steps)) if place not in dropped)
