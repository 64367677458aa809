"""Where two excerpts of something that keeps running overlap. `alike` takes a place in each."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

Alike = Callable[[int, int], bool]

_LONG_RUN = 16  # steps that agree; chance seldom gives so many, so the mismatch after them is worth remembering
_PROBES = 16  # steps of an overlap, from which to estimate how much of it agrees
_HOPELESS_LEAD = 2  # of the probes that disagree over those that agree; most overlaps are given up early so
LONGEST_STRAY = 8  # steps, after which a loop that goes on is taken to have been interrupted, and not left
LEAST_RETURN = 4  # steps; of the four bytes that set an output, three may be as before


class Overlap(NamedTuple):
    was_start: int
    now_start: int
    length: int
    # A step outside the overlap that interrupts a loop. A loop lines up anywhere, also so as to leave out a fault.
    stray_was: int | None = None
    stray_now: int | None = None


def overlap_of(was_count: int, now_count: int, alike: Alike, is_timed: bool) -> Overlap | None:
    """The longest in which every step agrees. If `is_timed`, `alike` compares durations too."""
    suspects: tuple[int, int] | None = None  # in a loop, the same odd step spoils one overlap after another
    for overlap in candidates(was_count, now_count):
        if suspects is not None and _fails_at(overlap, suspects, alike):
            continue
        run = _run_length(overlap.length, alike, overlap.was_start, overlap.now_start)
        if run == overlap.length:
            return _with_strays(overlap, was_count, now_count, alike, is_timed)
        if run >= _LONG_RUN:
            suspects = (overlap.was_start + run, overlap.now_start + run)
    return None


def likeliest_overlap(was_count: int, now_count: int, alike: Alike) -> Overlap | None:
    """Where none agrees throughout: the one in which the most seems to, if that is most of it."""
    best = None
    most = 0.0
    for overlap in candidates(was_count, now_count):
        if overlap.length <= most:
            break
        agreeing = _share_alike(overlap, alike) * overlap.length
        if agreeing > most and 2 * agreeing >= overlap.length:
            best = overlap
            most = agreeing
    return best


def candidates(was_count: int, now_count: int) -> Iterator[Overlap]:
    """Longest first, down to half of the shorter side."""
    shorter = min(was_count, now_count)
    for start in range(was_count - shorter + 1):
        yield Overlap(start, 0, shorter)
    for start in range(1, now_count - shorter + 1):
        yield Overlap(0, start, shorter)
    for length in range(shorter - 1, (shorter - 1) // 2, -1):
        yield Overlap(was_count - length, 0, length)
        yield Overlap(0, now_count - length, length)


def _run_length(length: int, alike: Alike, first: int, second: int) -> int:
    for offset in range(length):
        if not alike(first + offset, second + offset):
            return offset
    return length


def _fails_at(overlap: Overlap, suspects: tuple[int, int], alike: Alike) -> bool:
    old, new = suspects
    offsets = (old - overlap.was_start, new - overlap.now_start)
    inside = [offset for offset in offsets if 0 <= offset < overlap.length]
    return not all(alike(overlap.was_start + offset, overlap.now_start + offset) for offset in inside)


def _share_alike(overlap: Overlap, alike: Alike) -> float:
    offsets = range(0, overlap.length, max(overlap.length // _PROBES, 1) | 1)  # odd, so that no short loop aliases
    agreeing = 0
    disagreeing = 0
    for offset in offsets:
        if alike(overlap.was_start + offset, overlap.now_start + offset):
            agreeing += 1
        else:
            disagreeing += 1
        if disagreeing > agreeing + _HOPELESS_LEAD:
            return 0.0
    return agreeing / len(offsets)


def _with_strays(overlap: Overlap, was_count: int, now_count: int, alike: Alike, is_timed: bool) -> Overlap:
    """Each end is turned so that the steps which only one side has come after the overlap."""
    was_inside = range(overlap.was_start, overlap.was_start + overlap.length)
    now_inside = range(overlap.now_start, overlap.now_start + overlap.length)
    if is_timed and overlap.length > 2:  # a step that is cut agrees with any duration, and so can feign a loop
        was_inside = was_inside[1:-1]
        now_inside = now_inside[1:-1]

    def alike_if_swapped(new: int, old: int) -> bool:
        return alike(old, new)

    for inside, onwards in _both_ways(was_inside, now_inside, now_count):
        if (stray := _stray(inside, onwards, was_count, alike)) is not None:
            return overlap._replace(stray_now=stray)
    for inside, onwards in _both_ways(now_inside, was_inside, was_count):
        if (stray := _stray(inside, onwards, now_count, alike_if_swapped)) is not None:
            return overlap._replace(stray_was=stray)
    return overlap


def _both_ways(other: range, own: range, own_count: int) -> Iterator[tuple[range, range]]:
    """Forwards and then backwards: the other side's places in the overlap, and one's own through it and beyond."""
    yield other, range(own.start, own_count)
    yield other[::-1], range(own.stop)[::-1]


def _stray(inside: range, onwards: range, count: int, alike: Alike) -> int | None:
    """Where one side leaves the overlap's loop, and then comes back to it.

    `onwards` are that side's places, through the overlap and beyond. `inside` are the other's within the overlap, of
    its `count`. The other side is first in `alike`.
    """
    length = len(inside)
    longer = len(onwards)
    period = _period(length, lambda i, k: alike(inside[i], onwards[k])) if longer > length else None
    if period is None:
        return None
    loop = inside[-period:]

    def in_the_loop(phase: int, place: int) -> bool:
        return alike(loop[phase % period], onwards[place])

    leaves_at = length + _run_length(longer - length, in_the_loop, 0, length)
    for place in range(leaves_at, min(leaves_at + LONGEST_STRAY, longer - LEAST_RETURN + 1)):
        needed = min(max(period, LEAST_RETURN), longer - place)
        if any(_run_length(needed, in_the_loop, phase, place) == needed for phase in range(period)):
            stray = onwards[leaves_at]
            is_foreign_to_the_loop = not any(alike(own, stray) for own in loop)
            is_of_an_outer_loop = is_foreign_to_the_loop and any(alike(own, stray) for own in range(count))
            return None if is_of_an_outer_loop else stray
    return None


def _period(length: int, alike: Alike) -> int | None:
    """Of the overlap's later half, since a start-up may come before the loop."""
    # A loop that does not come round twice must still repeat for too long to be chance.
    longest = max(length // 2, min(2 * length // 3, length - _LONG_RUN))
    for period in range(1, longest + 1):
        needed = min(max(period, length // 2), length - period)
        if _run_length(needed, alike, length - needed, length - needed - period) == needed:
            may_be_an_inner_loop = period > length // 2 and _period(needed, alike) is not None
            return None if may_be_an_inner_loop else period
    return None
