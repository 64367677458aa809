"""The one comparison: two sequences of steps, aligned, and what differs between them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ...emulators.core.units import format_instant, format_time
from .loops import Departure, avoided_duration, departure
from .overlap import Overlap, likeliest_overlap, overlap_of
from .steps import Line, Steps

MOST_SHOWN = 5
_LONGEST_TEXT = 100
_MOST_REALIGNED = 20  # mismatches; after that the sequences have little in common, and are only counted
_AGREEMENT = 3  # steps in a row that show that the sequences are in line again
# How many steps may have been replaced by how many, with the likeliest first.
_EDITS = [edit for size in range(1, 33) for edit in ((size, size), (0, size), (size, 0), (1, size + 1), (size + 1, 1))]


class Leeway(NamedTuple):
    has_open_ends: bool = False
    durations: float | None = None  # the share by which they may differ; None: they are not compared
    sampling_ps: int = 0  # by which a duration may be off besides


class StepDifference(NamedTuple):
    time_ps: int
    text: str
    was: Line | None
    now: Line | None
    step: int = 0  # of the recorded ones in its track, from 1

    @property
    def sentence(self) -> str:
        return f"at {format_instant(self.time_ps)}, {self.text}"


class Differences:
    """The first few, and how many there are."""

    def __init__(self, differences: Iterable[StepDifference] = ()) -> None:
        self.first = list(differences)
        self.count = len(self.first)

    def __bool__(self) -> bool:
        return self.count > 0

    def room(self) -> int:
        return max(MOST_SHOWN - len(self.first), 0)

    def add(self, time: int, text: str) -> None:
        """One that is of no step."""
        self.join(Differences([StepDifference(time, text, None, Line(time, text))]))

    def extend(self, shown: list[StepDifference], count: int) -> None:
        """With `count` more, of which those are `shown` that there is `room` for."""
        self.first += shown
        self.count += count

    def join(self, other: Differences) -> None:
        self.first = sorted(self.first + other.first, key=lambda one: one.time_ps)[:MOST_SHOWN]
        self.count += other.count

    def sentences(self) -> list[str]:
        sentences = [one.sentence for one in self.first]
        if self.count > len(self.first):
            sentences.append(f"and {self.count - len(self.first):,} more")
        return sentences

    def as_a_diff(self) -> list[str]:
        lines = ["--- recorded", "+++ now"] if self else []
        for was, now, step in dict.fromkeys((one.was, one.now, one.step) for one in self.first):
            lines.append(f"@@ step {step} @@" if step else "@@ overall @@")
            lines += [sign + line.text for sign, line in (("-", was), ("+", now)) if line]
        return lines


class Sides:
    """A track's steps as they were and as they are. A kind of track says when two are alike, and how they differ.

    `alike` and `durations` are asked of any pair, in any order and many times, so they must change nothing.
    `changes` is asked once for each mismatch, from the first to the last.
    """

    def __init__(self, was: Steps, now: Steps, slack_ps: int = 0) -> None:
        self.was = was
        self.now = now
        self.slack_ps = slack_ps  # by which a duration may be off, although the firmware is the same

    def alike(self, old: int, new: int) -> bool:
        raise NotImplementedError

    def is_a_state(self, text: str) -> bool:
        """Whether such a step merely holds. Otherwise it shows something happening, as a command or a fade does."""
        return True

    def changes(self, old: int, new: int, most: int) -> tuple[list[str], int]:
        """Of two steps that are not alike, asked in order: up to `most` sentences, and how many there would be."""
        return [f"{self.now_text(new)}, was {self.was_text(old)}"], 1

    def recorded_durations(self) -> list[int]:
        return list(self.was.stated.values())

    def durations(self, old: int, new: int) -> tuple[int | None, int | None]:
        """As recorded, and now."""
        return self.was.stated.get(old), self.now.duration(new)

    def was_text(self, old: int) -> str:
        return shortened(self.was.texts[old])

    def now_text(self, new: int) -> str:
        return shortened(self.now.texts[new])


def shortened(text: str) -> str:
    text = text.replace("\n", " ")
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT].rpartition(" ")[0] + " …"


def _text_of(line: Line | None) -> str:
    return "" if line is None else line.text


def are_alike(sides: Sides) -> bool:
    """Step for step, from end to end."""
    return len(sides.was) == len(sides.now) and all(sides.alike(place, place) for place in range(len(sides.was)))


class TrackComparison:
    def __init__(self, sides: Sides, leeway: Leeway, end_ps: int) -> None:
        self.sides = sides
        self.leeway = leeway
        self.end_ps = end_ps
        self.found = Differences()

    def differences(self) -> Differences:
        """Call it once."""
        was_count = len(self.sides.was)
        now_count = len(self.sides.now)
        if not (self.leeway.has_open_ends and was_count and now_count):
            self._walk(0, 0, is_open_ended=False)
            return self.found
        is_timed = self.leeway.durations is not None and bool(self.sides.was.stated)
        overlap = overlap_of(was_count, now_count, self._agree, is_timed=is_timed)
        if overlap is None:
            self._explain(likeliest_overlap(was_count, now_count, self.sides.alike))
        elif self._stands_still_on_one_side():
            form = "{now} changes, where it stayed" if now_count > 1 else "{now} throughout, where it changed"
            self._report(0, 0, 0, form)
        elif self.leeway.durations is not None and self.sides.was.stated and now_count <= 2:
            self._report(0, 0, 0, "{now}, and no state both begins and ends, so none lasts as it did")
        elif departed := self._departure(overlap):
            self._report_departure(departed)
        elif overlap.stray_was is not None:
            self._report(None, overlap.stray_was, None, "missing from the loop: {was}")
        elif overlap.stray_now is not None:
            self._report(overlap.stray_now, None, overlap.stray_now, "new in the loop: {now}")
        return self.found

    def _departure(self, overlap: Overlap) -> Departure | None:
        sides = self.sides
        are_states = sides.is_a_state(sides.was.texts[overlap.was_start])
        found = departure(overlap, len(sides.was), len(sides.now), sides.alike, self._agree, are_states)
        if found or self.leeway.durations is None or not sides.was.stated:
            return found
        found = avoided_duration(overlap, len(sides.was), len(sides.now), sides.alike, self._agree)
        if found is None or any(map(self._is_recorded_once, sides.durations(found.old, found.new))):
            return None
        return found

    def _is_recorded_once(self, duration: int | None) -> bool:
        """Then the record does not show how often it comes round, and a healthy run may have it anywhere."""
        recorded = self.sides.recorded_durations()
        return duration is not None and sum(self._is_near(was, duration) for was in recorded) == 1

    def _report_departure(self, departed: Departure) -> None:
        if self.sides.alike(departed.old, departed.new):
            self._compare_duration(departed.old, departed.new)
        else:
            self._report(departed.new, None, departed.new, "new in the loop: {now}")

    def _stands_still_on_one_side(self) -> bool:
        """One state overlaps all that passes through it. It is the same run only if the other comes to rest there."""
        sides = self.sides
        if len(sides.was) == 1 and sides.is_a_state(sides.was.texts[0]):
            return any(sides.alike(0, new) for new in range(len(sides.now) - 1))
        if len(sides.now) == 1 and sides.is_a_state(sides.now.texts[0]):
            return any(sides.alike(old, 0) for old in range(len(sides.was) - 1))
        return False

    def _explain(self, overlap: Overlap | None) -> None:
        if overlap is not None:
            self._walk(overlap.was_start, overlap.now_start, is_open_ended=True)
        if not self.found:
            self._report(0, 0, 0, "{now}, and no half of one run agrees with the other, which begins with {was}")

    def _walk(self, old: int, new: int, is_open_ended: bool) -> None:
        sides = self.sides
        was_count = len(sides.was)
        now_count = len(sides.now)
        mismatches = 0
        while old < was_count and new < now_count:
            lost = 1
            gained = 1
            if sides.alike(old, new):
                self._compare_duration(old, new)
            else:
                mismatches += 1
                if mismatches <= _MOST_REALIGNED:
                    lost, gained = self._edit_at(old, new, is_open_ended)
                self._report_edit(old, new, lost, gained)
            old += lost
            new += gained
        if not is_open_ended:
            self._report_edit(old, new, was_count - old, now_count - new)

    def _edit_at(self, old: int, new: int, is_open_ended: bool) -> tuple[int, int]:
        """How many steps of each side to pass over, to be in line again."""
        for lost, gained in _EDITS:
            was_left = len(self.sides.was) - old - lost
            now_left = len(self.sides.now) - new - gained
            common = min(was_left, now_left, _AGREEMENT)
            reaches_the_end = common >= 0 and (was_left == now_left or is_open_ended)
            is_enough = common == _AGREEMENT or reaches_the_end
            if is_enough and all(self.sides.alike(old + lost + k, new + gained + k) for k in range(common)):
                return lost, gained
        return 1, 1

    def _report_edit(self, old: int, new: int, lost: int, gained: int) -> None:
        replaced = min(lost, gained)
        for offset in range(replaced):
            if not self.sides.alike(old + offset, new + offset):
                self._report_changes(old + offset, new + offset)
        for place in range(old + replaced, old + lost):
            self._report(new + replaced, place, None, "missing: {was}")
        for place in range(new + replaced, new + gained):
            self._report(place, None, place, "new: {now}", step=old + replaced)

    def _report_changes(self, old: int, new: int) -> None:
        room = self.found.room()
        sentences, count = self.sides.changes(old, new, room)
        time = self._time_of(new)
        shown = [StepDifference(time, text, self._was(old), self._now(new), old + 1) for text in sentences[:room]]
        self.found.extend(shown, count)

    def _report(self, at: int | None, old: int | None, new: int | None, form: str, step: int = 0) -> None:
        """`at` is the present step at whose time it is. With no `old` step, it comes before the recorded `step`."""
        if not self.found.room():
            self.found.extend([], count=1)
            return
        was = None if old is None else self._was(old)
        now = None if new is None else self._now(new)
        text = form.format(was=_text_of(was), now=_text_of(now))
        place = step if old is None else old
        self.found.extend([StepDifference(self._time_of(at), text, was, now, place + 1)], count=1)

    def _was(self, old: int) -> Line:
        return Line(self.sides.was.times[old], self.sides.was_text(old))

    def _now(self, new: int) -> Line:
        return Line(self.sides.now.times[new], self.sides.now_text(new))

    def _time_of(self, new: int | None) -> int:
        times = self.sides.now.times
        return times[new] if new is not None and new < len(times) else self.end_ps

    # Durations.

    def _agree(self, old: int, new: int) -> bool:
        return self.sides.alike(old, new) and self._lasts_as_it_did(old, new)

    def _lasts_as_it_did(self, old: int, new: int) -> bool:
        if self.leeway.durations is None:
            return True
        was, now = self.sides.durations(old, new)
        if was is None or now is None:
            return True
        return self._is_near(was, now)

    def _is_near(self, was: int, now: int) -> bool:
        slack_ps = self.sides.slack_ps + self.leeway.sampling_ps
        return abs(now - was) <= was * (self.leeway.durations or 0.0) + slack_ps

    def _compare_duration(self, old: int, new: int) -> None:
        if not self._lasts_as_it_did(old, new):
            was, now = [format_time(length or 0, 4) for length in self.sides.durations(old, new)]
            self._report(new, old, new, f"{{now}} lasts {now}, was {was}")
