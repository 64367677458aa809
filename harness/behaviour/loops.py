"""Where a record repeats, it also says what a capture must show beyond their overlap.

A loop lines up anywhere, also so that a fault falls outside the overlap, or on the record's first or last step.
Those two are cut by the capture, and so agree with a step of any length.
"""

from itertools import islice
from typing import NamedTuple

from .overlap import LEAST_RETURN, LONGEST_STRAY, Alike, Overlap, candidates

_CONTEXT = 2  # steps before one, with which the record must show it
_LEAST_REPEAT = 8  # steps of a long loop that must come round again
_MOST_RIVALS = 256  # overlaps, since each may have to be followed to its end
_LEAST_STATES_AFTER = 2  # one is no return: a start-up or an ending is dark at its far end, as a blink is


class Departure(NamedTuple):
    old: int  # the recorded step that was due
    new: int


def departure(
    overlap: Overlap, was_count: int, now_count: int, alike: Alike, agree: Alike, are_states: bool
) -> Departure | None:
    """A step that interrupts the record's loop. `alike` compares values, and `agree` their durations too."""
    was_end = overlap.was_start + overlap.length
    now_end = overlap.now_start + overlap.length
    least_after = _LEAST_STATES_AFTER if are_states else LEAST_RETURN
    ways = []
    if was_end == was_count and now_end < now_count:
        ways.append((range(was_count), range(overlap.now_start, now_count)))
    if overlap.was_start == 0 and overlap.now_start > 0:
        ways.append((range(was_count)[::-1], range(now_end)[::-1]))
    for was, now in ways:
        if found := _Onwards(was, now, alike, agree).departure(overlap.length, least_after):
            return found
    return None


def avoided_duration(overlap: Overlap, was_count: int, now_count: int, alike: Alike, agree: Alike) -> Departure | None:
    """The one wrong duration of a longer overlap, which this one avoids. It may be right elsewhere in the loop."""
    for rival in islice(candidates(was_count, now_count), _MOST_RIVALS):
        if rival.length <= overlap.length + 1:  # no more of it would agree
            break
        pairs = ((rival.was_start + k, rival.now_start + k) for k in range(rival.length))
        wrong = list(islice((pair for pair in pairs if not agree(*pair)), 2))
        if len(wrong) == 1 and alike(*wrong[0]):
            return Departure(*wrong[0])
    return None


class _Onwards:
    """The places of both sides, turned so that the overlap ends `was` and begins `now`."""

    def __init__(self, was: range, now: range, alike: Alike, agree: Alike) -> None:
        self.was = was
        self.now = now
        self.alike: Alike = lambda old, new: alike(was[old], now[new])
        self.agree: Alike = lambda old, new: agree(was[old], now[new])
        self.last = len(was) - 1
        self.uncut = range(1, self.last)

    def departure(self, length: int, least_after: int) -> Departure | None:
        period = self._period(length)
        if period is None:
            return None
        loop = range(self.last - period, self.last)
        due = self.last
        for new in range(length - 1, len(self.now) - 1):
            if due == self.last:
                due = loop.start
            old = due if self.agree(due, new) else self._place_in_the_record(new)
            if old is None:
                if self._is_of_an_outer_loop(new, loop):
                    return None
                if self._comes_back(new, loop, 1 if self.alike(due, new) else least_after):
                    return Departure(self.was[due], self.now[new])
                return None  # the firmware has gone on to something that the record does not reach
            due = old + 1
        return None

    def _period(self, length: int) -> int | None:
        """The least by which the overlap's later half can be moved back in the record, and still agree."""
        for period in range(1, self.last):
            needed = max(min(period, _LEAST_REPEAT, length), length // 2, 2)
            old = self.last - period
            if needed > min(old + 1, length):
                return None
            # How long the overlap's last step lasts is yet to be judged.
            if self.alike(old, length - 1) and all(self.agree(old - k, length - 1 - k) for k in range(1, needed)):
                return period
        return None

    def _place_in_the_record(self, new: int) -> int | None:
        for old in self.uncut:
            if all(self.agree(old - k, new - k) for k in range(min(_CONTEXT, old, new) + 1)):
                return old
        return None

    def _is_of_an_outer_loop(self, new: int, loop: range) -> bool:
        """The record has such a step, but only outside the loop."""
        if not any(self.alike(old, new) for old in loop):
            return any(self.agree(old, new) for old in range(len(self.was)))
        return not any(self.agree(old, new) for old in loop) and any(self.agree(old, new) for old in self.uncut)

    def _comes_back(self, new: int, loop: range, least: int) -> bool:
        for place in range(new + 1, min(new + 1 + LONGEST_STRAY, len(self.now) - least + 1)):
            needed = min(max(len(loop), LEAST_RETURN), len(self.now) - place)
            for phase in range(len(loop)):
                if all(self.alike(loop[(phase + k) % len(loop)], place + k) for k in range(needed)):
                    return True
        return False
